"""What `fpsvt.apply` does to each matrix's singular values s1 >= s2 >= ...

Parameters are at least 0, and may be infinite.

>>> import numpy as np, fpsvt
>>> fpsvt.apply(np.diag([3.0, 1.0]), fpsvt.rules.clamp(1.5, 2)).diagonal().round(12)
array([2. , 1.5])
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from . import _native
from ._arrays import Array, as_array
from ._running import whole_number

__all__ = [
    "Rule",
    "clamp",
    "convex",
    "exp",
    "hard",
    "optimal",
    "partial",
    "project_nuclear",
    "project_spectral",
    "reweighted",
    "soft",
    "squared",
    "weighted",
]


class _Builtin(NamedTuple):
    kind: str
    first: float = 0.0
    second: float = 0.0
    values: Array | None = None

    def __repr__(self) -> str:
        name = {"each": "soft", "optimal_estimated": "optimal"}.get(self.kind, self.kind)
        if self.values is not None:
            return f"{name}({self.values.tolist() if self.values.size < 100 else self.values!r})"
        arguments = {
            "partial": (int(self.second), self.first),
            "clamp": (self.first, self.second),
            "optimal_estimated": (),
        }.get(self.kind, (self.first,))
        return f"{name}({', '.join(map(repr, arguments))})"


@dataclass(frozen=True)
class _Convex:
    tau: float
    derivative: Callable[[Array], ArrayLike]

    def __repr__(self) -> str:
        return f"convex({self.tau!r}, {getattr(self.derivative, '__name__', self.derivative)})"

    def __call__(self, sigma: Array) -> Array:
        result: Array = np.maximum(sigma - self.levels(sigma)[..., None], 0)
        return result

    def levels(self, sigma: Array) -> Array:
        """The thresholds at which soft thresholding gives the prox."""
        batch = sigma.shape[:-1]
        if not (self.tau and sigma.size):
            return np.zeros(batch)
        # The root finder works in double precision, which values in a wider type may exceed.
        unit = 2.0**64 if sigma.dtype.itemsize > 8 else 1

        def times(values: Array, factor: float) -> Array:
            return values if factor == 1 else values.astype(sigma.dtype) * factor

        def slopes(norms: Array) -> Array:
            result = as_array(self.derivative(times(norms, unit).reshape(batch)), "the derivative")
            if result.dtype.kind not in "biuf":
                raise TypeError(f"the derivative must be real, not {result.dtype}")
            result = np.broadcast_to(times(result, 1 / unit), batch)
            return np.require(result, np.float64, ["C", "A"]).ravel()

        planes = times(sigma, 1 / unit).reshape(-1, sigma.shape[-1]).T
        epsilon = max(float(np.finfo(sigma.dtype).eps), 2.0**-52)
        planes = np.ascontiguousarray(planes, np.float64)
        return times(_native.convex_levels(planes, self.tau, epsilon, slopes), unit).reshape(batch)


#: What these functions return, or your own function from all the singular values, an array of
#: shape (..., min(M, N)), to new ones.
Rule = _Builtin | Callable[[Array], ArrayLike]


def _check(rule: Rule) -> None:
    if not isinstance(rule, _Builtin) and not callable(rule):
        raise TypeError(f"rule must come from fpsvt.rules, or be callable, not {rule!r}")


def _numbers(value: ArrayLike, name: str) -> Array:
    array = as_array(value, name)
    if array.dtype.kind not in "biuf":
        raise TypeError(f"{name} must be real, not {array.dtype}")
    if not (array >= 0).all():
        raise ValueError(f"{name} must be at least 0, and not NaN")
    return array


def _number(value: float, name: str) -> float:
    if type(value) is float and value >= 0:
        return value
    array = _numbers(value, name)
    if array.ndim:
        raise ValueError(f"{name} must be one number, not an array of shape {array.shape}")
    return float(array)


def soft(mu: ArrayLike) -> Rule:
    """max(s - mu, 0): the prox of the nuclear norm.

    Args:
        mu: A number, or an array that broadcasts over the stack.

    Returns:
        A rule for `fpsvt.apply`.

    >>> import numpy as np, fpsvt
    >>> fpsvt.apply(np.diag([3.0, 1.0]), fpsvt.rules.soft(2.0)).diagonal().round(1) + 0
    array([1., 0.])
    """
    if type(mu) is float and mu >= 0:
        return _Builtin("soft", mu)
    array = _numbers(mu, "mu")
    return _Builtin("each", values=array) if array.ndim else _Builtin("soft", float(array))


def weighted(weights: ArrayLike) -> Rule:
    """The prox of sum(weights * s).

    Args:
        weights: min(M, N) numbers, in any order of size.

    Returns:
        A rule for `fpsvt.apply`.

    >>> import numpy as np, fpsvt
    >>> fpsvt.apply(np.diag([3.0, 1.0]), fpsvt.rules.weighted([0.5, 2.0])).diagonal().round(1) + 0
    array([2.5, 0. ])
    """
    return _Builtin("weighted", values=_numbers(weights, "weights"))


def partial(keep: int, mu: float) -> Rule:
    """Keeps the largest values, and soft-thresholds the rest.

    Args:
        keep: How many to keep.
        mu: The threshold for the rest.

    Returns:
        A rule for `fpsvt.apply`.

    >>> import numpy as np, fpsvt
    >>> fpsvt.apply(np.diag([3.0, 1.0]), fpsvt.rules.partial(1, 0.5)).diagonal().round(1) + 0
    array([3. , 0.5])
    """
    return _Builtin("partial", _number(mu, "mu"), whole_number(keep, "keep", 0))


def hard(threshold: float) -> Rule:
    """Keeps each value above the threshold, and makes the rest zero.

    Args:
        threshold: A value that equals it becomes zero.

    Returns:
        A rule for `fpsvt.apply`.

    >>> import numpy as np, fpsvt
    >>> fpsvt.apply(np.diag([3.0, 1.0]), fpsvt.rules.hard(2.0)).diagonal().round(1) + 0
    array([3., 0.])
    """
    return _Builtin("hard", _number(threshold, "threshold"))


def project_spectral(radius: float) -> Rule:
    """The nearest matrix with s1 <= radius.

    Args:
        radius: The bound on the largest value.

    Returns:
        A rule for `fpsvt.apply`.

    >>> import numpy as np, fpsvt
    >>> fpsvt.apply(np.diag([3.0, 1.0]), fpsvt.rules.project_spectral(2.0)).diagonal().round(1) + 0
    array([2., 1.])
    """
    return _Builtin("project_spectral", _number(radius, "radius"))


def project_nuclear(radius: float) -> Rule:
    """The nearest matrix with sum(s) <= radius.

    Args:
        radius: The bound on the sum.

    Returns:
        A rule for `fpsvt.apply`.

    >>> import numpy as np, fpsvt
    >>> fpsvt.apply(np.diag([3.0, 1.0]), fpsvt.rules.project_nuclear(3.0)).diagonal().round(1) + 0
    array([2.5, 0.5])
    """
    return _Builtin("project_nuclear", _number(radius, "radius"))


def squared(tau: float) -> Rule:
    """The prox of tau * sum(s)**2.

    Args:
        tau: The weight of the penalty.

    Returns:
        A rule for `fpsvt.apply`.

    >>> import numpy as np, fpsvt
    >>> fpsvt.apply(np.diag([3.0, 1.0]), fpsvt.rules.squared(0.25)).diagonal().round(1) + 0
    array([2., 0.])
    """
    return _Builtin("squared", _number(tau, "tau"))


def exp(tau: float) -> Rule:
    """The prox of tau * exp(sum(s)).

    Args:
        tau: The weight of the penalty.

    Returns:
        A rule for `fpsvt.apply`.

    >>> import numpy as np, fpsvt
    >>> fpsvt.apply(np.diag([3.0, 1.0]), fpsvt.rules.exp(0.1)).diagonal().round(1) + 0
    array([2.1, 0.1])
    """
    return _Builtin("exp", _number(tau, "tau"))


def optimal(noise: float | None = None) -> Rule:
    """Gavish and Donoho's optimal shrinkage.

    Args:
        noise: The standard deviation of an entry's noise; for a complex entry, that of both parts
            together. With none, it is estimated from each matrix's smaller singular values. That is
            rough for a short side under 16, and under 4 the matrices stay as they are.

    Returns:
        A rule for `fpsvt.apply`.

    >>> import numpy as np, fpsvt
    >>> fpsvt.apply(np.diag([3.0, 1.0]), fpsvt.rules.optimal(0.5)).diagonal().round(1) + 0
    array([2.6, 0. ])
    """
    if noise is None:
        return _Builtin("optimal_estimated")
    return _Builtin("optimal", _number(noise, "noise"))


def reweighted(c: float) -> Rule:
    """WNNM's threshold: (s + sqrt(s**2 - 4*c))/2, or 0 where s**2 < 4*c.

    Args:
        c: The constant of the weights.

    Returns:
        A rule for `fpsvt.apply`.

    >>> import numpy as np, fpsvt
    >>> fpsvt.apply(np.diag([3.0, 1.0]), fpsvt.rules.reweighted(2.0)).diagonal().round(1) + 0
    array([2., 0.])
    """
    return _Builtin("reweighted", _number(c, "c"))


def clamp(low: float, high: float) -> Rule:
    """The nearest matrix with every value from `low` to `high`.

    Args:
        low: It must be finite.
        high: It must be at least `low`.

    Returns:
        A rule for `fpsvt.apply`.

    >>> import numpy as np, fpsvt
    >>> fpsvt.apply(np.diag([3.0, 1.0]), fpsvt.rules.clamp(1.5, 2.0)).diagonal().round(1) + 0
    array([2. , 1.5])
    """
    low, high = _number(low, "low"), _number(high, "high")
    if low > high or low == np.inf:
        raise ValueError("low must be finite, and at most high")
    return _Builtin("clamp", low, high)


def convex(tau: float, derivative: Callable[[Array], ArrayLike]) -> Rule:
    """The prox of tau * f(sum(s)), for a convex increasing f.

    Args:
        tau: The weight of the penalty.
        derivative: That of f. It gets an array with a norm for each matrix, once for each step
            of a root finder.

    Returns:
        A rule for `fpsvt.apply`.

    >>> import numpy as np, fpsvt
    >>> fpsvt.apply(np.diag([3.0, 1.0]), fpsvt.rules.convex(0.1, np.exp)).diagonal().round(1) + 0
    array([2.1, 0.1])
    """
    tau = _number(tau, "tau")
    if not callable(derivative):
        raise TypeError(f"derivative must be callable, not {derivative!r}")
    return _Convex(tau, derivative)
