"""The studies that run a peer beside the program."""

import json
import sys
from functools import partial
from itertools import count
from pathlib import Path

import numpy as np
from bench import CUBE, DATA, FWHM_PER_SD, PHANTOM_FWHM, Bench, load, output_of, spread

HERE = Path(__file__).resolve().parent
BRAIN = Path("/usr/share/mricron/templates/ch2.nii.gz")
# On a short trace the peer's ESS is overstated, which is in its favour.
PEER_SECONDS = 40


def deepinv_rate(sampler: str, seed: int) -> float:
    model = [DATA / "camera/observed.nii.gz", 0.655, 0.045, PEER_SECONDS]
    report = output_of(sys.executable, HERE / "peer_deepinv.py", *model, "--sampler", sampler, "--seed", seed)
    return float(json.loads(report)["ess_pixel_median_per_cpu_s"])


def richardson_lucy_seconds(image: Path, fwhm: float, threads: int, *flags: str) -> float:
    # The allocator keeps its memory, so that the peer does not pay for mapping it again in every iteration.
    keep = ["env", "MALLOC_MMAP_MAX_=0", f"MALLOC_TRIM_THRESHOLD_={2**40}"]
    blur = [fwhm / FWHM_PER_SD, round(fwhm)]
    return float(output_of(*keep, sys.executable, HERE / "peer_richardson_lucy.py", image, *blur, threads, *flags))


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
    peer = partial(richardson_lucy_seconds, bench.phantom(CUBE), PHANTOM_FWHM, 1)
    padded, ours, same = bench.in_turn(partial(peer, "--crop"), partial(bench.step_seconds, CUBE, 1), peer)
    print(f"128³, one thread: a step takes {spread(1e3 * ours)} ms")
    for name, theirs in ("an image that pads to 128³", padded), ("the same image", same):
        print(f"  {spread(theirs / ours)} steps in a Richardson-Lucy iteration of {spread(theirs)} s on {name}")


def brain(bench: Bench) -> None:
    threads = 2

    def our_costs() -> tuple[float, float]:
        run = bench.deconvolve(BRAIN, "--fwhm", 1, "--prior", "tv", "--threads", threads)
        return run["seconds"], run["peak"]

    costs, theirs = bench.in_turn(our_costs, partial(richardson_lucy_seconds, BRAIN, 1, threads))
    seconds, peak = np.transpose(costs)
    print(f"brain, {threads} threads: {spread(seconds)} s from read to written")
    print(f"  {spread(seconds / theirs)} Richardson-Lucy iterations of {spread(theirs)} s")
    print(f"  {spread(peak / load(BRAIN).size)} bytes a voxel")
