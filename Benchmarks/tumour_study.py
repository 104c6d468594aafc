"""Run `proxmc lesions` on real tumours, and on scans whose truth is one."""

import json
import subprocess
import time
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import nibabel as nib
import numpy as np
from lesion_study import run_lesions, voxels
from numpy.random import Generator


@dataclass
class Outcome:
    """An interval over the truth."""

    estimate: float
    lower: float
    upper: float

    @staticmethod
    def of(interval: dict[str, float] | None, truth: float) -> "Outcome":
        return Outcome(*(interval[part] / truth if interval else 0 for part in ("estimate", "lower", "upper")))

    @property
    def covers(self) -> bool:
        return self.lower <= 1 <= self.upper


def describe(outcomes: list[Outcome]) -> str:
    return (
        f"{len(outcomes)}, covered {np.mean([own.covers for own in outcomes]):.0%}, "
        f"error {np.median([abs(own.estimate - 1) for own in outcomes]):.1%}, "
        f"half-width {np.median([own.upper - own.lower for own in outcomes]) / 2:.1%}"
    )


@dataclass
class TumourTrial:
    """One folder of make_tumours.py."""

    truth: dict[str, Any]
    found: dict[str, Any]
    # Whether every voxel of the inner contour is inside, and every voxel that is inside lies in the outer one.
    bracketed: bool
    # The volume between the contours, over the true one.
    band: float

    def outcome(self, measure: str) -> Outcome:
        return Outcome.of(self.found[measure], self.truth[measure])

    def threshold_outcomes(self, measure: str) -> list[Outcome]:
        """For the level, and for the share of the peak."""
        return [
            Outcome.of(own[measure], self.truth["thresholds"][own["rule"]][measure]) for own in self.found["thresholds"]
        ]


def tumour_trial(program: Path, scan: Path, *flags: object) -> TumourTrial:
    truth = json.loads((scan / "truth.json").read_text())
    rules = ",".join(truth["thresholds"])
    (found,) = run_lesions(program, scan, "image", scan / "results", "--threshold", rules, "--threads", 1, *flags)
    inner, inside, outer = (
        voxels(scan / f"{name}.nii.gz") > 0 for name in ("results/inner", "inside", "results/outer")
    )
    bracketed = not (inner & ~inside).any() and not (inside & ~outer).any()
    return TumourTrial(truth, found, bracketed, (outer.sum() - inner.sum()) / inside.sum())


def write_generous_region(mask_file: Path, region_file: Path, rng: Generator) -> None:
    """An ellipsoid a quarter wider than the mask's box plus 10 mm, up to 4 mm off its centre along each axis."""
    mask = nib.Nifti1Image.from_filename(mask_file)
    spacing = np.array(mask.header.get_zooms())
    places = np.argwhere(voxels(mask_file) > 0) * spacing
    centre = (places.min(0) + places.max(0)) / 2 + rng.uniform(-4, 4, 3)
    radii = 1.25 * np.ptp(places, axis=0) / 2 + 10
    offsets = (np.moveaxis(np.indices(mask.shape), 0, -1) * spacing - centre) / radii
    nib.save(nib.Nifti1Image((np.square(offsets).sum(-1) < 1).astype(np.uint8), mask.affine), region_file)


@dataclass
class PatientTrial:
    found: dict[str, Any]
    # Of the envelope, and of the best contour, with the drawn one.
    dice: float
    active_dice: float
    seconds: float


def patient_trial(program: Path, patient: Path, region: Path, output: Path, *flags: object) -> PatientTrial:
    words = [program, "lesions", patient / "PET_image.nii.gz", "--roi", region, "--fwhm", 7, "--fwhm-sd", 0]
    words += ["--threads", 1, *flags]
    start = time.perf_counter()
    subprocess.run([str(word) for word in (*words, "-o", output)], check=True, capture_output=True)
    seconds = time.perf_counter() - start
    drawn = voxels(patient / "PET_mask.nii.gz") > 0

    def dice(name: str) -> float:
        ours = voxels(output / f"{name}.nii.gz") > 0
        return float(2 * (ours & drawn).sum() / (ours.sum() + drawn.sum()))

    (found,) = json.loads((output / "lesions.json").read_text())["lesions"]
    return PatientTrial(found, dice("envelope"), dice("estimate"), seconds)
