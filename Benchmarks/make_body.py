"""Simulate a PET of a whole body in SUV, with a brain, a liver, a bladder and many lesions whose measures are known.

A lesion is a lumpy ellipsoid with an uneven level, or else a real tumour's shape and texture.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

import nibabel as nib
import numpy as np
from make_tumours import CENTRES, FILTER_MM, FINE, FWHM_PER_SD, shrink, with_edge
from numpy.random import Generator
from scipy import ndimage

SPACING = 2.5
LEVEL = 4
# In voxels around each lesion, for its blur.
ROOM = 4
# Each organ's centre and radii as shares of the body's box, and its uptake.
ORGANS = {
    "brain": ((0.5, 0.5, 0.92), (0.2, 0.3, 0.05), 8.0),
    "bladder": ((0.5, 0.4, 0.07), (0.1, 0.13, 0.03), 20.0),
    "liver": ((0.32, 0.5, 0.58), (0.2, 0.28, 0.09), 2.4),
}


@dataclass(frozen=True)
class Tumour:
    """Its uptake on a grid FINE times finer than the scan's, which is zero outside it, and its first voxel."""

    uptake: np.ndarray
    corner: tuple[int, ...] = (0, 0, 0)

    @property
    def box(self) -> tuple[slice, ...]:
        return tuple(slice(first, first + n // FINE) for first, n in zip(self.corner, self.uptake.shape, strict=True))

    @property
    def centre(self) -> np.ndarray:
        """In the scan's voxels."""
        return np.asarray(self.corner + (np.argwhere(self.uptake > 0).mean(0) + 0.5) / FINE - 0.5)


def padded(uptake: np.ndarray) -> Tumour:
    tight = uptake[ndimage.find_objects((uptake > 0).astype(np.uint8))[0]]
    return Tumour(np.pad(tight, [(ROOM * FINE, ROOM * FINE + -n % FINE) for n in tight.shape]))


def lump(rng: Generator, diameter_mm: float, texture: float = 0.2) -> Tumour:
    """Its mean uptake is about 1."""
    side = int(2 * diameter_mm / SPACING * FINE)
    offsets = (np.moveaxis(np.indices((side,) * 3), 0, -1) - side / 2 + rng.random(3)) * SPACING / FINE
    bumps, grain = (ndimage.gaussian_filter(rng.standard_normal((side,) * 3), side / 10, mode="wrap") for _ in range(2))
    radii = np.linalg.norm(offsets / np.exp(rng.normal(0, 0.15, 3)), axis=-1) * (1 + 0.06 * bumps / bumps.std())
    return padded((radii < diameter_mm / 2) * np.exp(texture * grain / grain.std()))


def real_tumours(patients: Path, rng: Generator) -> list[Tumour]:
    """One from each patient, 12 to 28 mm across, with a mean uptake of 1."""
    tumours = []
    for patient in sorted(path for path in patients.iterdir() if path.is_dir()):
        truth = with_edge(shrink(patient, np.full(3, SPACING), rng.uniform(12, 28)))
        parts = ndimage.label(truth.shape)[0]
        largest = parts == 1 + np.bincount(parts.ravel())[1:].argmax()
        tumours.append(padded(largest * truth.uptake / truth.uptake[largest].mean()))
    return tumours


@dataclass
class Body:
    shape: tuple[int, int, int]
    tumours: list[Tumour] = field(default_factory=list)

    def within(self, centre: Sequence[float], radii: Sequence[float]) -> np.ndarray:
        axes = np.ogrid[tuple(slice(n) for n in self.shape)]
        squares = (((axis / n - c) / r) ** 2 for axis, n, c, r in zip(axes, self.shape, centre, radii, strict=True))
        return np.asarray(sum(own.astype(np.float32) for own in squares) < 1)

    def organ(self, name: str) -> np.ndarray:
        return self.within(*ORGANS[name][:2])

    def normal_uptake(self) -> np.ndarray:
        """The muscle's level drifts along the body."""
        drift = 0.8 + 0.15 * np.sin(np.linspace(0, 9, self.shape[2], dtype=np.float32))
        uptake = self.within((0.5, 0.5, 0.5), (0.48, 0.47, 2)) * drift
        for name, (_, _, level) in ORGANS.items():
            uptake[self.organ(name)] = level
        return np.asarray(uptake)

    def scatter(self, tumours: Sequence[Tumour], rng: Generator) -> None:
        """Puts each in the muscle or the liver, clear of the others, with a mean SUV from 4.5 to 12."""
        uptake = self.normal_uptake()
        taken = (uptake == 0) | (uptake > LEVEL)
        for tumour in tumours:
            scaled = tumour.uptake * np.exp(rng.uniform(np.log(4.5), np.log(12)))
            turned = np.flip(scaled, np.flatnonzero(rng.random(3) < 0.5).tolist())
            for _ in range(100000):
                placed = Tumour(turned, tuple(rng.integers(0, np.subtract(self.shape, np.divide(turned.shape, FINE)))))
                inner = tuple(slice(own.start + 1, own.stop - 1) for own in placed.box)
                if not taken[inner].any():
                    break
            else:
                raise ValueError("the body has no room for so many lesions")
            taken[inner] = True
            self.tumours.append(placed)

    def with_tumours(self, tumours: list[Tumour]) -> "Body":
        return replace(self, tumours=tumours)

    @staticmethod
    def excess(tumour: Tumour, normal: np.ndarray, fwhm: float) -> np.ndarray:
        """What it adds to the normal uptake under a blur, on the fine grid."""
        added = np.where(tumour.uptake > 0, tumour.uptake - np.kron(normal[tumour.box], np.ones((FINE,) * 3)), 0)
        return np.asarray(ndimage.gaussian_filter(added, fwhm / FWHM_PER_SD / SPACING * FINE, mode="constant"))

    def scan(self, fwhm: float, noise: float, rng: Generator) -> np.ndarray:
        """The noise has been filtered, and its variance follows the intensity."""
        normal = self.normal_uptake()
        clean = ndimage.gaussian_filter(normal, fwhm / FWHM_PER_SD / SPACING)
        for tumour in self.tumours:
            clean[tumour.box] += self.excess(tumour, normal, fwhm)[CENTRES]
        smooth = ndimage.gaussian_filter(rng.standard_normal(self.shape, np.float32), FILTER_MM / FWHM_PER_SD / SPACING)
        smooth = smooth / smooth.std() + 0.1 * rng.standard_normal(self.shape, np.float32)
        return np.asarray(clean + noise * np.sqrt(np.maximum(clean, 0) + 0.02) * smooth, np.float32)

    def truths(self, resolution: float) -> list[dict[str, float]]:
        """Each lesion's own volume and total, and those above LEVEL at a resolution."""
        normal, cell_ml, rows = self.normal_uptake(), (SPACING / FINE) ** 3 / 1000, []
        for tumour in self.tumours:
            around = np.kron(np.where(normal[tumour.box] > LEVEL, 0, normal[tumour.box]), np.ones((FINE,) * 3))
            seen = around + self.excess(tumour, normal, resolution)
            rows.append(
                {
                    "volume_ml": (tumour.uptake > 0).sum() * cell_ml,
                    "total": tumour.uptake.sum() * cell_ml,
                    "above_volume_ml": (seen >= LEVEL).sum() * cell_ml,
                    "above_total": seen[seen >= LEVEL].sum() * cell_ml,
                }
            )
        return rows


def save(path: Path, values: np.ndarray, origin: Sequence[float] = (0, 0, 0)) -> Path:
    """Its axes run toward L, P and S, from an origin in LPS."""
    affine = np.diag([SPACING] * 3 + [1])
    affine[:3, 3] = origin
    typed = values.astype(np.uint8) if values.dtype == bool else values
    nib.save(nib.Nifti1Image(typed, np.diag([-1, -1, 1, 1]) @ affine), path)
    return path
