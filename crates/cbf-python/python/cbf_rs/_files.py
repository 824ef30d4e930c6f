"""Read, write and validate single images."""

import io
import math
import weakref
from collections.abc import Iterator
from typing import Any, cast

import numpy as np
from numpy.typing import ArrayLike

from . import _native, _spare
from ._arguments import optional_count
from ._arrays import (
    Array,
    NativeImage,
    NativeView,
    as_array,
    has_masked_pixels,
    is_plain_output,
    native_view,
    type_name,
)
from ._calls import reading, size_of, writing
from ._conversion import warn_of_type
from ._errors import UsageError, warn
from ._experiment import Experiment, Origin
from ._file_objects import (
    BYTES,
    FileStorage,
    can_seek,
    is_unopened,
    read_one_file,
    reading_function,
    storage_of,
)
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


def _borrowed(source: Source) -> str | Array:
    """Return a source's path, or its bytes. Those of a buffer are not copied."""
    if isinstance(source, BYTES) and memoryview(source).c_contiguous:
        return np.frombuffer(source, np.uint8)
    is_file_object = path_of(source) is None and hasattr(source, "read")
    resolved = read_one_file(source) if is_file_object else resolve(source)
    return resolved if isinstance(resolved, str) else np.frombuffer(resolved, np.uint8)


def _decode(engine: _native.Reader, source: str | Array) -> NativeImage:
    spare = _spare.take() if isinstance(source, str) else None
    if isinstance(source, str) and spare is not None:
        return engine.read_reusing(source, spare)
    return engine.read(source)


def _read_into(engine: _native.Reader, source: str | Array, out: Array, name: str | None) -> Image:
    if not isinstance(out, np.ndarray) or not is_plain_output(out) or out.dtype == bool:
        raise UsageError("out must be a writable, C-contiguous array of numbers")
    flat, element_type = out.reshape(-1).view(np.uint8), type_name(out.dtype)
    # The call is not abandoned on Ctrl-C, since it would go on writing into the caller's array.
    shape, header = engine.read_into(source, flat, element_type)
    return wrap_image(out.reshape(-1), element_type, shape, header, name)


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
    out: Array | None = None,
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

    With ``out``, the pixels are converted exactly into that array, which must have their number. A
    file object that can seek is left at the next CBF, if it holds several one after another.
    """
    engine = with_choices(reader(digest, strict, threads, limits, external_root), channel, markers)
    resolved = _borrowed(source)
    if out is not None:
        return _read_into(engine, resolved, out, path_of(source))
    flat, element_type, shape, header = reading(
        size_of(resolved), lambda: _decode(engine, resolved)
    )
    return wrap_image(_spare.recyclable(flat), element_type, shape, header, path_of(source))


class _StreamImages(Iterator[Image]):
    """An iterator that, unlike a generator, continues after an error."""

    def __init__(self, engine: _native.Reader, source: Source) -> None:
        self._name = path_of(source)
        file: Any = source
        if self._name is not None:
            file = open(self._name, "rb")  # noqa: SIM115
            weakref.finalize(self, file.close)
        elif isinstance(source, BYTES) or not hasattr(source, "read"):
            file = io.BytesIO(cast(bytes, resolve(source)))
        self._frames = _native.StreamFrames(engine, reading_function(file))

    def __next__(self) -> Image:
        frame = self._frames.next()
        if frame is None:
            raise StopIteration
        return wrap_image(*frame, self._name)


def read_frames(
    source: Source,
    digest: Digest = "verify",
    *,
    strict: bool = False,
    threads: int = 0,
    limits: Limits | None = None,
    markers: MarkerKind | None = None,
) -> Iterator[Image]:
    """Iterate over a stream of CBF files, one after another, such as a pipe or a socket gives.

    >>> for image in cbf_rs.read_frames(sys.stdin.buffer):
    ...     print(image.statistics().sum)

    Each frame comes as soon as its last byte has arrived. A damaged one raises an error, after
    which the iterator continues with the next. The options are those of ``read``.
    """
    return _StreamImages(
        with_choices(reader(digest, strict, threads, limits), None, markers), source
    )


def _header_in(storage: FileStorage, engine: _native.Reader) -> _native.Header:
    return reading(math.inf, lambda: _native.Sweep.of_storages([storage], engine).header(0))


def read_header(
    source: Source,
    *,
    strict: bool = False,
    limits: Limits | None = None,
    channel: str | None = None,
    markers: MarkerKind | None = None,
) -> Header:
    """Read the header of the first array, without decoding any pixels.

    Of a file object that can seek, only the needed bytes are read, and it stays where it is.
    """
    own = with_choices(reader("skip", strict, 1, limits), channel, markers)
    if is_unopened(source):
        engine = _header_in(storage_of(source), own)
    elif path_of(source) is None and hasattr(source, "read") and can_seek(source):
        engine = _header_in(storage_of(source, cast(Any, source).tell()), own)
    else:
        resolved = resolve(source)
        engine = reading(size_of(resolved), lambda: own.read_header(resolved))
    warn(path_of(source), engine.warnings())
    return Header._of(engine)


def _is_stack(data: Array, header: HeaderLike | None, experiment: Experiment | None) -> bool:
    """Return whether an array's first axis is the frame. It may also be a detector's modules."""
    if data.ndim != 3:
        return data.ndim == 4
    if experiment is None and isinstance(header, Header):
        experiment = header.experiment
    panels = experiment.panels if experiment else []
    return len(panels) < 2 or sum(math.prod(it.size_px) for it in panels) <= math.prod(
        data.shape[1:]
    )


def _frames_of(
    stack: Array,
    header: HeaderLike | None,
    experiment: Experiment | None,
    full: bool | None,
    origin: Origin | None,
) -> list[NativeView]:
    frames = []
    for step, frame in enumerate(stack):
        engine = for_writing(header, experiment, frame.shape, full, origin, step)
        if experiment is None and engine is not None:
            engine = engine.advanced(step)
        frames.append(native_view(frame, engine))
    return frames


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
    other image format is refused. NXmx also takes a stack, whose first axis is the frame. The
    header is then the first frame's, and its angle and time move on for each later one.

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
        padding=optional_count("padding", padding, greatest=65535),
        specification_order=specification_order,
    )
    if name is not None and _native.names_other_format(name) and (compression or encoding):
        raise UsageError(f"{name}: compression and encoding are for CBF and imgCIF")
    if name is not None and _native.names_nxmx(name) and _is_stack(data, header, experiment):
        frames = _frames_of(data, header, experiment, full, origin)
        warn(name, writing(math.inf, writer, lambda own: _native.save_stack(name, frames, own)))
        return
    frame = native_view(data, for_writing(header, experiment, data.shape, full, origin))
    if name is not None and _native.names_other_format(name):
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
