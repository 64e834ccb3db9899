"""Mapping a function over many items on several devices.

XLA ends the process when one CPU device has waited 40 s for another, as it would with one long
record beside a short one. So where it can, each device returns its own results, and the host joins
them. Inside a larger program the devices must meet, and there several CPU devices are used only if
XLA has been told to wait.
"""

import os
from collections.abc import Callable

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
from jax import lax
from jax.sharding import Mesh, NamedSharding, PartitionSpec
from jaxtyping import Array, PyTree

from jaxrisk.numerics.batching import in_groups, map_in_batches, ungrouped
from jaxrisk.numerics.precision import is_inside_program, stage

OfItem = Callable[[PyTree, PyTree], PyTree]
# XLA's CPU client runs no more threads than this, so more devices would never meet.
_MOST_DEVICES = 256
_TIMEOUT_FLAG = "xla_cpu_collective_call_terminate_timeout_seconds"
# The rest of a device's memory is for the inputs, for earlier results, and for XLA's own copies.
_MEMORY_SHARE = 0.25


def device_count(wanted: int | None) -> int:
    """How many devices are used. By default, all."""
    return min(wanted or _MOST_DEVICES, jax.local_device_count(), _MOST_DEVICES)


def items_that_fit(numbers_each: int) -> int | None:
    """How many items of so many 64-bit numbers a device can work on at once.

    None if a device does not tell its memory, as a CPU does not. It is a power of two, and follows
    the whole memory and not what is free, so that every run compiles and saves the same chunks.
    """
    limits = [(each.memory_stats() or {}).get("bytes_limit", 0) for each in jax.local_devices()]
    if not all(limits):
        return None
    count = max(int(_MEMORY_SHARE * min(limits) / (8 * numbers_each)), 1)
    return 1 << (count.bit_length() - 1)


def over_devices(function: OfItem) -> Callable[..., PyTree]:
    """From `function(shared, item)`, a compiled stage of `(shared, items, size=..., devices=...)`.

    A device takes `size` items at a time. Outside any other stage or transformation, the results
    are on the host.
    """

    def on_each(shared: PyTree, items: PyTree, size: int, devices: int, joined: bool) -> PyTree:
        return _on_each_device(function, shared, items, size, devices, joined)

    # Compiled programs are told apart by these.
    for name in ("__module__", "__name__", "__qualname__"):
        setattr(on_each, name, getattr(function, name))
    compiled: Callable[..., PyTree] = stage(on_each)

    def mapped(shared: PyTree, items: PyTree, *, size: int, devices: int | None) -> PyTree:
        count = len(jax.tree.leaves(items)[0])
        devices = min(device_count(devices), count)
        if is_inside_program(shared, items):
            return ungrouped(compiled(shared, items, size, _that_may_meet(devices), True), count)
        dealt = compiled(*_seen_by_all((shared, items), devices), size, devices, False)
        return ungrouped(jax.device_get(dealt), count)

    return mapped


def map_over_devices(
    function: OfItem, shared: PyTree, items: PyTree, *, size: int, devices: int | None
) -> PyTree:
    """Map `function(shared, item)` inside a larger program."""
    count = len(jax.tree.leaves(items)[0])
    devices = _that_may_meet(min(device_count(devices), count))
    return ungrouped(_on_each_device(function, shared, items, size, devices, True), count)


def _that_may_meet(devices: int) -> int:
    waits = jax.default_backend() != "cpu" or _TIMEOUT_FLAG in os.environ.get("XLA_FLAGS", "")
    return devices if waits else 1


def _on_each_device(
    function: OfItem, shared: PyTree, items: PyTree, size: int, devices: int, joined: bool
) -> PyTree:
    """By [turn, device]: the items are dealt out in turn, so that the loads are even."""
    arrays, others = eqx.partition(shared, eqx.is_array)

    def of_items(arrays: PyTree, items: PyTree) -> PyTree:
        shared = eqx.combine(arrays, others)
        results = map_in_batches(lambda item: function(shared, item), items, size)
        return jax.tree.map(lambda x: x[:, None], results)

    if devices == 1:
        return of_items(arrays, items)

    def everyones(own: Array) -> Array:
        # A sum, since on jax 0.10 a gather under `vmap` gives FFTs a layout that they reject.
        places = jnp.zeros((len(own), devices, *own.shape[2:]), own.dtype)
        filled = places.at[:, lax.axis_index("device")].set(own[:, 0])
        return lax.psum(filled, "device").astype(own.dtype)

    def take_turns(arrays: PyTree, items: PyTree) -> PyTree:
        own = jax.tree.map(lambda x: x[:, lax.axis_index("device")], in_groups(items, devices))
        results = of_items(arrays, own)
        return jax.tree.map(everyones, results) if joined else results

    return jax.shard_map(
        take_turns,
        mesh=_mesh(devices),
        in_specs=PartitionSpec(),
        out_specs=PartitionSpec() if joined else PartitionSpec(None, "device"),
        check_vma=False,
    )(arrays, items)


def _mesh(devices: int) -> Mesh:
    return Mesh(np.array(jax.local_devices()[:devices]), ("device",))


def _seen_by_all(tree: PyTree, devices: int) -> PyTree:
    """CPU devices share one copy of an array, if it comes from the host and is aligned as JAX's."""
    if devices == 1:
        return tree
    everywhere = NamedSharding(_mesh(devices), PartitionSpec())

    def place(leaf: PyTree) -> PyTree:
        if not eqx.is_array(leaf) or jax.dtypes.issubdtype(leaf.dtype, jax.dtypes.prng_key):
            return leaf
        if jax.default_backend() != "cpu":
            return jax.device_put(leaf, everywhere)
        return jax.device_put(np.asarray(jax.device_put(leaf)), everywhere, may_alias=True)

    return jax.tree.map(place, tree)
