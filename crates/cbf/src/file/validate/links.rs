//! Finds the imgCIF ids that refer to nothing, without needing a dictionary.

use super::findings::{Findings, at, shown};
use crate::Severity::{Error, Note};
use crate::cif::{Block, Keys, Row, Value};
use crate::file::external::{Link, LinkedFormats, rows_with_links};
use crate::file::header::{EXTERNAL, POINTER, pointer_in};
use crate::{ErrorKind, Severity, WarningKind};

/// Tags that define ids, and the tags that refer to them.
struct IdLinks {
    /// The tags that define the ids. An id may be in any of them.
    parents: &'static [&'static str],
    children: &'static [&'static str],
    /// This is only a note where detectors and converters commonly leave such ids dangling.
    severity: Severity,
    /// Whether the ids may be left undefined altogether, when the file has none of the parent tags.
    is_implicit: bool,
}

const fn loose(parents: &'static [&'static str], children: &'static [&'static str]) -> IdLinks {
    IdLinks { parents, children, severity: Note, is_implicit: true }
}

const AXES: &[&str] = &["_axis.id"];

const ID_LINKS: [IdLinks; 13] = [
    IdLinks {
        parents: AXES,
        children: &[
            "_axis.depends_on",
            "_axis.rotation_axis",
            "_array_structure_list_axis.axis_id",
        ],
        severity: Error,
        is_implicit: true,
    },
    IdLinks {
        parents: AXES,
        children: &[
            "_diffrn_detector_axis.axis_id",
            "_diffrn_measurement_axis.axis_id",
            "_diffrn_scan_axis.axis_id",
            "_diffrn_scan_frame_axis.axis_id",
        ],
        severity: Note,
        is_implicit: false,
    },
    loose(
        &["_array_structure_list_axis.axis_set_id", "_array_structure_list_axis.axis_id"],
        &["_array_structure_list.axis_set_id"],
    ),
    loose(
        &["_array_structure.id", "_array_structure_list.array_id"],
        &[
            "_array_data.array_id",
            "_array_element_size.array_id",
            "_array_intensities.array_id",
            "_array_structure_list_section.array_id",
            "_diffrn_data_frame.array_id",
        ],
    ),
    loose(&["_array_structure_list_section.id"], &["_diffrn_data_frame.array_section_id"]),
    loose(
        &["_array_data.binary_id"],
        &["_array_intensities.binary_id", "_diffrn_data_frame.binary_id"],
    ),
    loose(
        &["_diffrn_data_frame.id", "_diffrn_frame_data.id"],
        &[
            "_diffrn_scan.frame_id_start",
            "_diffrn_scan.frame_id_end",
            "_diffrn_scan_frame.frame_id",
            "_diffrn_scan_frame_axis.frame_id",
        ],
    ),
    loose(&["_diffrn_scan.id"], &["_diffrn_scan_axis.scan_id", "_diffrn_scan_frame.scan_id"]),
    loose(
        &["_diffrn_detector.id"],
        &["_diffrn_detector_axis.detector_id", "_diffrn_detector_element.detector_id"],
    ),
    loose(&["_diffrn_detector_element.id"], &["_diffrn_data_frame.detector_element_id"]),
    loose(&["_diffrn_measurement.id"], &["_diffrn_measurement_axis.measurement_id"]),
    loose(&["_diffrn_radiation_wavelength.id"], &["_diffrn_radiation.wavelength_id"]),
    loose(
        &["_diffrn.id"],
        &[
            "_diffrn_detector.diffrn_id",
            "_diffrn_measurement.diffrn_id",
            "_diffrn_radiation.diffrn_id",
            "_diffrn_scan.diffrn_id",
            "_diffrn_source.diffrn_id",
        ],
    ),
];

fn ids<'b>(block: &'b Block<'_>, tag: &str) -> Option<&'b Keys> {
    let (category, column) = tag[1..].split_once('.')?;
    block.table(category).keys(column).filter(|keys| !keys.groups().is_empty())
}

pub(super) fn check(block: &Block<'_>, findings: &mut Findings<'_>) {
    for IdLinks { parents, children, severity, is_implicit } in ID_LINKS {
        let known: Vec<_> = parents.iter().filter_map(|tag| ids(block, tag)).collect();
        if known.is_empty() && is_implicit {
            continue;
        }
        let dangles = |value: &&Value<'_>| {
            value
                .known_text()
                .is_some_and(|id| known.iter().all(|keys| keys.position(&id).is_none()))
        };
        for tag in children {
            let values = block.column(tag).into_iter().flat_map(|column| column.values());
            let violation =
                |value| at(value, tag, format_args!("{} is no {}", shown(value), parents[0]));
            findings.add_all(WarningKind::Link, severity, values.filter(dangles).map(violation));
        }
    }
}

/// Checks the rows that point to external data. No other file is opened; `verify` does that.
pub(super) fn check_external(
    block: &Block<'_>,
    formats: &LinkedFormats,
    findings: &mut Findings<'_>,
) {
    let fault = |row: Row<'_, '_>| {
        let own = Link::row(block, &row);
        let value = own.iter().find_map(|own| own.get("uri")).or(row.get("external_data_id"));
        let offset = value.and_then(Value::offset).unwrap_or(0);
        own.and_then(|own| formats.link(&own)).err().map(|error| (offset, error))
    };
    // A link that this library cannot follow may still be valid, so that is only a note.
    for (severity, is_malformed) in [(Error, true), (Note, false)] {
        let faults = rows_with_links(block).filter_map(fault);
        let faults =
            faults.filter(|(_, error)| (error.kind() == ErrorKind::Malformed) == is_malformed);
        findings.add_all(
            WarningKind::Link,
            severity,
            faults.map(|(at, error)| (at, error.message().into())),
        );
    }

    let rows = block.table("array_data").rows();
    let with_data = rows.filter(|row| row.get("data").and_then(Value::attachment).is_some());
    let pointers = with_data.filter_map(|row| pointer_in(&row));
    let remark =
        format_args!("the row has data of its own, which count, and not those of _{EXTERNAL}");
    findings.add_all(WarningKind::Link, Note, pointers.map(|value| at(value, POINTER, remark)));
}
