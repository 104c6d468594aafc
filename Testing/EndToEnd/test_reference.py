"""The samplers against posteriors that were computed in float64 by code that shares nothing with them."""

import json

import nibabel as nib
import numpy as np
import pytest
from conftest import DATA, load, proxmc, save, summary


def rms(values):
    return np.sqrt(np.mean(values**2))


@pytest.mark.parametrize("sampler", ["fast", "exact"])
@pytest.mark.parametrize("case", ["camera", "volume"])
def test_matches_the_reference(tmp_path, case, sampler):
    folder = DATA / case
    facts = json.loads((folder / "facts.json").read_text())
    flags = [*facts["arguments"], "--sampler", sampler, "--ess", 1000, "--threads", 1]
    proxmc("deconvolve", "observed.nii.gz", *flags, "-o", tmp_path, cwd=folder)
    run = summary(tmp_path)
    sd = load(folder / "sd.nii.gz")

    implied = np.sqrt(1 / run["ess"]["median"] + 1 / facts["median_ess"])
    error = rms((load(tmp_path / "mean.nii.gz") - load(folder / "mean.nii.gz")) / sd)
    assert implied / 1.4 < error < 1.4 * np.hypot(implied, 0.02 if sampler == "fast" else 0)
    assert np.median(load(tmp_path / "sd.nii.gz")) == pytest.approx(facts["median_sd"], rel=0.02)
    assert np.median(load(tmp_path / "interval_width.nii.gz")) == pytest.approx(facts["median_width90"], rel=0.03)
    assert -0.1 < run["energy"]["map"] - facts["map_energy"] < 10
    assert run["converged"] and run["ess"]["median"] >= 1000 and not run["warnings"]
    if sampler == "exact":
        own = facts["sd_energy"] / np.sqrt(run["ess"]["energy"])
        assert abs(run["energy"]["mean"] - facts["mean_energy"]) < 4 * np.hypot(own, facts["mean_energy_error"])
        assert 0.55 < run["acceptance"] < 0.75


@pytest.mark.parametrize(
    "factor, offset, flip", [(1e-7, 0, False), (1e3, 0, False), (1, -1000, False), (1, 1e5, False), (1, 0, True)]
)
def test_units_and_storage_change_only_monte_carlo_error(tmp_path, factor, offset, flip):
    source = nib.load(DATA / "volume/observed.nii.gz")
    changed = source.slicer[::-1, :, ::-1] if flip else source
    save(tmp_path / "changed.nii", factor * changed.get_fdata() + offset, changed.affine)
    blur = ["--fwhm", "4.5x4.5x6", "--threads", 1]
    proxmc("deconvolve", source.get_filename(), *blur, "--noise-sd", 5, "--seed", 1, "-o", tmp_path / "a")
    proxmc("deconvolve", tmp_path / "changed.nii", *blur, "--noise-sd", 5 * factor, "--seed", 2, "-o", tmp_path / "b")

    def restored(name):
        values = load(tmp_path / "b" / name)
        return values[::-1, :, ::-1] if flip else values

    first, second = summary(tmp_path / "a"), summary(tmp_path / "b")
    sd = load(tmp_path / "a/sd.nii.gz")
    implied = np.sqrt(1 / first["ess"]["median"] + 1 / second["ess"]["median"])
    assert rms(((restored("mean.nii.gz") - offset) / factor - load(tmp_path / "a/mean.nii.gz")) / sd) < 1.4 * implied
    assert np.median(restored("sd.nii.gz") / factor / sd) == pytest.approx(1, abs=0.02)
    assert second["weight"] * factor == pytest.approx(first["weight"], rel=0.02)
