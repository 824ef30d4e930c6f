//! Validates axes and arrays: finds those that contradict themselves or one another.

use super::findings::{Findings, Violation, at, shown};
use crate::Severity::{Error, Note};
use crate::WarningKind;
use crate::cif::{Block, Row};
use std::collections::{BTreeMap, HashSet};

/// How far a vector's length may be from 1. Files round their vectors to as few as two digits.
const TOLERANCE: f64 = 0.02;

pub(super) fn check(block: &Block<'_>, findings: &mut Findings<'_>) {
    let mut add =
        |severity, violations| findings.add_all(WarningKind::Meaning, severity, violations);
    add(Error, cyclic_axes(block));
    add(Error, repeated_axes(block));
    add(Note, odd_vectors(block));
    for (owner, equipment) in
        [("diffrn_detector", "detector"), ("diffrn_measurement", "goniometer")]
    {
        add(Note, foreign_axes(block, owner, equipment));
        add(Note, miscounted_axes(block, owner));
    }
    add(Note, misplaced_settings(block, "diffrn_scan_axis", ["_start", "_increment"]));
    add(Note, misplaced_settings(block, "diffrn_scan_frame_axis", ["", "_increment"]));
    add(Note, miscounted_frames(block));
    ["index", "precedence"].into_iter().for_each(|column| add(Error, misnumbered(block, column)));
    add(Note, unequal_pixel_sizes(block));
}

/// Reads an id, or a word of an enumeration, in lower case.
fn word(row: &Row<'_, '_>, column: &str) -> Option<String> {
    let value = row.get(column).filter(|value| value.raw().len() <= crate::cif::LONGEST_LINE)?;
    value.known_text().map(|text| text.to_ascii_lowercase())
}

/// Returns the indices of the rows in a category that have this id in a column.
fn rows_with<'b>(
    block: &'b Block<'_>,
    category: &str,
    column: &str,
    id: Option<String>,
) -> &'b [usize] {
    block.table(category).keys(column).zip(id).map_or(&[], |(keys, id)| keys.rows(&id))
}

/// Finds the row of `_axis` that a column names.
fn axis_of<'b>(block: &'b Block<'_>, row: &Row<'_, '_>, column: &str) -> Option<Row<'b, 'b>> {
    block.table("axis").row(*rows_with(block, "axis", "id", word(row, column)).first()?)
}

fn cyclic_axes(block: &Block<'_>) -> Vec<Violation> {
    let (axes, mut violations) = (block.table("axis"), Vec::new());
    // For each axis, this has the axis from which it was first reached.
    let mut reached = vec![None; axes.rows().len()];
    for start in axes.rows() {
        for axis in std::iter::successors(Some(start), |axis| axis_of(block, axis, "depends_on")) {
            let Some(earlier) = reached[axis.index()] else {
                reached[axis.index()] = Some(start.index());
                continue;
            };
            if earlier == start.index()
                && let Some(value) = axis.get("depends_on")
            {
                let remark = format!("through {} the axis depends on itself", shown(value));
                violations.push(at(value, "_axis.depends_on", remark));
            }
            break;
        }
    }
    violations
}

fn repeated_axes(block: &Block<'_>) -> Vec<Violation> {
    let mut seen = HashSet::new();
    let key = |row: &Row<'_, '_>| ["id", "equipment", "variant"].map(|column| word(row, column));
    let repeats = block.table("axis").rows().filter(|row| !seen.insert(key(row)));
    let ids = repeats.filter_map(|row| row.get("id"));
    ids.map(|id| at(id, "_axis.id", format_args!("{} is defined twice", shown(id)))).collect()
}

fn odd_vectors(block: &Block<'_>) -> Vec<Violation> {
    let violation = |row: Row<'_, '_>| {
        word(&row, "type").filter(|motion| motion != "general")?;
        let [x, y, z] = ["vector[1]", "vector[2]", "vector[3]"].map(|column| row.number(column));
        let length = x?.hypot(y?).hypot(z?);
        if (length - 1.0).abs() <= TOLERANCE {
            return None;
        }
        let id = row.get("id")?;
        Some(at(
            id,
            "_axis.vector",
            format_args!("that of {} has the length {length:.3}", shown(id)),
        ))
    };
    block.table("axis").rows().filter_map(violation).collect()
}

fn foreign_axes(block: &Block<'_>, owner: &str, equipment: &str) -> Vec<Violation> {
    let violation = |row: Row<'_, '_>| {
        let stated = word(&axis_of(block, &row, "axis_id")?, "equipment")?;
        if stated == equipment || stated == "general" {
            return None;
        }
        let id = row.get("axis_id")?;
        let remark =
            format_args!("{} is an axis of the {stated:.20}, not of the {equipment}", shown(id));
        Some(at(id, &format!("_{owner}_axis.axis_id"), remark))
    };
    block.table(&format!("{owner}_axis")).rows().filter_map(violation).collect()
}

fn miscounted_axes(block: &Block<'_>, owner: &str) -> Vec<Violation> {
    let (category, column) = (format!("{owner}_axis"), format!("{}_id", &owner["diffrn_".len()..]));
    let violation = |row: Row<'_, '_>| {
        let (listed, stated) = (
            rows_with(block, &category, &column, word(&row, "id")).len(),
            row.get("number_of_axes")?,
        );
        let remark = format_args!("it is {}, and _{category} lists {listed}", shown(stated));
        (listed > 0 && stated.number()? != listed as f64)
            .then(|| at(stated, &format!("_{owner}.number_of_axes"), remark))
    };
    block.table(owner).rows().filter_map(violation).collect()
}

/// Finds an angle given to a translation, or a displacement given to a rotation. Neither is
/// applied.
fn misplaced_settings(block: &Block<'_>, category: &str, endings: [&str; 2]) -> Vec<Violation> {
    let violation = |row: Row<'_, '_>| {
        let motion = word(&axis_of(block, &row, "axis_id")?, "type")?;
        let stem = [("rotation", "displacement"), ("translation", "angle")]
            .into_iter()
            .find_map(|(own, foreign)| (own == motion).then_some(foreign))?;
        let mut columns = endings.into_iter().map(|ending| format!("{stem}{ending}"));
        let column = columns.find(|column| row.number(column).is_some_and(|it| it != 0.0))?;
        let remark =
            format_args!("{} is a {motion}, and has no {stem}", shown(row.get("axis_id")?));
        Some(at(row.get(&column)?, &format!("_{category}.{column}"), remark))
    };
    block.table(category).rows().filter_map(violation).collect()
}

/// Finds scans that list more frames than they count. Fewer are normal, since a file of one frame
/// lists only that.
fn miscounted_frames(block: &Block<'_>) -> Vec<Violation> {
    let violation = |row: Row<'_, '_>| {
        let listed = rows_with(block, "diffrn_scan_frame", "scan_id", word(&row, "id")).len();
        if block.column("_diffrn_scan_frame.variant").is_some() {
            return None;
        }
        let stated = row.get("frames")?;
        let remark = format_args!("it is {}, and _diffrn_scan_frame lists {listed}", shown(stated));
        (stated.number()? < listed as f64).then(|| at(stated, "_diffrn_scan.frames", remark))
    };
    block.table("diffrn_scan").rows().filter_map(violation).collect()
}

/// Checks that the axes of each array are numbered from 1, each once.
fn misnumbered(block: &Block<'_>, column: &str) -> Vec<Violation> {
    let mut arrays = BTreeMap::<_, Vec<_>>::new();
    for row in block.table("array_structure_list").rows() {
        let key = ["array_id", "array_section_id", "variant"].map(|column| word(&row, column));
        arrays.entry(key).or_default().push(row);
    }
    let violation = |([_, section, variant], rows): ([Option<String>; 3], Vec<Row<'_, '_>>)| {
        // A section may leave out an axis, and a variant may leave out all that it does not change.
        let most = if section.or(variant).is_some() { usize::MAX } else { rows.len() };
        let mut seen = HashSet::new();
        let mut is_new =
            |number: f64| (1.0..=most as f64).contains(&number) && seen.insert(number as usize);
        let mut values = rows.iter().filter_map(|row| row.get(column));
        let value = values.find(|value| value.number().is_some_and(|number| !is_new(number)))?;
        let remark = format_args!(
            "{} does not number the array's {} axes from 1, each once",
            shown(value),
            rows.len()
        );
        Some(at(value, &format!("_array_structure_list.{column}"), remark))
    };
    arrays.into_iter().filter_map(violation).collect()
}

fn unequal_pixel_sizes(block: &Block<'_>) -> Vec<Violation> {
    const MAX_AXES: usize = 32;
    let (list, steps) =
        (block.table("array_structure_list"), block.table("array_structure_list_axis"));
    let violation = |row: Row<'_, '_>| {
        let indices = rows_with(block, "array_structure_list", "array_id", word(&row, "array_id"));
        let mut axes = indices.iter().take(MAX_AXES).filter_map(|&index| list.row(index));
        let set =
            word(&axes.find(|axis| axis.number("index") == row.number("index"))?, "axis_set_id");
        let [index] = rows_with(block, "array_structure_list_axis", "axis_set_id", set) else {
            return None;
        };
        let step =
            steps.row(*index)?.number("displacement_increment").filter(|&it| it != 0.0)?.abs();
        let size = row.get("size")?;
        let remark = format_args!("it is {} m, and the axis steps by {step} mm", shown(size));
        ((size.number()? * 1e3 / step - 1.0).abs() > TOLERANCE)
            .then(|| at(size, "_array_element_size.size", remark))
    };
    block.table("array_element_size").rows().filter_map(violation).collect()
}
