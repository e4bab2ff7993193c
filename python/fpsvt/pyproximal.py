"""Stand-ins for pyproximal's operators of these names, which also take the shape of a stack.

>>> import numpy as np, fpsvt
>>> fpsvt.pyproximal.Nuclear((100, 9, 4)).prox(np.ones(3600), 3.0)[:2].round(12)
array([0.5, 0.5])
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike
from pyproximal import ProxOperator

from . import rules
from ._arrays import Array
from ._factors import singular_values
from ._operators import apply

__all__ = ["Nuclear", "NuclearBall"]


def _step(tau: ArrayLike) -> float:
    """Some solvers pass an array of one number."""
    step = np.asarray(tau)
    if step.size != 1 or not step.item() > 0:
        raise ValueError("tau must be one positive number")
    return float(step.item())


class Nuclear(ProxOperator):
    """sigma times the sum of the nuclear norms, or with an array the weighted singular values.

    Where weights fall, this is still the exact prox, which pyproximal's own is not.
    """

    def __init__(self, dim: Sequence[int], sigma: ArrayLike = 1.0, *, workers: int = 1) -> None:
        super().__init__(None, False)
        self.dim, self.sigma, self.workers = dim, sigma, workers

    def _weights(self) -> Array:
        weights = np.asarray(self.sigma)
        return weights.reshape(()) if weights.size == 1 else weights[: min(self.dim[-2:])]

    def __call__(self, x: Array) -> float:
        values = singular_values(x.reshape(self.dim), workers=self.workers)
        return float(np.sum(self._weights() * values, dtype=np.float64))

    def prox(self, x: Array, tau: ArrayLike) -> Array:
        weights = _step(tau) * self._weights()
        rule = rules.weighted(weights) if weights.ndim else rules.soft(weights)
        return apply(x.reshape(self.dim), rule, workers=self.workers).ravel()


class NuclearBall(ProxOperator):
    """The indicator that each matrix's nuclear norm is at most the radius.

    The projection is exact, so `maxiter` and `xtol` are ignored.
    """

    def __init__(
        self,
        dims: Sequence[int],
        radius: float,
        maxiter: int = 100,
        xtol: float = 1e-5,
        *,
        workers: int = 1,
    ) -> None:
        super().__init__(None, False)
        self.dims, self.radius, self.workers = dims, radius, workers
        self.maxiter, self.xtol = maxiter, xtol

    def __call__(self, x: Array, tol: float = 1e-5) -> bool:
        norms = singular_values(x.reshape(self.dims), workers=self.workers).sum(-1)
        return bool(np.all(norms - self.radius < tol))

    def prox(self, x: Array, tau: ArrayLike) -> Array:
        _step(tau)
        rule = rules.project_nuclear(self.radius)
        return apply(x.reshape(self.dims), rule, workers=self.workers).ravel()
