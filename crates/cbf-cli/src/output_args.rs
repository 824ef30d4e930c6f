//! The options that `convert` and `merge` share, which say how each output is written.

use crate::outcome::{Outcome, usage};
use crate::outputs::refuse_terminal;
use crate::reading::ReadingArgs;
use cbf::formats::png::{Overlay, Style};
use cbf::jobs::{Conversion, Target};
use cbf::{
    Compression, ElementType, Encoding, FileType, Format, Region, Retype, WordOrder, Wrapping,
    Writer,
};
use clap::builder::{PossibleValuesParser, TypedValueParser};
use std::path::{Path, PathBuf};

const EXTENSIONS: &str =
    "the extension must be cbf, icf or cif (each also with .gz or .bz2), nxs, h5, npy, tif or png";

#[derive(clap::Args)]
pub struct OutputArgs {
    /// The output format, if OUT has no extension [default: cbf]
    #[arg(long, value_name = "EXTENSION", value_parser = |text: &str| FileType::from_extension(text).ok_or(EXTENSIONS))]
    to: Option<FileType>,
    /// Convert the pixels to this type; it is an error if a value would change
    #[arg(long = "type", value_name = "T", value_parser = choice(&ElementType::ALL[..10], ElementType::name))]
    element_type: Option<ElementType>,
    /// With --type, use the nearest value that fits instead of failing
    #[arg(long, requires = "element_type")]
    clamp: bool,
    /// Keep only these columns (F) and rows (S), counted from 0 with the ends excluded; the
    /// geometry is adjusted
    #[arg(long, value_name = "F0:F1,S0:S1", value_parser = region)]
    crop: Option<Region>,
    /// Use this file's header for the first frame; the angle and the time advance for each later
    /// frame
    #[arg(long, value_name = "FILE")]
    template: Option<PathBuf>,
    /// Correct a value in every output, such as distance_mm=250 or rotation_axis=0,1,0; a start
    /// angle is the first frame's
    #[arg(long, value_name = "KEY=VALUE", value_parser = assignment)]
    set: Vec<(String, String)>,
    #[command(flatten)]
    storage: StorageArgs,
    #[command(flatten)]
    picture: PictureArgs,
}

#[derive(clap::Args, Default, PartialEq)]
#[command(next_help_heading = "CBF and imgCIF output")]
struct StorageArgs {
    /// The compression [default: that of the input, or byte_offset]
    #[arg(long, value_name = "C", value_parser = choice(Compression::ALL, Compression::name))]
    compression: Option<Compression>,
    /// The transfer encoding [default: binary for .cbf, base64 for .icf and .cif]
    #[arg(long, value_name = "E", value_parser = choice(Encoding::ALL, Encoding::name))]
    encoding: Option<Encoding>,
    /// For packed compression: predict each pixel only from the one before it
    #[arg(long)]
    flat: bool,
    /// For packed compression: do not predict from the previous section of a 3-D array
    #[arg(long)]
    uncorrelated_sections: bool,
    /// For base8, base10 and base16: mark the byte order as the specification does, which CBFlib
    /// misreads
    #[arg(long)]
    specification_order: bool,
    /// Write no Content-MD5 digest
    #[arg(long)]
    no_digest: bool,
}

#[derive(clap::Args, Default, PartialEq)]
#[command(next_help_heading = "PNG output")]
struct PictureArgs {
    /// Draw one dot for each N x N pixels; it shows their maximum, so that spots stay visible
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..))]
    bin: Option<u32>,
    /// The counts that are drawn white and black [default: chosen from the valid pixels]
    #[arg(long, value_name = "WHITE,BLACK", value_parser = range, allow_hyphen_values = true)]
    range: Option<[f64; 2]>,
    /// Use a logarithmic scale, so that strong spots can be told apart
    #[arg(long)]
    log: bool,
    /// Draw resolution rings: four at round values, or those given in angstroms, as in
    /// --rings=3.9,2.25
    #[arg(long, value_name = "D,...", num_args = 0..=1, require_equals = true, value_delimiter = ',', value_parser = resolution)]
    rings: Option<Vec<f64>>,
    /// Mark the beam centre
    #[arg(long, alias = "beam-centre", alias = "beam")]
    beam_center: bool,
}

pub fn choice<T: Copy + Send + Sync>(
    all: &'static [T],
    name: fn(T) -> &'static str,
) -> impl TypedValueParser<Value = T> {
    let named = move |chosen: String| {
        all.iter().copied().find(|&known| name(known) == chosen).ok_or("there is no such choice")
    };
    PossibleValuesParser::new(all.iter().copied().map(name)).try_map(named)
}

pub fn assignment(text: &str) -> Result<(String, String), &'static str> {
    let parts = text.split_once('=').filter(|(key, _)| !key.trim().is_empty());
    parts.map(|(key, value)| (key.trim().to_owned(), value.to_owned())).ok_or("expected KEY=VALUE")
}

fn range(text: &str) -> Result<[f64; 2], &'static str> {
    let number = |text: &str| text.trim().parse::<f64>().ok().filter(|number| number.is_finite());
    let ends =
        text.split_once(',').and_then(|(white, black)| Some([number(white)?, number(black)?]));
    ends.filter(|[white, black]| white != black)
        .ok_or("expected two different numbers, such as 0,20")
}

fn resolution(text: &str) -> Result<f64, &'static str> {
    let number = text.trim().parse::<f64>().ok();
    number
        .filter(|number| number.is_finite() && *number > 0.0)
        .ok_or("a resolution is a positive number")
}

fn region(text: &str) -> Result<Region, &'static str> {
    let span = |text: &str| {
        let (start, end) = text.split_once(':')?;
        Some(start.trim().parse().ok()?..end.trim().parse().ok()?)
            .filter(|span| span.start < span.end)
    };
    let region =
        text.split_once(',').and_then(|(fast, slow)| Some(Region::new(span(fast)?, span(slow)?)));
    region.ok_or("expected the columns and then the rows, such as 100:200,0:50")
}

impl OutputArgs {
    /// Returns the type of the outputs, and fails if the options do not suit it. `prints_json` says
    /// whether standard output is taken.
    pub fn file_type(
        &self,
        output: &Path,
        target: &Target,
        prints_json: bool,
    ) -> Outcome<FileType> {
        let is_nameless = target.is_folder() || target.is_standard_output();
        let named = if is_nameless { Some(FileType::CBF) } else { FileType::of_path(output) };
        let Some(file_type) = self.to.or(named) else {
            return usage(format!("{}: {EXTENSIONS}, or give --to", output.display()));
        };
        self.check(file_type, target, prints_json).map(|()| file_type)
    }

    pub fn conversion(&self, file_type: FileType, reading: &ReadingArgs) -> Outcome<Conversion> {
        let (style, overlay) = self.picture.drawing();
        let mut conversion =
            Conversion::to(file_type).writer(self.storage.writer()).picture(style, overlay);
        if let Some(element_type) = self.element_type {
            conversion = conversion.retype(Retype::to(element_type).clamp(self.clamp));
        }
        if let Some(region) = &self.crop {
            conversion = conversion.crop(region.clone());
        }
        if let Some(path) = &self.template {
            conversion = conversion.template(reading.without_channel().open_header(path)?);
        }
        for (key, value) in &self.set {
            conversion = conversion.set(key, value);
        }
        Ok(conversion)
    }

    /// Protects the file that the header template comes from against being replaced.
    pub fn spare_template(&self, target: Target) -> Target {
        match &self.template {
            Some(template) => target.sparing(template),
            None => target,
        }
    }

    /// Refuses options that would have no effect.
    fn check(&self, file_type: FileType, target: &Target, prints_json: bool) -> Outcome {
        let format = file_type.format();
        let is_binary = format != Format::ImgCif || file_type.wrapping() != Wrapping::None;
        let StorageArgs { flat, uncorrelated_sections, compression, .. } = self.storage;
        if !format.is_cif() && self.storage != StorageArgs::default() {
            usage("--compression, --encoding and the related options are for CBF and imgCIF output")
        } else if format != Format::Png && self.picture != PictureArgs::default() {
            usage("--bin, --range, --log, --rings and --beam-center are for PNG output")
        } else if format == Format::Npy && !self.set.is_empty() {
            usage("--set corrects a header, and a .npy file has none")
        } else if (flat || uncorrelated_sections)
            && !compression.is_some_and(Compression::is_packed)
        {
            usage("--flat and --uncorrelated-sections need --compression packed or packed_v2")
        } else if target.is_standard_output() && prints_json {
            usage("--json and the file cannot both go to standard output")
        } else if target.is_standard_output() && is_binary {
            refuse_terminal("give --to icf")
        } else {
            Ok(())
        }
    }
}

impl PictureArgs {
    fn drawing(&self) -> (Style, Overlay) {
        let mut style = Style::default();
        style.binning = self.bin.unwrap_or(1) as usize;
        style.range = self.range;
        style.is_logarithmic = self.log;
        let mut overlay = Overlay::default().beam_center(self.beam_center);
        if let Some(rings) = &self.rings {
            overlay = overlay.rings(rings.clone());
        }
        (style, overlay)
    }
}

impl StorageArgs {
    fn writer(&self) -> Writer {
        let mut writer = Writer::new().digest(!self.no_digest);
        if let Some(compression) = self.compression {
            writer = writer.compression(compression);
        }
        if let Some(encoding) = self.encoding {
            writer = writer.encoding(encoding);
        }
        if self.flat || self.uncorrelated_sections {
            writer = writer.flat(self.flat).uncorrelated_sections(self.uncorrelated_sections);
        }
        if self.specification_order { writer.word_order(WordOrder::Specification) } else { writer }
    }
}
