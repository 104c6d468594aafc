"""Warnings and the progress bar."""

import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from inspect import currentframe

from tqdm.auto import tqdm


class ProxmcWarning(UserWarning):
    """Something that bears on how far a result can be trusted."""


def warn(messages: Iterable[str]) -> None:
    """Point each warning at the line that called the package."""
    level, frame = 1, currentframe()
    while frame is not None and str(frame.f_globals.get("__package__")).partition(".")[0] == __package__:
        level, frame = level + 1, frame.f_back
    for message in messages:
        warnings.warn(message, ProxmcWarning, stacklevel=level)


@contextmanager
def progress_bar(title: str, shown: bool | None) -> Iterator[Callable[[float], None]]:
    """Yield a function of the share that is done. By default the bar shows in a terminal or a notebook."""
    disable = None if shown is None else not shown
    with tqdm(total=100, desc=title, disable=disable, leave=False, bar_format="{l_bar}{bar}| {remaining} left") as bar:
        yield lambda share: bar.update(round(100 * share) - bar.n)
