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


def test_the_modality_sets_the_noise_but_not_under_the_basic_model(tmp_path, read):
    scan = write(tmp_path)
    info = read(scan)[2]
    assert (info["modality"], info["unit"], info["frame_start_s"], info["frame_duration_s"]) == ("PT", "kBq/mL", 0, 600)
    for name, flags, power in ("default", [], 1), ("basic", ["--weight", 0.1], 0):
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
    ],
)
def test_suv_matches_a_hand_calculation(tmp_path, read, changes, flags, factor):
    values, _, info = read(write(tmp_path, **changes), "--suv", *flags)
    assert values == pytest.approx(factor * ball(), rel=1e-5) and info["unit"] == "SUVbw"


@pytest.mark.parametrize("key", sorted(SIDECAR.keys() - {"TimeZero", "FrameTimesStart", "FrameDuration"}))
def test_what_suv_lacks_is_named(tmp_path, key):
    assert key in refusal("inspect", write(tmp_path, **{key: None}), "--suv")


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
