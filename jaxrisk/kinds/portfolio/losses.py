"""A portfolio's simulated losses, chunk by chunk."""

import jax
import numpy as np

from jaxrisk.hazard.catalogue import Catalogue
from jaxrisk.hazard.events import UNTRUNCATED
from jaxrisk.kinds.portfolio.chunks import Chunk, asset_chunks, in_order_of_assets
from jaxrisk.kinds.portfolio.measures import Measures
from jaxrisk.kinds.portfolio.stages import SETTING, Portfolio
from jaxrisk.model.portfolio import PortfolioModel
from jaxrisk.numerics.batching import even_size
from jaxrisk.numerics.chunks import Arrays, Work, run_chunks
from jaxrisk.numerics.keys import random_key
from jaxrisk.numerics.precision import as_float
from jaxrisk.risk.event_curve import group_quantiles
from jaxrisk.risk.portfolio import (
    BLOCK_SAMPLES,
    AssetShaking,
    LossSimulation,
    PortfolioLosses,
    ScenarioRow,
    common_losses,
    row_losses,
    surface_shaking,
)
from jaxrisk.study.chain import Chain

# Pairs of a rupture and a sample whose losses are held at once.
_PAIRS = 2**20


def losses_of(chain: Chain[PortfolioModel], weights: np.ndarray | None = None) -> PortfolioLosses:
    """By [..., scenario, sample], or by asset. `weights` are those of `Losses.weighted`."""
    model, portfolio = chain.model, chain[SETTING]
    quakes, count = portfolio.earthquakes, len(portfolio.assets.value)
    rows = len(quakes.rows.owner)
    weights = np.ones((2, *quakes.rates.shape)) if weights is None else weights
    weights = weights.reshape(2, rows, -1).swapaxes(0, 1)
    simulation, devices = _simulation(model, portfolio, "portfolio"), model.compute.devices
    measures = portfolio.measures
    chunks = asset_chunks(model, portfolio.assets, measures, rows)

    def compute(index: int) -> tuple[Arrays, Arrays]:
        some, shaking = _of_chunk(simulation, measures, chunks[index], quakes.rows)
        each = ScenarioRow._make([np.arange(rows), shaking, weights])
        losses = row_losses(some, each, size=1, devices=devices)
        return [losses.by_event, losses.impacted], [losses.weighted.sum(axis=0)]

    # The chunks' size follows the device, and a saved or shared chunk must have the same assets.
    inputs = model.seed, simulation[1:], measures, quakes.rows, weights, chunks[0].members
    summed, kept = run_chunks(Work(inputs, len(chunks), compute), chain.progress, count)
    by_event = (
        np.moveaxis(np.asarray(x), 0, -2).reshape(*x.shape[1:-1], *quakes.rates.shape)
        for x in summed
    )
    return PortfolioLosses._make([*by_event, in_order_of_assets(chunks, [x[0] for x in kept])])


def quantiles_of(chain: Chain[PortfolioModel]) -> np.ndarray:
    """Of the ranked ruptures' losses, by [view, correlation, rupture, replicate]."""
    model, portfolio = chain.model, chain[SETTING]
    ruptures, _, samples = portfolio.ranked
    count, confidence = len(ruptures.owner), model.risk.confidence
    size = even_size(count, _PAIRS // samples)
    batches = np.resize(np.arange(count), (-(-count // size), size))
    simulation, devices = _simulation(model, portfolio, "common samples"), model.compute.devices
    chunks = asset_chunks(model, portfolio.assets, portfolio.measures, size)
    blocks = np.arange(samples // BLOCK_SAMPLES)

    def compute(index: int) -> tuple[Arrays, Arrays]:
        batch, losses = jax.tree.map(lambda x: x[batches[index]], ruptures), np.zeros(())
        for chunk in chunks:
            shared = _of_chunk(simulation, portfolio.measures, chunk, batch)
            losses = losses + common_losses(shared, blocks, size=1, devices=devices)
        return [], [group_quantiles(as_float(losses), confidence)]

    inputs = model.seed, simulation[1:], portfolio.measures, ruptures
    work = Work((*inputs, samples, confidence), len(batches), compute)
    kept = run_chunks(work, chain.progress, count * samples)[1]
    return np.moveaxis(np.concatenate([parts[0] for parts in kept])[:count], 0, 2)


def _of_chunk(
    simulation: LossSimulation, measures: Measures, chunk: Chunk, ruptures: Catalogue
) -> tuple[LossSimulation, AssetShaking]:
    mixing = None if measures.mixing is None else as_float(measures.mixing[chunk.measure])
    shaking = surface_shaking(measures.origins[chunk.measure], ruptures, chunk.assets)
    return simulation._replace(assets=chunk.assets, mixing=mixing), shaking


def _simulation(model: PortfolioModel, portfolio: Portfolio, stream: str) -> LossSimulation:
    truncation = model.hazard.truncation_in_force
    return LossSimulation(
        random_key(model.seed, stream),
        jax.device_put(portfolio.classes.vulnerability),
        model.correlation,
        None if truncation >= UNTRUNCATED else as_float(truncation),
        portfolio.assets,
    )
