"""Checks that a module makes of its own fields."""

from collections.abc import Callable
from typing import Any

import numpy as np

from jaxrisk.errors import InputError
from jaxrisk.numerics.precision import is_traced


def require(holds: Callable[..., Any], *arrays: Any, message: str) -> None:
    """Refuse known values that fail the test. Traced values cannot be seen, and pass."""
    if not is_traced(arrays) and not np.all(holds(*map(np.asarray, arrays))):
        raise InputError(message)


def require_positive(owner: Any, *names: str, or_zero: bool = False) -> None:
    bound = "0 or more" if or_zero else "above 0"
    for name in names:
        require(
            lambda x: np.isfinite(x) & ((x >= 0) if or_zero else (x > 0)),
            getattr(owner, name),
            message=f"{type(owner).__name__}.{name} must be finite and {bound}",
        )


def require_shapes(owner: Any, shape: tuple[int, ...], *names: str, or_one: bool = False) -> None:
    for name in names:
        found = getattr(owner, name).shape
        if found != shape and not (or_one and found == ()):
            wanted = f"{shape}, or be one number" if or_one else shape
            raise InputError(
                f"{type(owner).__name__}.{name} has shape {found}; it must be {wanted}"
            )
