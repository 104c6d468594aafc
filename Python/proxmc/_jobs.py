"""The commands, as functions. Images in memory go to the C++ core, and paths through the program's strict readers."""

import json
import os
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, TypeVar, Unpack

import numpy as np

from . import _core, _program, _settings, _tiles
from ._dask import check_workers
from ._images import Form, Kind, Picture, form_of, kind_of, take, take_beside
from ._messages import progress_bar, warn
from ._results import PROJECTION, Comparison, ImageResult, LesionResult, RegionResult, load, read_folder, read_picture
from ._scanner import Scanner
from ._settings import (
    KEYWORDS,
    READING,
    Correcting,
    Deconvolving,
    Denoising,
    Measuring,
    Reading,
    Settings,
    check_keywords,
    flag_of,
    is_path,
)

SAVE_POSTERIOR = "--save-posterior"
Loaded = TypeVar("Loaded", ImageResult, LesionResult, RegionResult)


class Call:
    """An image and its settings. With `fractions`, the roi may have a fourth axis."""

    def __init__(self, image: Any, keywords: Mapping[str, Any], fractions: bool = False) -> None:
        self.fractions = fractions
        keywords = dict(keywords)
        self.image = image
        self.scan: tuple[Picture, Form] | None = None
        array = not is_path(image) and kind_of(image) == "numpy"
        if not is_path(image):
            if keywords.get("dicom"):
                raise ValueError("dicom: an image in memory has no patient or study; give the path of its DICOM series")
            spacing = keywords.pop("spacing", None)
            self.scan = take("image", image, spacing, keywords.get("frame") is not None)
            if array and spacing is None and self.scan[0].geometry.dimension == 3:
                raise ValueError("spacing: an array has no voxel size; give it in mm, in the array's own axis order")
        self.settings: Settings = Settings.of(keywords, reverse_axes=array)

    def in_memory(self) -> tuple[Picture, Form, dict[str, str], dict[str, Picture]] | None:
        if self.scan is None or self.settings.needs_program():
            return None
        pictures = {
            flag_of(name): take_beside(name, image, self.scan[1])
            for name, image in self.settings.images.items()
            if name != "scanner"
        }
        return *self.scan, self.settings.flags_in_memory() | dict.fromkeys(pictures, ""), pictures

    @contextmanager
    def as_words(self) -> Iterator[tuple[list[str], Path]]:
        """The program's arguments, and a folder to work in. Images in memory are written there."""
        with TemporaryDirectory(prefix="proxmc-") as folder:

            def written(name: str, picture: Picture) -> str:
                _core.write_image(os.fsencode(path := os.path.join(folder, f"{name}.nii")), picture, False)
                return path

            settings = Settings(dict(self.settings.flags), dict(self.settings.images))
            for name, image in settings.images.items():
                if name == "scanner" and not is_path(image):
                    settings.images[name] = Path(folder, "scanner.json")
                    Scanner.of(image).save(settings.images[name])
                elif not is_path(image):
                    if self.scan is None and kind_of(image) == "numpy" and name != "psf":
                        raise ValueError(f"{name}: beside a path, give a path or an image with its geometry")
                    framed = self.fractions and name == "roi"
                    picture = (
                        take_beside(name, image, self.scan[1], framed)
                        if self.scan
                        else take(name, image, framed=framed)[0]
                    )
                    settings.images[name] = written(name, picture)
            if self.scan and self.scan[0].geometry.spacing_assumed and "psf" in self.settings.images:
                # A file cannot lack its voxel size as the array does, so the kernel is given the same one.
                settings.flags.setdefault("psf-spacing", "1")
            scan = written("image", self.scan[0]) if self.scan else os.path.abspath(self.image)
            yield [scan, *settings.words()], Path(folder)

    def by_program(self, command: str, expected: type[Loaded], progress: bool | None, *more: str) -> Loaded:
        words: list[str]
        folder: Path
        with self.as_words() as (words, folder), progress_bar(command, progress) as bar:
            _program.run([command, *words, *more, "-o", folder / "results"], bar)
            return self.loaded(folder / "results", expected)

    def in_tiles(
        self, progress: bool | None, output: _settings.Path | None, dask: tuple[Any, int | None] | None
    ) -> ImageResult:
        words: list[str]
        folder: Path
        with self.as_words() as (words, folder), progress_bar("deconvolve", progress) as bar:
            results = folder / "results" if output is None else Path(output).absolute()
            resume = ["--resume"] * (results / _tiles.CHECKPOINT).exists()
            if dask:
                _tiles.spread([*words, *resume], results, *dask, bar)
                _program.run(["deconvolve", *words, "--resume", "-o", results])
            else:
                _program.run(["deconvolve", *words, *resume, "-o", results], bar)
            return self.loaded(results, ImageResult, lazily=output is not None)

    def loaded(self, folder: Path, expected: type[Loaded], lazily: bool = False) -> Loaded:
        result = read_folder(folder, self.scan[1].kind if self.scan else "numpy", lazily)
        assert isinstance(result, expected)
        same_frames = self.scan and result._form and result._form.geometry.frames == self.scan[1].geometry.frames
        if self.scan and same_frames and "crop" not in self.settings.images:
            result._form = self.scan[1]
        return result


def _arrays(fields: Mapping[str, Any]) -> dict[str, np.ndarray]:
    return {name: np.asarray(values) for name, values in fields.items()}


def _sample_in_memory(
    command: str, call: Call, progress: bool | None, callback: Callable[[np.ndarray], object] | None
) -> ImageResult | None:
    """None if it takes the program."""
    if (memory := call.in_memory()) is None:
        return None
    picture, form, flags, pictures = memory

    def on_sample(values: Any) -> None:
        if callback is not None:
            callback(form.array(values))

    with progress_bar(command, progress) as bar:
        sampled = _core.sample_image(
            command == "lowrank", picture, flags, pictures, bar, on_sample if callback else None
        )
    if sampled is None:
        return None
    summary, images, files, sketch, series, voxels = sampled
    traces = {"energy": np.array(series[:1]), "voxels": np.array(series[1:]).T[None]}
    if form.kind == "nibabel":
        shape = form.geometry.shape
        voxels = np.ravel_multi_index(np.unravel_index(voxels, shape)[::-1], shape[::-1]).tolist()
    return ImageResult(json.loads(summary), files, _arrays(images), form, sketch, traces, voxels)


def _sample_by_program(command: str, call: Call, progress: bool | None) -> ImageResult:
    """With its posterior, unless that would keep it from working in tiles."""
    if call.settings.flags.get("frame") != "all":
        try:
            return call.by_program(command, ImageResult, progress, SAVE_POSTERIOR)
        except RuntimeError as error:
            if SAVE_POSTERIOR not in str(error):
                raise
        warn(["memory is short, so the image is worked on in tiles, whose results have only the quantiles asked for"])
    return call.by_program(command, ImageResult, progress)


def _sample_image(
    command: str, call: Call, progress: bool | None, callback: Callable[[np.ndarray], object] | None
) -> ImageResult:
    if (result := _sample_in_memory(command, call, progress, callback)) is None:
        if callback is not None:
            raise ValueError("callback: it needs every image in memory; read each path with proxmc.read")
        result = _sample_by_program(command, call, progress)
    warn(result.summary["warnings"])
    return result


def deconvolve(
    image: Any,
    *,
    progress: bool | None = None,
    callback: Callable[[np.ndarray], object] | None = None,
    scheduler: Any = None,
    workers: int | None = None,
    output: _settings.Path | None = None,
    **settings: Unpack[Deconvolving],
) -> ImageResult:
    """Sharpen an image, and say how far to trust it.

    `image` is an `itk`, SimpleITK or nibabel image, an array or a path. An array needs `spacing=`, and its spacing and
    `fwhm` are in its own axis order. The blur is inferred, unless it is given as `fwhm` in mm, as a kernel image `psf`
    or as a `scanner` from `calibrate`. `fwhm_sd` says how well it is known. An image in memory has no header, so say
    what it holds with `unit`. The noise, the `prior`, its `weight` and whether the image is `positive` are chosen
    unless they are given. `guide` is an MR or CT whose edges the result may share. `frame="all"` does each frame of a
    path, or of a 4-D array or nibabel image. `dicom` adds parametric maps to what `save` writes. The other keywords are
    the flags of `proxmc deconvolve`.

    `tile` works in tiles of about so many voxels a side, as is done anyway when memory is short. `scheduler`, a Dask
    scheduler's address or a Client, or `workers` on this machine, share the tiles. With an `output` folder a run in
    tiles goes on from its checkpoint there, and each image is read only when it is used.

    `callback` gets each sample that is kept, as an array. `progress` forces the bar on or off. Bad input raises
    ValueError, and doubts about the result are ProxmcWarnings.
    """
    check_keywords(settings, KEYWORDS["deconvolve"])
    check_workers(scheduler, workers)
    dask = None if scheduler is None and workers is None else (scheduler, workers)
    if dask is None and output is None and settings.get("tile") is None:
        return _sample_image("deconvolve", Call(image, settings), progress, callback)
    if callback is not None:
        raise ValueError("callback: tiles give no sample of the whole image; leave it out")
    tile = settings.get("tile")
    if tile is None and dask is None:
        raise ValueError("output: it is for a run in tiles; give tile too, or save the result")
    result = Call(image, {**settings, "tile": _tiles.DEFAULT_SIDE if tile is None else tile}).in_tiles(
        progress, output, dask
    )
    warn(result.summary["warnings"])
    return result


def lowrank(
    image: Any,
    *,
    progress: bool | None = None,
    callback: Callable[[np.ndarray], object] | None = None,
    **settings: Unpack[Denoising],
) -> ImageResult:
    """Denoise a 2-D image under a nuclear-norm prior. It needs `noise_sd`, and SURE chooses the `weight` by default.

    `replicas` is a number of posterior predictive replicas. The rest is as for `deconvolve`.
    """
    check_keywords(settings, KEYWORDS["lowrank"])
    return _sample_image("lowrank", Call(image, settings), progress, callback)


def lesions(
    image: Any, roi: Any = None, *, progress: bool | None = None, **settings: Unpack[Measuring]
) -> LesionResult:
    """Measure the lesion in each region, with calibrated intervals and contours.

    `roi` is a label image on any grid, an array of the image's shape, or the path of any file of regions that
    `proxmc lesions` reads. Instead, give a `point` in mm and LPS and a `radius`. In an array, a point is its index
    times the spacing. `threshold=[4, "50%"]` adds the measures above those levels. `edge="sharp"` is for a phantom.
    `polarity` and `range` say what to look for. The rest is as for `deconvolve`.

    With no region, each focus above the first `threshold` is a lesion, but for the organs in `exclude`. `split` gives
    each separate lesion in a region its own label. `liver` or `liver_point` is the reference for PERCIST. `title`
    names the report.
    """
    check_keywords(settings, KEYWORDS["lesions"])
    if (roi is None) == (settings.get("point") is None) and (roi is not None or settings.get("threshold") is None):
        raise ValueError("give the regions with either roi or point, or search the whole scan with threshold")
    call = Call(image, {**settings, "roi": roi})
    if (memory := call.in_memory()) is None:
        result = call.by_program("lesions", LesionResult, progress)
    else:
        picture, form, flags, pictures = memory
        with progress_bar("lesions", progress) as bar:
            summary, images, files = _core.lesions(picture, flags, pictures, bar)
        result = LesionResult(json.loads(summary), files, _arrays(images), form)
    warn(result.summary["warnings"])
    warn(f"label {lesion['label']}: {warning}" for lesion in result.lesions for warning in lesion["warnings"])
    return result


def regions(image: Any, roi: Any, *, progress: bool | None = None, **settings: Unpack[Correcting]) -> RegionResult:
    """Give the mean of each region of an atlas, corrected for the blur, with an interval.

    `roi` is a label image on any grid, a 4-D array or nibabel image of fractions, or a path. `names` is the path of a
    table of their names. `reference` lists the labels or names to whose mean the ratios are taken.
    `registration_sd`, in mm, widens the intervals. `frame="all"` gives time-activity curves. The rest is as for
    `deconvolve`.
    """
    check_keywords(settings, KEYWORDS["regions"])
    if not is_path(settings.get("names") or ""):
        raise ValueError("names: give the path of a table")
    result = Call(image, {**settings, "roi": roi}, fractions=True).by_program("regions", RegionResult, progress)
    warn(result.summary["warnings"])
    return result


def compare(
    before: LesionResult | _settings.Path,
    after: LesionResult | _settings.Path,
    *,
    repeatability_cv: float | None = None,
    level: float | None = None,
    pair: str | None = None,
    title: str | None = None,
) -> Comparison:
    """Say how each lesion and the burden changed, from two results of `lesions` or their folders.

    `repeatability_cv` is the SD of one scan's measures between repeats, in percent. Without it only image noise counts.
    Lesions are paired by their places and names, or with `pair="label"` by their labels. `title` names the report.
    """
    sides = [side if isinstance(side, LesionResult) else load(side) for side in (before, after)]
    if not all(isinstance(side, LesionResult) for side in sides):
        raise ValueError("compare takes two results of lesions")
    flags = Settings.of({"repeatability_cv": repeatability_cv, "level": level, "pair": pair, "title": title}).flags
    first, second = ((json.dumps(side.summary), side._files.get(PROJECTION, b"")) for side in sides)
    summary, files = _core.compare(first, second, flags)
    result = Comparison(json.loads(summary), files)
    warn(result.summary["warnings"])
    return result


def fit_psf(
    image: Any, roi: Any = None, *, diameters: float | Sequence[float] | str | None = None, **settings: Unpack[Reading]
) -> dict[str, Any]:
    """Measure the blur from spheres of known `diameters` in mm, one for each label, or else from the brightest bead.

    It returns what `proxmc psf --json` prints. `fwhm_mm` is in the order that `deconvolve` takes for the same image.
    """
    check_keywords(settings, READING)
    call = Call(image, {**settings, "roi": roi, "diameters": diameters})
    if (memory := call.in_memory()) is None:
        with call.as_words() as (words, _):
            fit = dict(json.loads(_program.run(["psf", *words, "--json"])))
    else:
        fit = dict(json.loads(_core.fit_psf(memory[0], memory[2], memory[3])))
    if call.scan and call.scan[1].kind == "numpy":
        for values in fit["fwhm_mm"], fit["fwhm_sd_mm"], *(sphere["centre_index"] for sphere in fit["spheres"]):
            values.reverse()
    warn(fit["warnings"])
    return fit


def calibrate(
    image: Any, roi: Any = None, *, diameters: float | Sequence[float] | str | None = None, **settings: Unpack[Reading]
) -> Scanner:
    """Make a scanner's profile from a scan of a phantom, for the other functions' `scanner`.

    It finds the spheres of a NEMA phantom by itself. For another, `roi` labels a generous region around each sphere,
    and `diameters` are in mm.
    """
    check_keywords(settings, READING)
    with Call(image, {**settings, "roi": roi, "diameters": diameters}).as_words() as (words, folder):
        _program.run(["calibrate", *words, "-o", folder / "scanner.json"])
        scanner = Scanner(json.loads((folder / "scanner.json").read_bytes()), (folder / "scanner.html").read_bytes())
    warn(scanner.summary["warnings"])
    return scanner


def read(path: _settings.Path, kind: Kind = "SimpleITK", **settings: Unpack[Reading]) -> Any:
    """Read a file or a DICOM folder with the strict readers, as an "itk", "SimpleITK", "nibabel" or "numpy" image."""
    check_keywords(settings, READING)
    with Call(os.fspath(path), settings).as_words() as (words, folder):
        warn(json.loads(_program.run(["inspect", *words, "--json", "--save", folder / "read.nii"]))["warnings"])
        picture = read_picture(folder / "read.nii")
    return form_of(kind, picture.geometry).image(picture.values)
