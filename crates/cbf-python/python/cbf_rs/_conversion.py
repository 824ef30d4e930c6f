"""Turn the options of a conversion into the form that the extension module takes."""

import os
from collections.abc import Mapping
from typing import Any, NamedTuple, TypedDict

from numpy.typing import DTypeLike

from . import _native
from ._arrays import Array, Region, bounds, type_name
from ._edits import as_text
from ._errors import warn
from ._header import Header, HeaderLike
from ._options import Path, Picture

_WAYS_OUT = (
    "To do so, call astype, or use a name that ends in .tif or .npy. "
    "After cbf_rs.fabio.register(), fabio reads them as they are."
)


class Output(NamedTuple):
    """Where a job writes. ``is_many`` says whether there may be many outputs."""

    path: str
    is_many: bool
    no_clobber: bool


class MergeOptions(NamedTuple):
    """How frames are merged. ``every`` is the number of frames in a group."""

    how: str
    every: int | None
    allow_mixture: bool


class OutputOptions(TypedDict, total=False):
    """The options of ``Sweep.convert`` and ``Sweep.merge_to``."""

    to: str
    dtype: DTypeLike
    clamp: bool
    crop: Region
    template: HeaderLike
    set: Mapping[str, Any]
    array: int
    picture: Picture
    compression: str
    encoding: str
    digest: bool
    flat: bool
    uncorrelated_sections: bool
    padding: int
    specification_order: bool


def output(path: Path, is_many: bool, no_clobber: bool) -> Output:
    # Unlike `abspath`, this keeps the last separator, which says that it is a folder.
    return Output(os.path.join(os.getcwd(), os.fsdecode(path)), is_many, no_clobber)


def conversion(
    destination: Output,
    shape: tuple[int, ...],
    skip_bad: bool,
    *,
    to: str | None = None,
    dtype: DTypeLike | None = None,
    clamp: bool = False,
    crop: Region | None = None,
    template: HeaderLike | None = None,
    set: Mapping[str, Any] | None = None,
    array: int | None = None,
    picture: Picture | None = None,
    **storage: Any,
) -> _native.Conversion:
    """Build a conversion. ``shape`` is that of a frame, which a crop's ends may count from."""
    writer = _native.Writer(**storage)
    changes = {
        "retype": None if dtype is None else (type_name(dtype), clamp),
        "crop": None if crop is None else bounds(crop, shape),
        "template": None if template is None else Header(template)._engine,
        "set": [(key, as_text(value)) for key, value in (set or {}).items()],
        "array": array,
        "picture": picture,
        "skip_bad": skip_bad,
    }
    return _native.Conversion(destination, to, writer, changes)


def warn_of_type(writer: _native.Writer, data: Array) -> None:
    """Warn if other programs will misread such pixels."""
    notes = writer.notes(type_name(data.dtype))
    warn(None, (f"{message}. {_WAYS_OUT}" for *_, message in notes))
