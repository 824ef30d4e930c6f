"""Turn a stack of frames in an HDF5 file into a sweep of CBF files.

    python hdf5_to_cbf.py data.h5 /entry/data/data 'run_#####.cbf' \
        --wavelength 0.9795 --distance 180 --beam 2070 2190 --pixel 0.075 --increment 0.1

For an EIGER's bitshuffle compression, install hdf5plugin too.
"""

import argparse
import contextlib
from datetime import datetime

import h5py
import numpy as np
from numpy.typing import NDArray

import cbf_rs

with contextlib.suppress(ImportError):
    import hdf5plugin  # noqa: F401


def to_counts(frame: NDArray[np.integer]) -> NDArray[np.int32]:
    """Signed 32-bit counts, with -1 where an unsigned frame has its largest value for a gap."""
    is_gap = (frame == np.iinfo(frame.dtype).max) & (frame.dtype.kind == "u")
    counts = frame.astype(np.int32)
    if np.any((counts != frame) & ~is_gap):
        raise ValueError("a count does not fit 32 signed bits")
    counts[is_gap] = -1
    return counts


def main() -> None:
    parser = argparse.ArgumentParser(description="Turn an HDF5 stack into a CBF sweep.")
    parser.add_argument("file")
    parser.add_argument("dataset")
    parser.add_argument("template", help="such as run_#####.cbf")
    parser.add_argument("--wavelength", type=float, required=True, help="in angstroms")
    parser.add_argument("--distance", type=float, required=True, help="in mm")
    parser.add_argument("--beam", type=float, nargs=2, required=True, help="fast and slow pixels")
    parser.add_argument("--pixel", type=float, default=0.075, help="in mm")
    parser.add_argument("--start", type=float, default=0.0, help="in degrees")
    parser.add_argument("--increment", type=float, default=0.1, help="in degrees")
    parser.add_argument("--exposure", type=float, default=0.1, help="in seconds")
    parser.add_argument("--time", type=datetime.fromisoformat, default=datetime.now())
    given = parser.parse_args()

    experiment = cbf_rs.Experiment(
        timestamp=given.time,
        wavelength_angstrom=given.wavelength,
        distance_mm=given.distance,
        beam_center_px=tuple(given.beam),
        pixel_size_mm=(given.pixel, given.pixel),
        start_angle_deg=given.start,
        angle_increment_deg=given.increment,
        exposure_time_s=given.exposure,
    )
    with (
        h5py.File(given.file) as file,
        cbf_rs.SweepWriter(given.template, experiment=experiment) as sweep,
    ):
        for frame in file[given.dataset]:
            print(sweep.write(to_counts(frame)))


if __name__ == "__main__":
    main()
