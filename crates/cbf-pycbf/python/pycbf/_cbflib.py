"""Find CBFlib's own ``pycbf``, which this package hides."""

import functools
import importlib.util
import sys
from importlib.machinery import ModuleSpec, PathFinder
from pathlib import Path
from types import ModuleType

_OWN_NAME = "_cbflib_pycbf"


@functools.cache
def _find() -> ModuleSpec | None:
    for folder in sys.path:
        spec = PathFinder.find_spec("pycbf", [folder])
        # Another copy of this package has this file beside it, and would only look further.
        if spec and spec.origin and not Path(spec.origin).with_name(Path(__file__).name).exists():
            return spec
    return None


def folders() -> list[str]:
    """Return the folders that have its submodules."""
    spec = _find()
    return list(spec.submodule_search_locations or []) if spec else []


@functools.cache
def module() -> ModuleType | None:
    """Load it under another name, or return ``None`` if it is not installed."""
    found = _find()
    spec = found and importlib.util.spec_from_file_location(_OWN_NAME, found.origin)
    if spec is None or spec.loader is None:
        return None
    loaded = importlib.util.module_from_spec(spec)
    sys.modules[_OWN_NAME] = loaded
    spec.loader.exec_module(loaded)
    return loaded
