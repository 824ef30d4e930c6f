"""Data sets of many frames, and the jobs on them."""

from __future__ import annotations

import os
from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal

from . import _jobs, _native
from ._calls import Progress, watched
from ._conversion import Form, Output, conversion, output
from ._edits import as_text
from ._errors import Error, warn
from ._image import Image, Report, Statistics, arrived
from ._options import Path, with_dictionary
from ._stack import Stack
from ._table import Table

if TYPE_CHECKING:
    from typing_extensions import Unpack

How = Literal["sum", "mean", "max"]


@dataclass(frozen=True)
class Run:
    """The files whose names differ only in their numbers. Each pair is a first and a last."""

    template: str
    numbers: tuple[int, int]
    gaps: list[tuple[int, int]]
    angles_deg: tuple[float, float] | None
    sweep: Sweep


class Sweep(Stack):
    """The frames of a folder, a template such as ``run_####.cbf``, a stack or a list of paths.

    Files that each hold many frames are one data set, whose frames are numbered from 1.

    An EIGER master or an NXmx file is one too. Its frames have their stored values, and an image's
    ``mask`` has the file's pixel mask. Its links may also lead below ``external_root``, and so
    may those of an imgCIF description.

    They are in numeric order, and act as one read-only array whose first axis is the frame:
    ``sweep[10:20, :100]`` reads ten files. It can be pickled, so ``dask.array.from_array(sweep)``
    spreads it over a cluster. A frame that is missing, damaged, or unlike the others raises an
    error that names it; an iterator goes on with the next, and a job does the rest first.
    The options are those of ``read``.

    ``progress=True`` shows a long call's progress, and a function is called with the steps done
    and the steps in all. Ctrl-C stops the call, and leaves no file half written.
    """

    def __repr__(self) -> str:
        start = f" from {self.paths[0]!r}" if self.paths else ""
        return f"<Sweep of {len(self)} frames{start}>"

    @staticmethod
    def masters_in(folder: Path) -> list[str]:
        """The EIGER masters and the NXmx files of a folder, each of which is a sweep."""
        return _native.Sweep.masters_in(os.fsdecode(folder))

    def runs(self) -> list[Run]:
        """The runs that its files are of. XDS's files, and those without numbers, are of none."""
        return [
            Run(template, numbers, gaps, angles, self._of_run(paths))
            for template, numbers, gaps, angles, paths in self._engine.runs()
        ]

    def changes(self) -> list[str]:
        """A message for each run whose distance, wavelength or beam centre changes within it."""
        return watched(self._engine.changes)

    def table(
        self, *keys: str, skip_bad: bool = False, progress: Progress = False
    ) -> dict[str, list[Any]]:
        """A column for each field, keyword or tag, ready for pandas. Only headers are read.

        With no keys, it has the angles, the exposure, the beam and the time. A value that a header
        lacks is ``None``, with a warning, and with ``skip_bad`` so is all of a bad frame's row.
        """
        table, engine = Table(keys or _native.USUAL_COLUMNS), self._engine
        _jobs.run(lambda watch: engine.visit_headers(table.add, watch), progress, skip_bad)
        warn(None, table.absences())
        return table.columns

    def statistics(self, *, progress: Progress = False) -> Statistics:
        """The figures of all the frames together. No pixels are kept."""
        return Statistics(**watched(self._engine.statistics, progress, len(self)))

    def verify(self, *, progress: Progress = False) -> list[Error]:
        """Decode every array of every frame, and give the error of each bad frame."""
        watch = _native.Watch()
        watched(self._engine.verify, progress, watch=watch)
        warn(None, watch.notes())
        return watch.errors()

    def validate(
        self, *, dictionary: Path | None = None, progress: Progress = False
    ) -> list[Report]:
        """Each file's departures from the specification, and from a dictionary if one is named."""
        engine, reader = self._engine, with_dictionary(self._reader(), dictionary)
        count = len(engine.whole_files().paths())
        reports = watched(lambda watch: engine.validate(reader, watch), progress, count)
        return [Report._of(*report) for report in reports]

    def merge(self, how: How = "sum", *, progress: Progress = False) -> Image:
        """All the frames as one image, whose header has their angles and their exposure together.

        A pixel that is marked in any frame is marked in it. The files must be one whole run.
        """
        engine = self._engine
        merged = watched(lambda watch: _native.merge(engine, how, watch), progress, len(self))
        return arrived(*merged, None)

    def merge_to(
        self,
        target: Path,
        how: How = "sum",
        *,
        every: int | None = None,
        allow_mixture: bool = False,
        no_clobber: bool = False,
        progress: Progress = False,
        **form: Unpack[Form],
    ) -> int:
        """As ``merge``, to a file, or ``every`` so many frames to a template or a folder.

        It gives the number of files. The other options are those of ``convert``.
        """
        place, merging = output(target, every is not None, no_clobber), (how, every, allow_mixture)
        engine, made = self._engine, self._conversion(place, False, form)
        return _jobs.run(lambda it: _native.merge_to(engine, merging, made, place, it), progress)

    def convert(
        self,
        target: Path,
        *,
        skip_bad: bool = False,
        no_clobber: bool = False,
        progress: Progress = False,
        **form: Unpack[Form],
    ) -> int:
        """Write the frames to a folder or a template, or to one ``.npy`` or ``.nxs`` stack.

        The format is that of the name, or the extension ``to``. ``dtype`` and ``clamp`` are as for
        ``Image.astype``, and ``crop`` as for ``Image.crop``. ``template`` is a header for the first
        frame, which moves on for the others. ``array`` picks one of each file, and ``picture`` is
        for PNG. The choices of how an array is stored are those of ``write``.

        It gives the number of frames. With ``skip_bad`` a bad one is left out with a warning.
        """
        place = output(target, True, no_clobber)
        engine, made = self._engine, self._conversion(place, skip_bad, form)
        return _jobs.run(
            lambda watch: _native.convert_sweep(engine, made, place, watch), progress, skip_bad
        )

    def _conversion(self, place: Output, skip_bad: bool, form: Form) -> _native.Conversion:
        return conversion(place, self.shape[1:] if "crop" in form else (), skip_bad, **form)

    def edit(
        self,
        values: Mapping[str, Any],
        target: Path | None = None,
        *,
        no_clobber: bool = False,
        progress: Progress = False,
    ) -> int:
        """Set fields, keywords and tags in every header, in place or in a folder or a template.

        The edits are tried on all the files before one is changed. It gives the number of files.
        """
        engine, texts = self._engine, [(key, as_text(value)) for key, value in values.items()]
        place = None if target is None else output(target, True, no_clobber)
        return _jobs.run(lambda watch: _native.edit(engine, texts, place, watch), progress)

    def describe(
        self,
        target: Path,
        address: str | None = None,
        *,
        inside: str = "",
        no_clobber: bool = False,
        progress: Progress = False,
    ) -> None:
        """Write one imgCIF description, which points to the frames where they will lie.

        ``address`` is that of their folder or of an archive, and ``inside`` their folder in that.
        With no address it points to them where they are, in or below its own folder.
        """
        engine, place = self._engine, output(target, False, no_clobber)
        _jobs.run(lambda watch: _native.describe(engine, address, inside, place, watch), progress)

    def pack(
        self,
        folder: Path,
        to: _jobs.Wrapper = "gz",
        *,
        no_clobber: bool = False,
        progress: Progress = False,
    ) -> int:
        """As ``cbf_rs.pack``, for its own files alone."""
        return _jobs.copy(self._engine, folder, to, no_clobber, self._reader(), progress)
