"""`--tile`: the whole run's results from parts, in any order, within the memory that there is."""

import os
import resource
import signal
import subprocess
import time

import numpy as np
import pydicom
import pytest
from conftest import IMAGES, LPS, command, contents, flip_a_bit, load, proxmc, refusal, save, summary
from dicom_files import pet, write_files
from scipy import ndimage, stats

FWHM = 2.8
SHAPE = (150, 120)
# Stored toward R, so that tiles are turned as the whole is.
TURNED = LPS @ np.diag([-1.0, 1, 1, 1])
DAMAGES = {
    "zeros": ("mean.*", lambda path: path.write_bytes(path.read_bytes()[:-200] + bytes(200))),
    "one byte": ("q95.*", lambda path: path.write_bytes(flip_a_bit(path.read_bytes()))),
    "lost": ("sd.*", os.remove),
    "record": ("record", lambda path: os.truncate(path, 40)),
}


def anatomy(shape=SHAPE):
    """Patches of 100 and 400, in a body that leaves air at one end."""
    patches = ndimage.gaussian_filter(np.random.default_rng(1).standard_normal(shape), 4) > 0
    return (100.0 + 300 * patches) * (np.indices(shape)[0] < 0.8 * shape[0])


def scanned(truth, sd=8, seed=2):
    return ndimage.gaussian_filter(truth, FWHM / 2.355) + sd * np.random.default_rng(seed).standard_normal(truth.shape)


@pytest.fixture
def run(tmp_path):
    def deconvolve(name, values, *flags):
        scan = save(tmp_path / "scan.nii", values, TURNED)
        blur = [] if "--psf" in flags else ["--fwhm", FWHM]
        proxmc("deconvolve", scan, *blur, *flags, "--quiet", "-o", tmp_path / name)
        return {image: load(tmp_path / f"{name}/{image}.nii.gz") for image in IMAGES} | summary(tmp_path / name)

    return deconvolve


def case(name, folder):
    truth = anatomy()
    counts = np.random.default_rng(2).poisson(ndimage.gaussian_filter(truth + 5, FWHM / 2.355))
    sds = np.broadcast_to(np.linspace(4, 16, SHAPE[0])[:, None], SHAPE)
    kernel = np.outer([0, 1, 4, 6, 3, 2, 1], [0, 1, 2, 1, 0]) / 68
    return {
        "counts": (counts, "--noise-power", 1),
        "counts under tv": (counts, "--noise-power", 1, "--prior", "tv"),
        "constant noise": (scanned(truth),),
        "given weight": (scanned(truth), "--prior", "anatomy", "--weight", 0.05),
        "given noise": (scanned(truth), "--noise-sd", 8, "--prior", "tv"),
        "magnitude": (np.hypot(scanned(truth), scanned(0 * truth, seed=3)),),
        "map": (scanned(truth, sds), "--noise-map", save(folder / "map.nii", sds, TURNED)),
        "guide": (scanned(truth), "--guide", save(folder / "guide.nii", np.sqrt(truth), TURNED)),
        "kernel": (
            ndimage.convolve(truth, kernel) + scanned(0 * truth),
            *("--psf", save(folder / "psf.nii", kernel), "--resolution", 2),
        ),
    }[name]


@pytest.mark.parametrize(
    "name",
    [
        "counts",
        "counts under tv",
        "constant noise",
        "given weight",
        "given noise",
        "magnitude",
        "map",
        "guide",
        "kernel",
    ],
)
def test_tiles_differ_from_the_whole_as_another_seed_does(tmp_path, run, name):
    given = case(name, tmp_path)
    whole, again, tiled = run("a", *given), run("b", *given, "--seed", 1), run("c", *given, "--tile", 40)
    assert tiled["converged"] and tiled["model_check"]["fits"] and tiled["settings"]["tile"] == 40
    assert tiled["noise"] == whole["noise"] and tiled["weight"] == whole["weight"]
    assert tiled["model_check"]["total_kept"] == pytest.approx(whole["model_check"]["total_kept"], abs=0.005)

    chance, found = (((own["mean"] - whole["mean"]) / whole["sd"]) ** 2 for own in (again, tiled))
    for axis in 0, 1:
        # Errors are alike over about a FWHM along a line, and in the lines beside it.
        modes = SHAPE[axis] / FWHM
        limit = stats.f.isf(1e-3 / sum(SHAPE), modes, 3 * modes)
        assert (found.mean(axis) < limit * ndimage.uniform_filter1d(chance.mean(axis), 9)).all()
    assert np.median(tiled["sd"] / whole["sd"]) == pytest.approx(1, abs=0.03)
    assert np.median(np.abs(tiled["map"] - whole["map"]) / whole["sd"]) < 0.1


def test_all_tiles_together_see_a_wrong_model(run):
    sharp = anatomy() + scanned(np.zeros(SHAPE))
    for name, values, sd in ("noise", scanned(anatomy()), 3), ("blur", sharp, 8):
        tiled = run(name, values, "--noise-sd", sd, "--tile", 40, "--steps", 50)
        assert not tiled["model_check"]["fits"] and sum("does not fit" in own for own in tiled["warnings"]) == 1
        assert sum("not converged" in own and "12 of 12 tiles" in own for own in tiled["warnings"]) == 1


def test_fill_and_nan_stay_missing_and_a_tile_may_be_nothing_else(run):
    values = scanned(anatomy() + 100)
    values[:70, :70] = -2000
    values[100, 100] = np.nan
    tiled = run("out", values, "--nan", "--tile", 30)
    assert tiled["converged"] and any("4900 voxels of exactly -2000" in own for own in tiled["warnings"])
    for image in IMAGES:
        assert (np.isnan(tiled[image]) == ~(values > -2000)).all()


def test_air_is_sampled_once(tmp_path):
    values = np.zeros((400, 400))
    values[:100, :100] = np.random.default_rng(0).poisson(ndimage.gaussian_filter(np.pad(anatomy((60, 60)), 20), 1.2))
    words = ["deconvolve", save(tmp_path / "scan.nii", values), "--fwhm", FWHM, "--noise-power", 1, "--tile", 40]
    proxmc(*words, "-o", tmp_path / "out", env=os.environ | {"PROXMC_LEAVE_TILES": "1"})
    # Of the hundred tiles, nine meet the body.
    assert len(list(tmp_path.glob("out/.proxmc-parts/*.tile"))) == 9 + 1
    proxmc(*words, "-o", tmp_path / "out", "--resume")
    proxmc(*words[:-2], "-o", tmp_path / "whole")
    for name in "mean", "sd", "q95":
        tiled, whole = (load(tmp_path / f"{run}/{name}.nii.gz")[200:-20, 20:-20] for run in ("out", "whole"))
        # Its 144 pixels have some 16 independent values, each good to a tenth.
        assert np.ptp(tiled) == 0 and tiled.mean() == pytest.approx(whole.mean(), rel=4 * 0.1 / 4)
    totals = [summary(tmp_path / run)["model_check"]["total_kept"] for run in ("out", "whole")]
    assert totals[0] == pytest.approx(load(tmp_path / "out/mean.nii.gz").sum() / values.sum(), rel=1e-4)
    assert totals[0] == pytest.approx(totals[1], abs=0.01)


def test_a_stopped_run_keeps_its_tiles_and_threads_change_no_bit(tmp_path):
    scan = save(tmp_path / "scan.nii", scanned(anatomy((48, 40, 36))))
    words, out = ["deconvolve", scan, "--fwhm", FWHM, "--steps", 40], tmp_path / "out"
    proxmc(*words, "--tile", 16, "--threads", 2, "-o", tmp_path / "unbroken")
    with subprocess.Popen(command(*words, "--tile", 16, "--threads", 1, "-o", out)) as process:
        while not (done := [path for path in out.glob(".proxmc-parts/*/record") if not path.parent.suffix]):
            assert process.poll() is None
            time.sleep(0.001)
        process.terminate()
    assert process.returncode == 128 + signal.SIGTERM

    assert "--resume" in refusal(*words, "-o", out)
    assert "size of the tiles" in refusal(*words, "--tile", 20, "-o", out, "--resume")
    assert "--level" in refusal(*words, "--level", 0.5, "-o", out, "--resume")
    os.link(done[0], tmp_path / "kept")
    proxmc(*words, "-o", out, "--resume", env=os.environ | {"PROXMC_LEAVE_TILES": "1"})
    assert done[0].samefile(tmp_path / "kept") and not done[0].parent.with_suffix(".tile").exists()
    proxmc(*words, "-o", out, "--resume")
    resumed, unbroken = contents(out), contents(tmp_path / "unbroken")
    assert {path.name for path in out.iterdir()} == unbroken.keys()
    assert all(resumed[file] == unbroken[file] for file in unbroken.keys() - {"summary.json"})


@pytest.mark.parametrize("damage", DAMAGES)
def test_a_damaged_tile_is_done_again(tmp_path, damage):
    scan = save(tmp_path / "scan.nii", scanned(anatomy((60, 40))))
    words, out = ["deconvolve", scan, "--fwhm", FWHM, "--steps", 400, "--tile", 10, "--threads", 1], tmp_path / "out"
    proxmc(*words, "-o", tmp_path / "unbroken")
    with subprocess.Popen(command(*words, "-o", out)) as process:
        while not (done := [path.parent for path in out.glob(".proxmc-parts/*/record") if not path.parent.suffix]):
            assert process.poll() is None
            time.sleep(0.001)
        process.kill()
    pattern, spoil = DAMAGES[damage]
    spoil(next(done[0].glob(pattern)))
    assert "done again: 1" in proxmc(*words, "-o", out, "--resume").stderr
    resumed, unbroken = contents(out), contents(tmp_path / "unbroken")
    assert all(resumed[file] == unbroken[file] for file in unbroken.keys() - {"summary.json"})


def test_tiles_are_chosen_when_memory_is_short(tmp_path):
    """The volume is also too large to be examined at once, and its fill lies in a corner."""
    truth = np.repeat(anatomy((300, 280))[..., None], 50, -1) + 100
    values = scanned(truth)
    values[:40, -40:] = -2000
    words = ["deconvolve", save(tmp_path / "scan.nii", values), "--fwhm", FWHM, "--prior", "tv", "--noise-power", 0]
    capped = {"preexec_fn": lambda: resource.setrlimit(resource.RLIMIT_DATA, (800 << 20, 800 << 20))}
    assert "Tiles:" not in proxmc(*words, "--weight", 0.02, "--dry-run").stdout
    assert "Tiles:" in proxmc(*words, "--weight", 0.02, "--dry-run", **capped).stdout
    assert "time limit" in refusal(*words, "--max-time", 9, "-o", tmp_path / "out", code=1, **capped)
    assert "no posterior" in refusal(*words, "--save-posterior", "-o", tmp_path / "out", code=1, **capped)
    proxmc(*words, "--weight", 0.02, "--steps", 20, "-o", tmp_path / "out", **capped)
    assert summary(tmp_path / "out")["noise"]["sd"] == pytest.approx(8, rel=0.05)
    found = load(tmp_path / "out/map.nii.gz")
    assert (np.isnan(found) == (values == -2000)).all()
    assert np.nanmean((found - truth) ** 2) < np.mean((scanned(truth) - truth) ** 2) / 2


def test_dicom_results_hold_the_joined_tiles(tmp_path):
    flags = ["--fwhm", 3, "--noise-sd", 50, "--steps", 8, "--tile", 8, "--dicom"]
    proxmc("deconvolve", write_files(tmp_path / "pet", pet()), *flags, "-o", tmp_path / "out")
    for name in "mean", "map", "interval_width":
        stored = np.frombuffer(pydicom.dcmread(tmp_path / f"out/{name}.dcm").FloatPixelData, np.float32)
        assert (np.sort(stored) == np.sort(load(tmp_path / f"out/{name}.nii.gz"), None)).all()


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--tile 0", "--tile"),
        ("--tile 3", "at least 8"),
        ("--tile 16 --boundary periodic", "wrap around"),
        ("--tile 16 --max-time 5", "time limit"),
        ("--tile 16 --save-posterior", "--quantiles"),
        ("--tile 16 --frame all", "one frame"),
    ],
)
def test_what_tiles_cannot_do_is_refused(tmp_path, scan, flags, cause):
    assert cause in refusal("deconvolve", scan, "--fwhm", 2, *flags.split(), "-o", tmp_path / "out")
    assert not (tmp_path / "out").exists()
