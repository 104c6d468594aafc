"""Compares the pairs of scans in a cohort."""

import json
from pathlib import Path

from . import _program
from ._cohort_files import without_paths
from ._results import Row, flattened

CHANGES, RESPONSES = "changes.csv", "responses.csv"


def compare_pair(names: Row, before: Path, after: Path, words: list[str]) -> tuple[list[Row], Row]:
    """A row for each lesion, and one for the patient. Both start with `names`."""
    folder = after.with_name(f"{after.name}-change")
    try:
        _program.run(["compare", before, after, *words, "-o", folder, "--overwrite"])
    except (ValueError, RuntimeError) as error:
        return [], failed_pair(names, without_paths(str(error), [str(before), str(after)]))
    summary = json.loads((folder / "compare.json").read_bytes())
    rows = [names | flattened(lesion) for lesion in summary["lesions"]]
    for side, fate in ("before", "gone"), ("after", "new"):
        rows += [
            names | {"relation": fate if label in summary[fate] else f"only_{side}", f"{side}_labels": str(label)}
            for label in summary[f"only_{side}"]
        ]
    percist = summary["percist"] or {}
    response = {
        "status": "ok",
        **{f"percist_{key}": percist.get(key) for key in ("category", "probability", "reason")},
        **{fate: len(summary[fate]) for fate in ("new", "gone")},
        **flattened(summary["burden"]),
        "warnings": " | ".join(summary["warnings"]),
        "folder": folder.name,
    }
    return rows, names | response


def failed_pair(names: Row, reason: str) -> Row:
    return names | {"status": "failed", "warnings": reason}
