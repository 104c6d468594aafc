"""The noise estimate and the model check, on scans that do not come from the model."""

import json

import nibabel as nib
import numpy as np
import pytest
import simulated_lesions
from conftest import LPS, ball, load, proxmc, refusal, save, summary


def rms(values):
    return np.sqrt(np.mean(values**2))


@pytest.mark.parametrize("kind", simulated_lesions.NOISES)
def test_the_noise_is_found_and_the_check_tells_right_from_wrong(tmp_path, kind):
    simulated_lesions.write_scan(tmp_path, kind, np.random.default_rng(simulated_lesions.NOISES.index(kind)))
    truth = json.loads((tmp_path / "truth.json").read_text())

    def run(name, *flags):
        proxmc("deconvolve", tmp_path / "image.nii.gz", *flags, "--steps", 20, "-o", tmp_path / name)
        result = summary(tmp_path / name)
        assert result["model_check"]["fits"] != any("does not fit" in line for line in result["warnings"])
        return result

    assert run("right", *truth["arguments"])["model_check"]["fits"]
    noise = (load(tmp_path / "image.nii.gz") - load(tmp_path / "repeat.nii.gz")) / np.sqrt(2)
    found, inside = load(tmp_path / "right/noise_sd.nii.gz"), load(tmp_path / "inside.nii.gz") > 0
    assert rms(found[~inside]) == pytest.approx(rms(noise[~inside]), rel=0.13)
    assert rms(found[inside]) == pytest.approx(rms(noise[inside]), rel=0.2)
    assert 0.7 < rms(load(tmp_path / "right/residual.nii.gz")) < 1.05

    _, fwhm, *power = truth["arguments"]
    assert not run("wide", "--fwhm", 3 * float(fwhm), "--fwhm-sd", 0, *power)["model_check"]["fits"]
    assert not run("quiet", "--fwhm", fwhm, "--noise-sd", truth["noise_sd"] / 3)["model_check"]["fits"]
    assert run("unaided", "--fwhm", fwhm)["noise"]["power"] == (kind == "pet")


def test_a_noise_region_on_another_grid_decides_where_to_look(tmp_path):
    values = ball((60, 30, 20))
    values[40:] += np.random.default_rng(1).normal(0, np.sqrt(6**2 - 2**2), (20, 30, 20))
    region = np.zeros((30, 15, 10))
    region[:9] = 1
    save(tmp_path / "roi.nii", region, LPS @ nib.affines.from_matvec(np.diag([-2, 2, 2]), [58.5, 0.5, 0.5]))
    flags = [save(tmp_path / "in.nii", values), "--fwhm", 2.35, "--noise-power", 0, "--steps", 5]
    proxmc("deconvolve", *flags, "-o", tmp_path / "unaided")
    proxmc("deconvolve", *flags, "--noise-roi", tmp_path / "roi.nii", "-o", tmp_path / "told")
    assert summary(tmp_path / "unaided")["noise"]["sd"] == pytest.approx(2, rel=0.05)
    assert summary(tmp_path / "told")["noise"]["sd"] == pytest.approx(6, rel=0.05)


def test_a_noise_map_with_a_steep_step_is_stable_and_fits(tmp_path):
    sd = np.where(np.indices((30, 24, 10))[1] > 11, 20.0, 2.0)
    values = ball(sd.shape) + np.sqrt(sd**2 - 4) * np.random.default_rng(1).standard_normal(sd.shape)
    flags = [save(tmp_path / "in.nii", values), "--fwhm", 2.35, "--noise-map", save(tmp_path / "sd.nii", sd)]
    proxmc("deconvolve", *flags, "-o", tmp_path / "out")
    run = summary(tmp_path / "out")
    assert run["model_check"]["fits"] and run["noise"]["lag1"] == [0, 0, 0]
    save(tmp_path / "sd.nii", sd - 2)
    assert "positive" in refusal("deconvolve", *flags, "--dry-run")


def test_a_power_needs_a_true_zero(tmp_path):
    save(tmp_path / "ct.nii", ball() - 1000)
    assert "no signal" in refusal("deconvolve", tmp_path / "ct.nii", "--fwhm", 2, "--noise-power", 1, "--dry-run")
