"""Back-to-back incremental dynamic analysis (Suzuki et al.), on the integrator of buildings.

A first record is scaled until the building just reaches a damage state. After a rest, the weakest
scale of a second record is sought that takes it to each worse state.
"""

from typing import NamedTuple

import equinox as eqx
import jax
import jax.numpy as jnp
from jax import lax
from jaxtyping import Array, Bool, Float, PyTree

from jaxrisk.motion.motions import Motions
from jaxrisk.motion.spectrum import peak_response
from jaxrisk.numerics.batching import in_groups, ungrouped
from jaxrisk.numerics.censored import Lognormal, fit_censored
from jaxrisk.numerics.devices import OfItem, map_over_devices
from jaxrisk.numerics.fields import Real
from jaxrisk.numerics.precision import float_field, stage
from jaxrisk.structure.building import ShearBuilding, sway_period
from jaxrisk.structure.integrator import Integrator, State, advance, collapsed, make_integrator
from jaxrisk.structure.response import Compute, plan, tile_width
from jaxrisk.structure.samples import Samples
from jaxrisk.structure.stepping import Schedule

_LEVELS, _SPECTRAL_DAMPING = 56, 0.05
# The search spans these multiples of the Sa at which an elastic oscillator reaches the end limits.
_LOWEST, _HIGHEST = 1 / 8, 4.0
# The rest lets free vibration fall to 1%, within this many periods.
_LONGEST_REST = 100.0
# Accelerations scaled to an Sa of 1, and their schedules.
_Records = tuple[Array, Schedule]


class Damage(eqx.Module):
    """The drift at which each state above the first begins: the roof's, or any storey's."""

    limits: Float[Array, " limit"] = float_field()
    of_roof: bool = eqx.field(static=True, default=False)
    max_sa_gal: Real | None = None


class Crossings(NamedTuple):
    """Peak drifts at each level, and the bounds on the Sa at which each limit is first reached."""

    drift: Float[Array, "*start level"]
    low: Float[Array, "*start limit"]
    high: Float[Array, "*start limit"]


class Ida(NamedTuple):
    """`crossings` are by [state, first record, second record]. For the first state, the first
    record does nothing. One is `usable` if some scale of it ends in the state."""

    period_s: Float[Array, ""]
    sa_gal: Float[Array, " level"]
    crossings: Crossings
    usable: Bool[Array, "state first"]
    finite: Bool[Array, ""]


class _Setup(eqx.Module):
    building: ShearBuilding
    damage: Damage
    frequency: Float[Array, " 1"]
    compute: Compute

    def at_rest(self) -> State:
        nothing = jnp.ones(())
        state = self._integrator(nothing, nothing, jnp.ones(1)).at_rest
        return state._replace(peak_roof_drift=state.increment[0] if self.damage.of_roof else None)

    def _integrator(self, dt: Array, lead: Array, scale: Array) -> Integrator:
        nominal = Samples(jnp.ones((len(scale), len(self.building.height_m))))
        frequency, precision = jnp.broadcast_to(self.frequency, scale.shape), self.compute.precision
        return make_integrator(self.building, nominal, frequency, dt, lead, precision, scale)

    def shake(
        self, record: Array, schedule: Schedule, state: State, scale: Float[Array, " sample"]
    ) -> tuple[State, Float[Array, " sample"]]:
        """The next state, and the peak drift on the way. Between records a state has no peaks, and
        its `increment` is that of a second, since their time steps may differ."""
        dt = schedule.time_step_s
        start = state.with_increments_times(dt)
        run = self._integrator(dt, schedule.lead, scale)
        end = advance(run, start, record, schedule.substeps, schedule.blocks, 2)[0]
        storeys = end.peak_deformation * self.building.yield_drift[:, None]
        drift = storeys.max(axis=0) if end.peak_roof_drift is None else end.peak_roof_drift
        fell = collapsed(self.building, storeys).any(axis=0)
        drift = jnp.where(fell, jnp.maximum(storeys.max(axis=0), self.damage.limits[-1]), drift)
        finite = jnp.isfinite(end.deformation).all(axis=0) & (schedule.blocks > 0)
        after = end.with_increments_times(1 / dt)._replace(
            peak_deformation=state.peak_deformation,
            peak_acceleration=state.peak_acceleration,
            peak_roof_drift=state.peak_roof_drift,
        )
        return after, jnp.where(finite, drift, jnp.nan)

    def over_records(self, function: OfItem, shared: State | None, records: PyTree) -> PyTree:
        size = len(records[0]) if self.compute.is_wide else 1
        devices = self.compute.device_count
        return map_over_devices(function, (self, shared), records, size=size, devices=devices)


@stage
def back_to_back(
    building: ShearBuilding, motions: Motions, damage: Damage, compute: Compute
) -> Ida:
    nominal = Samples(jnp.ones_like(building.height_m)[None])
    (frequency, _), schedule = plan(building, motions, nominal, compute)
    period, limits, count = sway_period(building), damage.limits, len(motions.dt_s)
    sa = peak_response(motions, period[None], _SPECTRAL_DAMPING, 2)
    records, setup = motions.acceleration_gal / sa, _Setup(building, damage, frequency, compute)

    elastic = frequency[0] ** 2 * 100 * building.height_m.sum() * limits
    highest = _HIGHEST * elastic[-1] if damage.max_sa_gal is None else damage.max_sa_gal
    lowest = jnp.minimum(_LOWEST * elastic[0], highest / 16)
    levels = jnp.geomspace(lowest, highest, -(-_LEVELS // len(limits)) * len(limits))
    intact = _search(setup, (records, schedule), setup.at_rest(), levels)
    searches, usable = [jax.tree.map(lambda x: x.repeat(count, 1), intact)], [jnp.ones(count, bool)]
    if len(limits) > 1:
        resting = plan(building, _with_rest(motions, period, building), nominal, compute)[1]
        starts, reached = _damaged(setup, (records, resting), intact.high[:, 0, :-1])
        searches.append(_search(setup, (records, schedule), starts, levels))
        usable.append(reached)

    def by_pair(*parts: Array) -> Array:
        whole = jnp.moveaxis(jnp.concatenate(parts, axis=1), 0, 1)
        return whole.reshape(len(limits), count, count, -1)

    crossings = jax.tree.map(by_pair, *searches)
    finite = jnp.isfinite(crossings.drift).all()
    return Ida(period, levels, crossings, jnp.concatenate(usable).reshape(-1, count), finite)


def _with_rest(motions: Motions, period: Array, building: ShearBuilding) -> Motions:
    periods = jnp.minimum(jnp.log(100) / (2 * jnp.pi * building.damping_ratio), _LONGEST_REST)
    rest = (periods * period / motions.dt_s).astype(motions.samples.dtype)
    return eqx.tree_at(lambda x: x.samples, motions, motions.samples + rest)


def _damaged(
    setup: _Setup, records: _Records, sa: Float[Array, "first state"]
) -> tuple[State, Bool[Array, " sample"]]:
    """The building after each first record, as samples that run state by state."""

    def after(
        shared: tuple[_Setup, None], item: tuple[Array, Schedule, Array]
    ) -> tuple[State, Array]:
        setup = shared[0]
        starts = jax.tree.map(lambda x: x.repeat(sa.shape[1], axis=-1), setup.at_rest())
        return setup.shake(*item[:2], starts, item[2])

    scales = jnp.where(jnp.isfinite(sa), sa, 0)
    states, drift = setup.over_records(after, None, (*records, scales))
    states = jax.tree.map(lambda x: jnp.moveaxis(x, 0, -1).reshape(*x.shape[1:-1], -1), states)
    return states, (jnp.isfinite(sa) & (drift < setup.damage.limits[None, 1:])).T.ravel()


def _search(
    setup: _Setup, records: PyTree, starts: State, levels: Float[Array, " level"]
) -> Crossings:
    """By [record, start]. Every level is run, so the first crossing is found even where the drift
    falls again. A second round divides the step that holds it."""
    limits, count = setup.damage.limits, starts.increment.shape[-1]
    inner = jnp.linspace(0, 1, len(levels) // len(limits) + 2)[1:-1]

    def of_record(shared: tuple[_Setup, State], record: PyTree) -> Crossings:
        (setup, starts), shape = shared, (count, len(limits), len(inner))

        def narrow(
            bounds: tuple[Array, Array], is_first: Array
        ) -> tuple[tuple[Array, Array], Array]:
            low, high = bounds
            width = jnp.where(jnp.isfinite(high), high - low, 0)
            finer = (low[..., None] + width[..., None] * inner[None, None]).reshape(count, -1)
            tried = jnp.where(is_first, levels[None], finer)
            drift = _drifts(setup, record, starts, tried)
            # Any limit may use any level that was tried, which keeps the limits in order.
            reached = drift[:, None] >= setup.damage.limits[None, :, None]
            high = jnp.minimum(high, jnp.where(reached, tried[:, None], jnp.inf).min(axis=-1))
            low = jnp.where(low < high, low, 0)
            below = jnp.where(tried[:, None] < high[..., None], tried[:, None], 0)
            return (jnp.maximum(low, below.max(axis=-1)), high), drift

        unknown = jnp.zeros(shape[:2]), jnp.full(shape[:2], jnp.inf)
        bounds, drifts = lax.scan(narrow, unknown, jnp.array([True, False]))
        return Crossings(jnp.where(jnp.isfinite(drifts[1]), drifts[0], jnp.nan), *bounds)

    return setup.over_records(of_record, starts, records)


def _drifts(
    setup: _Setup, record: PyTree, starts: State, sa: Float[Array, "start level"]
) -> Float[Array, "start level"]:
    def of_tile(tile: tuple[Array, Array]) -> Array:
        return setup.shake(
            record[0], record[1], jax.tree.map(lambda x: x[..., tile[0]], starts), tile[1]
        )[1]

    samples = jnp.arange(len(sa)).repeat(sa.shape[1]), sa.ravel()
    width = sa.size if setup.compute.is_wide else tile_width(sa.size, len(starts.increment))
    return ungrouped(lax.map(of_tile, in_groups(samples, width)), sa.size).reshape(sa.shape)


@stage
def fit_crossings(ida: Ida) -> Lognormal:
    """By [state, limit], over all usable pairs. One that never crosses is censored."""

    def of_state(low: Array, high: Array, usable: Array) -> Lognormal:
        weights = usable.repeat(low.shape[1]) / low.shape[0]
        pairs = (x.reshape(len(weights), -1) for x in (low, high))
        return jax.vmap(lambda low, high: fit_censored(low, high, weights, 1e-3), 1)(*pairs)

    return jax.vmap(of_state)(ida.crossings.low, ida.crossings.high, ida.usable)
