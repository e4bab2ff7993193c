"""Singular value thresholding of stacks of matrices, which lie on the last two axes.

>>> import numpy as np, fpsvt
>>> fpsvt.svt(np.ones((1000, 9, 4)), 3.0)[0, 0].round(12)
array([0.5, 0.5, 0.5, 0.5])

``fpsvt.dask``, ``fpsvt.pyproximal`` and ``fpsvt.torch`` load on first use, and need those packages.
"""

import importlib
from types import ModuleType

from . import rules
from ._derivative import svt_derivative
from ._factors import nearest_rotation, pinv, polar, singular_values, svd
from ._hermitian import eigh, eigvalsh, project_psd
from ._native import VERSION as __version__
from ._operators import apply, svt
from ._patches import denoise, locally_low_rank
from ._solvers import complete, lrr, rpca

__all__ = [
    "__version__",
    "apply",
    "complete",
    "denoise",
    "eigh",
    "eigvalsh",
    "locally_low_rank",
    "lrr",
    "nearest_rotation",
    "pinv",
    "polar",
    "project_psd",
    "rpca",
    "rules",
    "singular_values",
    "svd",
    "svt",
    "svt_derivative",
]


def __getattr__(name: str) -> ModuleType:
    if name in ("dask", "pyproximal", "torch"):
        return importlib.import_module(f"{__name__}.{name}")
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
