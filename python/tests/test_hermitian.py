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


def hadamard(n):
    return 1.0 - 2 * (np.bitwise_count(np.arange(n)[:, None] & np.arange(n)) % 2)


def glued(n):
    """Wilkinson's matrices, barely joined, whose values come in tight clusters."""
    return np.diag(np.abs(np.arange(n) % 21 - 10.0)) + np.diag(
        np.where(np.arange(1, n) % 21, 1, 1e-7), -1
    )


HARD = {
    "one large negative value": lambda n: np.full((n, n), -0.1),
    "clusters at both signs": lambda n: hadamard(n) / n**0.5 + np.diag(np.linspace(0, 1e-6, n)),
    "glued": glued,
    "a chain": lambda n: np.eye(n, k=-1),
    "graded": lambda n: random((n, n), "d") * np.outer(*2 * [np.logspace(0, -9, n)]),
    "three values": lambda n: np.diag(np.arange(n) % 3 - 1.0),
    "zero": lambda n: np.zeros((n, n)),
}


@pytest.mark.parametrize("dtype", "fdFD")
@pytest.mark.parametrize("n", [128, 256, 512])
@pytest.mark.parametrize("family", HARD)
def test_hard_spectra_keep_the_bounds(family, n, dtype):
    phases = np.exp(1j * np.arange(n)) if dtype in "FD" else np.ones(n)
    a = np.tril(HARD[family](n) * np.outer(phases, phases.conj())).astype(dtype)
    exact, v = np.linalg.eigh(widened(a))
    allowed = unit(a) * np.abs(exact).max()
    values, vectors = fpsvt.eigh(a)
    vectors = widened(vectors)
    assert np.linalg.norm(values - exact) <= allowed
    assert np.linalg.norm(fpsvt.eigvalsh(a) - exact) <= allowed
    assert np.abs(adjoint(vectors) @ vectors - np.eye(n)).max() <= unit(a)
    residual = v * exact @ adjoint(v) @ vectors - vectors * exact
    assert np.linalg.norm(residual, axis=0).max() <= allowed
    assert np.linalg.norm(fpsvt.project_psd(a) - v * exact.clip(0) @ adjoint(v)) <= allowed


@pytest.mark.parametrize("dtype", "fdFD")
@pytest.mark.parametrize("n", [3, 300])
def test_values_at_the_largest_number_stay_finite(n, dtype):
    exact = np.resize([-1, 0.5, 1], n) * np.finfo(dtype).max
    a = np.diag(exact).astype(dtype)
    for values in (fpsvt.eigh(a)[0], fpsvt.eigvalsh(a)):
        np.testing.assert_allclose(values, np.sort(exact), rtol=unit(a))
    np.testing.assert_allclose(fpsvt.singular_values(a), np.sort(np.abs(exact))[::-1], rtol=unit(a))


def test_a_large_definite_matrix_keeps_its_bits_and_one_with_a_nan_is_reported():
    a = random((300, 300), "D")
    a = np.tril(a, -1) + adjoint(np.tril(a, -1)) + 300 * np.eye(300)
    np.testing.assert_array_equal(fpsvt.project_psd(a), a)
    a[7, 3] = np.nan
    with pytest.warns(RuntimeWarning):
        assert np.isnan(fpsvt.project_psd(a)).all()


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
