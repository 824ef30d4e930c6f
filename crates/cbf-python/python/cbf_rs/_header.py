"""A header as a mapping."""

from collections.abc import Iterator, Mapping, MutableMapping
from datetime import datetime
from typing import Any

import numpy as np

from . import _native
from ._arrays import DTYPES
from ._errors import Finding, UsageError, warn
from ._experiment import Experiment, Origin, Scan, from_engine, scan_from_engine, to_engine


def as_text(value: object) -> str:
    """A value as a header spells it."""
    if isinstance(value, tuple | list | np.ndarray):
        return ", ".join(map(str, value))
    return value.isoformat() if isinstance(value, datetime) else str(value)


class Header(MutableMapping[str, Any]):
    """What a file says around one array.

    A key is a keyword of the detector header, such as ``"Wavelength"``, or a CIF tag, such as
    ``"_diffrn.id"``, in any case. A keyword gives a float or a pair of floats in the header's usual
    unit (m, s, A, deg.) where it has one, and else its text. A tag gives this array's value as
    text. A value may be set with a unit: ``header["Detector_distance"] = "250 mm"``. The fields of
    ``Experiment``, such as ``"distance_mm"``, are keys too. A field or a keyword is set wherever
    the header keeps that value.
    """

    _engine: _native.Header

    def __init__(self, values: Mapping[str, Any] | str = "") -> None:
        """Begin with these values, or with these lines of a detector header."""
        self._engine = values._engine.copy() if isinstance(values, Header) else _native.Header()
        if isinstance(values, str):
            if values:
                self._engine.set_detector_header(values)
        elif not isinstance(values, Header):
            self.update(values)

    @classmethod
    def _of(cls, engine: _native.Header) -> "Header":
        header = cls.__new__(cls)
        header._engine = engine
        return header

    def __getitem__(self, key: str) -> Any:
        text = self.text(key)
        numbers = None if key.startswith("_") else self._engine.numbers(key)
        return text if numbers is None else numbers

    def __setitem__(self, key: str, value: Any) -> None:
        warn(None, self._engine.set(key, as_text(value)))

    def __delitem__(self, key: str) -> None:
        if not self._engine.remove(key):
            raise KeyError(key)

    def pop(self, key: str, /, *default: Any) -> Any:
        """Remove a keyword's line or a tag, and give its value. A field cannot be removed."""
        value = self.get(key)
        if self._engine.remove(key):
            return value
        if not default:
            raise KeyError(key)
        return default[0]

    def __iter__(self) -> Iterator[str]:
        return iter(dict.fromkeys(self._engine.keys()))

    def __len__(self) -> int:
        return len(set(self._engine.keys()))

    def __repr__(self) -> str:
        return f"<Header of {len(self)} keywords and tags>"

    def copy(self) -> "Header":
        """A header that can be edited apart from this one."""
        return Header(self)

    __copy__ = copy

    def __deepcopy__(self, memo: object) -> "Header":
        return self.copy()

    def text(self, key: str) -> str:
        """A value as it is written."""
        text = self._engine.text(key)
        if text is None:
            raise KeyError(key)
        return text

    def column(self, tag: str) -> list[str]:
        """All the values of a looped tag."""
        values = self._engine.column(tag)
        if values is None:
            raise KeyError(tag)
        return values

    @property
    def detector_header(self) -> str:
        """The lines of the detector header."""
        return self._engine.detector_header()

    @property
    def experiment(self) -> Experiment:
        """What the header means. Changing it does not change the header."""
        return from_engine(self._engine.experiment())

    @property
    def scans(self) -> list[Scan]:
        """The scans of the header's block."""
        return [scan_from_engine(fields) for fields in self._engine.scans()]

    @property
    def warnings(self) -> list[Finding]:
        """What was wrong with the file."""
        return [Finding(*fields) for fields in self._engine.warnings()]

    @property
    def shape(self) -> tuple[int, ...] | None:
        """The shape of the array that the header was read with."""
        return (storage := self._engine.storage()) and tuple(storage[0])

    @property
    def dtype(self) -> np.dtype[Any] | None:
        """The type of that array."""
        return (storage := self._engine.storage()) and DTYPES[storage[1]]

    @property
    def compression(self) -> str | None:
        """How that array was compressed."""
        return (storage := self._engine.storage()) and storage[2]

    @property
    def encoding(self) -> str | None:
        """Its transfer encoding."""
        return (storage := self._engine.storage()) and storage[3]

    @property
    def digest(self) -> str | None:
        """The state of its digest: "verified", "mismatch", "unchecked" or "absent"."""
        return (storage := self._engine.storage()) and storage[4]


HeaderLike = Mapping[str, Any] | str


def for_writing(
    header: HeaderLike | None,
    experiment: Experiment | None,
    shape: tuple[int, ...],
    full: bool | None,
    origin: Origin | None,
    frames_later: int = 0,
) -> _native.Header | None:
    """The header that is given, or the experiment's with the given values set on top."""
    if experiment is None:
        if origin is not None:
            raise UsageError("origin applies to an experiment, and none is given")
        return None if header is None else Header(header)._engine
    if isinstance(header, Header | str):
        raise UsageError(
            "give a whole header or an experiment; a dict of values can go with either"
        )
    fields = to_engine(experiment, frames_later, origin)
    made = Header._of(_native.Header.describing(fields, shape, full))
    warn(None, made._engine.warnings())
    made.update(header or {})
    return made._engine
