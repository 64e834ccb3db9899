"""The hazard at the site, from a study's tables."""

from typing import Any

import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Float

from jaxrisk.hazard.events import Events, rate_from_probability
from jaxrisk.numerics.precision import stack, stage


def hazard_of(tables: Any) -> Events:
    """On engineering bedrock."""
    events = tables.hazard.events
    is_rate = [event.annual_probability is None for event in events]
    given = [
        e.annual_rate if e.annual_probability is None else e.annual_probability for e in events
    ]
    return Events(
        stack([event.pgv_cm_s for event in events]),
        stack([event.dispersion for event in events]),
        _rates(stack(given), np.array(is_rate)),
    )


@stage
def _rates(given: Float[Array, " event"], is_rate: Any) -> Float[Array, " event"]:
    return jnp.where(is_rate, given, rate_from_probability(jnp.where(is_rate, 0, given)))
