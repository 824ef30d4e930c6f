"""Collect the values of many headers as columns."""

from collections.abc import Sequence
from dataclasses import fields
from typing import Any

from . import _native
from ._experiment import Experiment
from ._header import Header

_FIELDS = frozenset(field.name for field in fields(Experiment))


class Table:
    """Receives one header after another, and keeps only the wanted values."""

    def __init__(self, keys: Sequence[str]) -> None:
        self.columns: dict[str, list[Any]] = {key: [] for key in keys}
        self._needs_experiment = not _FIELDS.isdisjoint(keys)
        self.is_read: list[bool] = []

    def add(self, engine: _native.Header | None) -> None:
        """Add a row. A frame that cannot be read has no header, and gets a row of ``None``."""
        row = {} if engine is None else self._row(Header._of(engine))
        self.is_read.append(engine is not None)
        for key, column in self.columns.items():
            column.append(row.get(key))

    def _row(self, header: Header) -> dict[str, Any]:
        """Return a header's row. A field has its own type, such as ``datetime``, not text."""
        known = vars(header.experiment) if self._needs_experiment else {}
        return {key: known[key] if key in known else header.get(key) for key in self.columns}

    def absences(self) -> list[str]:
        """Return a message for each key that some headers lack."""
        stated = {key: len(column) - column.count(None) for key, column in self.columns.items()}
        read = sum(self.is_read)
        return [
            f"{read - count} of the {read} headers have no {key}"
            for key, count in stated.items()
            if count < read
        ]
