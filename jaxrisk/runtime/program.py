"""A stage's program for arguments of given shapes: read from disk, or traced and compiled."""

import contextlib
import functools
from collections.abc import Callable
from concurrent.futures import Executor, Future
from typing import Any

import jax
import numpy as np
from jax.experimental.serialize_executable import deserialize_and_load, serialize
from jax.stages import Compiled

from jaxrisk.numerics.compiling import options_for
from jaxrisk.runtime.store import Entry
from jaxrisk.schema.table import checked

Arrays = list[jax.Array | None]


class Program:
    """With no `entry`, it is not kept. `result_shapes` are known before it is compiled."""

    def __init__(self, call: Callable[[Arrays], Any], arrays: Arrays, entry: Entry | None) -> None:
        self._entry, self._compiled = entry, _loaded(entry.read()) if entry else None
        self._future: Future[Compiled] | None = None
        if self._compiled:
            self.result_shapes = self._compiled.out_info
            return
        traced = jax.jit(call).trace(arrays)
        self._options: Any = options_for(call.__name__, traced.jaxpr.jaxpr)
        self._lowered: jax.stages.Lowered | None = traced.lower()
        self.result_shapes = self._lowered.out_info

    @property
    def is_waiting(self) -> bool:
        """Whether it has yet to be compiled, and nothing has begun to."""
        return not (self._compiled or self._future)

    def compile_in(self, background: Executor) -> Future[Compiled]:
        self._future = background.submit(self._compile)
        return self._future

    def __call__(self, arrays: Arrays) -> Any:
        if not self._compiled:
            has_begun = self._future and not self._future.cancel()
            self._compiled = checked(self._future).result() if has_begun else self._compile()
            self._lowered = None
        return self._compiled(arrays)

    def _compile(self) -> Compiled:
        compiled = checked(self._lowered).compile(self._options)
        if self._entry:
            with contextlib.suppress(Exception):  # Not every program can be serialised.
                self._entry.write(_serialised(compiled))
        return compiled


def _serialised(compiled: Compiled) -> tuple[Any, ...]:
    devices = [device.id for device in checked(compiled.runtime_executable()).local_devices()]
    program, inputs, output = serialize(compiled)
    # A module survives pickling, but its tree structure does not.
    return program, inputs, output.unflatten(range(output.num_leaves)), devices


def _loaded(serialised: tuple[Any, ...] | None) -> Compiled | None:
    if serialised is None:
        return None
    try:
        program, inputs, output, device_ids = serialised
        if b"lapack" in program:
            _find_lapack()
        by_id = {device.id: device for device in jax.local_devices()}
        devices = [by_id[i] for i in device_ids]
        return deserialize_and_load(program, inputs, jax.tree.structure(output), None, devices)
    except Exception:  # Whatever is wrong with an entry, compiling again mends it.
        return None


@functools.cache
def _find_lapack() -> None:
    """Its addresses are filled in when a call to it is first lowered."""
    jax.jit(jax.lax.linalg.cholesky).lower(np.eye(1))
