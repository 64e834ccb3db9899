"""The cases for which opensees.json holds OpenSees's results."""

from pathlib import Path

import jax
import jax.numpy as jnp
import numpy as np

import jaxrisk as jr
from tests.studies import wave

REFERENCE = Path(__file__).with_name("opensees.json")
# Deformations in yield deformations: rising cycles, inner loops, and a push to the residual.
_TURNS = [0, 0.8, -0.8, 2, -2, 2, -2, 4, 3.2, 4.5, -1, 1, -5, 7, -7, 3, 2, 9, -3, 25]
PATH = np.interp(np.arange(500 * len(_TURNS) - 499) / 500, range(len(_TURNS)), _TURNS)
EVERY = 50
RULES = [(0.03, 5.0, 0.08, 0.3, 300.0), (0.001, 3.0, 0.05, 0.1, 1e9)]
# The degrading rule's values, P-delta, and the scale of the record.
HISTORIES = {
    "degrading": (RULES[0], False, 2.0),
    "P-delta": (None, True, 1.1),
    "both": (RULES[0], True, 1.3),
    "collapse": (RULES[0], True, 2.0),
}


def forces(rule):
    spring = jr.Degrading(*rule).spring()

    def step(state, at):
        state = spring.step(state, *at)
        return state, state.force[0, 0]

    path = jnp.asarray(PATH)[:, None, None]
    moves = path, jnp.diff(path, axis=0, prepend=0.0)
    return np.asarray(jax.lax.scan(step, spring.init(jnp.zeros((1, 1))), moves)[1])[::EVERY]


def building(name):
    rule, p_delta, _ = HISTORIES[name]
    rule = jr.Degrading(*rule) if rule else jr.Bilinear(0.0)
    storeys = [4.0, 3.5, 3.5], [6000.0, 5000, 4000], [2400.0, 1900, 1200], [0.005] * 3
    return jr.ShearBuilding(*storeys, rule, 0.02, p_delta=p_delta, collapse_drift=0.1)


def record(name):
    return HISTORIES[name][2] * np.append(wave(3, 0.01, 16), np.zeros(600)), 0.01


def response(name):
    return jr.simulate(building(name), jr.Motions.from_records([record(name)]))
