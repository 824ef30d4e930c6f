"""Write the pickle that later releases must open.

pickles.py write FIXTURES FILE
"""

import pickle
import sys
from pathlib import Path

import numpy as np

import cbf_rs


def write(fixtures: str, name: str) -> None:
    part = cbf_rs.read(Path(fixtures, "frame_0001.cbf")).crop(np.s_[:3, :4])
    of_hdf5 = cbf_rs.Sweep(Path(fixtures, "h5py/run_master.h5")).read(3)
    Path(name).write_bytes(pickle.dumps((part, of_hdf5, part.experiment), 4))


if __name__ == "__main__":
    write(*sys.argv[2:])
