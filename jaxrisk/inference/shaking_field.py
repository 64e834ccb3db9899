"""One earthquake's shaking as a Gaussian field, before any damage is known.

About an equation's mean, the covariance is between² + within² × exp(−3h / range). It is conditioned
on the stations' records (Bodenmann, Baker and Stojadinović 2024).
"""

from typing import NamedTuple

import jax.numpy as jnp
from jax.scipy.linalg import solve_triangular
from jaxtyping import Array, Float

from jaxrisk.inference.probit import Data
from jaxrisk.numerics.elementary import safe_sqrt
from jaxrisk.numerics.precision import stage
from jaxrisk.numerics.sparse_normal import squared_distances

# Variances. The first is the authors', and lets two stations at one place disagree.
_RECORDING_ERROR, _JITTER = 1e-4, 1e-6


class Places(NamedTuple):
    """A place may stand for some neighbouring buildings, and then holds the mean of their shaking.

    `spread_km2` is their mean squared distance from it.
    """

    position_km: Float[Data, "place 2"]
    spread_km2: Float[Data, " place"]
    between: Float[Data, " place"]
    within: Float[Data, " place"]


class ShakingField(NamedTuple):
    """`residuals` are the stations' records, less the equation's mean."""

    nodes: Places
    stations: Places
    residuals: Float[Data, " station"]
    range_km: Float[Data, ""]


def _correlation(squared_km2: Array, range_km: Data) -> Array:
    return jnp.exp(-3 * safe_sqrt(squared_km2) / range_km)


def _covariance(one: Places, other: Places, range_km: Data) -> Float[Array, "row column"]:
    """At the root mean square distance between their buildings, which keeps it a covariance."""
    squared = squared_distances(jnp.asarray(one.position_km), jnp.asarray(other.position_km))
    squared += one.spread_km2[:, None] + other.spread_km2[None]
    within = _correlation(squared, range_km) * one.within[:, None] * other.within[None]
    return within + one.between[:, None] * other.between[None]


def given_stations(field: ShakingField) -> tuple[Float[Array, " node"], Float[Array, "node node"]]:
    """The mean and covariance of the nodes' shaking, less the equation's mean."""
    nodes, stations, residuals, range_km = field
    covariance = _covariance(nodes, nodes, range_km) + _JITTER * jnp.eye(len(nodes.within))
    if not len(residuals):
        return jnp.zeros(len(covariance)), covariance
    among = _covariance(stations, stations, range_km) + _RECORDING_ERROR * jnp.eye(len(residuals))
    root = jnp.linalg.cholesky(among)
    loadings = solve_triangular(root, _covariance(stations, nodes, range_km), lower=True)
    scores = solve_triangular(root, residuals, lower=True)
    return scores @ loadings, covariance - loadings.T @ loadings


@stage
def unresolved_variance(field: ShakingField) -> Float[Array, " node"]:
    """Of one building's shaking about its node's. With the node's own, it makes up the whole."""
    spread = jnp.asarray(field.nodes.spread_km2)
    return field.nodes.within**2 * (1 - _correlation(2 * spread, field.range_km))
