"""Denoises a NIfTI or MGH series by patches, and keeps its geometry."""

import argparse
import os
import signal
import sys
import warnings
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from . import __version__
from ._arrays import Array
from ._patches import Denoised, denoise


def _lengths(text: str) -> list[int]:
    words = text.split(",")
    if len(words) not in (1, 3) or not all(word.strip().isdecimal() for word in words):
        raise argparse.ArgumentTypeError(
            f"it must be one whole number, or three as in 5,5,3, not {text}"
        )
    return [int(word) for word in words] * (3 // len(words))


def _path(text: str) -> Path:
    """The file that a name stands for. nibabel expands a leading ~, so none may be left for it."""
    path = Path(os.path.expanduser(text))
    return path.absolute() if str(path).startswith("~") else path


def _level_or_file(text: str) -> float | Path:
    try:
        return float(text)
    except ValueError:
        return _path(text)


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser("fpsvt-denoise", description=__doc__)
    add = parser.add_argument
    add("input", metavar="IN", type=_path, help="the series: .nii, .nii.gz, .hdr, .img or .mgz")
    add("output", metavar="OUT", type=_path, help="the NIfTI file for the result")
    add("--mask", metavar="FILE", type=_path, help="voxels that are 0 or NaN here stay as they are")
    add(
        "--noise",
        type=_level_or_file,
        help="its standard deviation, or a map; by default estimated",
    )
    add("--noise-map", metavar="FILE", type=_path, help="writes the noise of each voxel here")
    add(
        "--method",
        choices=["truncate", "shrink"],
        default="truncate",
        help="truncate, the default, keeps contrast; shrink has the least mean error",
    )
    add("--block", type=_lengths, help="the block's side, or one for each axis as in 5,5,3")
    add("--step", type=_lengths, help="the distance between blocks; by default half the block")
    add("--workers", type=int, default=-1, help="the threads; by default one for each processor")
    add("--quiet", action="store_true", help="shows no progress bar")
    add("--version", action="version", version=f"%(prog)s {__version__}")
    return parser


def run(arguments: Sequence[str] | None = None) -> tuple[Array, Denoised[np.float32]]:
    """Does what the command does, and returns the series with its result. It exits on an error."""
    options = _parser().parse_args(arguments)
    try:
        from . import _images
    except ModuleNotFoundError:
        sys.exit("fpsvt-denoise: it needs nibabel; install that, or fpsvt with its nifti extra")
    try:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", RuntimeWarning)
            series, result = _from_file_to_file(options)
    except (_images.FileError, ValueError, TypeError) as error:
        sys.exit(f"fpsvt-denoise: {error}")
    except MemoryError:
        sys.exit(f"fpsvt-denoise: there is not enough memory for {options.input}")
    for warning in caught:
        print(f"fpsvt-denoise: warning: {warning.message}", file=sys.stderr)
    print(f"{_summary(result.noise, series.shape[-1])}; wrote {options.output}")
    return series, result


def _from_file_to_file(options: argparse.Namespace) -> tuple[Array, Denoised[np.float32]]:
    from . import _drafts, _images

    outputs = [path for path in (options.output, options.noise_map) if path]
    inputs = [own for own in (options.input, options.mask, options.noise) if isinstance(own, Path)]
    with _drafts.drafts(outputs, inputs) as drafts:
        series, image = _images.read_series(options.input)
        for draft, path in zip(drafts, outputs, strict=True):
            # What cannot be written is refused now, and not after the work.
            _images.write(series[:1, :1, :1], image, draft, path)
        sides = series.shape[:3]
        # An axis of one voxel would count as a side of the default cube, and leave the block too small.
        axes = [axis for axis in range(3) if sides[axis] > 1] or [0]
        kept = tuple(sides[axis] for axis in axes)

        def map_in(path: Path) -> Array:
            return _images.read_map(path, image).reshape(kept, order="F")

        mask = np.abs(map_in(options.mask)) > 0 if options.mask else None
        noise = map_in(options.noise) if isinstance(options.noise, Path) else options.noise
        if mask is not None and noise is not None and not mask.any():
            warnings.warn("the mask is empty, so nothing was changed", RuntimeWarning, 1)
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
            progress=not options.quiet,
        )
        clean = result.series.reshape(series.shape, order="F")
        found, rank = (own.reshape(sides, order="F") for own in (result.noise, result.rank))
        results = [clean.reshape(image.shape, order="F"), found]
        for values, draft, path in zip(results, drafts, outputs, strict=False):
            _images.write(values, image, draft, path)
    return series, Denoised(clean, found, rank)


def _summary(noise: Array, frames: int) -> str:
    levels = noise[noise > 0]
    if not levels.size:
        return f"removed no noise from {frames} frames"
    level = f"{np.median(levels):#.3g}".removesuffix(".")
    return f"denoised {levels.size} voxels in {frames} frames; the median noise is {level}"


def main() -> None:
    # An exception lets the drafts be removed, which the default handler would not.
    for name in ("SIGTERM", "SIGHUP"):
        # Windows has no SIGHUP, and `nohup` has it ignored.
        if (number := getattr(signal, name, None)) and signal.getsignal(number) != signal.SIG_IGN:
            signal.signal(number, signal.default_int_handler)
    try:
        run()
    except KeyboardInterrupt:
        sys.exit("fpsvt-denoise: stopped, and nothing was written")
