"""Work out vectors and ray intersections with dxtbx. Run it with DIALS's Python.

rays.py vectors PLAN    for each file of a JSON plan, what dxtbx makes of its points, as JSON
"""

import json
import sys
from pathlib import Path
from typing import Any

import numpy as np
from dxtbx.model.experiment_list import ExperimentListFactory
from scipy.spatial.transform import Rotation


def goniometer_matrix(goniometer: Any, angle_deg: float) -> Any:
    axis = np.array(goniometer.get_rotation_axis_datum())
    turn = Rotation.from_rotvec(axis * angle_deg, degrees=True).as_matrix()
    setting = np.reshape(goniometer.get_setting_rotation(), (3, 3))
    return setting @ turn @ np.reshape(goniometer.get_fixed_rotation(), (3, 3))


def answers(entry: dict[str, Any]) -> list[dict[str, Any]]:
    """Each point is in pixels from its panel's origin, with an angle of the scanned axis."""
    (experiment,) = ExperimentListFactory.from_filenames([entry["file"]])
    beam, detector = experiment.beam, experiment.detector
    found = []
    for point in entry["points"]:
        panel = detector[point["panel"]]
        size = np.array(panel.get_pixel_size())
        # Going by millimetres leaves out the correction for parallax.
        ray = np.array(panel.get_lab_coord(tuple(point["pixel"] * size)))
        scattering = ray / np.linalg.norm(ray) / beam.get_wavelength() - beam.get_s0()
        matrix = goniometer_matrix(experiment.goniometer, point["angle_deg"])
        hit = None
        if (number := detector.get_panel_intersection(tuple(point["ray"]))) >= 0:
            place = detector[number].get_ray_intersection(tuple(point["ray"]))
            hit = [number, *(np.array(place) / detector[number].get_pixel_size())]
        found.append(
            {
                "scattering": scattering.tolist(),
                "reciprocal": (matrix.T @ scattering).tolist(),
                "matrix": matrix.tolist(),
                "hit": hit,
            }
        )
    return found


if __name__ == "__main__":
    print(json.dumps([answers(entry) for entry in json.loads(Path(sys.argv[2]).read_text())]))
