import json

import fabio
import pandas
import pytest

import cbf_rs

pytestmark = pytest.mark.usefixtures("no_warnings")


def rewritten(image, header, folder):
    cbf_rs.write(folder / "again.cbf", image.data, header=header)
    return cbf_rs.read_header(folder / "again.cbf")


@pytest.mark.parametrize("key", ["Wavelength", "wavelength", "wavelength_angstrom"])
def test_a_keyword_wins_over_the_old_text(frame, tmp_path, key):
    image = cbf_rs.read(frame)
    values = dict(image.header) | {key: 2.0}
    for given in (values, dict(reversed(values.items())), json.loads(json.dumps(values))):
        again = rewritten(image, given, tmp_path)
        assert again.detector_header == image.header.detector_header.replace("0.97950", "2.00000")
        assert fabio.open(tmp_path / "again.cbf").pilatus_headers["Wavelength"] == 2


def test_a_keyword_wins_wherever_a_dict_is_taken(frame, tmp_path):
    header = cbf_rs.read_header(frame)
    values = dict(header) | {"Wavelength": 2.0}
    cbf_rs.edit_header(frame, values, output=tmp_path / "a.cbf")
    assert (tmp_path / "a.cbf").read_bytes() == frame.read_bytes().replace(b"0.97950", b"2.00000")
    header.update(values)
    assert header["Wavelength"] == cbf_rs.Header(values)["Wavelength"] == 2


def test_the_keywords_of_a_dict_reach_the_categories(frame):
    header = cbf_rs.read_header(frame)
    full = cbf_rs.Header.describing(header.experiment, header.shape, full=True)
    full.update(dict(header | {"Wavelength": 2.0}))
    assert float(full["_diffrn_radiation_wavelength.wavelength"]) == full["Wavelength"] == 2


def test_a_full_description_survives_or_is_missed(frame, tmp_path):
    image = cbf_rs.read(frame)
    full = cbf_rs.Header.describing(image.experiment, image.data.shape, full=True)
    again = rewritten(image, full | {"Wavelength": 2.0}, tmp_path)
    assert (again["Wavelength"], full["Wavelength"]) == (2, 0.9795)
    assert again.table("_axis") == full.table("_axis")
    with pytest.warns(cbf_rs.FileWarning, match="one row of each loop"):
        cbf_rs.Header(dict(full))


@pytest.mark.parametrize(
    ("key", "value", "warning"),
    [("Wavelenght", 1, "did you mean Wavelength"), ("Detector_distance", 250, "implausible")],
)
def test_an_odd_value_warns_from_the_callers_line(frame, key, value, warning):
    header = cbf_rs.read_header(frame)
    with pytest.warns(cbf_rs.FileWarning, match=warning) as issued:
        header[key] = value
    assert issued[0].filename == __file__


def test_a_category_is_a_table(real):
    header = cbf_rs.read_header(real / "bruker_full_0001.cbf")
    axes = pandas.DataFrame(header.table("_axis")).set_index("id")
    assert axes.shape == (12, 9)
    assert axes.loc["CHI", ["depends_on", "vector[3]"]].tolist() == ["OMEGA", "1"]
    assert header.table("DIFFRN") == {"id": ["BRUKER"]}
    with pytest.raises(KeyError):
        header.table("_cell")


def test_a_header_moves_on_and_tells_its_storage(frame):
    header = cbf_rs.read_header(frame)
    assert header.advanced(2)["Start_angle"] == header.experiment.advanced(2).start_angle_deg == 31
    assert (header.storage.stored_bytes, header.storage.padding) == (301739, 4095)
    assert cbf_rs.Header().storage is cbf_rs.Header().dtype is None
