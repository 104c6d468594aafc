"""Stacks that are tilted or unevenly spaced, against the function that their slices sample."""

import numpy as np
import pytest
from conftest import FWHM_PER_SD, LPS, load, proxmc, refusal, save, summary
from dicom_files import decimals, plane, write_files
from sample_volume import grid
from scipy import special

CENTRE, RADIUS, BLUR_SD = np.array([24.0, 21, 40]), 11, 1.6
THIN_THEN_THICK = [(z, 2) for z in range(1, 40, 2)] + [(z, 4) for z in range(42, 80, 4)]


def tilted(degrees):
    turn = np.radians(degrees)
    return grid([[1, 0, 0], [0, np.cos(turn), 0], [0, -np.sin(turn), 1]], (1, 1, 2), (0, 0, 0))


def scanned(affine, shape, thickness=0):
    """A smooth ball of 100 on 1000, as the mean over each slice's thickness along z."""
    at = np.moveaxis(np.indices(shape), 0, -1) @ affine[:3, :3].T + affine[:3, 3]
    depths = (np.arange(16) - 7.5) / 16 * thickness
    distances = [np.linalg.norm(at + [0, 0, depth] - CENTRE, axis=-1) for depth in depths]
    return 1000 + 100 * special.ndtr((RADIUS - np.array(distances)) / BLUR_SD).mean(0)


def series(folder, slices, degrees=0, noise=lambda thickness: 0, stated=True):
    """`slices` are heights and thicknesses."""
    rng, files = np.random.default_rng(0), []
    for n, (z, thickness) in enumerate(slices):
        affine = tilted(degrees)
        affine[2, 3] = z
        data = scanned(affine, (48, 48, 1), thickness * (degrees == 0)) + rng.normal(0, noise(thickness), (48, 48, 1))
        tags = {"SliceThickness": str(thickness) if stated else None, "RescaleSlope": "0.1", "RescaleIntercept": "0"}
        files.append(plane(0, affine=affine, data=(10 * data).round(), number=n + 1, **tags))
    return write_files(folder, files)


@pytest.mark.parametrize("degrees", [0.25, -12, 30])
def test_a_tilted_stack_keeps_its_values_in_their_places(tmp_path, read, degrees):
    values, affine, info = read(series(tmp_path / "in", [(z, 2) for z in range(0, 110, 2)], degrees))
    # Linear interpolation would err by over 1.
    assert np.abs(values - scanned(affine, values.shape)).max() < 0.2
    assert np.allclose(affine[:3, 1] @ affine[:3, 2], 0, atol=1e-5) and "resampled" in info["warnings"][0]
    assert values.size - info["values"]["padding"] == 48 * 48 * 55


def test_a_tilted_stack_keeps_its_noise(tmp_path):
    folder = series(tmp_path / "in", [(z, 2) for z in range(20, 80, 2)], 18.5, lambda _: 5)
    proxmc("deconvolve", folder, "--fwhm", BLUR_SD * FWHM_PER_SD, "--steps", 10, "-o", tmp_path / "out")
    noise = summary(tmp_path / "out")["noise"]
    # The sinc's window costs up to 3% of the SD, and the estimate's own error is about 1%.
    assert noise["sd"] == pytest.approx(5, rel=0.06) and max(noise["lag1"]) < 0.1


def test_a_tilted_nifti_and_the_mask_drawn_on_it(tmp_path, read):
    truth = scanned(tilted(20), (48, 48, 40))
    scan = save(tmp_path / "scan.nii", truth, LPS @ tilted(20))
    values, affine, info = read(scan)
    assert np.abs(values - scanned(affine, values.shape)).max() < 0.2 and "resampled" in info["warnings"][0]
    mask = save(tmp_path / "mask.nii", 3 * (truth > 1050), LPS @ tilted(20))
    listed = proxmc("lesions", scan, "--roi", mask, "--fwhm", 4, "--dry-run").stdout
    assert f"Label 3: {(truth > 1050).sum()} voxels" in listed and listed.count("Label") == 1


@pytest.mark.parametrize(
    "slices",
    [
        THIN_THEN_THICK,
        [(80 - z, thickness) for z, thickness in THIN_THEN_THICK],
        [(z, 2) for z in range(0, 40, 2)] + [(z, 4) for z in range(40, 80, 4)],
        [(z, 3) for z in range(0, 40, 3)] + [(z, 5) for z in range(43, 80, 5)],
    ],
)
@pytest.mark.parametrize("stated", [True, False])
def test_thin_slices_get_the_blur_of_the_thick_ones(tmp_path, read, slices, stated):
    values, affine, info = read(series(tmp_path / "in", slices, stated=stated))
    thickness = max(own for _, own in slices)
    assert affine[2, 2] == pytest.approx(thickness) and "resampled" in info["warnings"][0]
    # Thin slices left as they are would differ by over 3.
    assert np.abs(values - scanned(affine, values.shape, thickness)).max() < 1.5


@pytest.mark.parametrize("flags", [[], ["--tile", 20]])
def test_each_run_has_its_own_noise(tmp_path, flags):
    folder = series(tmp_path / "in", THIN_THEN_THICK, noise=lambda thickness: 6)
    proxmc("deconvolve", folder, "--fwhm", "3.8x3.8x4.7", "--steps", 10, *flags, "-o", tmp_path / "out")
    sd = load(tmp_path / "out/noise_sd.nii.gz")
    assert [sd[..., 2].mean(), sd[..., -3].mean()] == pytest.approx([6 / np.sqrt(2), 6], rel=0.06)


@pytest.mark.parametrize("lost", [[5], [25], [20], [5, 7], [5, 7, 9], [1, 3, 5], [18]])
def test_a_missing_slice_is_not_taken_for_a_change_of_spacing(tmp_path, lost):
    slices = [own for n, own in enumerate(THIN_THEN_THICK) if n not in lost]
    assert "missing slice" in refusal("inspect", series(tmp_path / "in", slices))


def test_a_slice_out_of_line_is_no_tilt(tmp_path):
    files = [plane(k, ImagePositionPatient=decimals([3 * (k == 5), 0, 2.5 * k])) for k in range(12)]
    assert "shifted within their planes" in refusal("inspect", write_files(tmp_path / "in", files))
