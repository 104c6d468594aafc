"""Makes a filter's setters and getters. A setting is kept under the name of its flag."""

from collections.abc import Callable, Iterable
from enum import StrEnum
from typing import Any, Self

from ._pipeline import Filter

Accessors = tuple[Callable[..., None], Callable[..., Any]]


class Choice(StrEnum):
    """An enumeration of the C++ filters. A setter also takes a member's name or value as text, in any case."""

    @classmethod
    def _missing_(cls, value: object) -> Self:
        for member in cls:
            if str(value).lower() in (member.name.lower(), member.value.lower()):
                return member
        raise ValueError(f"there is no {cls.__name__} {value!r}; choose from {', '.join(own.name for own in cls)}")


def numbers(values: Iterable[Any]) -> tuple[float, ...]:
    return tuple(map(float, values))


def _documented(setter: Callable[..., None], getter: Callable[..., Any], doc: str, default: Any) -> Accessors:
    setter.__doc__, getter.__doc__ = doc, f"{default} if it is not set."
    return setter, getter


def setting(flag: str, convert: Callable[[Any], Any], default: Any, doc: str) -> Accessors:
    """The default, or None, unsets it. Several arguments are one list, as in `SetRange(1, 2)`."""

    def setter(self: Filter, value: Any, *more: Any) -> None:
        value = None if value is None else convert((value, *more) if more else value)
        self._change(flag, None if value == default else value)

    def getter(self: Filter) -> Any:
        value = self._values.get(flag)
        return default if value is None else value

    return _documented(setter, getter, doc, default)


def image_input(name: str, doc: str) -> Accessors:
    def setter(self: Filter, image: Any) -> None:
        self._connect(name, image)

    def getter(self: Filter) -> Any:
        return self._input(name)

    return _documented(setter, getter, doc, None)


def on_and_off(setter: Callable[..., None]) -> tuple[Callable[..., None], Callable[..., None]]:
    def on(self: Filter) -> None:
        """Set it to True."""
        setter(self, True)

    def off(self: Filter) -> None:
        """Set it to False."""
        setter(self, False)

    return on, off


def output(index: int, doc: str) -> Callable[..., Any]:
    def getter(self: Filter) -> Any:
        return self.GetOutput(index)

    getter.__doc__ = doc
    return getter
