mod format;
mod many;
mod one;

use crate::inputs::is_set;
use crate::reading::{Reading, is_standard_stream};
use crate::tally::Tally;
use crate::{Failure, Outcome, terminal};
use cbf::{Compression, ElementType, Encoding, WordOrder, Writer};
use clap::builder::{PossibleValuesParser, TypedValueParser};
use format::{Format, Kind};
use one::Conversion;
use std::io::IsTerminal;
use std::path::{Path, PathBuf};

/// Converts among CBF, imgCIF, NumPy and TIFF files, or draws a PNG
#[derive(clap::Args)]
#[command(
    override_usage = "cbf convert [OPTIONS] <IN>... <OUT>",
    after_help = "\
OUT's extension sets the format: .cbf, .icf or .cif (each also with .gz or .bz2), .npy, .tif or .png.
With no --array, CBF to CBF keeps every array and the whole header. What is written complies with
the specification, and an existing file is replaced only whole.

IN may be several files, a folder or a template. OUT is then a folder, a template, or one .npy stack.

Examples:
  cbf convert frame.cbf frame.png --bin 2
  cbf convert frame.cbf small.cbf --compression packed_v2
  cbf convert frame.tif frame.cbf --template other.cbf
  cbf convert data/ archive/ --to cbf.bz2
  cbf convert 'data/run_####.cbf' stack.npy
  gzip -dc frame.cbf.gz | cbf convert - - --to npy > frame.npy"
)]
pub struct Convert {
    /// What to read, and last where to write
    #[arg(required = true, num_args = 1.., value_name = "PATH")]
    paths: Vec<PathBuf>,
    /// Take only this array, from 0 in file order
    #[arg(long, value_name = "N")]
    array: Option<usize>,
    /// The format, where OUT has no extension to say it [default: cbf]
    #[arg(long, value_name = "EXTENSION", value_parser = Format::from_extension)]
    to: Option<Format>,
    /// Convert the elements to this type; it is an error if a value would change
    #[arg(long = "type", value_name = "T", value_parser = choice(&ElementType::ALL[..10], ElementType::name))]
    element_type: Option<ElementType>,
    /// With --type, take the nearest values
    #[arg(long, requires = "element_type")]
    clamp: bool,
    /// Leave bad frames out of a stack, which otherwise is not written
    #[arg(long)]
    skip_bad: bool,
    /// Print the summary and each problem as JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    storage: Storage,
    #[command(flatten)]
    picture: Picture,
}

#[derive(clap::Args, Default, PartialEq)]
#[command(next_help_heading = "CBF and imgCIF output")]
struct Storage {
    /// The compression [default: as it is, or byte_offset]
    #[arg(long, value_name = "C", value_parser = choice(Compression::ALL, Compression::name))]
    compression: Option<Compression>,
    /// The transfer encoding [default: binary for .cbf, base64 for .icf and .cif]
    #[arg(long, value_name = "E", value_parser = choice(Encoding::ALL, Encoding::name))]
    encoding: Option<Encoding>,
    /// For packed: predict each element from the one before it alone
    #[arg(long)]
    flat: bool,
    /// For packed: do not predict from the previous section
    #[arg(long)]
    uncorrelated_sections: bool,
    /// For base8, base10 and base16: use the specification's arrows, which CBFlib misreads
    #[arg(long)]
    specification_order: bool,
    /// Write no Content-MD5
    #[arg(long)]
    no_digest: bool,
    /// Give the image this file's header
    #[arg(long, value_name = "FILE")]
    template: Option<PathBuf>,
}

#[derive(clap::Args, Default, PartialEq)]
#[command(next_help_heading = "PNG output")]
struct Picture {
    /// Make one dot of N x N pixels; it shows the greatest, so spots survive
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..))]
    bin: Option<u32>,
    /// The values that are white and black [default: from the valid pixels]
    #[arg(long, value_name = "WHITE,BLACK", value_parser = range, allow_hyphen_values = true)]
    range: Option<[f64; 2]>,
}

fn choice<T: Copy + Send + Sync>(
    all: &'static [T],
    name: fn(T) -> &'static str,
) -> impl TypedValueParser<Value = T> {
    let named = move |chosen: String| {
        all.iter().copied().find(|&known| name(known) == chosen).ok_or("there is no such choice")
    };
    PossibleValuesParser::new(all.iter().copied().map(name)).try_map(named)
}

fn range(text: &str) -> Result<[f64; 2], &'static str> {
    let number = |text: &str| text.trim().parse::<f64>().ok().filter(|number| number.is_finite());
    let ends =
        text.split_once(',').and_then(|(white, black)| Some([number(white)?, number(black)?]));
    ends.filter(|[white, black]| white != black)
        .ok_or("it takes two different numbers, such as 0,20")
}

impl Storage {
    fn writer(&self) -> Writer {
        let mut writer = Writer::new().digest(!self.no_digest);
        writer = self.compression.into_iter().fold(writer, Writer::compression);
        writer = self.encoding.into_iter().fold(writer, Writer::encoding);
        if self.flat || self.uncorrelated_sections {
            writer = writer.flat(self.flat).uncorrelated_sections(self.uncorrelated_sections);
        }
        if self.specification_order { writer.word_order(WordOrder::Specification) } else { writer }
    }
}

fn usage<T>(message: impl Into<String>) -> Outcome<T> {
    Err(Failure::Usage(message.into()))
}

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
