"""A building's repair time, and the business that it loses."""

from collections.abc import Iterator

from jaxrisk.report.arrays import MONEY, Groups, curve, numbers, records
from jaxrisk.report.language import tr
from jaxrisk.report.page import Item, Sheet, detail, rounded_amount, sheet, sheet_of_rows
from jaxrisk.report.vocabulary import word
from jaxrisk.results import Section

SCHEDULES = "series", "parallel"


def summary(time: Section, currency: str) -> Iterator[Item]:
    yield tr("Repair time"), tr("on the PML's basis, as a mean at the return period, and a year")
    for name in SCHEDULES:
        text = tr(
            "{pml_days:,.4g} days, {sel_days:,.4g} days, {annual_days:.3g} days", **time[name]
        )
        yield detail(word(name), text)
    if lost := time["business_loss"]:
        amounts = {key: rounded_amount(x, currency) for key, x in lost.items()}
        text = tr("{pml}, {sel}, {annual}; {schedule}", schedule=word(time["schedule"]), **amounts)
        yield detail(tr("lost business"), text)


def _rows(time: Section) -> list[Section]:
    return [{"schedule": name, **time[name]} for name in SCHEDULES]


def sheets(time: Section) -> Iterator[Sheet]:
    yield sheet_of_rows("repair-time", tr("Repair time"), _rows(time), schedule=word)
    yield sheet("repair-time-curve", tr("Repair time at given shaking"), time["curve"])


def arrays(time: Section, currency: str) -> Groups:
    yield "repair_time", records("schedule", _rows(time), "schedule")
    yield "repair_time/curve", curve("intensity", time["curve"])
    if time["business_loss"]:
        yield "repair_time/business_loss", numbers(time["business_loss"], currency or MONEY)
