"""A model's hazard, from a study's tables."""

from collections.abc import Sequence
from typing import cast

import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Bool, Float

from jaxrisk.hazard.area import Circle, Point, Polygon
from jaxrisk.hazard.average_sa import AverageSa
from jaxrisk.hazard.branches import AnyEquation, Equation, WeightedEquations
from jaxrisk.hazard.curve import HazardCurve
from jaxrisk.hazard.events import UNTRUNCATED, Events, rate_from_probability
from jaxrisk.hazard.fault import Fault, Plane
from jaxrisk.hazard.magnitudes import GutenbergRichter, MagnitudeTable
from jaxrisk.hazard.measures import INTENSITY_KEYS, Measure, usual_ratio_to_pgv
from jaxrisk.hazard.occurrence import Renewal
from jaxrisk.hazard.ruptures import Mesh
from jaxrisk.model.hazard import Hazard
from jaxrisk.model.source import Geometry, Magnitudes, Source
from jaxrisk.numerics.fields import Real, as_real
from jaxrisk.numerics.precision import as_float, is_traced, stack, stage
from jaxrisk.numerics.room import first_rows, with_room
from jaxrisk.schema.built_in import EQUATIONS, builder_of
from jaxrisk.schema.common import StudyFile
from jaxrisk.schema.contents import FileContents
from jaxrisk.schema.export import ExportTable
from jaxrisk.schema.hazard import EventTable, HazardTable
from jaxrisk.schema.named_files import intensity_of
from jaxrisk.schema.sources import EarthquakesTable, OccurrenceTable, SourceTable
from jaxrisk.schema.table import checked

# An illustrative curve, like that of a site near a trench.
_REFERENCE_CM_S = np.array([1, 4, 16, 32, 64, 128, 256])
_REFERENCE_RATES = np.array([1, 0.25, 0.04, 0.011, 0.002, 2e-4, 1e-5])


def hazard_of(tables: StudyFile, contents: FileContents) -> Hazard:
    if isinstance(table := tables.stated_measure, ExportTable):
        return _reference_hazard(table)
    site, periods = tables.site, table.periods_s or ()
    place = {"longitude": as_real(site.longitude), "latitude": as_real(site.latitude)}
    if curve := contents.curve:
        return Hazard(
            curve=HazardCurve(as_float(curve.levels), as_float(curve.annual_rate)),
            measure=cast(Measure, curve.measure),
            period_s=intensity_of(tables, contents).period_s,
            periods_s=periods,
            window_years=curve.window_years or table.window_years,
            **place,
        )
    if table.events:
        names = tuple(event.name for event in table.events)
        return Hazard(
            _events(table.events, INTENSITY_KEYS[table.measure], table.truncation),
            names=names,
            measure=None if table.measure == "pgv" else table.measure,
            period_s=table.period_s,
            periods_s=periods,
            window_years=table.window_years,
            **place,
        )
    equation = contents.equation or equation_of(table, site.vs30_m_s, table.measure, table.period_s)
    # A built-in equation that holds the period is its only home, so that it can be varied there.
    has_period = hasattr(equation, "period_s") and not contents.equation
    return Hazard(
        sources=tuple(map(_source, table.sources)),
        equation=equation,
        truncation=table.truncation,
        dispersion=table.dispersion,
        mesh=Mesh(**vars(table.mesh)),
        measure=table.measure,
        period_s=None if has_period else table.period_s,
        window_years=table.window_years,
        national=contents.national,
        periods_s=periods,
        **place,
    )


def _reference_hazard(table: ExportTable) -> Hazard:
    """For a study with none. It only tells the direct route where its histories count most."""
    measure = checked(table.measure)
    levels = _REFERENCE_CM_S * usual_ratio_to_pgv(measure, table.period_s)
    curve = HazardCurve(as_float(levels), as_float(_REFERENCE_RATES))
    return Hazard(
        curve=curve, measure=measure, period_s=table.period_s, periods_s=table.periods_s or ()
    )


def _events(events: Sequence[EventTable], key: str, truncation: float | None) -> Events:
    is_rate = np.array([event.annual_probability is None for event in events])
    given = [
        event.annual_rate if event.annual_probability is None else event.annual_probability
        for event in events
    ]
    rates = _rates(*with_room((stack(given), is_rate)))
    return Events(
        stack([getattr(event, key) for event in events]),
        stack([event.dispersion for event in events]),
        rates[: len(events)] if is_traced(rates) else first_rows(rates, len(events)),
        as_float(UNTRUNCATED if truncation is None else truncation),
    )


@stage
def _rates(
    given: Float[Array, " event"], is_rate: Bool[Array | np.ndarray, " event"]
) -> Float[Array, " event"]:
    return jnp.where(is_rate, given, rate_from_probability(jnp.where(is_rate, 0, given)))


def equation_of(
    table: HazardTable, vs30_m_s: float | None, measure: str, period_s: float | None
) -> AnyEquation:
    """The table's equations, for this measure."""

    def as_argument(value: object) -> object:
        return value if value is None or isinstance(value, str) else as_float(value)

    def named(name: str) -> Equation:
        keys = {key: as_argument(getattr(table, key)) for key in EQUATIONS[name].keys}
        build, ground = builder_of(EQUATIONS[name]), as_argument(vs30_m_s)
        if measure != "average_sa":
            return build(measure, as_argument(period_s), ground, **keys)
        of_sa, period = build("sa", as_float(1.0), ground, **keys), as_argument(period_s)
        return AverageSa(
            of_sa, cast(Array | None, period), () if period_s else table.periods_s or ()
        )

    if not table.equations:
        return named(table.equation)
    return WeightedEquations({x: named(x) for x in table.equation_names}, table.equations.by_type)


def _source(table: SourceTable) -> Source:
    weights, variants = zip(*table.variants(), strict=True)
    geometry, magnitudes = tuple(map(_geometry, variants)), tuple(map(_magnitudes, variants))
    return Source(
        table.name,
        table.type,
        geometry if table.alternatives else geometry[0],
        magnitudes if table.alternatives else magnitudes[0],
        _occurrence(table.occurrence),
        stack(weights) if table.alternatives else None,
        table.mechanism == "reverse",
        table.trench_distance_km,
        table.mechanism == "normal",
    )


def _occurrence(table: OccurrenceTable) -> Real | Renewal:
    if table.elapsed_years is not None:
        cycle = table.mean_interval_years, table.elapsed_years, table.aperiodicity
        return Renewal(*map(as_real, cycle))
    return (
        1 / checked(table.mean_interval_years) if table.annual_rate is None else table.annual_rate
    )


def _geometry(table: EarthquakesTable) -> Geometry:
    disc, area = table.rupture == "disc", table.area
    if table.point:
        return Point(**vars(table.point), disc=disc)
    if area and area.outline is not None:
        return Polygon(as_real(area.outline), area.depth_km, disc)
    if area:
        centre = checked(area.longitude), checked(area.latitude)
        inner = 0.0 if area.inner_radius_km is None else area.inner_radius_km
        return Circle(*centre, checked(area.radius_km), area.depth_km, inner, disc)
    planes = tuple(Plane(**vars(plane)) for plane in table.planes or [checked(table.plane)])
    return Fault(planes, floating=table.rupture == "floating")


def _magnitudes(table: EarthquakesTable) -> Magnitudes:
    spread = table.magnitudes
    if spread is None:
        return checked(table.magnitude)
    if spread.values is None:
        return GutenbergRichter(checked(spread.min), checked(spread.max), checked(spread.b))
    return MagnitudeTable(as_real(spread.values), as_real(spread.weights))
