"""The connection to Dask, which is imported only when it is used."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

from . import _core


def check_workers(scheduler: Any, workers: int | None) -> None:
    if workers is not None and (workers < 1 or scheduler is not None):
        raise ValueError("workers: it must be at least 1, and is for the local cluster alone")


@contextmanager
def connected(scheduler: Any, workers: int | None) -> Iterator[Any]:
    from distributed import Client, LocalCluster

    with ExitStack() as stack:
        if scheduler is None:
            # The work does not hold Python's lock, so threads are enough, and a script needs no main guard.
            count = workers or _core.available_cores()
            private = {"protocol": "tcp://", "host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
            # With a limit, Dask would count the caller's memory against each worker, and pause them for good.
            scheduler = stack.enter_context(
                LocalCluster(n_workers=count, threads_per_worker=1, processes=False, memory_limit=0, **private)
            )
        yield (
            scheduler if isinstance(scheduler, Client) else stack.enter_context(Client(scheduler, set_as_default=False))
        )
