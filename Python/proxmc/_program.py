"""The `proxmc` program, which the package carries and runs as its own process."""

import os
import subprocess
import sys
from collections.abc import Sequence
from pathlib import Path

PROGRAM = Path(__file__).parent / "bin" / "proxmc"
BAD_INPUT, NOT_CONVERGED = 2, 3


def run(words: Sequence[str | Path]) -> str:
    """Return what it printed. Its warnings are in its results too, so only its error is kept."""
    done = subprocess.run(
        [PROGRAM, *words], capture_output=True, stdin=subprocess.DEVNULL, encoding="utf-8", errors="replace"
    )
    if done.returncode in (0, NOT_CONVERGED):
        return done.stdout
    errors = [line.removeprefix("proxmc: error: ") for line in done.stderr.splitlines() if "proxmc: error: " in line]
    message = errors[-1] if errors else f"the program ended with code {done.returncode}: {done.stderr[-300:].strip()}"
    raise ValueError(message) if done.returncode == BAD_INPUT else RuntimeError(message)


def main() -> None:
    os.execv(PROGRAM, ["proxmc", *sys.argv[1:]])
