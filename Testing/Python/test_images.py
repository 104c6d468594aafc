"""Each kind of image, against the command line."""

import json

import itk
import nibabel as nib
import numpy as np
import pandas
import proxmc
import pytest
import SimpleITK as sitk
from conftest import QUICK, SPACING, ball, distances, oblique, program
from proxmc._images import take

pytestmark = pytest.mark.filterwarnings("ignore::proxmc.ProxmcWarning")
LIBRARIES = {
    "itk": (itk.imread, itk.imwrite),
    "SimpleITK": (sitk.ReadImage, sitk.WriteImage),
    "nibabel": (nib.load, nib.save),
}
FLAGS = ["--fwhm", "3x3.5x4", "--steps", 40, "--seed", 3]
KEYWORDS = QUICK | {"fwhm": (3, 3.5, 4)}


def assert_same_image(path, other):
    first, second = nib.load(path), nib.load(other)
    assert np.array_equal(first.dataobj, second.dataobj) and np.allclose(first.affine, second.affine, atol=1e-4)


@pytest.mark.parametrize("kind", LIBRARIES)
def test_the_same_bits_and_geometry_as_the_command_line(tmp_path, files, kind):
    read, write = LIBRARIES[kind]
    program("deconvolve", files[0], *FLAGS, "-o", tmp_path / "line")
    image = read(str(files[0]))
    result = proxmc.deconvolve(image, **KEYWORDS)
    assert type(result.mean).__module__ == type(image).__module__
    stored = proxmc.load(tmp_path / "line", kind)
    for name, own in (
        ("mean", result.mean),
        ("map", result.map),
        ("q95", result.interval()[1]),
        ("q05", stored.interval()[0]),
    ):
        write(own, str(tmp_path / "own.nii"))
        assert_same_image(tmp_path / "own.nii", tmp_path / f"line/{name}.nii.gz")
    assert result.summary["energy"] == stored.summary["energy"]


@pytest.mark.parametrize("kind", LIBRARIES)
def test_lesions_are_those_of_the_command_line(tmp_path, files, kind):
    read, write = LIBRARIES[kind]
    program("lesions", files[0], "--roi", files[1], *FLAGS, "-o", tmp_path / "line")
    result = proxmc.lesions(read(str(files[0])), read(str(files[1])), **KEYWORDS)
    assert result.table == proxmc.load(tmp_path / "line").table and result.table[0]["volume_ml"] > 0
    write(result.outer, str(tmp_path / "own.nii"))
    assert_same_image(tmp_path / "own.nii", tmp_path / "line/outer.nii.gz")


def test_thresholds_are_those_of_the_command_line_and_are_saved(tmp_path, files):
    flags = ["--threshold", "120.5,90%", "--resolution", 2, "--range=-5,900", "--polarity", "hot", "--edge", "sharp"]
    program("lesions", files[0], "--roi", files[1], *FLAGS, *flags, "-o", tmp_path / "line")
    keywords = {"threshold": [120.5, "90%"], "resolution": 2, "range": (-5, 900), "polarity": "hot", "edge": "sharp"}
    result = proxmc.lesions(*(sitk.ReadImage(file) for file in files), **KEYWORDS, **keywords)
    result.save(tmp_path / "saved")
    line, saved = (proxmc.load(tmp_path / name) for name in ("line", "saved"))
    assert result.table == line.table and result.table[0]["threshold_120.5_volume_ml"] > 0
    assert set(result.table[0]) < set(pandas.read_csv(tmp_path / "line/lesions.csv"))
    assert list(result.thresholds) == ["120.5", "90%"] and saved.envelope.dtype.kind in "iu" and saved.envelope.any()
    assert np.array_equal(saved.thresholds["90%"], line.thresholds["90%"])


def test_paths_go_through_the_program_and_mix_with_images(files):
    image, labels = sitk.ReadImage(files[0]), sitk.ReadImage(files[1])
    expected = proxmc.lesions(image, labels, **QUICK)
    for scan, roi in files, (image, files[1]), (files[0], labels), (image, sitk.GetArrayFromImage(labels)):
        assert proxmc.lesions(scan, roi, **QUICK).table == expected.table
    assert proxmc.read(files[0]).GetOrigin() == pytest.approx(image.GetOrigin())
    files[0].write_bytes(files[0].read_bytes()[:-2000])
    with pytest.raises(ValueError, match="truncated"):
        proxmc.deconvolve(files[0], **QUICK)


@pytest.mark.parametrize("dtype", ["u1", ">i2", "i8", "f2", ">f4", "f8", "g"])
def test_arrays_of_any_type_and_strides(dtype):
    values = np.round(ball())
    image = sitk.GetImageFromArray(values)
    image.SetSpacing(SPACING)
    expected = sitk.GetArrayFromImage(proxmc.deconvolve(image, **KEYWORDS).mean)
    strided = np.asfortranarray(np.repeat(values[::-1], 2, axis=1).astype(dtype))[::-1, ::2]
    strided.flags.writeable = False
    assert np.array_equal(
        proxmc.deconvolve(strided, **QUICK | {"fwhm": "4x3.5x3mm"}, spacing=SPACING[::-1]).mean, expected
    )


def test_an_itk_image_keeps_its_start_index_and_a_picture_its_two_axes():
    image = itk.image_from_array(ball()[6].astype(np.int16))
    region = itk.ImageRegion[2]([5, -3], [30, 22])
    image.SetRegions(region)
    image.SetOrigin([2, 4])
    mean = proxmc.deconvolve(image, **QUICK).mean
    assert mean.GetLargestPossibleRegion() == region and list(mean.GetOrigin()) == [2, 4]


def test_a_kernel_a_noise_map_and_nans_are_treated_as_on_the_command_line(tmp_path):
    values, kernel = ball(), np.random.default_rng(0).uniform(size=(3, 3, 4)) ** 4
    values[2, 3, 4] = np.nan
    for name, array in ("scan", values), ("map", 3 + distances() / 20):
        sitk.WriteImage(oblique(array), tmp_path / f"{name}.nii")
    sitk.WriteImage(sitk.GetImageFromArray(kernel), tmp_path / "psf.nii")
    common = {"steps": 10, "nan": True, "weight": 0.1}
    by_path = proxmc.deconvolve(
        tmp_path / "scan.nii", psf=tmp_path / "psf.nii", noise_map=tmp_path / "map.nii", **common
    )
    direct = proxmc.deconvolve(oblique(values), psf=kernel, noise_map=3 + distances() / 20, **common)
    assert np.array_equal(sitk.GetArrayFromImage(direct.sd), by_path.sd, equal_nan=True) and np.isnan(
        by_path.sd[2, 3, 4]
    )


def test_either_side_reads_what_the_other_saved(tmp_path, files):
    result = proxmc.deconvolve(nib.load(files[0]), **QUICK)
    result.save(tmp_path / "saved")
    program("interval", tmp_path / "saved", "--level", 0.5, "-o", tmp_path / "half")
    assert np.array_equal(nib.load(tmp_path / "half/lower.nii.gz").dataobj, result.interval(0.5)[0].dataobj)
    assert np.array_equal(proxmc.load(tmp_path / "saved").exceedance(120).T, result.exceedance(120).dataobj)
    with pytest.raises(ValueError, match="already holds results"):
        result.save(tmp_path / "saved")
    program("deconvolve", files[0], *FLAGS, "-o", tmp_path / "saved", "--overwrite")
    assert not list((tmp_path / "saved").glob("*.bak"))

    sides = [proxmc.lesions(ball(n, 6 + n), distances() < 10, spacing=SPACING[::-1], **QUICK) for n in range(2)]
    for n, side in enumerate(sides):
        side.save(tmp_path / str(n))
    program("compare", tmp_path / "0", tmp_path / "1", "-o", tmp_path / "compared")
    assert proxmc.compare(sides[0], tmp_path / "1").summary == proxmc.load(tmp_path / "compared").summary
    assert proxmc.compare(*sides).table[0]["verdict"] == "grew"


def test_lowrank_and_fit_psf_are_those_of_the_command_line(tmp_path, files):
    picture = sitk.GetImageFromArray(ball()[6])
    sitk.WriteImage(picture, tmp_path / "picture.nii")
    program(
        "lowrank", tmp_path / "picture.nii", "--noise-sd", 3, "--steps", 50, "--replicas", 2, "-o", tmp_path / "line"
    )
    result = proxmc.lowrank(ball()[6], noise_sd=3, steps=50, replicas=2)
    assert np.array_equal(result.replicas, proxmc.load(tmp_path / "line").replicas) and len(result.replicas) == 2

    fit = json.loads(program("psf", files[0], "--roi", files[1], "--diameters", 12, "--json").stdout)
    assert proxmc.fit_psf(ball(), distances() < 9, diameters=12, spacing=SPACING[::-1])["fwhm_mm"] == pytest.approx(
        fit["fwhm_mm"][::-1], rel=1e-3
    )


@pytest.mark.parametrize(
    ("image", "keywords", "error", "cause"),
    [
        (ball(), {"spacing": 1, "fwhm": -2}, ValueError, "fwhm: '-2' is not a positive"),
        (ball(), {"spacing": 1, "fwhm": (2, 2)}, ValueError, "has 3 axes"),
        (ball(), {"spacing": 1}, ValueError, "cannot be inferred"),
        (ball(), {"fwhm": 2}, ValueError, "spacing: an array has no voxel size"),
        (ball(), {"spacing": 1, "fwhm": 2, "noise_sd": 0}, ValueError, "noise_sd: the noise SD must be a positive"),
        (
            ball(),
            {"spacing": 1, "fwhm": 2, "noise_roi": np.ones((30, 22, 14))},
            ValueError,
            "noise_roi: the array's shape",
        ),
        (ball(), {"spacing": 1, "fhwm": 2}, TypeError, "is it 'fwhm'"),
        (np.ma.masked_greater(ball(), 155), {"spacing": 1, "fwhm": 2}, ValueError, "NaN"),
        (ball() + 1j, {"spacing": 1, "fwhm": 2}, ValueError, "real numbers"),
        (np.ones((3, 3, 3, 3)), {"spacing": 1, "fwhm": 2}, ValueError, "2-D or 3-D"),
        (sitk.Image([4, 4], sitk.sitkVectorUInt8, 3), {"fwhm": 2}, ValueError, "one channel"),
        (nib.Nifti1Image(ball(), np.eye(4) + np.eye(4, k=1) / 4), {"fwhm": 2}, ValueError, "sheared"),
    ],
)
def test_bad_input_names_its_cause(image, keywords, error, cause):
    with pytest.raises(error, match=cause):
        proxmc.deconvolve(image, **keywords)


@pytest.mark.parametrize("spacing", [None, 1.0, 0.5])
@pytest.mark.parametrize("kernel_spacing", [1.0, 0.7])
def test_a_kernel_is_resampled_by_one_rule_in_memory_and_from_a_file(tmp_path, spacing, kernel_spacing):
    kernel = sitk.GetImageFromArray(np.exp(-((np.indices((7, 7)) - 3) ** 2).sum(0) / 3).astype(np.float32))
    kernel.SetSpacing([kernel_spacing] * 2)
    sitk.WriteImage(kernel, tmp_path / "psf.nii")
    near, far = (
        proxmc.deconvolve(ball()[6], psf=psf, spacing=spacing, steps=10) for psf in (kernel, tmp_path / "psf.nii")
    )
    resampled = spacing is not None and kernel_spacing != 1
    assert (near.summary["settings"]["psf_size"] != [7, 7, 1]) == resampled
    assert np.allclose(near.map, far.map, atol=0.01)


def test_a_nibabel_label_image_that_is_stored_with_a_slope(tmp_path):
    labels = np.where(distances() < 9, 1.0, 7.0 * (distances() > 20)).T
    nib.save(nib.Nifti1Image(labels, np.eye(4), dtype="u1"), tmp_path / "roi.nii")
    assert (take("roi", nib.load(tmp_path / "roi.nii"))[0].values == labels.T).all()


def test_a_search_in_memory_is_that_of_the_command_line(tmp_path, files):
    liver, ct = oblique((distances() > 15).astype(np.uint8)), oblique(ball(1))
    for name, image in ("liver", liver), ("ct", ct):
        sitk.WriteImage(image, tmp_path / f"{name}.nii")
    near = proxmc.lesions(sitk.ReadImage(files[0]), threshold=130, liver=liver, ct=ct, **QUICK)
    far = proxmc.lesions(files[0], threshold=130, liver=tmp_path / "liver.nii", ct=tmp_path / "ct.nii", **QUICK)
    assert near.burden["lesions"] == 1 and near.burden["total"] == pytest.approx(far.burden["total"])
    assert near.summary["liver"] == pytest.approx(far.summary["liver"]) and "&quot;ct&quot;:" in near._repr_html_()
    assert proxmc.compare(near, far, pair="label").percist["category"] is None
