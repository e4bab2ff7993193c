"""Robust PCA, matrix completion and low-rank representation, of one real matrix."""

import math
import sys
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from . import _native, rules
from ._arrays import Array, as_matrices
from ._running import warn, whole_number


@dataclass(frozen=True)
class Report:
    iterations: int
    #: How far the result is from meeting the constraint, relative to the fit.
    residual: float
    rank: int
    converged: bool


@dataclass(frozen=True)
class Completion(Report):
    low_rank: Array


@dataclass(frozen=True)
class Split(Completion):
    sparse: Array


@dataclass(frozen=True)
class Representation(Report):
    coefficients: Array
    errors: Array


class _Settings:
    def __init__(
        self, lam: float | None, tolerance: float | None, max_iterations: int, keep: int
    ) -> None:
        self.lam, self.tolerance = _positive(lam, "lam"), _positive(tolerance, "tolerance")
        self.max_iterations = whole_number(max_iterations, "max_iterations", 1)
        self.keep = whole_number(keep, "keep", 0)
        self.scattered_errors = False


def _positive(value: float | None, name: str) -> float | None:
    number = None if value is None else rules._number(value, name)
    if number in (0, math.inf):
        raise ValueError(f"{name} must be above 0 and finite")
    return number


def _matrix(value: ArrayLike, name: str, may_be_missing: bool) -> Array:
    if may_be_missing and isinstance(value, np.ma.MaskedArray):
        data, dtype = as_matrices(value.data, name)
        value = np.where(np.ma.getmaskarray(value), np.nan, data).astype(dtype)  # type: ignore[no-untyped-call, unused-ignore]
    array, dtype = as_matrices(value, name)
    if dtype.kind == "c":
        raise TypeError(f"{name} must be real, not {array.dtype}")
    if array.ndim != 2 or not array.size:
        raise ValueError(f"{name} must be one matrix with entries, not the shape {array.shape}")
    if np.isinf(array).any() or not (may_be_missing or np.isfinite(array).all()):
        raise ValueError(f"{name} must hold no infinity" + ("" if may_be_missing else " or NaN"))
    return np.require(array, dtype, ["C", "A"])


def _solve(
    x: Array,
    given: tuple[Array | None, Array | None],
    outputs: tuple[Array, Array | None],
    settings: _Settings,
    progress: bool,
) -> tuple[int, float, int, bool]:
    goal = settings.tolerance or (1e-5 if x.dtype == np.float32 else 1e-7)

    def show(iterations: int, residual: float, is_done: bool = False) -> None:
        if progress:
            digits = math.log(max(residual, goal)) / math.log(min(goal, 0.5))
            bar = "#" * (30 if is_done else int(29 * min(max(digits, 0), 1)))
            line = f"\r[{bar:<30}] iteration {iterations}, residual {residual:.1e}"
            print(line, end="", file=sys.stderr, flush=True)

    try:
        summary = _native.solve(x, given, outputs, settings, show)
        show(summary[0], summary[1], summary[3])
    finally:
        if progress:
            print(file=sys.stderr)
    return summary


def _shortfall(report: Report) -> str | None:
    message = f"not converged after {report.iterations} iterations; the result is the best so far"
    return None if report.converged else message


def rpca(
    x: ArrayLike,
    lam: float | None = None,
    *,
    tolerance: float | None = None,
    max_iterations: int = 5000,
    keep: int = 0,
    progress: bool = False,
) -> Split:
    """Robust PCA: minimises |L|_* + lam*|S|_1 with L + S = x.

    Args:
        x: One real matrix. A NaN, or a masked entry, is missing.
        lam: The weight of the errors, by default 1/sqrt(max(M, N)).
        tolerance: The residual at which to stop, by default 1e-5 for float32 and 1e-7 otherwise.
        max_iterations: After these it warns, and returns its best.
        keep: How many of the largest singular values to leave out of the norm.
        progress: Whether to show a bar. Ctrl-C stops the solver either way.

    Returns:
        An object with `low_rank` and `sparse`, and `iterations`, `residual`, `rank` and `converged`.

    >>> import numpy as np, fpsvt
    >>> x = np.ones((20, 20)); x[3, 4] = 9
    >>> result = fpsvt.rpca(x)
    >>> result.rank, round(float(result.sparse[3, 4]), 3), result.converged
    (1, 8.0, True)
    """
    x, settings = _matrix(x, "x", True), _Settings(lam, tolerance, max_iterations, keep)
    observed, outputs = ~np.isnan(x), (np.empty_like(x), np.empty_like(x))
    given = (None if observed.all() else observed, None)
    result = Split(*_solve(x, given, outputs, settings, progress), *outputs)
    warn(_shortfall(result))
    return result


def complete(
    x: ArrayLike,
    *,
    tolerance: float | None = None,
    max_iterations: int = 5000,
    keep: int = 0,
    progress: bool = False,
) -> Completion:
    """Fills in the missing entries of x, so that its nuclear norm is least.

    Args:
        x, tolerance, max_iterations, keep, progress: As for `rpca`.

    Returns:
        An object with `low_rank`, and the same report as `rpca` gives.

    >>> import numpy as np, fpsvt
    >>> x = np.ones((10, 10)); x[3, 4] = np.nan
    >>> round(float(fpsvt.complete(x).low_rank[3, 4]), 3)
    1.0
    """
    x, settings = _matrix(x, "x", True), _Settings(None, tolerance, max_iterations, keep)
    low_rank = np.empty_like(x)
    summary = _solve(x, (~np.isnan(x), None), (low_rank, None), settings, progress)
    result = Completion(*summary, low_rank)
    warn(_shortfall(result))
    return result


def lrr(
    x: ArrayLike,
    dictionary: ArrayLike | None = None,
    lam: float | None = None,
    *,
    error_norm: Literal["l21", "l1"] = "l21",
    tolerance: float | None = None,
    max_iterations: int = 5000,
    keep: int = 0,
    progress: bool = False,
) -> Representation:
    """Low-rank representation: minimises |Z|_* + lam*|E| with dictionary @ Z + E = x.

    Args:
        x: One real matrix, with no entry missing.
        dictionary: By default x itself.
        error_norm: "l21" suits whole columns that are outliers, and "l1" scattered errors.
        lam, tolerance, max_iterations, keep, progress: As for `rpca`.

    Returns:
        An object with `coefficients` and `errors`, and the same report as `rpca` gives.

    >>> import numpy as np, fpsvt
    >>> result = fpsvt.lrr(np.kron(np.eye(2), np.ones((3, 5))))
    >>> result.rank, np.abs(result.coefficients[0, 3:7]).round(3)
    (2, array([0.2, 0.2, 0. , 0. ]))
    """
    x, settings = _matrix(x, "x", False), _Settings(lam, tolerance, max_iterations, keep)
    atoms = x if dictionary is None else _matrix(dictionary, "dictionary", False)
    if len(atoms) != len(x):
        raise ValueError(f"dictionary must have the {len(x)} rows of x, not {len(atoms)}")
    if error_norm not in ("l21", "l1"):
        raise ValueError(f"error_norm must be 'l21' or 'l1', not {error_norm!r}")
    settings.scattered_errors, dtype = error_norm == "l1", np.result_type(x, atoms)
    x, atoms = x.astype(dtype, copy=False), atoms.astype(dtype, copy=False)
    outputs = np.empty((atoms.shape[1], x.shape[1]), dtype), np.empty_like(x)
    result = Representation(*_solve(x, (None, atoms), outputs, settings, progress), *outputs)
    warn(_shortfall(result))
    return result
