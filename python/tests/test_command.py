"""`fpsvt-denoise`, from file to file."""

import re
import signal
import subprocess
import sys
import tracemalloc
from itertools import permutations, product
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
        ("in.mif out.nii", "`mrconvert` makes a NIfTI file"),
        ("in.nii out.nii --mask mask.mif.gz", "`mrconvert` makes a NIfTI file"),
        ("in.nii out.mif", "mrconvert"),
        ("in.nii out.nii --noise-map missing/noise.nii", "cannot write"),
    ],
)
def test_a_refusal_is_one_line_and_writes_nothing(arguments, cause):
    for name in ("in.nii", "pair.hdr", "cut.nii", "cut.nii.gz"):
        save(SERIES, name)
    for path in Path().glob("cut*"):
        path.write_bytes(path.read_bytes()[:-100])
    save(np.ones((9, 8, 6)), "small.nii")
    before = files()
    with pytest.raises(SystemExit, match=cause) as stop:
        _command.run(arguments.split())
    assert "\n" not in stop.value.code
    assert files() == before


def files():
    return {path: path.read_bytes() for path in Path().iterdir()}


def changed(name="out.nii", series=SERIES):
    return (nibabel.load(name).get_fdata() != series).any(-1)


@pytest.mark.parametrize(
    "arguments",
    ["~/a.nii a.nii", "a.nii ~/a.nii", "a.nii m.nii --mask=~/m.nii", "a.nii m.nii --noise=~/m.nii"],
)
def test_a_tilde_hides_no_input(arguments, tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path))
    save(SERIES, "a.nii"), save(SERIES[..., 0], "m.nii")
    before = files()
    with pytest.raises(SystemExit, match="is an input"):
        _command.run(arguments.split())
    assert files() == before


def test_a_tilde_is_home_unless_it_names_a_folder(tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path))
    Path("~").mkdir()
    save(SERIES, tmp_path / "~/a.nii"), save(2 * SERIES, "a.nii")
    _command.run(["./~/a.nii", "~/out.nii", "--noise-map=~/n.nii"])
    assert abs(nibabel.load("out.nii").get_fdata().mean() - 100) < 1 and Path("n.nii").exists()


def test_a_map_in_any_orientation_is_brought_to_the_scan(capsys):
    tilt = nibabel.affines.from_matvec(nibabel.eulerangles.euler2mat(0.3, 0.7, -0.2), [5, 6, 7])
    nibabel.save(nibabel.Nifti1Image(SERIES, tilt @ AFFINE), "in.nii")
    inside, level = random((9, 8, 7), seed=1) > -0.5, 1 + random((9, 8, 7), seed=2) ** 2
    expected = fpsvt.denoise(SERIES, level, method="truncate", mask=inside)
    for axes, signs in product(permutations(range(3)), product((1, -1), repeat=3)):
        for values, name in [(inside, "mask.nii"), (level, "level.mgz")]:
            image = nibabel.Nifti1Image(values.astype("f"), tilt @ AFFINE)
            nibabel.save(image.as_reoriented(np.transpose([axes, signs])), name)
        result = _command.run(["in.nii", "out.nii", "--mask=mask.nii", "--noise=level.mgz"])[1]
        assert (changed() == inside).all() and np.allclose(result.noise, expected.noise)
    assert "warning" not in capsys.readouterr().err


@pytest.mark.parametrize("affine", [np.eye(4), None])
def test_a_mask_on_another_grid_is_applied_voxel_by_voxel(affine, capsys):
    centred = nibabel.affines.from_matvec(np.eye(3), [-4, -3.5, -3])
    nibabel.save(nibabel.Nifti1Image(SERIES, centred), "in.nii")
    inside = np.indices((9, 8, 7))[0] < 5
    nibabel.save(nibabel.Nifti1Image(inside.astype("B"), affine), "mask.nii")
    _command.run(["in.nii", "out.nii", "--mask=mask.nii"])
    assert (changed() == inside).all() and "voxel by voxel" in capsys.readouterr().err


def with_field(name, field, value):
    with open(name, "r+b") as file:
        header = type(nibabel.load(name).header).from_fileobj(file)
        header[field] = value
        file.seek(0)
        file.write(header.binaryblock)
    return name


@pytest.mark.parametrize("kind", [nibabel.Nifti1Image, nibabel.Nifti2Image])
def test_an_offset_of_zero_follows_the_header(kind):
    name = with_field(save(SERIES, "in.nii", kind=kind), "vox_offset", 0)
    assert (_command.run([name, "out.nii"])[0] == SERIES).all()
    assert np.abs(nibabel.load("out.nii").get_fdata() - 100).max() < 3


def test_a_geometry_that_is_not_finite_is_kept(capsys):
    _command.run([with_field(save(SERIES, "in.nii"), "srow_x", np.nan), "out.nii"])
    assert changed().all() and np.isnan(nibabel.load("out.nii").header["srow_x"]).all()
    assert "geometry of in.nii is not finite" in capsys.readouterr().err


def test_an_mgh_series():
    image = nibabel.MGHImage(SERIES, AFFINE)
    image.header["tr"] = 2500
    nibabel.save(image, "in.mgz")
    _command.run(["in.mgz", "out.nii"])
    result = nibabel.load("out.nii")
    assert np.allclose(result.get_fdata(), fpsvt.denoise(SERIES, method="truncate").series)
    assert np.allclose(result.affine, AFFINE) and result.header.get_zooms() == (2.5, 2, 3, 2.5)


@pytest.mark.parametrize(
    ("frames", "options", "truth"),
    [
        (13, [], "was denoised, but .* less sure"),
        (3, [], "nothing was changed, as"),
        (20, ["--block=1"], "nothing was changed, as"),
        (13, ["--mask=empty.nii"], "mask is empty"),
        (20, ["--mask=empty.nii", "--noise=1"], "mask is empty"),
    ],
)
def test_a_warning_says_what_happened(frames, options, truth, capsys):
    save(np.zeros((9, 8, 7)), "empty.nii")
    _command.run([save(SERIES[..., :frames], "in.nii"), "out.nii", "--quiet", *options])
    (line,) = capsys.readouterr().err.splitlines()
    assert re.search(truth, line)
    assert changed(series=SERIES[..., :frames]).any() == ("denoised" in truth)


def test_the_version(capsys):
    with pytest.raises(SystemExit, match="0"):
        _command.run(["--version"])
    assert capsys.readouterr().out == f"fpsvt-denoise {fpsvt.__version__}\n"


def test_a_missing_compressor_is_refused_before_the_work(monkeypatch):
    def missing(*_, **__):
        raise nibabel.tripwire.TripWireError("no zstd")

    monkeypatch.setitem(nibabel.openers.ImageOpener.compress_ext_map, ".zst", (missing, ("mode",)))
    monkeypatch.delattr(_command, "denoise")
    with pytest.raises(SystemExit, match="cannot write out.nii.zst: no zstd"):
        _command.run([save(SERIES, "in.nii"), "out.nii.zst"])
    assert list(files()) == [Path("in.nii")]


def test_an_overwritten_file_keeps_its_mode():
    for name in ("out.hdr", "out.img"):
        Path(name).touch(0o600)
    _command.run([save(SERIES, "in.nii"), "out.hdr"])
    assert [path.stat().st_mode & 0o777 for path in Path().glob("out*")] == [0o600] * 2
    assert changed("out.hdr").all()


@pytest.mark.parametrize("number", [signal.SIGHUP, signal.SIGTERM])
def test_a_signal_leaves_no_draft(number):
    save(random((50, 50, 50, 40), "f"), "in.nii")
    program = (
        f"import signal, fpsvt._command as c; signal.signal({number:d}, signal.SIG_DFL); c.main()"
    )
    command = [sys.executable, "-c", program, "in.nii", "out.nii", "--step=1", "--block=9"]
    with subprocess.Popen(command, stderr=subprocess.PIPE) as process:
        process.stderr.read(1)
        process.send_signal(number)
        assert b"nothing was written" in process.stderr.read()
    assert list(Path().iterdir()) == [Path("in.nii")]
