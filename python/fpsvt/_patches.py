"""Rules applied to the patches of a series."""

import math
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, Generic, Literal, overload

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _native, rules
from ._arrays import Array, Entry, as_array, as_matrices, is_nested, may_overlap, real_type
from ._operators import applied, check_out, narrowed
from ._running import thread_count, warn, whole_number

Lengths = int | Sequence[int]
#: For each axis, the start, the step, the side and the count of each progression of blocks.
Grid = list[list[list[int]]]
Method = Literal["shrink", "truncate"]

_NOT_FINITE = "some voxels held an infinity or a NaN, and came back as they were"
#: Each warning about the estimate of the noise opens with this.
TOO_FEW = "too few frames or voxels to estimate the noise well"
_LESS_SURE = "the data was denoised, but under 16 frames the estimate is less sure; pass the noise if you can"
_UNCHANGED = (
    "nothing was changed, as that takes 4 frames and a patch of 8 voxels that vary; pass the noise"
)
_EMPTY_MASK = "the mask is empty, so nothing was changed, even if you pass the noise"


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
    grid: Grid
    mask: Array | None
    threads: int
    progress: Callable[[int, int], None]
    rule: tuple[str, float, float] | None = None
    values: Array | None = None
    function: Callable[[Array, tuple[int, int, int], bool], None] | None = None
    truncates: bool = False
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
    grid = grid_of(array.shape, block, step, shift, False)
    check_rule(rule, grid, array.shape[-1])
    with _bar(progress) as show:
        result, warning = by_rule(array, dtype, rule, grid, mask, out, threads, show)
    warn(warning)
    return result


@overload
def denoise(
    series: NDArray[Entry],
    noise: ArrayLike | None = None,
    *,
    method: Method = "shrink",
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
    method: Method = "shrink",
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
    method: Method = "shrink",
    block: Lengths | None = None,
    step: Lengths | None = None,
    mask: ArrayLike | None = None,
    out: Array | None = None,
    workers: int = 1,
    progress: bool = False,
) -> Denoised[Any]:
    """Removes noise from the singular values of every patch.

    Args:
        series: An array with the frames on its last axis. Integers of up to 16 bits become float32.
        noise: The noise's standard deviation, as a number or for each voxel. For complex data it is
            that of both parts together, sqrt(2) times that of each. With none, it is estimated for
            each patch, which works best from 16 frames on. A constant voxel is then in no patch, and
            a patch of under 8 voxels or 4 frames counts for nothing.
        method: "shrink" is Gavish and Donoho's optimal shrinkage, which has the least mean error and
            fades weak signal. "truncate" keeps contrast, so take it if you fit a model to the result.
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
    grid = grid_of(array.shape, block, step, None, True)
    truncates = is_truncation(method)
    with _bar(progress) as show:
        result, warning = by_noise(array, noise, truncates, grid, mask, out, threads, show)
    warn(warning)
    return result


def is_truncation(method: Method) -> bool:
    if not isinstance(method, str) or method not in ("shrink", "truncate"):
        raise ValueError(f"method must be 'shrink' or 'truncate', not {method!r}")
    return method == "truncate"


def denoising_type(dtype: np.dtype[Any]) -> np.dtype[Any]:
    is_short = dtype.kind in "iu" and dtype.itemsize <= 2
    return np.dtype("f") if is_short else as_matrices(np.empty((0, 0), dtype), "series")[1]


def grid_of(
    shape: tuple[int, ...],
    block: Lengths | None,
    step: Lengths | None,
    shift: Lengths | None,
    is_denoising: bool,
) -> Grid:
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
        return _native.grid(shape[:-1], shape[-1], *cut, is_denoising)
    except ValueError:
        raise ValueError(f"step must be no longer than the block, not {step}") from None


def volume_of(grid: Grid) -> int:
    """The voxels of the largest block."""
    return math.prod(max((side for _, _, side, _ in axis), default=0) for axis in grid)


def check_rule(rule: rules.Rule, grid: Grid, frames: int) -> None:
    rules._check(rule)
    if isinstance(rule, rules._Builtin) and rule.values is not None:
        if rule.kind == "each":
            raise ValueError("mu must be one number, as the patches have no fixed order")
        if rule.values.shape != (shape := (min(volume_of(grid), frames),)):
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
    grid: Grid,
    mask: ArrayLike | None,
    out: Array | None,
    threads: int,
    show: Callable[[int, int], None],
) -> tuple[Array, str | None]:
    if out is not None:
        check_out(out, array.shape, dtype)
    of_tiles = None
    if not isinstance(rule, rules._Builtin):

        def on_tile(flat: Array, shape: tuple[int, int, int], is_row_major: bool) -> None:
            nonlocal of_tiles
            count, rows, cols = shape
            tile = flat.reshape(shape) if is_row_major else flat.reshape(count, cols, rows)
            of_tiles = applied(tile, rule, tile, threads)[1] or of_tiles

        # The function may raise, and `out` must then be as it was.
        task = _task(array, dtype, grid, mask, None, threads, show)
        task.function = on_tile
    elif (own := narrowed(rule, real_type(dtype))) is None:
        task = _task(array, np.promote_types(dtype, "d"), grid, mask, None, threads, show)
        task.rule, task.values = rule[:3], None if rule.values is None else rule.values.astype("d")
    else:
        task = _task(array, dtype, grid, mask, out, threads, show)
        task.rule, task.values = own[:3], own.values
    result, warning = _finished(task, dtype, out)
    return result, of_tiles or warning


def by_noise(
    array: Array,
    noise: ArrayLike | None,
    truncates: bool,
    grid: Grid,
    mask: ArrayLike | None,
    out: Array | None,
    threads: int,
    show: Callable[[int, int], None],
) -> tuple[Denoised[Any], str | None]:
    dtype, sides = denoising_type(array.dtype), array.shape[:-1]
    if out is not None:
        check_out(out, array.shape, dtype)
    task, real = _task(array, dtype, grid, mask, out, threads, show), real_type(dtype)
    if noise is not None:
        levels = as_array(noise, "noise")
        check_map(levels.shape or sides, levels.dtype, "noise", array.shape)
        with np.errstate(over="ignore"):
            task.values = np.array(levels, real, order="F").ravel("F")
    task.truncates = truncates
    task.maps = maps = np.empty(math.prod(sides), real), np.empty(math.prod(sides), real)
    result, warning = _finished(task, dtype, out)
    found, rank = (own.reshape(sides, order="F") for own in maps)
    return Denoised(result, found, rank), warning


def _task(
    array: Array,
    dtype: np.dtype[Any],
    grid: Grid,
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
        if given.dtype.kind == "f" and np.isnan(given.min(initial=0)):
            raise ValueError("mask must hold no NaN")
        flags = np.not_equal(given, 0, order="F").ravel("F").view(np.uint8)
    y = array if is_usable(array) else array.astype(dtype)
    z = None if out is None else np.asarray(out)
    if z is not None and is_usable(z) and is_nested(z):
        is_same = z.ctypes.data == y.ctypes.data and z.strides == y.strides
        z = z if is_same or not may_overlap(y, z) else None
    else:
        z = None
    return Task(y, np.empty_like(y) if z is None else z, grid, flags, threads, show)


def _finished(task: Task, dtype: np.dtype[Any], out: Array | None) -> tuple[Array, str | None]:
    warning = _warning(task, *_native.shrink_patches(task))
    if out is None:
        return task.z.astype(dtype, copy=False), warning
    if task.z.ctypes.data != out.ctypes.data:
        out[...] = task.z
    return out, warning


class TooFew(str):
    """A warning that the noise could not be estimated well."""


def _warning(task: Task, status: str, message: str, has_no_patch: bool) -> str | None:
    if status != "few frames":
        return {"done": None, "not finite": _NOT_FINITE}.get(status, message)
    if task.mask is not None and not task.mask.any():
        return TooFew(f"{TOO_FEW}: {_EMPTY_MASK}")
    return TooFew(f"{TOO_FEW}: {_UNCHANGED if has_no_patch else _LESS_SURE}")


@contextmanager
def _bar(is_shown: bool) -> Iterator[Callable[[int, int], None]]:
    """The bar appears with the first report, so that a refused call prints nothing."""
    has_begun = False

    def show(done: int, total: int) -> None:
        nonlocal has_begun
        if is_shown:
            has_begun = True
            line = f"\r[{'#' * (30 * done // total):<30}] {100 * done // total}% of the patches"
            print(line, end="", file=sys.stderr, flush=True)

    try:
        yield show
        show(1, 1)
    finally:
        if has_begun:
            print(file=sys.stderr)
