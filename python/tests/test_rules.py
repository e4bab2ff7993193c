import doctest
import importlib
import pickle
import runpy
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
    "rule", [rules.exp(1e-50), rules.reweighted(1e39), rules.squared(1e-42), rules.soft([4e38])]
)
@pytest.mark.parametrize("size", [120, 1e20, 3e38])
def test_parameters_beyond_single_precision(rule, size):
    y = np.full((1, 2, 1), size, "f")
    np.testing.assert_array_equal(
        fpsvt.apply(y, rule), fpsvt.apply(y.astype("d"), rule).astype("f")
    )


@pytest.mark.parametrize("dtype", "fdFD")
def test_a_function_sees_values_that_overflow(dtype):
    y = np.stack([np.full((2, 2), 0.9 * np.finfo(dtype).max, dtype), np.eye(2, dtype=dtype)])
    np.testing.assert_allclose(fpsvt.apply(y, lambda s: s / 4), y / 4, 1e-6, 1e-6)
    np.testing.assert_allclose(fpsvt.apply(y, rules.convex(1, lambda x: x))[0], y[0] / 2, 1e-6)


@pytest.mark.parametrize("dtype", "fd")
@pytest.mark.parametrize("tau", [1e-9, 0.1, 3.0, np.inf])
def test_the_convex_root_finder(dtype, tau):
    y = random((200, 4, 3), dtype) * np.logspace(-8, 2, 200, dtype=dtype)[:, None, None]
    y[0] = 0
    steps = lambda x: np.where(x > 1, np.inf, 0)
    for derivative, rule in [
        (np.exp, rules.exp(tau)),
        (lambda x: 2 * x, rules.squared(tau)),
        (lambda x: 1, rules.soft(tau)),
        (steps, rules.project_nuclear(1)),
    ]:
        error = fpsvt.apply(y, rules.convex(tau, derivative)) - fpsvt.apply(y, rule)
        assert (np.abs(error).max((1, 2)) <= 30 * np.finfo(dtype).eps * np.abs(y).max((1, 2))).all()


@pytest.mark.parametrize(
    "call",
    [
        *["soft(0.5)", "soft([1, 2])", "weighted([0.5, 2.0])", "partial(1, 0.5)"],
        *["clamp(1.0, 2.0)", "optimal()", "optimal(0.5)", "convex(0.5, expm1)"],
    ],
)
def test_a_rule_prints_as_its_call_and_can_be_pickled(call):
    rule = eval(call, vars(rules) | {"expm1": np.expm1})
    assert repr(pickle.loads(pickle.dumps(rule))) == str(rule) == call


@pytest.mark.parametrize("shape", [(9, 4), (3, 3), (100, 70), (257, 260)])
def test_the_derivative_matches_differences(shape):
    y, dy, h = random((2, *shape), "D"), random((2, *shape), "D", 1), 1e-6
    dz, dmu = fpsvt.svt_derivative(y, [1.0, 2.0], dy)
    soft = lambda y, h: by_numpy(y, lambda s: np.maximum(s - [[1 + h], [2 + h]], 0))
    np.testing.assert_allclose(dz, (soft(y + h * dy, 0) - soft(y - h * dy, 0)) / (2 * h), atol=1e-6)
    by_mu = (soft(y, h) - soft(y, -h)) / (2 * h)
    np.testing.assert_allclose(dmu, (dy.conj() * by_mu).real.sum((1, 2)), atol=1e-4)


def test_only_the_thin_svd_is_served():
    assert fpsvt.svd(np.ones((4, 2)), full_matrices=False).U.shape == (4, 2)
    with pytest.raises(ValueError, match="thin"):
        fpsvt.svd(np.ones((4, 2)), full_matrices=True)


@pytest.mark.parametrize(
    "name",
    [
        "",
        ".rules",
        "._operators",
        "._factors",
        "._patches",
        "._solvers",
        "._derivative",
        "._hermitian",
    ],
)
def test_the_docstrings(name):
    failed, attempted = doctest.testmod(importlib.import_module(f"fpsvt{name}"))
    assert attempted > failed == 0


@pytest.mark.parametrize("name", ["README.md", "docs/python.md", "docs/hermitian.md"])
def test_the_manual(tmp_path, name):
    """Each page's first Python program ends by asserting what it shows."""
    page = (Path(__file__).parents[2] / name).read_text(encoding="utf-8")
    script = tmp_path / "manual.py"
    script.write_text(page.split("```python\n")[1].split("```")[0], encoding="utf-8")
    assert "assert " in script.read_text(encoding="utf-8")
    runpy.run_path(str(script))
