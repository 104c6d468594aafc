"""Body-weight SUV against the formula, worked by hand."""

import numpy as np
import pytest
from conftest import refusal
from dicom_files import HALF_LIFE, legacy_pet, pet, stack, write_files
from pet_series import CASES, HOUR, MEAN_DELAY, ZIRCONIUM, after, by_ge
from sample_volume import VOLUME

# The files, what the refusal names, and the flags that mend it.
FAULTS = {
    "no weight": (pet(PatientWeight=None), "Weight", "--patient-weight 70"),
    "zero weight": (pet(PatientWeight="0"), "Weight", "--patient-weight 70"),
    "no dose": (pet({"RadionuclideTotalDose": None}), "Dose", "--dose 350"),
    "impossible dose": (pet({"RadionuclideTotalDose": "3.5e14"}), "impossible", "--dose 350"),
    "no half-life": (pet({"RadionuclideHalfLife": None}), "Half Life", f"--half-life {HALF_LIFE}"),
    "no injection": (pet({"RadiopharmaceuticalStartTime": None}), "Start Time", "--injection-time 10:00"),
    "no scan time": (pet(SeriesTime=None, AcquisitionTime=None), "Series Time", "--scan-time 11:00"),
    "no decay correction": (pet(DecayCorrection=None), "Decay Correction", "--scan-time 2025-01-01T11:00:00"),
    "injected after": (pet({"RadiopharmaceuticalStartTime": "120000"}), "cannot be right", "--injection-time 10:00"),
    "shifted date": (
        pet({"RadiopharmaceuticalStartDateTime": "20190101100000"}),
        "cannot be right",
        "--injection-time 2025-01-01T10:00",
    ),
    "long-lived, no date": (pet(ZIRCONIUM), "days later", None),
    "two weights": (pet()[:5] + pet(PatientWeight="90")[5:], "varies", "--patient-weight 70"),
    "counts": (pet(Units="CNTS"), "Philips", None),
    "no attenuation correction": (pet(CorrectedImage=["DECY"]), "attenuation", None),
    "CT": (stack(), "needs a PET series", None),
}


@pytest.mark.parametrize("name", CASES)
def test_suv(tmp_path, read, name):
    files, factor = CASES[name]
    values, _, info = read(write_files(tmp_path / "in", files), "--suv")
    assert np.allclose(values, 2.5 * VOLUME * factor, rtol=1e-6, atol=0) and info["unit"] == "SUVbw"


@pytest.mark.parametrize("name", FAULTS)
def test_what_is_missing_is_named_and_a_flag_supplies_it(tmp_path, read, name):
    files, cause, flags = FAULTS[name]
    folder = write_files(tmp_path / "in", files)
    message = refusal("inspect", folder, "--suv")
    assert cause in message
    if flags:
        assert flags.split()[0] in message
        assert np.allclose(read(folder, "--suv", *flags.split())[0], 2.5 * VOLUME * after(HOUR), rtol=1e-6, atol=0)


@pytest.mark.parametrize(
    "files, warning",
    [
        (pet({"RadiopharmaceuticalStartTime": "220000"}), "half-lives"),
        (pet({"RadionuclideTotalDose": "350000"}), "unusual"),
        (pet(PatientWeight="1"), "unusual"),
        (pet({"RadiopharmaceuticalStartDateTime": "20250101100000+0000"}), "time zone"),
        (pet(SeriesTime="101500", FrameReferenceTime="150000"), "reference times"),
        (pet(SeriesTime="105000", FrameReferenceTime="0"), "reference times"),
        (by_ge("030000"), "maker's own record"),
    ],
)
def test_what_is_implausible_gets_a_warning(tmp_path, read, files, warning):
    assert warning in read(write_files(tmp_path / "in", files), "--suv")[2]["warnings"][0]


def test_it_finds_the_pet_beside_a_ct_and_shows_what_it_used(tmp_path, read):
    info = read(write_files(tmp_path / "in", pet() + stack(series=2)), "--suv")[2]
    used = {"weight_kg": 70, "dose_mbq": 350, "half_life_seconds": HALF_LIFE, "uptake_seconds": HOUR}
    assert info["suv"].pop("lean_mass_kg") is None
    assert info["suv"] == pytest.approx({"factor": after(HOUR), **used}) and not info["warnings"]


def test_a_flag_corrects_the_file_or_says_that_it_cannot(tmp_path, read):
    folder = write_files(tmp_path / "activity", pet())
    assert np.allclose(read(folder, "--suv", "--patient-weight", 35)[0], 1.25 * VOLUME * after(HOUR), rtol=1e-6, atol=0)
    assert "already" in refusal("inspect", write_files(tmp_path / "suv", pet(Units="GML")), "--suv", "--dose", 300)


@pytest.mark.parametrize(
    ("flags", "seconds"),
    [
        ("--injection-time 10:00 --scan-time 11:00", 0),
        ("--scan-time 11:00", 0),
        ("--injection-time 09:50", 600),
        ("--injection-time 09:50 --scan-time 10:00", 600),
        ("--injection-time 09:50 --scan-time 11:00", 600),
    ],
)
def test_what_is_corrected_to_the_injection_is_not_corrected_again(tmp_path, read, flags, seconds):
    info = read(write_files(tmp_path / "in", pet(DecayCorrection="ADMIN")), "--suv", *flags.split())[2]
    assert info["suv"]["factor"] == pytest.approx(after(seconds))
    assert any("not used" in warning for warning in info["warnings"]) == ("11:00" in flags)


def test_a_recorded_injection_at_the_scans_start_is_corrected_too(tmp_path, read):
    folder = write_files(tmp_path / "in", pet({"RadiopharmaceuticalStartTime": "110000"}, DecayCorrection="ADMIN"))
    info = read(folder, "--suv", "--injection-time", "10:00", "--scan-time", "11:00")[2]
    assert info["suv"]["factor"] == pytest.approx(after(HOUR)) and not info["warnings"]


def test_a_series_time_that_the_maker_confirms_gets_no_warning(tmp_path, read):
    files = by_ge("110000", AcquisitionTime="113000", FrameReferenceTime="150000")
    info = read(write_files(tmp_path / "in", files), "--suv")[2]
    assert info["suv"]["uptake_seconds"] == HOUR and not info["warnings"]


def test_a_legacy_converted_file_has_a_time_for_each_frame(tmp_path, read):
    values = read(write_files(tmp_path / "in", [legacy_pet()]), "--suv")[0]
    assert np.allclose(values, 2.5 * VOLUME * after(HOUR + MEAN_DELAY + 600 * (np.arange(12) > 5)), rtol=1e-6, atol=0)
    uncorrected = write_files(tmp_path / "raw", [legacy_pet(CorrectedImage=["DECY"])])
    assert "attenuation" in refusal("inspect", uncorrected, "--suv")


def test_the_list_tells_a_corrected_series_from_its_twin_and_suv_takes_it(tmp_path, read):
    folder = write_files(tmp_path / "in", pet(series=1, CorrectedImage=["DECY"]) + pet(series=2))
    message = refusal("inspect", folder)
    assert "1 (PT, not attenuation-corrected" in message and "2 (PT, attenuation-corrected" in message
    assert [one["chosen"] for one in read(folder, "--suv")[2]["series"]] == [False, True]


# The lean mass in kg of 70 kg at 175 cm, whose body-mass index is 22.857.
@pytest.mark.parametrize(
    "kind, sex, lean", [("lbm", "M", 55.857), ("lbm", "F", 45.197), ("james", "M", 56.52), ("james", "F", 51.22)]
)
def test_suv_by_lean_body_mass(tmp_path, read, kind, sex, lean):
    values, _, info = read(write_files(tmp_path / "in", pet(PatientSize="1.75", PatientSex=sex)), "--suv-kind", kind)
    assert np.allclose(values, 2.5 * VOLUME * after(HOUR) * lean / 70, rtol=2e-5, atol=0)
    assert info["unit"].startswith("SUVlbm") and not info["warnings"]
    scaled = write_files(tmp_path / "suv", pet(Units="GML", PatientWeight=None))
    flags = ["--suv", "--suv-kind", kind, "--patient-weight", 70, "--patient-height", 175, "--patient-sex", sex]
    assert np.allclose(read(scaled, *flags)[0], 2.5 * VOLUME * lean / 70, rtol=2e-5, atol=0)


@pytest.mark.parametrize(
    "tags, flag",
    [
        ({"PatientSex": "F"}, "--patient-height"),
        ({"PatientSize": "1.7"}, "--patient-sex"),
        ({"PatientSize": "1.7", "PatientSex": "O"}, "--patient-sex"),
    ],
)
def test_a_missing_height_or_sex_is_named(tmp_path, tags, flag):
    assert flag in refusal("inspect", write_files(tmp_path / "in", pet(**tags)), "--suv-kind", "lbm")
