"""Singular values and vectors, and the orthogonal matrices and inverses made from them."""

import math
from typing import TYPE_CHECKING, Any, Generic, Literal, NamedTuple, overload

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _native, rules
from ._arrays import Array, Entry, Folding, as_matrices, entry_type, real_type, twin
from ._running import thread_count, warn


class SVDResult(NamedTuple):
    U: Array
    S: Array
    Vh: Array


if TYPE_CHECKING:
    # A named tuple cannot be generic at run time before Python 3.11.
    class _Factors(NamedTuple, Generic[Entry]):
        U: NDArray[Entry]
        S: Array
        Vh: NDArray[Entry]


def readable(y: ArrayLike) -> tuple[Array, Folding]:
    array, dtype = as_matrices(y, "y")
    folding = Folding(array)
    stack = folding.view(array, dtype)
    return folding.packed(array, dtype) if stack is None else stack, folding


def values_of(y: ArrayLike, threads: int) -> tuple[Array, str | None]:
    stack, folding = readable(y)
    sigma = np.empty((len(stack), min(stack.shape[1:])), real_type(stack.dtype))
    warning = _native.singular_values(threads, stack, sigma)
    return folding.unfold(sigma), warning


def factors_of(y: ArrayLike, threads: int) -> tuple[SVDResult, str | None]:
    stack, folding = readable(y)
    (count, rows, cols), rank = stack.shape, min(stack.shape[1:])
    # The factors come column-major, so these are their transposes.
    u, v = np.empty((count, rank, rows), stack.dtype), np.empty((count, rank, cols), stack.dtype)
    sigma = np.empty((count, rank), real_type(stack.dtype))
    warning = _native.svd(threads, stack, u, sigma, v)
    if v.dtype.kind == "c":
        np.conjugate(v, out=v)
    return SVDResult(*map(folding.unfold, (u.swapaxes(1, 2), sigma, v))), warning


def polar_of(array: Array, threads: int, is_rotation: bool = False) -> tuple[Array, str | None]:
    stack, folding = readable(array)
    if (result := twin(stack)) is None:
        stack = np.ascontiguousarray(stack)
        result = np.empty_like(stack)
    return folding.unfold(result), _native.orthogonal(threads, is_rotation, stack, result)


def flat_stack(array: Array, dtype: np.dtype[Any], kept: int) -> Array:
    """The array in C order, with one axis in place of all but the last `kept`."""
    split = array.ndim - kept
    with np.errstate(over="ignore"):
        packed: Array = np.require(array, dtype, ["C", "A"])
    return packed.reshape(math.prod(array.shape[:split]), *array.shape[split:])


def planes(stack: Array) -> Array:
    """A copy with a row for each number that a matrix has."""
    return np.array(stack.reshape(len(stack), math.prod(stack.shape[1:])).T, order="C")


def rebuilt(y: Array, values: Array, threads: int) -> tuple[Array, str | None]:
    """U diag(values) V^H, for values of either sign."""
    stack, values = flat_stack(y, y.dtype, 2), flat_stack(values, real_type(y.dtype), 1)
    warning = _native.rebuild(threads, stack, z := np.empty_like(stack), planes(values))
    if not (is_finite := np.isfinite(values)).all():
        z[~is_finite.all(-1)] = np.nan
    return z.reshape(y.shape), warning


def orientations(stack: Array, threads: int) -> tuple[Array, str | None]:
    """The determinant of each U V^H, which the last value needs as its sign to make a rotation."""
    factor, warning = polar_of(stack, threads)
    with np.errstate(invalid="ignore"):
        return np.sign(np.linalg.det(factor)), warning


def rotation_of(array: Array, threads: int) -> tuple[Array, str | None]:
    if array.shape[-1] in (2, 3):
        return polar_of(array, threads, is_rotation=True)
    stack = flat_stack(array, entry_type(array, "y"), 2)
    values, (signs, warning) = np.ones(stack.shape[:2]), orientations(stack, threads)
    values[:, -1:] = signs[:, None]
    result, other = rebuilt(stack, values, threads)
    return result.reshape(array.shape), warning or other


@overload
def singular_values(  # type: ignore[overload-overlap, unused-ignore]
    y: NDArray[np.float32 | np.complex64], *, workers: int = 1
) -> NDArray[np.float32]: ...
@overload
def singular_values(
    y: NDArray[np.float64 | np.complex128], *, workers: int = 1
) -> NDArray[np.float64]: ...
@overload
def singular_values(y: ArrayLike, *, workers: int = 1) -> Array: ...
def singular_values(y: ArrayLike, *, workers: int = 1) -> Array:
    """The singular values of each matrix.

    Args:
        y, workers: As for `svt`.

    Returns:
        The values, descending, in the shape (..., min(M, N)).

    >>> import fpsvt
    >>> fpsvt.singular_values([[0, 2], [3, 0]])
    array([3., 2.])
    """
    sigma, warning = values_of(y, thread_count(workers))
    warn(warning)
    return sigma


@overload
def svd(
    y: NDArray[Entry], full_matrices: Literal[False] = False, *, workers: int = 1
) -> "_Factors[Entry]": ...
@overload
def svd(
    y: ArrayLike, full_matrices: Literal[False] = False, *, workers: int = 1
) -> "_Factors[Any]": ...
def svd(y: ArrayLike, full_matrices: Literal[False] = False, *, workers: int = 1) -> Any:
    """The thin SVD of each matrix.

    Args:
        y, workers: As for `svt`.
        full_matrices: It must be False, and is here for code that was written for NumPy.

    Returns:
        U, S and Vh, as `np.linalg.svd(y, full_matrices=False)` returns them.

    >>> import numpy as np, fpsvt
    >>> u, s, vh = fpsvt.svd(np.ones((5, 9, 4)))
    >>> np.allclose(u * s[..., None, :] @ vh, 1)
    True
    """
    if full_matrices:
        raise ValueError("full_matrices must be False: only the thin SVD is served")
    factors, warning = factors_of(y, thread_count(workers))
    warn(warning)
    return factors


@overload
def polar(y: NDArray[Entry], *, workers: int = 1) -> NDArray[Entry]: ...
@overload
def polar(y: ArrayLike, *, workers: int = 1) -> Array: ...
def polar(y: ArrayLike, *, workers: int = 1) -> Array:
    """The polar factor of each matrix.

    Args:
        y, workers: As for `svt`.

    Returns:
        U V^H: a nearest matrix with orthonormal columns, or rows if it is wide.

    >>> import fpsvt
    >>> fpsvt.polar([[3], [4]]).round(12).ravel()
    array([0.6, 0.8])
    """
    result, warning = polar_of(as_matrices(y, "y")[0], thread_count(workers))
    warn(warning)
    return result


@overload
def nearest_rotation(y: NDArray[Entry], *, workers: int = 1) -> NDArray[Entry]: ...
@overload
def nearest_rotation(y: ArrayLike, *, workers: int = 1) -> Array: ...
def nearest_rotation(y: ArrayLike, *, workers: int = 1) -> Array:
    """The nearest rotation to each matrix.

    Args:
        y: Real square matrices, in the shape (..., N, N).
        workers: As for `svt`.

    Returns:
        A nearest orthogonal matrix with determinant +1.

    >>> import numpy as np, fpsvt
    >>> np.allclose(fpsvt.nearest_rotation(np.diag([3, 2, -1])), np.eye(3))
    True
    """
    (array, dtype), threads = as_matrices(y, "y"), thread_count(workers)
    if dtype.kind == "c":
        raise TypeError(f"y must be real, not {array.dtype}")
    if array.shape[-1] != array.shape[-2]:
        raise ValueError(f"y must hold square matrices, not the shape {array.shape}")
    result, warning = rotation_of(array, threads)
    warn(warning)
    return result


@overload
def pinv(
    y: NDArray[Entry], rtol: float | None = None, *, damping: float = 0.0, workers: int = 1
) -> NDArray[Entry]: ...
@overload
def pinv(
    y: ArrayLike, rtol: float | None = None, *, damping: float = 0.0, workers: int = 1
) -> Array: ...
def pinv(
    y: ArrayLike, rtol: float | None = None, *, damping: float = 0.0, workers: int = 1
) -> Array:
    """The pseudo-inverse of each matrix.

    Args:
        y, workers: As for `svt`.
        rtol: Singular values up to this share of the largest are dropped. The default is
            max(M, N, 8) times the type's epsilon, which drops what rounding leaves of a zero.
        damping: Each value s that is kept becomes s / (s**2 + damping**2).

    Returns:
        The inverses, in the shape (..., N, M).

    >>> import fpsvt
    >>> fpsvt.pinv([[3], [4]]).round(12)
    array([[0.12, 0.16]])
    """
    stack, folding = readable(y)
    cut = max(*stack.shape[1:], 8) * float(np.finfo(stack.dtype).eps) if rtol is None else rtol
    parameters = rules._number(cut, "rtol"), rules._number(damping, "damping")
    # The inverses come column-major, so these are their transposes.
    z = np.empty(stack.shape, stack.dtype)
    warn(_native.pinv(thread_count(workers), parameters, stack, z))
    return folding.unfold(z.swapaxes(1, 2))
