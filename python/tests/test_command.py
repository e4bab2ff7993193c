"""`fpsvt-denoise`, from file to file."""

import re
import subprocess
import sys
import tracemalloc
from pathlib import Path

import fpsvt
import nibabel
import numpy as np
import pytest
from dipy.data import get_fnames
from fpsvt import _command
from oracle import random

AFFINE = np.array([[0, -2, 0, 9], [2.5, 0, 0, -4], [0, 0, 3, 1], [0, 0, 0, 1]])
SERIES = (100 + random((9, 8, 7, 20))).astype("f")


@pytest.fixture(autouse=True)
def in_a_folder_of_its_own(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def save(values, name, dtype=None, kind=nibabel.Nifti1Image):
    nibabel.save(kind(values, AFFINE, dtype=dtype or values.dtype), name)
    return name


def test_the_installed_command_denoises_a_real_scan():
    path = get_fnames(name="small_64D")[0]
    scan, mask = nibabel.load(path), np.indices((10,) * 3).sum(0) > 5
    nibabel.save(nibabel.Nifti1Image(mask.astype("B"), scan.affine), "mask.nii.gz")
    package = Path(fpsvt.__file__).parent
    (command,) = filter(Path.exists, [own / "bin/fpsvt-denoise" for own in package.parents[:4]])
    arguments = [path, "out.nii.gz", "--mask", "mask.nii.gz", "--noise-map", "noise.nii"]
    done = subprocess.run(
        [sys.executable, command, *arguments], check=True, capture_output=True, text=True
    )
    result, noise = nibabel.load("out.nii.gz"), nibabel.load("noise.nii").get_fdata()
    expected = fpsvt.denoise(scan.get_fdata(dtype="f"), mask=mask, method="truncate")
    assert np.abs(result.get_fdata() - expected.series).max() < 0.01
    assert (
        result.affine == scan.affine
    ).all() and result.header.get_zooms() == scan.header.get_zooms()
    assert (
        f"noise is {np.median(noise[mask]):#.3g};" in done.stdout and done.stdout.count("\n") == 1
    )
    assert "100%" in done.stderr


@pytest.mark.parametrize(
    ("name", "dtype", "kind"),
    [
        ("in.nii", ">f4", nibabel.Nifti1Image),
        ("in.nii.gz", "i2", nibabel.Nifti2Image),
        ("in.hdr", "u2", nibabel.Nifti1Pair),
        ("in.img", "f4", nibabel.Nifti2Pair),
    ],
)
@pytest.mark.parametrize("out", ["out.nii", "out.hdr"])
def test_every_kind_of_file(name, dtype, kind, out):
    mask = np.arange(9)[:, None, None, None] * np.ones((8, 7, 1)) / 4
    options = [
        "--mask",
        save(mask, "mask.nii"),
        "--noise",
        save(np.ones((9, 8, 7), "B"), "noise.nii"),
    ]
    _command.run(
        [save(SERIES, name, dtype, kind), out, *options, "--block", "4,3,5", "--step", "2"]
    )
    result = nibabel.load(out)
    expected = fpsvt.denoise(
        SERIES, 1, method="truncate", block=(4, 3, 5), step=2, mask=mask[..., 0]
    )
    assert result.get_data_dtype().name == "float32" and np.allclose(result.affine, AFFINE)
    assert np.abs(result.get_fdata() - expected.series).max() < 0.01


def test_the_noise_of_a_stripped_scan_has_three_digits(capsys):
    _command.run(
        [save(np.pad(SERIES / 100, [(0, 20), (0, 0), (0, 0), (0, 0)]), "in.nii"), "out.nii"]
    )
    assert re.search(r"504 voxels .* noise is 0\.0(09[89]\d|10[01]);", capsys.readouterr().out)


def test_a_scaled_file_takes_little_memory():
    series = (100 + random((64, 64, 30, 40))).astype("f")
    save(series, "in.nii", "i2")
    tracemalloc.start()
    _command.run(["in.nii", "out.nii", "--step", "4"])
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 2.4 * series.nbytes


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("cut.nii out.nii", "ends before its last voxel"),
        ("cut.nii.gz out.nii", "cannot read cut.nii.gz"),
        ("missing.nii out.nii", "cannot read missing.nii"),
        ("small.nii out.nii", "not a series"),
        ("in.nii out.nii --mask small.nii", "has the shape"),
        ("in.nii out.nii --noise -1", "noise must be at least 0"),
        ("in.nii ./in.nii", "is an input"),
        ("pair.hdr pair.img", "is an input"),
        ("in.nii out.nii --noise-map out.nii", "two outputs"),
        ("in.nii out.png", "must end in"),
        ("in.nii out.nii --noise-map missing/noise.nii", "cannot write"),
    ],
)
def test_a_refusal_is_one_line_and_writes_nothing(arguments, cause):
    for name in ("in.nii", "pair.hdr", "cut.nii", "cut.nii.gz"):
        save(SERIES, name)
    for path in Path().glob("cut*"):
        path.write_bytes(path.read_bytes()[:-100])
    save(np.ones((9, 8, 6)), "small.nii")
    before = {path: path.read_bytes() for path in Path().iterdir()}
    with pytest.raises(SystemExit, match=cause) as stop:
        _command.run(arguments.split())
    assert "\n" not in stop.value.code
    assert {path: path.read_bytes() for path in Path().iterdir()} == before
