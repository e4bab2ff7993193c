"""Reads and writes NIfTI files, with little memory and no file left half written."""

import logging
import os
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

import nibabel
import numpy as np
from nibabel.filebasedimages import ImageFileError

from ._arrays import Array
from ._patches import denoising_type

Image = Any


class FileError(Exception):
    """Its message is one line that names the file and the cause."""


def read(path: Path) -> tuple[Array, Image]:
    """The file's scaled values, in the type that `denoise` works in, and its image."""
    # nibabel would log a line for each field of a damaged header.
    logging.getLogger("nibabel.global").setLevel(logging.CRITICAL + 1)
    try:
        image: Image = nibabel.load(path)
        if not isinstance(image, nibabel.AnalyzeImage):
            raise FileError("it is not a NIfTI image")
        if image.get_data_dtype().kind not in "iufc":  # type: ignore[no-untyped-call]
            raise FileError("it holds colours, and not numbers")
        return _values(image.dataobj), image
    # nibabel and its decompressors raise errors of many types for a damaged file.
    except Exception as error:  # noqa: BLE001
        cause = " ".join(str(error).split()) or type(error).__name__
        raise FileError(f"cannot read {path}: {cause}") from None


def _values(stored: Any) -> Array:
    """Reads a piece at a time, as nibabel would scale the whole file in double precision."""
    values, size = np.empty(stored.shape, denoising_type(stored.dtype), "F"), stored.dtype.itemsize
    flat, piece_len = values.reshape(-1, order="F"), 1 << 18
    with nibabel.openers.ImageOpener(stored.file_like) as file:  # type: ignore[no-untyped-call, unused-ignore]
        file.seek(stored.offset)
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
    return values.reshape((*values.shape[:3], -1), order="F"), image


def read_map(path: Path, sides: tuple[int, ...]) -> tuple[Array, Image]:
    values, image = read(path)
    padded = values.shape + (1,) * 3
    if padded[:3] != sides or set(padded[3:]) != {1}:
        raise FileError(f"{path} has the shape {values.shape}, but the scan's voxels have {sides}")
    return values.reshape(sides, order="F"), image


def _files_of(path: Path) -> tuple[bool, list[Path]]:
    """Whether the name stands for a header and an image, and its files."""
    for kind in (nibabel.Nifti1Image, nibabel.Nifti1Pair):
        try:
            files = [Path(str(own.filename)) for own in kind.filespec_to_file_map(path).values()]
        except ImageFileError:
            continue
        if path in files:
            return kind is nibabel.Nifti1Pair, files
    raise FileError(f"{path} must end in .nii, .nii.gz, .hdr or .img")


@contextmanager
def drafts(outputs: Sequence[Path], inputs: Sequence[Path]) -> Iterator[list[Path]]:
    """A path to write for each output. The files take the outputs' places once all are whole."""
    taken = [file for path in inputs for file in _existing_files_of(path)]
    files = [file for path in outputs for file in _files_of(path)[1]]
    for file in files:
        if file.exists() and any(file.samefile(other) for other in taken):
            raise FileError(f"{file} is an input; choose another name for the output")
        if file.is_dir():
            raise FileError(f"{file} is a folder")
    if len({file.resolve() for file in files}) < len(files):
        raise FileError(f"{outputs[-1]} is named for two outputs")
    with ExitStack() as stack:
        try:
            paths = []
            for path in outputs:
                folder = tempfile.TemporaryDirectory(prefix=".fpsvt-", dir=path.parent)
                paths.append(Path(stack.enter_context(folder)) / path.name)
            yield paths
            for path, draft in zip(outputs, paths, strict=True):
                for file in draft.parent.iterdir():
                    os.replace(file, path.parent / file.name)
        except OSError as error:
            names = " or ".join(map(str, outputs))
            raise FileError(f"cannot write {names}: {error.strerror or error}") from None


def _existing_files_of(path: Path) -> list[Path]:
    try:
        files = _files_of(path)[1]
    except FileError:
        files = [path]
    return [file for file in files if file.exists()]


def write(values: Array, like: Image, path: Path) -> None:
    """The file has the geometry of `like`, and the type of the values, with no scaling."""
    kinds: list[Any] = [nibabel.Nifti1Image, nibabel.Nifti1Pair]
    if isinstance(like.header, nibabel.Nifti2Header):
        kinds = [nibabel.Nifti2Image, nibabel.Nifti2Pair]
    image = kinds[_files_of(path)[0]](values, like.affine, like.header)
    image.set_data_dtype(values.dtype)
    if values.shape != like.shape:
        # A map is not what the series' intent and range of display describe.
        image.header.set_intent("none")
        image.header["cal_min"] = image.header["cal_max"] = 0
    image.to_filename(path)
