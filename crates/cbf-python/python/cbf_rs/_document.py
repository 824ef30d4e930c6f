"""Read and edit files of many arrays."""

import operator
import os
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from numpy.typing import ArrayLike

from . import _native
from ._arrays import as_array, has_masked_pixels, native_view, unmasked_view
from ._calls import reading, size_of, writing
from ._conversion import warn_of_type
from ._edits import as_text, edits
from ._errors import Finding, NoArrayError, warn
from ._experiment import Experiment, Origin, to_engine
from ._header import Header
from ._image import Image, wrap_image
from ._options import (
    Digest,
    Limits,
    Path,
    Source,
    Target,
    path_of,
    reader,
    resolve,
    write_to_file_object,
)


def _stored_as(compression: str | None) -> _native.Writer:
    return _native.Writer(compression=compression)


class Document:
    """A whole file. ``document[n]`` decodes its array ``n``, and ``Document()`` is empty."""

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
        """Build one frame with an array for each panel, which is how dxtbx reads several."""
        document, panels = cls(), list(map(as_array, arrays))
        document._engine = _native.Document.of_panels(
            to_engine(experiment, 0, origin),
            list(map(unmasked_view, panels)),
            _stored_as(compression),
        )
        document._size = sum(panel.nbytes for panel in panels)
        for position, panel in enumerate(panels):
            if has_masked_pixels(panel):
                document._put(
                    position, panel, Header._of(document._engine.header(position)).compression
                )
        return document

    def __len__(self) -> int:
        return self._engine.count()

    def _position(self, index: int) -> int:
        position = operator.index(index)
        if position < -len(self):
            raise NoArrayError(f"there is no array {index}")
        return position + len(self) if position < 0 else position

    def __getitem__(self, index: int) -> Image:
        position = self._position(index)
        return wrap_image(*reading(self._size, lambda: self._engine.decode(position)), self._name)

    def __setitem__(self, index: int, array: ArrayLike) -> None:
        """Replace an array's pixels. The array keeps its ids."""
        self._put(self._position(index), array, None)

    def _put(self, position: int, array: ArrayLike, compression: str | None) -> None:
        """Replace an array, and record in its header the markers of any masked pixels."""
        data, writer = as_array(array), _stored_as(compression)
        old = self._engine.header(position) if has_masked_pixels(data) else None
        pixels = native_view(data, old)
        warn_of_type(writer, data)
        writing(data.nbytes, writer, lambda own: self._engine.replace(position, pixels, own))
        self._size += data.nbytes
        if old is not None and (new := pixels[-1]) is not None:
            for field in ("markers", "undefined_value"):
                if new.text(field) != old.text(field):
                    self.set(field, new.text(field), position)

    def __delitem__(self, index: int) -> None:
        self._engine.remove(self._position(index))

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
        """The faults in the file's text and framing."""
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
        return [wrap_image(*decoded, self._name) for decoded in every]

    def header(self, index: int | None = None) -> Header:
        """Return a copy of an array's header: by default the first array's or first block's."""
        return self._wrap_header(
            self._engine.header(None if index is None else self._position(index))
        )

    @property
    def frame_count(self) -> int:
        """The number of frames that the file lists, with or without arrays."""
        return self._engine.frame_count()

    def frame(self, index: int) -> Header:
        """Return a copy of the header of frame ``index``, from 0. It need not have an array."""
        return self._wrap_header(self._engine.frame(range(self.frame_count)[index]))

    def _wrap_header(self, engine: _native.Header) -> Header:
        """Wrap a header and warn of its flags. The file's own warnings were issued on opening."""
        warn(self._name, (finding for finding in engine.warnings() if finding[1] == "experiment"))
        return Header._of(engine)

    def set(self, key: str, value: Any, index: int = 0) -> None:
        """Set a field, a keyword or a tag in the header of the array at ``index``."""
        warn(self._name, self._engine.set(self._position(index), key, as_text(value)))

    def set_in_frame(self, key: str, value: Any, index: int) -> None:
        """Like ``set``, but for the frame at ``index``, which need not have an array."""
        position = range(self.frame_count)[index]
        warn(self._name, self._engine.set_in_frame(position, key, as_text(value)))

    def add(
        self,
        array: ArrayLike,
        array_id: str,
        *,
        block: str = "image",
        compression: str | None = None,
    ) -> None:
        """Add an array, or fill a template's empty row with this id. A new block is created."""
        data, writer = as_array(array), _stored_as(compression)
        pixels, before = native_view(data), self.ids if has_masked_pixels(data) else None
        warn_of_type(writer, data)
        writing(data.nbytes, writer, lambda own: self._engine.add(block, array_id, pixels, own))
        self._size += data.nbytes
        if before is not None:
            # The array has a header only now, and the header decides which markers are used.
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
        write_to_file_object(path, content)


def open(
    source: Source,
    digest: Digest = "verify",
    *,
    strict: bool = False,
    threads: int = 0,
    limits: Limits | None = None,
    external_root: Path | None = None,
) -> Document:
    """Open a whole file, with the options of ``read``. Its arrays are decoded on request."""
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
