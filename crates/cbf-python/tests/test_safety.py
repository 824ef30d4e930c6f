"""Files of h5py's making that must not be misread, and writing that must not lose or mislead."""

import shutil

import fabio
import h5py
import numpy as np
import pytest

import cbf_rs

FRAMES = np.arange(6 * 6 * 8, dtype="u2").reshape(6, 6, 8)


@pytest.mark.parametrize("libver", ["earliest", "latest"])
@pytest.mark.parametrize("siblings", [0, 5, 300])
@pytest.mark.parametrize("options", [{}, {"userblock_size": 1024}, {"track_order": True}])
@pytest.mark.parametrize("is_written", [False, True])
def test_zeros_are_told_from_a_dataset_that_was_never_written(
    tmp_path, libver, siblings, options, is_written
):
    """The options reach each way in which HDF5 lists a group's members and an object's messages."""
    with h5py.File(tmp_path / "dark.h5", "w", libver=libver, **options) as file:
        group = file.create_group("entry/data", track_order=options.get("track_order"))
        group.attrs.update({f"a{number}": "x" * 100 for number in range(siblings % 7)})
        for name in [*(f"a{number}" for number in range(siblings)), "data", "twin"]:
            dataset = group.create_dataset(name, FRAMES.shape, "u2")
            if (name == "data") == is_written:
                dataset[...] = 0
        assert (group["data"].id.get_storage_size() > 0) == is_written
    sweep = cbf_rs.Sweep(tmp_path / "dark.h5")
    assert [type(error) for error in sweep.verify()] == [cbf_rs.IncompleteError] * (
        0 if is_written else 6
    )


def write_data_file(path, first, count=2):
    with h5py.File(path, "w") as file:
        data = file.create_dataset(
            "data", data=FRAMES[first : first + count], chunks=(1, 6, 8), maxshape=(None, 6, 8)
        )
        data.attrs.update(image_nr_low=first + 1, image_nr_high=first + 2)


def write_master(folder, is_virtual):
    layout = h5py.VirtualLayout(FRAMES.shape, "u2")
    with h5py.File(folder / "x_master.h5", "w") as file:
        file["entry/instrument/detector/detectorSpecific/nimages"] = 6
        for number in (1, 2, 3):
            link = f"entry/data/data_{number:06}"
            file[link] = h5py.ExternalLink(f"x_{number:06}.h5", "/data")
            layout[2 * number - 2 : 2 * number] = h5py.VirtualSource(".", link, (2, 6, 8))
            write_data_file(folder / f"x_{number:06}.h5", 2 * number - 2)
        if is_virtual:
            file.create_virtual_dataset("entry/data/data", layout)
    return folder / "x_master.h5"


@pytest.mark.parametrize("is_virtual", [False, True])
@pytest.mark.parametrize(
    "firsts", [(2, 0, 4), (4, 2, 0), (2, 4, 0), (0, 0, 4), (2, 2, 4), (0, 0, 0)]
)
def test_swapped_or_copied_data_files_never_give_a_wrong_frame(tmp_path, is_virtual, firsts):
    master = write_master(tmp_path, is_virtual)
    for number, first in enumerate(firsts, 1):
        write_data_file(tmp_path / f"x_{number:06}.h5", first)
    sweep = cbf_rs.Sweep(master)
    for index in range(6):
        if firsts[index // 2] == index - index % 2:
            assert np.array_equal(sweep[index], FRAMES[index])
        else:
            with pytest.raises(cbf_rs.MalformedError, match=f"x_00000{index // 2 + 1}"):
                sweep[index]


@pytest.mark.parametrize("is_virtual", [False, True])
def test_a_data_file_that_grows_is_read_again(tmp_path, is_virtual):
    master = write_master(tmp_path, is_virtual)
    write_data_file(tmp_path / "x_000002.h5", 2, count=1)
    sweep = cbf_rs.Sweep(master)
    assert [type(error) for error in sweep.verify()] == [cbf_rs.IncompleteError]
    with h5py.File(tmp_path / "x_000002.h5", "a") as file:
        file["data"].resize(2, axis=0)
        file["data"][1] = FRAMES[3]
    assert np.array_equal(sweep[:], FRAMES)


def test_a_mask_that_comes_last_is_used_from_then_on(tmp_path):
    master = write_master(tmp_path, True)
    with h5py.File(master, "a") as file:
        file["entry/instrument/detector/pixel_mask"] = h5py.ExternalLink("x_meta.h5", "/mask")
    sweep = cbf_rs.Sweep(master)
    with pytest.warns(cbf_rs.FileWarning) as found:
        assert sweep.read(0).masked().mask.sum() == 0
    assert any("mask is not used" in str(warning.message) for warning in found)
    with h5py.File(tmp_path / "x_meta.h5", "w") as file:
        file["mask"] = np.eye(6, 8, dtype="u4")
    assert sweep.read(0).masked().mask.sum() == 6
    assert cbf_rs.pack(master, tmp_path / "archive") == 5


def test_packing_compares_frames_wherever_an_hdf5_file_has_them(tmp_path):
    (tmp_path / "visit").mkdir()
    with h5py.File(tmp_path / "visit/scan.h5", "w") as file:
        file["raw/camera/images"], file["raw/note"] = FRAMES, "first"
    cbf_rs.pack(tmp_path / "visit", tmp_path / "archive")
    with h5py.File(tmp_path / "visit/scan.h5", "a") as file:
        file["raw/later"] = "an added note changes no frame"
    with pytest.warns(cbf_rs.FileWarning, match="is replaced"):
        cbf_rs.pack(tmp_path / "visit", tmp_path / "archive")
    with h5py.File(tmp_path / "visit/scan.h5", "a") as file:
        file["raw/camera/images"][3, 0, 0] = 0
    with pytest.raises(cbf_rs.UsageError, match="another frame"):
        cbf_rs.pack(tmp_path / "visit", tmp_path / "archive")
    with h5py.File(tmp_path / "archive/scan.h5") as file:
        assert np.array_equal(file["raw/camera/images"], FRAMES)


def test_a_name_gives_its_format_or_is_refused(frame, tmp_path):
    cbf_rs.write(tmp_path / "m.tif", FRAMES[0])
    assert type(fabio.open(str(tmp_path / "m.tif"))).__name__ != "CbfImage"
    refused = [
        lambda: cbf_rs.write(tmp_path / "m.edf", FRAMES[0]),
        lambda: cbf_rs.write(tmp_path / "m.npy.gz", FRAMES[0]),
        lambda: cbf_rs.SweepWriter(tmp_path / "r_##.h5"),
        lambda: cbf_rs.open(frame).write(tmp_path / "m.h5"),
        lambda: cbf_rs.edit_header(frame, {"Tau": 1}, output=tmp_path / "m.img"),
    ]
    for call in refused:
        with pytest.raises(cbf_rs.UsageError, match="another image format"):
            call()
    assert [path.name for path in tmp_path.iterdir()] == ["m.tif"]


def test_edit_header_spares_a_frame_that_is_cut_short(frame, tmp_path):
    path = shutil.copy(frame, tmp_path / "frame.cbf")
    with open(path, "r+b") as file:
        file.truncate(50_000)
    with pytest.raises(cbf_rs.IncompleteError):
        cbf_rs.edit_header(path, {"distance_mm": 77})
    assert path.read_bytes() == frame.read_bytes()[:50_000]


def test_a_partial_edit_and_older_frames_are_told(run):
    assert run.changes() == []
    run.select(4).edit({"distance_mm": 77})
    [message] = run.changes()
    assert "run_0004.cbf: distance_mm" in message
    with (
        pytest.warns(cbf_rs.FileWarning, match="run_0002.cbf and 4 more are left"),
        cbf_rs.SweepWriter(run.runs()[0].template) as writer,
    ):
        writer.write(FRAMES[0].astype("i4"))
