"""Each test forks in a process of its own, since this one has started JAX."""

import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest

import jaxrisk as jr

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="only Linux has a reporter")

# The command line, with stored results in place of the computation.
COMMAND = """
import os, signal, sys, time
from pathlib import Path
import jaxrisk as jr
from jaxrisk.cli import commands, main, options, reporter
from jaxrisk.report import terminal

signal.signal(signal.SIGINT, signal.default_int_handler)
options.start_jax, reporter.cores = lambda devices: None, lambda: 3
command, picture_makers = os.getpid(), Path("makers").open("a", buffering=1)

def compute(): pass
def before_drawing(): pass
def die(): os.kill(os.getpid(), signal.SIGKILL)
def role():
    if os.getpid() == command:
        return "command"
    return "reporter" if os.getppid() == command else "fork"

from jaxrisk.report import drawing
def picture(name, *rest, draw=drawing.picture):
    if name:
        print(role(), file=picture_makers)
        before_drawing()
    return draw(name, *rest)
drawing.picture = picture

@commands.app.command()
def redraw(stored: Path):
    options.start(Path("out"), "ja")
    compute()
    terminal.present(jr.load_results(stored), False, Path("out"), "ja")
"""


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


@pytest.fixture(scope="module")
def stored(released):
    return released / "weak-storey-respond"


@pytest.fixture(scope="module")
def of_the_library(stored, tmp_path_factory):
    jr.write_results(jr.load_results(stored), folder := tmp_path_factory.mktemp("ja"), lang="ja")
    return contents(folder)


@pytest.fixture
def start(stored, tmp_path):
    def started(change):
        return subprocess.Popen(
            [sys.executable, "-c", f"{COMMAND}\n{change}\nmain()", "redraw", stored],
            cwd=tmp_path,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            text=True,
            start_new_session=True,
        )

    return started


def makers(folder):
    path = folder / "makers"
    return set(path.read_text().split()) if path.exists() else set()


def living(session):
    members = []
    for path in Path("/proc").glob("[0-9]*/stat"):
        try:
            state, _, _, own_session = path.read_text().rpartition(")")[2].split()[:4]
        except (OSError, ValueError):
            continue
        if int(own_session) == session and state != "Z":
            members.append(path.parent.name)
    return members


def wait_until(condition):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.01)


NO_FORK = "def refuse(): raise BlockingIOError\nos.fork = refuse"
DIES_EARLY = "from jaxrisk.report import warming\nwarming.warm_up = lambda lang: die()"
CASES = {
    "shared": ("", False),
    "a fork dies": ("def before_drawing(): role() == 'fork' and die()", False),
    "the reporter dies early": (DIES_EARLY, True),
    "all die while drawing": ("def before_drawing(): role() == 'command' or die()", True),
    "all raise": ("def before_drawing(): role() == 'command' or 1 / 0", True),
    "one core": ("reporter.cores = lambda: 1", True),
    "no fork is allowed": (NO_FORK, True),
    "JAX has started": ("sys.modules['jax'] = sys", True),
}


@pytest.mark.parametrize(("change", "command_draws"), CASES.values(), ids=CASES)
def test_the_files_are_the_same_whoever_makes_them(
    start, of_the_library, tmp_path, change, command_draws
):
    process = start(change)
    printed, errors = process.communicate()
    assert process.returncode == 0 and printed.count("Report:") == 1, errors
    assert all(line.startswith("Warning:") for line in errors.splitlines())
    assert ("command" in makers(tmp_path)) == command_draws
    assert contents(tmp_path / "out") == of_the_library
    assert not living(process.pid)


@pytest.mark.parametrize(
    ("send", "number", "status"),
    [
        (os.killpg, signal.SIGINT, 130),
        (os.kill, signal.SIGINT, 130),
        (os.kill, signal.SIGTERM, -15),
    ],
)
def test_an_interrupt_while_drawing_leaves_nothing(start, tmp_path, send, number, status):
    process = start("def before_drawing(): time.sleep(600)")
    wait_until(lambda: "fork" in makers(tmp_path))
    send(process.pid, number)
    assert process.communicate() == ("", "") and process.returncode == status
    wait_until(lambda: not living(process.pid))
    assert not (tmp_path / "out").exists()


def test_a_fault_that_is_found_late_leaves_one_message(start, tmp_path):
    process = start("def compute(): raise jr.InputError('too strong')")
    assert process.communicate() == ("", "Error: too strong\n") and process.returncode == 2
    wait_until(lambda: not living(process.pid))
    assert not (tmp_path / "out").exists()


def test_more_jobs_than_tickets_keep_their_order():
    code = "from jaxrisk.cli.forks import in_parallel\n"
    code += "assert in_parallel([lambda i=i: i for i in range(700)], 3) == list(range(700))"
    subprocess.run([sys.executable, "-c", code], check=True)
