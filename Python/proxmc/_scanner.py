"""A scanner's profile, as `proxmc calibrate` writes it."""

import json
import os
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from . import _core


@dataclass(frozen=True)
class Scanner:
    """What `calibrate` returns, and `scanner=` takes beside a path. `summary` is the contents of scanner.json."""

    summary: dict[str, Any]
    _page: bytes | None = field(default=None, repr=False, compare=False)

    @staticmethod
    def of(given: "Scanner | str | os.PathLike[str]") -> "Scanner":
        """Read a path. A damaged profile raises ValueError."""
        if isinstance(given, Scanner):
            return given
        if not isinstance(given, str | os.PathLike):
            raise ValueError("scanner: give what calibrate returned, or the path of its file")
        return Scanner(json.loads(_core.read_scanner(os.fsencode(given))))

    def __repr__(self) -> str:
        widths = " x ".join(f"{own['estimate']:.3g}" for own in self.summary["fwhm_mm"])
        return f"<Scanner with an FWHM of {widths} mm>"

    def text(self) -> str:
        return json.dumps(self.summary, indent=2) + "\n"

    def save(self, path: str | os.PathLike[str], *, overwrite: bool = False) -> None:
        """Write the profile, and beside it the page of the same name that shows the fit."""
        if (path := Path(path)).suffix.lower() != ".json":
            raise ValueError("the profile is one file; give a name that ends in .json")
        files = {path: self.text().encode()} | ({path.with_suffix(".html"): self._page} if self._page else {})
        if not overwrite and (taken := [file for file in files if file.exists()]):
            raise ValueError(f"there is already a file {taken[0]}; give overwrite=True to replace it")
        for file, content in files.items():
            file.write_bytes(content)
