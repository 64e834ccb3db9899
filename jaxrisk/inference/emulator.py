"""A polynomial that stands in for stages too slow to run at every step of a sampler."""

from collections.abc import Callable
from itertools import combinations_with_replacement
from typing import NamedTuple

import equinox as eqx
import jax
import jax.numpy as jnp
from jaxtyping import Array, Bool, Float, PyTree

from jaxrisk.numerics.power_law import PowerLaw
from jaxrisk.numerics.precision import stage

# In deviations of the fitted rows. A sampler may start far beyond, where a polynomial overflows.
_REACH = 6.0


class Emulator(NamedTuple):
    """Of any tree of arrays. A power law's factor is fitted by its logarithm."""

    logged: Bool[Array, " variable"]
    centre: Float[Array, " variable"]
    spread: Float[Array, " variable"]
    coefficients: PyTree

    def terms(self, row: Float[Array, " variable"]) -> Float[Array, " term"]:
        scores = (_scaled(row, self.logged) - self.centre) / self.spread
        scores = jnp.append(jnp.clip(scores, -_REACH, _REACH), 1.0)
        return scores[jnp.array(powers(len(row)))].prod(axis=1)

    def at(self, row: Float[Array, " variable"]) -> PyTree:
        terms = self.terms(row)
        predicted = jax.tree.map(lambda x: jnp.tensordot(terms, x, 1), self.coefficients)
        return _with_factors(predicted, jnp.exp)


def powers(variables: int) -> list[tuple[int, ...]]:
    """Each term's factors, where the last stands for 1: cubic for few variables, else quadratic."""
    return list(combinations_with_replacement(range(variables + 1), 3 if variables < 3 else 2))


@stage
def fit_emulator(
    rows: Float[Array, "row variable"], logged: Bool[Array, " variable"], outputs: PyTree
) -> Emulator:
    scaled = jax.vmap(_scaled, (0, None))(rows, logged)
    blank = Emulator(logged, scaled.mean(axis=0), scaled.std(axis=0), None)
    solver = jnp.linalg.pinv(jax.vmap(blank.terms)(rows))
    fitted = jax.tree.map(lambda x: jnp.tensordot(solver, x, 1), _with_factors(outputs, jnp.log))
    return blank._replace(coefficients=fitted)


@stage
def emulated(emulator: Emulator, rows: Float[Array, "row variable"]) -> PyTree:
    return jax.vmap(emulator.at)(rows)


def _scaled(row: Array, logged: Array) -> Array:
    return jnp.where(logged, jnp.log(jnp.where(logged, row, 1)), row)


def _with_factors(tree: PyTree, function: Callable[[Array], Array]) -> PyTree:
    def is_law(node: object) -> bool:
        return isinstance(node, PowerLaw)

    def change(node: PyTree) -> PyTree:
        return eqx.tree_at(lambda law: law.a, node, replace_fn=function) if is_law(node) else node

    return jax.tree.map(change, tree, is_leaf=is_law)
