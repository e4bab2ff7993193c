"""Singular values and vectors, and the orthogonal matrices made from them."""

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, Any, Generic, Literal, NamedTuple, overload

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _native
from ._arrays import Array, Entry, Folding, as_matrices, real_type, twin
from ._running import run, thread_count, warn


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


def _readable(y: ArrayLike) -> tuple[Array, Folding]:
    array, dtype = as_matrices(y, "y")
    folding = Folding(array)
    stack = folding.view(array, dtype)
    return folding.packed(array, dtype) if stack is None else stack, folding


def values_of(y: ArrayLike, threads: int) -> tuple[Array, str | None]:
    stack, folding = _readable(y)
    sigma = np.empty((len(stack), min(stack.shape[1:])), real_type(stack.dtype))
    warning = run(
        partial(_native.singular_values, _native.has_kernels(stack)), threads, stack, sigma
    )
    return folding.unfold(sigma), warning


def factors_of(y: ArrayLike, threads: int) -> tuple[SVDResult, str | None]:
    stack, folding = _readable(y)
    (count, rows, cols), rank = stack.shape, min(stack.shape[1:])
    # The factors come column-major, so these are their transposes.
    u, v = np.empty((count, rank, rows), stack.dtype), np.empty((count, rank, cols), stack.dtype)
    sigma = np.empty((count, rank), real_type(stack.dtype))
    warning = run(partial(_native.svd, _native.has_kernels(stack)), threads, stack, u, sigma, v)
    if v.dtype.kind == "c":
        np.conjugate(v, out=v)
    return SVDResult(*map(folding.unfold, (u.swapaxes(1, 2), sigma, v))), warning


def _orthogonal(
    call: Callable[[Array, Array], str | None], array: Array, threads: int
) -> tuple[Array, str | None]:
    stack, folding = _readable(array)
    if (result := twin(stack)) is None:
        stack = np.ascontiguousarray(stack)
        result = np.empty_like(stack)
    return folding.unfold(result), run(call, threads, stack, result)


def polar_of(array: Array, threads: int) -> tuple[Array, str | None]:
    if _native.has_kernels(_readable(array)[0]):
        return _orthogonal(_native.polar, array, threads)
    factors, warning = factors_of(array, threads)
    return factors.U @ factors.Vh, warning


def make_proper(u: Array, vh: Array) -> Array:
    """Turns U's last column where U V^H would be a reflection, and returns those signs."""
    with np.errstate(invalid="ignore"):
        signs: Array = np.asarray(np.sign(np.linalg.det(u @ vh)))
    u[..., -1:] *= signs[..., None, None]
    return signs


def rotation_of(array: Array, threads: int) -> tuple[Array, str | None]:
    if array.shape[-1] in (2, 3):
        return _orthogonal(_native.nearest_rotation, array, threads)
    (u, _, vh), warning = factors_of(array, threads)
    make_proper(u, vh)
    return u @ vh, warning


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
