"""Keywords, and their spelling as the command line's flags. The C++ code has the defaults and checks the values.

Its table of settings decides which keywords there are. The classes here give their types to editors and checkers.
"""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from difflib import get_close_matches
from typing import Any, NamedTuple, TypedDict

import numpy as np

from . import _core
from ._scanner import Scanner

Path = str | os.PathLike[str]
# One value, one for each axis, or the flag's own text, such as "0.2x0.2x0.6um".
Lengths = float | Sequence[float] | str


class Reading(TypedDict, total=False):
    """But for `spacing`, `nan`, `unit` and `frame`, these are for a path."""

    spacing: float | Sequence[float] | None
    nan: bool
    series: str | int | None
    frame: int | str | None
    channel: int | None
    unit: str | None
    crop: Any
    suv: bool
    suv_kind: str | None
    patient_weight: float | None
    patient_height: float | None
    patient_sex: str | None
    dose: float | None
    half_life: float | None
    injection_time: str | None
    scan_time: str | None


class Sampling(Reading, total=False):
    noise_sd: float | None
    weight: float | None
    sampler: str
    ess: float
    max_time: float | None
    steps: int | None
    step_size: float | None
    level: float
    seed: int
    threads: int | None


class Blurred(Sampling, total=False):
    fwhm: Lengths | None
    fwhm_sd: float | str | None
    scanner: Any
    psf: Any
    psf_centre: bool
    psf_offset: float | None
    psf_spacing: Lengths | None
    boundary: str
    prior: str | None
    positive: bool | None
    no_positive: bool
    fill: float | None
    noise_repeat: Any
    noise_power: float | None
    noise_roi: Any
    noise_map: Any
    noise_lag1: Lengths | None


class Deconvolving(Blurred, total=False):
    dicom: bool
    guide: Any
    tile: int | None
    resolution: float | str
    quantiles: Sequence[float]
    knockout: Any


class Denoising(Sampling, total=False):
    quantiles: Sequence[float]
    knockout: Any
    replicas: int


class Measuring(Blurred, total=False):
    threshold: float | str | Sequence[float | str] | None
    resolution: float | str | None
    edge: str
    polarity: str | None
    range: Sequence[float] | str | None
    margin: float | str | None
    point: Sequence[float] | None
    radius: float | str | None
    labels: Sequence[int | str] | str | None
    split: bool
    exclude: Any
    liver: Any
    liver_point: Sequence[float] | str | None
    ct: Any
    title: str | None
    dicom: bool


class Correcting(Blurred, total=False):
    names: Path | None
    title: str | None
    reference: int | str | Sequence[int | str] | None
    registration_sd: float | str
    guide: Any


class Row(NamedTuple):
    """A setting of one command. `accessor` follows Set and Get in the filters, and an unset `default` is empty."""

    flag: str
    form: str
    command: str
    accessor: str | None
    default: str

    @property
    def keyword(self) -> str:
        return self.flag.replace("-", "_")


TABLE = [Row(*row) for row in _core.settings()]
TABLE += [Row(f"no-{row.flag}", "switch", row.command, None, "") for row in TABLE if row.form == "choice"]


def _in_table(*, form: str | None = None, command: str | None = None) -> set[str]:
    return {row.keyword for row in TABLE if row.form == form or row.command == command}


READING = set(Reading.__annotations__)
KEYWORDS = {
    "deconvolve": READING | _in_table(command="deconvolve") | {"dicom"},
    "lowrank": READING | _in_table(command="lowrank"),
    "lesions": READING | _in_table(command="lesions") | {"point", "radius", "labels", "dicom"},
    "regions": READING | _in_table(command="regions"),
}
IMAGES = _in_table(form="image") | {"roi", "crop", "names"}
# False gives the flag's opposite, where for another switch it gives nothing.
CHOICES = _in_table(form="choice")
SWITCHES = _in_table(form="switch") | CHOICES | {"suv", "dicom"}
PER_AXIS = _in_table(form="per axis") | {"spacing"}
LENGTHS = _in_table(form="length") | PER_AXIS | {"radius"}
NAMES = _in_table(form="name") | {"suv_kind", "patient_sex", "unit"}
# Only the program deals with these.
FOR_THE_PROGRAM = (READING - {"spacing", "nan"}) | {"psf_spacing", "point", "radius", "labels", "dicom", "tile"}


def is_path(value: object) -> bool:
    return isinstance(value, str | os.PathLike)


def flag_of(keyword: str) -> str:
    return keyword.replace("_", "-")


def check_keywords(settings: Mapping[str, Any], known: set[str]) -> None:
    for keyword in settings.keys() - known:
        near = get_close_matches(keyword, sorted(known), 1)
        raise TypeError(f"there is no keyword '{keyword}'" + (f"; is it '{near[0]}'?" if near else ""))


def spelt(value: Any) -> str:
    if isinstance(value, int | np.integer):
        return str(int(value))
    return value if isinstance(value, str) else repr(float(value)).removesuffix(".0")


@dataclass
class Settings:
    flags: dict[str, str]
    images: dict[str, Any]

    @staticmethod
    def of(keywords: Mapping[str, Any], reverse_axes: bool = False) -> "Settings":
        """`reverse_axes` is for an array, whose first axis is the file's last."""
        settings = Settings({}, {})
        for keyword, value in keywords.items():
            if value is None or (keyword in SWITCHES - CHOICES and not value):
                continue
            if keyword in IMAGES:
                settings.images[keyword] = value
            elif keyword in SWITCHES:
                settings.flags[flag_of(keyword if value else f"no_{keyword}")] = ""
            else:
                try:
                    parts = [spelt(part) for part in ([value] if np.ndim(value) == 0 else value)]
                except (TypeError, ValueError):
                    raise ValueError(f"{keyword}: {value!r} is not a number, a text or a list of those") from None
                text = ("x" if keyword in PER_AXIS else ",").join(parts)
                if reverse_axes and keyword in PER_AXIS:
                    lengths = text.lower().rstrip("munµμ")
                    text = "x".join(lengths.split("x")[::-1]) + text[len(lengths) :]
                if reverse_axes and keyword in {"point", "liver_point"}:
                    text = ",".join(text.split(",")[::-1])
                settings.flags[flag_of(keyword)] = text
        return settings

    def needs_program(self) -> bool:
        given = {*self.images, *(flag.replace("-", "_") for flag in self.flags)}
        paths = any(is_path(image) for name, image in self.images.items() if name != "scanner")
        return bool(given & FOR_THE_PROGRAM) or paths

    def flags_in_memory(self) -> dict[str, str]:
        """The core takes a profile as its text."""
        return self.flags | ({"scanner": Scanner.of(self.images["scanner"]).text()} if "scanner" in self.images else {})

    def words(self) -> list[str]:
        """Once all images are paths. Joined by '=', no value can be taken for a flag."""
        paths = {flag_of(keyword): os.path.abspath(path) for keyword, path in self.images.items()}
        return [
            f"--{flag}" if flag.replace("-", "_") in SWITCHES else f"--{flag}={value}"
            for flag, value in {**self.flags, **paths}.items()
        ]
