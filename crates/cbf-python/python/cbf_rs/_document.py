"""Files of many arrays, and edits."""

import operator
import os
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from numpy.typing import ArrayLike

from . import _native
from ._arrays import as_array, has_masked_pixels, outbound, unmasked
from ._calls import reading, size_of, writing
from ._conversion import warn_of_type
from ._edits import as_text, edits
from ._errors import Finding, NoArrayError, warn
from ._experiment import Experiment, Origin, to_engine
from ._header import Header
from ._image import Image, arrived
from ._options import Digest, Limits, Path, Source, Target, deliver, path_of, reader, resolve


def _stored_as(compression: str | None) -> _native.Writer:
    return _native.Writer(compression=compression)


class Document:
    """All of a file. ``document[n]`` decodes the array at that place; ``Document()`` is empty."""

    def __init__(self) -> None:
        self._engine = _native.Document()
        self._name: str | None = None
        self._size: float = 0

    @classmethod
    def of_panels(
        cls,
        experiment: Experiment,
        arrays: Iterable[ArrayLike],
        *,
        origin: Origin | None = None,
        compression: str | None = None,
    ) -> "Document":
        """One frame with an array for each panel: the form in which dxtbx reads several panels."""
        document, panels = cls(), list(map(as_array, arrays))
        document._engine = _native.Document.of_panels(
            to_engine(experiment, 0, origin), list(map(unmasked, panels)), _stored_as(compression)
        )
        document._size = sum(panel.nbytes for panel in panels)
        for place, panel in enumerate(panels):
            if has_masked_pixels(panel):
                document._put(place, panel, Header._of(document._engine.header(place)).compression)
        return document

    def __len__(self) -> int:
        return self._engine.count()

    def _place(self, index: int) -> int:
        place = operator.index(index)
        if place < -len(self):
            raise NoArrayError(f"there is no array {index}")
        return place + len(self) if place < 0 else place

    def __getitem__(self, index: int) -> Image:
        place = self._place(index)
        return arrived(*reading(self._size, lambda: self._engine.decode(place)), self._name)

    def __setitem__(self, index: int, array: ArrayLike) -> None:
        """Put other pixels in an array's place. It keeps its ids."""
        self._put(self._place(index), array, None)

    def _put(self, place: int, array: ArrayLike, compression: str | None) -> None:
        """The header gets what it needs to tell the marks of masked pixels."""
        data, writer = as_array(array), _stored_as(compression)
        old = self._engine.header(place) if has_masked_pixels(data) else None
        pixels = outbound(data, old)
        warn_of_type(writer, data)
        writing(data.nbytes, writer, lambda own: self._engine.replace(place, pixels, own))
        self._size += data.nbytes
        if old is not None and (new := pixels[-1]) is not None:
            for field in ("markers", "undefined_value"):
                if new.text(field) != old.text(field):
                    self.set(field, new.text(field), place)

    def __delitem__(self, index: int) -> None:
        self._engine.remove(self._place(index))

    def __iter__(self) -> Iterator[Image]:
        return (self[index] for index in range(len(self)))

    def __repr__(self) -> str:
        return f"<Document of {len(self)} arrays>"

    @property
    def ids(self) -> list[tuple[str, str | None, int | None]]:
        """Each array's block name, ``array_id`` and ``binary_id``."""
        return self._engine.ids()

    @property
    def warnings(self) -> list[Finding]:
        """What was wrong with the text and the framing."""
        return [Finding(*fields) for fields in self._engine.warnings()]

    def find(
        self, array_id: str | None = None, *, binary_id: int | None = None, block: str | None = None
    ) -> Image:
        """Decode the first array that has all the given ids."""
        index = self._engine.find(block, array_id, binary_id)
        if index is None:
            raise NoArrayError(f"no array has {block=}, {array_id=} and {binary_id=}")
        return self[index]

    def read_all(self) -> list[Image]:
        """Decode every array, in parallel."""
        every = reading(self._size, self._engine.decode_all)
        return [arrived(*decoded, self._name) for decoded in every]

    def header(self, index: int | None = None) -> Header:
        """A copy of an array's header: by default the first array's, or else the first block's."""
        return self._arrived(self._engine.header(None if index is None else self._place(index)))

    @property
    def frame_count(self) -> int:
        """How many frames the file describes, with arrays or without."""
        return self._engine.frame_count()

    def frame(self, index: int) -> Header:
        """A copy of the header of the frame at this place, from 0. It need not have an array."""
        return self._arrived(self._engine.frame(range(self.frame_count)[index]))

    def _arrived(self, engine: _native.Header) -> Header:
        """The file's own warnings were issued when it was opened, so only the flags are."""
        warn(self._name, (finding for finding in engine.warnings() if finding[1] == "experiment"))
        return Header._of(engine)

    def set(self, key: str, value: Any, index: int = 0) -> None:
        """Set a field, a keyword or a tag in the header of the array at ``index``."""
        warn(self._name, self._engine.set(self._place(index), key, as_text(value)))

    def set_in_frame(self, key: str, value: Any, index: int) -> None:
        """As ``set``, for the frame at this place, which need not have an array."""
        place = range(self.frame_count)[index]
        warn(self._name, self._engine.set_in_frame(place, key, as_text(value)))

    def add(
        self,
        array: ArrayLike,
        array_id: str,
        *,
        block: str = "image",
        compression: str | None = None,
    ) -> None:
        """Add an array, or fill a template's empty row of this id. A new block is made."""
        data, writer = as_array(array), _stored_as(compression)
        pixels, before = outbound(data), self.ids if has_masked_pixels(data) else None
        warn_of_type(writer, data)
        writing(data.nbytes, writer, lambda own: self._engine.add(block, array_id, pixels, own))
        self._size += data.nbytes
        if before is not None:
            # Only now has it a header, which decides the marks.
            changed = (old != new for old, new in zip([*before, None], self.ids, strict=True))
            self._put(list(changed).index(True), data, compression)

    def write(
        self,
        path: Target,
        *,
        compression: str | None = None,
        encoding: str | None = None,
        verbatim: bool = False,
    ) -> None:
        """Write a file that complies with the specification. Arrays keep their compressions.

        With ``verbatim``, nothing is repaired and no array is decoded or checked.
        """
        writer, name = _native.Writer(compression=compression, encoding=encoding), path_of(path)
        size = max(self._size, size_of(name))
        content, findings = writing(size, writer, lambda it: self._engine.write(name, it, verbatim))
        warn(self._name, findings)
        deliver(path, content)


def open(
    source: Source,
    digest: Digest = "verify",
    *,
    strict: bool = False,
    threads: int = 0,
    limits: Limits | None = None,
    external_root: Path | None = None,
) -> Document:
    """Read a whole file, with the options of ``read``. Its arrays are decoded on demand."""
    document, engine, resolved = (
        Document(),
        reader(digest, strict, threads, limits, external_root),
        resolve(source),
    )
    document._name, document._size = path_of(source), size_of(resolved)
    document._engine = reading(document._size, lambda: engine.open(resolved))
    warn(document._name, document._engine.warnings())
    return document


def edit_header(path: Path, values: Mapping[str, Any], *, output: Target | None = None) -> None:
    """Set fields, keywords and tags, in place or in ``output``. Nothing else changes.

    A file is not replaced if its pixels are incomplete, or if it changes during the call.
    """
    document = open(path)
    for key, value in edits(values, lambda: document._engine.header(None)):
        document.set(key, value)
    if output is None or os.path.realpath(path_of(output) or "") == os.path.realpath(path):
        warn(None, writing(document._size, _native.Writer(), document._engine.write_back))
    else:
        document.write(output, verbatim=True)
