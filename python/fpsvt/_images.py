"""Reads NIfTI and MGH files with little memory, and writes NIfTI files."""

import itertools
import logging
import warnings
from pathlib import Path
from typing import Any

import nibabel
import numpy as np
from nibabel.filebasedimages import ImageFileError

from ._arrays import Array
from ._patches import denoising_type

Image = Any

#: NIfTI-1 keeps each length in 16 bits.
_LONGEST_NIFTI_1 = 32767
#: Two grids are the same if their corners are this close, in voxels.
_SAME_PLACE = 0.1


class FileError(Exception):
    """Its message is one line that names the file and the cause."""


def read(path: Path) -> tuple[Array, Image]:
    """The file's scaled values, in the type that `denoise` works in, and its image."""
    # nibabel would log a line for each field of a damaged header.
    logging.getLogger("nibabel.global").setLevel(logging.CRITICAL + 1)
    try:
        if _is_mrtrix(path):
            raise FileError("it is in MRtrix's format, and `mrconvert` makes a NIfTI file of it")
        image: Image = nibabel.load(path)
        if not isinstance(image, (nibabel.AnalyzeImage, nibabel.MGHImage)):
            raise FileError("it is not a NIfTI or MGH image")
        if image.get_data_dtype().kind not in "iufc":
            raise FileError("it holds colours, and not numbers")
        return _values(image.dataobj, _offset(image)), image
    # nibabel and its decompressors raise errors of many types for a damaged file.
    except Exception as error:  # noqa: BLE001
        raise FileError(f"cannot read {path}: {_cause(error)}") from None


def _cause(error: Exception) -> str:
    return " ".join(str(getattr(error, "strerror", None) or error).split()) or type(error).__name__


def _is_mrtrix(path: Path) -> bool:
    return path.name.lower().endswith((".mif", ".mif.gz", ".mih"))


def _offset(image: Image) -> int:
    """Where the voxels start. In a .nii file the standard has them follow the header, even at an offset of 0."""
    is_single = isinstance(image, (nibabel.Nifti1Image, nibabel.Nifti2Image))
    return int(max(image.dataobj.offset, image.header.single_vox_offset if is_single else 0))


def _values(stored: Any, offset: int) -> Array:
    """Reads a piece at a time, as nibabel would scale the whole file in double precision."""
    values, size = np.empty(stored.shape, denoising_type(stored.dtype), "F"), stored.dtype.itemsize
    flat, piece_len = values.reshape(-1, order="F"), 1 << 18
    with nibabel.openers.ImageOpener(stored.file_like) as file:  # type: ignore[no-untyped-call, unused-ignore]
        file.seek(offset)
        for start in range(0, flat.size, piece_len):
            piece = flat[start : start + piece_len]
            if len(data := file.read(size * piece.size)) < size * piece.size:
                raise FileError("it ends before its last voxel")
            piece[...] = np.frombuffer(data, stored.dtype) * np.float64(stored.slope) + stored.inter
        # A compressed file's checksum is tested only at its end.
        while file.read(piece_len):
            pass
    return values


def read_series(path: Path) -> tuple[Array, Image]:
    """The series has three axes of voxels, and all the file's other axes are its frames."""
    values, image = read(path)
    if values.ndim < 4 or not values.size:
        raise FileError(f"{path} is not a series: it has the shape {values.shape}, with no frames")
    if not np.isfinite(image.affine).all():
        warnings.warn(f"the geometry of {path} is not finite", RuntimeWarning, 1)
    return values.reshape((*values.shape[:3], -1), order="F"), image


def read_map(path: Path, scan: Image) -> Array:
    """A value for each voxel of the scan, on the scan's axes."""
    (values, image), sides = read(path), tuple(map(int, scan.shape[:3]))
    padded, affine = values.shape + (1,) * 3, image.affine
    refusal = FileError(f"{path} has the shape {values.shape}, but the scan's voxels have {sides}")
    if set(padded[3:]) != {1}:
        raise refusal
    values = values.reshape(padded[:3], order="F")
    if _has_geometry(image) and _has_geometry(scan):
        values, affine = _reoriented(values, affine, sides, scan.affine)
    if values.shape != sides:
        raise refusal
    if not np.allclose(affine, scan.affine, atol=1e-2):
        message = f"{path} has another geometry than the scan, and is applied voxel by voxel"
        warnings.warn(message, RuntimeWarning, 1)
    return values


def _has_geometry(image: Image) -> bool:
    """For a file that states no orientation, nibabel makes one up."""
    header = image.header
    is_stated = isinstance(image, nibabel.MGHImage) or (
        isinstance(header, nibabel.Nifti1Header) and (header["sform_code"] or header["qform_code"])
    )
    return bool(is_stated and np.isfinite(image.affine).all() and np.linalg.det(image.affine))


def _reoriented(
    values: Array, affine: Array, sides: tuple[int, ...], target: Array
) -> tuple[Array, Array]:
    """The values and their affine on the target's axes, if both grids have the same voxels."""
    to_own = np.linalg.solve(affine, target)
    corners = np.array([[*own, 1] for own in itertools.product(*((0, n - 1) for n in sides))]).T
    axes = np.abs(to_own[:3, :3]).argmax(0)
    flipped = tuple(axis for axis in range(3) if to_own[axes[axis], axis] < 0)
    exact = np.diag([0.0, 0, 0, 1])
    for axis, own in enumerate(axes):
        exact[own, [axis, 3]] = (-1, sides[axis] - 1) if axis in flipped else (1, 0)
    if len(set(axes)) < 3 or np.abs((to_own - exact) @ corners).max() > _SAME_PLACE:
        return values, affine
    return np.flip(values.transpose(axes), flipped), affine @ exact


def nifti_files(path: Path) -> list[Path]:
    """The files that a name stands for: one, or a header and an image."""
    for kind in (nibabel.Nifti1Image, nibabel.Nifti1Pair):
        try:
            files = [Path(str(own.filename)) for own in kind.filespec_to_file_map(path).values()]
        except ImageFileError:
            continue
        if path in files:
            return files
    advice = ", and `mrconvert` makes MRtrix's format of that" if _is_mrtrix(path) else ""
    raise FileError(f"{path} must end in .nii, .nii.gz, .hdr or .img{advice}")


def write(values: Array, like: Image, draft: Path, name: Path) -> None:
    """The file has the geometry of `like`, and the type of the values, with no scaling."""
    kinds: list[Any] = [nibabel.Nifti1Image, nibabel.Nifti1Pair]
    if isinstance(like.header, nibabel.Nifti2Header) or max(like.shape) > _LONGEST_NIFTI_1:
        kinds = [nibabel.Nifti2Image, nibabel.Nifti2Pair]
    kind = kinds[len(nifti_files(draft)) - 1]
    try:
        if isinstance(like, nibabel.MGHImage):
            image = _from_mgh(kind, values, like)
        else:
            # A NIfTI header holds the geometry itself, and keeps even one that is not finite.
            is_nifti = isinstance(like.header, nibabel.Nifti1Header)
            image = kind(values, None if is_nifti else like.affine, like.header)
        image.set_data_dtype(values.dtype)
        if values.shape != like.shape:
            # A map is not what the series' intent and range of display describe.
            image.header.set_intent("none")
            image.header["cal_min"] = image.header["cal_max"] = 0
        image.to_filename(draft)
    # nibabel raises errors of many types, such as its own for a compressor that is not installed.
    except Exception as error:  # noqa: BLE001
        raise FileError(f"cannot write {name}: {_cause(error)}") from None


def _from_mgh(kind: Any, values: Array, like: Image) -> Image:
    image = kind(values, like.affine)
    image.set_qform(like.affine, "scanner")
    image.set_sform(like.affine, "scanner")
    # MGH has the time between frames in milliseconds.
    image.header["pixdim"][4] = like.header["tr"] / 1000
    image.header.set_xyzt_units("mm", "sec")
    return image
