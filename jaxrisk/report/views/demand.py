"""A building storey by storey: its demand, its time histories and its elements' losses."""

from collections.abc import Iterator

from jaxrisk.report.arrays import (
    Group,
    Groups,
    array,
    by_label,
    columns,
    labels,
    numbers,
    records,
    unit_of,
)
from jaxrisk.report.language import stored_text, tr
from jaxrisk.report.page import Item, Sheet, detail, numbered, own_names, sheet, sheet_of_rows
from jaxrisk.report.views.direct import levels_item
from jaxrisk.report.views.intensity import intensity_in
from jaxrisk.report.vocabulary import word
from jaxrisk.results import Section
from jaxrisk.structure.demand_kinds import BASE_KINDS

RESPONSES = "drift", "acceleration"


def summary(results: Section) -> Iterator[Item]:
    label = tr("Time histories")
    if simulation := results["simulation"]:
        yield label, histories_line(simulation)
    elif results["histories"] and results["histories"]["inputs"]:
        yield label, tr("none; the demand is that of an earlier run")
    elif "samples" in results["study"].get("demand", ()):
        yield label, tr("none; the demand is that of the given samples")
    if results.get("direct"):
        yield levels_item(results)
    elif collapse := (results["demand"] or {}).get("collapse"):
        median, dispersion = collapse.values()
        yield (
            tr("Collapse"),
            tr(
                "median {measure} {median:.4g} {unit}, dispersion {dispersion:.2f}",
                measure=intensity_in(results),
                unit=intensity_in(results).unit,
                median=median,
                dispersion=dispersion,
            ),
        )


def isolation_summary(results: Section) -> Iterator[Item]:
    if not (isolation := results.get("isolation")):
        return
    text = tr(
        "period {period_s:.3g} s; they move {median_displacement_cm:.3g} cm, as a median under the "
        "shaking of {years:g} years",
        years=results["return_period_years"],
        **isolation,
    )
    yield tr("Isolators"), text
    if isolation["clearance_cm"]:
        text = tr(
            "{clearance_cm:g} cm; the slab strikes the wall with a chance of "
            "{impact_probability:.1%} there, and {impact_annual_rate:.2g} times a year",
            **isolation,
        )
        yield detail(tr("clearance"), text)


def histories_line(simulation: Section) -> str:
    count, period = simulation["histories"], simulation["periods_s"][0]
    if not simulation["collapses"]:
        return tr("{count:,}; first period {period:.3g} s", count=count, period=period)
    return tr(
        "{count:,}, of which {collapses:,} collapsed; first period {period:.3g} s",
        count=count,
        collapses=simulation["collapses"],
        period=period,
    )


def _storeys(results: Section) -> range:
    return numbered(len(results["annual_loss_by_storey"]))


def _elements(results: Section) -> list[str]:
    names = [component["name"] for component in results["annual_loss_by_component"]]
    return [f"{name} {storey}" for name in names for storey in _storeys(results)]


def sheets(results: Section) -> Iterator[Sheet]:
    components, storeys = results["annual_loss_by_component"], _storeys(results)
    names = [component["name"] for component in components]
    losses = [component["by_storey"] for component in components]
    rows = list(zip(storeys, *losses, results["annual_loss_by_storey"], strict=True))
    title = tr("Expected annual loss by storey and component")
    yield Sheet("annual-loss", title, ["storey", *names, "total"], rows, own_names(names))
    for response in RESPONSES:
        if law := results["demand"].get(response):
            terms = {key: values for key, values in law.items() if key != "correlation"}
            title = tr(
                "Median {response} = a × (surface {measure})^b",
                response=word(response),
                measure=intensity_in(results),
            )
            if results.get("direct"):
                title = tr("For the paper's route only: {title}", title=title)
            yield sheet(f"demand-{response}", title, {"storey": storeys, **terms})
    if results["simulation"]:
        yield _responses(results["simulation"], storeys)
    elements = _elements(results)
    matrix = [
        [name, *row] for name, row in zip(elements, results["margin_correlation"], strict=True)
    ]
    title = tr("Correlation of safety margins")
    yield Sheet("margin-correlation", title, ["element", *elements], matrix, own_names(elements))


def _responses(simulation: Section, storeys: range) -> Sheet:
    rows = [
        {"storey": storey}
        | {key: x[storey - 1] if isinstance(x, list) else x for key, x in motion.items()}
        for motion in simulation["motions"]
        for storey in storeys
    ]
    title = tr("Response over the strength samples")
    return sheet_of_rows("responses", title, rows, motion=stored_text)


def arrays(results: Section) -> Groups:
    storeys, demand = labels("storey", _storeys(results)), results["demand"]
    pairs = storeys | labels("other_storey", _storeys(results))
    losses = {each["name"]: each["by_storey"] for each in results["annual_loss_by_component"]}
    yield "annual_loss", storeys | by_label("annual_loss", "component storey", losses)
    yield "demand", pairs | columns("storey other_storey", demand, "cross_correlation")
    for response in RESPONSES:
        if law := demand.get(response):
            terms = columns("storey", law, "a", "a_gal", "b", "dispersion")
            yield f"demand/{response}", terms | columns("storey other_storey", law, "correlation")
    for key in *BASE_KINDS, "collapse":
        if demand.get(key):
            yield f"demand/{key}", numbers(demand[key])
    if results.get("isolation"):
        yield "isolation", numbers(results["isolation"])
    elements = labels("element", _elements(results)) | labels("other_element", _elements(results))
    yield "margins", elements | columns("element other_element", results, "margin_correlation")
    if simulation := results["simulation"]:
        yield "simulation", storeys | _simulation_arrays(simulation, len(_storeys(results)))


def _simulation_arrays(simulation: Section, storeys: int) -> Group:
    motions = simulation["motions"]
    group = numbers(simulation) | records("motion", motions, label="motion")
    group |= labels("mode", numbered(len(simulation["periods_s"])))
    group |= columns("mode", simulation, "periods_s") | columns(
        "storey", simulation, "yield_shear_kN"
    )
    for key in (
        "median_drift",
        "drift_dispersion",
        "median_acceleration_gal",
        "acceleration_dispersion",
    ):
        # A motion under which every sample collapses has no response.
        values = [motion[key] or [None] * storeys for motion in motions]
        group[key] = array("motion storey", values, unit_of(key))
    return group
