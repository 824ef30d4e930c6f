"""The experiment: the values of a header, in fixed units."""

from dataclasses import dataclass, field, replace
from datetime import datetime, timedelta, timezone
from typing import Any, Literal, NamedTuple

from numpy.typing import ArrayLike

from . import _geometry, _native, _pyfai
from ._arguments import count, position
from ._arrays import Region, bounds
from ._errors import UnsupportedError, UsageError
from ._native import Panel

Origin = Literal["corner", "center"]


class GoniometerAxis(NamedTuple):
    """A rotation axis that carries the sample. Its vector holds with the outer axes at zero."""

    name: str
    vector: tuple[float, float, float]
    angle_deg: float | None
    is_scanned: bool = False


@dataclass(frozen=True, kw_only=True)
class Scan:
    """A scan. ``frames`` are the indices of its frames that the block lists, from 0."""

    id: str | None
    frame_count: int | None
    frames: list[int]
    start: datetime | None
    end: datetime | None
    axis: str | None
    start_angle_deg: float | None
    angle_increment_deg: float | None
    angle_range_deg: float | None


@dataclass(kw_only=True, repr=False)
class Experiment:
    """What a file says about one frame. ``None`` means that the file does not say.

    Pairs are (fast, slow), and vectors are in the imgCIF laboratory frame. A timestamp has a zone
    only if the file gives one. ``flags`` lists the values that are unreadable, implausible,
    contradicted or not applied. Only a known beamline's spindle is ever corrected.
    """

    detector: str | None = None
    timestamp: datetime | None = None
    sample_name: str | None = None
    instrument_name: str | None = None
    source_name: str | None = None
    probe: Literal["x-ray", "electron", "neutron"] | None = None
    flux: float | None = None
    transmission: float | None = None
    wavelength_angstrom: float | None = None
    source_direction: tuple[float, float, float] | None = None
    polarization_fraction: float | None = None
    polarization_ratio: float | None = None
    polarization_norm_deg: float | None = None
    exposure_time_s: float | None = None
    exposure_period_s: float | None = None
    distance_mm: float | None = None
    beam_center_px: tuple[float, float] | None = None
    pixel_size_mm: tuple[float, float] | None = None
    sensor_material: str | None = None
    sensor_thickness_mm: float | None = None
    threshold_ev: float | None = None
    start_angle_deg: float | None = None
    angle_increment_deg: float | None = None
    angle_range_deg: float | None = None
    rotation_axis: tuple[float, float, float] | None = None
    goniometer: list[GoniometerAxis] = field(default_factory=list)
    scan_id: str | None = None
    frame_id: str | None = None
    frame_number: int | None = None
    frame_count: int | None = None
    gain: float | None = None
    gain_esd: float | None = None
    linearity: str | None = None
    scaling: float | None = None
    offset: float | None = None
    underload: float | None = None
    overload: float | None = None
    undefined_value: float | None = None
    markers: Literal["none", "pilatus", "eiger", "xds", "real", "unsigned", "underload"] | None = (
        None
    )
    panels: list[Panel] = field(default_factory=list)
    geometry_error: str | None = None
    flags: list[str] = field(default_factory=list)

    def __repr__(self) -> str:
        every = {name: repr(value) for name, value in vars(self).items()}
        texts = {name: text for name, text in every.items() if text not in ("None", "[]")}
        if len(self.panels) > 2:
            texts["panels"] = f"<{len(self.panels)} panels>"
        return f"Experiment({', '.join(f'{name}={text}' for name, text in texts.items())})"

    def _changed(
        self,
        frames_later: int = 0,
        origin: Origin | None = None,
        crop: tuple[tuple[int, int], tuple[int, int]] | None = None,
    ) -> "Experiment":
        fields = _native.change_experiment(to_engine(self, frames_later, origin), crop)
        changed = from_engine(fields)
        return replace(changed, flags=list(self.flags), geometry_error=self.geometry_error)

    def advanced(self, frames: int) -> "Experiment":
        """Return the experiment some frames later: the angle, time and frame number advance."""
        return self._changed(frames_later=count("frames", frames))

    def with_origin(self, origin: Origin) -> "Experiment":
        """Return the same geometry, counted from the first pixel's corner or centre."""
        return self._changed(origin=origin)

    def cropped(self, region: Region) -> "Experiment":
        """Return the experiment for a region of its one panel, such as ``np.s_[10:20, 30:40]``."""
        if not self.panels:
            raise UsageError("the experiment has no panel to crop")
        (top, bottom), (left, right) = bounds(region, self.panels[0].size_px[::-1])
        if bottom <= top or right <= left:
            raise UsageError("the region is empty")
        return self._changed(crop=((left, top), (right - left, bottom - top)))

    def scattering_vector(
        self, fast: ArrayLike, slow: ArrayLike, panel: ArrayLike = 0
    ) -> _geometry.Reals:
        """Return the diffracted wave vector minus the incident one, in 1/angstrom.

        >>> vectors = experiment.scattering_vector([100.5, 200], [50, 60])
        >>> d = 1 / np.linalg.norm(vectors, axis=-1)

        The indices count the panel's own pixels, and a whole number is a pixel's centre. They may
        be fractions or arrays. The vectors lie along the last axis of the result.
        """
        return _geometry.vectors(to_engine(self, 0, None), fast, slow, panel, None)

    def reciprocal_vector(
        self, fast: ArrayLike, slow: ArrayLike, angle_deg: ArrayLike, panel: ArrayLike = 0
    ) -> _geometry.Reals:
        """Return the ``scattering_vector`` with the goniometer undone.

        The scanned axis is at ``angle_deg``, and the others are at their settings.
        """
        angles = _geometry.angles(angle_deg)
        return _geometry.vectors(to_engine(self, 0, None), fast, slow, panel, angles)

    def goniometer_matrix(self, angle_deg: ArrayLike) -> _geometry.Reals:
        """Return the rotation from the crystal, with every axis at zero, into the laboratory."""
        return _geometry.matrices(to_engine(self, 0, None), _geometry.angles(angle_deg))

    def pixel_at(self, direction: ArrayLike) -> tuple[int, float, float] | None:
        """Return the (panel, fast, slow) that a ray from the sample hits first, or ``None``."""
        return _geometry.pixel_at(to_engine(self, 0, None), direction)

    def to_pyfai(self, panel: int | None = None) -> Any:
        """Return a pyFAI ``AzimuthalIntegrator`` with the same scattering angle at each pixel.

        If there are several panels, choose one by its index ``panel``, and integrate the array from
        ``Panel.pixels``. If you have changed the distance, the beam centre or the pixel size of
        this experiment, the new value is used. It has no mask; ``Image.to_pyfai`` adds that.
        """
        panels = self.with_origin("corner").panels
        if not panels or any(it.distance_mm == 0 or not it.source_direction for it in panels):
            reason = self.geometry_error or "it needs a distance, a beam centre and a pixel size"
            raise UnsupportedError(f"the experiment does not place the detector: {reason}")
        if panel is None and (len(panels) > 1 or not panels[0]._is_in_array_order()):
            choice = f"one of the {len(panels)} panels" if len(panels) > 1 else "the panel"
            raise UsageError(
                f"the pixels lie in sections: name {choice}, as in "
                "to_pyfai(panel=0), and integrate its pixels(data)"
            )
        chosen = panels[position(panel or 0, len(panels), "panel", "detector")]
        return _pyfai.integrator(chosen, self.wavelength_angstrom)


def _time(parts: tuple[Any, ...] | None) -> datetime | None:
    if parts is None:
        return None
    *civil, offset = parts
    zone = None if offset is None else timezone(timedelta(seconds=offset))
    return datetime(*civil).replace(tzinfo=zone)


def from_engine(fields: dict[str, Any]) -> Experiment:
    fields["timestamp"] = _time(fields["timestamp"])
    fields["goniometer"] = [
        GoniometerAxis(name, tuple(vector), angle, is_scanned)
        for name, vector, angle, is_scanned in fields["goniometer"]
    ]
    return Experiment(**fields)


def scan_from_engine(fields: dict[str, Any]) -> Scan:
    for name in ("start", "end"):
        fields[name] = _time(fields[name])
    return Scan(**fields)


def to_engine(experiment: Experiment, frames_later: int, origin: Origin | None) -> dict[str, Any]:
    timestamp = experiment.timestamp and experiment.timestamp.isoformat()
    choices = {"timestamp": timestamp, "frames_later": frames_later, "origin": origin}
    # An experiment that an earlier release pickled lacks the newer fields.
    return vars(Experiment()) | vars(experiment) | choices
