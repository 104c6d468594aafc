"""The studies that compare the program with the machine, or with itself on another input."""

from functools import partial
from pathlib import Path

import numpy as np
import SimpleITK as sitk
from bench import CUBE, PHANTOM_FWHM, Bench, spread

# For each voxel of a step that is not in the cache. The chain reads four floats and writes two, and the half spectrum
# is read and written twice. Every second step, the statistics read and write 34 bytes.
STEP_BYTES = 24 + 16 + 34 / 2
# A real transform each way at 2.5 log2(n), and the kernels of the noise, the update, the prior and the statistics.
STEP_OPERATIONS = 5 * np.log2(np.prod(CUBE)) + 25 + 23 + 34 + 16 / 2


def limit(bench: Bench) -> None:
    """A step against the machine's rates, on one thread and on two."""
    for_threads = [
        partial(measure, threads)
        for measure in (
            partial(bench.step_seconds, CUBE),
            partial(bench.rate, "arithmetic"),
            partial(bench.rate, "memory"),
        )
        for threads in (1, 2)
    ]
    seconds, operations, traffic = np.reshape(bench.in_turn(*for_threads), (3, 2, -1))
    ours = seconds / np.prod(CUBE)
    for n, name in enumerate(["one thread", "two threads"]):
        arithmetic, memory = STEP_OPERATIONS / operations[n], STEP_BYTES / traffic[n]
        print(f"128³, {name}: {spread(1e9 * ours[n])} ns a voxel and step")
        print(f"  {spread(ours[n] / np.maximum(arithmetic, memory))} times the larger of")
        print(f"  {spread(1e9 * arithmetic)} ns of arithmetic at {spread(operations[n] / 1e9)} GFLOP/s")
        print(f"  {spread(1e9 * memory)} ns of memory traffic at {spread(traffic[n] / 1e9)} GB/s")
    print(f"two threads are {spread(ours[0] / ours[1])} times as fast as one")
    for name, rates in ("arithmetic", operations), ("memory", traffic):
        print(f"  the machine's {name} is {spread(rates[1] / rates[0])} times as fast")


def pixels(bench: Bench) -> None:
    def cost(shape: tuple[int, int]) -> float:
        return bench.step_seconds(shape, 1) / (shape[0] * shape[1])

    long, small, prime = bench.in_turn(*(partial(cost, shape) for shape in [(2048, 2048), (256, 256), (1021, 1031)]))
    print(f"a pixel of 256², one thread: {spread(1e9 * small)} ns a step")
    print(f"  one of 2048² costs {spread(long / small)} times that, and one of 1021x1031 {spread(prime / small)}")


def tenfold(bench: Bench) -> None:
    shapes = (64, 64, 64), (128, 128, 160)

    def costs(prior: str, shape: tuple[int, ...]) -> tuple[float, float]:
        run = bench.deconvolve(bench.phantom(shape), "--fwhm", PHANTOM_FWHM, "--prior", prior, "--threads", 1)
        return run["seconds"], run["peak"]

    for prior in "anatomy", "tv":
        small, large = bench.in_turn(*(partial(costs, prior, shape) for shape in shapes))
        more = (large[:, 1] - small[:, 1]) / (np.prod(shapes[1]) - np.prod(shapes[0]))
        print(
            f"ten times the voxels of 64³ under {prior}, one thread: {spread(large[:, 0] / small[:, 0])} times the time"
        )
        print(f"  {spread(more)} bytes for each further voxel")


def write_series(folder: Path, slices: int) -> None:
    folder.mkdir()
    picture = sitk.GetImageFromArray(np.random.default_rng(0).integers(-900, 900, (512, 512), dtype=np.int16))
    writer = sitk.ImageFileWriter()
    writer.KeepOriginalImageUIDOn()
    tags = {"0008|0060": "CT", "0020|000d": "2.25.1", "0020|000e": "2.25.2", "0020|0037": "1\\0\\0\\0\\1\\0"}
    for k in range(slices):
        for tag, value in {**tags, "0020|0032": f"0\\0\\{k}"}.items():
            picture.SetMetaData(tag, value)
        writer.SetFileName(str(folder / f"{k}.dcm"))
        writer.Execute(picture)


def reading(bench: Bench) -> None:
    idle = np.min([bench.measure("--version") for _ in range(3)], axis=0)
    for slices in 100, 1000:
        write_series(bench.work / str(slices), slices)
    few, many = bench.in_turn(*(partial(bench.measure, "inspect", bench.work / name) for name in ("100", "1000")))
    seconds, peak = np.transpose((many - idle) / (few - idle))
    print(f"ten times the DICOM slices: {spread(seconds)} times the time, {spread(peak)} times the memory")
