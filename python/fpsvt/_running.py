"""Runs a compiled call over a stack, on one thread or several."""

import operator
import os
import warnings
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor

from ._arrays import Array

# A smaller share takes less time than starting its thread.
_LEAST_ENTRIES = 1 << 15
# No machine runs more at once, and each would hold a workspace.
_MOST_THREADS = 1024
# A constant, as `torch.compile` cannot trace the call.
_PROCESSORS = os.cpu_count() or 1


def whole_number(value: int, name: str, least: int | None = None) -> int:
    try:
        number = operator.index(value)
    except TypeError:
        raise TypeError(f"{name} must be an integer, not {value!r}") from None
    if least is not None and number < least:
        raise ValueError(f"{name} must be at least {least}, not {number}")
    return number


def thread_count(workers: int) -> int:
    """As in SciPy, -1 means every processor, -2 all but one, and so on."""
    count = whole_number(workers, "workers")
    if count < 0:
        count += _PROCESSORS + 1
    if count < 1:
        raise ValueError(f"workers must be positive, or count back from -1, not {workers}")
    return min(count, _MOST_THREADS)


def run(call: Callable[..., str | None], threads: int, *stacks: Array | None) -> str | None:
    """Calls it on shares of the stacks, and returns a warning if any share gave one."""
    first = next(stack for stack in stacks if stack is not None) if threads > 1 else None
    if first is None or (threads := min(threads, len(first), first.size // _LEAST_ENTRIES)) < 2:
        return call(*stacks)

    def share(index: int) -> str | None:
        part = slice(len(first) * index // threads, len(first) * (index + 1) // threads)
        return call(*(None if stack is None else stack[part] for stack in stacks))

    # No thread outlives the call, so a fork finds none.
    with ThreadPoolExecutor(threads - 1) as pool:
        others = pool.map(share, range(1, threads))
        return next(filter(None, [share(0), *others]), None)


def warn(message: str | None, stacklevel: int = 3) -> None:
    """The default level is that of the user's call of a public function that calls this."""
    if message:
        warnings.warn(message, RuntimeWarning, stacklevel=stacklevel)
