"""What a Python user expects beside the numbers."""

import _thread
import html
import os
import pickle
import re
import subprocess
import threading
import time

import arviz
import numpy as np
import pandas
import proxmc
import pytest
from conftest import QUICK, ROOT, SPACING, ball, distances, oblique, python
from scipy import ndimage

pytestmark = pytest.mark.filterwarnings("ignore::proxmc.ProxmcWarning")
ARRAY = QUICK | {"spacing": SPACING[::-1]}
ENDLESS = ARRAY | {"steps": 10**9}


def test_results_pickle_and_show_themselves():
    result = pickle.loads(pickle.dumps(first := proxmc.deconvolve(oblique(ball()), **QUICK)))
    assert result.interval(0.6)[0] == first.interval(0.6)[0] and result.mean.GetOrigin() == (-31.5, 12.25, 104)
    assert result._repr_png_().startswith(b"\x89PNG")
    lesions = pickle.loads(pickle.dumps(proxmc.lesions(ball(), distances() < 9, **ARRAY)))
    assert "Lesion report" in lesions._repr_html_() and lesions.estimate.dtype == np.uint16
    frame = pandas.DataFrame(lesions.table)
    assert frame["volume_ml_upper"][0] == lesions.lesions[0]["volume_ml"]["upper"]


def test_a_point_in_an_array_is_in_the_order_of_its_axes():
    rows, columns = np.mgrid[:40, :60] * np.array([1.0, 1.5])[:, None, None]
    disc = ndimage.gaussian_filter(1.0 * (np.hypot(rows - 20, columns - 60) < 8), (1.7, 1.13))
    image = disc + np.random.default_rng(0).normal(0, 0.03, disc.shape)
    found = proxmc.lesions(image, point=(20, 60), radius=12, spacing=(1, 1.5), fwhm=4, steps=60)
    assert found.estimate[20, 40] == 1


def test_the_callback_gets_the_samples_that_the_results_and_the_traces_rest_on():
    kept = []
    result = proxmc.deconvolve(ball(), **ARRAY | {"steps": 400}, callback=kept.append)
    # The first sample is the state at which warm-up ended.
    assert np.allclose(np.reshape(kept, (200, -1))[:, result.traced_voxels], result.traces["voxels"][0, 1:], atol=1e-3)
    assert (np.abs(np.mean(kept, axis=0) - result.mean) < 0.05 * result.sd).all()
    ess = arviz.ess(arviz.convert_to_dataset(result.traces), method="mean")["voxels"].median()
    assert float(ess) == pytest.approx(result.summary["ess"]["median"], rel=0.3)
    with pytest.raises(ZeroDivisionError):
        proxmc.deconvolve(ball(), **ENDLESS, callback=lambda sample: 1 / 0)


@pytest.mark.parametrize(
    "job", [proxmc.deconvolve, lambda image, **keywords: proxmc.lesions(image, distances() < 9, **keywords)]
)
def test_other_threads_run_meanwhile_and_ctrl_c_stops_it(job, capsys):
    # Unless the GIL is released, this thread never wakes and the run never ends.
    threading.Thread(target=lambda: (time.sleep(0.7), _thread.interrupt_main())).start()
    with pytest.raises(KeyboardInterrupt):
        job(ball(), **ENDLESS, progress=True)
    assert "%|" in capsys.readouterr().err


def test_a_path_gets_the_bar_too_and_ctrl_c_stops_its_program(files, monkeypatch):
    shares, processes, start = [], [], subprocess.Popen

    def update(bar, step):
        shares.append(step)
        if len(shares) == 3:
            raise KeyboardInterrupt

    monkeypatch.setattr("proxmc._messages.tqdm.update", update)
    monkeypatch.setattr(subprocess, "Popen", lambda *a, **k: processes.append(start(*a, **k)) or processes[-1])
    with pytest.raises(KeyboardInterrupt):
        proxmc.deconvolve(files[0], **QUICK | {"steps": 10**9}, progress=True)
    assert processes[0].wait(60) < 0


def test_warnings_point_at_the_caller():
    with pytest.warns(proxmc.ProxmcWarning, match="not converged") as caught:
        proxmc.deconvolve(ball(), **ARRAY)
    assert caught[0].filename == __file__


def test_sample_matches_a_laplace_density_and_blames_a_nan():
    model = {"nonsmooth": lambda x: np.abs(x).sum(), "prox": lambda x, lam: np.sign(x) * np.maximum(np.abs(x) - lam, 0)}
    chain = proxmc.sample(np.zeros((2, 1)), **model, samples=20000)
    assert chain.samples.shape == (20000, 2, 1) and np.allclose(chain.energies, np.abs(chain.samples).sum((1, 2)))
    ess = arviz.ess(arviz.convert_to_dataset(chain.traces), method="mean")["energy"]
    assert abs(chain.energies.mean() - 2) < 4 * np.sqrt(2 / ess)
    shifted = proxmc.sample([0], smooth=lambda x: (x - 3) ** 2 / 2, gradient=lambda x: x - 3, samples=5000)
    assert abs(shifted.samples.mean() - 3) < 4 / np.sqrt(shifted.ess[0])
    with pytest.raises(RuntimeError, match="prox is NaN"):
        proxmc.sample([1], **model | {"prox": lambda x, lam: x * np.nan})


@pytest.mark.parametrize(
    "imports", ["import itk; itk.Image; import SimpleITK", "import SimpleITK, proxmc, itk; itk.Image"]
)
def test_the_readmes_example(imports):
    example = re.search("```python\n(.*?)```", (ROOT / "README.md").read_text(), re.S)[1]
    assert "ok" in python("-c", f"{imports}\n{example}", cwd=ROOT)


def test_the_example_scripts(tmp_path, files):
    assert int(python(ROOT / "Examples/deconvolve_simpleitk.py", files[0], 3, 115, tmp_path / "out").split()[0]) > 100
    label, status, volume, *_ = python(ROOT / "Examples/lesions_itk.py", *files, 3, tmp_path / "contours.nrrd").split()
    assert (label, status) == ("3", "ok") and float(volume) == pytest.approx(1.03, rel=0.1)
    assert python(ROOT / "Examples/filters_itk.py", files[0], tmp_path) == "sampling\n"
    assert (proxmc.read(tmp_path / "width_50.nii.gz", "numpy") < proxmc.read(tmp_path / "width.nii.gz", "numpy")).all()


@pytest.mark.filterwarnings("ignore")
def test_the_models_keywords_reach_the_run():
    rng = np.random.default_rng(0)
    first, second = rng.poisson(20 + 40 * (np.indices((40, 36))[0] > 20), (2, 40, 36)).astype(float)
    first[0, 0] = -1
    settings = {"fwhm": 2, "noise_power": 1, "noise_repeat": second, "fill": -1, "resolution": 1.5, "steps": 20}
    for choice, positive in ({}, True), ({"positive": False}, False), ({"no_positive": True}, False):
        run = proxmc.deconvolve(first, prior="tv", **settings, **choice).summary
        assert (run["prior"], run["positive"], run["noise"]["source"]) == ("tv", positive, "repeat")
        assert (run["settings"]["fill"], run["settings"]["resolution_mm"]) == (-1, 1.5)


def test_the_manuals_call_works_in_the_current_arviz():
    program = os.environ.get("PROXMC_ARVIZ_PYTHON", "")
    if not os.path.exists(program):
        pytest.skip("ArviZ 1 needs Python 3.12, which Scripts/test gets only where there is micromamba")
    call = re.search(r"`(arviz\..*?)`", (ROOT / "docs/python.md").read_text())[1]
    result = proxmc.deconvolve(ball(), **ARRAY | {"steps": 400})
    script = (
        "import arviz, pickle, sys, types; result = types.SimpleNamespace(traces=pickle.load(sys.stdin.buffer));"
        f"print(arviz.__version__, float(arviz.ess({call}, method='mean')['voxels'].median()))"
    )
    done = subprocess.run([program, "-c", script], input=pickle.dumps(result.traces), capture_output=True, check=True)
    version, ess = done.stdout.split()
    assert not version.startswith(b"0.") and float(ess) == pytest.approx(result.summary["ess"]["median"], rel=0.3)


def test_an_array_takes_a_title_and_a_unit():
    settings = ARRAY | {"roi": 1 * (distances() < 9)}
    titled = proxmc.lesions(ball(), title="Week 1, <a>", **settings)
    in_suv = proxmc.lesions(ball(), unit="SUV", **settings)
    assert (titled.summary["title"], in_suv.summary["input"]["unit"]) == ("Week 1, <a>", "SUV")
    page = html.unescape(proxmc.compare(titled, in_suv, title="Trial")._repr_html_())
    assert "Before: <bdi>Week 1, &lt;a&gt;" in page and "comparison: Trial" in page
