"""A building's loss by direct Monte Carlo, beside the beta method's."""

from collections.abc import Iterator

from jaxrisk.report.arrays import Groups, axis, by_label, numbers, records, unit_of
from jaxrisk.report.language import tr
from jaxrisk.report.page import Item, Sheet, detail, percent, plus_minus, sheet_of_rows
from jaxrisk.report.vocabulary import word
from jaxrisk.results import Section


def rules_of(sampled: Section) -> list[str]:
    return [rule for rule in ("repairs", "with_total_loss") if sampled[rule]]


def summary(sampled: Section, is_direct: bool) -> Iterator[Item]:
    def estimates(rule: Section) -> str:
        pml, annual = (plus_minus(**rule[key]) for key in ("pml", "expected_annual_loss"))
        return tr("PML {pml}, annual loss {annual}", pml=pml, annual=annual)

    count, beta = sampled["samples"], percent(sampled["beta"]["pml"])
    text = tr("{count:,} draws; the beta gives a PML of {pml}", count=count, pml=beta)
    if is_direct:
        text = tr("{count:,} draws; smoothed losses give a PML of {pml}", count=count, pml=beta)
    yield tr("Monte Carlo"), text
    yield detail(tr("repairs"), estimates(sampled["repairs"]))
    if total := sampled["with_total_loss"]:
        yield detail(tr("with total loss"), estimates(total))
        yield detail(tr("total loss a year"), plus_minus(**total["annual_rate"]))


def sheets(sampled: Section, is_direct: bool) -> Iterator[Sheet]:
    title = tr("The beta method beside direct Monte Carlo")
    table = sheet_of_rows("monte-carlo", title, _rows(sampled), result=word)
    if is_direct:
        title = tr("Smoothed losses beside direct Monte Carlo")
        table = table._replace(title=title, headings={"beta": tr("smoothed")})
    yield table


def arrays(sampled: Section, key: str) -> Groups:
    yield "", numbers(sampled)
    yield "estimates", records("result", _rows(sampled), label="result")
    rules = rules_of(sampled)
    quantiles = {rule: sampled[rule]["quantile"] for rule in rules}
    intensity = axis("intensity", sampled[key], unit_of(key))
    yield "loss_curve", intensity | by_label("quantile", "rule intensity", quantiles)


def _rows(sampled: Section) -> list[Section]:
    return [
        {"result": name, "beta": beta}
        | {
            f"{rule}_{key}": x
            for rule in rules_of(sampled)
            for key, x in sampled[rule][name].items()
        }
        for name, beta in sampled["beta"].items()
        if name != "pml"
    ]
