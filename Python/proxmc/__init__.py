"""Bayesian deconvolution of medical images, and lesion volumes with intervals. For research use.

Images may be `itk`, SimpleITK or nibabel images, NumPy arrays, or paths. Keywords are the command line's flags, with
underscores. Names that start with an underscore are internal.
"""

from . import _core
from ._cohort import cohort
from ._jobs import calibrate, compare, deconvolve, fit_psf, lesions, lowrank, read, regions
from ._messages import ProxmcWarning
from ._results import Comparison, ImageResult, LesionResult, RegionResult, load
from ._sample import Samples, sample
from ._scanner import Scanner

__version__: str = _core.version
__all__ = [
    "Comparison",
    "ImageResult",
    "LesionResult",
    "ProxmcWarning",
    "RegionResult",
    "Samples",
    "Scanner",
    "calibrate",
    "cohort",
    "compare",
    "deconvolve",
    "fit_psf",
    "lesions",
    "load",
    "lowrank",
    "read",
    "regions",
    "sample",
]
