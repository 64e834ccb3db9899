import jax
import jax.numpy as jnp
import numpy as np
from scipy import stats

import jaxrisk as jr
from jaxrisk.hazard.area import Circle, Polygon
from jaxrisk.hazard.catalogue import candidates_of, drawn, shaking_at
from jaxrisk.hazard.fault import Fault, Plane
from jaxrisk.hazard.magnitudes import GutenbergRichter
from jaxrisk.hazard.ruptures import Mesh
from jaxrisk.hazard.sources import Source, batches_of, events_from, ruptures_at
from jaxrisk.risk.portfolio import Correlations, motion_scores


def test_simulated_motions_are_normal_and_recover_the_stated_correlation():
    km, size = np.array([0, 0, 0.5, 3, 10, 25, 400]), 40_000
    positions = jnp.outer(km, jnp.array([0.6, 0.8])) + 17
    correlations = Correlations(*map(jnp.array, (0.3, 25.7, 0.0)))
    scores = np.asarray(motion_scores(jax.random.key(0), positions, correlations, size))
    expected = 0.3 + 0.7 * np.exp(-3 * km / 25.7)
    np.testing.assert_allclose(scores[:, 0] @ scores / size, expected, atol=4 * (2 / size) ** 0.5)
    assert (
        np.array_equal(scores[:, 0], scores[:, 1])
        and stats.kstest(scores[:, 3], "norm").pvalue > 0.01
    )


def test_drawn_ruptures_give_each_site_the_hazard_of_its_own_mesh():
    magnitudes, plane = GutenbergRichter(5.5, 7.5, 0.9), Plane(139.2, 35.2, 2, 80, 18, 40, 60)
    notched = [[139, 35], [141, 35], [141, 37], [140, 35.5], [139, 37]]
    sources = [
        Source(Fault([plane], floating=True), magnitudes, 0.01, "crustal"),
        Source(Polygon(notched, 30.0, disc=True), magnitudes, 0.1, "interface"),
        Source(Circle(139.7, 35.7, 90.0, 60.0, 40.0), magnitudes, 0.05, "slab"),
    ]
    sites, equation, levels = (
        np.array([[139.7, 35.7], [140.1, 36.3]]),
        jr.SiMidorikawa(),
        np.array([10.0, 30]),
    )
    batches, indices = batches_of(sources)
    candidates = candidates_of(jax.random.key(0), batches, indices, Mesh(), 256)
    catalogue = drawn(
        jax.random.key(1),
        candidates,
        shaking_at(batches, equation, candidates, sites),
        len(candidates.spot),
    )
    shaking = np.asarray(shaking_at(batches, equation, catalogue, sites))
    for site, (median, dispersion) in zip(sites, shaking.transpose(2, 1, 0), strict=True):
        found = stats.norm.sf(np.log(levels[:, None] / median) / dispersion) @ catalogue.annual_rate
        expected = jr.exceedance_rate(events_from(ruptures_at(sources, *site), equation), levels)
        np.testing.assert_allclose(found, expected, rtol=0.02)
    np.testing.assert_allclose(catalogue.annual_rate.sum(), 0.16, rtol=0.02)
