import os
import pickle
import tracemalloc

import dask.array
import numpy as np
import pytest
from dask.distributed import Client, LocalCluster

import cbf_rs

STACK = np.arange(40 * 4 * 5, dtype=np.int32).reshape(40, 4, 5)


@pytest.fixture
def template(tmp_path):
    with cbf_rs.SweepWriter(tmp_path / "run_#.cbf") as writer:
        for frame in STACK:
            writer.write(frame)
    return tmp_path / "run_#.cbf"


def test_every_way_of_naming_gives_numeric_order(template):
    for source in (template, template.parent, sorted(template.parent.iterdir())):
        sweep = pickle.loads(pickle.dumps(cbf_rs.Sweep(source)))
        assert (len(sweep), sweep.shape, sweep.dtype) == (40, STACK.shape, np.int32)
        np.testing.assert_array_equal(list(sweep), STACK)


@pytest.mark.parametrize(
    "key",
    [
        *(
            3,
            -1,
            (),
            Ellipsis,
            slice(None, None, -3),
            slice(0, 0),
            [5, 2, 5],
            STACK[:, 0, 0] % 3 == 0,
        ),
        *(np.s_[1:, 2], np.s_[:, ::-1], np.s_[2, 1, 3], np.s_[..., 1], np.s_[None, 4:6, :, None]),
        *(np.s_[[1, 7], :, [0, 4]], STACK % 7 == 0, np.s_[0:0, 0:0, 0:0], np.s_[3, 1:3], []),
    ],
)
def test_indexing_is_numpys(template, key):
    found, expected = cbf_rs.Sweep(template)[key], STACK[key]
    assert np.shape(found) == expected.shape and found.dtype == expected.dtype
    np.testing.assert_array_equal(found, expected)


def test_bad_frames_are_named_and_the_rest_go_on(template):
    template.with_name("run_2.cbf").unlink()
    cbf_rs.write(template.with_name("run_3.cbf"), STACK[0].T)
    sweep = cbf_rs.Sweep(template)
    frames = iter(sweep)
    next(frames)
    for name in ("run_2.cbf", "run_3.cbf"):
        with pytest.raises(cbf_rs.Error, match=name):
            next(frames)
    np.testing.assert_array_equal(list(frames), STACK[3:])
    np.testing.assert_array_equal(
        sweep.read_into(np.empty((2, 4, 5), "f4"), [0, -1]), STACK[[0, -1]]
    )
    with pytest.raises(IndexError):
        sweep[40]
    with pytest.warns(cbf_rs.FileWarning, match="run_2.cbf"):
        cbf_rs.Sweep(template.parent)


def test_dask_spreads_a_sweep_over_a_cluster(template, root):
    quiet = {"dashboard_address": None, "worker_dashboard_address": None}
    with (
        LocalCluster(n_workers=2, threads_per_worker=1, host="127.0.0.1", **quiet) as cluster,
        Client(cluster),
    ):
        sweep = cbf_rs.Sweep(template)
        np.testing.assert_array_equal(dask.array.from_array(sweep).compute(), STACK)
        total = dask.array.from_array(sweep, chunks=(7, -1, -1)).sum(axis=0).compute()
        np.testing.assert_array_equal(total, STACK.sum(axis=0))
        master = cbf_rs.Sweep(root / "fixtures/h5py/run_master.h5")
        np.testing.assert_array_equal(dask.array.from_array(master).compute(), master[:])


@pytest.mark.parametrize("dtype", ["int32", "bool", "complex64"])
def test_a_stack_is_a_sweep_and_survives_pickling(tmp_path, dtype):
    stack = STACK.astype(dtype)
    np.save(tmp_path / "stack.npy", stack)
    sweep = cbf_rs.Sweep(tmp_path / "stack.npy")
    for copy in (sweep, pickle.loads(pickle.dumps(sweep))):
        np.testing.assert_array_equal(copy[:], stack, strict=True)
        np.testing.assert_array_equal(copy[7], stack[7], strict=True)
        np.testing.assert_array_equal(list(copy), stack, strict=True)


def test_two_runs_in_a_folder_are_pointed_out(template):
    cbf_rs.write(template.parent / "other_1.cbf", STACK[0])
    with pytest.warns(UserWarning, match="other_#.cbf.*run_#.cbf"):
        assert len(cbf_rs.Sweep(template.parent)) == 41


def test_some_pixels_of_every_frame_take_little_memory(tmp_path):
    cbf_rs.write(tmp_path / "frame", np.arange(250_000, dtype="i4").reshape(500, 500))
    for number in range(400):
        os.link(tmp_path / "frame", tmp_path / f"run_{number}.cbf")
    sweep = cbf_rs.Sweep(tmp_path / "run_#.cbf")
    tracemalloc.start()
    series = sweep[:, [1, 2], 5]
    most = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert series.tolist() == [[505, 1005]] * 400 and most < 100 * 1_000_000
