"""A scanner's profile through the functions, the filters and a cohort."""

import pickle

import itk
import numpy as np
import proxmc
import pytest
import SimpleITK as sitk
from proxmc.itk import ProximalCalibrationFilter, ProximalULADeconvolutionFilter
from scipy import ndimage

FWHM_PER_SD = np.sqrt(8 * np.log(2))

pytestmark = pytest.mark.filterwarnings("ignore::proxmc.ProxmcWarning")
SPACING, FWHM, DIAMETERS = 2.5, 7, (28, 17)


@pytest.fixture(scope="module")
def phantom(tmp_path_factory):
    """A folder with two spheres, their regions and their profile."""
    folder = tmp_path_factory.mktemp("phantom")
    places = SPACING * np.moveaxis(np.indices((24, 24, 48)), 0, -1)
    depths = [d / 2 - np.linalg.norm(places - [30, 29, x], axis=-1) for d, x in zip(DIAMETERS, (30, 85), strict=True)]
    truth = 1 + 4 * sum(np.clip(depth / SPACING + 0.5, 0, 1) for depth in depths)
    scan = ndimage.gaussian_filter(truth, FWHM / FWHM_PER_SD / SPACING)
    scan += np.random.default_rng(0).normal(0, 0.1, scan.shape)
    for name, values in ("scan", scan), ("roi", (depths[0] > -12) + 2 * (depths[1] > -12)):
        image = sitk.GetImageFromArray(values.astype(np.float32))
        image.SetSpacing([SPACING] * 3)
        sitk.WriteImage(image, folder / f"{name}.nii")
    scanner = proxmc.calibrate(folder / "scan.nii", folder / "roi.nii", diameters=DIAMETERS)
    scanner.save(folder / "scanner.json")
    return folder, scanner


def widths(blur):
    return [own["estimate"] for own in blur["fwhm_mm"]]


def test_a_profile_holds_the_blur_and_is_the_same_from_its_file(phantom):
    folder, scanner = phantom
    # The spheres were averaged over each voxel, which is part of the blur.
    true = np.hypot(FWHM, SPACING * FWHM_PER_SD / np.sqrt(12))
    assert all(own["lower"] < true < own["upper"] for own in scanner.summary["fwhm_mm"])
    assert proxmc.Scanner.of(folder / "scanner.json") == pickle.loads(pickle.dumps(scanner)) == scanner
    assert repr(scanner).startswith("<Scanner with an FWHM of ") and len(repr(scanner)) < 80
    assert "<figure" in (folder / "scanner.html").read_text()
    with pytest.raises(ValueError, match="already a file"):
        scanner.save(folder / "scanner.json")


def test_a_profile_or_its_path_serves_an_image_or_its_path(phantom):
    folder, scanner = phantom
    for scan in folder / "scan.nii", sitk.ReadImage(folder / "scan.nii"):
        for given in scanner, folder / "scanner.json":
            blur = proxmc.deconvolve(scan, scanner=given, steps=8).summary["blur"]
            assert blur["source"] == "scanner" and widths(blur) == pytest.approx(widths(scanner.summary))
    with pytest.raises(ValueError, match="scanner"):
        proxmc.deconvolve(scan, scanner=scanner, fwhm=6)


def test_the_filters_hand_it_on(phantom):
    folder, scanner = phantom
    scan, roi = itk.imread(folder / "scan.nii", itk.F), itk.imread(folder / "roi.nii", itk.UC)
    calibrator = ProximalCalibrationFilter.New(Input=scan, LabelImage=roi, Diameters=DIAMETERS)
    calibrator.Update()
    sampler = ProximalULADeconvolutionFilter.New(Input=scan, Scanner=calibrator.GetCalibration(), NumberOfIterations=8)
    sampler.Update()
    assert widths(sampler.GetSummary()["blur"]) == pytest.approx(widths(scanner.summary), rel=1e-3)


def test_a_rows_blur_replaces_the_cohorts(phantom):
    folder, _ = phantom
    (folder / "table.csv").write_text(
        "id,scan,roi,labels,steps,fwhm,scanner\n"
        "a,scan.nii,roi.nii,2,20,,scanner.json\n"
        "b,scan.nii,roi.nii,2,20,7,\n"
        "c,scan.nii,roi.nii,2,20,,\n"
    )
    rows = proxmc.cohort(folder / "table.csv", folder / "out", workers=1, scanner=folder / "scanner.json")
    assert [row["blur_source"] for row in rows] == ["scanner", "given", "scanner"]
