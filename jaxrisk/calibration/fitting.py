"""One fit of a survey: its records merged into cells, then the mode, and then the posterior."""

from typing import NamedTuple

import jax
import numpy as np

from jaxrisk.calibration.nodes import Nodes, gathered
from jaxrisk.formats.arrays import Floats, Ints
from jaxrisk.formats.surveys import Records
from jaxrisk.inference.probit import Cells, Form, Published
from jaxrisk.inference.sampling import SampleStats
from jaxrisk.inference.survey_fit import (
    Draws,
    Peak,
    approximate_field,
    binning_shift,
    find_peak,
    parameter_count,
    sample_posterior,
)
from jaxrisk.numerics.keys import random_key
from jaxrisk.results import Section
from jaxrisk.schema.survey import SurveyInputs

COARSE_WIDTH = 0.04
_FEW_CELLS, _MOST_SHIFT, _NORMAL_DRAWS = 2000, 0.05, 1000


class FittedField(NamedTuple):
    """By node, in positions: the true shaking less the given one."""

    nodes: Nodes
    prior_mean: Floats
    prior_deviation: Floats
    posterior_mean: Floats


class Fit(NamedTuple):
    """`records` are those of the fitted classes. For MLE, `draws` are one chain of the normal.

    A fit with a `field` has no `peak`.
    """

    inputs: SurveyInputs
    records: Records
    cells: Cells
    cell_of_record: Ints
    peak: Peak | None
    draws: Draws
    stats: SampleStats | None
    binning: Section | None
    field: FittedField | None = None

    def felt(self, cells: Cells) -> Floats:
        """The cells' positions, moved by what the fit has learnt of their shaking."""
        moved = self.field.posterior_mean[cells.node] if self.field else 0.0
        return np.asarray(cells.position) + moved

    def thinned(self, most: int) -> Draws:
        """Evenly over all chains, on one axis."""
        total = self.draws.dispersion[..., 0].size
        chosen = np.linspace(0, total - 1, min(most, total)).astype(int)
        return jax.tree.map(lambda x: x.reshape(total, *x.shape[2:])[chosen], self.draws)


def fit_survey(inputs: SurveyInputs) -> Fit:
    survey, options = inputs.survey, inputs.options
    index = np.array([inputs.fitted.index(x) if x in inputs.fitted else -1 for x in survey.classes])
    records = survey.records._replace(kind=index[survey.records.kind])
    records = records.where(records.kind >= 0)
    if inputs.field:
        return _fit_with_field(inputs, records)
    form, exact = _form(inputs), merged(inputs, records, 0)
    count = _NORMAL_DRAWS if options.method == "mle" else 1
    noise = np.random.default_rng(options.seed).normal(size=(count, parameter_count(form)))
    if options.method == "mle":
        peak = jax.device_get(find_peak(exact[0], form, noise))
        draws = jax.tree.map(lambda x: x[None], peak.draws)
        return Fit(inputs, records, *exact, peak, draws, None, None)

    # Bins narrow until they hardly move the mode. A width of 0 is no binning.
    widths = [0.0]
    if len(exact[0].kind) > _FEW_CELLS:
        widths = [COARSE_WIDTH, COARSE_WIDTH / 4, COARSE_WIDTH / 16, 0.0]
    for width in widths:
        cells, cell_of_record = merged(inputs, records, width)
        peak = jax.device_get(find_peak(cells, form, noise))
        if not width or (shift := float(binning_shift(exact[0], form, peak.mode))) < _MOST_SHIFT:
            break
    binning = {"width": width * inputs.width, "shift_in_deviations": shift} if width else None
    key = random_key(options.seed, "posterior")
    draws, stats = jax.device_get(sample_posterior(key, cells, form, peak.mode, options.draws))
    return Fit(inputs, records, cells, cell_of_record, peak, draws, stats, binning)


def _fit_with_field(inputs: SurveyInputs, records: Records) -> Fit:
    nodes, records = gathered(inputs, records)
    # A bin only splits a node's buildings further, so it can be wide.
    form, (cells, cell_of_record) = _form(inputs), merged(inputs, records, COARSE_WIDTH)
    mode, frame = jax.device_get(approximate_field(cells, form, nodes.field))
    key, count = random_key(inputs.options.seed, "posterior"), inputs.options.draws
    draws, stats = jax.device_get(sample_posterior(key, cells, form, mode, count, frame))
    mean = draws.probit.shaking.mean(axis=(0, 1))
    field = FittedField(nodes, frame.prior_mean, frame.prior_deviation, mean)
    return Fit(inputs, records, cells, cell_of_record, None, draws, stats, None, field)


def _form(inputs: SurveyInputs) -> Form:
    options, published = inputs.options, None
    if inputs.published:
        dispersion, medians = inputs.published
        # On a linear scale the first median's spread is a fraction of the surveyed range.
        spread = np.full(2, options.prior_spread)
        published = Published(dispersion / inputs.width, inputs.position(medians), spread)
    districts = len(inputs.survey.districts) if options.district else 0
    prior = "published" if published else "pooled" if options.pool else "weak"
    prior = "none" if options.method == "mle" else prior
    return Form(len(inputs.fitted), len(inputs.survey.grades) - 1, prior, published, districts)


def merged(inputs: SurveyInputs, records: Records, width: float) -> tuple[Cells, Ints]:
    """Like records as one cell, and each record's cell. A bin stands at its buildings' mean."""
    position, blur = inputs.position(records.intensity), records.dispersion / inputs.width
    binned = [np.round(x / width) if width else x for x in (position, blur)]
    keys = np.stack([*binned, records.node, records.district, records.grade, records.kind])
    order = np.lexsort(keys)
    starts = np.append(True, np.diff(keys[:, order]).any(axis=0))
    cell, first = np.empty(len(order), int), records.where(order[starts])
    cell[order] = np.cumsum(starts) - 1
    buildings = np.bincount(cell, records.buildings)
    position, variance = (
        np.bincount(cell, records.buildings * x) / buildings for x in (position, blur**2)
    )
    lower, upper = first.grade, first.grade + 1
    if inputs.options.method == "mle":
        # The likelihood has no maximum in the cut of a grade that no building has.
        ranks = observed_ranks(inputs, records)
        lower = ranks[first.kind, first.grade]
        upper = np.where(lower == ranks[first.kind, -1] - 1, ranks.shape[1] - 1, lower + 1)
    uncertain = variance if inputs.options.intensity_dispersion or inputs.field else None
    cells = Cells(position, uncertain, first.kind, first.district, lower, upper, buildings)
    if inputs.field:
        cells = cells._replace(node=first.node)
    if inputs.options.district:
        contrast, between = _contrast(inputs.position(records.intensity), records)
        contrast = np.bincount(cell, records.buildings * contrast) / buildings
        cells = cells._replace(contrast=contrast, between=between)
    return cells, cell


def _contrast(position: Floats, records: Records) -> tuple[Floats, Floats]:
    weights, district = records.buildings, records.district
    own = position - np.average(position, weights=weights)
    means = (
        np.bincount(district, weights * own)[district] / np.bincount(district, weights)[district]
    )
    between = (weights @ means**2) / (weights @ own**2 or 1)
    return means - between * own, np.asarray(between)


def grade_counts(inputs: SurveyInputs, records: Records, classes: int) -> Floats:
    counts = np.zeros((classes, len(inputs.survey.grades)))
    np.add.at(counts, (records.kind, records.grade), records.buildings)
    return counts


def observed_ranks(inputs: SurveyInputs, records: Records) -> Ints:
    """For each class, how many grades it shows below each grade, and last in all."""
    seen = grade_counts(inputs, records, len(inputs.fitted)) > 0
    return np.pad(np.cumsum(seen, axis=1), ((0, 0), (1, 0)))
