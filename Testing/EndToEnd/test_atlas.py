"""`proxmc regions`: its means against a known truth, and the files of an atlas and its names."""

import csv
import json
import re
import shlex
from functools import partial

import numpy as np
import pytest
import region_forms
from conftest import DATA, FWHM_PER_SD, LPS, contents, flipped, load, proxmc, refusal, save
from make_brain import TEMPLATES, write_brain
from name_tables import NAMES, TABLES, table_of
from scipy import ndimage

FINE, SHAPE, FWHM = 3, (36, 30), 6
LEVELS = np.array([0, 40, 10, 25, 60])


def placed(step, corner=0):
    """For voxels of this size in a plane whose corner is at that place."""
    affine = np.diag([step, step, 1, 1.0])
    affine[:2, 3] = np.add(corner, step / 2)
    return LPS @ affine


def fine_labels():
    """A ring of 4 mm in two halves, what it holds, and a spot in that. None follows the scan's voxels of 2 mm."""
    x, y = (np.indices(np.multiply(SHAPE, FINE)) + 0.5) * 2 / FINE
    radius = np.hypot(x - 35.3, y - 29.1)
    labels = np.select([radius < 15, radius < 19], [2, np.where(x < 33, 1, 3)], 0)
    return np.where(np.hypot(x - 37, y - 27) < 4, 4, labels)


def scanned(fine, seed=0, sd=0.5, fwhm=FWHM):
    seen = ndimage.gaussian_filter(fine.astype(float), fwhm / FWHM_PER_SD * FINE / 2)[1::FINE, 1::FINE]
    return seen + np.random.default_rng(seed).normal(0, sd, SHAPE)


@pytest.fixture
def measure(tmp_path):
    """Takes any scan, atlas and flags, and returns the JSON."""
    save(tmp_path / "atlas.nii", fine_labels(), placed(2 / FINE))
    save(tmp_path / "scan.nii", scanned(LEVELS[fine_labels()]), placed(2))

    def run(*flags, scan="scan.nii", atlas="atlas.nii", sd=0.5, call=proxmc):
        words = [scan, "--roi", atlas, "--fwhm", FWHM, "--noise-sd", sd, *flags, "--overwrite", "-o", "out"]
        done = call("regions", *words, cwd=tmp_path)
        return json.loads((tmp_path / "out/regions.json").read_text()) if call is proxmc else done

    return run


def estimates(results, key="mean"):
    return np.array([[own[key][end] for own in results["regions"]] for end in ("estimate", "lower", "upper")])


def test_thin_regions_get_their_means_from_a_finer_atlas(measure):
    results = measure("--reference", 2)
    mean, lower, upper = estimates(results)
    assert mean == pytest.approx(LEVELS[1:], rel=0.04) and (lower < LEVELS[1:]).all() and (LEVELS[1:] < upper).all()
    assert results["regions"][0]["image_mean"] < 0.6 * LEVELS[1] and not results["warnings"]
    areas = np.bincount(fine_labels().ravel())[1:] * (2 / FINE) ** 2
    assert [own["area_mm2"] for own in results["regions"]] == pytest.approx(areas, rel=1e-4)
    ratio, lower, upper = estimates(results, "ratio")
    assert ratio == pytest.approx(mean / mean[1]) and lower[1] == upper[1] == 1
    assert (lower <= LEVELS[1:] / 10).all() and (upper >= LEVELS[1:] / 10).all()


def test_the_intervals_hold_the_means_of_uneven_regions_beside_an_unlabelled_one(tmp_path, measure):
    labels, held, trials = fine_labels(), [], 40
    atlas = save(tmp_path / "part.nii", np.where(labels == 3, 0, labels), placed(2 / FINE))
    for seed in range(trials):
        patches = ndimage.gaussian_filter(np.random.default_rng(seed).standard_normal(labels.shape), 5)
        truth = LEVELS[labels] * np.exp(0.15 * patches / patches.std())
        scan = save(tmp_path / "uneven.nii", scanned(truth, seed + trials, 2), placed(2))
        _, lower, upper = estimates(measure(scan=scan, atlas=atlas, sd=2))
        means = ndimage.mean(truth, labels, [1, 2, 4])
        held.append((lower < means) & (means < upper))
        assert (upper - lower < 0.8 * means).all()
    # The regions of one scan share their errors, so only the scans count as independent.
    assert np.mean(held) > 0.9 - 3 * np.sqrt(0.9 * 0.1 / trials)


def test_a_region_with_a_hot_core_gets_its_mean(tmp_path, measure):
    region = fine_labels() > 0
    truth = 1 + 4 * region + 400 * (fine_labels() == 4)
    save(tmp_path / "region.nii", region, placed(2 / FINE))
    save(tmp_path / "core.nii", scanned(truth, sd=0.1), placed(2))
    (own,) = measure(scan="core.nii", atlas="region.nii", sd=0.1)["regions"]
    assert own["mean"]["lower"] < truth[region].mean() < own["mean"]["upper"]


def test_a_doubt_widens_the_intervals_by_what_such_an_error_does(tmp_path, measure):
    def variance(*flags, doubt=0):
        _, lower, upper = estimates(measure("--fwhm-sd", doubt, *flags))
        return ((upper - lower) / 2 / 1.6449) ** 2

    exact = partial(measure, "--fwhm-sd", 0)
    plain, means = variance(), estimates(exact())[0]
    scans = [scanned(LEVELS[fine_labels()], fwhm=FWHM + error) for error in (-0.3, 0.3)]
    errors = [estimates(exact(scan=save(tmp_path / "other.nii", own, placed(2))))[0] - means for own in scans]
    # An exact blur is still taken to be 3% uncertain.
    added = np.sqrt((variance(doubt=0.3) - plain) / (1 - (0.03 * FWHM / 0.3) ** 2))
    assert added[[0, 2, 3]] == pytest.approx(np.abs(errors).mean(0)[[0, 2, 3]], rel=0.25)
    assert (variance("--registration-sd", 1) > plain).all()


def test_a_misplaced_atlas_is_noticed(tmp_path, measure):
    results = measure(atlas=save(tmp_path / "moved.nii", fine_labels(), placed(2 / FINE, (-1.5, 0))))
    assert results["frames"][0]["shift_lps_mm"] == pytest.approx([1.5, 0, 0], abs=0.6)
    assert "register it again" in results["warnings"][0]


def test_the_storage_order_the_unit_and_the_threads_change_nothing(tmp_path, measure):
    plain = estimates(measure())
    assert (estimates(measure("--threads", 1)) == plain).all()
    for name in "scan.nii", "atlas.nii":
        assert estimates(measure(**{name[:-4]: flipped(tmp_path / name)})) == pytest.approx(plain, rel=1e-3)
    scaled = save(tmp_path / "scaled.nii", 1e4 * load(tmp_path / "scan.nii"), placed(2))
    assert estimates(measure(scan=scaled, sd=0.5e4)) == pytest.approx(1e4 * plain, rel=1e-3)


def test_fractions_give_what_labels_do(tmp_path, measure):
    fractions = np.stack([fine_labels() == n for n in (1, 2, 3, 4)], -1)[:, :, None]

    def given(values, **options):
        return measure(atlas=save(tmp_path / "fractions.nii.gz", values, placed(2 / FINE)), **options)

    assert estimates(given(fractions)) == pytest.approx(estimates(measure()), rel=1e-4)
    assert "from 0 to 1" in given(255 * fractions, call=refusal)
    assert "overlap" in given(fractions[..., [0, 1, 1]], call=refusal)


@pytest.mark.parametrize("full", [100, 255])
@pytest.mark.parametrize("labels", [[2], [1, 2, 3]])
def test_probabilities_in_percent_or_in_bytes_are_fractions(tmp_path, measure, full, labels):
    maps = np.stack([ndimage.gaussian_filter(1.0 * (fine_labels() == label), 1) for label in labels], -1)
    stored = np.round(full * maps[:, :, None])
    save(tmp_path / "whole.nii", stored, placed(2 / FINE))
    save(tmp_path / "fractions.nii", stored / full, placed(2 / FINE))
    results = measure(atlas="whole.nii")
    assert estimates(results) == pytest.approx(estimates(measure(atlas="fractions.nii")), rel=1e-4)
    assert len(results["regions"]) == len(labels) and f"fractions from 0 to {full}" in results["warnings"][0]


def test_a_smooth_map_is_never_taken_for_labels(tmp_path, measure):
    smooth = ndimage.gaussian_filter(1.0 * (fine_labels() == 2), 2)
    save(tmp_path / "map.nii", np.round(60 * smooth), placed(2 / FINE))
    assert "probabilities" in measure(atlas="map.nii", call=refusal)
    save(tmp_path / "map.nii", np.round(100 * smooth), placed(2 / FINE))
    assert "threshold it" in refusal("lesions", "scan.nii", "--roi", "map.nii", "--fwhm", 6, "--dry-run", cwd=tmp_path)


def test_a_hundred_small_labels_stay_labels(tmp_path, measure):
    x, y = np.indices((30, 30)) // 3
    save(tmp_path / "blocks.nii", 1 + x + 10 * y, placed(2))
    listing = proxmc("regions", "scan.nii", "--roi", "blocks.nii", "--fwhm", 6, "--dry-run", cwd=tmp_path).stdout
    assert listing.count("Label") == 100


def test_labels_of_one_voxel_stay_labels(tmp_path, scan):
    roi = save(tmp_path / "roi.nii", 1 + np.random.default_rng(0).permutation(1000).reshape(10, 10, 10))
    assert proxmc("regions", scan, "--roi", roi, "--fwhm", 2, "--dry-run").stdout.count("Label") == 1000


def test_names_may_be_numbers(tmp_path, measure):
    (tmp_path / "names.csv").write_text("index,name\n1,17\n2,4a\n3,44\n4,6\n")
    assert [own["name"] for own in measure("--names", "names.csv")["regions"]] == ["17", "4a", "44", "6"]


@pytest.mark.parametrize(
    ("encoding", "names"),
    [
        ("cp1251", "Кора слева|Белое вещество|Кора справа|Таламус"),
        ("cp1250", "Płat czołowy|Istota biała|Móżdżek|Jądro ogoniaste"),
        ("cp1253", "Φλοιός|Λευκή ουσία|Παρεγκεφαλίδα|Θάλαμος"),
        ("cp1252", "Cortex pariétal|Substance blanche|Tronc cérébral|Noyau caudé"),
    ],
)
def test_names_in_a_one_byte_encoding_are_read_and_the_guess_is_named(tmp_path, measure, encoding, names):
    rows = [f"{n};{name}\r\n" for n, name in enumerate(names.split("|"), 1)]
    (tmp_path / "names.csv").write_bytes("".join(["index;name\r\n", *rows]).encode(encoding))
    results = measure("--names", "names.csv")
    assert "|".join(own["name"] for own in results["regions"]) == names and "not in UTF-8" in results["warnings"][0]


def test_regions_beyond_the_scan_are_named(tmp_path, measure):
    labels = np.pad(fine_labels(), [(0, 30), (0, 0)])
    labels[-40:-20, :20], labels[-10:] = 5, 6
    results = measure(atlas=save(tmp_path / "wide.nii", labels, placed(2 / FINE)))
    assert [own["status"] for own in results["regions"]] == ["ok"] * 4 + ["partly_outside", "outside"]
    assert results["regions"][5]["mean"] is None and len(results["warnings"]) == 2
    assert "outside the image" in measure("--reference", 6, atlas="wide.nii", call=refusal)
    assert "register" in measure(atlas=save(tmp_path / "far.nii", labels, placed(2 / FINE, 500)), call=refusal)


def test_drawn_regions_keep_their_names(tmp_path):
    values = np.full(region_forms.SHAPE, 10.0)
    values[2:6, 3:8, 5:8] = 40
    values = ndimage.gaussian_filter(values, 3 / FWHM_PER_SD / region_forms.SPACING)
    scan = save(tmp_path / "scan.nii", values, region_forms.affine())
    roi = region_forms.written(tmp_path, region_forms.structure_set())
    assert "overlap" in refusal("regions", scan, "--roi", roi, "--fwhm", 3, "--dry-run")
    region_forms.written(tmp_path, region_forms.contoured([("first", "ORGAN", [1, 2]), ("second", "GTV", [5, 6, 7])]))
    proxmc("regions", scan, "--roi", roi, "--fwhm", 3, "--noise-sd", 1, "--reference", "FIRST", "-o", tmp_path / "out")
    first, second = json.loads((tmp_path / "out/regions.json").read_text())["regions"]
    assert (first["name"], second["name"]) == ("first", "second") and second["ratio"]["lower"] > 2


@pytest.mark.parametrize("kind", TABLES)
def test_names_come_from_each_kind_of_table(tmp_path, measure, kind):
    (tmp_path / "names").write_bytes(table_of(kind).encode("cp1252" if kind == "spreadsheet" else "utf-8"))
    results = measure("--names", "names", "--reference", "area 25,1-2")
    assert [own["name"] for own in results["regions"]] == NAMES and results["settings"]["reference"] == [1, 2, 4]


@pytest.mark.parametrize(
    ("table", "words"),
    [
        ("1 a\n1 b\n", "both 'a' and 'b'"),
        ("7 a\n8 b\n", "none of the atlas's labels"),
        ("index,label,name\n0,1,a\n1,2,b\n", "may both be the labels"),
        ("1 a\n2.5 b\n", "line 2"),
        ("<atlas/>", "XML"),
    ],
)
def test_a_table_that_does_not_fit_is_refused(tmp_path, measure, table, words):
    (tmp_path / "names").write_text(table)
    assert words in measure("--names", "names", call=refusal) and not (tmp_path / "out").exists()


def test_names_stay_text_in_the_table_and_the_page(tmp_path, measure):
    (tmp_path / "names").write_text('index\tname\n1\t=1+1\n2\t<script>a, "b"\n')
    results = measure("--names", "names")
    rows = list(csv.DictReader((tmp_path / "out/regions.csv").read_text("utf-8-sig").splitlines()))
    assert [row["name"] for row in rows] == ["'=1+1", '<script>a, "b"', "", ""] and "lacks 2" in results["warnings"][0]
    assert [float(row["mean_upper"]) for row in rows] == pytest.approx(estimates(results)[2])
    assert "<script>a" not in (tmp_path / "out/report.html").read_text()
    before = contents(tmp_path / "out")
    assert "no region '9'" in measure("--reference", 9, call=refusal) and contents(tmp_path / "out") == before


def test_the_manuals_example_corrects_a_brain(tmp_path):
    if not TEMPLATES.is_dir():
        pytest.skip("mricron-data is not installed")
    write_brain(tmp_path, np.random.default_rng(0))
    truth = json.loads((tmp_path / "truth.json").read_text())
    (tmp_path / "image.nii.gz").rename(tmp_path / "sub-01_pet.nii.gz")
    (tmp_path / "sub-01_pet.json").write_text('{"TracerRadionuclide": "F18", "Units": "kBq/mL"}')
    (tmp_path / "names.txt").write_text((TEMPLATES / "aal.nii.txt").read_text().strip() + "\n200 White_matter 0\n")
    example = re.search("```console\n(.*?)```", (DATA.parent / "docs/regions.md").read_text(), re.S)[1]
    words = shlex.split(re.search(r"^\$ proxmc (regions .*)", example.replace("\\\n", ""), re.M)[1])
    print(proxmc(*words, cwd=tmp_path).stdout)
    results = json.loads((tmp_path / words[-1] / "regions.json").read_text())
    mean, lower, upper = estimates(results) / [truth["means"][str(own["label"])] for own in results["regions"]]
    assert len(mean) == 117 and np.median(np.abs(mean - 1)) < 0.05 and np.median(upper - lower) < 0.2
    assert np.mean((lower < 1) & (upper > 1)) > 0.9 - 3 * np.sqrt(0.9 * 0.1 / 117)
    assert results["frames"][0]["noise"]["power"] == 1 and results["regions"][0]["name"] == "Precentral_L"
