"""A building's summary and tables."""

from collections.abc import Iterator

from jaxrisk.report import alternatives, hazard, motions, site
from jaxrisk.report.page import (
    Item,
    Results,
    Sheet,
    amount,
    numbered,
    percent,
    plus_minus,
    sheet,
    sheet_of_rows,
    with_interval,
)


def summary(results: Results) -> Iterator[Item]:
    money, definition = results["money"], results["pml_definition"]

    def loss(key: str) -> str:
        worth = f" = {amount(money[key], money['currency'] or '')}" if money else ""
        return f"{percent(results[key])} of replacement cost{worth}"

    def side_by_side(pmls: dict[str, float | None]) -> str:
        return ", ".join(f"{name} {percent(x)}" for name, x in pmls.items() if x is not None)

    period, confidence = results["return_period_years"], percent(results["confidence"])
    yield "PML", loss("pml")
    basis = "" if definition == "risk_curve" else f"{confidence} confidence, "
    yield "  basis", f"{period:g} years, {basis}{definition} definition"
    model = results["correlation"] if results["demand"] else "curves for the whole building"
    yield "  loss model", f"{model}, {results['moments']} moments"
    if saved := results["calibration"]:
        kind = "credible" if saved["method"] == "nuts" else "confidence"
        over = f"{with_interval(saved['pml'])}, as a median and a 90% {kind} interval"
        yield "  calibration", f"{over}; class {saved['building_class']}"
    if definition == "event" and results["pml_event"]:
        mean = percent(results["pml_event_mean"])
        rupture = results["pml_rupture"]
        where = (
            f"Mw {rupture['magnitude']:.1f} at {rupture['distance_km']:.0f} km, " if rupture else ""
        )
        yield "  governing event", f"{results['pml_event']} ({where}mean loss {mean})"
    if (error := results["pml_sampling_error"]) and error["interval_90"]:
        low, high = map(percent, error["interval_90"])
        sources = " and ".join(x for x in ("motions", "samples") if error[f"from_{x}"] is not None)
        pml = plus_minus(results["pml"], error["standard_error"])
        yield "  sampling error", f"{pml}, from the {sources}; 90% interval {low} to {high}"
    if results["demand"]:
        yield "  by correlation", side_by_side(results["pml_by_method"][results["moments"]])
    yield "  by definition", side_by_side(results["pml_by_definition"])
    yield "Expected annual loss", loss("expected_annual_loss")
    if saved:
        yield "  calibration", with_interval(saved["expected_annual_loss"])
    if sampled := results["monte_carlo"]:
        yield from _monte_carlo_summary(sampled)
    law, name = results["amplification"], results["hazard"]["measure"].upper()
    law = law and f"{law['a']:.3g} × (bedrock {name})^{law['b']:.3g}"
    yield f"Surface {name}", law or "the hazard's, unamplified"
    if results["site"]:
        yield "Soil analyses", site.status(results["site"])
    if simulation := results["simulation"]:
        period = simulation["periods_s"][0]
        fell = (
            f", of which {simulation['collapses']:,} collapsed" if simulation["collapses"] else ""
        )
        count = f"{simulation['histories']:,}{fell}"
        yield "Time histories", f"{count}; first period {period:.3g} s"
    elif results["histories"] and results["histories"]["inputs"]:
        yield "Time histories", "none; the demand is that of an earlier run"
    elif "samples" in results["study"].get("demand", ()):
        yield "Time histories", "none; the demand is fitted to the given samples"
    if curve := (results["demand"] or {}).get("collapse"):
        median, dispersion = curve.values()
        yield "Collapse", f"median PGV {median:.3g} cm/s, dispersion {dispersion:.2f}"
    yield from alternatives.summary(results, (money and money["currency"]) or "")


def _monte_carlo_summary(sampled: Results) -> Iterator[Item]:
    def estimates(found: Results) -> str:
        pml, annual = (plus_minus(**found[key]) for key in ("pml", "expected_annual_loss"))
        return f"PML {pml}, annual loss {annual}"

    beta = percent(sampled["beta"]["pml"])
    yield "Monte Carlo", f"{sampled['samples']:,} draws; the beta gives a PML of {beta}"
    yield "  repairs", estimates(sampled["repairs"])
    if total := sampled["with_total_loss"]:
        yield "  with total loss", estimates(total)
        yield "  total loss a year", plus_minus(**total["annual_rate"])


def _monte_carlo_sheet(sampled: Results) -> Sheet:
    rules = [rule for rule in ("repairs", "with_total_loss") if sampled[rule]]
    rows = [
        {"result": name, "beta": beta}
        | {f"{rule}_{key}": x for rule in rules for key, x in sampled[rule][name].items()}
        for name, beta in sampled["beta"].items()
        if name != "pml"
    ]
    return sheet_of_rows("monte-carlo", "The beta method beside direct Monte Carlo", rows)


def sheets(results: Results) -> Iterator[Sheet]:
    methods = [{"moments": name, **row} for name, row in results["pml_by_method"].items()]
    yield sheet_of_rows("pml", "PML by method, as a fraction of replacement cost", methods)
    yield from alternatives.sheets(results)
    if results["monte_carlo"]:
        yield _monte_carlo_sheet(results["monte_carlo"])
    if results["events"]:
        yield sheet_of_rows(
            "events", "Events, with their median shaking and loss", results["events"]
        )
    yield from _element_sheets(results) if results["demand"] else ()
    yield from hazard.sheets(results["hazard"])
    yield from motions.sheets(results["matching"]) if results["matching"] else ()
    yield from site.sheets(results["site"]) if results["site"] else ()
    for name in ("loss", "event", "risk"):
        curves = {key: each[name] for key, each in results["curves"].items() if each[name]}
        if curves:
            columns = next(iter(curves.values()))
            rows = [
                (key, *row) for key, c in curves.items() for row in zip(*c.values(), strict=True)
            ]
            yield Sheet(f"{name}-curve", f"The {name} curve", ["correlation", *columns], [*rows])


def _element_sheets(results: Results) -> Iterator[Sheet]:
    components = results["annual_loss_by_component"]
    storeys = numbered(len(results["annual_loss_by_storey"]))
    yield Sheet(
        "annual-loss",
        "Expected annual loss by storey and component",
        ["storey", *(component["name"] for component in components), "total"],
        list(
            zip(
                storeys,
                *(c["by_storey"] for c in components),
                results["annual_loss_by_storey"],
                strict=True,
            )
        ),
    )
    yield from _demand_sheets(results, storeys)
    elements = [f"{component['name']} {storey}" for component in components for storey in storeys]
    matrix = [
        [name, *row] for name, row in zip(elements, results["margin_correlation"], strict=True)
    ]
    yield Sheet(
        "margin-correlation", "Correlation of safety margins", ["element", *elements], [*matrix]
    )


def _demand_sheets(results: Results, storeys: range) -> Iterator[Sheet]:
    for kind in ("drift", "acceleration"):
        if law := results["demand"].get(kind):
            columns = {key: values for key, values in law.items() if key != "correlation"}
            title = f"Median {kind} = a × (surface PGV)^b"
            yield sheet(f"demand-{kind}", title, {"storey": storeys, **columns})
    if not (simulation := results["simulation"]):
        return
    rows = [
        {"storey": storey}
        | {key: x[storey - 1] if isinstance(x, list) else x for key, x in motion.items()}
        for motion in simulation["motions"]
        for storey in storeys
    ]
    yield sheet_of_rows("responses", "Response over the strength samples", rows)
