"""The summary and tables of one time history."""

from collections.abc import Iterator

from jaxrisk.report.arrays import Groups, columns, curve, labels, numbers
from jaxrisk.report.language import tr
from jaxrisk.report.page import Item, Sheet, numbered, sheet
from jaxrisk.report.views import pushover
from jaxrisk.results import Section

_PEAKS = "yield_shear_kN", "peak_drift", "ductility", "peak_acceleration_gal", "residual_drift"
_IN_TIME_ALONE = "time_s", "isolator_displacement_cm", "isolator_shear_kN"


def summary(results: Section) -> Iterator[Item]:
    record, periods = results["record"], ", ".join(f"{x:.3g}" for x in results["periods_s"][:3])
    yield (
        tr("Record"),
        f"{record['name']}: {record['pga_gal']:.4g} gal, {record['pgv_cm_s']:.4g} cm/s",
    )
    yield (
        tr("Periods"),
        tr("{periods} s; time step {step:.3g} s", periods=periods, step=results["time_step_s"]),
    )
    if "isolator_displacement_cm" in results:
        text = tr(
            "{isolator_displacement_cm:.4g} cm, and {base_acceleration_gal:.4g} gal on the slab",
            **results,
        )
        yield tr("Isolators"), text
    yield from pushover.summary(results)
    yield next(sheets(results))


def sheets(results: Section) -> Iterator[Sheet]:
    storeys = numbered(len(results["peak_drift"]))
    yield sheet("peaks", tr("Peaks"), {"storey": storeys} | {key: results[key] for key in _PEAKS})
    yield sheet(
        "periods", tr("Natural periods"), {"mode": storeys, "period_s": results["periods_s"]}
    )
    yield from pushover.sheets(results)
    if history := dict(results.get("history", {})):
        time = {key: history.pop(key) for key in _IN_TIME_ALONE if key in history}
        by_storey = {f"{key}_{n}": rows[n - 1] for key, rows in history.items() for n in storeys}
        yield sheet("history", tr("The whole history"), time | by_storey)


def arrays(results: Section) -> Groups:
    yield "", numbers(results)
    yield "record", numbers(results["record"])
    storeys = labels("storey", numbered(len(results["peak_drift"])))
    yield "peaks", storeys | columns("storey", results, *_PEAKS)
    modes = labels("mode", numbered(len(results["periods_s"])))
    yield "modes", modes | columns("mode", results, "periods_s")
    yield from pushover.arrays(results)
    if history := dict(results.get("history", {})):
        time = curve("time", {key: history.pop(key) for key in _IN_TIME_ALONE if key in history})
        yield "history", storeys | time | columns("storey time", history, *history)
