"""The class that replaces fabio's CBF reader."""

import io
import os
from typing import Any, ClassVar

import numpy as np
from fabio import cbfimage, fabioimage, fabioutils

from . import _fabio_header, _native
from ._arrays import shaped
from ._calls import reading, size_of
from ._edits import has_value
from ._errors import warn
from ._fabio_header import CONTENTS, DATA
from ._files import write
from ._header import Header
from ._options import reader, resolve


def _source(given: Any) -> str | bytes:
    """Resolve a source as fabio does, which takes bytes for a file's name."""
    return os.fsdecode(given) if isinstance(given, bytes) else resolve(given)


def _is_fabios_kind(header: Header) -> bool:
    """Return whether fabio's parser is sure to terminate on the text before the array."""
    is_looped = any(DATA in tags for tags in header._engine.loops())
    return (header.compression, header.encoding) == ("byte_offset", "binary") and not is_looped


class CbfImage(cbfimage.CbfImage):  # type: ignore[misc]
    """fabio's ``CbfImage``, whose pixels this library reads. fabio finds it by this name."""

    DEFAULT_EXTENSIONS: ClassVar[list[str]] = ["cbf", "icf", "cif"]
    checking: ClassVar[_native.Reader] = reader("verify", False, 0, None)
    trusting: ClassVar[_native.Reader] = reader("skip", False, 0, None)

    # These are set only for a file that fabio itself could not read, and so could not write back.
    _own_header: Header | None = None
    _arrays: _native.Document | None = None

    def read(
        self, fname: Any, frame: int | None = None, check_MD5: bool = True, only_raw: bool = False
    ) -> Any:
        """Read the first array, or the array ``frame`` of a file with many frames."""
        if only_raw:
            return super().read(fname, frame, check_MD5, only_raw)
        source, engine = _source(fname), self.checking if check_MD5 else self.trusting
        document = reading(size_of(source), lambda: engine.open(source))
        self._take_header(document, fname)
        if self._own_header is None and document.count() > 1:
            note = (
                f"of its {document.count()} arrays the first is taken; cbf_rs.open gives them all"
            )
            warn(self.filename, [note])
        if frame and self._arrays is not None:
            self._take_header(document, fname, frame)
        self._take_array(document)
        return self

    def readheader(self, filename: Any) -> None:
        """Read the header of the first array, and none of its pixels."""
        source = _source(filename)
        self._take_header(
            reading(size_of(source), lambda: self.trusting.open_head(source)), filename
        )

    def _take_header(self, document: _native.Document, source: Any, index: int = 0) -> None:
        if index and not 0 <= index < document.count():
            raise IndexError(f"there is no frame {index} among {document.count()}")
        header = Header._of(document.header(index or None))
        self.header, self.cif, self.pilatus_headers = self.check_header(), cbfimage.CIF(), None
        self._own_header, self._arrays, self._nframes, self.currentframe = None, None, 1, index
        if index or not (_is_fabios_kind(header) and self._parse_as_fabio(document.head())):
            self._describe(document, header, index)
            if document.count() > 1:
                self._arrays, self._nframes = document, document.count()
        self._shape, self._dtype = header.shape, header.dtype
        is_path = isinstance(source, str | bytes | os.PathLike)
        self.filename = os.fsdecode(source) if is_path else getattr(source, "name", "stream")
        self.filenumber = fabioutils.extract_filenumber(self.filename) if is_path else None

    def _parse_as_fabio(self, head: bytes) -> bool:
        """Try fabio's own parser, since programs rely on its habits. Return whether it worked."""
        try:
            super().readheader(io.BytesIO(head))
        except Exception:  # It has no error of its own, and fails in many ways.
            return False
        return DATA in self.cif

    def _describe(self, document: _native.Document, header: Header, index: int) -> None:
        items = _fabio_header.items(header)
        self._own_header = header
        self.header, self.cif = self.check_header(items), cbfimage.CIF()
        for tag, value in items.items():
            self.cif[tag] = value
        if header.shape is not None:
            self.header.update(_fabio_header.mime_fields(document.mime_header(index), header.shape))
        self.pilatus_headers = self._parsed_contents()

    def _parsed_contents(self) -> Any:
        if self.header.get("_array_data.header_convention") != "PILATUS_1.2":
            return None
        try:
            return cbfimage.PilatusHeader(self.header.get(CONTENTS, ""))
        except Exception as error:
            warn(None, [f"pilatus_headers is None, since fabio cannot parse them: {error!r}"])
            return None

    def _take_array(self, document: _native.Document) -> None:
        flat, element_type, shape, engine = document.decode(self.currentframe)
        # The experiment's flags are about values that fabio's programs do not get from here.
        warn(self.filename, (found for found in engine.warnings() if found[1] != "experiment"))
        self.data = shaped(flat, element_type, shape)
        self._shape = self._dtype = None
        self.resetvals()

    def getframe(self, num: int) -> Any:
        """Return another array of a file with many, or as in fabio the file with this number."""
        if self._arrays is None:
            return super().getframe(num)
        other = type(self)()
        other._take_header(self._arrays, self.filename, num)
        other._take_array(self._arrays)
        return other

    def _get_frame(self, num: int) -> Any:
        if self._arrays is None:
            return super()._get_frame(num)
        other = self.getframe(num)
        frame = fabioimage.FabioFrame(other.data, other.header)
        frame._set_container(self, num)
        frame._set_file_container(self, num)
        return frame

    def next(self) -> Any:
        """Return the next array of a file with many, or else the next file."""
        return super().next() if self._arrays is None else self.getframe(self.currentframe + 1)

    def previous(self) -> Any:
        """Return the previous array of a file with many, or else the previous file."""
        return super().previous() if self._arrays is None else self.getframe(self.currentframe - 1)

    def write(self, fname: Any) -> None:
        """Write as fabio does. An image that fabio would spoil or refuse is written by cbf_rs."""
        data = np.asanyarray(self.data)
        if self._own_header is None and data.ndim == 2 and data.dtype.kind in "iu":
            super().write(fname)
            return
        header = Header() if self._own_header is None else self._own_header.copy()
        tags = {key: value for key, value in self.header.items() if key.startswith("_")}
        if self.pilatus_headers is not None and str(self.pilatus_headers) != str(
            self._parsed_contents()
        ):
            tags[CONTENTS] = str(self.pilatus_headers)
        for tag, value in tags.items():
            text = value.decode("latin-1") if isinstance(value, bytes) else value
            if not has_value(header._engine, tag, text):
                header[tag] = text
        write(fname, data, header=header)
