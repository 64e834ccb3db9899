"""Compiling many stages at once, although each needs the results of the one before.

Tracing holds one core, and a stage cannot be traced until its arguments exist. In a rehearsal no
stage runs: each is traced, is left to compile in the background, and returns ones in the shape of
its result. The real run that follows finds its programs ready, or nearly so.
"""

import contextlib
import contextvars
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from typing import Any

import jax
import numpy as np

# A long loop over chunks meets no new program, and one that waits for a result may never end.
_MOST_CALLS = 1000


class Rehearsal:
    def __init__(self, work: Callable[[], object]) -> None:
        self.work, self.is_due, self.calls = work, True, 0
        self.compiling: list[Future[Any]] = []

    def hold(self) -> None:
        """In a context of its own, so that no chunk is saved or shared with another machine."""
        self.is_due = False
        contextvars.Context().run(self._quietly)

    def _quietly(self) -> None:
        under_way.set(self)
        # Ones may fail any check. The stages after it are then compiled when they are needed.
        with contextlib.suppress(Exception), warnings.catch_warnings(action="ignore"):
            self.work()

    def stand_in(self, shapes: Any) -> Any:
        """For the result of a stage."""
        self.calls += 1
        if self.calls > _MOST_CALLS:
            raise RuntimeError("The rehearsal has gone on long enough")
        return jax.tree.map(_ones, shapes)


planned: contextvars.ContextVar[Rehearsal | None] = contextvars.ContextVar("planned", default=None)
under_way: contextvars.ContextVar[Rehearsal | None] = contextvars.ContextVar(
    "under_way", default=None
)


@contextlib.contextmanager
def rehearsing(work: Callable[[], object]) -> Iterator[None]:
    """Let the cache rehearse the `work` once, if it lacks a program that this block needs.

    The work's numbers mean nothing, so it must change nothing that the real run can see: give it
    a chain of its own.
    """
    rehearsal = Rehearsal(work)
    token = planned.set(rehearsal)
    try:
        yield
    finally:
        planned.reset(token)
        # Or a run that has failed would wait for them before it could end.
        for future in rehearsal.compiling:
            future.cancel()


def _ones(shape: jax.ShapeDtypeStruct) -> jax.Array:
    if jax.dtypes.issubdtype(shape.dtype, jax.dtypes.prng_key):
        words = jax.device_put(np.ones((*shape.shape, 2), np.uint32))
        return jax.random.wrap_key_data(words, impl="threefry2x32")
    ones = np.ones(shape.shape, shape.dtype)
    # JAX tells a plain number from an array, and would compile the next stage for each.
    return jax.device_put(ones.item() if shape.weak_type and not shape.shape else ones)
