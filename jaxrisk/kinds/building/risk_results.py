"""A building's PMLs, annual loss and curves, as plain data."""

import jax
import numpy as np
from numpy.typing import ArrayLike

from jaxrisk.hazard.events import Events
from jaxrisk.kinds.building.direct.estimates import ESTIMATES
from jaxrisk.kinds.building.direct.results import surface_by_level
from jaxrisk.kinds.building.stages import at_surface
from jaxrisk.loss.moments import CORRELATIONS, MOMENTS
from jaxrisk.model.building import BuildingModel
from jaxrisk.model.risk_settings import DEFINITIONS
from jaxrisk.results import Section, rows
from jaxrisk.risk.assessment import Risk
from jaxrisk.schema.table import checked
from jaxrisk.structure.by_level import DemandByLevel
from jaxrisk.study.chain import Chain
from jaxrisk.study.hazard import HAZARD
from jaxrisk.study.hazard_sources import LEAST_SHARE, rate_weighted
from jaxrisk.study.occurrence import probability

_CURVE_POINTS = 500


def component_names(model: BuildingModel) -> list[str]:
    return list(model.components) or ["building"]


def risk_results(chain: Chain[BuildingModel], risks: Risk) -> Section:
    """`risks` are on the host, by [moments, correlation]."""
    model, settings = chain.model, chain.model.risk
    by_correlation = {
        name: jax.tree.map(lambda x, index=index: x[settings.method[0], index], risks)
        for index, name in enumerate(CORRELATIONS)
    }
    headline, risk = model.measure_name("pml"), by_correlation[settings.correlation]
    pml, annual_loss = getattr(risk, headline), risk.expected_annual_loss
    return {
        "pml": pml,
        "pml_definition": headline.removesuffix("_pml"),
        **_governing(chain, risk),
        "return_period_years": settings.return_period_years,
        "confidence": settings.confidence,
        "moments": settings.moments,
        "correlation": settings.correlation,
        "pml_by_definition": {name: getattr(risk, f"{name}_pml") for name in DEFINITIONS},
        "pml_by_method": {
            name: dict(zip(CORRELATIONS, row, strict=True))
            for name, row in zip(MOMENTS, getattr(risks, headline), strict=True)
        },
        "pml_pgv_cm_s": {name: getattr(risk, f"{name}_pml_pgv_cm_s") for name in DEFINITIONS},
        "sel": risk.sel,
        "sul": risk.sul,
        "expected_annual_loss": annual_loss,
        "annual_loss_by_storey": risk.annual_loss.sum(axis=0),
        "annual_loss_by_component": rows(
            name=component_names(model),
            annual_loss=risk.annual_loss.sum(axis=1),
            by_storey=risk.annual_loss,
        ),
        "annual_loss_by_pgv": {"pgv_cm_s": risk.pgv_cm_s, "annual_loss": risk.pgv_rate * risk.mean},
        "money": _money(model, pml, annual_loss),
        "events": _events(chain, risk),
        "curves": {name: _curves(each) for name, each in by_correlation.items()},
    }


def _money(model: BuildingModel, pml: float, annual_loss: float) -> Section | None:
    if (cost := model.replacement_cost) is None:
        return None
    amounts = {"pml": pml * cost, "expected_annual_loss": annual_loss * cost}
    return {"currency": model.currency, "replacement_cost": cost, **amounts}


def _governing(chain: Chain[BuildingModel], risk: Risk) -> Section:
    if risk.governing_event is None or (index := int(risk.governing_event)) < 0:
        return dict.fromkeys(["pml_event", "pml_event_mean", "pml_rupture"])
    at_site, rupture = chain[HAZARD], None
    if at_site.ruptures:
        keys = "magnitude", "distance_km", "depth_km"
        rupture = {key: np.asarray(getattr(at_site.ruptures, key))[index] for key in keys}
    return {
        "pml_event": chain.model.hazard.owner_names[checked(at_site.owner)[index]],
        "pml_event_mean": checked(risk.event_mean)[index],
        "pml_rupture": rupture,
    }


def _events(chain: Chain[BuildingModel], risk: Risk) -> list[Section]:
    """A source's row holds the means over its ruptures, and the largest of their quantiles."""
    at_site, names = chain[HAZARD], chain.model.hazard.owner_names
    bedrock, surface = at_site.bedrock, at_surface(chain, at_site.bedrock)
    if not (isinstance(surface, Events) and isinstance(bedrock, Events)):
        return []
    owner, quantile = checked(at_site.owner), np.zeros(len(names))
    # A merged event may be empty, and another equation's may have no weight.
    is_real = np.asarray(bedrock.annual_rate) > 0
    is_real |= (np.bincount(owner, is_real) == 0)[owner]
    np.maximum.at(quantile, owner, checked(risk.event_quantile) * is_real)
    rate, mean = (
        np.bincount(owner, surface.annual_rate),
        rate_weighted(at_site, checked(risk.event_mean)),
    )
    log_surface = np.log(surface.median)
    if chain.model.is_direct:
        log_surface = _through_soil(chain[ESTIMATES].demand, log_surface)
    events = rows(
        name=names,
        annual_rate=rate,
        bedrock_pgv_cm_s=np.exp(rate_weighted(at_site, np.log(bedrock.median))),
        surface_pgv_cm_s=np.exp(rate_weighted(at_site, log_surface)),
        dispersion=rate_weighted(at_site, surface.dispersion),
        mean=mean,
        quantile=quantile,
        annual_loss=rate * mean,
    )
    if not chain.model.hazard.national:
        return events
    least, governing = LEAST_SHARE * rate @ mean, _governing(chain, risk)["pml_event"]
    kept = [x for x in events if x["annual_loss"] > least or x["name"] == governing]
    return sorted(kept, key=lambda event: -event["annual_loss"])


def _through_soil(demand: DemandByLevel, log_pgv: np.ndarray) -> np.ndarray:
    """Beyond the levels, the amplification stays as it is at their ends."""
    log_levels = np.log(demand.levels)
    return log_pgv + np.interp(log_pgv, log_levels, np.log(surface_by_level(demand)) - log_levels)


def _curves(risk: Risk) -> Section:
    def curve(loss: ArrayLike, rate: ArrayLike) -> Section:
        return {"loss": loss, "annual_probability": probability(rate)}

    shown, event = (risk.loss > 1e-4) & (risk.loss < 1 - 1e-4), None
    if risk.event_curve_rate is not None and risk.event_quantile is not None:
        order = np.argsort(risk.event_curve_rate, kind="stable")
        if len(order) > _CURVE_POINTS:
            rates = risk.event_curve_rate[order]
            kept = np.geomspace(1e-8, 1, _CURVE_POINTS) * rates[-1]
            order = order[np.unique(np.searchsorted(rates, kept))]
        event = curve(risk.event_quantile[order], risk.event_curve_rate[order])
    return {
        "loss": {"pgv_cm_s": risk.pgv_cm_s, "mean": risk.mean, "quantile": risk.quantile},
        "event": event,
        "risk": curve(risk.loss[shown], risk.loss_rate[shown]),
    }
