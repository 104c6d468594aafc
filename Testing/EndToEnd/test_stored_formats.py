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
from conftest import load, proxmc, refusal, summary

STORED = Path(__file__).parent / "stored"
VERSION_1, VERSION_2 = STORED / "version1", STORED / "version2"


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


def resumed(stored, folder, *words):
    """Goes on from a stored checkpoint. Returns its bytes."""
    checkpoint = gzip.decompress(stored.read_bytes())
    (folder / "checkpoint.proxmc").write_bytes(checkpoint)
    proxmc(*words, "--resume", "-o", folder)
    return checkpoint


def restarts(folder):
    return sum("done again under today's model" in warning for warning in summary(folder)["warnings"])


WHITE = [VERSION_2 / "white.nii", "--noise-sd", 2, "--steps", 2000]
PAPER = {
    "paper": ["deconvolve", *WHITE, "--fwhm", 2, "--weight", 0.1],
    "searched": ["deconvolve", *WHITE, "--fwhm", 2],
    "pmala": ["deconvolve", *WHITE, "--fwhm", 2, "--weight", 0.1, "--sampler", "pmala"],
    "lowrank": ["lowrank", *WHITE],
}


@pytest.mark.parametrize(
    "name",
    [
        *("paper/warm_up", "paper/map", "paper/sampling"),
        *("searched/warm_up", "searched/sampling", "pmala/sampling", "lowrank/sampling"),
    ],
)
def test_a_checkpoint_of_the_papers_model_ends_where_it_would_have(tmp_path, name):
    stored = VERSION_2 / f"{name}.proxmc.gz"
    checkpoint = resumed(stored, tmp_path, *PAPER[stored.parent.name])
    run = summary(tmp_path)
    assert not restarts(tmp_path) and (name.endswith("warm_up") or went_on_from(checkpoint, tmp_path))
    # Another instruction set rounds otherwise, so the two runs need agree only within Monte Carlo error.
    sd = load(stored.with_name("sd.nii.gz"))
    error = {own: (load(tmp_path / own) - load(stored.with_name(own))) / sd for own in ("mean.nii.gz", "map.nii.gz")}
    assert np.sqrt(np.mean(error["mean.nii.gz"] ** 2)) < 1.4 * np.sqrt(2 / run["ess"]["median"])
    assert np.sqrt(np.mean(error["map.nii.gz"] ** 2)) < 0.05


@pytest.mark.parametrize(
    ("stored", "scan", "flags"),
    [
        *((f"version1/estimated/{own}", "version1/estimated/scan.nii", []) for own in ("warm_up", "map", "sampling")),
        *((f"version2/default/{own}", "version2/counts.nii", []) for own in ("warm_up", "sampling")),
        ("version2/weighted/sampling", "version2/counts.nii", ["--weight", 0.1]),
    ],
)
def test_any_other_earlier_checkpoint_finishes_under_todays_model_and_says_so(tmp_path, stored, scan, flags):
    words = ["deconvolve", STORED / scan, "--fwhm", 2.4, "--noise-power", 1, *flags]
    (tmp_path / "checkpoint.proxmc").write_bytes(gzip.decompress((STORED / f"{stored}.proxmc.gz").read_bytes()))
    assert "the seed was 0" in refusal(*words, "--seed", 1, "--resume", "-o", tmp_path)
    resumed(STORED / f"{stored}.proxmc.gz", tmp_path, *words)
    proxmc(*words, "-o", tmp_path / "fresh")
    assert (restarts(tmp_path), restarts(tmp_path / "fresh")) == (1, 0)
    assert np.array_equal(load(tmp_path / "mean.nii.gz"), load(tmp_path / "fresh/mean.nii.gz"))


def test_an_earlier_checkpoint_resumes_after_the_upgrade_step_but_not_under_another_prior(tmp_path):
    stored = VERSION_2 / "searched/sampling.proxmc.gz"
    (tmp_path / "checkpoint.proxmc").write_bytes(gzip.decompress(stored.read_bytes()))
    assert "the prior was not given" in refusal(*PAPER["searched"], "--prior", "anatomy", "--resume", "-o", tmp_path)
    checkpoint = resumed(stored, tmp_path, *PAPER["searched"], "--prior", "tv", "--no-positive")
    assert went_on_from(checkpoint, tmp_path) and not restarts(tmp_path)


def test_an_earlier_checkpoint_that_took_a_mask_for_data_starts_again(tmp_path):
    words = ["deconvolve", VERSION_2 / "masked/scan.nii", "--fwhm", 2, "--noise-sd", 2, "--steps", 100000]
    resumed(VERSION_2 / "masked/checkpoint.proxmc.gz", tmp_path, *words)
    assert restarts(tmp_path) == 1 and summary(tmp_path)["prior"] == "anatomy"
    assert np.isnan(load(tmp_path / "mean.nii.gz")[:5]).all()


def test_a_posterior_of_version_2_gives_its_intervals(tmp_path):
    stored = VERSION_2 / "results/deconvolve"
    proxmc("interval", stored / "posterior.proxmc", "-o", tmp_path)
    assert np.allclose(load(tmp_path / "interval_width.nii.gz"), load(stored / "interval_width.nii.gz"))


@pytest.mark.parametrize(("results", "size"), [(VERSION_1, "volume_ml"), (VERSION_2 / "results/lesions", "area_mm2")])
def test_stored_lesions_are_compared(tmp_path, results, size):
    proxmc("compare", results, results, "-o", tmp_path)
    stored = json.loads((results / "lesions.json").read_text())["lesions"]
    compared = json.loads((tmp_path / "compare.json").read_text())["lesions"]
    assert [lesion["before"][size] for lesion in compared] == [lesion[size] for lesion in stored]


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


@pytest.mark.parametrize(
    ("name", "flags", "kept"),
    [
        ("tiles-searched", ["--noise-sd", 2, "--steps", 20000, "--tile", 16], True),
        ("frames-searched", ["--noise-sd", 2, "--steps", 20000, "--frame", "all"], True),
        ("tiles-default", ["--steps", 5000, "--tile", 16], False),
        ("frames-default", ["--noise-sd", 2, "--prior", "anatomy", "--steps", 20000, "--frame", "all"], False),
        ("tiles-masked", ["--noise-sd", 2, "--steps", 20000, "--tile", 16], False),
        ("frames-masked", ["--noise-sd", 2, "--steps", 20000, "--frame", "all"], False),
    ],
)
def test_parts_of_version_2_are_kept_under_the_papers_model_and_never_mixed_with_todays(tmp_path, name, flags, kept):
    shutil.copy(VERSION_2 / name / "checkpoint.proxmc", tmp_path)
    shutil.copytree(VERSION_2 / name / "parts", tmp_path / ".proxmc-parts")
    (part,) = tmp_path.glob(".proxmc-parts/**/mean*.nii")
    part.write_bytes(part.read_bytes()[:-4] + struct.pack("<f", 12345))
    stored = np.array(nib.load(part).dataobj)
    scan = VERSION_2 / (name if name.endswith("masked") else name.split("-")[0]) / "scan.nii"
    done = proxmc("deconvolve", scan, "--fwhm", 2, *flags, "--resume", "-o", tmp_path)
    assert np.isin(stored, load(tmp_path / "mean.nii.gz")).all() == kept
    assert done.stderr.count("under today's model") == (not kept)
    assert ("under today's model" in (tmp_path / "summary.json").read_text()) != kept
