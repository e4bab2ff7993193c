"""NumPy's answers, in double precision."""

import itertools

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


def by_patches(series, change, block, step, shift=None, inside=None):
    """`change(s, rows)` gives a patch's new singular values."""
    sides, axes = series.shape[:-1], []
    for n, b, s, at in zip(sides, block, step, shift or [None] * len(sides), strict=True):
        b, s = min(b, n), min(s, n)
        if at is None:
            axes.append([np.arange(a, a + b) for a in {*range(0, n - b, s), n - b}])
        else:
            ends = {a: min(a + b, n) if s == b else a + b for a in range(0, n, s)}
            axes.append([(np.arange(a, end) + at) % n for a, end in ends.items()])
    flat = widened(series).reshape(-1, series.shape[-1])
    used = np.isfinite(flat).all(1) & (True if inside is None else inside.ravel())
    sums, counts = np.zeros_like(flat), np.zeros((len(flat), 1))
    for places in itertools.product(*axes):
        rows = np.arange(len(flat)).reshape(sides)[np.ix_(*places)].ravel()
        if len(rows := rows[used[rows]]):
            sums[rows] += by_numpy(flat[rows], lambda s, rows=rows: change(s, len(rows)))
            counts[rows] += 1
    return np.where(used[:, None], sums / np.maximum(counts, 1), flat).reshape(series.shape)


def optimal(s, sides, noise):
    beta, unit = min(sides) / max(sides), noise * np.sqrt(max(sides))
    x = np.maximum(s / unit, 1 + np.sqrt(beta))
    return np.where(s / unit < x, 0, unit * np.sqrt(np.abs((x**2 - beta - 1) ** 2 - 4 * beta)) / x)


def planted(rows, sigma, change, dtype):
    """A matrix with these singular values, and the one with `change(sigma)`, in extended precision."""
    wide = np.promote_types(dtype, np.longdouble)
    pair, at = np.zeros((rows, len(sigma), 2), wide), np.arange(len(sigma))
    pair[at, at] = np.stack([sigma, change(sigma.astype(np.longdouble))], -1)
    for seed in range(40):
        pair = pair.transpose(1, 0, 2)
        top, bottom = np.split(np.random.default_rng(seed).permutation(pair), 2)
        turn = random((2, len(top), 1, 1), dtype, seed).astype(wide)
        c, s = turn / np.sqrt((abs(turn) ** 2).sum(0))
        pair = np.concatenate([c * top + s * bottom, c.conj() * bottom - s.conj() * top])
    return pair[..., 0].astype(dtype), pair[..., 1]
