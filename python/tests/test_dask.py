import doctest

import dask.array as da
import fpsvt
import numpy as np
import pytest
from distributed import Client, LocalCluster
from oracle import assert_close, random


@pytest.mark.filterwarnings("ignore:too few frames")
@pytest.mark.parametrize("seed", range(24))
def test_any_chunks_give_the_result_in_memory(seed):
    rng = np.random.default_rng(seed)
    series = random((13, 9, 16), "dF"[seed % 2])
    block = rng.integers(1, 12, 2).tolist()
    step = block if seed % 3 == 0 else [int(rng.integers(1, side + 1)) for side in block]
    options = {"block": block, "step": step, "mask": rng.random((13, 9)) < 0.8}
    lazy, rule = da.from_array(series, rng.integers(1, 12, 3).tolist()), fpsvt.rules.soft(2)
    if seed % 4:
        options["shift"] = None if seed % 4 == 1 else rng.integers(0, 20, 2).tolist()
        result = fpsvt.dask.locally_low_rank(lazy, rule, **options).compute()
        assert_close(result, fpsvt.locally_low_rank(series, rule, **options))
    else:
        noise = [None, 0.6, rng.uniform(0.5, 0.7, (13, 9))][seed % 3]
        options["method"] = ["shrink", "truncate"][seed // 4 % 2]
        expected = vars(fpsvt.denoise(series, noise, **options)).values()
        for pair in zip(
            da.compute(*fpsvt.dask.denoise(lazy, noise, **options)), expected, strict=True
        ):
            assert_close(*pair)


def test_masked_entries_are_refused():
    series = np.ma.masked_greater(random((8, 8, 20)), 2)
    for given in (
        series,
        da.from_array(series, 4),
        da.ma.masked_greater(da.from_array(series.data, 4), 2),
    ):
        with pytest.raises((TypeError, ValueError), match="mask"):
            fpsvt.dask.denoise(given, 1).series.compute()


def test_a_chunk_of_short_blocks_takes_the_first_weights():
    rule, series = fpsvt.rules.weighted([1, 2, 3, 4]), 9 * random((9, 6))
    lazy = fpsvt.dask.locally_low_rank(da.from_array(series, (4, 6)), rule, 4, 4, shift=0)
    assert_close(lazy.compute(), fpsvt.locally_low_rank(series, rule, 4, 4, shift=0))


def test_it_is_lazy_and_checks_its_arguments_at_once():
    series = da.ones((8, 8, 4), chunks=4).map_blocks(lambda _: 1 / 0, meta=np.empty((0, 0, 0)))
    with pytest.warns(RuntimeWarning, match="pass the noise"):
        assert fpsvt.dask.denoise(series).noise.shape == (8, 8)
    with pytest.raises(ValueError, match="^mask"):
        fpsvt.dask.denoise(series, 1, mask=np.ones(8))


def test_zarr_to_zarr_past_the_memory_of_the_workers(tmp_path):
    limit, paths = 400e6, [str(tmp_path / name) for name in ("in.zarr", "out.zarr")]
    rows = da.arange(26_000, chunks=250, dtype="f")[:, None, None]
    series = da.sin(rows * np.arange(2048, dtype="f").reshape(512, 4).repeat(2, 0) % 7)
    assert series.nbytes > limit
    settings = {"threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None}
    rule = fpsvt.rules.soft(3.0)
    with (
        LocalCluster(2, memory_limit=limit, local_directory=tmp_path, **settings) as cluster,
        Client(cluster),
    ):
        series.to_zarr(paths[0])
        fpsvt.dask.locally_low_rank(da.from_zarr(paths[0]), rule, 8, 8, shift=3).to_zarr(paths[1])
    expected = fpsvt.locally_low_rank(da.from_zarr(paths[0]).compute(), rule, 8, 8, shift=3)
    assert np.abs(expected[::97] - da.from_zarr(paths[1])[::97].compute()).max() < 1e-5


def test_the_docstrings():
    failed, attempted = doctest.testmod(fpsvt.dask)
    assert attempted > failed == 0
