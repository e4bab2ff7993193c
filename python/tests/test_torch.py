import doctest
import re
import subprocess
import sys
from pathlib import Path

import fpsvt
import pytest
import torch
from oracle import random
from torch import func
from torch.utils.checkpoint import checkpoint

GAIN = torch.tensor(0.7, dtype=torch.float64)
OPERATORS = {
    "svt": lambda y: fpsvt.torch.svt(y, 0.6),
    "polar": fpsvt.torch.polar,
    "rotation": fpsvt.torch.nearest_rotation,
    "energy": lambda y: fpsvt.torch.singular_values(y).square().exp().log1p().sum(-1),
    "tanh": lambda y: fpsvt.torch.apply(y, lambda s: torch.tanh(GAIN * s)),
    "coupled": lambda y: fpsvt.torch.apply(y, lambda s: s / (1 + s.square().sum(-1, True))),
}
every_operator = pytest.mark.parametrize("name", OPERATORS)


def with_values(shape, values, dtype):
    u, _, vh = torch.linalg.svd(torch.tensor(random((2, *shape), dtype)), full_matrices=False)
    return u * torch.tensor(values[: min(shape)], dtype=torch.float64) @ vh


@every_operator
@pytest.mark.parametrize("dtype", ["d", "D"])
@pytest.mark.parametrize("shape", [(2, 2), (3, 3), (3, 1), (3, 2), (3, 5), (4, 4), (6, 5)])
@pytest.mark.parametrize(
    "values",
    [(3, 2, 1.5, 1, 0.3), (1,) * 5, (2, 1 + 1e-9, 1, 1 - 1e-7, 0.3), (2, 0, 0, 0, 0), (0,) * 5],
)
def test_gradcheck(name, dtype, shape, values):
    y, has_full_rank = with_values(shape, values, dtype), values[-1] > 0
    if name == "rotation":
        y = with_values((shape[0],) * 2, (*values, 0.2), "d")
        # With tied values, a reflection has no one nearest rotation.
        y = (
            y
            if values[0] == 3
            else torch.cat([y[..., :1] * y.det().sign()[:, None, None], y[..., 1:]], -1)
        )
    operator = OPERATORS[name]
    if name in ("polar", "rotation") and not has_full_rank:
        assert func.grad(lambda y: operator(y).real.sum())(y).isfinite().all()
    else:
        options = {"check_forward_ad": True, "check_batched_grad": True, "fast_mode": True}
        assert torch.autograd.gradcheck(operator, y.requires_grad_(), **options)


@pytest.mark.parametrize("last", [1e-6, 0, -0.5])
def test_the_rotation_near_rank_two_in_single_precision(last):
    y = torch.diag(torch.tensor([2.0, 1.0, last]))
    dy, sums = torch.tensor(random((3, 3), "f")), y.diag()[:, None] + y.diag() + 9 * torch.eye(3)
    assert torch.allclose(
        func.jvp(OPERATORS["rotation"], (y,), (dy,))[1], (dy - dy.T) / sums, atol=1e-5
    )


@pytest.mark.parametrize("name", set(OPERATORS) - {"rotation"})
@pytest.mark.parametrize("shape", [(70, 66), (258, 260)])
def test_large_matrices(name, shape):
    y = with_values(shape, [1.0] * 100 + [2.0] * 200, "D").requires_grad_()
    assert torch.autograd.gradcheck(OPERATORS[name], y, fast_mode=True)


def test_gradients_reach_the_parameters():
    y = torch.tensor(random((3, 5, 4), "D"), requires_grad=True)
    weights = torch.tensor([0.5, 1, -2, 3], dtype=torch.float64, requires_grad=True)
    for call in (
        lambda y, w: fpsvt.torch.apply(y, lambda s: w * s.sqrt()),
        lambda y, w: fpsvt.torch.svt(y, w[:3].abs()),
        lambda y, w: fpsvt.torch.singular_values(y) * w,
    ):
        assert torch.autograd.gradcheck(call, (y, weights), check_forward_ad=True)


@every_operator
def test_the_transforms_agree(name):
    operator, y = OPERATORS[name], torch.tensor(random((4, 3, 3)))
    jacobian = torch.autograd.functional.jacobian(operator, y)
    torch.testing.assert_close(func.vmap(operator, 2)(y.movedim(0, 2)), operator(y))
    torch.testing.assert_close(func.jacrev(operator)(y), jacobian)
    torch.testing.assert_close(func.jacfwd(operator)(y), jacobian)
    torch.testing.assert_close(func.vmap(func.vmap(operator))(y[None]), operator(y)[None])
    gradient = jacobian.reshape(-1, *y.shape).sum(0)
    torch.testing.assert_close(func.vmap(func.grad(lambda y: operator(y).sum()))(y), gradient)
    tangent = torch.autograd.functional.jvp(operator, y, y.flip(0))[1]
    torch.testing.assert_close(tangent, func.jvp(operator, (y,), (y.flip(0),))[1])

    compiled = torch.compile(
        operator, fullgraph=True, backend="inductor" if name == "tanh" else "aot_eager"
    )
    for own in (y, y[:3]):
        own = own.clone().requires_grad_()
        torch.testing.assert_close(
            torch.autograd.grad(compiled(own).sum(), own)[0], gradient[: len(own)]
        )


@every_operator
def test_a_default_device_and_hooks_on_saved_tensors_change_nothing(name):
    operator, y = OPERATORS[name], torch.tensor(random((4, 3, 3)), requires_grad=True)

    def both(call):
        return (z := call(y)), torch.autograd.grad(z.square().sum() + z.sum(), y)

    expected = both(operator)
    torch.testing.assert_close(
        both(lambda y: checkpoint(operator, y, use_reentrant=False)), expected
    )
    for context in (torch.device("meta"), torch.autograd.graph.save_on_cpu()):
        with context:
            result = both(operator)
        torch.testing.assert_close(result, expected)


def test_a_rule_may_hold_an_old_style_function():
    class Square(torch.autograd.Function):
        @staticmethod
        def forward(ctx, s):
            ctx.save_for_backward(s)
            return s * s

        @staticmethod
        def backward(ctx, gradient):
            return 2 * ctx.saved_tensors[0] * gradient

    y = with_values((4, 3), (2, 1, 1), "d").requires_grad_()
    assert torch.autograd.gradcheck(lambda y: fpsvt.torch.apply(y, Square.apply), y)


def test_one_compilation_serves_every_threshold():
    torch.compiler.reset()
    compiled, y = torch.compile(fpsvt.torch.svt, fullgraph=True, backend="aot_eager"), torch.eye(3)
    # PyTorch 2.5 makes a constant of every float argument, so there a threshold must be a tensor.
    number = torch.tensor if torch.__version__ < "2.6" else float
    for mu in torch.linspace(0.1, 0.9, 12).tolist():
        torch.testing.assert_close(compiled(y, number(mu), workers=-1), (1 - mu) * y)


@every_operator
@pytest.mark.parametrize("inner", [func.jacrev, func.jacfwd])
@pytest.mark.parametrize("outer", [func.jacrev, func.jacfwd])
def test_second_derivatives_raise(name, inner, outer):
    with pytest.raises(RuntimeError, match="second derivatives"):
        outer(inner(OPERATORS[name]))(torch.tensor(random((3, 3))))


@pytest.mark.parametrize("kind", ["soft", "given", "polar", "rotation", "values"])
def test_opcheck(kind):
    y = torch.tensor(random((2, 3, 3), "f")).mT
    parameters = torch.ones({"soft": (2,), "given": (2, 3)}.get(kind, (2, 0)))
    known = torch.ones(2, 3, 4) if kind == "given" else parameters
    for name, tensors in [("spectral_map", (y, parameters)), ("derivative", (y, known, y))]:
        report = torch.library.opcheck(getattr(torch.ops.fpsvt, name), (*tensors, kind, 1))
        assert set(report.values()) == {"SUCCESS"}


def test_the_learning_example(tmp_path):
    root = Path(__file__).parents[2]
    command = [sys.executable, root / "python/examples/learn_shrinkage.py", root / "data/cat.png"]
    learnt, soft = re.findall(r"0\.\d+", subprocess.check_output(command, cwd=tmp_path, text=True))
    assert float(learnt) < 0.9 * float(soft)


def test_the_docstrings():
    failed, attempted = doctest.testmod(fpsvt.torch)
    assert attempted > failed == 0
