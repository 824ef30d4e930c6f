import io
from xml.etree import ElementTree

import numpy as np
import PIL.Image
from IPython.core.formatters import DisplayFormatter

import cbf_rs


def shown(value):
    return DisplayFormatter().format(value)[0]


def cells(header):
    page = ElementTree.fromstring(f"<div>{shown(header)['text/html']}</div>")
    assert {it.tag for it in page.iter()} == {"div", "table", "thead", "tbody", "tr", "th", "td"}
    return [[cell.text for cell in row] for row in page.iter("tr")]


def test_an_image_shows_as_a_picture_that_fits(frame):
    def size(image):
        return PIL.Image.open(io.BytesIO(shown(image)["image/png"])).size

    image = cbf_rs.read(frame)
    assert size(image) == (487, 619)
    assert size(cbf_rs.Image(np.tile(image.data, (4, 4)), image.header)) == (650, 826)
    assert list(shown(cbf_rs.Image(np.arange(3), cbf_rs.Header()))) == ["text/plain"]


def test_a_header_shows_as_a_table_of_plain_text(frame):
    attack = "<script>alert('a & b')</script>"
    header = cbf_rs.read_header(frame) | {"Comment": attack, "_a.<b>": attack}
    rows = cells(header)
    assert ["Wavelength", "0.97950 A"] in rows
    assert ["Comment", attack] in rows and ["_a.<b>", attack] in rows


def test_a_long_loop_is_cut_short_and_says_so(real):
    header = cbf_rs.read_header(real / "cspad_no_image.cbf")
    rows, count = cells(header), len(header.column("_axis.id"))
    assert [f"and {count - 100} more rows"] in rows
    assert header.column("_axis.id")[99] in (row[0] for row in rows)
