"""The header of an array, as a mapping."""

from collections.abc import Iterator, Mapping, MutableMapping
from dataclasses import dataclass, fields
from typing import Any

import numpy as np

from . import _display, _native
from ._arguments import count
from ._arrays import DTYPES
from ._edits import as_text, as_tree, edits
from ._errors import Finding, UsageError, warn
from ._experiment import Experiment, Origin, Scan, from_engine, scan_from_engine, to_engine

_LOOPS_ARE_LOST = (
    "a dict has only one row of each loop, so the definition of the axes is lost; "
    "give the Header itself, or header | {key: value}"
)


@dataclass(frozen=True, kw_only=True)
class Storage:
    """How a file stores an array. ``decreasing`` says whether each axis's index runs down."""

    array_id: str | None
    binary_id: int | None
    stored_bytes: int | None
    padding: int
    big_endian: bool
    flat: bool
    uncorrelated_sections: bool
    decreasing: list[bool]


class Header(MutableMapping[str, Any]):
    """Everything that a file says about one array.

    >>> header["Wavelength"], header["_array_data.header_convention"]
    (0.9795, 'PILATUS_1.2')
    >>> header["Detector_distance"] = "250 mm"

    A key is a keyword of the miniCBF header, a CIF tag, or a field of ``Experiment`` such as
    ``"distance_mm"``. Keywords and tags may be in any case. A numeric keyword gives a float or a
    pair of floats in the header's usual unit (m, s, A, deg.), and any other keyword gives its text.
    A tag gives this array's value as text. In CIF 2 it may also be a ``list`` or a ``dict``, with
    text at its leaves.

    Setting a field or a keyword changes the value wherever the header keeps it.
    """

    _engine: _native.Header

    def __init__(self, values: Mapping[str, Any] | str = "") -> None:
        """Create a header from these values, or from the lines of a miniCBF header."""
        self._engine = values._engine.copy() if isinstance(values, Header) else _native.Header()
        if isinstance(values, str):
            if values:
                self._engine.set_detector_header(values)
        elif not isinstance(values, Header):
            self.update(values)

    @classmethod
    def describing(
        cls,
        experiment: Experiment,
        shape: tuple[int, ...],
        *,
        full: bool | None = None,
        origin: Origin | None = None,
    ) -> "Header":
        """Return the header that ``write`` builds from an experiment, for this array shape."""
        return _described(to_engine(experiment, 0, origin), shape, full)

    @classmethod
    def _of(cls, engine: _native.Header) -> "Header":
        header = cls.__new__(cls)
        header._engine = engine
        return header

    def __getitem__(self, key: str) -> Any:
        text = self.text(key)
        value = self._engine.value(key) if key.startswith("_") else self._engine.numbers(key)
        return text if value is None else value

    def __setitem__(self, key: str, value: Any) -> None:
        tree = as_tree(value) if key.startswith("_") and self._engine.is_cif2() else None
        if isinstance(tree, list | dict):
            warn(None, self._engine.set_value(key, tree))
        else:
            warn(None, self._engine.set(key, as_text(value)))

    def __delitem__(self, key: str) -> None:
        if not self._engine.remove(key):
            raise KeyError(key)

    def pop(self, key: str, /, *default: Any) -> Any:
        """Remove a keyword's line or a tag, and return its value. A field cannot be removed."""
        value = self.get(key)
        if self._engine.remove(key):
            return value
        if not default:
            raise KeyError(key)
        return default[0]

    def update(self, values: Any = (), /, **more: Any) -> None:
        """Set these values. A keyword overrides the same one in a miniCBF header's text."""
        given = dict(values, **more)
        if "_axis.id" in map(str.lower, given) and "_axis.id" not in self:
            warn(None, [_LOOPS_ARE_LOST])
        for key, value in edits(given, lambda: self._engine):
            self[key] = value

    def __or__(self, values: Mapping[str, Any]) -> "Header":
        """Return a copy with these values set. Unlike a dict, it keeps every row of each loop."""
        edited = self.copy()
        edited.update(values)
        return edited

    def __ior__(self, values: Mapping[str, Any]) -> "Header":
        self.update(values)
        return self

    def __iter__(self) -> Iterator[str]:
        return iter(dict.fromkeys(self._engine.keys()))

    def __len__(self) -> int:
        return len(set(self._engine.keys()))

    def __repr__(self) -> str:
        parts = [f"{len(self)} keywords and tags", *_display.outline(self.experiment)]
        return f"<Header of {', '.join(parts)}>"

    def _repr_html_(self) -> str:
        loops = {tuple(tags): self._rows(tags) for tags in self._engine.loops()}
        loops = {tags: rows for tags, rows in loops.items() if len(rows) > 1}
        looped = {tag for tags in loops for tag in tags}
        items = [(key, self._engine.text(key) or "") for key in self if key not in looped]
        tables = (_display.table(tags, rows, _display.MAX_ROWS) for tags, rows in loops.items())
        return _display.table(("Key", "Value"), items) + "".join(tables)

    def _rows(self, tags: list[str]) -> list[tuple[str, ...]]:
        return list(zip(*(map(str, self.column(tag)) for tag in tags), strict=False))

    def _contents(self) -> dict[str, object]:
        return {key.lower(): self._engine.column(key) or self.get(key) for key in self}

    def __eq__(self, other: object) -> bool:
        """Two headers are equal if they have the same keys and values, in every row."""
        if isinstance(other, Header):
            return self._contents() == other._contents()
        return super().__eq__(other)

    def __getstate__(self) -> dict[str, Any]:
        return self._engine.snapshot()

    def __setstate__(self, state: dict[str, Any]) -> None:
        self._engine = _native.Header.restore(state)

    def copy(self) -> "Header":
        """Return a copy that can be edited without changing this header."""
        return Header(self)

    __copy__ = copy

    def __deepcopy__(self, memo: object) -> "Header":
        return self.copy()

    def text(self, key: str) -> str:
        """Return a value as it is written in the file."""
        text = self._engine.text(key)
        if text is None:
            raise KeyError(key)
        return text

    def column(self, tag: str) -> list[Any]:
        """Return all the values of a looped tag."""
        values = self._engine.column(tag)
        if values is None:
            raise KeyError(tag)
        return values

    def table(self, category: str) -> dict[str, list[Any]]:
        """Return the columns of a category such as ``"_axis"`` by short name, ready for pandas.

        The values are as for ``column``. A column that is shorter than the others is filled with
        ``None``.
        """
        columns = dict(self._engine.table(category.removeprefix("_").removesuffix(".")))
        if not columns:
            raise KeyError(category)
        return columns

    def advanced(self, frames: int) -> "Header":
        """Return the header some frames later: the angles, time and frame number advance."""
        return Header._of(self._engine.advanced(count("frames", frames)))

    @property
    def detector_header(self) -> str:
        """The lines of the miniCBF header."""
        return self._engine.detector_header()

    @property
    def experiment(self) -> Experiment:
        """The header's values in fixed units. Changing them does not change the header."""
        return from_engine(self._engine.experiment())

    @property
    def scans(self) -> list[Scan]:
        """The scans of the header's block."""
        return [scan_from_engine(fields) for fields in self._engine.scans()]

    @property
    def warnings(self) -> list[Finding]:
        """The faults that were found in the file."""
        return [Finding(*fields) for fields in self._engine.warnings()]

    def _stored(self, name: str) -> str | None:
        storage = self._engine.storage()
        return None if storage is None else str(storage[name])

    @property
    def shape(self) -> tuple[int, ...] | None:
        """The shape of the array that the header was read with."""
        storage = self._engine.storage()
        return None if storage is None else tuple(storage["shape"])

    @property
    def dtype(self) -> np.dtype[Any] | None:
        """The type of that array."""
        return DTYPES.get(self._stored("element_type") or "")

    @property
    def compression(self) -> str | None:
        """How that array was compressed."""
        return self._stored("compression")

    @property
    def encoding(self) -> str | None:
        """Its transfer encoding."""
        return self._stored("encoding")

    @property
    def digest(self) -> str | None:
        """The state of its digest: "verified", "mismatch", "unchecked" or "absent"."""
        return self._stored("digest")

    @property
    def storage(self) -> Storage | None:
        """The other details of how that array was stored."""
        found = self._engine.storage()
        if found is None:
            return None
        return Storage(**{field.name: found[field.name] for field in fields(Storage)})


HeaderLike = Mapping[str, Any] | str


def _described(values: dict[str, Any], shape: tuple[int, ...], full: bool | None) -> Header:
    engine = _native.Header.describing(values, shape, full)
    warn(None, engine.warnings())
    return Header._of(engine)


def for_writing(
    header: HeaderLike | None,
    experiment: Experiment | None,
    shape: tuple[int, ...],
    full: bool | None,
    origin: Origin | None,
    frames_later: int = 0,
) -> _native.Header | None:
    """Return the given header, or the experiment's header with the given values set on top."""
    if experiment is None:
        if origin is not None:
            raise UsageError("origin applies to an experiment, and none is given")
        return None if header is None else Header(header)._engine
    if isinstance(header, Header | str):
        raise UsageError(
            "give a whole header or an experiment; a dict of values can go with either"
        )
    built = _described(to_engine(experiment, frames_later, origin), shape, full)
    built.update(header or {})
    return built._engine
