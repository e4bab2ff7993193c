"""The number of threads for a compiled call, and the warning that it returns."""

import operator
import os
import warnings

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


def warn(message: str | None, stacklevel: int = 3) -> None:
    """The default level is that of the user's call of a public function that calls this."""
    if message:
        warnings.warn(message, RuntimeWarning, stacklevel=stacklevel)
