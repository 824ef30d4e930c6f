//! Gives a frame's panels and goniometer as C structures.

use super::status::{Failure, Result, Status, deliver, export, given};
use super::sweep::{SweepArg, header_of};
use crate::boundary::Out;
use cbf::experiment::internal::PixelOffsets;
use cbf::experiment::{Matrix, Vector};
use cbf::{Geometry, GoniometerAxis, Panel};
use std::ffi::{c_char, c_int};

const NAME_BYTES: usize = 64;

/// A `cbf_rs_panel`.
#[repr(C)]
struct CPanel {
    first_pixel_mm: Vector,
    fast_axis: Vector,
    slow_axis: Vector,
    source_direction: Vector,
    pixel_size_mm: [f64; 2],
    size_px: [usize; 2],
    offset: usize,
    step: [isize; 2],
}

/// A `cbf_rs_axis`.
#[repr(C)]
struct CAxis {
    vector: Vector,
    angle_deg: f64,
    is_scanned: c_int,
    name: [c_char; NAME_BYTES],
}

impl CPanel {
    /// Describes a panel of a frame with this shape, if all its pixels are in that frame.
    fn of(panel: &Panel, shape: &[usize]) -> Option<Self> {
        let offsets = PixelOffsets::of(panel, shape)?;
        Some(Self {
            first_pixel_mm: panel.pixel_center_mm([0, 0]),
            fast_axis: panel.fast_axis,
            slow_axis: panel.slow_axis,
            source_direction: panel.source_direction.unwrap_or([f64::NAN; 3]),
            pixel_size_mm: panel.pixel_size_mm,
            size_px: panel.size_px,
            offset: offsets.first,
            step: [offsets.fast_step, offsets.slow_step],
        })
    }
}

impl CAxis {
    fn of(axis: &GoniometerAxis) -> Self {
        let mut name = [0; NAME_BYTES];
        for (slot, byte) in name[..NAME_BYTES - 1].iter_mut().zip(axis.name.bytes()) {
            *slot = byte as c_char;
        }
        let angle_deg = axis.angle_deg.unwrap_or(f64::NAN);
        Self { vector: axis.vector, angle_deg, is_scanned: axis.is_scanned.into(), name }
    }
}

/// Asks a question of a frame's geometry. What the header does not state is absent.
fn ask<T>(
    sweep: SweepArg<'_>,
    index: usize,
    question: impl FnOnce(&Geometry) -> std::result::Result<T, cbf::experiment::Error>,
) -> Result<T> {
    let geometry = header_of(sweep, index)?.experiment().geometry();
    let file = given(sweep, "sweep")?.path(index)?;
    question(&geometry)
        .map_err(|error| Status::Absent.because(format_args!("{}: {error}", file.display())))
}

fn no_such(what: &str, number: usize, count: usize) -> Failure {
    let cause =
        format_args!("there is no {what} {number}: they count from 0, and there are {count}");
    Status::Usage.because(cause)
}

export! {
    fn cbf_rs_panel_count(sweep: SweepArg<'_>, index: usize, count: Out<'_, usize>) {
        deliver(count, "count", ask(sweep, index, |geometry| Ok(geometry.panels()?.len()))?)
    }
    fn cbf_rs_get_panel(sweep: SweepArg<'_>, index: usize, number: usize, panel: Out<'_, CPanel>) {
        let panels = ask(sweep, index, |geometry| Ok(geometry.panels()?.to_vec()))?;
        let own = panels.get(number).ok_or_else(|| no_such("panel", number, panels.len()))?;
        let is_in_frame = own.array_id == panels[0].array_id;
        let found = CPanel::of(own, given(sweep, "sweep")?.info()?.shape()).filter(|_| is_in_frame);
        let outside = || Status::Unsupported.because(format_args!("panel {number} is not within the frame"));
        deliver(panel, "panel", found.ok_or_else(outside)?)
    }
    fn cbf_rs_axis_count(sweep: SweepArg<'_>, index: usize, count: Out<'_, usize>) {
        deliver(count, "count", ask(sweep, index, |geometry| Ok(geometry.goniometer()?.len()))?)
    }
    fn cbf_rs_get_axis(sweep: SweepArg<'_>, index: usize, number: usize, axis: Out<'_, CAxis>) {
        let axes = ask(sweep, index, |geometry| Ok(geometry.goniometer()?.to_vec()))?;
        let own = axes.get(number).ok_or_else(|| no_such("axis", number, axes.len()))?;
        deliver(axis, "axis", CAxis::of(own))
    }
    fn cbf_rs_goniometer_matrix(sweep: SweepArg<'_>, index: usize, angle_deg: f64, matrix: Out<'_, Matrix>) {
        deliver(matrix, "matrix", ask(sweep, index, |geometry| geometry.goniometer_matrix(angle_deg))?)
    }
}
