"""Fragility from a survey: an ordered probit with one slope a class, as a NumPyro model.

A building at position x reaches state k with chance Φ(slope × x + its district's effect − cut k).

Intensity is often too rough to tell neighbours apart, so damage follows it less within districts
than between them. Random effects alone would take that flat slope for the curve's. So they follow a
`contrast` too (Mundlak 1978), which leaves the slope to be that over the whole survey.
"""

from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
import numpyro
import numpyro.distributions as dist
from jaxtyping import Array, Float, Int

from jaxrisk.numerics.elementary import normal_between

# Weak priors, as mean and deviation: of ln slope, the first cut, and ln of the gaps between cuts.
_WEAK = (-np.log(0.7), 0.8), (0.0, 4.0), (np.log(0.6), 1.0)
_SITES = "log_slope", "first_cut", "log_gap"
_NEVER = 1e6
# A survey is prepared with NumPy, and becomes JAX's arrays as it enters a stage.
Data = Array | np.ndarray


class Cells(NamedTuple):
    """Like buildings. Their grade lies between two cuts, counted from 1: 0 and beyond are ∓∞."""

    position: Float[Data, " cell"]
    variance: Float[Data, " cell"] | None  # of the true position about the given one
    kind: Int[Data, " cell"]
    district: Int[Data, " cell"]
    lower: Int[Data, " cell"]
    upper: Int[Data, " cell"]
    buildings: Float[Data, " cell"]
    # The district's mean position, less `between` × the cell's own, which is its best predictor.
    contrast: Float[Data, " cell"] | None = None
    between: Float[Data, ""] | None = None
    node: Int[Data, " cell"] | None = None  # of a field of shaking


class Published(NamedTuple):
    dispersion: Float[Data, " kind"]
    medians: Float[Data, "kind state"]
    spread: Float[Data, " 2"]  # of the first median, and of the logarithms of the rest


class Form(NamedTuple):
    """`prior` is "none", "weak", "pooled" or "published"."""

    classes: int
    states: int
    prior: str
    published: Published | None = None
    districts: int = 0


class Probit(NamedTuple):
    slope: Float[Array, " kind"]
    cuts: Float[Array, "kind state"]
    effects: Float[Array, " district"] | None
    trend: Float[Array, ""]
    district_variance: Float[Array, ""]
    shaking: Float[Array, " node"] | None = None  # the true position, less the given one

    @property
    def medians(self) -> Float[Array, "kind state"]:
        return self.cuts / self.slope[:, None]

    @property
    def dispersion(self) -> Float[Array, " kind"]:
        """For a building in a district of which nothing is known."""
        return jnp.sqrt(1 + self.district_variance) / self.slope

    def margins(self, cells: Cells, cuts: Float[Array, "cut cell"]) -> Float[Array, "cut cell"]:
        slope = self.slope[cells.kind]
        position = cells.position
        if self.shaking is not None:
            position = self.shaking[cells.node] + position
        shaking = slope * position
        if self.effects is not None:
            assert cells.contrast is not None and cells.between is not None
            shaking += self.effects[cells.district] + self.trend * cells.contrast
            slope -= self.trend * cells.between  # as one building's position moves alone
        # An independent normal error in the position integrates out exactly.
        flatter = 1 if cells.variance is None else jnp.sqrt(1 + slope**2 * cells.variance)[None]
        return (shaking[None] - cuts) / flatter

    def log_chances(self, cells: Cells) -> Float[Array, " cell"]:
        ends = jnp.full((len(self.slope), 1), _NEVER)
        cuts = jnp.concatenate([-ends, self.cuts, ends], axis=1)
        around = cells.kind[None] * cuts.shape[1] + jnp.stack([cells.upper, cells.lower])
        return jnp.log(normal_between(*self.margins(cells, cuts.ravel()[around])))


def survey_model(cells: Cells, form: Form, shaking: Float[Array, " node"] | None = None) -> Probit:
    scales = {name: numpyro.sample(name, dist.Gamma(2.0, 4.0)) for name in scale_sites(form)}
    effects, trend, variance = None, jnp.zeros(()), jnp.zeros(())
    if form.districts and cells.contrast is not None:
        scale, trend = scales["district_scale"], numpyro.sample("trend", dist.Normal(0.0, 1.0))
        effects = numpyro.sample("district_effect", dist.Normal(jnp.zeros(form.districts), scale))
        variance = scale**2 + trend**2 * jnp.average(cells.contrast**2, weights=cells.buildings)
    log_slope, first, log_gaps = (
        _published(form, variance) if form.published else _weak(form, scales)
    )
    gaps = jnp.cumsum(jnp.exp(log_gaps), axis=1)
    slope, cuts = jnp.exp(log_slope), first[:, None] + jnp.pad(gaps, ((0, 0), (1, 0)))
    probit = Probit(slope, cuts, effects, trend, variance, shaking)
    numpyro.factor("damage", cells.buildings @ probit.log_chances(cells))
    return probit


def _weak(form: Form, scales: dict[str, Array]) -> list[Array]:
    sampled = []
    for name, (mean, sd), shape in zip(_SITES, _WEAK, _shapes(form), strict=True):
        centre: Array | float = mean
        spread: Array | float = sd
        if f"{name}_scale" in scales:
            centre = numpyro.sample(f"common_{name}", dist.Normal(jnp.full(shape[1:], mean), sd))
            spread = scales[f"{name}_scale"]
        prior = dist.Normal(jnp.broadcast_to(centre, shape), spread).mask(form.prior != "none")
        sampled.append(numpyro.sample(name, prior))
    return sampled


def _published(form: Form, district_variance: Array) -> list[Array]:
    """Normal in ln dispersion, in the first median, and in ln of the gaps between medians."""
    assert form.published
    dispersion, medians, (shift, spread) = form.published
    total = jnp.sqrt(1 + district_variance)
    log_slope = numpyro.sample("log_slope", dist.Normal(jnp.log(total / dispersion), spread))
    slope = jnp.exp(log_slope)
    first = numpyro.sample("first_cut", dist.Normal(slope * medians[:, 0], slope * shift))
    gaps = slope[:, None] * jnp.diff(medians, axis=1)
    return [log_slope, first, numpyro.sample("log_gap", dist.Normal(jnp.log(gaps), spread))]


def _shapes(form: Form) -> list[tuple[int, ...]]:
    return [(form.classes,), (form.classes,), (form.classes, form.states - 1)]


def scale_sites(form: Form) -> list[str]:
    names = []
    if form.prior == "pooled":
        names += ["log_slope", "first_cut"]
        if form.states > 1:
            names.append("log_gap")
    if form.districts:
        names.append("district")
    return [f"{name}_scale" for name in names]


def starting_values(form: Form) -> dict[str, np.ndarray]:
    """Of all sites but the scales."""
    start = {}
    for name, (mean, _), shape in zip(_SITES, _WEAK, _shapes(form), strict=True):
        start[name] = np.full(shape, mean)
        if f"{name}_scale" in scale_sites(form):
            start[f"common_{name}"] = np.full(shape[1:], mean)
    if form.districts:
        start |= {"district_effect": np.zeros(form.districts), "trend": np.zeros(())}
    return start
