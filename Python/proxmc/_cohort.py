"""Runs `proxmc lesions` on many scans, on Dask."""

import fcntl
import hashlib
import json
import os
import re
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, Unpack
from uuid import uuid4

from . import _core, _program, _settings
from ._cohort_changes import CHANGES, RESPONSES, compare_pair, failed_pair
from ._cohort_files import stamp_of, without_paths
from ._cohort_table import Case, read_cases
from ._dask import check_workers, connected
from ._messages import progress_bar, warn
from ._results import Row, flattened, with_same_columns
from ._settings import KEYWORDS, Measuring, Settings, check_keywords, spelt

TABLE = "cohort.csv"
# A row that has one of these takes none of the others from the run's settings.
BLURS = {"fwhm", "psf", "scanner"}
# In a scan's folder: what its results were made from.
STAMP = "made-from.txt"
UNFINISHED = ".unfinished-"
MEASURE_PREFIXES = ("volume_", "area_", "envelope_m", "threshold_", "image_max", "image_peak")
# The program's arguments, the folder for its results, and their stamp.
Job = tuple[list[str], Path, str]


def folder_of(case: Case) -> str:
    """Safe on any file system, and different for different names."""
    readable = re.sub("[^A-Za-z0-9]+", "-", case.id).strip("-")[-60:] or "scan"
    return f"{readable}-{hashlib.sha256(case.id.encode()).hexdigest()[:8]}"


def is_done(folder: Path, stamp: str) -> bool:
    return (folder / "lesions.json").is_file() and (folder / STAMP).is_file() and (folder / STAMP).read_text() == stamp


def follow_rows(jobs: list[Job], output: Path) -> None:
    """Adding or moving a row renumbers those that have no id. Their folders change places to match."""
    numbered = re.compile(r"row-\d+-[0-9a-f]{8}")
    stamps = {
        own.parent: own.read_text() for own in output.glob(f"row-*/{STAMP}") if numbered.fullmatch(own.parent.name)
    }
    wanted = {folder: stamp for _, folder, stamp in jobs if numbered.fullmatch(folder.name)}
    places = {stamp: folder for folder, stamp in stamps.items() if wanted.get(folder) != stamp}
    aside = output / f"{UNFINISHED}{uuid4()}"
    for folder, stamp in wanted.items():
        if stamps.get(folder) != stamp and (old := places.pop(stamp, None)):
            if folder.exists():
                folder.rename(aside)
            old.rename(folder)
            if aside.exists():
                aside.rename(old)
            stamps[folder], stamps[old] = stamp, stamps.get(folder, "")
            if places.get(stamps[old]) == folder:
                places[stamps[old]] = old


def measure(words: list[str], folder: Path, stamp: str) -> str | None:
    """Runs on a worker, and returns the error if there is one.

    Each attempt has its own folder, since the program of a worker that was killed may still be writing.
    """
    if is_done(folder, stamp):
        return None
    try:
        with tempfile.TemporaryDirectory(prefix=UNFINISHED, dir=folder.parent) as aside:
            results = Path(aside, "results")
            _program.run(["lesions", *words, "-o", results])
            (results / STAMP).write_text(stamp)
            folder.mkdir(exist_ok=True)
            # An earlier run's DICOM files must not pass for this one's.
            for name in STAMP, "seg.dcm", "rtstruct.dcm":
                (folder / name).unlink(missing_ok=True)
            for file in sorted(results.iterdir(), key=lambda file: file.name == STAMP):
                file.replace(folder / file.name)
    except (ValueError, RuntimeError, OSError) as error:
        return str(error)
    return None


def run_all(jobs: dict[str, Job], scheduler: Any, workers: int | None, progress: bool | None) -> dict[str, str | None]:
    from distributed import as_completed

    errors: dict[str, str | None] = {}
    with connected(scheduler, workers) as client, progress_bar("cohort", progress) as bar:
        futures = {client.submit(measure, *job, pure=False): name for name, job in jobs.items()}
        try:
            for future in as_completed(futures, loop=client.loop):
                try:
                    errors[futures[future]] = future.result()
                except Exception as error:  # Dask gives up on a task that has lost several workers.
                    errors[futures[future]] = f"its worker failed: {error!r}"
                bar(len(errors) / len(jobs))
        finally:
            client.cancel(list(futures))
    return errors


def rows_of(case: Case, folder: Path, error: str | None) -> list[Row]:
    if error is None:
        summary = json.loads((folder / "lesions.json").read_bytes())
        shared = {"level": summary["level"], "unit": summary["input"]["unit"], "folder": folder.name}
        if blur := summary.get("blur"):
            widths = "x".join(f"{width['estimate']:.3g}" for width in blur["fwhm_mm"])
            shared |= {"blur_source": blur["source"], "blur_fwhm_mm": widths}
        rows = [
            flattened({**lesion, "warnings": summary["warnings"] + lesion["warnings"]}) | shared
            for lesion in summary["lesions"]
        ] or [{"label": None, "status": "not_detected", "reason": " | ".join(summary["warnings"])} | shared]
    else:
        rows = [{"label": None, "status": "failed", "reason": error}]
    reserved = {
        "label",
        "name",
        "status",
        "reason",
        "warnings",
        "mean",
        "peak",
        "total",
        "background",
        "polarity",
        "unit",
        "folder",
    }
    notes = {
        f"input_{name}" if name in reserved or name.startswith(MEASURE_PREFIXES) else name: cell
        for name, cell in case.notes.items()
    }
    return [{"id": case.id, **notes, **row} for row in rows]


def write_table(path: Path, rows: list[Row]) -> None:
    def cell(value: Any) -> str:
        return "" if value is None else _core.text_cell(value) if isinstance(value, str) else spelt(value)

    lines = [",".join(map(cell, values)) + "\n" for values in [rows[0], *(row.values() for row in rows)]]
    aside = path.with_name(UNFINISHED + path.name)
    _core.write_file(os.fsencode(aside), "".join(lines).encode())
    aside.replace(path)


def write_changes(cases: list[Case], folder: Path, errors: dict[str, str | None], words: list[str]) -> None:
    folders = {case.id: folder / folder_of(case) for case in cases}
    changes: list[Row] = []
    responses: list[Row] = []
    for case in cases:
        if earlier := case.compare_with:
            names: Row = {"id": case.id, "compare_with": earlier}
            if lost := [name for name in (earlier, case.id) if errors.get(name)]:
                responses.append(failed_pair(names, f"{lost[0]} could not be measured"))
            else:
                rows, response = compare_pair(names, folders[earlier], folders[case.id], words)
                changes += rows
                responses.append(response)
    warn(f"{row['id']} was not compared: {row['warnings']}" for row in responses if row["status"] == "failed")
    if responses:
        write_table(folder / RESPONSES, with_same_columns(responses))
        (folder / CHANGES).unlink(missing_ok=True)
    if changes:
        write_table(folder / CHANGES, with_same_columns(changes))


@contextmanager
def held(folder: Path) -> Iterator[None]:
    folder.mkdir(parents=True, exist_ok=True)
    descriptor = os.open(folder, os.O_RDONLY)
    try:
        try:
            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise ValueError(f"another run is writing to {folder}; wait for it, or choose another folder") from None
        except OSError:
            pass  # Some network file systems have no locks.
        yield
        for left in folder.glob(UNFINISHED + "*"):
            shutil.rmtree(left, ignore_errors=True)
    finally:
        os.close(descriptor)


def cohort(
    table: _settings.Path,
    output: _settings.Path,
    *,
    scheduler: Any = None,
    workers: int | None = None,
    progress: bool | None = None,
    repeatability_cv: float | None = None,
    pair: str | None = None,
    **settings: Unpack[Measuring],
) -> list[Row]:
    """Measure the lesions of every scan in a CSV table, and return one row for each, as `pandas.DataFrame` takes them.

    The table has the columns `scan` and `roi`, an `id` if you like, and any keywords of `lesions`. `settings` hold
    where a cell is empty. Other columns are copied to the results. `output` gets `cohort.csv` and a folder for each
    scan. They hold no path, so a row without an `id` is named by its number, as "row-1".

    A row whose `compare_with` names another's `id` is compared with that earlier scan, with `repeatability_cv` and
    `pair` as for `compare`. `output` then gets `changes.csv` and `responses.csv` too.

    A scan that fails gets a row with the status "failed", and does not stop the rest. A second run skips the scans
    whose files and settings have not changed. `scheduler` is a Dask scheduler's address or a Client, whose workers must
    see the same paths. By default it is a local cluster of `workers`, one for each core.
    """
    check_keywords(settings, KEYWORDS["lesions"])
    check_workers(scheduler, workers)
    try:
        cases = read_cases(Path(table), settings.get("suv_kind") is not None)
    except (ValueError, OSError) as error:
        raise ValueError(f"{table}: {getattr(error, 'strerror', error)}") from None
    folder = Path(output).absolute()
    written = [TABLE, CHANGES, RESPONSES] if any(case.compare_with for case in cases) else [TABLE]
    if any((folder / name).exists() and (folder / name).samefile(table) for name in written):
        raise ValueError(f"{table} is the input, and would be replaced; write somewhere else")

    warn(filter(None, [_core.folder_name_warning(os.fsencode(folder))]))

    jobs: dict[str, Job] = {}
    inputs = {}
    for case in cases:
        replaced = BLURS if BLURS & case.settings.keys() else set()
        own = Settings.of({"threads": 1} | {k: v for k, v in settings.items() if k not in replaced} | case.settings)
        words = [case.scan, *own.words()]
        inputs[case.id] = [case.scan, *map(os.path.abspath, own.images.values())]
        jobs[case.id] = words, folder / folder_of(case), stamp_of(words, inputs[case.id])
    with held(folder):
        follow_rows(list(jobs.values()), folder)
        left = {name: job for name, job in jobs.items() if not is_done(*job[1:])}
        errors = run_all(left, scheduler, workers, progress) if left else {}
        reasons = {name: without_paths(error, inputs[name]) for name, error in errors.items() if error}
        rows = with_same_columns(
            [row for case in cases for row in rows_of(case, jobs[case.id][1], reasons.get(case.id))]
        )
        write_table(folder / TABLE, rows)
        write_changes(cases, folder, errors, Settings.of({"repeatability_cv": repeatability_cv, "pair": pair}).words())
    warn(f"{case.id} failed: {errors[case.id]}" for case in cases if errors.get(case.id))
    return rows
