"""JAX's settings for the command line. The library itself changes none."""

import os

from jaxrisk.runtime.machine import cache_folder, cores

_FLAGS = {
    "xla_cpu_prefer_vector_width": 512,
    # By default XLA aborts when one core has waited 40 s for another. It reads these only here.
    "xla_cpu_collective_call_warn_stuck_timeout_seconds": 30 * 86_400,
    "xla_cpu_collective_call_terminate_timeout_seconds": 30 * 86_400,
}


def configure_jax(devices: int | None = None) -> None:
    """64-bit floats, wide vectors, and a CPU device for each core."""
    flags = os.environ.get("XLA_FLAGS", "")
    more = [f"--{name}={value}" for name, value in _FLAGS.items() if name not in flags]
    os.environ["XLA_FLAGS"] = " ".join([flags, *more]).strip()
    import jax

    jax.config.update("jax_enable_x64", True)
    # JAX's own cache would run programs from any folder, and one that it has loaded cannot be
    # saved again.
    jax.config.update("jax_enable_compilation_cache", False)
    if jax.config.jax_num_cpu_devices < 0 and "device_count" not in flags:  # type: ignore[attr-defined]
        jax.config.update("jax_num_cpu_devices", devices or cores())


def start_jax(devices: int | None = None) -> None:
    configure_jax(devices)
    if folder := cache_folder():
        from jaxrisk.numerics.precision import stage_runner
        from jaxrisk.runtime.cache import ProgramCache

        stage_runner.set(ProgramCache(folder))
