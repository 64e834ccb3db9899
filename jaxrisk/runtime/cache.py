"""Compiled stages on disk, so that a second run neither compiles nor traces.

JAX's own cache finds a program by its text, and making that text takes longer than the rest of a
short run. Here a program is found by all that its text and machine code depend on: the
installation, JAX's settings, and the arguments' structure and shapes.
"""

from collections.abc import Callable, Hashable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

import equinox as eqx
import jax

from jaxrisk.numerics import rehearsal
from jaxrisk.numerics.precision import is_inside_program
from jaxrisk.runtime.identity import holds_users_code, installation, settings
from jaxrisk.runtime.machine import cores
from jaxrisk.runtime.program import Arrays, Program
from jaxrisk.runtime.store import Entry
from jaxrisk.study.fingerprint import fingerprint

# Matched motions are slow to make, small, and the same for every building, so they are kept too.
MOTIONS = "_with_random_phase", "match_random_phase", "match_record_phase"
# Programs that compile at once. Each uses about two cores, and its own memory.
_MOST_AT_ONCE = 4


class ProgramCache:
    """Runs stages. With no `folder`, programs last as long as the process."""

    def __init__(self, folder: Path | None) -> None:
        self.folder = folder
        self._programs: dict[Hashable, Program] = {}
        self._background = ThreadPoolExecutor(min(max(cores() // 2, 1), _MOST_AT_ONCE))

    def __call__(self, function: Callable[..., Any], arguments: Any) -> Any:
        leaves, structure = jax.tree.flatten(arguments)
        arrays, others = eqx.partition(leaves, eqx.is_array)
        types = [(jax.typeof(x), getattr(x, "sharding", None)) for x in arrays if x is not None]
        identity = structure, tuple(others), tuple(types), settings()

        def call(arrays: Arrays) -> Any:
            args, kwargs = jax.tree.unflatten(structure, eqx.combine(arrays, others))
            return function(*args, **kwargs)

        def entry(*more: object) -> Entry | None:
            if not self.folder or holds_users_code(arguments):
                return None
            name = function.__module__, function.__qualname__
            return Entry(self.folder, (installation(), name, identity, more))

        def program() -> Program:
            if (function, identity) not in self._programs:
                call.__name__ = function.__name__
                self._programs[function, identity] = Program(call, arrays, entry())
            return self._programs[function, identity]

        def run() -> Any:
            self._rehearse_if_due(program())
            return program()(arrays)

        if under_way := rehearsal.under_way.get():
            return self._rehearsed(program(), arrays, under_way)
        result = entry(fingerprint(arrays)) if function.__name__ in MOTIONS else None
        return _kept(result, run) if result else run()

    def _rehearsed(self, program: Program, arrays: Arrays, under_way: rehearsal.Rehearsal) -> Any:
        # A stage that is traced may call another for a constant, which its program then holds.
        if is_inside_program():
            return program(arrays)
        if program.is_waiting:
            under_way.compiling.append(program.compile_in(self._background))
        return under_way.stand_in(program.result_shapes)

    def _rehearse_if_due(self, needed: Program) -> None:
        planned = rehearsal.planned.get()
        if planned and planned.is_due and needed.is_waiting and not is_inside_program():
            needed.compile_in(self._background)
            planned.hold()


def _kept(entry: Entry, compute: Callable[[], Any]) -> Any:
    if (result := entry.read()) is None:
        result = jax.device_get(compute())
        entry.write(result)
    return jax.device_put(result)
