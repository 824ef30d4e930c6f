"""Convert between NumPy's arrays and the flat arrays of the extension module."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

from . import _native
from ._errors import UnsupportedError, UsageError

Array = NDArray[Any]
Region = tuple[slice, slice]
# These are the start and the end of a region's rows, and those of its columns.
Bounds = tuple[tuple[int, int], tuple[int, int]]
NativeImage = tuple[Array, str, list[int], _native.Header]
NativeView = tuple[NDArray[np.uint8], str, tuple[int, ...], _native.Header | None]

DTYPES: dict[str, np.dtype[Any]] = {
    **{f"{kind}{8 * size}": np.dtype(f"{kind}{size}") for kind in "iu" for size in (1, 2, 4, 8)},
    "f32": np.dtype("f4"),
    "f64": np.dtype("f8"),
    "c64": np.dtype("c8"),
    "bit": np.dtype("?"),
}


def type_name(dtype: DTypeLike) -> str:
    """Return the extension module's name for a type, whatever its byte order."""
    given = np.dtype(dtype)
    for name, known in DTYPES.items():
        if (known.kind, known.itemsize) == (given.kind, given.itemsize):
            return name
    choices = ", ".join(map(str, DTYPES.values()))
    raise UnsupportedError(f"CBF has no element type for {given}; it has {choices}")


def is_plain_output(array: Array) -> bool:
    """Return whether the extension module can write straight into an array."""
    return bool(array.flags.carray and array.dtype.isnative)


def shaped(flat: Array, element_type: str, shape: list[int]) -> Array:
    """Give a flat array its type and shape, without copying it."""
    return flat.view(DTYPES[element_type]).reshape(shape)


def as_array(given: ArrayLike) -> Array:
    """Convert to an array, keeping any mask, even that of the frames in a list."""
    if isinstance(given, list | tuple) and any(map(_is_masked_array, given)):
        return np.ma.stack(given)
    array = np.asanyarray(given)
    return array if _is_masked_array(array) else np.asarray(array)


def _is_masked_array(given: object) -> bool:
    # Naming `np.ma` imports it, which plain arrays need not wait for.
    return type(given) is not np.ndarray and hasattr(given, "filled") and np.ma.isMaskedArray(given)


def has_masked_pixels(array: Array) -> bool:
    return _is_masked_array(array) and bool(np.ma.is_masked(array))


def unmasked_view(array: ArrayLike, header: _native.Header | None = None) -> NativeView:
    """Return an array's bytes. They are copied only if it is strided, misaligned or swapped."""
    given = np.asarray(array)
    name = type_name(given.dtype)
    plain = np.require(given, DTYPES[name], ["C", "A"])
    return plain.reshape(-1).view(np.uint8), name, plain.shape, header


def native_view(array: ArrayLike, header: _native.Header | None = None) -> NativeView:
    """Like ``unmasked_view``, but write markers into the masked pixels of a copy and its header."""
    given = as_array(array)
    if not has_masked_pixels(given):
        return unmasked_view(given, header)
    excluded = np.ascontiguousarray(np.ma.getmaskarray(given)).reshape(-1)
    flat, name, shape, marked = _native.exclude(unmasked_view(given, header), excluded)
    return flat.view(np.uint8), name, tuple(shape), marked


def bounds(region: Region, shape: tuple[int, ...]) -> Bounds:
    """Return the start and end of a region's rows, and those of its columns."""
    is_pair = isinstance(region, tuple) and [type(part) for part in region] == [slice, slice]
    if not is_pair or len(shape) < 2 or any(part.step not in (None, 1) for part in region):
        raise UsageError("a region is an image's rows and columns, as in np.s_[10:20, 30:40]")
    rows, columns = region
    return rows.indices(shape[-2])[:2], columns.indices(shape[-1])[:2]
