"""The skeletons that were fitted to a pushover."""

from collections.abc import Iterator

from jaxrisk.report.arrays import Groups, records
from jaxrisk.report.language import tr
from jaxrisk.report.page import Item, Sheet, sheet_of_rows
from jaxrisk.results import Section


def summary(results: Section) -> Iterator[Item]:
    if storeys := results.get("pushover"):
        worst = max(storeys, key=lambda storey: storey["misfit"])
        text = tr("within {misfit:.0%} of the pushover's shear; worst in storey {storey}", **worst)
        yield tr("Skeletons"), text


def sheets(results: Section) -> Iterator[Sheet]:
    if storeys := results.get("pushover"):
        yield sheet_of_rows("skeletons", tr("Skeletons"), storeys)


def arrays(results: Section) -> Groups:
    if storeys := results.get("pushover"):
        yield "pushover", records("storey", storeys, "storey")
