"""Print, as JSON, what another program makes of some files.

describe.py fabio|gemmi|h5py|pycbf|dxtbx FILE...    a list, with an entry for each file
describe.py sweep FILE...                           the files as one sweep in dxtbx
"""

import base64
import hashlib
import json
import sys
from typing import Any

Facts = dict[str, Any]


def pixels(array: Any) -> Facts:
    digest = hashlib.md5(array.astype("<i4").tobytes()).digest()
    return {"shape": list(array.shape), "md5": base64.b64encode(digest).decode()}


def by_fabio(path: str) -> Facts:
    import fabio

    image = fabio.open(path)
    report = {"pixels": pixels(image.data)}
    if (header := image.pilatus_headers) is not None:
        names = ("Wavelength", "Detector_distance", "Beam_xy", "Start_angle", "Exposure_time")
        report["header"] = {name: header[name] for name in names if name in header}
    return report


def by_gemmi(path: str) -> Facts:
    import gemmi

    blocks = gemmi.cif.read_file(path)
    fields = [value for block in blocks for value in block.find_values("_array_data.data")]
    return {"arrays": sum(value.startswith(";") for value in fields)}


def by_h5py(path: str) -> Facts:
    import h5py
    import hdf5plugin  # noqa: F401

    with h5py.File(path) as file:
        return {"pixels": [pixels(frame) for frame in file["entry/data/data"]]}


def by_pycbf(path: str) -> Facts:
    import pycbf

    handle = pycbf.cbf_handle_struct()
    handle.read_widefile(path.encode(), pycbf.MSG_NODIGEST)
    detector = handle.construct_detector(0)
    places = ((0, 0), (100, 7), (3, 400))
    return {
        "beam_center_px": detector.get_beam_center_fs()[:2],
        "distance_mm": detector.get_detector_distance(),
        "positions_mm": [detector.get_pixel_coordinates_fs(*place) for place in places],
    }


def panels(detector: Any) -> list[Facts]:
    return [
        {
            "origin_mm": panel.get_origin(),
            "fast_axis": panel.get_fast_axis(),
            "slow_axis": panel.get_slow_axis(),
            "size_px": panel.get_image_size(),
            "pixel_size_mm": panel.get_pixel_size(),
        }
        for panel in detector
    ]


def by_dxtbx(path: str) -> Facts:
    import dxtbx

    image = dxtbx.load(path)
    data = image.get_raw_data()
    parts = data if isinstance(data, tuple) else (data,)
    return {
        "panels": panels(image.get_detector()),
        "detector": image.get_detector().to_dict(),
        "pixels": [pixels(part.as_numpy_array()) for part in parts if part is not None],
    }


def trusted(frames: Any, place: int) -> Facts:
    """With -1 for each pixel that dxtbx does not use, whatever it holds."""
    counts = frames.get_raw_data(place)[0].as_numpy_array().astype("<i4")
    counts[~frames.get_mask(place)[0].as_numpy_array()] = -1
    return pixels(counts)


def as_sweep(paths: list[str]) -> Facts:
    from dxtbx.model.experiment_list import ExperimentListFactory

    (experiment,) = ExperimentListFactory.from_filenames(paths)
    frames, scan = experiment.imageset, experiment.scan
    return {
        "wavelength_angstrom": experiment.beam.get_wavelength(),
        "panels": panels(experiment.detector),
        "rotation_axis": experiment.goniometer.get_rotation_axis(),
        "goniometer": experiment.goniometer.to_dict(),
        "oscillation": scan.get_oscillation(),
        "exposure_time_s": scan.get_exposure_times()[0],
        "pixels": [pixels(frames.get_raw_data(n)[0].as_numpy_array()) for n in range(len(frames))],
        "trusted": [trusted(frames, place) for place in range(len(frames))],
    }


def main(reader: str, paths: list[str]) -> None:
    readers = {
        "fabio": by_fabio,
        "gemmi": by_gemmi,
        "h5py": by_h5py,
        "pycbf": by_pycbf,
        "dxtbx": by_dxtbx,
    }
    report = as_sweep(paths) if reader == "sweep" else [readers[reader](path) for path in paths]
    # The last line, since some of these programs print too.
    print("\n" + json.dumps(report))


if __name__ == "__main__":
    main(sys.argv[1], sys.argv[2:])
