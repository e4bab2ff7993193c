"""Rules applied to the overlapping patches of a series."""

import itertools
import math
from collections.abc import Sequence

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike

from . import rules
from ._arrays import Array, as_matrices
from ._operators import applied
from ._running import warn, whole_number

# A round of patches this large has paid for its overhead, and larger ones leave the cache.
_MOST_ENTRIES = 1 << 21


def locally_low_rank(
    series: ArrayLike,
    rule: rules.Rule,
    block: int | Sequence[int] = 8,
    step: int | Sequence[int] | None = None,
    *,
    workers: int = 1,
) -> Array:
    """Applies the rule to every block's matrix of pixels by frames, and averages the blocks.

    The frames lie on the last axis. `block` and `step` have a number for each other axis, or one
    for all; the step is half the block by default. The last block is flush with the edge. Patches
    are taken a few at a time, so a function as the rule is called once for each such round.

    >>> import numpy as np, fpsvt
    >>> noisy = 1 + 0.1 * np.random.default_rng(0).normal(size=(32, 32, 10))
    >>> clean = fpsvt.locally_low_rank(noisy, fpsvt.rules.optimal(0.1), block=(8, 8), step=4)
    >>> bool(clean.std() < 0.05)
    True
    """
    array, dtype = as_matrices(series, "series")
    *sides, frames = array.shape
    blocks = _for_each_axis(block, "block", sides, "the series")
    halves = [(size + 1) // 2 for size in blocks]
    steps = _for_each_axis(halves if step is None else step, "step", blocks, "the block")
    if isinstance(rule, rules._Builtin) and rule.kind == "each":
        raise ValueError("mu must be one number, as the patches have no fixed order")
    starts = [
        np.unique([*range(0, side - size, stride), side - size])
        for side, size, stride in zip(sides, blocks, steps, strict=True)
    ]
    grid, area = [len(own) for own in starts], math.prod(blocks)
    windows = sliding_window_view(array, (*blocks, frames)).squeeze(len(sides))
    sums, warning = np.zeros(array.shape, dtype), None
    round_len = max(1, min(array.size // 3, _MOST_ENTRIES) // max(1, area * (frames + 4)))
    for first in range(0, math.prod(grid), round_len):
        indices = np.unravel_index(np.arange(first, min(first + round_len, math.prod(grid))), grid)
        corners = [own[index] for own, index in zip(starts, indices, strict=True)]
        patches = np.ascontiguousarray(windows[tuple(corners)], dtype)
        matrices = patches.reshape(len(patches), area, frames)
        warning = applied(matrices, rule, matrices, workers)[1] or warning
        _add(sums, corners, patches)
    for axis, (own, size) in enumerate(zip(starts, blocks, strict=True)):
        counts = np.convolve(np.bincount(own), np.ones(size)).astype(sums.real.dtype)
        sums /= counts.reshape(-1, *[1] * (len(sides) - axis))
    warn(warning)
    return sums


def _add(sums: Array, corners: list[Array], patches: Array) -> None:
    """Loops over the patches or over the places in one, whichever is the less work for Python."""
    blocks = patches.shape[1:-1]
    if len(patches) <= 4 * math.prod(blocks):
        for patch, *corner in zip(patches, *(own.tolist() for own in corners), strict=True):
            sums[tuple(slice(at, at + size) for at, size in zip(corner, blocks, strict=True))] += (
                patch
            )
    else:
        by_place = np.moveaxis(patches, 0, -2)
        for place in itertools.product(*map(range, blocks)):
            moved = tuple(own + offset for own, offset in zip(corners, place, strict=True))
            sums[moved] += by_place[place]


def _for_each_axis(value: int | Sequence[int], name: str, most: list[int], of: str) -> list[int]:
    given = list(value) if isinstance(value, Sequence | np.ndarray) else [value] * len(most)
    numbers = [whole_number(number, name, 1) for number in given]
    if len(numbers) != len(most) or any(a > b for a, b in zip(numbers, most, strict=True)):
        raise ValueError(f"{name} must have {len(most)} sides within those of {of}, {tuple(most)}")
    return numbers
