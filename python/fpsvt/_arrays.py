"""Turns any array into a stack that the kernels can work on, with no copy where they can."""

import mmap
import os
from itertools import pairwise
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

Array = NDArray[Any]
#: The types that a result keeps.
Entry = TypeVar("Entry", bound=np.float32 | np.float64 | np.complex64 | np.complex128)

_KEPT = {code: np.dtype(code) for code in "fdFD"}
_WIDENED = {"e": _KEPT["f"]} | dict.fromkeys("?bBhHiIlLqQpP", _KEPT["d"])


def as_array(value: ArrayLike, name: str) -> Array:
    if type(value) is np.ndarray:
        return value
    if np.ma.is_masked(value):  # type: ignore[no-untyped-call, unused-ignore]
        advice = "`.filled(value)` replaces them, and the calls on patches take a `mask`"
        raise ValueError(f"{name} has masked entries; {advice}")
    try:
        return np.asarray(value)
    except ValueError as error:
        raise ValueError(f"{name} is not an array: {error}") from None


def entry_type(array: Array, name: str) -> np.dtype[Any]:
    """The type in which to work on it."""
    code = array.dtype.char
    if code in _KEPT:
        return _KEPT[code]
    if code in _WIDENED:
        return _WIDENED[code]
    raise TypeError(f"{name} must hold numbers of at most double precision, not {array.dtype}")


def real_type(dtype: np.dtype[Any]) -> np.dtype[Any]:
    return _KEPT[dtype.char.lower()]


def as_matrices(value: ArrayLike, name: str) -> tuple[Array, np.dtype[Any]]:
    array = as_array(value, name)
    dtype = entry_type(array, name)
    if array.ndim < 2:
        raise ValueError(f"{name} must have at least two axes, not the shape {array.shape}")
    return array, dtype


def is_nested(array: Array) -> bool:
    """Whether each stride clears all the smaller ones' reach, so that no two entries collide."""
    reach = 0
    for stride, length in sorted(zip(array.strides, array.shape, strict=True)):
        if length > 1:
            if stride <= reach or stride % array.itemsize:
                return False
            reach += stride * (length - 1)
    return True


def _mapping(array: Array) -> tuple[bool, str | None]:
    """Whether the array lies in a memory map, and the name of the file if that is known."""
    owner: Any = array
    name = None
    while isinstance(owner, (np.ndarray, memoryview)):
        name = getattr(owner, "filename", None) or name
        owner = owner.base if isinstance(owner, np.ndarray) else owner.obj
    return isinstance(owner, mmap.mmap), name


def may_overlap(first: Array, second: Array) -> bool:
    """Two maps of one file overlap, though their addresses differ."""
    if np.may_share_memory(first, second):
        return True
    (is_mapped, name), (is_other_mapped, other) = _mapping(first), _mapping(second)
    try:
        return (
            is_mapped
            and is_other_mapped
            and (not (name and other) or os.path.samefile(name, other))
        )
    except OSError:
        return True


class Folding:
    """Makes one axis of the batch axes, taking them in the order in which an array stores them."""

    def __init__(self, array: Array) -> None:
        self.batch = array.shape[:-2]
        self.order = list(range(array.ndim - 2))
        if array.ndim > 3 and not array.flags.c_contiguous:
            self.order.sort(key=lambda axis: -array.strides[axis])
        self.count = 1
        for length in self.batch:
            self.count *= length

    def _reordered(self, array: Array) -> Array:
        if len(self.order) < 2:
            return array
        return array.transpose(*self.order, *range(len(self.order), array.ndim))

    def view(self, array: Array, dtype: np.dtype[Any]) -> Array | None:
        """The matrices as a stack in the same memory, if the kernels can work on that."""
        own = self._reordered(array)
        if own.dtype != dtype or not own.flags.aligned:
            return None
        if not own.flags.c_contiguous:
            axes = [pair for pair in zip(own.shape[:-2], own.strides, strict=False) if pair[0] > 1]
            merges = all(a[1] == b[0] * b[1] for a, b in pairwise(axes))
            if not (merges and is_nested(own)):
                return None
        return own.reshape(self.count, *array.shape[-2:])

    def packed(self, array: Array, dtype: np.dtype[Any], copy: bool = False) -> Array:
        """Any array that starts with the batch axes, folded and in C order."""
        own = self._reordered(array)
        own = np.array(own, dtype, order="C") if copy else np.require(own, dtype, ["C", "A"])
        return own.reshape(self.count, *array.shape[len(self.order) :])

    def unfold(self, stack: Array) -> Array:
        if len(self.order) < 2:
            return stack if self.order else stack[0, ...]
        own = stack.reshape(*(self.batch[axis] for axis in self.order), *stack.shape[1:])
        return own.transpose(*np.argsort(self.order), *range(len(self.order), own.ndim))


def twin(stack: Array) -> Array | None:
    """A new stack with the same strides, unless those leave gaps."""
    result = np.empty_like(stack)
    return result if result.strides == stack.strides or same_strides(result, stack) else None


def same_strides(first: Array, second: Array) -> bool:
    axes = zip(first.shape, first.strides, second.strides, strict=True)
    return all(length < 2 or own == other for length, own, other in axes)
