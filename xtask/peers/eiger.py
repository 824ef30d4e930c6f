"""Write EIGER data sets with h5py, in the layouts of other programs.

eiger.py repeat DATA_FILE MASTER COUNT    a DECTRIS master whose frames are all the file's first
eiger.py masters FOLDER                   small data sets of DECTRIS's and of Diamond's kind
"""

import sys
from pathlib import Path
from typing import Any

import h5py
import hdf5plugin
import numpy as np

PIXEL_M, DISTANCE_M, STEP_DEG, START_DEG = 75e-6, 0.1525, 0.25, 12.5


def put(group: Any, path: str, value: Any, **attributes: Any) -> Any:
    """A field whose texts have fixed lengths, as detectors write them."""
    group[path] = np.bytes_(value) if isinstance(value, str) else value
    for name, own in attributes.items():
        group[path].attrs[name] = np.bytes_(own) if isinstance(own, str) else own
    return group[path]


def groups(file: Any, **classes: str) -> None:
    for path, name in classes.items():
        file.require_group(path.replace("__", "/")).attrs["NX_class"] = np.bytes_(name)


def common(file: Any, shape: tuple[int, ...], count: int) -> tuple[Any, Any]:
    """What both kinds have. It gives the detector's group and the beam centre."""
    groups(file, entry="NXentry", entry__data="NXdata", entry__sample="NXsample")
    groups(file["entry"], instrument="NXinstrument", instrument__beam="NXbeam")
    groups(file["entry/instrument"], detector="NXdetector")
    put(file, "entry/instrument/beam/incident_wavelength", 0.9763, units="angstrom")
    detector, center = file["entry/instrument/detector"], np.array(shape[::-1]) / 2 + 3.25
    for axis, letter in enumerate("xy"):
        put(detector, f"{letter}_pixel_size", PIXEL_M, units="m")
        put(detector, f"beam_center_{letter}", center[axis], units="pixel")
        put(detector, f"detectorSpecific/{letter}_pixels_in_detector", shape[1 - axis])
    put(detector, "description", "Dectris Eiger 1M")
    put(detector, "detector_number", "E-02-0001")
    put(detector, "sensor_material", "Si")
    put(detector, "sensor_thickness", 450e-6, units="m")
    put(detector, "count_time", 0.02, units="s")
    put(detector, "frame_time", 0.02, units="s")
    put(detector, "detectorSpecific/nimages", count)
    put(detector, "detectorSpecific/ntrigger", 1)
    return detector, center


def dectris(master: Path, first: Any, chunks: list[bytes], mask: Any, in_a_file: int) -> None:
    """The dialect before NXmx. `first` is the frame that the first chunk holds."""
    with h5py.File(master, "w") as file:
        detector, center = common(file, first.shape, len(chunks))
        put(detector, "detector_distance", DISTANCE_M, units="m")
        put(detector, "bit_depth_image", 8 * first.itemsize)
        put(detector, "geometry/translation/distances", [*(center * PIXEL_M), -DISTANCE_M])
        put(detector, "geometry/orientation/value", [-1.0, 0, 0, 0, -1, 0])
        put(detector, "detectorSpecific/pixel_mask", mask)
        put(detector, "detectorSpecific/countrate_correction_count_cutoff", 12440)
        put(detector, "detectorSpecific/data_collection_date", "2020-01-01T00:00:00.000000")
        put(detector, "detectorSpecific/eiger_fw_version", "1.6.4")
        # dxtbx starts every scan of this dialect at 0.
        put(file, "entry/sample/goniometer/omega", STEP_DEG * np.arange(len(chunks)), units="deg")
        put(file, "entry/sample/goniometer/omega_range_average", STEP_DEG, units="deg")
        for number, start in enumerate(range(0, len(chunks), in_a_file), 1):
            name = master.name.replace("master", f"data_{number:06}")
            file[f"entry/data/data_{number:06}"] = h5py.ExternalLink(name, "/entry/data/data")
            own = chunks[start : start + in_a_file]
            with h5py.File(master.with_name(name), "w") as data_file:
                frames = stack(data_file, "entry/data/data", (len(own), *first.shape), first.dtype)
                frames.attrs.update(image_nr_low=start + 1, image_nr_high=start + len(own))
                for place, chunk in enumerate(own):
                    frames.id.write_direct_chunk((place, 0, 0), chunk)


def stack(file: Any, path: str, shape: tuple[int, ...], dtype: Any) -> Any:
    bitshuffle = hdf5plugin.Bitshuffle()
    return file.create_dataset(path, shape, dtype, chunks=(1, *shape[1:]), **bitshuffle)


def packed(frames: Any) -> list[bytes]:
    with h5py.File("memory", "w", driver="core", backing_store=False) as file:
        stored = stack(file, "data", frames.shape, frames.dtype)
        stored[...] = frames
        return [stored.id.read_direct_chunk((place, 0, 0))[1] for place in range(len(frames))]


def axis(group: Any, path: str, value: Any, vector: Any, depends_on: str, units: str) -> Any:
    motion = "rotation" if units == "deg" else "translation"
    attributes = {"transformation_type": motion, "vector": np.array(vector, float)}
    return put(group, path, value, units=units, depends_on=depends_on, **attributes)


def diamond(master: Path, frames: Any, mask: Any, two_theta: float, chi: float) -> None:
    """A virtual dataset whose frames alternate between two files, and a scan of omega."""
    with h5py.File(master, "w") as file:
        detector, center = common(file, frames.shape[1:], len(frames))
        put(file, "entry/definition", "NXmx")
        put(file, "entry/start_time", "2020-01-01T00:00:00Z")
        put(detector, "saturation_value", 12440)
        put(detector, "pixel_mask", mask)
        groups(detector, module="NXdetector_module", transformations="NXtransformations")
        base = axis(detector, "transformations/two_theta", [two_theta], (-1, 0, 0), ".", "deg")
        base = axis(detector, "transformations/det_z", [DISTANCE_M], (0, 0, 1), base.name, "m")
        put(detector, "depends_on", base.name)
        corner = axis(detector, "module/module_offset", 0.0, (1, 0, 0), base.name, "m")
        corner.attrs["offset"] = [*(center * PIXEL_M), 0]
        axis(detector, "module/fast_pixel_direction", PIXEL_M, (-1, 0, 0), corner.name, "m")
        axis(detector, "module/slow_pixel_direction", PIXEL_M, (0, -1, 0), corner.name, "m")
        put(detector, "module/data_origin", [0, 0])
        put(detector, "module/data_size", frames.shape[1:])

        sample, starts = file["entry/sample"], START_DEG + STEP_DEG * np.arange(len(frames))
        groups(sample, transformations="NXtransformations")
        base = axis(sample, "transformations/omega", starts, (-1, 0, 0), ".", "deg")
        base = axis(sample, "transformations/chi", [chi], (0, 0, 1), base.name, "deg")
        put(sample, "depends_on", base.name)

        layout = h5py.VirtualLayout(frames.shape, np.int32)
        for turn in range(2):
            name, own = f"{master.stem}_{turn + 1:06}.h5", frames[turn::2]
            with h5py.File(master.with_name(name), "w") as data_file:
                stack(data_file, "data", own.shape, own.dtype)[...] = own
            layout[turn::2] = h5py.VirtualSource(name, "data", own.shape, own.dtype)
        file["entry/data"].create_virtual_dataset("data", layout)
        file["entry/data"].attrs["signal"] = np.bytes_("data")


def masters(folder: str) -> None:
    """Each has the size of an EIGER 1M, since dxtbx knows its gap."""
    frames = np.random.default_rng(1).poisson(3, (4, 1065, 1030)).astype(np.uint16)
    mask = np.zeros(frames.shape[1:], np.uint32)
    mask[514:551], mask[7, 9], mask[700, 20] = 1, 2, 16
    frames[:, mask != 0] = 0xFFFF
    dectris(Path(folder, "dectris_master.h5"), frames[0], packed(frames), mask, 3)
    diamond(Path(folder, "upright.nxs"), frames, mask, two_theta=0, chi=0)
    diamond(Path(folder, "tilted.nxs"), frames, mask, two_theta=20, chi=30)


def repeat(data_file: str, master: str, count: str) -> None:
    with h5py.File(data_file) as file:
        frames = file["entry/data/data"]
        first, chunk = frames[0], frames.id.read_direct_chunk((0, 0, 0))[1]
    mask = (first == np.array(-1).astype(first.dtype)).astype(np.uint32)
    dectris(Path(master), first, [chunk] * int(count), mask, 25)


if __name__ == "__main__":
    jobs: dict[str, Any] = {"masters": masters, "repeat": repeat}
    jobs[sys.argv[1]](*sys.argv[2:])
