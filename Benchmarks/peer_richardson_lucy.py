"""Print the seconds of one iteration of SimpleITK's Richardson-Lucy deconvolution, without its set-up."""

import argparse
import time

import numpy as np
import SimpleITK as sitk


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("image")
    parser.add_argument("sd", type=float, help="of the Gaussian blur, in voxels")
    parser.add_argument("radius", type=int, help="of its kernel")
    parser.add_argument("threads", type=int)
    parser.add_argument("--crop", action="store_true", help="by the radius, so that it is padded to its old size")
    arguments = parser.parse_args()

    sitk.ProcessObject.SetGlobalDefaultNumberOfThreads(arguments.threads)
    image = sitk.ReadImage(arguments.image, sitk.sitkFloat32)
    if arguments.crop:
        image = sitk.Crop(image, [arguments.radius] * 3, [arguments.radius] * 3)
    taps = np.exp(-0.5 * (np.arange(-arguments.radius, arguments.radius + 1) / arguments.sd) ** 2)
    kernel = sitk.GetImageFromArray(np.einsum("i,j,k->ijk", taps, taps, taps).astype(np.float32))
    kernel.SetDirection(image.GetDirection())

    def seconds(iterations: int) -> float:
        start = time.perf_counter()
        sitk.RichardsonLucyDeconvolution(image, kernel, iterations, normalize=True)
        return time.perf_counter() - start

    # The first call also maps the memory.
    seconds(1)
    print((seconds(6) - seconds(1)) / 5)


if __name__ == "__main__":
    main()
