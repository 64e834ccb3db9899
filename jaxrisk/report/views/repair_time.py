"""A building's repair time, and the business that it loses."""

from collections.abc import Iterator

from jaxrisk.report.arrays import MONEY, Groups, curve, numbers, records
from jaxrisk.report.language import tr
from jaxrisk.report.page import Item, Sheet, cell, detail, rounded_amount, sheet, sheet_of_rows
from jaxrisk.report.vocabulary import word
from jaxrisk.results import Section

SCHEDULES = "series", "parallel"


def summary(time: Section, currency: str) -> Iterator[Item]:
    def line(pml: str, annual: str) -> str:
        return tr("{pml} on the PML's basis; {annual} a year", pml=pml, annual=annual)

    def days(name: str) -> str:
        each = (cell(float(f"{time[name][key]:.3g}")) for key in ("pml_days", "annual_days"))
        return line(*(tr("{count} days", count=count) for count in each))

    chosen, other = sorted(SCHEDULES, key=lambda name: name != time["schedule"])
    yield tr("Repair time"), f"{word(chosen)}: {days(chosen)}"
    if lost := time["business_loss"]:
        amounts = (rounded_amount(lost[key], currency) for key in ("pml", "annual"))
        yield detail(tr("lost business"), line(*amounts))
    yield detail(word(other), days(other))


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
