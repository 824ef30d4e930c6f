"""NumPy's types and layouts, to and from the engine's."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

from . import _native
from ._errors import UnsupportedError, UsageError

Array = NDArray[Any]
Region = tuple[slice, slice]
Inbound = tuple[Array, str, list[int], _native.Header]
Outbound = tuple[NDArray[np.uint8], str, tuple[int, ...], _native.Header | None]

DTYPES: dict[str, np.dtype[Any]] = {
    **{f"{kind}{8 * size}": np.dtype(f"{kind}{size}") for kind in "iu" for size in (1, 2, 4, 8)},
    "f32": np.dtype("f4"),
    "f64": np.dtype("f8"),
    "c64": np.dtype("c8"),
    "bit": np.dtype("?"),
}


def type_name(dtype: DTypeLike) -> str:
    """The engine's name for a type, in whichever byte order."""
    given = np.dtype(dtype)
    for name, known in DTYPES.items():
        if (known.kind, known.itemsize) == (given.kind, given.itemsize):
            return name
    choices = ", ".join(map(str, DTYPES.values()))
    raise UnsupportedError(f"CBF has no element type for {given}; it has {choices}")


def shaped(flat: Array, of: str, shape: list[int]) -> Array:
    """The engine's flat array in its type and its shape, with no copy."""
    return flat.view(DTYPES[of]).reshape(shape)


def as_array(given: ArrayLike) -> Array:
    """An array that keeps any mask, also of the frames in a list."""
    if isinstance(given, list | tuple) and any(map(_is_masked_array, given)):
        return np.ma.stack(given)
    array = np.asanyarray(given)
    return array if _is_masked_array(array) else np.asarray(array)


def _is_masked_array(given: object) -> bool:
    # Naming `np.ma` imports it, which plain arrays need not wait for.
    return type(given) is not np.ndarray and hasattr(given, "filled") and np.ma.isMaskedArray(given)


def has_masked_pixels(array: Array) -> bool:
    return _is_masked_array(array) and bool(np.ma.is_masked(array))


def unmasked(array: ArrayLike, header: _native.Header | None = None) -> Outbound:
    """An array's values as bytes, copied only if it is strided, misaligned or byte-swapped."""
    given = np.asarray(array)
    name = type_name(given.dtype)
    plain = np.require(given, DTYPES[name], ["C", "A"])
    return plain.reshape(-1).view(np.uint8), name, plain.shape, header


def outbound(array: ArrayLike, header: _native.Header | None = None) -> Outbound:
    """As ``unmasked``, with masked pixels marked in a copy, whose header tells the marks."""
    given = as_array(array)
    if not has_masked_pixels(given):
        return unmasked(given, header)
    excluded = np.ascontiguousarray(np.ma.getmaskarray(given)).reshape(-1)
    flat, name, shape, marked = _native.exclude(unmasked(given, header), excluded)
    return flat.view(np.uint8), name, tuple(shape), marked


def bounds(region: Region, shape: tuple[int, ...]) -> tuple[tuple[int, int], tuple[int, int]]:
    """The start and the end of the rows, and those of the columns."""
    is_pair = isinstance(region, tuple) and [type(part) for part in region] == [slice, slice]
    if not is_pair or len(shape) < 2 or any(part.step not in (None, 1) for part in region):
        raise UsageError("a region is an image's rows and columns, as in np.s_[10:20, 30:40]")
    rows, columns = region
    return rows.indices(shape[-2])[:2], columns.indices(shape[-1])[:2]
