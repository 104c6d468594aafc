"""What the default model does with the noise, the fill and the counts of real scanners."""

import numpy as np
import pytest
from conftest import FWHM_PER_SD, LPS, load, proxmc, refusal, save, summary
from scipy import ndimage

SHAPE = 32, 32, 32
TWO_MM = LPS @ np.diag([2.0, 2, 2, 1])


def sphere(radius, centre=15.5, shape=SHAPE):
    return np.linalg.norm(np.moveaxis(np.indices(shape), 0, -1) - centre, axis=-1) <= radius


def blurred(truth, fwhm=6):
    return ndimage.gaussian_filter(np.asarray(truth, float), fwhm / 2 / FWHM_PER_SD)


def pet_noise(clean, size, rng):
    smooth = ndimage.gaussian_filter(rng.standard_normal(clean.shape), 0.7)
    return size * np.sqrt(clean) * smooth / smooth.std()


def rms(values):
    return np.sqrt(np.mean(values**2))


@pytest.fixture
def run(tmp_path):
    """Deconvolves values on 2 mm voxels, and returns the summary and a reader of the result's images."""

    def deconvolve(values, *flags, name="out"):
        scan = save(tmp_path / "in.nii", values, TWO_MM)
        proxmc("deconvolve", scan, "--fwhm", 6, "--steps", 200, *flags, "-o", tmp_path / name)
        return summary(tmp_path / name), lambda image: load(tmp_path / name / f"{image}.nii.gz")

    return deconvolve


@pytest.fixture(scope="module")
def cortex():
    """Folded sheets everywhere, so that no tissue is flat: the truth, the scan's noise and a second scan's."""
    rng = np.random.default_rng(0)
    truth = 1 + 3.0 * (ndimage.gaussian_filter(rng.standard_normal((40, 40, 40)), 2) > 0)
    return truth, pet_noise(blurred(truth), 0.07, rng), pet_noise(blurred(truth), 0.07, rng)


def test_the_spectrum_finds_noise_where_no_tissue_is_flat(run, cortex):
    truth, noise, _ = cortex
    result, image = run(blurred(truth) + noise, "--noise-power", 1)
    assert (result["prior"], result["positive"], result["noise"]["source"]) == ("anatomy", True, "spectrum")
    assert result["model_check"]["fits"] and result["credible_region"]["bound"] is None
    assert rms(image("noise_sd")) == pytest.approx(rms(noise), rel=0.2)
    assert max(rms(image(name) - truth) for name in ("mean", "map")) < rms(blurred(truth) + noise - truth)
    assert image("mean").sum() == pytest.approx(truth.sum(), rel=0.01) and image("q05").min() >= 0


def test_a_given_weight_means_the_papers_prior_and_leaves_the_noise_as_it_is(run, cortex):
    truth, noise, _ = cortex
    result, image = run(blurred(truth) + noise, "--noise-power", 1, "--weight", 1)
    assert (result["prior"], result["positive"], result["noise"]["source"]) == ("tv", False, "spectrum")
    assert rms(image("noise_sd")) == pytest.approx(rms(noise), rel=0.2)


def test_anatomy_that_is_taken_for_noise_fails_the_check(run, cortex, tmp_path):
    truth, noise, _ = cortex
    called_flat = save(tmp_path / "flat.nii", np.ones(truth.shape), TWO_MM)
    result, image = run(blurred(truth) + noise, "--noise-power", 1, "--noise-roi", called_flat)
    assert rms(image("noise_sd")) > 2 * rms(noise)
    assert not result["model_check"]["fits"] and "anatomy was taken for noise" in " ".join(result["warnings"])


def test_a_repeat_scan_gives_the_noise_in_any_unit(run, cortex, tmp_path):
    truth, noise, other = cortex
    repeat = save(tmp_path / "repeat.nii", 3 * (blurred(truth) + other), TWO_MM)
    result, image = run(blurred(truth) + noise, "--noise-power", 1, "--noise-repeat", repeat)
    assert result["noise"]["source"] == "repeat" and "was scaled" in " ".join(result["warnings"])
    # Some 4,000 independent values give an SD to about 1%.
    assert rms(image("noise_sd")) == pytest.approx(rms(noise), rel=0.05)
    itself = ["--fwhm", 6, "--noise-repeat", tmp_path / "in.nii", "--dry-run"]
    assert "the same scan" in refusal("deconvolve", tmp_path / "in.nii", *itself)


def test_a_resolution_smooths_every_sample(run, cortex):
    truth, noise, _ = cortex
    _, sharp = run(blurred(truth) + noise, "--noise-power", 1)
    result, smooth = run(blurred(truth) + noise, "--noise-power", 1, "--resolution", 5, name="smooth")
    assert result["settings"]["resolution_mm"] == 5 and result["model_check"]["fits"]
    for name in "mean", "map":
        assert np.allclose(smooth(name), blurred(sharp(name), 5), atol=0.02)
    assert np.median(smooth("interval_width")) < np.median(sharp("interval_width")) / 2


@pytest.mark.parametrize(("background", "offset"), [(10, 100), (10, 1000), (0, 0)])
def test_a_cameras_noise_is_found_with_its_offset_on_or_off(run, background, offset):
    rng = np.random.default_rng(1)
    photons = blurred(np.where(sphere(6), 200.0, background))
    result, image = run(np.round(rng.poisson(photons) + rng.normal(offset, 2, SHAPE)))
    assert result["noise"]["power"] == 1
    for place in sphere(4), ~sphere(12):
        assert image("noise_sd")[place].mean() == pytest.approx(np.sqrt(photons[place].mean() + 4), rel=0.25)


@pytest.mark.parametrize("kind", ["counts", "pet"])
def test_a_small_hot_sphere_gets_brighter_and_totals_are_kept(run, kind):
    rng = np.random.default_rng(2)
    clean = blurred(1 + 5 * sphere(3))
    scan = rng.poisson(3 * clean) if kind == "counts" else clean + pet_noise(clean, 0.15, rng)
    _, image = run(scan, "--noise-power", 1)
    assert image("mean")[sphere(3)].mean() > scan[sphere(3)].mean() and image("q05").min() >= 0
    for place in sphere(9), ~sphere(9):
        assert image("mean")[place].sum() == pytest.approx(scan[place].sum(), rel=0.03)


def test_too_few_counts_are_named_and_their_zeros_are_data(run):
    result, image = run(np.random.default_rng(3).poisson(blurred(0.4 + 2 * sphere(5))), "--noise-power", 1)
    assert "counts a voxel" in " ".join(result["warnings"]) and np.isfinite(image("mean")).all()


def test_the_floor_of_a_magnitude_image_is_taken_off(run):
    rng = np.random.default_rng(4)
    result, image = run(np.hypot(rng.normal(blurred(100 * sphere(10)), 10), rng.normal(0, 10, SHAPE)))
    assert result["noise"]["sd"] == pytest.approx(10, rel=0.1) and result["noise"]["power"] == 0
    assert result["noise"]["magnitude_floor"] == pytest.approx(10 * np.sqrt(np.pi / 2), rel=0.03)
    assert abs(image("mean")[~sphere(15)].mean()) < 2 and image("mean")[sphere(6)].mean() == pytest.approx(
        100, rel=0.03
    )


def test_an_interpolated_scan_is_named(tmp_path):
    clean = blurred(1 + 4 * sphere(2.3, 8, (18, 18, 16)), 3.5)
    fine = ndimage.zoom(clean + np.random.default_rng(5).normal(0, 0.1, clean.shape), (4, 4, 1), order=1)
    scan = save(tmp_path / "in.nii", fine, LPS @ np.diag([1.0, 1, 4, 1]))
    assert "interpolated" in proxmc("deconvolve", scan, "--fwhm", 8, "--dry-run").stderr


@pytest.mark.parametrize("flags", [[], ["--fill", -7]])
@pytest.mark.parametrize("where", ["corners", "last slice"])
def test_fill_is_no_data_and_does_not_ring(run, flags, where):
    x, _, z = np.indices(SHAPE)
    measured = (x >= z / 4) & (x < 24 + z / 4) if where == "corners" else z < 31
    counts = np.random.default_rng(6).poisson(blurred(200 + 200 * sphere(3)))
    result, image = run(np.where(measured, counts, -7), *flags)
    assert (np.isfinite(image("mean")) == measured).all()
    # Where a wedge of fill meets the image's faces, a voxel has almost no neighbour with data.
    inner = np.pad(np.ones(np.subtract(SHAPE, 2), bool), 1)
    assert np.abs(image("mean")[measured & inner & ~sphere(8)] - 200).max() < np.sqrt(200) * 2
    assert any("no data" in line for line in result["warnings"]) == (not flags)


def test_settings_that_cannot_go_together_are_refused(tmp_path):
    command = ["deconvolve", save(tmp_path / "ct.nii", np.random.default_rng(7).normal(-500, 9, SHAPE)), "--fwhm", 2]
    for flags, cause in [
        (["--positive"], "much of the image is negative"),
        (["--positive", "--no-positive"], "only one of"),
        (["--prior", "smooth"], "anatomy"),
        (["--prior", "anatomy", "--sampler", "pmala"], "use fast or exact"),
        (["--resolution", "1x2"], "one length"),
    ]:
        assert cause in refusal(*command, *flags, "--dry-run")
