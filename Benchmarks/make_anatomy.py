"""Write CT and MR scans whose truth is a real scan.

usage: make_anatomy.py DATA_FOLDER OUTPUT_FOLDER [SEED]

A real scan stands for the anatomy. It is blurred, thinned to voxels twice as large, and given its modality's noise:
for CT that of filtered back-projection, and for MR the magnitude of complex noise. A scan's folder holds:
  image.nii.gz, repeat.nii.gz   the scan, twice
  voxels.nii.gz                 the truth, averaged over each voxel
  tissue.nii.gz, soft.nii.gz    the body, and its soft tissue a voxel or more from bone and air
  truth.json                    the arguments that describe the scanner
"""

import json
import sys
from pathlib import Path

import nibabel as nib
import numpy as np
from numpy.random import Generator
from scipy import ndimage

FWHM_PER_SD = 2.354820045
BRAIN = Path("/usr/share/mricron/templates/ch2.nii.gz")


def thinned(values: np.ndarray, factors: np.ndarray) -> np.ndarray:
    size = values.shape // factors
    whole = values[tuple(slice(n) for n in size * factors)]
    return np.asarray(whole.reshape(np.stack([size, factors], 1).ravel()).mean((1, 3, 5)))


def back_projected_noise(shape: tuple[int, ...], sd_voxels: float, rng: Generator) -> np.ndarray:
    """Within a slice its power is a ramp times the square of a Gaussian kernel. Slices are independent."""
    radius = (
        2 * np.pi * np.hypot(*np.meshgrid(np.fft.fftfreq(shape[0], 1.0), np.fft.fftfreq(shape[1], 1.0), indexing="ij"))
    )
    gain = np.sqrt(radius) * np.exp(-((radius * sd_voxels) ** 2) / 2)
    noise = np.fft.ifft2(np.fft.fft2(rng.standard_normal(shape), axes=(0, 1)) * gain[..., None], axes=(0, 1)).real
    return np.asarray(noise / noise.std())


def write_scan(folder: Path, source: Path, modality: str, noise_sd: float, rng: Generator) -> None:
    image = nib.Nifti1Image.from_filename(source)
    fine, fine_mm = image.get_fdata(), np.array(image.header.get_zooms(), float)
    factors = np.where(fine_mm < 2 * fine_mm.min(), 2, 1)
    spacing = fine_mm * factors
    fwhm = round(spacing.min() * rng.uniform(1.5, 2.2), 1)
    truth = thinned(fine, factors)
    clean = thinned(ndimage.gaussian_filter(fine, fwhm / FWHM_PER_SD / fine_mm), factors)

    def scan() -> np.ndarray:
        if modality == "MR":
            return np.asarray(np.hypot(rng.normal(clean, noise_sd), rng.normal(0, noise_sd, clean.shape)))
        kernel_sd = 0.8 * fwhm / FWHM_PER_SD / spacing[0]
        return np.asarray(clean + noise_sd * back_projected_noise(clean.shape, kernel_sd, rng))

    tissue = truth > (20 if modality == "MR" else -950)
    soft = ndimage.binary_erosion((truth > 60) & (truth < 130) if modality == "MR" else np.abs(truth) < 200)
    folder.mkdir(parents=True, exist_ok=True)
    for name, data in {"image": scan(), "repeat": scan(), "voxels": truth, "tissue": tissue, "soft": soft}.items():
        nib.save(nib.Nifti1Image(data.astype(np.float32), np.diag([*spacing, 1])), folder / f"{name}.nii.gz")
    (folder / "truth.json").write_text(json.dumps({"arguments": ["--fwhm", str(fwhm)]}))


def write_scans(data: Path, folder: Path, rng: Generator) -> None:
    for name, source, modality, noise_sds in [
        ("lung", data / "lidc/LIDC-IDRI-0001_n1_ct.nii.gz", "CT", (12, 25)),
        ("foot", data / "sarcoma/STS_019/nifti/CT_image.nii.gz", "CT", (8, 20)),
        ("head", BRAIN, "MR", (2, 6)),
    ]:
        for noise_sd in noise_sds:
            write_scan(folder / f"{modality}-{name}-{noise_sd}", source, modality, noise_sd, rng)


if __name__ == "__main__":
    if len(sys.argv) not in (3, 4):
        sys.exit(__doc__)
    write_scans(Path(sys.argv[1]), Path(sys.argv[2]), np.random.default_rng(int(sys.argv[3]) if sys.argv[3:] else 0))
