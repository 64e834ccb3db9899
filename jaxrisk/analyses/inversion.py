"""A study's uncertain values and some observed damage, as a NumPyro model."""

from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
import numpyro
import numpyro.distributions as dist
from jaxtyping import Array, Bool, Float, Int

from jaxrisk.analyses.drawn_study import AnyPriors, drawn_row, kept_possible
from jaxrisk.analyses.slow_stage import SlowStage, slow_stage
from jaxrisk.errors import InputError
from jaxrisk.inference.distributions import DamageStates, LossRatio
from jaxrisk.inference.emulator import Emulator
from jaxrisk.inference.priors import OwnPrior, Prior
from jaxrisk.inference.sites import IfPossible, refuse_conditioning_on
from jaxrisk.kinds.building.stages import FITTED, loss_model
from jaxrisk.loss.model import LossModel
from jaxrisk.model.building import BuildingModel
from jaxrisk.numerics.precision import stage
from jaxrisk.results import Section
from jaxrisk.schema.observations import Observations
from jaxrisk.study.chain import Chain
from jaxrisk.study.study import Study, bare, traced_chain
from jaxrisk.study.variation import Variables, varied

LOSS_DISPERSION = "loss_dispersion"
_INTEGRATED_OUT = "event", "pgv_cm_s", "demand", "capacity", "repair", "lost"
_FEW_ELEMENTS, _POINTS_FOR_FEW, _POINTS_FOR_MANY = 6, 64, 256


class States(NamedTuple):
    pgv_cm_s: Float[np.ndarray, " row"]
    elements: tuple[int, ...]
    states: Int[np.ndarray, "row seen"]


class Losses(NamedTuple):
    pgv_cm_s: Float[np.ndarray, " row"]
    loss: Float[np.ndarray, " row"]


class ObservedModel(NamedTuple):
    """Calling it runs the NumPyro model. As a pytree, it can enter a compiled stage."""

    study: Study
    slow: SlowStage
    variables: Variables
    priors: tuple[Prior | OwnPrior, ...]
    states: States | None
    losses: Losses | None
    points: int

    def __call__(self) -> None:
        observed = {"damage_state": self.states, "loss": self.losses}
        absent = [name for name, seen in observed.items() if not seen]
        refuse_conditioning_on([*_INTEGRATED_OUT, *absent], "is no site of a model with this table")
        row = drawn_row(self.variables, self.priors)
        if any(x.shape != y.distribution().shape() for x, y in zip(row, self.priors, strict=True)):
            raise InputError(
                "numpyro_model: with observed it has plates of its own, and takes one value for "
                "each prior. For a hierarchy, use DamageStates or LossRatio in your own model."
            )
        model, is_possible = _loss_model_at(self.study, self.slow, self.variables, row)
        if seen := self.states:
            states = DamageStates(model, seen.pgv_cm_s, elements=seen.elements, points=self.points)
            with numpyro.plate("inspected", len(seen.states)):
                numpyro.sample("damage_state", IfPossible(states, is_possible), obs=seen.states)
        if paid := self.losses:
            dispersion = numpyro.sample(LOSS_DISPERSION, _loss_dispersion_prior())
            losses = LossRatio(model, paid.pgv_cm_s, dispersion, points=self.points)
            with numpyro.plate("assessed", len(paid.loss)):
                numpyro.sample("loss", IfPossible(losses, is_possible), obs=paid.loss)

    def latent(self) -> dict[str, dist.Distribution]:
        """The prior of each site that is not observed."""
        sites = {x.name: y.distribution() for x, y in zip(self.variables, self.priors, strict=True)}
        if self.losses:
            sites[LOSS_DISPERSION] = _loss_dispersion_prior()
        return sites


def _loss_dispersion_prior() -> dist.Distribution:
    """From losses that are the states' costs to ones that hardly follow them, with no hard end."""
    return dist.InverseGamma(1.0, 0.05)


def observed_model(
    study: Study, chain: Chain[BuildingModel], priors: AnyPriors, seen: Observations
) -> tuple[ObservedModel, Section | None]:
    """And what is known of its emulator, if a prior touches the soil or the histories."""
    slow, emulator = slow_stage(study, chain, priors)
    rated, states, losses = ~np.isnan(seen.loss), None, None
    if not rated.all():
        known = np.nan_to_num(seen.states[~rated], nan=-1).astype(np.int32)
        states = States(seen.intensity[~rated], tuple(seen.elements.tolist()), known)
    if rated.any():
        losses = Losses(seen.intensity[rated], seen.loss[rated])
    points = _POINTS_FOR_FEW if len(seen.elements) <= _FEW_ELEMENTS else _POINTS_FOR_MANY
    uncertain = tuple(priors), tuple(priors.values())
    return ObservedModel(bare(study), slow, *uncertain, states, losses, points), emulator


@stage
def _loss_model_at(
    study: Study, slow: SlowStage, variables: Variables, row: list[Array]
) -> tuple[LossModel, Bool[Array, ""]]:
    row, is_possible = kept_possible(study, variables, row)
    fitted = slow.output
    if isinstance(fitted, Emulator):
        fitted = fitted.at(jnp.stack([row[column] for column in slow.columns]))
    chain = traced_chain(varied(study, variables, row), {FITTED.name: fitted})
    return loss_model(chain), is_possible
