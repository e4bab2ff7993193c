"""The number of threads for a compiled call, and the warning that it returns."""

import operator
import os
import sys
import warnings

from . import _native

# Constants, as `torch.compile` cannot trace the calls.
_PROCESSORS = os.cpu_count() or 1
_PROCESSORS_AT_IMPORT = _native.processors()


def whole_number(value: int, name: str, least: int | None = None) -> int:
    try:
        number = operator.index(value)
    except TypeError:
        raise TypeError(f"{name} must be an integer, not {value!r}") from None
    if least is not None and number < least:
        raise ValueError(f"{name} must be at least {least}, not {number}")
    return number


def checked_workers(workers: int) -> int:
    count = whole_number(workers, "workers")
    if count == 0 or count < -_PROCESSORS:
        raise ValueError(f"workers must be positive, or count back from -1, not {workers}")
    return min(count, sys.maxsize)


def thread_count(workers: int) -> int:
    """As in SciPy, -1 means every processor that the process may use, -2 all but one, and so on."""
    count = checked_workers(workers)
    if count == 1:
        return 1
    usable = _PROCESSORS_AT_IMPORT
    if sys.platform == "linux":
        usable = min(usable, len(os.sched_getaffinity(0)))
    # More threads gain nothing, and would starve the one that looks for Ctrl-C.
    return min(count, 2 * usable) if count > 0 else max(usable + 1 + count, 1)


def warn(message: str | None, stacklevel: int = 3) -> None:
    """The default level is that of the user's call of a public function that calls this."""
    if message:
        warnings.warn(message, RuntimeWarning, stacklevel=stacklevel)
