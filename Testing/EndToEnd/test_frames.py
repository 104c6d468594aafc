"""`--frame all`: each frame as it would be alone, and a run that goes on from its last finished frame."""

import csv
import json
import signal
import subprocess

import numpy as np
import pytest
from conftest import IMAGES, ball, command, contents, flip_a_bit, load, proxmc, refusal, save, summary, wait_for
from dicom_files import pet, write_files

SCALES = [1, 4, 2]
FRAMES = np.stack([scale * ball(seed=n) for n, scale in enumerate(SCALES)], -1)
LABELS = 1 + (((np.indices((24, 20, 10)).T - [9.6, 8, 4]) ** 2).T.sum(0) < 16)
FLAGS = ["--fwhm", 2.355, "--fwhm-sd", 0, "--quiet"]


@pytest.fixture
def dynamic(tmp_path):
    (tmp_path / "sub-1_pet.json").write_text('{"FrameTimesStart": [0, 30, 90], "FrameDuration": [30, 60, 300]}')
    return save(tmp_path / "sub-1_pet.nii.gz", FRAMES)


def test_each_frame_has_the_images_and_the_noise_that_it_has_alone(tmp_path, dynamic):
    proxmc("deconvolve", dynamic, *FLAGS, "--steps", 20, "--frame", "all", "-o", tmp_path / "all")
    proxmc("deconvolve", dynamic, *FLAGS, "--steps", 20, "--frame", 1, "-o", tmp_path / "one")
    for name in IMAGES:
        frames = load(tmp_path / f"all/{name}.nii.gz")
        assert frames.shape == FRAMES.shape and (frames[..., 1] == load(tmp_path / f"one/{name}.nii.gz")).all()
    frames = summary(tmp_path / "all")["frames"]
    assert [own["run"]["noise"]["sd"] for own in frames] == pytest.approx(2 * np.array(SCALES), rel=0.15)
    assert [(own["start_s"], own["duration_s"]) for own in frames] == [(0, 30), (30, 60), (90, 300)]
    assert {path.name for path in (tmp_path / "all").iterdir()} == {*summary(tmp_path / "all")["files"], "summary.json"}


def test_regions_give_curves_and_an_empty_frame_loses_no_other(tmp_path, dynamic):
    save(dynamic, FRAMES * [0, 1, 1])
    roi = save(tmp_path / "roi.nii", LABELS)
    done = proxmc("regions", dynamic, "--roi", roi, *FLAGS, "--frame", "all", "--level", 0.999, "-o", tmp_path / "out")
    rows = list(csv.DictReader((tmp_path / "out/regions.csv").read_text("utf-8-sig").splitlines()))
    assert [(row["frame"], float(row["start_s"]), row["status"]) for row in rows[::2]] == [
        ("0", 0, "failed"),
        ("1", 30, "ok"),
        ("2", 90, "ok"),
    ]
    for row, truth in zip(rows[2:], [400, 600, 200, 300], strict=True):
        assert (
            float(row["mean_lower"]) < truth < float(row["mean_upper"]) and abs(float(row["mean"]) / truth - 1) < 0.03
        )
    assert "frame 0: there are no results" in done.stderr
    assert "activity curves" in (tmp_path / "out/report.html").read_text()


@pytest.mark.parametrize("bad", [0, 1])
def test_a_frame_with_nans_is_named_and_loses_no_other(tmp_path, dynamic, bad):
    frames = FRAMES.copy()
    frames[3:, ..., bad] = np.nan
    done = proxmc("deconvolve", save(dynamic, frames), *FLAGS, "--steps", 20, "--frame", "all", "-o", tmp_path / "out")
    assert done.stderr.count(f"frame {bad}: there are no results") == 1 and "--nan" in done.stderr
    assert list(np.isnan(load(tmp_path / "out/mean.nii.gz")).any((0, 1, 2))) == [n == bad for n in range(3)]


def test_a_frame_that_cannot_be_read_is_named_and_the_run_goes_on_once_it_can(tmp_path):
    later = pet(AcquisitionTime="110500", PatientWeight=None) + pet(AcquisitionTime="111000")
    for file in later:
        file.SOPInstanceUID += file.AcquisitionTime
    folder = write_files(tmp_path / "pet", pet() + later)
    words = ["deconvolve", folder, *FLAGS, "--noise-sd", 0.1, "--steps", 8, "--suv"]
    words += ["--frame", "all", "-o", tmp_path / "out"]
    assert "frame 1: " in refusal(*words)
    proxmc(*words, "--resume", "--patient-weight", 70)


def test_a_last_frame_that_cannot_be_read_is_named_before_any_work(tmp_path):
    later = pet(AcquisitionTime="110500", PatientWeight=None)
    for file in later:
        file.SOPInstanceUID += file.AcquisitionTime
    words = ["deconvolve", write_files(tmp_path / "pet", pet() + later), *FLAGS, "--noise-sd", 0.1, "--suv"]
    message = refusal(*words, "--frame", "all", "-o", tmp_path / "out")
    assert "frame 1: " in message and "weight" in message and not (tmp_path / "out").exists()


def test_dicom_frames_have_their_times(tmp_path):
    later = pet(AcquisitionTime="110500", ActualFrameDuration="600000")
    for file in later:
        file.SOPInstanceUID += "9"
    folder = write_files(tmp_path / "pet", pet() + later)
    described = json.loads(proxmc("inspect", folder, "--frame", 1, "--json").stdout)
    assert (described["frames"], described["frame_start_s"], described["frame_duration_s"]) == (2, 300, 600)


@pytest.mark.parametrize("name", ["deconvolve", "regions"])
def test_a_stopped_run_goes_on_from_its_last_frame(tmp_path, name):
    frames = np.tile(FRAMES, 3 if name == "deconvolve" else 15)
    scan = save(tmp_path / "scan.nii", frames)
    own = ["--steps", 300] if name == "deconvolve" else ["--roi", save(tmp_path / "roi.nii", LABELS)]
    words = [name, scan, *own, *FLAGS, "--frame", "all", "-o"]
    proxmc(*words, tmp_path / "whole")
    with subprocess.Popen(command(*words, tmp_path / "out")) as process:
        wait_for(tmp_path / "out/checkpoint.proxmc", process)
        process.terminate()
    assert process.returncode == 128 + signal.SIGTERM

    assert "--level" in refusal(*words, tmp_path / "out", "--resume", "--level", 0.5)
    save(scan, frames[::-1])
    assert "other data" in refusal(*words, tmp_path / "out", "--resume")
    save(scan, frames)
    for kept in tmp_path.glob("out/.proxmc-parts/sd-0.*"):
        kept.write_bytes(flip_a_bit(kept.read_bytes()))
    assert ("frame 0 may be damaged" in proxmc(*words, tmp_path / "out", "--resume").stderr) == (name == "deconvolve")
    resumed, whole = contents(tmp_path / "out"), contents(tmp_path / "whole")
    assert resumed.keys() == whole.keys() and all(
        resumed[file] == whole[file] for file in whole.keys() - {"summary.json"}
    )


def test_what_is_for_one_frame_is_refused(tmp_path, dynamic):
    words = [dynamic, *FLAGS, "--frame", "all", "-o", tmp_path / "out"]
    assert "one frame" in refusal("deconvolve", *words, "--save-posterior")
    assert "one frame" in refusal("deconvolve", *words, "--noise-repeat", dynamic)
    assert "give one's number" in refusal("lesions", *words, "--threshold", 4)
