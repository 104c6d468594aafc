"""Measure the program's accuracy, speed and memory. docs/performance.md explains each figure."""

import argparse
import sys
import tempfile
from collections.abc import Callable
from importlib.metadata import version
from pathlib import Path

import lesion_benchmark
import numpy as np
from bench import Bench, output_of
from peer_studies import brain, camera, step
from scaling_studies import limit, pixels, reading, tenfold
from tile_studies import large, tiles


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


def kernels(bench: Bench) -> None:
    print(output_of(bench.program.with_name("proxmcBenchmarks")), end="")


def lesions(bench: Bench) -> None:
    lesion_benchmark.report(bench.program, bench.work)


def main() -> None:
    usual = [accuracy, camera, step, brain, limit, pixels, tenfold, tiles, reading, kernels]
    studies: dict[str, Callable[[Bench], None]] = {study.__name__: study for study in [*usual, large, lesions]}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("program", type=Path)
    parser.add_argument("--only", nargs="+", choices=list(studies), default=[study.__name__ for study in usual])
    parser.add_argument("--rounds", type=int, choices=range(1, 100), default=3, metavar="N", help="of each ratio (3)")
    arguments = parser.parse_args()
    print(f"Peers: deepinv {version('deepinv')} and RedLionfish {version('RedLionfish')}.")
    print(f"Figures are the median (the least to the most) of {arguments.rounds} rounds.")
    for name in arguments.only:
        sys.stdout.flush()
        with tempfile.TemporaryDirectory() as work:
            studies[name](Bench(arguments.program.resolve(), Path(work), arguments.rounds))


if __name__ == "__main__":
    main()
