"""`numpyro_model` as NumPyro's users call it."""

import warnings

import jax
import jax.numpy as jnp
import numpy as np
import numpyro
import numpyro.distributions as dist
import pandas as pd
import pytest
from numpyro import handlers
from numpyro.infer import MCMC, NUTS, SVI, Predictive, Trace_ELBO, autoguide
from numpyro.infer.util import log_density
from scipy import stats

import jaxrisk as jr
from tests.inference.test_distributions import exact_chances
from tests.surveys import inspections

KEY, FACTOR = jax.random.key(0), "components.structure.limits.factor"


@pytest.fixture(scope="module")
def study(pytestconfig):
    path = pytestconfig.rootpath / "models" / "inspected.toml"
    return jr.load_study(path, {"capacity.storey_correlation": 0.7})


@pytest.mark.verify
def test_nuts_svi_and_arviz_work_with_their_defaults_in_32_bits(study):
    pgv, states = inspections(0, 0.7, buildings=12, factor=1.3)
    table = pd.DataFrame(states, columns=["storey_1", "storey_2", "storey_3"]).assign(pgv_cm_s=pgv)
    logs = np.linspace(-0.6, 1, 81)
    weights = stats.norm.pdf(logs, 0, 0.3) * [
        np.prod([exact_chances(x, factor)[tuple(row)] for x, row in zip(pgv, states, strict=True)])
        for factor in np.exp(logs)
    ]
    mean = np.average(logs, weights=weights)
    deviation = np.average((logs - mean) ** 2, weights=weights) ** 0.5

    # NumPyro's and ArviZ's own code promotes ranks, and warns.
    quiet = warnings.catch_warnings(action="ignore")
    with jax.enable_x64(False), jax.numpy_rank_promotion("allow"), quiet:
        import arviz

        model = jr.numpyro_model(study, {FACTOR: dist.LogNormal(np.zeros(()), 0.3)}, table)
        chains = MCMC(NUTS(model), num_warmup=150, num_samples=400, progress_bar=False)
        chains.run(KEY)
        guide = autoguide.AutoNormal(model)
        svi = SVI(model, guide, numpyro.optim.Adam(0.02), Trace_ELBO())
        fitted = guide.median(svi.run(KEY, 600, progress_bar=False).params)
        data = arviz.from_numpyro(chains, log_likelihood=True)
        again = Predictive(handlers.uncondition(model), chains.get_samples())(KEY)["damage_state"]
    drawn = np.log(chains.get_samples()[FACTOR])
    assert abs(drawn.mean() - mean) < 0.3 * deviation and 0.8 < drawn.std() / deviation < 1.2
    assert abs(np.log(fitted[FACTOR]) - mean) < deviation
    assert data.log_likelihood["damage_state"].shape == (1, 400, 12)
    assert abs(np.mean(again) - states.mean()) < 0.2 and np.ptp(again, axis=0).min() > 0


def test_an_impossible_value_raises_nothing_and_is_less_likely_than_any_other(study):
    path, table = "components.structure.limits.1", pd.DataFrame({"pgv_cm_s": [90], "storey_1": [4]})
    model = jr.numpyro_model(study, {path: dist.LogNormal(np.log(0.01), 0.3)}, table)

    def density(value):
        return log_density(model, (), {}, {path: value})[0]

    exact = np.log(exact_chances(90)[4].sum()) + stats.lognorm(0.3, scale=0.01).logpdf(0.012)
    assert float(density(0.012)) == pytest.approx(exact) and -1e6 < density(0.03) < -1e4
    with pytest.raises(jr.InputError, match="loss is no site of a model with this table"):
        handlers.condition(model, {"loss": 0.1})()
    with pytest.raises(jr.InputError, match="only 0% of their draws give a possible study"):
        jr.numpyro_model(study, {path: dist.LogNormal(0, 0.3)}, table)
    with pytest.raises(jr.InputError, match=r"its prior has shape \(2,\)"):
        jr.numpyro_model(study, {path: dist.LogNormal(jnp.zeros(2))}, table)


def test_conditioning_that_cannot_work_is_refused(study):
    model = handlers.seed(jr.numpyro_model(study), 0)
    with pytest.raises(jr.InputError, match="loss follows from the other sites"):
        handlers.condition(model, {"loss": 0.1})()
    given = handlers.condition(model, {"damage_state": jnp.array([4, 4, 4])})
    assert jax.jit(given)() == pytest.approx(1)
    with pytest.raises(jr.InputError, match="observed=table"):
        jax.eval_shape(lambda: log_density(given, (), {}, {})[0])


@pytest.mark.verify
def test_plates_give_independent_earthquakes_and_every_site_is_continuous(study):
    each = jr.numpyro_model(study, {FACTOR: dist.LogNormal(0, 0.3)})

    def model():
        with numpyro.plate("earthquake", 5000), numpyro.plate("building", 2):
            handlers.condition(each, {"pgv_cm_s": 70.0})()

    with jax.numpy_rank_promotion("allow"):
        sites = handlers.trace(handlers.seed(model, 0)).get_trace()
    states = np.asarray(sites["damage_state"]["value"])
    assert states.shape == (2, 5000, 3)
    undamaged = stats.norm.cdf(np.log(0.005 / (1.6e-4 * 70**1.05)) / np.sqrt(0.2 + 0.09))
    assert np.mean(states[..., 0] == 0) == pytest.approx(undamaged, abs=0.01)
    latent = [x for x in sites.values() if x["type"] == "sample" and not x["is_observed"]]
    assert not any(site["fn"].support.is_discrete for site in latent)
    # Given the PGV, each event is as likely as its rate times its density there.
    rates = -np.log1p(-np.array([0.0009, 0.004, 0.03]))
    parts = rates * stats.lognorm([0.35, 0.42, 0.46], scale=[65, 42, 20]).pdf(70)
    shares = np.bincount(np.ravel(sites["event"]["value"])) / 10_000
    np.testing.assert_allclose(shares, parts / parts.sum(), atol=0.02)
