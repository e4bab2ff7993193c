"""What `denoise` does to the quantities that its users measure."""

import fpsvt
import numpy as np
import pitfalls
import pytest
import tensors
from dipy.denoise.localpca import mppca
from oracle import assert_close, by_patches, random
from pitfalls import rms

both_methods = pytest.mark.parametrize("method", ["shrink", "truncate"])
BALL = ((np.indices((32,) * 3) - 15.3) ** 2).sum(0) < 169


@both_methods
@pytest.mark.filterwarnings("ignore:some voxels held")
@pytest.mark.parametrize("background", [None, 0, np.nan])
def test_the_edge_of_a_brain_is_not_harmed(background, method):
    y = 1000 + 10 * random((32, 32, 32, 40))
    given = fpsvt.denoise(y, 10, mask=BALL, method=method).series
    if background is not None:
        y[~BALL] = background
    result = fpsvt.denoise(y, mask=BALL if background is None else None, method=method)
    assert rms(result.series[BALL] - 1000) < 1.15 * rms(given[BALL] - 1000)
    assert np.abs(result.series[BALL] - 1000).max() < 40
    assert np.abs(result.noise[BALL] - 10).max() < 1 and not result.noise[~BALL].any()
    np.testing.assert_array_equal(result.series[~BALL], y[~BALL])


@both_methods
@pytest.mark.parametrize(
    ("frames", "options"),
    [
        (1, {}),
        (2, {}),
        (3, {}),
        (20, {"block": 1}),
        (20, {"mask": np.arange(144).reshape(12, 12) == 50}),
    ],
)
def test_too_little_to_go_on_comes_back_as_it_was(frames, options, method):
    y = 100 + random((12, 12, frames))
    for denoise in (fpsvt.denoise, fpsvt.dask.denoise):
        with pytest.warns(RuntimeWarning, match="pass the noise"):
            result = denoise(y, method=method, **options)
        assert (np.asarray(result.series) == y).all() and not np.asarray(result.noise).any()


@pytest.mark.parametrize("shape", [(5, 50, 1), (5, 2, 50), (5, 50, 3)])
def test_a_narrow_stack_comes_back_as_it_was(shape):
    y = 100 + random(shape)
    with pytest.warns(RuntimeWarning, match="pass the noise"):
        assert_close(fpsvt.apply(y, fpsvt.rules.optimal()), y)


@both_methods
@pytest.mark.parametrize(("frames", "rank"), [(16, 0), (16, 5), (23, 7), (48, 16), (90, 30)])
def test_the_estimate_is_unbiased(frames, rank, method):
    y = 10 * random((14, 14, 14, rank), seed=1) @ random((rank, frames), seed=2)
    assert abs(fpsvt.denoise(y + random(y.shape), method=method).noise.mean() - 1) < 0.03


@both_methods
@pytest.mark.filterwarnings("ignore:too few frames")
@pytest.mark.parametrize("frames", [4, 5, 6, 9, 16, 40])
def test_half_the_rank_does_no_harm(frames, method):
    truth = 10 * random((14, 14, 14, frames // 2), seed=1) @ random((frames // 2, frames), seed=2)
    y = truth + random(truth.shape)
    assert rms(fpsvt.denoise(y, method=method).series - truth) < rms(y - truth)


def test_truncation_keeps_contrast():
    rng = np.random.default_rng(0)
    signal = rng.normal(size=(24, 24, 24, 1)) * rng.normal(size=30)
    signal *= 0.4 / signal.std()
    z = fpsvt.denoise(100 + signal + rng.normal(size=signal.shape), method="truncate").series
    assert np.vdot(z - 100, signal) / np.vdot(signal, signal) >= 0.95


@pytest.mark.parametrize("order", "CF")
@pytest.mark.parametrize("dtype", "fdFD")
@pytest.mark.parametrize("shape", [(50, 9), (11, 30), (270, 260)])
def test_truncation_matches_its_definition(shape, dtype, order):
    y, mask = (3 + random(shape, dtype)).copy(order), np.arange(shape[0]) != 4
    mean, edge = y[mask].mean(0), 0.6 * (np.sqrt(shape[0] - 2) + np.sqrt(shape[1]))
    expected = mean + by_patches(
        y - mean, lambda s, _: s * (s > edge), shape[:1], shape[:1], None, mask
    )
    result = fpsvt.denoise(y, 0.6, method="truncate", block=shape[0], mask=mask)
    assert rms(result.series - expected) < 1000 * np.finfo(dtype).eps


@pytest.mark.parametrize("scale", [1e-36, 3e37])
def test_truncation_at_any_scale(scale):
    y = (random((16, 16, 20)) + 6 * np.sign(random((16, 16, 1), seed=1) + 1)).astype("f")
    result, expected = (fpsvt.denoise(y * np.float32(own), method="truncate") for own in (scale, 1))
    assert np.abs(result.series / np.float32(scale) - expected.series).max() < 1e-3
    assert np.abs(result.noise / np.float32(scale) - expected.noise).max() < 1e-3


@pytest.mark.filterwarnings("ignore:invalid value:RuntimeWarning:dipy")
@pytest.mark.parametrize("is_masked", [False, True])
@pytest.mark.parametrize("case", tensors.cases(12).items(), ids=lambda case: case[0])
def test_truncation_is_as_good_as_dipy(case, is_masked):
    truth, series, _ = case[1]
    mask = tensors.ball(series) if is_masked else None
    # DIPY's patches reach outside the mask, and would gain from any tissue there.
    series = tensors.in_air(truth, series, mask) if is_masked else series
    ours = fpsvt.denoise(series, method="truncate", block=5, step=1, mask=mask).series
    own = tensors.measures(ours, truth, mask)
    other = tensors.measures(mppca(series, mask=mask, patch_radius=2), truth, mask)
    assert own[0] < 1.03 * other[0] and own[1] < 1.05 * other[1]


@pytest.mark.parametrize(
    "case", [pitfalls.uneven_frames, pitfalls.changing_phase, pitfalls.interpolated]
)
def test_each_recipe_of_the_manual_helps(case):
    plain, by_recipe = case()
    assert abs(by_recipe) < 0.7 * plain
