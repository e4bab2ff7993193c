"""What a new user meets: help, types, the examples and the metadata."""

import importlib.metadata
import runpy
import subprocess
import sys
from pathlib import Path

import fpsvt
import jax
import jax.test_util
import nibabel
import numpy as np
import pytest
from dipy.data import get_fnames
from oracle import random

EXAMPLES = Path(__file__).parents[1] / "examples"


@pytest.mark.parametrize("module", [fpsvt, fpsvt.rules, fpsvt.dask])
def test_help_has_arguments_a_result_and_an_example(module):
    for name in set(module.__all__) - {"__version__", "rules", "Rule"}:
        assert all(
            part in getattr(module, name).__doc__ for part in ("Args:", "Returns:", ">>>")
        ), name


def test_the_wheel_has_the_licences_and_a_readme():
    package = importlib.metadata.distribution("fpsvt")
    assert "fpsvt.denoise" in package.metadata["Description"]
    for name in ("LICENSE-APACHE", "LICENSE-MIT"):
        assert package.read_text(f"licenses/{name}.txt") == (EXAMPLES.parents[1] / name).read_text()


def test_the_type_of_a_result_follows_the_input(tmp_path):
    (tmp_path / "user.py").write_text("""
import fpsvt, numpy as np
from numpy.typing import NDArray
from typing_extensions import assert_type
def use(y: NDArray[np.float32], c: NDArray[np.complex128]) -> None:
    assert_type(fpsvt.svt(y, 1.0), NDArray[np.float32])
    assert_type(fpsvt.apply(c, fpsvt.rules.optimal()), NDArray[np.complex128])
    assert_type(fpsvt.singular_values(c), NDArray[np.float64])
    assert_type(fpsvt.svd(y, full_matrices=False).U, NDArray[np.float32])
    assert_type(fpsvt.denoise(y).series, NDArray[np.float32])
    assert_type(fpsvt.locally_low_rank(c, np.sqrt), NDArray[np.complex128])
    print(fpsvt.polar([[1, 2]]), fpsvt.rpca(y).sparse.shape, fpsvt.__version__.split())
""")
    subprocess.run([sys.executable, "-m", "mypy", "--strict", "user.py"], cwd=tmp_path, check=True)


def test_the_nifti_example(tmp_path):
    subprocess.run([sys.executable, EXAMPLES / "denoise_nifti.py", "--out", tmp_path], check=True)
    scan = nibabel.load(get_fnames(name="small_64D")[0])
    series, noise = (nibabel.load(tmp_path / f"{name}.nii.gz") for name in ("series", "noise"))
    assert (series.affine == scan.affine).all() and noise.shape == scan.shape[:3]
    assert series.header.get_zooms() == scan.header.get_zooms()
    assert 18.5 < np.median(noise.get_fdata()) < 20.5
    assert 15 < np.std(scan.get_fdata() - series.get_fdata()) < 23
    assert (tmp_path / "slice.png").stat().st_size > 1000


def test_the_jax_example():
    svt = runpy.run_path(str(EXAMPLES / "jax_gradient.py"))["svt"]
    point = random((3, 5, 4), "f"), np.float32([0.3, 0.6, 1.7])
    jax.test_util.check_grads(jax.jit(svt), point, 1, ["rev"], atol=1e-2, eps=1e-3)
    assert np.allclose(jax.grad(lambda y: svt(y, np.float32(0.5)).sum())(np.eye(3)), 1)
