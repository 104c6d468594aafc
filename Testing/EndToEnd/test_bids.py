"""A PET's JSON sidecar: the modality, the unit, the frames' times and SUV."""

import json

import numpy as np
import pytest
from conftest import ball, proxmc, refusal, save, summary

SIDECAR = {
    "Units": "kBq/mL",
    "TracerRadionuclide": "F18",
    "InjectedRadioactivity": 350,
    "InjectedRadioactivityUnits": "MBq",
    "BodyWeight": 70,
    "TimeZero": "11:00:00",
    "InjectionStart": -3600,
    "ImageDecayCorrected": True,
    "ImageDecayCorrectionTime": 0,
    "FrameTimesStart": [0],
    "FrameDuration": [600],
}
DECAY = np.log(2) / 6586.2
FACTOR = 70 / 350 * np.exp(DECAY * 3600)


def write(folder, **changes):
    """None leaves a key out."""
    fields = {key: value for key, value in (SIDECAR | changes).items() if value is not None}
    (folder / "sub-01_pet.json").write_text(json.dumps(fields))
    return save(folder / "sub-01_pet.nii.gz", ball())


def test_the_modality_sets_the_noise_unless_that_is_given(tmp_path, read):
    scan = write(tmp_path)
    info = read(scan)[2]
    assert (info["modality"], info["unit"], info["frame_start_s"], info["frame_duration_s"]) == ("PT", "kBq/mL", 0, 600)
    for name, flags, power in ("default", [], 1), ("weight", ["--weight", 0.1], 1), ("given", ["--noise-sd", 2], 0):
        proxmc("deconvolve", scan, "--fwhm", 2, "--steps", 20, *flags, "-o", tmp_path / name)
        assert summary(tmp_path / name)["noise"]["power"] == power


@pytest.mark.parametrize(
    ("changes", "flags", "factor"),
    [
        ({}, [], FACTOR),
        ({"Units": "Bq/mL"}, [], FACTOR / 1000),
        ({"InjectedRadioactivity": "10", "InjectedRadioactivityUnits": "mCi"}, [], FACTOR * 350 / 370),
        ({"TracerRadionuclide": "[11C]"}, [], 0.2 * 2 ** (3600 / 1221.8)),
        ({"ImageDecayCorrectionTime": -3600}, [], 0.2),
        ({"ImageDecayCorrected": False}, [], FACTOR * DECAY * 600 / -np.expm1(-DECAY * 600)),
        ({"BodyWeight": "n/a"}, ["--patient-weight", 35], FACTOR / 2),
        ({"InjectionStart": None}, ["--injection-time", "10:00"], FACTOR),
        ({"Units": "SUVbw"}, [], 1),
        ({"InjectedRadioactivity": 1e4, "InjectedRadioactivityUnits": "\u00b5Ci"}, [], FACTOR * 350 / 370),
        ({"AttenuationCorrection": "CT-based, no scatter correction"}, [], FACTOR),
    ],
)
def test_suv_matches_a_hand_calculation(tmp_path, read, changes, flags, factor):
    values, _, info = read(write(tmp_path, **changes), "--suv", *flags)
    assert values == pytest.approx(factor * ball(), rel=1e-5) and info["unit"] == "SUVbw"


@pytest.mark.parametrize("key", sorted(SIDECAR.keys() - {"TimeZero", "FrameTimesStart", "FrameDuration"}))
def test_what_suv_lacks_is_named(tmp_path, key):
    assert key in refusal("inspect", write(tmp_path, **{key: None}), "--suv")


# What PET2BIDS makes of dcm2niix's sidecar for a static scan, if it is not told when the injection was.
CONVERTED = {
    "DecayCorrection": "START",
    "AttenuationCorrection": "measured",
    "SeriesTime": "11:00:00",
    "ScanStart": 0,
    "InjectionStart": 0,
}
ADMIN = CONVERTED | {"DecayCorrection": "ADMIN", "ImageDecayCorrectionTime": -3600}
TIMES = "--injection-time 10:00 --scan-time 11:00"
# The changes to the sidecar, what the refusal names, and the flags that lead to the right SUV.
FAULTS = {
    "no time of injection": ({"InjectionStart": 0}, "converters write 0", "--injection-time 10:00"),
    "and the last bed first": (
        CONVERTED | {"FrameTimesStart": [900], "DecayCorrectionFactor": [np.exp(DECAY * 1200)]},
        "converters write 0",
        "--injection-time 10:00",
    ),
    "dose in Bq": ({"InjectedRadioactivity": 3.5e8}, "impossible", "--dose 350"),
    "dose in MBq": ({"InjectedRadioactivityUnits": "Bq"}, "impossible", "--dose 350"),
    "more than the dose": ({"InjectedRadioactivity": 0.35}, "times the activity", "--dose 350"),
    "half-life in minutes": ({"RadionuclideHalfLife": 109.77}, "TracerRadionuclide has", "--half-life 6586.2"),
    "duration in ms": ({"FrameDuration": [600000]}, "in seconds", "--scan-time 11:00"),
    "frames from another zero": (
        {"TimeZero": "10:00:00", "InjectionStart": 0, "ScanStart": 3600},
        "before its ScanStart",
        "--scan-time 11:00",
    ),
    "only TimeZero was moved": (CONVERTED | {"TimeZero": "10:00:00"}, "its SeriesTime", "--scan-time 11:00"),
    "another decay factor": ({"DecayCorrectionFactor": [1.5]}, "DecayCorrectionFactor", "--scan-time 11:00"),
    "corrected and not": ({"DecayCorrection": "NONE"}, "correct the one", None),
    "to the injection and not": ({"DecayCorrection": "ADMIN"}, "correct the one", None),
    "several beds": ({"ImageDecayCorrected": False, "DecayCorrection": "NONE"}, "bed position", "--scan-time 11:00"),
    "no method": ({"AttenuationCorrectionMethod": "NONE, 0.000000 cm-1,"}, "attenuation", None),
    "in words": ({"AttenuationCorrection": "No attenuation correction"}, "attenuation", None),
    "in other words": ({"AttenuationCorrection": "Not applied"}, "attenuation", None),
    "by its description": ({"SeriesDescription": "WB_NAC"}, "attenuation", None),
}


@pytest.mark.parametrize("name", FAULTS)
def test_what_contradicts_itself_or_physics_is_refused_with_a_remedy(tmp_path, read, name):
    changes, cause, flags = FAULTS[name]
    scan = write(tmp_path, **changes)
    message = refusal("inspect", scan, "--suv")
    assert cause in message
    if flags:
        assert flags.split()[0] in message
        assert read(scan, "--suv", *flags.split())[2]["suv"]["factor"] == pytest.approx(FACTOR)


@pytest.mark.parametrize("flags", ["", "--injection-time 10:00", TIMES])
@pytest.mark.parametrize("time", [-3600, 0, None])
def test_what_is_corrected_to_the_injection_is_not_corrected_again(tmp_path, read, flags, time):
    scan = write(tmp_path, **ADMIN | {"ImageDecayCorrectionTime": time})
    assert read(scan, "--suv", *flags.split())[2]["suv"]["factor"] == pytest.approx(0.2)


def test_the_scans_time_neither_corrects_twice_nor_vouches_for_the_injections(tmp_path, read):
    overwritten = {"SeriesTime": "14:00:00", "TimeZero": "14:00:00", "ImageDecayCorrectionTime": -4 * 3600}
    assert read(write(tmp_path, **ADMIN | overwritten), "--suv", *TIMES.split())[2]["suv"]["factor"] == pytest.approx(
        0.2
    )
    for flags in TIMES, "--scan-time 11:00":
        assert "no decay is left" in refusal(
            "inspect", write(tmp_path, ImageDecayCorrectionTime=-3600), "--suv", *flags.split()
        )
    early = write(tmp_path, **CONVERTED | {"SeriesTime": "10:40:00", "TimeZero": "10:40:00", "FrameTimesStart": [1200]})
    assert "--injection-time" in refusal("inspect", early, "--suv", "--scan-time", "11:00")


@pytest.mark.parametrize(
    ("changes", "shown"),
    [
        ({}, False),
        ({"DecayCorrectionFactor": [np.exp(DECAY * 300)]}, False),
        ({"DecayCorrectionFactor": [np.exp(DECAY * 900)], "FrameTimesStart": [600]}, True),
        ({"AcquisitionTime": "11:00:00"}, True),
    ],
)
def test_a_series_time_is_used_only_if_something_shows_it_to_be_the_scans(tmp_path, read, changes, shown):
    words = [write(tmp_path, **CONVERTED | changes), "--suv", "--injection-time", "10:00"]
    if not shown:
        assert "later reconstruction" in refusal("inspect", *words)
        words += ["--scan-time", "11:00"]
    assert read(*words)[2]["suv"]["factor"] == pytest.approx(FACTOR)


def test_a_long_half_life_needs_both_dates(tmp_path, read):
    words = [write(tmp_path, TracerRadionuclide="Zr89"), "--suv", "--injection-time", "2024-12-29T10:00"]
    assert "both dates" in refusal("inspect", *words)
    assert read(*words, "--scan-time", "2025-01-01T11:00")[2]["suv"]["uptake_seconds"] == 73 * 3600


def dynamic(folder, durations, starts=None, **changes):
    starts = starts or np.cumsum([0, *durations[:-1]]).tolist()
    scan = write(folder, **{"InjectionStart": 0, "FrameTimesStart": starts, "FrameDuration": durations} | changes)
    return save(scan, np.stack([ball()] * len(durations), -1)), "--frame", 1


def test_a_dynamic_scan_may_start_with_the_injection_but_a_late_one_does_not(tmp_path, read):
    info = read(*dynamic(tmp_path, [10, 60, 300], **CONVERTED), "--suv")[2]
    assert info["suv"]["factor"] == pytest.approx(0.2) and not info["warnings"]
    assert "--injection-time" in refusal("inspect", *dynamic(tmp_path, [300] * 4, **CONVERTED), "--suv")
    assert "--injection-time" in refusal("inspect", *dynamic(tmp_path, [900] * 4, **CONVERTED), "--suv")
    assert "is believed" in read(*dynamic(tmp_path, [300] * 4), "--suv")[2]["warnings"][0]


def test_frames_that_overlap_have_no_times_and_no_suv(tmp_path, read):
    words = dynamic(tmp_path, [60, 120, 180], [0, 60, 120], ImageDecayCorrected=False)
    info = read(*words)[2]
    assert info["frame_duration_s"] is None and "frame 2 starts before frame 1" in info["warnings"][0]
    assert "frame 2 starts before frame 1" in refusal("inspect", *words, "--suv")


@pytest.mark.parametrize(
    ("tables", "weight"),
    [
        ({"participants.tsv": "participant_id\tbody_weight\nsub-010\t50\nsub-01\t70\n"}, 70),
        (
            {
                "participants.tsv": "participant_id\tweight\nsub-01\t50\n",
                "sub-01/sub-01_sessions.tsv": "session_id\tbody_weight\nses-a\t60\nses-b\t70\n",
            },
            70,
        ),
        (
            {
                "participants.tsv": "participant_id\tbody_weight\nsub-01\tn/a\n",
                "phenotype/other.tsv": 'participant_id\tweight_loss\nsub-01\t"b\n',
                "phenotype/vitals.tsv": "participant_id\tsession_id\tweight\nsub-01\tses-b\t150\nsub-01\tses-c\t1\n",
                "phenotype/vitals.json": '{"weight": {"Units": "lbs"}}',
            },
            68.039,
        ),
        ({"participants.tsv": "participant_id\tbody_weight\nsub-01\t70\nsub-01\t80\n"}, "line 3"),
        (
            {
                "sub-01/sub-01_sessions.tsv": "session_id\tweight\nses-b\t150\n",
                "participants.json": '{"weight": {"Units": "lb"}}',
            },
            68.039,
        ),
        (
            {
                "participants.tsv": "participant_id\tweight\nsub-01\t150\n",
                "participants.json": '{"weight": {"Description": "In pounds"}}',
            },
            "no Units",
        ),
        ({"participants.tsv": "participant_id\tbody_weight\nsub-01\t70 kg\n"}, "not a number"),
        ({"participants.tsv": "participant_id\tbody_weight\nsub-02\t70\n"}, "body_weight"),
    ],
)
def test_the_weight_comes_from_the_datasets_tables(tmp_path, read, tables, weight):
    for folder in "sub-01/ses-b/pet", "phenotype":
        (tmp_path / folder).mkdir(parents=True)
    for name, content in tables.items():
        (tmp_path / name).write_text(content)
    scan = write(tmp_path / "sub-01/ses-b/pet", BodyWeight=None)
    if isinstance(weight, str):
        assert weight in refusal("inspect", scan, "--suv")
    else:
        assert read(scan, "--suv")[2]["suv"]["factor"] == pytest.approx(FACTOR * weight / 70, rel=1e-4)


def test_the_tables_give_the_lean_mass_and_must_agree_with_the_sidecar(tmp_path, read):
    (tmp_path / "sub-01/pet").mkdir(parents=True)
    (tmp_path / "participants.tsv").write_text("participant_id\tsex\theight\tbody_weight\nsub-01\tfemale\t175\t72\n")
    used = read(write(tmp_path / "sub-01/pet"), "--suv-kind", "james")[2]["suv"]
    assert (used["weight_kg"], used["lean_mass_kg"]) == pytest.approx((70, 51.22))
    assert "--patient-weight" in refusal("inspect", write(tmp_path / "sub-01/pet", BodyWeight=100), "--suv")


def test_a_flag_says_what_a_file_holds_unless_the_file_says_otherwise(tmp_path, read, scan):
    for unit, modality in ("SUV", "PT"), ("HU", "CT"), ("Bq/mL", "PT"):
        values, _, info = read(scan, "--unit", unit.lower())
        assert (info["unit"], info["modality"]) == (unit, modality) and values == pytest.approx(ball())
    assert "--unit" in refusal("inspect", scan, "--suv") and "SUV, HU" in refusal("inspect", scan, "--unit", "mm")
    facts = f"--unit Bq/mL --suv --patient-weight 70 --dose 350 --half-life 6586.2 {TIMES}"
    assert read(scan, *facts.split())[2]["suv"]["factor"] == pytest.approx(FACTOR / 1000)
    assert "holds kBq/mL" in refusal("inspect", write(tmp_path), "--unit", "SUV")
    assert "body weight" in refusal("inspect", write(tmp_path, Units="SUVlbm"), "--unit", "SUV")
    assert "is PT" in refusal("inspect", write(tmp_path, Units=None), "--unit", "HU")


def test_lesions_in_suv_compare_however_that_was_known(tmp_path):
    given = save(tmp_path / "suv.nii", ball() / 20 - 4)
    scaled = save(write(tmp_path), (ball() / 20 - 4) / FACTOR)
    for name, *words in ("a", given, "--unit", "SUV"), ("b", scaled, "--suv"):
        proxmc("lesions", *words, "--point=9.6,8,4", "--radius", 6, "--fwhm", 2.4, "--steps", 20, "-o", tmp_path / name)
        assert json.loads((tmp_path / name / "lesions.json").read_text())["settings"]["threshold"] == "4,50%"
    proxmc("compare", tmp_path / "a", tmp_path / "b", "-o", tmp_path / "change")
    (lesion,) = json.loads((tmp_path / "change/compare.json").read_text())["lesions"]
    assert lesion["total_ratio"]["estimate"] == pytest.approx(1, abs=0.02)


def test_fields_are_inherited_only_within_a_dataset(tmp_path, read):
    folder = tmp_path / "study/sub-01/pet"
    folder.mkdir(parents=True)
    scan = write(folder, Units=None)
    (tmp_path / "study/pet.json").write_text('{"Units": "kBq/mL", "BodyWeight": 10}', "utf-8-sig")
    (tmp_path / "study/trc-other_pet.json").write_text('{"Units": "Bq/mL"}')
    assert "Units" in refusal("inspect", scan, "--suv")
    (tmp_path / "study/dataset_description.json").write_text("{}")
    assert read(scan, "--suv")[2]["suv"]["factor"] == pytest.approx(FACTOR)


def test_a_sidecar_that_does_not_fit_only_warns_unless_suv_needs_it(tmp_path, read):
    info = read(write(tmp_path, FrameTimesStart=[0, 600]))[2]
    assert info["frame_start_s"] is None and "2 values for 1 frame" in info["warnings"][0]
    scan = write(tmp_path, BodyWeight="70,5")
    assert "BodyWeight" in refusal("inspect", scan, "--suv")
    (tmp_path / "sub-01_pet.json").write_text('{"Units": ')
    assert "sidecar cannot be read" in read(scan)[2]["warnings"][0] and "sidecar" in refusal("inspect", scan, "--suv")
