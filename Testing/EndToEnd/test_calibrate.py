"""`proxmc calibrate`, and what --scanner does with its profile."""

import json

import numpy as np
import pytest
from conftest import proxmc, refusal, save
from em_scans import AFFINE, NEMA_MM, Scanner, distance, nema, patient, sphere
from scipy import ndimage


def calibrate(folder, values, *flags, affine=AFFINE):
    proxmc("calibrate", save(folder / "phantom.nii", values, affine), "-o", folder / "scanner.json", *flags)
    return json.loads((folder / "scanner.json").read_text())


def widths(blur):
    return np.array([own["estimate"] for own in blur["fwhm_mm"]])


def measure(folder, scanner, *flags):
    truth, roi = patient()
    scan = save(folder / "scan.nii", scanner.scan(truth, np.random.default_rng(1)), AFFINE)
    proxmc("lesions", scan, "--roi", save(folder / "roi.nii", roi, AFFINE), *flags, "-o", folder / "out", "--overwrite")
    return json.loads((folder / "out/lesions.json").read_text())


@pytest.fixture(scope="module")
def profile(tmp_path_factory):
    folder = tmp_path_factory.mktemp("profile")
    calibrate(folder, Scanner().scan(nema()[0], np.random.default_rng(0)))
    return folder / "scanner.json"


@pytest.mark.parametrize(
    "levels, order", [((6,) * 6, range(6)), ((0, 0, 4, 4, 4, 4), range(0, -6, -1)), ((8,) * 6, (0, 3, 1, 5, 2, 4))]
)
def test_the_spheres_are_found_hot_or_cold_and_in_any_order(tmp_path, levels, order):
    truth, centres = nema(levels, order)
    found = calibrate(tmp_path, Scanner().scan(truth, np.random.default_rng(0)))
    assert [own["diameter_mm"] for own in found["spheres"]] == list(NEMA_MM) and found["warnings"] == []
    assert np.abs([own["centre_lps_mm"] for own in found["spheres"]] - centres).max() < 1
    assert all(own["lower"] < Scanner().fwhm_mm < own["upper"] < 1.35 * own["lower"] for own in found["fwhm_mm"])
    # The recovery, from the scan itself and the true places.
    scan = Scanner().scan(truth, np.random.default_rng(0))
    for own, centre, diameter, level in zip(found["spheres"], centres, NEMA_MM, levels, strict=True):
        mean = np.average(scan, weights=sphere(scan.shape, centre, diameter))
        assert own["recovery"] == pytest.approx((mean - 1) / (level - 1), abs=0.05)
    assert (tmp_path / "scanner.html").read_text().count("<figure") == 7


def test_cold_spheres_that_have_not_converged_do_not_change_the_blur(tmp_path):
    truth, centres = nema((1, 1, 4, 4, 4, 4))
    cold = sum(sphere(truth.shape, centre, mm) for centre, mm in zip(centres[:2], NEMA_MM[:2], strict=True))
    scan = Scanner(counts=400).scan(truth - 0.8 * ndimage.gaussian_filter(cold, 2), np.random.default_rng(0))
    found = calibrate(tmp_path, scan)
    assert all(own["lower"] < Scanner().fwhm_mm < own["upper"] for own in found["fwhm_mm"])
    assert abs(found["nonlinearity"]) < 0.5 and found["warnings"] == []


def test_a_phantom_stored_coronally_gives_its_blur_along_the_patients_axes(tmp_path):
    scan = ndimage.gaussian_filter(Scanner().scan(nema()[0], np.random.default_rng(0)), [0, 0, 1])
    coronal = calibrate(tmp_path, scan.transpose(0, 2, 1)[::-1], affine=AFFINE[:, [0, 2, 1, 3]] * [-1, 1, 1, 1])
    assert widths(coronal) == pytest.approx(widths(calibrate(tmp_path, scan, "--overwrite")), rel=0.01)
    assert widths(coronal)[2] > 1.2 * widths(coronal)[1]


def test_another_phantom_takes_regions_and_diameters(tmp_path):
    shape, centres = (48, 24, 24), [(30, 30, 30), (85, 30, 30)]
    truth = 1 + 7 * (sphere(shape, centres[0], 30) + sphere(shape, centres[1], 15))
    roi = save(
        tmp_path / "roi.nii", (distance(shape, centres[0]) < 26) + 2 * (distance(shape, centres[1]) < 19), AFFINE
    )
    scan = Scanner().scan(truth, np.random.default_rng(0))
    found = calibrate(tmp_path, scan, "--roi", roi, "--diameters", "30,15")
    assert all(own["lower"] < Scanner().fwhm_mm < own["upper"] for own in found["fwhm_mm"])
    words = ["calibrate", tmp_path / "phantom.nii", "-o", tmp_path / "other.json"]
    assert "--diameters" in refusal(*words, "--roi", roi, "--diameters", "15,30")
    assert "no NEMA phantom" in refusal(*words)


def test_resolution_modelling_is_measured_and_undone(tmp_path):
    scanner = Scanner(5.5, 2, updates=30, counts=400)
    found = calibrate(tmp_path, scanner.scan(nema()[0], np.random.default_rng(0)))
    assert found["overshoot"] > 0.5 and found["nonlinearity"] > 1
    result = measure(tmp_path, scanner, "--scanner", tmp_path / "scanner.json")
    (lesion,) = result["lesions"]
    assert result["blur"]["source"] == "scanner" and result["warnings"] == [] and result["resolution_mm"] == [4] * 3
    assert lesion["equivalent_diameter_mm"]["estimate"] == pytest.approx(20, abs=0.7)
    # Under a Gaussian alone the tumour comes out smaller and hotter.
    (plain,) = measure(tmp_path, scanner, "--fwhm", widths(found).mean(), "--fwhm-sd", 0)["lesions"]
    assert plain["equivalent_diameter_mm"]["estimate"] < 19.3


def test_another_protocol_gets_a_warning_and_wider_intervals(tmp_path, profile):
    same, other = (measure(tmp_path, Scanner(filter_mm=mm), "--scanner", profile) for mm in (4, 8))
    assert same["warnings"] == [] and "noise is smooth over" in other["warnings"][0]
    assert other["blur"]["fwhm_mm"][0]["upper"] > Scanner(filter_mm=8).fwhm_mm > same["blur"]["fwhm_mm"][0]["upper"]

    stored = json.loads(profile.read_text())
    stored["protocol"] |= {"modality": "PT", "reconstruction": "plain"}
    (tmp_path / "described.json").write_text(json.dumps(stored))
    words = ["deconvolve", tmp_path / "scan.nii", "--scanner", tmp_path / "described.json", "--dry-run"]
    (tmp_path / "scan.json").write_text(json.dumps({"Modality": "PT", "ReconMethodName": "Q.Clear"}))
    assert "its reconstruction is penalised, not plain" in proxmc(*words).stderr
    (tmp_path / "scan.json").write_text(json.dumps({"Modality": "CT"}))
    assert "the profile is for PT" in refusal(*words)


def test_what_is_no_phantom_is_refused_and_nothing_is_replaced(tmp_path, profile):
    rng = np.random.default_rng(0)
    ring = nema((1,) * 6)[0] + sum(5 * sphere((84, 84, 30), centre, 30) for centre in nema()[1])
    for truth in patient()[0], nema((1,) * 6)[0], ring, nema()[0][:, :, 15]:
        scan = save(tmp_path / "scan.nii", Scanner().scan(truth, rng), AFFINE)
        assert "no NEMA phantom" in refusal("calibrate", scan, "-o", tmp_path / "new.json")
    assert [path.name for path in tmp_path.iterdir()] == ["scan.nii"]
    assert "--overwrite" in refusal("calibrate", profile.with_name("phantom.nii"), "-o", profile)
    (tmp_path / "scan.json").write_text("{}")
    assert "input" in refusal("calibrate", scan, "-o", tmp_path / "scan.json", "--overwrite")


def test_a_damaged_profile_is_refused_by_name(tmp_path, profile):
    text, stored = profile.read_text(), json.loads(profile.read_text())
    negative = [{"estimate": -5, "lower": -6, "upper": -4}] * 3
    changes = [{"fwhm_mm": negative}, {"fwhm_mm": [6, 6, 6]}, {"overshoot": 50}, {"errors": [[9] * 6]}]
    changes += [{"errors": []}, {"noise": stored["noise"] | {"logarithms": [0]}}, {"protocol": None}]
    cases = [(json.dumps(stored | change), "damaged") for change in changes]
    cases += [(text[: len(text) // 2], "damaged"), ("", "damaged"), ("{}", "not a scanner's profile")]
    cases += [(json.dumps(stored | {"format_version": 2}), "format version 2")]
    words = ["deconvolve", profile.with_name("phantom.nii"), "--dry-run", "--scanner", tmp_path / "bad.json"]
    for content, cause in cases:
        (tmp_path / "bad.json").write_text(content)
        assert all(part in refusal(*words) for part in ("--scanner", "bad.json", cause)), content[:200]
    # As an editor on Windows may save it.
    (tmp_path / "bad.json").write_text(text, encoding="utf-16")
    assert "scanner's profile" in proxmc(*words).stdout
    assert "only one of" in refusal(*words, "--fwhm", 6)


@pytest.mark.parametrize("series", ["pet_recon_1", "pet_recon_2"])
def test_the_real_phantoms_calibrate_unaided_and_their_spheres_have_their_sizes(tmp_path, real_data, series):
    nema_iq = real_data / "nema_iq"
    proxmc("calibrate", nema_iq / series, "-o", tmp_path / "scanner.json")
    spheres = json.loads((tmp_path / "scanner.json").read_text())["spheres"]
    centres = np.loadtxt(nema_iq / "spheres.csv", delimiter=",", skiprows=1)[:, 3:6]
    assert np.abs([own["centre_lps_mm"] for own in spheres] - centres).max() < 0.7
    for flags in ["--scanner", tmp_path / "scanner.json"], []:
        words = ["--roi", nema_iq / "search_regions.nii.gz", *flags, "-o", tmp_path / "out", "--overwrite"]
        proxmc("lesions", nema_iq / series, *words)
        lesions = json.loads((tmp_path / "out/lesions.json").read_text())["lesions"]
        sizes = [(own["status"], own["equivalent_diameter_mm"], mm) for own, mm in zip(lesions, NEMA_MM, strict=True)]
        assert sum(status == "ok" and d["lower"] - 0.7 < mm < d["upper"] + 0.7 for status, d, mm in sizes) >= 5, sizes
