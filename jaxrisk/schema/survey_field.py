"""What `calibrate` knows of the shaking as a field: its scatter, stations, or a ShakeMap."""

import re
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from jaxrisk.errors import BadValue, InputError, suggestion
from jaxrisk.formats.arrays import Floats
from jaxrisk.formats.frames import TableSource
from jaxrisk.formats.intensities import Intensity, intensity_in, logarithm_in
from jaxrisk.formats.options import with_value
from jaxrisk.formats.shakemap import ShakeMap, read_shakemap
from jaxrisk.formats.stations import Stations, read_stations
from jaxrisk.formats.surveys import Survey, listed
from jaxrisk.messages import option
from jaxrisk.schema import values as v

if TYPE_CHECKING:
    from jaxrisk.schema.survey_options import Options

FIELD_KEYS = {
    "between": v.number(0, 3),
    "within": v.number(0.01, 3),
    "range_km": v.number(0.1, 1000),
}
FIELD_EXAMPLE = "between=0.4,within=0.6,range_km=12"
_LAYERS = {"PGA": "pga", "PGV": "pgv", "PSA03": "sa(0.3)", "PSA06": "sa(0.6)"}
_LAYERS |= {"PSA10": "sa(1.0)", "PSA30": "sa(3.0)", "MMI": "mmi"}


class FieldInputs(NamedTuple):
    """Without `within`, the `total` deviation of each record is a ShakeMap's."""

    between: float | None
    within: float | None
    range_km: float
    total: Floats | None = None
    stations: Stations | None = None


class Mapped(NamedTuple):
    """A ShakeMap, its layer that is fitted, and that layer as a survey's heading would name it."""

    grid: ShakeMap
    layer: str
    heading: str
    intensity: Intensity


@v.accepts(v.text)
def field_parts(given: object) -> dict[str, float]:
    """From a mapping, or text such as "between=0.4,within=0.6". "none" has no parts."""
    if isinstance(given, str):
        given = {} if given.strip().lower() == "none" else _parts_in(given)
    if not isinstance(given, dict):
        raise BadValue(f"write it as {FIELD_EXAMPLE}.")
    parts = {}
    for key, value in given.items():
        if key not in FIELD_KEYS:
            raise BadValue(f"{key!r} is unknown. {suggestion(str(key), FIELD_KEYS)}")
        try:
            parts[key] = FIELD_KEYS[key](value.item() if hasattr(value, "item") else value)
        except BadValue as fault:
            raise BadValue(f"{key}: {fault}") from None
    return parts


def _parts_in(text: str) -> dict[str, float]:
    parts = {}
    for part in text.split(","):
        pair = re.fullmatch(r"\s*([\w-]+)\s*=\s*(-?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?)\s*", part)
        if not pair or (key := pair[1].replace("-", "_")) in parts:
            raise BadValue(f"write it as {FIELD_EXAMPLE}, with decimal points and each name once.")
        parts[key] = float(pair[2])
    return parts


def read_mapped(options: "Options", path: str) -> Mapped:
    grid, asked = read_shakemap(Path(path)), options.intensity or options.measure or "pga"
    named = {name: text for name, text in _LAYERS.items() if name in grid.layers}
    if not named:
        advice = f"Give grid.xml here, and uncertainty.xml as {option('shakemap_uncertainty')}."
        raise grid.file.fault(f"it holds no intensities. {advice}")
    layer = next((name for name in named if _is_layer(asked, name)), None)
    if not layer:
        advice = f"Give {option('intensity')} as one of: {', '.join(named.values())}."
        raise grid.file.fault(f"it has no {asked!r}. {advice}")
    if (layer == "MMI") != (options.scale == "linear"):
        scale = with_value("scale", "linear" if layer == "MMI" else "log")
        raise InputError(f"{option('shakemap')}: its {named[layer]} needs {scale}.")
    if layer == "MMI":
        return Mapped(grid, layer, "mmi", Intensity(None, None, None))
    unit = options.unit or intensity_in(asked).unit or ("cm/s" if layer == "PGV" else "g")
    intensity = intensity_in(named[layer])._replace(unit=unit)
    if not intensity.factor:
        raise InputError(f"{option('unit')}: {unit} is no unit of {intensity}. Leave it out.")
    return Mapped(grid, layer, f"{named[layer]}_{unit.replace('/', '_')}", intensity)


def _is_layer(asked: str, layer: str) -> bool:
    """By its measure and period, or by ShakeMap's own name, in which 03 is 0.3 s."""
    asked = logarithm_in(asked)[1]
    own_name = re.match(rf"(?i)p?{layer.removeprefix('P')}(?![a-z\d.])", asked)
    same = intensity_in(asked)[:2] == intensity_in(_LAYERS[layer])[:2]
    return bool(own_name) or (same and layer != "MMI")


def with_mapped_intensities(survey: Survey, mapped: Mapped) -> Survey:
    grid, places = mapped.grid, survey.records.place
    values = grid.intensities(mapped.layer)
    if mapped.layer == "MMI":
        intensity = grid.at(values, places)
    else:
        own_unit = mapped.intensity._replace(unit="cm/s" if mapped.layer == "PGV" else "g")
        values = values * (own_unit.factor or 1) / (mapped.intensity.factor or 1)
        intensity = np.exp(grid.at(np.log(np.where(values > 0, values, np.nan)), places))
    _require_mapped(survey, grid, mapped.layer, np.isfinite(intensity))
    return survey._replace(records=survey.records._replace(intensity=intensity))


def _require_mapped(survey: Survey, grid: ShakeMap, layer: str, is_known: np.ndarray) -> None:
    if is_known.all():
        return
    where = f"{survey.file.name}, {listed(survey.records.line[~is_known], survey.file)}"
    west, east, south, north = *grid.longitudes[[0, -1]], *grid.latitudes[[0, -1]]
    raise InputError(
        f"{where}: {grid.file.name} has no {layer} there. It covers longitudes {west:g} to "
        f"{east:g} and latitudes {south:g} to {north:g}. Correct the place, or blank it to leave "
        "the row out."
    )


def read_field(
    options: "Options", survey: Survey, mapped: Mapped | None, stations: TableSource | None
) -> tuple[FieldInputs, dict[str, str]]:
    """With the hashes of the files that it read."""
    parts = options.field or {}
    between, within = parts.get("between"), parts.get("within")
    if not mapped:
        field = FieldInputs(between, within, parts["range_km"])
        if not stations:
            return field, {}
        read = read_stations(stations, options.heading, options.scale == "log")
        return field._replace(stations=read), {stations.name: read.file.sha256}
    field = FieldInputs(between, within, parts.get("range_km") or _usual_range_km(mapped))
    if within:
        return field, {}
    grid, layer = _uncertainty_grid(options, mapped), f"STD{mapped.layer}"
    total = grid.at(grid.layers[layer], survey.records.place)
    _require_mapped(survey, grid, f"{layer} from 0 to 3", (total >= 0) & (total <= 3))
    return field._replace(total=total), {Path(grid.file.name).name: grid.file.sha256}


def _uncertainty_grid(options: "Options", mapped: Mapped) -> ShakeMap:
    grid, layer = mapped.grid, f"STD{mapped.layer}"
    if options.shakemap_uncertainty:
        grid = read_shakemap(Path(options.shakemap_uncertainty))
        if grid.event != mapped.grid.event:
            events = (
                f"it is of the earthquake {grid.event!r}, and the grid of {mapped.grid.event!r}"
            )
            raise grid.file.fault(f"{events}. Download both from one page.")
    if layer not in grid.layers:
        raise grid.file.fault(
            f"it has no {layer}, the uncertainty of its {mapped.layer}. Give the earthquake's "
            f"uncertainty.xml as {option('shakemap_uncertainty')}, or give your own as "
            f"{with_value('field', 'between=0.3,within=0.5')}."
        )
    return grid


def _usual_range_km(mapped: Mapped) -> float:
    """Jayaram and Baker's (2009), where Vs30 does not cluster. PGV is taken as Sa at 1 s."""
    if mapped.layer == "MMI":
        example = with_value("field", "range_km=20")
        raise InputError(f"{option('shakemap')}: MMI has no usual range. Give one, as {example}.")
    period = 1.0 if mapped.layer == "PGV" else mapped.intensity.period_s or 0.0
    return 8.5 + 17.2 * period if period < 1 else 22 + 3.7 * period
