"""Every operation past the kernels' reach, at every scale."""

import fpsvt
import numpy as np
import pytest
from fpsvt import _derivative, _factors
from oracle import assert_close, by_numpy, random, widened


def results(y, dy, unit):
    """Each result, brought back to the scale 1."""
    u, s, vh = fpsvt.svd(y)
    dz, dmu = fpsvt.svt_derivative(y, 0.5 * unit, dy)
    by_polar = _derivative.derivative(y, "polar", np.empty(0), dy * unit, 1)[0]
    scaled = [fpsvt.svt(y, 0.5 * unit), fpsvt.singular_values(y), u * s @ vh]
    scaled += [
        _factors.rebuilt(y, -s, 1)[0],
        fpsvt.apply(y, fpsvt.rules.clamp(0.5 * unit, 0.7 * unit)),
    ]
    return [own / unit for own in scaled] + [fpsvt.polar(y), dz, dmu / 20, by_polar]


@pytest.mark.parametrize(
    ("dtype", "shape"), [("f", (257, 257)), ("D", (257, 270)), ("F", (390, 257))]
)
def test_every_operation_at_every_scale(dtype, shape):
    y = by_numpy(random(shape, dtype), lambda s: np.linspace(1, 0.3, 257)).astype(dtype)
    dy, h, limits = random(shape, dtype, 1) / 16, 1e-6, np.finfo(dtype)
    soft = lambda y, mu=0.5: by_numpy(y, lambda s: np.maximum(s - mu, 0))
    polar = lambda y: by_numpy(y, np.ones_like)
    along = lambda f: (f(widened(y) + h * widened(dy)) - f(widened(y) - h * widened(dy))) / (2 * h)
    dmu = (dy.conj() * (soft(y, 0.5 + h) - soft(y, 0.5 - h))).real.sum() / (2 * h)
    expected = [soft(y), np.linspace(1, 0.3, 257), y, -y, by_numpy(y, lambda s: s.clip(0.5, 0.7))]
    expected += [polar(y), along(soft), dmu / 20, along(polar)]
    for exponent in (0, limits.minexp + 12, -40, 40, limits.maxexp - 1):
        unit = 2.0**exponent
        for own, other in zip(results(y * unit, dy, unit), expected, strict=True):
            np.testing.assert_allclose(own, other, 0, max(300 * limits.eps, 1e-8))


def test_the_derivative_of_subnormal_values():
    y = np.diag(np.linspace(0.1, 1, 257)).astype("f")
    tiny, plain = (fpsvt.svt_derivative(y * own, own / 2, np.ones_like(y))[0] for own in (1e-38, 1))
    assert np.abs(tiny - plain).max() < 1e-3


@pytest.mark.parametrize("side", [4, 257])
def test_the_rotation_and_its_derivative(side):
    y, dy, h = random((2, side, side)), random((2, side, side), seed=1), 1e-7
    y[:, 0] *= (np.linalg.slogdet(y)[0] * [1, -1])[:, None]
    assert_close(np.linalg.det(fpsvt.nearest_rotation(y)) / side, np.ones(2) / side)
    expected = (fpsvt.nearest_rotation(y + h * dy) - fpsvt.nearest_rotation(y - h * dy)) / (2 * h)
    dz = _derivative.derivative(y, "rotation", np.empty((2, 0)), dy, 1)[0]
    np.testing.assert_allclose(dz, expected, atol=1e-5)


def test_a_matrix_that_is_not_finite_spoils_only_itself_on_any_thread():
    y = random((3, 260, 257))
    y[0, 5, 5] = np.inf
    for call in (fpsvt.polar, lambda y, **more: fpsvt.svt_derivative(y, 9, y, **more)[0]):
        with pytest.warns(RuntimeWarning, match="NaN"):
            result = call(y, workers=2)
        assert np.isnan(result[0]).all() and (result[1:] == call(y[1:])).all()
