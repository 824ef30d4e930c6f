"""The names and the conventions that dxtbx and DIALS rely on."""

import gzip
import importlib
import importlib.metadata
import struct
from pathlib import Path

import pycbf
import pytest

FIXTURES = Path(__file__).parents[3] / "fixtures"
FULL = FIXTURES / "written-1" / "full.cbf.bz2"
AXES = b"""data_frame
loop_ _axis.id _axis.type _axis.depends_on _axis.vector[1] _axis.vector[2] _axis.vector[3]
PHI Rotation . 3 4 .
loop_ _diffrn_scan_axis.axis_id _diffrn_scan_axis.angle_start _diffrn_scan_axis.angle_increment
PHI 10 0.5
_diffrn_measurement_axis.axis_id PHI
_diffrn_scan_frame.date 1970-01-02T00:00:01.5+01:00
"""


def holding(data):
    handle = pycbf.cbf_handle_struct()
    handle.read_buffer(data)
    return handle


def at_data():
    handle = pycbf.cbf_handle_struct()
    handle.new_datablock("frame")
    handle.new_category(b"array_data")
    handle.new_column("data")
    return handle


def failure(call, *arguments):
    with pytest.raises(Exception, match="CBFlib") as raised:
        call(*arguments)
    assert raised.type is Exception
    return raised.value


def test_it_stands_alone():
    assert not importlib.metadata.requires("cbf-pycbf")
    with pytest.raises(ModuleNotFoundError):
        importlib.import_module("pycbf.img")


def test_the_constants_are_those_of_the_header():
    header = (Path(__file__).parents[2] / "cbf-c/include/cbflib/cbf.h").read_text()
    defined = [line.split()[1:3] for line in header.splitlines() if line.startswith("#define")]
    stated = {pair[0]: int(pair[1], 16) for pair in defined if pair[-1].startswith("0x")}
    shared = {name: getattr(pycbf, name) for name in stated if hasattr(pycbf, name)}
    assert shared.items() <= stated.items()
    assert {"CBF", "CBF_BYTE_OFFSET", "CBF_CANONICAL", "MSG_DIGEST", "PAD_4K"} <= shared.keys()


def test_one_result_is_bare_and_several_are_a_list():
    handle = holding(AXES)
    assert handle.get_axis_type("PHI") == b"rotation"
    assert handle.get_axis_depends_on(b"PHI") == handle.get_axis_equipment_component("PHI") == b"."
    assert handle.get_axis_vector("PHI") == [3, 4, 0]
    assert handle.get_timestamp() == [86401.5, 60]
    assert handle.construct_goniometer().get_rotation_range() == [10, 0.5]
    assert handle.set_axis_setting("PHI", 2, 0.25) is None
    assert handle.get_axis_setting("PHI") == [2, 0.25]


def test_the_cursor_moves_and_edits():
    handle = holding(AXES)
    handle.set_datablockname("other")
    handle.rewind_category()
    handle.remove_category()
    handle.select_datablock(0)
    handle.select_category(0)
    handle.rewind_column()
    handle.next_column()
    assert [handle.datablock_name(), handle.category_name(), handle.column_name()] == [
        b"other",
        b"diffrn_scan_axis",
        b"angle_start",
    ]
    assert [handle.count_datablocks(), handle.count_categories(), handle.count_columns()] == [
        1,
        3,
        3,
    ]
    assert (handle.get_doublevalue(), handle.get_typeofvalue()) == (10, b"word")
    handle.set_value(None)
    assert (handle.get_value(), handle.get_typeofvalue()) == (None, None)
    handle.set_value(".")
    handle.set_typeofvalue("null")
    assert handle.get_typeofvalue() == b"null"


def test_a_failure_has_cbflibs_text_and_its_cause_apart(tmp_path):
    handle = holding(AXES)
    lacking = [handle.get_wavelength, handle.get_polarization, handle.get_integration_time]
    for call in [*lacking, handle.count_elements, lambda: handle.construct_detector(0)]:
        assert str(failure(call)) == "CBFlib Error(s): CBF_NOTFOUND     "
    error = failure(handle.read_widefile, bytes(tmp_path / "absent.cbf"), 0)
    assert str(error) == "CBFlib Error(s): CBF_FILEOPEN     "
    assert "absent.cbf" in str(error.__cause__)
    error = failure(at_data().write_widefile, str(tmp_path / "no" / "x.cbf"), pycbf.CBF, 0, 0)
    assert str(error).split()[-1] == "CBF_FILEOPEN"


def test_integers_keep_their_type_and_their_dimensions(tmp_path):
    handle, data = at_data(), struct.pack("<6H", 1, 2, 3, 4, 5, 60000)
    rest = (2, 0, 6, "little_endian", 3, 2, 1, 0)
    error = failure(handle.set_integerarray_wdims_fs, pycbf.CBF_CANONICAL, 0, data[:-2], *rest)
    assert str(error).split()[-1] == "CBF_ARGUMENT"
    handle.set_integerarray_wdims_fs(pycbf.CBF_CANONICAL, 0, data, *rest)
    handle.write_widefile(tmp_path / "x.cbf", pycbf.CBF, pycbf.MSG_DIGEST | pycbf.PAD_4K, 0)

    handle = holding(gzip.compress((tmp_path / "x.cbf").read_bytes()))
    handle.find_category("array_data")
    handle.find_column("data")
    expected = [0x50, 0, 2, 0, 1, 6, 1, 60000, b"little_endian", 3, 2, 1, 4095]
    assert handle.get_integerarrayparameters_wdims_fs() == expected
    assert handle.get_integerarrayparameters_wdims() == expected
    assert handle.get_integerarray_as_string() == data
    assert (handle.get_image_size(0), handle.get_image_size_fs(0)) == ([2, 3], [3, 2])


def test_doubles_can_be_packed():
    handle, data = at_data(), struct.pack("<4d", 0.1, -2.5, 1e300, 0)
    handle.set_realarray_wdims_fs(pycbf.CBF_PACKED, 2, data, 8, 4, b"little_endian", 2, 2, 1, 0)
    assert handle.get_realarrayparameters_wdims_fs() == [
        0x60,
        2,
        8,
        4,
        b"little_endian",
        2,
        2,
        1,
        0,
    ]
    assert handle.get_realarray_as_string() == data


def test_a_header_alone_earns_no_memory():
    data = (FIXTURES / "cbflib" / "byte_offset.cbf").read_bytes()
    start, end = data.index(b"X-Binary-Number-of-Elements"), data.index(b"\r\n\r\n\x0c")
    handle = holding(data[:start] + b"X-Binary-Number-of-Elements: 99999999999" + data[end:])
    handle.find_category("array_data")
    handle.find_column("data")
    assert str(failure(handle.get_integerarray_as_string)).split()[-1] == "CBF_ALLOC"


def test_a_subclass_needs_no_init_and_freeing_twice_is_harmless():
    class Wrapper(pycbf.cbf_handle_struct):
        pass

    handle = Wrapper()
    handle.note = "it has a dict"
    handle.read_file(str(FULL), pycbf.MSG_DIGEST)
    detector, goniometer = handle.construct_detector(0), handle.construct_goniometer()
    assert isinstance(goniometer, pycbf.cbf_positioner_struct)
    assert detector.get_detector_axes() == [
        *detector.get_detector_axis_slow(),
        *detector.get_detector_axis_fast(),
    ]
    assert detector.get_pixel_coordinates(1, 2) == detector.get_pixel_coordinates_fs(2, 1)
    assert handle.get_axis_type(detector.get_detector_surface_axes(1)) == b"translation"
    for thing in (handle, detector, goniometer) * 2:
        thing.__swig_destroy__(thing)
    assert handle.count_datablocks() == 0


def test_a_vector_turns_with_the_sample():
    # CBFlib gives these too: it ignores the translation and the offset.
    goniometer = holding(b"""data_frame
loop_ _diffrn_measurement_axis.axis_id OMEGA PHI X
loop_ _axis.id _axis.type _axis.depends_on _axis.vector[1] _axis.vector[2] _axis.vector[3]
_axis.offset[1]
OMEGA rotation . 1 0 0 0  X translation OMEGA 0 2 0 0  PHI rotation X 0 0 1 100
loop_ _diffrn_scan_axis.axis_id _diffrn_scan_axis.angle_start _diffrn_scan_axis.angle_increment
_diffrn_scan_axis.displacement_start
OMEGA 0 180 0  X 0 0 10  PHI 90 0 0
""").construct_goniometer()
    assert goniometer.rotate_vector(0, 1, 2, 3) == pytest.approx([-2, 1, 3])
    assert goniometer.rotate_vector(0.5, 1, 2, 3) == pytest.approx([-2, -3, 1])
