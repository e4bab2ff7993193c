import os
import signal
import threading

import fpsvt
import numpy as np
import pytest
from oracle import random

LOW_RANK = random((80, 3)) @ random((3, 60), seed=1)
CHOSEN = random((80, 60), seed=2) > 1.7


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
def test_planted_matrices_are_recovered(dtype):
    spoilt = np.asfortranarray(LOW_RANK + 20 * CHOSEN, dtype)
    split = fpsvt.rpca(spoilt)
    assert split.converged and split.rank == 3 and split.sparse.dtype == dtype
    assert np.abs(split.sparse - 20 * CHOSEN).max() < 0.01
    spoilt[::7, ::5] = np.nan
    for result in (fpsvt.rpca(spoilt), fpsvt.complete(np.where(CHOSEN, np.nan, LOW_RANK))):
        assert np.abs(result.low_rank - LOW_RANK).max() < 0.01


def test_clean_data_is_represented_by_the_projection_on_its_rows():
    result = fpsvt.lrr(LOW_RANK, LOW_RANK.astype(np.float32), lam=10)
    assert np.abs(result.coefficients - np.linalg.pinv(LOW_RANK, 1e-9) @ LOW_RANK).max() < 1e-3
    assert np.abs(result.errors).max() < 1e-3


def test_a_short_solve_warns_and_shows_its_bar(capsys):
    with pytest.warns(RuntimeWarning, match="not converged"):
        result = fpsvt.rpca(LOW_RANK + CHOSEN, max_iterations=2, progress=True)
    assert (result.iterations, result.converged) == (2, False)
    assert "] iteration 2" in capsys.readouterr().err


def test_ctrl_c_stops_a_solver():
    threading.Timer(0.3, os.kill, [os.getpid(), signal.SIGINT]).start()
    with pytest.raises(KeyboardInterrupt):
        fpsvt.rpca(random((200, 200)), tolerance=1e-300, max_iterations=10**4)


@pytest.mark.parametrize(
    ("name", "change"),
    [
        ("x", {"x": np.full((3, 3), np.nan)}),
        ("x", {"x": np.ones((2, 3, 3))}),
        ("x", {"x": np.ones((3, 3), complex)}),
        ("dictionary", {"dictionary": np.ones((4, 3))}),
        ("lam", {"lam": 0}),
        ("max_iterations", {"max_iterations": 0}),
        ("error_norm", {"error_norm": "l2"}),
    ],
)
def test_bad_input_is_named(name, change):
    with pytest.raises((ValueError, TypeError), match=rf"^{name}\b"):
        fpsvt.lrr(**{"x": np.ones((3, 3))} | change)


def test_masked_entries_are_missing():
    x = np.ma.masked_greater(np.ones((10, 10), "f") + 99 * np.eye(10, k=7, dtype="f"), 2)
    for solver in (fpsvt.rpca, fpsvt.complete):
        assert np.abs(solver(x).low_rank - 1).max() < 1e-3
    with pytest.raises(ValueError, match="filled"):
        fpsvt.svt(x, 1)
