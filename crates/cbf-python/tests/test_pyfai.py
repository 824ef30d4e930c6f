import dataclasses
import io

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import cbf_rs
from cbf_rs import Experiment, Panel

pytestmark = pytest.mark.filterwarnings("ignore::cbf_rs.FileWarning")


def angles(integrator):
    return integrator.center_array(unit="2th_rad")


def assert_same_angles(image):
    ours = 2 * np.arcsin(image.experiment.wavelength_angstrom / (2 * image.resolution_map()))
    assert np.abs(angles(image.experiment.to_pyfai()) - ours).max() < 1e-6


def described(fast, slow, origin_mm, **options):
    panel = Panel(origin_mm, fast, slow, (40, 30), (2.0, 3.0))
    file, experiment = io.BytesIO(), Experiment(wavelength_angstrom=1.0, panels=[panel])
    cbf_rs.write(file, np.zeros((30, 40), "i4"), experiment=experiment, full=True, **options)
    return cbf_rs.read(file.getvalue())


def test_a_mini_header_gives_the_usual_numbers(frame):
    image = cbf_rs.read(frame)
    assert_same_angles(image)
    found = image.experiment.to_pyfai()
    assert found.param[:6] == pytest.approx([0.09, 300.5 * 172e-6, 246.25 * 172e-6, 0, 0, 0])
    assert (found.wavelength, found.detector.shape) == (pytest.approx(0.9795e-10), (619, 487))


@pytest.mark.parametrize(
    "name",
    [
        "bruker_full_0001.cbf",
        "mar345_packed_0001.cbf",
        "pilatus2m_bright_0001.cbf",
        "pilatus300k_full_0001.cbf",
    ],
)
def test_real_headers_give_our_angles(real, name):
    assert_same_angles(cbf_rs.read(real / name))


@pytest.mark.parametrize("mirror", [1, -1])
@pytest.mark.parametrize("origin", ["corner", "center"])
@pytest.mark.parametrize(
    "degrees",
    [(0, 0, 90), (0, 0, 180), (30, 0, 0), (90, 0, 0), (0, -90, 0), (180, 0, 0), (12, 47, 133)],
)
def test_tilted_and_turned_panels_give_our_angles(degrees, origin, mirror):
    upright = [(1, 0, 0), (0, -mirror, 0), (-30, 50 * mirror, -100)]
    turned = Rotation.from_euler("xyz", degrees, degrees=True).apply(upright)
    assert_same_angles(described(*turned, origin=origin))


def test_axes_that_miss_a_right_angle_give_our_angles():
    assert_same_angles(described((1, 0, 0), (0.006, -0.999982, 0), (-30, 50, -100)))


def test_a_slanted_beam_counts(frame):
    slanted = dataclasses.replace(cbf_rs.read(frame).experiment, source_direction=(0.6, 0, 0.8))
    header = cbf_rs.Header.describing(slanted, (619, 487))
    assert header.experiment.source_direction == (0.6, 0, 0.8)
    assert_same_angles(cbf_rs.Image(np.zeros((619, 487), "i4"), header))


def test_a_changed_distance_counts(frame):
    moved = dataclasses.replace(cbf_rs.read(frame).experiment, distance_mm=200)
    assert moved.to_pyfai().dist == pytest.approx(0.2)


def test_each_of_many_panels_has_its_own(real):
    image = cbf_rs.read(real / "cspad_packed_0001.cbf")
    experiment = image.experiment
    ours = 2 * np.arcsin(experiment.wavelength_angstrom / (2 * image.resolution_map()))
    for place in range(4):
        own = experiment.panels[place].pixels(ours)
        assert np.abs(angles(experiment.to_pyfai(place)) - own).max() < 1e-6
    with pytest.raises(cbf_rs.UsageError, match="one of the 64 panels"):
        experiment.to_pyfai()


def test_no_place_is_made_up():
    with pytest.raises(cbf_rs.UnsupportedError, match="a distance"):
        Experiment(beam_center_px=(1, 1), pixel_size_mm=(1, 1)).to_pyfai()
