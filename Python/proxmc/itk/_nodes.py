"""The objects by which ITK's pipeline reaches a filter that is written in Python.

An `itk.PyImageFilter` has one output, and inputs of one type on one grid. So a filter is several of them. A `Tap` below
each input gives a token: an image of one voxel, which changes whenever that input does. An `Outlet` for each output
takes all the tokens.
"""

from collections.abc import Callable, Sequence
from typing import Any
from weakref import WeakMethod

import itk


def _node(input_type: Any, output_type: Any) -> Any:
    node = itk.PyImageFilter[input_type, output_type].New()
    # ITK passes this to each callback without owning it, and by default it is an object that is already gone.
    node._SetSelf(None)
    return node


def _token_type(dimension: int) -> Any:
    return itk.Image[itk.F, dimension]


def _request_whole_inputs(node: Any) -> None:
    for index in range(node.GetNumberOfIndexedInputs()):
        node.GetInput(index).SetRequestedRegionToLargestPossibleRegion()


def weakly(method: Callable[..., None]) -> Callable[[object], None]:
    """A callback that does not keep the method's object alive. Python cannot collect a cycle that runs through C++."""
    reference = WeakMethod(method)

    def call(_: object) -> None:
        if (alive := reference()) is not None:
            alive()

    return call


class Tap:
    """The token of an input. That of a `stack` has one dimension less."""

    def __init__(self, image: Any, stack: bool = False) -> None:
        dimension = image.GetImageDimension()
        self.image = image
        self._node = _node(type(image), _token_type(dimension))
        self._node.SetInput(image)
        self._node.SetPyGenerateOutputInformation(weakly(self._describe))
        self._node.SetPyGenerateInputRequestedRegion(weakly(self._request))
        self._node.SetPyGenerateData(weakly(self._allocate))
        self._last = self._node
        if stack:
            self._last = itk.ExtractImageFilter[_token_type(dimension), _token_type(dimension - 1)].New(self._node)
            self._last.SetExtractionRegion(itk.ImageRegion[dimension]([1] * (dimension - 1) + [0]))
            self._last.SetDirectionCollapseToIdentity()

    @property
    def token(self) -> Any:
        return self._last.GetOutput()

    def _describe(self) -> None:
        token = self._node.GetOutput()
        token.CopyInformation(type(token).New())
        token.SetRegions([1] * token.GetImageDimension())

    def _request(self) -> None:
        _request_whole_inputs(self._node)

    def _allocate(self) -> None:
        token = self._node.GetOutput()
        token.SetBufferedRegion(token.GetLargestPossibleRegion())
        token.Allocate(True)


class Outlet:
    """One output. `describe` must give its image a grid, and `generate` its pixels."""

    def __init__(self, image_type: Any, describe: Callable[[object], None], generate: Callable[[object], None]) -> None:
        self.node = _node(_token_type(image_type.GetImageDimension()), image_type)
        self.node.SetPyGenerateOutputInformation(describe)
        self.node.SetPyGenerateInputRequestedRegion(weakly(self._request))
        self.node.SetPyGenerateData(generate)
        self.image = self.node.GetOutput()

    def connect(self, taps: Sequence[Tap]) -> None:
        while self.node.GetNumberOfIndexedInputs() > max(len(taps), 1):
            self.node.PopBackInput()
        for index, token in enumerate([tap.token for tap in taps] or [None]):
            self.node.SetInput(index, token)

    def _request(self) -> None:
        _request_whole_inputs(self.node)
