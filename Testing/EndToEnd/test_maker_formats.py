"""The files of microscopes, FreeSurfer and SPM, and those that are refused by name."""

import gzip
import json
import re
import struct

import maker_forms as forms
import nibabel as nib
import numpy as np
import pytest
from conftest import LPS, proxmc, refusal
from sample_volume import OBLIQUE, SAGITTAL, VOLUME

STACK = (VOLUME[:5, :4, :6, None, None] + 3000 * np.arange(3)[:, None] + 10000 * np.arange(2)).astype(np.uint16)
STACKS = {
    **{f"ScanImage {release}": forms.scanimage(STACK, release) for release in forms.SCANIMAGE},
    "ScanImage without the last flyback": forms.scanimage(STACK, "fast", cut=4),
    **{f"DeltaVision {order}": forms.deltavision(STACK, order, "<><"[order]) for order in range(3)},
    "LSM": forms.lsm(STACK),
    "FluoView": forms.fluoview(STACK),
}
# From MATLAB's voxels, which count from 1, to RAS.
SPM = LPS @ OBLIQUE @ nib.affines.from_matvec(np.eye(3), [-1, -1, -1])


def written(path, content):
    path.write_bytes(content)
    return path


@pytest.mark.parametrize("name", STACKS)
def test_a_microscopes_channels_and_times_are_not_slices(tmp_path, read, name):
    path = written(tmp_path / ("stack.mrc" if "Delta" in name else "stack.tif"), STACKS[name])
    flags = [] if "Delta" in name or name == "LSM" else ["--spacing", "0.5x0.5x2um"]
    assert "2 channels" in refusal("inspect", path, "--frame", 0, *flags)
    for frame, channel in (0, 1), (2, 0):
        values, _, info = read(path, "--frame", frame, "--channel", channel, *flags)
        assert np.array_equal(values, STACK[..., frame, channel]) and not info["warnings"]
        assert (info["frames"], info["spacing_mm"]) == (3, pytest.approx([5e-4, 5e-4, 2e-3]))


def test_a_scanimage_series_of_one_plane_is_frames(tmp_path, read):
    settings = "SI.hChannels.channelSave = 1\nSI.hStackManager.enable = false\nSI.hStackManager.numSlices = 6\n"
    path = written(tmp_path / "series.tif", forms.tiff(STACK[..., 0, 0].T, software=settings))
    assert np.array_equal(read(path, "--frame", 4)[0], STACK[:, :, 4, 0, 0])


PAGES = STACK[..., 0, 0].T
INTERFILE = b"!INTERFILE :=\n!imaging modality := PT\n"
# The files, of which the first is named, and what the refusal says.
REFUSED = {
    "ScanImage cut short": ({"a.tif": forms.scanimage(STACK, "2020", cut=6)}, "cut short"),
    "STK": ({"a.stk": forms.tiff(PAGES[:1], extratags=[(33629, "2I", 6, [1] * 12, False)])}, "STK.*bfconvert"),
    "Micro-Manager": ({"a.tif": forms.tiff(PAGES, extratags=[(51123, "s", 0, "{}", False)])}, "channels.*bfconvert"),
    "MRC volumes": ({"a.mrc": struct.pack("<4i20xi48xi", 2, 2, 4, 2, 2, 401).ljust(1088, b"\0")}, "several volumes"),
    "surface": ({"lh.mgh": forms.mgh(np.ones((500, 1, 1), "f4"), np.eye(4))}, "mri_surf2vol"),
    "ECAT": ({"a.v": b"MATRIX72v".ljust(1024, b"\0")}, "ECAT.*dcm2niix"),
    "Interfile": ({"a.hdr": INTERFILE, "a.img": bytes(400)}, "Interfile.*medcon"),
    "its voxels": ({"a.img": bytes(400), "a.hdr": INTERFILE}, "Interfile.*medcon"),
    "an HRRT's": ({"a.i": bytes(400), "a.i.hdr": b"!INTERFILE\r\n"}, "Interfile.*medcon"),
    "OME-Zarr": ({"a.zarr": None, "a.zarr/.zattrs": b"{}"}, "OME-Zarr.*zarr2nii"),
    "its version 3": ({"a.zarr": None, "a.zarr/zarr.json": b"{}"}, "OME-Zarr.*zarr2nii"),
}


@pytest.mark.parametrize("name", REFUSED)
def test_what_is_not_read_is_named_with_a_remedy(tmp_path, scan, name):
    files, words = REFUSED[name]
    for file, content in files.items():
        (tmp_path / file).mkdir() if content is None else written(tmp_path / file, content)
    path = tmp_path / next(iter(files))
    for message in refusal("inspect", path), refusal("regions", scan, "--roi", path, "--fwhm", 2, "--dry-run"):
        assert re.search(words, message), message


@pytest.mark.parametrize("dtype", ["u1", "i2", "i4", "f4"])
@pytest.mark.parametrize(("name", "affine"), [("a.mgz", SAGITTAL), ("a.mgh", OBLIQUE), ("a.mgh.gz", OBLIQUE)])
def test_mgh_reads_as_in_nibabel(tmp_path, read, dtype, name, affine):
    values = VOLUME[1:].astype(dtype)
    content = forms.mgh(values, LPS @ affine)
    path = written(tmp_path / name, gzip.compress(content) if name.endswith("z") else content)
    found, placed, info = read(path)
    assert np.array_equal(found, values) and np.allclose(placed, affine, atol=1e-4) and not info["warnings"]
    assert "truncated" in refusal("inspect", written(path, path.read_bytes()[:-300]))


def test_an_mgh_files_frames_are_chosen(tmp_path, read):
    path = written(tmp_path / "a.mgh", forms.mgh(STACK[..., 0].astype("f4"), np.eye(4)))
    assert "3 frames" in refusal("inspect", path) and np.array_equal(read(path, "--frame", 2)[0], STACK[..., 2, 0])


def analyze(path, values=VOLUME, origin=(0, 0, 0)):
    image = nib.Spm2AnalyzeImage(values.astype("i2"), None)
    image.header.set_zooms((0.8, 1.25, 2.5))
    image.header["origin"][:3] = origin
    nib.save(image, path)
    return path


@pytest.mark.parametrize(
    "content",
    [
        forms.mat_file({"M": np.eye(4), "mat": SPM}, "4"),
        forms.mat_file({"about": "text", "s": {"a": 1}, "mat": SPM}),
        forms.mat_file({"M": np.eye(4), "mat": SPM}, packed=True),
        forms.mat_file({"M": np.diag([-1, 1, 1, 1]) @ SPM}),
    ],
    ids=["level 4", "level 5", "compressed", "SPM99"],
)
def test_analyze_lies_where_spms_mat_file_puts_it(tmp_path, read, content):
    path, matrix = analyze(tmp_path / "a.img"), written(tmp_path / "a.mat", content)
    assert np.allclose(read(path)[1], OBLIQUE, atol=1e-4) and np.allclose(nib.load(path).affine, LPS @ OBLIQUE)
    written(matrix, content[:-20])
    assert "a.mat: the file is truncated" in refusal("inspect", path)


def test_without_one_it_lies_at_spms_origin(tmp_path, read):
    path = analyze(tmp_path / "a.img", origin=(5, 11, 3))
    expected = LPS @ nib.load(path).affine
    # FSL's transforms have the same ending.
    (tmp_path / "a.mat").write_text("1 0 0 0\n0 1 0 0\n0 0 1 0\n0 0 0 1\n")
    _, placed, info = read(path)
    assert np.allclose(placed, expected) and "which side is left" in info["warnings"][0]


def test_a_mask_with_no_place_lies_on_the_voxels_of_a_scan_that_has_one(tmp_path):
    scan = analyze(tmp_path / "a.img")
    written(tmp_path / "a.mat", forms.mat_file({"mat": SPM}))
    mask = analyze(tmp_path / "mask.img", np.indices(VOLUME.shape)[0] < 4)
    done = proxmc("inspect", scan, "--crop", mask, "--json")
    assert json.loads(done.stdout)["size"] == [8, 20, 12] and "which side is left" in done.stderr
