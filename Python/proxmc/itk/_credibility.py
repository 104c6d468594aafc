"""The filter that reads intervals from a posterior or from samples."""

import math
from typing import Any

import itk
import numpy as np

from .. import _core
from ._accessors import output, setting
from ._chains import shares_grid
from ._pipeline import Filter, ProximalInputError
from ._samplers import PosteriorSketch


class CredibilityRegionFilter(Filter):
    """Credible intervals for each voxel, and the probability that it exceeds a threshold.

    It reads one of a sampler's posterior, a stack of samples, or an image for each sample. A new level or threshold
    does not run the sampler again. Each interval holds its own voxel with the stated probability, and not all at once.
    """

    _posterior: PosteriorSketch | None = None
    _overflowed = 0

    SetLevel, GetLevel = setting("level", float, 0.9, "The probability of the central interval.")
    SetThreshold, GetThreshold = setting("threshold", float, 0, "For `GetExceedanceOutput`, in the image's unit.")

    GetLowerOutput = output(0, "The lower end of each voxel's interval.")
    GetUpperOutput = output(1, "The upper end.")
    GetWidthOutput = output(2, "The upper end less the lower.")
    GetExceedanceOutput = output(3, "The probability that each voxel is above the threshold.")

    def SetPosterior(self, posterior: PosteriorSketch | None) -> None:
        """A sampler's `GetPosteriorOutput()`."""
        if not isinstance(posterior, PosteriorSketch | None):
            raise TypeError("Posterior: give a sampler's GetPosteriorOutput()")
        self._connect("Posterior", posterior and posterior._grid)
        self._posterior = posterior

    def GetPosterior(self) -> PosteriorSketch | None:
        """None if it is not set."""
        return self._posterior

    def SetSampleStack(self, stack: Any) -> None:
        """An image with one more axis, the last, which counts the samples."""
        self._connect("SampleStack", stack, stack=True)

    def GetSampleStack(self) -> Any:
        """None if it is not set."""
        return self._input("SampleStack")

    def SetInput(self, *index_and_image: Any) -> None:
        """A sample, after its index unless it is the first."""
        *index, image = index_and_image
        self._connect(f"Input{index[0] if index else 0}", image)

    def GetInput(self, index: int = 0) -> Any:
        """None if it is not set."""
        return self._input(f"Input{index}")

    def PushBackInput(self, image: Any) -> None:
        """One more sample."""
        self.SetInput(max((int(name.removeprefix("Input")) + 1 for name in self._samples()), default=0), image)

    def GetNumberOfOverflowedVoxels(self) -> int:
        """In the last run, the voxels where a bound lay in an open end bin of the sketch, and so is only rough."""
        return self._overflowed

    def _samples(self) -> list[str]:
        return [name for name in self._taps if name.startswith("Input")]

    def _output_count(self) -> int:
        return 4

    def _verify(self) -> None:
        if ("Posterior" in self._taps) + ("SampleStack" in self._taps) + bool(self._samples()) != 1:
            raise ProximalInputError("set exactly one of a posterior, a stack of samples, and sample images")
        if math.isnan(self.GetThreshold()):
            raise ProximalInputError("the threshold must be a number, but is NaN")

    def _grid(self) -> Any:
        source = next(iter(self._taps.values())).image
        if "SampleStack" not in self._taps:
            return source
        n = self._dimension()
        grid, region = itk.Image[itk.F, n].New(), source.GetLargestPossibleRegion()
        grid.SetRegions(itk.ImageRegion[n](list(region.GetIndex())[:n], list(region.GetSize())[:n]))
        grid.SetSpacing(list(source.GetSpacing())[:n])
        grid.SetOrigin(list(source.GetOrigin())[:n])
        grid.SetDirection(itk.matrix_from_array(itk.array_from_matrix(source.GetDirection())[:n, :n].copy()))
        return grid

    def _compute(self) -> list[Any]:
        sketch, samples = None, None
        if self._posterior is not None:
            self._posterior.Update()
            sketch = self._posterior._sampler._sketch
        else:
            images = [self._whole(name) for name in self._taps]
            if not all(shares_grid(image, images[0]) for image in images):
                raise ProximalInputError("the samples must all lie on one grid")
            samples = np.array([itk.array_view_from_image(image, update=False) for image in images], np.float32)
        self._advance(0.25)
        voxels = self._grid().GetLargestPossibleRegion().GetNumberOfPixels()
        results, self._overflowed = _core.filter_credibility(
            sketch, samples, voxels, self.GetLevel(), self.GetThreshold(), self._threads()
        )
        self._advance(0.75)
        return results
