"""Reads a cohort's table of scans, regions and settings."""

import os
import re
from dataclasses import dataclass
from difflib import get_close_matches
from pathlib import Path
from typing import Any

from . import _core
from ._messages import warn
from ._settings import IMAGES, KEYWORDS, LENGTHS, NAMES, SWITCHES

# A bare "weight" or "dose" in such a table is as likely the patient's.
UNCLEAR = {
    "weight": "prior_weight or patient_weight",
    "dose": "dose_mbq, or another name if it is no injected activity",
}
SPELLINGS = {
    **{keyword: [keyword, f"{keyword}_mm"] for keyword in sorted(KEYWORDS["lesions"])},
    "id": ["id", "scan_id"],
    "scan": ["scan", "image", "input", "scan_path", "image_path"],
    "roi": ["roi", "mask", "roi_path", "mask_path"],
    "weight": ["prior_weight"],
    "patient_weight": ["patient_weight", "patient_weight_kg", "weight_kg"],
    "dose": ["dose_mbq"],
    "patient_height": ["patient_height", "patient_height_cm"],
    "compare_with": ["compare_with"],
}
# Tables have columns of these names for their own ends, such as a split into training and test cases.
EVERYDAY = {"scanner", "split", "exclude", "liver", "ct", "dicom", "patient_sex", "patient_height", "unit", "title"}
UNITS = {"suv", "hu", "bq/ml"}
POINTS = {"point", "liver_point"}
TEXTS = NAMES | {"id", "injection_time", "scan_time", "compare_with"} | POINTS
ANSWERS = {
    **dict.fromkeys(["1", "x", "y", "yes", "true", "ja", "wahr", "oui", "vrai"], True),
    **dict.fromkeys(["0", "n", "no", "false", "nein", "falsch", "non", "faux"], False),
}


@dataclass
class Case:
    """One row. `notes` are its cells that are not settings, which go on into the results."""

    id: str
    scan: str
    settings: dict[str, Any]
    notes: dict[str, str]
    # The id of the earlier scan.
    compare_with: str | None = None


def resolved(cell: str, folder: Path) -> str:
    """Relative to the table, and with Windows' backslashes if only that finds the file."""
    path = folder / os.path.expanduser(cell)
    return str(path if os.path.lexists(path) else folder / os.path.expanduser(cell.replace("\\", "/")))


def check_other_column(name: str, title: str) -> None:
    if name in UNCLEAR:
        raise ValueError(f"the column '{title}' is ambiguous; call it {UNCLEAR[name]}")
    known = [spelling for keyword, spellings in SPELLINGS.items() if keyword not in EVERYDAY for spelling in spellings]
    near = get_close_matches(name, known, 1, 0.86) or [
        own for own in known if sorted(own) == sorted(name) and len(own) > 3
    ]
    if near and not any(name in SPELLINGS[keyword] for keyword in EVERYDAY):
        raise ValueError(f"the column '{title}' is no setting, but is close to '{near[0]}'; correct or rename it")


def list_of(cell: str, place: str) -> str:
    """Items are parted by commas. Where semicolons, bars or spaces part them, a comma within one is a decimal mark."""
    items = [item for item in re.split(r",?[;|\s]+", re.sub(r"\s+%", "%", cell)) if item]
    if len(items) > 1:
        return ",".join(item.replace(",", ".") for item in items)
    if re.fullmatch(r"\d+,\d%?", cell):
        first, second = cell.split(",")
        raise ValueError(f"{place}: '{cell}' may be one value or two; write '{first}.{second}' or '{first}; {second}'")
    return items[0]


def value_of(table: _core.Table, row: int, column: int, keyword: str, line: int, cell: str) -> Any:
    if keyword in POINTS | {"threshold", "range"}:
        cell = _core.with_plain_minus(cell)
    if keyword in SWITCHES:
        if cell.lower() not in ANSWERS:
            raise ValueError(f"line {line}, column '{table.titles()[column]}': '{cell}' is not yes or no")
        return ANSWERS[cell.lower()]
    if keyword in {"labels", "series"}:
        # A column of whole numbers with a gap in it is often saved as decimals.
        return cell.removesuffix(".0") if cell.removesuffix(".0").isdecimal() else cell
    if keyword in {"threshold", "range"}:
        return list_of(cell, f"line {line}, column '{table.titles()[column]}'")
    if keyword in TEXTS:
        return cell
    if keyword in LENGTHS and (any(x in cell.lower() for x in "x×") or cell.endswith("m")):
        return cell.replace("×", "x").replace(",", ".").replace(" ", "")
    return table.number(row, column)


def is_note(keyword: str, cells: list[str], has_suv_kind: bool, folder: Path) -> bool:
    """Whether a column with an everyday name cannot be that setting."""
    if keyword == "title":
        return False
    if keyword == "scanner":
        return not any(cell.lower().endswith(".json") for cell in cells)
    if keyword == "unit":
        return any(cell.lower() not in UNITS for cell in cells)
    if keyword.startswith("patient_"):
        return not has_suv_kind
    if keyword in SWITCHES:
        return any(cell.lower() not in ANSWERS for cell in cells)
    return not any(
        re.search(r"[a-z][/\\]|\.[a-z]", cell, re.I) or os.path.lexists(resolved(cell, folder)) for cell in cells
    )


def read_cases(path: Path, lean: bool = False) -> list[Case]:
    """`lean` says that the rows have a kind of SUV without a column for it."""

    def is_header(names: list[str]) -> bool:
        return any(name in SPELLINGS["scan"] for name in names) and len(set(filter(None, names))) > 1

    source, doubt = _core.table_text(path.read_bytes())
    warn(filter(None, [doubt]))
    table = _core.Table(source, is_header, "'scan' and 'roi'")
    columns = {keyword: found for keyword, names in SPELLINGS.items() if (found := table.column(names)) is not None}
    folder = path.absolute().parent
    for keyword in sorted(EVERYDAY & columns.keys()):
        if is_note(
            keyword,
            [own for _, row in table.rows() if (own := row[columns[keyword]])],
            "suv_kind" in columns or lean,
            folder,
        ):
            del columns[keyword]
    others = {n: name for n, name in enumerate(table.names()) if n not in columns.values() and table.titles()[n]}
    for n, name in others.items():
        check_other_column(name, table.titles()[n])
        # This refuses two columns of one name.
        table.column([name] if name else [])

    cases: dict[str, Case] = {}
    # By what `compare_with` may call a row: its id, or without one its scan.
    ids: dict[str, str] = {}
    for row, (line, cells) in enumerate(table.rows()):
        first = next(filter(None, cells))
        if _core.is_summary_word(first) and not os.path.lexists(resolved(cells[columns["scan"]] or first, folder)):
            warn([f"line {line} of the table is named like a total or a mean, and is passed over"])
            continue
        settings = {
            keyword: resolved(cells[n], folder)
            if keyword in IMAGES | {"scan"}
            else value_of(table, row, n, keyword, line, cells[n])
            for keyword, n in columns.items()
            if cells[n]
        }
        if "scan" not in settings:
            raise ValueError(f"line {line} names no scan; fill it in, or remove the line")
        # A path often names the patient, so a row without an id gets its number.
        key = settings.get("id", cells[columns["scan"]].replace("\\", "/"))
        name = settings.pop("id", f"row-{len(cases) + 1}")
        if key in ids or name in cases:
            raise ValueError(f"line {line} repeats '{key}'; give each row its own name in a column 'id'")
        ids[key] = name
        notes = {own or table.titles()[n]: cells[n] for n, own in others.items()}
        notes |= {"title": cells[columns["title"]]} if "title" in columns else {}
        cases[name] = Case(name, settings.pop("scan"), settings, notes, settings.pop("compare_with", None))
    if not cases:
        raise ValueError("it lists no scans")
    for case in cases.values():
        if case.compare_with:
            case.compare_with = ids.get(case.compare_with, case.compare_with)
        if case.compare_with not in {None, *cases} - {case.id}:
            raise ValueError(f"'{case.id}' is to be compared with '{case.compare_with}', which is no other row's id")
    return list(cases.values())
