"""A fit beside its data: bands, and posterior predictive checks."""

import jax
import numpy as np

from jaxrisk.calibration.fitting import COARSE_WIDTH, Fit, merged
from jaxrisk.formats.arrays import Floats, Ints
from jaxrisk.inference.survey_fit import predictions
from jaxrisk.results import INTERVAL_ENDS, Section

_DRAWS, _GRID_POINTS = 400, 50
_MOST_BINS, _LEAST_IN_BIN = 16, 15


def checks_by_class(fit: Fit) -> list[Section]:
    """For each fitted class, its curves with a band, and its shares by bin of intensity. Both
    have an axis for the model's states, which for MLE are those that the class shows."""
    inputs, classes = fit.inputs, len(fit.inputs.fitted)
    cells, cell = merged(inputs, fit.records, COARSE_WIDTH / 2)
    group, position = np.zeros(len(cells.kind), int), fit.felt(cells)
    for kind in range(classes):
        own = cells.kind == kind
        group[own] = kind * _MOST_BINS + _bins(position[own], np.asarray(cells.buildings)[own])
    grid = np.linspace(position.min() - 0.3, position.max() + 0.7, _GRID_POINTS)
    predicted = predictions(cells, group, classes * _MOST_BINS, fit.thinned(_DRAWS), grid)
    expected, curves = jax.device_get(predicted)

    counts = np.zeros((classes * _MOST_BINS, len(inputs.survey.grades)))
    np.add.at(counts, (group[cell], fit.records.grade), fit.records.buildings)
    reached, buildings = np.cumsum(counts[:, ::-1], axis=1)[:, -2::-1], counts.sum(axis=1)
    size = np.maximum(buildings, 1)[:, None]
    centre = np.bincount(group, position * cells.buildings, len(size)) / size[:, 0]
    chance = np.clip(np.nan_to_num(expected) / size, 0, 1)
    again = np.random.default_rng(inputs.options.seed).binomial(size.astype(int), chance) / size
    low, high = np.quantile(again, INTERVAL_ENDS, axis=0, method="nearest")
    bands = np.quantile(
        np.nan_to_num(curves), (INTERVAL_ENDS[0], 0.5, INTERVAL_ENDS[1]), axis=0
    ).round(5)

    def of_class(kind: int) -> Section:
        own = (np.arange(len(size)) // _MOST_BINS == kind) & (buildings > 0)
        shares = {"expected": chance.mean(axis=0), "low": low, "high": high}
        return {
            "curves": dict(zip(("low", "median", "high"), bands[:, kind], strict=True)),
            "grid": inputs.intensity_at(grid),
            "predicted": {key: x[own].T for key, x in shares.items()},
            "bins": {
                "intensity": inputs.intensity_at(centre[own]),
                "buildings": buildings[own].astype(int),
                "observed": (reached / size)[own].T,
            },
        }

    return [of_class(kind) for kind in range(classes)]


def _bins(position: Floats, buildings: Floats) -> Ints:
    """About equal numbers of buildings in each, or one bin for each of a few intensities."""
    levels, level = np.unique(np.round(position / (COARSE_WIDTH / 2)), return_inverse=True)
    count = int(np.clip(buildings.sum() // _LEAST_IN_BIN, 2, _MOST_BINS))
    if len(levels) <= count:
        return level
    each = np.bincount(level, buildings)
    return ((np.cumsum(each) - each / 2) / each.sum() * min(count, 12)).astype(int)[level]
