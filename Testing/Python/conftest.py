import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import SimpleITK as sitk
from nibabel.eulerangles import euler2mat
from proxmc._program import PROGRAM
from scipy import special

ROOT = Path(__file__).parents[2]
SPACING = (0.8, 1.25, 2.1)
QUICK = {"fwhm": 3, "steps": 40, "seed": 3}


def program(*arguments):
    return subprocess.run([PROGRAM, *map(str, arguments)], check=True, capture_output=True, text=True)


def python(*arguments, **options):
    done = subprocess.run([sys.executable, *map(str, arguments)], capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stderr
    return done.stdout


def distances(shape=(14, 22, 30)):
    return np.linalg.norm((np.indices(shape).T - np.multiply(shape, 0.45)) * SPACING[::-1], axis=-1).T


def ball(seed=0, radius=6):
    """In z, y, x order, with the edge that a FWHM of 3 mm gives."""
    return (
        100 + 50 * special.ndtr((radius - distances()) / 1.274) + np.random.default_rng(seed).normal(0, 3, (14, 22, 30))
    )


def oblique(values):
    image = sitk.GetImageFromArray(values)
    image.SetSpacing(SPACING)
    image.SetOrigin((-31.5, 12.25, 104))
    image.SetDirection((euler2mat(2.8, -0.2, 0.15) * [1, 1, -1]).ravel().tolist())
    return image


@pytest.fixture
def files(tmp_path):
    """An oblique, anisotropic scan and its region."""
    sitk.WriteImage(oblique(ball()), tmp_path / "scan.nii.gz")
    sitk.WriteImage(oblique(3 * (distances() < 9).astype(np.uint8)), tmp_path / "roi.nii.gz")
    return tmp_path / "scan.nii.gz", tmp_path / "roi.nii.gz"
