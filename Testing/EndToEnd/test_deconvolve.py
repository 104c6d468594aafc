import os
import pty
import re
import select
import subprocess

import nibabel as nib
import numpy as np
import pytest
from conftest import DATA, IMAGES, LPS, ball, command, contents, load, proxmc, refusal, save, summary
from PIL import Image

TURNED = nib.affines.from_matvec(nib.eulerangles.euler2mat(0.3, -0.2, 2.5) * [0.8, -1.25, 2.5], [-31, 12, 104])


def test_the_demo_recovers_its_phantom(tmp_path):
    result = proxmc("deconvolve", DATA / "phantom.nii.gz", "--fwhm", 6, "-o", tmp_path)
    run = summary(tmp_path)
    assert result.stdout == "" and run["converged"] and run["warnings"] == []
    assert run["noise"]["sd"] == pytest.approx(0.08, rel=0.03)
    assert run["model_check"]["total_kept"] == pytest.approx(1, abs=1e-3)
    assert set(contents(tmp_path)) == {*run["files"], "summary.json"}
    truth = load(DATA / "phantom_truth.nii.gz")
    assert np.std(load(tmp_path / "mean.nii.gz") - truth) < 0.8 * np.std(load(DATA / "phantom.nii.gz") - truth)
    assert Image.open(tmp_path / "overview.png").width > 1000


@pytest.mark.parametrize("shape", [(23, 19, 7), (31, 17), (13, 1, 11), (1, 29, 12), (20, 18, 1)])
def test_results_are_float32_on_the_inputs_grid(tmp_path, shape):
    save(tmp_path / "in.nii", ball(shape), TURNED)
    proxmc("deconvolve", tmp_path / "in.nii", "--fwhm", 2.5, "--noise-sd", 2, "--ess", 50, "-o", tmp_path / "out")
    images = {name: nib.load(tmp_path / f"out/{name}.nii.gz") for name in IMAGES}
    for image in images.values():
        assert image.shape == shape and image.get_data_dtype() == np.float32
        assert np.allclose(image.get_sform(), TURNED, atol=1e-5) and np.allclose(image.get_qform(), TURNED, atol=1e-4)
    low, middle, high, width = (images[name].get_fdata() for name in ("q05", "q50", "q95", "interval_width"))
    assert (low < middle).all() and (middle < high).all() and np.allclose(high - low, width, atol=1e-4)
    assert len(summary(tmp_path / "out")["noise"]["lag1"]) == len(shape)
    assert not (tmp_path / "out/noise_sd.nii.gz").exists()


def test_the_overview_has_true_aspect(tmp_path):
    save(tmp_path / "in.nii", ball((40, 40)), np.diag([1.0, 0.5, 1, 1]))
    proxmc("deconvolve", tmp_path / "in.nii", "--fwhm", 2, "--steps", 20, "-o", tmp_path / "out")
    pixels = np.asarray(Image.open(tmp_path / "out/overview.png")).astype(int)
    coloured = np.ptp(pixels[:230], axis=2) > 8  # the interval's panel, without the colour bar below it
    assert coloured.any(axis=0).sum() == 2 * coloured.any(axis=1).sum()


def test_threads_change_no_byte(tmp_path):
    save(tmp_path / "in.nii", ball((40, 37, 12)))
    for threads in 1, 2:
        proxmc("deconvolve", tmp_path / "in.nii", "--fwhm", 2, "--threads", threads, "-o", tmp_path / str(threads))
    one, two = contents(tmp_path / "1"), contents(tmp_path / "2")
    assert all(one[name] == two[name] for name in summary(tmp_path / "1")["files"])


def test_a_kernel_is_convolved_about_its_centre(tmp_path):
    sharp = ball((32, 24))
    kernel = np.zeros((6, 4))
    kernel[5, 1] = 7
    save(tmp_path / "in.nii", np.roll(sharp, (2, -1), (0, 1)), np.eye(4))
    save(tmp_path / "psf.nii", kernel)
    flags = ["--psf", tmp_path / "psf.nii", "--noise-sd", 0.01, "--weight", 0.01, "--steps", 20, "-o", tmp_path / "out"]
    assert "--psf-centre" in proxmc("deconvolve", tmp_path / "in.nii", *flags, "--boundary", "periodic").stderr
    assert np.abs(load(tmp_path / "out/map.nii.gz") - sharp).max() < 0.01


def test_microns_are_millimetres_scaled(tmp_path):
    save(tmp_path / "in.nii", ball(), np.diag([1e-3, 1e-3, 2e-3, 1]))
    proxmc("deconvolve", tmp_path / "in.nii", "--fwhm", "2x2x5um", "--steps", 20, "-o", tmp_path / "out")
    assert summary(tmp_path / "out")["settings"]["fwhm_mm"] == pytest.approx([0.002, 0.002, 0.005])


def test_exit_codes_say_whether_it_converged(scan, tmp_path):
    result = proxmc("deconvolve", scan, "--fwhm", 2, "--ess", 1e7, "--max-time", 0.3, "-o", tmp_path / "a", code=3)
    assert "not converged" in result.stderr and not summary(tmp_path / "a")["converged"]
    result = proxmc("deconvolve", scan, "--fwhm", 2, "--steps", 30, "--quiet", "-o", tmp_path / "b")
    assert "not converged" in result.stderr and summary(tmp_path / "b")["steps"] == 30
    assert proxmc("deconvolve", scan, "--fwhm", 2, "--quiet", "-o", tmp_path / "c").stderr == ""


def test_a_dry_run_writes_nothing(scan, tmp_path):
    printed = proxmc("deconvolve", scan, "--fwhm", 2, "--dry-run", "-o", tmp_path / "out").stdout
    assert float(re.search(r"SD ([\d.]+) \(estimated", printed)[1]) == pytest.approx(2, rel=0.1)
    assert "Memory:" in printed and "Time:" in printed and not (tmp_path / "out").exists()


def test_a_terminal_shows_a_bar_and_the_time_left(scan, tmp_path):
    ours, theirs = pty.openpty()
    subprocess.run(command("deconvolve", scan, "--fwhm", 2, "-o", tmp_path / "a"), stderr=theirs, check=True)
    assert re.search(r"\r\[[#.]+\] +\d+% .* left", os.read(ours, 65536).decode())
    assert "left" not in proxmc("deconvolve", scan, "--fwhm", 2, "-o", tmp_path / "b").stderr


@pytest.mark.parametrize(
    "flags, cause",
    [
        ("", "--fwhm"),
        ("--fwhm 0", "--fwhm"),
        ("--fwhm -2", "--fwhm"),
        ("--fwhm 4,5", "--fwhm"),
        ("--fwhm 2x2", "3 axes"),
        ("--fwhm nan", "--fwhm"),
        ("--fwhm 2 --psf zero.nii", "only one"),
        ("--psf zero.nii", "sums to zero"),
        ("--psf absent.nii", "--psf: absent.nii"),
        ("--fwhm 2 --noise-sd 0", "--noise-sd"),
        ("--fwhm 2 --noise-sd 1 --noise-map zero.nii", "cannot go with"),
        ("--fwhm 2 --noise-map zero.nii", "does not cover"),
        ("--fwhm 2 --noise-roi zero.nii", "too few"),
        ("--fwhm 2 --noise-power 3", "--noise-power"),
        ("--fwhm 2 --psf-centre", "only with --psf"),
        ("--fwhm 2 --weight inf", "--weight"),
        ("--fwhm 2 --sampler gibbs", "fast, exact"),
        ("--fwhm 2 --boundary zero", "mirror, periodic"),
        ("--fwhm 2 --level 90", "--level"),
        ("--fwhm 2 --quantiles 0.5,0.50", "twice"),
        ("--fwhm 2 --seed -1", "--seed"),
        ("--fwhm 2 --threads 0", "--threads"),
        ("--fwhm 2 --steps 1.5", "--steps"),
        ("--fwhm 2 --dose 300", "--suv"),
        ("--fwhm 2 --resume", "no checkpoint"),
        ("--fwhm 2 --sharpen", "--sharpen"),
    ],
)
def test_a_bad_flag_is_named_and_nothing_is_written(scan, tmp_path, flags, cause):
    save(tmp_path / "zero.nii", [[-1, 2, -1]])
    assert cause in refusal("deconvolve", scan, *flags.split(), "-o", tmp_path / "new/out", cwd=tmp_path)
    assert not (tmp_path / "new").exists()


@pytest.mark.parametrize("value, cause", [(None, "no such file"), (np.nan, "NaN"), (np.inf, "NaN"), (5, "constant")])
def test_a_bad_image_is_named_and_nothing_is_written(tmp_path, value, cause):
    if value is not None:
        values = np.full((8, 8, 8), 5.0)
        values[1, 2, 3] = value
        save(tmp_path / "bad.nii", values)
    message = refusal("deconvolve", tmp_path / "bad.nii", "--fwhm", 2, "-o", tmp_path / "out")
    assert "bad.nii" in message and cause in message and not (tmp_path / "out").exists()


def test_nans_are_filled_without_a_false_edge_and_put_back(tmp_path):
    values = ball((40, 30, 12))
    values[28:] = np.nan
    save(tmp_path / "in.nii", values, np.eye(4))
    proxmc("deconvolve", tmp_path / "in.nii", "--fwhm", 2.35, "--nan", "-o", tmp_path / "out")
    for name in *IMAGES, "noise_sd":
        assert (np.isnan(load(tmp_path / f"out/{name}.nii.gz")) == np.isnan(values)).all()
    assert summary(tmp_path / "out")["noise"]["sd"] == pytest.approx(2, rel=0.06)
    assert load(tmp_path / "out/mean.nii.gz")[27].mean() == pytest.approx(100, abs=0.5)


def test_a_crop_keeps_the_masks_box_in_place_from_another_grid(tmp_path):
    values = ball((70, 60, 40))
    values[0, 0, 0] = np.nan
    save(tmp_path / "in.nii", values, TURNED)
    mask = np.zeros((40, 40, 40))
    mask[12:16, 10:14, 7:9] = 3
    coarse = TURNED @ nib.affines.from_matvec(2 * np.eye(3), [0.5, 0.5, 0.5])
    save(tmp_path / "mask.nii", mask[::-1], coarse @ nib.affines.from_matvec(np.diag([-1, 1, 1]), [39, 0, 0]))
    flags = ["--fwhm", 2.5, "--steps", 20, "--crop", tmp_path / "mask.nii"]
    proxmc("deconvolve", tmp_path / "in.nii", *flags, "-o", tmp_path / "out")
    mean = nib.load(tmp_path / "out/mean.nii.gz")
    margin = np.array([11, 8, 6])
    assert np.allclose(np.linalg.solve(TURNED, mean.affine)[:3, 3], [24, 20, 14] - margin, atol=1e-3)
    assert mean.shape == tuple([8, 8, 4] + 2 * margin)
    assert mean.get_fdata()[15, 12, 8] == pytest.approx(150, abs=10)

    save(tmp_path / "mask.nii", mask, LPS + np.eye(4, k=3) * 900)
    assert "outside" in refusal("deconvolve", tmp_path / "in.nii", *flags, "--dry-run")
    save(tmp_path / "mask.nii", 0 * mask, coarse)
    assert "empty" in refusal("deconvolve", tmp_path / "in.nii", *flags, "--dry-run")


def test_a_stored_posterior_gives_other_levels(scan, tmp_path):
    proxmc("deconvolve", scan, "--fwhm", 2, "--save-posterior", "--quantiles", "0.025,0.975", "-o", tmp_path / "a")
    proxmc("interval", tmp_path / "a", "--level", 0.95, "--threshold", 125, "-o", tmp_path / "b")
    lower, upper, above = (load(tmp_path / f"b/{name}.nii.gz") for name in ("lower", "upper", "exceedance"))
    assert np.allclose(lower, load(tmp_path / "a/q02.5.nii.gz")) and np.allclose(
        upper, load(tmp_path / "a/q97.5.nii.gz")
    )
    assert (lower > 125).any() and (above[lower > 125] > 0.97).all() and (above[upper < 125] < 0.03).all()
    assert "is an input" in refusal("interval", tmp_path / "a", "-o", tmp_path / "a", "--overwrite")
    assert "--save-posterior" in refusal("interval", tmp_path / "b", "-o", tmp_path / "c")


@pytest.mark.parametrize("fwhm", ["7000", "2x2x7000"])
def test_a_blur_wider_than_the_image_is_refused_at_once(tmp_path, scan, fwhm):
    for name, *flags in ("deconvolve",), ("deconvolve", "--tile", 8), ("lesions", "--threshold", 120):
        assert "wider than the whole image" in refusal(name, scan, *flags, "--fwhm", fwhm, "-o", tmp_path / "out")


@pytest.mark.parametrize("tiles", [[], ["--tile", 16]])
@pytest.mark.parametrize("flags", ["--fwhm 0.007 --noise-sd 2", "--fwhm 2 --noise-sd 2000"])
def test_a_doubtful_unit_is_named_before_the_run(tmp_path, scan, flags, tiles):
    endless = command(
        "deconvolve", scan, *flags.split(), *tiles, "--weight", 0.1, "--steps", 10**9, "-o", tmp_path / "out"
    )
    with subprocess.Popen(endless, stderr=subprocess.PIPE, text=True) as process:
        said = select.select([process.stderr], [], [], 120)[0] and process.stderr.readline()
        process.kill()
    assert "check its unit" in said
