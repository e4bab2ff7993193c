"""The calls on patches: beside the kernel alone, on two threads, at ten times the size, and beside DIPY."""

import math
import os
import resource
import statistics
import threading
import time
from collections.abc import Callable
from functools import partial

os.environ["OPENBLAS_NUM_THREADS"] = "1"

import fpsvt
import numpy as np
from dipy.data import get_fnames
from dipy.denoise.localpca import mppca
from dipy.io.image import load_nifti

RANDOM = np.random.default_rng(0)


def seconds(*calls: Callable[[], object], rounds: int = 15) -> list[float]:
    def timed(call: Callable[[], object]) -> float:
        start = time.perf_counter()
        call()
        return time.perf_counter() - start

    samples = [[timed(call) for call in calls] for _ in range(rounds)]
    return [statistics.median(own) for own in zip(*samples, strict=True)]


def phantom(sides: tuple[int, ...], frames: int, dtype: str) -> tuple[np.ndarray, np.ndarray]:
    """Smooth mixtures of four signals, and the same with noise of 0.05. DIPY needs them positive."""
    axes = np.meshgrid(*(np.arange(side, dtype="f") for side in sides), indexing="ij", sparse=True)
    waves = [1.2 + np.cos(sum(RANDOM.uniform(0.1, 0.6) * axis for axis in axes)) for _ in range(4)]
    truth = (np.stack(waves, -1) @ RANDOM.uniform(0.2, 1, (4, frames))).astype(dtype)
    noise = RANDOM.standard_normal(truth.view(truth.real.dtype).shape, "f").view(dtype)
    return truth, truth + 0.05 * noise


def side_by_side(first: Callable[[], object], second: Callable[[], object]) -> None:
    other = threading.Thread(target=second)
    other.start()
    first()
    other.join()


def beside_the_kernel() -> None:
    print(
        "| series | block, step | ms | ÷ kernel, C order | Fortran order | two threads | two calls |"
    )
    print("|---|---|--:|--:|--:|--:|--:|")
    for dtype, sides, frames, block, step in [
        ("F", (256, 256), 6, 8, 8),
        ("F", (96, 96), 16, 8, 1),
        ("f", (48, 48, 32), 30, 5, 3),
    ]:
        series, axes = phantom(sides, frames, dtype)[1], len(sides)
        windows = np.lib.stride_tricks.sliding_window_view(series, [block] * axes, range(axes))
        starts = [sorted({*range(0, side - block, step), side - block}) for side in sides]
        packed = np.moveaxis(windows[np.ix_(*starts)], axes, -1).reshape(-1, block**axes, frames)
        packed, mu = np.ascontiguousarray(packed), 0.07 * (block ** (axes / 2) + frames**0.5)
        calls = [partial(fpsvt.svt, packed, mu, out=packed.copy())]
        for order, workers in ["C1", "F1", "C2", "C1"]:
            own, rule = series.copy(order), fpsvt.rules.soft(mu)
            options = {"out": own.copy("K"), "workers": int(workers)}
            calls.append(partial(fpsvt.locally_low_rank, own, rule, block, step, **options))
        calls[-1] = partial(side_by_side, calls[1], calls[-1])
        kernel, in_c, in_fortran, on_two, at_once = seconds(*calls)
        print(
            f"| {series.dtype} {'×'.join(map(str, sides))}, {frames} frames | {block}, {step} "
            f"| {1e3 * in_c:.1f} | {in_c / kernel:.2f} | {in_fortran / kernel:.2f} "
            f"| {in_c / on_two:.2f}× | {2 * in_c / at_once:.2f}× |"
        )


def at_scale() -> None:
    """It must run first, as it reads the peak of the process's memory."""
    print("| series | MiB | ns a voxel | MiB beside input and output |\n|---|--:|--:|--:|")
    for depth in [32, 320]:
        series = RANDOM.standard_normal((depth, 48, 48, 30), "f")
        out, before = series.copy(), resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
        call = partial(fpsvt.locally_low_rank, series, fpsvt.rules.soft(16.0), 5, 3, out=out)
        each = 1e9 * seconds(call, rounds=3)[0] / math.prod(series.shape[:-1])
        more = (resource.getrusage(resource.RUSAGE_SELF).ru_maxrss - before) / 1024
        print(f"| 48×48×{depth}, 30 frames | {series.nbytes >> 20} | {each:.0f} | {more:.1f} |")


def beside_dipy() -> None:
    print("| series | over `mppca` | our error | its error |\n|---|--:|--:|--:|")
    cases = {f"16³, {frames} frames": phantom((16,) * 3, frames, "f") for frames in (30, 65, 100)}
    cases["`small_64D`"] = None, load_nifti(get_fnames(name="small_64D")[0])[0].astype("f")
    for name, (truth, series) in cases.items():
        ours = partial(fpsvt.denoise, series, block=5, step=1)
        theirs = partial(mppca, series, patch_radius=2, suppress_warning=True)
        own, other = seconds(ours, theirs, rounds=3)
        errors = "| |"
        if truth is not None:
            errors = " ".join(
                f"{np.std(z - truth) / 0.05:.3f} |" for z in (ours().series, theirs())
            )
        print(f"| {name} | {other / own:.1f}× | {errors}")


if __name__ == "__main__":
    for section in (at_scale, beside_the_kernel, beside_dipy):
        section()
        print()
