"""The validation of `proxmc regions` and of `--guide`, and their cost. docs/regions.md explains each figure.

usage: region_benchmark.py PROGRAM [means] [guide] [cost]

It needs Debian's mricron-data.
"""

import json
import sys
import tempfile
from collections import defaultdict
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

import nibabel as nib
import numpy as np
from bench import FWHM_PER_SD, Bench, load, output_of, spread
from make_brain import CORNER, SIZE, SPACING_MM, WHITE_MATTER, write_brain
from make_tumours import FINE, coarse
from real_scans import rms
from scipy import ndimage
from tumour_study import Outcome

# The methods were developed on seeds below 100.
SEED = 1700
BRAINS, GUIDED_BRAINS = 6, 3
SHIFT_MM = 1.5
VARIATION = 0.2
CEREBELLUM = range(91, 109)


def brain(bench: Bench, seed: int, variation: float = 0) -> tuple[Path, dict[str, Any]]:
    folder = bench.work / f"brain-{seed}-{variation}"
    if not folder.exists():
        write_brain(folder, np.random.default_rng(seed), variation)
    truth = json.loads((folder / "truth.json").read_text())
    truth["arguments"] += ["--fwhm-sd", 0]
    return folder, truth


def on_the_scan(values: np.ndarray, shift_mm: np.ndarray, order: int) -> np.ndarray:
    """From the MR's grid, moved by a shift, to one that is FINE times finer than the scan's."""
    step = SPACING_MM / FINE
    corner = np.add(CORNER, step / 2) - shift_mm
    return np.asarray(ndimage.affine_transform(values, step * np.eye(3), corner, np.multiply(SIZE, FINE), order=order))


def save_like(path: Path, source: Path, values: np.ndarray, shift_mm: np.ndarray) -> Path:
    affine = nib.Nifti1Image.from_filename(source).affine.copy()
    affine[:3, 3] += shift_mm
    nib.save(nib.Nifti1Image(values.astype(np.float32), affine), path)
    return path


def random_shift(seed: int) -> np.ndarray:
    direction = np.random.default_rng(seed).standard_normal(3)
    return np.asarray(SHIFT_MM * direction / np.linalg.norm(direction))


def transfer_matrix(scan: np.ndarray, fine_atlas: np.ndarray, fwhm: float) -> dict[int, float]:
    """Rousset's method, with partial volumes, and with all that no region covers as one more region."""
    labels, indices = np.unique(fine_atlas, return_inverse=True)
    voxels = np.ravel_multi_index(tuple(np.indices(fine_atlas.shape, np.int16) // FINE), SIZE).ravel()
    counts = np.bincount(indices.ravel() * scan.size + voxels, minlength=len(labels) * scan.size)
    fractions = counts.reshape(len(labels), -1).astype(np.float32) / FINE**3
    # The fractions have a voxel's blur in them already.
    sd = np.sqrt((fwhm / FWHM_PER_SD / SPACING_MM) ** 2 - 1 / 12)
    blurred = np.array([ndimage.gaussian_filter(own.reshape(SIZE), sd).ravel() for own in fractions])
    levels = np.linalg.solve((fractions @ blurred.T).astype(float), fractions @ scan.ravel())
    return dict(zip(labels.astype(int).tolist(), levels, strict=True))


def means_of(bench: Bench, seed: int) -> dict[tuple[str, str], list[Outcome]]:
    outcomes: dict[tuple[str, str], list[Outcome]] = {}
    stated = ["--registration-sd", SHIFT_MM / np.sqrt(3)]
    for case, variation, shift, flags in [
        ("as made", 0, np.zeros(3), []),
        ("shifted", 0, random_shift(seed), []),
        ("shifted, and said to be", 0, random_shift(seed), stated),
        ("varying", VARIATION, np.zeros(3), []),
        ("a third of the regions", 0, np.zeros(3), []),
    ]:
        folder, truth = brain(bench, seed, variation)
        labels = load(folder / "atlas.nii.gz")
        labels *= (labels % 3 == 0) | ("third" not in case)
        atlas = save_like(folder / "moved.nii", folder / "atlas.nii.gz", labels, shift)
        words = [folder / "image.nii.gz", *truth["arguments"], "--roi", atlas, *flags, "--threads", 1]
        reference = ",".join(str(n) for n in CEREBELLUM if n in labels)
        output_of(bench.program, "regions", *words, "--reference", reference, "--overwrite", "-o", folder / "regions")
        regions = json.loads((folder / "regions/regions.json").read_text())["regions"]
        true = {int(label): mean for label, mean in truth["means"].items()}
        base = np.average([true[n] for n in CEREBELLUM], weights=[(labels == n).sum() for n in CEREBELLUM])
        outcomes[case, "proxmc"] = [Outcome.of(own["mean"], true[own["label"]]) for own in regions]
        outcomes[case, "its ratios"] = [Outcome.of(own["ratio"], true[own["label"]] / base) for own in regions]
        if not flags:
            fwhm = float(truth["arguments"][1])
            peer = transfer_matrix(load(folder / "image.nii.gz"), on_the_scan(labels, shift, 0), fwhm)
            outcomes[case, "transfer matrix"] = [Outcome(peer[n] / true[n], 0, 0) for n in true if n in peer]
            outcomes[case, "the scan"] = [Outcome(own["image_mean"] / true[own["label"]], 0, 0) for own in regions]
    return outcomes


def means(bench: Bench) -> None:
    pooled = defaultdict(list)
    with ThreadPoolExecutor(2) as pool:
        for outcomes in pool.map(lambda seed: means_of(bench, seed), range(SEED, SEED + BRAINS)):
            for key, own in outcomes.items():
                pooled[key].append(own)
    for (case, method), brains in pooled.items():
        every = [outcome for own in brains for outcome in own]
        errors = np.percentile([abs(own.estimate - 1) for own in every], [50, 90])
        print(f"{case}, {method}: error {errors[0]:.1%}, and {errors[1]:.1%} at the 90th percentile", end="")
        covered = [np.mean([outcome.covers for outcome in own]) for own in brains]
        intervals = (
            f"; covered {np.mean(covered):.0%} ({min(covered):.0%} to {max(covered):.0%}), "
            f"half-width {np.median([own.upper - own.lower for own in every]) / 2:.1%}"
        )
        print(intervals if every[0].upper else "")


def guides_for(folder: Path, seed: int) -> tuple[dict[str, Path], np.ndarray]:
    """The MR with three lesions of 12 mm painted into its white matter, and that as a poor scan would give it."""
    rng, source = np.random.default_rng(seed), folder / "t1.nii.gz"
    mr, grid = load(source), np.ogrid[:181, :217, :181]
    deep = np.argwhere(ndimage.binary_erosion(load(folder / "atlas.nii.gz") == WHITE_MATTER, iterations=5))
    painted = np.zeros(mr.shape, np.uint8)
    for label, (centre, level) in enumerate(zip(deep[rng.choice(len(deep), 3)], (30, 80, 170), strict=True), 1):
        inside = sum((axis - c) ** 2 for axis, c in zip(grid, centre, strict=True)) < 6**2
        mr[inside], painted[inside] = level, label
    poor = mr * np.exp(0.2 * (grid[1] / 108 - 1)) + 6 * rng.standard_normal(mr.shape)
    return {
        "guided": save_like(folder / "painted.nii", source, mr, np.zeros(3)),
        "noisy and shaded MR": save_like(folder / "poor.nii", source, poor, np.zeros(3)),
        "shifted MR": save_like(folder / "shifted.nii", source, mr, random_shift(seed)),
    }, painted


def guide_of(bench: Bench, seed: int) -> dict[tuple[str, str], list[float]]:
    folder, truth = brain(bench, seed, VARIATION * (seed % GUIDED_BRAINS == 1))
    guides, painted = guides_for(folder, seed)
    true = load(folder / "voxels.nii.gz")
    inside = true > 0.5
    spots, lesions = (
        [coarse(on_the_scan((labels == n).astype(np.float32), np.zeros(3), 1)) > 0.5 for n in (1, 2, 3)]
        for labels in (load(folder / "spots.nii.gz"), painted)
    )

    def run(*flags: object) -> list[np.ndarray]:
        words = [folder / "image.nii.gz", *truth["arguments"], *flags, "--ess", 100, "--threads", 1]
        output_of(bench.program, "deconvolve", *words, "--overwrite", "-o", folder / "out")
        return [load(folder / f"out/{name}.nii.gz") for name in ("mean", "q05", "q95")]

    plain, low, high = run()
    figures = {("unguided", "covered"): [np.mean(((low <= true) & (true <= high))[inside])]}
    for name, path in guides.items():
        mean, lower, upper = run("--guide", path)
        figures |= {
            (name, "error over the unguided"): [rms((mean - true)[inside]) / rms((plain - true)[inside])],
            (name, "covered"): [np.mean(((lower <= true) & (true <= upper))[inside])],
            (name, "width over the unguided"): [(upper - lower)[inside].mean() / (high - low)[inside].mean()],
            (name, "hot spots over the unguided"): [mean[own].mean() / plain[own].mean() for own in spots],
            (name, "painted lesions over the unguided"): [mean[own].mean() / plain[own].mean() for own in lesions],
            (name, "their voxels in its interval"): [np.mean(((low <= mean) & (mean <= high))[own]) for own in lesions],
        }
    return figures


def guide(bench: Bench) -> None:
    with ThreadPoolExecutor(2) as pool:
        trials = list(pool.map(lambda seed: guide_of(bench, seed), range(SEED, SEED + GUIDED_BRAINS)))
    for key in trials[0]:
        print(f"{', '.join(key)}: {spread([value for trial in trials for value in trial[key]])}")


def cost(bench: Bench) -> None:
    folder, truth = brain(bench, SEED)
    scans = [load(folder / f"{name}.nii.gz") for name in ("image", "repeat")]
    frames = np.stack([(1 + n / 10) * scans[n % 2] for n in range(10)], -1)
    dynamic = save_like(folder / "frames.nii.gz", folder / "image.nii.gz", frames, np.zeros(3))
    flags = [*truth["arguments"], "--overwrite", "-o", folder / "cost"]
    for command, *own in ("regions", "--roi", folder / "atlas.nii.gz"), ("deconvolve", "--steps", 100):
        one = bench.measure(command, folder / "image.nii.gz", *own, *flags)
        ten = bench.measure(command, dynamic, "--frame", "all", *own, *flags)
        print(f"{command}: {one[0]:.1f} s; ten frames take {ten[0] / one[0]:.1f} times that", end="")
        print(f", and {ten[1] / one[1]:.2f} times the memory")
    guided, plain = (
        bench.measure("deconvolve", folder / "image.nii.gz", *own, *flags)
        for own in (["--guide", folder / "t1.nii.gz"], [])
    )
    print(f"a guide takes {guided[0] / plain[0]:.1f} times the time, and {guided[1] / plain[1]:.1f} times the memory")


if __name__ == "__main__":
    studies = {study.__name__: study for study in (means, guide, cost)}
    if len(sys.argv) < 2 or not set(sys.argv[2:]) <= studies.keys():
        sys.exit(__doc__)
    with tempfile.TemporaryDirectory() as work:
        for chosen_study in sys.argv[2:] or studies:
            studies[chosen_study](Bench(Path(sys.argv[1]).resolve(), Path(work), 1))
