//! The options that say what is made of a frame, which `convert` and `merge` share.

use crate::outcome::{Outcome, usage};
use crate::outputs::refuse_terminal;
use crate::reading::Reading;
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
pub struct Form {
    /// The format, where OUT has no extension to say it [default: cbf]
    #[arg(long, value_name = "EXTENSION", value_parser = |text: &str| FileType::from_extension(text).ok_or(EXTENSIONS))]
    to: Option<FileType>,
    /// Convert the elements to this type; it is an error if a value would change
    #[arg(long = "type", value_name = "T", value_parser = choice(&ElementType::ALL[..10], ElementType::name))]
    element_type: Option<ElementType>,
    /// With --type, take the nearest values
    #[arg(long, requires = "element_type")]
    clamp: bool,
    /// Keep these columns and rows, from 0 with the ends excluded; the geometry moves with them
    #[arg(long, value_name = "F0:F1,S0:S1", value_parser = region)]
    crop: Option<Region>,
    /// Give the first frame this file's header; its angle and time move on for each later one
    #[arg(long, value_name = "FILE")]
    template: Option<PathBuf>,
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
    /// Use a logarithmic scale, on which strong spots differ too
    #[arg(long)]
    log: bool,
    /// Draw resolution rings: four round ones, or those given in angstroms as --rings=3.9,2.25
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

fn range(text: &str) -> Result<[f64; 2], &'static str> {
    let number = |text: &str| text.trim().parse::<f64>().ok().filter(|number| number.is_finite());
    let ends =
        text.split_once(',').and_then(|(white, black)| Some([number(white)?, number(black)?]));
    ends.filter(|[white, black]| white != black)
        .ok_or("it takes two different numbers, such as 0,20")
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
    region.ok_or("it takes the columns and then the rows, such as 100:200,0:50")
}

impl Form {
    /// It fails if the options do not suit that type. `prints_json` says whether standard output is taken.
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

    pub fn conversion(&self, file_type: FileType, reading: &Reading) -> Outcome<Conversion> {
        let (style, overlay) = self.picture.drawing();
        let conversion =
            Conversion::to(file_type).writer(self.storage.writer()).picture(style, overlay);
        let retype = self.element_type.map(|to| Retype::to(to).clamp(self.clamp));
        let conversion = retype.into_iter().fold(conversion, Conversion::retype);
        let conversion = self.crop.iter().cloned().fold(conversion, Conversion::crop);
        let template = self.template.as_ref().map(|path| reading.open_header(path)).transpose()?;
        Ok(template.into_iter().fold(conversion, Conversion::template))
    }

    pub fn spare_template(&self, target: Target) -> Target {
        self.template.iter().fold(target, |target, template| target.sparing(template))
    }

    /// Refuses options that would do nothing.
    fn check(&self, file_type: FileType, target: &Target, prints_json: bool) -> Outcome {
        let format = file_type.format();
        let is_binary = format != Format::ImgCif || file_type.wrapping() != Wrapping::None;
        let Storage { flat, uncorrelated_sections, compression, .. } = self.storage;
        if !format.is_cif() && self.storage != Storage::default() {
            usage("--compression, --encoding and their kin are for CBF and imgCIF output")
        } else if format != Format::Png && self.picture != Picture::default() {
            usage("--bin, --range, --log, --rings and --beam-center are for PNG output")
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

impl Picture {
    fn drawing(&self) -> (Style, Overlay) {
        let mut style = Style::default();
        (style.binning, style.range, style.is_logarithmic) =
            (self.bin.unwrap_or(1) as usize, self.range, self.log);
        let overlay = Overlay::default().beam_center(self.beam_center);
        (style, self.rings.iter().cloned().fold(overlay, Overlay::rings))
    }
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
