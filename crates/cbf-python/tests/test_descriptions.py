"""CIF 2, external pixels and dictionaries."""

import pickle
import tarfile
import zipfile

import numpy as np
import pytest

import cbf_rs

CIF2 = "#\\#CIF_2.0\ndata_a\n_t.table {'a':1 'b':[2 'x y']}\nloop_ _v.id _v.vector\nω [1 0] φ []\n"


@pytest.fixture
def frames(tmp_path):
    experiment = cbf_rs.Experiment(
        wavelength_angstrom=1.0,
        distance_mm=100.0,
        beam_center_px=(2.0, 1.0),
        pixel_size_mm=(0.1, 0.1),
        start_angle_deg=10.0,
        angle_increment_deg=0.5,
    )
    stack = np.arange(36, dtype=np.int32).reshape(3, 3, 4)
    (tmp_path / "data").mkdir()
    with cbf_rs.SweepWriter(tmp_path / "data/run_#.cbf", experiment=experiment) as writer:
        for frame in stack:
            writer.write(frame)
    return stack


def test_lists_and_tables_are_walked_and_set():
    header = cbf_rs.read_header(CIF2.encode())
    assert header["_t.table"] == {"a": "1", "b": ["2", "x y"]}
    assert header.text("_t.table") == "{'a':1 'b':[2 'x y']}"
    assert header.table("_v") == {"id": ["ω", "φ"], "vector": [["1", "0"], []]}
    assert header.column("_v.vector") == [["1", "0"], []]

    header["_t.new"] = {"é": (1.5, None, "a b")}
    assert header.text("_t.new") == "{'é':[1.5 ? 'a b']}"
    assert pickle.loads(pickle.dumps(header)) == header


def test_a_list_that_is_too_deep_is_refused():
    header, deep = cbf_rs.read_header(CIF2.encode()), []
    for _ in range(70):
        deep = [deep]
    with pytest.raises(cbf_rs.UsageError, match="nested"):
        header["_t.deep"] = deep


@pytest.mark.parametrize("name", ["d.zip", "d.tgz", "d.tar.bz2"])
def test_a_description_reads_archives_that_python_has_made(tmp_path, frames, name):
    if name == "d.zip":
        with zipfile.ZipFile(tmp_path / name, "w", zipfile.ZIP_DEFLATED) as archive:
            for path in (tmp_path / "data").iterdir():
                archive.write(path, f"data/{path.name}")
    else:
        with tarfile.open(tmp_path / name, "w:gz" if name == "d.tgz" else "w:bz2") as archive:
            archive.add(tmp_path / "data", "./data")
    path = tmp_path / "scans.cif"
    cbf_rs.Sweep(tmp_path / "data").describe(path, f"https://archive.invalid/{name}", inside="data")
    (tmp_path / "data").rename(tmp_path / "gone")

    with pytest.raises(FileNotFoundError, match=r"archive\.invalid"):
        cbf_rs.read(path)
    assert np.array_equal(cbf_rs.read(path, external_root=tmp_path).data, frames[0])
    assert cbf_rs.open(path, external_root=tmp_path)[2].experiment.start_angle_deg == 11.0
    sweep = pickle.loads(pickle.dumps(cbf_rs.Sweep(path, external_root=tmp_path)))
    assert np.array_equal(sweep[:], frames)


def test_a_dictionary_is_checked_against(tmp_path):
    dictionary, path = tmp_path / "d.dic", tmp_path / "a.cif"
    dictionary.write_text("data_d save__a.b _item.name '_a.b' _item_enumeration.value x save_\n")
    path.write_text("data_a\n_a.b y\n")
    assert cbf_rs.validate(path).complies
    report = cbf_rs.validate(path, dictionary=dictionary)
    assert [(finding.kind, finding.line) for finding in report.findings] == [("dictionary", 2)]
    assert cbf_rs.Sweep(path).validate(dictionary=dictionary) == [report]
