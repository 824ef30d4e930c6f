"""Run jobs on many frames, and pack or unpack a tree of files."""

import os
from collections.abc import Callable
from typing import Literal, TypeVar

from . import _native
from ._calls import Progress, monitored
from ._errors import Error, warn
from ._options import Limits, Path, reader

T = TypeVar("T")
Wrapper = Literal["gz", "bz2"]
# Warnings name this many bad frames, and only count the rest.
_MAX_NAMED = 20


def run(work: Callable[[_native.CallMonitor], T], progress: Progress, skip_bad: bool = False) -> T:
    """Run a job and issue its warnings.

    A job goes on past bad frames, which are reported at the end. The first one's error is raised,
    unless ``skip_bad`` is set.
    """
    monitor = _native.CallMonitor()
    try:
        result = monitored(work, progress, monitor=monitor)
    except Error as error:
        warn(None, monitor.notes())
        causes = monitor.errors()
        _warn_of(causes[1:])
        raise error from next(iter(causes), None)
    warn(None, monitor.notes())
    errors = monitor.errors()
    _warn_of(errors if skip_bad else errors[1:])
    if errors and not skip_bad:
        raise errors[0]
    return result


def _warn_of(errors: list[Error]) -> None:
    warn(None, map(str, errors[:_MAX_NAMED]))
    if len(errors) > _MAX_NAMED:
        warn(None, [f"{len(errors) - _MAX_NAMED} more frames or files are bad"])


def copy(
    source: _native.Sweep | str,
    folder: Path,
    to: Wrapper | None,
    no_clobber: bool,
    engine: _native.Reader,
    progress: Progress,
) -> int:
    """Pack the source in the wrapper ``to``, or unpack it if that is ``None``."""
    destination = os.path.abspath(folder)
    return run(lambda it: _native.pack(source, destination, to, no_clobber, engine, it), progress)


def _tree(source: Path, engine: _native.Reader) -> _native.Sweep | str:
    path = os.path.abspath(source)
    return path if os.path.isdir(path) else _native.Sweep.open(path, engine)


def pack(
    source: Path,
    folder: Path,
    to: Wrapper = "gz",
    *,
    no_clobber: bool = False,
    threads: int = 0,
    limits: Limits | None = None,
    progress: Progress = False,
) -> int:
    """Copy a tree, a template's files or one file to a folder, compressing each frame.

    Other files, links, times and permissions are copied unchanged, and each output is checked.
    Return the number of files. If the call is interrupted, make it again.
    """
    engine = reader("verify", False, threads, limits)
    return copy(_tree(source, engine), folder, to, no_clobber, engine, progress)


def unpack(
    source: Path,
    folder: Path,
    *,
    no_clobber: bool = False,
    threads: int = 0,
    limits: Limits | None = None,
    progress: Progress = False,
) -> int:
    """Undo ``pack``, byte for byte."""
    engine = reader("verify", False, threads, limits)
    return copy(_tree(source, engine), folder, None, no_clobber, engine, progress)
