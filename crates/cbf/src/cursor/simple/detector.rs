//! One panel of the detector. Pairs are (fast, slow).

use super::Pose;
use super::element::Element;
use crate::cursor::failure::{Code, Result};
use crate::cursor::plain::{from_c, to_c};
use crate::cursor::sheet::Sheet;
use crate::experiment::Vector;
use crate::experiment::internal::{Surface, cross, tidied, unit};
use std::ffi::{CStr, CString};
use std::sync::Arc;

/// It does not depend on its cursor, and is cheap to clone.
#[derive(Clone)]
pub struct Detector(Arc<Facts>);

pub struct Facts {
    pub(super) surface: Surface,
    axis_ids: [CString; 2],
    normal: Option<Vector>,
    distance_mm: f64,
    beam_center_px: Option<[f64; 2]>,
}

impl std::ops::Deref for Detector {
    type Target = Facts;

    #[inline]
    fn deref(&self) -> &Facts {
        &self.0
    }
}

/// The place, from the fastest, of the axis of this number: 1 is the fastest, and -1 the slowest.
#[inline]
pub(super) fn axis_place(number: i32, count: usize) -> Option<usize> {
    let place = (number.unsigned_abs() as usize).checked_sub(1).filter(|&place| place < count)?;
    Some(if number > 0 { place } else { count - 1 - place })
}

impl Detector {
    fn new(surface: Surface) -> Self {
        let panel = &surface.panel;
        Self(Arc::new(Facts {
            axis_ids: surface.axis_ids.each_ref().map(|id| to_c(id)),
            normal: unit(cross(panel.fast_axis, panel.slow_axis)).map(tidied),
            distance_mm: panel.distance_mm(),
            beam_center_px: panel.beam_center_px(),
            surface,
        }))
    }

    /// The panels of an element.
    pub(super) fn read(sheet: Sheet<'_>, element: &Element, pose: Pose) -> Result<Vec<Self>> {
        let array_id = element.array_id.as_deref().map(from_c);
        let is_own = |surface: &Surface| {
            let name = surface.panel.name.as_deref().unwrap_or_default().to_ascii_lowercase();
            element.sections.is_empty() || element.sections.contains(&name)
        };
        let surfaces = Surface::read(sheet.block, array_id.as_deref(), pose)?;
        Ok(surfaces.into_iter().filter(is_own).map(Self::new).collect())
    }
}

impl Facts {
    /// From the centre of the first pixel: in pixels, and in millimetres.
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

    /// Fast × slow.
    #[inline]
    pub fn normal(&self) -> Result<Vector> {
        self.normal.ok_or_else(|| Code::Undefined.because("the panel has no plane"))
    }

    /// The step along the axis of this number: 1 is the fastest, and -1 the slowest.
    #[inline]
    pub fn pixel_size_mm(&self, axis: i32) -> Result<f64> {
        let place =
            axis_place(axis, 2).ok_or_else(|| Code::Argument.because("a panel has 2 axes"))?;
        Ok(self.surface.panel.pixel_size_mm[place])
    }
}
