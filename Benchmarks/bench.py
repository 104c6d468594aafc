"""What the studies share: running the programs, making inputs, and stating a figure with its spread."""

import json
import subprocess
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import nibabel as nib
import numpy as np
from make_brain import write_brain
from numpy.typing import ArrayLike
from scipy import ndimage

DATA = Path(__file__).resolve().parents[1] / "Data"
FWHM_PER_SD = 2.3548
PHANTOM_FWHM = 3
CUBE = (128, 128, 128)


def load(path: Path) -> np.ndarray:
    return np.asarray(nib.Nifti1Image.from_filename(path).get_fdata())


def output_of(*command: object, cwd: Path | None = None) -> str:
    done = subprocess.run([str(word) for word in command], cwd=cwd, capture_output=True, text=True, check=False)
    if done.returncode != 0:
        raise SystemExit(f"{' '.join(done.args)} failed:\n{done.stderr}")
    return done.stdout


def spread(values: ArrayLike) -> str:
    """The median, then the least and the most."""
    median, least, most = (f"{float(f'{value:.3g}'):,g}" for value in np.percentile(np.asarray(values), [50, 0, 100]))
    return f"{median} ({least} to {most})"


@dataclass
class Bench:
    program: Path
    work: Path
    rounds: int

    def in_turn(self, *measures: Callable[[], Any]) -> list[np.ndarray]:
        """Take each measure once a round, so that a change in the machine's speed meets them all alike."""
        rounds = [[measure() for measure in measures] for _ in range(self.rounds)]
        return [np.array(results) for results in zip(*rounds, strict=True)]

    def measure(
        self, *arguments: object, cwd: Path | None = None, most_bytes: int | None = None
    ) -> tuple[float, float]:
        """Run the program, and return its seconds and its peak bytes."""
        usage = self.work / "usage"
        limit = [] if most_bytes is None else ["prlimit", f"--data={most_bytes}"]
        start = time.perf_counter()
        output_of(*limit, "/usr/bin/time", "-f", "%M", "-o", usage, self.program, *arguments, cwd=cwd)
        return time.perf_counter() - start, 1024 * float(usage.read_text())

    def deconvolve(self, *arguments: object, **how: Any) -> dict[str, Any]:
        seconds, peak = self.measure("deconvolve", *arguments, "--overwrite", "-o", self.work / "out", **how)
        return {**json.loads((self.work / "out/summary.json").read_text()), "seconds": seconds, "peak": peak}

    def brain(self) -> list[Any]:
        """The PET of make_brain.py, and the flags that describe it."""
        folder = self.work / "brain"
        if not folder.exists():
            write_brain(folder, np.random.default_rng(914))
        return [folder / "image.nii.gz", *json.loads((folder / "truth.json").read_text())["arguments"]]

    def phantom(self, shape: tuple[int, ...]) -> Path:
        """Blobs of 200 in 100, blurred, with white noise of SD 5. Every size has the same kind of content."""
        path = self.work / f"{'x'.join(map(str, shape))}.nii"
        if not path.exists():
            rng = np.random.default_rng(0)
            truth = 100.0 + 100 * (ndimage.gaussian_filter(rng.standard_normal(shape), 6) > 0)
            scan = ndimage.gaussian_filter(truth, PHANTOM_FWHM / FWHM_PER_SD) + 5 * rng.standard_normal(shape)
            nib.save(nib.Nifti1Image(scan.astype(np.float32), np.eye(4)), path)
        return path

    def step_seconds(self, shape: tuple[int, ...], threads: int) -> float:
        """A step of `fast` with its statistics, over about as many as a default run takes."""
        flags = ["--fwhm", PHANTOM_FWHM, "--noise-sd", 5, "--weight", 0.1, "--steps", 900, "--threads", threads]
        run = self.deconvolve(self.phantom(shape), *flags)
        return float(run["sampling_seconds"] / run["steps"])

    def rate(self, case: str, threads: int) -> float:
        """The machine's floating-point operations or bytes a second: see Machine.cpp."""
        program = self.program.with_name("proxmcBenchmarks")
        report = output_of(program, f"--benchmark_filter=^{case}/.*threads:{threads}$", "--benchmark_format=json")
        return float(json.loads(report)["benchmarks"][0]["items_per_second"])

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
            "ess_from_error": 1 / (np.mean(error**2) - 1 / facts["median_ess"]),
            "sd": np.median(load(self.work / "out/sd.nii.gz")) / facts["median_sd"],
            "width": np.median(load(self.work / "out/interval_width.nii.gz")) / facts["median_width90"],
        }
