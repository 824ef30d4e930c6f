"""CBFlib's Python interface, as dxtbx and DIALS use it.

This package hides CBFlib's own ``pycbf`` if that comes later on the path. Whatever this one lacks,
such as ``pycbf.img`` for mar345 files, is then taken from that.
"""

from typing import Any as _Any

from . import _cbflib
from .pycbf import *  # noqa: F403

__path__.extend(_cbflib.folders())  # noqa: F405


def __getattr__(name: str) -> _Any:
    # Python itself asks modules for special names, which is no reason to load CBFlib.
    other = None if name.startswith("__") and name != "__version__" else _cbflib.module()
    if other is None or not hasattr(other, name):
        raise AttributeError(f"module 'pycbf' has no attribute {name!r}")
    return getattr(other, name)
