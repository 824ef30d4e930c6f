"""Find a data set's frames, and read each with its header."""

import math
import os
from collections.abc import Iterable, Iterator, Sequence, Set
from functools import partial
from typing import Any, TypeVar

from . import _native
from ._arguments import optional_count, position
from ._arrays import NativeImage
from ._calls import Call, needs_thread, reading, size_of
from ._errors import warn
from ._file_objects import FileStorage, is_file, storage_of
from ._header import Header
from ._image import Image, wrap_image
from ._lists import numeric_order, warn_of_gaps
from ._options import Digest, Limits, MarkerKind, Path, Source, reader, with_choices

_Self = TypeVar("_Self", bound="Frames")


class _Images(Iterator[Image]):
    """An iterator that, unlike a generator, continues after an error or Ctrl-C."""

    def __init__(self, sweep: _native.Sweep, paths: tuple[str, ...]) -> None:
        self._sweep, self._paths, self._position = sweep, paths, 0
        self._frames = reading(math.inf, sweep.frames)
        self._process = os.getpid()
        self._pending: Call[NativeImage] | None = None

    def __next__(self) -> Image:
        if self._position == len(self._paths):
            raise StopIteration
        index, path = self._position, self._paths[self._position]
        # Only a frame or its error moves the iterator on. After Ctrl-C, that frame is still next.
        try:
            image = wrap_image(*self._read(index, path), path)
        except Exception:
            # If a read is still pending, a signal handler raised this, and the frame may be sound.
            if self._pending is None:
                self._position += 1
            raise
        self._position += 1
        return image

    def _read(self, index: int, path: str) -> NativeImage:
        if os.getpid() != self._process:
            # The threads that read ahead stayed in the parent, so this process reads for itself.
            self._pending = None
            return reading(size_of(path), lambda: self._sweep.read(index))
        if self._pending is None:
            if not needs_thread(size_of(path)):
                return self._frames.read(index)
            self._pending = Call(partial(self._frames.read, index))
        # An interrupted wait is taken up again, since a pipe cannot be read twice.
        self._pending.wait()
        call, self._pending = self._pending, None
        return call.result()

    def __length_hint__(self) -> int:
        return len(self._paths) - self._position


class Frames:
    """The base class of ``Sweep``. It pickles as its paths and its options."""

    _opened: _native.Sweep | None = None
    _is_stack = False
    # These are the files of a stack, each once. Older pickles lack them, and their stacks are of
    # one file.
    _files: tuple[str, ...] = ()
    # These are the files, if they were not all given as paths.
    _storages: tuple[FileStorage, ...] = ()
    _joins_panels = False
    _external_root: str | None = None
    _channel: str | None = None
    _markers: MarkerKind | None = None
    # Selected frames remember the whole sweep, and the native method and arguments that selected
    # them.
    _origin: "tuple[Frames, str, tuple[int | None, ...]] | None" = None

    def __init__(
        self,
        source: Source | Iterable[Source],
        digest: Digest = "verify",
        *,
        strict: bool = False,
        threads: int = 0,
        limits: Limits | None = None,
        external_root: Path | None = None,
        channel: str | None = None,
        markers: MarkerKind | None = None,
        keep_order: bool = False,
        join_panels: bool = False,
    ) -> None:
        self._options = (digest, strict, threads, limits)
        self._channel, self._markers, self._joins_panels = channel, markers, join_panels
        if external_root is not None:
            self._external_root = os.path.abspath(external_root)
        if isinstance(source, str | os.PathLike):
            self._take(self._open(os.path.abspath(source)))
            warn(None, self._engine.warnings())
        elif is_file(source):
            self._take_list([source], keep_order)
        elif isinstance(source, Iterable):
            self._take_list(source, keep_order)
        else:
            raise TypeError(f"a sweep's source is a path, a file or a list, not {source!r:.60}")

    def _take_list(self, given: Iterable[Any], keep_order: bool) -> None:
        sources = list(given)
        files = [storage_of(source) for source in sources]
        names = [file.name for file in files if file.name is not None]
        if not keep_order and len(names) == len(files):
            files = [files[index] for index in numeric_order(names, not isinstance(given, Set))]
        if all(isinstance(source, str | os.PathLike) for source in sources):
            self._take(self._join([file.local_path for file in files if file.local_path]))
        else:
            self._storages = tuple(files)
            self._take(self._reopen())
        warn_of_gaps(self._engine.gaps())

    def _take(self, engine: _native.Sweep) -> None:
        self._opened, self._is_stack = engine, engine.is_stack()
        self.paths: tuple[str, ...] = tuple(engine.paths())
        if self._is_stack:
            self._files = tuple(engine.whole_files().paths())

    def _join(self, files: Sequence[str]) -> _native.Sweep:
        own = self._reader()
        return reading(math.inf, lambda: _native.Sweep(files, own, True))

    def _reader(self) -> _native.Reader:
        plain = reader(*self._options, self._external_root)
        if self._joins_panels:
            plain = plain.joining_panels()
        return with_choices(plain, self._channel, self._markers)

    def _open(self, path: str) -> _native.Sweep:
        own = self._reader()
        return reading(math.inf, lambda: _native.Sweep.open(path, own))

    @property
    def _engine(self) -> _native.Sweep:
        # Before Python 3.12, `cached_property` takes a lock, which a fork can leave held for ever.
        if self._opened is None:
            self._opened = self._reopen()
        return self._opened

    def _reopen(self) -> _native.Sweep:
        if self._origin is not None:
            whole, method, arguments = self._origin
            picked: _native.Sweep = getattr(whole._engine, method)(*arguments)
            return picked
        if self._storages:
            files, own = self._storages, self._reader()
            return reading(math.inf, lambda: _native.Sweep.of_storages(files, own))
        if len(self._files) > 1:
            return self._join(self._files)
        if self._is_stack:
            return self._open(self.paths[0])
        return _native.Sweep(self.paths, self._reader(), False)

    def __getstate__(self) -> dict[str, Any]:
        kept = ("paths", "_options", "_is_stack", "_files", "_external_root", "_origin")
        newer = ("_channel", "_markers", "_storages", "_joins_panels")
        return {name: getattr(self, name) for name in (*kept, *newer)}

    def _with(self: _Self, paths: Iterable[str]) -> _Self:
        """Return a sweep of other files, with the same options."""
        other = type(self).__new__(type(self))
        other._options, other._external_root = self._options, self._external_root
        other._channel, other._markers = self._channel, self._markers
        other._joins_panels, other.paths = self._joins_panels, tuple(paths)
        return other

    def _of_run(self: _Self, index: int, files: Sequence[str]) -> _Self:
        """Return a sweep of one run's files, with all the frames that each holds."""
        if self._storages:
            return self._picked("run", index)
        other = self._with(())
        other._take(self._join(files))
        return other

    def _picked(self: _Self, method: str, *arguments: int | None) -> _Self:
        other = self._with(())
        other._origin, other._storages = (self, method, arguments), self._storages
        other.paths = tuple(other._engine.paths())
        return other

    def select(self: _Self, first: int | None = None, last: int | None = None) -> _Self:
        """Select the frames with these ``numbers``, both included. Outputs keep the numbers."""
        return self._picked("select", optional_count("first", first), optional_count("last", last))

    def whole_files(self: _Self) -> _Self:
        """Count each file as one frame. A job on the result keeps every array of a file."""
        return self._picked("whole_files")

    def tidied(self: _Self) -> _Self:
        """Leave out a folder's XDS files, descriptions, and second copies of frames."""
        paths = self._engine.tidied().paths()
        return self if len(paths) == len(self) else self._with(paths)

    def __len__(self) -> int:
        return len(self.paths)

    @property
    def numbers(self) -> list[int | None]:
        """Each frame's number: the one in its file's name, or its position in a stack, from 1."""
        return self._engine.numbers()

    def _position(self, index: int) -> int:
        return position(index, len(self), "frame", "sweep")

    def _size_of(self, path: str) -> float:
        # A file object may be far away, so reading it can take any time.
        return math.inf if self._storages else size_of(path)

    def read(self, index: int) -> Image:
        """Read the frame at ``index`` with its header."""
        own, engine = self._position(index), self._engine
        path = self.paths[own]
        return wrap_image(*reading(self._size_of(path), lambda: engine.read(own)), path)

    def images(self) -> Iterator[Image]:
        """Iterate over the frames with their headers. They are read ahead in the background."""
        if self._storages:
            # A thread that reads a file object in the background could outlive the interpreter.
            return map(self.read, range(len(self)))
        return _Images(self._engine, self.paths)

    def header(self, index: int) -> Header:
        """Read the header of the frame at ``index``, without decoding any pixels."""
        own, engine = self._position(index), self._engine
        path = self.paths[own]
        found = reading(self._size_of(path), lambda: engine.header(own))
        warn(path, found.warnings())
        return Header._of(found)

    def headers(self) -> Iterator[Header]:
        """Iterate over the frames' headers. The iterator continues after an error."""
        return map(self.header, range(len(self)))
