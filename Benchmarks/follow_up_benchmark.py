"""The validation of the burden and of `proxmc compare`, and their cost. docs/follow-up.md explains each figure.

usage: follow_up_benchmark.py PROGRAM PATIENTS_FOLDER [verdicts] [burdens] [scaling]

PATIENTS_FOLDER is as for make_tumours.py.
"""

import json
import sys
import tempfile
from collections import defaultdict
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

import numpy as np
from bench import Bench, output_of
from make_body import LEVEL, SPACING, Body, Tumour, lump, real_tumours, save
from make_tumours import SCANNERS, GaussianScanner, OsemScanner, Truth, measure, shrink
from scipy import ndimage
from tumour_study import Outcome, describe

# The method was developed on seeds below 100.
SEED = 3100
BODIES = 32
FWHM, FWHM_SD = 6.0, 0.2


def verdicts_of(bench: Bench, patient: Path, seed: int) -> tuple[dict[str, Any], dict[str, Any]]:
    """A natural scan of make_tumours.py against its repeat, and against a scan with 40% less uptake in the tumour."""
    rng, folder = np.random.default_rng(seed), bench.work / str(seed)
    truth = shrink(patient, np.full(3, SPACING), rng.uniform(18, 36))
    near = ndimage.gaussian_filter(ndimage.binary_dilation(truth.shape, iterations=6) * 1.0, 2)
    treated = Truth(truth.uptake * (1 - 0.4 * near), truth.shape, truth.spacing)
    kind = GaussianScanner if SCANNERS[seed % 2] == "gaussian" else OsemScanner
    settings = round(rng.uniform(5.5, 7), 1), rng.uniform(0.08, 0.2)
    scanner = kind(truth, *settings)
    roi = ndimage.distance_transform_edt(~truth.shape[1::3, 1::3, 1::3], sampling=SPACING) <= 7
    rules = ",".join(measure(truth, scanner.fwhm, roi)["thresholds"])
    folder.mkdir()
    flags = [
        "--roi",
        save(folder / "roi.nii", roi),
        "--fwhm",
        scanner.fwhm,
        "--fwhm-sd",
        0,
        "--noise-power",
        1,
        "--threshold",
        rules,
    ]
    for name, own in ("before", scanner), ("repeat", scanner), ("treated", kind(treated, *settings)):
        scan = save(folder / f"{name}.nii", own.scan(rng).astype(np.float32))
        output_of(bench.program, "lesions", scan, *flags, "--threads", 1, "-o", folder / name)

    def compared(name: str) -> dict[str, Any]:
        output_of(bench.program, "compare", folder / "before", folder / name, "-o", folder / f"to-{name}")
        pairs = json.loads((folder / f"to-{name}/compare.json").read_text())["lesions"]
        found = {key: pairs[0][key] for key in ("verdict", "peak_verdict", "total_verdict")}
        for rule, own in zip(("level", "50%"), pairs[0]["thresholds"], strict=True):
            found |= {f"{rule} {key}": own[key] for key in ("verdict", "total_verdict")}
        return found

    return compared("repeat"), compared("treated")


def verdicts(bench: Bench, patients: Path) -> None:
    folders = 3 * sorted(path for path in patients.iterdir() if path.is_dir())
    with ThreadPoolExecutor(2) as pool:
        trials = list(pool.map(lambda n: verdicts_of(bench, folders[n], SEED + n + n // 26), range(len(folders))))
    print(f"{len(trials)} tumours: any verdict for a repeat; a fall for 40% less uptake")
    for key in trials[0][0]:
        false = np.mean([repeat[key] != "indeterminate" for repeat, _ in trials])
        print(f"  {key}: {false:.0%}; {np.mean([treated[key] in ('fell', 'shrank') for _, treated in trials]):.0%}")


def write_body(folder: Path, body: Body, fwhm: float, rng: np.random.Generator) -> list[object]:
    """Returns the arguments that search it."""
    folder.mkdir(exist_ok=True)
    scan = save(folder / "scan.nii", body.scan(fwhm, rng.uniform(0.08, 0.2), rng))
    organs = save(folder / "organs.nii.gz", body.organ("brain") | body.organ("bladder"))
    return [scan, "--threshold", LEVEL, "--exclude", organs, "--fwhm", FWHM, "--noise-power", 1, "-o", folder / "out"]


def times_found(body: Body, results: dict[str, Any]) -> list[int]:
    """How many foci lie in each lesion's box, and last how many lie in none."""
    places = np.reshape([lesion["place_lps_mm"] for lesion in results["lesions"]], (-1, 3)) / SPACING
    owners = [int(np.argmin([np.linalg.norm(own.centre - place) for own in body.tumours])) for place in places]
    counts = [0] * (len(body.tumours) + 1)
    for place, owner in zip(places, owners, strict=True):
        inside = all(own.start <= at < own.stop for own, at in zip(body.tumours[owner].box, place, strict=True))
        counts[owner if inside else -1] += 1
    return counts


def burden_of(bench: Bench, library: list[Tumour], seed: int) -> tuple[dict[str, Outcome], list[int], int]:
    """Odd seeds have real tumours. Every other pair has a blur that is known only to FWHM_SD."""
    rng, body, folder = np.random.default_rng(seed), Body((120, 80, 200)), bench.work / f"body{seed}"
    count = round(np.exp(rng.uniform(np.log(5), np.log(50))))
    body.scatter(
        [library[rng.integers(len(library))] if seed % 2 else lump(rng, rng.uniform(10, 26)) for _ in range(count)], rng
    )
    doubt = FWHM_SD * (seed // 2 % 2)
    words = write_body(folder, body, FWHM + doubt * rng.standard_normal(), rng)
    output_of(bench.program, "lesions", *words, "--fwhm-sd", doubt, "--threads", 1)
    results, truths = json.loads((folder / "out/lesions.json").read_text()), body.truths(FWHM / 2)
    counts = times_found(body, results)
    # A lesion that stays below the level is no focus, and is not in the lesions' own burden.
    foci = [truth for truth, found in zip(truths, counts, strict=False) if found]
    outcomes = {}
    for key in "volume_ml", "total":
        outcomes[key] = Outcome.of(results["burden"][key], sum(truth[key] for truth in foci))
        above = sum(truth[f"above_{key}"] for truth in truths)
        outcomes[f"{key} above {LEVEL}"] = Outcome.of(results["burden"]["thresholds"][0][key], above)
    return outcomes, [n for n, truth in zip(counts, truths, strict=False) if truth["above_volume_ml"] > 1], counts[-1]


def burdens(bench: Bench, patients: Path) -> None:
    library = real_tumours(patients, np.random.default_rng(SEED))
    seeds = range(SEED, SEED + BODIES)
    with ThreadPoolExecutor(2) as pool:
        trials = list(pool.map(lambda seed: burden_of(bench, library, seed), seeds))
    groups = defaultdict(list)
    for seed, (outcomes, _, _) in zip(seeds, trials, strict=True):
        for key, outcome in outcomes.items():
            for kind in "all", "real tumours" if seed % 2 else "lumps":
                groups[key, kind].append(outcome)
    for (key, kind), own in sorted(groups.items()):
        print(f"{key}, {kind}: {describe(own)}, bias {np.median([one.estimate for one in own]) - 1:+.1%}")
    found = np.concatenate([counts for _, counts, _ in trials])
    print(
        f"{len(found)} foci over 1 mL: {(found == 1).sum()} found once, {(found == 0).sum()} missed, "
        f"{(found > 1).sum()} found in parts; {sum(false for _, _, false in trials)} false foci"
    )


def scaling(bench: Bench, _patients: Path) -> None:
    rng = np.random.default_rng(SEED)
    kinds = [lump(rng, diameter) for diameter in (12, 15, 18, 21, 24)]
    for count in 5, 50:
        body = Body((400, 400, 600))
        body.scatter(kinds * (count // len(kinds)), rng)
        words = write_body(bench.work / "large", body, FWHM, rng)
        seconds, peak = bench.measure("lesions", *words, "--overwrite")
        reading = bench.measure("inspect", words[0])[0]
        search = bench.measure("lesions", *words, "--dry-run")[0]
        found = len(json.loads((bench.work / "large/out/lesions.json").read_text())["lesions"])
        print(
            f"{count} lesions ({found} foci): {seconds:.0f} s, which is {seconds / reading:.0f} times inspecting the "
            f"scan; {search:.0f} s of it to read and search; {peak / 4 / np.prod(body.shape):.1f} times its memory",
            flush=True,
        )


if __name__ == "__main__":
    studies = {study.__name__: study for study in (verdicts, burdens, scaling)}
    if len(sys.argv) < 3 or not set(sys.argv[3:]) <= studies.keys():
        sys.exit(__doc__)
    with tempfile.TemporaryDirectory() as work:
        for chosen_study in sys.argv[3:] or studies:
            studies[chosen_study](Bench(Path(sys.argv[1]).resolve(), Path(work), 1), Path(sys.argv[2]))
