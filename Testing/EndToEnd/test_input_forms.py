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
PROBES = [(0, 0, 0), (23, 0, 0), (0, 19, 0), (0, 0, 11), (23, 19, 11), (7, 12, 4), (15, 3, 7)]
LIMITS = {"timeout": 10, "preexec_fn": lambda: resource.setrlimit(resource.RLIMIT_AS, (4 << 30, 4 << 30))}


@pytest.mark.parametrize("name", CASES)
def test_form(name, read):
    case = CASES[name]
    if case.refusal:
        assert re.search(case.refusal, refusal("inspect", case.path, **LIMITS).split(": ", 3)[3])
        return

    values, affine, info = read(case.path, **LIMITS)
    assert values.sum() == pytest.approx(case.values.sum())
    assert info["voxel_ml"] == pytest.approx(abs(np.linalg.det(case.affine)) / 1000, rel=1e-3)
    for probe in PROBES:
        index = np.linalg.solve(affine, case.affine @ (*probe, 1))[:3]
        assert np.abs(index - index.round()).max() < 0.02
        assert values[tuple(index.round().astype(int))] == case.values[probe]
    assert bool(info["warnings"]) == bool(re.search("differs|stale|no_orientation|duplicate|localizer", name))
