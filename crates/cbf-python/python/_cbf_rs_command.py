"""The ``cbf`` command. It stands outside the package, whose import of NumPy would slow each run."""

import signal
import sys
from importlib.machinery import PathFinder
from importlib.util import find_spec, module_from_spec
from types import ModuleType


def _engine() -> ModuleType:
    package = find_spec("cbf_rs")
    found = package and PathFinder.find_spec("cbf_rs._native", package.submodule_search_locations)
    if found is None or found.loader is None:
        raise ModuleNotFoundError("cbf_rs._native is not installed")
    engine = module_from_spec(found)
    found.loader.exec_module(engine)
    return engine


def main() -> int:
    """Run the command line, and give its status."""
    # Python would only take a note of Ctrl-C, to be read when the command has ended.
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, signal.SIG_DFL)
    return int(_engine().command(sys.argv))


if __name__ == "__main__":
    sys.exit(main())
