"""Random keys from a seed."""

from typing import Any

import jax
import numpy as np
from jaxtyping import PRNGKeyArray

from jaxrisk.numerics.precision import stage

_STREAMS = ("strengths", "phases", "monte carlo", "posterior", "places", "ruptures", "portfolio")


def random_key(seed: int, stream: str) -> PRNGKeyArray:
    """A stream for each use, so that more samples do not change the motions."""
    return _key(np.array([seed, _STREAMS.index(stream)], np.uint32))


@stage
def _key(numbers: Any) -> PRNGKeyArray:
    return jax.random.fold_in(jax.random.key(numbers[0], impl="threefry2x32"), numbers[1])
