//! Edits the categories so that they describe a rectangle of an array, in place of the whole array.

use super::changes::{Changes, spelled};
use super::placement::shift_reference_center;
use crate::full::axes::Axes;
use crate::full::categories::Categories;
use crate::full::frame::Frame;
use crate::full::geometry::{CENTER, center_unit, described_array};
use crate::full::layout::Layout;
use crate::full::panels::{Scope, plans};
use crate::{Error, Selection};
use cbf_cif::Block;

/// Works out the edits for the rectangle with this first pixel and size.
pub(crate) fn crop(
    block: &Block<'_>,
    selection: &Selection,
    first: [usize; 2],
    size: [usize; 2],
) -> Result<Changes, Error> {
    let categories = Categories::new(block, selection.variant.as_deref());
    let (frame, mut changes) = (Frame::find(&categories, selection), Changes::default());
    let plans = plans(&frame, &mut Axes::default(), Scope::OwnArray)?;
    if plans.len() > 1 || plans.iter().any(|plan| plan.section.is_some()) {
        return Err(Error::Inexpressible("the array is divided into sections"));
    }
    let listed = Layout::of_array(&categories, described_array(&frame).as_deref())?;
    let layout = plans.first().map_or(&listed, |plan| &plan.layout);
    for (row, length) in layout.rows.iter().zip(size) {
        changes.replace(row, "dimension", &length.to_string());
    }
    let edges = plans.iter().flat_map(|plan| plan.edges.iter().zip(first));
    for (edge, skipped) in edges.filter(|&(_, skipped)| skipped > 0) {
        let ids = [("axis_set_id", &*edge.axis_id), ("axis_id", &*edge.axis_id)];
        let displacement = spelled(edge.displacement + skipped as f64 * edge.step);
        changes.set(&frame, &edge.row, &ids, "displacement", &displacement);
    }
    let pixel_size = match plans.first() {
        Some(plan) => Some(plan.edges.each_ref().map(|edge| edge.step)),
        None => layout.element_size(0)?.zip(layout.element_size(1)?).map(Into::into),
    };
    shift_centers(&mut changes, &frame, first.map(|skipped| -(skipped as f64)), pixel_size)?;
    Ok(changes)
}

fn shift_centers(
    changes: &mut Changes,
    frame: &Frame<'_, '_>,
    shift_px: [f64; 2],
    pixel_size: Option<[f64; 2]>,
) -> Result<(), Error> {
    for (axis, column) in CENTER.into_iter().enumerate() {
        if let Some(old) = frame.data.number(column) {
            let unknown = || Error::Unknown(format!("the unit of {}", frame.data.tag(column)));
            let unit = center_unit(frame, pixel_size, axis).ok_or_else(unknown)?;
            changes.replace(&frame.data, column, &spelled(old + shift_px[axis] * unit));
        }
    }
    if let Some(pixel_size) = pixel_size {
        shift_reference_center(changes, frame, shift_px, pixel_size);
    }
    Ok(())
}
