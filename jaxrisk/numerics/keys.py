"""Random keys from a seed."""

import jax
import numpy as np
from jaxtyping import Array, PRNGKeyArray, UInt32

from jaxrisk.numerics.precision import stage

_STREAMS: tuple[str, ...] = "strengths", "phases", "monte carlo", "posterior"
_STREAMS += "places", "ruptures", "portfolio", "ranked ruptures", "common samples", "repair time"
_PART_STEP = 256


def random_key(seed: int, stream: str, part: int | None = None) -> PRNGKeyArray:
    """A stream for each use, so that more samples do not change the motions.

    The parts of a stream are independent.
    """
    number = _STREAMS.index(stream) + (0 if part is None else _PART_STEP * (part + 1))
    return _key(np.array([seed, number], np.uint32))


@stage
def _key(numbers: UInt32[Array | np.ndarray, "2"]) -> PRNGKeyArray:
    return jax.random.fold_in(jax.random.key(numbers[0], impl="threefry2x32"), numbers[1])
