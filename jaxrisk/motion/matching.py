"""Motions whose response spectrum matches a target."""

from collections.abc import Callable
from typing import Literal

import equinox as eqx
import jax
import jax.numpy as jnp
from jax import lax
from jaxtyping import Array, Bool, Float, Int, PRNGKeyArray

from jaxrisk.motion.motions import Motions, fft_size
from jaxrisk.motion.spectrum import peak_response
from jaxrisk.numerics.precision import stage

DAMPING = 0.05
RANDOM_DT_S = 0.01
LEAST_RATIO, MOST_COV, MOST_MEAN_ERROR = 0.85, 0.05, 0.02
_ITERATIONS = 30
_SLOW_WAVES = 20
# Rise time, end of the strong part (both s) and decay (1/s), by duration in seconds.
_ENVELOPES = {60: (2.5, 17.5, 0.066), 120: (5.0, 35.0, 0.027)}


class Match(eqx.Module):
    """Matched motions, and the ratio of each one's spectrum to the target."""

    motions: Motions
    ratio: Float[Array, "motion period"]
    least_ratio: Float[Array, " motion"]
    mean_ratio: Float[Array, " motion"]
    cov: Float[Array, " motion"]
    accepted: Bool[Array, " motion"]


@stage
def notification_spectrum(periods_s: Float[Array, " period"]) -> Float[Array, " period"]:
    """The Japanese code's "very rare" spectrum in gal: 5% damping, bedrock outcrop."""
    return jnp.minimum(jnp.minimum(320 + 3000 * periods_s, 800), 512 / periods_s)


@stage
def match_random_phase(
    key: PRNGKeyArray,
    count: int,
    periods_s: Float[Array, " period"],
    target_gal: Float[Array, " period"],
    duration_s: Literal[60, 120] = 60,
) -> Match:
    """Motions with random phase under the usual envelope. Periods must increase."""
    length = round(duration_s / RANDOM_DT_S) + 1
    size = fft_size(length + length // 3)
    time = jnp.arange(length) * RANDOM_DT_S
    rise, hold, decay = _ENVELOPES[duration_s]
    envelope = jnp.minimum(jnp.minimum(time / rise, 1) ** 2, jnp.exp(-decay * (time - hold)))

    def one(index: Array) -> tuple[Array, Array]:
        phase = jax.random.uniform(jax.random.fold_in(key, index), (size // 2 + 1,)) * 2 * jnp.pi
        window = envelope * _taper(length, jnp.array(length))
        return _match(jnp.exp(1j * phase), window, jnp.array(RANDOM_DT_S), periods_s, target_gal)

    acceleration, ratio = jax.vmap(one)(jnp.arange(count))
    steps, samples = jnp.full(count, RANDOM_DT_S), jnp.full(count, length, jnp.int32)
    return _judged(Motions(acceleration, steps, samples), ratio)


@stage
def match_record_phase(
    records: Motions, periods_s: Float[Array, " period"], target_gal: Float[Array, " period"]
) -> Match:
    """Motions with each record's Fourier phase, length and time step. Periods must increase."""
    length = records.acceleration_gal.shape[1]

    def one(record: Array, dt: Array, samples: Array) -> tuple[Array, Array]:
        window = _taper(length, samples)
        centred = (record - record.sum() / samples) * (window > 0)
        return _match(
            jnp.fft.rfft(centred, fft_size(2 * length)), window, dt, periods_s, target_gal
        )

    acceleration, ratio = jax.vmap(one)(records.acceleration_gal, records.dt_s, records.samples)
    return _judged(Motions(acceleration, records.dt_s, records.samples), ratio)


def _judged(motions: Motions, ratio: Float[Array, "motion period"]) -> Match:
    least, mean = ratio.min(axis=1), ratio.mean(axis=1)
    return Match(motions, ratio, least, mean, ratio.std(axis=1) / mean, _misfit(ratio) <= 1)


def _misfit(ratio: Float[Array, "*motion period"]) -> Float[Array, "*motion"]:
    """How much of its allowance the worst of the three acceptance criteria uses."""
    mean = ratio.mean(axis=-1)
    shares = (
        (1 - ratio.min(axis=-1)) / (1 - LEAST_RATIO),
        ratio.std(axis=-1) / mean / MOST_COV,
        jnp.abs(mean - 1) / MOST_MEAN_ERROR,
    )
    return jnp.stack(shares).max(axis=0)


def _taper(length: int, samples: Int[Array, ""]) -> Float[Array, " time"]:
    """1, falling to 0 over the first 0.5% and the last 5% of the samples."""
    position = jnp.arange(length) / (samples - 1)
    return jnp.sin(
        jnp.pi / 2 * jnp.clip(jnp.minimum(position / 0.005, (1 - position) / 0.05), 0, 1)
    )


def _without_drift(acceleration: Array, window: Array) -> Array:
    """Take off a slow wave, shaped like the window, so that the ground ends at rest and home."""
    position = jnp.linspace(0, 1, len(window))
    moments = jnp.stack([jnp.ones_like(position), position])
    shapes = moments * window[None]
    return acceleration - jnp.linalg.solve(moments @ shapes.T, moments @ acceleration) @ shapes


def _straightener(length: int, samples: Array, most_cycles: Array) -> Callable[[Array], Array]:
    """Takes off the displacement's waves of up to so many cycles, and leaves its ends at rest."""
    angle = jnp.pi * jnp.minimum(jnp.arange(length) / (samples - 2), 1)
    order = jnp.arange(1, _SLOW_WAVES + 1)
    slow = (order + 1) / 2 <= most_cycles
    shapes = jnp.sin(jnp.outer(order, angle)) * jnp.outer(slow, jnp.sin(angle))
    fit = jnp.linalg.solve(shapes @ shapes.T + jnp.diag(1.0 - slow), shapes)
    accelerations = jnp.diff(shapes, 2, prepend=jnp.zeros((_SLOW_WAVES, 2)))
    return lambda wave: wave - (fit @ wave.cumsum().cumsum()) @ accelerations


def _match(
    fourier: Array, window: Array, dt: Array, periods: Array, target: Array
) -> tuple[Array, Array]:
    """Multiply Fourier amplitudes by target / response, again and again; keep the best wave."""
    size = 2 * (len(fourier) - 1)
    frequency = jnp.maximum(jnp.arange(len(fourier)), 0.5) / (size * dt)
    # Amplitude outside the range would go unchecked, and would set the PGV or the PGA.
    outside = (0.7 / periods[-1] / frequency) ** 8 + (frequency * periods[0] / 1.5) ** 8
    fourier = fourier / jnp.sqrt(1 + outside)
    samples = len(window) - jnp.argmax(window[::-1] > 0)
    straighten = _straightener(len(window), samples, samples * dt * 0.4 / periods[-1])

    def adjust(amplitude: Array, _: None) -> tuple[Array, tuple[Array, Array]]:
        wave = jnp.fft.irfft(fourier * amplitude, size)[: len(window)] * window
        wave = straighten(_without_drift(wave, window))
        motion = Motions(wave[None], dt[None], jnp.array([len(wave)]))
        ratio = peak_response(motion, periods, DAMPING, 2)[0] / target
        factor = jnp.interp(-jnp.log(frequency), jnp.log(periods), ratio)
        return amplitude / factor, (wave / ratio.mean(), ratio / ratio.mean())

    _, (waves, ratios) = lax.scan(
        jax.checkpoint(adjust), jnp.ones_like(frequency), None, _ITERATIONS
    )
    best = jnp.argmin(_misfit(ratios))
    return waves[best], ratios[best]
