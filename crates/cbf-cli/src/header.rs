use crate::experiment;
use crate::outcome::{Failure, Outcome};
use crate::reading::{Reading, is_standard_stream};
use crate::terminal::{self, complain, say, say_lines};
use cbf::{DetectorHeader, Document, Wrapping, Writer};
use serde_json::{Value, json};
use std::path::{Path, PathBuf};

/// Shows or edits the header, decoding no pixels
#[derive(clap::Args)]
#[command(after_help = "\
A KEY is a keyword of the detector header, such as Wavelength, or a CIF tag, such as _diffrn.id.
`_tag[2]` is the third row of a looped tag. A number with no unit is in the header's usual one.

Examples:
  cbf header frame.cbf
  cbf header frame.cbf --get Beam_xy
  cbf header frame.cbf --set 'Detector_distance=250 mm' --set 'Beam_xy=1231.5, 1263.5'
  cbf header frame.cbf --set _diffrn.id=run7 --output copy.cbf")]
pub struct Header {
    /// The file
    file: PathBuf,
    /// Print one value; of a looped tag, a line for each row
    #[arg(long, value_name = "KEY", conflicts_with_all = ["set", "raw"])]
    get: Option<String>,
    /// Change a value, in place unless there is --output; nothing else in the file changes
    #[arg(long, value_name = "KEY=VALUE", value_parser = assignment)]
    set: Vec<(String, String)>,
    /// Write the edited file here
    #[arg(short, long, value_name = "FILE", requires = "set")]
    output: Option<PathBuf>,
    /// The array whose header is meant, from 0
    #[arg(long, value_name = "N")]
    array: Option<usize>,
    /// Print the CIF text, with `?` for the data
    #[arg(long, conflicts_with_all = ["set", "json"])]
    raw: bool,
    /// Print one JSON object
    #[arg(long)]
    json: bool,
}

fn assignment(text: &str) -> Result<(String, String), &'static str> {
    let parts = text.split_once('=').filter(|(key, _)| !key.trim().is_empty());
    parts.map(|(key, value)| (key.trim().to_owned(), value.to_owned())).ok_or("it takes KEY=VALUE")
}

impl Header {
    pub fn run(&self, reading: &Reading) -> Outcome {
        if !self.set.is_empty() {
            return self.edit(reading.open(&self.file)?);
        }
        if self.raw {
            return Ok(say_lines(
                &String::from_utf8_lossy(&reading.open(&self.file)?.cif().to_bytes())
                    .replace("\r\n", "\n")
                    .replace('\r', "\n"),
            )?);
        }
        let header = match self.array.is_none() && !is_standard_stream(&self.file) {
            true => reading.reader().read_header(&self.file)?,
            false => self.select(&reading.open(&self.file)?)?,
        };
        terminal::warn(&self.file, header.warnings());
        match &self.get {
            Some(key) => self.print_value(&header, key),
            None => self.print(&header),
        }
    }

    fn select(&self, document: &Document) -> cbf::Result<cbf::Header> {
        self.array.map_or_else(|| document.header(), |index| document.array(index)?.header())
    }

    fn warn(&self, message: impl std::fmt::Display) {
        complain("warning", format_args!("{}: {message}", self.file.display()));
    }

    fn print(&self, header: &cbf::Header) -> Outcome {
        let experiment = header.experiment();
        experiment.flags.iter().for_each(|flag| self.warn(flag));
        experiment
            .geometry_error
            .iter()
            .for_each(|error| self.warn(format_args!("no geometry: {error}")));
        if self.json {
            let mut object = experiment::to_json(&experiment);
            object["keywords"] = header.detector_header().entries().collect();
            return Ok(terminal::say_json(&object)?);
        }
        say(self.file.display())?;
        Ok(experiment::print_all(&experiment)?)
    }

    fn print_value(&self, header: &cbf::Header, key: &str) -> Outcome {
        let column = header
            .block()
            .column(key)
            .filter(|column| column.values().len() > 1 && self.array.is_none());
        let values: Vec<String> = match column {
            Some(column) => column.values().map(|value| value.text().into_owned()).collect(),
            None => header.get(key).into_iter().collect(),
        };
        if values.is_empty() {
            complain("error", format_args!("{}: the header has no {key}", self.file.display()));
            return Err(Failure::Reported);
        }
        match self.json {
            true => terminal::say_json(&json!({"key": key, "values": Value::from(values)}))?,
            false => say_lines(&(values.join("\n") + "\n"))?,
        }
        Ok(())
    }

    fn edit(&self, mut document: Document) -> Outcome {
        terminal::warn(&self.file, document.warnings());
        let output: &Path = self.output.as_ref().unwrap_or(&self.file);
        if self.json && is_standard_stream(output) {
            return Err(Failure::Usage(
                "--json and the file cannot both go to standard output".into(),
            ));
        }
        let before = self.select(&document).ok();
        for (key, value) in &self.set {
            let is_new = !key.starts_with('_')
                && before.as_ref().is_some_and(|header| header.get(key).is_none());
            document
                .set(self.array.unwrap_or(0), key, value)
                .map_err(|error| error.in_file(&self.file))?;
            if is_new && !DetectorHeader::knows(key) {
                self.warn(format_args!(
                    "{key} is not one of the detector's keywords, and gets a line of its own"
                ));
            }
        }
        let after = self.select(&document).ok();
        if let Some((before, after)) = before.as_ref().zip(after.as_ref()) {
            self.review(before, after);
        }

        let wrapping =
            if self.output.is_some() { Wrapping::of_path(output) } else { document.wrapping() };
        let writer = Writer::new().verbatim(true).wrapping(wrapping);
        match is_standard_stream(output) {
            true => writer.write_document_to(std::io::stdout().lock(), &document)?,
            false => writer.write_document(output, &document)?,
        };
        after.filter(|_| self.json).map_or(Ok(()), |header| self.print(&header))
    }

    /// Warns of an edit that may not do what was meant.
    fn review(&self, before: &cbf::Header, after: &cbf::Header) {
        let (old, new) = (before.experiment(), after.experiment());
        new.flags.iter().filter(|flag| !old.flags.contains(flag)).for_each(|flag| self.warn(flag));
        let alone = |header: &cbf::Header| {
            cbf::Experiment::from_detector_header(&header.detector_header(), &[])
        };
        let values = [&alone(before), &alone(after), &new].map(experiment::to_json);
        for (key, value) in values[1]
            .as_object()
            .into_iter()
            .flatten()
            .filter(|(_, value)| value.is_number() || value[0].is_number())
        {
            if *value != values[0][key] && *value != values[2][key] {
                self.warn(format_args!(
                    "{key} stays {}, since the imgCIF categories outrank the detector header",
                    values[2][key]
                ));
            }
        }
    }
}
