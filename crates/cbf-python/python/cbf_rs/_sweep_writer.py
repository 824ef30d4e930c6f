"""Numbered frames, written one after another."""

import os

from numpy.typing import ArrayLike

from . import _native
from ._arrays import as_array, outbound
from ._conversion import warn_of_type
from ._experiment import Experiment, Origin
from ._header import HeaderLike, for_writing
from ._options import Path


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
        writer = _native.Writer(compression=compression, encoding=encoding, digest=digest)
        self._writer = writer
        self._engine = _native.SweepWriter(os.path.abspath(template), writer, first_number, threads)
        self._experiment, self._full, self._count = experiment, full, 0
        self._origin = origin

    def write(self, array: ArrayLike, header: HeaderLike | None = None) -> str:
        """Add the next frame, and give the name that it will have."""
        data = as_array(array)
        engine = for_writing(
            header, self._experiment, data.shape, self._full, self._origin, self._count
        )
        frame = outbound(data, engine)
        warn_of_type(self._writer, data)
        self._count += 1
        return self._engine.push(frame)

    def close(self) -> None:
        """Write the frames that are waiting."""
        self._engine.flush()

    def __enter__(self) -> "SweepWriter":
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()
