"""Write HDF5 files of random layouts with h5py, each with the frames that h5py reads from it.

layouts.py write FOLDER SEED COUNT    a list of the files, as JSON
"""

import json
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

import h5py
import hdf5plugin
import numpy as np
from h5py import h5d, h5p, h5s, h5t

TYPES = ["u1", "i1", "u2", "i2", "u4", "i4", "u8", "i8", "f4", "f8"]
FILTERS: dict[str, dict[str, Any]] = {
    "none": {},
    "zlib": {"compression": "gzip"},
    "shuffle and zlib": {"compression": "gzip", "shuffle": True},
    "checksum": {"compression": "gzip", "fletcher32": True},
    "lzf": {"compression": "lzf"},
    "shuffle and lzf": {"compression": "lzf", "shuffle": True},
    "lz4": dict(hdf5plugin.LZ4()),
    "zstandard": dict(hdf5plugin.Zstd()),
    "shuffle and zstandard": {"shuffle": True, **hdf5plugin.Zstd()},
    **{f"bitshuffle {it}": dict(hdf5plugin.Bitshuffle(cname=it)) for it in ("lz4", "zstd", "none")},
    **{
        f"blosc {name} {shuffle}": dict(hdf5plugin.Blosc(name, shuffle=shuffle))
        for name in ("blosclz", "lz4", "lz4hc", "zlib", "zstd", "snappy")
        for shuffle in range(3)
    },
    "bzip2": dict(hdf5plugin.BZip2()),
}
# The words by which the reader must name what it refuses.
REFUSALS = {"bzip2": "filter 307"}


class Maker:
    """Makes one file, with the sources that it needs."""

    def __init__(self, folder: Path, random: Any) -> None:
        self.folder, self.random = folder, random
        self.dtype = np.dtype(random.choice(["<", ">"]) + random.choice(TYPES))
        self.fill = int(random.choice([0, 7]))
        self.traits: list[str] = [self.dtype.str]
        self.refusal: str | None = None

    def number(self, least: int, most: int) -> int:
        return int(self.random.integers(least, most + 1))

    def plane(self) -> tuple[int, int]:
        return self.number(5, 40), self.number(5, 40)

    def open(self, name: str) -> Any:
        return h5py.File(self.folder / name, "w", libver=self.random.choice(["earliest", "latest"]))

    def store(self, file: Any, path: str, shape: tuple[int, ...]) -> None:
        """Write counts from 10 up, which no fill value equals."""
        counts = (10 + self.random.poisson(self.random.choice([0.1, 30]), shape)).astype(self.dtype)
        options: dict[str, Any] = {}
        if self.random.random() < 0.85:
            name = str(self.random.choice(list(FILTERS)))
            chunks = [self.number(1, length) for length in shape]
            if self.random.random() < 0.4:
                chunks[-2:] = shape[-2:]
            limits = [None if self.random.random() < 0.3 else length for length in shape]
            options = {"chunks": tuple(chunks), "maxshape": tuple(limits), **FILTERS[name]}
            self.traits.append(f"{name} in {chunks} of {limits}")
            self.refusal = self.refusal or REFUSALS.get(name)
        file.create_dataset(path, data=counts, **options)

    def source(self, name: str, shape: tuple[int, ...]) -> Any:
        with self.open(name) as file:
            self.store(file, "data", shape)
        return h5py.VirtualSource(name, "data", shape, self.dtype)

    def virtual(self, file: Any, layout: Any, path: str = "entry/data/data") -> None:
        file.create_virtual_dataset(path, layout, fillvalue=self.fill)

    def plain(self, file: Any) -> None:
        scan = [self.number(1, 9 if rank == 0 else 4) for rank in range(self.number(0, 3))]
        self.store(file, "entry/data/data", (*scan, *self.plane()))

    def many_chunks(self, file: Any, limits: tuple[int | None, ...]) -> None:
        """Write so many chunks that an index has several levels, and blocks in pages."""
        counts = self.random.integers(10, 100, (90, 40, 40)).astype(self.dtype)
        file.create_dataset("entry/data/data", data=counts, chunks=(1, 1, 1), maxshape=limits)

    def interleaved(self, file: Any) -> None:
        writers, count, plane = self.number(1, 3), self.number(1, 4), self.plane()
        layout = h5py.VirtualLayout((writers * count, *plane), self.dtype)
        for index in range(writers):
            layout[index::writers] = self.source(f"{index}.h5", (count + 2, *plane))[1:-1]
        self.virtual(file, layout)

    def tiles(self, scan: tuple[int, ...]) -> Any:
        down, across, gap = self.number(1, 3), self.number(1, 3), self.number(0, 3)
        rows, columns = self.plane()
        shape = (*scan, down * (rows + gap), across * (columns + gap))
        layout = h5py.VirtualLayout(shape, self.dtype)
        for row, column in np.ndindex(down, across):
            top, left = row * (rows + gap), column * (columns + gap)
            source = self.source(f"{row}_{column}.h5", (*scan, rows + 2, columns))
            layout[..., top : top + rows, left : left + columns] = source[..., 1:-1, :]
        return layout

    def tiled(self, file: Any) -> None:
        self.virtual(file, self.tiles(tuple(self.number(1, 4) for _ in range(self.number(0, 2)))))

    def region_of_tiles(self, file: Any) -> None:
        inner = self.tiles((self.number(1, 5),))
        with self.open("tiles.h5") as tiles:
            self.virtual(tiles, inner, "data")
        source = h5py.VirtualSource("tiles.h5", "data", inner.shape, self.dtype)
        region = source[:, 1::2, 2:]
        layout = h5py.VirtualLayout(region.shape, self.dtype)
        layout[...] = region
        self.virtual(file, layout)

    def modules_in_rows(self, file: Any) -> None:
        count, modules, (rows, columns) = self.number(1, 4), self.number(2, 3), self.plane()
        layout = h5py.VirtualLayout((count, modules * rows, columns), self.dtype)
        layout[...] = self.source("modules.h5", (count, modules, rows, columns))[:, :, :, :]
        self.virtual(file, layout)

    def raster_of_list(self, file: Any) -> None:
        down, across, plane = self.number(1, 3), self.number(2, 4), self.plane()
        layout = h5py.VirtualLayout((down, across, *plane), self.dtype)
        layout[...] = self.source("list.h5", (down * across, *plane))
        self.virtual(file, layout)

    def create_unlimited(self, file: Any, plane: tuple[int, int], mappings: list[Any]) -> None:
        """Each mapping has its slab in the virtual dataset, a file's name and a selection."""
        space = h5s.create_simple((self.number(0, 2), *plane), (h5s.UNLIMITED, *plane))
        plist = h5p.create(h5p.DATASET_CREATE)
        plist.set_fill_value(np.array([self.fill], self.dtype))
        for (start, stride, block), name, selection in mappings:
            target = space.copy()
            target.select_hyperslab(start, (h5s.UNLIMITED, 1, 1), (stride, 1, 1), block)
            plist.set_virtual(target, name.encode(), b"data", selection)
        group = file.create_group("entry/data")
        h5d.create(group.id, b"data", h5t.py_create(self.dtype), space, plist)

    def unlimited(self, file: Any) -> None:
        count, (rows, columns), mappings = self.number(1, 5), self.plane(), []
        writers, is_tiled = self.number(1, 3), self.random.random() < 0.5
        for index in range(writers):
            self.source(f"{index}.h5", (count, rows, columns))
            selection = h5s.create_simple((count, rows, columns), (h5s.UNLIMITED, rows, columns))
            selection.select_hyperslab((0, 0, 0), (h5s.UNLIMITED, 1, 1), block=(1, rows, columns))
            start = (0, index * (rows + 1), 0) if is_tiled else (index, 0, 0)
            slab = (start, 1 if is_tiled else writers, (1, rows, columns))
            mappings.append((slab, f"{index}.h5", selection))
        self.create_unlimited(file, (writers * (rows + 1) if is_tiled else rows, columns), mappings)

    def numbered(self, file: Any) -> None:
        block = (self.number(1, 3), *self.plane())
        for index in range(self.number(1, 12)):
            self.source(f"part_{index}.h5", block)
        slab = ((0, 0, 0), block[0], block)
        self.create_unlimited(file, block[1:], [(slab, "part_%b.h5", h5s.create_simple(block))])


KINDS: list[Callable[[Maker, Any], None]] = [
    *[Maker.plain] * 5,
    Maker.interleaved,
    Maker.tiled,
    Maker.region_of_tiles,
    Maker.modules_in_rows,
    Maker.raster_of_list,
    Maker.unlimited,
    Maker.numbered,
]


LIMITS_OF_MANY_CHUNKS = [(90, 40, 40), (None, 41, 40), (None, None, 40)]


def leave_open(path: Path) -> None:
    """Make a file as a SWMR writer leaves it when it dies. Only the latest format allows that."""
    if path.read_bytes()[8] == 3:
        with h5py.File(path, "r+", libver="latest") as file:
            file.swmr_mode = True
            open_bytes = path.read_bytes()
        path.write_bytes(open_bytes)


def write(top: str, seed: str, count: str) -> list[dict[str, Any]]:
    random, written = np.random.default_rng(int(seed)), []
    for index in range(int(count)):
        folder = Path(top, str(index))
        folder.mkdir(parents=True)
        maker, kind = Maker(folder, random), KINDS[index % len(KINDS)]
        has_many_chunks = index < len(LIMITS_OF_MANY_CHUNKS)
        if has_many_chunks:
            with h5py.File(folder / "main.h5", "w", libver="latest") as file:
                maker.many_chunks(file, LIMITS_OF_MANY_CHUNKS[index])
        else:
            with maker.open("main.h5") as file:
                kind(maker, file)
        with h5py.File(folder / "main.h5") as file:
            frames = file["entry/data/data"][...]
        if has_many_chunks or random.random() < 0.5:
            maker.traits.append("left open")
            for path in folder.glob("*.h5"):
                leave_open(path)
        frames.astype("<f8").tofile(folder / "expected")
        written.append(
            {
                "folder": str(folder),
                "name": f"{kind.__name__} {frames.shape}: {'; '.join(maker.traits)}",
                "shape": frames.shape[-2:],
                "fill": maker.fill,
                "refusal": maker.refusal,
            }
        )
    return written


if __name__ == "__main__":
    print(json.dumps(write(*sys.argv[2:])))
