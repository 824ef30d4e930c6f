//! `_array_structure_list` and its kin → panels.

use super::axes::{Axes, Axis, Motion};
use super::frame::Frame;
use super::key;
use crate::panel::Window;
use crate::vector::{add, scale};
use crate::{Error, Panel, Vector, tidy};
use cbf_cif::{Block, Row, Table};
use std::collections::{HashMap, HashSet};

type Groups<'t, 'b> = HashMap<Option<String>, Vec<Row<'t, 'b>>>;
pub(super) type Sizes = HashMap<(Option<String>, u64), f64>;

fn group<'t, 'b>(
    rows: impl Iterator<Item = Row<'t, 'b>>,
    by: impl Fn(&Row<'_, '_>) -> Option<String>,
) -> Groups<'t, 'b> {
    let mut groups = Groups::new();
    rows.for_each(|row| groups.entry(by(&row)).or_default().push(row));
    groups
}

fn whole(row: &Row<'_, '_>, column: &str) -> Option<u64> {
    row.number(column).map(|number| number as u64)
}

/// `_array_element_size` in millimetres, by array and index. Under `None` stand the first array's.
pub(super) fn element_sizes(block: &Block<'_>) -> Sizes {
    let mut sizes = Sizes::new();
    for row in block.table("array_element_size").rows() {
        if let Some((index, metres)) =
            whole(&row, "index").zip(row.number("size").filter(|&size| size > 0.0))
        {
            for array in [key(&row, "array_id"), None] {
                sizes.entry((array, index)).or_insert(tidy(metres * 1e3));
            }
        }
    }
    sizes
}

pub(super) fn element_size(sizes: &Sizes, array_id: Option<&str>, index: u64) -> Option<f64> {
    sizes.get(&(array_id.map(str::to_ascii_lowercase), index)).copied()
}

/// What a panel is called: its section, or else its array.
fn panel_key(row: &Row<'_, '_>) -> Option<String> {
    key(row, "array_section_id").or_else(|| key(row, "array_id"))
}

pub(super) fn read(block: &Block<'_>, frame: &Frame, axes: &Axes) -> Result<Vec<Panel>, Error> {
    let tables: [Table<'_>; 3] = ["", "_axis", "_section"]
        .map(|suffix| block.table(&format!("array_structure_list{suffix}")));
    let description = Description {
        indices: group(tables[0].rows(), panel_key),
        axis_sets: group(tables[1].rows(), |row| {
            key(row, "axis_set_id").or_else(|| key(row, "axis_id"))
        }),
        sections: group(tables[2].rows(), |row| key(row, "id")),
        sizes: element_sizes(block),
        axes,
    };
    let own = frame.array_id.iter().map(|id| id.to_ascii_lowercase());
    let arrays: HashSet<String> = frame.arrays.iter().cloned().chain(own).collect();
    let is_of_frame =
        |row: &Row<'_, '_>| key(row, "array_id").is_none_or(|id| arrays.contains(&id));
    let takes_all = !tables[0].rows().any(|row| is_of_frame(&row));

    let mut seen = HashSet::new();
    let firsts = tables[0]
        .rows()
        .filter(|row| (takes_all || is_of_frame(row)) && seen.insert(panel_key(row)));
    firsts
        .filter_map(|row| description.panel(&description.indices[&panel_key(&row)]).transpose())
        .collect()
}

struct Description<'t, 'b> {
    indices: Groups<'t, 'b>,
    axis_sets: Groups<'t, 'b>,
    sections: Groups<'t, 'b>,
    sizes: Sizes,
    axes: &'t Axes,
}

/// One direction of a panel.
struct Edge<'t> {
    axis: &'t Axis,
    displacement: f64,
    direction: Vector,
    step: f64,
}

impl Description<'_, '_> {
    /// The panel of an array's or a section's rows, if they name axes.
    fn panel(&self, rows: &[Row<'_, '_>]) -> Result<Option<Panel>, Error> {
        let mut rows: Vec<_> =
            rows.iter().filter(|row| row.text("axis_set_id").is_some()).collect();
        rows.sort_by_key(|row| whole(row, "precedence").or(whole(row, "index")));
        let [fast, slow, ..] = rows[..] else { return Ok(None) };
        // A description that names axes and defines none has no geometry, rather than a broken one.
        if self.axes.ids().next().is_none() {
            return Ok(None);
        }
        let edges = [self.edge(fast)?, self.edge(slow)?];
        let mut chains = [self.axes.chain(&edges[0].axis.id)?, self.axes.chain(&edges[1].axis.id)?];
        chains.sort_by_key(Vec::len);
        let settings = edges.each_ref().map(|edge| (edge.axis, edge.displacement));
        let mut origin = self.axes.position(&chains[1], &settings)?;
        for (axis, displacement) in
            settings.into_iter().filter(|(axis, _)| chains[1].iter().all(|link| link.id != axis.id))
        {
            origin = add(origin, scale(self.axes.direction(&axis.id)?, displacement));
        }
        Ok(Some(Panel {
            name: fast.text("array_section_id").or(fast.text("array_id")).map(String::from),
            array_id: fast.text("array_id").map(String::from),
            origin_mm: origin.map(tidy),
            origin_is_center: true,
            fast_axis: edges[0].direction.map(tidy),
            slow_axis: edges[1].direction.map(tidy),
            size_px: [fast, slow].map(|row| whole(row, "dimension").unwrap_or(0) as usize),
            pixel_size_mm: edges.each_ref().map(|edge| edge.step.abs()),
            is_reversed: edges.each_ref().map(|edge| edge.step < 0.0),
            window: self.window(fast, slow).unwrap_or_default(),
        }))
    }

    fn edge(&self, index: &Row<'_, '_>) -> Result<Edge<'_>, Error> {
        let set = index.text("axis_set_id").unwrap_or_default();
        let members = self.axis_sets.get(&key(index, "axis_set_id")).map_or(&[][..], Vec::as_slice);
        let member = members.first();
        let axis =
            self.axes.get(&member.and_then(|row| row.text("axis_id")).unwrap_or(set.clone()))?;
        if members.len() > 1 || axis.motion != Motion::Translation {
            return Err(Error::Geometry(format!(
                "the axis set {set} is not one translation, so the panel is not flat"
            )));
        }
        let listed =
            || element_size(&self.sizes, index.text("array_id").as_deref(), whole(index, "index")?);
        let step = member
            .and_then(|row| row.number("displacement_increment"))
            .filter(|&step| step != 0.0)
            .or_else(listed);
        let step =
            step.ok_or_else(|| Error::Geometry(format!("the axis set {set} has no pixel size")))?;
        Ok(Edge {
            axis,
            displacement: member.and_then(|row| row.number("displacement")).unwrap_or(0.0),
            direction: scale(self.axes.direction(&axis.id)?, step.signum()),
            step,
        })
    }

    /// The start, the end and the stride of a section along each index, from its rows or from
    /// an id such as `ARRAY(1:194,1:185,3)`.
    fn extents(&self, section: &str) -> Vec<(u64, [Option<f64>; 3])> {
        if let Some(rows) = self.sections.get(&Some(section.to_owned())) {
            let extent = |row: &Row<'_, '_>| {
                Some((
                    whole(row, "index")?,
                    ["start", "end", "stride"].map(|name| row.number(name)),
                ))
            };
            return rows.iter().take(3).filter_map(extent).collect();
        }
        let ranges = section.split_once('(').map_or("", |(_, ranges)| ranges.trim_end_matches(')'));
        let extent =
            |range: &str| [0, 1, 2].map(|part| range.split(':').nth(part)?.trim().parse().ok());
        (1..=3).zip(ranges.split(',').map(extent)).collect()
    }

    fn window(&self, fast: &Row<'_, '_>, slow: &Row<'_, '_>) -> Option<Window> {
        let section = key(fast, "array_section_id")?;
        let array = self.indices.get(&key(fast, "array_id")).map_or(&[][..], Vec::as_slice);
        let storage_axis = |index: u64| {
            let row = array.iter().take(3).find(|row| whole(row, "index") == Some(index));
            let precedence = row.and_then(|row| whole(row, "precedence")).unwrap_or(index);
            (precedence as usize).checked_sub(1).filter(|&axis| axis < 3)
        };
        let (mut first, mut strides) = ([0; 3], [1; 3]);
        for (index, [start, end, stride]) in self.extents(&section) {
            let axis = storage_axis(index)?;
            first[axis] = (start.unwrap_or(1.0) as usize).saturating_sub(1);
            strides[axis] =
                stride.unwrap_or(if end.is_some() && end < start { -1.0 } else { 1.0 }) as isize;
        }
        let step = |row: &Row<'_, '_>| {
            storage_axis(whole(row, "index")?).map(|axis| (axis, strides[axis]))
        };
        Some(Window { first, steps: [step(fast)?, step(slow)?] })
    }
}
