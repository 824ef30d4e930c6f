"""Check the options with which pixels are made ready for arithmetic."""

from dataclasses import dataclass
from typing import Literal, TypedDict

import numpy as np
from numpy.typing import DTypeLike

from . import _native
from ._arguments import count
from ._arrays import DTYPES, Bounds, Region, bounds, type_name
from ._errors import UsageError
from ._native import Panel

Binning = Literal["sum", "mean", "max"]


class ExtractionOptions(TypedDict, total=False):
    """The options that go with ``fill``; see ``Image.to_array``."""

    panel: Panel | None
    region: Region | None
    bins: int | tuple[int, int] | None
    binning: Binning


@dataclass(frozen=True)
class Extraction:
    """The options in the form that the extension module takes."""

    element_type: str
    fill: bytes
    panel: Panel | None
    region: Bounds | None
    bins: tuple[int, int] | None
    binning: str

    def shape_for(self, frame: tuple[int, ...]) -> tuple[int, ...]:
        return tuple(_native.extracted_shape(self, frame))


def _fill_bytes(fill: complex, name: str) -> bytes:
    dtype = DTYPES[name]
    if not isinstance(fill, int | float | complex | np.number):
        raise TypeError(f"fill must be a number, not {fill!r:.60}")
    try:
        with np.errstate(invalid="ignore", over="raise"):
            value = np.array(fill, dtype)
        is_held = dtype.kind in "fc" or value == fill
    except (ArithmeticError, TypeError, ValueError):
        is_held = False
    if not is_held:
        raise UsageError(f'{dtype} cannot hold the fill value {fill}; choose a dtype such as "f4"')
    return value.tobytes()


def _bin_shape(bins: int | tuple[int, int]) -> tuple[int, int]:
    sides = tuple(bins) if isinstance(bins, tuple | list) else (bins, bins)
    if len(sides) != 2:
        raise UsageError(f"bins is one number, or the rows and the columns of a bin, not {bins}")
    return count("bins", sides[0], 1), count("bins", sides[1], 1)


def extraction(
    frame: tuple[int, ...],
    dtype: DTypeLike,
    fill: complex | None,
    *,
    panel: Panel | None = None,
    region: Region | None = None,
    bins: int | tuple[int, int] | None = None,
    binning: Binning = "sum",
) -> Extraction | None:
    """Return the options for frames of this shape, or ``None`` if stored values are wanted."""
    if fill is None:
        if panel is None and region is None and bins is None:
            return None
        raise UsageError("panel, region and bins need a fill value, such as fill=numpy.nan")
    name = type_name(dtype)
    if name == "bit":
        raise UsageError('fill needs a dtype of numbers, such as "f4"')
    if panel is not None and not isinstance(panel, Panel):
        raise TypeError(f"panel is one of experiment.panels, not {panel!r:.60}")
    within = frame if panel is None else panel.size_px[::-1]
    return Extraction(
        element_type=name,
        fill=_fill_bytes(fill, name),
        panel=panel,
        region=None if region is None else bounds(region, within),
        bins=None if bins is None else _bin_shape(bins),
        binning=binning,
    )
