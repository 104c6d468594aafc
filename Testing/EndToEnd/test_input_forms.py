"""Every case of input_forms.py is read right, or refused with its cause."""

import re
import resource
import tempfile
from pathlib import Path

import input_forms
import numpy as np
import pytest
from conftest import refusal

FOLDER = tempfile.TemporaryDirectory()
CASES = input_forms.write_all(Path(FOLDER.name))
LIMITS = {"timeout": 10, "preexec_fn": lambda: resource.setrlimit(resource.RLIMIT_AS, (4 << 30, 4 << 30))}


@pytest.mark.parametrize("name", CASES)
def test_form(name, read):
    case = CASES[name]
    path = Path(FOLDER.name) / case["input"]
    if case["expect"] == "refuse" or case.get("cause") in ("shear", "tilt"):
        message = refusal("inspect", path, **LIMITS).split(": ", 3)[3]
        assert re.search(case["cause"].replace(" or ", "|").replace("data too", "data are too"), message)
        return

    values, affine, info = read(path, **LIMITS)
    expected = case["result"]
    assert values.sum() == pytest.approx(expected["sum"])
    assert info["voxel_ml"] == pytest.approx(expected["voxel_ml"], rel=1e-3)
    for probe in expected["probes"]:
        index = np.linalg.solve(affine, [*probe["point"], 1])[:3]
        assert np.abs(index - index.round()).max() < 0.02
        assert values[tuple(index.round().astype(int))] == probe["value"]
    assert bool(info["warnings"]) == bool(re.search("differs|stale|no_orientation|duplicate|localizer", name))
