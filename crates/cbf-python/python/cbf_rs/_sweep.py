"""Data sets of many frames."""

import os
from collections.abc import Iterable, Iterator
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from . import _native
from ._arrays import DTYPES, Array, outbound, type_name
from ._errors import UsageError, warn
from ._experiment import Experiment, Origin
from ._header import HeaderLike, for_writing
from ._image import Image, arrived
from ._options import Digest, Limits, Path, reader

# The frames that are whole in memory while a region is cut from each.
_BLOCK = 32


class _Images(Iterator[Image]):
    """Unlike a generator, it goes on after an error."""

    def __init__(self, frames: _native.Frames, paths: Iterable[str]) -> None:
        self._frames, self._paths = frames, iter(paths)

    def __next__(self) -> Image:
        path, decoded = next(self._paths), self._frames.next()
        if decoded is None:
            raise StopIteration
        return arrived(*decoded, path)


class Sweep:
    """The frames of a folder, a template such as ``run_####.cbf``, a stack or a list of paths.

    An EIGER master or an NXmx file is one too. Its frames have their stored values, and an image's
    ``mask`` has the file's pixel mask. Its links may also lead below ``external_root``.

    They are in numeric order, and act as one read-only array whose first axis is the frame:
    ``sweep[10:20, :100]`` reads ten files. It can be pickled, so ``dask.array.from_array(sweep)``
    spreads it over a cluster. A frame that is missing, damaged, or unlike the others raises an
    error that names it; an iterator goes on with the next. The options are those of ``read``.
    """

    _is_stack = False
    _external_root: str | None = None

    def __init__(
        self,
        source: Path | Iterable[Path],
        digest: Digest = "verify",
        *,
        strict: bool = False,
        threads: int = 0,
        limits: Limits | None = None,
        external_root: Path | None = None,
    ) -> None:
        self._options = (digest, strict, threads, limits)
        if external_root is not None:
            self._external_root = os.path.abspath(external_root)
        if isinstance(source, str | os.PathLike):
            self._engine = _native.Sweep.open(os.path.abspath(source), self._reader())
            self.paths: tuple[str, ...] = tuple(self._engine.paths())
            self._is_stack = self._engine.is_stack()
            warn(None, self._engine.warnings())
        else:
            self.paths = tuple(_native.Sweep.sort([os.path.abspath(path) for path in source]))
            warn(None, (f"{path}: missing from the numbering" for path in self._engine.gaps()))

    def _reader(self) -> _native.Reader:
        plain, root = reader(*self._options), self._external_root
        return plain if root is None else plain.with_external_root(root)

    @cached_property
    def _engine(self) -> _native.Sweep:
        if self._is_stack:
            return _native.Sweep.open(self.paths[0], self._reader())
        return _native.Sweep(self.paths, self._reader())

    def __getstate__(self) -> dict[str, Any]:
        kept = ("paths", "_options", "_is_stack", "_external_root")
        return {name: getattr(self, name) for name in kept}

    def __len__(self) -> int:
        return len(self.paths)

    def __repr__(self) -> str:
        return f"<Sweep of {len(self)} frames>"

    @property
    def shape(self) -> tuple[int, ...]:
        """The number of frames, and then the shape of each."""
        return (len(self), *self._engine.info()[0])

    @property
    def ndim(self) -> int:
        """The number of axes."""
        return len(self.shape)

    @property
    def dtype(self) -> np.dtype[Any]:
        """The type that the frames store."""
        return DTYPES[self._engine.info()[1]]

    @property
    def chunks(self) -> tuple[int, ...]:
        """One frame: the least that can be read. Dask aligns its chunks with this."""
        return (1, *self.shape[1:])

    def read(self, index: int) -> Image:
        """One frame with its header."""
        place = range(len(self))[index]
        return arrived(*self._engine.read(place), self.paths[place])

    def images(self) -> Iterator[Image]:
        """The frames with their headers, in order, read ahead in the background."""
        return _Images(self._engine.frames(), self.paths)

    def __iter__(self) -> Iterator[Array]:
        return map(lambda image: image.data, self.images())

    def read_into(self, out: Array, indices: Iterable[int] | None = None) -> Array:
        """Fill a C-contiguous array with these frames, or with all, converting them exactly."""
        everything = range(len(self))
        places = list(everything) if indices is None else [everything[index] for index in indices]
        if (
            out.shape != (len(places), *self.shape[1:])
            or not out.flags.carray
            or not out.dtype.isnative
        ):
            raise UsageError("the array must be writable, C-contiguous, and shaped as the frames")
        if out.dtype == bool and self.dtype != bool:
            raise UsageError(f"{self.dtype} cannot be read as bool")
        if out.size:
            found = self._engine.read_into(
                places, out.reshape(-1).view(np.uint8), type_name(out.dtype)
            )
            for place, findings in zip(places, found, strict=True):
                warn(self.paths[place], findings)
        return out

    def _stack(self, places: Array) -> Array:
        return self.read_into(np.empty((len(places), *self.shape[1:]), self.dtype), places.tolist())

    def __array__(self, dtype: DTypeLike | None = None, copy: bool | None = None) -> Array:
        if copy is False:
            raise UsageError("a sweep is on disk, so it must be read into a new array")
        return np.asarray(self[:], dtype)

    def __getitem__(self, key: Any) -> Any:
        parts = key if isinstance(key, tuple) else (key,)
        first, rest = parts[0] if parts else Ellipsis, parts[1:]
        if isinstance(first, slice) and all(isinstance(part, slice | int) for part in rest):
            return self._region(np.arange(len(self))[first], rest)
        if isinstance(first, int | np.integer) and not isinstance(first, bool) and not rest:
            return self.read(int(first)).data
        return self._gather(key)

    def _region(self, places: Array, region: tuple[slice | int, ...]) -> Array:
        shape = np.broadcast_to(False, self.shape[1:])[region].shape
        if shape == self.shape[1:]:
            return self._stack(places)[(slice(None), *region)]
        out = np.empty((len(places), *shape), self.dtype)
        for start in range(0, len(places) if out.size else 0, _BLOCK):
            block = slice(start, start + _BLOCK)
            out[block] = self._stack(places[block])[(slice(None), *region)]
        return out

    def _gather(self, key: Any) -> Any:
        """Any index at all: NumPy says which frame, and which place in it, each element is from."""
        count, *frame = self.shape
        numbers = np.arange(count).reshape(count, *(1 for _ in frame))
        offsets = np.arange(np.prod(frame), dtype=np.uint32 if np.prod(frame) < 2**32 else np.intp)
        frames = np.asarray(np.broadcast_to(numbers, self.shape)[key])
        wanted = np.broadcast_to(offsets.reshape(frame), self.shape)[key]
        needed = np.zeros(count, bool)
        needed[frames] = True
        stack = self._stack(np.flatnonzero(needed)).reshape(-1, offsets.size)
        return stack[(np.cumsum(needed) - 1)[frames], wanted]


class SweepWriter:
    """Writes frames named after a template such as ``run_####.cbf``. Use it in a ``with`` block.

    ``experiment`` is that of the first frame; the angle and the time move on for each later one.
    The other options are those of ``write``. Frames are written in batches, so that their digests
    cost little, and the last batch when the block ends.
    """

    def __init__(
        self,
        template: Path,
        *,
        experiment: Experiment | None = None,
        full: bool | None = None,
        origin: Origin | None = None,
        first_number: int = 1,
        compression: str | None = None,
        encoding: str | None = None,
        digest: bool = True,
        threads: int = 0,
    ) -> None:
        writer = _native.Writer(compression, encoding, digest, None, None)
        self._engine = _native.SweepWriter(os.path.abspath(template), writer, first_number, threads)
        self._experiment, self._full, self._count = experiment, full, 0
        self._origin = origin

    def write(self, array: ArrayLike, header: HeaderLike | None = None) -> str:
        """Add the next frame, and give the name that it will have."""
        data = np.asarray(array)
        engine = for_writing(
            header, self._experiment, data.shape, self._full, self._origin, self._count
        )
        frame = outbound(data, engine)
        self._count += 1
        return self._engine.push(frame)

    def close(self) -> None:
        """Write the frames that are waiting."""
        self._engine.flush()

    def __enter__(self) -> "SweepWriter":
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()
