"""Each kind of region file marks the voxels that it should. The report holds them, box by box."""

import base64
import json
import re
from functools import partial

import nibabel as nib
import numpy as np
import pytest
import region_forms as forms
from conftest import proxmc, refusal, save
from dicom_files import item, plane, write_files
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
        *(partial(forms.segmentation, codec=codec) for codec in forms.ONE_BIT_CODECS),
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
    found = regions(scan, written(tmp_path, forms.POINTS[form]), "--radius", 4)
    assert list(found) == [(1, "first")] and np.array_equal(found[1, "first"], expected)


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


def counts(scan, roi):
    """Each name's number of voxels."""
    listed = proxmc("lesions", scan, "--roi", roi, "--fwhm", 3, "--dry-run").stdout
    return {name: int(count) for count, name in re.findall(r"Label \d+: (\d+) voxels,? ?(.*)", listed)}


@pytest.mark.parametrize(
    "own, other, slices",
    [
        ([5, 25], None, 2),
        ([5, 7], None, 2),
        ([5, 6, 7, 10, 20, 21], None, 6),
        ([5, 7, 9], range(30), 3),
        # On slices of another scan: between these, of twice their thickness, and of both.
        ([4.5, 5.5], None, 2),
        ([4.5, 6.5, 8.5, 20.5], None, 8),
        ([5, 6, 7, 8, 9.5, 11.5, 13.5, 15.5], None, 12),
        ([9.5, 11.5, 13.5], [5, 6, 7, 8], 6),
        # Too thin to hold a voxel's centre.
        ([4.3, 4.4], None, 1),
        ([4.5, 6.5, 8.5], np.arange(30) * 0.9 + 0.1, 6),
    ],
)
def test_a_contour_is_as_thick_as_its_slice_and_a_plane_without_one_is_a_gap(tmp_path, own, other, slices):
    scan = save(tmp_path / "tall.nii", np.zeros((20, 16, 30)), affine())
    drawn = [("tumour", "GTV", own)] + [("BODY", "EXTERNAL", other)] * (other is not None)
    assert counts(scan, written(tmp_path, forms.contoured(drawn))) == {"tumour": 20 * slices}


def test_contours_that_refer_to_the_scan_have_its_slices(tmp_path):
    files = [plane(k, affine=forms.LPS @ affine(), data=np.zeros(forms.SHAPE)) for k in range(10)]
    scan, drawn = write_files(tmp_path / "in", files), [("nodes", "GTV", [1, 3, 5])]
    study = item(RTReferencedSeriesSequence=[item(SeriesInstanceUID=files[0].SeriesInstanceUID)])
    referring = forms.contoured(drawn, ReferencedFrameOfReferenceSequence=[item(RTReferencedStudySequence=[study])])
    assert counts(scan, written(tmp_path, referring)) == {"nodes": 60}
    unsure = proxmc("lesions", scan, "--roi", written(tmp_path, forms.contoured(drawn)), "--fwhm", 3, "--dry-run")
    assert "120 voxels" in unsure.stdout and "evenly 5 mm apart" in unsure.stderr


def test_a_segmentations_frames_do_not_grow_into_its_gaps(tmp_path, scan):
    found = counts(scan, written(tmp_path, forms.segmentation(kept=[2, 7])))
    assert found == {"first": forms.mask("first")[..., 2].sum(), "second": forms.mask("second")[..., 7].sum()}


@pytest.mark.parametrize("body", [("outline", "EXTERNAL"), ("Body", "ORGAN"), ("EXTERNAL", ""), ("BodyContour_1", "")])
def test_the_body_is_no_lesion(tmp_path, scan, body):
    drawn = [(*body, range(10)), ("tumour", "ORGAN", [2, 3])]
    assert counts(scan, written(tmp_path, forms.contoured(drawn))) == {"tumour": 40}
    alone = written(tmp_path, forms.contoured(drawn[:1]))
    assert "--labels" in refusal("lesions", scan, "--roi", alone, "--fwhm", 3, "--dry-run")
    proxmc("inspect", scan, "--crop", alone)


@pytest.mark.parametrize(
    "terms, name",
    [
        ("ISO_IR 100", "L\u00e4sion"),
        ("ISO_IR 101", "L\u00e9ze \u017eebra"),
        ("ISO_IR 144", "\u041e\u043f\u0443\u0445\u043e\u043b\u044c"),
        ("GB18030", "\u80bf\u7624"),
        (["", "ISO 2022 IR 87"], "GTV \u816b\u760d 1"),
        (["", "ISO 2022 IR 149"], "GTV \uc885\uc591"),
        (["ISO 2022 IR 100", "ISO 2022 IR 126"], "\u00e9 \u03b1"),
        (None, "L\u00e4sion"),
    ],
)
def test_names_are_in_the_files_character_set(tmp_path, scan, terms, name):
    path = written(tmp_path, forms.contoured([(name, "GTV", [2, 3])], SpecificCharacterSet=terms))
    assert counts(scan, path) == {name: 40}


def test_a_name_that_is_not_in_its_character_set_is_refused(tmp_path, scan):
    content = forms.contoured([("Lxsion", "GTV", [2])], SpecificCharacterSet="ISO_IR 192").replace(b"Lx", b"L\xe4")
    assert "UTF-8" in refusal("lesions", scan, "--roi", written(tmp_path, content), "--fwhm", 3, "--dry-run")


@pytest.mark.parametrize("dtype, highest", [("u1", 7), ("i1", 117), ("i2", 2035)])
def test_labels_that_are_stored_with_a_slope(tmp_path, scan, dtype, highest):
    labels = np.where(forms.mask("first"), 1.0, highest * forms.mask("second").astype(float))
    nib.save(nib.Nifti1Image(labels, affine(), dtype=dtype), tmp_path / "roi.nii")
    listed = proxmc("lesions", scan, "--roi", tmp_path / "roi.nii", "--fwhm", 3, "--dry-run").stdout
    assert re.findall(r"Label (\d+): (\d+)", listed) == [(str(n), str((labels == n).sum())) for n in (1, highest)]
    nib.save(nib.Nifti1Image(labels / highest / 2, affine(), dtype=dtype), tmp_path / "shares.nii")
    assert "whole numbers" in refusal("lesions", scan, "--roi", tmp_path / "shares.nii", "--fwhm", 3, "--dry-run")


@pytest.mark.parametrize("flag", ["--roi", "--noise-roi", "--crop"])
def test_the_advice_for_a_stack_of_masks_can_be_followed(tmp_path, scan, flag):
    stack = save(tmp_path / "stack.nii", np.stack([forms.mask(name) for name in forms.BOXES], -1), affine())
    region = [] if flag == "--roi" else ["--point=3,46,114", "--radius", 4]
    words = ["lesions", scan, "--fwhm", 3, "--dry-run", *region, flag]
    advice = re.search("'proxmc (.*)'", refusal(*words, stack))[1].split()
    proxmc(*({"FILE": stack, "N": 1}.get(word, word) for word in advice), cwd=tmp_path)
    proxmc(*words, tmp_path / "ONE.nii.gz")
