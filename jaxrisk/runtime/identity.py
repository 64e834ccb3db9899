"""All that a compiled program follows from, so that a stale one is never run."""

import contextlib
import functools
import hashlib
import io
import os
import pickle
import platform
import re
import sys
import types
from importlib.metadata import version
from pathlib import Path

import equinox as eqx
import jax

# Their code is traced into the programs.
_LIBRARIES = "jax", "jaxlib", "equinox", "jaxtyping", "numpy", "scipy", "numpyro", "optax"
_KNOWN = {"jaxrisk", "pydantic", "pydantic_core", "pandas", *_LIBRARIES, *sys.stdlib_module_names}


@functools.cache
def source_hash() -> str:
    paths = sorted(Path(__file__).parents[1].rglob("*.py"))
    return hashlib.sha256(b"".join(path.read_bytes() for path in paths)).hexdigest()


@functools.cache
def installation() -> str:
    """The package's source, the libraries, the processor and the devices."""
    processor = platform.machine() + platform.processor() + platform.node()
    with contextlib.suppress(OSError, IndexError):
        processor = re.findall(r"(?m)^(?:flags|Features).*", Path("/proc/cpuinfo").read_text())[0]
    versions = [version(name) for name in _LIBRARIES], platform.python_version()
    devices = [(x.device_kind, x.client.platform_version) for x in jax.local_devices()]
    return repr((source_hash(), processor, versions, devices, os.environ.get("XLA_FLAGS")))


def settings() -> str:
    """JAX's, which a program that uses the library may change at any time."""
    return repr(sorted(jax.config.values.items()))


def holds_users_code(arguments: object) -> bool:
    """Whether a class or a function among them is a user's, whose edits we could not see."""
    search = _CodeSearch(io.BytesIO())
    try:
        search.dump(arguments)
    except Exception:  # What cannot be looked into may hold anything.
        return True
    return search.has_found


class _CodeSearch(pickle.Pickler):
    """Pickling visits every object that another holds."""

    has_found = False

    def persistent_id(self, thing: object) -> str | None:
        if eqx.is_array(thing):
            return "array"
        if type(thing) in (types.ModuleType, functools.partial):
            self.has_found = True
        elif isinstance(thing, type | types.FunctionType):
            is_known = f"{thing.__module__}".partition(".")[0] in _KNOWN
            # A library's function may wrap a user's.
            wraps = isinstance(thing, types.FunctionType) and "<locals>" in thing.__qualname__
            self.has_found |= wraps or not is_known or _is_patched(thing)
        return None


def _is_patched(thing: object) -> bool:
    """Whether it is a class of ours that was given a method of a user's."""
    ours = (x for x in getattr(thing, "__mro__", ()) if x.__module__.startswith("jaxrisk."))
    members = [member for each in ours for member in vars(each).values()]
    # By exact type, since any question put to one of Pydantic's members builds its class.
    members = [x.fget if type(x) is property else x for x in members]
    homes = (x.__globals__.get("__name__") for x in members if type(x) is types.FunctionType)
    return any(f"{home}".partition(".")[0] not in _KNOWN for home in homes)
