"""`run`: a building study's results."""

from typing import Any

import jax
import numpy as np

from jaxrisk.hazard.events import probability_from_rate
from jaxrisk.loss.model import fragility, margin_correlation
from jaxrisk.loss.moments import CORRELATIONS, MOMENTS
from jaxrisk.numerics.precision import stage
from jaxrisk.risk.assessment import Risk, compare_methods
from jaxrisk.structure.campaign import Progress
from jaxrisk.study.cautions import cautions
from jaxrisk.study.chain import Chain, chain_of
from jaxrisk.study.demand_results import demand_results, simulation_results
from jaxrisk.study.results import Results, rows, study_results
from jaxrisk.study.study import Study, inputs_of, require_stage, tables_of

DEFINITIONS = ("event", "ground_motion", "risk_curve")
_FRAGILITY_PGV_CM_S = np.geomspace(1, 500, 82)
_probability = stage(probability_from_rate)


def run(study: Study, progress: Progress | None = None) -> Results:
    """All results as plain data, as `jaxrisk run --json` prints them.

    `progress` is called with the number of time histories done, and their total.
    """
    require_stage(study, "run")
    tables = tables_of(study)
    with jax.enable_x64(True):
        chain = chain_of(tables, inputs_of(study).data, progress)
        settings = tables.risk.return_period_years, tables.risk.confidence
        risks = jax.device_get(compare_methods(chain.surface, chain.model, *settings))
        found = _risk_results(tables, chain, risks) | _model_results(tables, chain)
    used: tuple[str, ...] = ("risk", "capacity", "hazard", "site")
    used += ("seed", "building", "motions", "demand", "compute") if chain.simulation else ()
    return study_results(study, "building", found, cautions(found), used)


def _risk_results(tables: Any, chain: Chain, risks: Risk) -> Results:
    settings = tables.risk
    moments = MOMENTS.index(settings.moments)
    by_correlation = {
        name: jax.tree.map(lambda x, index=index: x[moments, index], risks)
        for index, name in enumerate(CORRELATIONS)
    }
    risk, definition = by_correlation[settings.correlation], settings.definition or "event"
    names = [event.name for event in tables.hazard.events]
    pmls, governing = getattr(risks, f"{definition}_pml"), int(risk.governing_event)
    pml = getattr(risk, f"{definition}_pml")
    return {
        "pml": pml,
        "pml_definition": definition,
        "pml_event": names[governing] if governing >= 0 else None,
        "pml_event_mean": risk.event_mean[governing] if governing >= 0 else None,
        "return_period_years": settings.return_period_years,
        "confidence": settings.confidence,
        "moments": settings.moments,
        "correlation": settings.correlation,
        "pml_by_definition": {name: getattr(risk, f"{name}_pml") for name in DEFINITIONS},
        "pml_by_method": {
            name: dict(zip(CORRELATIONS, row, strict=True))
            for name, row in zip(MOMENTS, pmls, strict=True)
        },
        "pml_pgv_cm_s": {name: getattr(risk, f"{name}_pml_pgv_cm_s") for name in DEFINITIONS},
        "expected_annual_loss": risk.expected_annual_loss,
        "annual_loss_by_storey": risk.annual_loss.sum(axis=0),
        "annual_loss_by_component": rows(
            name=[component.name for component in tables.components],
            annual_loss=risk.annual_loss.sum(axis=1),
            by_storey=risk.annual_loss,
        ),
        "money": _money(tables.building, pml, risk.expected_annual_loss),
        "total_annual_rate": np.sum(np.asarray(chain.surface.annual_rate)),
        "events": _events(names, chain, risk),
        "curves": {name: _curves(each) for name, each in by_correlation.items()},
    }


def _money(building: Any, pml: Any, annual_loss: Any) -> Results | None:
    cost = building.replacement_cost
    if cost is None:
        return None
    amounts = {"replacement_cost": cost, "pml": pml * cost}
    return {"currency": building.currency, **amounts, "expected_annual_loss": annual_loss * cost}


def _events(names: list[str], chain: Chain, risk: Risk) -> list[Results]:
    rate = np.asarray(chain.surface.annual_rate)
    return rows(
        name=names,
        annual_rate=rate,
        bedrock_pgv_cm_s=chain.bedrock.median,
        surface_pgv_cm_s=chain.surface.median,
        dispersion=chain.surface.dispersion,
        mean=risk.event_mean,
        quantile=risk.event_quantile,
        annual_loss=rate * risk.event_mean,
    )


def _curves(risk: Risk) -> Results:
    order = np.argsort(risk.event_curve_rate, kind="stable")
    shown = (risk.loss > 1e-4) & (risk.loss < 1 - 1e-4)
    rates = risk.event_curve_rate[order], risk.loss_rate[shown]
    of_events, of_losses = map(_probability, rates)
    return {
        "loss": {"pgv_cm_s": risk.pgv_cm_s, "mean": risk.mean, "quantile": risk.quantile},
        "event": {"loss": risk.event_quantile[order], "annual_probability": of_events},
        "risk": {"loss": risk.loss[shown], "annual_probability": of_losses},
    }


def _model_results(tables: Any, chain: Chain) -> Results:
    chances = np.asarray(fragility(chain.model, _FRAGILITY_PGV_CM_S)).transpose(1, 2, 3, 0)
    components = [
        {"name": table.name, "probability": chance[:, : len(table.repair_ratios)].round(6)}
        for table, chance in zip(tables.components, chances, strict=True)
    ]
    return {
        "demand": demand_results(chain.model.demand),
        "simulation": simulation_results(tables, chain) if chain.simulation else None,
        "fragility": {"pgv_cm_s": _FRAGILITY_PGV_CM_S, "components": components},
        "margin_correlation": margin_correlation(chain.model),
    }
