"""The bilinear or trilinear skeleton of a storey's pushover curve."""

from typing import NamedTuple

import numpy as np

from jaxrisk.formats.arrays import Floats
from jaxrisk.formats.pushover import Curve

# A storey has yielded if the last slope of its skeleton is below this part of the first.
_YIELDED = {"bilinear": 0.25, "trilinear": 0.1}
_POINTS, _TRIED, _ROUNDS = 300, 33, 5


class Skeleton(NamedTuple):
    """A bilinear one has no crack point. One that has not yielded has no post-yield ratio."""

    yield_drift: float
    yield_shear_kN: float
    post_yield_stiffness_ratio: float | None
    crack_drift: float | None = None
    crack_strength_ratio: float | None = None


def envelope(curve: Curve) -> Curve:
    """Up to the largest drift. A skeleton cannot fall, so the largest shear so far is kept."""
    end = np.flatnonzero(curve.drift == curve.drift.max())[-1] + 1
    return Curve(*(np.maximum.accumulate(values[:end]) for values in curve))


def corners_of(skeleton: Skeleton, end_drift: float) -> Curve:
    """With no post-yield ratio, it stays elastic."""
    drift, shear = [0.0, skeleton.yield_drift], [0.0, skeleton.yield_shear_kN]
    if skeleton.crack_drift and skeleton.crack_strength_ratio:
        drift.insert(1, skeleton.crack_drift)
        shear.insert(1, skeleton.crack_strength_ratio * skeleton.yield_shear_kN)
    ratio, end = skeleton.post_yield_stiffness_ratio, max(end_drift, 1.5 * drift[-1])
    slope = (1 if ratio is None else ratio) * shear[1] / drift[1]
    return Curve(np.array([*drift, end]), np.array([*shear, shear[-1] + slope * (end - drift[-1])]))


def misfit_of(skeleton: Skeleton, curve: Curve) -> float:
    """The largest difference in shear from the curve's envelope, as a part of its peak."""
    drift, shear = envelope(curve)
    return np.abs(np.interp(drift, *corners_of(skeleton, drift[-1])) - shear).max() / shear[-1]


def bilinear(curve: Curve) -> Skeleton:
    """As in ASCE 41: the secant at 60% of yield, the last point, and equal areas."""
    end_drift, end_shear = curve.drift[-1], curve.shear_kN[-1]
    strengths = np.linspace(0.02, 1, 4000) * end_shear
    drifts = _drift_at(curve, 0.6 * strengths) / 0.6
    areas = (strengths * end_drift + end_shear * (end_drift - drifts)) / 2
    enough = (areas >= _area(curve) * (1 - 1e-9)) & (drifts < end_drift)
    best = enough.argmax() if enough.any() else -1
    slope = (end_shear - strengths[best]) / max(end_drift - drifts[best], 1e-12)
    ratio = slope * drifts[best] / strengths[best]
    if drifts[best] >= 0.99 * end_drift or ratio > _YIELDED["bilinear"]:
        return Skeleton(end_drift, end_shear, None)
    return Skeleton(drifts[best], strengths[best], ratio)


def trilinear(curve: Curve) -> Skeleton:
    """The steepest secant from a tenth of the peak up, and then the rest by least squares."""
    shears = np.maximum(curve.shear_kN, 0.1 * curve.shear_kN[-1])
    initial = float((shears / _drift_at(curve, shears)).max())
    end = curve.drift[-1]
    corners, width = np.log(end) - np.array([4.0, 3.0]), 4.0
    for _ in range(_ROUNDS):
        steps = np.linspace(-width, width, _TRIED)
        tried = np.stack(np.meshgrid(corners[0] + steps, corners[1] + steps), -1).reshape(-1, 2)
        tried = tried[(tried[:, 0] < tried[:, 1] - 0.05) & (tried[:, 1] < np.log(0.95 * end))]
        misfits, slopes = _fitted_slopes(curve, initial, np.exp(tried))
        corners, width = tried[misfits.argmin()], width / 5
    (crack_drift, yield_drift), (cracked, yielded) = np.exp(corners), slopes[misfits.argmin()]
    if yielded > _YIELDED["trilinear"] * initial:
        return _cracked_only(curve, initial)
    # A curve with one corner leaves the middle branch free, so it is kept between the others.
    cracked = float(np.clip(cracked, yielded + 1e-3 * initial, 0.99 * initial))
    strength = initial * crack_drift + cracked * (yield_drift - crack_drift)
    crack_ratio = initial * crack_drift / strength
    return Skeleton(yield_drift, strength, yielded / initial, crack_drift, crack_ratio)


def _fitted_slopes(curve: Curve, initial: float, corners: Floats) -> tuple[Floats, Floats]:
    """For each pair of corners: the sum of squares, and the second and third slopes."""
    # Evenly along the curve, so that its steep start counts however far it was pushed.
    way = curve.drift / curve.drift[-1] + curve.shear_kN / curve.shear_kN[-1]
    drift = np.interp(np.linspace(0, 2, _POINTS), way, curve.drift)[None]
    crack, yielding = corners.T[..., None]
    left = np.interp(drift, *curve) - initial * np.minimum(drift, crack)
    parts = np.stack([np.clip(drift, crack, yielding) - crack, np.maximum(drift - yielding, 0)], -1)
    slopes = (np.linalg.pinv(parts) @ left[..., None])[..., 0]
    level = (parts[..., 0] * left).sum(axis=1) / (parts[..., 0] ** 2).sum(axis=1)
    slopes = np.where(slopes[:, 1:] < 0, np.c_[level, 0 * level], slopes)
    return ((left - (parts @ slopes[..., None])[..., 0]) ** 2).sum(axis=1), slopes


def _cracked_only(curve: Curve, initial: float) -> Skeleton:
    """It yields at its last point, and the crack point gives equal areas."""
    end_drift, end_shear = curve.drift[-1], curve.shear_kN[-1]
    initial = max(initial, 1.01 * end_shear / end_drift)
    crack = (2 * _area(curve) - end_shear * end_drift) / (end_drift - end_shear / initial)
    ratio = float(np.clip(crack / end_shear, 0.05, 0.95))
    return Skeleton(end_drift, end_shear, None, ratio * end_shear / initial, ratio)


def _drift_at(curve: Curve, shear_kN: Floats | float) -> Floats:
    """Where it first reaches that shear."""
    shears, first = np.unique(curve.shear_kN, return_index=True)
    return np.asarray(np.interp(shear_kN, shears, curve.drift[first]))


def _area(curve: Curve) -> float:
    return float(np.trapezoid(curve.shear_kN, curve.drift))
