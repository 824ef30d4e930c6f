//! Assigns each panel a region in the arrays that are written.

use crate::window::Window;
use crate::{Error, Panel};
use std::collections::{HashMap, HashSet};

/// An array that is written. It is one element of the detector.
pub(super) struct OutputArray {
    pub(super) id: String,
    pub(super) element: String,
    pub(super) binary_id: usize,
    pub(super) shape: Vec<usize>,
    pub(super) parts: Vec<OutputPanel>,
}

/// A panel that is written, with its ids.
pub(super) struct OutputPanel {
    pub(super) panel: Panel,
    /// The ids of its fast and its slow axis.
    pub(super) edges: [String; 2],
    /// The id of its section, or `None` if the panel is the whole array.
    pub(super) section: Option<String>,
    /// Its first index, its last index and its stride along each axis of the array, fastest first.
    /// Indices count from 1.
    pub(super) extents: Vec<[usize; 3]>,
}

const MISFIT: Error = Error::Inexpressible("a panel has no pixels, or does not fit in its array");

/// Groups panels by the array that they name, in the order in which the arrays first occur.
pub(super) fn by_array(panels: Vec<Panel>) -> Vec<Vec<Panel>> {
    let (mut groups, mut group_indices) = (Vec::<Vec<Panel>>::new(), HashMap::new());
    for panel in panels {
        let group_index = *group_indices.entry(panel.array_id.clone()).or_insert(groups.len());
        groups.resize_with(groups.len().max(group_index + 1), Vec::new);
        groups[group_index].push(panel);
    }
    groups
}

/// Moves the panels of several arrays into one array of this shape, each group after the previous
/// one along the slowest axis. Returns `None` if they do not fit.
pub(super) fn stacked(groups: &[Vec<Panel>], shape: &[usize]) -> Option<Vec<Panel>> {
    let (slowest, mut start, mut stack) =
        (shape.len().checked_sub(1).filter(|&axis| axis < 3)?, 0, Vec::new());
    for group in groups {
        let mut end = start;
        for panel in group {
            let mut panel = panel.running_forward();
            panel.window.first[slowest] = panel.window.first[slowest].checked_add(start)?;
            end = end.max(extents(&panel, shape)?[slowest][1]);
            stack.push(panel);
        }
        start = end;
    }
    Some(stack)
}

/// Lays out the arrays. `groups` has the panels of each, and `shapes` has their shapes.
pub(super) fn outputs(
    groups: Vec<Vec<Panel>>,
    shapes: &[&[usize]],
) -> Result<Vec<OutputArray>, Error> {
    let (array_count, panel_count) = (groups.len(), groups.iter().map(Vec::len).sum::<usize>());
    let mut names = UniqueIds::default();
    let (mut outputs, mut numbers) = (Vec::new(), 1..);
    for ((binary_id, group), &shape) in (1..).zip(groups).zip(shapes) {
        let wanted_id = if array_count > 1 { group[0].array_id.as_deref() } else { None };
        let id = names.claim(wanted_id, format!("ARRAY{binary_id}"));
        let mut parts = Vec::new();
        for ((panel, extents), number) in placed(group, shape)?.into_iter().zip(&mut numbers) {
            let stem =
                if panel_count == 1 { "ELEMENT".to_owned() } else { format!("PANEL{number}") };
            let own_name = if panel.name == panel.array_id { None } else { panel.name.as_deref() };
            let section = (!extents.is_empty()).then(|| names.claim(own_name, stem.clone()));
            parts.push(OutputPanel {
                edges: ["X", "Y"].map(|edge| format!("{stem}_{edge}")),
                section,
                extents,
                panel,
            });
        }
        outputs.push(OutputArray {
            id,
            element: format!("ELEMENT{binary_id}"),
            binary_id,
            shape: shape.to_vec(),
            parts,
        });
    }
    Ok(outputs)
}

/// The ids that have been given to arrays and sections, which must all differ.
#[derive(Default)]
struct UniqueIds(HashSet<String>);

impl UniqueIds {
    /// Takes the wanted id, unless it is in use or is not a plain word. An id such as `ARRAY(1:10)`
    /// would state a range that is now wrong.
    fn claim(&mut self, wanted: Option<&str>, mut otherwise: String) -> String {
        let is_word = |name: &&str| {
            !name.is_empty()
                && name
                    .chars()
                    .all(|letter| letter.is_ascii_alphanumeric() || "_-".contains(letter))
        };
        if let Some(name) =
            wanted.filter(is_word).filter(|name| self.0.insert(name.to_ascii_lowercase()))
        {
            return name.to_owned();
        }
        while !self.0.insert(otherwise.to_ascii_lowercase()) {
            otherwise.push('_');
        }
        otherwise
    }
}

type Placed = (Panel, Vec<[usize; 3]>);

/// Finds each panel's extents. Panels that have no region of their own are put one after another.
fn placed(mut panels: Vec<Panel>, shape: &[usize]) -> Result<Vec<Placed>, Error> {
    let is_unplaced = panels.iter().all(|panel| panel.window == Window::default());
    if let ([panel], &[slow, fast]) = (&panels[..], shape)
        && (is_unplaced || panel.size_px == [fast, slow] || extents(panel, shape).is_none())
    {
        return Ok(vec![(Panel { size_px: [fast, slow], ..panel.clone() }, Vec::new())]);
    }
    if !(2..=3).contains(&shape.len()) || (is_unplaced && panels.len() == 1) {
        return Err(Error::Inexpressible(
            "a panel's array has two axes, and that of several panels two or three",
        ));
    }
    if is_unplaced {
        panels = stacked(&panels.into_iter().map(|panel| vec![panel]).collect::<Vec<_>>(), shape)
            .ok_or(MISFIT)?;
    }
    let with_extents =
        |panel: Panel| extents(&panel, shape).map(|extents| (panel, extents)).ok_or(MISFIT);
    panels.iter().map(Panel::running_forward).map(with_extents).collect()
}

fn extents(panel: &Panel, shape: &[usize]) -> Option<Vec<[usize; 3]>> {
    let last_pixel = [panel.size_px[0].checked_sub(1)?, panel.size_px[1].checked_sub(1)?];
    panel.window.offset([0, 0], shape).and(panel.window.offset(last_pixel, shape))?;
    let (first, last) = (panel.window.first, panel.window.index(last_pixel)?);
    let stride = |axis| {
        panel
            .window
            .steps
            .iter()
            .find(|step| step.0 == axis)
            .map_or(1, |step| step.1.unsigned_abs())
    };
    Some(
        (0..shape.len().min(3))
            .map(|axis| [first[axis] + 1, last[axis] + 1, stride(axis)])
            .collect(),
    )
}
