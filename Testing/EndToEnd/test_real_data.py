"""Public scans, which docs/testing.md lists. These tests skip without them."""

import nibabel as nib
import numpy as np
import pytest
from conftest import LPS, load, proxmc, summary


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


@pytest.mark.parametrize("modality, fwhm, correlation", [("PET", 7, 0.9), ("MR_T1", 1.5, 0.99)])
def test_the_sarcoma_converges_with_only_its_fwhm(real_data, tmp_path, modality, fwhm, correlation):
    proxmc("deconvolve", real_data / "sarcoma/STS_019/dicom" / modality, "--fwhm", fwhm, "-o", tmp_path)
    converted = nib.load(real_data / f"sarcoma/STS_019/nifti/{modality}_image.nii.gz")
    assert summary(tmp_path)["converged"]
    assert np.allclose(nib.load(tmp_path / "mean.nii.gz").affine, converted.affine, atol=1e-3)
    assert np.corrcoef(load(tmp_path / "mean.nii.gz").ravel(), converted.get_fdata().ravel())[0, 1] > correlation
