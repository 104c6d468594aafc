import json
import os
import subprocess
import time
from pathlib import Path

import nibabel as nib
import numpy as np
import pytest
from scipy import ndimage

DATA = Path(__file__).parents[2] / "Data"
LPS = np.diag([-1.0, -1, 1, 1])
FWHM_PER_SD = np.sqrt(8 * np.log(2))
IMAGES = ["map", "mean", "sd", "q05", "q50", "q95", "interval_width"]


def command(*arguments):
    return [os.environ["PROXMC_PROGRAM"], *map(str, arguments)]


def proxmc(*arguments, code=0, timeout=600, **options):
    result = subprocess.run(command(*arguments), capture_output=True, text=True, timeout=timeout, **options)
    assert code is None or result.returncode == code, result.stderr
    return result


def refusal(*arguments, code=2, **options):
    """The one line of an error."""
    result = proxmc(*arguments, code=code, **options)
    errors = [line for line in result.stderr.splitlines() if not line.startswith("proxmc: warning")]
    assert len(errors) == 1 and errors[0].startswith("proxmc: error: ") and not result.stdout, result.stderr
    return errors[0]


def wait_for(path, process):
    while not path.exists():
        assert process.poll() is None
        time.sleep(0.001)


def load(path):
    return nib.load(path).get_fdata()


def save(path, values, affine=LPS):
    nib.save(nib.Nifti1Image(np.asarray(values, np.float32), affine), path)
    return path


def flipped(path):
    """A copy that stores the first axis the other way."""
    values, mirror = load(path), np.diag([-1.0, 1, 1, 1])
    mirror[0, 3] = len(values) - 1
    return save(path.with_name(f"flipped-{path.name}"), values[::-1], nib.load(path).affine @ mirror)


def summary(folder):
    return json.loads((folder / "summary.json").read_text())


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir() if path.is_file()}


def flip_a_bit(content):
    return content[:-50] + bytes([content[-50] ^ 1]) + content[-49:]


def ball(shape=(24, 20, 10), seed=0):
    """A blurred ball of 150 on 100, with noise of SD 2."""
    offsets = np.indices(shape) - np.reshape(shape, (-1,) + (1,) * len(shape)) * 0.4
    sharp = 100.0 + 50 * ((offsets**2).sum(0) < 16)
    return ndimage.gaussian_filter(sharp, 1) + np.random.default_rng(seed).normal(0, 2, shape)


@pytest.fixture
def scan(tmp_path):
    return save(tmp_path / "scan.nii.gz", ball())


@pytest.fixture
def read(tmp_path):
    """Reads a path through the program: its values, its affine to LPS, and its description."""

    def through_program(path, *flags, **options):
        saved = tmp_path / "as_read.nii"
        info = json.loads(proxmc("inspect", path, "--json", "--save", saved, *flags, **options).stdout)
        image = nib.load(saved, mmap=False)
        return image.get_fdata(), LPS @ image.affine, info

    return through_program


@pytest.fixture
def real_data():
    folder = os.environ.get("PROXMC_TEST_DATA")
    if not folder or not Path(folder).is_dir():
        pytest.skip("PROXMC_TEST_DATA names no folder of real scans")
    return Path(folder)
