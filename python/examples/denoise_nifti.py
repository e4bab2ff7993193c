"""Denoises a NIfTI series with no noise level given, and draws the input, the result and the residual.

It runs the code of the `fpsvt-denoise` command, and needs nibabel and matplotlib.
With no file it takes DIPY's small_64D, which needs dipy.
"""

import argparse
from pathlib import Path

import numpy as np
from fpsvt import _command
from matplotlib.figure import Figure


def sample() -> Path:
    from dipy.data import get_fnames

    return Path(get_fnames(name="small_64D")[0])


def draw(before: np.ndarray, after: np.ndarray, path: Path) -> None:
    """One slice of one frame. The residual should look like noise alone."""
    middle = np.s_[:, :, before.shape[2] // 2, before.shape[3] // 2]
    before, after = (
        np.abs(own[middle]) if np.iscomplexobj(own) else own[middle] for own in (before, after)
    )
    scale = {"vmin": np.nanmin(before), "vmax": np.nanmax(before)}
    panels = [("input", before, scale), ("result", after, scale), ("residual", before - after, {})]
    figure = Figure(figsize=(10, 3), layout="constrained")
    for axes, (title, image, limits) in zip(figure.subplots(1, 3), panels, strict=True):
        figure.colorbar(axes.imshow(image.T, cmap="gray", origin="lower", **limits))
        axes.set(title=title, xticks=[], yticks=[])
    figure.savefig(path)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("scan", nargs="?", type=Path, help="a NIfTI file with four axes")
    parser.add_argument("--out", type=Path, default=Path("denoised"), help="the results' folder")
    arguments = parser.parse_args()
    path, folder = arguments.scan or sample(), arguments.out.absolute()
    folder.mkdir(parents=True, exist_ok=True)
    outputs = [str(folder / "series.nii.gz"), "--noise-map", str(folder / "noise.nii.gz")]
    series, result = _command.run([str(path.absolute()), *outputs, "--method", "shrink"])
    draw(series, result.series, folder / "slice.png")


if __name__ == "__main__":
    main()
