"""Python's hints and the setters of both kinds of filter are those of the table of settings."""

import re
import typing
from collections.abc import Sequence

import proxmc.itk
import pytest
from conftest import ROOT
from proxmc import _settings

HINTS = {
    "deconvolve": _settings.Deconvolving,
    "lowrank": _settings.Denoising,
    "lesions": _settings.Measuring,
    "regions": _settings.Correcting,
}
FILTERS = {
    "deconvolve": "ProximalULADeconvolutionFilter",
    "lowrank": "NuclearNormDenoisingFilter",
    "lesions": "ProximalLesionFilter",
    "regions": "ProximalRegionFilter",
}
# What a hint must admit, by the setting's form.
TYPES = {"number": float, "length": float, "per axis": float, "count": int, "switch": bool, "choice": bool}
TYPES |= {"name": str, "list": Sequence, "image": typing.Any}
# The filters leave these to ITK or to the program.
NO_SETTER = {"psf-centre", "psf-offset", "psf-spacing", "threads", "tile", "title", "ct", "names", "no-positive"}
# The deconvolution filters choose it by their class and SetProposal, and regions need no chain.
ELSEWHERE = {("deconvolve", "sampler"), ("regions", "sampler"), ("regions", "guide"), ("regions", "reference")}
SET = [row for row in _settings.TABLE if row.flag not in NO_SETTER and (row.command, row.flag) not in ELSEWHERE]
# A value for each setting that takes no plain number.
VALUES = {"boundary": "periodic", "prior": "tv", "edge": "sharp", "polarity": "cold", "sampler": "mala"}
VALUES |= {"range": [1, 2], "threshold": [4], "liver-point": [1, 2, 3], "quantiles": [0.25]}


def test_the_typed_keywords_are_those_of_the_table():
    assert {command: set(hints.__annotations__) for command, hints in HINTS.items()} == _settings.KEYWORDS
    for row in _settings.TABLE:
        hint = HINTS[row.command].__annotations__[row.keyword]
        admitted = {typing.get_origin(own) or own for own in (hint, *typing.get_args(hint))}
        assert TYPES[row.form] in admitted, row


@pytest.mark.parametrize("command", FILTERS)
def test_each_setter_of_proxmc_itk_gives_its_flag_and_starts_at_its_default(command):
    for row in (row for row in SET if row.command == command):
        sampler = getattr(proxmc.itk, FILTERS[command]).New()
        setter, first = getattr(sampler, f"Set{row.accessor}"), getattr(sampler, f"Get{row.accessor}")()
        if not row.default:
            assert first in (None, ()), row
        elif row.flag != "sampler":
            parts = first if isinstance(first, tuple) else [first]
            assert (
                ["Off", "On"][first] if row.form == "switch" else ",".join(map(_settings.spelt, parts))
            ) == row.default
        if row.form != "image":
            setter(VALUES.get(row.flag, 7))
            assert _settings.Settings.of(sampler._values).flags.keys() == {row.flag}, row


def header_with_its_bases(name):
    text = (ROOT / f"Filters/include/itk{name}.h").read_text()
    return text + "".join(map(header_with_its_bases, re.findall(r'#include "itk(Proximal\w+Filter)\.h"', text)))


@pytest.mark.parametrize("command", FILTERS)
def test_each_setter_in_cpp_changes_its_rows_member(command):
    header = header_with_its_bases(FILTERS[command])
    table = (ROOT / "Modules/Settings/src/SettingTable.cpp").read_text()
    members = set(re.findall(r'MEMBER\(([\w.]+)\),[^,]+,[^,]+, "(\w+)"', table))
    made = {(member, name) for name, member in re.findall(r"proxmcSettingMacro\((\w+), ([\w.]+)\)", header)}
    assert made - members <= {("regions.reference", "Reference")} and len(made) > 8
    setters = {name for _, name in made} | set(re.findall(r"(?:void Set|proxmcImageMacro\()(\w+)", header))
    assert {row.accessor for row in SET if row.command == command} <= setters
