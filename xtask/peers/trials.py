"""Write data sets for DIALS to judge, without this project. Run it with DIALS's Python.

trials.py varied FOLDER SEED COUNT    a seeded range of experiments; a list of them, as JSON
trials.py crystal FOLDER              one sweep of a simulated crystal; its path, as JSON
"""

import json
import sys
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import h5py
import numpy as np
from dxtbx.ext import compress
from eiger import axis, groups, put, stack
from scipy.spatial.transform import Rotation
from scitbx.array_family import flex

CUTOFF = 5000
DISTANCE_MM = 100.0
THICKNESS_MM = 0.45


@dataclass
class Detector:
    name: str
    shape: tuple[int, int]
    pixel_mm: float
    types: tuple[str, ...]
    gap_rows: slice = field(default_factory=lambda: slice(0, 0))
    convention: str | None = None
    modules: int = 1
    # The frames are "plain", have a "module axis", or are "tiled" from a file for each module.
    storage: str = "plain"


DETECTORS = [
    Detector(
        "PILATUS 200K, S/N 2-0001", (407, 487), 0.172, ("i4",), slice(195, 212), "PILATUS_1.2"
    ),
    Detector("Dectris EIGER2 500K", (512, 1028), 0.075, ("u2", "u4", "i4"), convention="SLS_1.0"),
    Detector("JUNGFRAU", (64, 96), 0.075, ("i2", "i4", "f4"), convention="GENERIC_MINI"),
    Detector("A CCD", (48, 64), 0.1, ("u2",), convention="GENERIC_MINI"),
    Detector("JUNGFRAU of three modules", (60, 32), 0.075, ("i4",), modules=3),
    Detector(
        "JUNGFRAU in a stack", (60, 32), 0.075, ("i4", "u2"), modules=3, storage="module axis"
    ),
    Detector("Lambda", (60, 32), 0.055, ("u2", "i4"), slice(18, 20), storage="tiled"),
    # The spindle of this one's beamline is reversed.
    Detector(
        "PILATUS3 6M, S/N 60-0123", (407, 487), 0.172, ("i4",), slice(195, 212), "PILATUS_1.2"
    ),
]


@dataclass
class Trial:
    detector: Detector
    frames: Any
    mask: Any
    step_deg: float = 0.5
    start_deg: float = 12.5
    goniometer: str = "omega"
    two_theta_deg: float = 0.0
    probe: str = "x-ray"
    material: str = "Silicon"
    underload: int = 0
    scale_factor: float = 1.0

    def starts(self) -> Any:
        return self.start_deg + self.step_deg * np.arange(len(self.frames))

    def center_px(self) -> Any:
        return np.array(self.detector.shape[::-1]) / 2 + 3.25


def write_goniometer(sample: Any, trial: Trial) -> None:
    groups(sample, transformations="NXtransformations")
    starts = trial.starts()
    # Each has a name, a direction in McStas's axes, and its angles.
    chains: dict[str, list[tuple[str, Any, Any]]] = {
        "omega": [("omega", (-1, 0, 0), starts)],
        "vertical": [("omega", (0, 1, 0), starts)],
        "chi": [("omega", (-1, 0, 0), starts), ("chi", (0, 0, 1), [20.0])],
        "kappa": [
            ("omega", (-1, 0, 0), [30.0]),
            ("kappa", (-0.6, 0, -0.8), [35.0]),
            ("phi", (-1, 0, 0), starts),
        ],
    }
    chain = chains[trial.goniometer]
    if trial.step_deg < 0 and len(chain) == 1:
        # DIALS could not read the input otherwise.
        chain.append(("phi", (-1, 0, 0), [0.0]))
    base = "."
    for name, vector, angles in chain:
        base = axis(sample, f"transformations/{name}", angles, vector, base, "deg").name
    if trial.step_deg == 0:
        positions = 0.02 * np.arange(len(starts))
        base = axis(sample, "transformations/sam_x", positions, (1, 0, 0), base, "mm").name
    put(sample, "depends_on", base)


def write_modules(detector: Any, trial: Trial) -> None:
    groups(detector, transformations="NXtransformations")
    swing = [trial.two_theta_deg]
    base = axis(detector, "transformations/two_theta", swing, (-1, 0, 0), ".", "deg")
    base = axis(detector, "transformations/det_z", [DISTANCE_MM], (0, 0, 1), base.name, "mm")
    put(detector, "depends_on", base.name)
    pixel = trial.detector.pixel_mm
    rows = trial.detector.shape[0] // trial.detector.modules
    for index in range(trial.detector.modules):
        module = detector.create_group(f"module{index}")
        origin, size = [index * rows, 0], [rows, trial.detector.shape[1]]
        if trial.detector.storage == "module axis":
            origin, size = [index, 0, 0], [1, *size]
        put(module, "data_origin", origin)
        put(module, "data_size", size)
        module.attrs["NX_class"] = np.bytes_("NXdetector_module")
        corner = axis(module, "module_offset", 0.0, (1, 0, 0), base.name, "mm")
        x, y = trial.center_px() * pixel
        corner.attrs["offset"] = [x, y - index * (rows + 5) * pixel, 0]
        axis(module, "fast_pixel_direction", pixel, (-1, 0, 0), corner.name, "mm")
        axis(module, "slow_pixel_direction", pixel, (0, -1, 0), corner.name, "mm")


def write_pixels(folder: Path, entry: Any, trial: Trial) -> None:
    frames, mask, detector = trial.frames, trial.mask, trial.detector
    if detector.storage == "module axis":
        mask = mask.reshape(detector.modules, -1, detector.shape[1])
        frames = frames.reshape(len(frames), *mask.shape)
    put(entry, "instrument/detector/pixel_mask", mask)
    if detector.storage != "tiled":
        stack(entry, "data/data", frames.shape, frames.dtype)[...] = frames
        return
    layout = h5py.VirtualLayout(frames.shape, frames.dtype)
    for index, rows in enumerate(
        [np.s_[: detector.gap_rows.start], np.s_[detector.gap_rows.stop :]]
    ):
        with h5py.File(folder / f"module{index}.h5", "w") as file:
            file["data"] = frames[:, rows]
        layout[:, rows] = h5py.VirtualSource(f"module{index}.h5", "data", frames[:, rows].shape)
    entry.create_virtual_dataset("data/data", layout)


def write_nxmx(folder: Path, trial: Trial) -> Path:
    path = folder / "input.nxs"
    with h5py.File(path, "w") as file:
        groups(file, entry="NXentry", entry__data="NXdata", entry__sample="NXsample")
        entry = file["entry"]
        groups(entry, source="NXsource", instrument="NXinstrument", instrument__beam="NXbeam")
        groups(entry, instrument__detector="NXdetector")
        put(entry, "definition", "NXmx")
        put(entry, "start_time", "2020-01-01T00:00:00Z")
        put(entry, "source/probe", trial.probe)
        wavelength = 0.0251 if trial.probe == "electron" else 1.0
        put(entry, "instrument/beam/incident_wavelength", wavelength, units="angstrom")
        detector = entry["instrument/detector"]
        put(detector, "description", trial.detector.name)
        put(detector, "sensor_material", trial.material)
        put(detector, "sensor_thickness", THICKNESS_MM, units="mm")
        put(detector, "count_time", 0.1, units="s")
        put(detector, "frame_time", 0.1, units="s")
        put(detector, "saturation_value", CUTOFF)
        put(detector, "underload_value", trial.underload)
        if trial.frames.dtype == np.uint32:
            put(detector, "bit_depth_readout", 32)
        if trial.scale_factor != 1:
            put(entry, "data/data_scale_factor", trial.scale_factor)
        write_modules(detector, trial)
        write_goniometer(entry["sample"], trial)
        write_pixels(folder, entry, trial)
        entry["data"].attrs["signal"] = np.bytes_("data")
    return path


def write_mini_cbfs(folder: Path, trial: Trial) -> Path:
    rows, columns = trial.detector.shape
    microns = 1000 * trial.detector.pixel_mm
    x, y = trial.center_px()
    for index, start in enumerate(trial.starts()):
        packed = compress(flex.int(trial.frames[index].astype(np.int32)))
        head = f"""###CBF: VERSION 1.5
data_frame
_array_data.header_convention "{trial.detector.convention}"
_array_data.header_contents
;
# Detector: {trial.detector.name}
# 2020-01-01T00:00:00.{index}00
# Pixel_size {microns:g}e-6 m x {microns:g}e-6 m
# {trial.material} sensor, thickness {THICKNESS_MM / 1000:.6f} m
# Exposure_time 0.1 s
# Exposure_period 0.1 s
# Count_cutoff {CUTOFF} counts
# Wavelength 1.0 A
# Detector_distance {DISTANCE_MM / 1000} m
# Beam_xy ({x}, {y}) pixels
# Polarization 0.990
# Start_angle {start % 360:.4f} deg.
# Angle_increment {trial.step_deg} deg.
;
_array_data.data
;
--CIF-BINARY-FORMAT-SECTION--
Content-Type: application/octet-stream;
     conversions="x-CBF_BYTE_OFFSET"
Content-Transfer-Encoding: BINARY
X-Binary-Size: {len(packed)}
X-Binary-ID: 1
X-Binary-Element-Type: "signed 32-bit integer"
X-Binary-Element-Byte-Order: LITTLE_ENDIAN
X-Binary-Number-of-Elements: {rows * columns}
X-Binary-Size-Fastest-Dimension: {columns}
X-Binary-Size-Second-Dimension: {rows}

"""
        start_marker = b"\x0c\x1a\x04\xd5"
        tail = b"\r\n--CIF-BINARY-FORMAT-SECTION----\r\n;\r\n"
        text = head.replace("\n", "\r\n").encode()
        (folder / f"input_{index + 1:04}.cbf").write_bytes(text + start_marker + packed + tail)
    return folder / "input_####.cbf"


def marked_frames(random: Any, detector: Detector, dtype: str, is_cbf: bool) -> Trial:
    """Make four frames with gaps, bad pixels and overloads, of which some are in one frame only."""
    frames = random.poisson(2, (4, *detector.shape)).astype(dtype)
    mask = np.zeros(detector.shape, np.uint32)
    mask[detector.gap_rows] = 1
    is_dectris = "S/N" in detector.name or "EIGER" in detector.name
    trial = Trial(detector, frames, mask)
    if is_dectris or not is_cbf:
        mask[3, 4] = 1
        mask[5, 7] = 4
    if frames.dtype.kind == "u":
        frames[:, mask != 0] = np.iinfo(dtype).max
        frames[1, 9, 9] = np.iinfo(dtype).max
    elif is_dectris:
        frames[:, mask == 1] = -1
        frames[:, mask == 4] = -2
        frames[2, 8, 3] = -2
    else:
        frames[:, mask != 0] = 900
        if not is_cbf and random.random() < 0.5:
            trial.underload = -10
            frames[:, 10, 2:6] = [-1, -2, -7, -11]
    frames[3, 11, 12] = CUTOFF + 1
    frames[0, 12, 13] = CUTOFF - 1
    return trial


def varied(folder: str, seed: str, count: str) -> list[dict[str, Any]]:
    random = np.random.default_rng(int(seed))
    inputs = []
    for index in range(int(count)):
        detector = DETECTORS[index % len(DETECTORS)]
        is_cbf = detector.convention is not None and index // len(DETECTORS) % 3 == 0
        dtype = "i4" if is_cbf else str(random.choice(detector.types))
        trial = marked_frames(random, detector, dtype, is_cbf)
        trial.step_deg = float(random.choice([0.5, 0.25, -0.5, 0.0]))
        trial.start_deg = float(random.choice([12.5, 359.0, -45.0]))
        trial.material = str(random.choice(["Silicon", "CdTe"]))
        if not is_cbf:
            trial.goniometer = str(random.choice(["omega", "omega", "vertical", "chi", "kappa"]))
            trial.two_theta_deg = float(random.choice([0, 0, 0, 15]))
            trial.probe = str(random.choice(["x-ray"] * 4 + ["electron"]))
            trial.scale_factor = float(random.choice([1] * 5 + [0.5]))
        own_folder = Path(folder, f"trial{index}")
        own_folder.mkdir(parents=True)
        path = write_mini_cbfs(own_folder, trial) if is_cbf else write_nxmx(own_folder, trial)
        traits = {name: value for name, value in vars(trial).items() if np.isscalar(value)}
        name = f"{detector.name}, {'CBF' if is_cbf else 'NXmx'}, {dtype}, {traits}"
        inputs.append({"path": str(path), "name": name})
    return inputs


def add_spots(means: Any, trial: Trial, random: Any) -> None:
    """Add the spots of an orthorhombic crystal that turns about McStas's -X, at 1 angstrom."""
    indices = np.mgrid[-18:19, -23:24, -28:29].reshape(3, -1).T
    points = Rotation.from_rotvec([0.4, 0.7, 0.2]).apply(indices / [42.0, 55.0, 68.0])
    strengths = 4000 * random.exponential(size=len(points))
    pixel = trial.detector.pixel_mm
    rows, columns = np.mgrid[-3:4, -3:4]
    slices = 5
    for frame, start in enumerate(trial.starts()):
        for part in range(slices):
            angle = start + trial.step_deg * (part + 0.5) / slices
            turn = Rotation.from_rotvec([-angle, 0, 0], degrees=True)
            rays = turn.apply(points) + np.array([0, 0, 1.0])
            off_sphere = (np.linalg.norm(rays, axis=1) - 1) / 0.0006
            for index in np.flatnonzero((abs(off_sphere) < 3) & indices.any(axis=1)):
                x, y = trial.center_px() - rays[index, :2] / rays[index, 2] * DISTANCE_MM / pixel
                if 4 < x < means.shape[2] - 4 and 4 < y < means.shape[1] - 4:
                    near = (int(y) + rows, int(x) + columns)
                    squares = (near[0] + 0.5 - y) ** 2 + (near[1] + 0.5 - x) ** 2
                    profile = np.exp(-squares / 1.2 - off_sphere[index] ** 2)
                    means[frame][near] += strengths[index] / slices * profile


def crystal(folder: str) -> str:
    """A goniometer of two axes makes the CBF a full imgCIF, where the sensor is easily lost."""
    random = np.random.default_rng(1)
    detector = DETECTORS[0]
    means = np.full((16, *detector.shape), 2.0)
    trial = Trial(detector, means, np.zeros(detector.shape, np.uint32), goniometer="chi")
    add_spots(means, trial, random)
    trial.frames = np.minimum(random.poisson(means), CUTOFF + 1).astype(np.int32)
    trial.mask[detector.gap_rows] = 1
    trial.frames[:, detector.gap_rows] = -1
    trial.frames[random.random(means.shape) < 2e-4] = -2
    Path(folder).mkdir(parents=True)
    return str(write_nxmx(Path(folder), trial))


if __name__ == "__main__":
    jobs: dict[str, Any] = {"varied": varied, "crystal": crystal}
    print("\n" + json.dumps(jobs[sys.argv[1]](*sys.argv[2:])))
