"""Results. Each holds the files of the command line's folder, so either side reads what the other wrote."""

import html
import json
import os
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, ClassVar

import numpy as np

from . import _core, _settings
from ._images import Form, Geometry, Kind, Picture, form_of
from ._messages import warn

IMAGE_ENDING = ".nii.gz"
POSTERIOR = "posterior.proxmc"
PROJECTION = "projection.png"
LABEL_IMAGES = ("estimate", "inner", "outer", "envelope")
FORMAT_VERSION = 1
Row = dict[str, Any]


@dataclass(repr=False, eq=False)
class Result:
    """`summary` is the contents of the folder's JSON file."""

    _SUMMARY_NAME: ClassVar[str]
    summary: dict[str, Any]
    _files: dict[str, bytes]
    _values: Mapping[str, np.ndarray] = field(default_factory=dict)
    _form: Form | None = None
    _sketch: _core.Sketch | None = None

    def save(self, folder: _settings.Path, *, overwrite: bool = False, save_posterior: bool = True) -> None:
        """Write the command line's files. A folder that holds results is refused without `overwrite`.

        `save_posterior` keeps what `interval` needs for other levels, at 72 bytes a voxel.
        """
        sketch = self._sketch if save_posterior else None
        files = [name for name in self.summary["files"] if name != POSTERIOR] + [POSTERIOR] * (sketch is not None)

        def write(aside: bytes) -> None:
            def path(name: str) -> bytes:
                return os.path.join(aside, name.encode())

            for name, content in self._files.items():
                _core.write_file(path(name), content)
            for name, values in self._values.items():
                _core.write_image(path(name + IMAGE_ENDING), Picture(self._geometry(), values), name in LABEL_IMAGES)
            if sketch is not None:
                _core.write_posterior(
                    path(POSTERIOR), sketch, self._geometry(), self.summary["ess"]["median"], self.summary["warnings"]
                )

        summary = json.dumps({**self.summary, "files": files}, indent=2) + "\n"
        warn(_core.commit(os.fsencode(folder), self._SUMMARY_NAME, summary, overwrite, write))

    def _geometry(self) -> Geometry:
        assert self._form is not None
        return self._form.geometry

    def _image(self, name: str) -> Any:
        assert self._form is not None
        return self._form.image(self._values[name], name in LABEL_IMAGES) if name in self._values else None


def _image_property(name: str, doc: str) -> Any:
    return property(lambda self: self._image(name), doc=doc)


@dataclass(repr=False, eq=False)
class ImageResult(Result):
    """What `deconvolve` and `lowrank` return. Its images have the input's type and geometry.

    `traces` is for ArviZ, as in `arviz.convert_to_dataset(result.traces)`: one chain of the energy and of a few
    hundred voxels, whose flat indices are `traced_voxels`. Beyond 512 samples, each draw is the mean of several in a
    row. A folder does not keep them.

    With `frame="all"`, an array or a nibabel image has a fourth axis, and the other kinds come as a list of frames.
    """

    _SUMMARY_NAME = "summary.json"
    traces: dict[str, np.ndarray] = field(default_factory=dict)
    traced_voxels: list[int] = field(default_factory=list)

    mean = _image_property("mean", "The posterior mean.")
    sd = _image_property("sd", "The posterior SD.")
    map = _image_property("map", "The image of highest posterior density.")
    interval_width = _image_property("interval_width", "Of the central interval at the run's level.")
    residual = _image_property("residual", "The input less what the mean predicts, whitened.")
    noise_sd = _image_property("noise_sd", "The noise's SD, if it was estimated.")

    @property
    def quantiles(self) -> dict[float, Any]:
        """The quantile images, by their probabilities."""
        return {round(float(name[1:]) / 100, 10): self._image(name) for name in self._values if name.startswith("q")}

    @property
    def replicas(self) -> list[Any]:
        """The posterior predictive replicas of `lowrank`."""
        return [self._image(name) for name in self._values if name.startswith("replica_")]

    def interval(self, level: float | None = None) -> tuple[Any, Any]:
        """The lower and upper ends of each voxel's central interval, by default at the run's level."""
        assert self._form is not None
        level = self.summary["settings"]["level"] if level is None else level
        ends = round((1 - level) / 2, 10), round((1 + level) / 2, 10)
        if self._sketch is None and set(ends) <= (stored := self.quantiles).keys():
            return stored[ends[0]], stored[ends[1]]
        lower, upper = self._posterior().interval(level)
        warn(filter(None, [_core.tail_warning(ends[0], self.summary["ess"]["median"])]))
        return self._form.image(lower), self._form.image(upper)

    def exceedance(self, threshold: float) -> Any:
        """The probability that each voxel is above a value."""
        assert self._form is not None
        return self._form.image(self._posterior().exceedance(threshold))

    def _posterior(self) -> _core.Sketch:
        if self._sketch is None:
            remedy = (
                "tiles store none, so ask for quantiles"
                if self.summary["settings"].get("tile")
                else "run with --save-posterior"
            )
            raise ValueError(f"these results hold no stored posterior; {remedy}")
        return self._sketch

    def _repr_png_(self) -> bytes:
        return self._files["overview.png"]

    def __repr__(self) -> str:
        state = "converged" if self.summary["converged"] else "not converged"
        frames = self.summary.get("frames")
        size = f"{len(frames)} frames" if frames else f"ESS {self.summary['ess']['median']:.0f}"
        return f"<ImageResult: {state}, {size}, {len(self.summary['warnings'])} warnings>"


def threshold_key(rule: str) -> str:
    return "threshold_" + rule.replace("%", "pct")


def flattened(entry: Row) -> Row:
    """An interval becomes three columns, as in lesions.csv."""
    row: Row = {}
    for key, value in entry.items():
        if isinstance(value, dict) and "estimate" in value:
            row |= {key: value["estimate"], f"{key}_lower": value["lower"], f"{key}_upper": value["upper"]}
        elif key in ("before", "after"):
            row |= {f"{key}_{name}": own for name, own in flattened(value).items() if name not in ("label", "name")}
        elif key == "thresholds":
            for own in value:
                parts = {name: part for name, part in own.items() if name not in ("rule", "reason")}
                row |= {f"{threshold_key(own['rule'])}_{name}": part for name, part in flattened(parts).items()}
        elif key == "warnings":
            row[key] = " | ".join(warning for warning in value if warning != entry["reason"])
        elif key in ("before_labels", "after_labels"):
            row[key] = " ".join(map(str, value))
        elif key not in ("check", "sampling", "centre_lps_mm", "place_lps_mm", "image_peak_sd", "error_shares"):
            row[key] = value
    return row


class Page(Result):
    def _repr_html_(self) -> str:
        page = html.escape(self._files["report.html"].decode())
        return f'<iframe sandbox="allow-scripts" style="width:100%;height:720px;border:0" srcdoc="{page}"></iframe>'


class Report(Page):
    @property
    def lesions(self) -> list[Row]:
        """One entry for each label, as in the JSON file."""
        return list(self.summary["lesions"])

    @property
    def table(self) -> list[Row]:
        """Flat rows, as in `pandas.DataFrame(result.table)`."""
        return with_same_columns([flattened(lesion) for lesion in self.lesions])

    @property
    def burden(self) -> Row | None:
        """The sum of all lesions, or its change, as in the JSON file."""
        return self.summary.get("burden")

    def __repr__(self) -> str:
        states = [f"{lesion['label']} {lesion.get('verdict') or lesion['status']}" for lesion in self.lesions]
        return f"<{type(self).__name__}: {', '.join(states)}>"


def with_same_columns(rows: list[Row]) -> list[Row]:
    columns = dict.fromkeys(key for row in sorted(rows, key=len, reverse=True) for key in row)
    return [columns | row for row in rows]


class LesionResult(Report):
    """What `lesions` returns. Read each lesion's status before you use its measures."""

    _SUMMARY_NAME = "lesions.json"

    probability = _image_property("probability", "That each voxel's centre is inside a lesion.")
    estimate = _image_property("estimate", "The best contours, as labels.")
    inner = _image_property("inner", "With the level's probability, a lesion holds all of its inner contour...")
    outer = _image_property("outer", "...and lies within its outer one.")
    envelope = _image_property("envelope", "The best contours with their necrotic cores, as labels.")

    @property
    def thresholds(self) -> dict[str, Any]:
        """For each rule, such as "4" or "50%", the probability that a voxel of a region lies above it."""
        rules = self.summary["settings"].get("threshold")
        return {rule: self._image(threshold_key(rule)) for rule in rules.split(",")} if rules else {}


class Comparison(Report):
    """What `compare` returns."""

    _SUMMARY_NAME = "compare.json"

    @property
    def percist(self) -> Row | None:
        """The response by PERCIST 1.0, as in the JSON file. None without a liver reference."""
        return self.summary.get("percist")


class RegionResult(Page):
    """What `regions` returns."""

    _SUMMARY_NAME = "regions.json"

    @property
    def regions(self) -> list[Row]:
        """One entry for each label in each frame, as in the JSON file."""
        return list(self.summary["regions"])

    @property
    def table(self) -> list[Row]:
        """Flat rows, as in `pandas.DataFrame(result.table)`."""
        absent = dict.fromkeys(["estimate", "lower", "upper"])
        return [flattened(own | {key: own[key] or absent for key in ("mean", "ratio")}) for own in self.regions]

    def __repr__(self) -> str:
        frames = len(self.summary["frames"])
        return f"<RegionResult: {len(self.regions) // frames} regions{f' in {frames} frames' * (frames > 1)}>"


Stored = ImageResult | LesionResult | Comparison | RegionResult


def read_picture(path: Path) -> Picture:
    geometry, frames, values = _core.read_image(os.fsencode(path))
    return Picture(replace(Geometry(*geometry), frames=frames), np.asarray(values))


@dataclass(eq=False)
class OnDisk(Mapping[str, np.ndarray]):
    """Images that are read each time that they are used."""

    paths: dict[str, Path]

    def __getitem__(self, name: str) -> np.ndarray:
        return read_picture(self.paths[name]).values

    def __contains__(self, name: object) -> bool:
        return name in self.paths

    def __iter__(self) -> Iterator[str]:
        return iter(self.paths)

    def __len__(self) -> int:
        return len(self.paths)


def load(folder: _settings.Path, kind: Kind = "numpy") -> Stored:
    """Read a folder that `save` or the command line wrote, or the JSON file in it.

    Images come back as `kind`: "numpy", with x as the last axis, "itk", "SimpleITK" or "nibabel".
    """
    return read_folder(Path(folder), kind, lazily=False)


def read_folder(given: Path, kind: Kind, lazily: bool) -> Stored:
    types: list[type[Stored]] = [ImageResult, LesionResult, Comparison, RegionResult]
    found = [own for own in types if given.name == own._SUMMARY_NAME or (given / own._SUMMARY_NAME).is_file()]
    if len(found) != 1:
        raise ValueError(f"{given} holds {'several kinds of results; name the JSON file' if found else 'no results'}")
    path = given if given.is_file() else given / found[0]._SUMMARY_NAME
    try:
        summary = json.loads(path.read_bytes())
        if summary["format_version"] != FORMAT_VERSION:
            raise ValueError(f"{path}: its format is version {summary['format_version']}; use a newer proxmc")
        result = found[0](summary, {})
        if found[0] is ImageResult and "converged" not in summary:
            raise ValueError(f"{given} holds only intervals; load the results that they came from")
        images = {}
        for name in summary["files"]:
            file = path.with_name(name)
            if name.endswith(IMAGE_ENDING):
                images[name.removesuffix(IMAGE_ENDING)] = file
            elif name == POSTERIOR:
                result._sketch = _core.read_posterior(os.fsencode(file))
            else:
                result._files[name] = file.read_bytes()
        if images:
            result._form = form_of(kind, read_picture(next(iter(images.values()))).geometry)
            result._values = OnDisk(images) if lazily else dict(OnDisk(images))
    except (json.JSONDecodeError, UnicodeDecodeError, KeyError, TypeError, FileNotFoundError) as error:
        raise ValueError(f"{given} is damaged or incomplete ({error}); make the results again") from None
    return result
