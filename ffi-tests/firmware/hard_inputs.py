"""Matrices that make a call slow: those that need scaling, and those on which sweeps converge late."""

import json
import math
import random
from collections.abc import Callable, Iterator

from boards import ROOT


def uniform_numbers() -> Iterator[float]:
    """The entries on which measure.c takes a mean, so that no mean is over its worst case."""
    state = 1
    while True:
        state = (state * 1664525 + 1013904223) % 2**32
        yield (state if state < 2**31 else state - 2**32) / 2**31


def hard_inputs(rows: int, cols: int, kind: str, uniform: int) -> list[list[float]]:
    """Column-major matrices for entries of a kind such as f32 or c32, each with the parts of an entry side by side."""
    draw, parts = random.Random(1), 2 if kind[0] == "c" else 1
    tiny, huge = (1e-42, 1e37) if kind.endswith("32") else (1e-320, 1e307)

    measured = uniform_numbers()

    def noise() -> float:
        return draw.uniform(-1, 1)

    families: list[Callable[[int, int], float]] = [
        *[lambda i, j: next(measured)] * uniform,
        lambda i, j: 0.0,
        lambda i, j: 1.0,
        lambda i, j: (i + 1) * (j + 0.3),
        lambda i, j: float(draw.randint(-1, 1)),
        lambda i, j: 1 / (i + j + 1),
        lambda i, j: float(abs(i - j) == 1),
        lambda i, j: (i == j) + 1e-3 * noise(),
        lambda i, j: (i == j) + 1e-6 * noise(),
        lambda i, j: noise() * 1e-5 ** (i / rows),
        lambda i, j: noise() * 1e-5 ** (1 - j / cols),
        lambda i, j: noise() * 1e-3 ** (2 - i / rows - j / cols),
        lambda i, j: noise() * tiny,
        lambda i, j: noise() * huge,
        lambda i, j: math.inf if i == j else noise(),
    ]
    places = [(i, j) for j in range(cols) for i in range(rows) for _ in range(parts)]
    listed = json.loads((ROOT / "data" / "hard-matrices.json").read_text(encoding="utf-8"))
    for case in listed:
        if (case["rows"], case["cols"], case["type"]) == (rows, cols, kind):
            families.append(lambda i, j, y=case["y"]: float(y[i * cols + j]))
    return [[family(i, j) for i, j in places] for family in families]
