"""Write numbered frames, one after another."""

import os
import threading

from numpy.typing import ArrayLike

from . import _native
from ._arrays import as_array, native_view
from ._conversion import warn_of_type
from ._errors import UsageError, warn
from ._experiment import Experiment, Origin
from ._header import HeaderLike, for_writing
from ._options import Path


class SweepWriter:
    """Writes frames named after a template such as ``run_####.cbf``. Use it in a ``with`` block.

    ``experiment`` is that of the first frame; the angle and the time move on for each later one.
    The other options are those of ``write``. Frames are written in batches, so that their digests
    cost little, and the last batch when the block ends.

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
    ) -> None:
        writer = _native.Writer(compression=compression, encoding=encoding, digest=digest)
        self._writer = writer
        self._engine = _native.SweepWriter(os.path.abspath(template), writer, first_number, threads)
        self._experiment, self._full, self._origin = experiment, full, origin
        self._first_number, self._process = first_number, os.getpid()
        self._lock = threading.Lock()

    def write(self, array: ArrayLike, header: HeaderLike | None = None) -> str:
        """Add the next frame, and return the name that it will have."""
        # The engine refuses this too, but a fork may have left the lock held for ever.
        if os.getpid() != self._process:
            raise UsageError("a forked process cannot use its parent's SweepWriter; make a new one")
        data = as_array(array)
        # The header depends on the frame's number, so no other frame may come in between.
        with self._lock:
            step = self._engine.next_number() - self._first_number
            engine = for_writing(
                header, self._experiment, data.shape, self._full, self._origin, step
            )
            frame = native_view(data, engine)
            warn_of_type(self._writer, data)
            return self._engine.push(frame)

    def close(self) -> None:
        """Write the frames that are waiting, and warn of older frames beyond the last."""
        if os.getpid() == self._process:
            warn(None, self._engine.flush())

    def __enter__(self) -> "SweepWriter":
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()
