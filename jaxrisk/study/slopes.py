"""A result's derivatives by some of a study's values. No stage runs needlessly."""

from collections.abc import Sequence
from typing import Any

import jax
import numpy as np
from jaxtyping import Array, Float, PyTree

from jaxrisk.numerics.precision import stage
from jaxrisk.numerics.rehearsal import rehearsing
from jaxrisk.schema.table import checked
from jaxrisk.study.chain import Chain, Known
from jaxrisk.study.dependencies import reusable, touching
from jaxrisk.study.study import Study, bare, kind_of, traced_chain
from jaxrisk.study.variation import known_beside_slow, slow_output, slow_paths, with_slow

ByPath = dict[str, Array]


def slopes(study: Study, chain: Chain[Any], of: str, paths: Sequence[str]) -> dict[str, np.ndarray]:
    """In reverse mode, and in two programs: compiling them as one takes twice the memory.

    The first reaches back to the output of the slow stage, and the second goes on through it.
    """
    touched, study = touching(study, paths), bare(study)
    known, early = known_beside_slow(study, chain, touched), slow_paths(study, touched)
    if not early:
        return jax.device_get(_late_slopes(study, of, known, tuple(paths), None)[0])
    slow = checked(kind_of(study).slow)
    # Through the host, or jax 0.12 types the arrays by their devices and rejects the cotangents.
    output = jax.device_get(chain[slow])
    before = reusable(chain, touched, [slow])

    def in_two_parts() -> dict[str, np.ndarray]:
        direct, by_output = jax.device_get(_late_slopes(study, of, known, tuple(paths), output))
        through = jax.device_get(_slow_slopes(study, before, tuple(sorted(early)), by_output))
        return {path: direct[path] + through.get(path, 0) for path in paths}

    with rehearsing(in_two_parts):
        return in_two_parts()


@stage
def _late_slopes(
    study: Study, of: str, known: Known, paths: tuple[str, ...], slow: PyTree | None
) -> tuple[ByPath, PyTree | None]:
    def result(values: ByPath, slow: PyTree | None) -> Float[Array, ""]:
        chain = traced_chain(study.replace(values), with_slow(study, known, slow))
        return kind_of(study).measure(chain, of)

    return jax.grad(result, (0, 1))({path: study[path] for path in paths}, slow)


@stage
def _slow_slopes(study: Study, known: Known, paths: tuple[str, ...], by_output: PyTree) -> ByPath:
    values = {path: study[path] for path in paths}
    return jax.vjp(lambda x: slow_output(study.replace(x), known), values)[1](by_output)[0]
