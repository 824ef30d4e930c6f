"""Write a file in SWMR mode with h5py, while another program reads it.

swmr.py write FOLDER KIND

It prints a line when the file can be opened. Then it obeys each line of its input, and answers
with a line: a number appends so many frames, and `grow` makes room for a frame without writing it.
At the end of its input it dies, without closing the file. Each pixel of frame n, from 0, is n plus
the pixel's offset modulo 100.
"""

import os
import sys
from pathlib import Path
from typing import Any

import h5py
import hdf5plugin
import numpy as np

SHAPE = (60, 70)
STORAGES: dict[str, dict[str, Any]] = {
    "frames": {"chunks": (1, *SHAPE), **hdf5plugin.Bitshuffle()},
    "tiles": {"chunks": (4, 32, 32), "compression": "gzip"},
    "flushed": {"chunks": (1, *SHAPE)},
}


def write(folder: str, kind: str) -> None:
    file = h5py.File(Path(folder, f"{kind}.h5"), "w", libver="latest")
    frames = file.create_dataset(
        "entry/data/data", (0, *SHAPE), "u2", maxshape=(None, *SHAPE), **STORAGES[kind]
    )
    monitor = file.create_dataset("entry/monitor", (0,), "f8", maxshape=(None,), chunks=(8,))
    file.swmr_mode = True
    print("open", flush=True)
    for line in sys.stdin:
        if line.strip() == "grow":
            frames.resize(len(frames) + 1, axis=0)
            frames.flush()
        for _ in range(0 if line.strip() == "grow" else int(line)):
            number = len(monitor)
            frames.resize(max(len(frames), number + 1), axis=0)
            frames[number] = number + np.arange(np.prod(SHAPE)).reshape(SHAPE) % 100
            frames.flush()
            monitor.resize((number + 1,))
            monitor[number] = number / 2
            monitor.flush()
            # Flushing the whole file also rewrites its superblock.
            if kind == "flushed":
                file.flush()
        print("done", flush=True)
    os._exit(0)


if __name__ == "__main__":
    write(*sys.argv[2:])
