#!/usr/bin/env python3
"""Write phantom.nii.gz, phantom_truth.nii.gz and phantom_roi.nii.gz beside this script.

The phantom is drawn and blurred on a grid three times finer than the scan's, so the data do not come from the model.
"""

from pathlib import Path

import nibabel as nib
import numpy as np
from scipy import ndimage

SIZE = np.array([56, 48, 28])
SPACING_MM = np.array([2.0, 2.0, 2.5])
FINE = 3
FWHM_MM = 6.0
NOISE_SD = 0.08

# Centre and diameter in mm, and value. Later balls cover earlier ones.
BALLS = [
    ((-24, -8, 0), 34, 4.0),
    ((-22, -6, 0), 16, 0.7),
    ((14, -18, 0), 20, 4.0),
    ((28, 8, 0), 13, 4.0),
    ((6, 14, 0), 9, 4.0),
    ((-18, 26, 0), 16, 0.0),
]
# The balls that get a region, in the order of their labels.
LESIONS = [2, 3, 4, 5, 0]


def main() -> None:
    axes = [(np.arange(n * FINE) - (n * FINE - 1) / 2) * step / FINE for n, step in zip(SIZE, SPACING_MM, strict=True)]
    points = np.stack(np.meshgrid(*axes, indexing="ij"), axis=-1)
    fine = np.ones(points.shape[:3])
    for centre, diameter, value in BALLS:
        fine[np.linalg.norm(points - centre, axis=-1) < diameter / 2] = value
    centres = (slice(FINE // 2, None, FINE),) * 3
    blurred = ndimage.gaussian_filter(fine, FWHM_MM / np.sqrt(8 * np.log(2)) / SPACING_MM * FINE)[centres]
    observed = blurred + np.random.default_rng(0).normal(0, NOISE_SD, blurred.shape)

    gaps = np.array([np.linalg.norm(points[centres] - BALLS[n][0], axis=-1) - BALLS[n][1] / 2 for n in LESIONS])
    roi = (gaps.argmin(axis=0) + 1) * (gaps.min(axis=0) < 5)

    images = ("phantom", observed, 1000), ("phantom_truth", fine[centres], 1000), ("phantom_roi", roi, 1)
    for name, values, scale in images:
        image = nib.Nifti1Image(np.round(values * scale).astype(np.int16), np.diag([*(SPACING_MM * [-1, -1, 1]), 1]))
        image.header.set_slope_inter(1 / scale, 0)
        image.header.set_xyzt_units("mm")
        nib.save(image, Path(__file__).with_name(f"{name}.nii.gz"))


if __name__ == "__main__":
    main()
