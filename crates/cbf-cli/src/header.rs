use crate::experiment;
use crate::outcome::{Failure, Outcome};
use crate::reading::{Reading, is_standard_stream};
use crate::terminal::{self, complain, say, say_lines};
use cbf::{DetectorHeader, Document, Experiment, Wrapping, Writer};
use serde_json::{Value, json};
use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};

/// Shows or edits the header, decoding no pixels
#[derive(clap::Args)]
#[command(after_help = "\
A KEY is a field of the JSON, such as distance_mm, a keyword of the detector header, such as
Wavelength, or a CIF tag, such as _diffrn.id. A field or a keyword is set wherever the file keeps it.
`_tag[2]` is the third row of a looped tag. A number with no unit is in the key's usual one.

Examples:
  cbf header frame.cbf
  cbf header frame.cbf --get Beam_xy
  cbf header frame.cbf --set 'Detector_distance=250 mm' --set 'Beam_xy=1231.5, 1263.5'
  cbf header frame.cbf --set beam_center_px=1231.5,1263.5
  cbf header scan.cif --frame 20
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
    /// The frame whose header is meant, from 1; it need not have an array
    #[arg(long, value_name = "N", conflicts_with = "array")]
    frame: Option<NonZeroUsize>,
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
        let reading = &if self.get.is_some() { reading.clone() } else { reading.with_flags() };
        let header = match !self.is_selective() && !is_standard_stream(&self.file) {
            true => reading.reader().read_header(&self.file)?,
            false => self.select(&reading.open(&self.file)?)?,
        };
        terminal::warn(&self.file, header.warnings());
        match &self.get {
            Some(key) => self.print_value(&header, key),
            None => self.print(&header),
        }
    }

    fn is_selective(&self) -> bool {
        self.array.is_some() || self.frame.is_some()
    }

    fn select(&self, document: &Document) -> cbf::Result<cbf::Header> {
        match (self.array, self.frame) {
            (Some(index), _) => document.array(index)?.header(),
            (None, Some(number)) => document.frame(number.get() - 1),
            (None, None) => document.header(),
        }
    }

    fn warn(&self, message: impl std::fmt::Display) {
        complain("warning", format_args!("{}: {message}", self.file.display()));
    }

    fn print(&self, header: &cbf::Header) -> Outcome {
        let experiment = header.experiment();
        if self.json {
            let mut object = experiment::to_json(&experiment);
            object["keywords"] = header.detector_header().entries().collect();
            object["scans"] = header.scans().iter().map(experiment::scan_json).collect();
            return Ok(terminal::say_json(&object)?);
        }
        say(self.file.display())?;
        Ok(experiment::print_all(&experiment)?)
    }

    fn print_value(&self, header: &cbf::Header, key: &str) -> Outcome {
        let column = header
            .block()
            .column(key)
            .filter(|column| column.values().len() > 1 && !self.is_selective());
        let values: Vec<String> = match column {
            Some(column) => column.values().map(|value| value.text().into_owned()).collect(),
            None => header
                .get(key)
                .or_else(|| experiment::json_text(&header.experiment(), key))
                .into_iter()
                .collect(),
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
        for (key, value) in &self.set {
            self.assign(&mut document, key, value).map_err(|error| error.in_file(&self.file))?;
        }
        let after = self.select(&document).ok();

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
    fn assign(&self, document: &mut Document, key: &str, value: &str) -> cbf::Result<()> {
        let before = self.select(document).ok();
        let notes = match self.frame {
            Some(number) => document.edit_frame(number.get() - 1, key, value)?,
            None => document.edit(self.array.unwrap_or(0), key, value)?,
        };
        terminal::warn(&self.file, &notes);
        let Some((before, after)) =
            before.zip(self.select(document).ok()).filter(|_| notes.is_empty())
        else {
            return Ok(());
        };
        let is_known =
            key.starts_with('_') || DetectorHeader::knows(key) || Experiment::has_field(key);
        if !is_known && before.get(key).is_none() {
            self.warn(format_args!(
                "{key} is not one of the detector's keywords, and gets a line of its own"
            ));
        }
        let (old, new) = (before.experiment(), after.experiment());
        new.flags.iter().filter(|flag| !old.flags.contains(flag)).for_each(|flag| self.warn(flag));
        if let Some(error) =
            new.geometry_error.filter(|error| Some(error) != old.geometry_error.as_ref())
        {
            self.warn(format_args!("no geometry: {error}"));
        }
        Ok(())
    }
}
