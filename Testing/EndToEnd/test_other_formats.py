"""NRRD, MetaImage, TIFF, PNG and NIfTI forms beyond those of input_forms.py."""

import gzip
import resource
from pathlib import Path

import nibabel as nib
import numpy as np
import pytest
import tifffile
from conftest import LPS, refusal
from PIL import Image
from sample_volume import VOLUME, nifti

SHORTS = VOLUME.astype("<i2").tobytes("F")
PAGES = VOLUME.T.astype(np.uint16)
NRRD = "NRRD0005\ntype: short\nendian: little\n"
CUBE = "dimension: 3\nsizes: 24 20 12\n"
META = "ObjectType = Image\nNDims = 3\nDimSize = 24 20 12\nElementSpacing = 1 2 3\nElementType = MET_SHORT\n"
STEPS = np.diag([1, 2, 3, 1])

# The file's name, its header and its data.
TEXT_FORMS = {
    "RAS in microns": (
        "a.nrrd",
        NRRD + CUBE + 'encoding: raw\nspace: right-anterior-superior\nspace units: "um" "um" "um"\n'
        "space directions: (-1000,0,0) (0,-2000,0) (0, 0, 3000)\nspace origin: (0,0,0)\n\n",
        SHORTS,
    ),
    "spacings in cm": (
        "a.nrrd",
        NRRD + CUBE + 'encoding: gz\nspacings: .1 .2 .3\nunits: "cm" "cm" "cm"\n\n',
        gzip.compress(SHORTS),
    ),
    "gzip with the data at its end": (
        "a.nrrd",
        NRRD + CUBE + "encoding: gzip\nbyte skip: -1\nspacings: 1 2 3\n\n",
        gzip.compress(b"another header" + SHORTS),
    ),
    "big-endian with CRLF": (
        "a.nrrd",
        (NRRD.replace("little", "big") + CUBE + "# note: x\nsizes:=1\nencoding: raw\nspacings: 1 2 3\n\n").replace(
            "\n", "\r\n"
        ),
        VOLUME.astype(">i2").tobytes("F"),
    ),
    "ascii": (
        "a.nrrd",
        NRRD + CUBE + "encoding: ascii\nspacings: 1 2 3\n\n",
        " ".join(map(str, VOLUME.ravel("F"))).encode(),
    ),
    "data at the end": ("a.mha", META + "HeaderSize = -1\nElementDataFile = LOCAL\n", b"junk" + SHORTS),
    "slices by pattern": ("a.mhd", META + "ElementDataFile = slice%02d.raw 0 11 1\n", b""),
    "slices by list": (
        "a.mhd",
        META + "ElementDataFile = LIST\n" + "".join(f"slice{k:02}.raw\n" for k in range(12)),
        b"",
    ),
}


@pytest.mark.parametrize("name", TEXT_FORMS)
def test_text_headers(tmp_path, read, name):
    file, header, data = TEXT_FORMS[name]
    (tmp_path / file).write_bytes(header.encode() + data)
    for k in range(12):
        (tmp_path / f"slice{k:02}.raw").write_bytes(PAGES[k].tobytes())
    values, affine, _ = read(tmp_path / file)
    assert (values == VOLUME).all() and np.allclose(affine, STEPS)

    (tmp_path / "slice11.raw").write_bytes(b"short")
    (tmp_path / file).write_bytes(header.encode() + data[:-40])
    assert "truncated" in refusal("inspect", tmp_path / file)


def test_channels_and_frames_are_chosen_and_never_taken_for_slices(tmp_path, read):
    both = np.stack([VOLUME, VOLUME + 1]).astype("<i2")
    vector = "dimension: 4\nsizes: 2 24 20 12\nkinds: vector domain domain domain\nencoding: raw\nspace: LPS\n"
    vector += "space directions: none (1,0,0) (0,2,0) (0,0,3)\n\n"
    (tmp_path / "a.nrrd").write_bytes((NRRD + vector).encode() + both.tobytes("F"))
    (tmp_path / "b.mha").write_bytes(
        f"{META}ElementNumberOfChannels = 2\nElementDataFile = LOCAL\n".encode() + both.tobytes("F")
    )
    (tmp_path / "c.nii").write_bytes(nifti(np.moveaxis(both, 0, 3)[..., None, :]))
    (tmp_path / "d.nii.gz").write_bytes(gzip.compress(nifti(np.moveaxis(both, 0, 3))))
    for name, flag in ("a.nrrd", "--channel"), ("b.mha", "--channel"), ("c.nii", "--channel"), ("d.nii.gz", "--frame"):
        assert f"{flag}, from 0 to 1" in refusal("inspect", tmp_path / name)
        assert (read(tmp_path / name, flag, 1)[0] == VOLUME + 1).all()


def test_nifti_in_other_byte_orders_units_and_packings(tmp_path, read):
    plain = nifti(dtype=">i4", kind=nib.Nifti2Header, unit="micron")
    (tmp_path / "a.nii.gz").write_bytes(gzip.compress(plain[:700]) + gzip.compress(plain[700:]) + bytes(8))
    values, _, info = read(tmp_path / "a.nii.gz")
    assert (values == VOLUME).all() and info["spacing_mm"] == pytest.approx([0.8, 1.25, 2.5])


MICRONS = {"resolution": (2, 4), "imagej": True}
OME = {"PhysicalSizeX": 0.5, "PhysicalSizeY": 250, "PhysicalSizeYUnit": "nm", "PhysicalSizeZ": 2}


@pytest.mark.parametrize(
    "axes, options",
    [
        ("TZCYX", {**MICRONS, "metadata": {"unit": "um", "spacing": 2}}),
        ("TZCYX", {**MICRONS, "byteorder": ">", "metadata": {"unit": "\\u00B5m", "spacing": 2}}),
        ("TCZYX", {"ome": True, "metadata": OME, "compression": "zlib"}),
        ("ZCTYX", {"ome": True, "metadata": OME, "tile": (16, 16), "bigtiff": True}),
    ],
)
def test_a_tiffs_channels_and_times_are_not_slices(tmp_path, read, axes, options):
    hyper = PAGES[None, :, None] + np.arange(6, dtype=np.uint16).reshape(3, 1, 2, 1, 1)
    path = tmp_path / "a.tif"
    options = {**options, "metadata": {**options["metadata"], "axes": axes}, "photometric": "minisblack"}
    tifffile.imwrite(path, hyper.transpose(["TZCYX".index(letter) for letter in axes]), **options)
    assert "--frame" in refusal("inspect", path) and "--channel" in refusal("inspect", path, "--frame", 2)
    values, _, info = read(path, "--frame", 2, "--channel", 1)
    assert (values == VOLUME + 5).all() and info["spacing_mm"] == pytest.approx([5e-4, 2.5e-4, 2e-3])

    whole = path.read_bytes()
    for share in 0.01, 0.3, 0.6, 0.9, 0.99:
        path.write_bytes(whole[: int(share * len(whole))])
        assert "truncated" in refusal("inspect", path, "--frame", 0, "--channel", 0)


def test_a_tiff_without_a_scale_needs_spacing_and_one_without_axes_is_refused(tmp_path, read):
    tifffile.imwrite(tmp_path / "plain.tif", PAGES, resolution=(72, 72))
    assert "--spacing" in refusal("inspect", tmp_path / "plain.tif")
    values, affine, _ = read(tmp_path / "plain.tif", "--spacing", "1000x2000x3000um")
    assert (values == VOLUME).all() and np.allclose(affine, STEPS)
    tifffile.imwrite(tmp_path / "four.tif", np.stack([PAGES, PAGES]))
    assert "more than three dimensions" in refusal("inspect", tmp_path / "four.tif", "--spacing", 1)


def test_tiffs_that_are_not_one_page_for_each_slice(tmp_path, read):
    path = tmp_path / "a.tif"
    with tifffile.TiffWriter(path) as writer:
        writer.write(PAGES)
        writer.write(PAGES + 1)
    assert "more than one volume" in refusal("inspect", path, "--spacing", 1)
    assert (read(path, "--spacing", 1, "--frame", 1)[0] == VOLUME + 1).all()
    tifffile.imwrite(path, PAGES, imagej=True, truncate=True, byteorder=">", metadata={"axes": "ZYX"})
    assert (read(path, "--spacing", 1)[0] == VOLUME).all()
    picture = Image.fromarray((PAGES[0] // 3).astype(np.uint8)).quantize(16)
    picture.save(path)
    assert (read(path)[0] == np.asarray(picture.convert("L")).T).all()


def test_vtk_as_text_is_checked_for_truncation(tmp_path, read):
    header = "# vtk DataFile Version 3.0\nx\nASCII\nDATASET STRUCTURED_POINTS\nDIMENSIONS 24 20 12\nSPACING 1 2 3\n"
    header += "ORIGIN 0 0 0\nPOINT_DATA 5760\nSCALARS scalars short 1\nLOOKUP_TABLE default\n"
    content = header + "\n".join(map(str, VOLUME.ravel("F"))) + "\n"
    (tmp_path / "a.vtk").write_text(content)
    assert (read(tmp_path / "a.vtk")[0] == VOLUME).all()
    (tmp_path / "a.vtk").write_text(content[:-5])
    assert "truncated" in refusal("inspect", tmp_path / "a.vtk")


@pytest.mark.parametrize("name", ["a.png", "a.tif", "a.bmp"])
def test_a_picture_is_read_in_pixels_and_colour_needs_a_channel(tmp_path, read, name):
    grey = (PAGES[4] % 256).astype(np.uint8)
    path = tmp_path / name
    for mode in "L", "RGB":
        Image.fromarray(grey).convert(mode).save(path)
        values, _, info = read(path)
        assert (values == grey.T).all() and "1 mm is assumed" in info["warnings"][0]
    assert "--spacing" in refusal("deconvolve", path, "--fwhm", "2um", "--dry-run")
    Image.fromarray(np.dstack([grey, grey // 2, grey // 3])).save(path)
    assert "colour" in refusal("inspect", path)
    assert (read(path, "--channel", 1)[0] == grey.T // 2).all()
    path.write_bytes(path.read_bytes()[:-30])
    assert "truncated" in refusal("inspect", path, "--channel", 1)


def test_a_folder_of_numbered_pictures_is_a_stack(tmp_path, read):
    folder = tmp_path / "in"
    folder.mkdir()
    for k, page in enumerate(PAGES):
        Image.fromarray(page).save(folder / f"run2_z{k + 1}.png")
    assert (read(folder, "--spacing", 1)[0] == VOLUME).all()
    (folder / "run2_z5.png").unlink()
    assert "missing slice" in refusal("inspect", folder, "--spacing", 1)
    (tmp_path / "times").mkdir()
    for t in range(3):
        Image.fromarray(PAGES[t]).save(tmp_path / f"times/cell_t{t}.tif")
    assert "not slices" in refusal("inspect", tmp_path / "times", "--spacing", 1)


def test_the_limits_and_the_memory_are_checked_before_any_is_taken(tmp_path):
    def sparse(shape):
        with open(tmp_path / "big.nii", "wb") as file:
            file.write(nifti(dtype="u1", dim=[3, *shape, 1, 1, 1, 1]))
            file.truncate(352 + int(np.prod(shape)))
        return tmp_path / "big.nii"

    capped = {"timeout": 10, "preexec_fn": lambda: resource.setrlimit(resource.RLIMIT_AS, (2 << 30, 2 << 30))}
    assert "too large" in refusal("inspect", sparse([2000, 2000, 1100]), **capped)
    assert "not enough memory" in refusal("inspect", sparse([1000, 1000, 1000]), code=1, **capped)
    flags = ["--fwhm", 2, "-o", tmp_path / "out"]
    assert "not enough memory" in refusal(
        "deconvolve", sparse([400, 400, 400]), *flags, "--max-time", 9, code=1, **capped
    )
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize("place", [0, 1, 3])
@pytest.mark.parametrize("letter", [None, "Q", "C"])
def test_a_tiffs_axis_of_length_one_changes_nothing(tmp_path, read, place, letter):
    metadata = {"axes": "QYX"[:place] + letter + "QYX"[place:]} if letter else {}
    tifffile.imwrite(tmp_path / "a.tif", np.expand_dims(PAGES, place), photometric="minisblack", metadata=metadata)
    assert (read(tmp_path / "a.tif", "--spacing", 1)[0] == VOLUME).all()


def test_imagej_leaves_out_a_step_of_one_unit(tmp_path, read):
    tifffile.imwrite(tmp_path / "a.tif", PAGES, **MICRONS, metadata={"axes": "ZYX", "unit": "um"})
    info = read(tmp_path / "a.tif")[2]
    assert info["spacing_mm"] == pytest.approx([5e-4, 2.5e-4, 1e-3]) and "one unit" in info["warnings"][0]


@pytest.mark.parametrize("name, frame", [("tiny.mnc", None), ("minc1_4d.mnc", 1)])
def test_minc_reads_as_in_nibabel(read, name, frame):
    path = Path(nib.__file__).parent / "tests/data" / name
    if not path.exists():
        pytest.skip("this nibabel comes without its test files")
    theirs = nib.load(path)
    values, affine, _ = read(path, *(["--frame", frame] if frame else []))
    assert np.allclose(values, (theirs.get_fdata()[frame] if frame else theirs.get_fdata()).T, atol=1e-5)
    assert np.allclose(affine, LPS @ theirs.affine[:, [2, 1, 0, 3]])
    assert not frame or "--frame" in refusal("inspect", path)
