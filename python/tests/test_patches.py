import _thread
import subprocess
import sys
import threading
import tracemalloc

import fpsvt
import numpy as np
import pytest
from fpsvt import rules
from oracle import assert_close, by_patches, optimal, random


@pytest.mark.parametrize("seed", range(120))
def test_any_grid_matches_a_plain_loop(seed):
    rng = np.random.default_rng(seed)
    axes, frames = 1 + seed % 4, int(rng.choice([1, 2, 3, 6, 17]))
    sides = rng.integers(1, [40, 14, 8, 5][axes - 1], axes).tolist()
    block = rng.integers(1, 6, axes).tolist()
    step = block if seed % 3 == 0 else [int(rng.integers(1, side + 1)) for side in block]
    shift = rng.integers(0, 9, axes).tolist() if rng.random() < 0.5 else None
    mask = rng.random(sides) < 0.7 if rng.random() < 0.5 else None
    series = random((*sides, frames), "fdFD"[seed // 4 % 4], seed)
    order = rng.permutation(axes + 1)
    series = np.ascontiguousarray(series.transpose(order)).transpose(np.argsort(order))
    series = [series, series[::-1], series.repeat(2, -1)[..., ::2]][rng.integers(3)]
    rule, change = [
        (rules.soft(1.5), lambda s, _: np.maximum(s - 1.5, 0)),
        (rules.optimal(0.4), lambda s, rows: optimal(s, (rows, frames), 0.4)),
        (rules.clamp(1, 2), lambda s, _: s.clip(1, 2)),
        (lambda s: s + 1, lambda s, _: s + 1),
    ][rng.integers(4)]
    expected = by_patches(series, change, block, step, shift, mask)
    options = {"block": block, "step": step, "shift": shift, "mask": mask}
    result = fpsvt.locally_low_rank(series, rule, **options)
    assert result.dtype == series.dtype
    assert_close(result, expected)
    assert fpsvt.locally_low_rank(series, rule, out=series, workers=2, **options) is series
    assert_close(series, expected)


@pytest.mark.parametrize("block", [3, 5])
def test_a_mask_that_takes_one_voxel(block):
    y, mask = random((40, 40, 30)), np.arange(1600).reshape(40, 40) != 1230
    expected = by_patches(y, lambda s, _: s.clip(1, 2), [block] * 2, [block] * 2, None, mask)
    assert_close(
        fpsvt.locally_low_rank(y, rules.clamp(1, 2), block, block, mask=mask, out=y), expected
    )


def test_two_maps_of_one_file_overlap(tmp_path):
    np.save(path := tmp_path / "series.npy", series := 5 + random((12, 12, 20)))
    fpsvt.denoise(np.load(path, mmap_mode="r"), out=np.load(path, mmap_mode="r+"))
    assert_close(np.load(path), fpsvt.denoise(series).series)
    np.save(path, series)
    fpsvt.svt(np.load(path, mmap_mode="r")[::-1], 3, out=np.load(path, mmap_mode="r+"))
    assert_close(np.load(path), fpsvt.svt(series[::-1], 3))


def test_any_number_of_workers():
    series = random((12, 12, 20))
    assert (fpsvt.denoise(series, workers=10**30).series == fpsvt.denoise(series).series).all()


def test_long_axes_take_no_memory_of_their_own():
    program = """
import resource, numpy as np, fpsvt
y, rule = np.ones((5_000_000, 2), "f"), fpsvt.rules.soft(1)
used = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
resource.setrlimit(resource.RLIMIT_AS, (used + y.nbytes * 3 // 2,) * 2)
assert fpsvt.locally_low_rank(np.empty((10**8, 0)), rule, 2, 1).shape == (10**8, 0)
z = fpsvt.locally_low_rank(y, rule, 2, 1)
assert abs(z[7, 1] - 0.5) < 1e-6
try:
    fpsvt.locally_low_rank(z, rule, 2, 1, out=z)
except MemoryError:
    print("refused")
"""
    assert subprocess.check_output([sys.executable, "-c", program], text=True) == "refused\n"


def test_a_nan_does_not_spread():
    series = random((12, 12, 5))
    series[3, 4, 1], series[8, 8, 0] = np.nan, np.inf
    with pytest.warns(RuntimeWarning, match="came back"):
        result = fpsvt.locally_low_rank(series, rules.soft(1), 4, 2)
    expected = by_patches(series, lambda s, _: np.maximum(s - 1, 0), (4, 4), (2, 2))
    np.testing.assert_allclose(result, expected, atol=1e-13)


def test_more_frames_than_the_kernels_take():
    series = random((300, 260), "f")
    expected = by_patches(series, lambda s, rows: optimal(s, (rows, 260), 0.7), [280], [20])
    assert_close(fpsvt.denoise(series, 0.7, block=280, step=20).series, expected)


@pytest.mark.parametrize("order", "CF")
def test_threads_give_the_same_bits(order):
    series = random((40, 30, 9, 20), "f").copy(order)
    one, three = (fpsvt.denoise(series, block=4, step=1, workers=count) for count in (1, 3))
    assert all((vars(one)[name] == value).all() for name, value in vars(three).items())


@pytest.mark.parametrize("dtype", "fD")
def test_the_estimate_follows_a_known_noise_map(dtype):
    level = np.broadcast_to(np.linspace(1, 2, 30)[:, None, None], (30, 12, 12))
    truth = 5 * random((30, 12, 12, 3), dtype, 1) @ random((3, 64), dtype, 2)
    noise = random(truth.shape, dtype) / np.sqrt(1 + (dtype == "D"))
    series = (truth + level[..., None] * noise).astype(dtype)
    estimated, given = fpsvt.denoise(series), fpsvt.denoise(series, level)
    # A patch has one level, so at the ends of the ramp the true one is that of the patches there.
    assert np.abs(estimated.noise / given.noise - 1).max() < 0.08
    for result in (estimated, given):
        assert np.abs(result.noise / level - 1)[3:-3].max() < 0.08
        assert 2.9 < np.median(result.rank) < 3.6
        assert np.std(result.series - truth) < 0.3 * np.std(series - truth)


def test_a_patch_takes_the_root_mean_square_of_the_noise_inside():
    series, mask = random((3, 20)), np.array([1, 0, 1])
    result = fpsvt.denoise(series, [0.1, np.nan, 0.7], mask=mask)
    assert_close(result.noise, 0.5 * mask)
    assert_close(result.series[::2], fpsvt.apply(series[::2], rules.optimal(0.5)))


def test_integers_and_few_frames():
    series = (100 * random((9, 9, 15))).astype(">i2")
    with pytest.warns(RuntimeWarning, match="pass the noise"):
        assert fpsvt.denoise(series).series.dtype == np.float32
    with pytest.warns(RuntimeWarning, match="pass the noise"):
        fpsvt.apply(series, rules.optimal())


def test_a_stack_has_its_noise_estimated():
    y = 3 * random((20, 125, 64)) + 40 * random((20, 125, 1), seed=1)
    found = fpsvt.denoise(y[4], block=125).noise[0]
    assert abs(found / 3 - 1) < 0.05
    assert_close(fpsvt.apply(y, rules.optimal())[4], fpsvt.apply(y[4], rules.optimal(found)))


@pytest.mark.parametrize(("frames", "block"), [(12, 8), (1, 2)])
def test_patches_take_little_memory(frames, block):
    series = random((128, 128, frames), np.float32)
    tracemalloc.start()
    fpsvt.locally_low_rank(series, rules.optimal(1), block, step=1)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak <= 1.5 * series.nbytes


@pytest.mark.parametrize(
    ("name", "value"),
    [
        *[("block", 0), ("block", (2,)), ("block", 2.5), ("step", 9), ("step", 0)],
        *[("shift", -1), ("shift", (1, 2, 3)), ("mask", np.ones(100)), ("mask", "all")],
        *[("noise", -1), ("noise", np.full((10, 10), np.nan)), ("noise", np.ones(10))],
    ],
)
def test_a_bad_argument_is_named_and_nothing_is_written(name, value):
    series, out = np.ones((10, 10, 20)), np.zeros((10, 10, 20))
    with pytest.raises((ValueError, TypeError), match=rf"^{name}\b"):
        if name == "noise":
            fpsvt.denoise(series, value, out=out)
        else:
            fpsvt.locally_low_rank(series, rules.soft(1), out=out, **{name: value})
    assert not out.any()


@pytest.mark.parametrize("workers", [2, 1024])
def test_the_bar_and_ctrl_c(workers, capsys):
    series = random((60, 60, 60, 60), "f")
    before = series.copy()
    with pytest.raises(KeyboardInterrupt):
        threading.Timer(0.4, _thread.interrupt_main).start()
        fpsvt.denoise(series, step=1, out=series, workers=workers, progress=True)
    assert "% of the patches" in (shown := capsys.readouterr().err) and "100%" not in shown
    assert (series == before).all()
