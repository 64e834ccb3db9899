"""The summary and tables of a survey's field of shaking."""

from collections.abc import Iterator

from jaxrisk.report.arrays import Groups, array, numbers, unit_of
from jaxrisk.report.language import sentences, tr
from jaxrisk.report.page import Item, Sheet, sheet
from jaxrisk.results import Section

_INTENSITIES = "prior_median", "posterior_median", "expected", "recorded"


def summary(field: Section) -> Iterator[Item]:
    scatter = tr("that of the ShakeMap") if field["within"] is None else f"{field['within']:.3g}"
    model = tr(
        "The shaking is inferred too, at {nodes:,} places. Its scatter is {between:.3g} between "
        "earthquakes and {within} within this one, with a range of {range_km:.3g} km.",
        nodes=len(field["nodes"]["buildings"]),
        between=field["between"],
        within=scatter,
        range_km=field["range_km"],
    )
    if stations := field["stations"]:
        count = len(stations["recorded"])
        model = sentences(model, tr("It is conditioned on {count:,} stations.", count=count))
    yield model


def sheets(field: Section, intensity: str) -> Iterator[Sheet]:
    title = tr("Shaking before and after the damage is known, in {intensity}", intensity=intensity)
    yield sheet("shaking", title, field["nodes"])
    if field["stations"]:
        yield sheet(
            "stations", tr("Stations, in {intensity}", intensity=intensity), field["stations"]
        )


def arrays(field: Section, unit: str) -> Groups:
    yield "field", numbers(field)
    for part, dimension in (("nodes", "node"), ("stations", "station")):
        if columns := field[part]:
            units = {key: unit if key in _INTENSITIES else unit_of(key) for key in columns}
            yield f"field/{part}", {k: array(dimension, x, units[k]) for k, x in columns.items()}
