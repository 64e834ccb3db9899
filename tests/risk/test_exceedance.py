import jax
import numpy as np
import pytest
from scipy import stats

from jaxrisk.risk.exceedance import GROUPS, tails_of
from jaxrisk.risk.vulnerability import quantile_table
from jaxrisk.study.sampling_error import standard_error

SHAPE, CHANCES = (2, 1600), np.array([0.1, 0.002])


def tails(losses, rate):
    groups = np.broadcast_to(np.arange(SHAPE[1]) % GROUPS, SHAPE)
    return jax.device_get(tails_of(losses, np.full(SHAPE, rate / SHAPE[1]), groups, CHANCES, 0.9))


def test_equal_losses_sum_as_a_poisson_count_and_events_without_loss_do_no_harm():
    found = tails(np.broadcast_to([[0.1], [0.0]], SHAPE), 0.8)
    counts = stats.poisson(0.8).isf(CHANCES)
    beyond = np.maximum(np.arange(30) - counts[:, None], 0) @ stats.poisson(0.8).pmf(np.arange(30))
    np.testing.assert_allclose(found.aggregate[0], 0.1 * counts, rtol=1e-3)
    np.testing.assert_allclose(
        found.aggregate_tail[0], 0.1 * (counts + beyond / CHANCES), rtol=1e-3
    )
    np.testing.assert_allclose([found.risk[0], found.risk_tail[0], found.event[0]], 0.1)


def test_exponential_losses_give_their_closed_forms_within_an_honest_error():
    found = [tails(np.random.default_rng(x).exponential(0.01, SHAPE), 0.05) for x in range(25)]
    largest = 0.01 * np.log(0.1 / -np.log1p(-0.002))
    for name, exact in (
        ("risk", largest),
        ("risk_tail", largest + 0.01),
        ("event", 0.01 * np.log(10)),
    ):
        values = np.array([getattr(x, name)[:, 1] for x in found])
        assert values[:, 0].mean() == pytest.approx(exact, rel=0.03)
        typical = np.mean(np.square(standard_error(values.T[1:]))) ** 0.5
        assert typical == pytest.approx(values[:, 0].std(), rel=0.4)


def test_the_table_holds_the_betas_quantiles_and_a_certain_loss():
    table = quantile_table(np.array([0.2, 0.003, 0.37]), np.array([0.02, 1e-4, 0]))
    scores = np.linspace(-5.5, 5.5, 256)[128:210]
    for row, mean, variance in ((0, 0.2, 0.02), (1, 0.003, 1e-4)):
        size = mean * (1 - mean) / variance - 1
        expected = stats.beta(mean * size, (1 - mean) * size).ppf(stats.norm.cdf(scores))
        np.testing.assert_allclose(table[row, 128:210], expected, rtol=0.01)
    np.testing.assert_allclose(table[2, 60:200], 0.37, rtol=0.02)


def test_the_event_curve_of_few_samples_is_not_lifted_by_their_noise():
    scores, shape = stats.norm.ppf((np.arange(1600) + 0.5) / 1600), (1600, 96)
    groups, rates = np.indices(shape)[0] % GROUPS, np.full(shape, 0.04 / np.prod(shape))
    noises = np.random.default_rng(0).normal(size=(6, *shape))
    found = [
        tails_of(0.01 * np.exp(0.6 * scores[:, None] + noise), rates, groups, CHANCES, 0.9).event
        for noise in noises
    ]
    exact = 0.01 * np.exp(0.6 * stats.norm.isf(-np.log1p(-0.002) / 0.04) + stats.norm.ppf(0.9))
    assert np.mean(np.array(found)[:, 0, 1]) == pytest.approx(exact, rel=0.025)
