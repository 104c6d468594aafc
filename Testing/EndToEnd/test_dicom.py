"""DICOM forms beyond those of input_forms.py."""

import gzip
import random
from pathlib import Path

import nibabel as nib
import numpy as np
import pydicom
import pytest
from conftest import IMAGES, ball, contents, load, proxmc, refusal, summary
from dicom_files import (
    ENHANCED_PET,
    MR,
    PET,
    encode,
    enhanced,
    instance,
    item,
    mosaic,
    plane,
    stack,
    table,
    write_files,
)
from pydicom import uid
from sample_volume import AXIAL, DOWNWARD, SLICES, VOLUME, grid


def mapping(slope, intercept, code):
    units = [item(CodeValue=code, CodingSchemeDesignator="UCUM")]
    return [item(RealWorldValueSlope=slope, RealWorldValueIntercept=intercept, MeasurementUnitsCodeSequence=units)]


@pytest.mark.parametrize("seed", range(12))
def test_random_geometry_reads_back(tmp_path, read, seed):
    rng = np.random.default_rng(seed)
    turn = nib.eulerangles.euler2mat(*rng.uniform(-np.pi, np.pi, 3))
    affine = grid(turn, np.exp(rng.uniform(-1.5, 1.5, 3)), rng.uniform(-500, 500, 3))
    data = rng.integers(0, 4000, (*rng.integers(1, 9, 2), 12))
    files = [plane(k, MR, affine, data, n + 1, SliceThickness=None) for n, k in enumerate(rng.permutation(12))]
    values, found, _ = read(write_files(tmp_path / "in", files))
    assert (values == data).all() and np.allclose(found, affine, atol=1e-4)


@pytest.mark.parametrize("syntax", ["JPEGLosslessProcess14_1", "JPEGLSLossless", "JPEG2000Lossless", "RLELossless"])
def test_compressed_files_read_right_and_damage_never_aborts(tmp_path, read, syntax):
    gdcm = pytest.importorskip("gdcm")
    folder = write_files(tmp_path / "in", stack(data=VOLUME - 900, PixelRepresentation=1))
    for path in folder.iterdir():
        reader, change, writer = gdcm.ImageReader(), gdcm.ImageChangeTransferSyntax(), gdcm.ImageWriter()
        reader.SetFileName(str(path))
        assert reader.Read()
        change.SetTransferSyntax(gdcm.TransferSyntax(getattr(gdcm.TransferSyntax, syntax)))
        change.SetInput(reader.GetImage())
        assert change.Change()
        writer.SetFileName(str(path))
        writer.SetFile(reader.GetFile())
        writer.SetImage(change.GetOutput())
        assert writer.Write()
    assert (read(folder)[0] == VOLUME - 900).all()

    whole = (folder / "000.dcm").read_bytes()
    damage = random.Random(syntax)
    codes = set()
    for _ in range(40):
        broken = bytearray(whole)
        for _ in range(3):
            broken[min(whole.index(b"\xe0\x7f\x10\x00") + damage.randrange(-90, 140), len(whole) - 1)] = (
                damage.randrange(256)
            )
        (tmp_path / "broken.dcm").write_bytes(broken)
        codes.add(proxmc("inspect", tmp_path / "broken.dcm", code=None, timeout=20).returncode)
    assert 2 in codes and codes <= {0, 2}


def test_a_slice_cut_anywhere_is_refused(tmp_path):
    folder = write_files(tmp_path / "in", stack())
    whole = (folder / "011.dcm").read_bytes()
    for length in [*range(0, 700, 14), len(whole) - 1]:
        (folder / "011.dcm").write_bytes(whole[:length])
        assert "011.dcm" in refusal("inspect", folder)


def test_bits_beyond_those_stored_are_ignored(tmp_path, read):
    files = stack(data=VOLUME | 0x7000, BitsStored=12, HighBit=11)
    assert (read(write_files(tmp_path / "in", files))[0] == VOLUME).all()


def test_a_real_world_value_mapping_gives_the_scale_and_the_unit(tmp_path, read):
    classic = stack(sop=MR, RealWorldValueMappingSequence=mapping(0.25, -3, "ms"))
    values, _, info = read(write_files(tmp_path / "classic", classic))
    assert (values == VOLUME * 0.25 - 3).all() and info["unit"] == "ms"

    frames = enhanced(ENHANCED_PET)
    for k, frame in enumerate(frames.PerFrameFunctionalGroupsSequence):
        frame.RealWorldValueMappingSequence = mapping(k + 1.0, 0, "Bq/ml")
    values, _, info = read(write_files(tmp_path / "enhanced", [encode(frames, uid.ImplicitVRLittleEndian)]))
    assert (values == VOLUME * np.arange(1, 13)).all() and info["unit"] == "Bq/mL"
    assert "more than one scale" in info["warnings"][0]


@pytest.mark.parametrize("vr, written", [("SS", -2000), ("US", 63536)])
def test_ct_padding_is_not_data(tmp_path, read, vr, written):
    data = ball((40, 36, 12)).round().astype(int) + 924
    outside = np.indices(data.shape)[0] > 29
    files = stack(
        data=np.where(outside, -2000, data), PixelRepresentation=1, RescaleSlope="1", RescaleIntercept="-1024"
    )
    for file in files:
        file.add_new("PixelPaddingValue", vr, written)
    folder = write_files(tmp_path / "in", files)
    values, _, info = read(folder)
    assert values.min() > -20 and info["values"]["padding"] == outside.sum() and info["unit"] == "HU"

    proxmc("deconvolve", folder, "--fwhm", 2, "-o", tmp_path / "out")
    assert all((np.isnan(load(tmp_path / f"out/{name}.nii.gz")) == outside).all() for name in IMAGES)
    assert load(tmp_path / "out/mean.nii.gz")[29].mean() == pytest.approx(0, abs=0.5)
    assert summary(tmp_path / "out")["model_check"]["total_kept"] is None


def test_a_series_is_chosen_by_number_or_uid_and_the_refusal_lists_them(tmp_path, read):
    files = stack(series=3, SeriesDescription="soft") + stack(series=7, data=VOLUME // 2, SeriesDescription="bone")
    folder = write_files(tmp_path / "in", files)
    assert "3 (CT, soft, 12 images), 7 (CT, bone, 12 images)" in refusal("inspect", folder)
    assert "3 (CT" in refusal("inspect", folder, "--series", 4)
    assert (read(folder, "--series", 7)[0] == VOLUME // 2).all()
    values, _, info = read(folder, "--series", "2.25.4.3")
    assert (values == VOLUME).all() and [one["chosen"] for one in info["series"]] == [True, False]


def test_frames_of_a_dynamic_series_are_in_order_of_time(tmp_path, read):
    files = [
        plane(k, PET, data=VOLUME + t, number=100 - 12 * t - k, FrameReferenceTime=str(9000 * t))
        for t in (2, 0, 1)
        for k in SLICES
    ]
    folder = write_files(tmp_path / "in", files)
    assert "from 0 to 2" in refusal("inspect", folder) and "no frame 3" in refusal("inspect", folder, "--frame", 3)
    assert all((read(folder, "--frame", t)[0] == VOLUME + t).all() for t in range(3))
    (folder / "005.dcm").unlink()
    assert "missing slice" in refusal("inspect", folder, "--frame", 0)


def test_frames_follow_their_acquisition_times_and_are_never_mixed(tmp_path, read):
    def dynamic(timed):
        times = [(t, k, f"11{t}000" if timed else None) for k in SLICES for t in np.roll([0, 1], k)]
        return [plane(k, PET, data=VOLUME + t, InstanceNumber=None, AcquisitionTime=time) for t, k, time in times]

    assert (read(write_files(tmp_path / "timed", dynamic(True)), "--frame", 1)[0] == VOLUME + 1).all()
    assert "tells them apart" in refusal("inspect", write_files(tmp_path / "untimed", dynamic(False)), "--frame", 1)


def test_damage_matters_only_in_the_chosen_series(tmp_path, read):
    folder = write_files(tmp_path / "in", [*stack(series=3), *stack(series=4)[:-1], encode(plane(11, series=4))[:-9]])
    assert (read(folder, "--series", 3)[0] == VOLUME).all()
    assert "truncated" in refusal("inspect", folder, "--series", 4)


def test_signs_of_an_incomplete_series_are_not_passed_over(tmp_path, read):
    assert "only 12" in read(write_files(tmp_path / "a", stack(sop=PET, NumberOfSlices=14)))[2]["warnings"][0]
    assert "single slice" in read(tmp_path / "a/000.dcm")[2]["warnings"][0]
    assert "Rescale Slope" in refusal("inspect", write_files(tmp_path / "b", [*stack(RescaleSlope="2")[1:], plane(0)]))
    assert "too long" in refusal("inspect", write_files(tmp_path / "c", stack(Columns=23)))
    (tmp_path / "a/012.dcm").symlink_to(tmp_path / "gone")
    assert "012.dcm" in refusal("inspect", tmp_path / "a")


def test_spacing_supplies_what_the_files_lack(tmp_path, read):
    folder = write_files(tmp_path / "in", stack(PixelSpacing=None, ImagePositionPatient=None)[::-1])
    values, _, info = read(folder, "--spacing", "1x2x3")
    assert (values == VOLUME).all() and info["spacing_mm"] == [1, 2, 3]


def test_links_and_an_operating_systems_files_do_no_harm(tmp_path, read):
    folder = write_files(tmp_path / "in", stack())
    (folder / "loop").symlink_to(tmp_path / "in")
    (folder / "._000.dcm").write_bytes(bytes(4096))
    (folder / "LOCKFILE").touch()
    values, _, info = read(folder)
    assert (values == VOLUME).all() and not info["warnings"]
    folder.joinpath(*"d" * 40).mkdir(parents=True)
    assert "nested too deeply" in refusal("inspect", folder)


def test_nothing_identifies_the_patient(tmp_path):
    person = {"PatientName": "Qwerty^Zxcv", "PatientID": "ID48151623", "PatientBirthDate": "19310203"}
    data = ball((24, 20, 12)).round().astype(int)
    folder = write_files(tmp_path / "Qwerty_ID48151623", stack(data=data, SeriesDescription="QWERTY head", **person))
    printed = (
        proxmc("inspect", folder, "--json", "--save", tmp_path / "saved.nii").stdout + proxmc("inspect", folder).stdout
    )
    proxmc("deconvolve", folder, "--fwhm", 2, "--steps", 20, "--save-posterior", "-o", tmp_path / "out")
    everything = b"".join(
        [printed.encode(), (tmp_path / "saved.nii").read_bytes(), *contents(tmp_path / "out").values()]
    )
    assert not any(word in everything.lower() for word in (b"qwerty", b"zxcv", b"48151623", b"19310203"))


def test_a_modality_lut_gives_the_values(tmp_path, read):
    entries = np.arange(2000) ** 2 // 100
    files = stack(data=VOLUME - 500, PixelRepresentation=1, ModalityLUTSequence=table(-100, entries))
    values, _, info = read(write_files(tmp_path / "in", files))
    assert (values == entries[np.clip(VOLUME - 400, 0, 1999)]).all() and info["unit"] == "HU"


@pytest.mark.parametrize("normal, affine", [((0, 0, 1), AXIAL), ((0, 0, -1), DOWNWARD)])
def test_mosaics_are_volumes_in_the_direction_of_their_header(tmp_path, read, normal, affine):
    files = [mosaic(VOLUME + t, normal, number=t + 1) for t in range(2)]
    values, found, _ = read(write_files(tmp_path / "in", files), "--frame", 1)
    first = round(np.linalg.solve(found, affine[:, 3])[2])
    assert (values[..., :: normal[2]] == VOLUME + 1).all() and first == (0 if normal[2] > 0 else 11)
    assert np.allclose(found[:2], affine[:2], atol=1e-4)
    del files[0][0x00291110]
    assert "private tags" in refusal("inspect", write_files(tmp_path / "bare", files[:1]))


@pytest.mark.filterwarnings("ignore:The DICOM readers are highly experimental")
def test_a_scanners_mosaic_reads_as_in_nibabel(tmp_path, read):
    from nibabel.nicom import dicomwrappers

    packed = Path(nib.__file__).parent / "nicom/tests/data/siemens_dwi_1000.dcm.gz"
    if not packed.exists():
        pytest.skip("this nibabel comes without its test files")
    (tmp_path / "a.dcm").write_bytes(gzip.decompress(packed.read_bytes()))
    theirs = dicomwrappers.wrapper_from_data(pydicom.dcmread(tmp_path / "a.dcm"))
    values, affine, _ = read(tmp_path / "a.dcm")
    assert (values == theirs.get_data().transpose(1, 0, 2)).all()
    assert np.allclose(affine, theirs.affine[:, [1, 0, 2, 3]], atol=1e-3)


@pytest.mark.parametrize("kind", ["131", "91.1", "501.3", "987"])
def test_objects_without_pixels_are_stray_files(tmp_path, read, kind):
    stray = instance("1.2.840.10008.5.1.4.1.1." + kind, 1, series=2)
    assert (read(write_files(tmp_path / "in", [*stack(), stray]))[0] == VOLUME).all()


def test_the_list_of_series_shows_what_differs(tmp_path):
    files = stack(series=1, ConvolutionKernel="B30f") + stack(series=2, ConvolutionKernel="B70f")
    listed = refusal("inspect", write_files(tmp_path / "in", files))
    assert "1 (CT, kernel B30f, 12 images), 2 (CT, kernel B70f, 12 images)" in listed
