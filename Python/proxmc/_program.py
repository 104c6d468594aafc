"""The `proxmc` program, which the package carries and runs as its own process."""

import os
import subprocess
import sys
from collections.abc import Callable, Sequence
from pathlib import Path
from tempfile import TemporaryFile

PROGRAM = Path(__file__).parent / "bin" / "proxmc"
BAD_INPUT, NOT_CONVERGED = 2, 3
ERROR, PROGRESS = "proxmc: error: ", "proxmc: progress: "


def run(
    words: Sequence[str | Path], progress: Callable[[float], object] = lambda share: None, leave_tiles: bool = False
) -> str:
    """Return what it printed. Its warnings are in its results too, so only its error is kept.

    `progress` is called with the share that is done. With `leave_tiles` it writes each tile's data, and stops.
    """
    with (
        TemporaryFile("w+", encoding="utf-8", errors="replace") as printed,
        subprocess.Popen(
            [PROGRAM, *words],
            stdin=subprocess.DEVNULL,
            stdout=printed,
            stderr=subprocess.PIPE,
            encoding="utf-8",
            errors="replace",
            env=os.environ | {"PROXMC_PROGRESS_LINES": "1"} | ({"PROXMC_LEAVE_TILES": "1"} if leave_tiles else {}),
        ) as process,
    ):
        notes = []
        try:
            for line in process.stderr or []:
                if line.startswith(PROGRESS):
                    progress(float(line.removeprefix(PROGRESS)))
                else:
                    notes.append(line)
            code = process.wait()
        finally:
            process.kill()
        if code in (0, NOT_CONVERGED):
            printed.seek(0)
            return printed.read()
    errors = [line.removeprefix(ERROR).rstrip("\n") for line in notes if ERROR in line]
    message = errors[-1] if errors else f"the program ended with code {code}: {''.join(notes)[-300:].strip()}"
    raise ValueError(message) if code == BAD_INPUT else RuntimeError(message)


def main() -> None:
    os.execv(PROGRAM, ["proxmc", *sys.argv[1:]])
