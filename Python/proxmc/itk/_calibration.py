"""The filter that makes a scanner's profile."""

import json
from typing import Any

import itk

from .. import _core
from .._messages import warn
from .._scanner import Scanner
from ._accessors import image_input, numbers, setting
from ._pipeline import Filter


class ProximalCalibrationFilter(Filter):
    """Measures a scanner's blur from a scan of a phantom, for the other filters' SetScanner.

    It finds the spheres of a NEMA phantom by itself. `GetOutput()` labels the regions that were fitted.
    """

    def __init__(self) -> None:
        super().__init__()
        self._calibration: Scanner | None = None

    SetLabelImage, GetLabelImage = image_input("LabelImage", "For another phantom, a region around each sphere.")
    SetDiameters, GetDiameters = setting("diameters", numbers, (), "In the order of the labels, or one for all.")

    def GetCalibration(self) -> Scanner | None:
        """Of the last run."""
        return self._calibration

    def _output_count(self) -> int:
        return 1

    def _output_type(self, index: int, place: int = 1) -> Any:
        return self._types[place] if place < len(self._types) else itk.Image[itk.UC, self._dimension()]

    def _compute(self) -> list[Any]:
        self._calibration = None
        given = self._picture("LabelImage") if "LabelImage" in self._taps else None
        summary, page, labels = _core.filter_calibrate(
            self._picture("Input"), given, list(self.GetDiameters()), self._threads()
        )
        self._calibration = Scanner(json.loads(summary), page)
        warn(self._calibration.summary["warnings"])
        return [labels]
