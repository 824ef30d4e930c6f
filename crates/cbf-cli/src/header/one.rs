//! Prints the header of one frame.

use super::HeaderCommand;
use super::scans::ScanLists;
use crate::experiment;
use crate::outcome::{Outcome, succeed_if};
use crate::reading::ReadingArgs;
use crate::terminal::{self, print_line, print_lines, print_problem};
use cbf::{Document, FrameFile, Header, Sweep};
use serde_json::{Value, json};
use std::path::Path;

pub(super) fn to_json(header: &Header, scans: &mut ScanLists) -> Value {
    let experiment = header.experiment();
    let mut object = experiment::to_json(&experiment);
    object["keywords"] = header.detector_header().entries().collect();
    object["scans"] = scans.json(header, &experiment);
    object
}

/// Returns the frame's own value of a tag, a keyword or a member of the JSON.
pub(super) fn value(header: &Header, key: &str) -> Option<String> {
    header.get(key).or_else(|| experiment::json_text(&header.experiment(), key))
}

impl HeaderCommand {
    pub(super) fn is_selective(&self) -> bool {
        self.array.is_some() || self.frame.is_some()
    }

    /// Returns the header that `--array` or `--frame` selects, or else the first.
    pub(super) fn select(&self, file: FrameFile) -> cbf::Result<Header> {
        if let Some(document) = file.document() {
            return self.select_in(document);
        }
        let Some(number) = self.frame else { return file.header(self.array.unwrap_or(0)) };
        let (number, path) = (number.get() as u64, file.path().to_owned());
        Sweep::from(file).select(number..=number).map_err(|error| error.in_file(path))?.header(0)
    }

    pub(super) fn select_in(&self, document: &Document) -> cbf::Result<Header> {
        match (self.array, self.frame) {
            (Some(index), _) => document.array(index)?.header(),
            (None, Some(number)) => document.frame(number.get() - 1),
            (None, None) => document.header(),
        }
    }

    /// Returns a key's values. A looped tag gives every row, unless a frame was selected.
    pub(super) fn values(&self, header: &Header, key: &str) -> Vec<String> {
        match header
            .block()
            .column(key)
            .filter(|column| column.values().len() > 1 && !self.is_selective())
        {
            Some(column) => column.values().map(|value| value.text().into_owned()).collect(),
            None => value(header, key).into_iter().collect(),
        }
    }

    pub(super) fn show_raw(&self, path: &Path, reading: &ReadingArgs) -> Outcome {
        let file = reading.open_any(path)?;
        let text = match file.document() {
            Some(document) => String::from_utf8_lossy(&document.cif().to_bytes()).into_owned(),
            None => self.select(file)?.detector_header().to_string(),
        };
        Ok(print_lines(&text.replace("\r\n", "\n").replace('\r', "\n"))?)
    }

    pub(super) fn show_one(&self, path: &Path, reading: &ReadingArgs) -> Outcome {
        let header = if self.is_selective() {
            self.select(reading.open_any(path)?)?
        } else {
            reading.open_header(path)?
        };
        terminal::warn(path, header.warnings());
        if !self.get.is_empty() {
            return self.print_values(path, self.get.iter().map(|key| self.values(&header, key)));
        }
        if self.json {
            return Ok(terminal::print_json(&to_json(&header, &mut ScanLists::default()))?);
        }
        print_line(path.display())?;
        Ok(experiment::print_all(&header.experiment())?)
    }

    /// Prints the values for `--get`. If a key is absent nothing is printed, since a script would
    /// take the remaining lines for the wrong keys.
    pub(super) fn print_values(
        &self,
        path: &Path,
        values: impl Iterator<Item = Vec<String>>,
    ) -> Outcome {
        let found: Vec<_> = self.get.iter().zip(values).collect();
        let absent: Vec<_> = found.iter().filter(|(_, values)| values.is_empty()).collect();
        for (key, _) in &absent {
            print_problem("error", format_args!("{}: the header has no {key}", path.display()));
        }
        succeed_if(absent.is_empty())?;
        if !self.json {
            return Ok(found
                .iter()
                .try_for_each(|(_, values)| print_lines(&(values.join("\n") + "\n")))?);
        }
        let mut objects: Vec<_> =
            found.iter().map(|(key, values)| json!({"key": key, "values": values})).collect();
        Ok(terminal::print_json(&if objects.len() == 1 {
            objects.remove(0)
        } else {
            objects.into()
        })?)
    }
}
