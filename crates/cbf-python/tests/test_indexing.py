"""Any index of a sweep gives what NumPy gives, in bounded memory."""

import os
import random
import tracemalloc

import numpy as np
import pytest

import cbf_rs
from cbf_rs import _indexing

h5py = pytest.importorskip("h5py")
hdf5plugin = pytest.importorskip("hdf5plugin")

SHAPE = (21, 37, 70)


def pixels(shape=SHAPE, dtype="i4"):
    return np.random.default_rng(1).integers(0, 30_000, shape).astype(dtype)


def write_hdf5(path, frames, **options):
    with h5py.File(path, "w", libver=options.pop("libver", None)) as file:
        group = file.create_group("entry/data")
        group.attrs["NX_class"] = "NXdata"
        group.create_dataset("data", data=frames, **options)
    return path


def write_cbfs(folder, frames):
    folder.mkdir()
    for number, frame in enumerate(frames, 1):
        cbf_rs.write(folder / f"run_{number:03}.cbf", frame)
    return folder


def random_part(pick, length, points):
    def end():
        return pick.choice([None, pick.randrange(-length - 2, length + 2)])

    def array(shape):
        numbers = [pick.randrange(-length, length) for _ in range(int(np.prod(shape)))]
        return np.reshape(numbers, shape).astype(pick.choice(["i8", "i1"]))

    return pick.choice(
        [
            lambda: slice(None),
            lambda: slice(end(), end()),
            lambda: slice(end(), end(), pick.choice([1, 2, 5, -1, -3])),
            lambda: pick.randrange(-length, length),
            lambda: np.uint8(pick.randrange(length)),
            lambda: array(points).tolist(),
            lambda: array([pick.choice([1, side]) for side in points]),
            lambda: np.array([pick.random() < 0.3 for _ in range(length)]),
        ]
    )()


def random_key(pick, shape):
    points = pick.choice([(1,), (5,), (40,), (3, 4), (19, 1, 2)])
    parts = [random_part(pick, length, points) for length in shape]
    start = pick.randrange(len(parts) + 1)
    if pick.random() < 0.4:
        parts[start : start + pick.randrange(3)] = [...]
    elif pick.random() < 0.3:
        del parts[start:]
    for extra in (None, None, True):
        if pick.random() < 0.1:
            parts.insert(pick.randrange(len(parts) + 1), extra)
    return tuple(parts)


def check_random_keys(sweep, frames, count):
    pick = random.Random(2)
    for _ in range(count):
        key = random_key(pick, frames.shape)
        try:
            expected = frames[key]
        except IndexError:
            with pytest.raises(IndexError):
                sweep[key]
            continue
        found = sweep[key]
        assert (type(found), found.shape) == (type(expected), expected.shape), key
        assert np.array_equal(found, expected), key


@pytest.mark.parametrize("shape", [SHAPE, (21, 9), (21, 3, 5, 6)])
def test_any_index_of_cbf_frames_is_numpys(tmp_path, monkeypatch, shape):
    monkeypatch.setattr(_indexing, "_BLOCK_BYTES", 0)
    frames = pixels(shape)
    sweep = cbf_rs.Sweep(write_cbfs(tmp_path / "run", frames))
    check_random_keys(sweep, frames, 700)
    for mask in (frames % 7 == 0, frames < 0, frames[..., 0] % 3 == 0):
        assert np.array_equal(sweep[mask], frames[mask])
    assert np.array_equal(sweep[:, frames[0] % 5 == 0], frames[:, frames[0] % 5 == 0])


LAYOUTS = {
    "contiguous": {},
    "a chunk for each frame": {"chunks": (1, 37, 70)},
    "tiles": {"chunks": (8, 16, 9)},
    "deep frames": {"chunks": (5, 37, 70), "compression": "gzip", "shuffle": True},
    "bitshuffle": {"chunks": (1, 37, 70), **hdf5plugin.Bitshuffle(64)},
    "tiles in bitshuffle": {"chunks": (8, 10, 33), "libver": "latest", **hdf5plugin.Bitshuffle(64)},
    "LZ4 in blocks": {"chunks": (2, 37, 70), **hdf5plugin.LZ4(1000)},
    "two unlimited axes": {"chunks": (3, 9, 70), "maxshape": (None, None, 70), "libver": "latest"},
}


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize("dtype", ["i4", ">u2"])
def test_any_index_of_hdf5_is_numpys(tmp_path, layout, dtype):
    frames = pixels(dtype=dtype)
    sweep = cbf_rs.Sweep(write_hdf5(tmp_path / "run.h5", frames, **LAYOUTS[layout]))
    check_random_keys(sweep, frames.astype(sweep.dtype), 150)
    region = np.s_[5:30, 11:13]
    assert np.array_equal(sweep.to_array("f8", fill=-1, region=region), frames[:, 5:30, 11:13])


def test_a_region_needs_only_the_chunks_that_it_touches(tmp_path):
    frames = pixels()
    with h5py.File(tmp_path / "run.h5", "w") as file:
        data = file.create_dataset("entry/data/data", SHAPE, "i4", chunks=(4, 10, 10))
        data[:16, :20, :30] = frames[:16, :20, :30]
    sweep = cbf_rs.Sweep(tmp_path / "run.h5")
    assert np.array_equal(sweep[:16, 3:20, 29], frames[:16, 3:20, 29])
    for key, frame in [(np.s_[:, 3, 3], 17), (np.s_[2:9, 3, 30], 3)]:
        with pytest.raises(cbf_rs.Error, match=f"frame {frame}\\b.*has not been written"):
            sweep[key]


def test_a_region_is_found_in_a_chunk_whose_blocks_are_uneven(tmp_path):
    frames = pixels((2, 600, 500))
    frames[0, 300:], frames[1, :300] = 0, 0
    path = write_hdf5(tmp_path / "run.h5", frames, chunks=(1, 600, 500), **hdf5plugin.Bitshuffle())
    for top in (0, 150, 280, 590):
        assert np.array_equal(cbf_rs.Sweep(path)[:, top : top + 10], frames[:, top : top + 10])


@pytest.mark.parametrize(
    "key",
    [
        np.s_[3, :, :],
        np.s_[:, ...],
        np.s_[list(range(99, -1, -1))],
        np.s_[:, ::2, ::-1],
        np.ix_(range(100), range(0, 200, 2), range(200)),
        np.ones((100, 200, 200), bool),
    ],
)
def test_an_index_takes_memory_for_its_result_and_a_few_frames(tmp_path, monkeypatch, key):
    monkeypatch.setattr(_indexing, "_BLOCK_BYTES", 0)
    monkeypatch.setattr(_indexing, "_BLOCK_FRAMES", 2)
    frames = pixels((100, 200, 200))
    sweep = cbf_rs.Sweep(write_hdf5(tmp_path / "run.h5", frames))
    tracemalloc.start()
    found = sweep[key]
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert np.array_equal(found, frames[key])
    assert peak < found.nbytes + 12 * frames[0].nbytes


def test_a_frame_that_was_read_ahead_is_read_again_if_it_changes(tmp_path):
    frames = pixels()
    folder = write_cbfs(tmp_path / "run", frames)
    for path in folder.iterdir():
        os.utime(path, (1e9, 1e9))
    sweep = cbf_rs.Sweep(folder)
    assert all(np.array_equal(sweep[index], frames[index]) for index in range(6))
    cbf_rs.write(sweep.paths[6], frames[0])
    os.remove(sweep.paths[7])
    assert np.array_equal(sweep[6], frames[0])
    with pytest.raises(FileNotFoundError):
        sweep[7]
    assert np.array_equal(sweep[8], frames[8])
