//! `cbf validate`, which checks files against the specification.

use crate::inputs::{FolderDepth, Group, Inputs};
use crate::outcome::{Outcome, succeed_if};
use crate::reading::ReadingArgs;
use crate::terminal::{self, JsonList, count, error_json, print_line, warning_json};
use crate::wildcards;
use cbf::{Dictionary, Report, Severity};
use serde_json::{Value, json};
use std::path::{Path, PathBuf};

/// Lists every way in which a file departs from the specification
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  cbf validate frame.cbf
  cbf validate scans.cif --dictionary cif_img.dic
  cbf convert frame.cbf sound.cbf    Write a copy that complies

The exit status is 1 if a file does not comply. Notes are only advice, and do not count.")]
pub struct Validate {
    /// Files, folders or name templates
    #[arg(required = true, value_name = "FILE")]
    files: Vec<PathBuf>,
    /// Print a JSON list, with an object for each file
    #[arg(long)]
    json: bool,
    /// Also check against a DDL2 dictionary, such as cif_img.dic
    #[arg(long, value_name = "FILE")]
    dictionary: Option<PathBuf>,
}

fn print(path: &Path, report: &Report) -> std::io::Result<()> {
    for finding in report.findings() {
        print_line(format_args!(
            "{}: {}: {}: {}",
            path.display(),
            finding.place(),
            finding.severity().name(),
            finding.message()
        ))?;
    }
    match report.findings().iter().filter(|finding| finding.severity() == Severity::Error).count() {
        0 => print_line(format_args!("{}: complies", path.display())),
        errors => print_line(format_args!(
            "{}: does not comply ({})",
            path.display(),
            count(errors, "error")
        )),
    }
}

fn reports(group: &Group, reading: &ReadingArgs) -> Box<dyn Iterator<Item = cbf::Result<Report>>> {
    match group {
        Group::Set(sweep) | Group::Named(sweep) => Box::new(sweep.validate()),
        Group::StandardInput => {
            Box::new([reading.reader().validate_from(std::io::stdin().lock())].into_iter())
        }
    }
}

impl Validate {
    pub fn run(&self, reading: &ReadingArgs) -> Outcome {
        let reading =
            &reading.with_dictionary(self.dictionary.as_ref().map(Dictionary::open).transpose()?);
        let Inputs { groups, errors, .. } =
            Inputs::find(&wildcards::expand(&self.files), reading, FolderDepth::Below);
        let paths = groups.iter().flat_map(|group| (0..group.len()).map(|index| group.path(index)));
        errors.iter().for_each(terminal::error);
        let (mut all_comply, mut objects) = (errors.is_empty(), JsonList::default());
        for (path, report) in paths.zip(groups.iter().flat_map(|group| reports(group, reading))) {
            let complies = report.as_ref().is_ok_and(Report::complies);
            all_comply &= complies;
            match &report {
                Ok(report) if !self.json => print(&path, report)?,
                Ok(_) => {}
                Err(error) => terminal::error(error),
            }
            if self.json {
                let findings: Value =
                    report.iter().flat_map(Report::findings).map(warning_json).collect();
                let error = report.as_ref().err().map(error_json);
                objects.push(&json!({"file": path.to_string_lossy(), "complies": complies, "findings": findings, "error": error}))?;
            }
        }
        if self.json {
            objects.finish()?;
        }
        succeed_if(all_comply)
    }
}
