import json
import os
import re
import subprocess
import sys

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import jaxrisk as jr
from jaxrisk.numerics.chunks import Work, chunk_runner, run_chunks
from jaxrisk.numerics.compiling import KERNELS, SAMPLERS, THROUGH_SOIL, options_for
from jaxrisk.numerics.precision import STAGES, stage
from jaxrisk.numerics.rehearsal import rehearsing
from jaxrisk.numerics.room import for_each_number, roomy
from jaxrisk.risk.mixture import SOLVED_EVENTS
from jaxrisk.runtime.cache import MOTIONS, ProgramCache
from jaxrisk.runtime.identity import holds_users_code
from tests.studies import DIRECT, write_study

TRACED = []


@stage
def doubled(x):
    TRACED.append("doubled")
    return 2 * x


@stage
def summed(x):
    TRACED.append("summed")
    return x.sum() + doubled(5.0 * np.ones(1))[0]


@stage
def applied(rule, x):
    return rule(x)


@stage
def match_random_phase(key, x):
    return x + jax.random.uniform(key)


@pytest.fixture
def restart(tmp_path, monkeypatch):
    """As a new process would, which has only what is on disk."""

    def start():
        TRACED.clear()
        monkeypatch.setattr(STAGES, "runner", ProgramCache(tmp_path))

    # A program that JAX's own cache has loaded cannot be saved again.
    monkeypatch.setattr(jax._src.compilation_cache, "is_cache_used", lambda backend: False)
    start()
    return start


def test_a_later_process_traces_only_for_new_shapes_or_settings(restart):
    doubled(np.ones(3))
    restart()
    assert doubled(np.arange(3.0)).tolist() == [0, 2, 4] and not TRACED
    doubled(np.ones(4))
    with jax.default_matmul_precision("float32"):
        doubled(np.ones(3))
    assert len(TRACED) == 2


def test_a_users_edited_class_is_never_served_from_disk(restart, tmp_path):
    for factor in (2, 3):
        source = f"class Rule(eqx.Module):\n def __call__(self, x): return {factor} * x"
        exec(source, names := {"eqx": eqx, "__name__": "__main__"})
        restart()
        assert applied(names["Rule"](), 1.0) == factor
    assert not list(tmp_path.iterdir())


def test_users_code_is_found_however_deep_it_lies(given_path, simulated_path):
    class Own(jr.Bilinear):
        pass

    assert not holds_users_code([jr.load_study(given_path), jr.load_study(simulated_path)])
    assert not holds_users_code((jr.Bilinear(0.1), jr.SiMidorikawa(), "text", None))
    for own in (Own(0.1), lambda x: x, write_study, jax.tree_util.Partial(write_study)):
        assert holds_users_code({"deep": [(1, own)]})


@pytest.mark.parametrize("owner", [jr.Bilinear, jr.Hysteresis])
def test_a_built_in_class_that_was_patched_counts_as_the_users(owner, monkeypatch):
    monkeypatch.setattr(owner, "spring", lambda self: None)
    assert holds_users_code(jr.Bilinear(0.1))


def test_motions_are_kept_by_their_key_and_values(restart, tmp_path):
    asked = [(jax.random.key(seed), x) for seed in (1, 2) for x in (0.0, 1.0)]
    first = [float(match_random_phase(*each)) for each in asked]
    assert first == pytest.approx([x + float(jax.random.uniform(key)) for key, x in asked])
    restart()
    assert [float(match_random_phase(*each)) for each in asked] == first
    assert len(list(tmp_path.iterdir())) == 1 + len(asked)


def test_a_rehearsal_traces_ahead_and_leaves_no_number_behind(restart):
    seen, chunks = [], []

    def work():
        run_chunks(Work((), 1, lambda index: ([], [])), None, 1)
        seen.append(float(summed(doubled(np.arange(3.0)))))
        match_random_phase(jax.random.key(0), 1.0)
        raise jr.InputError("Ones may fail a check")

    token = chunk_runner.set(lambda *arguments: chunks.append(arguments))
    try:
        with rehearsing(work):
            values = doubled(np.arange(3.0))
            assert "summed" in TRACED and seen == [1] and not chunks
            traced = len(TRACED)
            assert summed(values) == 6 + 10 and len(TRACED) == traced
            assert match_random_phase(jax.random.key(0), 1.0) > 1
    finally:
        chunk_runner.reset(token)
    restart()
    with rehearsing(work):
        assert summed(doubled(np.arange(3.0))) == 16 and seen == [1] and not TRACED


def test_a_rehearsal_that_would_never_end_is_cut_short(restart):
    def work():
        while doubled(np.ones(2))[0] < 2:
            pass

    with rehearsing(work):
        assert doubled(np.ones(2)).tolist() == [2, 2]


def test_only_light_work_goes_unoptimised():
    def level(turns):
        def loop(x):
            return jax.lax.scan(lambda x, _: (jnp.sin(x), None), x, None, turns)[0]

        program = jax.make_jaxpr(jax.jit(loop))(np.ones(10_000)).jaxpr
        return options_for("loop", program)["xla_backend_optimization_level"]

    assert (level(10), level(10_000)) == (0, 1)


def test_the_stages_that_are_named_exist(pytestconfig):
    source = "".join(x.read_text() for x in (pytestconfig.rootpath / "jaxrisk").rglob("*.py"))
    names = *KERNELS, *SAMPLERS, *THROUGH_SOIL, *MOTIONS
    assert [x for x in names if not re.search(rf"(?m)^def {x}\(", source)] == []


@given(st.integers(1, 10**7))
def test_a_roomy_size_holds_the_count_and_keeps_the_method(count):
    size = roomy(count)
    assert count <= size <= (max(2 * count, 8) if count <= 512 else 1.125 * count)
    assert (size <= SOLVED_EVENTS) == (count <= SOLVED_EVENTS) and roomy(size) == size


@pytest.mark.parametrize("shape", [(), (0,), (3, 1), (5000,)])
def test_numbers_keep_their_places_in_a_shared_size(shape):
    values = np.random.default_rng(1).normal(size=shape)
    np.testing.assert_array_equal(for_each_number(doubled, values), 2 * values, strict=True)


def python(code, cache, *arguments):
    environment = {key: x for key, x in os.environ.items() if key != "XLA_FLAGS"}
    environment["JAX_COMPILATION_CACHE_DIR"] = str(cache)
    command = [sys.executable, "-c", code, *map(str, arguments)]
    done = subprocess.run(command, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done


def test_no_shipped_kind_of_study_is_taken_for_a_users_code(pytestconfig, tmp_path):
    """In a new process, where the tests have not yet used any class."""
    code = """
import sys, jaxrisk as jr
from jaxrisk.runtime.identity import holds_users_code
print([path for path in sys.argv[1:] if holds_users_code(jr.load_study(path))])
"""
    names = "shinagawa", "scenarios", "isolated", "plant", "osaka", "fund"
    paths = [pytestconfig.rootpath / "models" / f"{name}.toml" for name in names]
    assert python(code, tmp_path, *paths).stdout == "[]\n"


def test_speed_up_gives_the_cores_and_the_cache_in_any_thread(tmp_path):
    code = """
import jax, jaxrisk as jr
from concurrent.futures import ThreadPoolExecutor
jr.speed_up(devices=3)
spectrum = ThreadPoolExecutor().submit(jr.notification_spectrum, 2.0).result()
jr.speed_up(devices=3)
print(jax.device_count(), spectrum, spectrum.dtype, jax.grad(jr.notification_spectrum)(2.0))
"""
    done = python(code, tmp_path)
    assert (done.stdout, done.stderr) == ("3 256.0 float32 -128.0\n", "")
    assert len(list(tmp_path.iterdir())) == 1


def test_speed_up_after_jax_has_started_says_so_and_lets_no_devices_meet(tmp_path):
    code = "import os, jax, jaxrisk as jr; jax.devices(); jr.speed_up(2)\n"
    done = python(code + "print(os.environ.get('XLA_FLAGS'))", tmp_path)
    assert done.stdout == "None\n" and "call jaxrisk.speed_up() first" in done.stderr
    with pytest.raises(jr.InputError, match="whole number"):
        jr.speed_up(0)


@pytest.mark.verify
def test_a_rehearsed_run_of_the_direct_route_equals_a_later_one(tmp_path):
    study = write_study(tmp_path, DIRECT + "[risk]\ntolerance = 0.2\n")
    code = """
import json, sys, jaxrisk as jr
jr.speed_up()
results = dict(jr.run(jr.load_study(sys.argv[1])))
print(json.dumps(results))
"""
    first, later = (json.loads(python(code, tmp_path / "cache", study).stdout) for _ in range(2))
    assert first == later and 0 < first["pml"] < 1
