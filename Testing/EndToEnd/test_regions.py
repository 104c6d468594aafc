"""Each kind of region file marks the voxels that it should. The report holds them, box by box."""

import base64
import json
import re

import numpy as np
import pytest
import region_forms as forms
from conftest import proxmc, refusal, save
from region_forms import affine, written


@pytest.fixture
def scan(tmp_path):
    return save(tmp_path / "scan.nii", np.random.default_rng(0).normal(10, 1, forms.SHAPE), affine())


def regions(scan, roi, *flags):
    """The mask of each label and name, one run for each so that overlaps stay whole."""
    words = ["lesions", scan, "--roi", roi, "--fwhm", 3, *flags]
    found = {}
    for label, name in re.findall(r"Label (\d+): \d+ voxels,? ?(.*)", proxmc(*words, "--dry-run").stdout):
        proxmc(*words, "--labels", label, "-o", scan.parent / "out", "--overwrite")
        box = json.loads(
            re.search("application/json'>(.*?)</script>", (scan.parent / "out/report.html").read_text())[1]
        )
        mask = found[int(label), name] = np.zeros(forms.SHAPE, np.uint8)
        place = tuple(slice(first, first + size) for first, size in zip(box["first"], box["size"], strict=True))
        mask[place] = np.frombuffer(base64.b64decode(box["roi"]), np.uint8).reshape(box["size"], order="F")
    return found


@pytest.mark.parametrize(
    "form",
    [
        forms.structure_set,
        forms.segmentation,
        lambda: forms.segmentation("FRACTIONAL"),
        forms.slicer_segments,
        lambda: forms.slicer_segments(False),
    ],
)
def test_named_regions_that_overlap(tmp_path, scan, form):
    found = regions(scan, written(tmp_path, form()))
    assert list(found) == [(1, "first"), (2, "second")]
    assert all(np.array_equal(mask, forms.mask(name)) for (_, name), mask in found.items())


def test_a_structure_set_crops_as_its_mask_does(tmp_path, scan):
    def cropped(mask):
        found = json.loads(proxmc("inspect", scan, "--crop", mask, "--json").stdout)
        return found["size"], found["origin_mm"]

    mask = save(tmp_path / "mask.nii", np.maximum(forms.mask("first"), forms.mask("second")), affine())
    assert cropped(written(tmp_path, forms.structure_set())) == cropped(mask)
    assert cropped(mask)[0] != list(forms.SHAPE)


def test_a_structure_set_with_a_hole_an_outline_of_the_body_and_a_number_zero(tmp_path, scan):
    path = written(tmp_path, forms.structure_set(hole=True, types=["GTV", "EXTERNAL"], first_number=0))
    expected = forms.mask("first")
    expected[5:7, 4, 3] = 0
    found = regions(scan, path)
    assert list(found) == [(1, "first")] and np.array_equal(found[1, "first"], expected)
    assert "Label 2" in proxmc("lesions", scan, "--roi", path, "--fwhm", 3, "--labels", "Second", "--dry-run").stdout


def test_a_label_image_on_a_finer_grid_with_other_axes(tmp_path, scan):
    order = np.eye(4)[:, [2, 0, 1, 3]]
    path = save(tmp_path / "roi.nii.gz", 9 * forms.mask("second", 3).transpose(2, 0, 1), affine(3) @ order)
    assert np.array_equal(regions(scan, path)[9, ""], forms.mask("second"))


@pytest.mark.parametrize("form", forms.POINTS)
def test_points(tmp_path, scan, form):
    positions = np.indices(forms.SHAPE).T * forms.SPACING + forms.ORIGIN
    expected = (np.linalg.norm(positions - [-3, 40, 110], axis=-1) <= 4).T
    assert np.array_equal(regions(scan, written(tmp_path, forms.POINTS[form]), "--radius", 4)[1, "first"], expected)


def test_bad_regions_are_refused_with_their_cause(tmp_path, scan):
    def cause(roi, *flags):
        return refusal("lesions", scan, "--roi", roi, "--fwhm", 3, "-o", tmp_path / "out", *flags)

    assert "whole numbers" in cause(scan)
    assert "no region" in cause(save(tmp_path / "a.nii", np.zeros(forms.SHAPE), affine()))
    assert "outside the image" in cause(save(tmp_path / "a.nii", forms.mask("first")))
    assert "it has 1 (first), 2 (second)" in cause(written(tmp_path, forms.structure_set()), "--labels", "third")
    assert "truncated" in cause(written(tmp_path, forms.structure_set()[:-300]))
    assert "radius" in cause(written(tmp_path, b"x,y,z\n1,2,3\n"))
    assert "line 2 has no z" in cause(written(tmp_path, b"x,y,z,radius\n1,2,,4\n"))
    assert "--fwhm-sd" in cause(scan, "--fwhm-sd", -1)
    assert not (tmp_path / "out").exists()
