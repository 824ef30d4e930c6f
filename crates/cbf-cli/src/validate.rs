use crate::inputs::{Group, Inputs, Reach};
use crate::outcome::{Outcome, verdict};
use crate::reading::Reading;
use crate::terminal::{self, JsonList, count, error_json, say, warning_json};
use crate::wildcards;
use cbf::{Dictionary, Report, Severity};
use serde_json::{Value, json};
use std::path::{Path, PathBuf};

/// Lists each departure from the specification, with its place
#[derive(clap::Args)]
#[command(after_help = "\
The status is 1 if a file does not comply. Notes are advice, and do not count.

Examples:
  cbf validate frame.cbf
  cbf validate scans.cif --dictionary cif_img.dic
  cbf convert frame.cbf sound.cbf    Writes a file that complies")]
pub struct Validate {
    /// Files, folders or templates
    #[arg(required = true, value_name = "FILE")]
    files: Vec<PathBuf>,
    /// Print a JSON list, with an object for each file
    #[arg(long)]
    json: bool,
    /// Check against a DDL2 dictionary too, such as cif_img.dic
    #[arg(long, value_name = "FILE")]
    dictionary: Option<PathBuf>,
}

fn print(path: &Path, report: &Report) -> std::io::Result<()> {
    for finding in report.findings() {
        say(format_args!(
            "{}: {}: {}: {}",
            path.display(),
            finding.place(),
            finding.severity().name(),
            finding.message()
        ))?;
    }
    match report.findings().iter().filter(|finding| finding.severity() == Severity::Error).count() {
        0 => say(format_args!("{}: complies", path.display())),
        errors => {
            say(format_args!("{}: does not comply ({})", path.display(), count(errors, "error")))
        }
    }
}

fn reports(group: &Group, reading: &Reading) -> Box<dyn Iterator<Item = cbf::Result<Report>>> {
    match group {
        Group::Set(sweep) | Group::Named(sweep) => Box::new(sweep.validate()),
        Group::StandardInput => {
            Box::new([reading.reader().validate_from(std::io::stdin().lock())].into_iter())
        }
    }
}

impl Validate {
    pub fn run(&self, reading: &Reading) -> Outcome {
        let reading =
            &reading.with_dictionary(self.dictionary.as_ref().map(Dictionary::open).transpose()?);
        let Inputs { groups, errors, .. } =
            Inputs::find(&wildcards::expand(&self.files), reading, Reach::Below);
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
        verdict(all_comply)
    }
}
