"""Sharp, uniform lesions in each of the situations that the manual names."""

import csv
import json

import nibabel as nib
import numpy as np
import pytest
from conftest import LPS, contents, load, proxmc, refusal, save
from lesion_scenes import AFFINE, CENTRES, FLAGS, X, Y, Z, ball, blurred, holds, measure, millilitres, scanned, width
from scipy import ndimage

SMALL, LARGE = ball(8, -10), ball(12)
SITUATIONS = {
    "hot": (1 + 4 * SMALL, SMALL, ball(14, -10)),
    "cold": (6 - 4 * SMALL, SMALL, ball(14, -10)),
    "in Hounsfield units": (-800 + 4 * SMALL, SMALL, ball(14, -10)),
    "on a slope": (2 + X / 40 + 4 * SMALL, SMALL, ball(14, -10)),
    "beside a labelled neighbour": (
        1 + 4 * SMALL + 6 * ball(10, 12),
        SMALL,
        ball(14, -10) * (X < 0) + 2 * ball(15, 12) * (X > 0),
    ),
    "beside an unlabelled one": (1 + 4 * SMALL + 6 * ball(10, 12), SMALL, ball(10, -10)),
    "beside air": (1 + 4 * SMALL - (X > 2), SMALL, ball(16, -10)),
    "near the image's edge": (1 + 4 * ball(8, -26), ball(8, -26), ball(14, -26)),
    "in a tight contour": (1 + 4 * LARGE, LARGE, ball(9)),
    "in a region that fills the image": (1 + 4 * LARGE, LARGE, X < 99),
}


@pytest.mark.parametrize("name", SITUATIONS)
def test_the_interval_is_narrow_and_holds_the_truth(tmp_path, name):
    truth, inside, roi = SITUATIONS[name]
    lesion = measure(tmp_path, scanned(truth), roi)[0]
    assert lesion["status"] == "ok" and lesion["polarity"] == ("cold" if name == "cold" else "hot"), lesion["reason"]
    assert holds(lesion["volume_ml"], millilitres(inside)) and width(lesion["volume_ml"]) < 0.08
    assert holds(lesion["mean"], truth[inside].mean()) and holds(
        lesion["total"], truth[inside].mean() * millilitres(inside)
    )
    inner, outer = (load(tmp_path / f"out/{contour}.nii.gz") == 1 for contour in ("inner", "outer"))
    assert inner.any() and not (inner & ~inside[CENTRES]).any() and not (inside[CENTRES] & ~outer).any()


def ringing(values):
    return values + 0.8 * (values - ndimage.gaussian_filter(values, 2))


@pytest.mark.parametrize(
    ("values", "roi", "status", "cause"),
    [
        (lambda: scanned(1 + 4 * LARGE - 4 * ball(7)), ball(19), "model_misfit", "cold core"),
        (lambda: scanned(1 + 4 * LARGE - 2 * ball(7), "pet"), ball(19), "model_misfit", "core"),
        (lambda: scanned(ndimage.gaussian_filter(1.0 + 4 * LARGE, 4)), ball(19), "model_misfit", "soft"),
        (lambda: ringing(scanned(1 + 4 * LARGE)), ball(19), "model_misfit", "ring"),
        (lambda: np.minimum(scanned(1 + 4 * LARGE), 4.6), ball(19), "model_misfit", "saturated at 4.6"),
        (lambda: np.maximum(scanned(4 * LARGE), 0), ball(19), "model_misfit", "background is clipped at 0"),
        (lambda: scanned(1 + 4 * LARGE), ball(8, 14), "touches_roi", "enlarge"),
        (lambda: scanned(1 + 4 * ball(16)), ball(4), "touches_roi", "enlarge"),
        (lambda: scanned(1 + 4 * ball(8, -33)), ball(14, -33), "touches_roi", "edge of the image"),
        (lambda: scanned(1 + 0 * X, "correlated"), ball(19), "not_detected", "nothing"),
        (lambda: scanned(1 + 5 * LARGE), ball(8, 24), "not_detected", "nothing"),
    ],
)
def test_what_cannot_be_measured_says_why(tmp_path, values, roi, status, cause):
    lesion = measure(tmp_path, values(), roi)[0]
    assert lesion["status"] == status and cause in lesion["reason"] and lesion["reason"] in lesion["warnings"]
    assert (
        (lesion["volume_ml"] is None) == (status == "not_detected") == (not load(tmp_path / "out/outer.nii.gz").any())
    )


@pytest.mark.parametrize("values", [lambda: np.round(5 * scanned(1 + 4 * LARGE)), lambda: blurred(5 + 20 * LARGE)])
def test_a_plateau_that_is_rounded_or_free_of_noise_is_not_taken_for_clipping(tmp_path, values):
    assert measure(tmp_path, values(), ball(19), "--noise-sd", 0.58)[0]["status"] == "ok"


def test_a_nodule_between_two_thick_slices_gets_a_warning_and_an_interval_that_holds(tmp_path):
    inside = np.sqrt(X**2 + Y**2 + (Z - 2) ** 2) < 4.8
    sd = np.array([3, 3, 8]) / 2.35482 * 1.5
    clean = ndimage.gaussian_filter(1.0 * inside, sd)[1::3, 1::3, 0::12]
    values = clean + np.random.default_rng(0).normal(0, 0.02, clean.shape)
    roi, common = ball(13)[1::3, 1::3, 0::12], ["--fwhm", "3x3x8", "--steps", 100, "--level", 0.99]
    lesion = measure(tmp_path, values, roi, affine=AFFINE @ np.diag([1, 1, 4, 1]), common=common)[0]
    assert holds(lesion["volume_ml"], millilitres(inside)) and "slices" in " ".join(lesion["warnings"])


def test_doubt_about_the_blur_widens_the_interval_enough_for_a_wrong_one(tmp_path):
    inside, common = ball(6.5), ["--steps", 100, "--edge", "sharp"]
    sure, unsure = (
        measure(tmp_path, scanned(1 + 2 * inside), ball(13), *flags, common=common)[0]
        for flags in (["--fwhm", 6, "--fwhm-sd", 0], ["--fwhm", 5.5, "--fwhm-sd", 0.5])
    )
    assert unsure["status"] == "ok" and holds(unsure["volume_ml"], millilitres(inside))
    assert width(unsure["volume_ml"]) > 1.2 * width(sure["volume_ml"])


def test_a_picture_gives_areas(tmp_path):
    x, y = np.meshgrid(*[np.arange(192) / 3] * 2, indexing="ij")
    inside = np.hypot((x - 30) / 12, (y - 33) / 7) < 1
    values = ndimage.gaussian_filter(10.0 + 5 * inside, 3 * 3 / 2.35482)[1::3, 1::3] + np.random.default_rng(0).normal(
        0, 0.3, (64, 64)
    )
    roi = ndimage.binary_dilation(inside, iterations=9)[1::3, 1::3]
    lesion = measure(tmp_path, values, roi, affine=LPS, common=["--fwhm", 3, *FLAGS[4:]])[0]
    assert "volume_ml" not in lesion and holds(lesion["area_mm2"], inside.sum() / 9) and width(lesion["area_mm2"]) < 0.1
    assert holds(lesion["longest_diameter_mm"], 24) and holds(lesion["peak"], 15)
    assert nib.load(tmp_path / "out/estimate.nii.gz").shape == (64, 64)


def test_a_lopsided_kernel_is_convolved(tmp_path):
    kernel = np.zeros((11, 9, 9))
    kernel[5, 4, 4], kernel[7, 4, 4] = 0.7, 0.3
    sharp = ndimage.gaussian_filter(1.0 + 4 * SMALL, 1.1 * 3)[CENTRES]
    values = ndimage.convolve(sharp, kernel) + np.random.default_rng(0).normal(0, 0.1, sharp.shape)
    psf = save(tmp_path / "psf.nii", ndimage.gaussian_filter(kernel, 1.1, mode="constant"), AFFINE)
    lesion = measure(tmp_path, values, ball(14, -10), common=["--psf", psf, "--psf-offset", 0, *FLAGS[2:]])[0]
    assert lesion["status"] == "ok" and holds(lesion["volume_ml"], millilitres(SMALL))
    assert lesion["centre_lps_mm"] == pytest.approx([25, 25.3, 25.4], abs=0.1)


def test_threads_and_storage_order_change_no_bit(tmp_path):
    truth, _, roi = SITUATIONS["beside a labelled neighbour"]
    values, roi = scanned(truth), roi[CENTRES]
    first = measure(tmp_path / "a", values, roi, "--threads", 2)
    mirror = np.diag([-1.0, 1, 1, 1])
    mirror[0, 3] = len(values) - 1
    second = measure(tmp_path / "b", values[::-1], roi[::-1], "--threads", 1, affine=AFFINE @ mirror)
    for a, b in zip(first, second, strict=True):
        assert a["volume_ml"] == b["volume_ml"] and a["centre_lps_mm"] == pytest.approx(b["centre_lps_mm"])
    assert np.array_equal(
        load(tmp_path / "a/out/probability.nii.gz"), load(tmp_path / "b/out/probability.nii.gz")[::-1]
    )


def test_the_files_agree_with_each_other_and_are_kept_safe(tmp_path):
    lesion = measure(tmp_path, scanned(1 + 4 * SMALL), 40000 * ball(14, -10))[0]
    out = tmp_path / "out"
    estimate = nib.load(out / "estimate.nii.gz")
    assert estimate.get_data_dtype() == np.int32 and np.allclose(estimate.affine, AFFINE)
    assert set(np.unique(estimate.dataobj)) == {0, 40000}
    assert load(out / "probability.nii.gz").sum() * 0.008 == pytest.approx(lesion["volume_ml"]["estimate"], rel=0.04)
    scan = load(tmp_path / "scan.nii.gz")
    assert lesion["threshold_volume_ml"] == pytest.approx(0.008 * (scan >= 0.41 * scan.max()).sum())
    assert lesion["posterior_volume_ml"]["estimate"] == pytest.approx(millilitres(SMALL), rel=0.3)
    (row,) = csv.DictReader((out / "lesions.csv").open())
    assert float(row["volume_ml_upper"]) == pytest.approx(lesion["volume_ml"]["upper"]) and row["status"] == "ok"

    before = contents(out)
    words = ["lesions", tmp_path / "scan.nii.gz", "--fwhm", 6, "-o", out]
    assert "--overwrite" in refusal(*words, "--roi", tmp_path / "roi.nii.gz")
    assert "is an input" in refusal(*words, "--roi", out / "outer.nii.gz", "--overwrite")
    assert "is an input" in refusal("compare", out, out, "-o", out, "--overwrite")
    assert contents(out) == before


def test_compare_finds_growth_and_lists_what_has_no_partner(tmp_path):
    for name, radius, other in ("before", 8, 2), ("after", 8 * 1.2 ** (1 / 3), 3):
        measure(tmp_path / name, scanned(1 + 4 * ball(radius, -10)), ball(14, -10) + other * ball(6, 22))

    def compare(*flags):
        proxmc("compare", tmp_path / "before/out", tmp_path / "after/out", "-o", tmp_path / "c", "--overwrite", *flags)
        return json.loads((tmp_path / "c/compare.json").read_text())

    assert [pair["after_labels"] for pair in compare()["lesions"]] == [[1], [3]]
    result = compare("--pair", "label")
    (lesion,) = result["lesions"]
    assert lesion["verdict"] == "grew" and holds(lesion["volume_ratio"], 1.2)
    assert result["only_before"] == [2] and result["only_after"] == [3]
    assert "Only image noise" in (tmp_path / "c/report.html").read_text()
    assert compare("--repeatability-cv", 10)["lesions"][0]["verdict"] == "indeterminate"
    assert "holds no lesions.json" in refusal("compare", tmp_path, tmp_path / "after/out", "-o", tmp_path / "d")
    (tmp_path / "after/out/lesions.json").write_text('{"format_version": 2}')
    assert "newer" in refusal("compare", tmp_path / "before/out", tmp_path / "after/out", "-o", tmp_path / "d")
