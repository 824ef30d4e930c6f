import bz2
import csv
import gzip
import hashlib
import io
import shutil
import subprocess
import sys
from pathlib import Path

import fabio
import numpy as np
import pyFAI.io.image
import pytest
import silx.io
from fabio.cbfimage import CbfImage

import cbf_rs

pytestmark = pytest.mark.filterwarnings("ignore::cbf_rs.FileWarning")


@pytest.fixture(autouse=True)
def registered():
    cbf_rs.fabio.register()


def answers(corpus):
    """Each file with the rows of its arrays."""
    files = {}
    for table in sorted(corpus.glob("*/expected.tsv")):
        for row in csv.DictReader(table.read_text().splitlines(), delimiter="\t"):
            files.setdefault(table.parent / row["file"], []).append(row)
    return files


def is_right(data, row):
    shape = "x".join(map(str, data.shape))
    return (shape, hashlib.sha256(data.tobytes()).hexdigest()) == (row["shape"], row["expected"])


def saved(image, path):
    try:
        image.save(path)
    except Exception as error:
        return type(error)
    return path.read_bytes()


def behaviour(image, path):
    pilatus = image.pilatus_headers and vars(image.pilatus_headers)
    names = ("filename", "filenumber", "nframes", "currentframe", "shape", "dtype", "classname")
    return {
        **{name: getattr(image, name) for name in names},
        "header": (type(image.header), list(image.header.items())),
        "cif": [item for item in image.cif.items() if item[0] != "_array_data.data"],
        "pilatus": pilatus,
        "frames": [(it.index, it.data.sum(), dict(it.header)) for it in image.frames()],
        "saved": saved(image, path),
    }


def test_every_file_that_fabio_reads_behaves_as_before(corpus, tmp_path):
    compared = 0
    for path, rows in answers(corpus).items():
        # fabio reads on for ever in a text encoding, and in some damaged files.
        if ".cbf" not in path.suffixes or rows[0]["outcome"] == "error":
            continue
        try:
            theirs = CbfImage().read(str(path))
        except Exception:
            continue
        if is_right(theirs.data, rows[0]) and theirs.dtype.kind == rows[0]["type"][0]:
            ours = fabio.open(path)
            assert type(ours) is not CbfImage and isinstance(ours, CbfImage)
            np.testing.assert_array_equal(ours.data, theirs.data, strict=True)
            assert behaviour(ours, tmp_path / "a.cbf") == behaviour(theirs, tmp_path / "a.cbf"), (
                path
            )
            assert fabio.openheader(str(path)).header == CbfImage().read(str(path)).header
            compared += 1
    assert compared >= 55


def test_every_other_file_is_right_or_refused_and_is_saved_right(corpus, tmp_path):
    for path, rows in answers(corpus).items():
        if rows[0]["outcome"] == "error":
            with pytest.raises(cbf_rs.Error):
                fabio.factory("cbfimage").read(str(path))
            continue
        image = fabio.open(path)
        for index, row in enumerate(rows[: image.nframes]):
            if row["outcome"] != "error":
                assert is_right(image.get_frame(index).data, row), path
        if image.header.get("conversions") != "x-CBF_BYTE_OFFSET" or image.dtype.kind == "f":
            image.save(tmp_path / "a.cbf")
            assert is_right(cbf_rs.read(tmp_path / "a.cbf").data, rows[0]), path


def test_another_compression_has_the_same_headers(frame, tmp_path):
    theirs = CbfImage().read(str(frame))
    cbf_rs.write(tmp_path / "a.icf", cbf_rs.read(frame), compression="packed_v2")
    for image in (fabio.openheader(str(tmp_path / "a.icf")), fabio.open(tmp_path / "a.icf")):
        assert vars(image.pilatus_headers) == vars(theirs.pilatus_headers)
        assert (image.header["conversions"], image.shape) == ("x-CBF_PACKED_V2", theirs.shape)
    image.pilatus_headers["Wavelength"] = 1.5
    image.header["_diffrn.id"] = "mine"
    image.save(tmp_path / "b.cbf")
    again = CbfImage().read(str(tmp_path / "b.cbf"))
    assert (again.pilatus_headers["Wavelength"], again.header["_diffrn.id"]) == (1.5, "mine")
    np.testing.assert_array_equal(again.data, theirs.data)


def test_the_arrays_of_a_file_are_its_frames(root):
    path = root / "fixtures/written-1/types.cbf"
    expected, image = cbf_rs.open(path).read_all(), fabio.open(path, 2)
    assert (image.nframes, image.currentframe) == (12, 2)
    found = [image.previous(), image, image.next(), image.getframe(4)]
    assert [it.dtype for it in found] == [it.data.dtype for it in expected[1:5]]
    for ours, own in zip(image.frames(), expected, strict=True):
        np.testing.assert_array_equal(ours.data, own.data, strict=True)
    with pytest.raises(IndexError):
        image.getframe(12)


def test_every_kind_of_source_and_series_opens(run, tmp_path):
    content = Path(run.paths[0]).read_bytes()
    (tmp_path / "a.cbf.bz2").write_bytes(bz2.compress(content))
    shutil.copy(run.paths[0], tmp_path / "nameless")
    stream = gzip.GzipFile(fileobj=io.BytesIO(gzip.compress(content)))
    for source in (tmp_path / "a.cbf.bz2", tmp_path / "nameless", io.BytesIO(content), stream):
        np.testing.assert_array_equal(fabio.open(source).data, run[0])
    (embedded := io.BytesIO(b"\xff" * 9 + content)).seek(9)
    np.testing.assert_array_equal(fabio.factory("cbfimage").read(embedded).data, run[0])
    first = fabio.open(run.paths[0])
    np.testing.assert_array_equal([first.next().data, first.getframe(3).data], run[1:3])
    with fabio.open_series(first_filename=run.paths[0]) as series:
        np.testing.assert_array_equal([it.data for it in series.frames()], run[:])
    assert first.read(run.paths[0], only_raw=True) == CbfImage().read(run.paths[0], only_raw=True)


def test_a_bad_digest_is_an_error_unless_the_caller_says_otherwise(frame, tmp_path):
    (path := tmp_path / "a.cbf").write_bytes(frame.read_bytes().replace(b"HB2GaYP2", b"AAAAAAAA"))
    with pytest.raises(cbf_rs.DigestError):
        fabio.open(path)
    assert fabio.factory("cbfimage").read(path, check_MD5=False).shape == (619, 487)
    cbf_rs.fabio.register(digest="warn")
    with pytest.warns(cbf_rs.FileWarning, match="MD5"):
        assert fabio.open(path).shape == (619, 487)


def test_pyfai_and_silx_gain_every_compression(frame, tmp_path):
    image, path = cbf_rs.read(frame), str(tmp_path / "a.cbf")
    cbf_rs.write(path, image, compression="canonical")
    np.testing.assert_array_equal(pyFAI.io.image.read_image_data(path), image.data)
    with silx.io.open(path) as file:
        np.testing.assert_array_equal(file["scan_0/instrument/detector_0/data"][()], image.data)


def test_fabio_and_pyfai_stay_optional(frame):
    program = f"""
import sys
sys.modules.update(fabio=None, pyFAI=None, pandas=None)
from cbf_rs import *
import cbf_rs
assert "fabio" not in globals() and cbf_rs.fabio.register and Sweep({str(frame)!r}).table()
"""
    subprocess.run([sys.executable, "-c", program], check=True)
