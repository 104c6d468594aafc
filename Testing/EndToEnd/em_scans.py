"""PET as an iterative reconstruction gives it, with no projections: blurred counts, and then updates."""

from dataclasses import dataclass

import numpy as np
from conftest import FWHM_PER_SD
from scipy import ndimage

SPACING = 2.5
AFFINE = np.diag([-SPACING, -SPACING, SPACING, 1])
NEMA_MM = (37, 28, 22, 17, 13, 10)


@dataclass
class Scanner:
    detector_mm: float = 5
    filter_mm: float = 4
    # With the detector's blur in the model. None leaves it in the image.
    updates: int = 0
    counts: float = 40

    def scan(self, truth, rng):
        def blurred(image, fwhm=self.detector_mm):
            return ndimage.gaussian_filter(image, fwhm / FWHM_PER_SD / SPACING)

        counted = rng.poisson(self.counts * (blurred(truth) + 0.1)) / self.counts
        image = np.ones(truth.shape) if self.updates else counted - 0.1
        for _ in range(self.updates):
            image *= blurred(counted / (blurred(image) + 0.1))
        return blurred(image, self.filter_mm)

    @property
    def fwhm_mm(self):
        """Without resolution modelling. The truth is a mean over each voxel, which is part of the blur."""
        return np.sqrt(self.detector_mm**2 + self.filter_mm**2 + (SPACING * FWHM_PER_SD) ** 2 / 12)


def distance(shape, centre_mm):
    return np.linalg.norm(SPACING * np.moveaxis(np.indices(shape), 0, -1) - centre_mm, axis=-1)


def sphere(shape, centre_mm, diameter_mm):
    return np.clip((diameter_mm / 2 - distance(shape, centre_mm)) / SPACING + 0.5, 0, 1)


def nema(levels=(6,) * 6, order=range(6)):
    """The truth, and each sphere's centre by falling diameter. The ring is tilted by four degrees."""
    shape, angles = (84, 84, 30), 0.4 + np.pi / 3 * np.array(order)
    centres = [105, 105, 37] + 57.2 * np.stack([np.cos(angles), np.sin(angles), 0.07 * np.cos(angles)], axis=1)
    radius = distance((*shape[:2], 1), [105, 105, 0])
    truth = np.broadcast_to((radius > 25) & (radius < 95), shape).astype(float)
    for centre, diameter, level in zip(centres, NEMA_MM, levels, strict=True):
        truth += (level - 1) * sphere(shape, centre, diameter)
    return truth, centres


def patient(diameter_mm=20, level=6):
    """A body with an organ and a round tumour, and a region around that."""
    shape, centre = (56, 48, 32), [40, 60, 40]
    body = np.clip((1 - np.hypot(*np.ogrid[-1.2:1.2:56j, -1.2:1.2:48j])) * 22 + 0.5, 0, 1)[..., None]
    truth = body + 2 * sphere(shape, [95, 60, 40], 44) + (level - 1) * sphere(shape, centre, diameter_mm)
    return truth, distance(shape, centre) < diameter_mm / 2 + 7
