"""Rules applied to the patches of a series."""

import math
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, Generic, overload

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _native, rules
from ._arrays import Array, Entry, as_array, as_matrices, is_nested, real_type
from ._operators import applied, check_out, narrowed
from ._running import thread_count, warn, whole_number

Lengths = int | Sequence[int]
#: For each axis, the first voxel and the length of each block.
Intervals = list[list[tuple[int, int]]]

_NOT_FINITE = "some voxels held an infinity or a NaN, and came back as they were"


@dataclass(frozen=True)
class Denoised(Generic[Entry]):
    """What `denoise` returns. A voxel that is in no patch has 0 in both maps."""

    series: NDArray[Entry]
    #: For each voxel, the mean over its patches of the noise's standard deviation.
    noise: Array
    #: For each voxel, the mean over its patches of the singular values kept.
    rank: Array


@dataclass
class Task:
    """A call, as the compiled half takes it."""

    y: Array
    z: Array
    intervals: Intervals
    mask: Array | None
    threads: int
    progress: Callable[[int, int], None]
    rule: tuple[str, float, float] | None = None
    values: Array | None = None
    function: Callable[[Array, tuple[int, int, int], bool], None] | None = None
    maps: tuple[Array, Array] | None = None


@overload
def locally_low_rank(
    series: NDArray[Entry],
    rule: rules.Rule,
    block: Lengths = 8,
    step: Lengths | None = None,
    *,
    shift: Lengths | None = None,
    mask: ArrayLike | None = None,
    out: NDArray[Entry] | None = None,
    workers: int = 1,
    progress: bool = False,
) -> NDArray[Entry]: ...
@overload
def locally_low_rank(
    series: ArrayLike,
    rule: rules.Rule,
    block: Lengths = 8,
    step: Lengths | None = None,
    *,
    shift: Lengths | None = None,
    mask: ArrayLike | None = None,
    out: Array | None = None,
    workers: int = 1,
    progress: bool = False,
) -> Array: ...
def locally_low_rank(
    series: ArrayLike,
    rule: rules.Rule,
    block: Lengths = 8,
    step: Lengths | None = None,
    *,
    shift: Lengths | None = None,
    mask: ArrayLike | None = None,
    out: Array | None = None,
    workers: int = 1,
    progress: bool = False,
) -> Array:
    """Applies the rule to every block's matrix of voxels by frames, and averages the blocks.

    Args:
        series: An array with the frames on its last axis.
        rule: As for `apply`. A function is called once for each tile of a few patches.
        block: The block's side, for all the other axes or for each. It is cut to its axis.
        step: The distance between blocks, by default half the block.
        shift: With none, the last block is flush with the edge. With one, blocks start there and
            wrap at the edge. If the step is the block too, the result is an exact prox.
        mask: A flag for each voxel. Voxels outside it, or not finite, are in no patch, and come
            back as they were.
        out: An array for the result, which may be `series`.
        workers: The number of threads, or -1 for all. They give the same bits as one.
        progress: Whether to show a bar. Ctrl-C stops the call either way.

    Returns:
        For each voxel, the mean over the patches that hold it.

    >>> import numpy as np, fpsvt
    >>> noisy = 1 + 0.1 * np.random.default_rng(0).normal(size=(32, 32, 10))
    >>> clean = fpsvt.locally_low_rank(noisy, fpsvt.rules.optimal(0.1), block=(8, 8), step=4)
    >>> bool(clean.std() < 0.05)
    True
    """
    (array, dtype), threads = as_matrices(series, "series"), thread_count(workers)
    intervals = intervals_of(array.shape, block, step, shift, False)
    check_rule(rule, intervals, array.shape[-1])
    with _bar(progress) as show:
        result, warning = by_rule(array, dtype, rule, intervals, mask, out, threads, show)
    warn(warning)
    return result


@overload
def denoise(
    series: NDArray[Entry],
    noise: ArrayLike | None = None,
    *,
    block: Lengths | None = None,
    step: Lengths | None = None,
    mask: ArrayLike | None = None,
    out: NDArray[Entry] | None = None,
    workers: int = 1,
    progress: bool = False,
) -> Denoised[Entry]: ...
@overload
def denoise(
    series: ArrayLike,
    noise: ArrayLike | None = None,
    *,
    block: Lengths | None = None,
    step: Lengths | None = None,
    mask: ArrayLike | None = None,
    out: Array | None = None,
    workers: int = 1,
    progress: bool = False,
) -> Denoised[Any]: ...
def denoise(
    series: ArrayLike,
    noise: ArrayLike | None = None,
    *,
    block: Lengths | None = None,
    step: Lengths | None = None,
    mask: ArrayLike | None = None,
    out: Array | None = None,
    workers: int = 1,
    progress: bool = False,
) -> Denoised[Any]:
    """Removes noise by Gavish and Donoho's optimal shrinkage of every patch.

    Args:
        series: An array with the frames on its last axis. Integers of up to 16 bits become float32.
        noise: The noise's standard deviation, as a number or for each voxel. For complex data it is
            that of both parts together, sqrt(2) times that of each. With none, it is estimated for
            each patch, which needs 16 frames or more.
        block: By default the smallest cube with 1.5 voxels a frame, and at least 64 voxels.
        step, mask, out, workers, progress: As for `locally_low_rank`.

    Returns:
        An object with the `series`, and with maps of the `noise` and the `rank`.

    >>> import numpy as np, fpsvt
    >>> noisy = 1 + 0.1 * np.random.default_rng(0).normal(size=(32, 32, 40))
    >>> result = fpsvt.denoise(noisy)
    >>> round(float(result.noise.mean()), 2), bool(result.series.std() < 0.03)
    (0.1, True)
    """
    array, threads = as_matrices(series, "series")[0], thread_count(workers)
    intervals = intervals_of(array.shape, block, step, None, True)
    with _bar(progress) as show:
        result, warning = by_noise(array, noise, intervals, mask, out, threads, show)
    warn(warning)
    return result


def denoising_type(dtype: np.dtype[Any]) -> np.dtype[Any]:
    is_short = dtype.kind in "iu" and dtype.itemsize <= 2
    return np.dtype("f") if is_short else as_matrices(np.empty((0, 0), dtype), "series")[1]


def intervals_of(
    shape: tuple[int, ...],
    block: Lengths | None,
    step: Lengths | None,
    shift: Lengths | None,
    is_denoising: bool,
) -> Intervals:
    def for_each_axis(value: Lengths | None, name: str, least: int) -> list[int] | None:
        if value is None:
            return None
        is_list = isinstance(value, Sequence) or np.ndim(value) > 0
        given: list[Any] = list(value) if is_list else [value] * (len(shape) - 1)  # type: ignore[arg-type]
        if len(given) != len(shape) - 1:
            raise ValueError(f"{name} must have {len(shape) - 1} numbers, not {len(given)}")
        return [min(whole_number(number, name, least), sys.maxsize) for number in given]

    cut = (
        for_each_axis(block, "block", 1),
        for_each_axis(step, "step", 1),
        for_each_axis(shift, "shift", 0),
    )
    try:
        return _native.intervals(shape[:-1], shape[-1], *cut, is_denoising)
    except ValueError:
        raise ValueError(f"step must be no longer than the block, not {step}") from None


def check_rule(rule: rules.Rule, intervals: Intervals, frames: int) -> None:
    rules._check(rule)
    if isinstance(rule, rules._Builtin) and rule.values is not None:
        if rule.kind == "each":
            raise ValueError("mu must be one number, as the patches have no fixed order")
        volume = math.prod(max((side for _, side in own), default=0) for own in intervals)
        if rule.values.shape != (shape := (min(volume, frames),)):
            raise ValueError(f"weights must have the shape {shape}, not {rule.values.shape}")


def check_map(shape: tuple[int, ...], dtype: np.dtype[Any], name: str, of: Sequence[int]) -> None:
    if dtype.kind not in "biuf":
        raise TypeError(f"{name} must be real, not {dtype}")
    if shape != tuple(of[:-1]):
        raise ValueError(f"{name} must have the voxels' shape {tuple(of[:-1])}, not {shape}")


def by_rule(
    array: Array,
    dtype: np.dtype[Any],
    rule: rules.Rule,
    intervals: Intervals,
    mask: ArrayLike | None,
    out: Array | None,
    threads: int,
    show: Callable[[int, int], None],
) -> tuple[Array, str | None]:
    if out is not None:
        check_out(out, array.shape, dtype)
    if not isinstance(rule, rules._Builtin):

        def on_tile(flat: Array, shape: tuple[int, int, int], is_row_major: bool) -> None:
            count, rows, cols = shape
            tile = flat.reshape(shape) if is_row_major else flat.reshape(count, cols, rows)
            applied(tile, rule, tile, threads)

        # The function may raise, and `out` must then be as it was.
        task = _task(array, dtype, intervals, mask, None, threads, show)
        task.function = on_tile
    elif (own := narrowed(rule, real_type(dtype))) is None:
        task = _task(array, np.promote_types(dtype, "d"), intervals, mask, None, threads, show)
        task.rule, task.values = rule[:3], None if rule.values is None else rule.values.astype("d")
    else:
        task = _task(array, dtype, intervals, mask, out, threads, show)
        task.rule, task.values = own[:3], own.values
    return _finished(task, dtype, out)


def by_noise(
    array: Array,
    noise: ArrayLike | None,
    intervals: Intervals,
    mask: ArrayLike | None,
    out: Array | None,
    threads: int,
    show: Callable[[int, int], None],
) -> tuple[Denoised[Any], str | None]:
    dtype, sides = denoising_type(array.dtype), array.shape[:-1]
    if out is not None:
        check_out(out, array.shape, dtype)
    task, real = _task(array, dtype, intervals, mask, out, threads, show), real_type(dtype)
    if noise is not None:
        levels = as_array(noise, "noise")
        check_map(levels.shape or sides, levels.dtype, "noise", array.shape)
        with np.errstate(over="ignore"):
            task.values = np.array(levels, real, order="F").ravel("F")
    task.maps = maps = np.empty(math.prod(sides), real), np.empty(math.prod(sides), real)
    try:
        result, warning = _finished(task, dtype, out)
    except ValueError as error:
        if not str(error).startswith("the noise"):
            raise
        raise ValueError("noise must be at least 0, and not NaN") from None
    found, rank = (own.reshape(sides, order="F") for own in maps)
    return Denoised(result, found, rank), warning


def _task(
    array: Array,
    dtype: np.dtype[Any],
    intervals: Intervals,
    mask: ArrayLike | None,
    out: Array | None,
    threads: int,
    show: Callable[[int, int], None],
) -> Task:
    def is_usable(own: Array) -> bool:
        is_whole = all(stride % dtype.itemsize == 0 for stride in own.strides)
        return own.dtype == dtype and own.flags.aligned and is_whole

    flags = None
    if mask is not None:
        given = as_array(mask, "mask")
        check_map(given.shape, given.dtype, "mask", array.shape)
        if given.dtype.kind == "f" and np.isnan(given).any():
            raise ValueError("mask must hold no NaN")
        flags = (given != 0).ravel("F").view(np.uint8)
    y = array if is_usable(array) else array.astype(dtype)
    z = None if out is None else np.asarray(out)
    if z is not None and is_usable(z) and is_nested(z):
        is_same = z.ctypes.data == y.ctypes.data and z.strides == y.strides
        z = z if is_same or not np.may_share_memory(y, z) else None
    else:
        z = None
    return Task(y, np.empty_like(y) if z is None else z, intervals, flags, threads, show)


def _finished(task: Task, dtype: np.dtype[Any], out: Array | None) -> tuple[Array, str | None]:
    warning = _native.shrink_patches(task)
    if warning and "NaN" in warning:
        warning = _NOT_FINITE
    if out is None:
        return task.z.astype(dtype, copy=False), warning
    if task.z.ctypes.data != out.ctypes.data:
        out[...] = task.z
    return out, warning


@contextmanager
def _bar(is_shown: bool) -> Iterator[Callable[[int, int], None]]:
    def show(done: int, total: int) -> None:
        if is_shown:
            line = f"\r[{'#' * (30 * done // total):<30}] {100 * done // total}% of the patches"
            print(line, end="", file=sys.stderr, flush=True)

    try:
        show(0, 1)
        yield show
        show(1, 1)
    finally:
        if is_shown:
            print(file=sys.stderr)
