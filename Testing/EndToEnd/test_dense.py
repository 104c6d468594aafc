"""The samplers against a Gibbs sampler on dense float64 matrices, under realistic noise, a lopsided kernel or a guide.

Total variation is a scale mixture of Gaussians, so the image and the scales can each be drawn exactly.
"""

import numpy as np
import pytest
from conftest import load, proxmc, save, summary
from scipy import linalg, ndimage, sparse

SHAPE = 10, 9
N = 90
WEIGHT = 0.25
FLOOR = 0.02
BATCHES, BATCH = 40, 300


def matrix_of(operator):
    return np.stack([operator(unit.reshape(SHAPE)).ravel() for unit in np.eye(N)], axis=1)


def correlation(lag1):
    factors = []
    for n, value in zip(SHAPE, lag1, strict=True):
        folded = ndimage.convolve1d(np.eye(n), (value / (1 - FLOOR)) ** np.arange(-8, 9) ** 2, mode="reflect")
        factors.append(folded * n / np.trace(folded))
    return (1 - FLOOR) * np.kron(*factors) + FLOOR * np.eye(N)


def differences(guide):
    """The matrices that give each component of the gradient, less most of its part along the guide's."""
    steps = np.array([matrix_of(lambda x, a=a: np.diff(x, axis=a, append=np.take(x, [-1], a))) for a in (0, 1)])
    if guide is None:
        return steps
    slopes = (steps @ guide.ravel()).T
    norms = np.hypot(*slopes.T)
    along = slopes / np.hypot(norms, 0.2 * norms.mean())[:, None]
    roots = [linalg.sqrtm(np.eye(2) - 0.99 * np.outer(own, own)) for own in along]
    return np.einsum("iab,bij->aij", roots, steps)


def gibbs(y, blur, covariance, weights, steps):
    """The mean, the covariance, and the effective sample size of each mean."""
    rng = np.random.default_rng(0)
    back = linalg.solve(covariance, blur).T
    precision, pull = back @ blur, back @ y
    # Takes the scales to the prior's precision.
    spread = sparse.csr_array(np.einsum("aki,akj->ijk", steps, steps).reshape(N * N, N))
    x, samples = y, []
    for _ in range((BATCHES + 1) * BATCH):
        norms = np.hypot(*(step @ x for step in steps))
        scales = rng.wald(weights / np.maximum(norms, 1e-6), weights**2)
        root = linalg.cholesky(precision + (spread @ scales).reshape(N, N))
        x = linalg.solve_triangular(root, linalg.solve_triangular(root, pull, trans="T") + rng.standard_normal(N))
        samples.append(x)
    kept = np.reshape(samples[BATCH:], (BATCHES, BATCH, N))
    sd = kept.std((0, 1))
    return kept.mean((0, 1)), np.cov(kept.reshape(-1, N).T), BATCHES * sd**2 / kept.mean(1).var(0, ddof=1)


@pytest.mark.parametrize("case", ["correlated", "map", "power", "lopsided", "guided"])
def test_matches_a_dense_gibbs_sampler(tmp_path, case):
    rng = np.random.default_rng(1)
    kernel = (
        np.outer([1, 3, 1], [1, 4, 1]) if case != "lopsided" else np.array([[0, 1, 0], [1, 2, 0], [3, 9, 1], [4, 1, 0]])
    )
    blur = matrix_of(lambda x: ndimage.convolve(x, kernel / kernel.sum(), mode="reflect"))
    truth = np.where(np.indices(SHAPE)[0] > 6, 60.0, 15.0)
    lag1 = {"correlated": (0.6, 0.3), "power": (0.3, 0.5)}.get(case, (0, 0))
    sd = np.where(np.indices(SHAPE)[1] > 4, 4.0, 1.0).ravel() if case == "map" else np.full(N, 2.0)
    y = (blur @ truth.ravel() + sd * (linalg.cholesky(correlation(lag1), lower=True) @ rng.standard_normal(N))).astype(
        "f4"
    )

    noise = {
        "map": ["--noise-map", save(tmp_path / "map.nii", sd.reshape(SHAPE))],
        "power": ["--noise-power", 1, "--noise-roi", save(tmp_path / "all.nii", np.ones(SHAPE))],
    }
    flags = [
        save(tmp_path / "y.nii", y.reshape(SHAPE)),
        "--psf",
        save(tmp_path / "psf.nii", kernel),
        "--weight",
        WEIGHT,
    ]
    flags += [*noise.get(case, ["--noise-sd", 2]), "--noise-lag1", "{}x{}".format(*lag1), "--ess", 4000]
    guide = truth + 20 * (np.indices(SHAPE).sum(0) < 5) + rng.normal(0, 1, SHAPE) if case == "guided" else None
    if case == "guided":
        flags += ["--guide", save(tmp_path / "guide.nii", guide), "--prior", "tv"]
    for sampler in "fast", "exact":
        proxmc("deconvolve", *flags, "--sampler", sampler, "-o", tmp_path / sampler)

    weights = np.full(N, WEIGHT)
    if case == "power":
        sd = load(tmp_path / "fast/noise_sd.nii.gz").ravel()
        law = summary(tmp_path / "fast")["noise"]

        def scale_at(intensity):
            return np.sqrt(np.maximum((intensity - law["origin"]) / (law["level"] - law["origin"]), 0.1))

        # The prior's weights are fixed before warm-up, from the smoothed scan.
        smoothed = ndimage.gaussian_filter(y.reshape(SHAPE), 1.5).ravel()
        weights /= scale_at(np.maximum(smoothed, y - 3 * law["sd"] * scale_at(smoothed)))
        assert sd.max() > 1.5 * sd.min()
    root = linalg.sqrtm(correlation(lag1)).real
    covariance = root * sd**2 @ root
    mean, moments, ess = gibbs(y.astype(float), blur, covariance, weights, differences(guide))
    spread = np.sqrt(np.diag(moments))
    # To keep totals, warm-up adds to the data a random, smooth field times the variance. Six modes of it are free.
    across, down = np.pi * (np.indices(SHAPE).reshape(2, N) + 0.5) / np.reshape(SHAPE, (2, 1))
    added = np.transpose([sd**2 * np.cos(i * across) * np.cos(j * down) for i in range(3) for j in range(3 - i)])
    free = linalg.orth(moments @ blur.T @ linalg.solve(covariance, added) / spread[:, None])
    for sampler, bias in ("fast", 0.02), ("exact", 0):
        implied = np.sqrt(np.mean(1 / ess) + 1 / summary(tmp_path / sampler)["ess"]["median"])
        error = (load(tmp_path / sampler / "mean.nii.gz").ravel() - mean) / spread
        if case == "power":
            error = (error - free @ (free.T @ error)) * np.sqrt(N / (N - 6))
        assert np.sqrt(np.mean(error**2)) < 1.4 * np.hypot(implied, bias)
        assert np.median(load(tmp_path / sampler / "sd.nii.gz").ravel() / spread) == pytest.approx(1, abs=0.02)
