"""The studies of tiles: that they agree with a whole run, and that a large scan fits in little memory."""

import shutil
from pathlib import Path

import nibabel as nib
import numpy as np
from bench import FWHM_PER_SD, Bench, load
from scipy import ndimage

LARGE = (512, 512, 600)
LARGE_SPACING_MM, LARGE_FWHM_MM = 1.6, 4.5
LARGE_BYTES = 2_000_000_000


def tiles(bench: Bench) -> None:
    """Set the tiles' distance from a whole run beside that of whole runs with other seeds."""

    def run(*flags: object) -> tuple[np.ndarray, np.ndarray, float]:
        seconds = bench.deconvolve(*bench.brain(), *flags)["seconds"]
        return load(bench.work / "out/mean.nii.gz"), load(bench.work / "out/sd.nii.gz"), seconds

    mean, sd, seconds = run()
    others = [run("--seed", seed) for seed in range(1, 5)]
    tiled = run("--tile", 32)

    def by_plane(values: np.ndarray) -> np.ndarray:
        return np.concatenate([values.mean(axes) for axes in ((1, 2), (0, 2), (0, 1))])

    chance = np.mean([by_plane(((own[0] - mean) / sd) ** 2) for own in others[1:]], axis=0)
    for name, own in ("another seed", others[0]), ("--tile 32", tiled):
        errors = np.sqrt(by_plane(((own[0] - mean) / sd) ** 2) / chance)
        ratios = np.exp(by_plane(np.log(own[1] / sd))) - 1
        print(f"brain, {name}, in {own[2] / seconds:.1f} times the time:")
        print(f"  the mean differs by {np.median(errors):.2f} of what seeds do, and {errors.max():.2f} at the worst")
        print(
            f"  the SDs differ by {np.median(ratios):+.1%}, and by {ratios.min():+.1%} to {ratios.max():+.1%} by plane"
        )


def write_body(path: Path) -> None:
    """Counts from a trunk of uneven uptake. As in a scanner's image, the air around it is exactly zero."""
    rng = np.random.default_rng(0)
    x, y = np.ogrid[: LARGE[0], : LARGE[1]]
    trunk = np.hypot((x - 256) / 110, (y - 256) / 75) < 1
    uptake = ndimage.zoom(np.exp(rng.normal(3, 0.7, np.floor_divide(LARGE, 8))).astype(np.float32), 8, order=0)
    uptake *= trunk[..., None]
    ndimage.gaussian_filter(uptake, LARGE_FWHM_MM / LARGE_SPACING_MM / FWHM_PER_SD, output=uptake)
    for plane in uptake:
        plane[...] = rng.poisson(plane)
    nib.save(nib.Nifti1Image(uptake, np.diag([LARGE_SPACING_MM] * 3 + [1])), path)


def large(bench: Bench) -> None:
    write_body(bench.work / "body.nii")
    flags = ["--fwhm", LARGE_FWHM_MM, "--noise-power", 1]
    run = bench.deconvolve(bench.work / "body.nii", *flags, most_bytes=LARGE_BYTES)
    shutil.copy(bench.work / "out/overview.png", bench.program.with_name("large.png"))
    print(f"{'x'.join(map(str, LARGE))} within {LARGE_BYTES / 1e9:g} GB, in tiles of {run['settings']['tile']}:")
    print(f"  {run['peak'] / 1e9:.2f} GB at the peak, {run['seconds']:.0f} s, converged {run['converged']}")
    print(*(f"  {warning}\n" for warning in run["warnings"]), end="")
