use crate::experiment::{self, figure};
use crate::inputs::Inputs;
use crate::outcome::{Outcome, verdict};
use crate::reading::Reading;
use crate::terminal::{self, error_json, say, say_field, warning_json};
use cbf::{
    Array, ArrayInfo, DigestState, Direction, Document, Error, ErrorKind, Statistics, Warning,
};
use serde_json::{Value, json};
use std::io;
use std::path::{Path, PathBuf};

/// Shows each array's shape, type, storage and statistics, and the main experiment values
#[derive(clap::Args)]
#[command(after_help = "\
The statistics leave out the pixels that the header marks as gaps, bad, undefined, overloaded or
underloaded, and count them.

Examples:
  cbf info frame_0001.cbf
  cbf info --json run_*.cbf.gz")]
pub struct Info {
    /// Files, folders or templates
    #[arg(required = true, value_name = "FILE")]
    files: Vec<PathBuf>,
    /// Print a JSON list, with an object for each file
    #[arg(long)]
    json: bool,
}

/// As much as could be learned of one array.
struct Summary {
    block: String,
    info: Option<ArrayInfo>,
    statistics: cbf::Result<Statistics>,
}

impl Summary {
    fn of(array: Array<'_>, warnings: &mut Vec<Warning>) -> Self {
        let image = array.decode();
        warnings.extend(image.iter().flat_map(|image| image.warnings()).cloned());
        let info = image
            .as_ref()
            .map_or_else(|_| array.info().ok(), |image| image.header().array().cloned());
        Self { block: array.block_name(), info, statistics: image.map(|image| image.statistics()) }
    }

    fn digest(&self, info: &ArrayInfo) -> &'static str {
        let is_mismatch =
            self.statistics.as_ref().is_err_and(|error| error.kind() == ErrorKind::DigestMismatch);
        if is_mismatch { DigestState::Mismatch } else { info.digest() }.name()
    }

    fn print(&self, index: usize) -> io::Result<()> {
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
        say_field(
            &label,
            Some(format!(
                "{} {of}, {compression}{flags}, {encoding}, digest {}",
                shape.join(" x "),
                self.digest(info)
            )),
        )?;
        say_field(
            "  ids",
            info.array_id().map(|id| {
                format!(
                    "block {}, array {id}, binary {}",
                    self.block,
                    info.binary_id().unwrap_or(1)
                )
            }),
        )?;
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

    fn to_json(&self, index: usize) -> Value {
        let info = self.info.as_ref();
        let direction = |direction: &Direction| {
            if *direction == Direction::Decreasing { "decreasing" } else { "increasing" }
        };
        let statistics = self.statistics.as_ref().ok().map(|figures| json!({
            "min": figures.min, "max": figures.max, "mean": figures.mean, "sum": figures.sum, "valid": figures.valid,
            "gaps": figures.gaps, "bad": figures.bad, "undefined": figures.undefined, "overloaded": figures.overloaded,
            "underloaded": figures.underloaded,
        }));
        json!({
            "index": index, "block": self.block,
            "array_id": info.and_then(ArrayInfo::array_id), "binary_id": info.and_then(ArrayInfo::binary_id),
            "shape": info.map(ArrayInfo::shape), "type": info.map(|info| info.element_type().name()),
            "directions": info.map(|info| info.directions().iter().map(direction).collect::<Value>()),
            "compression": info.map(|info| info.compression().name()), "flat": info.map(ArrayInfo::is_flat),
            "uncorrelated_sections": info.map(ArrayInfo::has_uncorrelated_sections),
            "encoding": info.map(|info| info.encoding().name()), "stored_bytes": info.and_then(ArrayInfo::stored_bytes),
            "digest": info.map(|info| self.digest(info)), "statistics": statistics,
            "error": self.statistics.as_ref().err().map(error_json),
        })
    }
}

impl Info {
    pub fn run(&self, reading: &Reading) -> Outcome {
        let Inputs { files, errors } = Inputs::find(&self.files, false);
        errors.iter().for_each(terminal::error);
        let (mut is_sound, mut objects) = (errors.is_empty(), Vec::new());
        for path in &files {
            is_sound &= self.report(path, reading.with_flags().open(path), &mut objects)?;
        }
        if self.json {
            terminal::say_json(&objects.into())?;
        }
        verdict(is_sound)
    }

    /// Says whether the file is sound.
    fn report(
        &self,
        path: &Path,
        document: cbf::Result<Document>,
        objects: &mut Vec<Value>,
    ) -> io::Result<bool> {
        let mut warnings: Vec<_> = document.iter().flat_map(Document::warnings).cloned().collect();
        let arrays: Vec<_> = document
            .iter()
            .flat_map(Document::arrays)
            .map(|array| Summary::of(array, &mut warnings))
            .collect();
        let header = document.as_ref().ok().map(Document::header);
        let (header, refusal) =
            header.map_or((None, None), |header| (header.as_ref().ok().cloned(), header.err()));
        warnings.extend(header.iter().flat_map(cbf::Header::warnings).cloned());
        let experiment = header.as_ref().map(cbf::Header::experiment);
        let errors: Vec<&Error> = document
            .as_ref()
            .err()
            .into_iter()
            .chain(arrays.iter().filter_map(|array| array.statistics.as_ref().err()))
            .chain(refusal.iter().filter(|_| arrays.is_empty()))
            .collect();
        terminal::warn(path, &warnings);
        errors.iter().for_each(|&error| terminal::error(&error.clone().in_file(path)));

        if self.json {
            objects.push(json!({
                "file": path.to_string_lossy(),
                "arrays": arrays.iter().enumerate().map(|(index, array)| array.to_json(index)).collect::<Value>(),
                "experiment": experiment.as_ref().map(experiment::to_json),
                "warnings": terminal::distinct(&warnings).iter().map(warning_json).collect::<Value>(),
                "error": document.as_ref().err().map(error_json),
            }));
        } else if document.is_ok() {
            say(path.display())?;
            say_field("arrays", arrays.is_empty().then_some("none"))?;
            arrays.iter().enumerate().try_for_each(|(index, array)| array.print(index))?;
            experiment.as_ref().map_or(Ok(()), experiment::print_main)?;
        }
        Ok(errors.is_empty())
    }
}
