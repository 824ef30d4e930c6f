//! Reads the detector's panels from `_array_structure_list` and the categories that it refers to.

use super::axes::Axes;
use super::axis::{Axis, Motion};
use super::categories::{MAX_CANDIDATES, NULL, Record, or_else};
use super::frame::Frame;
use super::layout::Layout;
use crate::vector::{add, cross, scale, subtract, tidied, unit};
use crate::window::Window;
use crate::{Error, Panel, Vector};
use std::collections::{HashMap, HashSet};

/// Which of the detector's arrays are read.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Scope {
    Detector,
    /// Only the selected array is read. Going through every array of a block then does not read the
    /// others each time.
    OwnArray,
}

/// The fast or the slow direction of a panel.
pub(super) struct PixelAxis<'d, 'b> {
    pub(super) axis_id: String,
    /// Its row of `_array_structure_list_axis`.
    pub(super) row: Record<'d, 'b>,
    pub(super) displacement: f64,
    pub(super) step: f64,
}

/// The rows that describe a panel, before its axes are followed.
pub(super) struct PanelRows<'d, 'b> {
    pub(super) section: Option<String>,
    pub(super) layout: Layout<'d, 'b>,
    pub(super) edges: [PixelAxis<'d, 'b>; 2],
}

/// Finds the rows of every array and section that the selected array's detector has in this frame.
pub(super) fn plans<'d, 'b>(
    frame: &Frame<'d, 'b>,
    axes: &mut Axes,
    scope: Scope,
) -> Result<Vec<PanelRows<'d, 'b>>, Error> {
    // A header that names axes but defines none is taken to have no geometry, rather than a broken
    // one.
    if frame.categories.length("axis") == 0 {
        return Ok(Vec::new());
    }
    let mut plans = Vec::new();
    for (section, layout) in layouts(frame, scope)? {
        let [fast, slow, others @ ..] = &layout.rows[..] else { continue };
        others.iter().for_each(|row| {
            row.flag(
                "axis_set_id",
                "a third axis is not applied: the panel is that of the first section",
            )
        });
        let edges = [edge(frame, axes, &layout, fast, 0)?, edge(frame, axes, &layout, slow, 1)?];
        plans.push(PanelRows { section, layout, edges });
    }
    Ok(plans)
}

/// Lists the ids of the frame's arrays, each with the id of the section that the frame takes from
/// it.
fn wanted(frame: &Frame<'_, '_>, scope: Scope) -> Vec<(Option<String>, Option<String>)> {
    let categories = frame.categories;
    let detector = if categories.count("diffrn_detector", "id") > 1 {
        frame.detector_of(&frame.data)
    } else {
        None
    };
    let is_own = |part: &&Record<'_, '_>| {
        detector
            .as_ref()
            .is_none_or(|own| frame.detector_of(part).is_none_or(|id| id.eq_ignore_ascii_case(own)))
    };
    let parts = frame.parts(scope == Scope::OwnArray);
    let mut wanted: Vec<_> = parts
        .iter()
        .filter(is_own)
        .map(|part| (part.link("array_id"), part.link("array_section_id")))
        .collect();
    if !frame.data.exists() {
        wanted.push((frame.array_id.clone(), None));
    }
    let is_described = |id: &String| categories.names("array_structure_list", "array_id", id);
    // If only one array is described, its rows apply even to an array with another id.
    if categories.count("array_structure_list", "array_id") == 1
        && !wanted.iter().any(|(id, _)| id.as_ref().is_some_and(is_described))
    {
        return vec![(None, None)];
    }
    wanted
}

/// Returns the layout of each array or section that names axes, with the section's id.
fn layouts<'d, 'b>(
    frame: &Frame<'d, 'b>,
    scope: Scope,
) -> Result<Vec<(Option<String>, Layout<'d, 'b>)>, Error> {
    let (category, categories) = ("array_structure_list", frame.categories);
    let (mut groups, mut group_indices, mut seen) =
        (Vec::<(Option<String>, Vec<_>)>::new(), HashMap::new(), HashSet::new());
    for (array_id, taken) in
        wanted(frame, scope).into_iter().filter(|part| seen.insert(part.clone()))
    {
        let is_described = |id: &&str| categories.names(category, "array_section_id", id);
        let section =
            taken.as_deref().map(|id| Some(id).filter(is_described).or(NULL).unwrap_or_default());
        let keys = [("array_id", array_id.as_deref()), ("array_section_id", section)];
        let rows = categories.records(
            category,
            &keys,
            &["array_id", "array_section_id", "index"],
            usize::MAX,
        );
        let earlier = groups.len();
        for row in rows.into_iter().filter(|row| row.link("axis_set_id").is_some()) {
            if section != NULL && section.is_some() && row.link("array_section_id").is_none() {
                continue;
            }
            let section = row.link("array_section_id").or_else(|| taken.clone());
            let name = section
                .clone()
                .or_else(|| row.link("array_id"))
                .map(|name| name.to_ascii_lowercase());
            let group_index = *group_indices.entry(name).or_insert(groups.len());
            if group_index == groups.len() {
                groups.push((section, Vec::new()));
            }
            if group_index >= earlier {
                groups[group_index].1.push(row);
            }
        }
    }
    let layout = |(section, rows): (Option<String>, Vec<Record<'d, 'b>>)| {
        let array_id = rows[0].link("array_id").or_else(|| array_of(frame, section.as_deref()?));
        Ok((section, Layout::new(categories, array_id.as_deref(), rows)?))
    };
    groups.into_iter().map(layout).collect()
}

fn array_of(frame: &Frame<'_, '_>, section: &str) -> Option<String> {
    let listed = frame.categories.record("array_structure_list_section", &[("id", Some(section))]);
    listed.link("array_id").or_else(|| Some(section.split_once('(')?.0.to_owned()))
}

fn edge<'d, 'b>(
    frame: &Frame<'d, 'b>,
    axes: &mut Axes,
    layout: &Layout<'_, '_>,
    index: &Record<'_, '_>,
    which: usize,
) -> Result<PixelAxis<'d, 'b>, Error> {
    let (category, set) =
        ("array_structure_list_axis", index.link("axis_set_id").unwrap_or_default());
    // An axis that is in no axis set counts as a set of its own.
    let keys = if frame.categories.names(category, "axis_set_id", &set) {
        [("axis_set_id", Some(&*set)), ("axis_id", None)]
    } else {
        [("axis_set_id", NULL), ("axis_id", Some(&*set))]
    };
    let mut members = frame.categories.records(category, &keys, &["axis_id"], MAX_CANDIDATES);
    members.retain(|row| keys[0].1 == NULL || row.link("axis_set_id").is_some());
    let row = members.first().cloned().unwrap_or_else(|| frame.categories.nothing(category));
    let axis_id = row.link("axis_id").unwrap_or_else(|| set.clone());
    axes.load(frame, &axis_id);
    let axis = axes.get(&axis_id)?;
    if members.len() > 1 || axis.motion != Motion::Translation {
        return Err(Error::Geometry(format!(
            "the axis set {set} is not one translation, so the panel is not flat"
        )));
    }
    ["fract_displacement", "fract_displacement_increment"]
        .into_iter()
        .for_each(|column| row.flag_unapplied(column));
    let step = match row.stated("displacement_increment") {
        Ok(Some(step)) if step != 0.0 => Some(step),
        Err(error @ Error::Unreadable(_)) => return Err(error),
        _ => layout.element_size(which)?,
    };
    let step =
        step.ok_or_else(|| Error::Geometry(format!("the axis set {set} has no pixel size")))?;
    let reference =
        if frame.categories.is_reference { row.stated("reference_displacement") } else { Ok(None) };
    let displacement = or_else(reference, || row.stated("displacement"))?.unwrap_or(0.0);
    Ok(PixelAxis { axis_id: axis.id.clone(), displacement, step, row })
}

impl PanelRows<'_, '_> {
    /// Returns the chains of the two pixel axes, the longer first.
    pub(super) fn chains<'a>(&self, axes: &'a Axes) -> Result<[Vec<&'a Axis>; 2], Error> {
        let [fast, slow] =
            [axes.chain(&self.edges[0].axis_id)?, axes.chain(&self.edges[1].axis_id)?];
        Ok(if fast.len() > slow.len() { [fast, slow] } else { [slow, fast] })
    }

    /// Finds the centre of the first pixel. If neither pixel axis carries the other, each adds its
    /// own part.
    fn origin(&self, axes: &Axes) -> Result<Vector, Error> {
        let given = self.edges.each_ref().map(|edge| (&*edge.axis_id, edge.displacement));
        let [long, short] = self.chains(axes)?;
        let shared = long
            .iter()
            .rev()
            .zip(short.iter().rev())
            .take_while(|(left, right)| left.id == right.id)
            .count();
        let zero = |chain: &[&Axis]| axes.position(chain, [0.0; 3], &given);
        Ok(add(zero(&long)?, subtract(zero(&short)?, zero(&short[short.len() - shared..])?)))
    }

    /// Builds the panel. `shape` is that of the selected array, and supplies a dimension that the
    /// file leaves out.
    pub(super) fn panel(
        &self,
        frame: &Frame<'_, '_>,
        axes: &Axes,
        shape: &[usize],
    ) -> Result<Panel, Error> {
        let direction = |edge: &PixelAxis<'_, '_>| {
            Ok::<_, Error>(tidied(scale(axes.direction(&edge.axis_id)?, edge.step.signum())))
        };
        let (fast_axis, slow_axis) = (direction(&self.edges[0])?, direction(&self.edges[1])?);
        let (array_id, origin) = (self.layout.array_id.clone(), self.origin(axes)?);
        if unit(cross(fast_axis, slow_axis)).is_none()
            || origin.iter().any(|part| !(part * part).is_finite())
        {
            let [fast, slow] = self.edges.each_ref().map(|edge| &edge.axis_id);
            return Err(Error::Geometry(format!("the axes {fast} and {slow} do not span a plane")));
        }
        let (window, counts) = match &self.section {
            Some(section) => Layout::of_array(frame.categories, array_id.as_deref())?
                .window(section, &self.layout)?,
            None => (Window::default(), [0, 1].map(|axis| shape.iter().rev().nth(axis).copied())),
        };
        let size = |axis: usize| {
            let row = &self.layout.rows[axis];
            let stated = row.whole("dimension").or_else(|error| {
                if matches!(error, Error::Unknown(_)) { Ok(None) } else { Err(error) }
            })?;
            let stated = stated.and_then(|length| usize::try_from(length).ok());
            stated.or(counts[axis]).ok_or_else(|| Error::Unknown(row.tag("dimension")))
        };
        Ok(Panel {
            name: self.section.clone().or_else(|| array_id.clone()),
            array_id,
            origin_mm: tidied(origin),
            origin_is_center: true,
            fast_axis,
            slow_axis,
            size_px: [size(0)?, size(1)?],
            pixel_size_mm: self.edges.each_ref().map(|edge| edge.step.abs()),
            is_reversed: self.edges.each_ref().map(|edge| edge.step < 0.0),
            window,
            ..Panel::default()
        })
    }
}
