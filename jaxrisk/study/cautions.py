"""Warnings that follow from a building's results."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from jaxrisk.study.motion_results import misfits
from jaxrisk.study.records import CREDIBLE_DRIFT
from jaxrisk.study.results import Results
from jaxrisk.study.site_results import site_cautions


def cautions(found: Results) -> list[str]:
    histories = found["histories"]
    return [*_of_rates(found), *([*_of_range(found), *histories["warnings"]] if histories else [])]


def stage_cautions(found: Results) -> list[str]:
    stages = {"matching": misfits, "site": site_cautions, "simulation": _of_histories}
    return [x for key, find in stages.items() if found[key] for x in find(found[key])]


def total_loss_cautions(tables: Any, found: Results) -> list[str]:
    if not (tables.monte_carlo and tables.monte_carlo.present("collapse", "residual_drift")):
        return []
    text = "The rules of total loss in [monte_carlo] enter only the Monte Carlo results of run"
    if sampled := found["monte_carlo"]:
        pml = sampled["with_total_loss"]["pml"]["value"]
        return [f"{text}: their PML is {pml:.1%}, and the headline PML {found['pml']:.1%}."]
    return [f"{text}, and not these."]


def _of_rates(found: Results) -> Iterator[str]:
    period, rate = found["return_period_years"], sum(x["annual_rate"] for x in found["events"])
    if not found["events"]:
        curve = found["curves"]["correlated"]["loss"]
        level, rate = (values[0] for values in list(found["hazard"]["curve"].values())[:2])
        unit = "cm/s" if found["hazard"]["measure"] == "pgv" else "gal"
        law = found["amplification"] or {"a": 1, "b": 1}
        pgv = float(law["a"]) * level ** float(law["b"])
        loss = np.interp(pgv, curve["pgv_cm_s"], curve["mean"]) * rate
        if loss > 0.1 * found["expected_annual_loss"]:
            yield (
                f"The hazard curve starts at {level:.3g} {unit}, where there is damage "
                "already. Weaker shaking is left out, so the annual loss is too low."
            )
    elif rate < -math.log1p(-1 / period) * (1 - 1e-12):
        yield (
            f"All events together ({rate:.3g} a year) are rarer than the return period of "
            f"{period:g} years, so the PML is 0. Add the frequent events, or lengthen the period."
        )


def _of_range(found: Results) -> Iterator[str]:
    low, high = found["histories"]["pgv_range_cm_s"]
    pgv = float(found["pml_pgv_cm_s"][found["pml_definition"]])
    if pgv > 0 and not low <= pgv <= high:
        yield (
            f"The PML rests on a surface PGV near {pgv:.3g} cm/s, outside the analysed levels of "
            f"{low:.3g} to {high:.3g} cm/s, so demand is extrapolated. Analyse wider levels."
        )
    grid, losses = found["annual_loss_by_pgv"].values()
    outside = losses[(grid < low) | (grid > high)].sum() / (losses.sum() or 1)
    if outside > 1 / 3:
        yield (
            f"{outside:.0%} of the annual loss comes from PGV outside the analysed levels of "
            f"{low:.3g} to {high:.3g} cm/s, where demand is extrapolated."
        )
    for kind in ("drift", "acceleration"):
        if np.min(found["demand"].get(kind, {}).get("b", 1)) <= 0:
            yield f"The fitted {kind} of a storey falls as PGV rises. Analyse wider levels."


def _of_histories(simulation: Results) -> Iterator[str]:
    if count := simulation["collapses"]:
        yield (
            f"{count:,} of {simulation['histories']:,} histories collapsed. The demand is fitted "
            "to the others, and a curve fitted to the collapses loses the whole building."
        )
    elif count == 0:
        yield "No history collapsed, so the loss holds none, even beyond the analysed levels."
    elif (drift := max(max(x["median_drift"]) for x in simulation["motions"])) > CREDIBLE_DRIFT:
        yield f"Median drifts reach {drift:.2g}, which is not credible. Give a collapse_drift."
