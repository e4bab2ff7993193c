"""`locally_low_rank` and `denoise` for Dask arrays, lazily, with the same result for any chunks.

Each chunk is computed from every block of the whole grid that touches it, so blocks on a chunk's edge
are computed twice. Chunks that are several blocks long waste the least. `map_overlap` would move the
grid in each chunk, and give another answer.

>>> import dask.array as da, fpsvt
>>> series = da.ones((32, 32, 4), chunks=(10, 20, 1))
>>> float(fpsvt.dask.locally_low_rank(series, fpsvt.rules.soft(8.0)).mean().round(9))
0.5
"""

import itertools
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import dask.array as da
import numpy as np
from numpy.typing import ArrayLike

from . import _patches, rules
from ._arrays import Array, as_array, entry_type, real_type
from ._patches import Grid, Lengths, Method
from ._running import thread_count, warn

__all__ = ["denoise", "locally_low_rank"]


class Denoised(NamedTuple):
    """As `fpsvt.denoise` returns, but lazy. Compute the three together, to share the work."""

    series: da.Array
    noise: da.Array
    rank: da.Array


class _Reach(NamedTuple):
    """What one chunk needs on one axis. A periodic axis is unrolled, so it may pass either end."""

    start: int
    stop: int
    #: These two count from `start`.
    progressions: list[list[int]]
    own: slice


def locally_low_rank(
    series: da.Array,
    rule: rules.Rule,
    block: Lengths = 8,
    step: Lengths | None = None,
    *,
    shift: Lengths | None = None,
    mask: ArrayLike | None = None,
    workers: int = 1,
) -> da.Array:
    """As `fpsvt.locally_low_rank`, lazily.

    Args:
        series: A Dask array with the frames on its last axis.
        rule, block, step, shift: As for `fpsvt.locally_low_rank`.
        mask: A NumPy or a Dask array, with a flag for each voxel.
        workers: The threads for each chunk.

    Returns:
        A Dask array with the same chunks of voxels, and all the frames in each.

    >>> import dask.array as da, fpsvt
    >>> fpsvt.dask.locally_low_rank(da.ones((16, 16, 4), chunks=8), fpsvt.rules.soft(8.0)).chunks
    ((8, 8), (8, 8), (4,))
    """
    series = _series(series)
    dtype = entry_type(np.empty(0, series.dtype), "series")
    grid = _patches.grid_of(series.shape, block, step, shift, False)
    _patches.check_rule(rule, grid, series.shape[-1])
    work = partial(_by_rule, rule, thread_count(workers))
    return _by_chunks(work, series, grid, [_map(mask, "mask", series)], dtype, 0)


def denoise(
    series: da.Array,
    noise: ArrayLike | None = None,
    *,
    method: Method = "shrink",
    block: Lengths | None = None,
    step: Lengths | None = None,
    mask: ArrayLike | None = None,
    workers: int = 1,
) -> Denoised:
    """As `fpsvt.denoise`, lazily.

    Args:
        series: A Dask array with the frames on its last axis.
        noise, method, block, step, mask: As for `fpsvt.denoise`. A map may be a NumPy or a Dask array.
        workers: The threads for each chunk.

    Returns:
        The `series`, the `noise` and the `rank`, as Dask arrays.

    >>> import dask.array as da, fpsvt
    >>> series = da.random.default_rng(0).normal(size=(32, 32, 40), chunks=16)
    >>> round(float(fpsvt.dask.denoise(series).noise.mean()), 1)
    1.0
    """
    series = _series(series)
    dtype, frames = _patches.denoising_type(series.dtype), series.shape[-1]
    grid = _patches.grid_of(series.shape, block, step, None, True)
    truncates, inside = _patches.is_truncation(method), _map(mask, "mask", series)
    if noise is None:
        _warn_of_few(series, _patches.volume_of(grid), None if isinstance(mask, da.Array) else mask)
    elif np.ndim(noise) == 0:
        level = rules._numbers(noise, "noise")
        noise = da.full(series.shape[:-1], level, dtype=level.dtype, chunks=series.chunks[:-1])
    work = partial(_by_noise, truncates, thread_count(workers))
    whole = _by_chunks(work, series, grid, [inside, _map(noise, "noise", series)], dtype, 2)
    found, rank = (whole[..., frames + k].real.astype(real_type(dtype)) for k in range(2))
    return Denoised(whole[..., :frames], found, rank)


def _warn_of_few(series: da.Array, volume: int, mask: ArrayLike | None) -> None:
    """No chunk can tell that no patch is left at all, so one small patch is tried here."""
    voxels = min(volume, 64, volume if mask is None else int(np.count_nonzero(mask)))
    if series.size:
        probe = np.eye(max(voxels, 1), series.shape[-1]) + np.arange(series.shape[-1])
        grid, inside = [[[0, 1, len(probe), 1]]], np.arange(len(probe)) < voxels
        warn(_patches.by_noise(probe, None, False, grid, inside, None, 1, _quiet)[1], 4)


def _lazy(value: ArrayLike, name: str) -> da.Array:
    """Masked entries are refused here if they are in memory, and otherwise when their chunk is read."""
    if np.ma.isMaskedArray(value):  # type: ignore[no-untyped-call, unused-ignore]
        value = as_array(value, name)
    lazy = da.asanyarray(value)
    meta = np.empty((0,) * lazy.ndim, lazy.dtype)
    return lazy.map_blocks(partial(as_array, name=name), meta=meta)


def _series(series: da.Array) -> da.Array:
    series = _lazy(series, "series")
    if series.ndim < 2 or np.isnan(series.shape).any():
        raise ValueError(f"series must have two axes or more, of known lengths, not {series.shape}")
    return series.rechunk({-1: -1})


def _map(value: ArrayLike | None, name: str, series: da.Array) -> da.Array | None:
    if value is None:
        return None
    own = _lazy(value if isinstance(value, da.Array) else as_array(value, name), name)
    _patches.check_map(own.shape, own.dtype, name, series.shape)
    return own[..., None].rechunk((*series.chunks[:-1], 1))


def _quiet(done: int, total: int) -> None:
    """Dask shows its own progress."""


def _by_rule(
    rule: rules.Rule, threads: int, chunk: Array, grid: Grid, mask: Array | None
) -> tuple[Array, str | None]:
    dtype = entry_type(chunk, "series")
    if isinstance(rule, rules._Builtin) and rule.values is not None:
        # A chunk may hold only the short block at an edge, which takes only the first weights.
        rule = rule._replace(values=rule.values[: _patches.volume_of(grid)])
    return _patches.by_rule(chunk, dtype, rule, grid, mask, None, threads, _quiet)


def _by_noise(
    truncates: bool, threads: int, chunk: Array, grid: Grid, mask: Array | None, noise: Array | None
) -> tuple[Array, str | None]:
    """The two maps follow the frames."""
    own, warning = _patches.by_noise(chunk, noise, truncates, grid, mask, None, threads, _quiet)
    whole = np.concatenate([own.series, own.noise[..., None], own.rank[..., None]], -1)
    # `_warn_of_few` has spoken for the whole series.
    return whole, None if isinstance(warning, _patches.TooFew) else warning


def _reaches(chunks: tuple[int, ...], progressions: list[list[int]]) -> list[_Reach]:
    length, reaches = sum(chunks), []
    for first, end in itertools.pairwise(itertools.accumulate(filter(None, chunks), initial=0)):
        touching = []
        for turn, (start, step, side, count) in itertools.product((-2, -1, 0), progressions):
            start += turn * length
            low, high = (
                max((first - side - start) // step + 1, 0),
                min(-((start - end) // step), count),
            )
            if low < high:
                touching.append([start + low * step, step, side, high - low])
        start = min(touching)[0]
        stop = max(at + (count - 1) * step + side for at, step, side, count in touching)
        moved = [[at - start, *rest] for at, *rest in touching]
        reaches.append(_Reach(start, stop, moved, slice(first - start, end - start)))
    return reaches


def _extended(array: da.Array, reaches: list[list[_Reach]]) -> da.Array:
    """The array with each chunk grown to its reach."""
    for axis, own in enumerate(reaches):
        length, chunks = array.shape[axis], []
        for start, stop, *_ in own:
            turns = range(start // length * length, stop, length)
            cuts = [slice(max(start - turn, 0), stop - turn) for turn in turns]
            parts = [array[(slice(None),) * axis + (cut,)] for cut in cuts]
            chunks.append(da.concatenate(parts, axis).rechunk({axis: -1}))
        array = da.concatenate(chunks, axis)
    return array


def _on_chunk(
    work: Callable[..., tuple[Array, str | None]],
    reaches: list[list[_Reach]],
    chunk: Array,
    *maps: Array | None,
    block_id: tuple[int, ...] = (),
) -> Array:
    here = [own[index] for own, index in zip(reaches, block_id, strict=False)]
    flat = [None if own is None else own[..., 0] for own in maps]
    result, warning = work(chunk, [reach.progressions for reach in here], *flat)
    warn(warning)
    return result[tuple(reach.own for reach in here)].copy("K")


def _by_chunks(
    work: Callable[..., tuple[Array, str | None]],
    series: da.Array,
    grid: Grid,
    maps: list[da.Array | None],
    dtype: np.dtype[Any],
    extra_frames: int,
) -> da.Array:
    frames = series.shape[-1] + extra_frames
    if not series.size:
        return da.zeros((*series.shape[:-1], frames), dtype=dtype)
    reaches = [_reaches(*pair) for pair in zip(series.chunks, grid, strict=False)]
    inputs = [None if own is None else _extended(own, reaches) for own in [series, *maps]]
    chunks = (*(tuple(filter(None, own)) for own in series.chunks[:-1]), (frames,))
    meta = np.empty((0,) * series.ndim, dtype)
    on_chunk = partial(_on_chunk, work, reaches)
    return da.map_blocks(on_chunk, *inputs, chunks=chunks, dtype=dtype, meta=meta)
