"""The filters that measure lesions and regions."""

from operator import index
from typing import Any

import itk
import numpy as np

from .. import _core
from .._settings import spelt
from ._accessors import Choice, image_input, numbers, on_and_off, output, setting
from ._chains import Observer, ProximalBlurredImageFilter, Sampler, shares_grid
from ._pipeline import ProximalInputError

CONTOURS, FIRST_THRESHOLD = range(1, 5), 5


class LesionEdge(Choice):
    Free = "free"
    Sharp = "sharp"


class Polarity(Choice):
    Hot = "hot"
    Cold = "cold"


def _rules(given: Any) -> tuple[str, ...]:
    rules = given.split(",") if isinstance(given, str) else given if hasattr(given, "__len__") else [given]
    return tuple(spelt(rule[0]) + "%" * rule[1] if isinstance(rule, tuple | list) else spelt(rule) for rule in rules)


class ProximalLesionFilter(ProximalBlurredImageFilter):
    """Measures the lesion in each region of a label image, with calibrated intervals and contours.

    `GetOutput()` is the probability that each voxel is inside a lesion. Read each lesion's status in `GetSummary()`
    before you use its measures. The template's types are those of the input, the contours and the probabilities.
    """

    SetLabelImage, GetLabelImage = image_input(
        "LabelImage",
        "A region around each lesion, on any grid. Without it, each focus above the first threshold is one.",
    )
    SetMargin, GetMargin = setting("margin", float, None, "How far a lesion may reach beyond its region.")
    SetEdge, GetEdge = setting("edge", LesionEdge, LesionEdge.Free, "Free for a tumour, and Sharp for a phantom.")
    SetPolarity, GetPolarity = setting("polarity", Polarity, None, "Hot or Cold. With None the image decides.")
    SetRange, GetRange = setting("range", numbers, None, "The least and the greatest level that a lesion can have.")
    SetThresholds, GetThresholds = setting("threshold", _rules, (), 'Also measure above these, as in `[4, "50%"]`.')
    SetResolution, GetResolution = setting("resolution", float, None, "The FWHM at which the thresholds are taken.")
    SetSplit, GetSplit = setting("split", bool, False, "Whether each separate lesion in a region gets its own label.")
    SplitOn, SplitOff = on_and_off(SetSplit)
    SetExclusionImage, GetExclusionImage = image_input("ExclusionImage", "Organs that are no lesions, on any grid.")
    SetLiverImage, GetLiverImage = image_input("LiverImage", "A region of healthy liver, as PERCIST's reference.")
    SetLiverPoint, GetLiverPoint = setting("liver_point", numbers, None, "Instead, the centre of a ball of 3 cm in it.")
    SetSampler, GetSampler = setting("sampler", Sampler, Sampler.Fast, "The sampler of each lesion's box.")

    GetEstimateOutput = output(1, "The best contours, as labels.")
    GetInnerOutput = output(2, "With the level's probability, a lesion holds all of its inner contour...")
    GetOuterOutput = output(3, "...and lies within its outer one.")
    GetEnvelopeOutput = output(4, "The best contours with their necrotic cores.")

    def GetThresholdOutput(self, rule: int) -> Any:
        """The probability that each voxel of a region lies above a threshold. None if there is no such rule."""
        return self.GetOutput(FIRST_THRESHOLD + rule) if 0 <= rule < len(self.GetThresholds()) else None

    def _output_count(self) -> int:
        return FIRST_THRESHOLD + len(self.GetThresholds())

    def _output_type(self, index: int, place: int = 2) -> Any:
        if index not in CONTOURS:
            return super()._output_type(index, place)
        return self._types[1] if len(self._types) > 1 else itk.Image[itk.US, self._dimension()]

    def _verify(self) -> None:
        super()._verify()
        if "LabelImage" not in self._taps and not self.GetThresholds():
            raise ProximalInputError("no regions are set; give a label image, or a threshold above which to search")

    def _run(self, observer: Observer) -> tuple[str, list[Any]]:
        summary, results = _core.filter_lesions(*self._arguments(), observer)
        highest = max(np.asarray(results[contour]).max() for contour in CONTOURS)
        if highest.astype(itk.template(self._output_type(CONTOURS[0]))[1][0].dtype) != highest:
            raise ProximalInputError(f"the label {highest:.0f} is too large for the contours' pixel type")
        return summary, results


class ProximalRegionFilter(ProximalBlurredImageFilter):
    """Gives the mean of each region of an atlas, corrected for the blur, with an interval.

    The means are in `GetSummary()`, and `GetOutput()` paints each region with its own. No chain is run.
    """

    SetLabelImage, GetLabelImage = image_input("LabelImage", "The atlas, on any grid. Zero is no region.")
    SetReference, GetReference = setting(
        "reference",
        lambda labels: tuple(map(index, np.ravel(labels))),
        (),
        "The labels to whose mean ratios are taken.",
    )
    SetRegistrationStandardDeviation, GetRegistrationStandardDeviation = setting(
        "registration_sd", float, 0, "How far the atlas may lie from its place along each axis."
    )

    GetResidualOutput = output(1, "The input, less the blur of `GetOutput()`.")

    def SetFractionImage(self, label: int, fractions: Any) -> None:
        """Instead of a label image, the share of each voxel that one region fills. The labels count from 1."""
        self._connect(f"FractionImage{label}", fractions)

    def GetFractionImage(self, label: int) -> Any:
        """None if it is not set."""
        return self._input(f"FractionImage{label}")

    def _fraction_names(self) -> list[str]:
        return [f"FractionImage{n + 1}" for n in range(sum(name.startswith("Fraction") for name in self._taps))]

    def _output_count(self) -> int:
        return 2

    def _verify(self) -> None:
        super()._verify()
        if ("LabelImage" in self._taps) == bool(self._fraction_names()):
            raise ProximalInputError("set either a label image or images of fractions")

    def _run(self, observer: Observer) -> tuple[str, list[Any]]:
        names = self._fraction_names()
        if not all(name in self._taps and shares_grid(self._whole(name), self._whole(names[0])) for name in names):
            raise ProximalInputError("set an image of fractions for each label from 1 on, and all on one grid")
        return _core.filter_regions(
            *self._arguments(), list(map(self._picture, names)), list(self.GetReference()), observer
        )
