"""The derivative of a map of the singular values, from which every gradient is made.

`kind` names the map of the singular values, and `known` has what its derivative needs:
for "soft" a threshold a matrix, for "given" four numbers a value, and for "polar" and "rotation"
nothing.
"""

from typing import overload

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _native, rules
from ._arrays import Array, Entry, Folding, as_array, as_matrices, real_type
from ._factors import flat_stack, orientations, planes
from ._operators import for_each_matrix
from ._running import thread_count, warn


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
    dz, dmu, warning = derivative(array, "soft", levels, direction, thread_count(workers))
    warn(warning)
    return dz, dmu[..., 0]


def derivative(
    y: Array, kind: str, known: Array, dy: Array, threads: int
) -> tuple[Array, Array, str | None]:
    """dZ along dy, the derivatives of the singular values, and any warning.

    For "soft", the second has one number a matrix: the inner product of dy with dZ/dmu.
    """
    real, count = real_type(y.dtype), 1 if kind == "soft" else min(y.shape[-2:])
    stack, direction = flat_stack(y, y.dtype, 2), flat_stack(dy, y.dtype, 2)
    known = flat_stack(known, real, known.ndim - y.ndim + 2)
    if kind == "rotation" and y.shape[-1] not in (2, 3):
        kind, known = "polar", orientations(stack, threads)[0]
    dz, slopes = np.empty_like(stack), np.empty((count, len(stack)), real)
    warning = _native.derivative(threads, (kind, planes(known)), (stack, direction), (dz, slopes))
    return dz.reshape(y.shape), slopes.T.reshape(*y.shape[:-2], count), warning
