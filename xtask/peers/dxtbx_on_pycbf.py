"""What dxtbx does with whichever pycbf is first on the path. The last line is the result.

dxtbx_on_pycbf.py models FILE...          each file's models and pixels, as JSON
dxtbx_on_pycbf.py write FOLDER FILE...    the names of their copies by dxtbx's writers, as JSON
dxtbx_on_pycbf.py time RUNS FILE          the least milliseconds inside pycbf for a whole file
"""

import cProfile
import hashlib
import json
import pstats
import sys
from pathlib import Path
from typing import Any

import dxtbx
import numpy
import pycbf

# Debian's dxtbx is older than its NumPy.
vars(numpy).setdefault("float", float)


def panels_of(image: Any) -> tuple[Any, ...]:
    data = image.get_raw_data()
    return data if isinstance(data, tuple) else (data,)


def digest(panel: Any) -> str:
    array = panel.as_numpy_array()
    return f"{array.dtype} {array.shape} {hashlib.md5(array.tobytes()).hexdigest()}"


def models(path: str) -> dict[str, Any]:
    try:
        image = dxtbx.load(path)
    except Exception as error:
        return {"refused": type(error).__name__}
    report: dict[str, Any] = {"format": type(image).__name__}
    for name in ("detector", "beam", "goniometer", "scan"):
        model = getattr(image, f"get_{name}")()
        report[name] = None if model is None else model.to_dict()
    try:
        report["pixels"] = [digest(panel) for panel in panels_of(image)]
    except Exception as error:
        report["pixels"] = type(error).__name__
    return report


def write(folder: str, path: str) -> list[str]:
    """In full from its own pixels and from reals, and as a mini CBF if it has a scan."""
    from dxtbx.format.cbf_writer import FullCBFWriter
    from dxtbx.format.FormatCBFMini import FormatCBFMini

    image, writer = dxtbx.load(path), FullCBFWriter(filename=path)
    names = [f"{folder}/{kind}_{Path(path).name}" for kind in ("full", "real", "mini")]
    writer.write_cbf(names[0], index=0)
    handle = writer.get_cbf_handle(index=0, header_only=True)
    reals = tuple(panel.as_double() / 3 for panel in panels_of(image))
    writer.add_data_to_cbf(handle, data=reals)
    writer.write_cbf(names[1], cbf=handle)
    if image.get_scan() is None:
        return names[:2]
    parts = (image.get_detector(), image.get_beam(), image.get_goniometer(), image.get_scan())
    FormatCBFMini.as_file(*parts, image.get_raw_data(), names[2])
    return names


def time_inside(path: str) -> float:
    with cProfile.Profile() as profile:
        panels_of(dxtbx.load(path))
    calls = vars(pstats.Stats(profile))["stats"]
    seconds: list[float] = [
        own for (file, _, name), (_, _, own, *_) in calls.items() if "pycbf" in file + name
    ]
    return 1e3 * sum(seconds)


def main(job: str, arguments: list[str]) -> None:
    result: object
    if job == "models":
        result = {"pycbf": pycbf.__file__, "files": [models(path) for path in arguments]}
    elif job == "write":
        result = [name for path in arguments[1:] for name in write(arguments[0], path)]
    else:
        result = min(time_inside(arguments[1]) for _ in range(int(arguments[0]) + 1))
    print("\n" + json.dumps(result))


if __name__ == "__main__":
    main(sys.argv[1], sys.argv[2:])
