"""What a region points at: among bone, fat and vessels, in magnitude MR, and in masked images."""

import json

import numpy as np
import pytest
from conftest import load, refusal, save
from lesion_scenes import AFFINE, CENTRES, X, Y, Z, ball, blurred, holds, measure, millilitres, scanned, width
from scipy import ndimage

# The same shapes stand for a CT, with a blur of two voxels.
CT_FLAGS = ["--fwhm", 4, "--steps", 100, "--level", 0.99, "--noise-power", 0]
FLAGS = ["--fwhm", 6, "--steps", 100, "--level", 0.99]
TUMOUR, REGION = ball(10), ball(17)
BONE, FAT = np.hypot(X - 21, Y) < 8, X < -14


def ct(truth):
    clean = ndimage.gaussian_filter(np.asarray(truth, float), 4 / 2.35482 * 1.5)[CENTRES]
    return clean + np.random.default_rng(0).normal(0, 6, clean.shape)


def limb(contrast):
    return 50 + contrast * TUMOUR + 700 * BONE - 150 * FAT


@pytest.mark.parametrize("contrast", [40, -30])
@pytest.mark.parametrize("flags", [[], ["--range", "-20,150"]])
def test_a_tumour_is_measured_and_not_the_bone_or_fat_beside_it(tmp_path, contrast, flags):
    (lesion,) = measure(tmp_path, ct(limb(contrast)), REGION, *flags, common=CT_FLAGS)
    assert lesion["status"] == "ok" and lesion["polarity"] == ("hot" if contrast > 0 else "cold"), lesion["reason"]
    assert holds(lesion["volume_ml"], millilitres(TUMOUR)) and width(lesion["volume_ml"]) < 0.6
    assert holds(lesion["mean"], 50 + contrast) and abs(lesion["peak"]["estimate"] - 50 - contrast) < 15


@pytest.mark.parametrize(
    ("truth", "flags"),
    [
        (lambda: limb(0), []),
        (lambda: limb(0), ["--range=-20,150"]),
        (lambda: 50 - 150 * (np.hypot(X, Y) > 19), []),
        (lambda: limb(40), ["--polarity", "cold"]),
        (lambda: limb(40), ["--range", "200,400"]),
    ],
    ids=["beside bone and fat", "within a range", "in a thin muscle", "of the other polarity", "out of range"],
)
def test_a_tumour_that_does_not_differ_is_said_not_to(tmp_path, truth, flags):
    (lesion,) = measure(tmp_path, ct(truth()), REGION, *flags, common=CT_FLAGS)
    assert lesion["status"] == "not_detected" and "differ" in lesion["reason"] and "enlarge" not in lesion["reason"]


def test_a_speck_of_calcium_does_not_win_against_its_tumour(tmp_path):
    (lesion,) = measure(tmp_path, ct(50 + 40 * ball(14) + 600 * ball(2.5, 8)), ball(20), common=CT_FLAGS)
    assert lesion["envelope_ml"]["estimate"] == pytest.approx(millilitres(ball(14)), rel=0.2)


@pytest.mark.parametrize(
    "attached",
    [
        lambda: (np.hypot(Y - 0.3 * X, Z) < 3) | (np.hypot(X - 2, Y + 3) < 2.5),
        lambda: X + 0.2 * Y < -7,
        lambda: X + 0.2 * Y - (Y**2 + Z**2) / 200 < -2,
    ],
    ids=["vessels", "pleura", "half in a curved wall"],
)
def test_a_nodule_is_told_from_what_it_touches(tmp_path, attached):
    other = attached()
    (lesion,) = measure(tmp_path, ct(-850 + 880 * (TUMOUR | other)), ball(15), common=CT_FLAGS)
    assert lesion["status"] == "ok" and "touches tissue of its own level" in " ".join(lesion["warnings"])
    visible = millilitres(TUMOUR & ~other if other[0].all() else TUMOUR)
    assert holds(lesion["volume_ml"], visible) and lesion["volume_ml"]["estimate"] == pytest.approx(visible, rel=0.15)


@pytest.mark.parametrize("edge", ["free", "sharp"])
@pytest.mark.parametrize("radius", [7, 12])
def test_magnitude_mr_on_a_dark_background(tmp_path, edge, radius):
    real, imaginary = np.random.default_rng(0).normal(0, 0.5, (2, *X[CENTRES].shape))
    scan = np.hypot(blurred(0.05 + 4 * ball(radius)) + real, imaginary)
    (lesion,) = measure(tmp_path, scan, ball(radius + 6), "--edge", edge, common=FLAGS)
    assert json.loads((tmp_path / "out/lesions.json").read_text())["noise"]["sd"] == pytest.approx(0.5, rel=0.1)
    assert lesion["status"] == "ok" and holds(lesion["volume_ml"], millilitres(ball(radius)))


@pytest.mark.parametrize("outside", [0, np.nan])
def test_a_lesion_in_a_masked_image_has_not_gone(tmp_path, outside):
    scan = np.where(ball(24)[CENTRES], scanned(1 + 5 * TUMOUR, "pet"), outside)
    (lesion,) = measure(tmp_path, scan, REGION, "--nan", common=FLAGS)
    assert lesion["status"] == "ok" and holds(lesion["volume_ml"], millilitres(TUMOUR))


def test_a_mask_that_leaves_no_surroundings_is_named(tmp_path):
    scan = save(tmp_path / "scan.nii", scanned(5 + 0 * X) * ball(14)[CENTRES], AFFINE)
    roi = save(tmp_path / "roi.nii", ball(14)[CENTRES], AFFINE)
    assert "masked all around" in refusal("lesions", scan, "--roi", roi, "--fwhm", 6, "-o", tmp_path / "out")


@pytest.mark.parametrize("edge", ["free", "sharp"])
def test_a_lesion_far_from_the_images_faces_is_not_said_to_be_cut_by_them(tmp_path, edge):
    scan = np.pad(scanned(1 + 4 * (np.hypot(Y, Z) < 9) * (abs(X) < 30)), [(12, 12), (0, 0), (0, 0)], mode="edge")
    region = np.pad(ball(9)[CENTRES], [(12, 12), (0, 0), (0, 0)])
    (lesion,) = measure(tmp_path, scan, region, "--edge", edge, common=FLAGS)
    assert lesion["status"] == "touches_roi" and "edge of the image" not in " ".join(lesion["warnings"])


def test_nodes_that_a_wide_region_leaves_out_are_counted_in_a_warning(tmp_path):
    nodes = ball(4.5, -24) | ball(4, 24)
    (lesion,) = measure(tmp_path, scanned(1 + 9 * ball(11) + 8 * nodes, "pet"), abs(X) < 33, common=FLAGS)
    assert holds(lesion["volume_ml"], millilitres(ball(11))) and "2 other structures" in " ".join(lesion["warnings"])
    assert not load(tmp_path / "out/estimate.nii.gz")[nodes[CENTRES]].any()


def test_a_second_focus_in_constant_noise_is_named_and_gives_the_scans_maximum(tmp_path):
    scan = scanned(1 + 5 * ball(9) + 12 * ball(5, 24))
    (lesion,) = measure(tmp_path, scan, abs(X) < 34, "--noise-power", 0, common=FLAGS)
    assert "another structure" in " ".join(lesion["warnings"]) and lesion["image_max"] == pytest.approx(scan.max())


@pytest.mark.parametrize("hidden", [11, 20], ids=["the lesion", "the region"])
def test_what_has_no_data_is_neither_ok_nor_gone(tmp_path, hidden):
    scan = np.where(ball(hidden)[CENTRES], np.nan, scanned(1 + 8 * TUMOUR))
    (lesion,) = measure(tmp_path, scan, REGION, "--nan", "--threshold", 2.5 if hidden == 11 else 4, common=FLAGS)
    for own in lesion, *lesion["thresholds"]:
        assert own["status"] != "ok" and "no data" in own["reason"]
