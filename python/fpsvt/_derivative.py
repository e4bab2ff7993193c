"""The two linear maps from which every gradient is made: the derivative and the rebuilt matrix.

`kind` names the map of the singular values, and `known` has what its derivative needs:
for "soft" a threshold a matrix, for "given" four numbers a value, and for "polar" and "rotation"
nothing.
"""

import math
from typing import overload

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _native, rules
from ._arrays import Array, Entry, Folding, as_array, as_matrices, real_type
from ._factors import factors_of, make_proper
from ._operators import for_each_matrix
from ._running import run, thread_count, warn


@overload
def svt_derivative(
    y: NDArray[Entry], mu: ArrayLike, dy: ArrayLike, *, workers: int = 1
) -> tuple[NDArray[Entry], Array]: ...
@overload
def svt_derivative(
    y: ArrayLike, mu: ArrayLike, dy: ArrayLike, *, workers: int = 1
) -> tuple[Array, Array]: ...
def svt_derivative(
    y: ArrayLike, mu: ArrayLike, dy: ArrayLike, *, workers: int = 1
) -> tuple[Array, Array]:
    """The derivative of `svt(y, mu)` along `dy`. It is self-adjoint, so it is the backward pass too.

    Args:
        y, mu, workers: As for `svt`.
        dy: A direction, or an incoming gradient, in the shape of `y`.

    Returns:
        dZ, and for each matrix the real inner product of `dy` with dZ/dmu. Both are finite at every
        finite input. A singular value that equals `mu` counts as below it.

    >>> import numpy as np, fpsvt
    >>> dz, dmu = fpsvt.svt_derivative(np.diag([3.0, 1.0]), 2.0, np.eye(2))
    >>> dz.diagonal().round(12) + 0, float(dmu.round(12))
    (array([1., 0.]), -1.0)
    """
    (array, dtype), direction = as_matrices(y, "y"), as_array(dy, "dy")
    if direction.shape != array.shape:
        raise ValueError(f"dy must have the shape {array.shape}, not {direction.shape}")
    if not np.can_cast(direction.dtype, dtype, "same_kind"):
        raise TypeError(f"dy must hold numbers like those of y, not {direction.dtype}")
    array = np.require(array, dtype, "C")
    folding = Folding(array)
    levels = folding.unfold(for_each_matrix(rules._numbers(mu, "mu"), folding))
    dz, shares, warning = derivative(array, "soft", levels, direction, thread_count(workers))
    warn(warning)
    return dz, np.asarray(shares.sum(-1))


def _stack(array: Array, dtype: np.dtype[np.generic], kept: int) -> Array:
    """With one axis in place of all but the last `kept`, in C order."""
    split = array.ndim - kept
    with np.errstate(over="ignore"):
        packed: Array = np.require(array, dtype, ["C", "A"])
    return packed.reshape(math.prod(array.shape[:split]), *array.shape[split:])


def _planar(stack: Array) -> Array:
    return np.ascontiguousarray(stack.reshape(len(stack), math.prod(stack.shape[1:])).T)


def _has_kernels(y: Array, kind: str = "") -> bool:
    is_unserved_rotation = kind == "rotation" and y.shape[-1] not in (2, 3)
    return not y.size or (min(y.shape[1:]) <= _native.WIDEST and not is_unserved_rotation)


def rebuilt(y: Array, values: Array, threads: int) -> Array:
    """U diag(values) V^H, for values of either sign."""
    stack, values = _stack(y, y.dtype, 2), _stack(values, real_type(y.dtype), 1)
    if _has_kernels(stack):
        z = np.empty_like(stack)
        run(lambda y, z, own: _native.rebuild(y, z, _planar(own)), threads, stack, z, values)
    else:
        u, _, vh = factors_of(stack, threads)[0]
        z = u * values[:, None, :] @ vh
    if not (is_finite := np.isfinite(values)).all():
        z[~is_finite.all(-1)] = np.nan
    return z.reshape(y.shape)


def derivative(
    y: Array, kind: str, known: Array, dy: Array, threads: int
) -> tuple[Array, Array, str | None]:
    """dZ along dy, the derivatives of the singular values, and any warning.

    For "soft", the second is each value's share of the inner product of dy with dZ/dmu.
    """
    real, rank = real_type(y.dtype), min(y.shape[-2:])
    stack, direction = _stack(y, y.dtype, 2), _stack(dy, y.dtype, 2)
    known = _stack(known, real, known.ndim - y.ndim + 2)

    def share(y: Array, known: Array, dy: Array, dz: Array, diagonal: Array) -> str | None:
        planes = np.empty(diagonal.shape[::-1], real)
        warning = _native.derivative(kind, _planar(known), y, dy, dz, planes)
        diagonal[...] = planes.T
        return warning

    if _has_kernels(stack, kind):
        dz, diagonal = np.empty_like(stack), np.empty((len(stack), rank), real)
        warning = run(share, threads, stack, known, direction, dz, diagonal)
    elif y.shape[-2] >= y.shape[-1]:
        dz, diagonal, warning = _by_products(stack, kind, known, direction, threads)
    else:
        stack, direction = stack.swapaxes(1, 2), direction.swapaxes(1, 2)
        dz, diagonal, warning = _by_products(stack, kind, known, direction, threads, True)
        dz = np.ascontiguousarray(dz.swapaxes(1, 2))
    return dz.reshape(y.shape), diagonal.reshape(*y.shape[:-2], rank), warning


def _by_products(
    y: Array, kind: str, known: Array, dy: Array, threads: int, is_transposed: bool = False
) -> tuple[Array, Array, str | None]:
    """For tall matrices that the kernels do not take: their weights, with NumPy's products."""

    def adjoint(stack: Array) -> Array:
        return stack.conj().swapaxes(1, 2)

    # At a tie, the vectors must be those that `rebuilt` finds for the same matrix.
    (u, sigma, vh), warning = factors_of(y.swapaxes(1, 2) if is_transposed else y, threads)
    if is_transposed:
        u, vh = vh.swapaxes(1, 2), u.swapaxes(1, 2)
    if kind == "rotation":
        sigma[:, -1] *= make_proper(u, vh)
    count, rows, rank = y.shape
    pairs = np.empty((count, rank, 2 * rank), sigma.dtype)
    _native.slopes(kind, _planar(known), sigma, pairs)
    symmetric, skew = pairs[..., 0::2], pairs[..., 1::2]
    gains = skew.diagonal(0, 1, 2)[:, None, :] * (rows > rank)
    turned = dy @ adjoint(vh)
    a = adjoint(u) @ turned
    inner = (symmetric * (a + adjoint(a)) + skew * (a - adjoint(a))) / 2 - a * gains
    diagonal = a.diagonal(0, 1, 2).real
    diagonal = -diagonal * (sigma > known[:, None]) if kind == "soft" else diagonal.copy()
    return (u @ inner + turned * gains) @ vh, diagonal, warning
