"""Symmetric and Hermitian matrices."""

import math
from typing import Any, NamedTuple, overload

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _native
from ._arrays import Array, Entry, Folding, as_array, as_matrices, real_type
from ._factors import readable
from ._operators import check_out, written
from ._running import thread_count, warn


class EighResult(NamedTuple):
    eigenvalues: Array
    eigenvectors: Array


def _squares(a: ArrayLike) -> tuple[Array, np.dtype[Any]]:
    array, dtype = as_matrices(a, "a")
    if array.shape[-1] != array.shape[-2]:
        raise ValueError(f"a must hold square matrices, not the shape {array.shape}")
    return array, dtype


def eigh(a: ArrayLike, *, workers: int = 1) -> EighResult:
    """The eigenvalues and eigenvectors of each symmetric or Hermitian matrix.

    Args:
        a: Square matrices, in the shape (..., N, N). Only the lower triangle is read, and the
            imaginary part of the diagonal is ignored.
        workers: As for `svt`.

    Returns:
        The values, ascending, and a matrix with a vector in each column, as `np.linalg.eigh` does.

    >>> import numpy as np, fpsvt
    >>> values, vectors = fpsvt.eigh([[0, 1], [1, 0]])
    >>> values.round(12), np.abs(vectors[0]).round(3)
    (array([-1.,  1.]), array([0.707, 0.707]))
    """
    stack, folding = readable(_squares(a)[0])
    values, vectors = (
        np.empty(stack.shape[:2], real_type(stack.dtype)),
        np.empty(stack.shape, stack.dtype),
    )
    warn(_native.eigh(thread_count(workers), stack, values, vectors))
    return EighResult(folding.unfold(values), folding.unfold(vectors.swapaxes(1, 2)))


def eigvalsh(a: ArrayLike, *, workers: int = 1) -> Array:
    """The eigenvalues of each symmetric or Hermitian matrix.

    Args:
        a, workers: As for `eigh`.

    Returns:
        The values, ascending, in the shape (..., N).

    >>> import fpsvt
    >>> fpsvt.eigvalsh([[2, 0], [0, -3]]).round(12)
    array([-3.,  2.])
    """
    stack, folding = readable(_squares(a)[0])
    values = np.empty(stack.shape[:2], real_type(stack.dtype))
    warn(_native.eigh(thread_count(workers), stack, values, None))
    return folding.unfold(values)


@overload
def project_psd(
    a: NDArray[Entry], floor: float = 0.0, *, out: NDArray[Entry] | None = None, workers: int = 1
) -> NDArray[Entry]: ...
@overload
def project_psd(
    a: ArrayLike, floor: float = 0.0, *, out: Array | None = None, workers: int = 1
) -> Array: ...
def project_psd(
    a: ArrayLike, floor: float = 0.0, *, out: Array | None = None, workers: int = 1
) -> Array:
    """Projects each symmetric or Hermitian matrix on the positive semidefinite ones.

    Args:
        a: As for `eigh`.
        floor: The least eigenvalue of the result, which is any finite number.
        out, workers: As for `svt`.

    Returns:
        The nearest matrix with no eigenvalue under the floor. It is exactly Hermitian.

    >>> import fpsvt
    >>> fpsvt.project_psd([[0, 2], [2, 0]]).round(12)
    array([[1., 1.],
           [1., 1.]])
    """
    (array, dtype), threads, given = _squares(a), thread_count(workers), as_array(floor, "floor")
    if given.dtype.kind not in "biuf":
        raise TypeError(f"floor must be real, not {given.dtype}")
    if given.ndim or not math.isfinite(least := float(given)):
        raise ValueError(f"floor must be one finite number, not {floor!r}")
    if out is not None:
        check_out(out, array.shape, dtype)
    if (largest := float(np.finfo(dtype).max)) < least:
        raise ValueError(f"floor is too large for a result of {dtype}")
    # No eigenvalue is under a floor that is too negative for the type, unless it overflows too.
    least = max(least, -largest)
    result, warning = written(
        array, dtype, Folding(array), out, lambda y, z: _native.project_psd(threads, least, y, z)
    )
    warn(warning)
    return result
