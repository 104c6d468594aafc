"""The validation of `proxmc lesions` and `proxmc compare`. docs/lesions.md explains each figure."""

import sys
import tempfile
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

import numpy as np
from lesion_shapes import OTHER_SHAPES
from lesion_study import Trial, describe, trials_of, verdicts_of
from simulated_lesions import NOISES, write_scan

# The method's constants were chosen on scans from another seed.
SEED = 20261226


def on_all_cores(function: Callable[[Path], list[Any]], scans: list[Path]) -> list[Any]:
    with ThreadPoolExecutor(2) as pool:
        return [item for items in pool.map(function, scans) for item in items]


def report(program: Path, work: Path) -> None:
    rng = np.random.default_rng(SEED)

    def simulate(name: str, count: int, **settings: Any) -> list[Path]:
        scans = [work / f"{name}{n}" for n in range(count)]
        for n, scan in enumerate(scans):
            write_scan(scan, NOISES[n % len(NOISES)], rng, **settings)
        return scans

    def study(title: str, scans: list[Path], *flags: object, edge: str = "sharp") -> list[Trial]:
        trials = on_all_cores(lambda scan: trials_of(program, scan, scan / "results", "--edge", edge, *flags), scans)
        print(f"{title}: {describe(trials)}", flush=True)
        return trials

    def verdicts(scans: list[Path], image: str) -> np.ndarray:
        return np.array(on_all_cores(lambda scan: verdicts_of(program, scan, scan / "results", image), scans))

    lumpy = simulate("lumpy", 30)
    trials = study("lumpy ellipsoids", lumpy)
    for noise in NOISES:
        print(f"  {noise}: {describe([trial for trial in trials if trial.noise == noise])}")
    threshold = [(trial.found["threshold_volume_ml"] or 0) / trial.truth["volume_ml"] - 1 for trial in trials]
    raw = [trial.covers("volume_ml", "posterior_volume_ml") for trial in trials]
    print(
        f"  raw posterior covers {np.mean(raw):.0%}; "
        f"41% threshold has an error of {np.median(np.abs(threshold)):.0%}; "
        f"{np.mean([trial.seconds for trial in trials]):.1f} s a lesion on one core"
    )
    print(f"  20% growth is called grew for {np.mean(verdicts(lumpy[:15], 'grown') == 'grew'):.0%} of 120")
    print(f"  a repeat gets a verdict for {np.mean(verdicts(lumpy, 'repeat') != 'indeterminate'):.0%} of 240")
    study("with a free edge", lumpy[:15], edge="free")
    for level in 0.5, 0.95:
        study(f"level {level}", lumpy[:15], "--level", level)

    others = []
    for shape in OTHER_SHAPES:
        others += study(shape.__name__, simulate(shape.__name__, 3, draw=shape))
    print(f"all other shapes: {describe(others)}")
    study("background doubling across the scan", simulate("slope", 6, background_slope=1))
    study("cold", simulate("cold", 6, cold=True))
    wrong = simulate("wider", 3, fwhm_error=0.5) + simulate("narrower", 3, fwhm_error=-0.5)
    study("FWHM off by 0.5 mm", wrong)
    study("the same with --fwhm-sd 0.5", wrong, "--fwhm-sd", 0.5)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        report(Path(sys.argv[1]).resolve(), Path(folder))
