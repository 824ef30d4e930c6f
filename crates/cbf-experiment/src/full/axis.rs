//! Reads one row of `_axis`, together with its setting in one frame.

use super::categories::{Record, Stated, or_else};
use super::frame::Frame;
use crate::tidy::tidy;
use crate::vector::{Y, Z, add, cross, scale, unit};
use crate::{Error, Vector};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Motion {
    Rotation,
    Translation,
    Fixed,
}

impl Motion {
    /// The word with which the names of its setting's columns begin.
    pub(super) fn stem(self) -> &'static str {
        if self == Self::Translation { "displacement" } else { "angle" }
    }
}

/// A fixed rotation between an axis and the one it depends on, from `_axis.rotation_axis` and
/// `_axis.rotation`.
#[derive(Clone, Debug)]
pub(super) struct FixedRotation {
    pub(super) about: String,
    pub(super) angle: Result<f64, Error>,
}

#[derive(Clone, Debug)]
pub(super) struct Axis {
    pub(super) id: String,
    /// Whether the axis has a row in `_axis`. Otherwise only a scan names it.
    pub(super) is_defined: bool,
    pub(super) motion: Motion,
    pub(super) depends_on: Option<String>,
    pub(super) turn: Option<FixedRotation>,
    /// The direction in the laboratory system. It need not be a unit vector.
    pub(super) vector: Result<Vector, Error>,
    pub(super) offset: Result<Vector, Error>,
    pub(super) setting: Stated,
    pub(super) increment: Stated,
    pub(super) range: Stated,
}

pub(super) fn triple(row: &Record<'_, '_>, name: &str) -> Result<Vector, Error> {
    let [x, y, z] = [1, 2, 3].map(|index| row.or_zero(&format!("{name}[{index}]")));
    Ok([x?, y?, z?])
}

/// Returns the unit vectors of a row's coordinate system, in the laboratory system.
pub(super) fn basis(frame: &Frame<'_, '_>, row: &Record<'_, '_>) -> Result<[Vector; 3], Error> {
    let is_laboratory =
        |row: &Record<'_, '_>| row.word("system").is_none_or(|system| system == "laboratory");
    let direction = |equipment: &str, default: Vector| {
        let rows = frame.categories.records("axis", &[("equipment", Some(equipment))], &["id"], 8);
        match rows.iter().find(|row| row.mentions("equipment") && is_laboratory(row)) {
            Some(row) => triple(row, "vector").map(|vector| unit(vector).unwrap_or(default)),
            None => Ok(default),
        }
    };
    match row.word("system").as_deref() {
        None | Some("laboratory") => Ok([crate::vector::X, Y, Z]),
        // In the McStas system Z is along the beam, and Y is as near to upward as it can be.
        Some("mcstas") => {
            let beam = scale(direction("source", Z)?, -1.0);
            let across = unit(cross(beam, direction("gravity", scale(Y, -1.0))?));
            let across = across.ok_or_else(|| {
                Error::Geometry("the beam is vertical, so the McStas system has no X".into())
            })?;
            Ok([across, cross(beam, across), beam])
        }
        Some(system) => {
            let id = row.link("id").unwrap_or_default();
            Err(Error::Geometry(format!(
                "the axis {id} is in the system {system}, which is not tied to the laboratory"
            )))
        }
    }
}

impl Axis {
    pub(super) fn read(frame: &Frame<'_, '_>, id: &str) -> Self {
        let row = Self::row(frame, id);
        let motion = match row.word("type").as_deref() {
            Some("rotation") => Motion::Rotation,
            Some("translation") => Motion::Translation,
            None | Some("general") => Motion::Fixed,
            Some(other) => {
                row.flag("type", format!("{other:?} is no type of axis, so {id} does not move"));
                Motion::Fixed
            }
        };
        if row.is_unknown("depends_on")
            && row.word("equipment").is_some_and(|word| word == "detector" || word == "goniometer")
        {
            row.flag(
                "depends_on",
                format!("is unknown for {id}, so it is taken to depend on no other axis"),
            );
        }
        let turn = row
            .text("rotation_axis")
            .map(|about| FixedRotation { about, angle: row.or_zero("rotation") });
        if turn.is_none() {
            row.flag_unapplied("rotation");
        }
        let in_laboratory = |name: &str| {
            let (parts, basis) = (triple(&row, name)?, basis(frame, &row)?);
            Ok((0..3).fold([0.0; 3], |sum, at| add(sum, scale(basis[at], parts[at]))))
        };
        let (scan, own) = (frame.scan_axis(id), frame.own("diffrn_scan_frame_axis", Some(id)));
        if row.exists() && motion == Motion::Fixed {
            ["angle", "displacement"].into_iter().for_each(|column| own.flag_unapplied(column));
            ["angle_start", "displacement_start"]
                .into_iter()
                .for_each(|column| scan.flag_unapplied(column));
        }
        let (stem, increment) = (motion.stem(), format!("{}_increment", motion.stem()));
        let actual = || or_else(own.stated(stem), || scanned_setting(frame, id, &scan, stem));
        let setting = if frame.categories.is_reference {
            reference_setting([&own, &scan], motion, actual)
        } else {
            actual()
        };
        Self {
            id: row.link("id").unwrap_or_else(|| id.to_owned()),
            is_defined: row.exists(),
            motion,
            depends_on: row.text("depends_on"),
            turn,
            vector: in_laboratory("vector"),
            offset: in_laboratory("offset"),
            setting,
            increment: or_else(own.stated(&increment), || scan.stated(&increment)),
            range: scan.stated(&format!("{stem}_range")),
        }
    }

    pub(super) fn row<'d, 'b>(frame: &Frame<'d, 'b>, id: &str) -> Record<'d, 'b> {
        if frame.categories.names("axis", "id", id) {
            frame.categories.record("axis", &[("id", Some(id))])
        } else {
            frame.categories.nothing("axis")
        }
    }

    pub(super) fn unit_vector(&self) -> Result<Vector, Error> {
        unit(self.vector.clone()?)
            .ok_or_else(|| Error::Geometry(format!("the axis {} has no direction", self.id)))
    }

    /// The setting, or 0 if no scan mentions the axis, as the dictionary says.
    pub(super) fn setting_or_zero(&self) -> Result<f64, Error> {
        Ok(self.setting.clone()?.unwrap_or(0.0))
    }

    pub(super) fn steps(&self) -> bool {
        matches!(self.increment, Ok(Some(step)) if step != 0.0)
    }

    pub(super) fn has_range(&self) -> bool {
        matches!(self.range, Ok(Some(range)) if range != 0.0)
    }
}

/// Reads the reference setting from the frame's row or the scan's. If neither states one, an angle
/// is 0 and a displacement keeps its actual value.
fn reference_setting(
    [own, scan]: [&Record<'_, '_>; 2],
    motion: Motion,
    actual: impl FnOnce() -> Stated,
) -> Stated {
    let column = format!("reference_{}", motion.stem());
    let stated = or_else(own.stated(&column), || scan.stated(&column));
    or_else(stated, || if motion == Motion::Translation { actual() } else { Ok(Some(0.0)) })
}

/// Works out where the scan has moved an axis by this frame.
fn scanned_setting(frame: &Frame<'_, '_>, id: &str, scan: &Record<'_, '_>, stem: &str) -> Stated {
    if frame.index.is_none()
        && !scan.exists()
        && frame.categories.names("diffrn_scan_frame_axis", "axis_id", id)
    {
        return frame.position.frames_before.clone().map(|_| None);
    }
    let start = scan.stated(&format!("{stem}_start"))?;
    if frame.position.frames_before == Ok(0) {
        let moves = scan.number(&format!("{stem}_increment")).is_some_and(|step| step != 0.0);
        return Ok(start.or(moves.then_some(0.0)));
    }
    let stride = scan.or_zero(&format!("{stem}_increment"))?
        + scan.or_zero(&format!("{stem}_rstrt_incr"))?;
    if stride == 0.0 {
        return Ok(start);
    }
    let setting = start.unwrap_or(0.0) + frame.position.frames_before.clone()? as f64 * stride;
    if setting.is_finite() {
        Ok(Some(tidy(setting)))
    } else {
        Err(Error::Geometry(format!("the setting of {id} is too large")))
    }
}
