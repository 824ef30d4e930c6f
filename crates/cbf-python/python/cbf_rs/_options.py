"""Turn sources, targets and options into the form that the extension module takes."""

import os
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, BinaryIO, Literal, cast

from . import _native
from ._arguments import count, optional_count
from ._file_objects import BYTES, as_bytes, is_unopened

Path = str | os.PathLike[str]
Source = Path | bytes | bytearray | memoryview | BinaryIO
Target = Path | BinaryIO
Digest = Literal["verify", "warn", "skip"]
MarkerKind = Literal["none", "pilatus", "eiger", "xds"]


@dataclass(frozen=True)
class Limits:
    """Bounds on what a file may make the reader allocate.

    ``None`` keeps the default: 2 GiB for a decoded array, 2 GiB for an unwrapped gzip or bzip2
    file, 32 MiB of header, and 4 wrappers one inside another.
    """

    array_bytes: int | None = None
    unwrapped_bytes: int | None = None
    header_bytes: int | None = None
    nesting: int | None = None


@dataclass(frozen=True, kw_only=True)
class Picture:
    """How a PNG is drawn.

    Each dot shows the maximum of ``binning`` x ``binning`` pixels, so that spots stay visible.
    ``range`` gives the counts that are drawn white and black; by default they are chosen from the
    valid pixels. ``rings`` are resolutions in angstroms, or ``True`` for four at round values.
    """

    binning: int = 1
    range: tuple[float, float] | None = None
    log: bool = False
    rings: bool | Sequence[float] = False
    beam_center: bool = False


def reader(
    digest: Digest,
    strict: bool,
    threads: int,
    limits: Limits | None,
    external_root: Path | None = None,
) -> _native.Reader:
    if limits:
        for name in ("array_bytes", "unwrapped_bytes", "header_bytes", "nesting"):
            if not hasattr(limits, name):
                raise TypeError(f"limits must be a cbf_rs.Limits, not {limits!r:.60}")
            optional_count(name, getattr(limits, name))
    plain = _native.Reader(digest, strict, count("threads", threads), limits or None)
    if external_root is None:
        return plain
    return plain.with_external_root(os.path.abspath(external_root))


def with_choices(
    engine: _native.Reader, channel: str | None, markers: MarkerKind | None
) -> _native.Reader:
    if channel is not None:
        engine = engine.with_channel(channel)
    return engine if markers is None else engine.with_markers(markers)


def with_dictionary(engine: _native.Reader, dictionary: Path | None) -> _native.Reader:
    return engine if dictionary is None else engine.with_dictionary(os.fsdecode(dictionary))


def path_of(source: Source | Target) -> str | None:
    """Return the path, or ``None`` for bytes or a file object."""
    return os.fsdecode(source) if isinstance(source, str | os.PathLike) else None


def resolve(source: Source) -> str | bytes:
    """Return a source's path, or else its whole content."""
    if isinstance(source, str | os.PathLike):
        return os.fsdecode(source)
    if isinstance(source, BYTES):
        return bytes(source)
    if is_unopened(source):
        with cast(Any, source) as file:
            return as_bytes(file.read())
    if not hasattr(source, "read"):
        raise TypeError(f"a source is a path, bytes or a binary file object, not {source!r:.60}")
    return as_bytes(source.read())


def write_to_file_object(target: Target, content: bytes) -> None:
    """Write the content to a file object. A path has been written to already."""
    if not isinstance(target, str | os.PathLike):
        if not hasattr(target, "write"):
            raise TypeError(f"a target is a path or a binary file object, not {target!r:.60}")
        rest = memoryview(content)
        while rest:
            rest = rest[target.write(rest) or len(rest) :]
