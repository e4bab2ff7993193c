"""The first derivatives of the operators, in reverse and in forward mode.

A map's derivative along (dy, dp), with p its parameters, is linear and self-adjoint. So one function
serves both modes, and its own derivative along that direction. What it does not follow is how the
derivative changes with y and p, and those reach it through a guard that raises.
"""

from collections.abc import Callable
from typing import Any

import torch
from torch import Tensor

from ._torch_operators import batched, derivative, spectral_map

_SECOND = "fpsvt.torch has no second derivatives in y or in a rule's parameters"
_CAN_COMPILE = hasattr(getattr(torch, "compiler", None), "is_compiling")
_is_transforming = getattr(torch._C, "_are_functorch_transforms_active", lambda: False)


def _portable(function: Any) -> Any:
    """Adds a rule for `vmap`, as PyTorch 2.5 cannot nest generated ones, and serves PyTorch 1."""
    function.vmap = staticmethod(batched(lambda *arguments: function.apply(*arguments)))
    if not hasattr(torch.autograd.Function, "setup_context"):
        plain = function.forward

        def forward(ctx: Any, *inputs: Any) -> Any:
            function.setup_context(ctx, inputs, output := plain(*inputs))
            return output

        function.forward = staticmethod(forward)
    return function


def _save(ctx: Any, tensors: tuple[Tensor, ...], settings: tuple[str, int]) -> None:
    ctx.save_for_backward(*tensors)
    ctx.save_for_forward(*tensors)
    ctx.settings = settings


@_portable
class _Guard(torch.autograd.Function):
    @staticmethod
    def forward(y: Tensor, parameters: Tensor) -> Tensor:
        return y.new_zeros(y.shape[:-2])

    @staticmethod
    def setup_context(ctx: Any, inputs: Any, output: Any) -> None:
        """The guard saves nothing."""

    @staticmethod
    def backward(ctx: Any, *gradients: Any) -> Any:
        raise NotImplementedError(_SECOND)

    @staticmethod
    def jvp(ctx: Any, *tangents: Any) -> Any:
        raise NotImplementedError(_SECOND)


@_portable
class _Linear(torch.autograd.Function):
    """From dy and a change of the values or the threshold, either of them None, to the same two of Z."""

    @staticmethod
    def forward(
        dy: Tensor | None,
        dv: Tensor | None,
        guard: Tensor,
        y: Tensor,
        known: Tensor,
        kind: str,
        workers: int,
    ) -> tuple[Tensor, Tensor]:
        changes = dv
        if dv is not None and kind == "soft":
            sigma = spectral_map(y, known, "values", workers)
            changes = torch.where(sigma > known[..., None], -dv, torch.zeros_like(dv))
        by_values = None if changes is None else spectral_map(y, changes, "given", workers)
        if dy is None:
            assert by_values is not None and dv is not None
            return by_values, torch.zeros_like(dv)
        dz, diagonal = derivative(y, known, dy, kind, workers)
        dz = torch.zeros_like(dz) if kind == "values" else dz
        return dz if by_values is None else dz + by_values, diagonal

    @staticmethod
    def setup_context(ctx: Any, inputs: Any, output: Any) -> None:
        _save(ctx, inputs[2:5], inputs[5:])
        ctx.is_given = [own is not None for own in inputs[:2]]

    @staticmethod
    def backward(ctx: Any, *gradients: Tensor | None) -> tuple[Tensor | None, ...]:
        guard, *rest = ctx.saved_tensors
        both = _linear(gradients[0], gradients[1], (guard, *rest), ctx.settings)
        kept = [own if is_given else None for own, is_given in zip(both, ctx.is_given, strict=True)]
        return *kept, torch.zeros_like(guard), None, None, None, None

    @staticmethod
    def jvp(ctx: Any, dy: Tensor | None, dv: Tensor | None, *_: Any) -> tuple[Tensor | None, ...]:
        return _linear(dy, dv, ctx.saved_tensors, ctx.settings)


def _linear(
    dy: Tensor | None, dv: Tensor | None, point: tuple[Tensor, ...], settings: tuple[str, int]
) -> tuple[Tensor | None, ...]:
    if dy is None and dv is None:
        return None, None
    result: tuple[Tensor, Tensor] = _Linear.apply(dy, dv, *point, *settings)
    return result


def _point(y: Tensor, parameters: Tensor, known: Tensor) -> tuple[Tensor, ...]:
    return _Guard.apply(y, parameters), y.detach(), known


@_portable
class _Map(torch.autograd.Function):
    @staticmethod
    def forward(y: Tensor, parameters: Tensor, known: Tensor, kind: str, workers: int) -> Tensor:
        result: Tensor = spectral_map(y, parameters, kind, workers)
        return result

    @staticmethod
    def setup_context(ctx: Any, inputs: Any, output: Any) -> None:
        _save(ctx, inputs[:3], inputs[3:])
        # `_Linear` does not do this, as PyTorch 2.5 cannot batch a missing gradient of two outputs.
        ctx.set_materialize_grads(False)

    @staticmethod
    def backward(ctx: Any, gradient: Tensor | None) -> tuple[Tensor | None, ...]:
        # Under a checkpoint, the saved tensors can be read only once.
        kind, saved = ctx.settings[0], ctx.saved_tensors
        pair = (None, gradient) if kind == "values" else (gradient, None)
        by_y, by_values = _linear(pair[0], pair[1], _point(*saved), ctx.settings)
        if by_values is not None and kind == "soft":
            by_values = by_values.sum(-1).to(saved[1].dtype)
        return by_y, by_values if kind in ("soft", "given") else None, None, None, None

    @staticmethod
    def jvp(ctx: Any, dy: Tensor | None, dp: Tensor | None, *_: Any) -> Tensor | None:
        kind, (y, *rest) = ctx.settings[0], ctx.saved_tensors
        if kind not in ("soft", "given"):
            dp = None
        elif dp is not None and kind == "soft":
            dp = dp.to(y.real.dtype)[..., None]
        dy = torch.zeros_like(y) if dy is None and dp is None else dy
        return _linear(dy, dp, _point(y, *rest), ctx.settings)[kind == "values"]


def mapped(y: Tensor, parameters: Tensor, known: Tensor, kind: str, workers: int) -> Tensor:
    result: Tensor = _Map.apply(y, parameters, known, kind, workers)
    return result


def is_compiling() -> bool:
    return _CAN_COMPILE and torch.compiler.is_compiling()


def jacobian_sums(f: Callable[[Tensor], Tensor], sigma: Tensor) -> list[Tensor]:
    """The sums of J[k, j] and of k*J[k, j] over k, for f's Jacobian J. They give the derivative at ties."""
    index = torch.arange(sigma.shape[-1], dtype=sigma.dtype, device=sigma.device)
    weights = torch.ones_like(sigma), index.expand(sigma.shape)
    if is_compiling() or _is_transforming():
        pull_back = torch.func.vjp(f, sigma)[1]
        return [pull_back(own)[0] for own in weights]
    # `torch.func` refuses hooks on saved tensors, and old-style functions. Plain autograd takes both, and
    # hooks of its own keep this small graph out of a checkpoint's.
    with (
        torch.enable_grad(),
        torch.autograd.graph.saved_tensors_hooks(Tensor.detach, Tensor.detach),
    ):
        new = f(point := sigma.detach().requires_grad_(not torch.is_inference_mode_enabled()))
        options = {"retain_graph": True, "allow_unused": True}
        sums = [
            torch.autograd.grad(new, point, own, **options)[0]
            if new.requires_grad and point.requires_grad
            else None
            for own in weights
        ]
    return [torch.zeros_like(sigma) if own is None else own for own in sums]


# The compiler's front end refuses a function with its own `jvp`, but its back end traces one.
if hasattr(torch, "compiler"):
    torch.compiler.allow_in_graph(mapped)
