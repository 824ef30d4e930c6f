"""Read, write and validate single images."""

import math

from numpy.typing import ArrayLike

from . import _native, _spare
from ._arrays import NativeImage, as_array, has_masked_pixels, native_view
from ._calls import reading, size_of, writing
from ._conversion import warn_of_type
from ._errors import UsageError, warn
from ._experiment import Experiment, Origin
from ._header import Header, HeaderLike, for_writing
from ._image import Image, Report, wrap_image
from ._options import (
    Digest,
    Limits,
    MarkerKind,
    Path,
    Source,
    Target,
    path_of,
    reader,
    resolve,
    with_choices,
    with_dictionary,
    write_to_file_object,
)


def _decode(engine: _native.Reader, source: str | bytes) -> NativeImage:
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
    channel: str | None = None,
    markers: MarkerKind | None = None,
) -> Image:
    """Read the first array of a path, of bytes or of a binary file object.

    >>> image = cbf_rs.read("frame_0001.cbf")
    >>> image.data.shape, image.experiment.distance_mm
    ((619, 487), 90.0)

    The format is recognised from the content, and gzip and bzip2 are unwrapped. A TIFF or ``.npy``
    file is read whole. An HDF5 file gives its first frame.

    ``digest="warn"`` returns damaged pixels with a warning, and ``digest="skip"`` is several times
    faster. ``strict`` turns every warning into an error. ``threads=0`` uses all the cores. The
    files that an imgCIF description points to may also lie below ``external_root``.

    In an HDF5 file, a path such as ``"scan.h5::/entry/saxs"`` chooses the frames, and ``channel``
    one of their thresholds. ``markers`` says which values mark gaps and bad pixels, whatever the
    file says.
    """
    engine = with_choices(reader(digest, strict, threads, limits, external_root), channel, markers)
    resolved = resolve(source)
    flat, element_type, shape, header = reading(
        size_of(resolved), lambda: _decode(engine, resolved)
    )
    return wrap_image(_spare.recyclable(flat), element_type, shape, header, path_of(source))


def read_header(
    source: Source,
    *,
    strict: bool = False,
    limits: Limits | None = None,
    channel: str | None = None,
    markers: MarkerKind | None = None,
) -> Header:
    """Read the header of the first array, without decoding any pixels."""
    own = with_choices(reader("skip", strict, 1, limits), channel, markers)
    resolved = resolve(source)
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

    >>> cbf_rs.write("new.cbf", pixels, header={"Wavelength": 0.9795})

    The array may have any strides and byte order. By default it is written as a detector would
    write it. The masked pixels of a masked array are written as bad pixels. An existing file is
    replaced whole or not at all.

    A name that ends in ``.icf`` or ``.cif`` gives Base64 text, and a further ``.gz`` or ``.bz2``
    wraps the file. ``.tif``, ``.npy``, ``.nxs`` and ``.png`` give those formats. The name of any
    other image format is refused.

    ``header`` is a ``Header``, a dict of keywords and tags, or the lines of a miniCBF header.
    ``experiment`` becomes a miniCBF header, or a full imgCIF header if it needs one; ``full``
    overrides that choice. In a full header, ``origin="center"`` places the pixels by the
    dictionary's convention, which CBFlib follows. The default suits dxtbx.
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
    frame = native_view(data, for_writing(header, experiment, data.shape, full, origin))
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
        write_to_file_object(path, content)


def validate(
    source: Source, *, limits: Limits | None = None, dictionary: Path | None = None
) -> Report:
    """List each departure from the specification, and from a DDL2 dictionary if one is named.

    Every array that is in the file is decoded.
    """
    engine = with_dictionary(reader("warn", False, 0, limits), dictionary)
    resolved = resolve(source)
    return Report._of(*reading(size_of(resolved), lambda: engine.validate(resolved)))
