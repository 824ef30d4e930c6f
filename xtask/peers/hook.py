"""What DIALS reads with whichever pycbf is first on the path. The last line is the result.

hook.py pixels FILE...       each file's format class and pixels
hook.py time RUNS FILE...    the least milliseconds for the pixels of a frame in an imported sweep
"""

import base64
import hashlib
import json
import sys
import time
from typing import Any

from dxtbx.format.FormatCBFMini import FormatCBFMini
from dxtbx.model.experiment_list import ExperimentListFactory


def pixels_of(path: str) -> dict[str, Any]:
    try:
        images = ExperimentListFactory.from_filenames([path])[0].imageset
        arrays = [panel.as_numpy_array() for panel in images.get_raw_data(0)]
    except Exception as error:
        return {"refused": repr(error)}
    digest = hashlib.md5(b"".join(array.astype("f8").tobytes() for array in arrays)).digest()
    return {"format": images.get_format_class().__name__, "md5": base64.b64encode(digest).decode()}


def pixels(*paths: str) -> dict[str, Any]:
    files = [pixels_of(path) for path in paths]
    return {"files": files, "is_hooked": hasattr(FormatCBFMini._read_cbf_image, "__wrapped__")}


def least_time(runs: str, *paths: str) -> float:
    sets = ExperimentListFactory.from_filenames(list(paths)).imagesets()
    frames = [(images, index) for images in sets for index in range(len(images))]
    seconds = []
    for run in range(int(runs)):
        # dxtbx keeps the last frame, so the frames are taken in turn.
        images, index = frames[run % len(frames)]
        images.clear_cache()
        start = time.perf_counter()
        images.get_raw_data(index)
        seconds.append(time.perf_counter() - start)
    return 1e3 * min(seconds[1:])


if __name__ == "__main__":
    jobs: dict[str, Any] = {"pixels": pixels, "time": least_time}
    print("\n" + json.dumps(jobs[sys.argv[1]](*sys.argv[2:])))
