"""`--guide`: shared edges sharpen, and neither image's own structure passes to or from the other."""

import numpy as np
import pytest
from conftest import LPS, flipped, load, proxmc, refusal, save, summary
from scipy import ndimage

X, Y = np.indices((64, 56))
RADIUS = np.hypot(X - 31, Y - 27)
# Fluid, a wavy cortex and white matter. The cortex is the brightest in the PET, and lies between the others in the MR.
TISSUE = np.digitize(-RADIUS - 2 * np.sin(7 * np.arctan2(Y - 27, X - 31)), [-23, -19])
ONLY_PET, ONLY_MR = (np.hypot(X - x, Y - 27) < 4 for x in (23, 39))
TRUTH = np.where(ONLY_PET, 40, np.array([2.0, 40, 10])[TISSUE])
MR = np.where(ONLY_MR, 20, np.array([30.0, 80, 110])[TISSUE])


@pytest.fixture
def run(tmp_path):
    noisy = ndimage.gaussian_filter(TRUTH, 1.5) + np.random.default_rng(0).normal(0, 0.7, TRUTH.shape)
    scan = save(tmp_path / "pet.nii", noisy)

    def deconvolve(*flags, call=proxmc):
        done = call("deconvolve", scan, "--fwhm", 3.53, *flags, "--overwrite", "-o", tmp_path / "out")
        return (
            [load(tmp_path / f"out/{name}.nii.gz") for name in ("mean", "q05", "q95", "map")]
            if call is proxmc
            else done
        )

    return deconvolve


@pytest.mark.parametrize("flags", [[], ["--positive"], ["--prior", "tv"]], ids=["default", "positive", "tv"])
def test_shared_edges_sharpen_and_the_rest_stays(tmp_path, run, flags):
    plain, low, high, _ = run(*flags)
    assert not summary(tmp_path / "out")["guided"]
    mean, lower, upper, _ = run(*flags, "--guide", save(tmp_path / "mr.nii", MR))
    assert summary(tmp_path / "out")["guided"]
    assert np.linalg.norm(mean - TRUTH) < 0.85 * np.linalg.norm(plain - TRUTH)
    assert np.mean((lower <= TRUTH) & (upper >= TRUTH)) > 0.8
    assert mean[ONLY_PET].mean() > 0.9 * plain[ONLY_PET].mean()
    assert low[ONLY_MR].mean() < mean[ONLY_MR].mean() < high[ONLY_MR].mean()


def test_the_guides_grid_unit_and_sign_change_nothing(tmp_path, run):
    plain = run("--steps", 20, "--guide", save(tmp_path / "mr.nii", MR))[3]
    finer = np.diag([0.5, 0.5, 1, 1])
    finer[:2, 3] = -0.25
    fine = save(tmp_path / "fine.nii", 1000 - 7 * np.kron(MR, np.ones((2, 2))), LPS @ finer)
    assert run("--steps", 20, "--guide", flipped(fine))[3] == pytest.approx(plain, abs=0.1)


def test_beyond_the_guide_the_prior_is_the_plain_one(tmp_path, run):
    flags = ["--prior", "tv", "--weight", 0.2, "--noise-sd", 0.7, "--steps", 20]
    gap = np.abs(run(*flags, "--guide", save(tmp_path / "half.nii", MR[:24]))[3] - run(*flags)[3])
    # The blur ties the two parts together, and so does a plateau that spans them.
    assert gap[44:].mean() < 0.1 * gap[:24].mean()


def test_a_guide_that_cannot_serve_is_refused(tmp_path, run):
    far = LPS.copy()
    far[0, 3] = 900
    assert "outside the image" in run("--guide", save(tmp_path / "far.nii", MR, far), call=refusal)
    assert "no edge" in run("--guide", save(tmp_path / "flat.nii", 0 * MR + 5), call=refusal)
    assert "use fast or exact" in run("--guide", save(tmp_path / "mr.nii", MR), "--sampler", "pmala", call=refusal)
    assert not (tmp_path / "out").exists()
