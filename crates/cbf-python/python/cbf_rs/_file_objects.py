"""Read files that have no path: file objects, such as those of fsspec, and bytes."""

import io
import os
import posixpath
import threading
from collections.abc import Callable
from typing import Any

from . import _native

BYTES = (bytes, bytearray, memoryview)
_FIRST_LINE = b"###CBF"


def is_file(source: object) -> bool:
    """Return whether this is one file's content, as opposed to a path or a list."""
    return isinstance(source, BYTES) or hasattr(source, "read") or is_unopened(source)


def is_unopened(source: object) -> bool:
    """Return whether this is what ``fsspec.open`` gives before it is entered."""
    return all(hasattr(source, name) for name in ("fs", "path", "open")) and not hasattr(
        source, "read"
    )


def as_bytes(content: object) -> bytes:
    """Return what a file object's ``read`` gave."""
    if content is None:
        raise TypeError("a file object must wait for its data; open it in blocking mode")
    if not isinstance(content, BYTES):
        raise TypeError("a file object must be opened in binary mode")
    return bytes(content)


def can_seek(file: Any) -> bool:
    if hasattr(file, "seekable"):
        return bool(file.seekable())
    return hasattr(file, "seek") and hasattr(file, "tell")


def reading_function(file: Any) -> Callable[[int], bytes]:
    """Return a function that reads what has arrived, without waiting for all that was asked for."""
    as_bytes(file.read(0))
    # The base class has a `read1` that only raises an error.
    has_read1 = getattr(type(file), "read1", None) not in (None, io.BufferedIOBase.read1)
    read = file.read1 if has_read1 else file.read
    return lambda length: as_bytes(read(length))


def read_one_file(file: Any) -> bytes:
    """Read a file object. If it can seek and holds many CBF files, stop before the second."""
    if not can_seek(file):
        return as_bytes(file.read())
    start = file.tell()
    is_cbf = as_bytes(file.read(len(_FIRST_LINE))) == _FIRST_LINE
    file.seek(start)
    if not is_cbf:
        return as_bytes(file.read())
    content = _native.first_file(lambda length: as_bytes(file.read(length)))
    file.seek(start + len(content))
    return content


class FileStorage:
    """One file. The extension module reads its ``local_path``, if it has one.

    Any other has ``size()`` and ``read_at(offset, length)``, which are called from any thread.
    """

    name: str | None = None
    local_path: str | None = None

    def linked(self, name: str) -> "FileStorage":
        """Return a file that this one links to, by its name from this one's folder."""
        raise FileNotFoundError(name)


class _LocalFile(FileStorage):
    def __init__(self, path: Any) -> None:
        self.name = self.local_path = os.path.abspath(os.fsdecode(path))


class _Bytes(FileStorage):
    def __init__(self, content: bytes, name: str | None = None) -> None:
        self._content, self.name = content, name

    def size(self) -> int:
        return len(self._content)

    def read_at(self, offset: int, length: int) -> bytes:
        return self._content[offset : offset + length]


class _RemoteFile(FileStorage):
    """A file of an fsspec file system. Each read is a request for a range, so threads overlap."""

    def __init__(self, system: Any, path: str) -> None:
        self._system, self._path, self.name = system, path, path

    def size(self) -> int:
        return int(self._system.size(self._path))

    def read_at(self, offset: int, length: int) -> bytes:
        return as_bytes(self._system.cat_file(self._path, start=offset, end=offset + length))

    def linked(self, name: str) -> FileStorage:
        path = posixpath.join(posixpath.dirname(self._path), name.replace(os.sep, "/"))
        if not self._system.exists(path):
            raise FileNotFoundError(path)
        return _RemoteFile(self._system, path)


# A lock for each file object would not serve two sweeps over one object, so objects share these by
# their addresses. A forked process starts with new ones, since a thread may have held one.
_LOCKS: dict[int, list[threading.Lock]] = {}
_LOCK_COUNT = 251


def _lock_of(file: object) -> threading.Lock:
    process = os.getpid()
    if process not in _LOCKS:
        _LOCKS.setdefault(process, [threading.Lock() for _ in range(_LOCK_COUNT)])
    return _LOCKS[process][id(file) % _LOCK_COUNT]


class _OpenFile(FileStorage):
    """A file object that can seek. It is put back at its position after each read."""

    def __init__(self, file: Any, start: int) -> None:
        self._file, self._start, self.name = file, start, _name_of(file)

    def size(self) -> int:
        with _lock_of(self._file):
            position = self._file.tell()
            self._file.seek(0, os.SEEK_END)
            end: int = self._file.tell()
            self._file.seek(position)
        return max(end - self._start, 0)

    def read_at(self, offset: int, length: int) -> bytes:
        with _lock_of(self._file):
            position = self._file.tell()
            self._file.seek(self._start + offset)
            content = self._file.read(length)
            self._file.seek(position)
        return as_bytes(content)

    def linked(self, name: str) -> FileStorage:
        system = getattr(self._file, "fs", None)
        if system is None or self.name is None:
            raise FileNotFoundError(name)
        return _RemoteFile(system, self.name).linked(name)


def _name_of(file: object) -> str | None:
    for attribute in ("path", "name"):
        name = getattr(file, attribute, None)
        if isinstance(name, str | os.PathLike) and name:
            return os.fsdecode(name)
    return None


def _local_path_of(file: Any) -> str | None:
    """Return the path of a plain file from ``open``, if that still leads to the same file."""
    raw = file.raw if type(file) is io.BufferedReader else file
    name = _name_of(raw)
    if type(raw) is not io.FileIO or name is None or not os.path.isfile(name):
        return None
    return name if os.path.samestat(os.stat(name), os.fstat(raw.fileno())) else None


def storage_of(source: Any, start: int = 0) -> FileStorage:
    """Wrap a path, bytes, or a file object whose content begins at ``start``."""
    if is_unopened(source):
        if getattr(source, "compression", None):
            return storage_of(source.open())
        return _RemoteFile(source.fs, source.path)
    if isinstance(source, str | os.PathLike):
        return _LocalFile(source)
    if isinstance(source, BYTES):
        return _Bytes(bytes(source))
    if not hasattr(source, "read"):
        raise TypeError(f"a frame is a path, bytes or a binary file object, not {source!r:.60}")
    as_bytes(source.read(0))
    if not can_seek(source):
        return _Bytes(as_bytes(source.read()), _name_of(source))
    if start == 0 and (path := _local_path_of(source)):
        return _LocalFile(path)
    return _OpenFile(source, start)
