"""Convert between pixels, rays and reciprocal space, for arrays of any shape."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _native
from ._arguments import position
from ._errors import UnsupportedError, UsageError

Reals = NDArray[np.float64]


@contextmanager
def _geometry(fields: dict[str, Any]) -> Iterator[_native.Geometry]:
    """Give an experiment's geometry. What it cannot answer is the header's lack, not a mistake."""
    geometry = _native.Geometry(fields)
    try:
        yield geometry
    except UsageError as error:
        raise UnsupportedError(f"the experiment lacks what this needs: {error}") from None


def _reals(name: str, given: ArrayLike) -> Reals:
    array = np.asarray(given)
    if array.dtype.kind not in "iuf":
        raise TypeError(f"{name} must be a number or an array of numbers, not {given!r:.60}")
    return array.astype(np.float64, copy=False)


def vectors(
    fields: dict[str, Any],
    fast: ArrayLike,
    slow: ArrayLike,
    panel: ArrayLike,
    angle_deg: Reals | None,
) -> Reals:
    """Return each point's vector along a last axis. With angles, the goniometer is undone."""
    given = [np.asarray(panel), _reals("fast", fast), _reals("slow", slow)]
    if angle_deg is not None:
        given.append(angle_deg)
    try:
        arrays = np.broadcast_arrays(*given)
    except ValueError:
        shapes = ", ".join(str(array.shape) for array in given if array.ndim)
        raise UsageError(
            f"the indices and the angles have shapes that do not fit: {shapes}"
        ) from None
    panels, columns, rows, *angles = (np.array(array, order="C").ravel() for array in arrays)
    with _geometry(fields) as geometry:
        count = geometry.panel_count()
        for index in np.unique(given[0]).tolist():
            position(index, count, "panel", "detector")
        panels = (panels % count).astype(np.uintp)
        flat = geometry.vectors(panels, columns, rows, angles[0] if angles else None)
    return flat.reshape(*arrays[0].shape, 3)


def angles(angle_deg: ArrayLike) -> Reals:
    return _reals("angle_deg", angle_deg)


def matrices(fields: dict[str, Any], angle_deg: Reals) -> Reals:
    with _geometry(fields) as geometry:
        return geometry.matrices(angle_deg.ravel().tolist()).reshape(*angle_deg.shape, 3, 3)


def pixel_at(fields: dict[str, Any], direction: ArrayLike) -> tuple[int, float, float] | None:
    vector = _reals("direction", direction)
    if vector.shape != (3,):
        raise UsageError(f"a direction is three numbers, and this has the shape {vector.shape}")
    with _geometry(fields) as geometry:
        return geometry.pixel_at(vector.tolist())
