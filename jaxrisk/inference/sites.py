"""NumPyro sites that refuse an inference which they would get wrong."""

from collections.abc import Iterable

import jax.numpy as jnp
import numpyro
import numpyro.distributions as dist
from jaxtyping import Array, ArrayLike
from numpyro import handlers

# No public call tells a model what the handlers around it hold.
from numpyro.primitives import _PYRO_STACK

from jaxrisk.errors import InputError

_ADVICE = (
    "To infer from damage, call numpyro_model(study, priors=True, observed=table), or use "
    "DamageStates or LossRatio in a model of your own."
)
# For each observation. It lies below any possible one, and unlike −∞ lets a sampler start there.
IMPOSSIBLE = -1e5


def is_given(name: str, by: tuple[type, ...]) -> bool:
    """Whether a handler of these types holds a value for the site."""
    return any(isinstance(each, by) and name in (each.data or ()) for each in _PYRO_STACK)  # type: ignore[attr-defined]


def refuse_conditioning_on(names: Iterable[str], reason: str) -> None:
    """NumPyro would pass over a value that is given for a deterministic site, or an absent one."""
    for name in names:
        if is_given(name, (handlers.condition, handlers.do)):
            raise InputError(f"{name} {reason}, and cannot be set. {_ADVICE}")


def determined(name: str, states: Array) -> Array:
    """An observed site, so that `do` and `condition` can set it, and samplers leave it alone."""
    site = dist.Delta(states, event_dim=1)
    if is_given(name, (handlers.condition,)):
        site = OnlyDrawn(site, f"{name} moves in steps with the other sites, and has no slope.")
    return jnp.broadcast_to(numpyro.sample(name, site, obs=states), states.shape)


class _Wrapper(dist.Distribution):
    pytree_data_fields: tuple[str, ...] = ("base",)

    def __init__(self, base: dist.Distribution) -> None:
        self.base = base
        super().__init__(base.batch_shape, base.event_shape)

    @property
    def support(self) -> dist.constraints.Constraint:
        return self.base.support

    def sample(self, key: Array, sample_shape: tuple[int, ...] = ()) -> Array:
        return self.base.sample(key, sample_shape)


class OnlyDrawn(_Wrapper):
    """It can be drawn from, but refuses any sampler that asks for its density."""

    pytree_aux_fields = ("reason",)

    def __init__(self, base: dist.Distribution, reason: str) -> None:
        self.reason = reason
        super().__init__(base)

    def log_prob(self, value: ArrayLike) -> Array:
        raise InputError(f"{self.reason} {_ADVICE}")


class IfPossible(_Wrapper):
    """Where the values behind it are impossible, so is every observation."""

    pytree_data_fields = ("is_possible",)

    def __init__(self, base: dist.Distribution, is_possible: Array) -> None:
        self.is_possible = is_possible
        super().__init__(base)

    def sample(self, key: Array, sample_shape: tuple[int, ...] = ()) -> Array:
        """An impossible loss is NaN, and an impossible state is -1, which is unknown."""
        drawn = super().sample(key, sample_shape)
        return jnp.where(self.is_possible, drawn, -1 if self.support.is_discrete else jnp.nan)

    def log_prob(self, value: ArrayLike) -> Array:
        return jnp.where(self.is_possible, self.base.log_prob(value), IMPOSSIBLE)
