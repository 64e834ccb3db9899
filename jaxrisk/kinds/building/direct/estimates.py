"""A building's risk from its histories by level, and the errors that they leave."""

import functools

import jax
import numpy as np
from jaxtyping import Array, Float

from jaxrisk.errors import InputError
from jaxrisk.hazard.curve import HazardCurve
from jaxrisk.hazard.events import Events
from jaxrisk.kinds.building.direct.errors import Error, along_curve, along_mean, error_of
from jaxrisk.kinds.building.direct.scatter import scatter_of
from jaxrisk.kinds.building.stages import FITTED, Fitted, hazard_at_levels
from jaxrisk.loss.by_level import (
    LevelLosses,
    LevelMeans,
    history_effects,
    level_losses,
    level_means,
    losses_by_method,
)
from jaxrisk.loss.moments import CORRELATIONS, MOMENTS
from jaxrisk.model.building import BuildingModel
from jaxrisk.numerics.precision import as_float, stage
from jaxrisk.risk.assessment import UPPER_LOSS, Risk
from jaxrisk.risk.direct import assess_direct, measure_direct
from jaxrisk.risk.direct_slopes import MEANS, QUANTILES, Linearised, Solved, linearised
from jaxrisk.schema.table import checked
from jaxrisk.structure.by_level import DemandByLevel
from jaxrisk.study.any_count import risk_on_host
from jaxrisk.study.chain import Chain, Stage
from jaxrisk.study.hazard import HAZARD, SiteHazard

# A place along MOMENTS and CORRELATIONS.
Method = tuple[int, int]
METHODS = list(np.ndindex(len(MOMENTS), len(CORRELATIONS)))
_level_losses = stage(level_losses)


def by_level(model: BuildingModel, fitted: Fitted) -> DemandByLevel:
    return model.histories or checked(fitted.by_level)


def means_of(model: BuildingModel, demand: DemandByLevel) -> LevelMeans:
    return level_means(model.loss_model(), model.total_loss_rule(model.total_loss), demand)


def losses_of(chain: Chain[BuildingModel], bound: str | None = None) -> LevelLosses:
    """By the model's own method, or with a `bound` in place of its correlation."""
    model, demand = chain.model, by_level(chain.model, chain[FITTED])
    method = model.risk.moments, bound or model.risk.correlation
    return _level_losses(model.loss_model(), means_of(model, demand), demand.levels, *method)


def measured(chain: Chain[BuildingModel], of: str, bound: str | None) -> Float[Array, ""]:
    """Levels that the program chose are not left far behind; given ones are, with a warning."""
    hazard, model = hazard_at_levels(chain.model, chain[HAZARD].bedrock), chain.model
    losses = losses_of(chain, bound)
    return measure_direct(hazard, losses, of, *model.risk.level, model.histories is not None)


class Estimates:
    """Of a model whose values are known. The `hazard` is in terms of the histories' levels."""

    def __init__(
        self, model: BuildingModel, hazard: Events | HazardCurve, demand: DemandByLevel
    ) -> None:
        self.model, self.hazard, self.demand = model, hazard, demand
        self.means = means_of(model, demand)
        self.nbytes = np.asarray(demand.peaks.log_demand).nbytes  # for the chain's memory
        every = losses_by_method(model.loss_model(), self.means, demand.levels)
        self._losses: LevelLosses = jax.device_get(every)
        self.risk_by = functools.cache(self._risk_by)
        self._errors: dict[Method, dict[str, Error]] = {}

    @property
    def risk(self) -> Risk:
        return self.risk_by(self.model.risk.method)

    @property
    def errors(self) -> dict[str, Error]:
        return self.errors_by([self.model.risk.method])[0]

    @property
    def risks(self) -> Risk:
        """With two leading axes, for MOMENTS and CORRELATIONS."""
        shape = len(MOMENTS), len(CORRELATIONS)
        each = map(self.risk_by, METHODS)
        return jax.tree.map(lambda *x: np.reshape(x, shape + x[0].shape), *each)

    def losses_by(self, method: Method) -> LevelLosses:
        return self._losses._replace(exceeded=self._losses.exceeded[method])

    def _risk_by(self, method: Method) -> Risk:
        losses = self.losses_by(method)
        return risk_on_host(assess_direct, self.hazard, losses, *self.model.risk.level)

    def errors_by(self, methods: list[Method]) -> list[dict[str, Error]]:
        """Several methods share one pass over the histories."""
        if missing := [method for method in methods if method not in self._errors]:
            linear = [self._linearised(method) for method in missing]
            loss, rule = self.model.loss_model(), self.model.total_loss_rule(self.model.total_loss)
            effects = history_effects(loss, rule, self.demand, [each.slopes for each in linear])
            errors = map(self._errors_from, map(self.risk_by, missing), linear, effects)
            self._errors.update(zip(missing, errors, strict=True))
        return [self._errors[method] for method in methods]

    def _linearised(self, method: Method) -> Linearised:
        place, solved = jax.device_put(np.array(method)), self._solved(self.risk_by(method))
        return linearised(self.model.loss_model(), self.means, self.demand.levels, place, solved)

    def _errors_from(
        self, risk: Risk, linear: Linearised, effects: Float[np.ndarray, "history result"]
    ) -> dict[str, Error]:
        if not np.isfinite(effects).all():
            advice = "Look for an input that is many orders of magnitude too large or too small."
            raise InputError(f"The PML's standard error is not a finite number. {advice}")
        demand, (period, confidence) = self.demand, map(float, self.model.risk.level)
        chances = 1 - confidence, 1 - confidence, -np.log1p(-1 / period), 1 - UPPER_LOSS
        curves, coarse, errors = np.asarray(linear.curves), np.abs(linear.coarse).max(axis=0), {}
        for index, name in enumerate((*QUANTILES, *MEANS)):
            if (value := getattr(risk, name)) is None:
                continue
            moved = along_mean(float(value))
            if name in QUANTILES:
                moved = along_curve(float(value), chances[index], curves[index])
            scatter = scatter_of(demand, effects[:, index])
            errors[name] = error_of(moved, scatter, coarse[index], demand.of_records)
        return errors

    def _solved(self, risk: Risk) -> Solved:
        """To first order the same event governs, and the others need not be ranked again."""
        event: tuple[object, ...] = [1.0], [0.0], [0.0], 1.0
        if isinstance(self.hazard, Events) and (index := int(checked(risk.governing_event))) >= 0:
            own = (np.asarray(x)[[index]] for x in (self.hazard.median, self.hazard.dispersion))
            event = *own, [1.0], self.hazard.truncation
        quantiles = as_float([getattr(risk, name) or 0.0 for name in QUANTILES])
        design = risk.ground_motion_pml_pgv_cm_s
        return Solved(
            risk.pgv_cm_s, risk.pgv_rate, design, Events(*map(as_float, event)), quantiles
        )


def _estimates(model: BuildingModel, hazard: SiteHazard, fitted: Fitted) -> Estimates:
    return Estimates(model, hazard_at_levels(model, hazard.bedrock), by_level(model, fitted))


ESTIMATES = Stage("estimates", _estimates, lambda model: (model,), after=(HAZARD, FITTED))


def estimates_under(chain: Chain[BuildingModel], bedrock: Events | HazardCurve | None) -> Estimates:
    """From the same histories. By default, under the model's own hazard."""
    own = chain[ESTIMATES]
    if bedrock is None or bedrock is chain[HAZARD].bedrock:
        return own
    return Estimates(chain.model, hazard_at_levels(chain.model, bedrock), own.demand)
