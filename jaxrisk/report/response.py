"""The summary and tables of one time history."""

from collections.abc import Iterator

from jaxrisk.report.page import Item, Results, Sheet, numbered, sheet

_PEAKS = "yield_shear_kN", "peak_drift", "ductility", "peak_acceleration_gal", "residual_drift"


def summary(results: Results) -> Iterator[Item]:
    record, periods = results["record"], ", ".join(f"{x:.3g}" for x in results["periods_s"][:3])
    yield "Record", f"{record['name']}: {record['pga_gal']:.4g} gal, {record['pgv_cm_s']:.4g} cm/s"
    yield "Periods", f"{periods} s; time step {results['time_step_s']:.3g} s"
    yield next(sheets(results))


def sheets(results: Results) -> Iterator[Sheet]:
    storeys = numbered(len(results["peak_drift"]))
    yield sheet("peaks", "Peaks", {"storey": storeys} | {key: results[key] for key in _PEAKS})
    yield sheet("periods", "Natural periods", {"mode": storeys, "period_s": results["periods_s"]})
    if history := dict(results.get("history", {})):
        time = {"time_s": history.pop("time_s")}
        by_storey = {f"{key}_{n}": rows[n - 1] for key, rows in history.items() for n in storeys}
        yield sheet("history", "The whole history", time | by_storey)
