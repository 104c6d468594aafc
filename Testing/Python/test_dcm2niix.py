"""A series that dcm2niix has converted has the SUV of its DICOM files, or a refusal that leads to it."""

import json
import re
import subprocess
import sys

import dcm2niix
import pytest
from conftest import PROGRAM, ROOT

sys.path.append(str(ROOT / "Testing/EndToEnd"))
from dicom_files import write_files  # noqa: E402
from pet_series import CASES, RATE, pet  # noqa: E402


def beds():
    """The first slices are of the second bed, and say how much was made up for."""
    files = pet(DecayFactor=f"{2.718282 ** (RATE * 150):.4f}")
    for file in files[:6]:
        file.update({"AcquisitionTime": "111000", "DecayFactor": f"{2.718282 ** (RATE * 750):.4f}"})
    return files


SERIES = {name: files for name, (files, _) in CASES.items()} | {"beds with decay factors": beds()}
# The sidecar drops the kind of an SUV and Philips's scales, so these need the DICOM files.
LOST = {"lean body mass", "ideal body weight", "surface area", "Philips SUV scale", "Philips activity scale"}
# When each was injected, and the time to which its values are corrected, if not at 10:00 and 11:00.
TRUE_TIMES = {
    "none": ("10:00", "11:22:30"),
    "midnight": ("23:30", "00:30"),
    "days later": ("2024-12-29T10:00", "2025-01-01T11:00"),
    "dynamic before injection": ("11:00:20", "11:00"),
    "overwritten series time": ("10:00", "10:59:59.6"),
    "overwritten series time, GE": ("10:00", "11:05"),
}
# No other series may need its time to be given.
DOUBTED = {
    "none",
    "later bed",
    "days later",
    *(name for name in SERIES if "series time" in name or "GE's time" in name),
}


def inspect(*words):
    return subprocess.run([PROGRAM, "inspect", *words, "--suv", "--json"], capture_output=True, text=True)


@pytest.mark.parametrize("name", SERIES)
def test_the_sidecar_gives_the_series_suv(tmp_path, name):
    series = write_files(tmp_path / "dicom", SERIES[name])
    # Unless it is told not to, it leaves out the weight.
    subprocess.run([dcm2niix.bin, "-ba", "n", "-f", "pet", "-o", tmp_path, series], check=True, capture_output=True)
    injection, scan = TRUE_TIMES.get(name, ("10:00", "11:00"))
    known = {"--injection-time": injection} | ({"--scan-time": scan} if name in DOUBTED else {})
    known |= {"already SUV": {"--unit": "SUV"}, "dose in MBq": {"--dose": "350"}}.get(name, {})
    flags = []
    while (done := inspect(tmp_path / "pet.nii", *flags)).returncode != 0:
        asked = [flag for flag in re.findall(r"--[a-z-]+", done.stderr) if flag in known]
        if not asked:
            break
        flags += [asked[0], known.pop(asked[0])]
    if name in LOST:
        assert done.returncode == 2 and "DICOM series" in done.stderr
    else:
        assert done.returncode == 0, done.stderr
        expected = json.loads(inspect(series).stdout)["values"]
        assert json.loads(done.stdout)["values"] == pytest.approx(expected, rel=1e-4)
