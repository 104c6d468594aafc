"""The validation of `proxmc lesions` on real tumours, and its cost. docs/lesions.md explains each figure.

usage: tumour_benchmark.py PROGRAM PATIENTS_FOLDER [truths] [patients] [body]

PATIENTS_FOLDER is as for make_tumours.py.
"""

import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

import nibabel as nib
import numpy as np
from bench import FWHM_PER_SD, Bench, spread
from scipy import ndimage
from tumour_study import describe, patient_trial, tumour_trial, write_generous_region

# The method's constants were chosen on scans from other seeds.
SEEDS = range(2400, 2404)


def truths(bench: Bench, patients: Path) -> None:
    def generate(seed: int) -> None:
        script = Path(__file__).with_name("make_tumours.py")
        subprocess.run([sys.executable, script, patients, bench.work / f"seed{seed}", str(seed)], check=True)

    with ThreadPoolExecutor(2) as pool:
        list(pool.map(generate, SEEDS))
        natural, edged = (
            list(pool.map(partial(tumour_trial, bench.program), sorted(bench.work.glob(f"seed*/*-{kind}"))))
            for kind in ("natural", "edged")
        )
    for kind, trials in ("natural", natural), ("edged", edged):
        statuses = [own["status"] for trial in trials for own in trial.found["thresholds"]]
        print(f"{kind}: {np.mean(np.array(statuses) == 'ok'):.0%} of thresholds ok")
        for measure in "volume_ml", "total", "mean":
            levels, shares = zip(*(trial.threshold_outcomes(measure) for trial in trials), strict=True)
            print(f"  {measure}: {describe([*levels, *shares])}")
            print(f"    above a level: {describe(list(levels))}\n    above 50%: {describe(list(shares))}")
        print(f"  peak: {describe([trial.outcome('peak') for trial in trials])}")
        errors = [abs(trial.found["image_peak"] / trial.truth["peak"] - 1) for trial in trials]
        print(f"  the scan's own peak errs by {np.median(errors):.1%}")
    good = [trial for trial in edged if trial.found["status"] == "ok"]
    print(f"edged: {len(good) / len(edged):.0%} ok, and of those")
    for scanner in "", "gaussian", "osem":
        chosen = [trial for trial in good if trial.truth["scanner"].startswith(scanner)]
        print(
            f"  volume {scanner}: {describe([trial.outcome('volume_ml') for trial in chosen])}, boundary "
            f"{np.mean([trial.bracketed for trial in chosen]):.0%}, band {np.median([t.band for t in chosen]):.2f}"
        )


def patients(bench: Bench, folder: Path) -> None:
    rng, trials = np.random.default_rng(SEEDS[0]), []
    for patient in sorted(path for path in folder.iterdir() if path.is_dir()):
        write_generous_region(patient / "PET_mask.nii.gz", bench.work / "region.nii", rng)
        output = bench.work / patient.name
        trials.append(patient_trial(bench.program, patient, bench.work / "region.nii", output, "--threshold", "4,50%"))
        print(f"  {patient.name}: {trials[-1].found['status']}, Dice {trials[-1].dice:.2f}", flush=True)
    widths = [
        (volume["upper"] - volume["lower"]) / 2 / volume["estimate"]
        for trial in trials
        if (volume := trial.found["volume_ml"])
    ]
    print(
        f"{len(trials)} patients, {np.mean([trial.found['status'] == 'ok' for trial in trials]):.0%} ok; Dice of the "
        f"envelope {spread([trial.dice for trial in trials])}, of the contour "
        f"{spread([trial.active_dice for trial in trials])}; half-width {spread(widths)}; seconds on one core "
        f"{spread([trial.seconds for trial in trials])}"
    )


def body(bench: Bench, _patients: Path) -> None:
    """Three balls of 16 mm, far apart in a scan of 400 x 400 x 600 voxels of 2 mm."""
    rng = np.random.default_rng(0)
    scan, labels = np.ones((400, 400, 600), np.float32), np.zeros((400, 400, 600), np.uint8)
    radii = 2 * np.linalg.norm(np.indices((24, 24, 24)) - 11.5, axis=0)
    for label, corner in enumerate([(40, 60, 50), (300, 200, 280), (120, 340, 540)], 1):
        place = tuple(slice(first, first + 24) for first in corner)
        scan[place] += ndimage.gaussian_filter(5.0 * (radii < 8), 6 / FWHM_PER_SD / 2)
        labels[place] = label * (radii < 15)
    noise = ndimage.gaussian_filter(rng.standard_normal(scan.shape, np.float32), 0.8)
    scan += 0.15 / noise.std() * np.sqrt(scan) * noise
    for name, values in ("body.nii", scan), ("labels.nii.gz", labels):
        nib.save(nib.Nifti1Image(values, np.diag([2.0, 2, 2, 1])), bench.work / name)
    words = ["body.nii", "--roi", "labels.nii.gz", "--fwhm", 6, "--noise-power", 1, "--threshold", "4,50%"]
    ours, reading = bench.in_turn(
        lambda: bench.measure("lesions", *words, "-o", "body", "--overwrite", cwd=bench.work),
        lambda: bench.measure("inspect", "body.nii", cwd=bench.work),
    )
    print(
        f"three lesions in a whole body: {spread(ours[:, 0])} s, which is {spread(ours[:, 0] / reading[:, 0])} times "
        f"inspecting it; {spread(ours[:, 1] / scan.nbytes)} times the scan's memory"
    )


if __name__ == "__main__":
    studies = {study.__name__: study for study in (truths, patients, body)}
    if len(sys.argv) < 3 or not set(sys.argv[3:]) <= studies.keys():
        sys.exit(__doc__)
    with tempfile.TemporaryDirectory() as work:
        for chosen_study in sys.argv[3:] or studies:
            studies[chosen_study](Bench(Path(sys.argv[1]).resolve(), Path(work), 3), Path(sys.argv[2]))
