//! Reads single parts of a block's first frame. The C library asks for them one at a time.

use super::axes::Axes;
use super::categories::Categories;
use super::frame::Frame;
use super::geometry::source_direction;
use super::panels::{PanelRows, Scope, plans};
use crate::vector::Z;
use crate::{Error, Panel, Selection};
use cbf_cif::Block;

/// Which settings the axes are given.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Pose {
    /// The settings that the frame was taken at.
    Actual,
    /// The reference settings. Where none is stated, an angle is 0 and a displacement is the
    /// frame's.
    Reference,
}

/// A panel, together with the rows that position it. Pairs are (fast, slow).
#[derive(Clone, Debug)]
pub struct PanelPlacement {
    /// The panel. A size that is not stated is 1.
    pub panel: Panel,
    /// Whether it is only a part of its array.
    pub is_section: bool,
    /// The ids of the axes that its pixels lie along.
    pub axis_ids: [String; 2],
    /// The position of the first pixel along those axes.
    pub displacement_mm: [f64; 2],
    /// Their rows of `_array_structure_list_axis`.
    pub rows: [Option<usize>; 2],
}

impl PanelPlacement {
    /// Reads the panels of one array, or of the first if no id is given.
    ///
    /// # Errors
    ///
    /// If the axes are incomplete or unreadable, or do not make a flat panel.
    pub fn read(block: &Block<'_>, array_id: Option<&str>, pose: Pose) -> Result<Vec<Self>, Error> {
        let mut categories = Categories::new(block, None);
        categories.is_reference = pose == Pose::Reference;
        let selection = Selection { array_id: array_id.map(String::from), ..Selection::default() };
        let (frame, mut axes) = (Frame::find(&categories, &selection), Axes::default());
        let source = source_direction(&frame, &mut axes).ok().map(|stated| stated.unwrap_or(Z));
        let plans = plans(&frame, &mut axes, Scope::OwnArray)?;
        let surface = |plan: &PanelRows<'_, '_>| {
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

/// Does what [`Axes::travel`] does, without reading any other axis.
///
/// # Errors
///
/// If there is no such axis, or its setting or increment is unknown or unreadable.
pub fn travel(block: &Block<'_>, axis_id: &str) -> Result<[f64; 2], Error> {
    let categories = Categories::new(block, None);
    let mut axes = Axes::default();
    axes.add(&Frame::find(&categories, &Selection::default()), axis_id);
    axes.travel(axis_id)
}

/// The wavelength, in ångströms.
pub fn wavelength(block: &Block<'_>) -> Option<f64> {
    let categories = Categories::new(block, None);
    Frame::find(&categories, &Selection::default()).wavelength().number()
}
