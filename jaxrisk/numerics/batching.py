"""Mapping a function over many items in bounded memory."""

from collections.abc import Callable

import jax
import jax.numpy as jnp
from jax import lax
from jaxtyping import Array, PyTree


def in_groups(items: PyTree, size: int, fill: float | None = None) -> PyTree:
    """Reshape [item, ...] to [group, size, ...], padded with `fill` or with the last item."""

    def group(leaf: Array) -> Array:
        widths = [(0, -len(leaf) % size)] + [(0, 0)] * (leaf.ndim - 1)
        if fill is None:
            leaf = jnp.pad(leaf, widths, mode="edge")
        else:
            leaf = jnp.pad(leaf, widths, constant_values=fill)
        return leaf.reshape(-1, size, *leaf.shape[1:])

    return jax.tree.map(group, items)


def ungrouped(groups: PyTree, count: int) -> PyTree:
    return jax.tree.map(lambda leaf: leaf.reshape(-1, *leaf.shape[2:])[:count], groups)


def even_size(count: int, most: int) -> int:
    """The size, up to `most`, that splits the items into groups with the least padding."""
    return -(-count // -(-count // most))


def map_in_batches(function: Callable[[PyTree], PyTree], items: PyTree, size: int) -> PyTree:
    """`vmap` over a batch at a time. Gradients recompute each batch instead of storing it."""
    count = len(jax.tree.leaves(items)[0])
    size = even_size(count, size)
    if count == 1:
        # Under `vmap`, even of one item, a sampler's chain can take many times as long.
        result = function(jax.tree.map(lambda leaf: leaf[0], items))
        return jax.tree.map(lambda leaf: jnp.asarray(leaf)[None], result)
    if size == count:
        return jax.vmap(function)(items)
    if size == 1:
        return lax.map(jax.checkpoint(function), items)
    return ungrouped(lax.map(jax.checkpoint(jax.vmap(function)), in_groups(items, size)), count)
