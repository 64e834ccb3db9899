"""XLA's options for a sampler: a program of very many small steps, with a chain on each core."""

import functools
from collections.abc import Callable

import jax

Options = dict[str, int | str]
_FOR_SAMPLERS: Options = {
    # On jax 0.10 these fusions keep memory at every step: gigabytes over a long run.
    "xla_cpu_experimental_ynn_fusion_type": "",
    # Sharing a small step among threads costs more than the step.
    "xla_disable_hlo_passes": "cpu-parallel-task-assigner,tree_reduction_rewriter",
}
_SAMPLERS = "sample_posterior", "sample_values"


def own_options(function: Callable[..., object]) -> Options:
    """Those that a stage needs, however it is run."""
    return _known_to_xla() if function.__name__ in _SAMPLERS else {}


@functools.cache
def _known_to_xla() -> Options:
    if jax.default_backend() != "cpu":
        return {}
    return {name: value for name, value in _FOR_SAMPLERS.items() if _is_known(name, value)}


def _is_known(name: str, value: int | str) -> bool:
    try:
        jax.jit(lambda: 0, compiler_options={name: value}).lower().compile()
    except jax.errors.JaxRuntimeError:
        return False
    return True
