"""JAX's settings for the command line. The library itself changes none."""

import os
import stat
from pathlib import Path


def configure_jax(devices: int | None = None) -> None:
    """64-bit floats, wide vectors, and a CPU device for each core."""
    flags = os.environ.get("XLA_FLAGS", "")
    if "prefer_vector_width" not in flags:
        os.environ["XLA_FLAGS"] = f"{flags} --xla_cpu_prefer_vector_width=512".strip()
    import jax

    jax.config.update("jax_enable_x64", True)
    if jax.config.jax_num_cpu_devices < 0 and "device_count" not in flags:  # type: ignore[attr-defined]
        jax.config.update("jax_num_cpu_devices", devices or cores())


def start_jax(devices: int | None = None) -> None:
    configure_jax(devices)
    if folder := _private_cache():
        import jax

        from jaxrisk.cli.cache import ProgramCache
        from jaxrisk.numerics.precision import stage_runner

        # A program that JAX's own cache has loaded cannot be saved again.
        jax.config.update("jax_enable_compilation_cache", False)
        stage_runner.set(ProgramCache(folder))


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _private_cache() -> Path | None:
    """Whoever can write to the cache can run code, so a shared folder is not used."""
    import platformdirs

    chosen = os.environ.get("JAX_COMPILATION_CACHE_DIR")
    folder = Path(chosen) if chosen else platformdirs.user_cache_path("jaxrisk", appauthor=False)
    try:
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        status = folder.stat()
    except OSError:
        return None
    shared = status.st_mode & (stat.S_IWGRP | stat.S_IWOTH)
    if hasattr(os, "getuid") and (status.st_uid != os.getuid() or shared):
        return None
    return folder if os.access(folder, os.W_OK) else None
