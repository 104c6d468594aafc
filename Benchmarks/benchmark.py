"""Measure the program's accuracy, speed and memory. docs/performance.md explains each figure."""

import argparse
import json
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import lesion_benchmark
import nibabel as nib
import numpy as np
import SimpleITK as sitk

HERE = Path(__file__).resolve().parent
DATA = HERE.parent / "Data"
BRAIN = Path("/usr/share/mricron/templates/ch2.nii.gz")


def load(path: Path) -> np.ndarray:
    return np.asarray(nib.Nifti1Image.from_filename(path).get_fdata())


@dataclass
class Bench:
    program: Path
    work: Path

    def measure(self, *arguments: object, cwd: Path | None = None) -> tuple[float, float]:
        """Run the program, and return its seconds and its peak bytes."""
        usage = self.work / "usage"
        command = ["/usr/bin/time", "-f", "%M", "-o", usage, self.program, *arguments]
        start = time.perf_counter()
        subprocess.run([str(word) for word in command], check=True, cwd=cwd, capture_output=True)
        return time.perf_counter() - start, 1024 * float(usage.read_text())

    def deconvolve(self, *arguments: object, cwd: Path | None = None) -> dict[str, Any]:
        seconds, peak = self.measure("deconvolve", *arguments, "--overwrite", "-o", self.work / "out", cwd=cwd)
        return {**json.loads((self.work / "out/summary.json").read_text()), "seconds": seconds, "peak": peak}

    def reference_case(self, case: str, *arguments: object) -> dict[str, Any]:
        """Run a case on one thread, and add how its results compare with the reference."""
        folder = DATA / case
        facts = json.loads((folder / "facts.json").read_text())
        run = self.deconvolve("observed.nii.gz", *facts["arguments"], "--threads", 1, *arguments, cwd=folder)
        error = (load(self.work / "out/mean.nii.gz") - load(folder / "mean.nii.gz")) / load(folder / "sd.nii.gz")
        return {
            **run,
            "facts": facts,
            "error": np.sqrt(np.mean(error**2) / (1 / run["ess"]["median"] + 1 / facts["median_ess"])),
            "sd": np.median(load(self.work / "out/sd.nii.gz")) / facts["median_sd"],
            "width": np.median(load(self.work / "out/interval_width.nii.gz")) / facts["median_width90"],
        }


def accuracy(bench: Bench) -> None:
    for case in "camera", "volume":
        for sampler in "fast", "exact":
            run = bench.reference_case(case, "--sampler", sampler, "--ess", 1000)
            energy, facts = run["energy"], run["facts"]
            print(
                f"{case}, {sampler}: error {run['error']:.2f} of what the ESS implies, SD {run['sd'] - 1:+.1%}, "
                f"width {run['width'] - 1:+.1%}, mean U {energy['mean'] - facts['mean_energy']:+.0f} "
                f"± {energy['sd'] / np.sqrt(run['ess']['energy']):.0f}, "
                f"MAP {energy['map'] - facts['map_energy']:+.1f}, "
                f"{run['steps'] / run['ess']['median']:.1f} steps a sample"
            )


def deepinv(bench: Bench) -> None:
    script = [sys.executable, HERE / "peer_deepinv.py", DATA / "camera/observed.nii.gz", 0.655, 0.045, 60]
    peer = json.loads(subprocess.run([str(word) for word in script], check=True, capture_output=True).stdout)
    theirs = peer["ess_pixel_median_per_cpu_s"]
    runs = [bench.reference_case("camera", "--seed", seed) for seed in range(5)]
    ours = np.array([run["ess"]["median"] / run["sampling_seconds"] for run in runs])
    print(
        f"camera, one thread: {np.median(ours):.0f} ESS a second, against {theirs:.2f} for deepinv {peer['version']}'s "
        f"SK-ROCK: {np.median(ours) / theirs:.0f} times ({ours.min() / theirs:.0f} to {ours.max() / theirs:.0f}); "
        f"{np.median([run['steps'] / run['ess']['median'] for run in runs]):.1f} steps a sample"
    )


def brain(bench: Bench) -> None:
    run = bench.deconvolve(BRAIN, "--fwhm", 1)
    print(
        f"brain: {run['seconds']:.0f} s from read to written, {run['peak'] / np.prod(run['input']['size']):.0f} bytes "
        f"a voxel, {run['steps'] / run['ess']['median']:.1f} steps a sample, converged {run['converged']}"
    )


def noise(bench: Bench) -> None:
    """Time the same phantom with white noise, and with correlated noise whose variance follows the intensity."""
    source = nib.Nifti1Image.from_filename(DATA / "phantom_truth.nii.gz")
    truth = sitk.GetImageFromArray(np.tile(source.get_fdata(), (2, 2, 2)))
    clean = sitk.GetArrayFromImage(sitk.SmoothingRecursiveGaussian(truth, 1.2))
    white = np.random.default_rng(0).standard_normal(clean.shape)
    smooth = sitk.GetArrayFromImage(sitk.SmoothingRecursiveGaussian(sitk.GetImageFromArray(white), 0.8))
    costs = []
    for power, unit in (0, white), (1, np.sqrt(np.abs(clean)) * smooth / smooth.std()):
        nib.save(nib.Nifti1Image((clean + 0.15 * unit).astype(np.float32), np.eye(4)), bench.work / "scan.nii")
        runs = [
            bench.deconvolve(bench.work / "scan.nii", "--fwhm", 2.83, "--noise-power", power, "--threads", 1)
            for _ in range(3)
        ]
        costs.append(np.array([run["sampling_seconds"] / run["ess"]["median"] for run in runs]))
    ratios = costs[1] / costs[0]
    print(f"PET-like noise: {np.median(ratios):.1f} times the time of white ({ratios.min():.1f} to {ratios.max():.1f})")


def write_series(folder: Path, slices: int) -> None:
    folder.mkdir()
    picture = sitk.GetImageFromArray(np.random.default_rng(0).integers(-900, 900, (512, 512), dtype=np.int16))
    writer = sitk.ImageFileWriter()
    writer.KeepOriginalImageUIDOn()
    tags = {"0008|0060": "CT", "0020|000d": "2.25.1", "0020|000e": "2.25.2", "0020|0037": "1\\0\\0\\0\\1\\0"}
    for k in range(slices):
        for tag, value in {**tags, "0020|0032": f"0\\0\\{k}"}.items():
            picture.SetMetaData(tag, value)
        writer.SetFileName(str(folder / f"{k}.dcm"))
        writer.Execute(picture)


def reading(bench: Bench) -> None:
    idle = np.min([bench.measure("--version") for _ in range(3)], axis=0)
    costs = []
    for slices in 100, 1000:
        write_series(bench.work / str(slices), slices)
        costs.append(np.min([bench.measure("inspect", bench.work / str(slices)) for _ in range(3)], axis=0) - idle)
    seconds, peak = costs[1] / costs[0]
    print(f"1000 DICOM slices: {costs[1][0]:.1f} s; {seconds:.1f} times the time of 100, {peak:.1f} times the memory")


def lesions(bench: Bench) -> None:
    lesion_benchmark.report(bench.program, bench.work)


def main() -> None:
    studies: dict[str, Callable[[Bench], None]] = {
        f.__name__: f for f in (accuracy, deepinv, brain, noise, reading, lesions)
    }
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("program", type=Path)
    parser.add_argument("--only", nargs="+", choices=list(studies), default=list(studies))
    arguments = parser.parse_args()
    for name in arguments.only:
        with tempfile.TemporaryDirectory() as work:
            studies[name](Bench(arguments.program.resolve(), Path(work)))
        sys.stdout.flush()


if __name__ == "__main__":
    main()
