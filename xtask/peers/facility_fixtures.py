"""Write small HDF5 files with h5py, in the layouts of other detectors and facilities.

facility_fixtures.py write FOLDER
"""

import shutil
import sys
from pathlib import Path
from typing import Any

import h5py
import hdf5plugin
import numpy as np
from eiger import axis, groups, put
from h5py import h5d, h5p, h5s, h5t


def counts(*shape: int, dtype: str = "u2") -> Any:
    """The tests have the same formula: each pixel's offset among all the frames."""
    return np.arange(np.prod(shape)).reshape(shape).astype(dtype)


def nxmx(file: Any, description: str) -> Any:
    """Write all but the frames and the modules, and return the detector's group."""
    groups(file, entry="NXentry", entry__data="NXdata", entry__instrument="NXinstrument")
    groups(file["entry/instrument"], beam="NXbeam", detector="NXdetector")
    put(file, "entry/definition", "NXmx")
    put(file, "entry/instrument/beam/incident_wavelength", 1.0, units="angstrom")
    detector = file["entry/instrument/detector"]
    put(detector, "description", description)
    put(detector, "sensor_material", "Si")
    put(detector, "sensor_thickness", 0.32, units="mm")
    return detector


def saxs(path: Path) -> None:
    """Two cameras and an ion chamber, in a raster of two rows of three points."""
    with h5py.File(path, "w", libver="latest") as file:
        groups(file, entry="NXentry", entry__instrument="NXinstrument")
        entry = file["entry"]
        for name, description, frames in [
            ("i0", "ion chamber", 1000.0 + 10 * counts(2, 3)),
            ("saxs", "Pilatus 2M", counts(2, 3, 12, 20, dtype="i4") - 1),
            ("waxs", "flat panel", counts(2, 3, 6, 8, dtype="i2") - 2),
        ]:
            groups(entry, **{name: "NXdata", f"instrument__{name}": "NXdetector"})
            put(entry, f"instrument/{name}/description", description)
            entry[f"{name}/data"] = put(entry, f"instrument/{name}/data", frames)
        put(entry, "saxs/sample_y", [0.5, 1.5], units="mm")


def thresholds(path: Path) -> None:
    with h5py.File(path, "w", libver="latest") as file:
        detector = nxmx(file, "Dectris EIGER2 Si 1M")
        put(file, "entry/data/data", counts(3, 2, 6, 8))
        put(file, "entry/data/channel", np.array([b"threshold_1", b"threshold_2"]))
        for number, energy in (1, 4500.0), (2, 9000.0):
            groups(detector, **{f"threshold_{number}_channel": "NXdetector_channel"})
            put(detector, f"threshold_{number}_channel/threshold_energy", energy, units="eV")


def modules(path: Path) -> None:
    """A JUNGFRAU of two modules, the second upside down, with a mask for each frame."""
    with h5py.File(path, "w", libver="latest") as file:
        detector = nxmx(file, "JUNGFRAU")
        file.create_dataset("entry/data/data", data=counts(2, 2, 6, 8, dtype="i4") - 2, chunks=True)
        masks = np.zeros((2, 2, 6, 8), "u4")
        masks[0, 0, 1, 0], masks[1, 1, 5, 7] = 1, 4
        put(detector, "pixel_mask", masks)
        base = axis(detector, "det_z", [100.0], (0, 0, 1), ".", "mm").name
        for index, (corner, sign) in enumerate([((0.4, 0.7, 0), 1), ((-0.4, -0.7, 0), -1)]):
            groups(detector, **{f"module{index}": "NXdetector_module"})
            module = detector[f"module{index}"]
            put(module, "data_origin", [index, 0, 0])
            put(module, "data_size", [1, 6, 8])
            offset = axis(module, "module_offset", 0.0, (1, 0, 0), base, "mm")
            offset.attrs["offset"] = corner
            axis(module, "fast_pixel_direction", 0.1, (-sign, 0, 0), offset.name, "mm")
            axis(module, "slow_pixel_direction", 0.1, (0, -sign, 0), offset.name, "mm")


def tiled(folder: Path) -> None:
    """Two modules of a DECTRIS detector with a row between them, in a mapping that is unlimited."""
    plist = h5p.create(h5p.DATASET_CREATE)
    space = h5s.create_simple((0, 7, 8), (h5s.UNLIMITED, 7, 8))
    for index in range(2):
        frames = counts(3, 3, 8) + 100 * index
        frames[:, 0, 0] = 0xFFFF
        with h5py.File(folder / f"tile_{index}.h5", "w") as file:
            file.create_dataset("data", data=frames, maxshape=(None, 3, 8), chunks=(2, 3, 8))
        source = h5s.create_simple((3, 3, 8), (h5s.UNLIMITED, 3, 8))
        for selection, row in (source, 0), (space, 4 * index):
            selection.select_hyperslab((0, row, 0), (h5s.UNLIMITED, 1, 1), block=(1, 3, 8))
        plist.set_virtual(space, f"tile_{index}.h5".encode(), b"data", source)
    with h5py.File(folder / "tiled.nxs", "w", libver="latest") as file:
        nxmx(file, "Dectris EIGER 1M")
        h5d.create(file["entry/data"].id, b"data", h5t.STD_U16LE, space, plist)


def filters(path: Path) -> None:
    storages: dict[str, Any] = {
        "zstandard": hdf5plugin.Zstd(),
        "lzf": {"compression": "lzf", "shuffle": True},
        **{name: hdf5plugin.Blosc(name) for name in ("blosclz", "lz4", "zlib", "zstd")},
        "bzip2": hdf5plugin.BZip2(),
    }
    with h5py.File(path, "w", libver="latest") as file:
        for name, storage in storages.items():
            file.create_dataset(name, data=counts(2, 20, 30) // 8, chunks=(1, 20, 30), **storage)


def unclosed(path: Path) -> None:
    """A copy of a SWMR file that has two flushed frames, and room for a third."""
    original = path.with_name("open.h5")
    with h5py.File(original, "w", libver="latest") as file:
        frames = file.create_dataset(
            "data", (0, 6, 8), "u2", maxshape=(None, 6, 8), chunks=(1, 6, 8)
        )
        file.swmr_mode = True
        frames.resize(3, axis=0)
        frames[:2] = counts(2, 6, 8)
        frames.flush()
        shutil.copy(original, path)
    original.unlink()


def write(name: str) -> None:
    folder = Path(name)
    saxs(folder / "saxs.nxs")
    thresholds(folder / "thresholds.nxs")
    modules(folder / "modules.nxs")
    tiled(folder)
    filters(folder / "filters.h5")
    unclosed(folder / "swmr.h5")


if __name__ == "__main__":
    write(sys.argv[2])
