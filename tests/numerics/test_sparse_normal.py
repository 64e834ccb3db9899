import jax
import numpy as np
import pytest

from jaxrisk.numerics.sparse_normal import coarse_to_fine, sparse_normal
from tests.surveys import field_covariance


@pytest.mark.parametrize("points", [1, 400])
def test_it_is_near_the_dense_normal_and_can_be_drawn_in_levels(points):
    km = np.random.default_rng(0).uniform(0, 15, (points, 2))
    order = np.asarray(jax.jit(coarse_to_fine)(km))
    assert sorted(order) == list(range(points))
    covariance = field_covariance(km[order])

    @jax.jit
    def matrices(covariance, km):
        prior, frame = sparse_normal(covariance, km, 24), sparse_normal(covariance, km, 8, True)
        there_and_back = jax.vmap(lambda x: frame.scores(frame.values(x)))(np.eye(points))
        return jax.vmap(prior.scores)(np.eye(points)).T, there_and_back

    whitening, there_and_back = map(np.asarray, matrices(covariance, km[order]))
    np.testing.assert_allclose(there_and_back, np.eye(points), atol=1e-9)
    ratio = whitening @ covariance @ whitening.T
    kullback_leibler = (np.trace(ratio) - points - np.linalg.slogdet(ratio)[1]) / 2
    assert kullback_leibler < 0.05
