"""Learns a shrinkage rule on noisy patches of a photograph, and tries it on patches that it has not seen.

It needs PyTorch and Pillow. Give it a picture, such as the project's data/cat.png.
"""

import argparse

import fpsvt
import numpy as np
import torch
from PIL import Image
from torch import Tensor

SIDE, NOISE, STEPS = 16, 0.08, 200


def patches_of(path: str) -> Tensor:
    picture = torch.tensor(np.asarray(Image.open(path).convert("L"), np.float32) / 255)
    if min(picture.shape) < 2 * SIDE:
        raise ValueError(f"it must be at least {2 * SIDE} pixels each way")
    return picture.unfold(0, SIDE, SIDE).unfold(1, SIDE, SIDE).reshape(-1, SIDE, SIDE)


def error(result: Tensor, clean: Tensor) -> Tensor:
    return (result - clean).square().mean().sqrt()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("picture")
    try:
        clean = patches_of(parser.parse_args().picture)
    except (OSError, ValueError, SyntaxError) as problem:
        parser.error(f"cannot use the picture: {problem}")
    torch.manual_seed(0)
    train, test = clean[torch.randperm(len(clean))].chunk(2)

    def noisy(patches: Tensor) -> Tensor:
        return patches + NOISE * torch.randn_like(patches)

    # Each singular value, by its place in the order, has a threshold and a gain of its own.
    levels = torch.full((SIDE,), 0.3, requires_grad=True)
    gains = torch.ones(SIDE, requires_grad=True)

    def rule(sigma: Tensor) -> Tensor:
        return gains * (sigma - levels).relu()

    optimiser = torch.optim.Adam([levels, gains], lr=0.02)
    for _ in range(STEPS):
        optimiser.zero_grad()
        error(fpsvt.torch.apply(noisy(train), rule), train).backward()
        optimiser.step()

    with torch.no_grad():
        y = noisy(test)
        soft = min(error(fpsvt.torch.svt(y, mu), test) for mu in torch.linspace(0, 1, 101))
        learnt = error(fpsvt.torch.apply(y, rule), test)
    print(f"error on unseen patches: learnt {learnt:.4f}, best soft threshold {soft:.4f}")


if __name__ == "__main__":
    main()
