"""Mapping a function over many items in bounded memory, on one device or several."""

from collections.abc import Callable
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax
from jax.sharding import Mesh, PartitionSpec
from jaxtyping import Array


def in_groups(items: Any, size: int, fill: float | None = None) -> Any:
    """Reshape [item, ...] to [group, size, ...], padded with `fill` or with the last item."""

    def group(leaf: Array) -> Array:
        widths = [(0, -len(leaf) % size)] + [(0, 0)] * (leaf.ndim - 1)
        if fill is None:
            leaf = jnp.pad(leaf, widths, mode="edge")
        else:
            leaf = jnp.pad(leaf, widths, constant_values=fill)
        return leaf.reshape(-1, size, *leaf.shape[1:])

    return jax.tree.map(group, items)


def ungrouped(groups: Any, count: int) -> Any:
    return jax.tree.map(lambda leaf: leaf.reshape(-1, *leaf.shape[2:])[:count], groups)


def even_size(count: int, most: int) -> int:
    """The size, up to `most`, that splits the items into groups with the least padding."""
    return -(-count // -(-count // most))


def map_in_batches(function: Callable[[Any], Any], items: Any, size: int) -> Any:
    """`vmap` over a batch at a time. Gradients recompute each batch instead of storing it."""
    count = len(jax.tree.leaves(items)[0])
    size = even_size(count, size)
    if size == count:
        return jax.vmap(function)(items)
    if size == 1:
        return lax.map(jax.checkpoint(function), items)
    return ungrouped(lax.map(jax.checkpoint(jax.vmap(function)), in_groups(items, size)), count)


def map_over_devices(
    function: Callable[[Any, Any], Any], shared: Any, items: Any, *, size: int, devices: int
) -> Any:
    """Map `function(shared, item)`, dealing the items out in turn so that the loads are even."""
    count = len(jax.tree.leaves(items)[0])
    devices = min(devices, count)

    def on_one_device(shared: Any, items: Any) -> Any:
        return map_in_batches(lambda item: function(shared, item), items, size)

    if devices == 1:
        return on_one_device(shared, items)

    def everyones(own: Array) -> Array:
        # A sum, since on jax 0.10 a gather under `vmap` gives FFTs a layout that they reject.
        places = jnp.zeros((len(own), devices, *own.shape[1:]), own.dtype)
        return lax.psum(places.at[:, lax.axis_index("device")].set(own), "device").astype(own.dtype)

    def take_turns(shared: Any, dealt: Any) -> Any:
        return jax.tree.map(
            everyones, on_one_device(shared, jax.tree.map(lambda x: x[:, 0], dealt))
        )

    results = jax.shard_map(
        take_turns,
        mesh=Mesh(np.array(jax.local_devices()[:devices]), ("device",)),
        in_specs=(PartitionSpec(), PartitionSpec(None, "device")),
        out_specs=PartitionSpec(),
        check_vma=False,
    )(shared, in_groups(items, devices))
    return ungrouped(results, count)
