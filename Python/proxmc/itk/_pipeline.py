"""What every filter owes ITK's pipeline: laziness, geometry, events and abort."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any, ClassVar, Self

import itk
import numpy as np

from .. import _core
from .._images import Picture, take
from ._nodes import Outlet, Tap, weakly

# What a filter has from itk::ProcessObject unchanged.
INHERITED = frozenset(
    [
        "AddObserver",
        "RemoveObserver",
        "RemoveAllObservers",
        "HasObserver",
        "InvokeEvent",
        "GetProgress",
        "UpdateProgress",
        "SetAbortGenerateData",
        "GetAbortGenerateData",
        "AbortGenerateDataOn",
        "AbortGenerateDataOff",
        "GetMultiThreader",
        "SetMultiThreader",
        "SetNumberOfWorkUnits",
        "GetNumberOfWorkUnits",
        "SetObjectName",
        "GetObjectName",
    ]
)


class ProximalInputError(ValueError, RuntimeError):
    """An image or a setting cannot be used. Like every error of ITK's, it is a RuntimeError too."""


class ProcessAborted(RuntimeError):
    """An observer called `AbortGenerateDataOn`. The filter can run again."""


def as_image(given: Any, name: str) -> Any:
    """An image of a type that ITK's Python filters take, from itself or from its filter."""
    image = itk.output(given)
    if not any(type(image) is pair[0] for pair in itk.PyImageFilter):
        raise TypeError(
            f"{name}: a {type(image).__name__} is not an itk.Image of UC, US, SS, F or D; "
            "convert it, as with image.astype(itk.F)"
        )
    return image


class Filter:
    """The base of all filters. As in `itk`, `Filter[InputType, OutputType]` names the types, or they are deduced."""

    _types: ClassVar[tuple[Any, ...]] = ()

    def __init__(self) -> None:
        self._values: dict[str, Any] = {}
        self._taps: dict[str, Tap] = {}
        self._outlets: dict[int, Outlet] = {}
        self._results: Sequence[Any] = []
        # It runs nothing, and holds the observers, the progress and the limit on threads.
        self._process = itk.PyImageFilter[itk.Image[itk.F, 2], itk.Image[itk.F, 2]].New()
        self._process.SetMultiThreader(itk.PlatformMultiThreader.New())
        # The times of the last change and of the last run, on ITK's clock.
        self._ran, self._changed = itk.TimeStamp(), itk.TimeStamp()
        self._changed.Modified()

    def __class_getitem__(cls, types: Any) -> type[Self]:
        own = {"_types": types if isinstance(types, tuple) else (types,), "__module__": cls.__module__}
        return type(cls.__name__, (cls,), own)

    @classmethod
    def New(cls, *inputs: Any, **settings: Any) -> Self:
        """A new filter. Each keyword calls its setter, so that `FWHM=6` is `SetFWHM(6)`."""
        new = cls()
        setters = {name[3:].lower(): name for name in [*dir(cls), *INHERITED] if name.startswith("Set")}
        for index, image in enumerate(inputs):
            new.SetInput(index, image)
        for keyword, value in settings.items():
            if (setter := setters.get(keyword.replace("_", "").lower())) is None:
                raise TypeError(f"{cls.__name__} has no Set{keyword}")
            getattr(new, setter)(value)
        return new

    def __getattr__(self, name: str) -> Any:
        if name not in INHERITED:
            raise AttributeError(f"{type(self).__name__} has no {name}")
        return getattr(self._process, name)

    def __str__(self) -> str:
        lines = [self.GetNameOfClass()]
        for name in dir(self):
            if name.startswith("Set") and hasattr(self, getter := "G" + name[1:]) and name != "SetFractionImage":
                value = getattr(self, getter)()
                lines.append(f"  {name[3:]}: {type(value).__name__ if hasattr(value, 'GetSpacing') else value}")
        return "\n".join(lines)

    def GetNameOfClass(self) -> str:
        """The name of the C++ filter."""
        return type(self).__name__

    def SetInput(self, *index_and_image: Any) -> None:
        """The image, or a filter that gives it."""
        *index, image = index_and_image
        if index not in ([], [0]):
            raise TypeError(f"{self.GetNameOfClass()} has one input without a name")
        self._connect("Input", image)

    def GetInput(self) -> Any:
        """None if it is not set."""
        return self._input("Input")

    def GetOutput(self, index: int = 0) -> Any:
        """The first output, or another in the order of the C++ filter."""
        if not 0 <= index < self._output_count():
            raise IndexError(f"there is no output {index}, as there are only {self._output_count()}")
        if index not in self._outlets:
            image_type = self._output_type(index)
            self._outlets[index] = Outlet(image_type, weakly(self._describe), weakly(self._generate))
            self._outlets[index].connect(list(self._taps.values()))
            if self._results and not self._is_stale():
                self._outlets[index].image.Update()
        return self._outlets[index].image

    def Modified(self) -> None:
        """Have the next update run again."""
        self._changed.Modified()
        for outlet in self._outlets.values():
            outlet.node.Modified()
        self._process.Modified()

    def GetMTime(self) -> int:
        """When a setting or an input was last replaced."""
        return int(self._changed.GetMTime())

    def UpdateOutputInformation(self) -> None:
        """Give each output its grid, without a run."""
        self._verify()
        self.GetOutput()
        for outlet in self._outlets.values():
            outlet.image.UpdateOutputInformation()

    def Update(self) -> None:
        """Run, if anything has changed since the last run. All outputs are computed at once, and whole."""
        self._refresh()
        self.GetOutput()
        for outlet in self._outlets.values():
            outlet.image.Update()

    UpdateLargestPossibleRegion = Update

    def _compute(self) -> Sequence[Any]:
        """The values of each output, or None for one that has no pixels."""
        raise NotImplementedError

    def _output_count(self) -> int:
        raise NotImplementedError

    def _verify(self) -> None:
        if "Input" not in self._taps:
            raise ProximalInputError("there is no input; call SetInput")

    def _grid(self) -> Any:
        """An image whose grid the outputs have."""
        return self.GetInput()

    def _dimension(self) -> int:
        if not self._types and not self._taps:
            raise TypeError(f"set an input first, or name its type, as in {self.GetNameOfClass()}[itk.Image[itk.F, 3]]")
        return int((self._types[0] if self._types else next(iter(self._taps.values())).token).GetImageDimension())

    def _output_type(self, index: int, place: int = 1) -> Any:
        """`place` is that of the output's type among the template's."""
        return self._types[place] if place < len(self._types) else itk.Image[itk.F, self._dimension()]

    def _change(self, name: str, value: Any) -> None:
        """None gives a setting its default."""
        if self._values.get(name) != value:
            self._values[name] = value
            self.Modified()

    def _input(self, name: str) -> Any:
        return self._taps[name].image if name in self._taps else None

    def _connect(self, name: str, given: Any, stack: bool = False) -> None:
        image = None if given is None else as_image(given, name)
        if getattr(image, "this", None) == getattr(self._input(name), "this", None):
            return
        if image is None:
            del self._taps[name]
        else:
            dimension = image.GetImageDimension() - stack
            others = [outlet.image for outlet in self._outlets.values()]
            others += [*self._types[:1], *(tap.token for own, tap in self._taps.items() if own != name)]
            if dimension not in (2, 3) or any(other.GetImageDimension() != dimension for other in others):
                raise TypeError(f"{name}: a filter's images must all be 2-D or all 3-D, with one more axis for a stack")
            self._taps[name] = Tap(image, stack)
        for outlet in self._outlets.values():
            outlet.connect(list(self._taps.values()))
        self.Modified()

    def _whole(self, name: str) -> Any:
        """An input, with all its pixels."""
        image = self._input(name)
        image.UpdateOutputInformation()
        image.SetRequestedRegionToLargestPossibleRegion()
        image.Update()
        if image.GetBufferedRegion() != image.GetLargestPossibleRegion() or image.GetBufferPointer() is None:
            raise ProximalInputError(f"{name}: it holds no pixels, or only part of its region; allocate all of it")
        return image

    def _picture(self, name: str) -> Picture:
        return take(name, self._whole(name))[0]

    def _threads(self) -> int:
        threader = self.GetMultiThreader()
        return int(min(threader.GetMaximumNumberOfThreads(), threader.GetGlobalMaximumNumberOfThreads()))

    def _advance(self, fraction: float) -> None:
        self.UpdateProgress(fraction)
        if self.GetAbortGenerateData():
            raise _core.Cancelled

    def _is_stale(self) -> bool:
        times = [self.GetMTime()]
        for tap in self._taps.values():
            tap.image.UpdateOutputInformation()
            times += [tap.image.GetPipelineMTime(), tap.image.GetMTime()]
        return bool(max(times) > self._ran.GetMTime())

    @contextmanager
    def _own_errors(self) -> Iterator[None]:
        try:
            yield
        except _core.Cancelled:
            self.InvokeEvent(itk.AbortEvent())
            raise ProcessAborted(f"{self.GetNameOfClass()} was aborted") from None
        except ValueError as error:
            raise ProximalInputError(str(error)) from None

    def _refresh(self) -> None:
        self._verify()
        if self._results and not self._is_stale():
            return
        self._results = []
        self.SetAbortGenerateData(False)
        self.InvokeEvent(itk.StartEvent())
        with self._own_errors():
            self._advance(0)
            self._results = self._compute()
        self._ran.Modified()
        self._describe()
        self._fill(list(self._outlets))
        self.UpdateProgress(1)
        self.InvokeEvent(itk.EndEvent())

    def _describe(self) -> None:
        self._verify()
        for outlet in self._outlets.values():
            outlet.image.CopyInformation(self._grid())
            outlet.image.SetRequestedRegionToLargestPossibleRegion()

    def _generate(self) -> None:
        self._refresh()
        self._fill([n for n, outlet in self._outlets.items() if outlet.image.GetBufferPointer() is None])

    def _fill(self, indices: Sequence[int]) -> None:
        for index in indices:
            image = self._outlets[index].image
            image.SetBufferedRegion(image.GetLargestPossibleRegion())
            if index < len(self._results) and self._results[index] is not None:
                image.Allocate()
                pixels = itk.array_view_from_image(image, update=False)
                pixels[...] = np.asarray(self._results[index]).reshape(pixels.shape)
