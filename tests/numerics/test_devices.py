import os
import re
import subprocess
import sys

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np

from jaxrisk.numerics.devices import over_devices
from jaxrisk.numerics.precision import STAGES

COLLECTIVE = "all-reduce|all-gather|all-to-all|collective-permute"


@over_devices
def scaled(factor, item):
    return factor * jnp.sin(item)


def test_devices_never_meet_outside_a_larger_program(monkeypatch):
    programs = []

    def run(function, arguments):
        compiled = eqx.filter_jit(function).lower(*arguments[0]).compile()
        programs.append(compiled.compiled.as_text())
        return compiled(*arguments[0])

    monkeypatch.setattr(STAGES, "runner", run)
    results = scaled(2.0, np.arange(7.0), size=2, devices=2)
    np.testing.assert_allclose(results, 2 * np.sin(np.arange(7)))
    assert "num_partitions=2" in programs[0] and not re.search(COLLECTIVE, programs[0])


def test_inside_one_they_meet_only_if_xla_will_wait(monkeypatch):
    def program():
        total = jax.grad(lambda x: scaled(x, np.arange(7.0), size=2, devices=2).sum())
        return jax.jit(total).lower(2.0).compile().as_text()

    assert re.search(COLLECTIVE, program())
    monkeypatch.delenv("XLA_FLAGS")
    assert not re.search(COLLECTIVE, program())


def test_more_devices_than_xla_has_threads_work():
    code = """
from jaxrisk.runtime.start import configure_jax
configure_jax(300)
import jax, numpy as np
from jaxrisk.numerics.devices import over_devices
add = over_devices(lambda x, item: x + item)
total = lambda x: add(x, np.arange(600.0), size=1, devices=300).sum()
print(total(1.0), jax.jit(total)(1.0))
"""
    environment = {key: x for key, x in os.environ.items() if key != "XLA_FLAGS"}
    done = subprocess.run(
        [sys.executable, "-c", code], env=environment, capture_output=True, timeout=120
    )
    assert done.stdout.split() == [b"180300.0"] * 2, done.stderr
