"""What `fpsvt.apply` does to each matrix's singular values s1 >= s2 >= ...

Parameters are at least 0, and may be infinite.

>>> import numpy as np, fpsvt
>>> fpsvt.apply(np.diag([3.0, 1.0]), fpsvt.rules.clamp(1.5, 2)).diagonal().round(12)
array([2. , 1.5])
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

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


#: What these functions return, or your own function from all the singular values, an array of
#: shape (..., min(M, N)), to new ones.
Rule = _Builtin | Callable[[Array], ArrayLike]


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
    """max(s - mu, 0): the prox of the nuclear norm. An array broadcasts over the stack."""
    if type(mu) is float and mu >= 0:
        return _Builtin("soft", mu)
    array = _numbers(mu, "mu")
    return _Builtin("each", values=array) if array.ndim else _Builtin("soft", float(array))


def weighted(weights: ArrayLike) -> Rule:
    """The prox of sum(weights * s), with min(M, N) weights in any order."""
    return _Builtin("weighted", values=_numbers(weights, "weights"))


def partial(keep: int, mu: float) -> Rule:
    """Keeps the `keep` largest values, and soft-thresholds the rest."""
    return _Builtin("partial", _number(mu, "mu"), whole_number(keep, "keep", 0))


def hard(threshold: float) -> Rule:
    """Keeps each value above the threshold, and makes the rest zero."""
    return _Builtin("hard", _number(threshold, "threshold"))


def project_spectral(radius: float) -> Rule:
    """The nearest matrix with s1 <= radius."""
    return _Builtin("project_spectral", _number(radius, "radius"))


def project_nuclear(radius: float) -> Rule:
    """The nearest matrix with sum(s) <= radius."""
    return _Builtin("project_nuclear", _number(radius, "radius"))


def squared(tau: float) -> Rule:
    """The prox of tau * sum(s)**2."""
    return _Builtin("squared", _number(tau, "tau"))


def exp(tau: float) -> Rule:
    """The prox of tau * exp(sum(s))."""
    return _Builtin("exp", _number(tau, "tau"))


def optimal(noise: float) -> Rule:
    """Gavish and Donoho's optimal shrinkage, for this standard deviation of an entry's noise.

    For a complex entry that is the root of its mean squared modulus.
    """
    return _Builtin("optimal", _number(noise, "noise"))


def reweighted(c: float) -> Rule:
    """WNNM's threshold: (s + sqrt(s**2 - 4*c))/2, or 0 where s**2 < 4*c."""
    return _Builtin("reweighted", _number(c, "c"))


def clamp(low: float, high: float) -> Rule:
    """The nearest matrix with every value from `low` to `high`."""
    low, high = _number(low, "low"), _number(high, "high")
    if low > high or low == np.inf:
        raise ValueError("low must be finite, and at most high")
    return _Builtin("clamp", low, high)


def convex(tau: float, derivative: Callable[[Array], ArrayLike]) -> Rule:
    """The prox of tau * f(sum(s)), for a convex increasing f given as its derivative.

    The derivative gets an array with a norm for each matrix.
    """
    tau = _number(tau, "tau")
    if not callable(derivative):
        raise TypeError(f"derivative must be callable, not {derivative!r}")

    def bisect(sigma: Array) -> Array:
        # It is soft thresholding at the level t = tau * f'(sum(max(s - t, 0))).
        finite = np.nan_to_num(sigma).astype(np.float64)
        low = np.zeros((*sigma.shape[:-1], 1))
        high = finite.max(axis=-1, keepdims=True, initial=0)
        for _ in range(np.finfo(sigma.dtype).nmant + 2 if tau else 0):
            level = low + (high - low) / 2
            slope = _numbers(derivative(np.maximum(finite - level, 0).sum(-1)), "the derivative")
            with np.errstate(over="ignore", invalid="ignore"):
                is_low = level < tau * slope[..., None]
            low, high = np.where(is_low, level, low), np.where(is_low, high, level)
        result: Array = np.maximum(sigma - np.where(low > 0, high, 0), 0)
        return result

    return bisect
