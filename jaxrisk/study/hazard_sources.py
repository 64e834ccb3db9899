"""A hazard's parts: by source, and by magnitude and distance."""

import jax
import numpy as np
from numpy.typing import ArrayLike

from jaxrisk.hazard.events import exceedance, rates_by_group
from jaxrisk.hazard.fault import corners_of
from jaxrisk.hazard.national.tables import NationalModel
from jaxrisk.hazard.sources import outlines_of
from jaxrisk.model.hazard import Hazard
from jaxrisk.numerics.precision import as_float, stage
from jaxrisk.numerics.room import for_each_number, with_room
from jaxrisk.results import Section, rows
from jaxrisk.schema.table import checked
from jaxrisk.study.any_count import padded
from jaxrisk.study.hazard import SiteHazard
from jaxrisk.study.occurrence import poisson_sources, probability

_CURVES_KEPT, _OUTLINES_KEPT, _GOVERNING_KEPT = 7, 500, 12
# Of the national model's sources, those are listed that lie so near or have such a share.
_NEAR_KM, LEAST_SHARE = 150.0, 1e-4
_MAGNITUDES = np.arange(0, 10.6, 0.5)
_DISTANCES_KM = np.array([0, 10, 20, 30, 50, 75, 100, 150, 200, 300, 500, 20_100])
_exceedance, _corners = stage(exceedance), stage(jax.vmap(corners_of))


def rates_by(at_site: SiteHazard, levels: ArrayLike, group: np.ndarray, groups: int) -> np.ndarray:
    """The hazard curve of each group. `group` has an entry for each event or source."""
    of_events = with_room(group[at_site.owner])
    return np.asarray(rates_by_group(padded(at_site.events), as_float(levels), of_events, groups))


def chance_to_exceed(*arguments: ArrayLike) -> np.ndarray:
    """With the arguments of `exceedance`."""
    return np.maximum(for_each_number(_exceedance, *arguments), 0)


def rates_exceeding(at_site: SiteHazard, level: float) -> np.ndarray:
    """How often each event exceeds the level."""
    events, least = at_site.events, max(float(level), 1e-30)
    chance = chance_to_exceed(events.median, events.dispersion, events.truncation, least)
    return chance * np.asarray(events.annual_rate)


def rate_weighted(at_site: SiteHazard, values: ArrayLike) -> np.ndarray:
    """The mean over each source's ruptures."""
    return _means(checked(at_site.owner), np.asarray(at_site.events.annual_rate), values)


def _means(owner: np.ndarray, weights: np.ndarray, values: ArrayLike) -> np.ndarray:
    weights = weights + 1e-200
    total = np.bincount(owner, weights)
    return np.bincount(owner, weights * np.asarray(values)) / np.where(total, total, 1)


def source_rows(
    hazard: Hazard, at_site: SiteHazard, key: str, exceeding: np.ndarray, levels: np.ndarray
) -> list[Section]:
    """`exceeding` are the `rates_exceeding` of the unmerged events."""
    names, unmerged = hazard.owner_names, at_site.unmerged or at_site
    events, owner = at_site.events, checked(at_site.owner)
    rate = np.bincount(owner, np.asarray(events.annual_rate))
    columns: Section = {
        "name": names,
        "annual_rate": rate,
        "probability": probability(rate, hazard.window_years),
        key: np.exp(rate_weighted(at_site, np.log(np.asarray(events.median)))),
        "dispersion": rate_weighted(at_site, events.dispersion),
    }
    if ruptures := unmerged.ruptures:
        nearest, every = np.full(len(names), np.inf), checked(unmerged.owner)
        np.minimum.at(nearest, every, np.asarray(ruptures.distance_km))
        columns["magnitude"] = rate_weighted(at_site, checked(at_site.ruptures).magnitude)
        columns["distance_km"] = rate_weighted(at_site, checked(at_site.ruptures).distance_km)
        columns |= {"nearest_km": nearest, "ruptures": np.bincount(every)}
    if hazard.national:
        columns["code"] = hazard.national.codes
    by_owner = np.bincount(checked(unmerged.owner), exceeding)
    sources = rows(**columns, share=by_owner / (by_owner.sum() or 1))

    rank = np.argsort(np.argsort(-by_owner, kind="stable"))
    curves = rates_by(at_site, levels, np.minimum(rank, _CURVES_KEPT), _CURVES_KEPT + 1)
    for index in np.flatnonzero(rank < _CURVES_KEPT).tolist():
        sources[index]["curve_annual_rate"] = curves[rank[index]]
    if hazard.national:
        _add_national_outlines(hazard.national, sources)
    else:
        _add_outlines(hazard, sources, rank < _OUTLINES_KEPT)
    return sources


def is_worth_listing(source: Section) -> bool:
    """Of a source of the national model."""
    return source["share"] >= LEAST_SHARE or source["nearest_km"] <= _NEAR_KM


def _add_outlines(hazard: Hazard, sources: list[Section], is_drawn: np.ndarray) -> None:
    every = zip(*poisson_sources(hazard), strict=True)
    drawn = [(index, source) for index, source in every if is_drawn[index]]
    outlines = outlines_of([source for _, source in drawn]) if drawn else []
    for (index, _), parts in zip(drawn, outlines, strict=True):
        sources[index].setdefault("outlines", []).extend(parts.round(4))


def _add_national_outlines(model: NationalModel, sources: list[Section]) -> None:
    """Of the specified faults. A source's clouds of points are drawn as one convex hull."""
    shapes, listed = jax.device_get((model.tables.shapes, model.tables.listed))
    corners = np.asarray(_corners(shapes.planes)).round(4)
    for owner in np.unique(listed.owner).tolist():
        if owner < model.tables.backgrounds or not is_worth_listing(sources[owner]):
            continue
        own = np.unique(listed.shape[listed.owner == owner])
        planes = shapes.members[own[own < len(shapes.members)]]
        outlines = list(corners[planes[planes >= 0]])
        if len(clouds := own[own >= len(shapes.members)] - len(shapes.members)):
            outlines.append(_hull(shapes.points[clouds, :, :2].reshape(-1, 2)))
        sources[owner]["outlines"] = outlines


def _hull(points: np.ndarray) -> np.ndarray:
    """The points that reach farthest in each of many directions."""
    turns = np.linspace(0, 2 * np.pi, 48, endpoint=False)
    farthest = (np.stack([np.cos(turns), np.sin(turns)], axis=1) @ points.T).argmax(axis=1)
    return points[farthest]


def breakdown(hazard: Hazard, at_site: SiteHazard, exceeding: np.ndarray) -> Section | None:
    """The shares of some unmerged events' `rates_exceeding`. None if no rupture exceeds."""
    if not (at_site.ruptures and exceeding.sum() > 0):
        return None
    share, owner = exceeding / exceeding.sum(), checked(at_site.owner)
    magnitude, distance = jax.device_get((at_site.ruptures.magnitude, at_site.ruptures.distance_km))
    cells = np.histogram2d(magnitude + 1e-6, distance, (_MAGNITUDES, _DISTANCES_KM), weights=share)[
        0
    ]
    sizes, rings = (np.flatnonzero(cells.sum(axis=axis) > 0) for axis in (1, 0))
    sizes, rings = np.arange(sizes[0], sizes[-1] + 1), np.arange(rings[-1] + 1)
    by_owner, names = np.bincount(owner, share), hazard.owner_names
    largest = np.argsort(-by_owner, kind="stable")[:_GOVERNING_KEPT]
    largest = largest[by_owner[largest] >= LEAST_SHARE]
    return {
        "mean_magnitude": share @ magnitude,
        "mean_distance_km": share @ distance,
        "magnitude_from": _MAGNITUDES[sizes],
        "distance_from_km": _DISTANCES_KM[rings],
        "shares": cells[np.ix_(sizes, rings)],
        "earthquakes": rows(
            name=[names[index] for index in largest],
            share=by_owner[largest],
            magnitude=_means(owner, share, magnitude)[largest],
            distance_km=_means(owner, share, distance)[largest],
        ),
    }
