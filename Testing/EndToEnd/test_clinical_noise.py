"""Noise as clinical scanners make it: smooth, varying over the field, and cut off at both ends."""

import json
import subprocess

import numpy as np
import pytest
from conftest import FWHM_PER_SD, LPS, command, load, proxmc, save, summary
from PIL import Image
from scipy import fft, ndimage

SHAPE = (48, 44, 36)
VOXEL = 2.5
FWHM = 6
AFFINE = LPS @ np.diag([VOXEL, VOXEL, VOXEL, 1])


def rms(values):
    return np.sqrt(np.mean(values**2))


def distance(centre, shape=SHAPE, fine=1):
    """In mm from a place in voxels, on a grid so many times finer."""
    axes = np.ogrid[tuple(slice(n * fine) for n in shape)]
    return VOXEL * np.sqrt(sum(((axis + 0.5) / fine - 0.5 - c) ** 2 for axis, c in zip(axes, centre, strict=True)))


def blurred(values, fwhm=FWHM):
    return ndimage.gaussian_filter(values, fwhm / FWHM_PER_SD / VOXEL)


def noise(seed, gain=None, shape=SHAPE):
    """Of SD one, with this gain at each frequency in radians for each SD of the blur."""
    white = np.random.default_rng(seed).standard_normal(shape)
    if gain is None:
        return white
    axes = np.meshgrid(*(np.pi * np.arange(n) / n for n in shape), indexing="ij", sparse=True)
    filter_ = gain(np.sqrt(sum(k**2 for k in axes)) * FWHM / FWHM_PER_SD / VOXEL)
    return fft.idctn(white * filter_ / rms(filter_), norm="ortho")


def rough(q):
    return np.exp(-(q**2) / 8)


def modelled(q):
    """A ramp with a sharp cut-off, as resolution modelling leaves."""
    return np.sqrt(q) * np.exp(-((q / 1.7) ** 3))


def smoother_than_the_blur(q):
    return np.exp(-0.7 * q**2)


def tumour():
    return 1 + 5.0 * (distance((22, 20, 17)) < 13)


def run(folder, values, *flags, name="out", steps=("--ess", 100), affine=AFFINE):
    fwhm = () if "--fwhm" in flags else ("--fwhm", FWHM)
    proxmc("deconvolve", save(folder / f"{name}.nii", values, affine), *fwhm, *flags, *steps, "-o", folder / name)
    return summary(folder / name), lambda image: load(folder / name / f"{image}.nii.gz")


def glance(*arguments, **keywords):
    """A run that is only long enough for the noise and the check."""
    return run(*arguments, steps=("--steps", 40), **keywords)


@pytest.mark.parametrize("gain", [modelled, smoother_than_the_blur])
def test_noise_as_smooth_as_the_blur_is_found_and_not_sharpened(tmp_path, gain):
    truth = tumour()
    sd = 0.15 * np.sqrt(blurred(truth))
    scan = blurred(truth) + sd * noise(1, gain)
    result, image = run(tmp_path, scan)
    assert result["noise"]["power"] == 1 and result["warnings"] == []
    assert rms(image("noise_sd")) == pytest.approx(rms(sd), rel=0.15)
    assert rms(image("mean") - truth) < 0.8 * rms(scan - truth)
    assert np.mean((image("q05") <= truth) & (truth <= image("q95"))) > 0.85


@pytest.mark.parametrize("gain", [rough, modelled])
def test_folded_anatomy_is_not_taken_for_noise(tmp_path, gain):
    shape = (56, 56, 48)
    folds = ndimage.gaussian_filter(noise(2, shape=shape), 4)
    truth = 1 + 3.0 * (np.abs(folds) < 0.6 * folds.std())
    sd = 0.08 * np.sqrt(blurred(truth))
    result, image = glance(tmp_path, blurred(truth) + sd * noise(3, gain, shape), "--noise-power", 1)
    assert rms(image("noise_sd")) == pytest.approx(rms(sd), rel=0.33)
    # Only a Gaussian filter can be told surely from such anatomy.
    assert (result["noise"]["uncertainty"] > 0.1) == (gain is modelled)


@pytest.mark.parametrize("flags", [(), ("--tile", 32)])
@pytest.mark.parametrize("kind", ["across the slices", "the end of a bed"])
def test_noise_that_varies_is_followed(tmp_path, kind, flags):
    x, _, z = np.indices(SHAPE)
    sd = 5 * (3 ** (x / SHAPE[0]) if kind == "across the slices" else np.sqrt(1 + 30 / (z + 1) ** 2))
    scan = blurred(100 + 20 * tumour()) + sd * noise(4, rough)
    result, image = glance(tmp_path, scan, "--noise-power", 0, *flags)
    assert result["model_check"]["fits"] and result["noise"]["variation"][1] > 1.5
    noisiest = sd > np.quantile(sd, 0.9)
    for part in noisiest, sd < np.quantile(sd, 0.3):
        assert rms(image("noise_sd")[part]) == pytest.approx(rms(sd[part]), rel=0.25)
    assert image("mean")[noisiest].std() < 0.5 * scan[noisiest].std()


@pytest.mark.parametrize("gain", [None, rough])
def test_even_noise_gets_no_field(tmp_path, gain):
    result, image = glance(tmp_path, blurred(100 + 20 * tumour()) + 5 * noise(5, gain))
    assert result["noise"]["variation"] == [1, 1] and np.ptp(image("noise_sd")) == 0


def test_wide_end_slices_get_no_field(tmp_path):
    _, image = glance(tmp_path, 100 + 5 * noise(27, shape=(120, 120, 10)))
    assert np.ptp(image("noise_sd")) == 0


@pytest.mark.parametrize("power", [1, 1.5])
def test_a_steeper_law_is_found_where_there_is_one(tmp_path, power):
    clean = blurred(1 + 9.0 * (distance((22, 20, 17)) < 25))
    result, _ = glance(tmp_path, clean + 0.15 * clean ** (power / 2) * noise(6, rough), "--noise-power", 1)
    assert result["noise"]["power"] == 1 and result["noise"]["hot_power"] == pytest.approx(power, abs=0.15)


@pytest.mark.parametrize("power", [0, 1])
def test_one_small_sphere_tells_whether_the_scan_is_of_counts(tmp_path, power):
    shape = (30, 30, 24)
    clean = blurred(1 + 7.0 * (distance((14, 15, 11), shape) < 6))
    wrong = 0
    for seed in range(20):
        path = save(tmp_path / "in.nii", clean + 0.1 * clean ** (power / 2) * noise(seed, rough, shape), AFFINE)
        wrong += ("power 1" in proxmc("deconvolve", path, "--fwhm", FWHM, "--dry-run").stdout) != power
    # A rate of one in twenty gives more once in sixty runs.
    assert wrong <= 3


def test_zeros_at_low_counts_are_data_but_a_mask_is_not(tmp_path):
    body = distance((23.5, 21.5, 17.5)) < 38
    cold = distance((16, 22, 17)) < 11
    rng = np.random.default_rng(7)
    _, image = glance(tmp_path, rng.poisson(1.5 * blurred(body - 0.8 * cold)), "--noise-power", 1)
    assert np.isfinite(image("mean")).all()
    _, image = glance(tmp_path, rng.poisson(2.5 * blurred(tumour())) * body, "--noise-power", 1, name="masked")
    assert np.isnan(image("mean")[~body]).mean() > 0.95


def test_air_that_fades_to_nothing_does_not_spoil_the_estimate(tmp_path):
    clean = blurred(tumour() * (distance((23.5, 21.5, 17.5)) < 40)) + 1e-4
    result, _ = glance(tmp_path, clean + 0.1 * np.sqrt(clean) * noise(8), "--noise-power", 1)
    assert result["noise"]["sd"] / np.sqrt(result["noise"]["level"]) == pytest.approx(0.1, rel=0.1)


@pytest.mark.parametrize("flags", [(), ("--tile", 32)])
def test_saturated_values_are_bounds(tmp_path, flags):
    from_spot = distance((40, 44), (80, 80))
    truth = 100.0 + 9000 * (from_spot < 10) + 900 * (distance((15, 15), (80, 80)) < 20)
    counts = np.random.default_rng(9).poisson(blurred(truth, 10))
    scan, near = np.minimum(counts, 4095), from_spot < 30
    result, image = run(tmp_path, scan, "--fwhm", 10, "--noise-power", 1, *flags)
    assert sum(f"{(scan == 4095).sum()} voxels are saturated at 4095" in line for line in result["warnings"]) == 1
    lost = truth[near].sum() - scan[near].sum()
    assert lost > 0.15 * truth[near].sum() and abs(image("mean")[near].sum() - truth[near].sum()) < lost / 2
    assert blurred(image("mean"), 10)[scan == 4095].min() > 4095 - 3 * np.sqrt(4095)
    assert result["noise"]["sd"] / np.sqrt(result["noise"]["level"]) == pytest.approx(1, rel=0.1)
    assert not any("saturated" in line for line in glance(tmp_path, counts, "--fwhm", 10, name="whole")[0]["warnings"])


@pytest.mark.parametrize("gain", [None, rough])
def test_a_large_saturated_region_stays_in_bounds(tmp_path, gain):
    truth = 20 + 300.0 * (distance((22, 20, 17)) < 30)
    scan = np.minimum(np.round(blurred(truth) + 5 * noise(16, gain)), 255)
    result, image = run(tmp_path, scan)
    assert "saturated at 255" in result["warnings"][0] and 255 < np.median(image("mean")[scan == 255]) < 2 * 320


def test_a_plateau_without_noise_is_not_saturated(tmp_path):
    path = save(tmp_path / "in.nii", np.round(blurred(40.0 * (distance((22, 20, 17)) < 30))), AFFINE)
    assert "saturated" not in proxmc("deconvolve", path, "--fwhm", FWHM, "--noise-sd", 0.3, "--dry-run").stderr


def test_a_mask_on_one_side_is_found_beside_air_that_fades(tmp_path):
    x, y, _ = np.indices(SHAPE)
    clean, kept = blurred(1.0 * (np.hypot(x - 23.5, y - 21.5) < 19)), x < 28
    _, image = glance(tmp_path, np.maximum(clean + 0.1 * np.sqrt(clean) * noise(17, rough), 0) * kept)
    assert (
        np.isnan(image("mean")[~kept & (clean > 0.5)]).all() and np.isfinite(image("mean")[kept & (clean > 0.5)]).all()
    )


def test_a_bead_is_not_flattened(tmp_path):
    truth = np.full((64, 64), 10.0)
    truth[30, 33] = 1e5
    _, image = run(tmp_path, np.random.default_rng(18).poisson(blurred(truth, 10)), "--fwhm", 10, "--noise-power", 1)
    assert image("mean").max() > 0.7e5


@pytest.mark.parametrize("level", [4, 10])
def test_small_spheres_keep_their_level(tmp_path, level):
    centres = [(12.2, 11, 9.4), (35, 11.5, 26), (12.5, 32.3, 26.4), (35.3, 32, 9)]
    fine = 1 + (level - 1.0) * sum(distance(centre, fine=3) < 6 for centre in centres)
    clean = ndimage.gaussian_filter(fine, 3 * FWHM / FWHM_PER_SD / VOXEL)[1::3, 1::3, 1::3]
    truth = fine.reshape(SHAPE[0], 3, SHAPE[1], 3, SHAPE[2], 3).mean((1, 3, 5))
    _, image = run(tmp_path, clean + 0.1 * np.sqrt(clean) * noise(10, rough))
    spheres = [distance(centre) < 6 for centre in centres]
    assert np.mean(((image("q05") <= truth) & (truth <= image("q95")))[sum(spheres) > 0]) > 0.8
    assert np.mean([image("mean")[sphere].max() for sphere in spheres]) == pytest.approx(level, rel=0.3)


@pytest.fixture
def wrong_in_one_place(tmp_path):
    """Two lesions. Around the second, a map gives so many times the true SD."""

    def write(factor):
        shape = (96, 40, 30)
        places = [distance((x, 19, 14), shape) for x in (15, 82)]
        clean = blurred(100 + 100.0 * sum(place < 9 for place in places))
        sd = np.where(np.indices(shape)[0] > 66, 5 * factor, 5.0)
        scan = save(tmp_path / "in.nii", clean + 5 * noise(11, shape=shape), AFFINE)
        labels = save(tmp_path / "labels.nii", (places[0] < 14) + 2 * (places[1] < 14), AFFINE)
        return [scan, "--fwhm", FWHM, "--noise-map", save(tmp_path / "sd.nii", sd, AFFINE), "--noise-lag1", 0], labels

    return write


@pytest.mark.parametrize("factor", [1 / 4, 1, 4])
def test_noise_that_is_several_times_off_in_one_place_reaches_every_status(tmp_path, wrong_in_one_place, factor):
    flags, labels = wrong_in_one_place(factor)
    proxmc("deconvolve", *flags, "--steps", 40, "-o", tmp_path / "image")
    check = summary(tmp_path / "image")["model_check"]
    assert check["fits"] == (factor == 1) and check["noise"] == pytest.approx(factor, rel=0.3)
    assert (check["specks"] > 0.1) == (factor < 1)
    for job in "lesions", "regions":
        proxmc(job, *flags, "--roi", labels, "-o", tmp_path / job)
        first, second = json.loads((tmp_path / job / f"{job}.json").read_text())[job]
        assert first["status"] == "ok" and (second["status"] == "ok") == (factor == 1)
        assert ("times the assumed noise" in (tmp_path / job / "report.html").read_text()) == (factor < 1)


def test_erased_detail_fails_the_check(tmp_path):
    folds = ndimage.gaussian_filter(noise(12), 2)
    scan = blurred(100 + 30.0 * (folds > 0)) + noise(13)
    fitted = glance(tmp_path, scan)[0]
    heavy = glance(tmp_path, scan, "--prior", "anatomy", "--weight", 300 * fitted["weight"], name="heavy")[0]
    assert fitted["model_check"]["erased"] < 0.01 and fitted["model_check"]["fits"]
    assert heavy["model_check"]["erased"] > 0.1 and not heavy["model_check"]["fits"]


@pytest.mark.parametrize("flags", [(), ("--tile", 32)])
def test_a_run_far_slower_than_its_forecast_says_so_while_it_runs(tmp_path, flags):
    scan = save(tmp_path / "in.nii", blurred(100 + 20 * tumour()) + 5 * noise(14), AFFINE)
    words = command("deconvolve", scan, "--fwhm", FWHM, "--step-size", 0.002, *flags, "-o", tmp_path / "out")
    with subprocess.Popen(words, stderr=subprocess.PIPE, text=True) as process:
        try:
            assert "times the usual work" in process.stderr.readline() and process.poll() is None
        finally:
            process.kill()


def test_the_overview_of_a_ct_shows_soft_tissue(tmp_path):
    x = np.indices((60, 60))[0]
    values = np.select([x < 10, x < 20, x < 40], [-1000.0, 1500, -100], 50)
    run(tmp_path, blurred(values) + 3 * noise(15, shape=x.shape), steps=("--steps", 10))
    picture = np.asarray(Image.open(tmp_path / "out/overview.png").convert("L"), float)
    fat, muscle = (picture[100:300, 16 + 6 * column].mean() for column in (30, 50))
    assert muscle - fat == pytest.approx(255 * 150 / 400, abs=5)


def test_sharpened_beads_are_not_specks(tmp_path):
    truth = np.full((40, 40, 32), 10.0)
    truth[10, 11, 12] = truth[29, 27, 16] = truth[12, 30, 22] = truth[30, 9, 24] = 2e4
    result, _ = run(tmp_path, np.random.default_rng(19).poisson(blurred(truth, 10)), "--fwhm", 10, "--noise-power", 1)
    assert result["model_check"]["fits"]


def folded(seed, sd_voxels):
    return ndimage.gaussian_filter(noise(seed), sd_voxels) > 0


def test_a_fine_texture_in_white_noise_is_not_taken_for_smooth_noise(tmp_path):
    clean = blurred(1 + 3.0 * folded(20, 1.2), 7)
    sd = 0.06 * np.sqrt(clean)
    _, image = glance(tmp_path, clean + sd * noise(21), "--fwhm", 7, "--noise-power", 1)
    assert rms(image("noise_sd")) == pytest.approx(rms(sd), rel=0.25)


def test_smooth_noise_in_whole_numbers_is_not_taken_for_their_rounding(tmp_path):
    result, _ = glance(tmp_path, np.round(blurred(100 + 20 * tumour()) + 3 * noise(26, smoother_than_the_blur)))
    assert result["noise"]["sd"] == pytest.approx(3, rel=0.2)


@pytest.mark.parametrize("stated", [1.8, 3.6])
def test_a_blur_that_the_detail_contradicts_is_narrowed(tmp_path, stated):
    truth = 100 + 300.0 * folded(22, 2.5)
    scan = blurred(truth, 1.8 * VOXEL) + 2 * noise(23, lambda q: rough(q) ** 2)
    result, image = run(tmp_path, scan, "--fwhm", stated, "--noise-power", 0, affine=LPS)
    assert any("as wide; check the FWHM" in line for line in result["warnings"]) == (stated == 3.6)
    assert rms(image("mean") - truth) < 2 * rms(scan - truth) and result["step_size"] > 0.5


def test_an_edge_that_is_clipped_low_is_saturated_and_no_mask(tmp_path):
    scan = blurred(40 + 800.0 * (distance((30, 33), (64, 64)) < 25), 5) + 10 * noise(24, shape=(64, 64))
    result, image = glance(tmp_path, np.minimum(scan, 600), "--fwhm", 5)
    assert "saturated at 600" in result["warnings"][0] and np.isfinite(image("mean")).all()
    result, image = glance(tmp_path, np.where(np.indices(scan.shape)[0] > 50, 4095, scan), "--fwhm", 5, name="filled")
    assert np.isnan(image("mean")[51:]).all()


@pytest.mark.parametrize("sd", [0.08, 0.15])
def test_pet_that_was_resampled_onto_a_cts_grid_is_of_counts_and_has_no_offset(tmp_path, sd):
    shape = (36, 36, 12)
    spheres = sum(distance(centre, shape) < radius for centre, radius in [((10, 10, 6), 14), ((26, 24, 6), 7)])
    clean = blurred(1 + 7.0 * spheres)
    scan = ndimage.zoom(clean + sd * np.sqrt(clean) * noise(25, rough, shape), (3, 3, 1), order=1)
    result, _ = glance(tmp_path, scan, affine=AFFINE @ np.diag([1 / 3, 1 / 3, 1, 1]))
    assert result["noise"]["power"] == 1 and result["noise"]["origin"] == 0
