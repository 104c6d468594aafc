import random
import resource
import shutil
import signal
import subprocess
import time

import pytest
from conftest import ball, command, contents, load, proxmc, refusal, save, summary, wait_for

SHORT = ["--fwhm", 2, "--steps", 20, "--quiet"]
LONG = ["--fwhm", 2, "--steps", 15000, "--threads", 1, "--quiet"]


def images(folder):
    found = contents(folder)
    return {name: found[name] for name in summary(folder)["files"] if name.endswith(".gz")}


def test_results_are_replaced_only_when_asked_and_only_ours(scan, tmp_path):
    out = tmp_path / "out"
    proxmc("deconvolve", scan, *SHORT, "--quantiles", "0.25", "-o", out)
    (out / "notes.txt").write_text("mine")
    (out / "q05.nii.gz").write_text("also mine")
    before = contents(out)
    assert "--overwrite" in refusal("deconvolve", scan, *SHORT, "-o", out)
    assert contents(out) == before

    result = proxmc("deconvolve", scan, *SHORT, "--overwrite", "-o", out)
    assert {path.name for path in out.iterdir()} == {
        *summary(out)["files"],
        "summary.json",
        "notes.txt",
        "q05.nii.gz.bak",
    }
    assert (out / "q05.nii.gz.bak").read_text() == "also mine" and "q05.nii.gz.bak" in result.stderr


def test_an_output_never_replaces_an_input(scan, tmp_path):
    out = tmp_path / "out"
    proxmc("deconvolve", scan, *SHORT, "--quantiles", "0.25", "-o", out)
    (tmp_path / "link.nii.gz").symlink_to(out / "mean.nii.gz")
    before = contents(out)
    for source in (
        [out / "mean.nii.gz"],
        [tmp_path / "link.nii.gz"],
        [out / "q25.nii.gz"],
        [scan, "--crop", out / "sd.nii.gz"],
    ):
        assert "is an input" in refusal("deconvolve", *source, *SHORT, "--overwrite", "-o", out)
    assert "is an input" in refusal("inspect", tmp_path / "link.nii.gz", "--save", out / "mean.nii.gz")
    assert contents(out) == before


def test_inspect_replaces_another_programs_file_only_when_asked(scan, tmp_path):
    theirs = save(tmp_path / "theirs.nii", ball(seed=1))
    assert "--overwrite" in refusal("inspect", scan, "--save", theirs)
    proxmc("inspect", scan, "--save", theirs, "--overwrite")
    assert (load(theirs) == load(scan)).all()


def test_an_unwritable_folder_is_found_before_the_run(scan, tmp_path):
    endless = ["--fwhm", 2, "--ess", 1e12]
    assert "not a folder" in refusal("deconvolve", scan, *endless, "-o", scan, timeout=60)
    assert "cannot write" in refusal("deconvolve", scan, *endless, "-o", scan / "below", timeout=60)
    assert "cannot write" in refusal("deconvolve", scan, *endless, "-o", "/proc/self", timeout=60)


@pytest.mark.parametrize("limit", [0, 1000, 30000, 200000])
def test_a_failed_write_exits_1_and_leaves_earlier_results_whole(scan, tmp_path, limit):
    def small_disk():
        resource.setrlimit(resource.RLIMIT_FSIZE, (limit, limit))

    out = tmp_path / "out"
    flags = [*SHORT, "--save-posterior", "--overwrite", "-o", out]
    assert "cannot write" in refusal("deconvolve", scan, *flags, code=1, preexec_fn=small_disk)
    assert not out.exists()
    proxmc("deconvolve", scan, *flags)
    before = contents(out)
    assert "cannot write" in refusal("deconvolve", scan, *flags, "--seed", 1, code=1, preexec_fn=small_disk)
    assert contents(out) == before and len(list(out.iterdir())) == len(before)


def test_after_sigkill_at_random_moments_a_summary_means_whole_results(tmp_path):
    scan = save(tmp_path / "scan.nii", ball((40, 40, 20)))
    expected = {}
    for seed in 0, 1:
        start = time.monotonic()
        proxmc("deconvolve", scan, *SHORT, "--seed", seed, "-o", tmp_path / str(seed))
        seconds = time.monotonic() - start
        expected[seed] = images(tmp_path / str(seed))

    moments = random.Random(0)
    out = tmp_path / "out"
    for _ in range(20):
        shutil.rmtree(out, ignore_errors=True)
        shutil.copytree(tmp_path / "0", out)
        flags = [*SHORT, "--seed", 1, "--overwrite", "--checkpoint-interval", 0.01, "-o", out]
        process = subprocess.Popen(command("deconvolve", scan, *flags), stderr=subprocess.DEVNULL)
        time.sleep(moments.uniform(0.1, 1.4) * seconds)
        process.kill()
        process.wait()
        if (out / "summary.json").exists():
            assert images(out) == expected[summary(out)["seed"]]
        resume = (out / "checkpoint.proxmc").exists() and not (out / ".proxmc-ready").exists()
        proxmc("deconvolve", scan, *flags, *["--resume"] * resume)
        assert images(out) == expected[1]
        assert {path.name for path in out.iterdir()} == set(contents(tmp_path / "1"))


def test_a_move_that_was_cut_off_is_finished_by_the_next_run(scan, tmp_path):
    out = tmp_path / "out"
    proxmc("deconvolve", scan, *SHORT, "--quantiles", "0.25", "-o", out)
    proxmc("deconvolve", scan, *SHORT, "--seed", 1, "-o", tmp_path / "new")
    shutil.copytree(tmp_path / "new", out / ".proxmc-ready")
    (out / "summary.json").rename(out / ".proxmc-ready/.previous-summary")
    (out / ".proxmc-ready/map.nii.gz").rename(out / "map.nii.gz")
    assert "already holds results" in refusal("deconvolve", scan, *SHORT, "-o", out)
    assert contents(out) == contents(tmp_path / "new")


@pytest.mark.parametrize("sampler, number", [("fast", signal.SIGTERM), ("exact", signal.SIGINT)])
def test_a_signal_saves_a_checkpoint_that_resumes_to_the_same_bits(scan, tmp_path, sampler, number):
    out = tmp_path / "out"
    flags = ["deconvolve", scan, *LONG, "--sampler", sampler]
    start = time.monotonic()
    proxmc(*flags, "-o", tmp_path / "unbroken")
    seconds = time.monotonic() - start

    for share, resume in (0, []), (0.15, ["--resume"]):
        process = subprocess.Popen(command(*flags, *resume, "-o", out), stderr=subprocess.PIPE, text=True)
        wait_for(out / ".proxmc-staging", process)
        time.sleep(share * seconds)
        process.send_signal(number)
        assert "--resume" in process.communicate()[1] and process.returncode == 128 + number
        assert [path.name for path in out.iterdir()] == ["checkpoint.proxmc"]

    checkpoint = (out / "checkpoint.proxmc").read_bytes()
    assert "--resume" in refusal(*flags, "-o", out)
    assert "the seed" in refusal(*flags, "--seed", 3, "--resume", "-o", out)
    other = save(tmp_path / "other.nii", load(scan) + 1)
    assert "the image" in refusal("deconvolve", other, *flags[2:], "--resume", "-o", out)
    damages = {"checksum": checkpoint[:500] + b"\xff\x00" + checkpoint[502:], "truncated": checkpoint[:-9]}
    damages["version 9"] = checkpoint[:18] + b"\x09" + checkpoint[19:]
    for cause, damaged in damages.items():
        (out / "checkpoint.proxmc").write_bytes(damaged)
        assert cause in refusal(*flags, "--resume", "-o", out)

    (out / "checkpoint.proxmc").write_bytes(checkpoint)
    proxmc(*flags, "--resume", "-o", out)
    assert images(out) == images(tmp_path / "unbroken") and not (out / "checkpoint.proxmc").exists()


def test_a_long_run_saves_checkpoints_and_keeps_others_out(scan, tmp_path):
    out = tmp_path / "out"
    process = subprocess.Popen(
        command("deconvolve", scan, "--fwhm", 2, "--ess", 1e9, "--checkpoint-interval", 0.05, "-o", out)
    )
    try:
        wait_for(out / "checkpoint.proxmc", process)
        assert "another run" in refusal("deconvolve", scan, *SHORT, "--overwrite", "-o", out)
    finally:
        process.kill()
        process.wait()
    proxmc("deconvolve", scan, "--fwhm", 2, "--ess", 1e9, "--max-time", 0.01, "--resume", "-o", out, code=3)
    assert summary(out)["warm_up_steps"] > 1


def test_a_folder_that_is_named_like_an_image_is_not_made_quietly(tmp_path, scan):
    words = ["deconvolve", scan, "--fwhm", 2, "--steps", 5, "--quiet", "--overwrite", "-o", tmp_path / "out.nii.gz"]
    assert "made as a folder" in proxmc(*words).stderr and "made as a folder" not in proxmc(*words).stderr
