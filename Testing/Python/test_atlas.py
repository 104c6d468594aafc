"""Regional means, the guide and frames, against the command line."""

import json
import pickle

import nibabel as nib
import numpy as np
import pandas
import proxmc
import pytest
import SimpleITK as sitk
from conftest import QUICK, SPACING, ball, distances, oblique, program

pytestmark = pytest.mark.filterwarnings("ignore::proxmc.ProxmcWarning")
LABELS = np.digitize(-distances(), [-10, -6]).astype(np.uint8)
ARRAYS = {"spacing": SPACING[::-1], "fwhm": 3}


def means(result):
    return [row["mean"] for row in result.table]


def test_regions_are_those_of_the_command_line(tmp_path, files):
    sitk.WriteImage(oblique(LABELS), files[1])
    (tmp_path / "names.tsv").write_text("index\tname\n1\tshell\n2\tball\n")
    flags = ["--names", tmp_path / "names.tsv", "--reference", "shell", "--fwhm-sd", 0.2]
    program("regions", files[0], "--roi", files[1], "--fwhm", 3, *flags, "-o", tmp_path / "line")
    keywords = {"names": tmp_path / "names.tsv", "reference": ["shell"], "fwhm_sd": 0.2}
    result = proxmc.regions(*(sitk.ReadImage(file) for file in files), fwhm=3, **keywords)
    line = pandas.read_csv(tmp_path / "line/regions.csv")
    table = pandas.DataFrame(result.table)
    assert list(table["name"]) == ["shell", "ball"] and table["ratio"][1] == pytest.approx(1.5, abs=0.05)
    for column in "mean", "mean_lower", "ratio_upper", "image_mean":
        assert list(table[column]) == pytest.approx(list(line[column]), rel=1e-4)
    pickle.loads(pickle.dumps(result)).save(tmp_path / "saved")
    assert proxmc.load(tmp_path / "saved").regions == result.regions and "Regional means" in result._repr_html_()


def test_arrays_may_have_frames_and_fractions():
    plain = means(proxmc.regions(ball(), LABELS, **ARRAYS))
    assert means(proxmc.regions(ball(), np.stack([LABELS == 1, LABELS == 2]), **ARRAYS)) == pytest.approx(plain)
    curves = proxmc.regions(np.stack([ball(), 2 * ball()]), LABELS, frame="all", **ARRAYS)
    assert [row["frame"] for row in curves.table] == [0, 0, 1, 1]
    assert means(curves) == pytest.approx([*plain, *(2 * np.array(plain))], rel=1e-4)
    with pytest.raises(ValueError, match="no region"):
        proxmc.regions(ball(), LABELS, reference=7, **ARRAYS)


def test_a_guide_gives_the_command_lines_bits(tmp_path, files):
    program(
        "deconvolve", files[0], "--guide", files[1], "--fwhm", 3, "--steps", 40, "--seed", 3, "-o", tmp_path / "line"
    )
    result = proxmc.deconvolve(nib.load(files[0]), guide=nib.load(files[1]), **QUICK)
    assert result.summary["guided"] and np.array_equal(
        result.mean.dataobj, nib.load(tmp_path / "line/mean.nii.gz").dataobj
    )


def test_frames_come_back_with_a_fourth_axis(tmp_path):
    frames = np.stack([ball(0), ball(1)])
    result = proxmc.deconvolve(frames, frame="all", **QUICK | ARRAYS)
    assert np.array_equal(result.mean[1], proxmc.deconvolve(frames[1], **QUICK | ARRAYS).mean)
    assert result.interval()[0].shape == frames.shape
    result.save(tmp_path / "saved")
    assert len(json.loads((tmp_path / "saved/summary.json").read_text())["frames"]) == 2
    assert proxmc.load(tmp_path / "saved", "nibabel").sd.shape == frames.shape[::-1]
    assert len(proxmc.load(tmp_path / "saved", "SimpleITK").sd) == 2
