"""NumPy's types and layouts, to and from the engine's."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

from . import _native
from ._errors import UnsupportedError

Array = NDArray[Any]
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


def outbound(array: ArrayLike, header: _native.Header | None = None) -> Outbound:
    """An array as bytes, copied only if it is strided, misaligned or byte-swapped."""
    given = np.asarray(array)
    name = type_name(given.dtype)
    plain = np.require(given, DTYPES[name], ["C", "A"])
    return plain.reshape(-1).view(np.uint8), name, plain.shape, header
