"""The settings of itk::ProximalImageFilter and itk::ProximalBlurredImageFilter."""

import json
from collections.abc import Callable
from dataclasses import dataclass, replace
from enum import IntEnum
from operator import index
from typing import Any, ClassVar

import itk

from .._images import Picture
from .._messages import warn
from .._scanner import Scanner
from .._settings import TABLE, Settings
from ._accessors import Choice, image_input, numbers, on_and_off, setting
from ._pipeline import Filter, ProximalInputError

# It is given the fields of a Progress, and says whether to go on.
Observer = Callable[[int, int, float, float, float], bool]


class Boundary(Choice):
    Mirror = "mirror"
    Periodic = "periodic"


class Sampler(Choice):
    Fast = "fast"
    Exact = "exact"
    PMala = "pmala"
    PUla = "pula"
    MyUla = "myula"
    SkRock = "skrock"
    Mala = "mala"
    RandomWalk = "rwmh"


class Phase(IntEnum):
    WarmUp = 0
    Map = 1
    Sampling = 2


@dataclass(frozen=True)
class Progress:
    """Where a run stands. `steps` counts in this phase, and `fraction` in the whole run."""

    phase: Phase = Phase.WarmUp
    steps: int = 0
    fraction: float = 0
    seconds_left: float = 0
    ess: float = 0


def shares_grid(a: Any, b: Any) -> bool:
    return bool(a.GetLargestPossibleRegion() == b.GetLargestPossibleRegion() and a.IsSameImageGeometryAs(b, 0.01, 1e-4))


class ProximalImageFilter(Filter):
    """The settings that every filter with a Markov chain has."""

    # The flag of each input but the first. A kernel is taken as it is, and so has none.
    _FLAGS: ClassVar[dict[str, str]] = {"LabelImage": "roi"} | {
        row.accessor: row.flag for row in TABLE if row.form == "image" and row.accessor and row.flag != "psf"
    }

    def __init__(self) -> None:
        super().__init__()
        self._progress, self._iteration = Progress(), 0
        self._summary: dict[str, Any] = {}

    SetNoiseStandardDeviation, GetNoiseStandardDeviation = setting(
        "noise_sd", float, None, "The constant SD of white noise. By default it is estimated, where a filter can."
    )
    SetRegularizationWeight, GetRegularizationWeight = setting(
        "weight", float, None, "The prior's weight. By default it is chosen from the data."
    )
    SetFillNaN, GetFillNaN = setting("nan", bool, False, "Fill NaN voxels for the computation, or else refuse them.")
    FillNaNOn, FillNaNOff = on_and_off(SetFillNaN)
    SetSeed, GetSeed = setting("seed", index, 0, "The same seed gives the same bits.")
    SetTargetEffectiveSampleSize, GetTargetEffectiveSampleSize = setting(
        "ess", float, 200, "Sampling stops when the median voxel has this effective sample size."
    )
    SetMaximumTime, GetMaximumTime = setting("max_time", float, None, "Stop after about so many seconds.")
    SetNumberOfIterations, GetNumberOfIterations = setting("steps", index, None, "Take so many steps after warm-up.")
    SetStepSize, GetStepSize = setting("step_size", float, None, "Fix the step instead of tuning it.")
    SetLevel, GetLevel = setting("level", float, 0.9, "The probability of the intervals.")

    def GetRunProgress(self) -> Progress:
        """For an observer: the phase, the time left and the effective sample size so far."""
        return self._progress

    def GetIteration(self) -> int:
        """The IterationEvents so far in this run."""
        return self._iteration

    def GetSummary(self) -> dict[str, Any]:
        """Of the last run, as in the command's JSON file. Read its warnings before you use the outputs."""
        return self._summary

    def _keywords(self) -> dict[str, Any]:
        return self._values | {"threads": self._threads()}

    def _arguments(self) -> tuple[Picture, dict[str, str], dict[str, Picture]]:
        """The input, the settings as flags, and the other images by their flags."""
        pictures = {flag: self._picture(name) for name, flag in self._FLAGS.items() if name in self._taps}
        flags = Settings.of(self._keywords()).flags_in_memory()
        return self._picture("Input"), flags | dict.fromkeys(pictures, ""), pictures

    def _run(self, observer: Observer) -> tuple[str, list[Any]]:
        """The summary, and the values of each output."""
        raise NotImplementedError

    def _compute(self) -> list[Any]:
        self._progress, self._iteration, self._summary = Progress(), 0, {}
        iteration = itk.IterationEvent()

        def observer(phase: int, steps: int, fraction: float, seconds_left: float, ess: float) -> bool:
            self._progress = Progress(Phase(phase), steps, fraction, seconds_left, ess)
            self._iteration += 1
            self._process.UpdateProgress(fraction)
            self._process.InvokeEvent(iteration)
            return not self._process.GetAbortGenerateData()

        summary, results = self._run(observer)
        self._progress = replace(self._progress, fraction=1, seconds_left=0)
        self._summary = json.loads(summary)
        warn(self._summary["warnings"])
        return results


class ProximalBlurredImageFilter(ProximalImageFilter):
    """The settings for an image that was blurred and given Gaussian noise. A PET's blur is inferred."""

    def SetFWHM(self, fwhm: Any, *more: float) -> None:
        """A Gaussian blur: one width, or one for each axis with x first. It replaces a kernel image."""
        widths = self._per_axis(fwhm, *more)
        if widths:
            self._connect("KernelImage", None)
        self._change("fwhm", widths)

    def GetFWHM(self) -> tuple[float, ...] | None:
        """None if it is not set."""
        return self._along_each_axis(widths) if (widths := self._values.get("fwhm")) else None

    def SetKernelImage(self, kernel: Any) -> None:
        """The blur, centred at index size // 2 and taken voxel for voxel. It replaces a FWHM."""
        self._connect("KernelImage", kernel)
        if kernel is not None:
            self._change("fwhm", None)

    def GetKernelImage(self) -> Any:
        """None if it is not set."""
        return self._input("KernelImage")

    def SetNoiseCorrelation(self, lag1: Any, *more: float) -> None:
        """The noise's correlation between neighbours: one value, or one for each axis. None has it estimated."""
        self._change("noise_lag1", self._per_axis(lag1, *more))

    def GetNoiseCorrelation(self) -> tuple[float, ...] | None:
        """None if it is not set."""
        return self._along_each_axis(lag1) if (lag1 := self._values.get("noise_lag1")) else None

    SetFWHMStandardDeviation, GetFWHMStandardDeviation = setting(
        "fwhm_sd", float, None, "How well the FWHM is known. Zero makes it exact, and by default it is to 15%."
    )
    SetScanner, GetScanner = setting("scanner", Scanner.of, None, "Instead of a FWHM, a profile or its path.")
    SetBoundary, GetBoundary = setting("boundary", Boundary, Boundary.Mirror, "What lies beyond the image.")
    SetPrior, GetPrior = setting("prior", str, None, 'The prior by its name, "anatomy" or "tv". None has it chosen.')
    SetPositive, GetPositive = setting("positive", bool, None, "Whether the image is positive. None has it chosen.")
    PositiveOn, PositiveOff = on_and_off(SetPositive)
    SetFillValue, GetFillValue = setting("fill", float, None, "Voxels with this value hold no data.")
    SetNoisePower, GetNoisePower = setting(
        "noise_power", float, None, "The noise's variance goes as this power of the intensity: 1 for PET, 0 for CT."
    )
    SetNoiseRegionImage, GetNoiseRegionImage = image_input("NoiseRegionImage", "A mask of a flat region, on the grid.")
    SetNoiseMapImage, GetNoiseMapImage = image_input("NoiseMapImage", "The noise's SD at each voxel of the input.")
    SetNoiseRepeatImage, GetNoiseRepeatImage = image_input("NoiseRepeatImage", "A second scan, on the input's grid.")

    @staticmethod
    def _per_axis(first: Any, *more: float) -> tuple[float, ...] | None:
        """Equal values are kept as one, so that a setter takes its getter's as no change."""
        if first is None:
            return None
        values = numbers(first if hasattr(first, "__len__") and not isinstance(first, str) else (first, *more))
        return values[:1] if len(set(values)) == 1 else values

    def _along_each_axis(self, values: tuple[float, ...]) -> tuple[float, ...]:
        return values * (self._dimension() if self._taps or self._types else 3) if len(values) == 1 else values

    def _arguments(self) -> tuple[Picture, dict[str, str], dict[str, Picture]]:
        image, flags, pictures = super()._arguments()
        for name in self._taps.keys() & {"NoiseRegionImage", "NoiseMapImage", "NoiseRepeatImage"}:
            if not shares_grid(self._input(name), self.GetInput()):
                raise ProximalInputError(f"{name} must lie on the input's grid; resample it")
        if "KernelImage" in self._taps:
            flags["psf"], pictures["kernel"] = "", self._picture("KernelImage")
        return image, flags, pictures
