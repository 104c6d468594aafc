"""Public scans, which docs/testing.md lists. These tests skip without them."""

import json
import os

import nibabel as nib
import numpy as np
import pytest
from conftest import LPS, load, proxmc, save, summary
from scipy import ndimage
from tumour_study import patient_trial, write_generous_region


@pytest.mark.parametrize("series", ["pet_recon_1", "pet_recon_2"])
def test_nema_reads_with_air_at_zero(real_data, read, series):
    values, _, info = read(real_data / "nema_iq" / series)
    assert values.shape == (192, 192, 89) and values[:5, :5].max() == 0 and values.max() > 25000
    assert info["spacing_mm"] == pytest.approx([2.0833, 2.0833, 2.78], abs=1e-3)


@pytest.mark.parametrize("modality", ["PET", "CT", "MR_T1"])
def test_the_sarcomas_dicom_equals_its_nifti(real_data, read, modality):
    values, affine, _ = read(real_data / "sarcoma/STS_019/dicom" / modality)
    converted = nib.load(real_data / f"sarcoma/STS_019/nifti/{modality}_image.nii.gz")
    assert np.allclose(values, converted.get_fdata(), atol=2e-6) and np.allclose(
        affine, LPS @ converted.affine, atol=1e-3
    )


def test_suv_of_the_reference_object(real_data, read):
    values, affine, _ = read(real_data / "suv_dro/PT", "--suv")
    mask = nib.load(real_data / "suv_dro/mask/DRO_mask.nii.gz")
    inside = nib.affines.apply_affine(np.linalg.solve(affine, LPS @ mask.affine), np.argwhere(mask.get_fdata() > 0))
    found = values[tuple(inside.round().astype(int).T)]
    assert np.percentile(found, [0, 50, 100]) == pytest.approx([0.2, 1, 4], abs=0.005)


@pytest.mark.parametrize(
    "path, spacing",
    [
        ("ct_phantom", [0.4512, 0.4512, 5]),
        ("confocal/Bead_Image1_crop.tif", [2.2492e-5, 2.2492e-5, 1.25e-4]),
        ("confocal/DeconvolutionSampleVerticalGrid1AU-crop.tif", [2.1965e-5, 2.1965e-5, 1.25e-4]),
    ],
)
def test_spacing(real_data, read, path, spacing):
    assert read(real_data / path)[2]["spacing_mm"] == pytest.approx(spacing, rel=1e-3)


@pytest.mark.parametrize(
    "source, modality, fwhm, correlation",
    [("dicom", "PET", 7, 0.93), ("nifti", "PET", 7, 0.93), ("dicom", "MR_T1", 1.5, 0.99), ("nifti", "CT", 1.5, 0.99)],
)
def test_the_sarcoma_is_believable_with_only_its_fwhm(real_data, tmp_path, source, modality, fwhm, correlation):
    patient = real_data / "sarcoma/STS_019"
    converted = nib.load(patient / f"nifti/{modality}_image.nii.gz")
    proxmc(
        "deconvolve",
        patient / "dicom" / modality if source == "dicom" else converted.get_filename(),
        "--fwhm",
        fwhm,
        "-o",
        tmp_path,
    )
    run, mean, observed = summary(tmp_path), load(tmp_path / "mean.nii.gz"), converted.get_fdata()
    assert run["converged"] and run["ess"]["p05"] > run["ess"]["median"] / 3
    assert run["noise"]["power"] == (modality == "PET")
    assert np.allclose(nib.load(tmp_path / "mean.nii.gz").affine, converted.affine, atol=1e-3)
    assert np.corrcoef(mean.ravel(), observed.ravel())[0, 1] > correlation
    if modality == "PET":
        tumour = load(patient / "nifti/PET_mask.nii.gz") > 0
        assert mean[tumour].sum() == pytest.approx(observed[tumour].sum(), rel=0.12)
        assert load(tmp_path / "q05.nii.gz").min() >= 0 and mean.max() < 2.5 * observed.max()
        assert mean.sum() == pytest.approx(observed.sum(), rel=0.03)


@pytest.mark.parametrize(
    "path, sd, lag1",
    [
        ("nema_iq/pet_recon_1", 612, [0.12, 0.19, 0.10]),
        ("nema_iq/pet_recon_2", 292, [0.62, 0.64, 0.36]),
        ("nema_iq/recon_1_spheres.nii.gz", 612, [0.12, 0.19, 0.10]),
        ("nema_iq/recon_2_spheres.nii.gz", 292, [0.62, 0.64, 0.36]),
        ("ct_phantom", 1.62, [0.75, 0.78, 0.12]),
    ],
)
def test_the_phantoms_noise_is_found_unaided(real_data, path, sd, lag1):
    printed = proxmc("deconvolve", real_data / path, "--fwhm", 4, "--dry-run").stdout
    line = printed.split("Noise:")[1].splitlines()[0]
    assert float(line.split()[1]) == pytest.approx(sd, rel=0.2) and ("power 1" in line) == ("nema" in path)
    assert [float(word) for word in line.split("correlation")[1].split("x")] == pytest.approx(lag1, abs=0.12)


def test_nemas_background_is_smoother_and_has_no_false_spheres(real_data, tmp_path):
    scan = real_data / "nema_iq/recon_1_spheres.nii.gz"
    proxmc("deconvolve", scan, "--fwhm", 4, "-o", tmp_path)
    observed, mean = load(scan), load(tmp_path / "mean.nii.gz")
    flat = ndimage.binary_erosion(np.abs(ndimage.gaussian_filter(observed, 2) - 1666) < 400, iterations=3)
    assert flat.sum() > 20000 and mean[flat].std() < observed[flat].std()
    # The smallest real sphere reaches six times the background.
    assert mean[flat].max() < observed[flat].max() and ndimage.uniform_filter(mean, 3)[flat].max() < 2 * 1666


@pytest.mark.parametrize("filter_mm", [0, 5.5])
def test_resolution_modelled_noise_is_found_and_leaves_no_speckle(real_data, tmp_path, filter_mm):
    scan = nib.load(real_data / "nema_iq/recon_2_spheres.nii.gz")
    spacing = np.array(scan.header.get_zooms())
    observed = ndimage.gaussian_filter(scan.get_fdata(), filter_mm / 2.355 / spacing)
    path = save(tmp_path / "scan.nii", observed, scan.affine)
    proxmc("deconvolve", path, "--fwhm", np.hypot(3.5, filter_mm), "--ess", 100, "-o", tmp_path / "out")
    noise, mean = load(tmp_path / "out/noise_sd.nii.gz"), load(tmp_path / "out/mean.nii.gz")
    flat = ndimage.binary_erosion(np.abs(ndimage.gaussian_filter(scan.get_fdata(), 3) - 1654) < 250, iterations=3)
    assert np.sqrt(np.mean(noise[flat] ** 2)) == pytest.approx(observed[flat].std(), rel=0.2)
    assert summary(tmp_path / "out")["warnings"] == []
    core = np.linalg.norm((np.indices(mean.shape).T - [67.9, 39.3, 14]) * spacing, axis=-1).T < 12
    assert mean[core].std() < 0.06 * mean[core].mean()


@pytest.mark.parametrize("patient", ["STS_003", "STS_041"])
def test_streaks_in_ct_do_not_become_specks(real_data, tmp_path, patient):
    scan = nib.load(real_data / f"sarcoma/ct_mr/{patient}/CT_image.nii.gz").slicer[:, :, 20:30]
    nib.save(scan, tmp_path / "scan.nii")
    proxmc("deconvolve", tmp_path / "scan.nii", "--fwhm", "1.5x1.5x3.3", "--ess", 100, "-o", tmp_path / "out")
    observed, mean = scan.get_fdata(), load(tmp_path / "out/mean.nii.gz")
    smooth, window = ndimage.gaussian_filter(observed, (2, 2, 0.6)), (7, 7, 3)
    even = (ndimage.maximum_filter(smooth, window) - ndimage.minimum_filter(smooth, window) < 40) & (abs(smooth) < 150)
    ours, theirs = ((image - ndimage.uniform_filter(image, (5, 5, 1)))[even] for image in (mean, observed))
    assert even.sum() > 20000 and ours.std() < 0.5 * theirs.std() and abs(ours).max() < abs(theirs).max()
    assert summary(tmp_path / "out")["model_check"]["fits"]


def test_a_resampled_mr_is_not_taken_for_counts(real_data, tmp_path):
    for scan in (real_data / "sarcoma/ct_mr").glob("*/MR_T1_image.nii.gz"):
        whole = nib.load(scan)
        nib.save(whole.slicer[tuple(slice(n // 4, n - n // 4) for n in whole.shape)], tmp_path / "middle.nii")
        for path in scan, tmp_path / "middle.nii":
            assert "power" not in proxmc("deconvolve", path, "--fwhm", "1.5x1.5x5", "--dry-run").stdout


def test_an_mr_that_is_sharper_than_its_stated_blur_keeps_its_detail_and_gains_no_grain(real_data, tmp_path):
    scan = real_data / "sarcoma/ct_mr/STS_025/MR_T1_image.nii.gz"
    proxmc("deconvolve", scan, "--fwhm", "1.5x1.5x5", "--ess", 50, "-o", tmp_path / "out")
    observed, mean = load(scan), load(tmp_path / "out/mean.nii.gz")
    inside = ndimage.binary_erosion(np.isfinite(mean), np.ones((7, 7, 1)))
    mean = np.where(np.isfinite(mean), mean, observed)
    ours, theirs = ((image - ndimage.gaussian_filter(image, (1.5, 1.5, 0)))[inside] for image in (mean, observed))
    assert ours @ theirs > theirs @ theirs and ours.std() < 2 * theirs.std()
    assert summary(tmp_path / "out")["step_size"] > 0.5


def test_psf_measures_one_nema_reconstruction_and_doubts_the_other(real_data):
    def fit(series):
        flags = ["--roi", real_data / "nema_iq/search_regions.nii.gz", "--diameters", "37,28,22,17,13,10", "--json"]
        return json.loads(proxmc("psf", real_data / "nema_iq" / series, *flags).stdout)

    first, second = fit("pet_recon_1"), fit("pet_recon_2")
    assert all(3.3 < width < 5 for width in first["fwhm_mm"]) and first["warnings"] == []
    assert not second["fits"] and "no Gaussian" in second["warnings"][0]


def test_nemas_spheres_of_one_solution_get_one_mean(real_data, tmp_path):
    nema = real_data / "nema_iq"
    spheres = np.loadtxt(nema / "spheres.csv", delimiter=",", skiprows=1)
    affine = np.diag([0.7, 0.7, 0.7, 1])
    affine[:3, 3] = -80, -70, -26
    places = np.ogrid[:230, :200, :64]
    labels = np.zeros((230, 200, 64))
    for label, diameter, _, *centre in spheres[:, :6]:
        squares = sum(
            (0.7 * axis + corner - c) ** 2 for axis, corner, c in zip(places, affine[:3, 3], centre, strict=True)
        )
        labels[squares < (diameter / 2) ** 2] = label
    flags = ["--roi", save(tmp_path / "spheres.nii", labels, LPS @ affine), "--fwhm", 4, "--fwhm-sd", 0.3]
    proxmc("regions", nema / "pet_recon_1", *flags, "--reference", 1, "--level", 0.99, "-o", tmp_path)
    regions = json.loads((tmp_path / "regions.json").read_text())["regions"]
    assert regions[5]["image_mean"] < 0.7 * regions[0]["image_mean"]
    for ratio in (own["ratio"] for own in regions):
        assert 0.6 < ratio["lower"] <= 1 <= ratio["upper"] < 1.4


def test_the_confocal_stack_takes_its_measured_psf(real_data, tmp_path, read):
    values, affine, _ = read(real_data / "confocal/DeconvolutionSampleVerticalGrid1AU-crop.tif")
    # The target's lines run along y, so a third of their length shows as much.
    stack = save(tmp_path / "stack.nii", values[:, 50:100], LPS @ affine)
    result = proxmc("deconvolve", stack, "--psf", real_data / "confocal/psf.tif", "--steps", 20, "-o", tmp_path / "out")
    assert "off its centre" in result.stderr and "offset" in result.stderr

    def dip(values):
        """Between the two close lines in the middle of the target, over the lower of them."""
        profile = values[:, :, 7:11].mean((1, 2))
        profile -= np.median(profile)
        return profile[72:79].min() / min(profile[64:75].max(), profile[76:86].max())

    assert dip(load(tmp_path / "out/mean.nii.gz")) < 0.5 < dip(load(stack))


def lesions(folder, *arguments):
    proxmc("lesions", *arguments, "-o", folder)
    return json.loads((folder / "lesions.json").read_text())["lesions"]


@pytest.mark.parametrize(("recon", "fwhm"), [(1, 4), (2, 3.5)])
def test_nema_spheres_have_their_diameters_or_are_flagged(real_data, tmp_path, recon, fwhm):
    nema = real_data / "nema_iq"
    arguments = ["--roi", nema / "search_regions.nii.gz", "--fwhm", fwhm, "--edge", "sharp"]
    found = lesions(tmp_path, nema / f"pet_recon_{recon}", *arguments)
    for sphere, diameter in zip(found, [37, 28, 22, 17, 13, 10], strict=True):
        error = abs(sphere["equivalent_diameter_mm"]["estimate"] - diameter)
        assert (
            sphere["status"] == "ok" and error < 1 if recon == 1 else sphere["status"] == "model_misfit" or error < 1.5
        )


def test_the_sarcomas_ring_is_measured_whole(real_data, tmp_path):
    pet = real_data / "sarcoma/STS_019/dicom/PET"
    arguments = [pet / "image", "--roi", pet / "mask/RS.dcm", "--fwhm", 7]
    mask = load(real_data / "sarcoma/STS_019/nifti/PET_mask.nii.gz") > 0
    assert f"{mask.sum()} voxels" in proxmc("lesions", *arguments, "--dry-run").stdout
    (tumour,) = lesions(tmp_path / "free", *arguments)
    assert tumour["name"] == "GTV_Mass_PET" and tumour["status"] == "ok"
    assert tumour["peak"]["estimate"] > max(tumour["image_peak"], tumour["mean"]["estimate"])
    assert (load(tmp_path / "free/envelope.nii.gz")[mask] == 1).mean() > 0.75
    assert lesions(tmp_path / "sharp", *arguments, "--edge", "sharp")[0]["status"] == "model_misfit"


@pytest.mark.parametrize("patient", ["STS_003", "STS_033", "STS_051"], ids=["solid", "hollow", "with a hot spot"])
def test_a_sarcoma_is_outlined_from_a_generous_region(real_data, tmp_path, patient):
    folder, region = real_data / "sarcoma/pet" / patient, tmp_path / "region.nii"
    write_generous_region(folder / "PET_mask.nii.gz", region, np.random.default_rng(0))
    trial = patient_trial(os.environ["PROXMC_PROGRAM"], folder, region, tmp_path / "out", "--steps", 200)
    assert trial.found["status"] == "ok" and trial.dice > 0.78


def test_the_lung_nodule_lies_among_its_radiologists(real_data, tmp_path):
    files = [real_data / f"lidc/LIDC-IDRI-0001_n1_{name}.nii.gz" for name in ("ct", *(f"reader{n}" for n in "1234"))]
    (nodule,) = lesions(tmp_path, files[0], "--roi", files[1], "--fwhm", "1.5x1.5x3", "--steps", 200)
    drawn = [(load(file) > 0).sum() * 0.703125**2 * 2.5 / 1000 for file in files[1:]]
    assert nodule["status"] == "ok" and min(drawn) * 0.9 < nodule["volume_ml"]["estimate"] < max(drawn)
    assert nodule["volume_ml"]["upper"] > min(drawn)
