"""Forward and backward through fpsvt.torch, beside the same through torch.linalg.svd, on one thread."""

import statistics
import timeit
from collections.abc import Callable
from functools import partial

import fpsvt
import torch
from torch import Tensor

Operator = Callable[[Tensor], Tensor]


def by_svd(y: Tensor, f: Operator) -> Tensor:
    u, s, vh = torch.linalg.svd(y, full_matrices=False)
    return u * f(s)[..., None, :] @ vh


def rotation_by_svd(y: Tensor) -> Tensor:
    u, _, vh = torch.linalg.svd(y)
    signs = torch.ones_like(y[..., :1, :])
    signs[..., 0, -1] = torch.linalg.det(u @ vh).detach().sign()
    return u * signs @ vh


OPERATORS: dict[str, tuple[Operator, Operator]] = {
    "svt": (partial(fpsvt.torch.svt, mu=0.5), partial(by_svd, f=lambda s: (s - 0.5).relu())),
    "apply": (partial(fpsvt.torch.apply, f=torch.tanh), partial(by_svd, f=torch.tanh)),
    "singular_values": (fpsvt.torch.singular_values, torch.linalg.svdvals),
    "polar": (fpsvt.torch.polar, partial(by_svd, f=torch.ones_like)),
    "nearest_rotation": (fpsvt.torch.nearest_rotation, rotation_by_svd),
}


def speed(y: Tensor, operators: tuple[Operator, Operator]) -> str:
    incoming = torch.randn_like(operators[0](y))
    torch.testing.assert_close(*(own(y) for own in operators), atol=1e-2, rtol=0)
    calls = [lambda own=own: torch.autograd.grad(own(y), y, incoming) for own in operators]
    rounds = [[timeit.timeit(call, number=1) for call in calls] for _ in range(3)]
    ours, theirs = map(statistics.median, zip(*rounds, strict=True))
    return f"{theirs / ours:.0f}×"


def main() -> None:
    torch.set_num_threads(1)
    torch.manual_seed(0)
    print("| stack |", " | ".join(f"`{name}`" for name in OPERATORS), "|\n|---|" + "--:|" * 5)
    for kind, shape in [
        ("f32", (100_000, 3, 2)),
        ("f32", (100_000, 3, 3)),
        ("f32", (4096, 64, 8)),
        ("c32", (4096, 64, 16)),
    ]:
        dtype = torch.float32 if kind == "f32" else torch.complex64
        y = torch.randn(shape, dtype=dtype, requires_grad=True)
        served = list(OPERATORS.values())[: 5 if shape[1] == shape[2] else 4]
        cells = [speed(y, pair) for pair in served] + [""] * (5 - len(served))
        print(f"| {kind} {shape[1]}×{shape[2]}, {shape[0]:,} |", " | ".join(cells), "|")


if __name__ == "__main__":
    main()
