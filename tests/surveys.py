"""Simulated surveys and inspections, drawn without the package's own models."""

import functools

import numpy as np
import pandas as pd

MEDIANS, DISPERSION = np.array([40.0, 70.0, 120.0]), 0.5
OPTIONS = {"intensity": "pgv_cm_s", "damage": "damage"}


def write_table(path, **columns):
    rows = (",".join(map(str, row)) for row in zip(*columns.values(), strict=True))
    path.write_text("\n".join([",".join(columns), *rows]), encoding="utf-8")
    return path


def read_frame(path):
    """With every digit, which the parser of some versions of pandas does not keep."""
    frame, texts = pd.read_csv(path), pd.read_csv(path, dtype=str)
    return frame.assign(**{name: texts[name].map(float) for name in frame.select_dtypes(float)})


def survey(path, seed, buildings=240, towns=12, between=0.0, blur=0.0, rough=0.0):
    """Two classes, of which b is 1.5 times as strong. `between` of the dispersion is the towns'.

    `rough` is an error in the listed intensities, which neighbours do not feel.
    """
    rng, index = np.random.default_rng(seed), np.arange(buildings)
    town, kind = index % towns, index // towns % 2
    pgv = np.geomspace(30, 200, towns)[town] * rng.lognormal(0, 0.2, buildings)
    within = np.sqrt(DISPERSION**2 - between**2 + blur**2)
    felt = pgv * rng.lognormal(0, between, towns)[town] * rng.lognormal(0, within, buildings)
    damage = (felt[:, None] > MEDIANS * 1.5 ** kind[:, None]).sum(axis=1)
    columns = {"town": town, "type": np.array(["a", "b"])[kind], "sd": np.full(buildings, blur)}
    listed = pgv * rng.lognormal(0, rough, buildings)
    return write_table(path, pgv_cm_s=listed, damage=damage, **columns)


def drift_factors(storeys):
    return np.interp(np.linspace(0, 2, storeys), [0, 1, 2], [1.6e-4, 1.4e-4, 1e-4])


def inspections(seed, correlation, buildings=60, factor=1.0, storeys=3):
    """PGV and each storey's state, for the shipped model `inspected`, or one with more storeys."""
    rng, pgv = np.random.default_rng(seed), np.geomspace(40, 160, buildings)

    def scatter(rho, dispersion):
        covariance = np.log1p((rho + (1 - rho) * np.eye(storeys)) * np.expm1(dispersion**2))
        return np.exp(rng.multivariate_normal(np.zeros(storeys), covariance, buildings))

    drift = drift_factors(storeys) * pgv[:, None] ** 1.05 * scatter(0.4, 0.2)
    limits = scatter(correlation, 0.4)[..., None] * factor * np.array([0.005, 0.01, 0.02, 0.04])
    return pgv, (drift[..., None] > limits).sum(axis=-1)


FIELD = {"between": 0.35, "within": 0.55, "range_km": 10.0}
KM_A_DEGREE = 6371 * np.pi / 180


def field_covariance(km):
    distance = np.linalg.norm(km[:, None] - km[None], axis=-1)
    return FIELD["between"] ** 2 + FIELD["within"] ** 2 * np.exp(-3 * distance / FIELD["range_km"])


@functools.cache
def _towns(buildings, towns, stations):
    """Kilometres from a point on the equator, and the root of the shaking's covariance there."""
    rng = np.random.default_rng(0)
    centres = rng.uniform(-20, 20, (towns, 2))[np.arange(buildings) % towns]
    km = np.concatenate([rng.normal(centres, 0.6), rng.uniform(-20, 20, (stations, 2))])
    return km, np.linalg.cholesky(field_covariance(km) + 1e-10 * np.eye(len(km)))


def field_survey(seed, buildings=240, towns=20, stations=4):
    """A survey and its stations under a known field. Class b is 1.5 times as strong as a."""
    (km, root), rng = _towns(buildings, towns, stations), np.random.default_rng([seed, 1])
    mean = np.log(900 / (np.hypot(*km.T) + 3))
    true = mean + root @ rng.normal(size=len(km))
    places = pd.DataFrame(km / KM_A_DEGREE + [100, 0], columns=["longitude", "latitude"])
    places["ln_pgv_cm_s"], kind = mean, np.arange(buildings) // towns % 2
    felt = np.exp(rng.normal(true[:buildings], DISPERSION))
    damage = (felt[:, None] > MEDIANS * 1.5 ** kind[:, None]).sum(axis=1)
    survey = places[:buildings].assign(type=np.array(["a", "b"])[kind], damage=damage)
    recorded = places[buildings:].assign(observed_ln_pgv_cm_s=true[buildings:])
    return survey.assign(true=true[:buildings]), recorded


def inspected_losses(states):
    return np.array([0, 0.05, 0.2, 0.5, 1])[states].mean(axis=1)
