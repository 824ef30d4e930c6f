"""What the jobs on many frames share, and those on a tree of files."""

import os
from collections.abc import Callable
from typing import Literal, TypeVar

from . import _native
from ._calls import Progress, watched
from ._errors import Error, warn
from ._options import Limits, Path, reader

T = TypeVar("T")
Wrapper = Literal["gz", "bz2"]
# The bad frames beyond these are only counted.
_MOST_NAMED = 20


def run(work: Callable[[_native.Watch], T], progress: Progress, skip_bad: bool = False) -> T:
    """Do a job, and issue its warnings. It has gone on past bad frames, which are told last.

    The first of them is raised, unless they were to be skipped.
    """
    watch = _native.Watch()
    try:
        result = watched(work, progress, watch=watch)
    except Error as error:
        warn(None, watch.notes())
        causes = watch.errors()
        _warn_of(causes[1:])
        raise error from next(iter(causes), None)
    warn(None, watch.notes())
    errors = watch.errors()
    _warn_of(errors if skip_bad else errors[1:])
    if errors and not skip_bad:
        raise errors[0]
    return result


def _warn_of(errors: list[Error]) -> None:
    warn(None, map(str, errors[:_MOST_NAMED]))
    if len(errors) > _MOST_NAMED:
        warn(None, [f"{len(errors) - _MOST_NAMED} more frames or files are bad"])


def copy(
    source: _native.Sweep | str,
    folder: Path,
    to: Wrapper | None,
    no_clobber: bool,
    engine: _native.Reader,
    progress: Progress,
) -> int:
    """With no wrapper, it unpacks."""
    place = os.path.abspath(folder)
    return run(lambda it: _native.pack(source, place, to, no_clobber, engine, it), progress)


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
    """Copy a tree, a template's files or a file to a folder, with each frame wrapped.

    Other files, links, times and permissions are copied as they are, and each output is checked.
    It gives the number of files. If it is interrupted, call it again.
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
