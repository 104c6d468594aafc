"""A small scan of chosen objects, drawn and blurred on a grid three times finer than its own."""

import json

import numpy as np
from conftest import LPS, proxmc, save
from scipy import ndimage
from simulated_lesions import add_noise

SHAPE = (36, 26, 26)
AFFINE = LPS @ np.diag([2.0, 2, 2, 1])
X, Y, Z = np.meshgrid(*((np.arange(3 * n) - (3 * n - 1) / 2) * 2 / 3 for n in SHAPE), indexing="ij")
CENTRES = (slice(1, None, 3),) * 3
# The chains are short, since only the raw posterior's volume needs a long one. At this level an interval is 3.9 SDs.
FLAGS = ["--fwhm", 6, "--steps", 100, "--level", 0.9999, "--edge", "sharp", "--fwhm-sd", 0]


def ball(radius, x=0):
    return np.sqrt((X - x) ** 2 + (Y - 0.3) ** 2 + (Z - 0.4) ** 2) < radius


def millilitres(mask):
    return mask.sum() * (2 / 3) ** 3 / 1000


def blurred(truth):
    return ndimage.gaussian_filter(np.asarray(truth, float), 6 / 2.35482 * 1.5)[CENTRES]


def scanned(truth, noise="white"):
    return add_noise(blurred(truth), noise, 0.1, np.full(3, 2.0), np.random.default_rng(0))


def measure(folder, values, labels, *flags, affine=AFFINE, common=FLAGS):
    folder.mkdir(exist_ok=True)
    labels = labels[CENTRES] if labels.shape == X.shape else labels
    scan, roi = save(folder / "scan.nii.gz", values, affine), save(folder / "roi.nii.gz", labels, affine)
    proxmc("lesions", scan, "--roi", roi, "-o", folder / "out", "--overwrite", *common, *flags)
    return json.loads((folder / "out/lesions.json").read_text())["lesions"]


def holds(interval, truth):
    return interval["lower"] <= truth <= interval["upper"]


def width(interval):
    return (interval["upper"] - interval["lower"]) / abs(interval["estimate"])
