"""The studies that run a peer beside the program."""

import json
import sys
from functools import partial
from itertools import count
from pathlib import Path

import nibabel as nib
import numpy as np
from bench import CUBE, DATA, FWHM_PER_SD, PHANTOM_FWHM, Bench, output_of, spread
from make_brain import SPACING_MM
from scipy import ndimage

HERE = Path(__file__).resolve().parent
WHITE_SD = 0.15
# On a short trace the peer's ESS is overstated, which is in its favour.
PEER_SECONDS = 40


def deepinv_rate(sampler: str, seed: int) -> float:
    model = [DATA / "camera/observed.nii.gz", 0.655, 0.045, PEER_SECONDS]
    report = output_of(sys.executable, HERE / "peer_deepinv.py", *model, "--sampler", sampler, "--seed", seed)
    return float(json.loads(report)["ess_pixel_median_per_cpu_s"])


def richardson_lucy_seconds(image: Path, fwhm_voxels: float) -> float:
    # The allocator keeps its memory, so that the peer does not pay for mapping it again in every iteration.
    keep = ["env", "MALLOC_MMAP_MAX_=0", f"MALLOC_TRIM_THRESHOLD_={2**40}"]
    printed = output_of(*keep, sys.executable, "-B", HERE / "peer_redlionfish.py", image, fwhm_voxels / FWHM_PER_SD)
    return float(printed.split()[-1])


def camera(bench: Bench) -> None:
    seeds = count()

    def our_rate() -> float:
        runs = [bench.reference_case("camera", "--ess", 1000, "--seed", next(seeds)) for _ in range(10)]
        return float(sum(run["ess_from_error"] for run in runs) / sum(run["sampling_seconds"] for run in runs))

    skrock, ours, ula = bench.in_turn(
        lambda: deepinv_rate("skrock", next(seeds)), our_rate, lambda: deepinv_rate("ula", next(seeds))
    )
    print(f"camera, one thread: {spread(ours)} ESS a second, from the error against the reference")
    for name, theirs in ("SK-ROCK", skrock), ("ULA", ula):
        print(f"  {spread(ours / theirs)} times deepinv's {name}, which gives {spread(theirs)}")


def step(bench: Bench) -> None:
    theirs, ours = bench.in_turn(
        partial(richardson_lucy_seconds, bench.phantom(CUBE), PHANTOM_FWHM), partial(bench.step_seconds, CUBE, 1)
    )
    print(f"128³, one thread: a step under tv takes {spread(1e3 * ours)} ms")
    print(f"  {spread(theirs / ours)} steps in a Richardson-Lucy iteration of {spread(theirs)} s")


def brain(bench: Bench) -> None:
    """Whole runs, from read to written, on the brain PET and on its truth in white noise."""
    pet, _, fwhm, *power = bench.brain()
    truth = nib.Nifti1Image.from_filename(pet.with_name("voxels.nii.gz"))
    fwhm_voxels = float(fwhm) / SPACING_MM
    noise = WHITE_SD * np.random.default_rng(0).standard_normal(truth.shape)
    blurred = ndimage.gaussian_filter(truth.get_fdata(), fwhm_voxels / FWHM_PER_SD)
    nib.save(nib.Nifti1Image(blurred + noise, truth.affine, truth.header), white := pet.with_name("white.nii.gz"))
    cases = {
        "PET, the default model": [pet, *power],
        "white noise, the default model": [white, "--noise-power", 0],
        "white noise, total variation": [white, "--noise-sd", WHITE_SD, "--prior", "tv"],
    }

    def costs(threads: int, *case: object) -> tuple[float, float, float]:
        run = bench.deconvolve(*case, "--fwhm", fwhm, "--threads", threads)
        return run["seconds"], run["steps"] / run["ess"]["median"], run["peak"]

    peer = partial(richardson_lucy_seconds, pet, fwhm_voxels)
    for name, case in cases.items():
        before, one, after, two = bench.in_turn(peer, partial(costs, 1, *case), peer, partial(costs, 2, *case))
        theirs = (before + after) / 2
        print(f"brain, {name}, one thread: {spread(one[:, 0])} s")
        print(f"  {spread(one[:, 0] / theirs)} Richardson-Lucy iterations of {spread(1e3 * theirs)} ms")
        print(f"  {one[0, 1]:.1f} steps for an effective sample, and {one[0, 2] / 1e6:.0f} MB")
        print(f"  two threads are {spread(one[:, 0] / two[:, 0])} times as fast")
