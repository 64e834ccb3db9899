"""Work in chunks that grows: what an earlier, smaller request has run does not run again."""

from collections.abc import Callable
from typing import Any

import jax
import numpy as np
from jax import lax
from jaxtyping import PyTree

from jaxrisk.numerics.chunks import Arrays, Progress, Work, run_chunks
from jaxrisk.numerics.precision import is_inside_program
from jaxrisk.study.chain import Memory
from jaxrisk.study.fingerprint import fingerprint


def remembered_chunks(
    compute: Callable[[PyTree], Arrays],
    shared: PyTree,
    items: PyTree,
    memory: Memory | None,
    progress: Progress | None = None,
    things_each: float = 1,
) -> list[Any]:
    """The arrays that `compute` gives, stacked over the items.

    They must follow from `shared` and the item.
    """
    if is_inside_program(shared, items):
        return lax.map(jax.checkpoint(compute), items)
    memory, count = memory or Memory(), len(jax.tree.leaves(items)[0])
    each = [jax.tree.map(lambda x, index=index: x[index], items) for index in range(count)]
    common = fingerprint(shared)
    keys = [fingerprint((common, item)) for item in each]
    outputs: dict[str, Arrays] = {
        key: memory.recall(key, shared, list) for key in keys if key in memory
    }
    missing = [index for index, key in enumerate(keys) if key not in outputs]
    if missing:
        inputs = shared, [keys[index] for index in missing]
        work = Work(inputs, len(missing), lambda index: ([], compute(each[missing[index]])))
        done = run_chunks(work, progress, round(things_each * len(missing)))[1]
        for index, leaves in zip(missing, done, strict=True):
            outputs[keys[index]] = memory.recall(keys[index], shared, leaves.copy)
    return [np.stack(leaves) for leaves in zip(*(outputs[key] for key in keys), strict=True)]
