"""Present a data set as one read-only array, whose first axis is the frame."""

from __future__ import annotations

import math
import time
from collections.abc import Iterable, Iterator, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import DTypeLike

from ._arrays import DTYPES, Array, Bounds, is_plain_output, type_name
from ._calls import Progress, monitored, needs_thread
from ._errors import Error, NoArrayError, UsageError, warn
from ._extraction import ExtractionOptions, extraction
from ._frames import Frames
from ._indexing import Indexer

if TYPE_CHECKING:
    from typing_extensions import Unpack


class _Work(NamedTuple):
    """The size of a read: so many frames, and so many pixels of each."""

    frames: int
    pixels: int


_NO_WORK = _Work(0, 0)
_BRIEF_S = 0.1


class Stack(Frames):
    """The base class of ``Sweep`` that gives it the array interface for NumPy, Dask and xarray."""

    # This is the last read, if it was brief. Another like it is not worth starting a thread for.
    _brief_work = _NO_WORK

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
    def size(self) -> int:
        """The number of pixels in all the frames."""
        return math.prod(self.shape)

    @property
    def nbytes(self) -> int:
        """The memory that all the frames would take as one array."""
        return self.size * self.dtype.itemsize

    @property
    def chunks(self) -> tuple[int, ...]:
        """The shape of one frame. Dask aligns its chunks with it."""
        return (1, *self.shape[1:])

    def __iter__(self) -> Iterator[Array]:
        return map(lambda image: image.data, self.images())

    def read_into(
        self,
        out: Array,
        indices: Iterable[int] | None = None,
        *,
        fill: complex | None = None,
        progress: Progress = False,
        **options: Unpack[ExtractionOptions],
    ) -> Array:
        """Fill a C-contiguous array with these frames, or with all, as ``to_array`` does."""
        chosen = list(range(len(self)) if indices is None else map(self._position, indices))
        if not isinstance(out, np.ndarray):
            raise TypeError(f"the frames are read into a NumPy array, not into {out!r:.60}")
        frame = self.shape[1:]
        wanted = extraction(frame, out.dtype, fill, **options)
        shape = (len(chosen), *(wanted.shape_for(frame) if wanted else frame))
        if out.shape != shape or not is_plain_output(out):
            raise UsageError(
                f"the array must be writable, C-contiguous, and shaped as the frames: {shape}"
            )
        if out.dtype == bool and self.dtype != bool:
            raise UsageError(f"{self.dtype} cannot be read as bool")
        if out.size:
            engine, flat, name = self._engine, out.reshape(-1).view(np.uint8), type_name(out.dtype)
            found = monitored(
                lambda monitor: engine.read_into(chosen, flat, name, wanted, monitor),
                progress,
                len(chosen),
            )
            for index, findings in zip(chosen, found, strict=True):
                warn(self.paths[index], findings)
        return out

    def to_array(
        self,
        dtype: DTypeLike | None = None,
        *,
        fill: complex | None = None,
        progress: Progress = False,
        **options: Unpack[ExtractionOptions],
    ) -> Array:
        """Read all the frames into a new array.

        >>> stack = sweep.to_array("f4", fill=np.nan)

        With ``fill``, they are ready for arithmetic: the detector mask is applied, and each pixel
        that is not valid has that value. The other options are then those of ``Image.to_array``.
        Without it, they have their stored values, converted exactly.
        """
        own_type, frame = self.dtype if dtype is None else dtype, self.shape[1:]
        wanted = extraction(frame, own_type, fill, **options)
        out = np.empty((len(self), *(wanted.shape_for(frame) if wanted else frame)), own_type)
        return self.read_into(out, fill=fill, progress=progress, **options)

    def _read_pixels(self, indices: Sequence[int], bounds: Bounds | None) -> Array:
        """Read a rectangle of some frames, or else all of each, into a new array."""
        engine = self._engine
        frame, name = engine.info()
        if bounds is not None:
            lengths = [stop - start for start, stop in bounds][-len(frame) :]
            frame = [*frame[: -len(lengths)], *lengths]
        out = np.empty((len(indices), *frame), DTYPES[name])
        if not out.size:
            return out
        read = partial(
            engine.read_pixels_into, indices, bounds, out.reshape(-1).view(np.uint8), name
        )
        work = _Work(len(indices), out.size // len(indices))
        start = time.monotonic()
        found = monitored(read) if self._may_take_long(work, indices[0]) else read(None)
        self._brief_work = work if time.monotonic() - start < _BRIEF_S else _NO_WORK
        for index, findings in found:
            warn(self.paths[index], findings)
        return out

    def _read_frame(self, index: int) -> Array:
        try:
            self._engine.info()
        except Error:
            pass
        else:
            return self._read_pixels([index], None)[0, ...]
        # No frame can be read, and the caller should learn what is wrong with this one.
        return self.read(index).data

    def _may_take_long(self, work: _Work, first: int) -> bool:
        """Return whether reading needs a thread, so that Ctrl-C can stop it."""
        brief = self._brief_work
        if work.frames <= brief.frames and work.pixels <= brief.pixels and not self._storages:
            return False
        return needs_thread(work.frames * self._size_of(self.paths[first]))

    def __array__(self, dtype: DTypeLike | None = None, copy: bool | None = None) -> Array:
        if copy is False:
            raise UsageError("a sweep is on disk, so it must be read into a new array")
        return np.asarray(self[:], dtype)

    # xarray reads an array at once unless it has these two methods. They do what NumPy would do
    # without them, so a function that needs only the shape reads nothing.
    def __array_function__(self, function: Any, types: Any, arguments: Any, options: Any) -> Any:
        if not all(issubclass(kind, Stack | np.ndarray) for kind in types):
            return NotImplemented
        return np.empty(0).__array_function__(function, (np.ndarray,), arguments, options)

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Any, **options: Any) -> Any:
        if any(isinstance(out, Stack) for out in options.get("out", ())):
            raise UsageError("a sweep cannot be written to")
        arrays = [it[:] if isinstance(it, Stack) else it for it in inputs]
        options = {key: it[:] if isinstance(it, Stack) else it for key, it in options.items()}
        return getattr(ufunc, method)(*arrays, **options)

    def __getitem__(self, key: Any) -> Any:
        first = key[0] if isinstance(key, tuple) and key else key
        if isinstance(first, int | np.integer) and not isinstance(first, bool):
            index = self._position(int(first))
            if first is key:
                return self._read_frame(index)
        if isinstance(first, str):
            raise NoArrayError(
                f"a sweep is indexed by numbers; for a header's {first!r}, use table() or header()"
            )
        return Indexer(self.shape, self.dtype, self._read_pixels).take(key)
