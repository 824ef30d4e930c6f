import pickle
import shutil

import dask.array
import h5py
import hdf5plugin  # noqa: F401
import numpy as np
import pytest

import cbf_rs


@pytest.fixture
def folder(root, tmp_path):
    return shutil.copytree(root / "fixtures/h5py", tmp_path / "h5py")


def test_a_master_gives_what_h5py_gives(folder):
    with h5py.File(folder / "run_master.h5") as file:
        stored = np.concatenate([frames[:] for frames in file["entry/data"].values()])
    sweep = cbf_rs.Sweep(folder / "run_master.h5")
    for copy in (sweep, pickle.loads(pickle.dumps(sweep))):
        np.testing.assert_array_equal(copy[:], stored, strict=True)
        np.testing.assert_array_equal(list(copy), stored, strict=True)
    np.testing.assert_array_equal(sweep.read_into(np.empty(sweep.shape, "f4")), stored)
    np.testing.assert_array_equal(dask.array.from_array(sweep).max(axis=0), stored.max(axis=0))
    assert sweep.read(3).experiment.start_angle_deg == 0.75


def test_the_pixel_mask_goes_with_a_frame(folder):
    image = cbf_rs.Sweep(folder / "run_master.h5").read(0)
    assert image.mask().flat[:5].tolist() == [1, 2, 2, 4, 0]
    cbf_rs.write(folder / "frame.cbf", image.data, header=image.header)
    assert cbf_rs.read(folder / "frame.cbf").data.flat[:5].tolist() == [-1, -2, -2, 65535, 16]


def test_a_data_file_elsewhere_is_an_error_until_its_root_is_named(folder, tmp_path):
    shutil.move(folder / "run_data_000002.h5", tmp_path)
    sweep = cbf_rs.Sweep(folder / "run_master.h5")
    with pytest.raises(cbf_rs.Error, match=r"run_data_000002\.h5: frame 3"):
        sweep[:]
    found = cbf_rs.Sweep(folder / "run_master.h5", external_root=tmp_path)
    assert pickle.loads(pickle.dumps(found))[2:4].shape == (2, 9, 11)
