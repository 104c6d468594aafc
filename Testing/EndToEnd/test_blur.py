"""A blur that nobody gives: where it comes from, and that every interval carries its uncertainty."""

import json
import re

import dicom_files
import numpy as np
import pytest
from conftest import load, proxmc, refusal, save, summary
from em_scans import AFFINE, Scanner, patient
from make_tumours import OsemScanner, Truth
from scipy import ndimage, stats


def scan_of(path, scanner, truth=None, seed=0):
    return save(path, scanner.scan(patient()[0] if truth is None else truth, np.random.default_rng(seed)), AFFINE)


def lesions(scan, *flags, roi=None):
    folder, roi = (
        scan.with_suffix(".out"),
        save(scan.with_name("roi.nii"), patient()[1] if roi is None else roi, AFFINE),
    )
    proxmc("lesions", scan, "--roi", roi, "--threshold", "50%", *flags, "-o", folder, "--overwrite")
    return folder, json.loads((folder / "lesions.json").read_text())


def foreseen(path, *flags):
    """The FWHMs of a dry run, and its line."""
    (line,) = re.findall("Blur:.*", proxmc("lesions", path, "--threshold", 1e9, "--dry-run", *flags).stdout)
    return np.array(re.search(r"FWHM (.*) mm", line)[1].split(" x "), float), line


def test_peaks_hold_under_scanners_that_nobody_described(tmp_path):
    rng, held, widths, plain = np.random.default_rng(0), [], [], []
    for n in range(20):
        scanner = Scanner(rng.uniform(3.5, 6.5), rng.uniform(0, 7), updates=n % 2 * int(rng.integers(10, 40)))
        # The peak's ball of 12.4 mm lies within the tumour.
        truth, roi = patient(rng.uniform(15, 20))
        result = lesions(scan_of(tmp_path / "scan.nii", scanner, truth, n), roi=roi)[1]
        assert result["blur"]["source"] == "scan" and result["resolution_mm"] == [4] * 3
        peak = result["lesions"][0]["peak"]
        held.append(peak["lower"] < 6 < peak["upper"])
        widths.append((peak["upper"] - peak["lower"]) / 12)
        plain.append(result["lesions"][0]["image_peak"] / 6)
    assert sum(held) >= stats.binom.ppf(0.01, 20, 0.9), held
    assert np.median(widths) < 0.17 and np.ptp(plain) > 0.3


def test_the_bodys_outline_which_osem_sharpens_does_not_narrow_the_blur(tmp_path):
    class Converged(OsemScanner):
        ITERATIONS = 20

    x, y, z = np.ogrid[-120:120:180j, -88:88:132j, -36:36:54j]
    tumour = (x - 50) ** 2 + y**2 + z**2 < 10**2
    uptake = (np.hypot(x / 105, y / 75) < 1) + 1.3 * ((x + 40) ** 2 + y**2 + z**2 < 40**2) + 7 * tumour
    scanner = Converged(Truth(uptake, tumour, np.full(3, 4.0)), 7, 0.05)
    scan = save(tmp_path / "scan.nii", scanner.scan(np.random.default_rng(0)), np.diag([-4, -4, 4, 1]))
    widths, line = foreseen(scan, "--unit", "SUV")
    assert abs(np.log(widths[0] / scanner.fwhm)) < float(re.search(r"known to (\d+)%", line)[1]) / 100, line


@pytest.mark.parametrize("flags", [[4], [5.5], [5.5, "--fwhm-sd", 0]])
def test_a_fwhm_that_is_far_too_small_is_named_in_a_file_with_no_modality(tmp_path, flags):
    # As in filtered back-projection, the noise does not follow the intensity.
    truth, rng = patient()[0], np.random.default_rng(0)
    scan = ndimage.gaussian_filter(ndimage.gaussian_filter(truth, 0.9) + rng.normal(0, 0.5, truth.shape), 1.4)
    done = proxmc("deconvolve", save(tmp_path / "scan.nii", scan, AFFINE), "--dry-run", "--fwhm", *flags)
    shown = re.search(r"contradicts the given FWHM .* shows about ([\d.]+)", done.stderr)
    assert shown and float(shown[1]) == pytest.approx(Scanner(5.3, 8.2).fwhm_mm, rel=0.2)


def test_one_protocols_error_cancels_and_two_fwhms_show_no_change(tmp_path):
    def compared(before, after):
        done = proxmc("compare", before, after, "--repeatability-cv", 0, "-o", tmp_path / "change", "--overwrite")
        change = json.loads((tmp_path / "change/compare.json").read_text())
        assert ("blurs seem to differ" in done.stdout) == (change["blur"]["shared"] == 0)
        return change

    scanner, (truth, roi) = Scanner(5.5, 6, counts=400), patient(14)
    before, result = lesions(scan_of(tmp_path / "before.nii", scanner, truth), roi=roi)
    after, _ = lesions(scan_of(tmp_path / "after.nii", scanner, patient(14, 6.7)[0], 1), roi=roi)
    peak, change = result["lesions"][0]["peak"], compared(before, after)
    assert peak["upper"] / peak["estimate"] > 6.7 / 6
    assert change["blur"]["shared"] > 0.8 and change["lesions"][0]["peak_verdict"] == "rose"

    scan_of(tmp_path / "after.nii", scanner, truth)
    sides = [lesions(tmp_path / name, "--fwhm", mm, roi=roi)[0] for name, mm in (("before.nii", 7), ("after.nii", 9))]
    assert compared(*sides)["lesions"][0]["peak_verdict"] == "indeterminate"
    other, _ = lesions(scan_of(tmp_path / "other.nii", Scanner(4, 2, counts=400), truth), roi=roi)
    change = compared(lesions(tmp_path / "before.nii", roi=roi)[0], other)
    assert change["blur"]["shared"] == 0 and change["lesions"][0]["peak_verdict"] == "indeterminate"


def test_voxels_at_edges_carry_the_blurs_uncertainty_whole_and_in_tiles(tmp_path):
    # A CT's FWHM stays as it is given, so that only the intervals differ.
    truth = 100 * patient()[0][4:32, 10:38, 8:24]
    scan = ndimage.gaussian_filter(truth, 1) + np.random.default_rng(0).normal(0, 1, truth.shape)
    words = ["deconvolve", save(tmp_path / "scan.nii", scan, AFFINE), "--noise-sd", 1, "--ess", 50, "--fwhm"]
    for name, flags in ("exact", [5.9, "--fwhm-sd", 0]), ("whole", [5.9]), ("tiles", [5.9, "--tile", 16]):
        proxmc(*words, *flags, "-o", tmp_path / name)
    proxmc(*words, 5.9 * np.exp(-0.15), "--fwhm-sd", 0, "-o", tmp_path / "narrower")
    exact, whole, tiles = (load(tmp_path / name / "sd.nii.gz") for name in ("exact", "whole", "tiles"))
    mean = load(tmp_path / "exact/mean.nii.gz")
    assert np.array_equal(mean, load(tmp_path / "whole/mean.nii.gz"))
    # What is added is about what a blur that is one SD away does to the mean.
    added, moved = np.sqrt(np.maximum(whole**2 - exact**2, 0)), np.abs(load(tmp_path / "narrower/mean.nii.gz") - mean)
    assert (
        np.corrcoef(added.ravel(), moved.ravel())[0, 1] > 0.8
        and 0.6 < np.linalg.norm(added) / np.linalg.norm(moved) < 1.6
    )
    edges = added > exact
    assert np.median(tiles[edges] / whole[edges]) == pytest.approx(1, abs=0.1)
    widths = [load(tmp_path / name / "interval_width.nii.gz") for name in ("whole", "exact")]
    assert widths[0] / widths[1] == pytest.approx(whole / exact, rel=0.01)
    blur = summary(tmp_path / "tiles")["blur"]
    assert blur["source"] == "given" and blur["fwhm_mm"][0]["upper"] == pytest.approx(5.9 * np.exp(1.645 * 0.15), 1e-3)


def test_an_atlas_and_a_guide_show_the_blur_and_all_frames_share_it(tmp_path):
    texture = ndimage.gaussian_filter(np.random.default_rng(0).standard_normal((144, 144, 120)), 6)
    fine = np.diag([*np.diag(AFFINE)[:3] / 3, 1])
    fine[:3, 3] = -np.diag(fine)[:3]
    atlas = save(tmp_path / "atlas.nii", 1 + (texture > 0), fine)
    truth, scanner = (1 + 3 * (texture > 0)).reshape(48, 3, 48, 3, 40, 3).mean((1, 3, 5)), Scanner(6.5, 3)
    frames = [Scanner(6.5, 3, counts=counts).scan(truth, np.random.default_rng(0)) for counts in (4, 100)]
    scan = save(tmp_path / "scan.nii", np.stack(frames, -1), AFFINE)
    proxmc("regions", scan, "--roi", atlas, "--frame", "all", "--noise-power", 1, "-o", tmp_path / "out")
    result = json.loads((tmp_path / "out/regions.json").read_text())
    assert result["blur"]["source"] == "atlas"
    assert all(own["lower"] < scanner.fwhm_mm < own["upper"] < 1.3 * own["lower"] for own in result["blur"]["fwhm_mm"])
    assert [own["mean"]["estimate"] for own in result["regions"]] == pytest.approx([1, 4, 1, 4], abs=0.15)
    guided = proxmc("deconvolve", scan, "--frame", 1, "--guide", atlas, "--noise-power", 1, "--dry-run").stdout
    assert "from the guide" in guided
    assert float(re.search(r"FWHM (\S+)", guided)[1]) == pytest.approx(scanner.fwhm_mm, rel=0.15)


def ge_filters(width, ratio):
    def add(ds):
        block = ds.private_block(9, "GEMS_PETD_01", create=True)
        for element, kind, value in (0xBA, "SL", 1), (0xBB, "FL", width), (0xDB, "SL", 2), (0xDC, "FL", ratio):
            block.add_new(element, kind, value)

    return add


def series(folder, sop, change=lambda ds: None, **tags):
    """Too small to show its blur, so that the header alone decides."""
    slices = dicom_files.stack(sop=sop, **{"PixelSpacing": [2, 2]} | tags)
    for ds in slices:
        ds.PixelData = np.frombuffer(ds.PixelData, np.int16).reshape(ds.Rows, ds.Columns)[:8, :8].tobytes()
        ds.Rows = ds.Columns = 8
        change(ds)
    return dicom_files.write_files(folder, slices)


@pytest.mark.parametrize(
    "tags, change, modelled, filter_mm",
    [
        ({"ReconstructionMethod": "PSF+TOF 2i21s", "ConvolutionKernel": "XYZ Gauss5.50"}, None, True, 5.5),
        ({"ReconstructionMethod": "OSEM2D 4i8s", "ConvolutionKernel": "XYZG=7.00"}, None, False, 7),
        ({"ReconstructionMethod": "OSEM3D TOF", "ConvolutionKernel": "Gauss,0.00mm"}, None, False, 0),
        ({"ReconstructionMethod": "VPHD", "Manufacturer": "GE MEDICAL SYSTEMS"}, ge_filters(8.5, 4), False, 8.5),
        ({"ReconstructionMethod": "VPFXS", "Manufacturer": "GE MEDICAL SYSTEMS"}, ge_filters(2, 6), True, 2),
    ],
)
def test_the_makers_headers_give_what_a_sidecar_does(tmp_path, read, tags, change, modelled, filter_mm):
    folder = series(tmp_path / "pet", dicom_files.PET, change or (lambda ds: None), Modality="PT", **tags)
    widths, line = foreseen(folder)
    values, affine, _ = read(folder)
    sidecar = {"Modality": "PT", "ReconMethodName": "OSEM" + " PSF" * modelled, "ReconFilterType": "Gaussian"}
    (tmp_path / "pet.json").write_text(json.dumps(sidecar | {"ReconFilterSize": filter_mm}))
    assert "from the header" in line and ("overshoot" in line) == modelled
    assert widths[0] == pytest.approx(
        foreseen(save(tmp_path / "pet.nii", values, affine * [[-1], [-1], [1], [1]]))[0][0], 0.01
    )
    assert widths[0] == pytest.approx(np.linalg.norm([filter_mm, 3.7 if modelled else 4.9, 0.68 * 2]), rel=0.07)


def test_a_cts_kernel_and_an_mrs_matrix_set_the_start(tmp_path):
    soft, bone = (
        foreseen(
            series(tmp_path / name, dicom_files.CT, ConvolutionKernel=name, SliceThickness=8, PixelSpacing=[0.7, 0.7])
        )[0]
        for name in ("SOFT", "B70f")
    )
    assert soft[0] > 1.3 * bone[0] and soft[2] == bone[2] == pytest.approx(6.8)
    full, zero_filled = (
        foreseen(series(tmp_path / str(n), dicom_files.MR, Modality="MR", AcquisitionMatrix=[0, 8 // n, 8 // n, 0]))[0]
        for n in (1, 2)
    )
    assert zero_filled[0] / full[0] == pytest.approx(2, rel=0.1)


def test_where_nothing_can_be_inferred_it_is_asked_for(tmp_path, scan):
    assert "--fwhm" in refusal("deconvolve", scan, "-o", tmp_path / "out") and not list(tmp_path.glob("out/*"))
    assert "from the header" in foreseen(scan, "--unit", "HU")[1]
