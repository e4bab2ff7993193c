"""eigh, project_psd and pinv, beside NumPy in double precision."""

import fpsvt
import numpy as np
import pytest
from oracle import random, widened


def adjoint(a):
    return a.conj().swapaxes(-1, -2)


def unit(a):
    return 2 * (16 + 3 * min(a.shape[-2:])) * np.finfo(a.dtype).eps


@pytest.mark.parametrize("dtype", "fdFD")
@pytest.mark.parametrize("shape", [(2, 20, 3, 3), (20, 7, 7), (1, 1), (0, 4, 4), (257, 257)])
@pytest.mark.parametrize("order", "CF")
def test_the_lower_triangle_is_decomposed_and_projected(dtype, shape, order):
    a = np.asarray(random(shape, dtype), order=order)
    exact, v = np.linalg.eigh(widened(a))
    a[(..., *np.triu_indices(shape[-1], 1))] = np.nan
    allowed = unit(a) * np.abs(exact).max(initial=1)
    values, vectors = fpsvt.eigh(a, workers=2)
    assert (values.dtype, vectors.dtype) == (a.real.dtype, a.dtype)
    np.testing.assert_allclose(values, exact, rtol=0, atol=allowed)
    np.testing.assert_allclose(fpsvt.eigvalsh(a), exact, rtol=0, atol=allowed)
    whole = v * exact[..., None, :] @ adjoint(v)
    np.testing.assert_allclose(whole @ vectors, vectors * values[..., None, :], atol=allowed)
    z = fpsvt.project_psd(a, 0.25)
    np.testing.assert_allclose(
        z, v * np.maximum(exact, 0.25)[..., None, :] @ adjoint(v), atol=allowed
    )
    np.testing.assert_array_equal(z, adjoint(z))
    assert fpsvt.project_psd(a, 0.25, out=a) is a
    np.testing.assert_allclose(a, z, atol=allowed)


@pytest.mark.parametrize("dtype", "fD")
@pytest.mark.parametrize("shape", [(20, 3, 3), (2, 9, 6, 7), (9, 40, 2), (257, 300), (400, 257)])
def test_the_pseudo_inverse(dtype, shape):
    y = random(shape, dtype)
    u, s, vh = np.linalg.svd(widened(y), full_matrices=False)
    for rtol, damping in [(None, 0), (0.5, 0), (None, 0.7)]:
        values = (s > (rtol or 0) * s[..., :1]) * s / (s * s + damping**2)
        exact = adjoint(u * values[..., None, :] @ vh)
        z = fpsvt.pinv(y, rtol, damping=damping)
        assert z.dtype == y.dtype
        np.testing.assert_allclose(z, exact, atol=30 * unit(y) * np.abs(exact).max())


@pytest.mark.parametrize("n", [3, 6, 257])
@pytest.mark.parametrize("scale", [2.0**-120, 2.0**120])
def test_every_scale(n, scale):
    a = random((n, n), "f") / n + np.diag(np.resize(np.float32([2, -2]), n))
    np.testing.assert_allclose(fpsvt.eigvalsh(a * scale) / scale, fpsvt.eigvalsh(a), atol=1e-3)
    np.testing.assert_allclose(
        fpsvt.project_psd(a * scale) / scale, fpsvt.project_psd(a), atol=1e-3
    )
    np.testing.assert_allclose(fpsvt.pinv(a * scale) * scale, fpsvt.pinv(a), atol=1e-3)


def test_the_default_cut_drops_rounding_errors():
    np.testing.assert_allclose(fpsvt.pinv(np.full((5, 4), 0.1)), np.full((4, 5), 0.5))


@pytest.mark.parametrize(
    ("call", "word"),
    [
        (lambda: fpsvt.eigh(np.ones((3, 2))), "square"),
        (lambda: fpsvt.project_psd(np.eye(2), np.inf), "floor"),
        (lambda: fpsvt.pinv(np.eye(2), -1), "rtol"),
        (lambda: fpsvt.pinv(np.eye(2), damping=np.nan), "damping"),
    ],
)
def test_refusals_name_the_argument(call, word):
    with pytest.raises(ValueError, match=word):
        call()


def test_the_default_cut_drops_what_rounding_leaves_of_a_zero():
    left, right = np.array([1885, 1396, -8.0]), np.array([-399, 1177, 1963.0])
    exact = np.outer(right, left) / (left @ left) / (right @ right)
    z = fpsvt.pinv(np.outer(left, right).astype("f"))
    assert np.abs(z - exact).max() < 1e-5 * np.abs(exact).max()
