import multiprocessing
import threading
import time
import tracemalloc

import fpsvt
import numpy as np
import pytest
from numpy.lib.stride_tricks import sliding_window_view
from oracle import assert_close, by_numpy, planted, random, soft, widened

TYPES = [np.float32, np.float64, np.complex64, np.complex128]


def unaligned(y):
    result = np.frombuffer(bytearray(y.nbytes + 1), y.dtype, offset=1).reshape(y.shape)
    result[...] = y
    return result


def in_records(y):
    records = np.zeros(y.shape, [("value", y.dtype), ("other", np.float32)])
    records["value"] = y
    return records["value"]


def read_only(y):
    y.flags.writeable = False
    return y


VIEWS = {
    "c": lambda y: y,
    "fortran": np.asfortranarray,
    "transposed": lambda y: y.swapaxes(-1, -2),
    "permuted": lambda y: y.transpose(2, 0, 1, 3, 4).copy().transpose(1, 2, 0, 3, 4),
    "cropped matrices": lambda y: y[..., 1:, :-1],
    "cropped stack": lambda y: y[:, 1:, ::2],
    "reversed": lambda y: y[::-1, :, :, ::-1],
    "broadcast": lambda y: np.broadcast_to(y[:1], y.shape),
    "windows": lambda y: sliding_window_view(y[0, 0, 0], (2, 2)),
    "one": lambda y: y[0, 0, 0],
    "read-only": read_only,
    "unaligned": unaligned,
    "records": in_records,
    "swapped": lambda y: y.astype(y.dtype.newbyteorder()),
}


@pytest.mark.parametrize("view", VIEWS)
@pytest.mark.parametrize("dtype", TYPES)
@pytest.mark.parametrize("shape", [(3, 2), (3, 3), (5, 8), (67, 66)])
def test_any_array_gives_numpys_answer(view, dtype, shape):
    y = VIEWS[view](random((2, 3, 2, *shape), dtype))
    before, mu = y.copy(), np.abs(random(y.shape[:-2]))
    z = fpsvt.svt(y, mu)
    assert z.dtype == dtype
    assert_close(z, soft(y, mu))
    assert_close(fpsvt.apply(y, np.sqrt), by_numpy(y, np.sqrt))
    u, s, vh = fpsvt.svd(y)
    assert_close(u * s[..., None, :] @ vh, widened(y))
    assert_close(fpsvt.singular_values(y), np.linalg.svd(widened(y), compute_uv=False))
    q = fpsvt.polar(y)
    assert_close((q.conj() * y).real.sum((-1, -2)).astype(s.dtype), s.sum(-1))
    assert_close(fpsvt.singular_values(q), np.ones(s.shape))
    assert np.array_equal(y, before)


@pytest.mark.parametrize(
    ("y", "dtype"),
    [
        ([[3, 0], [0, 1]], np.float64),
        (np.eye(3, dtype=bool), np.float64),
        (np.arange(20, dtype=">u2").reshape(4, 5), np.float64),
        (np.eye(2, dtype=np.float16), np.float32),
        ([[1j, 2]], np.complex128),
    ],
)
def test_other_types_are_widened(y, dtype):
    assert fpsvt.svt(y, 0.5).dtype == dtype
    assert_close(fpsvt.svt(y, 0.5), soft(y, 0.5))


@pytest.mark.parametrize("shape", [(0, 3, 3), (2, 0, 5, 4), (4, 0, 3), (3, 0), (0, 70, 70)])
def test_empty_stacks(shape):
    y, rank = np.zeros(shape), min(shape[-2:])
    for result in (fpsvt.svt(y, 1), fpsvt.apply(y, np.sqrt), fpsvt.polar(y)):
        assert result.shape == shape
    u, s, vh = fpsvt.svd(y)
    assert (u @ vh).shape == shape
    assert s.shape == fpsvt.singular_values(y).shape == (*shape[:-2], rank)


@pytest.mark.parametrize(
    "pair",
    [
        lambda m: (m[:6], m[:6]),
        lambda m: (m[:6], m[6:]),
        lambda m: (m[:6], m[1:7]),
        lambda m: (m[::2], m[1::2]),
        lambda m: (m[::2], m[::2]),
        lambda m: (m, m[::-1]),
        lambda m: (m, m.swapaxes(1, 2)),
        lambda m: (m, np.zeros(m.shape, order="F")),
        lambda m: (m, np.zeros(m.shape, np.complex128)),
    ],
)
def test_any_out(pair):
    y, out = pair(random((12, 4, 4)))
    expected = soft(y, 0.5)
    assert fpsvt.svt(y, 0.5, out=out) is out
    assert_close(out, expected)


@pytest.mark.parametrize("view", ["c", "fortran", "transposed", "permuted", "cropped matrices"])
def test_what_the_kernels_can_read_is_not_copied(view):
    y = VIEWS[view](random((10, 10, 10, 16, 16)))
    tracemalloc.start()
    fpsvt.singular_values(y)
    fpsvt.svt(y, 0.5, out=y)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < y.nbytes / 4


@pytest.mark.parametrize(
    ("error", "name", "change"),
    [
        (ValueError, "mu", {"mu": -1.0}),
        (ValueError, "mu", {"mu": [1, np.nan]}),
        (ValueError, "mu", {"mu": [1, 2, 3]}),
        (TypeError, "mu", {"mu": "1"}),
        (TypeError, "mu", {"mu": 1j}),
        (ValueError, "y", {"y": np.ones(3)}),
        (ValueError, "y", {"y": [[1, 2], [3]]}),
        (ValueError, "y", {"y": np.ma.masked_equal(np.eye(3), 1)}),
        (TypeError, "y", {"y": np.full((2, 3, 3), None)}),
        (ValueError, "out", {"y": np.ones((3, 3))}),
        (TypeError, "out", {"y": np.ones((2, 3, 3), complex)}),
        (ValueError, "out", {"out": read_only(np.ones((2, 3, 3)))}),
        (TypeError, "out", {"out": []}),
        (ValueError, "workers", {"workers": 0}),
        (TypeError, "workers", {"workers": 1.5}),
    ],
)
def test_bad_input_is_named_and_leaves_out_alone(error, name, change):
    out = np.full((2, 3, 3), 7.0)
    with pytest.raises(error, match=rf"^{name}\b"):
        fpsvt.svt(**{"y": np.ones((2, 3, 3)), "mu": 1.0, "out": out} | change)
    assert (out == 7).all()


@pytest.mark.parametrize("side", [2, 6, 66])
def test_a_non_finite_matrix_warns_and_spoils_only_itself(side):
    y = random((3, side, side))
    y[1, 0, 0] = np.inf
    calls = [lambda y: fpsvt.svt(y, 1), lambda y: fpsvt.apply(y, np.sqrt), lambda y: fpsvt.svd(y).U]
    for call in [*calls, fpsvt.singular_values, fpsvt.polar, fpsvt.nearest_rotation]:
        with pytest.warns(RuntimeWarning, match="infinity") as caught:
            result = call(y)
        assert [warning.filename for warning in caught] == [__file__]
        assert np.isnan(result[1]).all()
        assert np.array_equal(result[::2], call(y[::2].copy()))


@pytest.mark.parametrize("dtype", "dD")
@pytest.mark.parametrize("kept", [50, 300])
def test_a_large_matrix_is_about_as_accurate_as_with_lapack(dtype, kept):
    sigma = np.r_[np.linspace(1, 0.3, kept), np.linspace(0.05, 0, 400 - kept)]
    y, exact = planted(440, sigma, lambda s: np.maximum(s - 0.1, 0), dtype)
    ours, lapacks = (np.linalg.norm(z - exact) for z in (fpsvt.svt(y, 0.1), soft(y, 0.1)))
    assert ours < 1.3 * lapacks


def on_threads(order):
    y, mu = np.array(random((9000, 4, 4)), order=order), np.arange(9000) / 3000
    calls = [
        lambda workers: fpsvt.svt(y, mu, workers=workers),
        lambda workers: fpsvt.apply(y, np.sqrt, workers=workers),
        lambda workers: fpsvt.apply(y, fpsvt.rules.weighted([0, 1, 2, 3]), workers=workers),
        lambda workers: fpsvt.svd(y, workers=workers).S,
        lambda workers: fpsvt.polar(y, workers=workers),
    ]
    return all(np.allclose(call(1), call(many), 0, 1e-10) for call in calls for many in (3, -1))


@pytest.mark.parametrize("order", "CF")
def test_threads_agree_also_after_a_fork(order):
    assert on_threads(order)
    with multiprocessing.get_context("fork").Pool(1) as pool:
        assert pool.apply_async(on_threads, [order]).get(60)


def test_other_threads_run_during_a_call():
    y = np.full((6000, 32, 32), 1.0) + random((32, 32))
    worker = threading.Thread(target=fpsvt.svt, args=(y, 1.0), kwargs={"out": y})
    first, last, has_seen_it_under_way = y[0, 0, 0], y[-1, 0, 0], False
    worker.start()
    while worker.is_alive():
        has_seen_it_under_way |= y[0, 0, 0] != first and y[-1, 0, 0] == last
        time.sleep(0.001)
    assert has_seen_it_under_way


@pytest.mark.parametrize("shape", [(20000, 3, 3), (3, 20000, 2), (2001, 9, 6), (9, 125, 70)])
@pytest.mark.parametrize("axes", [(0, 1, 2), (2, 1, 0), (1, 0, 2)])
def test_threads_never_change_the_bits_whatever_the_strides(shape, axes):
    y = np.ascontiguousarray(random(shape, "f").transpose(axes)).transpose(axes)
    for call in (lambda **own: fpsvt.svt(y, 0.5, **own), lambda **own: fpsvt.polar(y, **own)):
        one, two = call(), call(workers=2)
        assert (one == two).all() and two.strides == y.strides
