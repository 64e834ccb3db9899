"""Damped and isolated buildings, for which opensees_devices.json holds OpenSees's results."""

from dataclasses import replace
from pathlib import Path

import numpy as np

import jaxrisk as jr
from tests.studies import wave

REFERENCE = Path(__file__).with_name("opensees_devices.json")
# All share compiled code, so a part that is left out has a size of 0, or one that is never met.
NEVER = 1e9


def frame():
    storeys = [4.0, 3.5, 3.5], [6000.0, 5000, 4000], [4800.0, 3800, 2400]
    return jr.ShearBuilding(*storeys, 0.005, jr.Bilinear(0.03), 0.02)


def damped(coefficient=(0, 0, 0), stiffness=1200.0, relief=NEVER, ratio=0.05, steel=(0, 0, 0)):
    return replace(
        frame(),
        viscous_dampers=jr.ViscousDampers(np.array(coefficient), stiffness, relief, ratio),
        hysteretic_dampers=jr.HystereticDampers(np.array(steel), 1 / 800, 0.02),
    )


def isolated(coefficient=0.0, clearance=1000.0, slab=7000.0):
    damper = jr.ViscousDampers(coefficient, None, 300.0, 0.1)
    return replace(frame(), isolation=jr.Isolation(slab, 3.0, 0.04, 1.0, damper, clearance, 4000.0))


BUILDINGS = {
    "viscous": lambda: damped((90, 70, 0)),
    "oil": lambda: damped((250, 200, 120), 2500.0, 500.0),
    "oil with no second slope": lambda: damped((250, 200, 120), 2500.0, 500.0, 0.0),
    "stiff spring": lambda: damped((90, 70, 40), 1e7),
    "locked": lambda: damped((2e4, 0, 2e4), 1e6),
    "hysteretic": lambda: damped(steel=(1500, 1200, 0)),
    "both": lambda: damped((120, 0, 80), 1500.0, 400.0, steel=(0, 1200, 600)),
    "isolated": lambda: isolated(),
    "isolated with oil": lambda: isolated(20.0),
    "striking the wall": lambda: isolated(5.0, 6.0),
    "light slab": lambda: isolated(20.0, slab=100.0),
}


def record():
    return 2.5 * np.append(wave(3, 0.01, 16), np.zeros(600)), 0.01


def peaks(building, motion=None):
    """The storeys' drifts, and then any isolators' displacement."""
    response = jr.simulate(building, jr.Motions.from_records([motion or record()]))
    of_base = response.isolator_displacement_cm if building.isolation else []
    return np.append(response.peak_drift, of_base)
