#!/usr/bin/env python3
"""Write tumour.nii.gz and tumour_roi.nii.gz beside this script, and print the true volumes.

It is a simulated PET of a lumpy, uneven tumour with a necrotic core, drawn and blurred on a grid three times finer.
"""

from pathlib import Path

import nibabel as nib
import numpy as np
from scipy import ndimage

SIZE, SPACING_MM, FINE = 34, 3.0, 3
SD_PER_FWHM = 1 / 2.35482


def main() -> None:
    rng = np.random.default_rng(0)

    def field(size: int, sd: float) -> np.ndarray:
        values = ndimage.gaussian_filter(rng.standard_normal((size,) * 3), sd, mode="wrap")
        return np.asarray(values / values.std())

    x, y, z = (np.indices((SIZE * FINE,) * 3) - (SIZE * FINE - 1) / 2) * SPACING_MM / FINE
    whole = np.sqrt(x**2 + (1.15 * y) ** 2 + (0.9 * z) ** 2) + 2.5 * field(SIZE * FINE, 7) < 26
    core = np.sqrt((x - 3) ** 2 + y**2 + (z + 2) ** 2) + 2 * field(SIZE * FINE, 5) < 12
    active = whole & ~core
    fine = np.where(active, 7 * np.exp(0.3 * field(SIZE * FINE, 4)), 0.9 * np.exp(0.12 * field(SIZE * FINE, 5)))
    centres = (slice(FINE // 2, None, FINE),) * 3
    clean = ndimage.gaussian_filter(fine, 7 * SD_PER_FWHM / SPACING_MM * FINE)[centres]
    noise = field(SIZE, 4 * SD_PER_FWHM / SPACING_MM) + 0.1 * rng.standard_normal(clean.shape)
    region = (np.sqrt(x**2 + y**2 + z**2) < 38)[centres]

    for name, values, scale in ("tumour", clean + 0.13 * np.sqrt(clean) * noise, 1000), ("tumour_roi", region, 1):
        image = nib.Nifti1Image(
            np.round(values * scale).astype(np.int16), np.diag([-SPACING_MM, -SPACING_MM, SPACING_MM, 1])
        )
        image.header.set_slope_inter(1 / scale, 0)
        image.header.set_xyzt_units("mm")
        nib.save(image, Path(__file__).with_name(f"{name}.nii.gz"))
    cell_ml = (SPACING_MM / FINE) ** 3 / 1000
    print(f"{active.sum() * cell_ml:.1f} mL, and {whole.sum() * cell_ml:.1f} mL with its core")


if __name__ == "__main__":
    main()
