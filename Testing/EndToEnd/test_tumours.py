"""Lesions whose level varies or whose edge is soft, and the measures that need no model."""

import csv
import gzip
import json

import numpy as np
import pytest
from conftest import load, refusal, save
from lesion_scenes import AFFINE, CENTRES, X, Y, Z, ball, holds, measure, millilitres, scanned, width
from scipy import ndimage, signal

RADIUS = np.sqrt(X**2 + (Y - 0.3) ** 2 + (Z - 0.4) ** 2)
LESION, REGION = ball(12), ball(19)
TEXTURE = ndimage.gaussian_filter(np.random.default_rng(0).standard_normal(X.shape), 5)
UNEVEN = 1 + 5 * LESION * np.exp(0.3 * TEXTURE / TEXTURE.std())
# Each check of one interval then fails by chance once in a hundred.
FLAGS = ["--fwhm", 6, "--steps", 200, "--level", 0.99, "--fwhm-sd", 0]


def with_tails(truth):
    """A tenth of the blur is three times as wide."""
    return 0.9 * truth + 0.1 * ndimage.gaussian_filter(truth, np.sqrt(8) * 6 / 2.35482 * 1.5)


@pytest.mark.parametrize(
    "truth",
    [
        lambda: UNEVEN,
        lambda: 1 + 2.5 * (1 + np.tanh((12 - RADIUS) / 2)),
        lambda: 1 + 3 * LESION + 6 * ball(5, 5),
        lambda: 1 + 5 * LESION - 2 * ball(7),
        lambda: with_tails(1.0 + 5 * LESION),
    ],
    ids=["texture", "soft edge", "hot spot", "dim core", "long tails"],
)
def test_an_imperfect_lesion_is_ok_and_its_interval_holds(tmp_path, truth):
    (lesion,) = measure(tmp_path, scanned(truth(), "pet"), REGION, common=FLAGS)
    assert lesion["status"] == "ok", lesion["reason"]
    assert holds(lesion["volume_ml"], millilitres(LESION)) and width(lesion["volume_ml"]) < 1
    assert lesion["peak"]["estimate"] > max(lesion["image_peak"], 0.97 * lesion["mean"]["estimate"])


def test_the_edges_width_and_the_texture_are_found(tmp_path):
    soft, uneven = (
        measure(tmp_path, scanned(truth), REGION, common=FLAGS)[0]["check"]
        for truth in (ndimage.gaussian_filter(1.0 + 5 * LESION, 6 / 2.35482 * 1.5), UNEVEN)
    )
    assert holds(soft["edge_width"], np.sqrt(2)) and soft["edge_width"]["lower"] > 1.1 and soft["texture"] < 0.1
    assert holds(uneven["edge_width"], 1) and 0.5 < uneven["texture"] / (UNEVEN[LESION] - 1).std() * 5 < 1.3


def test_a_necrotic_core_is_in_the_envelope_and_not_in_the_volume(tmp_path):
    rim = ball(16) & ~ball(9)
    (lesion,) = measure(tmp_path, scanned(1 + 5 * rim, "pet"), ball(21), common=FLAGS)
    assert lesion["status"] == "ok" and holds(lesion["volume_ml"], millilitres(rim))
    assert holds(lesion["envelope_ml"], millilitres(ball(16)))
    core = ball(7)[CENTRES]
    assert load(tmp_path / "out/envelope.nii.gz")[core].all() and not load(tmp_path / "out/estimate.nii.gz")[core].any()


def test_a_lesion_too_small_to_show_its_softness_gets_a_wider_interval_than_a_sharp_one(tmp_path):
    scan, inside = scanned(1 + 4 * ball(5.5), "correlated"), ball(5.5)
    free, sharp = (measure(tmp_path, scan, ball(12), "--edge", edge, common=FLAGS)[0] for edge in ("free", "sharp"))
    assert holds(free["volume_ml"], millilitres(inside)) and width(free["volume_ml"]) > 1.5 * width(sharp["volume_ml"])


@pytest.mark.parametrize("resolution", [None, 6])
def test_thresholds_and_the_peak_hold_the_truth(tmp_path, resolution):
    flags = ["--threshold", "4,50%,40", *(["--resolution", resolution] if resolution else [])]
    scan = scanned(UNEVEN, "pet")
    (lesion,) = measure(tmp_path, scan, REGION, *flags, common=FLAGS)
    sphere = np.linalg.norm(np.indices((19, 19, 19)) - 9, axis=0) * 2 / 3 < 6.2035
    peak = signal.fftconvolve(UNEVEN, sphere / sphere.sum(), "same")[REGION].max()
    assert holds(lesion["peak"], peak) and width(lesion["peak"]) < 0.2
    assert lesion["image_max"] == pytest.approx(scan.max()) and lesion["image_peak"] < lesion["image_max"]

    seen = ndimage.gaussian_filter(UNEVEN, (resolution or 3) / 2.35482 * 1.5)
    *reached, unreached = lesion["thresholds"]
    for own, level, name in zip(reached, [4, peak / 2], ["4", "50pct"], strict=True):
        above = REGION & (seen >= level)
        assert own["status"] == "ok" and holds(own["volume_ml"], millilitres(above)) and width(own["volume_ml"]) < 0.3
        assert holds(own["mean"], seen[above].mean()) and holds(own["total"], seen[above].mean() * millilitres(above))
        probability = load(tmp_path / f"out/threshold_{name}.nii.gz")
        assert probability[above[CENTRES]].mean() > 0.85 and not probability[~REGION[CENTRES]].any()
    assert reached[1]["level"] == pytest.approx(lesion["peak"]["estimate"] / 2)
    assert unreached["status"] == "not_detected" and unreached["volume_ml"]["upper"] == 0 and not unreached["mean"]

    (row,) = csv.DictReader((tmp_path / "out/lesions.csv").open())
    assert float(row["threshold_50pct_total_upper"]) == pytest.approx(reached[1]["total"]["upper"])
    assert json.loads((tmp_path / "out/lesions.json").read_text())["resolution_mm"] == [resolution or 3] * 3


def test_a_threshold_needs_no_lesion_and_takes_the_region_as_given(tmp_path):
    (flat,) = measure(tmp_path, scanned(5 + 0 * X), ball(10), "--threshold", 4, common=FLAGS)
    (own,) = flat["thresholds"]
    assert flat["status"] == "not_detected" and own["status"] == "ok" and holds(own["mean"], 5)
    assert own["volume_ml"]["estimate"] == pytest.approx(0.008 * ball(10)[CENTRES].sum())


def test_what_the_scan_did_not_record_is_a_misfit(tmp_path):
    (lesion,) = measure(tmp_path, np.minimum(scanned(1 + 4 * LESION), 4.6), REGION, "--threshold", 3, common=FLAGS)
    for own in lesion, *lesion["thresholds"]:
        assert own["status"] == "model_misfit" and "saturated at 4.6" in own["reason"]


def test_a_cold_lesion_is_measured_below_its_level(tmp_path):
    flags = ["--threshold", 4, "--polarity", "cold"]
    (lesion,) = measure(tmp_path, scanned(6 - 4 * LESION), REGION, *flags, common=FLAGS)
    below = ndimage.gaussian_filter(6.0 - 4 * LESION, 3 / 2.35482 * 1.5) < 4
    assert holds(lesion["thresholds"][0]["volume_ml"], millilitres(below)) and lesion["peak"]["estimate"] < 2.3


def test_images_that_are_written_in_parts_are_whole(tmp_path):
    """The scan is several parts long, and the lesion lies across the border between two."""
    scan = np.pad(scanned(1 + 4 * LESION), [(14, 14), (19, 19), (3, 35)], mode="symmetric")
    region = np.pad(REGION[CENTRES], [(14, 14), (19, 19), (3, 35)])
    (lesion,) = measure(tmp_path, scan, region, common=FLAGS)
    assert len(gzip.decompress((tmp_path / "out/probability.nii.gz").read_bytes())) == 352 + 4 * scan.size
    estimate = load(tmp_path / "out/estimate.nii.gz") > 0
    assert 0.008 * estimate.sum() == pytest.approx(lesion["volume_ml"]["estimate"], rel=0.04)
    assert np.array_equal(estimate, load(tmp_path / "out/probability.nii.gz") > 0.5) and not estimate[~region].any()


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (["--threshold", "SUV4"], "not a rule"),
        (["--threshold", "4,,50%"], "not a rule"),
        (["--threshold", "150%"], "up to 100%"),
        (["--threshold", "4,4.0"], "twice"),
        (["--threshold", "50%", "--polarity", "cold"], "give a level"),
        (["--edge", "soft"], "free"),
        (["--polarity", "dark"], "cold"),
        (["--range", "200,-100"], "least and then the greatest"),
        (["--range", "5"], "least and then the greatest"),
    ],
)
def test_a_wrong_setting_is_named(tmp_path, flags, cause):
    scan = save(tmp_path / "scan.nii", X[CENTRES], AFFINE)
    assert cause in refusal("lesions", scan, "--roi", scan, "--fwhm", 6, "-o", tmp_path / "out", *flags)
