"""What the experiments share: JAX's settings, timing, and Markdown tables."""

import os
import platform
import subprocess
import sys
import time
from collections.abc import Callable, Iterable, Mapping
from functools import partial
from pathlib import Path
from typing import Any

MODELS = Path(__file__).parents[1] / "models"


def start() -> None:
    """As the command line does, but with no cache, so that compilation is seen."""
    from jaxrisk.runtime.start import configure_jax

    configure_jax()
    import jax

    versions = f"Python {platform.python_version()}, jax {jax.__version__}"
    print(f"{versions}, {jax.device_count()} × {jax.devices()[0].device_kind}\n")


def seconds(function: Callable[[], Any]) -> float:
    import jax

    begun = time.perf_counter()
    jax.block_until_ready(function())
    return time.perf_counter() - begun


def race(functions: Mapping[Any, Callable[[], Any]], rounds: int) -> dict[Any, float]:
    """Each one's best time, for a whole call."""
    return best_times({name: partial(seconds, each) for name, each in functions.items()}, rounds)


def best_times(timers: Mapping[Any, Callable[[], float]], rounds: int) -> dict[Any, float]:
    """The least seconds that each returns. They take turns, so that a busy spell slows them all."""
    times = [{name: timer() for name, timer in timers.items()} for _ in range(rounds)]
    return {name: min(each[name] for each in times) for name in timers}


def command(arguments: list[Any], cache: Path) -> tuple[float, float]:
    """Wall seconds and peak gigabytes of one `jaxrisk` command."""
    begun = time.perf_counter()
    process = subprocess.Popen(
        [sys.executable, "-m", "jaxrisk", *map(str, arguments)],
        env=os.environ | {"JAX_COMPILATION_CACHE_DIR": str(cache)},
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
    )
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise SystemExit(f"jaxrisk {arguments} failed")
    return time.perf_counter() - begun, usage.ru_maxrss / (1e9 if sys.platform == "darwin" else 1e6)


def table(headings: list[str], rows: Iterable[Iterable[Any]]) -> None:
    def shown(value: Any) -> str:
        if value != value:  # not measured
            return ""
        return (
            (f"{value:,.0f}" if value >= 100 else f"{value:.3g}")
            if isinstance(value, float)
            else str(value)
        )

    print(f"| {' | '.join(headings)} |\n|{'---|' * len(headings)}")
    for row in rows:
        print(f"| {' | '.join(map(shown, row))} |", flush=True)
    print()
