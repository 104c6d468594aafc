"""Proximal MCMC on a model that is given as Python functions."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import _core
from ._messages import progress_bar, warn

# The share of moves below which a chain has hardly moved.
LEAST_ACCEPTANCE = 0.05


@dataclass(eq=False)
class Samples:
    """`samples` has the draws along its first axis. `acceptance` is None for a sampler with no accept step."""

    samples: np.ndarray
    energies: np.ndarray
    acceptance: float | None
    step_size: float

    @property
    def ess(self) -> np.ndarray:
        """The effective sample size of each element."""
        return np.asarray(
            np.apply_along_axis(lambda series: _core.effective_sample_size(series.tolist()), 0, self.samples)
        )

    @property
    def traces(self) -> dict[str, np.ndarray]:
        """For `arviz.convert_to_dataset`."""
        return {"x": self.samples[None], "energy": self.energies[None]}


def sample(
    start: ArrayLike,
    *,
    smooth: Callable[[np.ndarray], float] | None = None,
    gradient: Callable[[np.ndarray], ArrayLike] | None = None,
    nonsmooth: Callable[[np.ndarray], float] | None = None,
    prox: Callable[[np.ndarray, float], ArrayLike] | None = None,
    samples: int = 1000,
    warm_up: int = 1000,
    thin: int = 1,
    sampler: str = "pmala",
    step_size: float | None = None,
    lipschitz: float = 0,
    smoothing: float | None = None,
    seed: int = 0,
    progress: bool | None = None,
) -> Samples:
    """Sample exp(-f - g), for a convex f = `smooth` with its `gradient` and a convex g = `nonsmooth` with its `prox`.

    Either pair may be left out. `prox(x, lam)` is argmin g(u) + |u - x|^2 / (2 lam). Each function gets an array of the
    shape of `start`. The state is kept in float32. Warm-up tunes the step size unless it is given. `sampler` may also
    be pula, myula, skrock, ula, mala, malta, hmc or rwmh; those with no accept step need `step_size` or the gradient's
    `lipschitz` constant. A model that returns NaN raises RuntimeError.
    """
    first = np.array(start, np.float32, order="C")
    if (smooth is None) != (gradient is None) or (nonsmooth is None) != (prox is None) or not (smooth or prox):
        raise ValueError("give smooth with gradient, or nonsmooth with prox, or all four")
    if samples < 1 or thin < 1 or warm_up < 0 or seed < 0:
        raise ValueError("samples and thin must be at least 1, and warm_up and seed at least 0")

    def adapted(function: Callable[..., Any], scalar: bool) -> Callable[..., Any]:
        def call(values: Any, *more: float) -> Any:
            result = function(np.asarray(values, float).reshape(first.shape), *more)
            with np.errstate(over="ignore"):
                return float(np.asarray(result).item()) if scalar else np.ascontiguousarray(result, np.float32)

        return call

    given = (
        ("smooth", smooth, True),
        ("gradient", gradient, False),
        ("nonsmooth", nonsmooth, True),
        ("prox", prox, False),
    )
    model = {name: adapted(function, scalar) for name, function, scalar in given if function is not None}
    chain = _core.MarkovChain(first.reshape(-1), model, sampler, step_size, smoothing, lipschitz, seed)
    draws, energies = np.empty((samples, first.size), np.float32), np.empty(samples)
    with progress_bar("sample", progress) as bar:
        if step_size is None:
            chain.tune(warm_up)
        for n in range(0 if step_size is None else -warm_up, samples * thin):
            chain.step()
            if n >= 0 and n % thin == thin - 1:
                draws[n // thin], energies[n // thin] = chain.state(), chain.energy()
                bar(n / (samples * thin))
    acceptance = chain.acceptance()
    if acceptance is not None and acceptance < LEAST_ACCEPTANCE:
        warn([f"only {acceptance:.1%} of the moves were accepted; use a smaller step size, or let it be tuned"])
    return Samples(draws.reshape(samples, *first.shape), energies, acceptance, chain.step_size())
