"""Denoises a NIfTI series by patches, and keeps its geometry."""

import argparse
import signal
import sys
import warnings
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from ._arrays import Array
from ._patches import Denoised, denoise


def _lengths(text: str) -> list[int]:
    words = text.split(",")
    if len(words) not in (1, 3) or not all(word.strip().isdecimal() for word in words):
        raise argparse.ArgumentTypeError(
            f"it must be one whole number, or three as in 5,5,3, not {text}"
        )
    return [int(word) for word in words] * (3 // len(words))


def _level_or_file(text: str) -> float | Path:
    try:
        return float(text)
    except ValueError:
        return Path(text)


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser("fpsvt-denoise", description=__doc__)
    add = parser.add_argument
    add("input", metavar="IN", type=Path, help="the series: .nii, .nii.gz, .hdr or .img")
    add("output", metavar="OUT", type=Path, help="the file for the result")
    add("--mask", metavar="FILE", type=Path, help="voxels that are 0 or NaN here stay as they are")
    add(
        "--noise",
        type=_level_or_file,
        help="its standard deviation, or a map; by default estimated",
    )
    add("--noise-map", metavar="FILE", type=Path, help="writes the noise of each voxel here")
    add(
        "--method",
        choices=["truncate", "shrink"],
        default="truncate",
        help="truncate, the default, keeps contrast; shrink has the least mean error",
    )
    add("--block", type=_lengths, help="the block's side, or one for each axis as in 5,5,3")
    add("--step", type=_lengths, help="the distance between blocks; by default half the block")
    add("--workers", type=int, default=-1, help="the threads; by default one for each processor")
    return parser


def run(arguments: Sequence[str] | None = None) -> tuple[Array, Denoised[np.float32]]:
    """Does what the command does, and returns the series with its result. It exits on an error."""
    options = _parser().parse_args(arguments)
    try:
        from . import _nifti
    except ModuleNotFoundError:
        sys.exit("fpsvt-denoise: it needs nibabel; install that, or fpsvt with its nifti extra")
    try:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", RuntimeWarning)
            series, result = _from_file_to_file(options)
    except (_nifti.FileError, ValueError, TypeError) as error:
        sys.exit(f"fpsvt-denoise: {error}")
    except MemoryError:
        sys.exit(f"fpsvt-denoise: there is not enough memory for {options.input}")
    for warning in caught:
        print(f"fpsvt-denoise: warning: {warning.message}", file=sys.stderr)
    print(f"{_summary(result.noise, series.shape[-1])}; wrote {options.output}")
    return series, result


def _from_file_to_file(options: argparse.Namespace) -> tuple[Array, Denoised[np.float32]]:
    from . import _nifti

    outputs = [path for path in (options.output, options.noise_map) if path]
    inputs = [own for own in (options.input, options.mask, options.noise) if isinstance(own, Path)]
    with _nifti.drafts(outputs, inputs) as drafts:
        series, image = _nifti.read_series(options.input)
        sides = series.shape[:3]
        # An axis of one voxel would count as a side of the default cube, and leave the block too small.
        axes = [axis for axis in range(3) if sides[axis] > 1] or [0]
        kept = tuple(sides[axis] for axis in axes)

        def map_in(path: Path) -> Array:
            values, own = _nifti.read_map(path, sides)
            if not np.allclose(own.affine, image.affine, atol=1e-2):
                warnings.warn(f"{path} has another geometry than the scan", RuntimeWarning, 1)
            return values.reshape(kept, order="F")

        mask = np.abs(map_in(options.mask)) > 0 if options.mask else None
        noise = map_in(options.noise) if isinstance(options.noise, Path) else options.noise
        block, step = (
            own and [own[axis] for axis in axes] for own in (options.block, options.step)
        )
        result = denoise(
            series.reshape((*kept, -1), order="F"),
            noise,
            method=options.method,
            block=block,
            step=step,
            mask=mask,
            workers=options.workers,
            progress=True,
        )
        clean = result.series.reshape(series.shape, order="F")
        found, rank = (own.reshape(sides, order="F") for own in (result.noise, result.rank))
        for values, path in zip(
            [clean.reshape(image.shape, order="F"), found], drafts, strict=False
        ):
            _nifti.write(values, image, path)
    return series, Denoised(clean, found, rank)


def _summary(noise: Array, frames: int) -> str:
    levels = noise[noise > 0]
    if not levels.size:
        return f"removed no noise from {frames} frames"
    level = f"{np.median(levels):#.3g}".removesuffix(".")
    return f"denoised {levels.size} voxels in {frames} frames; the median noise is {level}"


def main() -> None:
    # An exception lets the drafts be removed, which the default handler would not.
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        run()
    except KeyboardInterrupt:
        sys.exit("fpsvt-denoise: stopped, and nothing was written")
