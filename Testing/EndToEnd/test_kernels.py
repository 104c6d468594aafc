"""Measured kernels, as --psf takes them."""

import numpy as np
import pytest
from conftest import FWHM_PER_SD, LPS, ball, load, proxmc, save


def gaussian(size, sd):
    return np.exp(-((np.indices((size, size)) - size // 2) ** 2).sum(0) / (2 * sd**2))


def pixels_of(spacing):
    return LPS @ np.diag([spacing, spacing, 1, 1])


@pytest.mark.parametrize(
    "kernel, spacing, flags, warning",
    [
        (gaussian(41, 4.5), 2 / 3, [], "resampled"),
        (gaussian(11, 1.2), 2.5, [], "resampled"),
        (gaussian(41, 4.5), 1, ["--psf-spacing", 2 / 3], "resampled"),
        (gaussian(16, 1.5), 1, [], "voxel for voxel"),
        (gaussian(71, 1.5) - 1e-7, 2, [], ""),
        (900 * gaussian(21, 1.5) + 100, 2, [], "offset of 100"),
        (np.roll(gaussian(21, 1.5), (3, -2), (0, 1)), 2, ["--psf-centre"], ""),
        (np.fft.ifftshift(gaussian(20, 1.5)), 2, ["--psf-centre"], ""),
    ],
)
def test_a_measured_gaussian_acts_as_its_fwhm(tmp_path, kernel, spacing, flags, warning):
    common = [save(tmp_path / "in.nii", ball((30, 26)), pixels_of(2)), "--noise-sd", 2, "--weight", 0.5, "--steps", 1]
    proxmc("deconvolve", *common, "--fwhm", 3 * FWHM_PER_SD, "-o", tmp_path / "expected")
    save(tmp_path / "psf.nii", kernel, pixels_of(spacing))
    result = proxmc("deconvolve", *common, "--psf", tmp_path / "psf.nii", *flags, "-o", tmp_path / "out")
    assert warning in result.stderr and ("kernel" in result.stderr) == bool(warning)
    # A width that is 3% off moves the MAP by more than this.
    assert np.abs(load(tmp_path / "out/map.nii.gz") - load(tmp_path / "expected/map.nii.gz")).max() < 0.5


def test_a_peak_in_a_corner_is_pointed_out(scan, tmp_path):
    save(tmp_path / "psf.nii", np.fft.ifftshift(gaussian(8, 1)))
    assert "in a corner" in proxmc("deconvolve", scan, "--psf", tmp_path / "psf.nii", "--dry-run").stderr
