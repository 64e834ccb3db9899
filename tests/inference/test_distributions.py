import itertools
from dataclasses import replace

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from scipy import stats

import jaxrisk as jr
from tests.surveys import drift_factors, inspected_losses, inspections

KEY, LIMITS = jax.random.key(0), np.array([0.005, 0.01, 0.02, 0.04])


def building(correlation=0.7, storeys=3):
    """That of `inspections`."""
    demand = jr.DemandModel(jr.PowerLaw(drift_factors(storeys), np.full(storeys, 1.05)), 0.2, 0.4)
    walls = jr.Component(LIMITS, 0.4, [0.05, 0.2, 0.5, 1], 1 / storeys)
    return jr.LossModel(demand, [walls], correlation)


def exact_chances(pgv, factor=1.0):
    """Of each combination of three storeys' states, by quadrature over what they share."""
    shared = np.log1p(0.7 * np.expm1(0.16)) + np.log1p(0.4 * np.expm1(0.04))
    scores, weights = np.polynomial.hermite_e.hermegauss(80)
    margins = np.log(drift_factors(3)[:, None] * pgv**1.05 / (factor * LIMITS))
    reached = stats.norm.cdf(
        (margins + shared**0.5 * scores[:, None, None]) / (0.2 - shared) ** 0.5
    )
    each = -np.diff(reached, prepend=1, append=0)
    return np.einsum("q,qa,qb,qc->abc", weights / weights.sum(), *each.transpose(1, 0, 2))


def test_states_have_their_exact_chances_and_are_drawn_with_them():
    states = jr.DamageStates(building(), [70.0, 140.0], [[1.0], [1.3]], points=256)
    assert states.shape() == (2, 2, 3)
    exact, seen = exact_chances(140, 1.3), np.array([[1, 2, 2], [3, 3, 2], [4, -1, 2]])
    wanted = exact[1, 2, 2], exact[3, 3, 2], exact[4, :, 2].sum()
    chances = np.exp(states.log_prob(seen[:, None, None]))[:, 1, 1]
    np.testing.assert_allclose(chances, wanted, rtol=0.02)
    drawn = np.asarray(states.sample(KEY, (20_000,)))[:, 1, 1]
    counts = np.bincount(drawn @ [25, 5, 1], minlength=125)
    assert abs((counts - 20_000 * exact.ravel()) / np.sqrt(20_000 * exact.ravel() + 1)).max() < 4
    assert states.support(np.array([[0, 4, -1], [0, 5, 0]])).tolist() == [True, False]
    top = jr.DamageStates(building(), 140.0, 1.3, elements=[2])
    assert np.exp(top.log_prob(np.array([1]))) == pytest.approx(exact[:, :, 1].sum())


def test_a_loss_has_the_density_of_its_scattered_costs_even_if_interpolated():
    pgv, loss = np.geomspace(40, 160, 40), np.tile([0, 0.02, 0.21, 0.5, 1], 8)
    combinations = np.array(list(itertools.product(range(5), repeat=3)))
    scatter = stats.lognorm(0.2, scale=inspected_losses(combinations)[1:] * np.exp(-0.02))

    def exact(pgv, loss):
        none, *chances = exact_chances(pgv).ravel()
        return (
            none if loss == 0 else chances @ (scatter.sf(0.999) if loss == 1 else scatter.pdf(loss))
        )

    wanted = np.array(list(map(exact, pgv, loss)))
    errors = jr.LossRatio(building(), pgv, 0.2).log_prob(loss) - np.log(wanted)
    assert errors.std() < 0.04 and abs(errors.mean()) < 0.01 and abs(errors).max() < 0.15


def test_a_tall_buildings_losses_follow_simulated_ones():
    pgv, states = inspections(0, 0.7, buildings=200_000, storeys=8)
    scatter = np.random.default_rng(0).lognormal(-0.02, 0.2, len(pgv))
    simulated = np.minimum(inspected_losses(states) * scatter, 1)[abs(np.log(pgv / 80)) < 0.05]
    losses, edges = jr.LossRatio(building(storeys=8), 80.0, 0.2), np.geomspace(1e-3, 0.999, 201)
    logs = np.asarray(losses.log_prob(np.r_[0, np.sqrt(edges[1:] * edges[:-1]), 1]))
    summed = np.cumsum(np.exp(logs) * np.r_[1, np.diff(edges), 1])
    assert summed[-1] == pytest.approx(1, abs=0.002)
    for drawn in (simulated, np.asarray(losses.sample(KEY, (20_000,)))):
        np.testing.assert_allclose(summed[:-1], (drawn[:, None] <= edges).mean(axis=0), atol=0.02)


@pytest.mark.verify
@pytest.mark.parametrize("storeys", [3, 6])
def test_gradients_match_differences_and_stay_finite_at_the_ends(storeys):
    pgv, states = inspections(0, 0.7, buildings=40, storeys=storeys)
    pgv[0], pgv[-1] = 1, 1000

    def log_likelihood(correlation):
        model = replace(building(storeys=storeys), storey_correlation=correlation)
        losses = jr.LossRatio(model, pgv, 0.2).log_prob(inspected_losses(states))
        return jnp.stack(
            [losses[1:-1].sum(), jr.DamageStates(model, pgv).log_prob(states)[1:-1].sum()]
        )

    at = jnp.array([0, 0.5, 0.5001, 1])
    values, slopes = jax.jit(
        jax.vmap(lambda x: (log_likelihood(x), jax.jacrev(log_likelihood)(x)))
    )(at)
    np.testing.assert_allclose(slopes[1], (values[2] - values[1]) / 1e-4, rtol=0.02, atol=0.02)
    assert np.isfinite(slopes).all()


def test_the_ordered_probit_is_scipys_normal_in_its_far_tail_too():
    medians, intensity = np.array([[40.0, 70], [50, 90]]), np.array([[1.0], [60.0], [900.0]])
    grades = jr.OrderedProbit(intensity, medians, 0.5)
    assert grades.batch_shape == (3, 2)
    scores = np.log(intensity[..., None] / medians) / 0.5
    np.testing.assert_allclose(
        grades.log_prob(np.full((3, 2), 2)), stats.norm.logcdf(scores[..., 1])
    )
    np.testing.assert_allclose(
        grades.log_prob(np.zeros((3, 2), int)), stats.norm.logsf(scores[..., 0]), atol=1e-12
    )
    with pytest.raises(jr.InputError, match="medians that rise"):
        jr.OrderedProbit(50.0, [70.0, 40.0], 0.5)
    assert np.isnan(jax.jit(lambda x: jr.OrderedProbit(50.0, x, 0.5).probs)(medians[0, ::-1])).all()


def test_wrong_arguments_are_named():
    with pytest.raises(jr.InputError, match="from 0 to 2, each once"):
        jr.DamageStates(building(), 50.0, elements=[1, 3])
    with pytest.raises(jr.InputError, match="must hold 3 elements"):
        jr.DamageStates(building(), 50.0).log_prob(np.array([1]))
