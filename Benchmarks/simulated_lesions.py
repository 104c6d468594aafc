"""Write scans of irregular lesions whose true volumes are known.

Each scan holds eight lesions. They are drawn and blurred on a grid three times finer than the scan's, so the
data do not come from the model that is being tested. A scan's folder holds:
  image.nii.gz    the scan
  repeat.nii.gz   the same lesions with new noise
  grown.nii.gz    the lesions with 20% more volume, and new noise
  roi.nii.gz      labels 1 to 8, a generous ball around each lesion
  inside.nii.gz   1 where a voxel's centre lies inside a lesion
  truth.json      the arguments that describe the scanner, the noise, and each label's measures
"""

import json
from collections.abc import Callable
from pathlib import Path

import nibabel as nib
import numpy as np
from lesion_shapes import Shape, lumpy_ellipsoid
from numpy.random import Generator
from scipy import ndimage, signal, spatial

FINE = 3
TILE_MM = 60
FWHM_PER_SD = 2.354820045
NOISES = ("white", "correlated", "pet")
PEAK_RADIUS_MM = (3000 / (4 * np.pi)) ** (1 / 3)


def add_noise(clean: np.ndarray, kind: str, sd: float, spacing: np.ndarray, rng: Generator) -> np.ndarray:
    """Correlated noise has been through a 4 mm filter; PET noise also has variance proportional to intensity."""
    noise = rng.standard_normal(clean.shape)
    if kind != "white":
        noise = ndimage.gaussian_filter(noise, 4 / FWHM_PER_SD / spacing, mode="wrap")
        noise = noise / noise.std() + 0.1 * rng.standard_normal(clean.shape)
    return np.asarray(clean + sd * noise * (np.sqrt(clean) if kind == "pet" else 1))


def true_measures(uptake: np.ndarray, background: np.ndarray, spacing: np.ndarray) -> dict[str, float]:
    """Of the one lesion in `uptake`, by counting its voxels."""
    inside = uptake != 0
    volume = inside.sum() * spacing.prod() / 1000
    mean = (uptake + background)[inside].mean()
    surface = np.argwhere(inside & ~ndimage.binary_erosion(inside)) * spacing
    hull = surface[spatial.ConvexHull(surface).vertices]
    offsets = np.stack(np.meshgrid(*(np.arange(-10, 11) * step for step in spacing), indexing="ij"))
    ball = np.linalg.norm(offsets, axis=0) < PEAK_RADIUS_MM
    fullest = signal.fftconvolve(inside, ball / ball.sum(), mode="same").max()
    return {
        "volume_ml": volume,
        "equivalent_diameter_mm": (6000 * volume / np.pi) ** (1 / 3),
        "longest_diameter_mm": spatial.distance.pdist(hull).max(),
        "mean": mean,
        "peak": mean - (1 - fullest) * uptake[inside].mean(),
        "total": mean * volume,
    }


def write_scan(
    folder: Path,
    kind: str,
    rng: Generator,
    draw: Callable[[Generator], Shape] = lumpy_ellipsoid,
    background_slope: float = 0,
    fwhm_error: float = 0,
    cold: bool = False,
) -> None:
    spacing = np.array([2, 2, rng.choice([2, 2.5, 3])])
    fwhm, sd = round(rng.uniform(5, 7), 1), rng.uniform(0.05, 0.2)
    tile = np.round(TILE_MM / spacing).astype(int) * FINE
    axes = [(np.arange(n) - (n - 1) / 2) * s / FINE for n, s in zip(tile, spacing, strict=True)]
    points = np.stack(np.meshgrid(*axes, indexing="ij"))
    places = [
        tuple(slice(i * n, (i + 1) * n) for i, n in zip(corner, tile, strict=True)) for corner in np.ndindex(2, 2, 2)
    ]
    lesions = [(draw(rng), rng.uniform(2, 7)) for _ in places]
    centres = (slice(FINE // 2, None, FINE),) * 3
    ramp = 1 + background_slope * np.linspace(0, 1, 2 * tile[0])[:, None, None]
    background = np.broadcast_to(ramp + (7 if cold else 0), tuple(2 * tile))

    def paint(scale: float) -> np.ndarray:
        uptake = np.zeros(2 * tile)
        for place, (contains, contrast) in zip(places, lesions, strict=True):
            uptake[place] = (-contrast if cold else contrast) * contains(points / scale)
        return uptake

    def blur(uptake: np.ndarray) -> np.ndarray:
        width = (fwhm + fwhm_error) / FWHM_PER_SD / spacing * FINE
        return np.asarray(ndimage.gaussian_filter(background + uptake, width)[centres])

    uptake, roi = paint(1), np.zeros(2 * tile, np.uint8)
    for label, place in enumerate(places, 1):
        radius = np.linalg.norm(points, axis=0)
        roi[place] = label * (radius < radius[uptake[place] != 0].max() + 7)
    clean, grown = blur(uptake), blur(paint(1.2 ** (1 / 3)))
    scans = dict(image=clean, repeat=clean, grown=grown)
    images: dict[str, np.ndarray] = {
        name: add_noise(scan, kind, sd, spacing, rng).astype(np.float32) for name, scan in scans.items()
    }
    images.update(roi=roi[centres], inside=(uptake[centres] != 0).astype(np.uint8))

    folder.mkdir(parents=True, exist_ok=True)
    for name, data in images.items():
        image = nib.Nifti1Image(data, np.diag([-spacing[0], -spacing[1], spacing[2], 1]))
        image.header.set_xyzt_units("mm")
        nib.save(image, folder / f"{name}.nii.gz")
    (folder / "truth.json").write_text(
        json.dumps(
            {
                "arguments": ["--fwhm", str(fwhm), "--noise-power", "1" if kind == "pet" else "0"],
                "noise": kind,
                "noise_sd": sd,
                "lesions": [true_measures(uptake[place], background[place], spacing / FINE) for place in places],
            },
            indent=1,
        )
    )
