"""The package's exceptions and warnings."""

import errno
import inspect
import warnings
from collections.abc import Iterable
from typing import NamedTuple

RawFinding = tuple[str, str, int | None, int, str]


class Error(Exception):
    """A failure, with the file and the position in it where they are known.

    If an argument would get past the failure, the message names it, and ``remedy`` is a name for
    programs to match on, such as ``"raise_array_limit"``.
    """

    path: str | None = None
    line: int | None = None
    offset: int | None = None
    remedy: str | None = None

    def __str__(self) -> str:
        return str(self.args[-1]) if self.args else ""

    def __repr__(self) -> str:
        public = next(kind for kind in type(self).__mro__ if not kind.__name__.startswith("_"))
        return f"{public.__name__}({str(self)!r})"


class FileError(Error, OSError):
    """The system could not read or write. A missing file is also a ``FileNotFoundError``."""


class _MissingFileError(FileError, FileNotFoundError):
    pass


class _ForbiddenFileError(FileError, PermissionError):
    pass


class IncompleteError(Error):
    """The file ends too soon. If a detector is still writing it, try again."""


class MalformedError(Error):
    """The file is damaged, or is not a CBF."""


class DigestError(Error):
    """The data do not match their Content-MD5. ``digest="warn"`` salvages them."""


class UnsupportedError(Error):
    """The file, or what was asked for, needs something that the format or this package lacks."""


class LimitError(Error):
    """The file would exceed one of the ``Limits``."""


class NoArrayError(Error, IndexError):
    """The file has no such array. It may be a template, or a frame whose image has yet to begin."""


class UsageError(Error, ValueError):
    """The caller's mistake, such as a value that a keyword cannot take."""


_KINDS: dict[str, type[Error]] = {
    "incomplete": IncompleteError,
    "malformed": MalformedError,
    "digest_mismatch": DigestError,
    "unsupported": UnsupportedError,
    "limit": LimitError,
    "no_array": NoArrayError,
    "usage": UsageError,
}


def make(
    kind: str,
    text: str,
    path: str | None,
    line: int | None,
    offset: int | None,
    number: int | None,
    remedy: str | None,
) -> Error:
    """Build the exception for an error from the extension module."""
    if kind == "io":
        special = {errno.ENOENT: _MissingFileError, errno.EACCES: _ForbiddenFileError}
        error: Error = special.get(number or 0, FileError)(number, text)
    else:
        error = _KINDS.get(kind, Error)(text)
    error.path, error.line, error.offset = path, line, offset
    error.remedy = remedy
    return error


class Finding(NamedTuple):
    """A departure from the specification. Its severity is "error" or "note"."""

    severity: str
    kind: str
    line: int | None
    offset: int
    message: str

    def __str__(self) -> str:
        # A finding with no place of its own is at the start of the file.
        if self.line is None and self.offset == 0:
            return self.message
        place = f"byte {self.offset}" if self.line is None else f"line {self.line}"
        return f"{place}: {self.message}"


class FileWarning(UserWarning):
    """Something is wrong with a file whose pixels could be read, or odd in an edit."""


def warn(name: str | None, findings: Iterable[RawFinding | str]) -> None:
    """Issue a warning for each finding, attributed to the first caller outside this package."""
    for finding in findings:
        frame, level = inspect.currentframe(), 1
        while frame is not None and frame.f_globals.get("__package__") == __package__:
            frame, level = frame.f_back, level + 1
        text = finding if isinstance(finding, str) else str(Finding(*finding))
        warnings.warn(text if name is None else f"{name}: {text}", FileWarning, stacklevel=level)
