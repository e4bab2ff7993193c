import doctest

import fpsvt
import numpy as np
import pylops
import pyproximal
import pytest
from oracle import random
from pyproximal.optimization.primal import ADMM, ProximalGradient
from pyproximal.optimization.primaldual import PrimalDual

SHAPE = (12, 7)
KEPT = np.flatnonzero(random(84, seed=3) > -0.5)
DATA = (random((12, 2)) @ random((2, 7), seed=1)).ravel()
FIT = pyproximal.L2(Op=pylops.Restriction(84, KEPT), b=DATA[KEPT], niter=20, warm=False)
SOLVERS = [
    lambda g: ProximalGradient(FIT, g, np.zeros(84), tau=1.0, niter=30, acceleration="fista"),
    lambda g: ADMM(FIT, g, np.zeros(84), tau=1.0, niter=30)[0],
    lambda g: PrimalDual(FIT, g, pylops.Identity(84), np.zeros(84), 0.9, 0.9, niter=30),
]


@pytest.mark.parametrize("solve", SOLVERS)
@pytest.mark.parametrize(
    ("name", "arguments"),
    [("Nuclear", [0.5]), ("Nuclear", [np.linspace(0.1, 1, 7)]), ("NuclearBall", [6.0, 200, 1e-12])],
)
def test_they_stand_in_within_its_solvers(solve, name, arguments):
    ours, theirs = (getattr(own, name)(SHAPE, *arguments) for own in (fpsvt.pyproximal, pyproximal))
    result = solve(ours)
    assert np.abs(result).max() > 0.1
    np.testing.assert_allclose(result, solve(theirs), atol=1e-5)
    for x in (random(84), random(84) / 100):
        assert ours(x) == pytest.approx(theirs(x))


def test_a_stack_is_the_sum_of_its_matrices():
    x, one = random((5, 84)), pyproximal.Nuclear(SHAPE, 0.5)
    stack = fpsvt.pyproximal.Nuclear((5, *SHAPE), 0.5)
    assert stack(x.ravel()) == pytest.approx(sum(map(one, x)))
    expected = np.concatenate([one.proxdual(own, 2.0) for own in x])
    np.testing.assert_allclose(stack.proxdual(x.ravel(), 2.0), expected, atol=1e-12)
    ball = fpsvt.pyproximal.NuclearBall((5, *SHAPE), 3.0)
    assert ball(ball.prox(x.ravel(), 1.0)) and not ball(x.ravel())
    with pytest.raises(ValueError, match="tau"):
        stack.prox(x.ravel(), 0.0)


def test_the_docstring():
    failed, attempted = doctest.testmod(fpsvt.pyproximal)
    assert attempted > failed == 0
