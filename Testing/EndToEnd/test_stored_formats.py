"""What each format version stored still opens. Never rewrite stored/: add a folder for a new version."""

import json
import shutil
from pathlib import Path

import numpy as np
from conftest import load, proxmc, summary

VERSION_1 = Path(__file__).parent / "stored/version1"


def test_a_posterior_of_version_1_gives_its_intervals(tmp_path):
    proxmc("interval", VERSION_1 / "posterior.proxmc", "-o", tmp_path)
    assert np.allclose(load(tmp_path / "interval_width.nii.gz"), load(VERSION_1 / "interval_width.nii.gz"))


def test_a_checkpoint_of_version_1_resumes(tmp_path):
    shutil.copy(VERSION_1 / "checkpoint.proxmc", tmp_path)
    flags = ["--fwhm", 2, "--noise-sd", 2, "--weight", 0.1, "--steps", 1000000]
    proxmc("deconvolve", VERSION_1 / "scan.nii", *flags, "--resume", "-o", tmp_path)
    # The bits depend on the instruction set, so the two runs agree only within Monte Carlo error.
    error = 4 * np.sqrt(2 / summary(tmp_path)["ess"]["p05"]) * load(tmp_path / "sd.nii.gz")
    assert (np.abs(load(tmp_path / "mean.nii.gz") - load(VERSION_1 / "mean.nii.gz")) < error).all()
    assert summary(tmp_path)["steps"] == 1000000


def test_a_checkpoint_of_version_1_from_a_fused_sweep_resumes(tmp_path):
    shutil.copy(VERSION_1 / "swept/checkpoint.proxmc", tmp_path)
    command = ["deconvolve", VERSION_1 / "swept/scan.nii", "--fwhm", 2, "--noise-sd", 2, "--weight", 0.1]
    assert "beginning" not in proxmc(*command, "--resume", "-o", tmp_path).stderr
    proxmc(*command, "--seed", 1, "-o", tmp_path / "fresh")
    error = (load(tmp_path / "mean.nii.gz") - load(tmp_path / "fresh/mean.nii.gz")) / load(tmp_path / "sd.nii.gz")
    assert np.sqrt(np.mean(error**2)) < 1.4 * np.sqrt(2 / summary(tmp_path)["ess"]["median"])


def test_lesions_of_version_1_are_compared(tmp_path):
    proxmc("compare", VERSION_1, VERSION_1, "-o", tmp_path)
    stored = json.loads((VERSION_1 / "lesions.json").read_text())["lesions"]
    compared = json.loads((tmp_path / "compare.json").read_text())["lesions"]
    assert [lesion["before"]["volume_ml"] for lesion in compared] == [lesion["volume_ml"] for lesion in stored]
