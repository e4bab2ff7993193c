"""The derivative of soft thresholding, which is self-adjoint and so its own backward pass."""

import numpy as np

from . import _native
from ._arrays import Array, Folding, real_type
from ._factors import WIDEST, factors_of
from ._operators import for_each_matrix
from ._running import run


def derivative(y: Array, mu: Array, dy: Array, threads: int) -> tuple[Array, Array]:
    """dZ along dy, and for each matrix the real inner product of dy with dZ/dmu."""
    folding = Folding(y)
    y, dy = folding.packed(y, y.dtype), folding.packed(dy, y.dtype)
    mu = for_each_matrix(mu, folding, real_type(y.dtype))
    if min(y.shape[1:]) <= WIDEST:
        dz, dmu = np.empty_like(y), np.empty_like(mu)
        run(_native.derivative, threads, y, dy, mu, dz, dmu)
    elif y.shape[1] >= y.shape[2]:
        dz, dmu = _of_tall(y, mu, dy, threads)
    else:
        dz, dmu = _of_tall(y.swapaxes(1, 2), mu, dy.swapaxes(1, 2), threads)
        dz = dz.swapaxes(1, 2)
    return folding.unfold(dz), folding.unfold(dmu)


def _of_tall(y: Array, mu: Array, dy: Array, threads: int) -> tuple[Array, Array]:
    """The kernels' formula, for matrices beyond their reach."""

    def adjoint(stack: Array) -> Array:
        return stack.conj().swapaxes(1, 2)

    def share(part: Array, whole: Array) -> Array:
        return np.where(level > 0, part / np.where(part > 0, whole, 1), 1)

    (u, sigma, vh), level = factors_of(y, threads)[0], mu[:, None, None]
    down, across = sigma[:, :, None], sigma[:, None, :]
    high, low = np.maximum(down, across), np.minimum(down, across)
    f_high, f_low = np.maximum(high - level, 0), np.maximum(low - level, 0)
    symmetric = share(np.where(low > level, 1, f_high), np.where(low > level, 1, high - low))
    skew, gains = share(f_high + f_low, high + low), share(np.maximum(across - level, 0), across)
    turned = dy @ adjoint(vh)
    a = adjoint(u) @ turned
    inner = (symmetric * (a + adjoint(a)) + skew * (a - adjoint(a))) / 2 - a * gains
    slopes = -(a.diagonal(0, 1, 2).real * (sigma > mu[:, None])).sum(-1)
    return (u @ inner + turned * gains) @ vh, slopes
