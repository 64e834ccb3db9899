"""A study's alternatives, ranked, and their best combination within a budget."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import jax

from jaxrisk.errors import InputError
from jaxrisk.loss.moments import CORRELATIONS, MOMENTS
from jaxrisk.numerics.chunks import Progress
from jaxrisk.risk.assessment import compare_methods
from jaxrisk.schema.alternatives import Alternative, affordable
from jaxrisk.schema.inputs import read_alternative
from jaxrisk.study.chain import NOTHING, Chain, risk_inputs, risk_level, untouched
from jaxrisk.study.facility import facility_measure
from jaxrisk.study.results import Results
from jaxrisk.study.study import Study, changes_of, inputs_of, study_from, tables_of

_AFTER_HISTORIES = "components", "capacity", "fragility", "risk"


class _Outcome(NamedTuple):
    results: dict[str, float]
    annual_money: float


def alternative_results(
    study: Study, chain: Chain, progress: Progress | None
) -> tuple[Results, list[str]]:
    tables, inputs, changes = tables_of(study), inputs_of(study), changes_of(study)
    if not tables.alternatives:
        return {"alternatives": [], "best_combination": None, "appraisal": None}, []
    base, budget = _outcome(study, chain, []), tables.appraisal.budget
    warnings: list[str] = []

    def judged(chosen: Sequence[Alternative]) -> Results:
        found = base
        if chosen:
            changed = read_alternative(inputs, changes, chosen)
            found = _outcome(study_from(changed), chain, [p for x in chosen for p in x.set.by_path])
            new = (text for text in changed.warnings if text not in inputs.warnings)
            warnings.extend(f"{chosen[0].name}: {text}" for text in new if len(chosen) == 1)
        return _judged(base, found, sum(x.cost for x in chosen), tables.appraisal.present_worth)

    alone = {x.name: judged([x]) for x in tables.alternatives}
    warnings += [
        f"The alternative {name} does not change the annual loss. Check its paths."
        for name, found in alone.items()
        if abs(found["annual_benefit"]) <= 1e-12 * base.annual_money
    ]
    sets, tried = [] if budget is None else affordable(tables.alternatives, budget), []
    for done, chosen in enumerate(sets):
        if progress and len(sets) > 50:
            progress(done + 1, len(sets))
        names = [x.name for x in chosen]
        try:
            tried.append(
                {"names": names} | (alone[names[0]] if len(names) == 1 else judged(chosen))
            )
        except InputError as error:
            warnings.append(f"A combination is left out. {error}")
    best = max(tried, key=lambda x: x["net_present_benefit"], default=None)
    ranked = sorted(alone, key=lambda name: -alone[name]["net_present_benefit"])
    return {
        "alternatives": [{"name": name} | alone[name] for name in ranked],
        "best_combination": best and best | {"combinations": len(tried)},
        "appraisal": vars(tables.appraisal) | {"present_worth": tables.appraisal.present_worth},
    }, warnings


def _judged(base: _Outcome, found: _Outcome, cost: float, present_worth: float) -> Results:
    benefit, results = base.annual_money - found.annual_money, dict(found.results)
    if "pml" in results:
        results["pml_change"] = results["pml"] - base.results["pml"]
    return {
        "cost": float(cost),
        **results,
        "annual_benefit": benefit,
        "present_benefit": benefit * present_worth,
        "net_present_benefit": benefit * present_worth - cost,
        "benefit_cost_ratio": benefit * present_worth / cost if cost else None,
    }


def _outcome(study: Study, chain: Chain, paths: list[str]) -> _Outcome:
    """`chain` is that of the study before the values at these paths changed."""
    tables = tables_of(study)
    if tables.kind == "facility":
        moved = any(path.startswith(("hazard", "site")) for path in paths)
        levels: Any = None if moved else chain.surface
        found = {of: float(facility_measure(study, of, levels)) for of in tables.measures}
        return _Outcome(found, found["expected_annual_loss"])
    # Any other key may change a stage's shape, and not only its values.
    same = all(path in study.values or path.startswith(_AFTER_HISTORIES) for path in paths)
    known = untouched(chain, paths) if same else NOTHING
    risks = compare_methods(*risk_inputs(study, known), *risk_level(study))
    method = MOMENTS.index(tables.risk.moments), CORRELATIONS.index(tables.risk.correlation)
    found = {
        of: float(jax.device_get(getattr(risks, tables.measure(of)))[method])
        for of in ("expected_annual_loss", "pml")
    }
    return _Outcome(found, found["expected_annual_loss"] * tables.building.replacement_cost)
