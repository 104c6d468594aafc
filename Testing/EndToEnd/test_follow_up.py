"""A small body with several lesions, from its scans to its response."""

import json
import re
import shlex
from dataclasses import replace

import numpy as np
import pytest
from conftest import DATA, load, proxmc, refusal
from dicom_files import HALF_LIFE, pet, plane, write_files
from lesion_scenes import holds
from make_body import SPACING, Body, lump, save
from scipy import ndimage

SHAPE = (64, 44, 110)
# At this level an interval is 3.9 SDs.
FLAGS = ["--fwhm", 6, "--steps", 60, "--level", 0.9999]
LIVER = np.multiply(SHAPE, (0.32, 0.5, 0.58)) * SPACING


def tumour(seed, centre, diameter, level):
    own = lump(np.random.default_rng(seed), diameter, 0.1)
    return replace(own, uptake=level * own.uptake, corner=tuple(np.round(centre - own.centre).astype(int)))


STAYS, FADES = tumour(1, (46, 22, 85), 16, 9), tumour(2, (48, 20, 58), 18, 14)
GOES, NEW = tumour(3, (16, 24, 40), 14, 8), tumour(4, (22, 20, 85), 15, 9)
PARTS = [tumour(5, (38, 24, 24), 13, 8), tumour(6, (47, 24, 31), 13, 8)]
BRIDGE = tumour(7, (42.5, 24, 27.5), 20, 8)
BEFORE = Body(SHAPE, [STAYS, FADES, GOES, *PARTS])
AFTER = Body(SHAPE, [STAYS, replace(FADES, uptake=0.6 * FADES.uptake), NEW, *PARTS, BRIDGE])


def scanned(body, seed=0):
    return body.scan(6, 0.1, np.random.default_rng(seed))


def organs():
    return BEFORE.organ("brain") | BEFORE.organ("bladder")


def measured(scan, output, *flags):
    proxmc("lesions", scan, *FLAGS, *flags, "-o", output)
    return json.loads((output / "lesions.json").read_text())


def label_of(own, results, origin=(0, 0, 0)):
    (label,) = (
        lesion["label"]
        for lesion in results["lesions"]
        if np.linalg.norm(own.centre * SPACING + origin - lesion["place_lps_mm"]) < 4
    )
    return label


@pytest.fixture(scope="module")
def searched(tmp_path_factory):
    """The second scan lies 400 mm from the first."""
    folder, results = tmp_path_factory.mktemp("searched"), []
    for name, body, origin in ("before", BEFORE, (0, 0, 0)), ("after", AFTER, (0, 0, 400)):
        scan = save(folder / f"{name}.nii", scanned(body, len(name)), origin)
        flags = ["--threshold", "4,50%", "--exclude", save(folder / "organs.nii", organs(), origin)]
        results.append(measured(scan, folder / name, *flags, "--liver-point", ",".join(map(str, LIVER + origin))))
    return folder, *results


def test_a_noisy_liver_gives_no_candidates_but_its_faint_lesion(tmp_path):
    body = Body((120, 80, 200), [tumour(8, (38, 40, 116), 16, 4.6)])
    scan = save(tmp_path / "scan.nii", body.scan(6, 0.2, np.random.default_rng(0)))
    organs = save(tmp_path / "organs.nii", body.organ("brain") | body.organ("bladder"))
    listed = proxmc("lesions", scan, "--fwhm", 6, "--threshold", 4, "--exclude", organs, "--dry-run").stdout
    (voxels,) = map(int, re.findall(r"(\d+) voxels", listed))
    assert 2 < voxels * SPACING**3 / 1000 < 25


def test_each_focus_is_found_once_and_the_burden_holds_their_sum(searched):
    folder, before, _ = searched
    assert [label_of(own, before) for own in (STAYS, FADES, GOES, *PARTS[::-1])] == [1, 2, 3, 4, 5]
    assert len(before["lesions"]) == before["burden"]["lesions"] == load(folder / "before/estimate.nii.gz").max() == 5
    assert before["noise"]["power"] == 1 and before["liver"]["mean"] == pytest.approx(2.4, rel=0.03)
    truths = BEFORE.truths(3)
    for key in "volume_ml", "total":
        burden = before["burden"]
        assert burden[key]["estimate"] == pytest.approx(sum(own[key]["estimate"] for own in before["lesions"]))
        assert holds(burden[key], sum(truth[key] for truth in truths))
        assert holds(burden["thresholds"][0][key], sum(truth[f"above_{key}"] for truth in truths))
    page = (folder / "before/report.html").read_text()
    assert "Foci are not diagnoses" in page and page.count("<circle") == 5


def test_new_vanished_and_merged_lesions_under_a_shift(searched):
    folder, before, after = searched
    proxmc("compare", folder / "before", folder / "after", "-o", folder / "change")
    change = json.loads((folder / "change/compare.json").read_text())
    assert change["shift_lps_mm"] == pytest.approx([0, 0, 400], abs=3)
    assert change["gone"] == [label_of(GOES, before)] and change["new"] == [label_of(NEW, after, (0, 0, 400))]
    stays, fades, merged = change["lesions"]
    assert {stays[key] for key in ("verdict", "peak_verdict", "total_verdict")} == {"indeterminate"}
    assert fades["peak_verdict"] == fades["total_verdict"] == "fell" and holds(fades["peak_ratio"], 0.6)
    assert merged["relation"] == "merged" and merged["before_labels"] == [4, 5]
    assert merged["thresholds"][0]["verdict"] == "grew"
    assert change["percist"]["category"] == "PMD" and "new lesion" in change["percist"]["reason"]
    assert (folder / "change/report.html").read_text().count("data:image/png") == 2


def test_without_the_exclusion_the_organs_are_foci(searched):
    listed = proxmc("lesions", searched[0] / "before.nii", "--fwhm", 6, "--threshold", 4, "--dry-run").stdout
    assert listed.count("Label") == 7


def masks():
    tight = np.zeros(SHAPE, bool)
    for own in BEFORE.tumours:
        tight[own.box] |= own.uptake[1::3, 1::3, 1::3] > 0
    generous = ndimage.binary_dilation(tight, iterations=3)
    generous[36:54, 14:32, 18:94] = True
    return {"tight": tight, "generous": generous}


@pytest.mark.parametrize("kind", ["tight", "generous"])
def test_one_mask_over_many_lesions_is_split(searched, tmp_path, kind):
    results = measured(
        searched[0] / "before.nii", tmp_path, "--roi", save(tmp_path / "m.nii", masks()[kind]), "--split"
    )
    assert sorted(label_of(own, results) for own in BEFORE.tumours) == [own["label"] for own in results["lesions"]]
    assert holds(results["burden"]["volume_ml"], sum(truth["volume_ml"] for truth in BEFORE.truths(3)))


def test_a_scan_with_no_lesion_left_has_a_burden_of_zero(searched, tmp_path):
    scan = save(tmp_path / "clear.nii", scanned(Body(SHAPE)))
    by_mask = ["--roi", save(tmp_path / "empty.nii", np.zeros(SHAPE, bool)), "--split"]
    by_search = ["--threshold", 4, "--exclude", save(tmp_path / "organs.nii", organs())]
    for name, flags in ("mask", by_mask), ("search", by_search):
        results = measured(scan, tmp_path / name, *flags)
        assert not results["lesions"] and results["burden"]["volume_ml"]["upper"] == 0
    proxmc("compare", searched[0] / "before", tmp_path / "search", "-o", tmp_path / "change")
    change = json.loads((tmp_path / "change/compare.json").read_text())
    assert change["gone"] == [1, 2, 3, 4, 5] and change["burden"]["total_verdict"] == "fell"


def test_a_lesion_that_the_second_scan_does_not_reach_is_not_gone(searched, tmp_path):
    scan = save(tmp_path / "top.nii", scanned(BEFORE, 1)[..., 48:], (0, 0, -500))
    measured(
        scan,
        tmp_path / "top",
        "--threshold",
        4,
        "--exclude",
        save(tmp_path / "o.nii", organs()[..., 48:], (0, 0, -500)),
    )
    done = proxmc("compare", searched[0] / "before", tmp_path / "top", "-o", tmp_path / "change")
    change = json.loads((tmp_path / "change/compare.json").read_text())
    assert len(change["lesions"]) == 2 and not change["gone"] and "does not reach these labels" in done.stderr


def test_what_cannot_be_searched_is_refused(searched, tmp_path):
    def cause(*flags):
        return refusal("lesions", searched[0] / "before.nii", *FLAGS, "-o", tmp_path / "out", *flags)

    assert "positive level" in cause("--threshold", "50%") and "--threshold" in cause("--split")
    assert "coordinates" in cause("--threshold", 4, "--liver-point", "0,0,900")
    assert "outside the image" in cause("--threshold", 4, "--exclude", save(tmp_path / "o.nii", organs(), (0, 0, 900)))


def write_study(folder, body, origin):
    """A PET whose SUV by James's lean mass is the body's scan, beside a CT."""
    affine = np.diag([SPACING] * 3 + [1])
    affine[:3, 3] = origin
    lean = 1.1 * 70 - 128 * (70 / 175) ** 2
    slope = 350e6 / lean / 1000 / 2 ** (3600 / HALF_LIFE) / 1000
    skipped = {
        "PixelData",
        "Rows",
        "Columns",
        "SOPInstanceUID",
        "InstanceNumber",
        "ImagePositionPatient",
        "PixelSpacing",
    }
    tags = pet(PatientSize="1.75", PatientSex="M", RescaleSlope=f"{slope:.6f}", PixelRepresentation=1)[0]
    tags = {element.keyword: element.value for element in tags if element.keyword not in skipped}
    values, ct = (1000 * scanned(body, origin[2])).round(), np.where(body.normal_uptake() > 0, 40, -1000)
    files = [plane(k, affine=affine, data=values, **tags) for k in range(SHAPE[2])]
    files += [plane(k, affine=affine, data=ct, series=2, PixelRepresentation=1) for k in range(SHAPE[2])]
    write_files(folder, files)
    save(folder.with_name(f"{folder.name}-organs.nii.gz"), organs(), origin)


def test_the_manuals_example_goes_from_dicom_to_a_response(tmp_path):
    write_study(tmp_path / "january", Body(SHAPE, [STAYS, FADES, GOES]), (0, 0, 0))
    treated = [replace(own, uptake=0.55 * own.uptake) for own in (STAYS, FADES)]
    write_study(tmp_path / "april", Body(SHAPE, treated), (0, 0, 400))
    example = re.search("```console\n(.*?)```", (DATA.parent / "docs/follow-up.md").read_text(), re.S)[1]
    for line in re.findall(r"^\$ proxmc (.*)", example.replace("\\\n", ""), re.M):
        done = proxmc(*shlex.split(line), cwd=tmp_path)
        print(done.stdout)
    percist = json.loads((tmp_path / "response/compare.json").read_text())["percist"]
    assert percist["category"] == "PMR" and percist["probability"] > 0.9 and not percist["deviations"]
    assert "PERCIST: PMR" in done.stdout and "PERCIST: PMR" in example
    assert (tmp_path / "before/report.html").read_text().count('"ct":') == 3
