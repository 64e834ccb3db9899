"""XLA's options for a stage: how much to optimise it, and what a sampler needs."""

import functools
import math

import jax
from jax.extend.core import Jaxpr, JaxprEqn, jaxprs_in_params

Options = dict[str, int | str]
# These run for long or many times, and get all that XLA can do.
KERNELS = (
    "_run_tiles",
    "_run_lanes",
    "_with_random_phase",
    "_history_losses",
    "_block_effects",
    "back_to_back",
    "row_losses",
    "common_losses",
    "own_risks",
    "group_quantiles",
    "_slow_slopes",
    "_slow_rows",
)
SAMPLERS = "sample_posterior", "sample_values"
# These kernels may step through the nonlinear soil.
THROUGH_SOIL = "_run_tiles", "_slow_slopes", "_slow_rows"
# That library's sums are slow in a small step. On jax 0.10 they also keep memory at every one.
_NO_YNN = "xla_cpu_experimental_ynn_fusion_type", ""
# A sampler has a chain on each core. Sharing a small step among threads costs more than the step.
_NO_THREADS = "xla_disable_hlo_passes", "cpu-parallel-task-assigner,tree_reduction_rewriter"
# Up to so many operations on single numbers, code that is not optimised runs within milliseconds.
_LIGHT_WORK = 10_000_000
# The turns of a loop that does not know them. Most are searches for a root.
_USUAL_TURNS = 20


def options_for(name: str, program: Jaxpr) -> Options:
    """Level 1 saves a fifth of the time to compile, and level 0 a third of the rest.

    The choice follows from the program alone, so that every run of a study has the same digits.
    """
    if name in KERNELS or jax.default_backend() != "cpu":
        return _known_to_xla(_NO_YNN) if name in THROUGH_SOIL else {}
    is_light = name not in SAMPLERS and _work(program) <= _LIGHT_WORK
    quick: Options = {
        "xla_backend_optimization_level": 0 if is_light else 1,
        "xla_disable_hlo_passes": "tree_reduction_rewriter",
    }
    return quick | own_options(name)


def own_options(name: str) -> Options:
    """Those that a stage needs, however it is run."""
    return _known_to_xla(_NO_YNN, _NO_THREADS) if name in SAMPLERS else {}


def _work(program: Jaxpr) -> int:
    """Roughly how many numbers it computes."""
    return sum(map(_work_of_step, program.eqns))


def _work_of_step(step: JaxprEqn) -> int:
    if inner := list(jaxprs_in_params(step.params)):
        turns = _USUAL_TURNS if step.primitive.name == "while" else step.params.get("length", 1)
        return turns * sum(map(_work, inner))
    return max((math.prod(getattr(x.aval, "shape", ())) for x in step.outvars), default=0)


def _known_to_xla(*options: tuple[str, str]) -> Options:
    if jax.default_backend() != "cpu":
        return {}
    return {name: value for name, value in options if _is_known(name, value)}


@functools.cache
def _is_known(name: str, value: str) -> bool:
    try:
        jax.jit(lambda: 0, compiler_options={name: value}).lower().compile()
    except jax.errors.JaxRuntimeError:
        return False
    return True
