"""Soft thresholding as a PyTorch function, with a gradient that is finite at every finite input."""

from typing import Any

import numpy as np
import torch

from . import _operators
from ._arrays import Array
from ._derivative import derivative
from ._running import thread_count

__all__ = ["svt"]


def _array(tensor: torch.Tensor) -> Array:
    array: Array = tensor.detach().resolve_conj().resolve_neg().numpy()
    return array


class _Threshold(torch.autograd.Function):
    @staticmethod
    def forward(ctx: Any, y: torch.Tensor, mu: torch.Tensor, workers: int) -> torch.Tensor:
        ctx.save_for_backward(y, mu)
        ctx.workers = workers
        return torch.from_numpy(_operators.svt(_array(y), _array(mu), workers=workers))

    @staticmethod
    @torch.autograd.function.once_differentiable
    def backward(ctx: Any, gradient: torch.Tensor) -> tuple[torch.Tensor, torch.Tensor, None]:
        y, mu = ctx.saved_tensors
        dz, dmu = derivative(_array(y), _array(mu), _array(gradient), thread_count(ctx.workers))
        by_mu = torch.from_numpy(np.asarray(dmu)).sum_to_size(mu.shape).to(mu.dtype)
        return torch.from_numpy(dz), by_mu, None


def svt(y: torch.Tensor, mu: torch.Tensor | float, *, workers: int = 1) -> torch.Tensor:
    """As `fpsvt.svt`, on CPU tensors, with first derivatives for y and mu.

    >>> import torch, fpsvt
    >>> y = torch.eye(2, requires_grad=True)
    >>> fpsvt.torch.svt(y, 0.5).sum().backward()
    >>> torch.allclose(y.grad, torch.ones(2, 2))
    True
    """
    if not isinstance(y, torch.Tensor):
        raise TypeError(f"y must be a tensor, not {type(y).__name__}")
    if not isinstance(mu, torch.Tensor):
        mu = torch.tensor(mu, dtype=torch.float64)
    if y.device.type != "cpu" or mu.device.type != "cpu":
        raise ValueError("y and mu must be on the CPU")
    if y.dtype in (torch.float16, torch.bfloat16):
        y = y.float()
    if mu.dtype == torch.bfloat16:
        mu = mu.float()
    return _Threshold.apply(y, mu, workers)
