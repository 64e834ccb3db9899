"""The summary and tables of `sensitivity`."""

from collections import Counter
from collections.abc import Iterator

import numpy as np

from jaxrisk.report.page import (
    Item,
    Results,
    Sheet,
    amount,
    measure_title,
    percent,
    plus_minus,
    sheet_of_rows,
)
from jaxrisk.report.portfolio import correlation_lines

_SHOWN, _SHOWN_POINTS = 12, 30


def summary(results: Results) -> Iterator[Item]:
    unit = results["unit"]
    whole = " of replacement cost" * (unit is None)
    yield measure_title(results["of"]), amount(results["value"], unit) + whole
    if "correlations" in results:
        yield from correlation_lines(results)
    if results["gradient"]:
        yield from _gradient_summary(results)
    for path, found in results.get("differences", {}).items():
        (low, high), (before, after) = found["inputs"], map(percent, found["values"])
        error = f"slope ± {found['standard_error']:.2g}"
        yield f"  {path}", f"from {low:.3g} to {high:.3g}: {before} to {after}; {error}"
    if sweep := results["sweep"]:
        values, table = np.array(sweep["values"]), _sweep_sheet(sweep)
        span = f"from {amount(values.min(), unit)} to {amount(values.max(), unit)}"
        yield from ("", f"Sweep of {' and '.join(sweep['paths'])}: {values.size:,} points, {span}")
        yield from [table._replace(title="")] * (values.size <= _SHOWN_POINTS)
    if found := results["uncertainty"]:
        low, _, median, _, high = (
            amount(each["value"], unit and "") for each in found["quantiles"]
        )
        mean = plus_minus(found["mean"], found["mean_standard_error"], unit)
        yield from ("", f"Under the priors: mean {mean}, median {median}, 90% from {low} to {high}")
        shares = [
            [
                x["name"],
                *(f"{x[k]:.3f} ± {x[f'{k}_standard_error']:.3f}" for k in ("first_order", "total")),
            ]
            for x in sorted(found["sobol"], key=lambda x: -x["total"])
        ]
        yield Sheet("", "", ["share of the variance", "alone", "in all"], [*shares])


def _gradient_summary(results: Results) -> Iterator[Item]:
    def shown(path: str, key: str) -> float | str:
        return "(list)" if isinstance(results[key][path], list) else results[key][path]

    keys, ranking = ("inputs", "gradient", "elasticity"), results["ranking"]
    if ranking:
        title = "An elasticity is the % change in the result for 1% more of the input"
        rows = [[path, *(shown(path, key) for key in keys)] for path in ranking[:_SHOWN]]
        yield Sheet("", title, ["input", "value", "derivative", "elasticity"], [*rows])
    if more := len(results["gradient"]) - len(ranking[:_SHOWN]):
        yield f"gradient.csv lists {more} more."
    for why, count in Counter(results["zero"].values()).most_common():
        yield f"  {count} {'is' if count == 1 else 'are'} zero: {why}"


def sheets(results: Results) -> Iterator[Sheet]:
    if results["gradient"]:
        rows = list(_gradient_rows(results))
        columns = ["path", "value", "derivative", "elasticity", "note"]
        yield Sheet(
            "gradient", "Derivatives. A list's elasticity scales all its entries", columns, [*rows]
        )
    if results["sweep"]:
        yield _sweep_sheet(results["sweep"])
    if found := results["uncertainty"]:
        yield sheet_of_rows("quantiles", "The result under the priors", found["quantiles"])
        yield sheet_of_rows("sobol", "Priors, and their Sobol indices", found["sobol"])
        inputs, values = found["draws"].values()
        draws = list(zip(*inputs.values(), values, strict=True))
        yield Sheet("draws", "Draws from the priors", [*inputs, results["of"]], [*draws])


def _gradient_rows(results: Results) -> Iterator[list[object]]:
    notes = results["zero"] | results["unbounded"]
    for path in dict.fromkeys([*results["ranking"], *results["gradient"]]):
        value, slope, elasticity = (results[k][path] for k in ("inputs", "gradient", "elasticity"))
        if not isinstance(value, list):
            yield [path, value, slope, elasticity, notes.get(path)]
            continue
        yield [path, None, None, elasticity, notes.get(path)]
        if path not in notes:
            for (index, x), each in zip(np.ndenumerate(value), np.ravel(slope), strict=True):
                own = None if elasticity is None else x * each / results["value"]
                yield [".".join([path, *map(str, index)]), x, each, own, None]


def _sweep_sheet(sweep: Results) -> Sheet:
    keys = [key for key in ("values", "independent", "perfect") if sweep[key]]
    columns = [*np.meshgrid(*sweep["axes"], indexing="ij"), *(sweep[key] for key in keys)]
    rows = np.column_stack([np.ravel(column) for column in columns]).tolist()
    return Sheet("sweep", "The sweep", [*sweep["paths"], "result", *keys[1:]], rows)
