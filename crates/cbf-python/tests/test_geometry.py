"""Pixels, rays and reciprocal space. The exchange tests hold the same calls to dxtbx."""

import io

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import cbf_rs
from cbf_rs import Experiment, Panel

pytestmark = pytest.mark.filterwarnings("ignore::cbf_rs.FileWarning")


def random_image(seed):
    random = np.random.default_rng(seed)
    turn = Rotation.from_rotvec(random.normal(0, 0.4, 3) + np.array([0, 0, random.uniform(-3, 3)]))
    corner = (*random.uniform(-40, 40, 2), -random.uniform(60, 300))
    fast, slow, origin_mm = turn.apply([(1, 0, 0), (0, -1, 0), corner])
    panel = Panel(origin_mm, fast, slow, (40, 30), tuple(random.uniform(0.05, 0.3, 2)))
    experiment = Experiment(wavelength_angstrom=random.uniform(0.5, 2), panels=[panel])
    file, origin = io.BytesIO(), ["corner", "center"][seed % 2]
    cbf_rs.write(file, np.zeros((30, 40), "i4"), experiment=experiment, full=True, origin=origin)
    return cbf_rs.read(file.getvalue())


@pytest.mark.parametrize("seed", range(30))
def test_the_maps_and_the_vectors_are_pyfais(seed):
    image = random_image(seed)
    integrator, (slow, fast) = image.to_pyfai(), np.indices(image.shape)
    two_theta = integrator.center_array(unit="2th_deg")
    np.testing.assert_allclose(image.two_theta_map(), two_theta, atol=1e-5)
    solid_angle = integrator.solidAngleArray(absolute=True)
    np.testing.assert_allclose(image.solid_angle_map(), solid_angle, rtol=1e-4)
    turn = image.azimuth_map() - integrator.center_array(unit="chi_deg")
    assert np.abs((turn + 180) % 360 - 180).max() < 1e-3
    vectors = image.experiment.scattering_vector(fast + 0.25, slow - 0.5)
    q_per_nm = integrator.qFunction(slow - 0.5, fast + 0.25)
    np.testing.assert_allclose(20 * np.pi * np.linalg.norm(vectors, axis=-1), q_per_nm, rtol=1e-5)


@pytest.mark.parametrize("name", ["written-2/kappa.cbf", "written-2/sections.cbf"])
def test_a_ray_returns_to_its_pixel_and_the_goniometer_is_undone(root, name):
    experiment = cbf_rs.read_header(root / "fixtures" / name).experiment
    panel = len(experiment.panels) - 1
    vector = experiment.scattering_vector(1.25, 3, panel)
    diffracted = vector - np.array([0, 0, 1 / experiment.wavelength_angstrom])
    assert experiment.pixel_at(diffracted) == pytest.approx((panel, 1.25, 3))
    assert experiment.pixel_at(-diffracted) is None
    angles = np.array([0, 40, 275.5])
    undone = experiment.reciprocal_vector(1.25, 3, angles, panel=-1)
    redone = np.einsum("aij,aj->ai", experiment.goniometer_matrix(angles), undone)
    np.testing.assert_allclose(redone, [vector] * 3, atol=1e-12)


def test_what_cannot_be_answered_says_why(frame):
    experiment = cbf_rs.read_header(frame).experiment
    with pytest.raises(IndexError, match="no panel 1"):
        experiment.scattering_vector(0, 0, panel=1)
    with pytest.raises(cbf_rs.UsageError, match=r"\(2,\), \(3,\)"):
        experiment.scattering_vector([0, 1], [0, 1, 2])
    with pytest.raises(cbf_rs.UnsupportedError, match="wavelength"):
        Experiment(panels=experiment.panels).scattering_vector(0, 0)
    assert experiment.scattering_vector([], []).shape == (0, 3)


def test_pyfai_integrates_a_flat_image_to_its_level(frame):
    image = cbf_rs.read(frame)
    image.data[image.data >= 0] = 100
    integrator = image.to_pyfai()
    np.testing.assert_array_equal(integrator.detector.mask != 0, image.data < 0)
    result = integrator.integrate1d(image.data, 50, correctSolidAngle=False, method="numpy")
    np.testing.assert_allclose(result.intensity, 100, rtol=1e-5)
    assert image.experiment.to_pyfai().detector.mask is None
