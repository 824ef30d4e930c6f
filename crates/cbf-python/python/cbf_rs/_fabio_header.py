"""Build a header in fabio's form, for a file that fabio itself cannot parse."""

import re
from typing import Any

from ._header import Header

DATA = "_array_data.data"
CONTENTS = "_array_data.header_contents"
_MIME_FIELD = re.compile(r"^\s*([\w-]+)\s*[:=][ \t]*(.*)$", re.MULTILINE)


def _loop(header: Header, tags: list[str]) -> list[Any]:
    keys = [tag.encode() for tag in tags]
    rows = [dict(zip(keys, map(str.encode, row), strict=True)) for row in header._rows(tags)]
    return [keys, rows]


def items(header: Header) -> dict[str, Any]:
    """Return the loops under ``loop_``, and then the items, including the array's own row."""
    loops = header._engine.loops()
    looped = {tag for tags in loops for tag in tags if not tag.startswith("_array_data.")}
    found: dict[str, Any] = {"loop_": [_loop(header, tags) for tags in loops]} if loops else {}
    tags = [key for key in header if key.startswith("_") and key not in looped and key != DATA]
    return found | {tag: header.get(tag, "?") for tag in tags}


def mime_fields(text: bytes, shape: tuple[int, ...]) -> dict[str, str]:
    """Return an array's MIME fields, adding any dimensions that only its categories give."""
    found = _MIME_FIELD.findall(text.decode("latin-1").replace("\r", "\n"))
    names = (f"X-Binary-Size-{name}-Dimension" for name in ("Fastest", "Second", "Third"))
    dimensions = dict(zip(names, map(str, reversed(shape)), strict=False))
    return dimensions | {name: value.strip().strip('"') for name, value in found}
