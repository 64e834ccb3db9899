"""How a source's earthquakes are spread over moment magnitude."""

from typing import Any

import equinox as eqx
import jax.numpy as jnp
from jaxtyping import Array, Float

from jaxrisk.hazard.ruptures import Mesh, midpoints
from jaxrisk.numerics.precision import stack

Bins = tuple[Float[Array, " magnitude"], Float[Array, " magnitude"]]


class GutenbergRichter(eqx.Module):
    """Truncated at both ends. With b = 0, every magnitude is equally likely."""

    min: Any
    max: Any
    b: Any

    def bins(self, mesh: Mesh) -> Bins:
        above = (self.max - self.min) * midpoints(mesh.magnitudes)
        weights = 10 ** (-self.b * above)
        return self.min + above, weights / weights.sum()


class MagnitudeTable(eqx.Module):
    """Weights are relative. One magnitude is a characteristic earthquake."""

    values: Float[Array, " magnitude"] = eqx.field(converter=stack)
    weights: Float[Array, " magnitude"] = eqx.field(converter=stack)

    def bins(self, mesh: Mesh) -> Bins:
        return self.values, self.weights / jnp.sum(self.weights)
