"""One image in, one image out."""

from dataclasses import dataclass
from enum import IntEnum

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _native, _spare
from ._arrays import DTYPES, Array, outbound
from ._errors import Finding, warn
from ._experiment import Experiment, Origin
from ._header import Header, HeaderLike, for_writing
from ._options import Digest, Limits, Source, Target, deliver, path_of, reader, resolve


class PixelState(IntEnum):
    """What a pixel's value means."""

    VALID = 0
    GAP = 1
    BAD = 2
    UNDEFINED = 3
    OVERLOADED = 4
    UNDERLOADED = 5


@dataclass(eq=False)
class Image:
    """An array of the stored type, slowest axis first, with its header."""

    data: Array
    header: Header

    @property
    def experiment(self) -> Experiment:
        """What the header means."""
        return self.header.experiment

    def mask(self) -> NDArray[np.uint8]:
        """The ``PixelState`` of each pixel, so 0 where it is a measurement."""
        return _native.mask(outbound(self.data, self.header._engine)).reshape(self.data.shape)


def arrived(
    flat: Array, of: str, shape: list[int], engine: _native.Header, name: str | None
) -> Image:
    """The image that the engine has decoded. Its warnings are issued."""
    warn(name, engine.warnings())
    return Image(flat.view(DTYPES[of]).reshape(shape), Header._of(engine))


def read(
    source: Source,
    digest: Digest = "verify",
    *,
    strict: bool = False,
    threads: int = 0,
    limits: Limits | None = None,
) -> Image:
    """Read the first array of a path, of bytes or of a binary file object.

    gzip and bzip2 are unwrapped. ``digest="warn"`` salvages damaged pixels, and ``"skip"`` is
    several times faster. ``strict`` makes every warning an error. ``threads=0`` allows all cores.
    """
    engine, resolved = reader(digest, strict, threads, limits), resolve(source)
    if isinstance(resolved, str) and (spare := _spare.take()) is not None:
        flat, of, shape, header = engine.read_reusing(resolved, spare)
    else:
        flat, of, shape, header = engine.read(resolved)
    return arrived(_spare.lend(flat), of, shape, header, path_of(source))


def read_header(source: Source, *, strict: bool = False, limits: Limits | None = None) -> Header:
    """Read the header of the first array, and none of its pixels."""
    engine = reader("skip", strict, 1, limits).read_header(resolve(source))
    warn(path_of(source), engine.warnings())
    return Header._of(engine)


def write(
    path: Target,
    array: ArrayLike | Image,
    *,
    compression: str | None = None,
    encoding: str | None = None,
    header: HeaderLike | None = None,
    experiment: Experiment | None = None,
    full: bool | None = None,
    origin: Origin | None = None,
    digest: bool = True,
    flat: bool | None = None,
    uncorrelated_sections: bool | None = None,
) -> None:
    """Write an array of 1 to 3 axes, or an ``Image``, to a path or a binary file object.

    The array may have any strides and byte order. By default it is written as a detector would
    write it. A name that ends in ``.icf`` or ``.cif`` gives Base64, and ``.gz`` or ``.bz2`` after
    it wraps the file. An existing file is replaced only whole.

    ``header`` is a ``Header``, a dict of keywords and tags, or the lines of a detector header.
    ``experiment`` becomes a detector header, or a full imgCIF description if it needs one;
    ``full`` makes that choice. ``origin="center"`` keeps a full description's pixels in place by
    the dictionary's convention, which CBFlib follows; the default suits dxtbx.
    """
    if isinstance(array, Image):
        header = array.header if header is None and experiment is None else header
        array = array.data
    data = np.asarray(array)
    writer = _native.Writer(compression, encoding, digest, flat, uncorrelated_sections)
    engine = for_writing(header, experiment, data.shape, full, origin)
    deliver(path, writer.write(path_of(path), outbound(data, engine)))


@dataclass(frozen=True)
class Report:
    """A file's departures from the specification. It complies if they are all notes."""

    complies: bool
    findings: list[Finding]


def validate(source: Source, *, limits: Limits | None = None) -> Report:
    """List each departure from the specification. Every array is decoded."""
    complies, findings = reader("warn", False, 0, limits).validate(resolve(source))
    return Report(complies, [Finding(*fields) for fields in findings])
