"""The survey model's mode and posterior, and what each draw of it predicts."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax.flatten_util import ravel_pytree
from jaxtyping import Array, Float, Int, PRNGKeyArray
from numpyro import handlers
from numpyro.infer.util import potential_energy

from jaxrisk.inference.field_frame import FieldFrame, field_frame
from jaxrisk.inference.laplace import PosteriorMode, Whitening, find_mode, whitening
from jaxrisk.inference.probit import (
    Cells,
    Data,
    Form,
    Probit,
    Published,
    scale_sites,
    starting_values,
    survey_model,
)
from jaxrisk.inference.sampling import CHAINS, SampleStats, Tuning, run_chains
from jaxrisk.inference.shaking_field import ShakingField
from jaxrisk.numerics.batching import map_in_batches
from jaxrisk.numerics.elementary import normal_cdf
from jaxrisk.numerics.precision import stage

_WARMUP, _TYPICAL_SCALE, _NUMBERS_AT_ONCE = 400, 0.4, 2_000_000
# Of each chain. A field has thousands of values a draw, so longer chains are thinned.
_MOST_FIELD_DRAWS, _FIELD_WARMUP = 1000, 250


class Draws(NamedTuple):
    """Curves by position, with leading axes for the draws. `scales` are those of random effects."""

    dispersion: Float[Array, "*draw kind"]
    medians: Float[Array, "*draw kind state"]
    probit: Probit
    scales: dict[str, Array]


class Peak(NamedTuple):
    """The mode, with standard errors by the delta method, and draws of the normal about it."""

    mode: PosteriorMode
    curves: Draws
    log_dispersion_error: Float[Array, " kind"]
    medians_error: Float[Array, "kind state"]
    log_likelihood: Float[Array, " kind"]
    draws: Draws


class _ChainInputs(NamedTuple):
    """The arrays that every chain needs."""

    cells: Cells
    published: Published | None
    frame: Whitening
    district_moments: Float[Array, "2 district kind"]
    field: FieldFrame | None


def _sites(form: Form, point: Array, log_scales: Array) -> dict[str, Array]:
    unravel = ravel_pytree(starting_values(form))[1]
    return unravel(point) | dict(zip(scale_sites(form), log_scales, strict=True))


def _potential(
    cells: Cells, form: Form, shaking: Array | None = None
) -> Callable[[Array, Array], Array]:
    arguments = cells, form, shaking
    return lambda *at: potential_energy(survey_model, arguments, {}, _sites(form, *at))


def _curves(
    cells: Cells, form: Form, point: Array, log_scales: Array, shaking: Array | None = None
) -> Draws:
    sites = _sites(form, point, log_scales)
    scales = {name: jnp.exp(sites[name]) for name in scale_sites(form)}
    probit = handlers.substitute(survey_model, sites | scales)(cells, form, shaking)
    return Draws(probit.dispersion, probit.medians, probit, scales)


def _typical(form: Form) -> Array:
    return jnp.full(len(scale_sites(form)), np.log(_TYPICAL_SCALE))


def _batch(cells: Cells) -> int:
    return max(1, _NUMBERS_AT_ONCE // len(cells.buildings))


def parameter_count(form: Form) -> int:
    return sum(np.size(x) for x in starting_values(form).values())


@stage
def find_peak(cells: Cells, form: Form, noise: Float[Data, "draw size"]) -> Peak:
    """With no prior, this is the maximum of the likelihood. Scales stay at a typical value."""
    potential, scales = _potential(cells, form), _typical(form)
    start = ravel_pytree(starting_values(form))[0]
    mode = find_mode(lambda point: potential(point, scales), start, _batch(cells))

    def curves_at(point: Array) -> Draws:
        return _curves(cells, form, point, scales)

    curves, along = jax.linearize(curves_at, mode.point)
    errors = [jnp.sqrt((x**2).sum(axis=0)) for x in jax.vmap(along)(mode.root.T)[:2]]
    each = cells.buildings * curves.probit.log_chances(cells)
    by_class = jax.ops.segment_sum(each, cells.kind, form.classes)
    draws = jax.vmap(curves_at)(mode.point[None] + noise @ mode.root.T)
    return Peak(mode, curves, errors[0] / curves.dispersion, errors[1], by_class, draws)


@stage
def binning_shift(exact: Cells, form: Form, mode: PosteriorMode) -> Float[Array, ""]:
    """How far the exact data would move a parameter from a binned mode, in its deviations."""
    gradient = jax.grad(_potential(exact, form))(mode.point, _typical(form))
    return jnp.max(abs(mode.root @ (gradient @ mode.root)) / jnp.linalg.norm(mode.root, axis=1))


@stage
def approximate_field(
    cells: Cells, form: Form, field: ShakingField
) -> tuple[PosteriorMode, FieldFrame]:
    """What `sample_posterior` needs if the shaking is a field."""

    def potential(point: Array, shaking: Array) -> Array:
        return _potential(cells, form, shaking)(point, _typical(form))

    start = ravel_pytree(starting_values(form))[0]
    return field_frame(potential, partial(_move_along_ridge, form), start, field, _batch(cells))


@stage
def sample_posterior(
    key: PRNGKeyArray,
    cells: Cells,
    form: Form,
    mode: PosteriorMode,
    draws: int,
    field: FieldFrame | None = None,
) -> tuple[Draws, SampleStats]:
    """The sampler's coordinates are the parameters, then the scales, then any field's nodes."""
    size, typical = len(mode.point), _typical(form)
    first_node, nodes = size + len(typical), len(field.centre) if field else 0
    at_centre = _potential(cells, form, field.centre if field else None)
    frame = whitening(at_centre, mode, typical, _batch(cells))
    shared = _ChainInputs(cells, form.published, frame, _district_moments(cells, form), field)

    def restored(shared: _ChainInputs, white: Array) -> tuple[Array, Array, Array | None, Array]:
        frame, moments = shared.frame, shared.district_moments
        log_scales = frame.log_scales + 0.3 * white[size:first_node]
        point, log_jacobian = frame.restore(white[:size], log_scales)
        if form.districts:
            point = _straightened(form, point, frame.point, jnp.exp(log_scales[-1]), *moments)
        shaking = None
        if shared.field:
            move = _move_along_ridge(form, frame.point, point)
            shaking = shared.field.shaking(move, white[first_node:])
        return point, log_scales, shaking, log_jacobian

    def potential(shared: _ChainInputs, white: Array) -> Array:
        point, log_scales, shaking, log_jacobian = restored(shared, white)
        own_form = form._replace(published=shared.published)
        total = _potential(shared.cells, own_form, shaking)(point, log_scales) - log_jacobian
        if shared.field and shaking is not None:
            total += shared.field.potential(shaking)
        return total

    first, key = jax.random.split(key)
    starts = jax.random.uniform(first, (CHAINS, first_node + nodes), minval=-2, maxval=2)
    thinning = -(-draws // _MOST_FIELD_DRAWS) if field else 1
    tuning = Tuning(
        _FIELD_WARMUP if field else _WARMUP,
        acceptance=0.95 if len(typical) else 0.8,
        thinning=thinning,
    )
    white, stats = run_chains(potential, shared, starts, key, draws // thinning, tuning)
    # One at a time: see numerics/linear_algebra.py.
    points = jax.lax.map(partial(jax.lax.map, lambda x: restored(shared, x)[:3]), white)
    return jax.vmap(jax.vmap(partial(_curves, cells, form)))(*points), stats


def _district_moments(cells: Cells, form: Form) -> Float[Array, "2 district kind"]:
    """The count of buildings, and the sum of their positions."""
    moments = jnp.stack([cells.buildings, cells.buildings * cells.position])
    table = jnp.zeros((2, max(form.districts, 1), form.classes))
    return table.at[:, cells.district, cells.kind].add(moments)


def _straightened(
    form: Form, point: Array, mode: Array, scale: Array, buildings: Array, positions: Array
) -> Array:
    """A large district fixes slope × position + effect, a ridge that bends in ln slope. Its effect
    takes up the bend, as far as data and not the prior hold it. This keeps volumes as they are."""
    unravel = ravel_pytree(starting_values(form))[1]
    sites, centre = unravel(point), unravel(mode)["log_slope"]
    step = sites["log_slope"] - centre
    bend = jnp.exp(centre) * (jnp.expm1(step) - step)
    sites["district_effect"] -= positions @ bend / (buildings.sum(axis=1) + 2 / scale**2)
    return ravel_pytree(sites)[0]


def _move_along_ridge(form: Form, mode: Array, point: Array) -> Array:
    """Many buildings at a node fix slope × its shaking − cut, a ridge that bends in ln slope. In
    these terms of the move from the mode, the shaking on that ridge is linear."""
    move = ravel_pytree(starting_values(form))[1](point - mode)
    flatter = jnp.exp(-move["log_slope"])
    bent = {"log_slope": 1 - flatter, "first_cut": flatter * move["first_cut"]}
    return ravel_pytree(move | bent)[0]


@stage
def pointwise_log_chances(cells: Cells, draws: Probit) -> Float[Array, "draw cell"]:
    return map_in_batches(lambda probit: probit.log_chances(cells), draws, _batch(cells))


@stage
def predictions(
    cells: Cells,
    group: Int[Data, " cell"],
    groups: int,
    draws: Draws,
    grid: Float[Data, " point"],
) -> tuple[Float[Array, "draw group state"], Float[Array, "draw kind state point"]]:
    """The buildings of each group expected to reach each state, and the curves on a grid."""

    def expected(probit: Probit) -> Array:
        chances = normal_cdf(probit.margins(cells, probit.cuts[cells.kind].T))
        return jax.ops.segment_sum(chances.T * cells.buildings[:, None], group, groups)

    offsets = grid[None, None, None] - draws.medians[..., None]
    curves = normal_cdf(offsets / draws.dispersion[..., None, None])
    return map_in_batches(expected, draws.probit, _batch(cells)), curves
