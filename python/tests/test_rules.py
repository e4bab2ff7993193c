import doctest
import importlib
import itertools
import runpy
import tracemalloc
from pathlib import Path

import fpsvt
import numpy as np
import pytest
from fpsvt import rules
from oracle import assert_close, by_numpy, random

Y = np.diag([4.0, 2.0, 1.0, 0.0])


@pytest.mark.parametrize(
    ("rule", "values"),
    [
        (rules.soft(1.5), [2.5, 0.5, 0, 0]),
        (rules.weighted([3, 0, 0, 0]), [1.5, 1.5, 1, 0]),
        (rules.partial(1, 1.5), [4, 0.5, 0, 0]),
        (rules.hard(1.5), [4, 2, 0, 0]),
        (rules.project_spectral(1.5), [1.5, 1.5, 1, 0]),
        (rules.project_nuclear(3), [2.5, 0.5, 0, 0]),
        (rules.squared(0.25), [2.5, 0.5, 0, 0]),
        (rules.exp(1.5 * np.exp(-3)), [2.5, 0.5, 0, 0]),
        (rules.convex(0.25, lambda norm: 2 * norm), [2.5, 0.5, 0, 0]),
        (rules.optimal(0.6), [3.2, 0, 0, 0]),
        (rules.reweighted(0.75), [2 + 3.25**0.5, 1.5, 0, 0]),
        (rules.clamp(1.5, 3), [3, 2, 1.5, 1.5]),
        (lambda s: s + 1, [5, 3, 2, 1]),
    ],
)
@pytest.mark.parametrize("dtype", [np.float32, np.complex128])
def test_every_rule(rule, values, dtype):
    assert_close(
        np.abs(fpsvt.apply(np.array([Y, Y], dtype), rule)), np.array([np.diag(values)] * 2)
    )


def test_a_function_is_called_once_with_all_the_values():
    y, shapes = np.asfortranarray(random((5, 6, 4, 3))), []

    def rule(sigma):
        shapes.append(sigma.shape)
        return sigma * np.arange(6)[:, None]

    assert_close(fpsvt.apply(y, rule), by_numpy(y, rule))
    assert shapes == [(5, 6, 3)] * 2


@pytest.mark.parametrize(
    "rule", [lambda s: -s, lambda s: s + np.inf, lambda s: s[:2], rules.weighted([1]), 3]
)
def test_a_bad_rule_leaves_out_alone(rule):
    y = Y.copy()
    with pytest.raises((ValueError, TypeError), match="rule|weights"):
        fpsvt.apply(y, rule, out=y)
    assert np.array_equal(y, Y)


@pytest.mark.parametrize("side", [1, 2, 3, 5])
def test_rotations_are_nearest(side):
    y = random((50, side, side))
    r, s = fpsvt.nearest_rotation(y), np.linalg.svd(y, compute_uv=False)
    assert_close(np.linalg.det(r), np.ones(50))
    assert_close((r * y).sum((1, 2)), s.sum(1) - 2 * s[:, -1] * (np.linalg.det(y) < 0))


@pytest.mark.parametrize(
    ("shape", "block", "step"),
    [((13, 11, 5), (4, 3), 2), ((90, 80, 2), (2, 2), 1), ((6, 7, 5, 4), (3, 3, 5), 3)],
)
def test_patches_match_a_plain_loop(shape, block, step):
    series = random(shape, np.complex128)
    sums, counts = np.zeros_like(series), np.zeros(shape)
    ends = [side - size for side, size in zip(shape, block, strict=False)]
    for corner in itertools.product(*({*range(0, end, step), end} for end in ends)):
        at = tuple(slice(start, start + size) for start, size in zip(corner, block, strict=True))
        patch = by_numpy(series[at].reshape(-1, shape[-1]), lambda s: np.maximum(s - 2, 0))
        sums[at] += patch.reshape(series[at].shape)
        counts[at] += 1
    assert_close(fpsvt.locally_low_rank(series, rules.soft(2), block, step), sums / counts)


@pytest.mark.parametrize(("frames", "block"), [(12, 8), (1, 2)])
def test_patches_take_little_memory(frames, block):
    series = random((128, 128, frames), np.float32)
    tracemalloc.start()
    fpsvt.locally_low_rank(series, rules.optimal(1), block, step=1)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak <= 3 * series.nbytes


@pytest.mark.parametrize(("name", "value"), [("block", 20), ("block", (2,)), ("step", 9)])
def test_bad_blocks_are_named(name, value):
    with pytest.raises(ValueError, match=name):
        fpsvt.locally_low_rank(np.ones((10, 10, 3)), rules.soft(1), **{name: value})


@pytest.mark.parametrize(
    "name", ["", ".rules", "._operators", "._factors", "._patches", "._solvers"]
)
def test_the_docstrings(name):
    failed, attempted = doctest.testmod(importlib.import_module(f"fpsvt{name}"))
    assert attempted > failed == 0


def test_the_manual(tmp_path):
    page = (Path(__file__).parents[2] / "docs" / "python.md").read_text(encoding="utf-8")
    script = tmp_path / "manual.py"
    script.write_text(page.split("```python\n")[1].split("```")[0], encoding="utf-8")
    assert runpy.run_path(str(script))["result"].converged
