"""The hazard's figures."""

import numpy as np
from matplotlib.figure import Figure

from jaxrisk.report.drawing import COLOURS, Drawn, legend, logarithmic, panels
from jaxrisk.report.hazard import intensity_key
from jaxrisk.report.page import Results

_LABELS = {"pgv": "Bedrock PGV (cm/s)", "pga": "PGA (gal)", "sa": "Spectral acceleration (gal)"}


def figures(results: Results) -> Drawn:
    sources = sorted(results["sources"], key=lambda source: -source["share"])
    caption = (
        f"The hazard curve. Percentages are shares at {results['return_period_years']:g} years."
    )
    yield "hazard-curve", caption if sources else "The hazard curve.", _curve(results, sources)
    if any("outlines" in source for source in sources):
        caption = "Sources about the site, seen from above. A plane's top edge is bold."
        yield "source-map", caption, _map(results["site"], sources)


def _curve(results: Results, sources: list[Results]) -> Figure:
    figure, ((axes,),) = panels(1, 1, (8, 4.4))
    key, period = intensity_key(results), results["return_period_years"]
    levels, total = np.array(results["curve"][key]), np.array(results["curve"]["annual_rate"])
    axes.plot(levels, total, color="k", linewidth=2, label="all sources")
    shown, rest = [source for source in sources if "curve_annual_rate" in source], total
    for source, colour in zip(shown, COLOURS, strict=False):
        label = f"{source['share']:.0%} {source['name']}"
        axes.plot(levels, source["curve_annual_rate"], color=colour, linewidth=1.1, label=label)
        rest = rest - source["curve_annual_rate"]
    if len(shown) < len(sources):
        label = f"{sum(source['share'] for source in sources[len(shown) :]):.0%} the others"
        axes.plot(levels, rest, color="0.6", linestyle="--", linewidth=1, label=label)
    level = next(row[key] for row in results["return_periods"] if row["years"] == period)
    if level:
        axes.plot(level, -np.log1p(-1 / period), "ko", label=f"{period:g} years: {level:.3g}")
    floor = min(1e-5, 0.01 / period, total[0] / 100) or 1e-10
    end = levels[min(int((total > floor).sum()), len(levels) - 1)]
    start = max(levels[0], end / 100)
    axes.set(xlabel=_LABELS[results["measure"]], ylabel="Annual rate of exceedance")
    axes.set(xlim=(start, end), ylim=(floor, 2 * max(np.interp(start, levels, total), floor)))
    logarithmic(axes, "xy")
    legend(axes, loc="upper left", bbox_to_anchor=(1, 1))
    return figure


def _map(site: Results, sources: list[Results]) -> Figure:
    figure, ((axes,),) = panels(1, 1, (8, 5))
    for rank, source in enumerate(sources):
        named = "curve_annual_rate" in source
        style = {"color": COLOURS[rank % len(COLOURS)] if named else "0.7", "zorder": 2 + named}
        for part, outline in enumerate(source.get("outlines", [])):
            east, north = np.array([*outline, outline[0]]).T
            east = site["longitude"] + (east - site["longitude"] + 180) % 360 - 180
            if (
                len(outline) > 90 and outline[0] == outline[90]
            ):  # a circle: hide the cut to its hole
                east, north = (np.insert(x[:-1], 91, np.nan) for x in (east, north))
            label = {"label": source["name"]} if named and part == 0 else {}
            marker = "o" if len(outline) == 1 else ""
            axes.plot(east, north, linewidth=0.9, marker=marker, markersize=4, **style, **label)
            if len(outline) == 4:
                axes.plot(east[:2], north[:2], linewidth=2.4, **style)
    axes.plot(site["longitude"], site["latitude"], "k*", markersize=11, label="site", zorder=5)
    axes.set_aspect(1 / max(np.cos(np.radians(site["latitude"])), 0.05), adjustable="datalim")
    axes.set(xlabel="Longitude (°E)", ylabel="Latitude (°N)")
    legend(axes, loc="upper left", bbox_to_anchor=(1, 1))
    return figure
