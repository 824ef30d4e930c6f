"""Read and write the Crystallographic Binary File format (CBF), and its text form imgCIF.

``read`` and ``write`` handle one image, ``open`` a file of many arrays, and ``Sweep`` a data set.
Sound pixels are delivered whatever else is wrong with a file, with a ``FileWarning`` for each
departure. Doubtful pixels raise an ``Error``. The GIL is released while files are worked on.
"""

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
from ._header import Header
from ._image import Image, PixelState, Report, read, read_header, validate, write
from ._native import VERSION, Panel
from ._options import Limits
from ._sweep import Sweep, SweepWriter

__version__ = VERSION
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
    "PixelState",
    "Report",
    "Scan",
    "Sweep",
    "SweepWriter",
    "UnsupportedError",
    "UsageError",
    "edit_header",
    "open",
    "read",
    "read_header",
    "validate",
    "write",
]
