"""Nuclear-norm denoising and the credible region, against NumPy."""

import signal
import subprocess
import time

import numpy as np
import pytest
from conftest import DATA, ball, command, load, proxmc, refusal, save, summary


@pytest.fixture
def board(tmp_path):
    x, y = np.indices((16, 12))
    values = (x // 4 + y // 4) % 2 * np.where(x < 8, 1, 0.7) + np.random.default_rng(0).normal(0, 0.1, x.shape)
    return save(tmp_path / "board.nii", values)


def energy(x, y, weight):
    return ((x - y) ** 2).sum((-1, -2)) / 0.02 + weight * np.linalg.svd(x, compute_uv=False).sum(-1)


def test_the_map_shrinks_the_singular_values_and_replicas_are_samples_plus_noise(board, tmp_path):
    proxmc("lowrank", board, "--noise-sd", 0.1, "--replicas", 8, "-o", tmp_path / "out")
    run, y = summary(tmp_path / "out"), load(board)
    assert run["sampler"] == "pmala" and run["converged"] and run["weight_estimated"] and run["model_check"]["fits"]
    u, s, v = np.linalg.svd(y, full_matrices=False)
    best = u * np.maximum(s - run["weight"] * 0.01, 0) @ v
    assert np.allclose(load(tmp_path / "out/map.nii.gz"), best, atol=1e-5)
    assert run["energy"]["map"] == pytest.approx(energy(best, y, run["weight"]))
    replicas = np.array([load(tmp_path / f"out/replica_{n + 1}.nii.gz") for n in range(8)])
    scores = (replicas - load(tmp_path / "out/mean.nii.gz")) / np.hypot(load(tmp_path / "out/sd.nii.gz"), 0.1)
    assert abs(scores.std() - 1) < 4 / np.sqrt(scores.size)


@pytest.mark.parametrize("sampler", ["pmala", "mala", "rwmh"])
def test_a_small_posterior_matches_importance_sampling(tmp_path, sampler):
    y, weight = np.array([[0.3, 0.1, -0.1], [0.25, 0.2, 0]]), 8
    draws = y + np.random.default_rng(0).normal(0, 0.1, (400000, *y.shape))
    weights = np.exp(-weight * np.linalg.svd(draws, compute_uv=False).sum(-1))
    weights /= weights.sum()
    mean = np.tensordot(weights, draws, 1)
    flags = ["--noise-sd", 0.1, "--weight", weight, "--sampler", sampler, "--ess", 5000]
    proxmc("lowrank", save(tmp_path / "y.nii", y), *flags, "-o", tmp_path / "out")
    run = summary(tmp_path / "out")
    error = 4 * np.sqrt(1 / min(run["ess"]["p05"], run["ess"]["energy"]) + (weights**2).sum())
    assert (np.abs(load(tmp_path / "out/mean.nii.gz") - mean) < error * 0.1).all()
    assert weights[energy(draws, y, weight) < run["credible_region"]["threshold"]].sum() == pytest.approx(
        0.9, abs=0.3 * error
    )


@pytest.mark.parametrize("sampler", ["pula", "myula", "skrock"])
def test_unadjusted_samplers_come_near_pmala(board, tmp_path, sampler):
    for name in "pmala", sampler:
        proxmc("lowrank", board, "--noise-sd", 0.1, "--sampler", name, "-o", tmp_path / name)
    exact, sd = load(tmp_path / "pmala/mean.nii.gz"), load(tmp_path / "pmala/sd.nii.gz")
    assert np.sqrt(np.mean(((load(tmp_path / sampler / "mean.nii.gz") - exact) / sd) ** 2)) < 1.5 * np.sqrt(2 / 200)
    assert summary(tmp_path / sampler)["credible_region"]["threshold"] is None


def test_it_resumes_to_the_same_bits(board, tmp_path):
    flags = ["lowrank", board, "--noise-sd", 0.1, "--steps", 60000, "--replicas", 1]
    proxmc(*flags, "-o", tmp_path / "whole")
    for more in [], ["--resume"]:
        stamp = (tmp_path / "cut/checkpoint.proxmc").stat().st_mtime_ns if more else 0
        process = subprocess.Popen(
            command(*flags, "-o", tmp_path / "cut", "--checkpoint-interval", 0.2 if more else 0.001, *more)
        )
        while process.poll() is None and not any(
            p.stat().st_mtime_ns > stamp for p in tmp_path.glob("cut/checkpoint.proxmc")
        ):
            time.sleep(0.001)
        process.send_signal(signal.SIGTERM)
        assert process.wait() == 143
    proxmc(*flags, "-o", tmp_path / "cut", "--resume")
    for name in "mean", "q95", "replica_1":
        assert np.array_equal(load(tmp_path / f"whole/{name}.nii.gz"), load(tmp_path / f"cut/{name}.nii.gz"))


def test_what_it_cannot_do_is_refused(board, scan, tmp_path):
    assert "2-D" in refusal("lowrank", scan, "--noise-sd", 1, "-o", tmp_path / "out")
    assert "--noise-sd" in refusal("lowrank", board, "-o", tmp_path / "out")
    assert "for deconvolution" in refusal(
        "lowrank", board, "--noise-sd", 1, "--sampler", "fast", "-o", tmp_path / "out"
    )
    assert "nuclear norm" in proxmc("lowrank", board, "--noise-sd", 0.1, "--dry-run").stdout


def test_the_exact_chains_threshold_is_the_references(tmp_path):
    flags = ["--psf", "psf.nii.gz", "--boundary", "periodic", "--noise-sd", 0.655, "--weight", 0.045, "--ess", 1000]
    proxmc("deconvolve", "observed.nii.gz", *flags, "--sampler", "exact", "-o", tmp_path, cwd=DATA / "camera")
    run = summary(tmp_path)
    # A normal 90% quantile has 1.7 times the mean's error.
    assert run["credible_region"]["threshold"] == pytest.approx(
        25600.27, abs=4 * 1.7 * 113 / np.sqrt(run["ess"]["energy"])
    )
    assert run["credible_region"]["bound"] == pytest.approx(13243.83 + 128**2 + 4 * 128 * np.sqrt(np.log(30)), abs=1)


def test_a_knock_out_supports_the_ball_and_not_the_background(tmp_path):
    labels = np.zeros((24, 20, 10))
    labels[3:17, 1:15], labels[19:23, 15:19, 5:9] = 1, 2
    affine = np.diag([1.0, -1, 1, 1])
    scan, structures = save(tmp_path / "scan.nii", ball(), affine), save(tmp_path / "labels.nii", labels, affine)
    result = proxmc(
        "deconvolve", scan, "--fwhm", 2.35, "--noise-sd", 2, "--knockout", structures, "-o", tmp_path / "out"
    )
    assert [test["supported"] for test in summary(tmp_path / "out")["knockouts"]] == [True, False]
    assert "Label 1: supported" in result.stdout
