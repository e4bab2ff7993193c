import fpsvt
import pytest
import torch
from oracle import random


@pytest.mark.parametrize("dtype", ["float64", "complex128"])
@pytest.mark.parametrize(
    ("shape", "mu_shape"),
    [((2, 2), ()), ((2, 3, 3), (2,)), ((2, 3, 4, 6), (2, 1)), ((66, 65), ()), ((2, 65, 67), (2,))],
)
def test_gradcheck(dtype, shape, mu_shape):
    torch.manual_seed(0)
    y = torch.tensor(random(shape, dtype), requires_grad=True)
    mu = torch.tensor(1 + random(mu_shape) ** 2, requires_grad=True)
    assert torch.autograd.gradcheck(fpsvt.torch.svt, (y, mu), fast_mode=shape[-1] > 64)


@pytest.mark.parametrize("side", [3, 8, 65])
@pytest.mark.parametrize(("scale", "symmetric", "skew"), [(1, 1, 0.75), (0, 0, 0)])
def test_the_gradient_at_the_identity_and_at_zero(side, scale, symmetric, skew):
    y, mu = (scale * torch.eye(side)).requires_grad_(), torch.tensor(0.25, requires_grad=True)
    weights = torch.tensor(random((side, side), "float32"))
    (fpsvt.torch.svt(y, mu) * weights).sum().backward()
    expected = (symmetric * (weights + weights.T) + skew * (weights - weights.T)) / 2
    assert torch.allclose(y.grad, expected, atol=1e-4)
    assert torch.allclose(mu.grad, -scale * weights.trace(), atol=1e-4)


def test_a_lazily_conjugated_view_and_a_plain_number():
    y = torch.tensor(random((3, 5, 4), "complex128"), requires_grad=True)
    assert torch.autograd.gradcheck(lambda y: fpsvt.torch.svt(y.mH, 1.0).conj(), (y,))


def test_jvp_is_right_and_second_derivatives_raise():
    y, dy = (torch.tensor(random((4, 3), seed=seed)) for seed in (0, 1))
    result = torch.autograd.functional.jvp(lambda y: fpsvt.torch.svt(y, 1.0), y, dy)[1]
    change = fpsvt.torch.svt(y + 1e-6 * dy, 1.0) - fpsvt.torch.svt(y - 1e-6 * dy, 1.0)
    assert torch.allclose(result, change / 2e-6, atol=1e-7)
    with pytest.raises(RuntimeError, match="second derivatives"):
        torch.autograd.functional.hessian(lambda y: fpsvt.torch.svt(y, 1.0).sum(), y)
    with pytest.raises(RuntimeError, match="second derivatives"):
        torch.autograd.functional.hessian(lambda mu: fpsvt.torch.svt(y, mu).sum(), y[0, 0].abs())


def test_other_tensors_are_refused_by_name():
    with pytest.raises(TypeError, match="^y must"):
        fpsvt.torch.svt(torch.ones(2, 2, dtype=torch.int64), 1.0)
    with pytest.raises(ValueError, match="^mu must be on the CPU"):
        fpsvt.torch.svt(torch.ones(2, 2), torch.ones((), device="meta"))
