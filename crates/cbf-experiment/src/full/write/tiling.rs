//! Gives each panel its place in the arrays that are written.

use crate::window::Window;
use crate::{Error, Panel};
use std::collections::{HashMap, HashSet};

/// An array, which is one element of the detector.
pub(super) struct Sheet {
    pub(super) id: String,
    pub(super) element: String,
    pub(super) binary_id: usize,
    pub(super) shape: Vec<usize>,
    pub(super) tiles: Vec<Tile>,
}

/// A panel with its ids.
pub(super) struct Tile {
    pub(super) panel: Panel,
    /// The ids of its fast and its slow axis.
    pub(super) edges: [String; 2],
    /// A panel that is the whole array has none.
    pub(super) section: Option<String>,
    /// Along each of the array's axes, fastest first: its first and last index from 1, and its stride.
    pub(super) extents: Vec<[usize; 3]>,
}

const MISFIT: Error = Error::Inexpressible("a panel has no pixels, or does not fit in its array");

/// The panels of each array, in the order in which they first name it.
pub(super) fn by_array(panels: Vec<Panel>) -> Vec<Vec<Panel>> {
    let (mut groups, mut places) = (Vec::<Vec<Panel>>::new(), HashMap::new());
    for panel in panels {
        let place = *places.entry(panel.array_id.clone()).or_insert(groups.len());
        groups.resize_with(groups.len().max(place + 1), Vec::new);
        groups[place].push(panel);
    }
    groups
}

/// The panels of several arrays in one of this shape, each array after the last along the slowest
/// axis. `None` if they do not fit.
pub(super) fn stacked(groups: &[Vec<Panel>], shape: &[usize]) -> Option<Vec<Panel>> {
    let (slowest, mut start, mut stack) =
        (shape.len().checked_sub(1).filter(|&axis| axis < 3)?, 0, Vec::new());
    for group in groups {
        let mut end = start;
        for panel in group {
            let mut panel = in_array_order(panel.clone());
            panel.window.first[slowest] = panel.window.first[slowest].checked_add(start)?;
            end = end.max(extents(&panel, shape)?[slowest][1]);
            stack.push(panel);
        }
        start = end;
    }
    Some(stack)
}

/// `groups` has the panels of each array, and `shapes` their shapes.
pub(super) fn sheets(groups: Vec<Vec<Panel>>, shapes: &[&[usize]]) -> Result<Vec<Sheet>, Error> {
    let (array_count, panel_count) = (groups.len(), groups.iter().map(Vec::len).sum::<usize>());
    let mut names = Names::default();
    let (mut sheets, mut numbers) = (Vec::new(), 1..);
    for ((binary_id, group), &shape) in (1..).zip(groups).zip(shapes) {
        let id = names.claim(
            group[0].array_id.as_deref().filter(|_| array_count > 1),
            format!("ARRAY{binary_id}"),
        );
        let mut tiles = Vec::new();
        for ((panel, extents), number) in placed(group, shape)?.into_iter().zip(&mut numbers) {
            let stem =
                if panel_count == 1 { "ELEMENT".to_owned() } else { format!("PANEL{number}") };
            let own_name = panel.name.as_deref().filter(|_| panel.name != panel.array_id);
            let section = (!extents.is_empty()).then(|| names.claim(own_name, stem.clone()));
            tiles.push(Tile {
                edges: ["X", "Y"].map(|edge| format!("{stem}_{edge}")),
                section,
                extents,
                panel,
            });
        }
        sheets.push(Sheet {
            id,
            element: format!("ELEMENT{binary_id}"),
            binary_id,
            shape: shape.to_vec(),
            tiles,
        });
    }
    Ok(sheets)
}

/// The ids of arrays and sections, which must differ.
#[derive(Default)]
struct Names(HashSet<String>);

impl Names {
    /// The wanted name, unless it is taken or is no plain word: a range in it would now be wrong.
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

/// Each panel with its extents. Panels that have no places of their own follow one another.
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
    panels.into_iter().map(in_array_order).map(with_extents).collect()
}

/// The same pixels in the same places, counted in the directions of the array, as a section's are.
fn in_array_order(mut panel: Panel) -> Panel {
    for edge in (0..2).filter(|&edge| panel.window.steps[edge].1 < 0).collect::<Vec<_>>() {
        let mut last = [0; 2];
        last[edge] = panel.size_px[edge].saturating_sub(1);
        let Some(first) = panel.window.index(last) else { continue };
        let mut corner = [0.0; 2];
        corner[edge] = (last[edge] + usize::from(!panel.origin_is_center)) as f64;
        panel.origin_mm = panel.position_mm(corner);
        let direction = if edge == 0 { &mut panel.fast_axis } else { &mut panel.slow_axis };
        *direction = direction.map(|part| 0.0 - part);
        panel.window.first = first;
        panel.window.steps[edge].1 *= -1;
    }
    panel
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
