//! Moves a panel in its plane, so that the beam meets it at a given pixel.

use super::Pose;
use super::element::{ELEMENTS, FRAMES};
use crate::cursor::editor::Editor;
use crate::cursor::failure::{Code, Result};

const PIXEL_AXES: &str = "array_structure_list_axis";

/// Formats a length in millimetres, to the nanometre.
fn millimetres(length: f64) -> Result<String> {
    let infinite = || Code::Argument.because("the centre is not finite");
    length.is_finite().then(|| format!("{length:.6}")).ok_or_else(infinite)
}

impl Editor<'_> {
    /// Sets the beam centre. For the fast and the slow axis it is given in pixels, or else in
    /// millimetres, from the first pixel.
    pub fn set_beam_center(
        &mut self,
        number: usize,
        pose: Pose,
        pixels: [Option<f64>; 2],
        lengths: [Option<f64>; 2],
    ) -> Result {
        let (detector, element) = self.ask(|first_frame| {
            Ok((first_frame.detector(number, pose)?.clone(), first_frame.element(number).clone()))
        })?;
        let ([old, _], surface) = (detector.beam_center()?, &detector.surface);
        let change = |axis: usize| {
            let size = surface.panel.pixel_size_mm[axis];
            let step = if surface.panel.is_reversed[axis] { -size } else { size };
            // In CBFlib the slow length has the sign of its increment, and the fast one does not.
            let wanted = pixels[axis].or(lengths[axis].map(|length| length / [size, step][axis]));
            let wanted = wanted.ok_or_else(|| Code::Argument.because("the centre is null"))?;
            let unlisted = || Code::NotFound.because("`_array_structure_list_axis` lacks an axis");
            let displacement = surface.displacement_mm[axis] + (old[axis] - wanted) * step;
            let row = surface.rows[axis].ok_or_else(unlisted)?;
            Result::Ok((row, millimetres(displacement)?, millimetres(wanted * step)?))
        };
        let changes = [("center_slow", change(1)?), ("center_fast", change(0)?)];
        let (prefix, category, own_row) = match pose {
            Pose::Actual => ("", FRAMES, element.frame_row),
            Pose::Reference => ("reference_", ELEMENTS, element.frame_row.map(|_| element.index)),
        };
        for (column, (row, displacement, center)) in changes {
            self.set(PIXEL_AXES, &format!("{prefix}displacement"), row, &*displacement);
            if let Some(row) = own_row {
                self.set(category, &format!("{prefix}{column}"), row, &*center);
            }
        }
        if let Some(row) = own_row {
            self.set(category, &format!("{prefix}center_units"), row, "mm");
        }
        Ok(())
    }
}
