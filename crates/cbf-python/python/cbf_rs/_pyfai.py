"""Convert a panel to pyFAI's geometry."""

from typing import Any

import numpy as np

from ._arrays import Array
from ._native import Panel

# pyFAI's six numbers hold only for axes at right angles, which a file's rounded vectors may miss.
_MAX_SKEW = 1e-8


def _unit(vector: Any) -> Array:
    return np.asarray(np.divide(vector, np.linalg.norm(vector)))


def _own_axes(panel: Panel) -> Array:
    """Return the unit vectors down the columns, along the rows, and away from the sample."""
    fast = _unit(panel.fast_axis)
    slow = _unit(panel.slow_axis - fast * (fast @ panel.slow_axis))
    normal = np.cross(slow, fast)
    return np.array([slow, fast, normal if normal @ panel.origin_mm > 0 else -normal])


def _laboratory_axes(source_direction: Any, handedness: float) -> Array:
    """Return pyFAI's vertical, horizontal and beam directions in the imgCIF frame.

    pyFAI can only rotate a detector. So the vertical is reversed for a panel that is a mirror image
    of pyFAI's own, as a PILATUS is. That changes neither the scattering angle nor the polarization.
    """
    beam = -_unit(source_direction)
    level = np.eye(3)[0 if abs(beam[0]) < 0.9 else 1]
    horizontal = _unit(level - beam * (beam @ level))
    return np.array([np.sign(handedness) * np.cross(horizontal, beam), horizontal, beam])


def _angles(rotation: Array) -> tuple[float, float, float]:
    """Return pyFAI's three angles. The last is undone first, which works at 90 degrees too."""
    third = np.arctan2(rotation[1, 0], rotation[0, 0])
    cos, sin = np.cos(third), np.sin(third)
    rest = np.array([[cos, sin, 0], [-sin, cos, 0], [0, 0, 1]]) @ rotation
    first, second = np.arctan2(rest[1, 2], rest[1, 1]), np.arctan2(rest[2, 0], rest[0, 0])
    return float(first), float(second), float(third)


def _corners_m(panel: Panel, own: Array) -> Array:
    """Return each pixel's four corners, as height, distance down and distance along."""
    (columns, rows), (width, height) = panel.size_px, panel.pixel_size_mm
    down, along, _ = own @ panel.slow_axis * height * 1e-3
    row, column = np.indices((rows + 1, columns + 1), np.float64)
    grid = np.stack([0 * row, row * down, row * along + column * width * 1e-3], -1).astype("f4")
    return np.stack([grid[:-1, :-1], grid[1:, :-1], grid[1:, 1:], grid[:-1, 1:]], 2)


def integrator(panel: Panel, wavelength_angstrom: float | None) -> Any:
    """Return the ``AzimuthalIntegrator`` of a panel whose origin is its corner."""
    from pyFAI.detectors import Detector
    from pyFAI.integrator.azimuthal import AzimuthalIntegrator

    own = _own_axes(panel)
    laboratory = _laboratory_axes(panel.source_direction, np.linalg.det(own))
    down, along, distance = (own @ panel.origin_mm * 1e-3).tolist()
    (columns, rows), (width, height) = panel.size_px, panel.pixel_size_mm
    shape = (rows, columns) if rows and columns else None
    detector = Detector(height * 1e-3, width * 1e-3, max_shape=shape)
    if abs(np.dot(panel.fast_axis, panel.slow_axis)) > _MAX_SKEW:
        detector.set_pixel_corners(_corners_m(panel, own))
    wavelength = None if wavelength_angstrom is None else wavelength_angstrom * 1e-10
    angles = _angles(laboratory @ own.T)
    return AzimuthalIntegrator(
        distance, -down, -along, *angles, detector=detector, wavelength=wavelength
    )
