import contextvars
import functools
import json
import os
import socket
import subprocess
import sys
import time

import jax
import jax.numpy as jnp
import numpy as np
import pytest

import jaxrisk as jr
from jaxrisk.cli.sharing import share_chunks
from jaxrisk.structure import campaign
from jaxrisk.structure.samples import Samples
from tests.portfolios import assets, numbers_of, write_portfolio
from tests.structure.test_response import MOTIONS, building
from tests.studies import DIRECT, write_study

SMALL = "--set", "simulation={events=960, samples=160, chunk_assets=2}"


@pytest.fixture(scope="module")
def start(tmp_path_factory):
    folder, started = tmp_path_factory.mktemp("sharing"), []
    path = write_portfolio(folder, assets(48))

    def one(*more, study=(path, *SMALL)):
        command = [sys.executable, "-m", "jaxrisk", "run", *study, "--json", *more]
        environment = os.environ | {"JAX_COMPILATION_CACHE_DIR": str(folder / "cache")}
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
        started.append(subprocess.Popen(list(map(str, command)), env=environment, **pipes))
        return started[-1]

    yield one
    for process in started:
        process.kill()
        process.communicate()


def pair(start, *more):
    with socket.create_server(("127.0.0.1", 0)) as free:
        address = f"127.0.0.1:{free.getsockname()[1]}"
    return [
        start("--coordinator", address, "--processes", 2, "--process", i, *more) for i in (0, 1)
    ]


@pytest.mark.verify
def test_two_processes_agree_with_one_and_a_death_leaves_only_chunks_to_resume(start, tmp_path):
    (shared, errors), (silent, _) = (process.communicate(timeout=300) for process in pair(start))
    assert shared and not silent, errors

    kept = "--resume", tmp_path / "chunks"
    first, second = pair(start, *kept, "--out", tmp_path / "out", "--timeout", 4)
    while not list(tmp_path.glob("chunks/*.npz")):
        assert first.poll() is None
        time.sleep(0.01)
    second.kill()
    assert not first.communicate(timeout=300)[0] and first.returncode
    assert not (tmp_path / "out").exists()

    finished = {path: path.stat().st_mtime_ns for path in tmp_path.glob("chunks/*.npz")}
    alone, shared = json.loads(start(*kept).communicate(timeout=300)[0]), json.loads(shared)
    assert finished == {path: path.stat().st_mtime_ns for path in finished}
    assert len(finished) < len(list(tmp_path.glob("chunks/*.npz"))) == 24 + 2 * 24 + 1
    assert alone["pml_by_correlation"] == pytest.approx(shared["pml_by_correlation"], rel=1e-12)
    np.testing.assert_allclose(numbers_of(alone), numbers_of(shared), rtol=1e-9)


@pytest.mark.verify
def test_two_processes_choose_the_same_histories_as_one(start, tmp_path):
    start = functools.partial(start, study=[write_study(tmp_path, DIRECT)])
    (shared, errors), _ = (process.communicate(timeout=600) for process in pair(start))
    assert shared, errors
    alone, shared = json.loads(start().communicate(timeout=600)[0]), json.loads(shared)
    assert alone["direct"] == shared["direct"] and alone["pml"] == shared["pml"]


def test_histories_resume_from_whole_chunks_of_the_same_inputs_only(tmp_path, monkeypatch):
    calls, run_chunk = [], campaign._run_chunk
    monkeypatch.setattr(campaign, "_run_chunk", lambda *x: calls.append(1) or run_chunk(*x))

    def run(strength):
        share_chunks(None, tmp_path)
        calls.clear()
        strengths = Samples(jnp.full((32, 3), strength))
        return campaign.run_campaign(building(), MOTIONS, strengths, jr.Compute(), chunk=16)[0]

    context = contextvars.copy_context()
    whole = context.run(run, 1.0)
    broken = next(tmp_path.iterdir())
    broken.write_bytes(broken.read_bytes()[:100])
    jax.tree.map(np.testing.assert_array_equal, context.run(run, 1.0), whole)
    assert len(calls) == 1
    context.run(run, 1.1)
    assert len(calls) == 4
