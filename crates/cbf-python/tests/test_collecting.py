"""Frames that are written during a collection, as h5py reads them."""

import os
import subprocess
import sys
import time

import h5py
import hdf5plugin  # noqa: F401
import numpy as np
import pytest

import cbf_rs

KILLED = """
import os, sys, cbf_rs
sweep = cbf_rs.Sweep(sys.argv[1])
writer = cbf_rs.SweepWriter(sys.argv[2], flush_within_s=0)
for image in sweep.images():
    writer.write(image)
os._exit(0)
"""


def wait_until(is_done):
    for _ in range(6000):
        if is_done():
            return
        time.sleep(0.005)
    pytest.fail("it never happened")


def angles_in(path):
    return [image.experiment.start_angle_deg for image in cbf_rs.Sweep(path).images()]


def test_h5py_follows_an_nxmx_file_while_it_grows(run, tmp_path):
    path = tmp_path / "live.nxs"
    with cbf_rs.SweepWriter(path, experiment=run.header(0).experiment) as writer:
        assert writer.write(run[0]) == str(path)
        writer.flush()
        with h5py.File(path, swmr=True) as file:
            frames = file["entry/data/data"]
            for index in range(1, 6):
                writer.write(run[index])
                wait_until(lambda count=index + 1: frames.refresh() or len(frames) == count)
                np.testing.assert_array_equal(frames[index], run[index])
    with h5py.File(path) as file:
        np.testing.assert_array_equal(file["entry/data/data"], run[:], strict=True)
        assert np.count_nonzero(file["entry/instrument/detector/pixel_mask"][:] & 1) == 16558
    assert angles_in(path) == angles_in(tmp_path / "run")


def test_the_frames_outlive_their_writer(run, tmp_path):
    path = tmp_path / "killed.nxs"
    subprocess.run([sys.executable, "-c", KILLED, tmp_path / "run", path], check=True)
    with h5py.File(path, swmr=True) as file:
        np.testing.assert_array_equal(file["entry/data/data"], run[:])
    assert angles_in(path) == angles_in(tmp_path / "run")


@pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")
def test_a_forked_process_leaves_its_parents_file_alone(run, tmp_path):
    with cbf_rs.SweepWriter(tmp_path / "run.nxs") as writer:
        writer.write(run.read(0))
        if (child := os.fork()) == 0:
            try:
                writer.close()
                del writer
            finally:
                os._exit(0)
        assert os.waitpid(child, 0)[1] == 0
        writer.write(run.read(1))
    np.testing.assert_array_equal(cbf_rs.Sweep(tmp_path / "run.nxs")[:], run[:2])


def test_a_frame_is_written_though_no_other_follows(run, tmp_path):
    with cbf_rs.SweepWriter(tmp_path / "new_#.cbf") as writer:
        path = writer.write(run.read(2))
        wait_until(lambda: os.path.exists(path))
        assert cbf_rs.read(path) == run.read(2)


@pytest.mark.filterwarnings("ignore::cbf_rs.FileWarning")
@pytest.mark.parametrize("name", ["new_#.cbf", "new.nxs"])
def test_an_image_keeps_its_mask_under_another_experiment(root, tmp_path, name):
    source = cbf_rs.Sweep(root / "fixtures/h5py/run_master.h5")
    with cbf_rs.SweepWriter(tmp_path / name, experiment=source.header(0).experiment) as writer:
        for image in source.images():
            writer.write(image)
    found = cbf_rs.Sweep(tmp_path / name).to_array("f4", fill=np.nan)
    np.testing.assert_array_equal(found, source.to_array("f4", fill=np.nan))


@pytest.mark.parametrize("given", ["experiment", "header"])
def test_write_takes_a_stack_for_nxmx(run, tmp_path, given):
    first = run.header(0)
    options = {"header": first} if given == "header" else {"experiment": first.experiment}
    cbf_rs.write(tmp_path / "stack.nxs", run[:], **options)
    with h5py.File(tmp_path / "stack.nxs") as file:
        np.testing.assert_array_equal(file["entry/data/data"], run[:], strict=True)
    assert angles_in(tmp_path / "stack.nxs") == angles_in(tmp_path / "run")
