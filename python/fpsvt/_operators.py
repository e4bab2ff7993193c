"""Rules applied to stacks."""

import math
from collections.abc import Callable
from typing import Any, overload

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _native, rules
from ._arrays import (
    Array,
    Entry,
    Folding,
    as_array,
    as_matrices,
    may_overlap,
    real_type,
    same_strides,
    twin,
)
from ._factors import values_of
from ._running import thread_count, warn


@overload
def svt(
    y: NDArray[Entry], mu: ArrayLike, *, out: NDArray[Entry] | None = None, workers: int = 1
) -> NDArray[Entry]: ...
@overload
def svt(y: ArrayLike, mu: ArrayLike, *, out: Array | None = None, workers: int = 1) -> Array: ...
def svt(y: ArrayLike, mu: ArrayLike, *, out: Array | None = None, workers: int = 1) -> Array:
    """Soft-thresholds the singular values of each matrix.

    Args:
        y: Real or complex matrices, in the shape (..., M, N).
        mu: A number, or an array that broadcasts to (...).
        out: Any array of the right shape for the result, which may be `y`.
        workers: The number of threads, or -1 for one on each processor.

    Returns:
        U max(S - mu, 0) V^H, in the type of `y`. Integers become float64.

    >>> import numpy as np, fpsvt
    >>> fpsvt.svt([np.eye(2), np.eye(2)], [0.25, 2])[:, 0, 0]
    array([0.75, 0.  ])
    """
    result, warning = applied(y, rules.soft(mu), out, workers)
    warn(warning)
    return result


@overload
def apply(
    y: NDArray[Entry], rule: rules.Rule, *, out: NDArray[Entry] | None = None, workers: int = 1
) -> NDArray[Entry]: ...
@overload
def apply(
    y: ArrayLike, rule: rules.Rule, *, out: Array | None = None, workers: int = 1
) -> Array: ...
def apply(y: ArrayLike, rule: rules.Rule, *, out: Array | None = None, workers: int = 1) -> Array:
    """Changes the singular values of each matrix by a rule.

    Args:
        y, out, workers: As for `svt`.
        rule: One from `fpsvt.rules`, or your function. That gets all the singular values, in an array
            of shape (..., min(M, N)), and returns finite values of at least 0 in the same shape.

    Returns:
        U rule(S) V^H.

    >>> import numpy as np, fpsvt
    >>> fpsvt.apply(np.diag([4.0, 9.0]), np.sqrt).diagonal().round(12)
    array([2., 3.])
    """
    result, warning = applied(y, rule, out, workers)
    warn(warning)
    return result


def applied(
    y: ArrayLike, rule: rules.Rule, out: Array | None, workers: int
) -> tuple[Array, str | None]:
    """The result, and its warning."""
    (array, dtype), threads = as_matrices(y, "y"), thread_count(workers)
    rules._check(rule)
    if out is not None:
        check_out(out, array.shape, dtype)
    folding = Folding(array)
    own = _resolved(rule, array, folding, real_type(dtype), threads)
    if own is None:
        result, warning = _beyond_range(array, dtype, rule, threads)
        if out is not None:
            out[...] = result
        return result if out is None else out, warning

    result, warning = written(
        array, dtype, folding, out, lambda y, z: _native.apply(threads, own[:3], y, z, own.values)
    )
    if own.kind == "optimal_estimated" and 0 < min(array.shape[-2:]) < 16:
        warning = warning or "with a short side under 16 the estimate is rough; pass the noise"
    return result, warning


def written(
    array: Array,
    dtype: np.dtype[Any],
    folding: Folding,
    out: Array | None,
    call: Callable[[Array, Array], str | None],
) -> tuple[Array, str | None]:
    """Makes a compiled call from one stack to another with the same strides, straight into `out` if it can."""
    source, target = folding.view(array, dtype), None
    if source is not None and out is not None:
        target = folding.view(np.asarray(out), dtype)
        if target is not None:
            is_same = target.ctypes.data == source.ctypes.data
            is_apart = is_same or not may_overlap(source, target)
            target = target if is_apart and same_strides(source, target) else None
    is_in_out = target is not None
    if source is None or (target is None and (target := twin(source)) is None):
        source = target = folding.packed(array, dtype, copy=True)

    warning = call(source, target)
    if out is None:
        return folding.unfold(target), warning
    if not is_in_out:
        out[...] = folding.unfold(target)
    return out, warning


def _beyond_range(
    array: Array, dtype: np.dtype[Any], rule: rules.Rule, threads: int
) -> tuple[Array, str | None]:
    """Where the type cannot hold a rule's parameters, or the singular values that a function sees."""
    if real_type(dtype) == np.float32:
        result, warning = applied(array.astype(np.promote_types(dtype, "d")), rule, None, threads)
    else:
        assert callable(rule)
        # Scaling by a power of two is exact, and the function sees the true values in a wider type.
        overflows = np.isinf(values_of(array, threads)[0][..., :1])
        factor = np.where(overflows, 2.0 ** -math.prod(array.shape[-2:]).bit_length() / 2, 1)

        def scaled(sigma: Array) -> Array:
            new: Array = np.asarray(rule(sigma.astype(np.longdouble) / factor)) * factor
            return new

        result, warning = applied(array * factor[..., None], scaled, None, threads)
        with np.errstate(over="ignore"):
            result /= factor[..., None]
    with np.errstate(over="ignore"):
        return np.nan_to_num(result.astype(dtype), nan=np.nan), warning


def check_out(out: Array, shape: tuple[int, ...], dtype: np.dtype[Any]) -> None:
    if not isinstance(out, np.ndarray):
        raise TypeError(f"out must be an array, not {type(out).__name__}")
    if out.shape != shape:
        raise ValueError(f"out must have the shape {shape}, not {out.shape}")
    if not np.can_cast(dtype, out.dtype, "same_kind"):
        raise TypeError(f"out cannot hold {dtype}, as it is of {out.dtype}")
    if not out.flags.writeable:
        raise ValueError("out is read-only")


def for_each_matrix(mu: Array, folding: Folding) -> Array:
    try:
        spread = np.broadcast_to(mu, folding.batch)
    except ValueError:
        message = f"mu of shape {mu.shape} does not broadcast to the stack's {folding.batch}"
        raise ValueError(message) from None
    return folding.packed(spread, mu.dtype)


def narrowed(rule: rules._Builtin, dtype: np.dtype[Any]) -> rules._Builtin | None:
    """The rule with a copy of its array in this type, or None if that would make it another rule."""
    is_single = dtype.itemsize == 4
    if is_single and any(0 < own < 1.2e-38 or 3.4e38 < own < math.inf for own in rule[1:3]):
        return None
    if rule.values is None:
        return rule
    try:
        with np.errstate(over="raise" if is_single else "ignore", under="ignore"):
            return rule._replace(values=rule.values.astype(dtype))
    except FloatingPointError:
        return None


def _resolved(
    rule: rules.Rule, array: Array, folding: Folding, dtype: np.dtype[Any], threads: int
) -> rules._Builtin | None:
    """The rule as the compiled half takes it, unless this type cannot hold it."""
    if isinstance(rule, rules._Builtin):
        if rule.values is not None and rule.kind == "each":
            rule = rule._replace(values=for_each_matrix(rule.values, folding))
        elif rule.values is not None and rule.values.shape != (shape := (min(array.shape[-2:]),)):
            raise ValueError(f"weights must have the shape {shape}, not {rule.values.shape}")
        return narrowed(rule, dtype)
    sigma = values_of(array, threads)[0]
    if np.isinf(sigma).any():
        return None
    if isinstance(rule, rules._Convex):
        return rules._Builtin("each", values=folding.packed(rule.levels(sigma), dtype))
    new = as_array(rule(sigma.copy()), "the rule's result")
    if new.shape != sigma.shape or new.dtype.kind not in "biuf":
        raise ValueError(f"the rule must return real numbers in the shape {sigma.shape}")
    with np.errstate(over="ignore"):
        new = new.astype(dtype)
    if not (np.isnan(sigma) | (np.isfinite(new) & (new >= 0))).all():
        raise ValueError("the rule must return finite values of at least 0")
    return rules._Builtin("given", values=folding.packed(new, dtype))
