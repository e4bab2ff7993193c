"""The operators on CPU tensors, with first derivatives that are finite at repeated singular values.

They work in reverse and in forward mode, under `torch.func`, and with `torch.compile`. A second
derivative raises an error. Half precision is computed, and returned, in single.
"""

from collections.abc import Callable
from typing import Any

import torch
from torch import Tensor

from ._running import checked_workers
from ._torch_gradients import is_compiling, jacobian_sums, mapped

__all__ = ["apply", "nearest_rotation", "polar", "singular_values", "svt"]


def _on_cpu(tensor: Any, name: str) -> Tensor:
    if not isinstance(tensor, Tensor):
        raise TypeError(f"{name} must be a tensor, not {type(tensor).__name__}")
    if tensor.device.type != "cpu":
        raise ValueError(f"{name} must be on the CPU, not on {tensor.device}")
    if tensor.layout != torch.strided:
        raise TypeError(f"{name} must be dense, not {tensor.layout}")
    return tensor.float() if tensor.dtype in (torch.float16, torch.bfloat16) else tensor


def _matrices(y: Tensor) -> Tensor:
    y = _on_cpu(y, "y")
    if y.dtype not in (torch.float32, torch.float64, torch.complex64, torch.complex128):
        raise TypeError(f"y must hold floating-point or complex numbers, not {y.dtype}")
    if y.ndim < 2:
        raise ValueError(f"y must have at least two axes, not the shape {tuple(y.shape)}")
    return y


def _plain(y: Tensor, kind: str, workers: int) -> Tensor:
    nothing = torch.empty((*y.shape[:-2], 0), device=y.device)
    return mapped(y, nothing, nothing, kind, checked_workers(workers))


def svt(y: Tensor, mu: Tensor | float, *, workers: int = 1) -> Tensor:
    """Soft-thresholds the singular values, with gradients for `y` and `mu`.

    Args:
        y: Real or complex matrices, on the last two axes.
        mu: A number, or a tensor that broadcasts to the other axes.
        workers: The number of threads, or -1 for all.

    Returns:
        U max(S - mu, 0) V^H. In the gradient, a value that equals `mu` counts as below it.

    >>> import torch, fpsvt
    >>> y = torch.eye(2, requires_grad=True)
    >>> fpsvt.torch.svt(y, 0.5).sum().backward()
    >>> torch.allclose(y.grad, torch.ones(2, 2))
    True
    """
    y = _matrices(y)
    if isinstance(mu, (float, int)):
        # In a sum, `torch.compile` takes a number as an input. In a constructor it would be a constant.
        mu = torch.zeros((), dtype=torch.float64, device=y.device) + mu
    elif not isinstance(mu, Tensor):
        mu = torch.tensor(mu, dtype=torch.float64, device=y.device)
    mu = _on_cpu(mu, "mu")
    if mu.is_complex():
        raise TypeError(f"mu must be real, not {mu.dtype}")
    batch = y.shape[:-2]
    axes = range(-mu.ndim, 0)
    if mu.ndim > len(batch) or any(mu.shape[k] != 1 and mu.shape[k] != batch[k] for k in axes):
        raise ValueError(f"mu of shape {tuple(mu.shape)} does not broadcast to {tuple(batch)}")
    mu = (mu if mu.is_floating_point() else mu.double()).expand(batch)
    return mapped(y, mu, mu.detach(), "soft", checked_workers(workers))


def singular_values(y: Tensor, *, workers: int = 1) -> Tensor:
    """The singular values, with a gradient for `y`.

    Args:
        y, workers: As for `svt`.

    Returns:
        Each matrix's values, descending. A sum that treats tied values alike has the right gradient.

    >>> import torch, fpsvt
    >>> y = torch.eye(2, requires_grad=True)
    >>> fpsvt.torch.singular_values(y).sum().backward()
    >>> torch.allclose(y.grad, torch.eye(2), atol=1e-6)
    True
    """
    return _plain(_matrices(y), "values", workers)


def polar(y: Tensor, *, workers: int = 1) -> Tensor:
    """The polar factor, with a gradient for `y`.

    Args:
        y, workers: As for `svt`.

    Returns:
        U V^H: a nearest matrix with orthonormal columns, or rows if it is wide.

    >>> import torch, fpsvt
    >>> fpsvt.torch.polar(torch.tensor([[3.0], [4.0]])).ravel()
    tensor([0.6000, 0.8000])
    """
    return _plain(_matrices(y), "polar", workers)


def nearest_rotation(y: Tensor, *, workers: int = 1) -> Tensor:
    """The nearest rotation, with a gradient for `y`.

    Args:
        y: Real square matrices, on the last two axes.
        workers: As for `svt`.

    Returns:
        A nearest orthogonal matrix with determinant +1.

    >>> import torch, fpsvt
    >>> y = torch.eye(2, requires_grad=True)
    >>> fpsvt.torch.nearest_rotation(y)[1, 0].backward()
    >>> torch.allclose(y.grad, torch.tensor([[0, -0.5], [0.5, 0]]), atol=1e-6)
    True
    """
    y = _matrices(y)
    if y.is_complex():
        raise TypeError(f"y must be real, not {y.dtype}")
    if y.shape[-1] != y.shape[-2]:
        raise ValueError(f"y must hold square matrices, not the shape {tuple(y.shape)}")
    return _plain(y, "rotation", workers)


def apply(y: Tensor, f: Callable[[Tensor], Tensor], *, workers: int = 1) -> Tensor:
    """Changes the singular values by your function. Gradients reach `y` and the parameters of `f`.

    Args:
        y, workers: As for `svt`.
        f: It gets all the values, descending, in the shape (..., min(M, N)), and returns new ones in
            that shape. It is called twice, must give the same answer, and must keep matrices apart.

    Returns:
        U f(S) V^H.

    >>> import torch, fpsvt
    >>> gain = torch.tensor(0.5, requires_grad=True)
    >>> fpsvt.torch.apply(torch.eye(3), lambda s: gain * s).sum().backward()
    >>> round(float(gain.grad), 4)
    3.0
    """
    y = _matrices(y)
    if not is_compiling() and not callable(f):
        raise TypeError(f"f must be callable, not {f!r}")
    sigma = _plain(y, "values", workers)
    new = _on_cpu(f(sigma.clone()), "the result of f")
    if new.shape != sigma.shape or new.is_complex():
        raise ValueError(f"f must return real numbers in the shape {tuple(sigma.shape)}")
    new, sigma = new.to(sigma.dtype), sigma.detach()
    sums = jacobian_sums(lambda own: f(own.clone()).to(own.dtype), sigma)
    return mapped(
        y, new, torch.stack([sigma, new, *sums], -1).detach(), "given", checked_workers(workers)
    )
