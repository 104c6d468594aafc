"""The report draws in a browser, and names from files stay text in it and in the table."""

import csv
import html
import json
import re
import shutil
import subprocess

import numpy as np
import pytest
import region_forms as forms
from conftest import proxmc, save
from region_forms import affine, written
from scipy import ndimage

NAMES = ["</script><img src=x onerror=document.title='run'>é", "=1+1;@SUM(A1)"]
# On each canvas, counts the pixels in the best contour's colour: at first, and with the slices moved to one end. Then
# counts the black ones of the first, before and after the window is raised.
PROBE = """<script>
const count = (colour) => [...document.querySelectorAll("#lesion1 canvas")].map((canvas) =>
  new Uint32Array(canvas.getContext("2d").getImageData(0, 0, 680, 680).data.buffer).filter((p) => p == colour).length);
const move = (query, share) => document.querySelectorAll(query).forEach((slider) => {
  slider.value = +slider.min + share * (slider.max - slider.min);
  slider.oninput();
});
const counts = count(0xff00b0ff);
move(".panels input", 1);
counts.push(...count(0xff00b0ff), count(0xff000000)[0]);
move(".window label:first-child input", 0.6);
document.body.dataset.probe = [...counts, count(0xff000000)[0], document.images.length].join(" ");
</script>"""


@pytest.fixture
def named_results(tmp_path):
    values = ndimage.gaussian_filter(10.0 + 20 * forms.mask("first"), 3 / 2.355 / forms.SPACING)
    scan = save(tmp_path / "scan.nii", values + np.random.default_rng(0).normal(0, 1, forms.SHAPE), affine())
    proxmc(
        "lesions",
        scan,
        "--roi",
        written(tmp_path, forms.structure_set(NAMES)),
        "--fwhm",
        3,
        "--title=-<b>&",
        "-o",
        tmp_path / "out",
    )
    return tmp_path / "out"


def test_names_stay_text_in_the_table(named_results):
    assert [lesion["name"] for lesion in json.loads((named_results / "lesions.json").read_text())["lesions"]] == NAMES
    rows = list(csv.DictReader((named_results / "lesions.csv").open(encoding="utf-8")))
    assert [row["name"] for row in rows] == [NAMES[0], "'=1+1;'@SUM(A1)"] and rows[0]["scan"] == "'-<b>&"


def test_a_browser_draws_the_report_and_runs_no_name(tmp_path, named_results):
    if not shutil.which("chromium"):
        pytest.skip("chromium is not installed")
    page = (named_results / "report.html").read_text()
    assert not re.search(r"https?:|src=['\"]", page) and "For research use" in page
    (tmp_path / "probed.html").write_text(page + PROBE)
    browser = [
        "chromium",
        "--headless",
        "--no-sandbox",
        "--disable-gpu",
        "--disable-background-networking",
        f"--user-data-dir={tmp_path / 'profile'}",
    ]
    dom = subprocess.run(
        [*browser, "--dump-dom", (tmp_path / "probed.html").as_uri()], capture_output=True, text=True, timeout=120
    ).stdout
    counts = [int(word) for word in re.search('data-probe="(.*?)"', dom)[1].split()]
    assert len(counts) == 11 and min(counts[:4]) > 200 and counts[4:8] == [0, 0, 0, counts[3]]
    assert counts[9] > counts[8] + 10000 and counts[10] == 0
    assert "Maximum-intensity projection" in dom and "R-hat" not in dom.partition("<details>")[0]
    assert (
        "<title>Lesion report: -&lt;b&gt;&amp;</title>" in dom
        and html.escape(NAMES[0], quote=False) in dom
        and "<bdi>-&lt;b&gt;&amp;</bdi>" in dom
    )
