"""Spreads a run's tiles over Dask. Each task carries its own data, so the workers need no shared folder."""

import os
import shutil
from collections.abc import Callable, Sequence
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from . import _core, _program
from ._dask import connected

CHECKPOINT = "checkpoint.proxmc"
PARTS = ".proxmc-parts"
# Larger tiles spend less on their margins. One of these takes about 0.7 GB.
DEFAULT_SIDE = 100


def run_tile(tile: bytes) -> dict[str, bytes]:
    """Return the files of the finished tile."""
    with TemporaryDirectory(prefix="proxmc-") as folder:
        given, finished = Path(folder, "given.tile"), Path(folder, "finished")
        given.write_bytes(tile)
        _core.run_tile(os.fsencode(given), os.fsencode(finished))
        return {file.name: file.read_bytes() for file in finished.iterdir()}


def keep(tile: Path, files: dict[str, bytes]) -> None:
    aside = tile.with_suffix(".partial")
    shutil.rmtree(aside, ignore_errors=True)
    aside.mkdir()
    for name, content in files.items():
        _core.write_file(os.fsencode(aside / Path(name).name), content)
    aside.rename(tile.with_suffix(""))
    tile.unlink()


def spread(
    words: Sequence[str], results: Path, scheduler: Any, workers: int | None, progress: Callable[[float], object]
) -> None:
    """Leave a checkpoint in `results` that has every tile, for the same words and --resume to join."""
    from distributed import as_completed

    with connected(scheduler, workers) as client:
        _program.run(["deconvolve", *words, "-o", results], leave_tiles=True)
        tiles = [tile for tile in (results / PARTS).glob("[!.]*.tile") if not tile.with_suffix("").exists()]
        count = len(tiles)
        sent: dict[Any, Path] = {}
        arriving = as_completed(loop=client.loop)
        try:
            for done in range(count):
                # The scheduler holds each task's data until it is done, so only a few are sent ahead.
                while tiles and len(sent) <= 2 * sum(client.nthreads().values()):
                    tile = tiles.pop()
                    future = client.submit(run_tile, tile.read_bytes(), pure=False)
                    sent[future] = tile
                    arriving.add(future)
                future = next(arriving)
                keep(sent.pop(future), future.result())
                progress((done + 1) / count)
        finally:
            client.cancel(list(sent))
