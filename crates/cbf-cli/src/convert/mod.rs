mod arguments;
mod format;
mod many;
mod one;

pub use arguments::Convert;

use crate::inputs::is_set;
use crate::outcome::{Outcome, usage};
use crate::reading::{Reading, is_standard_stream};
use crate::tally::Tally;
use crate::terminal;
use arguments::{Picture, Storage};
use cbf::Compression;
use format::{Format, Kind};
use one::Conversion;
use std::io::IsTerminal;
use std::path::Path;

fn is_folder(output: &Path) -> bool {
    let has_slash = output
        .as_os_str()
        .as_encoded_bytes()
        .last()
        .is_some_and(|&last| std::path::is_separator(last.into()));
    !is_standard_stream(output) && (has_slash || output.is_dir())
}

impl Convert {
    pub fn run(&self, reading: &Reading) -> Outcome {
        let Some((output, inputs @ [first, ..])) = self.paths.split_last() else {
            return usage("convert takes an IN and an OUT");
        };
        let is_many = inputs.len() > 1 || is_set(first);
        let to_folder = is_folder(output)
            || (is_many && output.extension().is_none() && !is_standard_stream(output));
        let format = match (self.to, Format::of_path(output)) {
            (Some(format), _) => format,
            _ if to_folder || is_standard_stream(output) => Format::CBF,
            (None, Ok(format)) => format,
            (None, Err(reason)) => {
                return usage(format!("{}: {reason}, or give --to", output.display()));
            }
        };
        self.check(format, output)?;
        if let Some(picture) = inputs
            .iter()
            .find(|input| Format::of_path(input).is_ok_and(|format| format.kind == Kind::Png))
        {
            return usage(format!(
                "{}: a PNG is a picture without the counts, and cannot be converted",
                picture.display()
            ));
        }
        let conversion = Conversion::new(self, reading, format)?;
        if is_many || to_folder {
            return many::convert(&conversion, inputs, output, to_folder);
        }
        let mut warnings = Vec::new();
        let outcome = conversion.convert(first, None, output, &mut warnings);
        if self.json {
            let tally = Tally::new(1, Vec::new(), true);
            tally.record(0, first, &warnings, outcome.err().into_iter().collect());
            return tally.finish("converted", &[]);
        }
        terminal::warn(first, &warnings);
        Ok(outcome?)
    }

    /// Refuses options that would do nothing.
    fn check(&self, format: Format, output: &Path) -> Outcome {
        let is_binary = format.kind != Kind::Text || format.wrapping != cbf::Wrapping::None;
        let Storage { flat, uncorrelated_sections, compression, .. } = self.storage;
        if !matches!(format.kind, Kind::Cbf | Kind::Text) && self.storage != Storage::default() {
            usage("--compression, --encoding and their kin are for CBF and imgCIF output")
        } else if format.kind != Kind::Png && self.picture != Picture::default() {
            usage("--bin and --range are for PNG output")
        } else if (flat || uncorrelated_sections)
            && !compression.is_some_and(Compression::is_packed)
        {
            usage("--flat and --uncorrelated-sections need --compression packed or packed_v2")
        } else if is_standard_stream(output) && self.json {
            usage("--json and the file cannot both go to standard output")
        } else if is_standard_stream(output) && is_binary && std::io::stdout().is_terminal() {
            usage(
                "binary data are not written to a terminal; redirect the output, or give --to icf",
            )
        } else {
            Ok(())
        }
    }
}
