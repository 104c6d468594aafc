"""A small part of the validation in Benchmarks/lesion_benchmark.py and tumour_benchmark.py."""

import os

import make_tumours
import numpy as np
from lesion_shapes import cluster, lumpy_ellipsoid
from lesion_study import MEASURES, trials_of
from scipy import stats
from simulated_lesions import NOISES, write_scan
from tumour_study import tumour_trial


def test_intervals_hold_the_truth_as_often_as_they_say(tmp_path):
    rng, trials = np.random.default_rng(0), []
    for n, noise in enumerate(2 * NOISES):
        write_scan(tmp_path, noise, rng, cluster if n == 4 else lumpy_ellipsoid, background_slope=n // 3)
        trials += trials_of(
            os.environ["PROXMC_PROGRAM"], tmp_path, tmp_path / "out", "--steps", 100, "--level", 0.8, "--edge", "sharp"
        )

    # Each bound fails by chance once in a thousand runs.
    least, most = stats.binom.interval(0.998, len(trials), 0.8)
    for name in MEASURES:
        assert least <= sum(trial.covers(name) for trial in trials) <= most, name
    assert sum(trial.bracketed for trial in trials) >= least
    assert sum(trial.found["status"] == "ok" for trial in trials) >= 0.9 * len(trials)
    assert np.median([abs(trial.relative("volume_ml", "estimate") - 1) for trial in trials]) < 0.025
    assert np.median([trial.band for trial in trials]) < 0.7


def test_intervals_hold_on_real_tumours(tmp_path, real_data):
    rng, trials = np.random.default_rng(0), {"natural": [], "edged": []}
    for n, patient in enumerate(sorted((real_data / "sarcoma/pet").glob("STS_*"))):
        kind = "natural" if n % 2 else "edged"
        make_tumours.write_scan(tmp_path, patient, kind, make_tumours.SCANNERS[n // 2 % 2], rng)
        trials[kind].append(tumour_trial(os.environ["PROXMC_PROGRAM"], tmp_path, "--steps", 200))

    everything = trials["natural"] + trials["edged"]
    for outcomes in (
        [trial.outcome("peak") for trial in everything],
        [trial.threshold_outcomes("volume_ml")[0] for trial in everything],
        [trial.threshold_outcomes("total")[1] for trial in everything],
        [trial.outcome("volume_ml") for trial in trials["edged"]],
    ):
        # It fails by chance once in a thousand runs.
        assert sum(own.covers for own in outcomes) >= stats.binom.ppf(0.001, len(outcomes), 0.9)
        assert np.median([own.upper - own.lower for own in outcomes]) < 0.5
