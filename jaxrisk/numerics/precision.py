"""Public functions compute in 64-bit floats, whatever the caller's JAX configuration."""

import functools
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any, TypeVar, cast

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
from jax.typing import DTypeLike
from jaxtyping import Array, PyTree

from jaxrisk.errors import InputError
from jaxrisk.numerics.compiling import own_options
from jaxrisk.numerics.sealed import sealed

Function = TypeVar("Function", bound=Callable[..., Any])


@dataclass
class _Stages:
    """The cache of compiled programs is put here, for all threads and all cells of a notebook."""

    runner: Callable[..., Any] | None = None


STAGES = _Stages()


def as_float(value: Any) -> Array:
    """A number, a list or an array as a JAX array. On the host, so that nothing is compiled."""
    if isinstance(value, jax.Array):
        return value if eqx.is_inexact_array(value) else value.astype(float)
    if is_traced(value):
        return jnp.asarray(value, float)
    # A new view, as jax 0.10 remembers an array that was once traced in 32 bits as being so.
    return jax.device_put(np.asarray(value, float).view())


def float_field(**options: Any) -> Any:
    """A module's field that takes numbers, lists or arrays, and holds an array."""
    return eqx.field(converter=as_float, **options)


def optional_field(**options: Any) -> Any:
    """The same, but it may be left out."""
    return eqx.field(default=None, converter=lambda x: x if x is None else as_float(x), **options)


def int_field(**options: Any) -> Any:
    def as_int(value: Any) -> Array:
        if is_traced(value):
            return jnp.asarray(value, jnp.int32)
        return jax.device_put(np.asarray(value, np.int32))

    return eqx.field(converter=as_int, **options)


def tuple_field(**options: Any) -> Any:
    def as_tuple(items: object) -> tuple[object, ...]:
        if isinstance(items, str) or not isinstance(items, Iterable):
            raise InputError(f"Give a list, and not one {type(items).__name__}: put it in brackets")
        return tuple(items)

    return eqx.field(converter=as_tuple, **options)


def is_traced(tree: object) -> bool:
    return any(isinstance(leaf, jax.core.Tracer) for leaf in jax.tree.leaves(tree))


def is_inside_program(*trees: object) -> bool:
    """Whether any is traced, or another program is being traced: there, even a constant is."""
    return is_traced((trees, jax.device_put(0)))


def on_host(tree: PyTree) -> PyTree:
    """So that its 64-bit arrays serve a caller in 32 bits as well."""
    return jax.tree.map(lambda x: np.asarray(x) if eqx.is_array(x) else x, tree)


def cast_floats(tree: PyTree, dtype: DTypeLike) -> PyTree:
    def cast_leaf(leaf: PyTree) -> PyTree:
        real = eqx.is_array(leaf) and jnp.issubdtype(leaf.dtype, jnp.floating)
        return leaf.astype(dtype) if real and leaf.dtype != dtype else leaf

    return jax.tree.map(cast_leaf, tree)


def float64(function: Function) -> Function:
    """Run in 64-bit floats. A caller who works in 32 bits gets the results rounded to them."""

    @functools.wraps(function)
    def wrapped(*args: PyTree, **kwargs: PyTree) -> PyTree:
        if jax.enable_x64.value:
            args, kwargs = cast_floats((args, kwargs), jnp.float64)
            return function(*args, **kwargs)
        return _from_32_bits(function, (args, kwargs))

    return cast(Function, wrapped)


def stage(function: Function) -> Function:
    """A compiled, 64-bit function. Floats are traced, so a new value never recompiles."""

    @functools.cache
    def jitted() -> Callable[..., PyTree]:
        options = own_options(function.__name__) or None
        return eqx.filter_jit(function, compiler_options=options)  # type: ignore[call-overload]

    @functools.wraps(function)
    def compiled(*args: PyTree, **kwargs: PyTree) -> PyTree:
        run = None if is_traced((args, kwargs)) else STAGES.runner
        result = run(function, (args, kwargs)) if run else jitted()(*args, **kwargs)
        return jax.tree.map(_on_one_device, result)

    return of_stages(cast(Function, compiled))


def of_stages(function: Function) -> Function:
    """A function that takes its arguments as a stage does, and calls stages, but is none itself."""

    @functools.wraps(function)
    def converted(*args: PyTree, **kwargs: PyTree) -> PyTree:
        args, kwargs = jax.tree.map(_to_array, (args, kwargs), is_leaf=_is_numbers)
        return function(*args, **kwargs)

    return float64(cast(Function, converted))


def stack(values: Any) -> Any:
    """On the host if it can be, so that ten thousand known numbers compile nothing."""
    return (
        jnp.stack([as_float(x) for x in values]) if is_traced(values) else np.array(values, float)
    )


def _on_one_device(leaf: PyTree) -> PyTree:
    """A result left spread over the devices would make each of them run every later stage."""
    spread = isinstance(leaf, jax.Array) and not is_traced(leaf) and len(leaf.devices()) > 1
    return jax.device_put(np.asarray(leaf)) if spread and leaf.is_fully_addressable else leaf


def _is_numbers(node: object) -> bool:
    """A list of numbers, or of such lists."""
    if not (isinstance(node, list) and node):
        return False
    return all(np.ndim(x) == 0 if eqx.is_array_like(x) else _is_numbers(x) for x in node)


def _to_array(leaf: PyTree) -> PyTree:
    host = isinstance(leaf, np.ndarray) and leaf.dtype.kind == "f"
    return as_float(leaf) if host or isinstance(leaf, float) or _is_numbers(leaf) else leaf


def _from_32_bits(function: Callable[..., PyTree], arguments: PyTree) -> PyTree:
    floats, others = eqx.partition(arguments, eqx.is_inexact_array)

    def call(floats: PyTree) -> PyTree:
        with jax.enable_x64(True):
            args, kwargs = cast_floats(eqx.combine(floats, others), jnp.float64)
            return jax.tree.map(_narrow, function(*args, **kwargs))

    if not is_traced(floats):
        return sealed(lambda: call(floats))

    # JAX would run the backward pass after the context has closed, in 32 bits.
    def forward(floats: PyTree) -> PyTree:
        return sealed(lambda floats: jax.vjp(call, floats), floats)

    def backward(pull_back: Callable[[PyTree], PyTree], cotangent: PyTree) -> PyTree:
        return sealed(lambda function, x: function(x), pull_back, cotangent)

    differentiable = jax.custom_vjp(lambda floats: sealed(call, floats))
    differentiable.defvjp(forward, backward)
    return differentiable(jax.tree.map(as_float, floats))


def _narrow(leaf: PyTree) -> PyTree:
    narrower = {"float64": jnp.float32, "int64": jnp.int32, "complex128": jnp.complex64}
    if isinstance(leaf, jax.Array) and leaf.dtype.name in narrower:
        return leaf.astype(narrower[leaf.dtype.name])
    return leaf
