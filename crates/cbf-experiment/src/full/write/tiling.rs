//! Gives each panel its place in the one array that is written.

use crate::window::Window;
use crate::{Error, Panel};

/// A panel with its ids.
pub(super) struct Tile {
    pub(super) panel: Panel,
    pub(super) element: String,
    /// The ids of its fast and its slow axis.
    pub(super) edges: [String; 2],
    /// Along each of the array's axes, fastest first: its first and last index from 1, and its
    /// stride. A panel that is the whole array has none.
    pub(super) extents: Vec<[usize; 3]>,
}

impl Tile {
    pub(super) fn section(&self) -> Option<String> {
        let range = |&[start, end, stride]: &[usize; 3]| match stride {
            1 => format!("{start}:{end}"),
            _ => format!("{start}:{end}:{stride}"),
        };
        let ranges: Vec<_> = self.extents.iter().map(range).collect();
        (!ranges.is_empty()).then(|| format!("{}({})", super::rows::ARRAY, ranges.join(",")))
    }
}

/// Panels keep the places that they have in their array. If they have none, or come from several
/// arrays, they follow one another along the slowest axis.
pub(super) fn tiles(mut panels: Vec<Panel>, shape: &[usize]) -> Result<Vec<Tile>, Error> {
    if let ([panel], &[slow, fast]) = (&mut panels[..], shape)
        && (panel.window == Window::default()
            || panel.size_px == [fast, slow]
            || extents(panel, shape).is_none())
    {
        let (panel, edges) = (
            Panel { size_px: [fast, slow], ..panel.clone() },
            ["ELEMENT_X", "ELEMENT_Y"].map(String::from),
        );
        return Ok(vec![Tile { panel, element: "ELEMENT1".into(), edges, extents: Vec::new() }]);
    }
    if !(2..=3).contains(&shape.len())
        || (panels.len() == 1 && panels[0].window == Window::default())
    {
        return Err(Error::Inexpressible(
            "a panel's array has two axes, and that of several panels two or three",
        ));
    }
    let is_unplaced = panels.iter().all(|panel| panel.window == Window::default());
    if is_unplaced || panels.iter().any(|panel| panel.array_id != panels[0].array_id) {
        let mut first = [0; 3];
        for panel in &mut panels {
            panel.window = Window { first, ..Window::default() };
            first[shape.len() - 1] +=
                if shape.len() == 2 { panel.size_px[1].min(shape[0]) } else { 1 };
        }
    }
    let tile = |(number, panel): (usize, Panel)| {
        let panel = in_array_order(panel);
        let extents = extents(&panel, shape)
            .ok_or(Error::Inexpressible("a panel has no pixels, or does not fit in the array"))?;
        let element = format!("ELEMENT{number}");
        Ok(Tile {
            edges: ["X", "Y"].map(|edge| format!("{element}_{edge}")),
            element,
            panel,
            extents,
        })
    };
    let tiles: Vec<Tile> = (1..).zip(panels).map(tile).collect::<Result<_, Error>>()?;
    let places: std::collections::HashSet<_> = tiles.iter().map(|tile| &tile.extents).collect();
    if places.len() < tiles.len() {
        return Err(Error::Inexpressible("two panels have the same place in the array"));
    }
    Ok(tiles)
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
