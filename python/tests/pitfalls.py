"""Series that break the model of `denoise`, and the manual's recipes for them. The tests and `benches/patches.py` share these."""

from pathlib import Path

import fpsvt
import numpy as np
import tensors
from scipy.ndimage import gaussian_filter

_PAGE = (Path(__file__).parents[2] / "docs" / "patches.md").read_text(encoding="utf-8")
RECIPES = {}
exec(_PAGE.split("```python\n")[1].split("```")[0], RECIPES)  # noqa: S102


def rms(error):
    return np.sqrt(np.mean(np.abs(error) ** 2))


def uneven_frames():
    """The error over the noise, with and without the recipe, where the frames' noise spans a factor of ten."""
    rng, truth = np.random.default_rng(0), tensors.bundles(16, 4)
    levels = np.geomspace(5, 50, truth.shape[-1])
    y = truth + levels * rng.normal(size=truth.shape)
    results = fpsvt.denoise(y).series, RECIPES["with_levels"](y, levels)
    return [rms(result - truth) / rms(levels) for result in results]


def changing_phase():
    """The bias of the weakest quarter of the signal, for the magnitude and for the recipe."""
    rng, truth = np.random.default_rng(0), tensors.bundles(24, 4)[:, :, :8]
    phase = gaussian_filter(rng.normal(size=truth.shape), (8, 8, 0, 0))
    noise = rng.normal(size=truth.shape) + 1j * rng.normal(size=truth.shape)
    y = truth * np.exp(1j * phase / phase.std()) + 50 * noise
    weak = truth < np.quantile(truth, 0.25)
    results = fpsvt.denoise(np.abs(y)).series, RECIPES["with_phase"](y)
    return [result[weak].mean() / truth[weak].mean() - 1 for result in results]


def interpolated():
    """The error over the noise, with and without the recipe, where the scanner has padded two axes' spectra to twice their size."""
    rng, truth = np.random.default_rng(0), tensors.bundles(24, 4)[:, :, :8]
    band = np.abs(np.fft.fftfreq(24)) < 0.25
    spectrum = np.fft.fft2(rng.normal(size=truth.shape), axes=(0, 1))
    noise = 40 * np.fft.ifft2(spectrum * np.outer(band, band)[..., None, None], axes=(0, 1)).real
    results = fpsvt.denoise(truth + noise).series, RECIPES["after_interpolation"](truth + noise)
    return [rms(result - truth) / rms(noise) for result in results]


def activation_kept(denoiser, size):
    """The share that is left of a block design of ±size, in 27 of 12³ voxels with unit noise and 120 frames."""
    design, region = np.resize(np.repeat([1.0, -1.0], 10), 120), (slice(4, 7),) * 3
    y = 100 + np.random.default_rng(0).normal(size=(12, 12, 12, 120))
    y[region] += size * design
    return (denoiser(y)[region] * design).mean() / (y[region] * design).mean()
