"""Read and write the Crystallographic Binary File format (CBF), and its text form imgCIF.

Use ``read`` and ``write`` for one image, ``open`` for a file of many arrays, and ``Sweep`` for a
data set. If a file's pixels are sound you get them, with a ``FileWarning`` for anything else that
is wrong. If the pixels are in doubt, an ``Error`` is raised.

The GIL is released while files are worked on, and Ctrl-C stops a long call.
``cbf_rs.fabio.register()`` makes fabio read through this package.
"""

from . import fabio as fabio
from ._document import Document, edit_header, open
from ._errors import (
    DigestError,
    Error,
    FileError,
    FileWarning,
    Finding,
    IncompleteError,
    LimitError,
    MalformedError,
    NoArrayError,
    UnsupportedError,
    UsageError,
)
from ._experiment import Experiment, GoniometerAxis, Scan
from ._files import read, read_frames, read_header, validate, write
from ._header import Header, Storage
from ._image import Image, PixelState, Report, Statistics
from ._jobs import pack, unpack
from ._native import VERSION, Panel
from ._options import Limits, Picture
from ._sweep import Run, Sweep
from ._sweep_writer import SweepWriter

__version__ = VERSION
# `fabio` is left out, so that `import *` does not hide fabio itself.
__all__ = [
    "DigestError",
    "Document",
    "Error",
    "Experiment",
    "FileError",
    "FileWarning",
    "Finding",
    "GoniometerAxis",
    "Header",
    "Image",
    "IncompleteError",
    "LimitError",
    "Limits",
    "MalformedError",
    "NoArrayError",
    "Panel",
    "Picture",
    "PixelState",
    "Report",
    "Run",
    "Scan",
    "Statistics",
    "Storage",
    "Sweep",
    "SweepWriter",
    "UnsupportedError",
    "UsageError",
    "edit_header",
    "open",
    "pack",
    "read",
    "read_frames",
    "read_header",
    "unpack",
    "validate",
    "write",
]
