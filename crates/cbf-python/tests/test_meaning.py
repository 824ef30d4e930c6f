import dataclasses
import io
import warnings

import numpy as np
import pytest

import cbf_rs
from cbf_rs import Experiment, GoniometerAxis, Panel, PixelState

PLACED = Experiment(
    wavelength_angstrom=1.0, distance_mm=100.0, beam_center_px=(2.0, 1.0), pixel_size_mm=(0.1, 0.1)
)
PIXELS = np.arange(-2, 10, dtype="i4").reshape(3, 4)


def written(array=PIXELS, **options):
    file = io.BytesIO()
    cbf_rs.write(file, array, **options)
    return file.getvalue()


def test_a_goniometer_gets_a_full_description():
    axes = [
        GoniometerAxis("OMEGA", (1.0, 0.0, 0.0), 10.0, is_scanned=True),
        GoniometerAxis("KAPPA", (0.6, 0.0, 0.8), 35.0),
    ]
    given = dataclasses.replace(PLACED, goniometer=axes, angle_increment_deg=0.5)
    header = cbf_rs.read_header(written(experiment=given))
    assert header.experiment.goniometer == axes
    assert [(scan.axis, scan.frames) for scan in header.scans] == [("OMEGA", [0])]


def test_the_origin_can_follow_the_dictionary():
    def center(**options):
        image = cbf_rs.read(written(experiment=PLACED, **options))
        return image.experiment.panels[0].pixel_center_mm(0, 0)

    assert center(full=True, origin="center") == pytest.approx(center(full=False))
    assert center(full=True) != pytest.approx(center(full=False))


def test_several_panels_are_sections_or_arrays():
    panels = [Panel((x, 0, -90), (1, 0, 0), (0, -1, 0), (4, 3), (0.1, 0.1)) for x in (-5, 5)]
    given, stack = Experiment(panels=panels), np.stack([PIXELS, PIXELS + 20])
    image = cbf_rs.read(written(stack, experiment=given))
    assert np.array_equal(image.experiment.panels[1].pixels(image.data), stack[1])

    document = cbf_rs.Document.of_panels(given, stack)
    assert (len(document), document.frame_count) == (2, 1)
    assert [panel.origin_mm[0] for panel in document.frame(-1).experiment.panels] == [-5, 5]


def test_states_follow_the_header():
    assert not cbf_rs.read(written()).mask().any()
    mask = cbf_rs.read(written(experiment=dataclasses.replace(PLACED, underload=1))).mask()
    assert list(mask[0]) == [PixelState.BAD, PixelState.GAP, PixelState.UNDERLOADED, 0]


def test_a_field_is_set_by_its_name():
    header = cbf_rs.read_header(written(experiment=PLACED, full=True))
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        header["beam_center_px"] = (3.5, 2)
        header["Detector_distance"] = "80 mm"
    assert (header["distance_mm"], header["Beam_xy"]) == (80, (3.5, 2))
    assert header.detector_header == ""
    assert header.pop("Beam_xy", None) is None


def test_odd_edits_and_flags_are_warnings():
    with pytest.warns(cbf_rs.FileWarning, match="did you mean Wavelength"):
        cbf_rs.Header({"Wavelenght": 1})
    with pytest.warns(cbf_rs.FileWarning, match="implausible"):
        file = written(header={"Detector_distance": 900})
    with pytest.warns(cbf_rs.FileWarning, match="Detector_distance"):
        cbf_rs.read(file)
    with pytest.raises(cbf_rs.MalformedError, match="implausible"):
        cbf_rs.read_header(file, strict=True)
