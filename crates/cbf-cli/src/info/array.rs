//! As much as could be learned of one array.

use crate::experiment::figure;
use crate::terminal::{error_json, say_field};
use cbf::{
    Array, ArrayInfo, DigestState, Direction, Document, ErrorKind, FrameFile, Statistics, Sweep,
    Warning,
};
use serde_json::{Value, json};
use std::io;

type Findings = (Statistics, Option<ArrayInfo>, Vec<Warning>);

pub(super) struct Summary {
    /// `None` for a format other than CIF, whose storage is not described.
    block: Option<String>,
    is_external: bool,
    info: Option<ArrayInfo>,
    pub(super) statistics: cbf::Result<Statistics>,
}

impl Summary {
    /// Each array's, with their own warnings added to the document's.
    pub(super) fn of_arrays(document: &Document, warnings: &mut Vec<Warning>) -> Vec<Self> {
        let outcomes = document.map_arrays(|array| {
            let (statistics, header) = array.statistics()?;
            Ok((statistics, header.array().cloned(), document.further_warnings(&header)))
        });
        let summary = |(array, outcome)| Self::of(array, outcome, warnings);
        document.arrays().zip(outcomes).map(summary).collect()
    }

    fn of(array: Array<'_>, outcome: cbf::Result<Findings>, warnings: &mut Vec<Warning>) -> Self {
        let (statistics, info) = match outcome {
            Ok((statistics, info, own)) => {
                warnings.extend(own);
                (Ok(statistics), info)
            }
            // An archive may have gone past its file by now.
            Err(error) if array.is_external() => (Err(error), None),
            Err(error) => (Err(error), array.info().ok()),
        };
        Self { block: Some(array.block_name()), is_external: array.is_external(), info, statistics }
    }

    /// All the pages of a stack, read one at a time.
    pub(super) fn of_pages(file: &FrameFile) -> Self {
        Self {
            block: None,
            is_external: false,
            info: file.info().ok(),
            statistics: Sweep::from(file.clone()).statistics(),
        }
    }

    /// Why an external array's file is not at hand. A description is of use without its frames.
    pub(super) fn absence(&self) -> Option<&cbf::Error> {
        self.statistics
            .as_ref()
            .err()
            .filter(|error| self.is_external && error.kind() == ErrorKind::Io)
    }

    /// Its info, if that is of a binary section.
    fn stored(&self) -> Option<&ArrayInfo> {
        let is_section = |info: &&ArrayInfo| !self.is_external || info.stored_bytes().is_some();
        self.info.as_ref().filter(|_| self.block.is_some()).filter(is_section)
    }

    fn digest(&self, info: &ArrayInfo) -> &'static str {
        let is_mismatch =
            self.statistics.as_ref().is_err_and(|error| error.kind() == ErrorKind::DigestMismatch);
        if is_mismatch { DigestState::Mismatch } else { info.digest() }.name()
    }

    pub(super) fn print(&self, index: usize) -> io::Result<()> {
        let label = format!("array {index}");
        let Some(info) = &self.info else { return say_field(&label, Some("unreadable")) };
        let shape: Vec<_> = info.shape().iter().map(usize::to_string).collect();
        let flags = [
            (info.is_flat(), " flat"),
            (info.has_uncorrelated_sections(), " uncorrelated_sections"),
        ];
        let flags: String =
            flags.iter().filter(|(is_set, _)| *is_set).map(|(_, name)| *name).collect();
        let (of, compression, encoding) =
            (info.element_type(), info.compression(), info.encoding());
        let storage = format!(", {compression}{flags}, {encoding}, digest {}", self.digest(info));
        let storage = if self.stored().is_some() { &storage } else { "" };
        let place = if self.is_external { ", external" } else { "" };
        say_field(&label, Some(format!("{} {of}{storage}{place}", shape.join(" x "))))?;
        let ids = |(block, id)| {
            format!("block {block}, array {id}, binary {}", info.binary_id().unwrap_or(1))
        };
        say_field("  ids", self.block.as_ref().zip(info.array_id()).map(ids))?;
        let Ok(figures) = &self.statistics else { return Ok(()) };
        let range = figures.min.zip(figures.max).zip(figures.mean);
        say_field(
            "  valid",
            range.map(|((min, max), mean)| {
                format!(
                    "{} pixels, min {}, max {}, mean {}",
                    figures.valid,
                    figure(min),
                    figure(max),
                    figure(mean)
                )
            }),
        )?;
        let Statistics { gaps, bad, undefined, overloaded, underloaded, .. } = figures;
        let under =
            if *underloaded > 0 { format!(", {underloaded} underloaded") } else { String::new() };
        say_field(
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
        let statistics = self.statistics.as_ref().ok().map(|figures| json!({
            "min": figures.min, "max": figures.max, "mean": figures.mean, "sum": figures.sum, "valid": figures.valid,
            "gaps": figures.gaps, "bad": figures.bad, "undefined": figures.undefined, "overloaded": figures.overloaded,
            "underloaded": figures.underloaded,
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
