"""Denoises a NIfTI series with no noise level given, and draws the input, the result and the residual.

It needs nibabel and matplotlib. With no file it takes DIPY's small_64D, which needs dipy.
"""

import argparse
from pathlib import Path

import fpsvt
import nibabel
import numpy as np
from matplotlib.figure import Figure


def sample() -> Path:
    from dipy.data import get_fnames

    return Path(get_fnames(name="small_64D")[0])


def save(array: np.ndarray, like: nibabel.Nifti1Image, path: Path) -> None:
    """The header keeps the scan's geometry, but the data are no longer integers."""
    image = type(like)(array, like.affine, like.header)
    image.set_data_dtype(array.dtype)
    image.to_filename(path)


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
    path = arguments.scan or sample()
    try:
        image = nibabel.load(path)
        if not isinstance(image, nibabel.Nifti1Image) or image.ndim != 4:
            raise ValueError(
                "it must be a NIfTI series, with three axes of voxels and one of frames"
            )
        series = np.asanyarray(image.dataobj)
    # nibabel and its decompressors raise errors of many types for a damaged file.
    except Exception as error:  # noqa: BLE001
        parser.error(f"cannot read {path}: {error}")
    outputs = [arguments.out / name for name in ("series.nii.gz", "noise.nii.gz", "slice.png")]
    if any(own.exists() and own.samefile(path) for own in outputs):
        parser.error("the results would replace the scan; choose another --out")

    result = fpsvt.denoise(series, workers=-1, progress=True)

    arguments.out.mkdir(parents=True, exist_ok=True)
    save(result.series, image, outputs[0])
    save(result.noise, image, outputs[1])
    draw(series, result.series, outputs[2])
    print(f"the median noise is {np.median(result.noise):.1f}; the results are in {arguments.out}")


if __name__ == "__main__":
    main()
