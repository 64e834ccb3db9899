"""`run`: a portfolio's results. Losses are fractions of its value, but tables are in money."""

from collections.abc import Iterator
from typing import Any

import jax
import numpy as np

from jaxrisk.loss.moments import CORRELATIONS
from jaxrisk.numerics.chunks import Progress
from jaxrisk.risk.exceedance import Tails, quantiles_of, tail_weights, tails_of
from jaxrisk.risk.portfolio import Losses
from jaxrisk.study.portfolio import Portfolio, losses_of, portfolio_of
from jaxrisk.study.results import Assessed, Results, rows
from jaxrisk.study.sampling_error import sampling_error, standard_error
from jaxrisk.study.study import Study, inputs_of, tables_of

_YEARS: tuple[int, ...] = 2, 5, 10, 20, 25, 30, 50, 75, 100, 150, 200, 250, 350, 500, 750
_YEARS += 1000, 1500, 2500, 5000, 10_000
_OWN = CORRELATIONS.index("correlated")
_FIELDS = {
    "event_pml": "event",
    "risk_curve_pml": "risk",
    "tail_value_at_risk": "risk_tail",
    "aggregate_loss": "aggregate",
    "aggregate_tail_value_at_risk": "aggregate_tail",
}
_ROUGH, _FEWEST_BEYOND, _FLAT_KM = 0.1, 7.5, 3000


def tails(study: Study, portfolio: Portfolio, losses: Any) -> Tails:
    """At the study's return period, and then at the usual ones."""
    quakes, years = portfolio.earthquakes, np.array([study["risk.return_period_years"], *_YEARS])
    arguments = quakes.rates, quakes.groups, 1 / years, study["risk.confidence"]
    return jax.device_get(tails_of(losses / portfolio.assets.value.sum(), *arguments))


def replicates(found: Tails) -> Results:
    at_period = {name: getattr(found, field)[:, 0] for name, field in _FIELDS.items()}
    return at_period | {"expected_annual_loss": found.annual_loss}


def portfolio_results(study: Study, progress: Progress | None, extras: bool) -> Assessed:
    tables, portfolio = tables_of(study), portfolio_of(study, progress)
    losses, quakes = losses_of(study, portfolio, progress), portfolio.earthquakes
    chance = 1 / tables.risk.return_period_years
    weights = np.stack([tail_weights(x[_OWN], quakes.rates, chance) for x in losses.by_event])
    losses = losses._replace(weighted=losses_of(study, portfolio, progress, weights).weighted)
    ground_up, insured = (_view(study, portfolio, losses, index) for index in (0, 1))
    found = {
        **ground_up,
        "insured": insured if _has_terms(portfolio) else None,
        **setting_results(study, portfolio),
        "assets": _assets(study, portfolio, losses),
    }
    warnings = [*setting_cautions(study, portfolio), *_cautions(found)]
    return Assessed(found, warnings, USED, None)


USED = "risk", "correlation", "simulation", "seed", "hazard"


def _has_terms(portfolio: Portfolio) -> bool:
    assets = portfolio.assets
    return bool(
        assets.deductible.any() or np.isfinite(assets.limit).any() or (assets.share != 1).any()
    )


def setting_results(study: Study, portfolio: Portfolio) -> Results:
    tables, inputs, rates = tables_of(study), inputs_of(study), portfolio.earthquakes.rates
    stated = inputs.tables.correlation.model_fields_set
    sources = {key: "given" if key in stated else "default" for key in ("between_events", "loss")}
    sources["range_km"] = inputs.data["range_source"]
    return {
        "pml_definition": tables.risk.definition,
        "return_period_years": tables.risk.return_period_years,
        "confidence": tables.risk.confidence,
        "correlations": {
            key: {"value": study[f"correlation.{key}"], "source": source}
            for key, source in sources.items()
        },
        "simulation": {"events": rates.size, "scenarios": len(rates), "samples": rates.shape[1]},
    }


def _view(study: Study, portfolio: Portfolio, losses: Losses, index: int) -> Results:
    """Ground-up for 0, and insured for 1."""
    tables, value = tables_of(study), portfolio.assets.value.sum()
    each = dict(
        zip(CORRELATIONS, (tails(study, portfolio, x) for x in losses.by_event[index]), strict=True)
    )
    own, headline = replicates(each["correlated"]), tables.measure("pml")
    alone = losses.alone[index].sum() / value
    own["diversification_gain"] = 1 - own["risk_curve_pml"] / alone if alone else 0 * own[headline]
    found = {name: x[0] for name, x in own.items()} | {"pml": own[headline][0]}
    error = sampling_error(found["pml"], {"samples": own[headline][1:]})
    money = {
        key: value * found[key] for key in ("pml", "expected_annual_loss", "tail_value_at_risk")
    }
    return {
        **{name: x for name, x in found.items() if not name.endswith("_pml")},
        "pml_by_definition": {name: found[f"{name}_pml"] for name in ("event", "risk_curve")},
        "pml_by_correlation": {name: replicates(x)[headline][0] for name, x in each.items()},
        "pml_sampling_error": {key: error[key] for key in ("standard_error", "interval_90")},
        "standard_errors": {name: standard_error(x[1:]) for name, x in own.items()},
        "sum_of_own_pmls": alone,
        "money": {"currency": tables.currency, "replacement_cost": value, **money},
        "curves": {name: _curves(study, x) for name, x in each.items()},
        **_events(study, portfolio, losses, index, found["event_pml"]),
    }


def _curves(study: Study, found: Tails) -> Results:
    years, first = np.unique([study["risk.return_period_years"], *_YEARS], return_index=True)

    def curve(name: str) -> Results:
        columns = {"loss": name} | (
            {} if name == "event" else {"tail_value_at_risk": f"{name}_tail"}
        )
        values = {key: getattr(found, field)[:, first] for key, field in columns.items()}
        errors = {f"{key}_standard_error": standard_error(x[1:]) for key, x in values.items()}
        return {"annual_probability": 1 / years} | {key: x[0] for key, x in values.items()} | errors

    return {name: curve(name) for name in ("event", "risk", "aggregate")}


def _events(study: Study, portfolio: Portfolio, losses: Losses, index: int, pml: float) -> Results:
    quakes, assets = portfolio.earthquakes, portfolio.assets
    own, value, count = losses.by_event[index, _OWN], assets.value.sum(), len(quakes.names)
    rate, impacted = quakes.rates.sum(axis=1), losses.impacted[index]
    quantile = np.asarray(quantiles_of(own, study["risk.confidence"])) / value
    annual = np.bincount(quakes.owner, rate * own.mean(axis=1), count) / value
    covered = (
        np.minimum(np.maximum(assets.value - assets.deductible, 0), assets.limit) @ assets.share
    )
    return {
        "pml_event": quakes.names[quakes.owner[abs(quantile - pml).argmin()]] if pml else None,
        "events": rows(name=quakes.names, annual_loss=annual, share=annual / (annual.sum() or 1)),
        "event_losses": {
            "name": [quakes.names[owner] for owner in quakes.owner],
            "magnitude": quakes.catalogue and quakes.catalogue.magnitude,
            "annual_rate": rate,
            "chance_of_loss": (own > 0).mean(axis=1),
            "mean": own.mean(axis=1),
            "sd": own.std(axis=1, ddof=1),
            "most_possible": covered if index else value,
            "mean_impacted_value": impacted.mean(axis=1),
            "most_impacted_value": impacted.max(axis=1),
        },
    }


def _assets(study: Study, portfolio: Portfolio, losses: Losses) -> list[Results]:
    table = inputs_of(study).data["assets"]
    fields = {
        "annual_loss": losses.annual,
        "annual_loss_standard_error": losses.annual_error,
        "tail_contribution": losses.weighted,
        "own_pml": losses.alone,
    }
    views = ("", "insured_")[: 1 + _has_terms(portfolio)]
    return rows(
        name=table.names,
        **{"class": table.classes},
        longitude=table.place[:, 0],
        latitude=table.place[:, 1],
        value=table.value,
        **{f"{view}{key}": x[i] for i, view in enumerate(views) for key, x in fields.items()},
    )


def setting_cautions(study: Study, portfolio: Portfolio) -> Iterator[str]:
    tables, rates = tables_of(study), portfolio.earthquakes.rates
    yield from portfolio.warnings
    if rates.shape[1] * (1 - tables.risk.confidence) < _FEWEST_BEYOND:
        yield (
            f"With {rates.shape[1]} samples of each scenario, their quantiles are rough, and the "
            "event PML is biased. Raise simulation.samples."
        )
    if rates.sum() < -np.log1p(-1 / tables.risk.return_period_years) * (1 - 1e-12):
        yield "All events together are rarer than the return period, so the PML is 0."
    if tables.hazard.events and np.ptp(portfolio.assets.position_km, axis=0).max() > 50:
        yield "Listed events give all assets one median, however far apart. Give sources."
    if np.hypot(*portfolio.assets.position_km.T).max() > _FLAT_KM:
        yield "Some assets lie over 3,000 km from the middle. Check their coordinates."


def _cautions(found: Results) -> Iterator[str]:
    for name, view in (("PML", found), ("insured PML", found["insured"])):
        if view and (error := view["pml_sampling_error"]["standard_error"]) > _ROUGH * view["pml"]:
            yield f"The {name} has a standard error of {error:.2%}. Raise simulation.events."
