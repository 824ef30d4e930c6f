"""Turn the values of a dict into edits of a header."""

from collections.abc import Callable, Iterator, Mapping
from datetime import datetime
from typing import Any

import numpy as np

from . import _native


def as_text(value: object) -> str:
    """Return a value as a header spells it."""
    if isinstance(value, tuple | list | np.ndarray):
        return ", ".join(map(str, value))
    return value.isoformat() if isinstance(value, datetime) else str(value)


def as_tree(value: object) -> Any:
    """Convert to a CIF 2 list or table, with text or ``None`` at its leaves."""
    if isinstance(value, Mapping):
        return {str(key): as_tree(inner) for key, inner in value.items()}
    if isinstance(value, tuple | list | np.ndarray):
        return list(map(as_tree, value))
    return None if value is None else as_text(value)


def has_value(header: _native.Header, key: str, value: object) -> bool:
    """Return whether the header already has this value, as text or as numbers."""
    numbers = None if key.startswith("_") else header.numbers(key)
    text = as_text(value)
    return text == header.text(key) or (numbers is not None and text == as_text(numbers))


def edits(
    values: Mapping[str, Any], now: Callable[[], _native.Header]
) -> Iterator[tuple[str, Any]]:
    """Yield the values to set. Each must be set before the next is asked for.

    ``now`` returns the header as it is so far. The dict of a header holds most values twice: under
    a keyword, and in the miniCBF header's text or a tag. So the tags are set first, and then the
    keywords that are new or that the tags contradict.
    """
    if not any(key.lower().startswith("_array_data.header_content") for key in values):
        yield from values.items()
        return
    before = now().copy()
    changed = {key: value for key, value in values.items() if not has_value(before, key, value)}
    yield from ((key, value) for key, value in changed.items() if key.startswith("_"))
    after = now().copy()
    for key, value in values.items():
        replaces = key in changed and before.text(key) is not None
        if not key.startswith("_") and (replaces or not has_value(after, key, value)):
            yield key, value
