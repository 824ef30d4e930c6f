"""Sweeps, iterators and writers that are used from several processes or threads."""

import multiprocessing
import os
import shutil
import tarfile
import zipfile
from concurrent.futures import ThreadPoolExecutor

import h5py
import numpy as np
import pytest
from PIL import Image as Picture

import cbf_rs

pytestmark = pytest.mark.filterwarnings(
    "ignore:.*fork.*:DeprecationWarning", "ignore:.*a block has the name of an earlier one"
)
COUNT, SECONDS = 48, 60
NOISE = np.random.default_rng(1).integers(0, 100, (COUNT, 64, 80), np.int32)
FRAMES = NOISE + 100 * np.arange(COUNT, dtype=np.int32)[:, None, None]
# A forked process finds here what its parent has opened, which is not pickled on the way.
inherited = {}


@pytest.fixture(scope="module")
def sources(tmp_path_factory):
    folder = tmp_path_factory.mktemp("sources")
    fixture = os.path.join(os.path.dirname(__file__), "../../../fixtures/frame_0001.cbf")
    experiment = cbf_rs.read_header(fixture).experiment
    (folder / "data").mkdir()
    with cbf_rs.SweepWriter(folder / "data/run_###.cbf", experiment=experiment) as writer:
        paths = [writer.write(frame) for frame in FRAMES]
    np.save(folder / "stack.npy", FRAMES)
    np.save(folder / "fortran.npy", np.asfortranarray(FRAMES))
    first, *others = map(Picture.fromarray, FRAMES)
    first.save(folder / "stack.tif", save_all=True, append_images=others)
    with h5py.File(folder / "stack.h5", "w") as file:
        file.create_dataset("data", data=FRAMES, chunks=(4, 32, 80), compression="gzip")
    with open(folder / "joined.cbf", "wb") as joined:
        for path in paths:
            with open(path, "rb") as frame:
                shutil.copyfileobj(frame, joined)
    with zipfile.ZipFile(folder / "all.zip", "w") as archive:
        for path in paths:
            archive.write(path, os.path.basename(path))
    # An archive of over 16 MiB is left open between reads.
    (folder / "filler").write_bytes(bytes(17 << 20))
    with tarfile.open(folder / "all.tgz", "w") as archive:
        for path in [*paths, folder / "filler"]:
            archive.add(path, os.path.basename(path))
    for kind in ["zip", "tgz"]:
        cbf_rs.Sweep(folder / "data").describe(folder / f"{kind}.cif", f"all.{kind}")
    return folder


NAMES = [
    "data",
    "stack.npy",
    "fortran.npy",
    "stack.tif",
    "stack.h5",
    "joined.cbf",
    "zip.cif",
    "tgz.cif",
]


def is_right(index):
    return np.array_equal(inherited["sweep"][index], FRAMES[index])


def rest_of_iterator(_):
    return [int(image.data[0, 0]) // 100 for image in inherited.pop("images", [])]


def in_children(work, items, processes=4):
    with multiprocessing.get_context("fork").Pool(processes) as pool:
        return pool.map_async(work, items, 1).get(SECONDS)


@pytest.mark.parametrize("name", NAMES)
def test_forked_processes_read_the_right_frames(sources, name):
    sweep = inherited["sweep"] = cbf_rs.Sweep(sources / name)
    assert is_right(0)
    assert all(in_children(is_right, list(range(COUNT)) * 20))
    assert np.array_equal(sweep[:], FRAMES)


@pytest.mark.parametrize("name", NAMES)
def test_a_fork_while_frames_are_read_ahead_hangs_nothing(sources, name):
    for _ in range(5):
        inherited["sweep"] = cbf_rs.Sweep(sources / name, threads=3)
        images = inherited["images"] = inherited["sweep"].images()
        assert all(in_children(is_right, range(COUNT), 2))
        next(images)
        assert in_children(rest_of_iterator, [0], 1) == [list(range(1, COUNT))]
        assert rest_of_iterator(0) == list(range(1, COUNT))


def write_a_frame(_):
    with pytest.raises(cbf_rs.UsageError, match="forked"), inherited.pop("writer") as writer:
        writer.write(FRAMES[1])
    return os.listdir(inherited["folder"])


def test_a_forked_process_cannot_use_its_parents_writer(tmp_path):
    with cbf_rs.SweepWriter(tmp_path / "#.cbf", threads=2) as writer:
        inherited.update(writer=writer, folder=tmp_path)
        writer.write(FRAMES[0])
        assert in_children(write_a_frame, [0], 1) == [[]]
    assert np.array_equal(cbf_rs.Sweep(tmp_path)[:], FRAMES[:1])


def test_a_writer_that_threads_share_gives_each_file_its_angle(frame, tmp_path):
    experiment = cbf_rs.read_header(frame).experiment
    with (
        cbf_rs.SweepWriter(tmp_path / "#.cbf", experiment=experiment, first_number=5) as writer,
        ThreadPoolExecutor(8) as threads,
    ):
        paths = list(threads.map(writer.write, [*FRAMES] * 10))
    angles = cbf_rs.Sweep(tmp_path).table("start_angle_deg")["start_angle_deg"]
    assert angles == [30 + 0.5 * step for step in range(len(paths))]
    assert np.array_equal([cbf_rs.read(path).data for path in paths[:COUNT]], FRAMES)
