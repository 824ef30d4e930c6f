"""Write small HDF5 files with h5py, all of which hold the same five frames.

hdf5_fixtures.py write FOLDER
"""

import sys
from pathlib import Path
from typing import Any

import eiger
import h5py
import hdf5plugin
import numpy as np

SHAPE = (5, 9, 11)


def pattern() -> Any:
    """The tests have the same formula. The first four pixels are all ones, but for the third."""
    frames, places = np.ogrid[: SHAPE[0], : SHAPE[1] * SHAPE[2]]
    counts = ((places * places + 31 * frames) % 300).astype(np.uint16)
    counts[:, [0, 1, 3]] = 0xFFFF
    return counts.reshape(SHAPE)


def mask() -> Any:
    """A gap, a dead pixel and one that the user has masked. The fourth is only saturated."""
    bits = np.zeros(SHAPE[1:], np.uint32)
    bits.flat[:5] = 1, 2, 1 << 8, 0, 1 << 31
    return bits


def lone_files(folder: Path) -> None:
    whole = (1, *SHAPE[1:])
    storages: dict[str, dict[str, Any]] = {
        "lz4": {"chunks": whole, **hdf5plugin.LZ4(nbytes=51)},
        "zstandard": {"chunks": whole, "dtype": "u4", **hdf5plugin.Bitshuffle(16, cname="zstd")},
        "bitshuffle": {"chunks": whole, "dtype": "u8", **hdf5plugin.Bitshuffle(cname="none")},
        "tiles": {"chunks": (2, 4, 5), "dtype": ">i4", "compression": "gzip", "shuffle": True},
        "checksum": {"chunks": whole, "dtype": "f4", "compression": "gzip", "fletcher32": True},
        "contiguous": {"dtype": ">u2"},
        "real": {"dtype": ">f8"},
        "lzf": {"chunks": SHAPE, "dtype": "u8", "compression": "lzf"},
    }
    for name, storage in storages.items():
        with h5py.File(folder / f"{name}.h5", "w") as file:
            file.create_dataset("data", data=pattern(), **storage)
    with h5py.File(folder / "no_chunk.h5", "w") as file:
        file.create_dataset("data", SHAPE, "u2", chunks=whole)[:2] = pattern()[:2]
    with h5py.File(folder / "no_storage.h5", "w") as file:
        file.create_dataset("data", SHAPE, "u2")
    with h5py.File(folder / "scan.h5", "w") as file:
        file["entry/data/data"] = np.arange(5)


def channels(master: Path) -> None:
    """Two thresholds, of which the second is the default. Its texts have variable lengths."""
    with h5py.File(master, "w", libver="latest") as file:
        data = file.create_group("entry/data")
        data["data"] = np.stack([np.zeros_like(pattern()), pattern()], axis=1)
        data["channel"] = ["threshold_1", "threshold_2"]
        data.attrs["default_slice"] = [".", "threshold_2", ".", "."]
        file["entry/instrument/detector/threshold_2_channel/pixel_mask"] = mask()


def write(name: str) -> None:
    folder = Path(name)
    lone_files(folder)
    channels(folder / "channels.nxs")
    eiger.dectris(folder / "run_master.h5", pattern()[0], eiger.packed(pattern()), mask(), 2)
    eiger.diamond(folder / "tilted.nxs", pattern(), mask(), two_theta=20, chi=30)


if __name__ == "__main__":
    write(sys.argv[2])
