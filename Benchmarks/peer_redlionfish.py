"""Print the seconds of one iteration of RedLionfish's Richardson-Lucy deconvolution on one core, without its set-up."""

import argparse
import time
from pathlib import Path

import numpy as np
from bench import load
from RedLionfishDeconv import doRLDeconvolutionFromNpArrays


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("image", type=Path)
    parser.add_argument("sd", type=float, help="of the Gaussian blur, in voxels")
    arguments = parser.parse_args()

    image = np.ascontiguousarray(load(arguments.image).T, np.float32)
    radius = round(4 * arguments.sd)
    taps = np.exp(-0.5 * (np.arange(-radius, radius + 1) / arguments.sd) ** 2)
    kernel = np.einsum("i,j,k->ijk", taps, taps, taps).astype(np.float32)
    ticks: list[float] = []
    doRLDeconvolutionFromNpArrays(
        image,
        kernel,
        niter=max(30_000_000 // image.size, 6),
        method="cpu",
        callbkTickFunc=lambda: ticks.append(time.perf_counter()),
    )
    print(np.median(np.diff(ticks)))


if __name__ == "__main__":
    main()
