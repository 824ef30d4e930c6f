"""Time the ways to index a sweep from Python, beside fabio, h5py and NumPy, on one core.

indexing.py prepare FOLDER LARGE_CBF SMALL_CBF    write the data sets, from these two frames
indexing.py time FOLDER MASTER [WORDS]            print the rows as JSON, or those with these words
"""

import json
import math
import os
import shutil
import sys
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import fabio
import h5py
import hdf5plugin
import numpy as np

import cbf_rs

CBF_FRAMES, LARGE_FRAMES, FILTERED_FRAMES, SMALL_FRAMES = 64, 32, 4, 1000
RUNS = 4
DATA = "entry/data/data"
FILTERS: dict[str, Any] = {
    "zlib": {"compression": "gzip"},
    "shuffle and zlib": {"compression": "gzip", "shuffle": True},
    "Fletcher's checksum": {"fletcher32": True},
    "LZF": {"compression": "lzf"},
    "LZ4": hdf5plugin.LZ4(),
    "Zstandard": hdf5plugin.Zstd(),
    "bitshuffle with Zstandard": hdf5plugin.Bitshuffle(cname="zstd"),
    "Blosc with BloscLZ": hdf5plugin.Blosc("blosclz"),
    "Blosc with LZ4": hdf5plugin.Blosc("lz4"),
    "Blosc with Zstandard": hdf5plugin.Blosc("zstd"),
}
TILES: dict[str, Any] = {
    "h5py's own tiles": {"chunks": True},
    "such tiles in zlib": {"chunks": True, "compression": "gzip", "shuffle": True},
    "tiles in bitshuffle": {"chunks": (64, 32, 32), **hdf5plugin.Bitshuffle()},
    "tiles of one frame": {"chunks": (1, 64, 64)},
}


@dataclass(frozen=True)
class Job:
    work: str
    peer: str
    goal: float
    # The times are divided by this.
    frames: int
    ours: Callable[[], object]
    theirs: Callable[[], object]


def prepare(folder: str, large_path: str, small_path: str) -> None:
    top, large, small = Path(folder), fabio.open(large_path).data, fabio.open(small_path).data
    (top / "cbf").mkdir(parents=True)
    for number in range(1, CBF_FRAMES + 1):
        shutil.copyfile(large_path, top / f"cbf/frame_{number:03}.cbf")

    def write(name: str, frame: Any, count: int, **options: Any) -> None:
        with h5py.File(top / f"{name}.h5", "w") as file:
            file.create_dataset(DATA, data=np.broadcast_to(frame, (count, *frame.shape)), **options)

    write("small", small, SMALL_FRAMES, chunks=(1, *small.shape), **hdf5plugin.Bitshuffle())
    write("small contiguous", small, SMALL_FRAMES)
    write("contiguous", large, LARGE_FRAMES)
    write("chunked", large, LARGE_FRAMES, chunks=(1, *large.shape))
    for name, options in FILTERS.items():
        write(name, large, FILTERED_FRAMES, chunks=(1, *large.shape), **options)
    for name, options in TILES.items():
        write(name, small, SMALL_FRAMES, **options)


def each(read: Callable[[int], object], count: int) -> Callable[[], object]:
    def run() -> None:
        for index in range(count):
            read(index)

    return run


def cbf_jobs(folder: Path) -> Iterator[Job]:
    sweep = cbf_rs.Sweep(folder / "cbf")
    shuffled = np.random.default_rng(1).permutation(len(sweep))[:16].tolist()

    def by_fabio(index: int) -> Any:
        return fabio.open(sweep.paths[index]).data

    def stacked(indices: Any) -> Any:
        out = np.empty((len(indices), *sweep.shape[1:]), sweep.dtype)
        for place, index in enumerate(indices):
            out[place] = by_fabio(index)
        return out

    count = len(sweep)
    for work, frames, ours, theirs in [
        ("`sweep[i]` in a loop", count, each(lambda i: sweep[i], count), each(by_fabio, count)),
        ("`sweep[i, :, :]`", count, each(lambda i: sweep[i, :, :], count), each(by_fabio, count)),
        ("`sweep[:16, ...]`", 16, lambda: sweep[:16, ...], lambda: stacked(range(16))),
        ("`sweep[shuffled_list]` of 16", 16, lambda: sweep[shuffled], lambda: stacked(shuffled)),
    ]:
        yield Job(f"{work}, 2M CBF", "fabio", 2.5, frames, ours, theirs)
    ours, theirs = each(lambda i: sweep[shuffled[i]], 16), each(lambda i: by_fabio(shuffled[i]), 16)
    yield Job("`sweep[i]` in no order, 2M CBF", "fabio", 1, 16, ours, theirs)

    image = sweep.read(0)
    data, cutoff = image.data, int(image.experiment.overload or np.iinfo(image.dtype).max)

    def by_numpy() -> Any:
        return np.ma.MaskedArray(data, (data < 0) | (data >= cutoff))

    yield Job(
        "`masked()`, 2M",
        "NumPy",
        1,
        20,
        each(lambda _: image.masked(), 20),
        each(lambda _: by_numpy(), 20),
    )


def master_jobs(master: str) -> Iterator[Job]:
    sweep, parts = cbf_rs.Sweep(master), list(h5py.File(master)["entry/data"].values())
    count, in_a_file = len(sweep), len(parts[0])
    ours = each(lambda i: sweep[i], count)
    theirs = each(lambda i: parts[i // in_a_file][i % in_a_file], count)
    yield Job("`sweep[i]` in a loop, EIGER 4M", "h5py", 3, count, ours, theirs)
    rows, columns = (slice(length // 2, length // 2 + 64) for length in sweep.shape[1:])
    yield Job(
        "A 64 x 64 region of each EIGER 4M frame",
        "h5py",
        10,
        count,
        lambda: sweep[:, rows, columns],
        lambda: [part[:, rows, columns] for part in parts],
    )


def loop_job(folder: Path, name: str, work: str, goal: float) -> Job:
    sweep, data = cbf_rs.Sweep(folder / f"{name}.h5"), h5py.File(folder / f"{name}.h5")[DATA]
    ours, theirs = each(lambda i: sweep[i], len(data)), each(lambda i: data[i], len(data))
    return Job(f"`sweep[i]`, {work}", "h5py", goal, len(data), ours, theirs)


def history_job(folder: Path, name: str, where: str, pixels: list[tuple[int, int]]) -> Job:
    sweep, data = cbf_rs.Sweep(folder / f"{name}.h5"), h5py.File(folder / f"{name}.h5")[DATA]
    ours = each(lambda i: sweep[:, pixels[i][0], pixels[i][1]], len(pixels))
    theirs = each(lambda i: data[:, pixels[i][0], pixels[i][1]], len(pixels))
    work = f"One pixel's history, {name}{where}"
    return Job(work, "h5py", 0.9, len(pixels), ours, theirs)


def hdf5_jobs(folder: Path) -> Iterator[Job]:
    yield loop_job(folder, "small", "100K in bitshuffle", 1.5)
    yield loop_job(folder, "small contiguous", "100K uncompressed", 0.9)
    yield loop_job(folder, "contiguous", "2M uncompressed", 0.9)
    yield loop_job(folder, "chunked", "2M uncompressed in chunks", 0.9)
    # The first pixels lie in different tiles, so that neither library has them in its cache.
    scattered = [(row, column) for row in range(5, 195, 64) for column in range(5, 487, 64)]
    for name in TILES:
        yield history_job(folder, name, "", scattered)
    for name in list(TILES)[:2]:
        yield history_job(folder, name, ", next to the last", [(5, column) for column in range(30)])
    for name in FILTERS:
        yield loop_job(folder, name, f"2M in {name}", 1)


def best_ms(work: Callable[[], object]) -> float:
    best = math.inf
    for _ in range(RUNS):
        start = time.perf_counter()
        work()
        best = min(best, time.perf_counter() - start)
    return best * 1e3


def print_rows(folder: str, master: str, words: str = "") -> None:
    if hasattr(os, "sched_setaffinity"):
        os.sched_setaffinity(0, [min(os.sched_getaffinity(0))])
    jobs = [*cbf_jobs(Path(folder)), *master_jobs(master), *hdf5_jobs(Path(folder))]
    rows = [
        {
            "work": job.work,
            "peer": job.peer,
            "goal": job.goal,
            "ours": best_ms(job.ours) / job.frames,
            "theirs": best_ms(job.theirs) / job.frames,
        }
        for job in jobs
        if words in job.work
    ]
    print(json.dumps(rows))


if __name__ == "__main__":
    tasks: dict[str, Any] = {"prepare": prepare, "time": print_rows}
    tasks[sys.argv[1]](*sys.argv[2:])
