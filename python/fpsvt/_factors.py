"""Singular values and vectors, and the orthogonal matrices made from them."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from . import _native
from ._arrays import Array, Folding, as_matrices, real_type, twin
from ._running import run, thread_count, warn

# The widest that the kernels take.
WIDEST = 64


class SVDResult(NamedTuple):
    U: Array
    S: Array
    Vh: Array


def _readable(y: ArrayLike) -> tuple[Array, Folding]:
    array, dtype = as_matrices(y, "y")
    folding = Folding(array)
    stack = folding.view(array, dtype)
    return folding.packed(array, dtype) if stack is None else stack, folding


def values_of(y: ArrayLike, threads: int) -> tuple[Array, str | None]:
    stack, folding = _readable(y)
    sigma = np.empty((len(stack), min(stack.shape[1:])), real_type(stack.dtype))
    warning = run(_native.singular_values, threads, stack, sigma)
    return folding.unfold(sigma), warning


def factors_of(y: ArrayLike, threads: int) -> tuple[SVDResult, str | None]:
    stack, folding = _readable(y)
    (count, rows, cols), rank = stack.shape, min(stack.shape[1:])
    # The factors come column-major, so these are their transposes.
    u, v = np.empty((count, rank, rows), stack.dtype), np.empty((count, rank, cols), stack.dtype)
    sigma = np.empty((count, rank), real_type(stack.dtype))
    warning = run(_native.svd, threads, stack, u, sigma, v)
    if v.dtype.kind == "c":
        np.conjugate(v, out=v)
    return SVDResult(*map(folding.unfold, (u.swapaxes(1, 2), sigma, v))), warning


def _orthogonal(
    call: Callable[[Array, Array], str | None], array: Array, threads: int
) -> tuple[Array, str | None]:
    stack, folding = _readable(array)
    if (threads > 1 and not stack.flags.c_contiguous) or (result := twin(stack)) is None:
        stack = np.ascontiguousarray(stack)
        result = np.empty_like(stack)
    return folding.unfold(result), run(call, threads, stack, result)


def singular_values(y: ArrayLike, *, workers: int = 1) -> Array:
    """Each matrix's singular values, descending, in the shape (..., min(M, N)).

    >>> import fpsvt
    >>> fpsvt.singular_values([[0, 2], [3, 0]])
    array([3., 2.])
    """
    sigma, warning = values_of(y, thread_count(workers))
    warn(warning)
    return sigma


def svd(y: ArrayLike, *, workers: int = 1) -> SVDResult:
    """The thin SVD, as `np.linalg.svd(y, full_matrices=False)` returns it.

    >>> import numpy as np, fpsvt
    >>> u, s, vh = fpsvt.svd(np.ones((5, 9, 4)))
    >>> np.allclose(u * s[..., None, :] @ vh, 1)
    True
    """
    factors, warning = factors_of(y, thread_count(workers))
    warn(warning)
    return factors


def polar(y: ArrayLike, *, workers: int = 1) -> Array:
    """U V^H: a nearest matrix with orthonormal columns, or rows if it is wide.

    >>> import fpsvt
    >>> fpsvt.polar([[3], [4]]).round(12).ravel()
    array([0.6, 0.8])
    """
    array, threads = as_matrices(y, "y")[0], thread_count(workers)
    if min(array.shape[-2:]) <= WIDEST:
        result, warning = _orthogonal(_native.polar, array, threads)
    else:
        factors, warning = factors_of(array, threads)
        result = factors.U @ factors.Vh
    warn(warning)
    return result


def nearest_rotation(y: ArrayLike, *, workers: int = 1) -> Array:
    """A nearest orthogonal matrix with determinant +1, to each real square one.

    >>> import numpy as np, fpsvt
    >>> np.allclose(fpsvt.nearest_rotation(np.diag([3, 2, -1])), np.eye(3))
    True
    """
    (array, dtype), threads = as_matrices(y, "y"), thread_count(workers)
    if dtype.kind == "c":
        raise TypeError(f"y must be real, not {array.dtype}")
    if array.shape[-1] != array.shape[-2]:
        raise ValueError(f"y must hold square matrices, not the shape {array.shape}")
    if array.shape[-1] in (2, 3):
        result, warning = _orthogonal(_native.nearest_rotation, array, threads)
    else:
        (u, _, vh), warning = factors_of(array, threads)
        with np.errstate(invalid="ignore"):
            u[..., -1:] *= np.sign(np.linalg.det(u @ vh))[..., None, None]
        result = u @ vh
    warn(warning)
    return result
