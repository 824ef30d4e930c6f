"""What a header means."""

from dataclasses import dataclass, field
from datetime import datetime, timedelta, timezone
from typing import Any

from ._native import Panel


@dataclass(kw_only=True)
class Experiment:
    """What a file says of one frame. ``None`` means that it does not say.

    Pairs are (fast, slow), and vectors are in the imgCIF laboratory frame. A timestamp has a zone
    only if the file gives one. ``flags`` lists implausible values, which are never corrected.
    """

    detector: str | None = None
    timestamp: datetime | None = None
    wavelength_angstrom: float | None = None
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
    scan_id: str | None = None
    frame_id: str | None = None
    frame_number: int | None = None
    frame_count: int | None = None
    gain: float | None = None
    linearity: str | None = None
    overload: float | None = None
    undefined_value: float | None = None
    panels: list[Panel] = field(default_factory=list)
    geometry_error: str | None = None
    flags: list[str] = field(default_factory=list)


def from_engine(fields: dict[str, Any]) -> Experiment:
    for name in ("beam_center_px", "pixel_size_mm", "rotation_axis"):
        fields[name] = fields[name] and tuple(fields[name])
    if fields["timestamp"] is not None:
        *parts, offset = fields["timestamp"]
        zone = None if offset is None else timezone(timedelta(seconds=offset))
        fields["timestamp"] = datetime(*parts).replace(tzinfo=zone)
    return Experiment(**fields)


def to_engine(experiment: Experiment, frames_later: int) -> dict[str, Any]:
    timestamp = experiment.timestamp and experiment.timestamp.isoformat()
    return vars(experiment) | {"timestamp": timestamp, "frames_later": frames_later}
