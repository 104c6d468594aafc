"""What each format version stored still opens. Never rewrite stored/: add a folder for a new version."""

import gzip
import json
import shutil
import struct
import zlib
from pathlib import Path

import nibabel as nib
import numpy as np
import pytest
from conftest import load, proxmc, summary

VERSION_1 = Path(__file__).parent / "stored/version1"
VERSION_2 = Path(__file__).parent / "stored/version2"


def went_on_from(checkpoint, folder):
    """Whether the run's time for warm-up is the very number in the checkpoint, which no fresh start would repeat."""
    return struct.pack("<d", summary(folder)["warm_up_seconds"]) in checkpoint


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
    assert summary(tmp_path)["steps"] == 1000000 and went_on_from(
        (VERSION_1 / "checkpoint.proxmc").read_bytes(), tmp_path
    )


def test_a_checkpoint_of_version_1_from_a_fused_sweep_resumes(tmp_path):
    # It is from warm-up. The copy says that this has taken days so far, which only a true resume would repeat.
    stored = (VERSION_1 / "swept/checkpoint.proxmc").read_bytes()[:-4]
    marked = stored[:315] + struct.pack("<d", 1e6) + stored[323:]
    (tmp_path / "checkpoint.proxmc").write_bytes(marked + struct.pack("<I", zlib.crc32(marked)))
    command = ["deconvolve", VERSION_1 / "swept/scan.nii", "--fwhm", 2, "--noise-sd", 2, "--weight", 0.1]
    assert "beginning" not in proxmc(*command, "--resume", "-o", tmp_path).stderr
    proxmc(*command, "--seed", 1, "-o", tmp_path / "fresh")
    assert summary(tmp_path)["warm_up_seconds"] > 1e6
    error = (load(tmp_path / "mean.nii.gz") - load(tmp_path / "fresh/mean.nii.gz")) / load(tmp_path / "sd.nii.gz")
    assert np.sqrt(np.mean(error**2)) < 1.4 * np.sqrt(2 / summary(tmp_path)["ess"]["median"])


@pytest.mark.parametrize("phase", ["warm_up", "map", "sampling"])
def test_a_checkpoint_of_version_1_keeps_the_model_that_was_then_the_default(tmp_path, phase):
    stored = VERSION_1 / "estimated"
    checkpoint = gzip.decompress((stored / f"{phase}.proxmc.gz").read_bytes())
    (tmp_path / "checkpoint.proxmc").write_bytes(checkpoint)
    command = ["deconvolve", stored / "scan.nii", "--fwhm", 2.4, "--noise-power", 1, "--resume", "-o", tmp_path]
    assert "the prior was not given" in proxmc(*command, "--prior", "anatomy", code=2).stderr
    proxmc(*command)
    run = summary(tmp_path)
    # A fresh start would take the prior for anatomy, and positivity.
    assert (run["prior"], run["positive"]) == ("tv", False)
    assert phase == "warm_up" or went_on_from(checkpoint, tmp_path)
    error = (load(tmp_path / "mean.nii.gz") - load(stored / "mean.nii.gz")) / load(tmp_path / "sd.nii.gz")
    assert np.sqrt(np.mean(error**2)) < 1.4 * np.sqrt(2 / run["ess"]["median"])


def test_lesions_of_version_1_are_compared(tmp_path):
    proxmc("compare", VERSION_1, VERSION_1, "-o", tmp_path)
    stored = json.loads((VERSION_1 / "lesions.json").read_text())["lesions"]
    compared = json.loads((tmp_path / "compare.json").read_text())["lesions"]
    assert [lesion["before"]["volume_ml"] for lesion in compared] == [lesion["volume_ml"] for lesion in stored]


@pytest.mark.parametrize("damaged", [False, True])
@pytest.mark.parametrize(("kind", "flags"), [("tiles", ["--tile", 16]), ("frames", ["--frame", "all"])])
def test_finished_parts_of_version_2_are_kept_unless_they_are_damaged(tmp_path, kind, flags, damaged):
    shutil.copy(VERSION_2 / kind / "checkpoint.proxmc", tmp_path)
    shutil.copytree(VERSION_2 / kind / "parts", tmp_path / ".proxmc-parts")
    (part,) = tmp_path.glob(".proxmc-parts/**/mean*.nii")
    # No run would give the last voxel this value, so it shows whether the stored part is used.
    part.write_bytes(part.read_bytes()[:-4] + struct.pack("<f", 0 if damaged else 12345))
    stored = np.array(nib.load(part).dataobj)
    model = ["--fwhm", 2, "--noise-sd", 2, "--weight", 0.1, "--steps", 20000]
    done = proxmc("deconvolve", VERSION_2 / kind / "scan.nii", *model, *flags, "--resume", "-o", tmp_path)
    mean = load(tmp_path / "mean.nii.gz")
    assert ("done again" in done.stderr) == damaged and mean.min() > 50
    assert np.isin(stored, mean).all() != damaged
