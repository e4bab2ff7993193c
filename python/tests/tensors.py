"""Diffusion tensor phantoms and their fit, which the tests and `benches/patches.py` share."""

import numpy as np
from dipy.data import get_fnames
from dipy.io.gradients import read_bvals_bvecs
from dipy.io.image import load_nifti

_SCAN, *_TABLES = get_fnames(name="small_64D")
_B, _G = read_bvals_bvecs(*_TABLES)
_G = np.nan_to_num(_G)
_PAIRS = [(0, 0), (1, 1), (2, 2), (0, 1), (0, 2), (1, 2)]
#: From the six entries of a tensor, and the logarithm of the unweighted signal, to that of each frame.
DESIGN = np.stack([-(2 - (i == j)) * _B * _G[:, i] * _G[:, j] for i, j in _PAIRS] + [1 + 0 * _B], 1)


def fit(series):
    """Least squares on the logarithms, weighted by a first fit."""
    logs = np.log(np.maximum(series.astype("d"), 1))
    squares = np.exp(2 * logs @ np.linalg.pinv(DESIGN).T @ DESIGN.T)
    normal = np.einsum("...f,fi,fj->...ij", squares, DESIGN, DESIGN, optimize=True)
    return np.linalg.solve(normal, ((squares * logs) @ DESIGN)[..., None])[..., 0]


def anisotropy(series):
    tensors = fit(series)[..., [[0, 3, 4], [3, 1, 5], [4, 5, 2]]]
    values = np.maximum(np.linalg.eigvalsh(tensors), 1e-9)
    return np.sqrt(1.5 * values.var(-1) / np.square(values).mean(-1))


def bundles(side, contrast):
    """Fibres that bend through a cube. Along them diffusion is up to 1 + contrast times that across."""
    x, y, z = np.indices((side,) * 3) / 5
    along = np.stack(
        [np.cos(x + z / 2), np.sin(x + z / 2) * np.cos(y), np.sin(x + z / 2) * np.sin(y)]
    )
    excess = contrast * (0.7 + 0.3 * np.sin(y + 2 * z))
    entries = [
        8e-4 * ((i == j) + excess * along[i] * along[j]) / (1 + excess / 3) for i, j in _PAIRS
    ]
    return np.exp(np.stack([*entries, np.log(400 + 80 * np.cos(x - y))], -1) @ DESIGN.T)


def cases(side):
    """For each name, the truth, the same with noise, and the deviation of that noise."""
    truths = {
        "low anisotropy": bundles(side, 0.4),
        "high anisotropy": bundles(side, 4),
        "fitted to `small_64D`": np.exp(fit(load_nifti(_SCAN)[0]) @ DESIGN.T),
    }
    rng, level = np.random.default_rng(0), 20
    return {
        name: (truth, (truth + level * rng.normal(size=truth.shape)).astype("f"), level)
        for name, truth in truths.items()
    }


def ball(series):
    middle = (len(series) - 1) / 2 - 0.2
    return np.square(np.indices(series.shape[:3]) - middle).sum(0) < middle**2


def in_air(truth, series, mask):
    """The series with nothing but noise outside the mask, as round a head."""
    return np.where(mask[..., None], series, series - truth).astype(series.dtype)


def measures(result, truth, mask):
    """The root mean square of the error and of FA's error, and FA's bias."""
    inside = np.ones(truth.shape[:3], bool) if mask is None else mask
    excess = anisotropy(result[inside]) - anisotropy(truth[inside])
    return (
        np.sqrt(np.square(result - truth)[inside].mean()),
        np.sqrt(np.square(excess).mean()),
        excess.mean(),
    )
