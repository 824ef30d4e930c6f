import copy
import dataclasses
import io
import multiprocessing
import pickle

import numpy as np
import pytest

import cbf_rs

pytestmark = pytest.mark.filterwarnings("ignore::cbf_rs.FileWarning")


def copies(value):
    return pickle.loads(pickle.dumps(value)), copy.deepcopy(value)


def written(image):
    file = io.BytesIO()
    cbf_rs.write(file, image)
    return file.getvalue()


def assert_copies_are_alike(image):
    for other in copies(image):
        assert other == image and not np.shares_memory(other.data, image.data)
        for name in ("experiment", "warnings", "storage", "shape", "dtype", "digest", "scans"):
            assert getattr(other.header, name) == getattr(image.header, name), name
        assert written(other).split() == written(image).split()
    assert copies(image.experiment) == (image.experiment,) * 2


def test_every_array_of_the_corpus_pickles(corpus):
    count = 0
    for path in sorted(corpus.glob("*/*.[ci][bic]f*")):
        try:
            images = cbf_rs.open(path).read_all()
        except cbf_rs.Error:
            continue
        for image in images:
            assert_copies_are_alike(image)
            count += 1
    assert count > 200


def test_an_hdf5_frame_keeps_its_mask_and_its_experiment(root):
    image = cbf_rs.Sweep(root / "fixtures/h5py/run_master.h5").read(3)
    assert_copies_are_alike(image)
    assert copies(image)[0].mask().flat[:5].tolist() == [1, 2, 2, 4, 0]


def test_a_panel_keeps_its_place_in_its_array():
    panel = cbf_rs.Panel.facing_beam(90, (1, 1), (0.1, 0.1), (2, 2)).starting_at(1, 0, 1)
    data = np.arange(12).reshape(2, 2, 3)
    for other in copies(panel):
        assert other == panel != panel.starting_at(0, 0)
        assert other.pixels(data).tolist() == [[7, 8], [10, 11]]


def test_a_pickle_of_a_release_opens(root, frame):
    with open(root / "fixtures/pickled/images.pickle", "rb") as file:
        part, of_hdf5, experiment = pickle.load(file)
    crop = cbf_rs.read(frame).crop(np.s_[:3, :4])
    fourth = cbf_rs.Sweep(root / "fixtures/h5py/run_master.h5").read(3)
    for pickled, fresh in ((part, crop), (of_hdf5, fourth)):
        np.testing.assert_array_equal(pickled.data, fresh.data)
        np.testing.assert_array_equal(pickled.mask(), fresh.mask())
        assert pickled.experiment == fresh.experiment
        # The release gave this convention to parts of a module too, and DIALS fails on those.
        assert pickled.header["_array_data.header_convention"] == "PILATUS_1.2"
    assert experiment == part.experiment


def test_a_difference_in_any_part_tells(frame):
    image = cbf_rs.read(frame)
    assert image == cbf_rs.read(frame) and len({image, cbf_rs.read(frame)}) == 2
    for change in (
        {"data": image.data + 1},
        {"data": image.data.astype("i8")},
        {"header": image.header | {"Wavelength": 1.0}},
    ):
        assert image != dataclasses.replace(image, **change)
    full = cbf_rs.Header.describing(image.experiment, image.data.shape, full=True)
    assert full != full | {"_axis.id[1]": "OTHER"}
    assert image.header == dict(image.header)


def test_errors_keep_their_kind_and_their_place(frame, tmp_path):
    for source in (frame.read_bytes()[:5000], tmp_path / "absent"):
        with pytest.raises(cbf_rs.Error) as caught:
            cbf_rs.read(source)
        error = caught.value
        for other in copies(error):
            assert (type(other), vars(other), str(other)) == (type(error), vars(error), str(error))
    assert other.errno == 2 and repr(other).startswith(f"FileError('{tmp_path}/absent: ")


def test_each_has_a_repr_that_tells_it_from_others(frame):
    image = cbf_rs.read(frame)
    facts = "'PILATUS 300K, S/N 0-0000', 0.9795 A, 90 mm, at 30 deg>"
    assert repr(image) == f"<Image of shape (619, 487), int32, {facts}"
    assert repr(image.header) == f"<Header of 17 keywords and tags, {facts}"
    assert repr(cbf_rs.Experiment(distance_mm=90)) == "Experiment(distance_mm=90)"
    assert "487 x 619 pixels of 0.172 x 0.172 mm" in repr(image.experiment.panels[0])


def test_other_processes_return_images_and_errors(frame):
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        assert pool.apply(cbf_rs.read, [frame]) == cbf_rs.read(frame)
        with pytest.raises(cbf_rs.IncompleteError):
            pool.apply(cbf_rs.read, [frame.read_bytes()[:5000]])


def test_a_cluster_returns_images_headers_and_errors(run, cluster):
    assert cluster.gather(cluster.map(run.read, range(6))) == list(run.images())
    assert cluster.gather(cluster.map(run.header, range(6))) == list(run.headers())
    assert cluster.submit(run.select(3, 4).merge).result() == run.select(3, 4).merge()
    with pytest.raises(cbf_rs.NoArrayError):
        cluster.submit(cbf_rs.read, b"data_a\n").result()
