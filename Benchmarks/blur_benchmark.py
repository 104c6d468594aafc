"""How intervals hold when the blur is not known, and what finding it costs. docs/blur.md explains each figure.

usage: blur_benchmark.py PROGRAM PATIENTS_FOLDER CLINIC_FOLDER... [tumours] [changes] [voxels] [brains] [cost]

PATIENTS_FOLDER is as for make_tumours.py, and each CLINIC_FOLDER was written by make_clinic.py.
"""

import json
import sys
import tempfile
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import cache, partial
from pathlib import Path
from typing import Any, TypeVar

import nibabel as nib
import numpy as np
from bench import FWHM_PER_SD, Bench, load, output_of, spread
from make_clinic import METHODS
from scipy import ndimage
from tumour_study import Outcome, describe, write_generous_region

WAYS = ("nothing", "sidecar", "guess", "phantom")
Item = TypeVar("Item")
Result = TypeVar("Result")


@cache
def read(path: Path) -> Any:
    return json.loads(path.read_text())


def side_by_side(work: Callable[[Item], Result], items: Sequence[Item]) -> list[Result]:
    with ThreadPoolExecutor(2) as pool:
        return list(pool.map(work, items))


class Study:
    def __init__(self, bench: Bench, patients: Path, clinics: list[Path]) -> None:
        self.bench, self.patients = bench, patients
        scans = sorted(path.parent for clinic in clinics for path in clinic.glob("*/truth.json"))
        self.bodies, self.heads = ([own for own in scans if own.name.startswith("brain") == b] for b in (False, True))

    def run(self, name: str, command: str, *flags: object) -> Path:
        """The folder of a run, which is made once."""
        if not (folder := self.bench.work / name).exists():
            output_of(self.bench.program, command, *flags, "--threads", 1, "-o", folder)
        return folder

    def told(self, command: str, scan: Path, way: str, *flags: object) -> Path:
        """A run on one of make_clinic.py's scans. `way` may also be another of its images, with no blur given."""
        truth, name = read(scan / "truth.json"), f"{scan.parent.name}-{scan.name}-{way}"
        blur = ["--fwhm", truth["guess_mm"]] if way == "guess" else []
        if way == "phantom":
            blur = ["--scanner", profile := self.bench.work / f"{name}.json"]
            if not profile.exists():
                output_of(self.bench.program, "calibrate", scan / "phantom.nii.gz", "-o", profile)
        image = scan / f"{'described' if way == 'sidecar' else 'image' if way in WAYS else way}.nii.gz"
        return self.run(f"{name}-{command}", command, image, *truth["arguments"], *blur, *flags)

    def lesions(self, scan: Path, way: str) -> Path:
        truth = read(scan / "truth.json")
        rules = ["--threshold", ",".join(truth["thresholds"]), "--resolution", truth["resolution_mm"]]
        return self.told("lesions", scan, way, "--roi", scan / "roi.nii.gz", *rules)

    def outcomes(self, way: str, scan: Path) -> dict[str, list[Outcome]]:
        truth, result = read(scan / "truth.json"), read(self.lesions(scan, way) / "lesions.json")
        (lesion,) = result["lesions"]
        edged = "volume_ml" in truth and lesion["status"] == "ok"
        return {
            "peak": [Outcome.of(lesion["peak"], truth["peak"])],
            **{
                f"thresholds' {key}": [
                    Outcome.of(own[key], truth["thresholds"][own["rule"]][key]) for own in lesion["thresholds"]
                ]
                for key in ("volume_ml", "total")
            },
            "edged volume": [Outcome.of(lesion["volume_ml"], truth["volume_ml"])] if edged else [],
            "FWHM": list(map(Outcome.of, result["blur"]["fwhm_mm"], truth["fwhm_mm"])),
        }

    def tumours(self) -> None:
        for way in WAYS:
            scans = [own for own in self.bodies if way != "phantom" or (own / "phantom.nii.gz").exists()]
            results = side_by_side(partial(self.outcomes, way), scans)
            methods = np.array([read(own / "truth.json")["protocol"]["method"] for own in scans])
            print(f"with {way}:")
            for measure in results[0]:
                covered = [
                    np.mean([own.covers for n in np.flatnonzero(methods == method) for own in results[n][measure]])
                    for method in METHODS
                ]
                each = ", ".join(f"{method} {own:.0%}" for method, own in zip(METHODS, covered, strict=True))
                print(f"  {measure}: {describe([own for result in results for own in result[measure]])}; {each}")

    def compare(self, title: str, pairs: list[tuple[Path, Path]]) -> None:
        verdicts: dict[str, list[bool]] = {}
        peaks, output = [], self.bench.work / "change"
        for pair in pairs:
            flags = ["--repeatability-cv", 0, "--pair", "label", "--overwrite", "-o", output]
            output_of(self.bench.program, "compare", *pair, *flags)
            (change,) = json.loads((output / "compare.json").read_text())["lesions"]
            for part, own in [("lesion", change), *(("threshold", own) for own in change["thresholds"])]:
                for key in own.keys() & {"verdict", "total_verdict", "peak_verdict"}:
                    verdicts.setdefault(f"{part}'s {key}", []).append(own[key] != "indeterminate")
            (a,), (b,) = (read(side / "lesions.json")["lesions"] for side in pair)
            if change["peak_ratio"]:
                peaks.append([change["peak_ratio"]["estimate"], b["image_peak"] / a["image_peak"]])
        ours, scans = np.median(np.abs(np.log(peaks)), axis=0)
        print(f"{title}: {len(pairs)}; " + ", ".join(f"{key} {np.mean(verdicts[key]):.0%}" for key in sorted(verdicts)))
        print(f"  the peaks differ by a median of {ours:.1%}, and the scans' own by {scans:.1%}")

    def filtered(self, patient: Path) -> tuple[Path, Path]:
        rng = np.random.default_rng(sum(patient.name.encode()))
        region, smooth = (self.bench.work / f"{patient.name}-{name}.nii" for name in ("region", "smooth"))
        write_generous_region(patient / "PET_mask.nii.gz", region, rng)
        image = nib.Nifti1Image.from_filename(scan := patient / "PET_image.nii.gz")
        values = ndimage.gaussian_filter(
            load(scan), rng.uniform(5, 7) / FWHM_PER_SD / np.array(image.header.get_zooms())
        )
        nib.save(nib.Nifti1Image(values.astype(np.float32), image.affine), smooth)
        flags = ["--roi", region, "--threshold", "4,50%"]
        return self.run(patient.name, "lesions", scan, *flags), self.run(smooth.stem, "lesions", smooth, *flags)

    def changes(self) -> None:
        def pair(image: str, scan: Path) -> tuple[Path, Path]:
            return self.lesions(scan, "nothing"), self.lesions(scan, image)

        for title, image in ("another protocol", "other"), ("a repeat", "repeat"):
            self.compare(title, side_by_side(partial(pair, image), self.bodies))
        patients = sorted(path for path in self.patients.iterdir() if path.is_dir())
        self.compare("real tumours after a further filter", side_by_side(self.filtered, patients))

    def voxels(self) -> None:
        def covered(way: str, scan: Path) -> float:
            folder, truth = self.told("deconvolve", scan, way), load(scan / "voxels.nii.gz")
            inside = truth > 0.3 if scan in self.heads else load(scan / "inside.nii.gz") > 0
            return float(
                ((load(folder / "q05.nii.gz") <= truth) & (truth <= load(folder / "q95.nii.gz")))[inside].mean()
            )

        for title, way, scans in ("tumours", "guess", self.bodies), ("brains", "nothing", self.heads):
            shares = side_by_side(partial(covered, way), scans)
            print(f"voxels of {len(scans)} {title} with {way}: covered {np.mean(shares):.0%}; each {spread(shares)}")

    def brains(self) -> None:
        def means(way: str, scan: Path) -> list[Outcome]:
            result = read(self.told("regions", scan, way, "--roi", scan / "atlas.nii.gz") / "regions.json")
            truth = read(scan / "truth.json")["means"]
            return [Outcome.of(own["mean"], truth[str(own["label"])]) for own in result["regions"]]

        for way in "guess", "nothing":
            results = side_by_side(partial(means, way), self.heads)
            print(f"regions with {way}: {describe([own for result in results for own in result])}")
            for scan, result in zip(self.heads, results, strict=True):
                print(f"  {scan.name}: {describe(result)}")

    def cost(self) -> None:
        """Against the same run with the true FWHM, taken as exact. That run too checks it against the scan."""
        body, brain = self.bodies[0], self.heads[1]
        for scan, words in (
            (body, ["lesions", "--roi", body / "roi.nii.gz", "--threshold", "50%"]),
            (brain, ["deconvolve"]),
            (brain, ["regions", "--roi", brain / "atlas.nii.gz"]),
        ):
            exact = ["--fwhm", "x".join(map(str, read(scan / "truth.json")["fwhm_mm"])), "--fwhm-sd", 0]
            flags = [
                scan / "image.nii.gz",
                "--noise-power",
                1,
                "--threads",
                1,
                "--overwrite",
                "-o",
                self.bench.work / "out",
            ]
            found, given = self.bench.in_turn(
                partial(self.bench.measure, words[0], *flags, *words[1:]),
                partial(self.bench.measure, words[0], *flags, *words[1:], *exact),
            )
            ratios = found / given
            print(f"{words[0]}: {spread(ratios[:, 0])} times the time, and {spread(ratios[:, 1])} times the memory")
        flags = [brain / "phantom.nii.gz", "--overwrite", "-o", self.bench.work / "scanner.json"]
        (runs,) = self.bench.in_turn(partial(self.bench.measure, "calibrate", *flags))
        print(f"calibrate: {spread(runs[:, 0])} s")


if __name__ == "__main__":
    names = ["tumours", "changes", "voxels", "brains", "cost"]
    paths = [Path(word).resolve() for word in sys.argv[1:] if word not in names]
    if len(paths) < 3:
        sys.exit(__doc__)
    with tempfile.TemporaryDirectory() as work:
        study = Study(Bench(paths[0], Path(work), 3), paths[1], paths[2:])
        for name in [own for own in names if own in sys.argv] or names:
            getattr(study, name)()
            sys.stdout.flush()
