"""Compiled stages on disk, so that a second run neither compiles nor traces.

JAX's own cache finds a program by its text, and making that text takes longer than the rest of a
short run. Here a program is found by all that its text and machine code depend on: the package's
source, the libraries, the processor, JAX's settings, and the arguments' structure and shapes.
"""

import contextlib
import functools
import hashlib
import os
import pickle
import platform
import re
import tempfile
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from importlib.metadata import version
from pathlib import Path
from typing import Any

import equinox as eqx
import jax
import numpy as np
from jax.experimental.serialize_executable import deserialize_and_load, serialize
from jax.stages import Compiled

from jaxrisk.numerics.compiling import Options, own_options
from jaxrisk.runtime.machine import is_private
from jaxrisk.schema.table import checked

_MOST_BYTES = 500_000_000
_SUFFIX = ".jaxrisk-program"
# Their code is traced into the programs.
_LIBRARIES = "jax", "jaxlib", "equinox", "jaxtyping", "numpy", "scipy", "numpyro", "optax"
_KERNELS = (
    "_run_tiles",
    "_run_lanes",
    "_with_random_phase",
    "_block_means",
    "_block_effects",
    "back_to_back",
    "row_losses",
    "common_losses",
    "own_risks",
    "group_quantiles",
    "_slow_slopes",
    "_slow_rows",
)
# A fifth less time to compile. Only the kernels would run slower.
_QUICK_COMPILE: Options = {
    "xla_backend_optimization_level": 1,
    "xla_disable_hlo_passes": "tree_reduction_rewriter",
}


class ProgramCache:
    def __init__(self, folder: Path) -> None:
        self.folder, self.context = folder, _context()
        self.programs: dict[str, Callable[[], Compiled]] = {}
        self.background = ThreadPoolExecutor(1)

    def __call__(self, function: Callable[..., Any], arguments: Any, ahead: bool = False) -> Any:
        """Run the function; or with `ahead`, only start to make its program ready."""
        leaves, structure = jax.tree.flatten(arguments)
        arrays, others = eqx.partition(leaves, eqx.is_array)
        types = [(jax.typeof(x), getattr(x, "sharding", None)) for x in arrays if x is not None]
        identity = function.__module__, function.__qualname__, structure, others, types
        key = hashlib.sha256(repr((self.context, identity)).encode()).hexdigest()

        def call(arrays: list[jax.Array | None]) -> object:
            args, kwargs = jax.tree.unflatten(structure, eqx.combine(arrays, others))
            return function(*args, **kwargs)

        def program() -> Compiled:
            call.__name__, path = function.__name__, self.folder / f"{key}{_SUFFIX}"
            options = {} if function.__name__ in _KERNELS else _QUICK_COMPILE
            options = options | own_options(function)
            jitted = jax.jit(
                call, compiler_options=options if jax.default_backend() == "cpu" else None
            )
            return _load(path) or _save(path, jitted.lower(arrays).compile())

        if ahead:
            self.programs[key] = self.background.submit(program).result
            return None
        return self.programs.setdefault(key, functools.cache(program))()(arrays)


@functools.cache
def source_hash() -> str:
    paths = sorted(Path(__file__).parents[1].rglob("*.py"))
    return hashlib.sha256(b"".join(path.read_bytes() for path in paths)).hexdigest()


def _context() -> str:
    processor = platform.machine() + platform.processor() + platform.node()
    with contextlib.suppress(OSError, IndexError):
        processor = re.findall(r"(?m)^(?:flags|Features).*", Path("/proc/cpuinfo").read_text())[0]
    versions = [version(name) for name in _LIBRARIES], platform.python_version()
    devices = [(x.device_kind, x.client.platform_version) for x in jax.local_devices()]
    settings = sorted(jax.config.values.items()), os.environ.get("XLA_FLAGS")
    return repr((source_hash(), processor, versions, devices, settings))


def _load(path: Path) -> Compiled | None:
    try:
        # It may have been left there while the folder was open to others.
        if not is_private(path):
            return None
        content = path.read_bytes()
        if hashlib.sha256(content[32:]).digest() != content[:32]:
            return None
        program, inputs, output, device_ids = pickle.loads(content[32:])
        if b"lapack" in program:
            # LAPACK's addresses are filled in when a call to it is first lowered.
            jax.jit(jax.lax.linalg.cholesky).lower(np.eye(1))
        by_id = {device.id: device for device in jax.local_devices()}
        path.touch()
        devices = [by_id[i] for i in device_ids]
        return deserialize_and_load(program, inputs, jax.tree.structure(output), None, devices)
    except Exception:  # Whatever is wrong with an entry, compiling again mends it.
        return None


def _save(path: Path, compiled: Compiled) -> Compiled:
    with contextlib.suppress(Exception):  # A full disk must not stop the run.
        devices = [device.id for device in checked(compiled.runtime_executable()).local_devices()]
        program, inputs, output = serialize(compiled)
        # A module survives pickling, but its tree structure does not.
        content = pickle.dumps(
            (program, inputs, output.unflatten(range(output.num_leaves)), devices)
        )
        with tempfile.NamedTemporaryFile(suffix=_SUFFIX, dir=path.parent, delete=False) as file:
            file.write(hashlib.sha256(content).digest() + content)
        Path(file.name).replace(path)
        _drop_oldest(path.parent)
    return compiled


def _drop_oldest(folder: Path) -> None:
    total = 0
    for path in sorted(folder.glob(f"*{_SUFFIX}"), key=lambda path: -path.stat().st_mtime):
        total += path.stat().st_size
        if total > _MOST_BYTES:
            path.unlink()
