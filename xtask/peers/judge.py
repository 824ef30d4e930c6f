"""What DIALS sees before and after a conversion. Run it with DIALS's Python.

judge.py compare PLAN          for each pair in the JSON file, the names of what differs, as JSON
judge.py integrate FOLDER FILE...    each reflection's integrated intensity, as JSON
"""

import contextlib
import functools
import io
import json
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
from dials.array_family import flex
from dials.command_line.dials_import import do_import, phil_scope
from dxtbx.model.experiment_list import ExperimentListFactory
from scipy.spatial.transform import Rotation


@dataclass
class Frame:
    """One frame. The pixels and the mask have an array for each panel."""

    pixels: list[Any]
    is_usable: list[Any]
    # The crystal's rotation when the frame begins, and when it ends.
    orientations: Any


@dataclass
class Seen:
    models: dict[str, Any]
    frames: list[Frame]


def orientations(experiment: Any, index: int) -> Any:
    goniometer, scan = experiment.goniometer, experiment.scan
    if goniometer is None or scan is None:
        # This is the same as a still on one axis along X, which a full imgCIF header always has.
        return np.array([np.eye(3), np.diag([1, 0, 0])])
    setting = np.reshape(goniometer.get_setting_rotation(), (3, 3))
    fixed = np.reshape(goniometer.get_fixed_rotation(), (3, 3))
    start, step = scan.get_oscillation()
    if step == 0:
        # For a still, DIALS pairs one axis with another's angle, depending on the format. Each
        # still is indexed alone, so that changes nothing, and only the axes are compared.
        return np.array([setting @ fixed, np.diag(goniometer.get_rotation_axis())])
    angles = start + step * np.array([[index], [index + 1]])
    turns = Rotation.from_rotvec(angles * goniometer.get_rotation_axis_datum(), degrees=True)
    return setting @ turns.as_matrix() @ fixed


def models(experiment: Any) -> dict[str, Any]:
    panels, beam = experiment.detector, experiment.beam
    first = panels[0]
    absorption = first.get_thickness() * first.get_mu()
    efficiency = 1 - np.exp(-absorption) if absorption > 0 else 1
    has_parallax = "Parallax" in type(first.get_px_mm_strategy()).__name__
    return {
        "origins": np.array([panel.get_origin() for panel in panels]),
        "axes": np.array([[panel.get_fast_axis(), panel.get_slow_axis()] for panel in panels]),
        "pixel size": np.array([panel.get_pixel_size() for panel in panels]),
        "sensor": np.array([efficiency, first.get_thickness() if has_parallax else 0]),
        "gain": np.array(first.get_gain()),
        "beam": np.array(beam.get_s0()),
        "polarization": np.array(beam.get_polarization_fraction()),
        "probe": np.array(beam.get_probe_name() == "electron"),
    }


@functools.lru_cache(maxsize=4)
def look(files: tuple[str, ...], options: tuple[str, ...] = ()) -> Seen:
    if options:
        with contextlib.redirect_stdout(io.StringIO()), TemporaryDirectory() as folder:
            quiet = [f"output.experiments={folder}/a.expt", f"output.log={folder}/a.log"]
            do_import([*files, *options, *quiet], phil=phil_scope)
            # The later steps of DIALS see only what reaches this file.
            experiments = ExperimentListFactory.from_json_file(f"{folder}/a.expt")
    else:
        experiments = ExperimentListFactory.from_filenames(list(files))
    frames = []
    for images in experiments.imagesets():
        experiment = next(it for it in experiments if it.imageset == images)
        for index in range(len(images)):
            pixels = [panel.as_numpy_array() for panel in images.get_raw_data(index)]
            is_usable = [panel.as_numpy_array() for panel in images.get_mask(index)]
            frames.append(Frame(pixels, is_usable, orientations(experiment, index)))
    return Seen(models(experiments[0]), frames)


def merged(seen: Seen, every: int, how: str) -> Seen:
    frames = []
    for start in range(0, len(seen.frames), every):
        group = seen.frames[start : start + every]
        by_panel = zip(*(frame.pixels for frame in group), strict=True)
        pixels = [getattr(np, how)(panel, axis=0) for panel in by_panel]
        masks = zip(*(frame.is_usable for frame in group), strict=True)
        ends = np.array([group[0].orientations[0], group[-1].orientations[1]])
        frames.append(Frame(pixels, [np.all(mask, axis=0) for mask in masks], ends))
    return Seen(seen.models, frames)


def cropped(seen: Seen, fast: list[int], slow: list[int]) -> Seen:
    window = slice(*slow), slice(*fast)
    shift = (np.array([fast[0], slow[0]]) * seen.models["pixel size"][0]) @ seen.models["axes"][0]
    frames = [
        Frame([frame.pixels[0][window]], [frame.is_usable[0][window]], frame.orientations)
        for frame in seen.frames
    ]
    return Seen(seen.models | {"origins": seen.models["origins"] + shift}, frames)


def is_close(before: Any, after: Any) -> bool:
    return np.shape(before) == np.shape(after) and np.allclose(before, after, rtol=1e-5, atol=1e-5)


def differences(before: Seen, after: Seen) -> list[str]:
    names = {
        name for name in before.models if not is_close(before.models[name], after.models[name])
    }
    if len(before.frames) != len(after.frames):
        return sorted({*names, "frame count"})
    for old, new in zip(before.frames, after.frames, strict=True):
        if not is_close(old.orientations, new.orientations):
            names.add("goniometer")
        if not is_close(old.is_usable, new.is_usable):
            names.add("usable pixels")
        elif not is_close(*(np.array(it.pixels)[np.array(it.is_usable)] for it in (old, new))):
            names.add("counts")
    return sorted(names)


def compare_pair(pair: dict[str, Any]) -> dict[str, Any]:
    expected = look(tuple(pair["before"]))
    if "every" in pair:
        expected = merged(expected, pair["every"], pair["how"])
    if "crop" in pair:
        expected = cropped(expected, *pair["crop"])
    verdict: dict[str, Any] = {}
    for name, options in (("plain", ()), ("advised", tuple(pair["options"]))):
        try:
            verdict[name] = differences(expected, look(tuple(pair["after"]), options))
        except (Exception, SystemExit) as error:
            verdict[name] = ["refusal"]
            verdict["error"] = repr(error)
    return verdict


def compare(plan: str) -> list[dict[str, Any]]:
    return [compare_pair(pair) for pair in json.loads(Path(plan).read_text())]


def integrate(folder: str, *files: str) -> dict[str, Any]:
    Path(folder).mkdir()
    steps = [
        ["dials.import", *files],
        ["dials.find_spots", "imported.expt", "nproc=1"],
        ["dials.index", "imported.expt", "strong.refl", "method=fft1d"],
        ["dials.integrate", "indexed.expt", "indexed.refl", "nproc=1", "profile.fitting=False"],
    ]
    for program, *arguments in steps:
        command = [str(Path(sys.executable).with_name(program)), *arguments]
        run = subprocess.run(command, cwd=folder, capture_output=True, text=True, check=False)
        if run.returncode != 0:
            raise RuntimeError(f"{program}: {run.stdout[-2000:]}{run.stderr}")
    table = flex.reflection_table.from_file(f"{folder}/integrated.refl")
    table = table.select(table.get_flags(table.flags.integrated_sum))
    # These corrections are where the sensor and the polarization come in.
    corrected = table["intensity.sum.value"] * table["lp"] / table["qe"]
    return dict(zip(map(str, table["miller_index"]), corrected, strict=True))


if __name__ == "__main__":
    jobs: dict[str, Any] = {"compare": compare, "integrate": integrate}
    print("\n" + json.dumps(jobs[sys.argv[1]](*sys.argv[2:])))
