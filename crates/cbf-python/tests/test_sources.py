"""Inputs that are known by their content, and scans that are split over files of many frames."""

import gzip
import io
import pickle

import h5py
import numpy as np
import pytest
from PIL import Image

import cbf_rs

FRAMES = np.arange(7 * 4 * 5, dtype="u2").reshape(7, 4, 5)


def save_hdf5(path, frames):
    with h5py.File(path, "w") as file:
        file["entry/data/data"] = frames


def save_tiff(path, frames):
    first, *others = map(Image.fromarray, frames)
    first.save(path, save_all=True, append_images=others)


SAVERS = {"h5": save_hdf5, "npy": np.save, "tif": save_tiff}


@pytest.fixture(params=SAVERS)
def parts(request, tmp_path):
    paths = [tmp_path / f"scan_{index}.{request.param}" for index in range(3)]
    for index, path in enumerate(paths):
        SAVERS[request.param](path, FRAMES[3 * index : 3 * index + 3])
    return paths


def test_files_of_many_frames_are_one_sweep(parts):
    for sweep in cbf_rs.Sweep(parts[::-1]), cbf_rs.Sweep(parts[0].with_stem("scan_#")):
        for same in sweep, pickle.loads(pickle.dumps(sweep)), sweep.runs()[0].sweep:
            assert np.array_equal(same[:], FRAMES)
            assert same.numbers == [1, 2, 3, 4, 5, 6, 7]
        assert sweep.paths[3] == str(parts[1])
        assert np.array_equal(pickle.loads(pickle.dumps(sweep.select(3, 5)))[:], FRAMES[2:5])
        assert len(sweep.whole_files()) == 3


def test_read_knows_a_file_by_its_content(parts, tmp_path):
    expected = FRAMES[0] if parts[0].suffix == ".h5" else FRAMES[:3]
    plain = parts[0].read_bytes()
    for content in plain, gzip.compress(plain):
        (tmp_path / "unknown.cbf").write_bytes(content)
        for source in tmp_path / "unknown.cbf", content, io.BytesIO(content):
            assert np.array_equal(cbf_rs.read(source).data, expected)


def test_read_header_does_so_too(frame, tmp_path):
    for name in "a.tif", "a.nxs":
        cbf_rs.write(tmp_path / name, cbf_rs.read(frame))
        content = gzip.compress((tmp_path / name).read_bytes())
        (tmp_path / "unknown").write_bytes(content)
        for source in tmp_path / "unknown", content:
            assert cbf_rs.read_header(source).experiment.distance_mm == pytest.approx(90)
