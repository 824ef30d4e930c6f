"""Write numbered frames, one after another."""

import os
import threading
from datetime import timedelta

import numpy as np
from numpy.typing import ArrayLike

from . import _native
from ._arguments import count
from ._arrays import Array, as_array, native_view
from ._conversion import warn_of_type
from ._errors import UsageError, warn
from ._experiment import Experiment, Origin
from ._header import Header, HeaderLike, for_writing
from ._image import Image, PixelState
from ._options import Path

# This stands for any longer delay, such as infinity.
_LONGEST_DELAY_S = 1e9


def _with_own_mask(image: Image, other: _native.Header | None) -> Array:
    """Return an image's pixels, masking those that another header would make valid."""
    replaced = Image(image.data, Header() if other is None else Header._of(other))
    lost = (image.mask() != PixelState.VALID) & (replaced.mask() == PixelState.VALID)
    return np.ma.masked_array(image.data, lost) if lost.any() else image.data


class SweepWriter:
    """Writes frames one by one, as CBF files or as NXmx. Use it in a ``with`` block.

    The name is a template such as ``run_####.cbf``, or that of one file such as ``run.nxs``.
    ``experiment`` is that of the first frame; the angle and the time move on for each later one.
    The other options are those of ``write``.

    Frames that come quickly are written together, so that their digests cost little. Each is in its
    file within ``flush_within_s`` seconds, as long as the disk keeps up. An NXmx file is in HDF5's
    SWMR mode until the block ends, and then gets the header of all its frames.

    Several threads may share a writer. Frames are then numbered as they arrive, and each has the
    angle of its number. A forked process must make a writer of its own.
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
        flush_within_s: float = 0.1,
    ) -> None:
        writer = _native.Writer(compression=compression, encoding=encoding, digest=digest)
        self._writer = writer
        path = os.path.abspath(template)
        self._is_nxmx = _native.names_nxmx(path)
        if self._is_nxmx and (compression or encoding):
            raise UsageError(f"{path}: compression and encoding are for CBF and imgCIF")
        if not flush_within_s >= 0:
            raise UsageError(f"flush_within_s must be 0 or more, not {flush_within_s}")
        self._engine = _native.SweepWriter(
            path,
            writer,
            count("first_number", first_number),
            count("threads", threads),
            timedelta(seconds=min(flush_within_s, _LONGEST_DELAY_S)),
        )
        self._experiment, self._full, self._origin = experiment, full, origin
        self._first_number, self._process = first_number, os.getpid()
        self._lock = threading.Lock()

    def write(self, array: ArrayLike | Image, header: HeaderLike | None = None) -> str:
        """Add the next frame, and return the name of its file.

        An ``Image`` keeps its header, unless you give another or the writer has an experiment.
        Either way, its pixels that are not valid stay so.
        """
        # The engine refuses this too, but a fork may have left the lock held for ever.
        if os.getpid() != self._process:
            raise UsageError("a forked process cannot use its parent's SweepWriter; make a new one")
        keeps_header = header is None and self._experiment is None
        if isinstance(array, Image) and keeps_header:
            header = array.header
        data = as_array(array.data if isinstance(array, Image) else array)
        # The header depends on the frame's number, so no other frame may come in between.
        with self._lock:
            step = self._engine.next_number() - self._first_number
            engine = for_writing(
                header, self._experiment, data.shape, self._full, self._origin, step
            )
            if isinstance(array, Image) and not keeps_header:
                data = _with_own_mask(array, engine)
            frame = native_view(data, engine)
            if not self._is_nxmx:
                warn_of_type(self._writer, data)
            return self._engine.push(frame)

    def flush(self) -> None:
        """Write the frames that are waiting."""
        if os.getpid() == self._process:
            self._engine.flush()

    def close(self) -> None:
        """End the sweep. Warn of older frames beyond the last, and of what an NXmx file lacks."""
        if os.getpid() == self._process:
            warn(None, self._engine.close())

    def __enter__(self) -> "SweepWriter":
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()
