"""The C++ filters, as lazy parts of an `itk` pipeline. They have the same names, setters and getters.

    sampler = ProximalMALADeconvolutionFilter.New(Input=reader.GetOutput(), FWHM=(5, 3, 4))
    region = CredibilityRegionFilter.New(Posterior=sampler.GetPosteriorOutput(), Level=0.9)
    itk.imwrite(region.GetWidthOutput(), "width.nii.gz")

This needs the package `itk`, which the rest of proxmc does not.
"""

from ._calibration import ProximalCalibrationFilter
from ._chains import Boundary, Phase, Progress, Sampler
from ._credibility import CredibilityRegionFilter
from ._measuring import LesionEdge, Polarity, ProximalLesionFilter, ProximalRegionFilter
from ._pipeline import ProcessAborted, ProximalInputError
from ._samplers import (
    NuclearNormDenoisingFilter,
    PosteriorSketch,
    ProximalMALADeconvolutionFilter,
    ProximalProposal,
    ProximalULADeconvolutionFilter,
)

__all__ = [
    "Boundary",
    "CredibilityRegionFilter",
    "LesionEdge",
    "NuclearNormDenoisingFilter",
    "Phase",
    "Polarity",
    "PosteriorSketch",
    "ProcessAborted",
    "Progress",
    "ProximalCalibrationFilter",
    "ProximalInputError",
    "ProximalLesionFilter",
    "ProximalMALADeconvolutionFilter",
    "ProximalProposal",
    "ProximalRegionFilter",
    "ProximalULADeconvolutionFilter",
    "Sampler",
]
