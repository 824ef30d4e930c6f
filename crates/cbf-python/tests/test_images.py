import dataclasses
import gzip
import io
import os
import pickle
import threading
import time
from datetime import datetime

import fabio
import numpy as np
import pytest

import cbf_rs


def written(array, **options):
    file = io.BytesIO()
    cbf_rs.write(file, array, **options)
    return file.getvalue()


def test_every_kind_of_source_gives_fabios_pixels(frame):
    expected, content = fabio.open(str(frame)).data, frame.read_bytes()
    sources = (frame, str(frame), content, memoryview(content), io.BytesIO(gzip.compress(content)))
    for source in sources:
        data = cbf_rs.read(source).data
        assert data.dtype == np.int32 and data.flags.writeable and not data.flags.owndata
        np.testing.assert_array_equal(data, expected)


@pytest.mark.filterwarnings("ignore::cbf_rs.FileWarning")
def test_real_files_agree_with_fabio(real):
    patterns = ("pilatus*", "eiger*", "bruker*", "xds*", "fabio*")
    paths = [path for pattern in patterns for path in real.glob(pattern)]
    assert len(paths) >= 14
    for path in paths:
        np.testing.assert_array_equal(cbf_rs.read(path).data, fabio.open(str(path)).data, path.name)


@pytest.mark.parametrize(
    "code", ["i1", "u1", "i2", "u2", "i4", "u4", "i8", "u8", "f4", "f8", "c8", "?"]
)
@pytest.mark.parametrize("order", "<>")
def test_any_type_order_and_strides_come_back(code, order):
    array = (np.arange(60).reshape(3, 4, 5) % 7).astype(order + code)
    for view in (array, array.T, array[::-1, :, ::2], np.broadcast_to(array[0, 0], (2, 5))):
        back = cbf_rs.read(written(view)).data
        assert back.dtype == np.dtype(code)
        np.testing.assert_array_equal(back, view)


def test_fabio_reads_what_is_written(tmp_path):
    array, path = np.arange(-2, 40, dtype=np.int32).reshape(6, 7) ** 3, tmp_path / "a.cbf"
    cbf_rs.write(
        path, array, header={"Wavelength": 0.9795, "Beam_xy": (3.5, 2), "_diffrn.id": "a b"}
    )
    theirs = fabio.open(str(path))
    np.testing.assert_array_equal(theirs.data, array)
    assert theirs.pilatus_headers["Beam_xy"] == (3.5, 2.0)
    assert cbf_rs.validate(path) == cbf_rs.Report(True, [])


def test_a_header_is_a_mapping(frame):
    header = cbf_rs.read_header(frame)
    assert (header.shape, header.dtype, header.digest) == ((619, 487), np.int32, "unchecked")
    assert header["pixel_size"] == (172e-6, 172e-6) and header.text("Wavelength") == "0.97950 A"
    copy = header.copy()
    copy["Detector_distance"] = "250 mm"
    del copy["Wavelength"]
    assert (copy.experiment.distance_mm, header.experiment.distance_mm) == (250, 90)
    assert set(header) - set(copy) == {"Wavelength"}
    assert cbf_rs.read(written([1], header=header.detector_header)).header["Start_angle"] == 30


def test_an_experiment_chooses_its_form(frame):
    image = cbf_rs.read(frame)
    assert image.experiment.timestamp == datetime(2026, 1, 1, 12)
    assert (
        cbf_rs.read(written(image.data, experiment=image.experiment)).experiment == image.experiment
    )
    slanted = dataclasses.replace(image.experiment, rotation_axis=(0, 1, 0), distance_mm=120)
    back = cbf_rs.read(written(image, experiment=slanted, compression="packed", encoding="base64"))
    assert (back.experiment.rotation_axis, back.experiment.panels[0].distance_mm) == (
        (0, 1, 0),
        120,
    )
    assert (back.header.compression, back.header.encoding) == ("packed", "base64")
    with pytest.raises(cbf_rs.UsageError, match="full imgCIF header"):
        written(image, experiment=slanted, full=False)


def test_the_mask_marks_gaps(frame):
    image = cbf_rs.read(frame)
    np.testing.assert_array_equal(image.mask() == cbf_rs.PixelState.GAP, image.data == -1)


def test_error_kinds_are_classes(frame, tmp_path):
    content = frame.read_bytes()
    damaged = content[:9000] + bytes([content[9000] ^ 1]) + content[9001:]
    for source, options, kind in [
        (content[:9000], {}, cbf_rs.IncompleteError),
        (damaged, {}, cbf_rs.DigestError),
        (b"II*\0", {}, cbf_rs.MalformedError),
        (content.replace(b"BYTE_OFFSET", b"ZSTD"), {}, cbf_rs.UnsupportedError),
        (content, {"limits": cbf_rs.Limits(array_bytes=9)}, cbf_rs.LimitError),
        (b"data_a\n", {}, cbf_rs.NoArrayError),
        (tmp_path / "absent", {}, FileNotFoundError),
    ]:
        with pytest.raises(kind) as caught:
            cbf_rs.read(source, **options)
        again = pickle.loads(pickle.dumps(caught.value))
        assert isinstance(again, cbf_rs.Error) and str(again) == str(caught.value)
    with pytest.warns(cbf_rs.FileWarning, match="MD5") as issued:
        assert cbf_rs.read(damaged, digest="warn").header.digest == "mismatch"
    assert issued[0].filename == __file__
    with pytest.raises(cbf_rs.UnsupportedError, match="float16"):
        written(np.zeros(2, np.float16))


def test_documents_hold_many_arrays(tmp_path):
    document, path = cbf_rs.Document(), tmp_path / "many.icf"
    for number in range(3):
        document.add(np.full((2, 2), number), f"a{number}", compression="canonical")
    del document[0]
    document.set("_diffrn.id", "run")
    document.write(path)
    again = cbf_rs.open(path)
    assert again.ids == [("image", "a1", 2), ("image", "a2", 3)]
    assert [image.data[0, 0] for image in again.read_all()] == [1, 2]
    assert again.find("A2").data[0, 0] == again[-1].data[0, 0] == 2
    assert again.header()["_diffrn.id"] == "run"


def test_a_panel_gives_its_pixels(real):
    document = cbf_rs.open(real / "cspad_packed_0001.cbf")
    panel = document.header().experiment.panels[3]
    data = document.find(panel.array_id).data
    np.testing.assert_array_equal(panel.pixels(data), data[1, :, 194:])


def test_an_edit_changes_one_line(frame, tmp_path):
    cbf_rs.edit_header(frame, {"Wavelength": 1.25}, output=tmp_path / "a.cbf")
    assert (tmp_path / "a.cbf").read_bytes() == frame.read_bytes().replace(b"0.97950", b"1.25000")


def test_other_threads_run_meanwhile(frame, tmp_path):
    """With the GIL held, a read from a pipe could never be fed by this process."""
    os.mkfifo(pipe := tmp_path / "pipe")
    feeder = threading.Thread(
        target=lambda: (time.sleep(0.05), pipe.write_bytes(frame.read_bytes()))
    )
    feeder.start()
    assert cbf_rs.read(pipe).data.shape == (619, 487)
    feeder.join()


def test_memory_is_used_again_only_when_nothing_refers_to_it(tmp_path):
    for value in (1, 2):
        cbf_rs.write(tmp_path / f"{value}.cbf", np.full((600, 500), value, "i4"))
    cbf_rs.write(tmp_path / "real.cbf", np.full((600, 500), 3, "f4"))
    holders = [lambda data: data[5:, ::2].T, lambda data: memoryview(data), lambda data: data.flat]
    for hold in holders:
        held = hold(cbf_rs.read(tmp_path / "1.cbf").data)
        assert all((cbf_rs.read(tmp_path / "2.cbf").data == 2).all() for _ in range(3))
        assert (np.array(held) == 1).all()

    address = cbf_rs.read(tmp_path / "1.cbf").data.ctypes.data
    again = cbf_rs.read(tmp_path / "2.cbf").data
    assert (again.ctypes.data, again.flags.writeable, again.sum()) == (address, True, 600_000)
    del again
    real = cbf_rs.read(tmp_path / "real.cbf").data
    assert (real.dtype, real.shape, real.sum()) == (np.float32, (600, 500), 900_000)
