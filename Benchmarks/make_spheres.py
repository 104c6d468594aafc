"""Write PET scans of one uniform sphere under a 6 mm Gaussian blur.

usage: make_spheres.py DIAMETER_MM OUTPUT_FOLDER [SEED]

The spheres have 3 to 12 times the background, in voxels of 2 to 3 mm. The folders are like those of make_tumours.py,
but roi.nii.gz holds only the voxels whose centre lies in the sphere.
"""

import json
import sys
from pathlib import Path

import numpy as np
from make_clinic import save
from make_tumours import CENTRES, FINE, GaussianScanner, Truth, coarse
from numpy.random import Generator

FWHM_MM = 6
SIDE = 28
SCANS = 40


def write_sphere(folder: Path, diameter_mm: float, rng: Generator) -> None:
    spacing = np.full(3, rng.uniform(2, 3))
    places = np.indices((FINE * SIDE,) * 3) / FINE - rng.uniform(SIDE / 2 - 1, SIDE / 2, (3, 1, 1, 1))
    inside = np.linalg.norm(places, axis=0) * spacing[0] < diameter_mm / 2
    truth = Truth(1 + rng.uniform(2, 11) * inside, inside, spacing)
    scanner = GaussianScanner(truth, FWHM_MM, rng.uniform(0.05, 0.2))
    images = {"image": scanner.scan(rng), "repeat": scanner.scan(rng), "voxels": coarse(truth.uptake)}
    save(folder, images | {"roi": inside[CENTRES]}, np.diag([*spacing, 1]))
    (folder / "truth.json").write_text(json.dumps({"arguments": ["--fwhm", str(FWHM_MM), "--noise-power", "1"]}))


if __name__ == "__main__":
    if len(sys.argv) not in (3, 4):
        sys.exit(__doc__)
    generator = np.random.default_rng(int(sys.argv[3]) if sys.argv[3:] else 0)
    for number in range(SCANS):
        write_sphere(Path(sys.argv[2]) / f"sphere-{number}", float(sys.argv[1]), generator)
