import jax
import jax.numpy as jnp
import numpy as np
import pytest

import jaxrisk as jr
from jaxrisk.inference.emulator import emulated, fit_emulator
from jaxrisk.inference.laplace import find_mode, whitening


@pytest.mark.parametrize("scales", [1, 2])
def test_whitening_makes_a_normal_hierarchy_standard_at_every_scale(scales):
    seen, errors = jnp.array([1.0, -2, 0.5, 3]), jnp.array([0.01, 0.3, 1, 10])

    def potential(point, log_scales):
        misfit = (seen - point[0] - point[1:]) / errors
        effects = point[1:] / jnp.exp(log_scales).repeat(4 // scales)
        return (misfit @ misfit + effects @ effects + point[0] ** 2) / 2

    @jax.jit
    def derivatives(log_scales):
        mode = find_mode(lambda point: potential(point, jnp.zeros(scales)), jnp.zeros(5), 5)
        frame = whitening(potential, mode, jnp.zeros(scales), 5)

        def white(x):
            return potential(frame.restore(x, log_scales)[0], log_scales)

        stretch, log_jacobian = jax.jacfwd(frame.restore, has_aux=True)(jnp.zeros(5), log_scales)
        surplus = jnp.linalg.slogdet(stretch)[1] - jnp.linalg.slogdet(frame.axes)[1] - log_jacobian
        return jax.grad(white)(jnp.zeros(5)), jax.hessian(white)(jnp.zeros(5)) - jnp.eye(5), surplus

    for log_scale in (-3.0, 1.0):
        assert max(abs(x).max() for x in derivatives(log_scale + jnp.arange(scales))) < 1e-4


def test_the_emulator_is_exact_for_a_polynomial_in_logarithms():
    def truth(rows):
        x, y = rows.T
        return jr.PowerLaw(x**2 * np.exp(y**3), np.log(x) * y)

    rows = np.random.default_rng(0).uniform(0.5, 2, (24, 2))
    emulator = fit_emulator(rows[:20], np.array([True, False]), truth(rows[:20]))
    predicted, exact = emulated(emulator, rows[20:]), truth(rows[20:])
    np.testing.assert_allclose([predicted.a, predicted.b], [exact.a, exact.b], rtol=1e-8)
