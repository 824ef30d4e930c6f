"""Find a data set's frames, and read each with its header."""

import math
import os
from collections.abc import Iterable, Iterator, Sequence
from functools import partial
from typing import Any, TypeVar

from . import _native
from ._arrays import NativeImage
from ._calls import Call, needs_thread, reading, size_of
from ._errors import warn
from ._header import Header
from ._image import Image, wrap_image
from ._options import Digest, Limits, MarkerKind, Path, reader, with_choices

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
        position, path = self._position, self._paths[self._position]
        # Only a frame or its error moves the iterator on. After Ctrl-C, that frame is still next.
        try:
            image = wrap_image(*self._read(position, path), path)
        except Exception:
            # If a read is still pending, a signal handler raised this, and the frame may be sound.
            if self._pending is None:
                self._position += 1
            raise
        self._position += 1
        return image

    def _read(self, position: int, path: str) -> NativeImage:
        if os.getpid() != self._process:
            # The threads that read ahead stayed in the parent, so this process reads for itself.
            self._pending = None
            return reading(size_of(path), lambda: self._sweep.read(position))
        if self._pending is None:
            if not needs_thread(size_of(path)):
                return self._frames.read(position)
            self._pending = Call(partial(self._frames.read, position))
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
    _external_root: str | None = None
    _channel: str | None = None
    _markers: MarkerKind | None = None
    # Selected frames remember the whole sweep, and the native method and arguments that selected
    # them.
    _origin: "tuple[Frames, str, tuple[int | None, ...]] | None" = None

    def __init__(
        self,
        source: Path | Iterable[Path],
        digest: Digest = "verify",
        *,
        strict: bool = False,
        threads: int = 0,
        limits: Limits | None = None,
        external_root: Path | None = None,
        channel: str | None = None,
        markers: MarkerKind | None = None,
    ) -> None:
        self._options = (digest, strict, threads, limits)
        self._channel, self._markers = channel, markers
        if external_root is not None:
            self._external_root = os.path.abspath(external_root)
        if isinstance(source, str | os.PathLike):
            self._take(self._open(os.path.abspath(source)))
            warn(None, self._engine.warnings())
        else:
            self._take(self._join(_native.Sweep.sort([os.path.abspath(path) for path in source])))
            warn(None, (f"{path}: missing from the numbering" for path in self._engine.gaps()))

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
        if len(self._files) > 1:
            return self._join(self._files)
        if self._is_stack:
            return self._open(self.paths[0])
        return _native.Sweep(self.paths, self._reader(), False)

    def __getstate__(self) -> dict[str, Any]:
        kept = ("paths", "_options", "_is_stack", "_files", "_external_root", "_origin")
        return {name: getattr(self, name) for name in (*kept, "_channel", "_markers")}

    def _with(self: _Self, paths: Iterable[str]) -> _Self:
        """Return a sweep of other files, with the same options."""
        other = type(self).__new__(type(self))
        other._options, other._external_root = self._options, self._external_root
        other._channel, other._markers = self._channel, self._markers
        other.paths = tuple(paths)
        return other

    def _of_run(self: _Self, files: Sequence[str]) -> _Self:
        """Return a sweep of some of the files, with all the frames that each holds."""
        other = self._with(())
        other._take(self._join(files))
        return other

    def _picked(self: _Self, method: str, *arguments: int | None) -> _Self:
        other = self._with(())
        other._origin = (self, method, arguments)
        other.paths = tuple(other._engine.paths())
        return other

    def select(self: _Self, first: int | None = None, last: int | None = None) -> _Self:
        """Select the frames with these ``numbers``, both included. Outputs keep the numbers."""
        return self._picked("select", first, last)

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

    def read(self, index: int) -> Image:
        """Read the frame at ``index`` with its header."""
        position, engine = range(len(self))[index], self._engine
        path = self.paths[position]
        return wrap_image(*reading(size_of(path), lambda: engine.read(position)), path)

    def images(self) -> Iterator[Image]:
        """Iterate over the frames with their headers. They are read ahead in the background."""
        return _Images(self._engine, self.paths)

    def header(self, index: int) -> Header:
        """Read the header of the frame at ``index``, without decoding any pixels."""
        position, engine = range(len(self))[index], self._engine
        path = self.paths[position]
        found = reading(size_of(path), lambda: engine.header(position))
        warn(path, found.warnings())
        return Header._of(found)

    def headers(self) -> Iterator[Header]:
        """Iterate over the frames' headers. The iterator continues after an error."""
        return map(self.header, range(len(self)))
