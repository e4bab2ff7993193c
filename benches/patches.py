"""The calls on patches: beside the kernel alone, on two threads, at ten times the size, masked, and beside DIPY."""

import math
import os
import statistics
import sys
import threading
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

os.environ["OPENBLAS_NUM_THREADS"] = "1"
# This could hold the peer to older kernels than the processor has.
os.environ.pop("OPENBLAS_CORETYPE", None)
sys.path.append(str(Path(__file__).parents[1] / "python/tests"))

import fpsvt
import numpy as np
import pitfalls
import tensors
from dipy.denoise.localpca import mppca

RANDOM = np.random.default_rng(0)


def seconds(*calls: Callable[[], object], rounds: int = 15) -> list[float]:
    def timed(call: Callable[[], object]) -> float:
        start = time.perf_counter()
        call()
        return time.perf_counter() - start

    samples = [[timed(call) for call in calls] for _ in range(rounds)]
    return [statistics.median(own) for own in zip(*samples, strict=True)]


def phantom(sides: tuple[int, ...], frames: int, dtype: str) -> tuple[np.ndarray, np.ndarray]:
    """Smooth mixtures of four signals, and the same with noise of 0.05."""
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
        ("f", (300, 300), 8, 1, 1),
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
    print("| series | ns a voxel | at ten times the size | MiB beside input and output |")
    print("|---|--:|--:|--:|")
    for sides, frames in [((32, 48, 48), 30), ((256, 256), 4), ((100_000,), 4)]:
        times = []
        for first in (sides[0], 10 * sides[0]):
            series = RANDOM.standard_normal((first, *sides[1:], frames), "f")
            out, rule = series.copy(), fpsvt.rules.soft(frames / 2)
            Path("/proc/self/clear_refs").write_text("5")
            before = peak_memory()
            call = partial(fpsvt.locally_low_rank, series, rule, 5, 3, out=out)
            times.append(1e9 * seconds(call, rounds=3)[0] / math.prod(series.shape[:-1]))
        more = (peak_memory() - before) / 1024
        print(
            f"| {'×'.join(map(str, sides))}, {frames} frames | {times[0]:.0f} | {times[1]:.0f} | {more:.1f} |"
        )


def peak_memory() -> int:
    """In KiB, since Linux was last told to forget it."""
    return int(Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0])


def under_a_mask() -> None:
    print(
        "| series | rule | time with a random 90% of the voxels, over that with all |\n|---|---|--:|"
    )
    for shape, block in [((96, 96, 30), 5), ((96, 96, 16), 8), ((24, 24, 24, 100), 4)]:
        series, mask = RANDOM.standard_normal(shape, "f"), RANDOM.random(shape[:-1]) < 0.9
        for name, rule in [("`clamp`", fpsvt.rules.clamp(1, 2)), ("a function", np.sqrt)]:
            call = partial(fpsvt.locally_low_rank, series, rule, block)
            whole, masked = seconds(call, partial(call, mask=mask), rounds=5)
            print(f"| {'×'.join(map(str, shape))}, block {block} | {name} | {masked / whole:.2f} |")


def beside_dipy() -> None:
    print("| series | `mppca` | truncate | shrink | truncation's speed over `mppca` |")
    print("|---|--:|--:|--:|--:|")
    for name, (truth, series, level) in tensors.cases(16).items():
        ball = tensors.ball(series)
        for label, own, mask in [
            (name, series, None),
            ("masked, in air", tensors.in_air(truth, series, ball), ball),
            ("masked, in tissue", series, ball),
        ]:
            calls = denoisers(own, mask)
            theirs, ours = seconds(*calls[:2], rounds=3)
            measures = (tensors.measures(call(), truth, mask) for call in calls)
            cells = (
                f"{error / level:.3f} / {spread:.4f} / {bias:+.4f}"
                for error, spread, bias in measures
            )
            print(f"| {label} | {' | '.join(cells)} | {theirs / ours:.1f}× |")


def denoisers(series: np.ndarray, mask: np.ndarray | None) -> list[Callable[[], np.ndarray]]:
    ours = partial(fpsvt.denoise, series, block=5, step=1, mask=mask)
    return [
        partial(mppca, series, mask=mask, patch_radius=2, suppress_warning=True),
        lambda: ours(method="truncate").series,
        lambda: ours().series,
    ]


def outside_the_model() -> None:
    print("| data | measure | plain | by the recipe |\n|---|---|--:|--:|")
    for name, measure, case in [
        ("noise that differs by frame", "error ÷ noise", pitfalls.uneven_frames),
        ("a phase that changes", "bias of a weak signal", pitfalls.changing_phase),
        ("interpolated", "error ÷ noise", pitfalls.interpolated),
    ]:
        print(f"| {name} | {measure} |", " | ".join(f"{own:.3f}" for own in case()), "|")
    print("\n| activation | `mppca` keeps | truncate | shrink |\n|--:|--:|--:|--:|")
    methods = [
        partial(mppca, patch_radius=2, suppress_warning=True),
        lambda y: fpsvt.denoise(y, method="truncate").series,
        lambda y: fpsvt.denoise(y).series,
    ]
    for size in (0.5, 0.25):
        kept = (pitfalls.activation_kept(method, size) for method in methods)
        print(f"| ±{size} |", " | ".join(f"{own:.2f}" for own in kept), "|")


if __name__ == "__main__":
    for section in (at_scale, beside_the_kernel, under_a_mask, beside_dipy, outside_the_model):
        section()
        print()
