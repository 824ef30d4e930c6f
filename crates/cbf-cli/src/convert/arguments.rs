use super::format::Format;
use cbf::{Compression, ElementType, Encoding, WordOrder, Writer};
use clap::builder::{PossibleValuesParser, TypedValueParser};
use std::path::PathBuf;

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
    pub(super) paths: Vec<PathBuf>,
    /// Take only this array, from 0 in file order
    #[arg(long, value_name = "N")]
    pub(super) array: Option<usize>,
    /// The format, where OUT has no extension to say it [default: cbf]
    #[arg(long, value_name = "EXTENSION", value_parser = Format::from_extension)]
    pub(super) to: Option<Format>,
    /// Convert the elements to this type; it is an error if a value would change
    #[arg(long = "type", value_name = "T", value_parser = choice(&ElementType::ALL[..10], ElementType::name))]
    pub(super) element_type: Option<ElementType>,
    /// With --type, take the nearest values
    #[arg(long, requires = "element_type")]
    pub(super) clamp: bool,
    /// Leave bad frames out of a stack, which otherwise is not written
    #[arg(long)]
    pub(super) skip_bad: bool,
    /// Print the summary and each problem as JSON
    #[arg(long)]
    pub(super) json: bool,
    #[command(flatten)]
    pub(super) storage: Storage,
    #[command(flatten)]
    pub(super) picture: Picture,
}

#[derive(clap::Args, Default, PartialEq)]
#[command(next_help_heading = "CBF and imgCIF output")]
pub(super) struct Storage {
    /// The compression [default: as it is, or byte_offset]
    #[arg(long, value_name = "C", value_parser = choice(Compression::ALL, Compression::name))]
    pub(super) compression: Option<Compression>,
    /// The transfer encoding [default: binary for .cbf, base64 for .icf and .cif]
    #[arg(long, value_name = "E", value_parser = choice(Encoding::ALL, Encoding::name))]
    pub(super) encoding: Option<Encoding>,
    /// For packed: predict each element from the one before it alone
    #[arg(long)]
    pub(super) flat: bool,
    /// For packed: do not predict from the previous section
    #[arg(long)]
    pub(super) uncorrelated_sections: bool,
    /// For base8, base10 and base16: use the specification's arrows, which CBFlib misreads
    #[arg(long)]
    pub(super) specification_order: bool,
    /// Write no Content-MD5
    #[arg(long)]
    pub(super) no_digest: bool,
    /// Give the image this file's header
    #[arg(long, value_name = "FILE")]
    pub(super) template: Option<PathBuf>,
}

#[derive(clap::Args, Default, PartialEq)]
#[command(next_help_heading = "PNG output")]
pub(super) struct Picture {
    /// Make one dot of N x N pixels; it shows the greatest, so spots survive
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..))]
    pub(super) bin: Option<u32>,
    /// The values that are white and black [default: from the valid pixels]
    #[arg(long, value_name = "WHITE,BLACK", value_parser = range, allow_hyphen_values = true)]
    pub(super) range: Option<[f64; 2]>,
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
    pub(super) fn writer(&self) -> Writer {
        let mut writer = Writer::new().digest(!self.no_digest);
        writer = self.compression.into_iter().fold(writer, Writer::compression);
        writer = self.encoding.into_iter().fold(writer, Writer::encoding);
        if self.flat || self.uncorrelated_sections {
            writer = writer.flat(self.flat).uncorrelated_sections(self.uncorrelated_sections);
        }
        if self.specification_order { writer.word_order(WordOrder::Specification) } else { writer }
    }
}
