"""A building's components, and their fragility (Suwa and Hagiwara §2.3)."""

from dataclasses import replace
from typing import NamedTuple

import equinox as eqx
import jax.numpy as jnp
import numpy as np
from jax import lax
from jaxtyping import Array, Float, Int

from jaxrisk.errors import InputError
from jaxrisk.loss.cuts import Cuts
from jaxrisk.loss.shapes import Shape, ShapedCurves, require_shape, standard_deviation
from jaxrisk.numerics.censored import Lognormal
from jaxrisk.numerics.checks import (
    require,
    require_correlation,
    require_each,
    require_positive,
    require_shapes,
    require_some,
    require_type,
    steps,
)
from jaxrisk.numerics.correlation import correlation_matrix, log_covariance
from jaxrisk.numerics.elementary import clamp, coefficient_of_variation, normal_cdf
from jaxrisk.numerics.fields import function_field, repeated
from jaxrisk.numerics.power_law import PowerLaw
from jaxrisk.numerics.precision import float_field, stage
from jaxrisk.structure.demand import DemandModel

# With no scatter at all, fragility is a step this narrow, which still has a gradient.
_NARROWEST = 1e-7
CERTAIN = 30


class Component(eqx.Module):
    """A part of a building that stands on every storey, with its damage states and their costs.

    Args:
        limits: Median capacities that increase, as drift ratios or in gal, [state].
        dispersion: The standard deviation of ln capacity: one number, or [state].
        repair_ratios: Each state's cost as a fraction of the component's value, [state].
        values: Fractions of the building's replacement cost, [storey]. One number serves each
            storey.
        demand: "drift" or "acceleration".
        floor: Whose acceleration it feels: the floor "above" its storey, or "below".
        shape: Replaces the normal distribution function. It is an elementwise JAX function from z =
            ln(demand / limit) / dispersion to the chance of reaching the state, which must rise
            within 0 to 1. The demand's scatter is integrated over it. With it, `dispersion` must be
            above 0.

    Example:
        A log-logistic curve:

        >>> walls = jr.Component([0.005, 0.02], 0.2, [0.1, 1.0], 0.3, shape=jax.nn.sigmoid)
        >>> walls.limits.shape
        (2,)
    """

    limits: Float[Array, " state"] = float_field()
    dispersion: Float[Array, "..."] = float_field()
    repair_ratios: Float[Array, " state"] = float_field()
    values: Float[Array, " storey"] = float_field()
    demand: str = eqx.field(static=True, default="drift")
    floor: str = eqx.field(static=True, default="above")
    shape: Shape | None = function_field(default=None)

    def __check_init__(self) -> None:
        require_shapes(self, (self.limits.size,), "limits", "repair_ratios")
        require_shapes(self, self.limits.shape, "dispersion", or_one=True)
        if self.floor not in ("above", "below"):
            raise InputError('Component.floor must be "above" or "below"')
        require_some(self, "limits")
        require_positive(self, "limits")
        require_positive(self, "dispersion", "repair_ratios", "values", or_zero=True)
        require(lambda x: steps(x) >= 0, self.limits, message="Component.limits must increase")
        message = "Component.repair_ratios must be fractions, at most 1"
        require(lambda x: x <= 1, self.repair_ratios, message=message)
        if self.shape is not None:
            require_shape(self.shape, self.dispersion)

    @property
    def log_deviation(self) -> Float[Array, ""]:
        """The standard deviation of the logarithm of its capacity, over all its states."""
        mean = self.dispersion.mean()
        return mean if self.shape is None else mean * standard_deviation(self.shape)


class LossModel(eqx.Module):
    """A building's demands and components: all that leads from surface PGV to loss.

    An element is one component on one storey. Its demand and capacity are lognormal, and both
    correlate between elements (Suwa and Hagiwara §2.3). Give the model to `fragility`,
    `loss_moments` or `assess_risk`.

    Args:
        demand: A `DemandModel`, which sets the number of storeys.
        components: A list of `Component`. Their values sum to at most 1.
        storey_correlation: Pearson's, between a component's capacities on different storeys: one
            number for all pairs, or [storey, storey].
        component_correlation: Between components' capacities: one number, or [component,
            component].
        cuts: The range of intensity that the curves feel. It comes with curves from an OpenQuake
            file; otherwise leave it out.

    Example:
        >>> demand = jr.DemandModel(jr.PowerLaw([1e-4], [1.0]), 0.3, 0.0)
        >>> model = jr.LossModel(demand, [jr.Component([0.005], 0.4, [1.0], 1.0)], 0.0)
        >>> model.components[0].values.shape
        (1,)
    """

    demand: DemandModel
    components: tuple[Component, ...] = eqx.field(converter=tuple)
    storey_correlation: Float[Array, "..."] = float_field()
    component_correlation: Float[Array, "..."] = float_field(default=0.0)
    cuts: Cuts | None = None

    def __post_init__(self) -> None:
        require_type(self, "demand", DemandModel, "a DemandModel")
        self.components = tuple(self.components)
        require_each(self, "components", Component)
        storeys = self.demand.dispersion.shape[1:]
        self.components = tuple(
            each if each.values.ndim else replace(each, values=repeated(each.values, storeys))
            for each in self.components
        )

    def __check_init__(self) -> None:
        storeys = self.demand.dispersion.shape[1]
        require_correlation("storey_correlation", self.storey_correlation, storeys)
        count = len(self.components)
        require_correlation("component_correlation", self.component_correlation, count)
        for component in self.components:
            require_shapes(component, (storeys,), "values")
            if component.demand not in self.demand.kinds:
                raise InputError(f"The demand model has no {component.demand!r}")
        values = [component.values for component in self.components]
        message = "The components' values must sum to at most 1"
        require(lambda *values: sum(x.sum() for x in values) <= 1 + 1e-6, *values, message=message)
        for limit in self.cuts or ():
            require(lambda x: x >= 0, limit, message="LossModel.cuts must be 0 or more")

    @property
    def source(self) -> Int[np.ndarray, " element"]:
        """Each element's demand, as an index into the demands listed kind by kind."""
        storeys = self.demand.dispersion.shape[1]
        kinds = np.array([self.demand.kinds.index(each.demand) for each in self.components])
        below = np.array(
            [each.floor == "below" and each.demand != "drift" for each in self.components]
        )
        # The ground's acceleration is no demand, so the first floor stands in.
        floors = np.maximum(np.arange(storeys)[None] - below[:, None], 0)
        return (kinds[:, None] * storeys + floors).ravel()


class Elements(NamedTuple):
    """Components on storeys, component by component. Missing states repeat the last one."""

    demand: PowerLaw
    log_limits: Float[Array, "element state"]
    costs: Float[Array, "element state"]
    dispersion: Float[Array, "element #state"]
    margin_correlation: Float[Array, "element element"]
    values: Float[Array, " element"]
    collapse: Lognormal | None
    cuts: Cuts | None = None
    shaped: tuple[ShapedCurves, ...] = ()

    def thresholds(
        self, log_pgv: Float[Array, " point"], log_factor: Float[Array, " #point"] | None = None
    ) -> Float[Array, "point element state"]:
        """−β of eq. 7: a state is reached with probability Φ(threshold). A factor is on limits."""
        felt = self.cuts.felt(log_pgv) if self.cuts else log_pgv
        log_demand = self.demand.log(felt)
        scores = self.scores(log_demand if log_factor is None else log_demand - log_factor[:, None])
        if self.cuts:
            return jnp.where(self.cuts.damages(log_pgv)[:, None, None], scores, -CERTAIN)
        return scores

    def scores(
        self, log_demand: Float[Array, "point element"]
    ) -> Float[Array, "point element state"]:
        """The thresholds where each element's median demand is known."""
        margin = log_demand[:, :, None] - self.log_limits[None]
        scores = clamp(margin / self.dispersion[None], -CERTAIN, CERTAIN)
        for curves in self.shaped:
            own = curves.thresholds(margin[:, curves.elements])
            scores = scores.at[:, curves.elements].set(own)
        # Curves of unlike dispersion cross, and there the worse state prevails.
        for state in reversed(range(self.dispersion.shape[1] - 1)):
            scores = scores.at[..., state].max(scores[..., state + 1])
        return scores


def log_covariances(
    model: LossModel,
) -> tuple[Float[Array, "element element"], Float[Array, "demand demand"]]:
    """Of the logarithms of the capacities, and of the demands."""
    demand, storeys = model.demand, model.demand.dispersion.shape[1]
    of_capacity = jnp.repeat(jnp.stack([x.log_deviation for x in model.components]), storeys)
    capacity_correlation = jnp.kron(
        correlation_matrix(model.component_correlation, len(model.components)),
        correlation_matrix(model.storey_correlation, storeys),
    )
    return (
        log_covariance(capacity_correlation, coefficient_of_variation(of_capacity)),
        log_covariance(demand.correlation, coefficient_of_variation(demand.dispersion.ravel())),
    )


def by_element(model: LossModel, rows: list[Array]) -> Float[Array, "element state"]:
    """From one number for each component, or one for each of its states."""
    states = max(len(component.limits) for component in model.components)
    padded = [jnp.pad(jnp.atleast_1d(row), (0, states - row.size), mode="edge") for row in rows]
    return jnp.repeat(jnp.stack(padded), model.demand.dispersion.shape[1], axis=0)


def elements_of(model: LossModel) -> Elements:
    demand, components, source = model.demand, model.components, model.source
    of_capacity, of_demand = log_covariances(model)
    covariance = of_capacity + of_demand[source][:, source]
    dispersion = jnp.sqrt(jnp.maximum(jnp.diag(covariance), _NARROWEST**2))
    # Eq. 16. It passes 1 where unlike lognormals are asked to correlate more than they can.
    ratio = covariance / jnp.outer(dispersion, dispersion)
    # Where only rounding takes it past 1, it keeps its slope.
    within = clamp(ratio, -1 - 1e-12, 1 + 1e-12)
    correlation = within + lax.stop_gradient(clamp(within, -1, 1) - within)
    dispersion = dispersion[:, None]
    if any(component.dispersion.ndim for component in components):
        own = by_element(model, [component.dispersion for component in components])
        variance = own**2 + jnp.diag(of_demand)[source][:, None]
        dispersion = jnp.sqrt(jnp.maximum(variance, _NARROWEST**2))
    values = jnp.concatenate([component.values for component in components])
    return Elements(
        PowerLaw(demand.median.a.ravel()[source], demand.median.b.ravel()[source]),
        jnp.log(by_element(model, [component.limits for component in components])),
        by_element(model, [each.repair_ratios for each in components]) * values[:, None],
        dispersion,
        correlation_matrix(correlation, len(source)),
        values,
        demand.collapse,
        model.cuts,
        _shaped_curves(model),
    )


def _shaped_curves(model: LossModel) -> tuple[ShapedCurves, ...]:
    storeys = model.demand.dispersion.shape[1]
    shaped = [(i * storeys, x.shape) for i, x in enumerate(model.components) if x.shape is not None]
    if not shaped:
        return ()
    of_capacity = by_element(model, [component.dispersion for component in model.components])
    of_demand = model.demand.dispersion.ravel()[model.source]
    return tuple(
        ShapedCurves(shape, of_capacity[first], of_demand[first : first + storeys], first)
        for first, shape in shaped
    )


@stage
def fragility(
    model: LossModel, pgv_cm_s: Float[Array, " point"]
) -> Float[Array, "point component storey state"]:
    """The probability of reaching each damage state, given surface PGV (Suwa and Hagiwara, eq. 9).

    It is Φ(ln(median demand / limit) / ζ), where ζ² adds the squared dispersions of demand and
    capacity. If the building can collapse, it is the probability given that it stands.

    Args:
        model: A `LossModel`.
        pgv_cm_s: Surface PGV of 0 or more, [point]. One number is a list of one.

    Returns:
        Probabilities, [point, component, storey, state]. A component with fewer states than another
        repeats its last.

    Example:
        At 50 cm/s, the median drift equals the limit.

        >>> demand = jr.DemandModel(jr.PowerLaw([1e-4], [1.0]), 0.3, 0.0)
        >>> model = jr.LossModel(demand, [jr.Component([0.005], 0.4, [1.0], 1.0)], 0.0)
        >>> round(float(jr.fragility(model, 50)[0, 0, 0, 0]), 6)
        0.5
    """
    chance = normal_cdf(elements_of(model).thresholds(jnp.log(pgv_cm_s)))
    return chance.reshape(len(pgv_cm_s), len(model.components), -1, chance.shape[-1])


@stage
def margin_correlation(model: LossModel) -> Float[Array, "element element"]:
    """Between the elements' log safety margins (eq. 16)."""
    return elements_of(model).margin_correlation
