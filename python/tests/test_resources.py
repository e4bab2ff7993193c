"""The processors that a call takes, and what it does when memory runs out."""

import os
import subprocess
import sys

import pytest
from fpsvt._running import thread_count

# Each limit gets a fork of a process that has made no dense call yet.
UNDER_EACH_LIMIT = """
import os, resource, sys
import fpsvt, numpy as np

given = np.random.default_rng(0).normal(size=(4, 260, 260))
a, workers = given.copy(), int(sys.argv[2])
call = lambda: eval(sys.argv[1])

def under(limit):
    pages = int(open("/proc/self/statm").read().split()[0])
    usual = resource.getrlimit(resource.RLIMIT_AS)
    resource.setrlimit(resource.RLIMIT_AS, (pages * resource.getpagesize() + limit, usual[1]))
    try:
        call()
    except MemoryError:
        resource.setrlimit(resource.RLIMIT_AS, usual)
        return 10 if (a == given).all() else 11
    resource.setrlimit(resource.RLIMIT_AS, usual)
    result, a[...] = a.copy(), given
    call()
    return 0 if (a == result).all() else 12

def ending(limit):
    if (child := os.fork()) == 0:
        os._exit(under(limit))
    print(code := os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]))
    return code

# The search passes close by the least memory that will do. Past that, one thread after another finds room.
low, high = 0, 1 << 20
while ending(high):
    low, high = high, 2 * high
    assert high < 1 << 40
while high - low > 1 << 16:
    middle = (low + high) // 2
    low, high = (middle, high) if ending(middle) else (low, middle)
for step in range(1, 4 * workers - 3):
    ending(high + step * high // 2)
"""


@pytest.mark.parametrize(
    ("call", "workers"),
    [
        ("fpsvt.project_psd(a, out=a, workers=workers)", 3),
        ("fpsvt.svt(a, 9, out=a, workers=workers)", 1),
        ("fpsvt.svt(a, 9, out=a, workers=workers)", 3),
        ("fpsvt.locally_low_rank(a, fpsvt.rules.clamp(1, 9), (1, 260), out=a, workers=workers)", 1),
    ],
)
def test_a_lack_of_memory_is_an_error_that_writes_nothing(call, workers):
    command = [sys.executable, "-c", UNDER_EACH_LIMIT, call, str(workers)]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    assert set(done.stdout.split()) == {"0", "10"} and not done.stderr


def test_workers_count_only_the_processors_that_the_process_may_use():
    allowed = os.sched_getaffinity(0)
    os.sched_setaffinity(0, [min(allowed)])
    try:
        counts = [thread_count(workers) for workers in (-1, -os.cpu_count(), 1, 1024)]
    finally:
        os.sched_setaffinity(0, allowed)
    assert counts == [1, 1, 1, 2]
