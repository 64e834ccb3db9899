"""The nodes of a survey's field: its buildings gathered in squares, and its stations."""

from typing import NamedTuple

import jax
import numpy as np
from jaxtyping import Array, Float

from jaxrisk.errors import InputError
from jaxrisk.formats.arrays import Floats, Ints
from jaxrisk.formats.surveys import Records, listed
from jaxrisk.hazard.geodesy import offset_km, place_at
from jaxrisk.inference.probit import Data
from jaxrisk.inference.shaking_field import Places, ShakingField, unresolved_variance
from jaxrisk.numerics.precision import stage
from jaxrisk.numerics.sparse_normal import coarse_to_fine
from jaxrisk.schema.survey import SurveyInputs
from jaxrisk.schema.survey_field import FieldInputs
from jaxrisk.schema.table import checked

# Squares grow until there are few nodes, but beyond a part of the range only if there are too many.
FEW_NODES, MOST_NODES, _PART_OF_RANGE = 1000, 5000, 1 / 48
_SMALLEST_KM, _FARTHEST_KM = 0.001, 1500


class Nodes(NamedTuple):
    """The `field` and the `unresolved` variance are in positions, and `places` in degrees."""

    field: ShakingField
    unresolved: Floats
    places: Floats
    square_km: float


def gathered(inputs: SurveyInputs, records: Records) -> tuple[Nodes, Records]:
    """And the records with their nodes, and with the unresolved scatter in their dispersions."""
    given, origin = checked(inputs.field), _middle(records.place)
    position = np.asarray(_offsets_km(origin, records.place))
    if (is_far := np.hypot(*position.T) > _FARTHEST_KM).any():
        file = inputs.survey.file
        raise InputError(
            f"{file.name}, {listed(records.line[is_far], file)}: the place is over "
            f"{_FARTHEST_KM:,} km from most others. Correct it, or blank it to leave the row out."
        )
    node, square_km = _squares(position, given.range_km)
    centres = np.column_stack([node_means(node, records, x) for x in position.T])
    order = np.asarray(_ordered(centres))
    node, centres = np.argsort(order)[node], centres[order]
    spread = node_means(node, records, ((position - centres[node]) ** 2).sum(axis=1))
    between, within = (
        np.sqrt(node_means(node, records, x**2)) / inputs.width for x in _scatter(inputs, records)
    )
    nodes = Places(centres, spread, between, within)
    field = ShakingField(nodes, *_stations(inputs, given, origin), np.array(given.range_km))
    unresolved = np.asarray(unresolved_variance(field))
    dispersion = np.hypot(records.dispersion, inputs.width * np.sqrt(unresolved[node]))
    places = np.asarray(_places_at(origin, centres))
    records = records._replace(node=node, dispersion=dispersion)
    return Nodes(field, unresolved, places, square_km), records


def node_means(node: Ints, records: Records, values: Floats) -> Floats:
    return np.bincount(node, records.buildings * values) / np.bincount(node, records.buildings)


def _middle(places: Floats) -> Floats:
    """One of the places, so that it is right on either side of the 180th meridian."""
    return places[abs(places - np.median(places, axis=0)[None]).sum(axis=1).argmin()]


def _squares(position_km: Floats, range_km: float) -> tuple[Ints, float]:
    """Each record's square, and their side."""
    side, usual = _SMALLEST_KM, _PART_OF_RANGE * range_km
    while True:
        east, north = np.round(position_km / side).T
        squares, square = np.unique(east + 1j * north, return_inverse=True)
        if len(squares) <= (FEW_NODES if side < usual else MOST_NODES):
            return square, side
        side = min(2 * side, usual) if side < usual else 1.1 * side


def _scatter(inputs: SurveyInputs, records: Records) -> tuple[Floats, Floats]:
    """Each record's standard deviations between and within earthquakes."""
    given = checked(inputs.field)
    between = np.full(len(records.line), given.between or 0.0)
    if given.total is None:
        return between, np.full(len(between), given.within)
    total = given.total[np.searchsorted(inputs.survey.records.line, records.line)]
    between = np.minimum(between, total)
    return between, np.sqrt(total**2 - between**2)


def _stations(inputs: SurveyInputs, given: FieldInputs, origin: Floats) -> tuple[Places, Floats]:
    if not (stations := given.stations):
        none = np.zeros(0)
        return Places(np.zeros((0, 2)), none, none, none), none
    residuals = inputs.position(stations.recorded) - inputs.position(stations.expected)
    deviations = 0.0, checked(given.between), checked(given.within)
    spread, between, within = (np.full(len(residuals), x / inputs.width) for x in deviations)
    position = np.asarray(_offsets_km(origin, stations.places))
    return Places(position, spread, between, within), residuals


@stage
def _offsets_km(origin: Float[Data, "2"], places: Float[Data, "place 2"]) -> Array:
    return jax.vmap(offset_km, (None, 0))(origin, places)  # type: ignore[arg-type]


@stage
def _places_at(origin: Float[Data, "2"], offsets: Float[Data, "place 2"]) -> Array:
    return jax.vmap(place_at, (None, 0))(origin, offsets)  # type: ignore[arg-type]


@stage
def _ordered(position: Float[Data, "node 2"]) -> Array:
    return coarse_to_fine(jax.numpy.asarray(position))
