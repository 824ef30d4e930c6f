"""What a header means."""

from dataclasses import dataclass, field
from datetime import datetime, timedelta, timezone
from typing import Any, Literal, NamedTuple

from ._native import Panel

Origin = Literal["corner", "center"]


class GoniometerAxis(NamedTuple):
    """A rotation axis that carries the sample. Its vector is with its carriers at zero."""

    name: str
    vector: tuple[float, float, float]
    angle_deg: float | None
    is_scanned: bool = False


@dataclass(frozen=True, kw_only=True)
class Scan:
    """A run of frames. ``frames`` are the places of those that the block lists, from 0."""

    id: str | None
    frame_count: int | None
    frames: list[int]
    start: datetime | None
    end: datetime | None
    axis: str | None
    start_angle_deg: float | None
    angle_increment_deg: float | None
    angle_range_deg: float | None


@dataclass(kw_only=True)
class Experiment:
    """What a file says of one frame. ``None`` means that it does not say.

    Pairs are (fast, slow), and vectors are in the imgCIF laboratory frame. A timestamp has a zone
    only if the file gives one. ``flags`` lists the values that are unreadable, implausible,
    contradicted or not applied. Nothing is ever corrected.
    """

    detector: str | None = None
    timestamp: datetime | None = None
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
    markers: Literal["none", "pilatus", "eiger", "xds", "real"] | None = None
    panels: list[Panel] = field(default_factory=list)
    geometry_error: str | None = None
    flags: list[str] = field(default_factory=list)


def _time(parts: tuple[Any, ...] | None) -> datetime | None:
    if parts is None:
        return None
    *civil, offset = parts
    zone = None if offset is None else timezone(timedelta(seconds=offset))
    return datetime(*civil).replace(tzinfo=zone)


def from_engine(fields: dict[str, Any]) -> Experiment:
    for name in ("beam_center_px", "pixel_size_mm", "rotation_axis", "source_direction"):
        fields[name] = fields[name] and tuple(fields[name])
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
