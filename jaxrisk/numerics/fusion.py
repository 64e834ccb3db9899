"""Control over how XLA fuses the arithmetic of an inner loop."""

from typing import TypeVar

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax
from jaxtyping import Array

Tree = TypeVar("Tree")


def together(arrays: Tree) -> Tree:
    """The identity on arrays of one shape, computed in one pass over memory.

    XLA's CPU backend gives each output its own loop, and repeats in each the work they share.
    Only a reduction may have several outputs, so each array is summed with a zero, all in one.
    """
    leaves, structure = jax.tree.flatten(arrays)
    return jax.tree.unflatten(structure, _in_one_loop(leaves))


def stored(array: Array) -> Array:
    """The identity. The array is computed once, and not again in each loop that reads it."""
    if jax.__version_info__ >= (0, 12):
        return lax.optimization_barrier(array)
    # Earlier releases drop a barrier before they fuse. On later ones this is three times slower.
    return together((array, array))[0]


@jax.custom_jvp
def _in_one_loop(leaves: list[Array]) -> list[Array]:
    # x + -0.0 is x for every x, so the addition itself compiles to nothing.
    zero = np.array(-0.0, leaves[0].dtype)
    widths = [(0, 1, 0)] + [(0, 0, 0)] * leaves[0].ndim
    padded = [lax.pad(leaf[None], zero, widths) for leaf in leaves]
    return lax.reduce(padded, [zero] * len(leaves), lambda a, b: list(map(lax.add, a, b)), (0,))


@_in_one_loop.defjvp
def _in_one_loop_jvp(
    primals: tuple[list[Array]], tangents: tuple[list[Array]]
) -> tuple[list[Array], list[Array]]:
    return _in_one_loop(*primals), tangents[0]


def larger(a: Array | float, b: Array | float) -> Array:
    """One instruction, where `jnp.maximum` spends several on NaN. A NaN in `b` survives."""
    return jnp.where(a > b, a, b)


def smaller(a: Array | float, b: Array | float) -> Array:
    return jnp.where(a < b, a, b)
