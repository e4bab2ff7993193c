"""The compiled calls as PyTorch operators, which `vmap` and `compile` know. They have no gradients.

`kind` and `known` are as in `_derivative`. The kind "values" stands for the singular values.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
import torch
from torch import Tensor

from . import _derivative, _factors, _operators, rules
from ._arrays import Array
from ._running import thread_count, warn


def _array(tensor: Tensor) -> Array:
    array: Array = tensor.detach().resolve_conj().resolve_neg().contiguous().numpy()
    return array


def _tensor(array: Array) -> Tensor:
    return torch.from_numpy(np.require(array, requirements="C"))


def _values_like(y: Tensor, kind: str = "values") -> Tensor:
    real = y.real.dtype if y.is_complex() else y.dtype
    return y.new_empty((*y.shape[:-2], 1 if kind == "soft" else min(y.shape[-2:])), dtype=real)


def batched(call: Callable[..., Any]) -> Callable[..., tuple[Any, Any]]:
    """The rule for `vmap` of a call whose tensors all start with the same batch axes."""

    def rule(info: Any, axes: tuple[int | None, ...], *arguments: Any) -> tuple[Any, Any]:
        def leading(own: Any, axis: int | None) -> Any:
            if axis is not None:
                return own.movedim(axis, 0)
            return own.expand(info.batch_size, *own.shape) if isinstance(own, Tensor) else own

        result = call(*map(leading, arguments, axes))
        return result, (0, 0) if isinstance(result, tuple) else 0

    return rule


def _registered(fake: Callable[..., Any]) -> Callable[[Callable[..., Any]], Callable[..., Any]]:
    """Every operator takes tensors with the same batch axes, then the kind and the workers."""

    def register(function: Callable[..., Any]) -> Callable[..., Any]:
        # PyTorch before 2.5 runs them as plain functions.
        if not hasattr(torch.library, "register_vmap"):
            return function
        name = f"fpsvt::{function.__name__}"
        operator: Any = torch.library.custom_op(name, function, mutates_args=(), device_types="cpu")
        operator.register_fake(fake)
        operator.register_vmap(batched(operator))
        registered: Callable[..., Any] = operator
        return registered

    return register


@_registered(lambda y, _, kind, __: _values_like(y) if kind == "values" else y.new_empty(y.shape))
def spectral_map(y: Tensor, parameters: Tensor, kind: str, workers: int) -> Tensor:
    """The parameters are thresholds for "soft", and the new singular values for "given"."""
    array, threads = _array(y), thread_count(workers)
    if kind == "soft":
        result, warning = _operators.applied(array, rules.soft(_array(parameters)), None, threads)
    elif kind == "given":
        result, warning = _factors.rebuilt(array, _array(parameters), threads)
    elif kind == "polar":
        result, warning = _factors.polar_of(array, threads)
    else:
        call = _factors.values_of if kind == "values" else _factors.rotation_of
        result, warning = call(array, threads)
    warn(warning)
    return _tensor(result)


@_registered(lambda y, _, __, kind, ___: (y.new_empty(y.shape), _values_like(y, kind)))
def derivative(
    y: Tensor, known: Tensor, dy: Tensor, kind: str, workers: int
) -> tuple[Tensor, Tensor]:
    # The forward pass has given the warning for the same matrices, and PyTorch lets a gradient be NaN in silence.
    dz, diagonal, _ = _derivative.derivative(
        _array(y), kind, _array(known), _array(dy), thread_count(workers)
    )
    return _tensor(dz), _tensor(diagonal)
