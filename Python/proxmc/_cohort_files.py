"""The files that a cohort's scan depends on, and how their names are kept out of the results."""

import hashlib
import os
import re
from collections.abc import Iterable
from pathlib import Path

# What lies beside a header or an image under the same name: its voxels, SPM's placement, or a sidecar.
COMPANIONS = (".raw", ".zraw", ".raw.gz", ".img", ".img.gz", ".hdr", ".hdr.gz", ".mat", ".json")
# From an image up to the root of a BIDS dataset.
BIDS_LEVELS = 4


def bids_files(image: Path) -> set[Path]:
    """Its inherited sidecars, and the tables that may hold the weight."""
    folders = image.parents[:BIDS_LEVELS]
    for depth, folder in enumerate(folders, 1):
        if (folder / "dataset_description.json").exists() or (folder / "participants.tsv").exists():
            searched = [*folders[:depth], folder / "phenotype"]
            return {file for own in searched for pattern in ("*.json", "*.tsv") for file in own.glob(pattern)}
    return {table for folder in folders if folder.name.startswith("sub-") for table in folder.glob("*_sessions.*")}


def files_of(inputs: Iterable[str]) -> set[Path]:
    """All that the program may read for them. Not all exist."""
    files = set()
    for path in map(Path, inputs):
        files |= {path, *(Path(folder, name) for folder, _, names in os.walk(path, followlinks=True) for name in names)}
        if path.is_file():
            plain = path.with_suffix("") if path.suffix.lower() == ".gz" else path
            files |= {plain.with_suffix(ending) for ending in COMPANIONS} | bids_files(path)
    return files


def stamp_of(words: list[str], inputs: list[str]) -> str:
    """Changes with the settings, and with the size or time of any file that is read."""
    facts = sorted((str(own), own.stat().st_size, own.stat().st_mtime_ns) for own in files_of(inputs) if own.is_file())
    settings = sorted(word for word in words if not word.startswith("--threads"))
    return hashlib.sha256(repr({"settings": settings, "files": facts}).encode()).hexdigest()


def without_paths(message: str, inputs: list[str]) -> str:
    """The program names a file only by its whole path, which ends before a colon or a semicolon.

    A name may hold those marks too. So the path is the longest that is known, and without one the rest is dropped.
    """
    if not (found := re.search(r"""(?<![^\s'"(])/""", message)):
        return message
    before, rest = message[: found.start()], message[found.start() :]
    ends = [mark.start() for mark in re.finditer(": |; |$", rest)]
    end = max((own for own in ends if rest[:own] in inputs or os.path.lexists(rest[:own])), default=len(rest))
    return f"{before}(a file){without_paths(rest[end:], inputs)}".removeprefix("(a file): ")
