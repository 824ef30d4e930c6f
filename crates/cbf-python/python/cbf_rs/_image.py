"""An image, its statistics, and a validation report."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from enum import IntEnum
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np
from numpy.typing import DTypeLike, NDArray

from . import _display, _native
from ._arrays import (
    Array,
    NativeView,
    Region,
    bounds,
    has_masked_pixels,
    native_view,
    shaped,
    type_name,
    unmasked_view,
)
from ._calls import reading
from ._errors import Finding, RawFinding, UsageError, warn
from ._experiment import Experiment
from ._extraction import ExtractionOptions, extraction
from ._header import Header
from ._options import Picture

if TYPE_CHECKING:
    from typing_extensions import Unpack

T = TypeVar("T")
# A notebook's picture has at most this many dots along a side.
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
    """Statistics of the valid pixels, and counts of the others."""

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

    Two images are equal if their pixels, types, pixel states and headers are. As dictionary keys,
    images are compared by identity.
    """

    data: Array
    header: Header

    @property
    def shape(self) -> tuple[int, ...]:
        """The length of each axis, slowest first."""
        return self.data.shape

    @property
    def dtype(self) -> np.dtype[Any]:
        """The type of the pixels."""
        return self.data.dtype

    def __array__(self, dtype: DTypeLike | None = None, copy: bool | None = None) -> Array:
        pixels = np.asarray(self.data, dtype)
        if copy is False and pixels.dtype != self.dtype:
            raise UsageError(f"the pixels are {self.dtype}, so they must be copied")
        return pixels.copy() if copy else pixels

    def to_array(
        self, dtype: DTypeLike | None = None, *, fill: complex, **options: Unpack[ExtractionOptions]
    ) -> Array:
        """Return a copy for arithmetic, with ``fill`` in each pixel that is not valid.

        >>> small = image.to_array("f4", fill=np.nan, bins=4, binning="mean")

        A real type takes the nearest value of each count, and an integer type must hold it exactly.
        ``panel`` takes the pixels of one of ``experiment.panels``, and ``region`` a part of those,
        such as ``np.s_[10:20, 30:40]``.

        ``bins`` is the side of a bin, or its rows and columns. With ``binning="sum"``, a bin gets
        ``fill`` unless all its pixels are valid and within the frame. With ``"mean"`` and ``"max"``
        it needs only one valid pixel.
        """
        own_type = np.dtype(self.dtype if dtype is None else dtype).newbyteorder("=")
        wanted = extraction(self.shape, own_type, fill, **options)
        if wanted is None:
            raise TypeError("fill must be a number; for the stored values, use image.data")
        out = np.empty(wanted.shape_for(self.shape), own_type)
        if out.size:
            self._compute(_native.extract, self._marked(), wanted, out.reshape(-1).view(np.uint8))
        return out

    @property
    def experiment(self) -> Experiment:
        """The header's values in fixed units."""
        return self.header.experiment

    def mask(self) -> NDArray[np.uint8]:
        """Return the ``PixelState`` of each pixel, which is 0 where it is a measurement."""
        states = self._compute(_native.mask, self._values()).reshape(self.data.shape)
        if has_masked_pixels(self.data):
            states[np.ma.getmaskarray(self.data) & (states == PixelState.VALID)] = PixelState.BAD
        return states

    def masked(self) -> np.ma.MaskedArray[Any, Any]:
        """Return the pixels as a masked array, in which only the valid ones are unmasked."""
        flags = np.zeros(self.shape, bool)
        _native.mark_invalid(self._values(), flags.reshape(-1))
        # A mask that the pixels already have is kept too.
        return np.ma.MaskedArray(self.data, flags)

    def statistics(self) -> Statistics:
        """Return the statistics of the valid pixels."""
        return Statistics(**self._compute(_native.statistics, self._marked()))

    def resolution_map(self) -> NDArray[np.float64]:
        """Return the resolution in angstroms at each pixel, or NaN where no panel has it."""
        return self._map("resolution")

    def two_theta_map(self) -> NDArray[np.float64]:
        """Return the scattering angle in degrees at each pixel, or NaN where no panel has it."""
        return self._map("two_theta")

    def azimuth_map(self) -> NDArray[np.float64]:
        """Return each pixel's angle around the beam in degrees: from +X, right-handed about it."""
        return self._map("azimuth")

    def solid_angle_map(self) -> NDArray[np.float64]:
        """Return the solid angle in steradians that each pixel covers, seen from the sample."""
        return self._map("solid_angle")

    def _map(self, quantity: str) -> NDArray[np.float64]:
        return self._compute(_native.pixel_map, self._values(), quantity).reshape(self.shape)

    def to_pyfai(self, panel: int | None = None) -> Any:
        """Return the experiment's ``to_pyfai``, with this image's unmeasured pixels as its mask.

        Those are the gaps, and the bad, undefined and underloaded pixels. Overloads are not masked,
        since they differ from frame to frame.
        """
        experiment = self.experiment
        integrator = experiment.to_pyfai(panel)
        states = self.mask()
        unmeasured = (states != PixelState.VALID) & (states != PixelState.OVERLOADED)
        own = experiment.panels[panel or 0] if experiment.panels else None
        storage = self.header.storage
        stored_id = storage and storage.array_id
        arrays = {(it.array_id or "").lower() for it in experiment.panels}
        if own and len(arrays) > 1 and (own.array_id or "").lower() != (stored_id or "").lower():
            raise UsageError(f"that panel lies in the array {own.array_id}, not in {stored_id}")
        integrator.detector.mask = (own.pixels(unmeasured) if own else unmeasured).astype(np.int8)
        return integrator

    def crop(self, region: Region) -> Image:
        """Cut out a region such as ``np.s_[10:20, 30:40]``, and adjust the geometry to it."""
        rectangle = bounds(region, self.data.shape)
        return self._derived(*self._compute(_native.crop, self._marked(), rectangle))

    def astype(self, dtype: DTypeLike, *, clamp: bool = False) -> Image:
        """Convert the image to another type, with that type's markers for gaps and bad pixels.

        It is an error if a count would change, unless ``clamp`` asks for the nearest value.
        """
        return self._derived(
            *self._compute(_native.convert, self._marked(), type_name(dtype), clamp)
        )

    def png(self, picture: Picture | None = None) -> bytes:
        """Draw the image as PNG. Gaps are pale blue, bad pixels blue and overloads red."""
        return self._compute(_native.draw, self._marked(), picture or Picture())

    def _compute(self, function: Callable[..., T], *arguments: object) -> T:
        return reading(self.data.nbytes, lambda: function(*arguments))

    def _values(self) -> NativeView:
        return unmasked_view(self.data, self.header._engine)

    def _marked(self) -> NativeView:
        return native_view(self.data, self.header._engine)

    def _derived(
        self, flat: Array, element_type: str, shape: list[int], engine: _native.Header
    ) -> Image:
        """Wrap an image that was derived from this one, and issue only its new warnings."""
        warn(None, engine.warnings()[len(self.header.warnings) :])
        return _assembled(flat, element_type, shape, engine)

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
        parts = [f"shape {self.data.shape}", str(self.data.dtype)]
        return f"<Image of {', '.join(parts + _display.outline(self.experiment))}>"

    def _repr_png_(self) -> bytes | None:
        if self.data.ndim < 2 or not self.data.size:
            return None
        columns = self.data.shape[-1]
        longest = max(columns, self.data.size // columns)
        return self.png(Picture(binning=math.ceil(longest / _NOTEBOOK_DOTS)))


def _assembled(flat: Array, element_type: str, shape: list[int], engine: _native.Header) -> Image:
    return Image(shaped(flat, element_type, shape), Header._of(engine))


def wrap_image(
    flat: Array, element_type: str, shape: list[int], engine: _native.Header, name: str | None
) -> Image:
    """Wrap an image that the extension module has decoded, and issue its warnings."""
    warn(name, engine.warnings())
    return _assembled(flat, element_type, shape, engine)


@dataclass(frozen=True)
class Report:
    """A file's departures from the specification. It complies if they are all notes."""

    complies: bool
    findings: list[Finding]

    @classmethod
    def _of(cls, complies: bool, findings: list[RawFinding]) -> Report:
        return cls(complies, [Finding(*fields) for fields in findings])
