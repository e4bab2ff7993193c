"""NumPy's answers, in double precision."""

import numpy as np


def random(shape, dtype=np.float64, seed=0):
    rng = np.random.default_rng(seed)
    array = rng.normal(size=shape)
    if np.dtype(dtype).kind == "c":
        array = array + 1j * rng.normal(size=shape)
    return array.astype(dtype)


def widened(y):
    return np.array(y, np.complex128 if np.iscomplexobj(y) else np.float64)


def by_numpy(y, change):
    u, s, vh = np.linalg.svd(widened(y), full_matrices=False)
    return u * change(s)[..., None, :] @ vh


def soft(y, mu):
    return by_numpy(y, lambda s: np.maximum(s - np.asarray(mu)[..., None], 0))


def assert_close(result, expected):
    assert result.shape == expected.shape
    size = np.abs(expected).max(initial=1)
    assert np.abs(result - expected).max(initial=0) <= 300 * np.finfo(result.dtype).eps * size
