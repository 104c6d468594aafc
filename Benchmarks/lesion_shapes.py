"""Random lesions, 10 to 45 mm across, for the simulated scans."""

from collections.abc import Callable

import numpy as np
from numpy.random import Generator

# Takes positions in mm from the tile's centre, shape (3, x, y, z), and says which lie inside.
Shape = Callable[[np.ndarray], np.ndarray]


def lumpy_ellipsoid(rng: Generator) -> Shape:
    turn = np.linalg.qr(rng.standard_normal((3, 3)))[0]
    radii = rng.uniform(5.5, 13) * np.exp(rng.uniform(-0.2, 0.2, 3))
    centre = rng.uniform(-1.5, 1.5, (3, 1, 1, 1))
    bumps = [(v / np.linalg.norm(v), rng.uniform(-0.2, 0.2)) for v in rng.standard_normal((5, 3))]

    def contains(points: np.ndarray) -> np.ndarray:
        p = np.tensordot(turn / radii[:, None], points - centre, 1)
        r = np.sqrt((p * p).sum(0)) + 1e-9
        return np.asarray(r < 1 + sum(height * np.exp(6 * (np.tensordot(v, p, 1) / r - 1)) for v, height in bumps))

    return contains


def placed(rng: Generator, unit: Shape, least_mm: float, most_mm: float) -> Shape:
    """A shape turned, moved and scaled at random."""
    turn = np.linalg.qr(rng.standard_normal((3, 3)))[0] / rng.uniform(least_mm, most_mm)
    centre = rng.uniform(-1.5, 1.5, (3, 1, 1, 1))
    return lambda points: unit(np.tensordot(turn, points - centre, 1))


def balls(centres: np.ndarray, radii: np.ndarray) -> Shape:
    return lambda p: np.asarray(
        np.any([r * r > ((p.T - centre) ** 2).sum(-1).T for centre, r in zip(centres, radii, strict=True)], axis=0)
    )


def sphere(rng: Generator) -> Shape:
    return placed(rng, balls(np.zeros((1, 3)), np.ones(1)), 5, 14)


def brick(rng: Generator) -> Shape:
    sides = np.exp(rng.uniform(-0.25, 0.15, (3, 1, 1, 1)))
    return placed(rng, lambda p: np.asarray((np.abs(p) < sides).all(0)), 5, 10)


def rod(rng: Generator) -> Shape:
    length = rng.uniform(1.2, 2.2)
    return placed(rng, lambda p: (np.hypot(p[0], p[1]) < 1) & (np.abs(p[2]) < length), 4.5, 8)


def dumbbell(rng: Generator) -> Shape:
    radii = np.array([1, rng.uniform(0.6, 1)])
    return placed(rng, balls(np.outer([-0.75, 0.75] * radii, [1, 0, 0]), radii), 5.5, 10)


def cluster(rng: Generator) -> Shape:
    directions = rng.standard_normal((5, 3))
    centres = directions / np.linalg.norm(directions, axis=1, keepdims=True) * [[0], [0.9], [0.9], [0.9], [0.9]]
    return placed(rng, balls(centres, np.array([1, *rng.uniform(0.45, 0.75, 4)])), 5.5, 11)


def bean(rng: Generator) -> Shape:
    bend = rng.uniform(0.2, 0.5)
    return placed(rng, lambda p: (p[0] / 1.8) ** 2 + (p[1] - bend * (p[0] ** 2 - 1)) ** 2 + p[2] ** 2 < 1, 5, 9)


def torus(rng: Generator) -> Shape:
    ring = rng.uniform(1.6, 2)
    return placed(rng, lambda p: np.hypot(np.hypot(p[0], p[1]) - ring, p[2]) < 1, 4.5, 6.5)


OTHER_SHAPES = (sphere, brick, rod, dumbbell, cluster, bean, torus)
