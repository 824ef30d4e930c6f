"""One image in, one image out."""

import math

from numpy.typing import ArrayLike

from . import _native, _spare
from ._arrays import Inbound, as_array, has_masked_pixels, outbound
from ._calls import reading, size_of, writing
from ._conversion import warn_of_type
from ._errors import UsageError, warn
from ._experiment import Experiment, Origin
from ._header import Header, HeaderLike, for_writing
from ._image import Image, Report, arrived
from ._options import (
    Digest,
    Limits,
    Path,
    Source,
    Target,
    deliver,
    path_of,
    reader,
    resolve,
    with_dictionary,
)


def _decode(engine: _native.Reader, source: str | bytes) -> Inbound:
    if isinstance(source, bytes):
        return engine.read(source)
    spare = _spare.take()
    return engine.read(source) if spare is None else engine.read_reusing(source, spare)


def read(
    source: Source,
    digest: Digest = "verify",
    *,
    strict: bool = False,
    threads: int = 0,
    limits: Limits | None = None,
    external_root: Path | None = None,
) -> Image:
    """Read the first array of a path, of bytes or of a binary file object.

    gzip and bzip2 are unwrapped. ``digest="warn"`` salvages damaged pixels, and ``"skip"`` is
    several times faster. ``strict`` makes every warning an error. ``threads=0`` allows all cores.
    The content tells the format. A TIFF or ``.npy`` file is read whole, and HDF5 gives frame 1.
    The frames that a description points to may also lie below ``external_root``.
    """
    engine, resolved = reader(digest, strict, threads, limits, external_root), resolve(source)
    flat, of, shape, header = reading(size_of(resolved), lambda: _decode(engine, resolved))
    return arrived(_spare.lend(flat), of, shape, header, path_of(source))


def read_header(source: Source, *, strict: bool = False, limits: Limits | None = None) -> Header:
    """Read the header of the first array, and none of its pixels."""
    own, resolved = reader("skip", strict, 1, limits), resolve(source)
    engine = reading(size_of(resolved), lambda: own.read_header(resolved))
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
    padding: int | None = None,
    specification_order: bool = False,
) -> None:
    """Write an array of 1 to 3 axes, or an ``Image``, to a path or a binary file object.

    The array may have any strides and byte order. By default it is written as a detector would
    write it. A name that ends in ``.icf`` or ``.cif`` gives Base64, and ``.gz`` or ``.bz2`` after
    it wraps the file. ``.tif``, ``.npy``, ``.nxs`` and ``.png`` give those formats, and the
    name of any other image format is refused. An existing file is replaced only whole. The masked
    pixels of a masked array are written as bad pixels.

    ``header`` is a ``Header``, a dict of keywords and tags, or the lines of a detector header.
    ``experiment`` becomes a detector header, or a full imgCIF description if it needs one;
    ``full`` makes that choice. ``origin="center"`` keeps a full description's pixels in place by
    the dictionary's convention, which CBFlib follows; the default suits dxtbx.
    """
    if isinstance(array, Image):
        header = array.header if header is None and experiment is None else header
        array = array.data
    data, name = as_array(array), path_of(path)
    writer = _native.Writer(
        compression=compression,
        encoding=encoding,
        digest=digest,
        flat=flat,
        uncorrelated_sections=uncorrelated_sections,
        padding=padding,
        specification_order=specification_order,
    )
    frame = outbound(data, for_writing(header, experiment, data.shape, full, origin))
    if name is not None and _native.names_other_format(name):
        if compression or encoding:
            raise UsageError(f"{name}: compression and encoding are for CBF and imgCIF")
        if name.lower().endswith(".npy") and has_masked_pixels(data) and data.dtype.kind in "iu":
            warn(name, ["with no header, the marks of the masked pixels will be read as counts"])
        warn(name, writing(math.inf, writer, lambda own: _native.save(name, frame, own)))
    else:
        warn_of_type(writer, data)
        size = max(data.nbytes, size_of(name))
        content, findings = writing(size, writer, lambda own: own.write(name, frame))
        warn(None, findings)
        deliver(path, content)


def validate(
    source: Source, *, limits: Limits | None = None, dictionary: Path | None = None
) -> Report:
    """List each departure from the specification, and from a DDL2 dictionary if one is named.

    Every array that is in the file is decoded.
    """
    engine = with_dictionary(reader("warn", False, 0, limits), dictionary)
    resolved = resolve(source)
    return Report._of(*reading(size_of(resolved), lambda: engine.validate(resolved)))
