"""Apply any of NumPy's indices to frames on disk, reading only the rectangle that it touches."""

import math
import operator
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ._arrays import Array, Bounds

# Reads a rectangle of the frames at some indices. The result has an axis for the frames.
Read = Callable[[Sequence[int], Bounds], Array]

# An index that needs more than reading is applied to a block of frames at a time. A block has
# enough frames for their digests to be computed side by side, and more if they are small.
_BLOCK_FRAMES = 16
_BLOCK_BYTES = 32 << 20


def _plain(part: Any) -> Any:
    """Return one part of an index as a slice, an integer, an array, ``None`` or ``...``."""
    if part is None or part is Ellipsis or isinstance(part, slice):
        return part
    if not isinstance(part, bool | np.bool_ | np.ndarray) and hasattr(part, "__index__"):
        return operator.index(part)
    array = np.asarray(part)
    if not array.size and not isinstance(part, np.ndarray):
        return array.astype(np.intp)
    if array.dtype.kind not in "biu":
        raise IndexError(
            "an index is made of integers, slices, None, ... and arrays of integers or booleans, "
            f"not of {part!r:.60}"
        )
    return int(array) if array.ndim == 0 and array.dtype != bool else array


def _is_mask(part: Any) -> bool:
    return isinstance(part, np.ndarray) and part.dtype == bool


def _axes_taken(part: Any) -> int:
    if _is_mask(part):
        return int(part.ndim)
    return 0 if part is None or part is Ellipsis else 1


def _checked(part: Any, axis: int, length: int) -> Any:
    """Return the positions that an integer or an array stands for, all from 0."""
    if isinstance(part, slice):
        return part
    extremes = (part,) if isinstance(part, int) else (part.min(), part.max()) if part.size else ()
    for index in extremes:
        if not -length <= int(index) < length:
            raise IndexError(f"index {index} is out of bounds for axis {axis} with size {length}")
    return part % length if isinstance(part, int) else part.astype(np.intp) % max(length, 1)


def _spelled_out(parts: list[Any], shape: tuple[int, ...]) -> list[Any]:
    """Return the same index with one part for each axis, besides those that take none."""
    missing = len(shape) - sum(map(_axes_taken, parts))
    ellipses = [place for place, part in enumerate(parts) if part is Ellipsis]
    if len(ellipses) > 1:
        raise IndexError("an index can have only one ellipsis")
    if missing < 0:
        raise IndexError(f"too many indices: the sweep has {len(shape)} axes")
    # An ellipsis stays, since it separates arrays even where it stands for no axis.
    place = ellipses[0] if ellipses else len(parts)
    spelled: list[Any] = []
    axis = 0
    filled: list[Any] = [*parts[:place], *[slice(None)] * missing, *parts[place:]]
    for part in filled:
        lengths = shape[axis : axis + _axes_taken(part)]
        if not lengths:
            spelled.append(part)
        elif not _is_mask(part):
            spelled.append(_checked(part, axis, lengths[0]))
        elif part.shape == lengths:
            spelled.extend(part.nonzero())
        else:
            raise IndexError(f"a boolean index of the shape {part.shape} does not match {lengths}")
        axis += len(lengths)
    return spelled


@dataclass(frozen=True)
class _Narrowed:
    """The positions that a part touches along its axis, and the part as it applies to those."""

    start: int
    stop: int
    part: Any


def _narrowed(part: Any, length: int) -> _Narrowed:
    if isinstance(part, int):
        return _Narrowed(part, part + 1, 0)
    if isinstance(part, slice):
        taken = range(length)[part]
        first, last = sorted((taken[0], taken[-1]))
        return _Narrowed(first, last + 1, slice(None, None, taken.step))
    first = int(part.min())
    return _Narrowed(first, int(part.max()) + 1, part - first)


def _forward_range(part: Any, length: int) -> range | None:
    """Return the positions of a part, if it is an integer in bounds or a slice without a step."""
    if type(part) is int and -length <= part < length:
        return range(part % length, part % length + 1)
    return range(length)[part] if isinstance(part, slice) and part.step is None else None


class Indexer:
    """Indexes a stack of this shape and type, whose pixels ``read`` gives."""

    def __init__(self, shape: tuple[int, ...], dtype: np.dtype[Any], read: Read) -> None:
        self._shape, self._dtype, self._read = shape, dtype, read

    def take(self, key: Any) -> Any:
        if isinstance(key, tuple) and len(key) == len(self._shape) == 3:
            ranges = [_forward_range(*pair) for pair in zip(key, self._shape, strict=True)]
            frames, rows, columns = ranges
            if frames and rows and columns:
                # This is the commonest index, and it would cost more to take apart than to read.
                block = self._read(frames, ((rows.start, rows.stop), (columns.start, columns.stop)))
                return block[tuple(0 if type(part) is int else slice(None) for part in key)]
        return self._take_any(key)

    def _take_any(self, key: Any) -> Any:
        parts = [_plain(part) for part in (key if isinstance(key, tuple) else (key,))]
        if len(parts) == 1 and _is_mask(parts[0]) and parts[0].shape == self._shape:
            return self._take_masked(parts[0])
        parts = _spelled_out(parts, self._shape)
        places = [place for place, part in enumerate(parts) if _axes_taken(part)]
        if self._is_empty(parts, places):
            return _stand_in(self._shape, self._dtype)[tuple(parts)].copy()

        # From here on, the parts apply to the rectangle that is read.
        spans = []
        for axis in range(max(len(self._shape) - 2, 1), len(self._shape)):
            narrowed = _narrowed(parts[places[axis]], self._shape[axis])
            parts[places[axis]] = narrowed.part
            spans.append((narrowed.start, narrowed.stop))
        bounds = (spans[0] if len(spans) == 2 else (0, 1), spans[-1])
        frames = parts[places[0]]
        if isinstance(frames, int):
            parts[places[0]] = 0
            return _owning(self._read([frames], bounds), parts)
        frame = (*self._shape[1 : -len(spans)], *(stop - start for start, stop in spans))
        return _ManyFrames(parts, places[0], frame, bounds, self._dtype, self._read).take(
            np.arange(*frames.indices(self._shape[0])) if isinstance(frames, slice) else frames
        )

    def _is_empty(self, parts: list[Any], places: list[int]) -> bool:
        for place, length in zip(places, self._shape, strict=True):
            if isinstance(parts[place], slice) and not range(length)[parts[place]]:
                return True
        arrays = [part for part in parts if isinstance(part, np.ndarray)]
        return any(not part.any() if _is_mask(part) else not part.size for part in arrays)

    def _take_masked(self, mask: Array) -> Array:
        """Take the pixels where a mask of the whole stack is true, without listing their places."""
        out = np.empty(np.count_nonzero(mask), self._dtype)
        frames = np.flatnonzero(mask.any(axis=tuple(range(1, mask.ndim))))
        bounds, done = _whole_bounds(self._shape[1:]), 0
        for start in range(0, len(frames), _BLOCK_FRAMES):
            block = frames[start : start + _BLOCK_FRAMES]
            values = self._read(block.tolist(), bounds)[mask[block]]
            out[done : done + len(values)] = values
            done += len(values)
        return out


def _whole_bounds(frame: tuple[int, ...]) -> Bounds:
    """Return the rows and the columns of all of a frame. A list of pixels is one row."""
    return (0, frame[-2] if len(frame) > 1 else 1), (0, frame[-1])


def _stand_in(shape: tuple[int, ...], dtype: np.dtype[Any]) -> Array:
    """Return an array of this shape that takes no memory."""
    return np.broadcast_to(np.zeros((), dtype), shape)


def _owning(block: Array, parts: list[Any]) -> Any:
    """Index a block. A view of only some of it is copied, so that the rest can be freed."""
    taken = block[tuple(parts)]
    is_partial_view = isinstance(taken, np.ndarray) and taken.size < block.size
    return taken.copy() if is_partial_view and taken.base is not None else taken


@dataclass(frozen=True)
class _ManyFrames:
    """An index whose part for the frames is a slice or an array."""

    parts: list[Any]
    # This is where that part is among the others.
    place: int
    # This is the shape of the rectangle of one frame.
    frame: tuple[int, ...]
    bounds: Bounds
    dtype: np.dtype[Any]
    read: Read

    def _with(self, frames: Any, other_arrays: Callable[[Array], Array] | None = None) -> Any:
        """Return the index with another part for the frames, and perhaps other arrays."""
        parts = list(self.parts)
        for place, part in enumerate(parts):
            if other_arrays and isinstance(part, np.ndarray) and part.ndim:
                parts[place] = other_arrays(part)
        parts[self.place] = frames
        return tuple(parts)

    def _block_length(self) -> int:
        return max(_BLOCK_FRAMES, _BLOCK_BYTES // (math.prod(self.frame) * self.dtype.itemsize))

    def take(self, frames: Array) -> Array:
        others = self.parts[: self.place] + self.parts[self.place + 1 :]
        if not any(isinstance(part, np.ndarray) for part in others):
            # The result then has the frames in order, each with the same pixels.
            one = _stand_in((1, *self.frame), self.dtype)[self._with(slice(None))]
            is_forward = all((it.step or 1) > 0 for it in others if isinstance(it, slice))
            if one.size == math.prod(self.frame) and is_forward:
                return self.read(frames.ravel().tolist(), self.bounds).reshape(
                    self._shape_for(frames)
                )
        if isinstance(self.parts[self.place], slice):
            return self._take_slice(frames)
        return self._take_points(frames)

    def _shape_for(self, frames: Array) -> tuple[int, ...]:
        before, after = self._around_frames()
        return (*before, *frames.shape, *after)

    def _around_frames(self) -> tuple[tuple[int, ...], tuple[int, ...]]:
        """Return the result's axes before and after those that the frames' part gives.

        NumPy shows where those are, if that part takes no frame.
        """
        stand_in = _stand_in((1, *self.frame), self.dtype)
        if isinstance(self.parts[self.place], slice):
            shape = stand_in[self._with(slice(0))].shape
        else:
            nothing = np.empty(0, np.intp)
            shape = stand_in[self._with(nothing, lambda _: nothing)].shape
        axis = shape.index(0)
        return shape[:axis], shape[axis + 1 :]

    def _take_slice(self, frames: Array) -> Array:
        before, after = self._around_frames()
        out, length = np.empty((*before, len(frames), *after), self.dtype), self._block_length()
        for start in range(0, len(frames), length):
            block = slice(start, start + length)
            place = (*[slice(None)] * len(before), block)
            out[place] = self.read(frames[block].tolist(), self.bounds)[self._with(slice(None))]
        return out

    def _take_points(self, frames: Array) -> Array:
        """Take frames that are broadcast with other arrays, as in ``sweep[f, rows, columns]``."""
        try:
            points = np.broadcast_shapes(
                *(it.shape for it in self.parts if isinstance(it, np.ndarray))
            )
        except ValueError as error:
            raise IndexError(f"the arrays of an index must match in shape: {error}") from None
        frames = frames.reshape((1,) * (len(points) - frames.ndim) + frames.shape)
        # The frame changes only along these axes of the points, which are moved to the front.
        axes = [axis for axis, length in enumerate(frames.shape) if length > 1]
        if not axes:
            one = self.read(frames.ravel().tolist(), self.bounds)
            return np.asarray(one[self._with(np.zeros_like(frames))])
        before, after = self._around_frames()
        out, front = np.empty((*before, *points, *after), self.dtype), list(range(len(axes)))
        by_frame = np.moveaxis(out, [len(before) + axis for axis in axes], front)

        order = np.argsort(frames, axis=None, kind="stable")
        distinct, starts = np.unique(frames.ravel()[order], return_index=True)
        length = self._block_length()
        for number, turns in enumerate(np.split(order, starts[length::length])):
            block = distinct[number * length : (number + 1) * length]
            chosen = np.unravel_index(turns, [frames.shape[axis] for axis in axes])

            def own(array: Array, chosen: Any = chosen) -> Array:
                return np.asarray(np.moveaxis(np.broadcast_to(array, points), axes, front)[chosen])

            in_block = np.searchsorted(block, frames.ravel()[turns])
            in_block = in_block.reshape(-1, *[1] * (len(points) - len(axes)))
            values = self.read(block.tolist(), self.bounds)[self._with(in_block, own)]
            by_frame[chosen] = np.moveaxis(values, len(before), 0)
        return out
