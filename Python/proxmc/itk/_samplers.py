"""The filters that sample a posterior."""

import json
from operator import index
from typing import Any, ClassVar

from .. import _core
from ._accessors import Choice, image_input, numbers, output, setting
from ._chains import Observer, ProximalBlurredImageFilter, ProximalImageFilter, Sampler
from ._pipeline import ProximalInputError

POSTERIOR, FIRST_QUANTILE = 4, 7
# What a posterior has from itk::ImageBase.
GRID = frozenset(
    [
        "GetLargestPossibleRegion",
        "GetSpacing",
        "GetOrigin",
        "GetDirection",
        "GetImageDimension",
        "UpdateOutputInformation",
    ]
)


class ProximalProposal(Choice):
    """How a sampler proposes its moves. MYULA and SKROCK are the unadjusted filter's, and the last two the other's."""

    Preconditioned = "Preconditioned"
    Classic = "Classic"
    MYULA = "MYULA"
    SKROCK = "SKROCK"
    MALA = "MALA"
    RandomWalk = "RandomWalk"


class PosteriorSketch:
    """A histogram of the posterior at every voxel, for CredibilityRegionFilter. It keeps its sampler alive."""

    def __init__(self, sampler: "ProximalPosteriorFilter", grid: Any) -> None:
        self._sampler, self._grid = sampler, grid

    def __getattr__(self, name: str) -> Any:
        if name not in GRID:
            raise AttributeError(f"PosteriorSketch has no {name}")
        return getattr(self._grid, name)

    def Update(self) -> None:
        """Update the sampler."""
        self._sampler.Update()


class ProximalPosteriorFilter(ProximalImageFilter):
    """The outputs of a sampled posterior. `GetOutput()` is its mean."""

    _LOW_RANK: ClassVar[bool] = False
    _sketch: _core.Sketch | None = None

    SetQuantiles, GetQuantiles = setting(
        "quantiles", numbers, (0.05, 0.5, 0.95), "The probabilities of the quantile outputs."
    )
    SetKnockOutImage, GetKnockOutImage = image_input("KnockOutImage", "Labels, on any grid, of structures to test.")

    GetMAPOutput = output(1, "The image of highest posterior density.")
    GetStandardDeviationOutput = output(2, "The posterior SD of each voxel.")
    GetIntervalWidthOutput = output(3, "The width of each voxel's central interval at the level.")
    GetNoiseOutput = output(5, "The SD that the model gives the noise at each voxel.")
    GetResidualOutput = output(6, "The input less what the mean predicts, whitened.")

    def GetOutput(self, index: int = 0) -> Any:
        """The posterior mean, or another output in the order of the C++ filter."""
        image = super().GetOutput(index)
        return PosteriorSketch(self, image) if index == POSTERIOR else image

    GetPosteriorOutput = output(POSTERIOR, "For CredibilityRegionFilter, which takes any other level from it.")

    def GetQuantileOutput(self, i: int) -> Any:
        """For the i-th of `GetQuantiles()`, from 0."""
        if not 0 <= i < len(self.GetQuantiles()):
            raise IndexError(f"there is no quantile output {i}, as only {len(self.GetQuantiles())} are set")
        return self.GetOutput(FIRST_QUANTILE + i)

    def ComputeForecast(self) -> dict[str, Any]:
        """Update the inputs, check them, and say what a run would assume and cost, without one."""
        self._verify()
        with self._own_errors():
            summary, size, seconds = _core.filter_forecast(self._LOW_RANK, *self._arguments())
        assumed = json.loads(summary)
        return {key: assumed[key] for key in ("noise", "prior", "positive", "warnings")} | {
            "bytes": size,
            "seconds": seconds,
        }

    def _output_count(self) -> int:
        return int(FIRST_QUANTILE + len(self.GetQuantiles()) + (self._values.get("replicas") or 0))

    def _keywords(self) -> dict[str, Any]:
        # The flag cannot be empty.
        return super()._keywords() | {"quantiles": self.GetQuantiles() or [0.5]}

    def _run(self, observer: Observer) -> tuple[str, list[Any]]:
        self._sketch = None
        summary, results, self._sketch = _core.filter_posterior(self._LOW_RANK, *self._arguments(), observer)
        if not self.GetQuantiles():
            del results[FIRST_QUANTILE]
        return summary, results


class ProximalDeconvolutionImageFilter(ProximalPosteriorFilter, ProximalBlurredImageFilter):
    """What the two filters for deconvolution share."""

    _SAMPLERS: ClassVar[dict[ProximalProposal, Sampler]]
    Proposal = ProximalProposal

    def SetProposal(self, proposal: str) -> None:
        """One of this filter's `ProximalProposal`s."""
        chosen = ProximalProposal(proposal)
        if chosen not in self._SAMPLERS:
            raise ProximalInputError(f"{self.GetNameOfClass()} has only the proposals {', '.join(self._SAMPLERS)}")
        self._change("sampler", None if chosen == ProximalProposal.Preconditioned else chosen)

    def GetProposal(self) -> ProximalProposal:
        """Preconditioned by default."""
        return self._values.get("sampler") or ProximalProposal.Preconditioned

    SetResolution, GetResolution = setting(
        "resolution", float, 0, "Give the images as a noise-free scanner of this FWHM would."
    )
    SetGuideImage, GetGuideImage = image_input("GuideImage", "An MR or CT on any grid, whose edges may be shared.")

    def _keywords(self) -> dict[str, Any]:
        return super()._keywords() | {"sampler": self._SAMPLERS[self.GetProposal()]}


class ProximalULADeconvolutionFilter(ProximalDeconvolutionImageFilter):
    """Bayesian deconvolution with no accept step: the command line's `fast`. This is the filter to use first."""

    _SAMPLERS: ClassVar = {
        ProximalProposal.Preconditioned: Sampler.Fast,
        ProximalProposal.Classic: Sampler.PUla,
        ProximalProposal.MYULA: Sampler.MyUla,
        ProximalProposal.SKROCK: Sampler.SkRock,
    }


class ProximalMALADeconvolutionFilter(ProximalDeconvolutionImageFilter):
    """Bayesian deconvolution with a Metropolis accept step, and so with no bias: the command line's `exact`."""

    _SAMPLERS: ClassVar = {
        ProximalProposal.Preconditioned: Sampler.Exact,
        ProximalProposal.Classic: Sampler.PMala,
        ProximalProposal.MALA: Sampler.Mala,
        ProximalProposal.RandomWalk: Sampler.RandomWalk,
    }


class NuclearNormDenoisingFilter(ProximalPosteriorFilter):
    """Bayesian denoising of a 2-D image that is nearly of low rank. The noise's SD must be set."""

    _LOW_RANK = True

    SetSampler, GetSampler = setting("sampler", Sampler, Sampler.PMala, "Any but Fast and Exact.")
    SetNumberOfReplicas, GetNumberOfReplicas = setting("replicas", index, 0, "Samples with fresh noise, as outputs.")

    def GetReplicaOutput(self, i: int) -> Any:
        """From 0."""
        if not 0 <= i < self.GetNumberOfReplicas():
            raise IndexError(f"there is no replica {i}, as only {self.GetNumberOfReplicas()} are set")
        return self.GetOutput(FIRST_QUANTILE + len(self.GetQuantiles()) + i)
