import pickle
import shutil
from datetime import datetime
from pathlib import Path

import h5py
import hdf5plugin  # noqa: F401
import numpy as np
import pandas
import pytest

import cbf_rs

pytestmark = pytest.mark.usefixtures("no_warnings")


def spoil(path):
    content = bytearray(Path(path).read_bytes())
    content[9000] ^= 1
    Path(path).write_bytes(content)


def test_a_table_reads_headers_only(run):
    spoil(run.paths[2])
    table = pandas.DataFrame(run.table("start_angle_deg", "Tau", "timestamp"))
    assert table["start_angle_deg"].tolist() == [30, 30.5, 31, 31.5, 32, 32.5]
    assert table["Tau"].to_numpy() == pytest.approx(np.arange(1, 7) * 1e-9)
    assert table["timestamp"].dt.microsecond.tolist()[:2] == [0, 100_000]
    assert run.table()["timestamp"][0] == datetime(2026, 1, 1, 12)


def test_a_table_says_why_a_value_is_absent(run):
    with pytest.warns(cbf_rs.FileWarning, match="6 of the 6 headers have no Flux"):
        assert run.table("Flux") == {"Flux": [None] * 6}
    Path(run.paths[1]).unlink()
    with pytest.raises(FileNotFoundError, match="run_0002"):
        run.table("Start_angle")
    with pytest.warns(cbf_rs.FileWarning, match="run_0002"):
        assert run.table("Start_angle", skip_bad=True)["Start_angle"][:3] == [30, None, 31]


@pytest.mark.parametrize("how", ["sum", "mean", "max"])
def test_a_merge_is_numpys(run, how):
    merged, expected = run.merge(how), getattr(np.ma.stack([i.masked() for i in run.images()]), how)
    valid = ~np.any([image.mask() for image in run.images()], axis=0)
    np.testing.assert_array_equal(merged.mask() == 0, valid)
    np.testing.assert_allclose(merged.data[valid], expected(axis=0)[valid])
    assert merged.experiment.angle_increment_deg == 3


def test_groups_are_merged_to_files(run, tmp_path):
    assert run.merge() == run.merge(how="sum")
    with pytest.warns(cbf_rs.FileWarning, match="DIALS cannot read the output"):
        assert run.merge_to(tmp_path / "coarse/c_##.cbf", every=3, compression="packed") == 2
    second = cbf_rs.read(tmp_path / "coarse/c_02.cbf")
    np.testing.assert_array_equal(second.data, run.select(4).merge().data)
    assert (second.header.compression, second.header["Start_angle"]) == ("packed", 31.5)
    with pytest.raises(ValueError, match="sum, mean, max"):
        run.merge("median")


def test_frames_are_converted_cropped_and_stacked(run, tmp_path):
    region = np.s_[10:20, -30:]
    assert run.convert(tmp_path / "stack.npy", crop=region, dtype="i8") == 6
    np.testing.assert_array_equal(np.load(tmp_path / "stack.npy"), run[:, 10:20, -30:])
    run.convert(tmp_path / "run.nxs")
    with h5py.File(tmp_path / "run.nxs") as file:
        np.testing.assert_array_equal(file["entry/data/data"], run.to_array())
    run.convert(tmp_path / "pictures", to="png", picture=cbf_rs.Picture(binning=2, rings=True))
    assert (tmp_path / "pictures/run_0006.png").read_bytes().startswith(b"\x89PNG")

    stack = cbf_rs.Sweep(tmp_path / "stack.npy")
    pickle.loads(pickle.dumps(stack.select(5))).convert(
        tmp_path / "s_#.cbf", template=run.header(0)
    )
    assert cbf_rs.Sweep(tmp_path / "s_#.cbf").table("Start_angle") == {"Start_angle": [32, 32.5]}
    with pytest.raises(cbf_rs.Error, match=r"stack\.npy"):
        run.convert(tmp_path / "stack.npy", no_clobber=True)


def test_a_job_does_the_rest_and_then_raises(run, tmp_path):
    spoil(run.paths[1])
    with pytest.raises(cbf_rs.DigestError, match="run_0002"):
        run.convert(tmp_path / "copy")
    assert len(list((tmp_path / "copy").iterdir())) == 5
    with pytest.raises(cbf_rs.MalformedError, match="not written") as caught:
        run.convert(tmp_path / "stack.npy")
    assert isinstance(caught.value.__cause__, cbf_rs.DigestError)
    with pytest.warns(cbf_rs.FileWarning, match="run_0002"):
        assert run.convert(tmp_path / "stack.npy", skip_bad=True) == 5
    assert [error.path for error in run.verify()] == [run.paths[1]]
    assert [report.complies for report in run.validate()] == [True, False, True, True, True, True]


def test_every_header_is_edited(run, tmp_path):
    assert run.edit({"beam_center_px": (1, 2)}, tmp_path / "edited") == 6
    assert run.select(2, 2).edit({"Tau": 0}, tmp_path / "one") == 1
    assert (tmp_path / "one/run_0002.cbf").exists()
    assert cbf_rs.Sweep(tmp_path / "edited").table("Beam_xy") == {"Beam_xy": [(1, 2)] * 6}
    with pytest.warns(cbf_rs.FileWarning, match="did you mean") as issued:
        run.edit({"Wavelenght": 1})
    assert len(issued) == 1 and run.header(5)["Wavelenght"] == 1


def test_a_tree_is_packed_and_unpacked(run, tmp_path):
    assert cbf_rs.pack(tmp_path / "run", tmp_path / "archive", "bz2") == 6
    assert cbf_rs.unpack(tmp_path / "archive", tmp_path / "back") == 6
    assert (tmp_path / "back/run_0003.cbf").read_bytes() == Path(run.paths[2]).read_bytes()
    assert run.select(2, 3).pack(tmp_path / "some") == 2
    assert cbf_rs.Sweep(tmp_path / "some").numbers == [2, 3]


def test_a_sweep_has_the_figures_of_all_its_frames(run):
    assert run.statistics().sum == sum(image.masked().sum() for image in run.images())


def test_an_untidy_folder_is_sorted_out(run, root, tmp_path):
    Path(run.paths[2]).unlink()
    shutil.copy(run.paths[0], tmp_path / "run/X-CORRECTIONS.cbf")
    with pytest.warns(cbf_rs.FileWarning):
        folder = cbf_rs.Sweep(tmp_path / "run")
    (only,) = folder.runs()
    assert (only.numbers, only.gaps, only.angles_deg) == ((1, 6), [(3, 3)], (30, 33))
    assert only.sweep.paths == folder.tidied().paths and len(folder) == 6
    masters = cbf_rs.Sweep.masters_in(root / "fixtures/h5py")
    assert str(root / "fixtures/h5py/run_master.h5") in masters


def test_a_file_of_many_arrays_is_converted_whole(root, tmp_path):
    sweep = cbf_rs.Sweep(root / "fixtures/written-1/types.cbf")
    sweep.whole_files().convert(tmp_path / "types.icf", compression="none")
    assert len(cbf_rs.open(tmp_path / "types.icf")) == len(sweep) == 12


def test_a_conversion_corrects_its_outputs_and_keeps_the_probe(tmp_path):
    experiment = cbf_rs.Experiment(
        probe="electron",
        wavelength_angstrom=0.0251,
        distance_mm=100,
        beam_center_px=(2, 1),
        pixel_size_mm=(0.1, 0.1),
        sensor_material="Si",
        sensor_thickness_mm=0.45,
        start_angle_deg=10,
        angle_increment_deg=0.5,
    )
    for index in range(2):
        frame = np.zeros((3, 4), "i4")
        cbf_rs.write(tmp_path / f"run_{index}.cbf", frame, experiment=experiment.advanced(index))
    sweep = cbf_rs.Sweep(tmp_path / "run_#.cbf")
    sweep.describe(tmp_path / "scans.cif", origin="center")
    assert cbf_rs.read(tmp_path / "scans.cif").experiment.beam_center_px == (1.5, 0.5)

    sweep.convert(tmp_path / "run.nxs", set={"rotation_axis": (0, 1, 0), "start_angle_deg": 90})
    second = cbf_rs.Sweep(tmp_path / "run.nxs").header(1).experiment
    assert (second.rotation_axis, second.start_angle_deg) == ((0, 1, 0), 90.5)
    assert second.probe == "electron"
