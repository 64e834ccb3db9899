"""Chains of NumPyro's NUTS as one compiled program, shared among the devices."""

from collections.abc import Callable
from typing import NamedTuple, TypeVar

import jax
from jax import lax
from jaxtyping import Array, Bool, Float, Int, PRNGKeyArray
from numpyro.infer.hmc import HMCState, hmc

from jaxrisk.numerics.devices import map_over_devices

CHAINS = 4
Shared = TypeVar("Shared")


class SampleStats(NamedTuple):
    """Under ArviZ's names."""

    diverging: Bool[Array, "chain draw"]
    energy: Float[Array, "chain draw"]
    n_steps: Int[Array, "chain draw"]


class Tuning(NamedTuple):
    """Each draw, of the warm-up too, is the last of `thinning` steps."""

    warmup: int
    acceptance: float = 0.8
    dense: bool = False
    thinning: int = 1


def run_chains(
    potential: Callable[[Shared, Array], Array],
    shared: Shared,
    starts: Float[Array, "chain size"],
    key: PRNGKeyArray,
    draws: int,
    tuning: Tuning,
) -> tuple[Float[Array, "chain draw size"], SampleStats]:
    """`shared` holds the arrays that `potential(shared, point)` needs."""
    warmup, thinning = tuning.warmup, tuning.thinning
    options = {"target_accept_prob": tuning.acceptance, "dense_mass": tuning.dense}

    def chain(shared: Shared, item: tuple[Array, Array]) -> tuple[Array, SampleStats]:
        init, step = hmc(lambda point: potential(shared, point))
        key = jax.random.wrap_key_data(item[1], impl="threefry2x32")
        state = init(item[0], warmup * thinning, step_size=0.5, rng_key=key, **options)

        def one_step(state: HMCState, _: None) -> tuple[HMCState, Array]:
            state = step(state)
            return state, state.diverging

        def advance(state: HMCState, _: None) -> tuple[HMCState, tuple[Array, SampleStats]]:
            state, diverging = lax.scan(one_step, state, None, thinning)
            return state, (state.z, SampleStats(diverging.any(), state.energy, state.num_steps))

        return jax.tree.map(lambda x: x[warmup:], lax.scan(advance, state, None, warmup + draws)[1])

    keys = jax.random.key_data(jax.random.split(key, len(starts)))
    return map_over_devices(chain, shared, (starts, keys), size=1, devices=None)
