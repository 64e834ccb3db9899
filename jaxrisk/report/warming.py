"""What a report needs and no result decides, done while the results are being computed."""

from matplotlib.figure import Figure

from jaxrisk.report import drawing, html
from jaxrisk.report.language import tr, translating


def warm_up(lang: str) -> None:
    """Load the catalogue, the page's templates, the fonts, and what a first drawing imports."""
    html.load_templates()
    with translating(lang, {}):
        drawing.picture("", "", _sample)


def _sample() -> Figure:
    figure, ((axes,),) = drawing.panels(1, 1, (3, 2))
    axes.plot([1, 2], [1, 2], "o-", label=tr("mean"))
    axes.set(title=tr("Loss"), xlabel=tr("Loss"))
    drawing.legend(axes)
    return figure
