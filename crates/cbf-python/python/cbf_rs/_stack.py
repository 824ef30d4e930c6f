"""Present a data set as one read-only array, whose first axis is the frame."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import DTypeLike

from ._arrays import DTYPES, Array, is_plain_output, type_name
from ._calls import Progress, monitored
from ._errors import NoArrayError, UsageError, warn
from ._extraction import ExtractionOptions, extraction
from ._frames import Frames

if TYPE_CHECKING:
    from typing_extensions import Unpack

# This many frames are in memory at once while a region is cut from each.
_BLOCK = 32


class Stack(Frames):
    """The base class of ``Sweep`` that gives it the array interface for NumPy, Dask and xarray."""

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
        """The shape of one frame, the least that can be read. Dask aligns its chunks with it."""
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

    def _stack(self, chosen: Array) -> Array:
        return self.read_into(np.empty((len(chosen), *self.shape[1:]), self.dtype), chosen.tolist())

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
        parts = key if isinstance(key, tuple) else (key,)
        first, rest = parts[0] if parts else Ellipsis, parts[1:]
        if isinstance(first, slice) and all(isinstance(part, slice | int) for part in rest):
            return self._region(np.arange(len(self))[first], rest)
        if isinstance(first, int | np.integer) and not isinstance(first, bool):
            if not rest:
                return self.read(int(first)).data
            self._position(int(first))
        if isinstance(first, str):
            raise NoArrayError(
                f"a sweep is indexed by numbers; for a header's {first!r}, use table() or header()"
            )
        return self._gather(key)

    def _region(self, chosen: Array, region: tuple[slice | int, ...]) -> Array:
        shape = np.broadcast_to(False, self.shape[1:])[region].shape
        if shape == self.shape[1:]:
            return self._stack(chosen)[(slice(None), *region)]
        out = np.empty((len(chosen), *shape), self.dtype)
        for start in range(0, len(chosen) if out.size else 0, _BLOCK):
            block = slice(start, start + _BLOCK)
            out[block] = self._stack(chosen[block])[(slice(None), *region)]
        return out

    def _gather(self, key: Any) -> Any:
        """Apply any index. NumPy works out the frame and the offset of each element."""
        count, *frame = self.shape
        numbers = np.arange(count).reshape(count, *(1 for _ in frame))
        offsets = np.arange(np.prod(frame), dtype=np.uint32 if np.prod(frame) < 2**32 else np.intp)
        frames = np.asarray(np.broadcast_to(numbers, self.shape)[key])
        wanted = np.asarray(np.broadcast_to(offsets.reshape(frame), self.shape)[key])
        needed = np.zeros(count, bool)
        needed[frames] = True
        chosen, turns = np.flatnonzero(needed), np.asarray((np.cumsum(needed) - 1)[frames])
        out = np.empty(frames.shape, self.dtype)
        # Each block takes a pass over the result, so it is at least as large.
        step = max(_BLOCK, out.size // offsets.size)
        for start in range(0, len(chosen), step):
            block = self._stack(chosen[start : start + step]).reshape(-1, offsets.size)
            own = (start <= turns) & (turns < start + step)
            out[own] = block[turns[own] - start, wanted[own]]
        return out[()]
