//! What `cbf info` could find out about one array.

use crate::experiment::figure;
use crate::terminal::{error_json, print_field};
use cbf::{
    Array, ArrayInfo, DigestState, Direction, Document, ErrorKind, FrameFile, Statistics, Sweep,
    Warning,
};
use serde_json::{Value, json};
use std::io;

/// The result of decoding one array.
struct Decoded {
    statistics: Statistics,
    info: Option<ArrayInfo>,
    warnings: Vec<Warning>,
}

pub(super) struct Summary {
    /// The name of the data block. It is `None` for other formats than CIF, whose storage is not
    /// shown.
    block: Option<String>,
    is_external: bool,
    info: Option<ArrayInfo>,
    pub(super) statistics: cbf::Result<Statistics>,
}

impl Summary {
    /// Summarises each array of a document, and adds the arrays' own warnings to `warnings`.
    pub(super) fn of_arrays(document: &Document, warnings: &mut Vec<Warning>) -> Vec<Self> {
        let outcomes = document.map_arrays(|array| {
            let (statistics, header) = array.statistics()?;
            let warnings = document.further_warnings(&header);
            Ok(Decoded { statistics, info: header.array().cloned(), warnings })
        });
        let summary = |(array, outcome)| Self::of(array, outcome, warnings);
        document.arrays().zip(outcomes).map(summary).collect()
    }

    fn of(array: Array<'_>, outcome: cbf::Result<Decoded>, warnings: &mut Vec<Warning>) -> Self {
        let (statistics, info) = match outcome {
            Ok(decoded) => {
                warnings.extend(decoded.warnings);
                (Ok(decoded.statistics), decoded.info)
            }
            // An archive is read in order, and may be past this array's file by now.
            Err(error) if array.is_external() => (Err(error), None),
            Err(error) => (Err(error), array.info().ok()),
        };
        Self { block: Some(array.block_name()), is_external: array.is_external(), info, statistics }
    }

    /// Summarises all the pages of a stack, reading one at a time.
    pub(super) fn of_pages(file: &FrameFile) -> Self {
        Self {
            block: None,
            is_external: false,
            info: file.info().ok(),
            statistics: Sweep::from(file.clone()).statistics(),
        }
    }

    /// Returns why an external array's file is not available. That is no error here, since a
    /// description is useful without its frames.
    pub(super) fn absence(&self) -> Option<&cbf::Error> {
        self.statistics
            .as_ref()
            .err()
            .filter(|error| self.is_external && error.kind() == ErrorKind::Io)
    }

    /// Returns the array's info if it is stored in a binary section.
    fn stored(&self) -> Option<&ArrayInfo> {
        let is_section = |info: &&ArrayInfo| !self.is_external || info.stored_bytes().is_some();
        self.block.as_ref()?;
        self.info.as_ref().filter(is_section)
    }

    fn digest(&self, info: &ArrayInfo) -> &'static str {
        let is_mismatch =
            self.statistics.as_ref().is_err_and(|error| error.kind() == ErrorKind::DigestMismatch);
        if is_mismatch { DigestState::Mismatch } else { info.digest() }.name()
    }

    pub(super) fn print(&self, index: usize) -> io::Result<()> {
        let label = format!("array {index}");
        let Some(info) = &self.info else { return print_field(&label, Some("unreadable")) };
        let shape: Vec<_> = info.shape().iter().map(usize::to_string).collect();
        let flags = [
            (info.is_flat(), " flat"),
            (info.has_uncorrelated_sections(), " uncorrelated_sections"),
        ];
        let flags: String =
            flags.iter().filter(|(is_set, _)| *is_set).map(|(_, name)| *name).collect();
        let (element_type, compression, encoding) =
            (info.element_type(), info.compression(), info.encoding());
        let storage = format!(", {compression}{flags}, {encoding}, digest {}", self.digest(info));
        let storage = if self.stored().is_some() { &storage } else { "" };
        let external = if self.is_external { ", external" } else { "" };
        print_field(
            &label,
            Some(format!("{} {element_type}{storage}{external}", shape.join(" x "))),
        )?;
        let ids = |(block, id)| {
            format!("block {block}, array {id}, binary {}", info.binary_id().unwrap_or(1))
        };
        print_field("  ids", self.block.as_ref().zip(info.array_id()).map(ids))?;
        let Ok(statistics) = &self.statistics else { return Ok(()) };
        let range = statistics.min.zip(statistics.max).zip(statistics.mean);
        print_field(
            "  valid",
            range.map(|((min, max), mean)| {
                format!(
                    "{} pixels, min {}, max {}, mean {}",
                    statistics.valid,
                    figure(min),
                    figure(max),
                    figure(mean)
                )
            }),
        )?;
        let Statistics { gaps, bad, undefined, overloaded, underloaded, .. } = statistics;
        let under =
            if *underloaded > 0 { format!(", {underloaded} underloaded") } else { String::new() };
        print_field(
            "  left out",
            Some(format!(
                "{gaps} in gaps, {bad} bad, {undefined} undefined, {overloaded} overloaded{under}"
            )),
        )
    }

    pub(super) fn to_json(&self, index: usize) -> Value {
        let (info, stored) = (self.info.as_ref(), self.stored());
        let direction = |direction: &Direction| {
            if *direction == Direction::Decreasing { "decreasing" } else { "increasing" }
        };
        let statistics = self.statistics.as_ref().ok().map(|statistics| json!({
            "min": statistics.min, "max": statistics.max, "mean": statistics.mean, "sum": statistics.sum, "valid": statistics.valid,
            "gaps": statistics.gaps, "bad": statistics.bad, "undefined": statistics.undefined, "overloaded": statistics.overloaded,
            "underloaded": statistics.underloaded,
        }));
        json!({
            "index": index, "block": self.block, "external": self.is_external,
            "array_id": info.and_then(ArrayInfo::array_id), "binary_id": info.and_then(ArrayInfo::binary_id),
            "shape": info.map(ArrayInfo::shape), "type": info.map(|info| info.element_type().name()),
            "directions": info.map(|info| info.directions().iter().map(direction).collect::<Value>()),
            "compression": stored.map(|info| info.compression().name()), "flat": stored.map(ArrayInfo::is_flat),
            "uncorrelated_sections": stored.map(ArrayInfo::has_uncorrelated_sections),
            "encoding": stored.map(|info| info.encoding().name()), "stored_bytes": info.and_then(ArrayInfo::stored_bytes),
            "digest": info.map(|info| self.digest(info)), "statistics": statistics,
            "error": self.statistics.as_ref().err().map(error_json),
        })
    }
}
