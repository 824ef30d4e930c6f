"""What is had from one file: an image, its figures, and a report."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from enum import IntEnum
from typing import Any, TypeVar

import numpy as np
from numpy.typing import DTypeLike, NDArray

from . import _display, _native
from ._arrays import (
    Array,
    Outbound,
    Region,
    bounds,
    has_masked_pixels,
    outbound,
    shaped,
    type_name,
    unmasked,
)
from ._calls import reading
from ._errors import Finding, RawFinding, warn
from ._experiment import Experiment
from ._header import Header
from ._options import Picture

T = TypeVar("T")
# The most dots along a side of a notebook's picture.
_NOTEBOOK_DOTS = 900


class PixelState(IntEnum):
    """What a pixel's value means."""

    VALID = 0
    GAP = 1
    BAD = 2
    UNDEFINED = 3
    OVERLOADED = 4
    UNDERLOADED = 5


@dataclass(frozen=True, kw_only=True)
class Statistics:
    """The valid pixels in figures, and the others in counts."""

    valid: int
    gaps: int
    bad: int
    undefined: int
    overloaded: int
    underloaded: int
    min: float | None
    max: float | None
    mean: float | None
    sum: float


@dataclass(eq=False, repr=False)
class Image:
    """An array of the stored type, slowest axis first, with its header.

    Two are equal if their pixels, types, states and headers are. As a key, each is only itself.
    """

    data: Array
    header: Header

    @property
    def experiment(self) -> Experiment:
        """What the header means."""
        return self.header.experiment

    def mask(self) -> NDArray[np.uint8]:
        """The ``PixelState`` of each pixel, so 0 where it is a measurement."""
        states = self._ask(_native.mask, self._values()).reshape(self.data.shape)
        if has_masked_pixels(self.data):
            states[np.ma.getmaskarray(self.data) & (states == PixelState.VALID)] = PixelState.BAD
        return states

    def masked(self) -> "np.ma.MaskedArray[Any, Any]":
        """The same pixels, with all masked that are not valid."""
        return np.ma.MaskedArray(self.data, self.mask() != PixelState.VALID)

    def statistics(self) -> Statistics:
        """The figures of the valid pixels."""
        return Statistics(**self._ask(_native.statistics, self._marked()))

    def resolution_map(self) -> NDArray[np.float64]:
        """The resolution in angstroms at each pixel, and NaN at one that no panel has."""
        return self._ask(_native.resolution_map, self._values()).reshape(self.data.shape)

    def crop(self, region: Region) -> "Image":
        """Some rows and columns, as ``np.s_[10:20, 30:40]``. The geometry moves with them."""
        rectangle = bounds(region, self.data.shape)
        return self._made(*self._ask(_native.crop, self._marked(), rectangle))

    def astype(self, dtype: DTypeLike, *, clamp: bool = False) -> "Image":
        """The image in another type, with that type's markers for gaps and bad pixels.

        It is an error if a count would change, unless ``clamp`` asks for the nearest value.
        """
        return self._made(*self._ask(_native.convert, self._marked(), type_name(dtype), clamp))

    def png(self, picture: Picture | None = None) -> bytes:
        """A picture to be judged by eye: gaps are pale blue, bad pixels blue and overloads red."""
        return self._ask(_native.draw, self._marked(), picture or Picture())

    def _ask(self, function: Callable[..., T], *arguments: object) -> T:
        return reading(self.data.nbytes, lambda: function(*arguments))

    def _values(self) -> Outbound:
        return unmasked(self.data, self.header._engine)

    def _marked(self) -> Outbound:
        return outbound(self.data, self.header._engine)

    def _made(self, flat: Array, of: str, shape: list[int], engine: _native.Header) -> "Image":
        """An image that was made from this one. Only the new warnings are issued."""
        warn(None, engine.warnings()[len(self.header.warnings) :])
        return _assembled(flat, of, shape, engine)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Image):
            return NotImplemented
        return (
            self.data.dtype == other.data.dtype
            and self.header == other.header
            and np.array_equal(self.data, other.data, equal_nan=self.data.dtype.kind in "fc")
            and np.array_equal(self.mask(), other.mask())
        )

    __hash__ = object.__hash__

    def __repr__(self) -> str:
        facts = [f"shape {self.data.shape}", str(self.data.dtype)]
        return f"<Image of {', '.join(facts + _display.outline(self.experiment))}>"

    def _repr_png_(self) -> bytes | None:
        if self.data.ndim < 2 or not self.data.size:
            return None
        columns = self.data.shape[-1]
        longest = max(columns, self.data.size // columns)
        return self.png(Picture(binning=math.ceil(longest / _NOTEBOOK_DOTS)))


def _assembled(flat: Array, of: str, shape: list[int], engine: _native.Header) -> Image:
    return Image(shaped(flat, of, shape), Header._of(engine))


def arrived(
    flat: Array, of: str, shape: list[int], engine: _native.Header, name: str | None
) -> Image:
    """The image that the engine has decoded. Its warnings are issued."""
    warn(name, engine.warnings())
    return _assembled(flat, of, shape, engine)


@dataclass(frozen=True)
class Report:
    """A file's departures from the specification. It complies if they are all notes."""

    complies: bool
    findings: list[Finding]

    @classmethod
    def _of(cls, complies: bool, findings: list[RawFinding]) -> "Report":
        return cls(complies, [Finding(*fields) for fields in findings])
