"""Make DIALS read the pixels of CBF files through this library.

dxtbx decodes most frames itself. Importing this module replaces the method that does so, in the
classes that have it, so each beamline keeps its own class and all its corrections. The method is
private, so a class without it is left alone. Set ``CBF_PYCBF_PIXELS=0`` to leave all of them alone.
"""

import contextlib
import functools
import importlib
import os
from typing import Any

import numpy
from dxtbx.format.FormatCBF import FormatCBF
from scitbx.array_family import flex

from .pycbf import _read_frame

_METHOD = "_read_cbf_image"
_CLASSES = (
    "FormatCBFFullByteOffset",
    "FormatCBFFullPilatus",
    "FormatCBFMini",
    "FormatCBFMiniEiger",
    "FormatCBFMiniPilatusDLS6MSN100",
    "FormatCBFMiniPilatusDLS6MSN126",
    "FormatCBFMiniPilatusDLS12M",
)


class FormatCBFAddOn(FormatCBF):  # type: ignore[misc]
    """A format that claims no file. It is there so that dxtbx imports this module.

    dxtbx tries the formats in the order of their names, and stops at one that claims the file. So
    this name must come before those of its own formats for CBF.
    """

    @staticmethod
    def understand(image_file: str) -> bool:
        return False


def _pixels(image: Any) -> Any:
    """Return a frame's pixels, or ``None`` if this library cannot read them."""
    try:
        data, dtype, shape = _read_frame(image.get_image_file())
    except ValueError:
        return None
    array = numpy.frombuffer(data, dtype).reshape(shape)
    if array.ndim != 2:
        return None
    return flex.int(array) if dtype == "int32" else flex.double(array)


def _class(name: str) -> Any:
    with contextlib.suppress(ImportError):
        return getattr(importlib.import_module(f"dxtbx.format.{name}"), name, None)


def _read_first(format_class: Any) -> None:
    """Put this library before the class's own decoder, which still gets what this one refuses."""
    original = getattr(format_class, _METHOD)

    @functools.wraps(original)
    def read(self: Any) -> Any:
        pixels = _pixels(self)
        return original(self) if pixels is None else pixels

    setattr(format_class, _METHOD, read)


def _read_last(format_class: Any) -> None:
    """Put this library after a reader that knows some detectors' habits, and fails on the rest."""
    original = format_class.get_raw_data

    @functools.wraps(original)
    def read(self: Any) -> Any:
        try:
            return original(self)
        except Exception:
            pixels = _pixels(self) if len(self.get_detector()) == 1 else None
            if pixels is None:
                raise
            return pixels

    format_class.get_raw_data = read


def _install() -> None:
    found = [it for it in map(_class, _CLASSES) if it is not None and _METHOD in vars(it)]
    for format_class in found:
        _read_first(format_class)
    if found and (full := _class("FormatCBFFull")) is not None:
        _read_last(full)


if os.environ.get("CBF_PYCBF_PIXELS") != "0":
    _install()
