"""HDF5 files with several stacks, thresholds, modules or tiles, beside h5py."""

import pickle
from pathlib import Path

import h5py
import numpy as np
import pytest

import cbf_rs

FOLDER = Path(__file__).parents[3] / "fixtures" / "facilities"


def stored(name, path="entry/data/data"):
    with h5py.File(FOLDER / name) as file:
        return file[path][...]


def test_a_path_chooses_the_stack_in_every_call():
    name = f"{FOLDER}/saxs.nxs::/entry/waxs"
    expected = stored("saxs.nxs", "entry/waxs/data").reshape(6, 6, 8)
    sweep = cbf_rs.Sweep(name)
    assert np.array_equal(sweep[:], expected)
    assert np.array_equal(pickle.loads(pickle.dumps(sweep))[4], expected[4])
    assert np.array_equal(cbf_rs.read(name).data, expected[0])
    assert cbf_rs.read_header(name).experiment.detector == "flat panel"
    assert sweep.other_stacks() == {f"{FOLDER}/saxs.nxs::/entry/saxs/data": (2, 3, 12, 20)}


def test_a_stack_that_is_passed_over_gives_a_warning():
    with pytest.warns(cbf_rs.FileWarning, match="/entry/waxs/data"):
        assert cbf_rs.Sweep(FOLDER / "saxs.nxs")[0].shape == (12, 20)


def test_a_guess_is_refused():
    with pytest.raises(cbf_rs.Error, match="h5::/lzf"):
        cbf_rs.Sweep(FOLDER / "filters.h5")[0]


def test_a_channel_outlasts_pickling():
    sweep = cbf_rs.Sweep(FOLDER / "thresholds.nxs", channel="threshold_2")
    for copy in sweep, pickle.loads(pickle.dumps(sweep)):
        assert np.array_equal(copy[:], stored("thresholds.nxs")[:, 1])


def test_markers_override_the_rule():
    name = f"{FOLDER}/saxs.nxs::/entry/waxs"
    assert cbf_rs.read(name).masked().count() == 48
    assert cbf_rs.read(name, markers="pilatus").masked().count() == 46
    with pytest.raises(ValueError, match="pilatus"):
        cbf_rs.read(name, markers="other")


@pytest.mark.parametrize("name", ["modules.nxs", "tiled.nxs"])
def test_modules_and_tiles_are_the_frames_of_h5py(name):
    sweep = cbf_rs.Sweep(FOLDER / name)
    assert sweep.shape == stored(name).shape
    assert np.array_equal(sweep[:], stored(name))
    assert np.array_equal(sweep[1, ..., 2:4], stored(name)[1, ..., 2:4])


def test_a_table_has_the_values_of_any_dataset():
    table = cbf_rs.Sweep(f"{FOLDER}/saxs.nxs::/entry/saxs").table("/entry/i0/data", "detector")
    assert list(table["/entry/i0/data"]) == list(stored("saxs.nxs", "entry/i0/data").flat)
