"""Ruptures drawn from the sources, each in its own place, as many sites see them."""

from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Float, Int, PRNGKeyArray

from jaxrisk.hazard.geodesy import Place
from jaxrisk.hazard.ruptures import Mesh, Ruptures, midpoints
from jaxrisk.hazard.sources import Equation
from jaxrisk.numerics.batching import map_in_batches
from jaxrisk.numerics.elementary import safe_divide
from jaxrisk.numerics.precision import stage

_GOLDEN = (np.sqrt(5) - 1) / 2
# Ruptures are drawn by their rate times a power of their shaking: half for the annual loss, and
# half for the tail.
_POWERS, _PAIRS_AT_ONCE = (1.25, 3.5), 200_000


class Catalogue(NamedTuple):
    """`batch` and `member` find a rupture's source, and `spot` is its place there."""

    batch: Int[Array, " rupture"]
    member: Int[Array, " rupture"]
    source: Int[Array, " rupture"]
    magnitude: Float[Array, " rupture"]
    spot: Float[Array, "rupture 2"]
    annual_rate: Float[Array, " rupture"]


@stage
def candidates_of(
    key: PRNGKeyArray, batches: Any, indices: Any, mesh: Mesh, spots: int
) -> Catalogue:
    """Each source's magnitudes, each at a lattice of places that is shifted at random."""
    lattice = np.stack([midpoints(spots), np.arange(spots) * _GOLDEN], axis=1)

    def of_source(batch: int, member: Array, source: Any, index: Array) -> Catalogue:
        geometry, magnitudes, rate, *_ = source
        magnitude, share = magnitudes.bins(mesh)
        shifts = jax.random.uniform(jax.random.fold_in(key, index), (len(share), 1, 2))
        spot, weight = jax.vmap(jax.vmap(geometry.spot))((lattice[None] + shifts) % 1)
        rates = rate * share[:, None] * weight / weight.sum(axis=1, keepdims=True)
        fields = (
            jnp.broadcast_to(x, rates.shape) for x in (batch, member, index, magnitude[:, None])
        )
        return Catalogue._make([*(x.ravel() for x in fields), spot.reshape(-1, 2), rates.ravel()])

    parts = [
        jax.vmap(of_source, (None, 0, 0, 0))(batch, jnp.arange(len(own)), sources, own)
        for batch, (sources, own) in enumerate(zip(batches, indices, strict=True))
    ]
    return jax.tree.map(
        lambda *xs: jnp.concatenate([x.reshape(-1, *x.shape[2:]) for x in xs]), *parts
    )


def _shaking(
    batches: Any, equation: Equation, rupture: Any, sites: Float[Array, "site 2"]
) -> Float[Array, "2 site"]:
    def seen(sources: Any) -> Array:
        geometry, _, _, *traits = jax.tree.map(
            lambda x: x.at[rupture.member].get(mode="clip"), sources
        )

        def from_site(site: Place) -> Array:
            return jnp.stack([*geometry.seen_from(site, rupture.magnitude, rupture.spot), *traits])

        return jax.vmap(from_site, out_axes=1)(sites)

    distance, depth, kind, reverse, trench = jnp.stack([seen(x) for x in batches])[rupture.batch]
    magnitude = jnp.broadcast_to(rupture.magnitude, distance.shape)
    ruptures = Ruptures(
        magnitude, distance, depth, kind, reverse=reverse, trench_distance_km=trench
    )
    median, dispersion = equation(ruptures)
    return jnp.stack(jnp.broadcast_arrays(median, dispersion))


@stage
def shaking_at(
    batches: Any, equation: Equation, catalogue: Catalogue, sites: Float[Array, "site 2"]
) -> Float[Array, "rupture 2 site"]:
    """The median on bedrock, and the dispersion."""
    size = max(_PAIRS_AT_ONCE // len(sites), 1)
    return map_in_batches(lambda each: _shaking(batches, equation, each, sites), catalogue, size)


@stage
def drawn(
    key: PRNGKeyArray, candidates: Catalogue, shaking: Float[Array, "candidate 2 site"], count: int
) -> Catalogue:
    """One from each of `count` equal strata, with the rate that it then stands for."""
    felt = jnp.stack([(shaking[:, 0] ** power).mean(axis=1) for power in _POWERS]) + 1e-100
    emphasis = safe_divide(1.0, felt @ candidates.annual_rate, 1.0) @ felt
    summed = jnp.cumsum(candidates.annual_rate * emphasis)
    levels = (jnp.arange(count) + jax.random.uniform(key, (count,))) / count * summed[-1]
    chosen = jnp.minimum(jnp.searchsorted(summed, levels, side="right"), len(summed) - 1)
    found = jax.tree.map(lambda x: x[chosen], candidates)
    return found._replace(annual_rate=summed[-1] / (count * emphasis[chosen]))
