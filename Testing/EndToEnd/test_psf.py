"""`proxmc psf` on simulated phantoms and beads."""

import json

import numpy as np
import pytest
from conftest import FWHM_PER_SD, proxmc, refusal, save
from scipy import ndimage

FINE = 5


def phantom(folder, spacing, diameters, blur, contrast=8, seed=0):
    """Spheres in a row, drawn and blurred on a finer grid, with correlated noise."""
    rng = np.random.default_rng(seed)
    spacing = np.array(spacing)
    tile = np.ceil((max(diameters) + 24) / spacing).astype(int)
    points = np.stack(
        np.meshgrid(
            *((np.arange(n * FINE, dtype="f4") / FINE - n / 2) * s for n, s in zip(tile, spacing, strict=True)),
            indexing="ij",
        ),
        -1,
    )
    centres = (slice(FINE // 2, None, FINE),) * len(tile)
    scans, labels = [], []
    for label, diameter in enumerate(diameters, 1):
        radius = np.linalg.norm(points - rng.uniform(-1, 1, len(tile)).astype("f4"), axis=-1)
        scans.append(10 + contrast * blur((radius < diameter / 2).astype("f4"), FINE / spacing / FWHM_PER_SD)[centres])
        labels.append(label * (radius[centres] < diameter / 2 + 10))
    image = np.concatenate(scans)
    image += 0.3 * ndimage.gaussian_filter(rng.standard_normal(image.shape), 0.6)
    affine = np.diag([*spacing, *[1] * (4 - len(tile))])
    roi = save(folder / "roi.nii", np.concatenate(labels), affine)
    return [save(folder / "in.nii", image, affine), "--roi", roi, "--diameters", ",".join(map(str, diameters))]


@pytest.mark.parametrize(
    "spacing, diameters, fwhm, contrast",
    [((2, 2, 3), (28, 17, 10), (4.5, 6, 7), 8), ((2, 2, 2), (22,), (3.5, 3.5, 5), -9), ((1, 1), (20, 12), (3, 5), 20)],
)
def test_psf_recovers_simulated_widths(tmp_path, spacing, diameters, fwhm, contrast):
    flags = phantom(tmp_path, spacing, diameters, lambda x, unit: ndimage.gaussian_filter(x, unit * fwhm), contrast)
    fit = json.loads(proxmc("psf", *flags, "--json").stdout)
    assert fit["fwhm_mm"] == pytest.approx(fwhm, rel=0.05) and fit["fits"] and fit["warnings"] == []
    assert (np.abs(np.subtract(fit["fwhm_mm"], fwhm)) < 4 * np.array(fit["fwhm_sd_mm"])).all()
    assert "--fwhm" in proxmc("psf", *flags).stdout


def test_psf_warns_of_ringing_and_names_bad_input(tmp_path):
    def ringing(x, unit):
        return 1.8 * ndimage.gaussian_filter(x, 4 * unit) - 0.8 * ndimage.gaussian_filter(x, 8 * unit)

    flags = phantom(tmp_path, (2, 2, 2), (26, 18), ringing)
    assert "no Gaussian" in proxmc("psf", *flags).stderr
    assert "2 regions, but 3" in refusal("psf", *flags[:-1], "1,2,3")
    assert "larger than the region" in refusal("psf", *flags[:-1], "260,180")
    assert "--diameters" in refusal("psf", *flags[:-2])


def test_psf_finds_a_bead_by_itself(tmp_path):
    offsets = np.indices((50, 44, 30)) - np.reshape([30.3, 15.6, 14.2], (3, 1, 1, 1))
    spacing, fwhm = np.array([0.05, 0.05, 0.2]), np.array([0.22, 0.26, 0.7])
    bead = np.exp(-((offsets * (spacing / fwhm * FWHM_PER_SD)[:, None, None, None]) ** 2).sum(0) / 2)
    save(tmp_path / "bead.nii", np.random.default_rng(0).poisson(20 + 2000 * bead), np.diag([*spacing / 1000, 1]))
    assert json.loads(proxmc("psf", tmp_path / "bead.nii", "--json").stdout)["fwhm_mm"] == pytest.approx(
        fwhm / 1000, rel=0.05
    )
