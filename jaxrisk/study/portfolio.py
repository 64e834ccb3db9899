"""A portfolio's earthquakes and assets from its tables, and their losses chunk by chunk."""

import hashlib
from typing import Any, NamedTuple

import jax
import numpy as np

from jaxrisk.errors import InputError
from jaxrisk.hazard.catalogue import Catalogue, candidates_of, drawn, shaking_at
from jaxrisk.hazard.events import rate_from_probability
from jaxrisk.hazard.geodesy import offset_km, place_at
from jaxrisk.hazard.ruptures import Mesh
from jaxrisk.hazard.sources import batches_of
from jaxrisk.numerics.batching import even_size
from jaxrisk.numerics.chunks import Progress, Work, run_chunks
from jaxrisk.numerics.keys import random_key
from jaxrisk.numerics.precision import stage
from jaxrisk.risk.exceedance import GROUPS
from jaxrisk.risk.portfolio import Assets, Correlations, Losses, Simulation, block_losses
from jaxrisk.study.asset_classes import Classes, classes_of
from jaxrisk.study.hazard import equation_of, hazard_of, sources_of
from jaxrisk.study.structure import compute_of
from jaxrisk.study.study import Study, inputs_of, tables_of

_CANDIDATES, _PROBES = 100_000, 16
# Assets × earthquakes that a device holds at once, and the assets that keep a row in its cache.
_CELLS, _WIDEST = 8_000_000, 1024
_rate = stage(rate_from_probability)


class Earthquakes(NamedTuple):
    """A scenario is a listed event or a drawn rupture. Its samples fill one or more rows.

    `origin` is each row's median and dispersion; or the sources, the equation and the catalogue.
    """

    names: list[str]
    owner: Any
    rates: Any  # by [scenario, sample]
    groups: Any
    row_samples: int
    origin: Any

    @property
    def catalogue(self) -> Catalogue | None:
        return self.origin[2] if isinstance(self.origin, tuple) else None


class Portfolio(NamedTuple):
    classes: Classes
    assets: Assets
    earthquakes: Earthquakes
    warnings: list[str]


def portfolio_of(study: Study, progress: Progress | None) -> Portfolio:
    tables, inputs, classes = tables_of(study), inputs_of(study), classes_of(study, progress)
    table, index = inputs.data["assets"], {name: i for i, name in enumerate(classes.names)}
    kind = np.array([index[name] for name in table.classes], np.int32)
    given = np.where(
        np.isnan(table.amplification), tables.assets.amplification or np.nan, table.amplification
    )
    law = np.where(
        np.isnan(given)[:, None], classes.laws[kind], np.stack([given, 0 * given + 1], 1)
    )
    warnings = list(classes.warnings)
    if (bare := np.isnan(law[:, 0]).sum()) and tables.hazard.sources:
        warnings.append(
            f"{bare:,} assets have no amplification, and so feel the bedrock's shaking."
        )
    terms = table.value, table.deductible, table.limit, table.share
    positions = np.asarray(_positions(table.place))
    assets = Assets._make(
        [_hashes(table.names), positions, kind, *np.nan_to_num(law, nan=1.0).T, *terms]
    )
    return Portfolio(classes, assets, _earthquakes(tables, inputs.data), warnings)


def _hashes(names: list[str]) -> Any:
    digests = [hashlib.blake2b(name.encode(), digest_size=8).digest() for name in names]
    if len(set(digests)) < len(digests):
        raise InputError("assets: two names give the same random numbers. Add a letter to each.")
    return np.frombuffer(b"".join(digests), "<u4").reshape(-1, 2)


@stage
def _positions(places: Any) -> Any:
    """About the middle of their extent, as seen from the first."""
    from_first = jax.vmap(offset_km, (None, 0))(places[0], places)
    centre = place_at(places[0], (from_first.min(axis=0) + from_first.max(axis=0)) / 2)
    return jax.vmap(offset_km, (None, 0))(centre, places)


def _earthquakes(tables: Any, data: dict[str, Any]) -> Earthquakes:
    table, wanted = tables.hazard, tables.simulation.events
    samples = -(-tables.simulation.samples // GROUPS) * GROUPS
    if table.events:
        events, names, owner, *_ = hazard_of(tables, data)
        repeats = -(-wanted // (samples * len(names)))
        shaking = np.stack([events.median, events.dispersion], axis=1).repeat(repeats, axis=0)
        rates, groups = np.asarray(events.annual_rate)[:, None], np.arange(repeats * samples)[None]
        origin: Any = shaking
    else:
        owners, sources = zip(*sources_of(table), strict=True)
        origin = _drawn_ruptures(tables, data, sources, -(-wanted // (samples * GROUPS)) * GROUPS)
        names, owner = [source.name for source in table.sources], np.array(owners)[origin[2].source]
        rates, groups = (
            origin[2].annual_rate[:, None] * np.ones(samples),
            np.arange(len(owner))[:, None],
        )
    rates, groups = (np.array(x) for x in np.broadcast_arrays(rates, groups % GROUPS))
    return Earthquakes(names, owner, rates / rates.shape[1], groups, samples, origin)


def _drawn_ruptures(tables: Any, data: dict[str, Any], sources: Any, count: int) -> Any:
    table, assets = tables.hazard, data["assets"]
    batches, indices = batches_of(sources)
    equation, mesh = (
        data.get("equation") or equation_of(table, tables.site),
        Mesh(**vars(table.mesh)),
    )
    spots = int(np.clip(_CANDIDATES // (len(sources) * mesh.magnitudes), 1, 512))
    candidates = candidates_of(random_key(tables.seed, "places"), batches, indices, mesh, spots)
    # Assets at equal steps of value, from west to east, tell which ruptures matter.
    order = np.argsort(assets.place[:, 0], kind="stable")
    steps = (np.arange(_PROBES) + 0.5) / _PROBES * assets.value.sum()
    probes = assets.place[order[np.searchsorted(np.cumsum(assets.value[order]), steps)]]
    felt = shaking_at(batches, equation, candidates, probes)
    catalogue = drawn(random_key(tables.seed, "ruptures"), candidates, felt, count)
    return batches, equation, jax.device_get(catalogue)


def losses_of(
    study: Study, portfolio: Portfolio, progress: Progress | None, weights: Any = None
) -> Losses:
    """By [..., scenario, sample], or by asset. `weights` are those of `Losses.weighted`."""
    tables, quakes, count = tables_of(study), portfolio.earthquakes, len(portfolio.assets.value)
    rates, groups = (x.reshape(-1, quakes.row_samples) for x in (quakes.rates, quakes.groups))
    weights = np.ones((2, *rates.shape)) if weights is None else weights.reshape(2, *rates.shape)
    correlations = Correlations(*(study[f"correlation.{key}"] for key in Correlations._fields))
    target = _rate(1 / tables.risk.return_period_years)
    simulation = Simulation(
        portfolio.classes.vulnerability,
        correlations,
        tables.hazard.truncation,
        rates,
        groups,
        target,
    )
    simulation = jax.device_put(simulation)

    blocks = compute_of(tables.compute).device_count
    most = tables.simulation.chunk_assets or blocks * int(
        np.clip(_CELLS // rates.size, 16, _WIDEST)
    )
    size = -(-even_size(count, most) // blocks) * blocks
    padding, key = -count % size, random_key(tables.seed, "portfolio")
    whole = inputs_of(study).data["assets"].place, portfolio.assets
    places, assets = jax.tree.map(
        lambda x: np.concatenate([x, x[:1].repeat(padding, axis=0)]), whole
    )
    assets.value[count:] = 0

    def compute(index: int) -> tuple[list[Any], list[Any]]:
        chosen = slice(index * size, (index + 1) * size)
        own = jax.tree.map(lambda x: x[chosen].reshape(blocks, -1, *x.shape[1:]), assets)
        shaking = _shaking(quakes, places[chosen], tables.hazard.dispersion)
        found = jax.device_get(block_losses(key, simulation, weights, own, shaking))
        return [x.sum(axis=0) for x in found[:2]], [np.hstack(x) for x in found[2:]]

    inputs = (
        tables.seed,
        size,
        blocks,
        simulation,
        weights,
        places,
        assets,
        quakes.origin,
        tables.hazard.dispersion,
    )
    summed, kept = run_chunks(Work(inputs, len(places) // size, compute), progress, count)
    by_event = (x.reshape(*x.shape[:-2], *quakes.rates.shape) for x in summed)
    return Losses._make(
        [*by_event, *(np.hstack(parts)[:, :count] for parts in zip(*kept, strict=True))]
    )


def _shaking(quakes: Earthquakes, places: Any, dispersion: Any) -> Any:
    if quakes.catalogue is None:
        return quakes.origin[..., None].repeat(len(places), axis=-1)
    found = np.array(shaking_at(quakes.origin[0], quakes.origin[1], quakes.catalogue, places))
    found[:, 1] = found[:, 1] if dispersion is None else dispersion
    return found
