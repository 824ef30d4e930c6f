"""Time one job in Python, and print its best time in milliseconds.

timing.py JOB RUNS FILE [FOLDER]
"""

import itertools
import sys
import time
from collections.abc import Callable
from pathlib import Path

Job = Callable[[], object]


def fabio_job(name: str, path: str, out: str) -> Job:
    import fabio
    from fabio.cbfimage import CbfImage
    from fabio.compression import compByteOffset

    data, numbers = fabio.open(path).data, itertools.count()
    jobs: dict[str, Job] = {
        "read": lambda: CbfImage().read(path, check_MD5=False).data,
        "checked": lambda: CbfImage().read(path, check_MD5=True).data,
        "open": lambda: fabio.open(path).data,
        "header": lambda: fabio.openheader(path).header,
        "encode": lambda: compByteOffset(data),
        "write": lambda: CbfImage(data=data).write(f"{out}/{next(numbers)}.cbf"),
    }
    return jobs[name]


def stack_job(folder: str, out: str) -> Job:
    """Read a folder of CBFs with fabio, and write them as an EIGER would with h5py."""
    import fabio
    import h5py
    import hdf5plugin

    paths, numbers = sorted(Path(folder).iterdir()), itertools.count()
    first = fabio.open(paths[0]).data
    layout = {"chunks": (1, *first.shape), **hdf5plugin.Bitshuffle()}

    def run() -> None:
        with h5py.File(f"{out}/{next(numbers)}.h5", "w") as file:
            frames = file.create_dataset("data", (len(paths), *first.shape), first.dtype, **layout)
            for place, path in enumerate(paths):
                frames[place] = fabio.open(path).data

    return run


def h5py_job(name: str, path: str, out: str) -> Job:
    """All the frames of a DECTRIS master. Each is read into one buffer."""
    if name == "stack_write":
        return stack_job(path, out)
    import h5py
    import hdf5plugin  # noqa: F401
    import numpy as np
    from fabio.cbfimage import CbfImage

    numbers = itertools.count()

    def run() -> None:
        with h5py.File(path) as master:
            if name == "write":
                mask = master["entry/instrument/detector/detectorSpecific/pixel_mask"][()]
                gaps, bad = (np.flatnonzero(mask & bits) for bits in (1, 0xFFFE))
            for frames in master["entry/data"].values():
                frame = np.empty(frames.shape[1:], frames.dtype)
                for place in range(len(frames)):
                    frames.read_direct(frame, place)
                    if name == "write":
                        counts = frame.view(np.int32)
                        counts.reshape(-1)[bad], counts.reshape(-1)[gaps] = -2, -1
                        CbfImage(data=counts).write(f"{out}/{next(numbers)}.cbf")

    return run


def gemmi_job(_name: str, path: str, _out: str) -> Job:
    import gemmi

    return lambda: gemmi.cif.read_file(path)


def cbf_job(name: str, path: str, out: str) -> Job:
    import cbf_rs

    if name == "open":
        cbf_rs.fabio.register()
        return fabio_job(name, path, out)
    if name == "checked":
        return lambda: cbf_rs.read(path).data
    return lambda: cbf_rs.read(path, digest="skip").data


def main(job: str, runs: str, path: str, out: str = "") -> None:
    library, name = job.split(".")
    jobs = {"fabio": fabio_job, "gemmi": gemmi_job, "h5py": h5py_job, "cbf_rs": cbf_job}
    work = jobs[library](name, path, out)
    times = []
    for _ in range(int(runs) + 1):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    print(min(times) * 1e3)


if __name__ == "__main__":
    main(*sys.argv[1:])
