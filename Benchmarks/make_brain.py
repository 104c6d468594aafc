"""Write a brain PET whose truth is known, with its MR and an atlas. It has no flat tissue.

usage: make_brain.py OUTPUT_FOLDER [SEED]

The anatomy is Debian's mricron-data. Grey matter takes up about four times what white matter does, by a factor that
differs between regions. Three hot spots are not in the MR. The scanner is the OSEM one of make_tumours.py.
  image.nii.gz, repeat.nii.gz   the scan, twice
  t1.nii.gz, atlas.nii.gz       the MR, and the AAL regions' grey matter with white matter as 200, on a 1 mm grid
  spots.nii.gz                  the hot spots, on that grid
  voxels.nii.gz                 the truth, averaged over each voxel
  reference.nii.gz              the truth at half the FWHM
  truth.json                    the arguments that describe the scanner, and the true mean of each region and spot
"""

import json
import sys
from pathlib import Path

import nibabel as nib
import numpy as np
from make_tumours import CENTRES, FINE, OsemScanner, Truth, coarse
from numpy.random import Generator
from scipy import ndimage

TEMPLATES = Path("/usr/share/mricron/templates")
WHITE_MATTER = 200
SPACING_MM = 2.4
SIZE = (68, 82, 68)
CORNER = (9, 11, 0)  # Of the scan, in the MR's voxels.


class Brain:
    """The true uptake, each region's mean of it, and the images that lie on the MR's grid."""

    def __init__(self, rng: Generator, variation: float = 0) -> None:
        """`variation` is the SD of the uptake's logarithm, in patches of about 12 mm that ignore the regions."""
        mr = nib.load(TEMPLATES / "ch2.nii.gz")
        brain = ndimage.gaussian_filter(nib.load(TEMPLATES / "ch2bet.nii.gz").get_fdata(dtype=np.float32), 0.5)
        regions = np.asarray(nib.load(TEMPLATES / "aal.nii.gz").dataobj)
        grey, white = (brain > 60) & (brain <= 98), brain > 98
        uptake = white + grey * ndimage.gaussian_filter(rng.uniform(3, 5, 256).astype(np.float32)[regions], 2)
        uptake += 0.15 * ((mr.get_fdata(dtype=np.float32) > 20) & ~grey & ~white)
        if variation:
            patches = ndimage.gaussian_filter(rng.standard_normal(uptake.shape, np.float32), 4)
            uptake *= np.exp(variation * patches / patches.std())
        spots = np.zeros(uptake.shape, np.uint8)
        deep = np.argwhere(ndimage.binary_erosion(white, iterations=5))
        grid = np.ogrid[tuple(slice(n) for n in uptake.shape)]
        for label, centre in enumerate(deep[rng.choice(len(deep), 3)], 1):
            spots[sum((axis - c) ** 2 for axis, c in zip(grid, centre, strict=True)) < 6**2] = label
        uptake[spots > 0] = 4
        atlas = np.where(white, WHITE_MATTER, regions * grey).astype(np.uint8) * (spots == 0)

        step = SPACING_MM / FINE
        fine = ndimage.affine_transform(
            uptake, step * np.eye(3), np.add(CORNER, step / 2), tuple(FINE * n for n in SIZE), order=1
        )
        self.truth = Truth(fine, fine > 0, np.full(3, SPACING_MM))
        labels = np.unique(atlas)[1:]
        self.means = dict(zip(labels.tolist(), ndimage.mean(uptake, atlas, labels), strict=True))
        self.on_mr = {"t1": np.asarray(mr.dataobj), "atlas": atlas, "spots": spots}
        placement = np.diag([SPACING_MM] * 3 + [1])
        placement[:3, 3] = np.add(CORNER, SPACING_MM / 2)
        self.mr_affine, self.scan_affine = mr.affine, mr.affine @ placement


def write_brain(folder: Path, rng: Generator, variation: float = 0) -> None:
    brain = Brain(rng, variation)
    truth = brain.truth
    scanner = OsemScanner(truth, round(rng.uniform(5.5, 7), 1), rng.uniform(0.04, 0.07))
    on_scan = {
        "image": scanner.scan(rng),
        "repeat": scanner.scan(rng),
        "voxels": coarse(truth.uptake),
        "reference": truth.seen_at(scanner.fwhm / 2)[CENTRES],
    }
    folder.mkdir(parents=True, exist_ok=True)
    for images, affine, dtype in (on_scan, brain.scan_affine, np.float32), (brain.on_mr, brain.mr_affine, np.uint8):
        for name, data in images.items():
            image = nib.Nifti1Image(data.astype(dtype), affine)
            image.header.set_xyzt_units("mm")
            nib.save(image, folder / f"{name}.nii.gz")
    (folder / "truth.json").write_text(
        json.dumps(
            {
                "arguments": ["--fwhm", str(scanner.fwhm), "--noise-power", "1"],
                "resolution_mm": scanner.fwhm / 2,
                "spot_mean": 4,
                "means": brain.means,
            },
            indent=1,
        )
    )


if __name__ == "__main__":
    if len(sys.argv) not in (2, 3):
        sys.exit(__doc__)
    write_brain(Path(sys.argv[1]), np.random.default_rng(int(sys.argv[2]) if len(sys.argv) > 2 else 0))
