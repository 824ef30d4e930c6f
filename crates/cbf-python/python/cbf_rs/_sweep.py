"""The ``Sweep`` class, with the jobs on a data set."""

from __future__ import annotations

import math
import os
from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any, Literal

from . import _jobs, _native
from ._arguments import optional_count
from ._calls import Progress, monitored, reading
from ._conversion import MergeOptions, Output, OutputOptions, conversion, output
from ._edits import as_text
from ._errors import Error, UsageError, warn
from ._experiment import Origin
from ._image import Image, Report, Statistics, wrap_image
from ._options import Path, with_dictionary
from ._stack import Stack
from ._table import Table

if TYPE_CHECKING:
    from typing_extensions import Unpack

How = Literal["sum", "mean", "max"]


@dataclass(frozen=True)
class Run:
    """The files whose names differ only in their numbers. Each pair is (first, last)."""

    template: str
    numbers: tuple[int, int]
    gaps: list[tuple[int, int]]
    angles_deg: tuple[float, float] | None
    sweep: Sweep


class Sweep(Stack):
    """The frames of a data set, as one read-only array whose first axis is the frame.

    >>> sweep = cbf_rs.Sweep("data/run_####.cbf")
    >>> corner = sweep[10:20, :100, :100]  # This reads ten files.

    The source is a folder, a name template, a file of many frames, or a list of files. A list is
    put in numeric order, unless ``keep_order`` is set. Files that each hold many frames form one
    data set, whose frames are numbered from 1. With ``join_panels``, the arrays of a CBF that are
    panels of one frame are read as that frame. The other options are those of ``read``.

    A file may also be bytes or a binary file object, such as one of fsspec. Only the bytes that are
    needed are read. A master finds its data files in the list, or else through fsspec.

    An HDF5 file is a sweep too, and ``"scan.h5::/entry/saxs"`` chooses among its stacks.
    Its frames have their stored values, and an
    image's ``mask`` includes the detector mask. Its links, like those of an imgCIF description, may
    also lead below ``external_root``.

    A frame that is missing, damaged, or unlike the others raises an error that names it. An
    iterator then continues with the next frame, and a job finishes the other frames first.

    A sweep can be pickled, so ``dask.array.from_array(sweep)`` spreads it over a cluster.
    ``progress=True`` shows the progress of a long call, and a function given as ``progress`` is
    called with the steps done and the total. Ctrl-C stops the call, and leaves no file half
    written.
    """

    def __repr__(self) -> str:
        start = f" from {self.paths[0]!r}" if self.paths else ""
        return f"<Sweep of {len(self)} frames{start}>"

    @staticmethod
    def masters_in(folder: Path) -> list[str]:
        """List the EIGER masters and the NXmx files in a folder. Each opens as a sweep."""
        return _native.Sweep.masters_in(os.fsdecode(folder))

    def other_stacks(self) -> dict[str, tuple[int, ...]]:
        """Return the other stacks and channels of the first frame's HDF5 file, with their shapes.

        Each key is a name that ``Sweep`` opens. A shape is empty if it is not known yet.
        """
        if self._storages:
            raise UsageError("other stacks are opened by their names, so the file needs a path")
        own, path = self._reader(), self.paths[0]
        stacks = reading(math.inf, lambda: own.other_stacks(path))
        return {name: tuple(shape) for name, shape in stacks}

    def runs(self) -> list[Run]:
        """Return the runs among the files. XDS's files and unnumbered ones belong to none."""
        return [
            Run(template, numbers, gaps, angles, self._of_run(index, paths))
            for index, (template, numbers, gaps, angles, paths) in enumerate(self._engine.runs())
        ]

    def changes(self) -> list[str]:
        """Return a message for each run whose distance, wavelength or beam centre changes."""
        return monitored(self._engine.changes)

    def table(
        self, *keys: str, skip_bad: bool = False, progress: Progress = False
    ) -> dict[str, list[Any]]:
        """Return a column for each field, keyword, tag or HDF5 dataset, ready for pandas.

        A key that begins with ``/`` is the path of a dataset, such as an ion chamber's.

        Only headers are read. Without keys, the columns are the angles, the exposure, the beam and
        the time. A value that a header lacks is ``None``, with a warning. With ``skip_bad``, a bad
        frame's whole row is ``None``.
        """
        table, engine = Table(keys or _native.USUAL_COLUMNS), self._engine
        _jobs.run(lambda monitor: engine.visit_headers(table.add, monitor), progress, skip_bad)
        for key in keys:
            if key.startswith("/"):
                read = partial(engine.values_of, key, table.is_read)
                table.columns[key] = monitored(read)
        warn(None, table.absences())
        return table.columns

    def statistics(self, *, progress: Progress = False) -> Statistics:
        """Return the statistics of all the frames together. No pixels are kept."""
        return Statistics(**monitored(self._engine.statistics, progress, len(self)))

    def verify(self, *, progress: Progress = False) -> list[Error]:
        """Decode every array of every frame, and return the error of each bad frame."""
        monitor = _native.CallMonitor()
        monitored(self._engine.verify, progress, monitor=monitor)
        warn(None, monitor.notes())
        return monitor.errors()

    def validate(
        self, *, dictionary: Path | None = None, progress: Progress = False
    ) -> list[Report]:
        """Check each file against the specification, and against a dictionary if given."""
        engine, reader = self._engine, with_dictionary(self._reader(), dictionary)
        count = len(engine.whole_files().paths())
        reports = monitored(lambda monitor: engine.validate(reader, monitor), progress, count)
        return [Report._of(*report) for report in reports]

    def merge(self, how: How = "sum", *, progress: Progress = False) -> Image:
        """Merge all the frames into one image, with their angles and exposures together.

        A pixel that is marked in any frame is marked in the result. The files must be one whole
        run.
        """
        engine = self._engine
        merged = monitored(lambda monitor: _native.merge(engine, how, monitor), progress, len(self))
        return wrap_image(*merged, None)

    def merge_to(
        self,
        target: Path,
        how: How = "sum",
        *,
        every: int | None = None,
        allow_mixture: bool = False,
        no_clobber: bool = False,
        progress: Progress = False,
        **options: Unpack[OutputOptions],
    ) -> int:
        """Merge the frames into a file, or each group of ``every`` into a template or folder.

        Return the number of files. The other options are those of ``convert``.
        """
        destination = output(target, every is not None, no_clobber)
        merge_options = MergeOptions(how, optional_count("every", every), allow_mixture)
        engine, prepared = self._engine, self._conversion(destination, False, options)
        return _jobs.run(
            lambda it: _native.merge_to(engine, merge_options, prepared, destination, it), progress
        )

    def convert(
        self,
        target: Path,
        *,
        skip_bad: bool = False,
        no_clobber: bool = False,
        progress: Progress = False,
        **options: Unpack[OutputOptions],
    ) -> int:
        """Write the frames to a folder or a template, or to one ``.npy`` or ``.nxs`` stack.

        The format comes from the target's name, or from the extension ``to``. ``dtype`` and
        ``clamp`` are as for ``Image.astype``, and ``crop`` is as for ``Image.crop``. ``template``
        is a header for the first frame, which is advanced for the others. ``set`` corrects values
        in the outputs as ``edit`` does, and also takes ``rotation_axis``. ``array`` picks one array
        of each file, and ``picture`` sets how a PNG is drawn. The storage options are those of
        ``write``.

        Return the number of frames. With ``skip_bad``, a bad frame is left out with a warning.
        """
        destination = output(target, True, no_clobber)
        engine, prepared = self._engine, self._conversion(destination, skip_bad, options)
        return _jobs.run(
            lambda monitor: _native.convert_sweep(engine, prepared, destination, monitor),
            progress,
            skip_bad,
        )

    def _conversion(
        self, destination: Output, skip_bad: bool, options: OutputOptions
    ) -> _native.Conversion:
        return conversion(
            destination, self.shape[1:] if "crop" in options else (), skip_bad, **options
        )

    def edit(
        self,
        values: Mapping[str, Any],
        target: Path | None = None,
        *,
        no_clobber: bool = False,
        progress: Progress = False,
    ) -> int:
        """Set fields, keywords and tags in every header, in place or in a folder or a template.

        A new start angle is the first frame's, and a new increment moves the later frames. The
        edits are tried on all the files before one is changed. Return the number of files.
        """
        engine, texts = self._engine, [(key, as_text(value)) for key, value in values.items()]
        destination = None if target is None else output(target, True, no_clobber)
        return _jobs.run(
            lambda monitor: _native.edit(engine, texts, destination, monitor), progress
        )

    def describe(
        self,
        target: Path,
        address: str | None = None,
        *,
        inside: str = "",
        origin: Origin | None = None,
        no_clobber: bool = False,
        progress: Progress = False,
    ) -> None:
        """Write an imgCIF description: one file with the geometry, which points to the frames.

        ``address`` is where the frames will be published, as a folder or an archive, and ``inside``
        is their folder within that. Without an address, the description points to the frames where
        they are now, which must be in or below its own folder. With ``origin="center"``, the panel
        counts from the first pixel's centre, as the imgCIF dictionary says.
        """
        engine, destination = self._engine, output(target, False, no_clobber)
        _jobs.run(
            lambda monitor: _native.describe(engine, address, inside, origin, destination, monitor),
            progress,
        )

    def pack(
        self,
        folder: Path,
        to: _jobs.Wrapper = "gz",
        *,
        no_clobber: bool = False,
        progress: Progress = False,
    ) -> int:
        """Like ``cbf_rs.pack``, but for the sweep's own files only."""
        return _jobs.copy(self._engine, folder, to, no_clobber, self._reader(), progress)
