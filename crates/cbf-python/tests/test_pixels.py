import io

import fabio
import numpy as np
import pytest

import cbf_rs
from cbf_rs import PixelState

COUNTS = np.arange(1, 13).reshape(3, 4)
MASK = COUNTS % 5 == 0


def again(array, **options):
    file = io.BytesIO()
    cbf_rs.write(file, array, **options)
    return cbf_rs.read(file.getvalue())


def assert_masked_alike(image, given):
    np.testing.assert_array_equal(image.masked().mask, given.mask)
    np.testing.assert_array_equal(image.masked().compressed(), given.compressed())


@pytest.mark.usefixtures("no_warnings")
@pytest.mark.parametrize("dtype", ["i1", "i2", ">i4", "u4", "i8", "f4", "f8", "c8"])
def test_masked_pixels_are_written_as_marked(dtype):
    given = np.ma.array(COUNTS.astype(dtype), mask=MASK)
    for array in (given, given.T):
        assert_masked_alike(again(array, compression="none"), array)
    assert_masked_alike(again(list(given), compression="none"), given)
    np.testing.assert_array_equal(given.data, COUNTS)


@pytest.mark.parametrize("dtype", ["u1", "u2", "u8", "?"])
def test_a_type_with_no_mark_is_refused(dtype, tmp_path):
    with pytest.raises(cbf_rs.UnsupportedError, match="no value to spare"):
        cbf_rs.write(tmp_path / "a.cbf", np.ma.array(COUNTS.astype(dtype), mask=MASK))
    assert not list(tmp_path.iterdir())
    assert again(np.ma.array(COUNTS.astype(dtype))).data.dtype == dtype


def test_the_header_can_name_the_mark():
    given = np.ma.array(COUNTS.astype("u2"), mask=MASK)
    assert again(given, header={"undefined_value": 999}).data[MASK].tolist() == [999, 999]
    assert again(given, header={"Detector": "EIGER2 1M"}).data[MASK].tolist() == [65535, 65535]


def test_counts_that_look_like_marks_stay_counts():
    given = np.ma.array(COUNTS.astype("i4") - 8, mask=MASK)
    assert_masked_alike(again(given), given)


def test_a_frames_own_marks_stay(frame, tmp_path):
    image = cbf_rs.read(frame)
    given = image.masked()
    assert np.shares_memory(given, image.data) and given.min() == 0
    given[:2] = np.ma.masked
    for header in (image.header, None):
        cbf_rs.write(tmp_path / "a.cbf", given, header=header)
        assert_masked_alike(cbf_rs.read(tmp_path / "a.cbf"), given)
        theirs = fabio.open(tmp_path / "a.cbf").data
        assert (theirs[:2] == -2).all() and (theirs[image.data == -1] == -1).all()
    held = cbf_rs.Image(given, image.header)
    assert (held.mask()[:2] == PixelState.BAD).all()
    assert held.statistics().valid == given.count()


def test_every_writer_keeps_a_mask(tmp_path):
    given, negative = np.ma.array(COUNTS.astype("i4"), mask=MASK), -COUNTS.astype("i4")
    with cbf_rs.SweepWriter(tmp_path / "run_#.cbf") as writer:
        writer.write(given)
    assert_masked_alike(cbf_rs.read(tmp_path / "run_1.cbf"), given)

    cbf_rs.write(tmp_path / "a.tif", given)
    assert_masked_alike(cbf_rs.read(tmp_path / "a.tif"), given)
    with pytest.warns(cbf_rs.FileWarning, match="will be read as counts"):
        cbf_rs.write(tmp_path / "a.npy", given)

    document = cbf_rs.Document()
    document.add(negative, "plain")
    document.add(given, "added")
    document.add(negative, "replaced")
    document[2] = given
    document.write(tmp_path / "many.cbf")
    plain, added, replaced = cbf_rs.open(tmp_path / "many.cbf")
    assert not plain.mask().any()
    assert_masked_alike(added, given)
    assert_masked_alike(replaced, given)

    panels = [cbf_rs.Panel((x, 0, -90), (1, 0, 0), (0, -1, 0), (4, 3), (1, 1)) for x in (-5, 5)]
    document = cbf_rs.Document.of_panels(cbf_rs.Experiment(panels=panels), [negative, given])
    assert not document[0].mask().any() and document[1].header.compression == "packed"
    assert_masked_alike(document[1], given)


def test_real_pixels_warn_and_each_way_out_works(tmp_path, no_warnings):
    real = COUNTS / 2
    with pytest.warns(cbf_rs.FileWarning, match=r"fabio.*astype.*\.tif.*register"):
        cbf_rs.write(tmp_path / "a.cbf", real)
    with (
        pytest.warns(cbf_rs.FileWarning, match="fabio"),
        cbf_rs.SweepWriter(tmp_path / "#.cbf") as it,
    ):
        it.write(real)
    with pytest.warns(cbf_rs.FileWarning, match="fabio"):
        cbf_rs.Document().add(real, "a")
    for name in ("a.tif", "a.npy"):
        cbf_rs.write(tmp_path / name, real)
        np.testing.assert_array_equal(fabio.open(tmp_path / name).data, real)
        np.testing.assert_array_equal(cbf_rs.read(tmp_path / name).data, real)
    cbf_rs.write(tmp_path / "b.cbf", cbf_rs.read(tmp_path / "a.cbf").astype("int32", clamp=True))
    assert np.abs(fabio.open(tmp_path / "b.cbf").data - real).max() == 0.5


def test_statistics_are_those_of_the_masked_array(frame):
    image = cbf_rs.read(frame)
    found, valid = image.statistics(), image.masked()
    assert (found.valid, found.gaps) == (valid.count(), (image.data == -1).sum())
    assert (found.min, found.max, found.sum) == (valid.min(), valid.max(), valid.sum())
    assert found.mean == pytest.approx(valid.mean())


def test_the_resolution_follows_braggs_law(frame):
    image = cbf_rs.read(frame)
    row, column = np.indices(image.data.shape) + 0.5
    two_theta = np.arctan(np.hypot(column - 246.25, row - 300.5) * 0.172 / 90)
    np.testing.assert_allclose(image.resolution_map(), 0.9795 / (2 * np.sin(two_theta / 2)))
    with pytest.raises(cbf_rs.UnsupportedError, match="wavelength"):
        again(COUNTS).resolution_map()


@pytest.mark.filterwarnings("ignore::cbf_rs.FileWarning")
def test_each_section_has_its_own_resolutions(real):
    image = cbf_rs.open(real / "cspad_packed_0001.cbf")[1]
    own = [it for it in image.experiment.panels if it.array_id == image.header.storage.array_id]
    found, wavelength = image.resolution_map(), image.experiment.wavelength_angstrom
    assert own and not np.isnan(found).any()
    for panel in own:
        assert panel.pixels(found)[7, 3] == panel.resolution_angstrom(3, 7, wavelength)


def test_a_crop_keeps_each_pixel_in_its_place(frame):
    image, region = cbf_rs.read(frame), np.s_[-300:, 100:200]
    part = image.crop(region)
    np.testing.assert_array_equal(part.data, image.data[region])
    np.testing.assert_allclose(part.resolution_map(), image.resolution_map()[region])
    assert part.experiment == image.experiment.cropped(region)
    with pytest.raises(cbf_rs.UsageError, match="rows and columns"):
        image.crop(np.s_[::2, :])


def test_a_new_type_gets_its_own_marks(frame):
    image = cbf_rs.read(frame)
    np.testing.assert_array_equal(image.astype("u4").mask(), image.mask())
    with pytest.raises(cbf_rs.UsageError):
        image.astype("i1")
    np.testing.assert_array_equal(image.astype("f4").mask(), image.mask())


def test_nxmx_is_written_and_read_by_its_name(frame, tmp_path):
    image = cbf_rs.read(frame)
    cbf_rs.write(tmp_path / "a.nxs", image)
    assert_masked_alike(cbf_rs.read(tmp_path / "a.nxs"), image.masked())
    assert cbf_rs.read_header(tmp_path / "a.nxs")["distance_mm"] == 90
