"""Draw the four experiments' figures from what their programs wrote, and print the numbers. usage: draw.py FOLDER"""

import sys
from pathlib import Path

import nibabel as nib
import numpy as np
from matplotlib.figure import Figure
from scipy import ndimage


def table(path: Path) -> np.ndarray:
    return np.asarray(np.genfromtxt(path, delimiter=",", names=True, dtype=None, encoding="utf-8"))


def image(path: Path) -> np.ndarray:
    return np.asarray(nib.Nifti1Image.from_filename(path).get_fdata()).T


def print_runs(runs: np.ndarray) -> None:
    for run in runs:
        print(
            f"  {run['sampler']}: {run['steps']} steps in {run['seconds']:.1f} s, acceptance {run['acceptance']:.2f}, "
            f"mean U {run['mean_energy']:.0f}; ESS of U {run['ess_energy']:.0f}, "
            f"{run['ess_energy'] / run['seconds']:.3g} a second; of the median pixel {run['ess_median']:.0f}"
        )


def moreau(folder: Path) -> Figure:
    rows = table(folder / "moreau.csv")
    figure = Figure(figsize=(11, 2.6), layout="constrained")
    for axes, name in zip(figure.subplots(1, 4), dict.fromkeys(rows["density"]), strict=True):
        curves = []
        for value in 0, 1, 0.1, 0.01:
            own = rows[(rows["density"] == name) & (rows["lambda"] == value)]
            curves.append(own["unnormalised"] / own["unnormalised"].sum())
            axes.plot(
                own["x"],
                100 * curves[-1],
                "-" if value else "k--",
                label=f"λ = {value}" if value else "π",
                zorder=3 - value,
            )
        print(f"  {name}: total variation from π", *(f"{np.abs(c - curves[0]).sum() / 2:.3f}" for c in curves[1:]))
        axes.set(title=name, xlim=(-3, 3))
    figure.axes[0].legend(frameon=False)
    return figure


def quartic(folder: Path) -> Figure:
    rows = table(folder / "quartic.csv")
    figure = Figure(figsize=(11, 2.6), layout="constrained")
    for axes, method in zip(figure.subplots(1, 5, sharey=True), dict.fromkeys(rows["method"]), strict=True):
        for start in 10, 5:
            chains = rows["x"][(rows["method"] == method) & (rows["start"] == start)].reshape(100, -1)
            arrived = (np.abs(chains) < 1.5).any(axis=1)
            first = (np.abs(chains[arrived]) < 1.5).argmax(axis=1)
            print(
                f"  {method} from {start}: {arrived.sum()} of 100 chains reach |x| < 1.5"
                + (f", in a median of {np.median(first):.0f} moves" if arrived.any() else "")
                + f"; {(chains == start).all(axis=1).sum()} never move"
            )
            axes.plot(chains[0], linewidth=0.9, label=f"from {start}")
        axes.set(title=method, xlabel="move")
    figure.axes[0].legend(frameon=False)
    return figure


def camera(folder: Path) -> Figure:
    observed, best, width = (image(folder / f"camera_{name}.nii") for name in ("observed", "map", "width"))
    steepness = ndimage.gaussian_gradient_magnitude(best, 1)
    flat, edges = steepness < np.quantile(steepness, 0.3), steepness > np.quantile(steepness, 0.95)
    print(f"  90% widths: flattest 30% {np.median(width[flat]):.1f}, steepest 5% {np.median(width[edges]):.1f}")
    print_runs(table(folder / "camera.csv"))
    figure = Figure(figsize=(10, 3.1), layout="constrained")
    for axes, values, title in zip(
        figure.subplots(1, 3), (observed, best, width), ("Observed", "MAP", "90% interval's width"), strict=True
    ):
        figure.colorbar(axes.imshow(values, cmap="magma" if values is width else "gray"))
        axes.set(title=title, xticks=[], yticks=[])
    return figure


def checkerboard(folder: Path) -> Figure:
    truth, observed, best = (image(folder / f"checkerboard_{name}.nii") for name in ("truth", "observed", "map"))
    replicas = [image(folder / f"checkerboard_replica{n}.nii") for n in range(6)]
    runs = table(folder / "checkerboard.csv")
    print(f"  SURE's weight {runs['weight'][0] / 100:.2f}/σ²; the MAP's MSE {np.mean((best - truth) ** 2):.2e}")
    print(f"  Error SD: observed {np.std(observed - truth):.3f}, replicas {np.std(np.array(replicas) - truth):.3f}")
    print_runs(runs[1:])
    figure = Figure(figsize=(10, 4.2), layout="constrained")
    *panels, histogram = figure.subplots(2, 5).ravel()
    titles = ["Truth", "Observed", "MAP", *(f"Replica {n + 1}" for n in range(6))]
    for axes, values, title in zip(panels, [truth, observed, best, *replicas], titles, strict=True):
        axes.imshow(values, cmap="gray", vmin=-0.3, vmax=1.3)
        axes.set(title=title, xticks=[], yticks=[])
    for values in *replicas, observed:
        histogram.hist(values.ravel(), 40, (-0.5, 1.5), histtype="step", color="k" if values is observed else "C0")
    histogram.set(title="Observed (black)", yticks=[])
    return figure


if __name__ == "__main__":
    for experiment in moreau, quartic, camera, checkerboard:
        print(experiment.__name__)
        experiment(Path(sys.argv[1])).savefig(Path(sys.argv[1]) / f"paper-{experiment.__name__}.png", dpi=90)
