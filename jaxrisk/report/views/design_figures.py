"""The figures of `design`."""

import numpy as np

from jaxrisk.report.drawing import COLOURS, Drawn, in_percent, panels, whole_numbers
from jaxrisk.report.language import tr
from jaxrisk.report.views.design import placed_in
from jaxrisk.report.vocabulary import measure_title
from jaxrisk.results import Section


def figures(results: Section) -> Drawn:
    key, unit = placed_in(results)
    present, plans = np.array(results[key]), results["plans"]
    figure, ((strength, search),) = panels(1, 2, (8.5, 4))
    storeys = np.arange(len(present)) + 1
    strength.barh(storeys, present, color="0.75", label=tr("present"))
    strength.barh(
        storeys,
        plans["optimised"][f"added_{unit}"],
        left=present,
        label=tr("added"),
        color=COLOURS[0],
    )
    strength.plot(
        present + plans["even"][f"added_{unit}"], storeys, "k|", ms=12, label=tr("if added evenly")
    )
    label = tr("Yield shear (kN)") if unit == "kN" else tr("Dampers' coefficient (kN s/cm)")
    strength.set(xlabel=label, ylabel=tr("Storey"))
    whole_numbers(strength.yaxis)
    figure.legend(loc="outside upper left", ncols=3)
    search.plot(results["history"], ".-")
    search.set(xlabel=tr("Step, from an even spread"), ylabel=measure_title(results["of"]))
    whole_numbers(search.xaxis)
    in_percent(search.yaxis)
    yield (
        "design",
        tr("Where the total goes, and the search on the study's own samples."),
        figure,
    )
