"""What the machine allows: how many cores to use, and which folder may hold compiled programs."""

import contextlib
import math
import os
import stat
import sys
from collections.abc import Iterator
from pathlib import Path


def cores(root: Path = Path("/")) -> int:
    """Those that this process may run on, but no more than a container's quota pays for."""
    visible = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min([visible or 1, *(max(math.ceil(quota), 1) for quota in _quotas(root))])


def _quotas(root: Path) -> Iterator[float]:
    """In cores, of this process's control groups and all above them, in either version."""
    try:
        lines = (root / "proc/self/cgroup").read_text().splitlines()
    except OSError:
        return
    for line in lines:
        controllers, _, own = line.partition(":")[2].partition(":")
        if controllers and "cpu" not in controllers.split(","):
            continue
        names = ("cpu.cfs_quota_us", "cpu.cfs_period_us") if controllers else ("cpu.max",)
        group = Path(own.lstrip("/"))
        for each in (group, *group.parents):
            folder = root / "sys/fs/cgroup" / controllers / each
            # With no quota, there is no file, or it says "max" or -1.
            with contextlib.suppress(OSError, ValueError, ZeroDivisionError):
                quota, period = " ".join((folder / name).read_text() for name in names).split()
                if int(quota) > 0:
                    yield int(quota) / int(period)


def cache_folder() -> Path | None:
    """Whoever can write to the cache can run code, so a shared folder is not used."""
    import platformdirs

    chosen = os.environ.get("JAX_COMPILATION_CACHE_DIR")
    try:
        folder = Path(chosen or platformdirs.user_cache_path("jaxrisk", appauthor=False))
        if not chosen and not folder.is_absolute():
            raise RuntimeError
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        if is_private(folder) and os.access(folder, os.W_OK):
            return folder
        reason = f"{folder} is not yours alone to write to"
    except OSError as error:
        reason = f"{error.filename} cannot be made ({error.strerror})"
    except (RuntimeError, KeyError):
        reason = "there is no home folder"
    advice = "Set JAX_COMPILATION_CACHE_DIR to a folder of your own."
    print(f"Note: compiled programs are not kept, as {reason}. {advice}", file=sys.stderr)
    return None


def is_private(path: Path) -> bool:
    """Whether it is this user's, and no one else may write to it."""
    if not hasattr(os, "getuid"):
        return True
    status = path.stat()
    return status.st_uid == os.getuid() and not status.st_mode & (stat.S_IWGRP | stat.S_IWOTH)
