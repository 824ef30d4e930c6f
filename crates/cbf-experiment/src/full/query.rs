//! Parts of a block's first frame, for callers that ask for one at a time.

use super::axes::Axes;
use super::description::Description;
use super::frame::Frame;
use super::geometry::source_direction;
use super::panels::{Plan, Scope, plans};
use crate::vector::Z;
use crate::{Error, Panel, Selection};
use cbf_cif::Block;

/// Which of their settings the axes have.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Pose {
    /// The frame's.
    Actual,
    /// The reference angles, or else 0, and the reference displacements, or else the frame's.
    Reference,
}

/// A panel, with the rows that place it. Pairs are (fast, slow).
#[derive(Clone, Debug)]
pub struct Surface {
    /// The panel. A size that is not stated is 1.
    pub panel: Panel,
    /// Whether it is only a part of its array.
    pub is_section: bool,
    /// The ids of the axes that its pixels lie along.
    pub axis_ids: [String; 2],
    /// Where on them the first pixel is.
    pub displacement_mm: [f64; 2],
    /// Their rows of `_array_structure_list_axis`.
    pub rows: [Option<usize>; 2],
}

impl Surface {
    /// Those of one array, or else of the first.
    pub fn read(block: &Block<'_>, array_id: Option<&str>, pose: Pose) -> Result<Vec<Self>, Error> {
        let mut description = Description::new(block, None);
        description.is_reference = pose == Pose::Reference;
        let selection = Selection { array_id: array_id.map(String::from), ..Selection::default() };
        let (frame, mut axes) = (Frame::find(&description, &selection), Axes::default());
        let source = source_direction(&frame, &mut axes).ok().map(|stated| stated.unwrap_or(Z));
        let plans = plans(&frame, &mut axes, Scope::OwnArray)?;
        let surface = |plan: &Plan<'_, '_>| {
            let edges = plan.edges.each_ref();
            Ok(Self {
                panel: Panel { source_direction: source, ..plan.panel(&frame, &axes, &[1, 1])? },
                is_section: plan.section.is_some(),
                axis_ids: edges.map(|edge| edge.axis_id.clone()),
                displacement_mm: edges.map(|edge| edge.displacement),
                rows: edges.map(|edge| edge.row.indices().first().copied()),
            })
        };
        plans.iter().map(surface).collect()
    }
}

/// As [`Axes::travel`], reading no other axis.
pub fn travel(block: &Block<'_>, axis_id: &str) -> Result<[f64; 2], Error> {
    let description = Description::new(block, None);
    let mut axes = Axes::default();
    axes.add(&Frame::find(&description, &Selection::default()), axis_id);
    axes.travel(axis_id)
}

/// The wavelength, in ångströms.
pub fn wavelength(block: &Block<'_>) -> Option<f64> {
    let description = Description::new(block, None);
    Frame::find(&description, &Selection::default()).wavelength().number()
}
