"""Run `proxmc lesions` on simulated scans, and set what it says beside the truth."""

import json
import subprocess
import time
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import nibabel as nib
import numpy as np

MEASURES = ("volume_ml", "equivalent_diameter_mm", "longest_diameter_mm", "mean", "peak", "total")


@dataclass
class Trial:
    """One lesion of one scan."""

    noise: str
    truth: dict[str, float]
    found: dict[str, Any]
    # Whether every voxel of the inner contour is inside, and every voxel that is inside lies in the outer one.
    bracketed: bool
    # The volume between the contours, over the true one.
    band: float
    seconds: float

    def covers(self, measure: str, key: str | None = None) -> bool:
        interval = self.found[key or measure]
        return bool(interval and interval["lower"] <= self.truth[measure] <= interval["upper"])

    def relative(self, measure: str, part: str) -> float:
        return float(self.found[measure][part] / self.truth[measure] if self.found[measure] else np.nan)


def voxels(path: Path) -> np.ndarray:
    return np.asarray(nib.Nifti1Image.from_filename(path).dataobj)


def run_lesions(program: Path, scan: Path, image: str, output: Path, *flags: object) -> list[dict[str, Any]]:
    arguments = json.loads((scan / "truth.json").read_text())["arguments"]
    arguments += [] if "--fwhm-sd" in flags else ["--fwhm-sd", 0]
    words = [program, "lesions", scan / f"{image}.nii.gz", "--roi", scan / "roi.nii.gz", "-o", output, "--overwrite"]
    subprocess.run([str(word) for word in (*words, *arguments, *flags)], check=True, capture_output=True)
    return list(json.loads((output / "lesions.json").read_text())["lesions"])


def trials_of(program: Path, scan: Path, output: Path, *flags: object) -> list[Trial]:
    start = time.perf_counter()
    lesions = run_lesions(program, scan, "image", output, "--threads", 1, *flags)
    seconds = (time.perf_counter() - start) / len(lesions)
    truth = json.loads((scan / "truth.json").read_text())
    inner, outer = voxels(output / "inner.nii.gz"), voxels(output / "outer.nii.gz")
    labels = voxels(scan / "roi.nii.gz") * voxels(scan / "inside.nii.gz")
    trials = []
    for found, true in zip(lesions, truth["lesions"], strict=True):
        least, inside, most = (image == found["label"] for image in (inner, labels, outer))
        bracketed = not (least & ~inside).any() and not (inside & ~most).any()
        trials.append(Trial(truth["noise"], true, found, bracketed, (most.sum() - least.sum()) / inside.sum(), seconds))
    return trials


def verdicts_of(program: Path, scan: Path, before: Path, image: str) -> list[str]:
    """Compares the results in `before` with those of the scan's `repeat` or `grown` image."""
    after, output = (before.with_name(f"{before.name}-{ending}") for ending in (image, "compared"))
    edge = json.loads((before / "lesions.json").read_text())["settings"]["edge"]
    run_lesions(program, scan, image, after, "--threads", 1, "--edge", edge)
    subprocess.run(
        [program, "compare", before, after, "--pair", "label", "-o", output, "--overwrite"],
        check=True,
        capture_output=True,
    )
    return [lesion["verdict"] for lesion in json.loads((output / "compare.json").read_text())["lesions"]]


def describe(trials: list[Trial]) -> str:
    def volumes(part: str) -> np.ndarray:
        return np.array([trial.relative("volume_ml", part) for trial in trials])

    return (
        f"{len(trials)} lesions, {np.mean([trial.found['status'] == 'ok' for trial in trials]):.0%} ok; covered: "
        + ", ".join(f"{name.split('_')[0]} {np.mean([t.covers(name) for t in trials]):.0%}" for name in MEASURES)
        + f", boundary {np.mean([trial.bracketed for trial in trials]):.0%}; "
        f"error {np.nanmedian(np.abs(volumes('estimate') - 1)):.1%}, "
        f"half-width {np.nanmedian(volumes('upper') - volumes('lower')) / 2:.1%}, "
        f"band {np.median([trial.band for trial in trials]):.2f}"
    )
