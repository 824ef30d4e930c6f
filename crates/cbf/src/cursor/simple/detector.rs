//! One panel of the detector, for the calls that take a `cbf_detector`. Pairs are (fast, slow).

use super::Pose;
use super::element::Element;
use crate::cursor::failure::{Code, Result};
use crate::cursor::plain::{from_c, to_c};
use crate::cursor::view::BlockView;
use crate::experiment::Vector;
use crate::experiment::internal::{PanelPlacement, cross, tidied, unit};
use std::ffi::{CStr, CString};
use std::sync::Arc;

/// A panel's geometry. It does not borrow from its cursor, and is cheap to clone.
#[derive(Clone)]
pub struct Detector(Arc<DetectorGeometry>);

pub struct DetectorGeometry {
    pub(super) surface: PanelPlacement,
    axis_ids: [CString; 2],
    normal: Option<Vector>,
    distance_mm: f64,
    beam_center_px: Option<[f64; 2]>,
}

impl std::ops::Deref for Detector {
    type Target = DetectorGeometry;

    #[inline]
    fn deref(&self) -> &DetectorGeometry {
        &self.0
    }
}

/// Converts CBFlib's axis number, where 1 is the fastest and -1 the slowest, to an index from the
/// fastest.
#[inline]
pub(super) fn axis_index_of(number: i32, count: usize) -> Option<usize> {
    let axis_index =
        (number.unsigned_abs() as usize).checked_sub(1).filter(|&axis_index| axis_index < count)?;
    Some(if number > 0 { axis_index } else { count - 1 - axis_index })
}

impl Detector {
    fn new(surface: PanelPlacement) -> Self {
        let panel = &surface.panel;
        Self(Arc::new(DetectorGeometry {
            axis_ids: surface.axis_ids.each_ref().map(|id| to_c(id)),
            normal: unit(cross(panel.fast_axis, panel.slow_axis)).map(tidied),
            distance_mm: panel.distance_mm(),
            beam_center_px: panel.beam_center_px(),
            surface,
        }))
    }

    /// Reads the panels of a detector element.
    pub(super) fn read(view: BlockView<'_>, element: &Element, pose: Pose) -> Result<Vec<Self>> {
        let array_id = element.array_id.as_deref().map(from_c);
        let is_own = |surface: &PanelPlacement| {
            let name = surface.panel.name.as_deref().unwrap_or_default().to_ascii_lowercase();
            element.sections.is_empty() || element.sections.contains(&name)
        };
        let surfaces = PanelPlacement::read(view.block, array_id.as_deref(), pose)?;
        Ok(surfaces.into_iter().filter(is_own).map(Self::new).collect())
    }
}

impl DetectorGeometry {
    /// The beam centre from the centre of the first pixel, both in pixels and in millimetres.
    #[inline]
    pub fn beam_center(&self) -> Result<[[f64; 2]; 2]> {
        let along = || Code::Undefined.because("the beam runs along the panel");
        let (center, panel) = (self.beam_center_px.ok_or_else(along)?, &self.surface.panel);
        // CBFlib gives each length the sign of the other axis's increment.
        let sign = |axis: usize| if panel.is_reversed[1 - axis] { -1.0 } else { 1.0 };
        Ok([center, [0, 1].map(|axis| center[axis] * panel.pixel_size_mm[axis] * sign(axis))])
    }

    #[inline]
    pub fn distance_mm(&self) -> f64 {
        self.distance_mm
    }

    #[inline]
    pub fn position_mm(&self, pixel: [f64; 2]) -> Vector {
        self.surface.panel.position_mm(pixel)
    }

    #[inline]
    pub fn axes(&self) -> [Vector; 2] {
        [self.surface.panel.fast_axis, self.surface.panel.slow_axis]
    }

    #[inline]
    pub fn axis_ids(&self) -> [&CStr; 2] {
        self.axis_ids.each_ref().map(CString::as_c_str)
    }

    /// The unit normal, which is fast × slow.
    #[inline]
    pub fn normal(&self) -> Result<Vector> {
        self.normal.ok_or_else(|| Code::Undefined.because("the panel has no plane"))
    }

    /// The pixel size along the axis with this number, where 1 is the fastest and -1 the slowest.
    #[inline]
    pub fn pixel_size_mm(&self, axis: i32) -> Result<f64> {
        let axis_index =
            axis_index_of(axis, 2).ok_or_else(|| Code::Argument.because("a panel has 2 axes"))?;
        Ok(self.surface.panel.pixel_size_mm[axis_index])
    }
}
