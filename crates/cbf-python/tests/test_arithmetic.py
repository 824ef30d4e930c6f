"""Pixels with a fill value, and sweeps and images inside NumPy and xarray."""

import numpy as np
import pytest
import xarray

import cbf_rs

SOURCES = [
    "frame_0001.cbf",
    "h5py/run_master.h5",
    "facilities/modules.nxs",
    "written-2/sections.cbf",
    "written-8/stack.npy",
    "written-9/unsigned.cbf",
]


def filled(image):
    return np.where(image.mask() == 0, image.data.astype("f8"), np.nan)


@pytest.mark.parametrize("name", SOURCES)
def test_each_pixel_that_is_not_valid_gets_the_fill_value(root, name):
    sweep = cbf_rs.Sweep([root / "fixtures" / name])
    expected = np.stack([filled(image) for image in sweep.images()])
    for dtype in "f4", "f8":
        found = sweep.to_array(dtype, fill=np.nan)
        np.testing.assert_array_equal(found, expected.astype(dtype), strict=True)
    np.testing.assert_array_equal(sweep.read(-1).to_array("f8", fill=np.nan), expected[-1])
    out = sweep.read_into(np.empty((1, *sweep.shape[1:]), "i4"), [-1], fill=-7)
    np.testing.assert_array_equal(out[0], np.nan_to_num(expected[-1], nan=-7))


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
@pytest.mark.parametrize("how", [("sum", np.sum), ("mean", np.nanmean), ("max", np.nanmax)])
def test_regions_and_bins_are_numpys(run, how):
    binning, reduce = how
    whole = np.stack([filled(image) for image in run.images()])
    expected = reduce(whole[:, 180:240, 10:110].reshape(6, 20, 3, 25, 4), axis=(2, 4))
    options = {"region": np.s_[180:240, 10:110], "bins": (3, 4), "binning": binning}
    np.testing.assert_allclose(run.to_array("f8", fill=np.nan, **options), expected)
    np.testing.assert_allclose(run.read(2).to_array("f8", fill=np.nan, **options), expected[2])
    assert np.isnan(expected).any()


def test_a_panel_has_its_own_pixels(root):
    image = cbf_rs.read(root / "fixtures/written-2/sections.cbf")
    for panel in image.experiment.panels:
        found = image.to_array("f8", fill=np.nan, panel=panel, region=np.s_[1:, :4])
        np.testing.assert_array_equal(found, panel.pixels(filled(image))[1:, :4])


def test_an_image_is_an_array_for_numpy(frame):
    image = cbf_rs.read(frame)
    assert (image.shape, image.dtype) == ((619, 487), np.int32)
    assert np.asarray(image) is image.data
    assert not np.shares_memory(np.array(image), image.data)
    assert np.asarray(image, "f8").max() == np.max(image) == 3494


def test_a_sweep_stays_lazy_inside_xarray(run):
    expected = run[:]
    assert (run.size, run.nbytes) == (expected.size, expected.nbytes)
    with open(run.paths[4], "r+b") as damaged:
        damaged.truncate(5000)
    array = xarray.DataArray(run, dims=["frame", "slow", "fast"])
    assert "frame: 6" in repr(array)
    assert array.nbytes == expected.nbytes
    np.testing.assert_array_equal(array.isel(frame=1), expected[1])
    np.testing.assert_array_equal(array[:3, 5:9].sum("frame"), expected[:3, 5:9].sum(0))
    np.testing.assert_array_equal(array.chunk(frame=1)[:4].max("frame"), expected[:4].max(0))
    with pytest.raises(cbf_rs.IncompleteError):
        array.sum()


def test_numpys_functions_still_take_a_sweep(run):
    stack = run[:]
    assert np.shape(run) == stack.shape
    np.testing.assert_array_equal(np.sum(run, axis=0), stack.sum(0))
    np.testing.assert_array_equal(np.concatenate([run, stack]), np.concatenate([stack, stack]))
    np.testing.assert_array_equal(np.maximum(run, 0), np.maximum(stack, 0))
    np.testing.assert_array_equal(stack + run, 2 * stack)


@pytest.mark.parametrize(
    ("call", "kind", "words"),
    [
        (lambda run: run[99999], IndexError, "no frame 99999.*has 6"),
        (lambda run: run[-7, 0], IndexError, "no frame -7"),
        (lambda run: run.header(6), IndexError, "no frame 6"),
        (lambda run: run.read(1.5), TypeError, "index of a frame must be a whole number"),
        (lambda run: run["Tau"], IndexError, r"table\(\)"),
        (lambda run: run.select(-1), cbf_rs.UsageError, "first must be at least 0"),
        (lambda run: run.to_array("i4", fill=np.nan), cbf_rs.UsageError, "int32 cannot hold"),
        (lambda run: run.to_array("f4", bins=2), cbf_rs.UsageError, "need a fill value"),
        (lambda run: run.to_array(fill=0, bins=0), cbf_rs.UsageError, "bins must be at least 1"),
        (lambda run: run.to_array(fill=0, binning="median"), cbf_rs.UsageError, "sum, mean"),
        (lambda run: run.read_into(np.empty(3)), cbf_rs.UsageError, r"\(6, 619, 487\)"),
        (lambda run: cbf_rs.read(run.paths[0], threads=-1), cbf_rs.UsageError, "threads must"),
        (lambda run: cbf_rs.read(5), TypeError, "a path, bytes or a binary file object"),
        (lambda run: cbf_rs.Sweep([5]), TypeError, "a path, bytes or a binary file object"),
        (lambda run: cbf_rs.write(5, run[0]), TypeError, "a path or a binary file object"),
    ],
)
def test_a_wrong_argument_is_named_in_the_callers_terms(run, call, kind, words):
    with pytest.raises(kind, match=words):
        call(run)
