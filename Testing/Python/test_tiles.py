"""Tiles on Dask give the bits of a serial run, whatever happens to the workers."""

import os
import resource
import signal
import threading
import time

import numpy as np
import proxmc
import pytest
import SimpleITK as sitk
from conftest import QUICK, SPACING, ball, oblique, python
from distributed import LocalCluster

pytestmark = pytest.mark.filterwarnings("ignore::proxmc.ProxmcWarning")

SCAN = np.block([[[ball(9 * z + 3 * y + x) for x in range(3)] for y in range(3)] for z in range(2)])
SETTINGS = {**QUICK, "spacing": SPACING[::-1], "tile": 22}
TILES = 1 * 3 * 4


@pytest.fixture(scope="module")
def serial():
    return proxmc.deconvolve(SCAN, **SETTINGS, threads=1)


def assert_same(result, serial):
    for name in "mean", "map", "sd", "interval_width", "residual", "noise_sd":
        assert (getattr(result, name) == getattr(serial, name)).all()
    assert np.array_equal(result.interval(), serial.interval())
    untimed = [{key: own for key, own in one.summary.items() if "seconds" not in key} for one in (result, serial)]
    assert untimed[0] == untimed[1]


def test_losing_a_worker_midway_changes_no_bit(serial, tmp_path):
    with LocalCluster(n_workers=2, threads_per_worker=1, dashboard_address="127.0.0.1:0", host="127.0.0.1") as cluster:
        done_at_kill = []

        def kill():
            while (done := len(list(tmp_path.glob(".proxmc-parts/*/record")))) < 2:
                time.sleep(0.002)
            os.kill(cluster.workers[0].pid, signal.SIGKILL)
            done_at_kill.append(done)

        threading.Thread(target=kill, daemon=True).start()
        result = proxmc.deconvolve(SCAN, **SETTINGS, scheduler=cluster.scheduler_address, output=tmp_path)
    assert done_at_kill[0] < TILES - 2
    assert_same(result, serial)
    assert {path.name for path in tmp_path.iterdir()} == {*result.summary["files"], "summary.json"}


def test_a_run_that_failed_goes_on_from_its_folder(serial, tmp_path, monkeypatch):
    keep, kept = proxmc._tiles.keep, []

    def fail_at_the_fifth(tile, files):
        kept.append(tile)
        if len(kept) == 5:
            raise OSError("the disk is full")
        keep(tile, files)

    monkeypatch.setattr(proxmc._tiles, "keep", fail_at_the_fifth)
    with pytest.raises(OSError, match="full"):
        proxmc.deconvolve(SCAN, **SETTINGS, workers=2, output=tmp_path)
    assert_same(proxmc.deconvolve(SCAN, **SETTINGS, workers=3, output=tmp_path), serial)
    assert len(kept) == TILES + 1
    with pytest.raises(ValueError, match="already holds results"):
        proxmc.deconvolve(SCAN, **SETTINGS, workers=1, output=tmp_path)


def test_every_part_of_the_model_reaches_a_worker():
    counts = oblique(np.random.default_rng(0).poisson(ball()).astype(np.float32))
    kernel = np.arange(27.0).reshape(3, 3, 3) % 7 + 30 * np.pad([[[1]]], 1)
    for model in (
        {"fwhm": 3, "noise_power": 1, "guide": ball(1), "resolution": 2, "quantiles": [0.1], "level": 0.8},
        {"psf": kernel, "noise_map": np.sqrt(ball(2)), "weight": 0.1, "sampler": "exact"},
    ):
        here, there = (proxmc.deconvolve(counts, **model, steps=20, tile=15, workers=own) for own in (None, 1))
        assert there.mean.GetOrigin() == counts.GetOrigin() and there.quantiles.keys() == here.quantiles.keys()
        for name in "mean", "interval_width":
            assert np.array_equal(*(sitk.GetArrayFromImage(getattr(one, name)) for one in (here, there)))


def test_an_array_too_large_for_the_memory_is_done_in_tiles():
    script = """
import numpy as np, proxmc
scan = np.random.default_rng(0).normal(np.arange(3000) // 50 % 2 * 30, 3, (3000, 3000))
print(proxmc.deconvolve(scan, fwhm=1, noise_sd=3, weight=0.5, steps=8).summary["settings"]["tile"])
"""
    capped = {"preexec_fn": lambda: resource.setrlimit(resource.RLIMIT_DATA, (1200 << 20, 1200 << 20))}
    assert int(python("-c", script, **capped)) < 3000


def test_what_tiles_cannot_give_is_refused(serial, tmp_path):
    for keywords, cause in [
        ({"workers": 0}, "at least 1"),
        ({"tile": 22, "callback": print}, "no sample"),
        ({"output": tmp_path}, "give tile too"),
    ]:
        with pytest.raises(ValueError, match=cause):
            proxmc.deconvolve(SCAN, **QUICK, spacing=1, **keywords)
    with pytest.raises(ValueError, match="tiles store none"):
        serial.interval(0.5)
