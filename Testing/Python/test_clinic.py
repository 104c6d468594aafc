"""Results for the clinic, as independent programs see them: dciodvfy, highdicom, pynrrd and Orthanc."""

import json
import os
import re
import shutil
import socket
import subprocess
import sys
import time
import urllib.request
from pathlib import Path

import highdicom as hd
import nibabel as nib
import nrrd
import numpy as np
import proxmc
import pydicom
import pytest
from conftest import ROOT, program
from nibabel.eulerangles import euler2mat
from scipy import special

sys.path.append(str(ROOT / "Testing/EndToEnd"))
from dicom_files import ENHANCED_PET, PET, image, item, orientation, pet, pixel_spacing, plane, position, write_files  # noqa: E402

pytestmark = pytest.mark.filterwarnings("ignore::proxmc.ProxmcWarning")
LPS = np.diag([-1.0, -1, 1, 1])
SHAPE = (45, 31, 18)
OBLIQUE = nib.affines.from_matvec(euler2mat(0.3, -0.2, 0.15) * [2, 2.4, 2.5], [-31.5, 12.25, 104])
MAPS, LAYERS = ["mean", "map", "interval_width"], ["estimate", "inner", "outer"]
SEGMENTS = ["seg.dcm", "lesions.seg.nrrd", "rtstruct.dcm"]
IDENTITY = dict(PatientName="Müller^Zoë", PatientID="P-4711", PatientBirthDate="19610203", AccessionNumber="A-99")
USUAL = dict(SpecificCharacterSet="ISO_IR 100", StudyDate="2025.01.31", Units="BQML", **IDENTITY)


def radii(centre):
    return np.linalg.norm((np.indices(SHAPE).T - centre) * [2, 2.4, 2.5], axis=-1).T


def scene():
    """A hollow lesion, a solid one, and a region with nothing in it."""
    hollow, solid = radii([13, 15, 8]), radii([33, 9, 9])
    blurred = special.ndtr((14 - hollow) / 1.7) - special.ndtr((6 - hollow) / 1.7) + special.ndtr((7 - solid) / 1.7)
    values = 1000 + 4000 * blurred + np.random.default_rng(0).normal(0, 60, SHAPE)
    return values.round(), 2 * (hollow < 17) + 5 * (solid < 10) + 9 * (radii([36, 24, 9]) < 6)


def write_series(folder, form="classic", **tags):
    values, affine = scene()[0], OBLIQUE.copy()
    if form == "axial":
        affine[:3, :3] = np.diag([2, 2.4, 2.5])
    if form == "tilted":
        affine[:3, 2] += 0.2 * affine[:3, 1]
    slices = [k for k in range(SHAPE[2]) if form != "uneven" or k < 12 or k % 2]
    files = [plane(k, PET, affine, values, **USUAL | tags) for k in slices]
    if form == "uneven":
        for ds in files[12:]:
            ds.SliceThickness = "5"
    if form == "enhanced":
        shared = item(
            PixelMeasuresSequence=[item(PixelSpacing=pixel_spacing(affine), SliceThickness="2.5")],
            PlaneOrientationSequence=[item(ImageOrientationPatient=orientation(affine))],
        )
        frames = [item(PlanePositionSequence=[item(ImagePositionPatient=position(k, affine))]) for k in slices[::-1]]
        groups = dict(SharedFunctionalGroupsSequence=[shared], PerFrameFunctionalGroupsSequence=frames)
        files = [image(ENHANCED_PET, 1, values[..., ::-1], NumberOfFrames=len(frames), **groups, **USUAL)]
    folder.mkdir()
    for n, ds in enumerate(files):
        ds.save_as(folder / f"{n:03}.dcm", implicit_vr=True, little_endian=True, enforce_file_format=True)
    nib.save(nib.Nifti1Image(scene()[1].astype(np.uint8), LPS @ affine), folder.with_name("roi.nii"))
    return folder, folder.with_name("roi.nii")


def run_both(series, roi, folder, *flags):
    program("deconvolve", series, "--dicom", "--steps", 30, "-o", folder / "images", *flags)
    program("lesions", series, "--dicom", "--steps", 100, "--roi", roi, "-o", folder / "lesions", *flags)
    return [
        *(folder / f"images/{name}.dcm" for name in MAPS),
        folder / "lesions/seg.dcm",
        folder / "lesions/rtstruct.dcm",
    ]


def nifti(path):
    loaded = nib.load(path)
    return np.asarray(loaded.dataobj), LPS @ loaded.affine


def placed(frames, groups, ds, affine, shape):
    """Frames on a NIfTI file's grid, by their own positions. What lies beyond it must be empty."""
    volume, shared = np.zeros(shape, frames.dtype), ds.SharedFunctionalGroupsSequence[0]
    for frame, group in zip(frames, groups, strict=True):
        to_patient = hd.spatial.PixelToReferenceTransformer(
            image_position=group.PlanePositionSequence[0].ImagePositionPatient,
            image_orientation=shared.PlaneOrientationSequence[0].ImageOrientationPatient,
            pixel_spacing=shared.PixelMeasuresSequence[0].PixelSpacing,
        )
        rows, columns = np.nonzero(frame)
        indices = nib.affines.apply_affine(np.linalg.inv(affine), to_patient(np.column_stack([columns, rows])))
        assert np.allclose(indices, indices.round(), atol=0.02) and (indices > -0.5).all()
        volume[tuple(indices.round().astype(int).T)] = frame[rows, columns]
    return volume


def check_validity(files):
    if not shutil.which("dciodvfy"):
        pytest.skip("dciodvfy is not installed; Debian has it in dicom3tools")
    for file in files:
        report = subprocess.run(["dciodvfy", file], capture_output=True, text=True, errors="replace").stderr
        assert {"ParametricMap", "Segmentation", "RTStructureSet"} & set(report.split())
        assert [line for line in report.splitlines() if "Error" in line] == [], file.name


def check_membership(series, files):
    sources = [pydicom.dcmread(path, stop_before_pixels=True) for path in sorted(series.iterdir())]
    uids = {ds.SOPInstanceUID for ds in sources}
    results = [pydicom.dcmread(file) for file in files]
    for ds in results:
        for key in "PatientName", "PatientID", "StudyInstanceUID", "FrameOfReferenceUID":
            assert ds[key].value == sources[0][key].value
        referred = {element.value for element in ds.iterall() if element.keyword == "ReferencedSOPInstanceUID"}
        assert referred - {ds.StudyInstanceUID} == uids
        assert ds.ContentQualification == "RESEARCH" and ds.get("ImageType", ["DERIVED"])[0] == "DERIVED"
    new = {uid for ds in results for uid in (ds.SOPInstanceUID, ds.SeriesInstanceUID)}
    assert len(new - uids - {sources[0].SeriesInstanceUID}) == 2 * len(files)


def check_maps(folder, unit):
    for name in MAPS:
        ds, (expected, affine) = hd.imread(folder / f"{name}.dcm"), nifti(folder / f"{name}.nii.gz")
        frames = ds.get_frames(apply_real_world_transform=True)
        assert ds.get_volume().array.size == expected.size
        found = placed(frames, ds.PerFrameFunctionalGroupsSequence, ds, affine, expected.shape)
        assert np.array_equal(found, expected, equal_nan=True)
        mapping = ds.SharedFunctionalGroupsSequence[0].RealWorldValueMappingSequence[0]
        assert mapping.MeasurementUnitsCodeSequence[0].CodeValue == unit


def masks_of(folder):
    labels = [lesion["label"] for lesion in json.loads((folder / "lesions.json").read_text())["lesions"]]
    return [nifti(folder / f"{layer}.nii.gz")[0] == label for layer in LAYERS for label in labels]


def check_segments(folder):
    seg, affine = hd.seg.segread(folder / "seg.dcm"), nifti(folder / "estimate.nii.gz")[1]
    groups = seg.PerFrameFunctionalGroupsSequence
    numbers = np.array([group.SegmentIdentificationSequence[0].ReferencedSegmentNumber for group in groups])
    frames = seg.get_stored_frames(range(1, len(groups) + 1))
    for number, mask in zip(seg.segment_numbers, masks_of(folder), strict=True):
        own = np.flatnonzero(numbers == number)
        assert np.array_equal(placed(frames[own], [groups[n] for n in own], seg, affine, mask.shape), mask)


def check_read_back(series, folder, names, *flags):
    counts = {number: mask.sum() for number, mask in enumerate(masks_of(folder), 1) if mask.any()}
    for name in names:
        labels = ",".join(map(str, counts))
        listing = program("lesions", series, "--roi", folder / name, "--labels", labels, "--dry-run", *flags).stdout
        assert {int(n): int(count) for n, count in re.findall(r"Label (\d+): (\d+) voxels, Lesion", listing)} == counts


@pytest.mark.parametrize("form", ["classic", "cropped", "enhanced", "tilted", "uneven"])
def test_results_join_their_source_and_hold_what_the_nifti_files_do(form, tmp_path):
    series, roi = write_series(tmp_path / "series", form)
    flags = ["--fwhm=4"]
    if form == "cropped":
        nib.save(nib.Nifti1Image((radii([33, 9, 14]) < 3).astype(np.uint8), LPS @ OBLIQUE), tmp_path / "crop.nii")
        flags += ["--crop", tmp_path / "crop.nii"]
    files = run_both(series, roi, tmp_path, *flags)
    check_membership(series, files)
    check_maps(tmp_path / "images", "Bq/ml")
    check_segments(tmp_path / "lesions")
    assert masks_of(tmp_path / "lesions")[1].any()
    # The structure set of an uneven series lies in the planes of its images, which are fewer than the scan's.
    check_read_back(series, tmp_path / "lesions", SEGMENTS[: 2 if form == "uneven" else 3], *flags)
    check_validity(files)


@pytest.mark.parametrize(
    ("series", "roi", "flags", "unit"),
    [
        ("nema_iq/pet_recon_1", "nema_iq/search_regions.nii.gz", ["--fwhm=5"], "1"),
        (
            "sarcoma/STS_019/dicom/PET/image",
            "sarcoma/STS_019/dicom/PET/mask/RS.dcm",
            ["--fwhm=8", "--suv"],
            "g/ml{SUVbw}",
        ),
    ],
)
def test_real_series_give_valid_files(series, roi, flags, unit, tmp_path):
    data = Path(os.environ.get("PROXMC_TEST_DATA") or "absent")
    if not data.is_dir():
        pytest.skip("PROXMC_TEST_DATA names no folder of real scans")
    flags = [*flags, "--crop", data / roi]
    files = run_both(data / series, data / roi, tmp_path, *flags)
    check_membership(data / series, files)
    check_maps(tmp_path / "images", unit)
    check_segments(tmp_path / "lesions")
    check_read_back(data / series, tmp_path / "lesions", SEGMENTS, *flags)
    check_validity(files)


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    folder = tmp_path_factory.mktemp("results")
    series, roi = write_series(folder / "series")
    return series, folder, run_both(series, roi, folder, "--fwhm=4")


def test_segments_are_named_and_found_by_their_source_images(results):
    series, folder, _ = results
    seg, masks = hd.seg.segread(folder / "lesions/seg.dcm"), masks_of(folder / "lesions")
    names = [segment.SegmentLabel for segment in seg.SegmentSequence]
    assert names[1::3] == ["Lesion 5 estimate", "Lesion 5 inner 90%", "Lesion 5 outer 90%"]
    assert seg.SegmentsOverlap == "YES"
    assert names[2] == "Lesion 9 estimate (not_detected)"
    uids = [pydicom.dcmread(path).SOPInstanceUID for path in sorted(series.iterdir())]
    found = seg.get_pixels_by_source_instance(uids, segment_numbers=[1], assert_missing_frames_are_empty=True)
    assert np.array_equal(found[..., 0].T, masks[0])
    colour = hd.color.CIELabColor.from_dicom_value(seg.SegmentSequence[0].RecommendedDisplayCIELabValue)
    rois = pydicom.dcmread(folder / "lesions/rtstruct.dcm")
    assert [roi.ROIName for roi in rois.StructureSetROISequence] == names
    assert np.allclose(colour.to_rgb(clip=True), rois.ROIContourSequence[0].ROIDisplayColor, atol=30)


def test_contours_lie_in_their_images_and_enclose_the_segments_voxels(results):
    series, folder, _ = results
    slices = {pydicom.dcmread(path).SOPInstanceUID: k for k, path in enumerate(sorted(series.iterdir()))}
    structures = pydicom.dcmread(folder / "lesions/rtstruct.dcm").ROIContourSequence
    centres = np.add.outer(np.arange(SHAPE[0]), 1j * np.arange(SHAPE[1]))[..., None]
    for structure, mask in zip(structures, masks_of(folder / "lesions"), strict=True):
        turns = np.zeros(SHAPE)
        for contour in structure.get("ContourSequence", []):
            x, y, z = nib.affines.apply_affine(np.linalg.inv(OBLIQUE), np.reshape(contour.ContourData, (-1, 3))).T
            k = slices[contour.ContourImageSequence[0].ReferencedSOPInstanceUID]
            assert np.allclose(z, k, atol=1e-3)
            rays = x + 1j * y - centres
            winding = np.angle(rays / np.roll(rays, -1, -1)).sum(-1) / (2 * np.pi)
            turns[..., k] += abs(winding)
        assert np.allclose(turns, mask, atol=1e-6)
    assert not masks_of(folder / "lesions")[0][13, 15, 8]


def test_plastimatch_finds_the_voxels_of_a_tumour_with_a_dead_core(tmp_path):
    if not shutil.which("plastimatch"):
        pytest.skip("plastimatch is not installed")
    series, roi = write_series(tmp_path / "series", "axial")
    program("lesions", series, "--roi", roi, "--fwhm=4", "--steps=100", "--labels=2", "--dicom", "-o", tmp_path / "out")
    words = ["--input", "out/rtstruct.dcm", "--fixed", "out/estimate.nii.gz", "--output-prefix", "masks"]
    subprocess.run(["plastimatch", "convert", *words, "--prefix-format", "nii"], cwd=tmp_path, check=True)
    for layer, mask in zip(LAYERS, masks_of(tmp_path / "out"), strict=True):
        (found,) = tmp_path.glob(f"masks/*{layer}*.nii")
        assert np.array_equal(nifti(found)[0] > 0, mask)
    assert not masks_of(tmp_path / "out")[0][13, 15, 8]


@pytest.mark.parametrize("kind", ["lbm", "james"])
def test_a_map_in_sul_reads_back_and_lengths_count_characters(tmp_path, kind):
    study = {"StudyID": "ИССЛЕДОВАНИЕ1", "StudyDescription": "ПЭТ-КТ всего тела с фтордезоксиглюкозой"}
    body = {"PatientSize": "1.75", "PatientSex": "M", "SpecificCharacterSet": "ISO_IR 144"}
    series = write_files(tmp_path / "pet", pet(**body, **study))
    flags = ["--fwhm=3", "--noise-sd=0.02", "--steps=8", "--suv-kind", kind]
    program("deconvolve", series, *flags, "--dicom", "-o", tmp_path / "out")
    written = pydicom.dcmread(tmp_path / "out/mean.dcm")
    assert {name: written.get(name) for name in study} == study
    read = json.loads(program("inspect", tmp_path / "out/mean.dcm", "--suv-kind", kind, "--json").stdout)
    assert read["unit"] == proxmc.load(tmp_path / "out").summary["input"]["unit"]
    assert read["values"]["mean"] == pytest.approx(nifti(tmp_path / "out/mean.nii.gz")[0].mean(), rel=1e-5)


def test_slicers_file_holds_the_label_images_with_names_and_colours(results):
    folder = results[1] / "lesions"
    layers, header = nrrd.read(str(folder / "lesions.seg.nrrd"))
    for n, layer in enumerate(LAYERS):
        expected, affine = nifti(folder / f"{layer}.nii.gz")
        assert np.array_equal(layers[n], expected)
        keys = {key.split("_")[1]: value for key, value in header.items() if key.startswith(f"Segment{3 * n + 1}_")}
        assert keys["Name"].startswith(f"Lesion 5 {layer}") and (keys["Layer"], keys["LabelValue"]) == (str(n), "5")
        low, high = np.reshape(keys["Extent"].split(), (3, 2)).astype(int).T
        assert (low <= np.argwhere(expected == 5)).all() and (np.argwhere(expected == 5) <= high).all()
    assert len({header[f"Segment{n}_Color"] for n in range(9)}) == 3 and header["kinds"][0] == "list"
    assert np.allclose([*header["space directions"][1:], header["space origin"]], affine[:3].T, atol=1e-4)


def test_only_the_dicom_files_hold_the_identity(results):
    series, folder, files = results
    secrets = [b"ller^Zo", b"P-4711", b"19610203", b"A-99", b"2.25.4.1"]
    for path in [*folder.glob("images/*"), *folder.glob("lesions/*")]:
        content = nib.openers.Opener(path).read()
        assert [secret in content for secret in secrets] == [path in files] * len(secrets), path.name


def test_a_search_that_finds_nothing_gives_valid_files(results, tmp_path):
    program("lesions", results[0], "--fwhm=4", "--threshold=1e6", "--dicom", "-o", tmp_path)
    assert not hd.seg.segread(tmp_path / "seg.dcm").pixel_array.any()
    assert pydicom.dcmread(tmp_path / "seg.dcm").SegmentsOverlap == "NO"
    assert not nrrd.read(str(tmp_path / "lesions.seg.nrrd"))[0].any()
    check_validity([tmp_path / "seg.dcm", tmp_path / "rtstruct.dcm"])


def test_python_and_a_cohort_write_them_too(results, tmp_path):
    series, folder, _ = results
    proxmc.deconvolve(series, fwhm=4, steps=8, dicom=True).save(tmp_path / "images")
    check_maps(tmp_path / "images", "Bq/ml")
    proxmc.deconvolve(series, fwhm=4, steps=8).save(tmp_path / "images", overwrite=True)
    assert not list(tmp_path.glob("images/*.dcm"))
    (tmp_path / "study.csv").write_text(f"scan,roi,dicom\n{series},{folder / 'roi.nii'},yes\n")
    rows = proxmc.cohort(tmp_path / "study.csv", tmp_path / "cohort", fwhm=4, steps=20, labels=[5], workers=1)
    check_segments(tmp_path / "cohort" / rows[0]["folder"])
    (tmp_path / "study.csv").write_text(f"scan,roi,dicom\n{series},{folder / 'roi.nii'},archive/p1\n")
    rows = proxmc.cohort(tmp_path / "study.csv", tmp_path / "cohort", fwhm=4, steps=20, labels=[5], workers=1)
    assert rows[0]["dicom"] == "archive/p1" and not list(tmp_path.glob("cohort/*/*.dcm"))


@pytest.mark.parametrize(
    ("tags", "settings", "cause"),
    [
        (None, {}, "NIfTI-1, not DICOM"),
        ({"FrameOfReferenceUID": None}, {}, "Frame of Reference"),
        ({"StudyInstanceUID": None}, {}, "UID of its study"),
        ({"ImagePositionPatient": None}, {"spacing": 2}, "lack their position"),
        ({}, {"spacing": 2}, "--spacing"),
        ({}, {"frame": "all"}, "one frame"),
    ],
)
def test_a_source_that_results_cannot_join_is_refused_before_the_run(tags, settings, cause, tmp_path):
    series, roi = write_series(tmp_path / "series", **tags or {})
    with pytest.raises(ValueError, match=f"dicom.*{cause}"):
        # These steps would take a day.
        proxmc.deconvolve(roi if tags is None else series, fwhm=4, steps=10**9, dicom=True, **settings)


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as server:
        return server.getsockname()[1]


@pytest.fixture
def orthanc(tmp_path):
    """A function that sends a request to an archive of its own."""
    path = shutil.which("Orthanc", path=os.environ["PATH"] + ":/usr/sbin")
    if not path:
        pytest.skip("Orthanc is not installed")
    port, store = free_port(), str(tmp_path / "store")
    settings = {"HttpPort": port, "RemoteAccessAllowed": False, "DicomServerEnabled": False}
    (tmp_path / "orthanc.json").write_text(json.dumps(settings | {"StorageDirectory": store, "IndexDirectory": store}))
    direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))

    def request(route, content=None):
        with direct.open(f"http://127.0.0.1:{port}/{route}", content) as response:
            return json.load(response)

    with subprocess.Popen([path, tmp_path / "orthanc.json"], stderr=subprocess.DEVNULL) as server:
        try:
            while True:
                assert server.poll() is None, "Orthanc did not start"
                with socket.socket() as probe:
                    if probe.connect_ex(("127.0.0.1", port)) == 0:
                        break
                time.sleep(0.05)
            yield request
        finally:
            server.kill()


def test_an_archive_files_them_in_the_sources_study(results, orthanc):
    series, _, files = results
    for path in [*series.iterdir(), *files]:
        assert orthanc("instances", path.read_bytes())["Status"] == "Success"
    (study,) = orthanc("studies?expand")
    assert study["PatientMainDicomTags"]["PatientName"] == IDENTITY["PatientName"]
    found = sorted((own["MainDicomTags"]["Modality"], len(own["Instances"])) for own in orthanc("series?expand"))
    assert found == [("PT", 1)] * 3 + [("PT", SHAPE[2]), ("RTSTRUCT", 1), ("SEG", 1)]
