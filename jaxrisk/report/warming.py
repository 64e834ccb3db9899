"""What a report needs and no result decides, done while the results are being computed."""

from matplotlib.figure import Figure

from jaxrisk.report import drawing, html
from jaxrisk.report.language import tr, translating
from jaxrisk.report.views import VIEWS


def warm_up(lang: str) -> None:
    """Load the views, the templates, the catalogue, the fonts, and what a drawing imports."""
    for view in VIEWS.values():
        view.load_figures()
    html.load_templates()
    with translating(lang, {}):
        drawing.picture("", "", _sample)


def _sample() -> Figure:
    figure, ((axes,),) = drawing.panels(1, 1, (3, 2))
    axes.plot([1, 2], [1, 2], "o-", label=tr("mean"))
    axes.set(title=tr("Loss"), xlabel=tr("Loss"))
    drawing.legend(axes)
    return figure
