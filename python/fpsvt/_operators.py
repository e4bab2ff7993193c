"""Rules applied to stacks."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import _native, rules
from ._arrays import Array, Folding, as_array, as_matrices, real_type, same_strides, twin
from ._factors import values_of
from ._running import run, thread_count, warn


def svt(y: ArrayLike, mu: ArrayLike, *, out: Array | None = None, workers: int = 1) -> Array:
    """Soft-thresholds the singular values of each matrix: U max(S - mu, 0) V^H.

    `y` has the shape (..., M, N), and `mu` is a number or an array that broadcasts to (...).
    `out` and `workers` are as for `apply`.

    >>> import numpy as np, fpsvt
    >>> fpsvt.svt([np.eye(2), np.eye(2)], [0.25, 2])[:, 0, 0]
    array([0.75, 0.  ])
    """
    result, warning = applied(y, rules.soft(mu), out, workers)
    warn(warning)
    return result


def apply(y: ArrayLike, rule: rules.Rule, *, out: Array | None = None, workers: int = 1) -> Array:
    """Changes the singular values of each matrix by a rule of `fpsvt.rules`, or by your function.

    A function is called once, with all the singular values in an array of shape (..., min(M, N)),
    and returns finite values of at least 0 in the same shape. `out` may be any array of the right
    shape, `y` too. `workers` is the number of threads, and -1 means one for each processor.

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
    if out is not None:
        _check_out(out, array.shape, dtype)
    folding = Folding(array)
    source = folding.view(array, dtype, threads > 1)
    settings, values = _resolved(rule, array, folding, real_type(dtype), threads)

    target = None
    if source is not None and out is not None:
        target = folding.view(np.asarray(out), dtype, threads > 1)
        if target is None or not same_strides(source, target):
            target = None
        elif target.ctypes.data == source.ctypes.data:
            source = None
        elif np.may_share_memory(source, target):
            target = None
    is_in_out = target is not None
    if target is None and (source is None or (target := twin(source)) is None):
        source, target = None, folding.packed(array, dtype, copy=True)

    if settings[0] == "weighted":
        warning = run(lambda y, z: _native.apply(settings, y, z, values), threads, source, target)
    else:
        warning = run(lambda *own: _native.apply(settings, *own), threads, source, target, values)
    if out is None:
        return folding.unfold(target), warning
    if not is_in_out:
        out[...] = folding.unfold(target)
    return out, warning


def _check_out(out: Array, shape: tuple[int, ...], dtype: np.dtype[Any]) -> None:
    if not isinstance(out, np.ndarray):
        raise TypeError(f"out must be an array, not {type(out).__name__}")
    if out.shape != shape:
        raise ValueError(f"out must have the shape {shape}, not {out.shape}")
    if not np.can_cast(dtype, out.dtype, "same_kind"):
        raise TypeError(f"out cannot hold {dtype}, as it is of {out.dtype}")
    if not out.flags.writeable:
        raise ValueError("out is read-only")


def for_each_matrix(mu: Array, folding: Folding, dtype: np.dtype[Any]) -> Array:
    try:
        spread = np.broadcast_to(mu, folding.batch)
    except ValueError:
        message = f"mu of shape {mu.shape} does not broadcast to the stack's {folding.batch}"
        raise ValueError(message) from None
    with np.errstate(over="ignore"):
        return folding.packed(spread, dtype, copy=True)


def _resolved(
    rule: rules.Rule, array: Array, folding: Folding, dtype: np.dtype[Any], threads: int
) -> tuple[tuple[str, float, float], Array | None]:
    """The rule as the compiled half takes it. Its array is a copy, so no output can overlap it."""
    if not isinstance(rule, rules._Builtin):
        if not callable(rule):
            raise TypeError(f"rule must come from fpsvt.rules, or be callable, not {rule!r}")
        sigma = values_of(array, threads)[0]
        new = as_array(rule(sigma.copy()), "the rule's result")
        if new.shape != sigma.shape or new.dtype.kind not in "biuf":
            raise ValueError(f"the rule must return real numbers in the shape {sigma.shape}")
        with np.errstate(over="ignore"):
            new = new.astype(dtype)
        if not (np.isnan(sigma) | (new == sigma) | (np.isfinite(new) & (new >= 0))).all():
            raise ValueError("the rule must return finite values of at least 0")
        return ("given", 0.0, 0.0), folding.packed(new, dtype)
    values = rule.values
    if values is not None and rule.kind == "each":
        values = for_each_matrix(values, folding, dtype)
    elif values is not None:
        if values.shape != (rank := min(array.shape[-2:]),):
            raise ValueError(f"weights must have the shape {(rank,)}, not {values.shape}")
        with np.errstate(over="ignore"):
            values = values.astype(dtype)
    return rule[:3], values
