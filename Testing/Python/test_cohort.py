"""Thirty scans on a real scheduler, against a serial run."""

import os
import re
import shutil
import signal
import subprocess
import sys
import threading
import time
from pathlib import Path

import numpy as np
import pandas
import proxmc
import pytest
import SimpleITK as sitk
from conftest import ball, distances, oblique, python
from distributed import LocalCluster
from proxmc._cohort_table import read_cases

pytestmark = pytest.mark.filterwarnings("ignore::proxmc.ProxmcWarning")
SCANS = 30
HEADER = ["scan", "roi", "fwhm", "steps", "nan", "site"]
ROWS = [[f"scans/{n}.nii", "roi.nii", "3.05", "20", "yes", "Zürich" if n else "=1+1"] for n in range(SCANS)]


def as_text(rows, separator=",", ending="\n"):
    return "".join(separator.join(row) + ending for row in rows)


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    """Single slices, which are quick. Scan 7 is cut short."""
    folder = tmp_path_factory.mktemp("study")
    (folder / "scans").mkdir()
    for n in range(SCANS):
        sitk.WriteImage(oblique(ball(n, 5 + n / 20)[6:7]), folder / f"scans/{n}.nii")
    os.truncate(folder / "scans/7.nii", 900)
    sitk.WriteImage(oblique((distances() < 9)[6:7].astype(np.uint8)), folder / "roi.nii")
    (folder / "table.csv").write_text(as_text([HEADER, *ROWS]))
    return folder, proxmc.cohort(folder / "table.csv", folder / "serial", workers=1)


def test_a_bad_scan_gets_its_row_and_the_rest_are_measured(study):
    folder, rows = study
    assert [row["status"] == "failed" for row in rows] == [n == 7 for n in range(SCANS)] and "truncated" in rows[7][
        "reason"
    ]
    alone = proxmc.lesions(folder / "scans/3.nii", folder / "roi.nii", fwhm=3.05, steps=20).table[0]
    assert rows[3].items() >= alone.items()
    frame = pandas.read_csv(folder / "serial/cohort.csv")
    assert frame["area_mm2"][3] == pytest.approx(alone["area_mm2"]) and list(frame["site"][:2]) == ["'=1+1", "Zürich"]


def test_the_manual_has_the_commands_flags_files_and_columns(study):
    folder, rows = study
    page = (Path(__file__).parents[2] / "docs/python.md").read_text()
    usage = subprocess.run([sys.executable, "-m", "proxmc._cohort_command", "--help"], capture_output=True, text=True)
    flags = re.findall(r"(?:^  |, )(--?[a-z-]+)", usage.stdout, re.M)
    assert set(flags) - {"-h", "--help"} == set(re.findall(r"(?:^\| |, )`(--?[a-z-]+)", page, re.M))
    scan = folder / "serial" / rows[0]["folder"]
    columns = set(pandas.read_csv(scan / "lesions.csv"))
    added = {"id", "folder", "blur_source", "blur_fwhm_mm", "site"}
    assert set(pandas.read_csv(folder / "serial/cohort.csv")) == columns - {"scan"} | added
    results = {"lesions.json", *proxmc.load(scan).summary["files"]}
    assert {path.name for path in scan.iterdir()} == results | {"made-from.txt"}


@pytest.mark.parametrize(
    ("cell", "rules"),
    [('"4,50%"', "4,50%"), ("2.5", "2.5"), ('"2,5; 50 %"', "2.5,50%"), ('"4, 41%"', "4,41%"), ('"2,5"', None)],
)
def test_thresholds_are_read_as_people_type_them(tmp_path, cell, rules):
    (tmp_path / "table.csv").write_text(f"scan,roi,threshold\na.nii,b.nii,{cell}\n")
    if rules is None:
        with pytest.raises(ValueError, match="one value or two"):
            read_cases(tmp_path / "table.csv")
    else:
        assert read_cases(tmp_path / "table.csv")[0].settings["threshold"] == rules


def test_losing_a_worker_midway_changes_nothing(study):
    folder, rows = study
    with LocalCluster(n_workers=2, threads_per_worker=1, dashboard_address="127.0.0.1:0", host="127.0.0.1") as cluster:
        done_at_kill = []

        def kill():
            while (done := len(list(folder.glob("parallel/row-*")))) < 8:
                time.sleep(0.005)
            os.kill(cluster.workers[0].pid, signal.SIGKILL)
            done_at_kill.append(done)

        threading.Thread(target=kill, daemon=True).start()
        assert proxmc.cohort(folder / "table.csv", folder / "parallel", scheduler=cluster.scheduler_address) == rows
    assert done_at_kill[0] < SCANS - 5
    assert (folder / "parallel/cohort.csv").read_bytes() == (folder / "serial/cohort.csv").read_bytes()


def times(folder):
    return {path: path.stat().st_mtime_ns for path in folder.glob("*/lesions.json")}


@pytest.mark.parametrize(
    "content",
    [
        as_text([HEADER, *ROWS], ";", "\r\n").replace("3.05", "3,05").encode("utf-8-sig"),
        as_text([["My study"], [], ["Scan", "ROI", " FWHM (mm)", "STEPS", "NaN", "Site"], *ROWS, [""] * 6]).encode(
            "cp1252"
        ),
        as_text([HEADER, *ROWS], "\t")
        .replace("/", "\\")
        .replace("yes", "TRUE")
        .replace("\t20\t", "\t20.0\t")
        .encode("utf-16"),
    ],
)
def test_a_spreadsheets_table_gives_the_same_and_nothing_runs_again(study, content):
    folder, rows = study
    before = times(folder / "serial")
    (folder / "variant.csv").write_bytes(content)
    assert proxmc.cohort(folder / "variant.csv", folder / "serial") == rows and times(folder / "serial") == before


def test_a_label_saved_as_a_decimal_is_that_label(study):
    folder, rows = study
    (folder / "labelled.csv").write_text(as_text([[*HEADER, "labels"], [*ROWS[0], "1.0"]]))
    found = proxmc.cohort(folder / "labelled.csv", folder / "labelled", workers=1)
    assert found[0]["area_mm2"] == rows[0]["area_mm2"] > 0


def test_the_command_runs_again_only_what_has_changed(study):
    folder, _ = study
    words = [sys.executable, "-m", "proxmc._cohort_command", folder / "few.csv", "-o", folder / "few"]
    (folder / "few.csv").write_text(as_text([HEADER, *ROWS[:3]]))
    subprocess.run(words, check=True)
    before = times(folder / "few")
    (folder / "few.csv").write_text(as_text([HEADER, ROWS[0], ROWS[7]]) + as_text([ROWS[2]]).replace("3.05", "2.9"))
    done = subprocess.run(words, capture_output=True, text=True)
    assert done.returncode == 1 and "row-2 failed" in done.stderr and "scans/7.nii" in done.stderr
    assert [path.parent.name[:5] for path, stamp in times(folder / "few").items() if stamp != before[path]] == ["row-3"]


def test_results_follow_their_rows_and_a_changed_sidecar_counts(study, tmp_path):
    for n in range(4):
        shutil.copy(study[0] / f"scans/{n}.nii", tmp_path)

    def run(order):
        rows = [[f"{n}.nii", f"{study[0]}/roi.nii"] for n in order]
        (tmp_path / "table.csv").write_text(as_text([["scan", "roi"], *rows]))
        found = proxmc.cohort(tmp_path / "table.csv", tmp_path / "out", fwhm=3.05, steps=20)
        assert [row["area_mm2"] for row in found] == [study[1][n]["area_mm2"] for n in order]
        return {
            n: (tmp_path / "out" / row["folder"] / "lesions.json").stat().st_mtime_ns
            for n, row in zip(order, found, strict=True)
        }

    first = run([0, 1, 2])
    assert run([3, 2, 0, 1]).items() >= first.items()
    (tmp_path / "2.json").write_text('{"Units": "a.u."}')
    assert [n for n, stamp in run([0, 1, 2]).items() if stamp != first[n]] == [2]


def test_no_name_of_a_file_reaches_the_results_even_of_a_failure(study, tmp_path):
    folder = tmp_path / "Quixote; Don: 1547"
    for name in "dicom", "pictures":
        (folder / name).mkdir(parents=True)
    for name, n in ("Quixote.nii", 0), ("Quixote 2.nii", 29), ("Quixote; cut.nii", 7), ("dicom/Quixote.nii", 0):
        shutil.copy(study[0] / f"scans/{n}.nii", folder / name)
    sitk.WriteImage(oblique(ball()), folder / "Quixote.mhd")
    sitk.WriteImage(oblique(ball()), folder / "Quixote.hdr")
    header = (folder / "Quixote.mhd").read_text()
    (folder / "Quixote.mhd").write_text(header.replace("Quixote.raw", "Don; Quixote.raw"))
    for lost in "Quixote.raw", "Quixote.img":
        (folder / lost).unlink()
    for name in "Quixote_a.png", "Quixote: b.png":
        (folder / "pictures" / name).touch()
    scans = [
        "Quixote.nii",
        "Quixote 2.nii",
        "Quixote; cut.nii",
        "Quixote.mhd",
        "Quixote.hdr",
        "dicom",
        "pictures",
        "Quixote",
    ]
    rows = [
        [scan, f"{study[0]}/roi.nii", "Quixote.nii" * (n in (1, 2)), f"Scan {n}", "ward"]
        for n, scan in enumerate(scans)
    ]
    (folder / "table.csv").write_text(as_text([["scan", "roi", "compare_with", "title", "unit"], *rows], "\t"))
    found = proxmc.cohort(folder / "table.csv", tmp_path / "out", fwhm=3.05, steps=20)
    assert [row["status"] == "failed" for row in found] == [n > 1 for n in range(8)] and "truncated" in found[2][
        "reason"
    ]
    assert (found[1]["id"], found[1]["title"], found[1]["input_unit"]) == ("row-2", "Scan 1", "ward")
    assert list(pandas.read_csv(tmp_path / "out/responses.csv")["compare_with"]) == ["row-1", "row-1"]
    assert "Scan 1" in (tmp_path / "out" / found[1]["folder"] / "report.html").read_text()
    for path in (tmp_path / "out").rglob("*"):
        held = path.name.encode() + (path.read_bytes() if path.is_file() else b"")
        assert not re.search(rb"Quixote|Don: |cut\.nii|b\.png|" + tmp_path.name.encode(), held), path


@pytest.mark.parametrize(
    ("table", "cause"),
    [
        ("scan,roi,weight\na,b,70\n", "prior_weight or patient_weight"),
        ("scan,roi,fhwm\na,b,4\n", "close to 'fwhm'"),
        ("scan\troi\tess\na\tb\t1,000\n", "line 2, column 'ess'"),
        ("scan,roi,fwhm\na,b,4,5\n", "line 2 has more cells"),
        ("scan,roi,suv\na,b,maybe\n", "not yes or no"),
        ("scan,roi\na,b\na,c\n", "column 'id'"),
        ("a,b\n", "no row names"),
    ],
)
def test_what_is_unclear_is_named(tmp_path, table, cause):
    (tmp_path / "table.csv").write_text(table)
    with pytest.raises(ValueError, match=cause):
        proxmc.cohort(tmp_path / "table.csv", tmp_path / "out")


def test_a_windows_table_with_dashes_and_a_total(tmp_path):
    rows = [["id", "scan", "point", "radius"], ["c\u0153ur", "a.nii", "\u201324,5,6", "4"], ["Total", "", "", "4"]]
    (tmp_path / "table.csv").write_bytes(as_text(rows, ";").encode("cp1252"))
    with pytest.warns(proxmc.ProxmcWarning, match="line 3"):
        (case,) = read_cases(tmp_path / "table.csv")
    assert case.id == "c\u0153ur" and case.settings == {"point": "-24,5,6", "radius": 4}


def test_the_callers_own_memory_does_not_pause_the_workers(study, tmp_path):
    (tmp_path / "table.csv").write_text(f"scan,roi\n{study[0]}/scans/0.nii,{study[0]}/roi.nii\n")
    script = (
        "import distributed.system, proxmc; distributed.system.MEMORY_LIMIT = 10**7;"
        "print(proxmc.cohort('table.csv', 'out', workers=2, fwhm=3.05, steps=20)[0]['status'])"
    )
    assert python("-c", script, cwd=tmp_path, timeout=120).strip() == study[1][0]["status"]


def test_pairs_of_scans_are_compared_and_everyday_columns_stay_notes(study, tmp_path):
    rows = [["id", "scan", "roi", "compare_with", "split", "ct", "patient_height"]]
    for name, n, earlier in ("a", 0, ""), ("b", 29, "a"), ("c", 7, "a"):
        rows.append([name, f"{study[0]}/scans/{n}.nii", f"{study[0]}/roi.nii", earlier, "train", "yes", "170"])
    (tmp_path / "table.csv").write_text(as_text(rows))
    measured = proxmc.cohort(
        tmp_path / "table.csv", tmp_path / "out", fwhm=3.05, steps=20, edge="sharp", repeatability_cv=5
    )
    alone = proxmc.compare(*(tmp_path / "out" / row["folder"] for row in measured[:2]), repeatability_cv=5)
    changes, responses = (pandas.read_csv(tmp_path / f"out/{name}.csv") for name in ("changes", "responses"))
    assert list(changes["verdict"]) == ["grew"] and list(responses["status"]) == ["ok", "failed"]
    assert responses["volume_ratio_upper"][0] == pytest.approx(alone.burden["volume_ratio"]["upper"])
    assert (measured[0]["split"], measured[0]["ct"]) == ("train", "yes")
    (tmp_path / "table.csv").write_text(as_text(rows[:1] + rows[2:]))
    with pytest.raises(ValueError, match="no other row's id"):
        read_cases(tmp_path / "table.csv")
