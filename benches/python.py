"""The Python package beside np.linalg.svd and two products, on one thread each."""

import os
import statistics
import timeit
from collections.abc import Callable

os.environ["OPENBLAS_NUM_THREADS"] = "1"
# This could hold the peer to older kernels than the processor has.
os.environ.pop("OPENBLAS_CORETYPE", None)

import fpsvt
import numpy as np

MU = 0.5
ROUNDS = 7


def by_numpy(y: np.ndarray) -> np.ndarray:
    u, s, vh = np.linalg.svd(y, full_matrices=False)
    return u * np.maximum(s - MU, 0)[..., None, :] @ vh


def print_row(
    name: str, ours: Callable[[], object], peer: Callable[[], object], calls: int
) -> None:
    rounds = [[timeit.timeit(own, number=calls) for own in (ours, peer)] for _ in range(ROUNDS)]
    own, other = (statistics.median(times) / calls for times in zip(*rounds, strict=True))
    print(f"| {name} | {own * 1e6:,.1f} | {other / own:.1f}× |")


def main() -> None:
    random = np.random.default_rng(0)
    print("| stack | µs | over NumPy |\n|---|--:|--:|")
    for shape, dtype in [((512, 512, 3, 2), "f"), ((4096, 64, 8), "f"), ((4096, 64, 8), "F")]:
        y = random.normal(size=shape).astype(dtype)
        if dtype == "F":
            y.imag = random.normal(size=shape)
        np.testing.assert_allclose(fpsvt.svt(y, MU), by_numpy(y), atol=1e-4)
        print_row(f"{y.dtype} {shape}", lambda y=y: fpsvt.svt(y, MU), lambda y=y: by_numpy(y), 3)
    for n in (2, 3, 4, 6, 12, 32, 64):
        for dtype in "fd":
            a = random.standard_normal((max(2**17 // n**2, 64), n, n), dtype)
            np.testing.assert_allclose(fpsvt.eigh(a)[0], np.linalg.eigh(a)[0], atol=1e-3)
            print_row(
                f"eigh, {a.dtype} {a.shape}",
                lambda a=a: fpsvt.eigh(a),
                lambda a=a: np.linalg.eigh(a),
                3,
            )
    a = random.normal(size=(1000, 1000))
    print_row("eigh, one float64 1000×1000", lambda: fpsvt.eigh(a), lambda: np.linalg.eigh(a), 1)
    y = random.normal(size=(2, 2))
    print_row(
        "one 2×2, beside the SVD alone", lambda: fpsvt.svt(y, MU), lambda: np.linalg.svd(y), 5000
    )
    y, rule = random.standard_normal((100_000, 2, 2), "f"), fpsvt.rules.convex(0.1, lambda x: 2 * x)
    soft, convex = (
        min(timeit.repeat(lambda own=own: fpsvt.apply(y, own), number=5, repeat=ROUNDS))
        for own in (fpsvt.rules.soft(MU), rule)
    )
    print(f"\n`rules.convex` takes {convex / soft:.0f} times the soft threshold's time.")


if __name__ == "__main__":
    main()
