"""A portfolio's assets in chunks of one size, each of which follows one measure."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from jaxrisk.kinds.portfolio.measures import Measures
from jaxrisk.model.portfolio import PortfolioModel
from jaxrisk.numerics.batching import even_size
from jaxrisk.numerics.devices import items_that_fit
from jaxrisk.risk.portfolio import BLOCK_SAMPLES, AssetArrays

# The numbers that a chunk returns, and the assets that keep a row of samples in a core's cache.
_CELLS, _WIDEST = 2_000_000, 1024
# The numbers that a device holds of an asset, for each that it returns and for each sample.
_HELD_PER_RESULT, _HELD_PER_SAMPLE = 16, 32
# A chunk costs about as much as so many more assets in it would.
_OVERHEAD = 32


class Chunk(NamedTuple):
    """`members` are its assets' places among all. After the first `real`, they have no value."""

    measure: int
    members: np.ndarray
    real: int
    assets: AssetArrays


def asset_chunks(
    model: PortfolioModel, assets: AssetArrays, measures: Measures, numbers_each: int
) -> list[Chunk]:
    counts = np.bincount(measures.of_asset)
    most = model.chunk_assets or _most_assets(numbers_each, model.samples)
    sizes = {even_size(count, most) for count in counts.tolist()}
    sizes |= {even_size(int(counts.max()), -(-max(sizes) // parts)) for parts in range(2, 9)}
    size = min(sorted(sizes), key=lambda size: (-(-counts // size)).sum() * (size + _OVERHEAD))
    chunks = []
    for measure in range(len(counts)):
        own = np.flatnonzero(measures.of_asset == measure)
        for start in range(0, len(own), size):
            real = own[start : start + size]
            index = np.resize(real, size)
            some = AssetArrays._make(x[index] for x in assets)
            some.value[len(real) :] = 0
            chunks.append(Chunk(measure, index, len(real), some))
    return chunks


def _most_assets(numbers_each: int, samples: int) -> int:
    held = _HELD_PER_RESULT * numbers_each + _HELD_PER_SAMPLE * max(samples, BLOCK_SAMPLES)
    return items_that_fit(held) or int(np.clip(_CELLS // numbers_each, 16, _WIDEST))


def in_order_of_assets(chunks: Sequence[Chunk], parts: Sequence[ArrayLike]) -> np.ndarray:
    """From each chunk's values by [..., asset]."""
    real = [np.asarray(x)[..., : chunk.real] for chunk, x in zip(chunks, parts, strict=True)]
    places = np.concatenate([chunk.members[: chunk.real] for chunk in chunks])
    return np.concatenate(real, axis=-1)[..., np.argsort(places)]
