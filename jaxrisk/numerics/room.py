"""Sizes with room to spare, so that one more event or record needs no new program.

Padding is done on the host. Traced arrays get none, as their program is their caller's.
"""

from collections.abc import Callable

import jax
import numpy as np
from jaxtyping import Array, PyTree
from numpy.typing import ArrayLike

from jaxrisk.numerics.precision import as_float, is_traced

# Among them is 48, the most events whose quantiles are each solved for.
_SMALL_SIZES = 8, 16, 32, 48, 64, 128, 256, 512
_FEWEST_NUMBERS = 4096


def roomy(count: int) -> int:
    """A size that holds the count. A large one spares at most an eighth."""
    step = 1 << max(count.bit_length() - 4, 0)
    return next((size for size in _SMALL_SIZES if size >= count), -(-count // step) * step)


def with_room(rows: PyTree, fill: float | None = None) -> PyTree:
    """Each array goes on to a roomy length, with `fill` or with its last row."""

    def padded(leaf: Array | np.ndarray) -> Array:
        widths = [(0, roomy(len(leaf)) - len(leaf))] + [(0, 0)] * (leaf.ndim - 1)
        if fill is None:
            return jax.device_put(np.pad(leaf, widths, mode="edge"))
        return jax.device_put(np.pad(leaf, widths, constant_values=fill))

    return rows if is_traced(rows) else jax.tree.map(padded, rows)


def first_rows(rows: PyTree, count: int) -> PyTree:
    """On the host."""
    return jax.tree.map(lambda leaf: np.asarray(leaf)[:count], rows)


def for_each_number(function: Callable[..., Array], *arguments: ArrayLike) -> np.ndarray:
    """Run an elementwise stage on known numbers that broadcast, in one of very few sizes."""
    arrays = np.broadcast_arrays(*map(np.asarray, arguments))
    shape, count = arrays[0].shape, arrays[0].size
    size = max(_FEWEST_NUMBERS, 1 << (count - 1).bit_length())
    result = function(*(as_float(np.resize(each, size)) for each in arrays))
    return np.asarray(result)[:count].reshape(shape)
