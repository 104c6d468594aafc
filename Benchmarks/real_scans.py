"""Compare deconvolutions with truths that were made from real scans. docs/validation.md explains each figure.

usage: real_scans.py PROGRAM SCAN_FOLDER... [-- FLAG...]

The folders are those of make_tumours.py, make_brain.py, make_clinic.py, make_spheres.py and make_anatomy.py. It prints
each, and for each kind of reconstruction the least, the median and the greatest.
"""

import json
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path
from typing import Any

import nibabel as nib
import numpy as np
from bench import FWHM_PER_SD, load, output_of
from scipy import ndimage


def rms(values: np.ndarray) -> float:
    return float(np.sqrt(np.mean(values**2)))


def facts_of(folder: Path) -> Any:
    return json.loads((folder / "truth.json").read_text())


def places(folder: Path, truth: np.ndarray) -> dict[str, np.ndarray]:
    if (folder / "soft.nii.gz").exists():
        return {"body": load(folder / "tissue.nii.gz") > 0, "soft": load(folder / "soft.nii.gz") > 0}
    if (folder / "roi.nii.gz").exists():
        region = load(folder / "roi.nii.gz") > 0
        return {"region": region, "tissue": (truth > 0.15) & ~region, "body": (truth > 0.15) | region}
    return {"brain": truth > 0.5}


def richardson_lucy(scan: np.ndarray, sd_voxels: np.ndarray) -> list[np.ndarray]:
    """Thirty iterates, from a flat image."""
    counts = np.maximum(scan, 1e-6)
    iterates = [np.full_like(counts, counts.mean())]
    for _ in range(30):
        ratio = counts / ndimage.gaussian_filter(iterates[-1], sd_voxels)
        iterates.append(iterates[-1] * ndimage.gaussian_filter(ratio, sd_voxels))
    return iterates[1:]


def figures(program: Path, flags: list[str], folder: Path) -> dict[str, float]:
    facts = facts_of(folder)
    arguments = facts["arguments"]
    fwhm = np.array(facts["fwhm_mm"]) if "fwhm_mm" in facts else np.full(3, float(arguments[1]))
    if "--fwhm" not in arguments:
        arguments += ["--fwhm", "x".join(map(str, fwhm))]
    arguments += ["--fwhm-sd", "0"]
    scan, repeat, truth = (load(folder / f"{name}.nii.gz") for name in ("image", "repeat", "voxels"))
    with tempfile.TemporaryDirectory() as work:
        output_of(program, "deconvolve", folder / "image.nii.gz", *arguments, *flags, "--threads", 1, "-o", work)
        run = json.loads(Path(work, "summary.json").read_text())
        mean, lower, upper, noise = (load(Path(work, f"{name}.nii.gz")) for name in ("mean", "q05", "q95", "noise_sd"))
    spacing = np.array(nib.Nifti1Image.from_filename(folder / "image.nii.gz").header.get_zooms())
    iterates = richardson_lucy(scan, fwhm / FWHM_PER_SD / spacing) if "--noise-power" in arguments else []

    found = {}
    for name, place in places(folder, truth).items():
        unit = rms((scan - truth)[place])
        found[f"{name} error"] = rms((mean - truth)[place]) / unit
        found[f"{name} covered"] = np.mean(((lower <= truth) & (truth <= upper))[place])
        found[f"{name} width"] = np.mean((upper - lower)[place]) / unit
        found[f"{name} hottest"] = mean[place].max() / truth[place].max()
        found[f"{name} noise"] = rms(noise[place]) / rms((scan - repeat)[place] / np.sqrt(2))
        if errors := [rms((iterate - truth)[place]) / unit for iterate in iterates]:
            found |= {f"{name} RL5": errors[4], f"{name} RL10": errors[9], f"{name} best RL": min(errors)}
        else:
            ours, theirs = (error - ndimage.uniform_filter(error, (3, 3, 1)) for error in (mean - truth, scan - truth))
            found[f"{name} grain"] = rms(ours[place]) / rms(theirs[place])
    return found | {
        "total": mean.sum() / scan.sum(),
        "least bound": lower.min(),
        "steps a sample": run["steps"] / run["ess"]["median"],
        "at the 5th percentile": run["steps"] / run["ess"]["p05"],
        "fits": float(run["model_check"]["fits"]),
        "seconds": run["warm_up_seconds"] + run["map_seconds"] + run["sampling_seconds"],
    }


def main() -> None:
    end = sys.argv.index("--") if "--" in sys.argv else len(sys.argv)
    if end < 3:
        sys.exit(__doc__)
    program, *folders = map(Path, sys.argv[1:end])
    with ThreadPoolExecutor(2) as pool:
        rows = list(pool.map(partial(figures, program.resolve(), sys.argv[end + 1 :]), folders))
    lines = list(zip((folder.name for folder in folders), rows, strict=True))
    methods = [facts_of(folder).get("protocol", {}).get("method", "all") for folder in folders]
    for method in sorted(set(methods)):
        own = [row for row, its in zip(rows, methods, strict=True) if its == method]
        for word, share in ("least", 0), ("median", 0.5), ("greatest", 1):
            lines.append(
                (
                    f"{method}, {word}",
                    {key: float(np.quantile([row[key] for row in own if key in row], share)) for key in own[0]},
                )
            )
    for name, row in lines:
        print(f"{name}:", ", ".join(f"{key} {value:.3g}" for key, value in row.items()))


if __name__ == "__main__":
    main()
