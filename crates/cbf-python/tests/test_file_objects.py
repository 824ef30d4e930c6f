"""Data that have no path: file objects, fsspec, bytes and streams. Also the order of a list."""

import gzip
import io
import os
import pickle
import warnings
from pathlib import Path

import fsspec
import numpy as np
import pytest

import cbf_rs


class Counting(io.BytesIO):
    fetched = 0

    def read(self, length=-1):
        content = super().read(length)
        self.fetched += len(content)
        return content


def contents(run):
    return [Path(path).read_bytes() for path in run.paths]


def test_a_sweep_opens_over_any_file_objects(run):
    expected = run[:]
    with open(run.paths[0], "rb") as plain:
        wrapped = gzip.GzipFile(fileobj=io.BytesIO(gzip.compress(contents(run)[1])))
        mixed = [plain, wrapped, contents(run)[2], io.BytesIO(contents(run)[3]), *run.paths[4:]]
        sweep = cbf_rs.Sweep(mixed)
        np.testing.assert_array_equal(sweep[:], expected)
        np.testing.assert_array_equal(list(sweep), expected)
        assert sweep.header(3).experiment == run.header(3).experiment
    copy = pickle.loads(pickle.dumps(cbf_rs.Sweep(contents(run)).select(2, 3)))
    np.testing.assert_array_equal(copy[:], expected[1:3])


@pytest.mark.parametrize("name", ["h5py/tilted_000001.h5", "written-8/stack.npy"])
def test_one_file_object_can_hold_all_the_frames(root, name):
    path = root / "fixtures" / name
    sweep = cbf_rs.Sweep(io.BytesIO(path.read_bytes()))
    np.testing.assert_array_equal(sweep[:], cbf_rs.Sweep(path)[:], strict=True)


def test_a_master_finds_its_data_files_through_fsspec(root, tmp_path):
    system, folder = fsspec.filesystem("memory"), f"/{tmp_path.name}"
    for path in (root / "fixtures/h5py").glob("run_*.h5"):
        system.pipe(f"{folder}/{path.name}", path.read_bytes())
    expected = cbf_rs.Sweep(root / "fixtures/h5py/run_master.h5").to_array("f4", fill=np.nan)
    unopened = fsspec.open(f"memory://{folder}/run_master.h5")
    everything = fsspec.open_files(f"memory://{folder}/run_*[0-9r].h5")
    with unopened as opened:
        for source in unopened, opened, [it for it in everything if "run_" in it.path]:
            found = cbf_rs.Sweep(source).to_array("f4", fill=np.nan)
            np.testing.assert_array_equal(found, expected)


def test_one_frame_is_read_through_fsspec(frame):
    unopened = fsspec.open(frame)
    assert cbf_rs.read(unopened) == cbf_rs.read(frame)
    assert cbf_rs.read_header(unopened) == cbf_rs.read_header(frame)


def test_frames_without_names_are_converted_under_plain_ones(run, tmp_path):
    assert cbf_rs.Sweep(contents(run)[:2]).convert(f"{tmp_path}/out/") == 2
    assert sorted(os.listdir(tmp_path / "out")) == ["unnamed_1.cbf", "unnamed_2.cbf"]


def test_a_warning_about_another_frame_has_no_place_of_its_own(frame):
    with pytest.warns(cbf_rs.FileWarning) as caught:
        cbf_rs.Sweep(frame.read_bytes() * 2).merge()
    assert all(str(warning.message).startswith("unnamed_1: ") for warning in caught)


def test_only_the_bytes_that_are_needed_are_read(run, tmp_path):
    file = Counting(contents(run)[0])
    assert cbf_rs.read_header(file) == run.header(0)
    assert (file.tell(), file.fetched < 9000) == (0, True)
    frames = np.random.default_rng(0).integers(0, 1000, (40, 300, 300), "i4")
    cbf_rs.write(tmp_path / "run.nxs", frames, experiment=cbf_rs.Experiment(wavelength_angstrom=1))
    file = Counting((tmp_path / "run.nxs").read_bytes())
    np.testing.assert_array_equal(cbf_rs.Sweep(file)[17], frames[17])
    assert file.fetched < len(file.getvalue()) / 8


def test_a_file_objects_exception_is_the_cause(frame):
    class Offline(io.BytesIO):
        def read(self, length=-1):
            if length:
                raise ConnectionError("no route")
            return b""

    with pytest.raises(OSError, match="no route") as raised:
        cbf_rs.Sweep([Offline(frame.read_bytes())])[0]
    assert isinstance(raised.value.__cause__, ConnectionError)
    with open(frame) as text, pytest.raises(TypeError, match="binary mode"):
        cbf_rs.Sweep([text])


def test_a_stream_is_read_frame_by_frame(run):
    stream = io.BytesIO(b"".join(contents(run)))
    for expected in run:
        np.testing.assert_array_equal(cbf_rs.read(stream), expected)
    assert stream.read() == b""
    first, second, third, *_ = contents(run)
    frames = cbf_rs.read_frames(first + second[:90000] + third)
    np.testing.assert_array_equal(next(frames), run[0])
    with pytest.raises(cbf_rs.Error, match="frame 2"):
        next(frames)
    np.testing.assert_array_equal([image.data for image in frames], run[2:3])


def test_a_frame_comes_out_of_a_pipe_that_stays_open():
    reading, writing = os.pipe()
    with open(reading, "rb") as source, open(writing, "wb", buffering=0) as sink:
        frames = cbf_rs.read_frames(source)
        for count in range(3):
            cbf_rs.write(sink, np.full((2, 3), count, "i4"))
            assert next(frames).data.tolist() == [[count] * 3] * 2


def test_borrowed_bytes_decode_into_the_callers_array(frame):
    out = np.empty((619, 487), "f8")
    image = cbf_rs.read(memoryview(bytearray(frame.read_bytes())), out=out)
    assert np.shares_memory(image.data, out)
    np.testing.assert_array_equal(out, cbf_rs.read(frame))
    assert image.statistics().gaps == 16558
    with pytest.raises(cbf_rs.UsageError):
        cbf_rs.read(frame, out=np.empty(5, "i4"))


def warnings_of(paths, **options):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        sweep = cbf_rs.Sweep(paths, **options)
    return list(sweep.paths), [str(warning.message) for warning in caught]


def test_a_list_keeps_its_order_or_is_sorted_with_a_warning(frame, tmp_path):
    paths = [str(tmp_path / f"a_{number}.cbf") for number in range(1, 21)]
    for path in paths:
        os.symlink(frame, path)
    assert (
        warnings_of(paths) == warnings_of(sorted(paths)) == warnings_of(set(paths)) == (paths, [])
    )
    shuffled = paths[5:] + paths[:5]
    assert warnings_of(shuffled, keep_order=True) == (shuffled, [])
    found, (message,) = warnings_of(shuffled)
    assert (found, "keep_order=True" in message) == (paths, True)
    _, (message,) = warnings_of(paths[::2])
    assert "a_2.cbf" in message
    assert "4 more gaps" in message
