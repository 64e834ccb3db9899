"""Warnings that follow from a building's results."""

import math
from collections.abc import Iterator

import numpy as np

from jaxrisk.study.results import Results

# Beyond this a shear model without P-delta or loss of strength says little.
CREDIBLE_DRIFT = 0.1


def cautions(found: Results) -> list[str]:
    return [*_of_rates(found), *(_of_histories(found) if found["simulation"] else ())]


def _of_rates(found: Results) -> Iterator[str]:
    period, rate = found["return_period_years"], sum(x["annual_rate"] for x in found["events"])
    if not found["events"]:
        curve = found["curves"]["correlated"]["loss"]
        first = {key: values[0] for key, values in found["hazard"]["curve"].items()}
        law = found["amplification"] or {"a": 1, "b": 1}
        pgv = float(law["a"]) * first["pgv_cm_s"] ** float(law["b"])
        loss = np.interp(pgv, curve["pgv_cm_s"], curve["mean"]) * first["annual_rate"]
        if loss > 0.1 * found["expected_annual_loss"]:
            yield (
                f"The hazard curve starts at {first['pgv_cm_s']:.3g} cm/s, where there is damage "
                "already. Weaker shaking is left out, so the annual loss is too low."
            )
    elif rate < -math.log1p(-1 / period) * (1 - 1e-12):
        yield (
            f"All events together ({rate:.3g} a year) are rarer than the return period of "
            f"{period:g} years, so the PML is 0. Add the frequent events, or lengthen the period."
        )


def _of_histories(found: Results) -> Iterator[str]:
    motions = found["simulation"]["motions"]
    low, high = (pick(motion["pgv_cm_s"] for motion in motions) for pick in (min, max))
    pgv = float(found["pml_pgv_cm_s"][found["pml_definition"]])
    if pgv > 0 and not low <= pgv <= high:
        yield (
            f"The PML rests on a surface PGV near {pgv:.3g} cm/s, outside the analysed levels of "
            f"{low:.3g} to {high:.3g} cm/s, so demand is extrapolated. Widen motions.levels_cm_s."
        )
    grid, losses = found["annual_loss_by_pgv"].values()
    outside = losses[(grid < low) | (grid > high)].sum() / (losses.sum() or 1)
    if outside > 1 / 3:
        yield (
            f"{outside:.0%} of the annual loss comes from PGV outside the analysed levels of "
            f"{low:.3g} to {high:.3g} cm/s, where demand is extrapolated."
        )
    if (drift := max(max(motion["median_drift"]) for motion in motions)) > CREDIBLE_DRIFT:
        yield f"Median drifts reach {drift:.2g}. Without collapse, the model is not credible."
    for kind in ("drift", "acceleration"):
        if np.min(found["demand"][kind]["b"]) <= 0:
            yield f"The fitted {kind} of a storey falls as PGV rises. Widen motions.levels_cm_s."
    for match in found["simulation"]["matched_motions"]:
        if not match["accepted"]:
            yield f"The matched motion {match['name']!r} misses the criteria for its spectrum."
