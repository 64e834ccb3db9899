"""The losses of some assets in every simulated earthquake.

A row is one rupture, or one of a listed event's repeats, and holds many samples. A random number
follows from the seed, its row, and for an asset's own scatter that asset's name. So neither the
order of assets nor their grouping changes any loss.
"""

from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
from jax import lax
from jax.scipy.special import ndtri
from jaxtyping import Array, Float, Int, PRNGKeyArray, UInt32

from jaxrisk.hazard.field import spatial_scores
from jaxrisk.numerics.batching import map_over_devices
from jaxrisk.numerics.elementary import normal_cdf
from jaxrisk.numerics.jackknife import jackknife_error
from jaxrisk.numerics.precision import stage
from jaxrisk.risk.exceedance import GROUPS
from jaxrisk.risk.vulnerability import Vulnerability

Scalar = Float[Array, ""]
_LEAST_RATIO, _BISECTIONS = 1e-9, 18


class Assets(NamedTuple):
    """Surface shaking is a × bedrock^b. An asset with no limit has an infinite one."""

    name_hash: UInt32[Array, "*asset 2"]
    position_km: Float[Array, "*asset 2"]
    kind: Int[Array, "*asset"]
    a: Float[Array, "*asset"]
    b: Float[Array, "*asset"]
    value: Float[Array, "*asset"]
    deductible: Float[Array, "*asset"]
    limit: Float[Array, "*asset"]
    share: Float[Array, "*asset"]

    def insured(self, loss: Float[Array, "*events asset"]) -> Float[Array, "*events asset"]:
        terms = (jnp.broadcast_to(x, loss.shape) for x in (self.deductible, self.limit, self.share))
        deductible, limit, share = terms
        return share * jnp.minimum(jnp.maximum(loss - deductible, 0), limit)


class Correlations(NamedTuple):
    between_events: Scalar
    range_km: Scalar
    loss: Scalar


class Simulation(NamedTuple):
    """What all assets share. `rates` and `groups` are each simulated earthquake's."""

    vulnerability: Vulnerability
    correlations: Correlations
    truncation: Scalar | None
    rates: Float[Array, "row sample"]
    groups: Int[Array, "row sample"]
    target_rate: Scalar


class Losses(NamedTuple):
    """In money. The first axis is ground-up and insured."""

    by_event: Float[Array, "*block 2 correlation row sample"]
    impacted: Float[Array, "*block 2 row sample"]
    annual: Float[Array, "*block 2 asset"]
    annual_error: Float[Array, "*block 2 asset"]
    alone: Float[Array, "*block 2 asset"]  # at the target rate
    weighted: Float[Array, "*block 2 asset"]


def motion_scores(
    key: PRNGKeyArray,
    position_km: Float[Array, "asset 2"],
    correlations: Correlations,
    samples: int,
) -> Float[Array, "sample asset"]:
    common, spatial = jax.random.split(key)
    share = correlations.between_events
    field = spatial_scores(spatial, position_km, correlations.range_km, samples)
    return jnp.sqrt(share) * jax.random.normal(common, (samples, 1)) + jnp.sqrt(1 - share) * field


def _row_losses(
    key: PRNGKeyArray, simulation: Simulation, assets: Assets, shaking: Float[Array, "2 asset"]
) -> Float[Array, "3 sample asset"]:
    """With independent, correlated and perfectly correlated losses, under the same motions."""
    motion, common, own = jax.random.split(key, 3)
    samples, rho = simulation.rates.shape[1], simulation.correlations.loss
    score = motion_scores(motion, assets.position_km, simulation.correlations, samples)
    if simulation.truncation is not None:
        score = ndtri(normal_cdf(score) * normal_cdf(simulation.truncation))
    log_median = jnp.log(assets.a) + assets.b * jnp.log(shaking[0])
    log_intensity = log_median[None] + shaking[1][None] * score

    def of_asset(name: Array) -> Array:
        return jax.random.normal(
            jax.random.fold_in(jax.random.fold_in(own, name[0]), name[1]), (samples,)
        )

    alone = jax.vmap(of_asset, out_axes=1)(assets.name_hash)
    shared = jnp.broadcast_to(jax.random.normal(common, (samples, 1)), alone.shape)
    scores = jnp.stack([alone, jnp.sqrt(rho) * shared + jnp.sqrt(1 - rho) * alone, shared])
    ratios = simulation.vulnerability.loss(assets.kind[None, None], log_intensity[None], scores)
    return ratios * assets.value[None, None]


def _block_losses(shared: Any, block: tuple[Assets, Float[Array, "row 2 asset"]]) -> Losses:
    (key, simulation, weights), (assets, shaking) = shared, block
    samples, count = simulation.rates.shape[1], len(assets.value)

    def of_row(row: tuple[Array, Array, Array]) -> tuple[Array, Array, Array]:
        index, shaking, needed = row
        arguments = jax.random.fold_in(key, index), simulation, assets, shaking
        losses = lax.cond(
            needed, lambda: _row_losses(*arguments), lambda: jnp.zeros((3, samples, count))
        )
        both = jnp.stack([losses, assets.insured(losses)])
        return both.sum(axis=-1), (both[:, 1] > 0) @ assets.value, losses[1]

    rows = jnp.arange(len(shaking)), shaking, (weights != 0).any(axis=(0, 2))
    by_event, impacted, losses = lax.map(of_row, rows)
    losses, rates = losses.reshape(-1, count), simulation.rates.ravel()
    by_group = rates[None] * (simulation.groups.reshape(1, -1) == jnp.arange(GROUPS)[:, None])
    sums = jnp.stack(
        [
            jnp.concatenate([by_group, own.reshape(1, -1)]) @ each
            for own, each in zip(weights, (losses, assets.insured(losses)), strict=True)
        ],
        axis=1,
    )
    annual, alone = (
        sums[:-1].sum(axis=0),
        _alone(losses, rates, assets.value, simulation.target_rate),
    )
    return Losses(
        jnp.moveaxis(by_event, 0, 2),
        jnp.moveaxis(impacted, 0, 1),
        annual,
        jackknife_error((annual[None] - sums[:-1]) * GROUPS / (GROUPS - 1)),
        jnp.stack([alone, assets.insured(alone)]),
        sums[-1],
    )


def _alone(
    losses: Float[Array, "event asset"], rates: Float[Array, " event"], value: Array, target: Scalar
) -> Float[Array, " asset"]:
    """Each asset's own loss at the target rate. Bisection costs a tenth of sorting."""

    def halve(step: Array, high: Array) -> Array:
        middle = high * _LEAST_RATIO ** (0.5 ** (step + 1))
        often = rates @ jnp.where(losses > middle[None], 1.0, 0.0) >= target * (1 - 1e-12)
        return jnp.where(often, high, middle)

    high = lax.fori_loop(0, _BISECTIONS, halve, value)
    return jnp.where(losses <= high[None], losses, 0).max(axis=0)


@stage
def block_losses(
    key: PRNGKeyArray,
    simulation: Simulation,
    weights: Float[Array, "2 row sample"],
    assets: Assets,
    shaking: Float[Array, "row 2 asset"],
) -> Losses:
    """A block of assets on each device. Rows in which all `weights` are 0 are skipped."""
    blocks = len(assets.value)
    shaking = jnp.moveaxis(shaking.reshape(len(shaking), 2, blocks, -1), 2, 0)
    shared = key, simulation, weights
    return map_over_devices(_block_losses, shared, (assets, shaking), size=1, devices=blocks)
