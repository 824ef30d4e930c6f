//! The options for reading, which all the commands share.

use cbf::{Dictionary, Digest, FrameFile, Header, Limits, Markers, Reader, Sweep};
use clap::builder::{PossibleValuesParser, TypedValueParser};
use std::path::{Path, PathBuf};

#[derive(clap::Args, Clone)]
#[command(next_help_heading = "Reading", next_display_order = 100)]
pub struct ReadingArgs {
    /// What to do about Content-MD5 digests; `warn` and `skip` let you read damaged pixels
    #[arg(long, global = true, default_value = "verify", value_name = "HOW",
        value_parser = PossibleValuesParser::new(["verify", "warn", "skip"]).map(|name| Digest::from_name(&name).unwrap_or_default()))]
    digest: Digest,
    /// Treat every warning about an input as an error
    #[arg(long, global = true)]
    strict: bool,
    /// The greatest number of threads [default: one for each core]
    #[arg(long, global = true, value_name = "N")]
    threads: Option<usize>,
    /// The size limit for a decoded array, such as 500M or 8G [default: 2G]
    #[arg(long, global = true, value_name = "SIZE", value_parser = size)]
    array_limit: Option<u64>,
    /// The size limit for an unwrapped gzip or bzip2 file, a file in an archive, or a stream
    /// [default: 2G]
    #[arg(long, global = true, value_name = "SIZE", value_parser = size)]
    unwrapped_limit: Option<u64>,
    /// The size limit for the text outside a file's arrays [default: 32M]
    #[arg(long, global = true, value_name = "SIZE", value_parser = size)]
    header_limit: Option<u64>,
    /// The greatest number of gzip or bzip2 wrappers around one file [default: 4]
    #[arg(long, global = true, value_name = "N")]
    nesting_limit: Option<u32>,
    /// Also look in this folder for the files that an imgCIF description or an HDF5 master links to
    #[arg(long, global = true, value_name = "DIR")]
    external_root: Option<PathBuf>,
    /// Read this channel of HDF5 data that have one for each threshold, such as threshold_2
    #[arg(long, global = true, value_name = "NAME")]
    channel: Option<String>,
    /// Which values mark gaps and bad pixels, whatever the file says; with `none`, -1 and -2 are counts
    #[arg(long, global = true, value_name = "KIND",
        value_parser = PossibleValuesParser::new(["none", "pilatus", "eiger", "xds"]).map(|name| Markers::from_name(&name).unwrap_or(Markers::None)))]
    markers: Option<Markers>,
    #[arg(skip)]
    flags: bool,
    #[arg(skip)]
    dictionary: Option<Dictionary>,
}

fn size(text: &str) -> Result<u64, String> {
    let (digits, unit) = text
        .split_at(text.find(|character: char| !character.is_ascii_digit()).unwrap_or(text.len()));
    let unit = unit.trim().to_ascii_uppercase();
    let power = ["", "K", "M", "G", "T"]
        .iter()
        .position(|letter| *letter == unit.trim_end_matches('B').trim_end_matches('I'));
    let bytes = power.and_then(|power| digits.parse::<u64>().ok()?.checked_mul(1 << (10 * power)));
    bytes.ok_or_else(|| "a size is a whole number of bytes, or of K, M, G or T".into())
}

pub fn is_standard_stream(path: &Path) -> bool {
    path.as_os_str() == "-"
}

impl ReadingArgs {
    /// Returns options that report the experiment's flags as warnings, for a command that shows the
    /// experiment.
    pub fn with_flags(&self) -> Self {
        Self { flags: true, ..self.clone() }
    }

    /// Returns the options for a header template, which need not have the input's channel.
    pub fn without_channel(&self) -> Self {
        Self { channel: None, ..self.clone() }
    }

    pub fn with_dictionary(&self, dictionary: Option<Dictionary>) -> Self {
        Self { dictionary, ..self.clone() }
    }

    fn limits(&self) -> Limits {
        let mut limits = Limits::default();
        limits.array_bytes = self.array_limit.unwrap_or(limits.array_bytes);
        limits.unwrapped_bytes = self.unwrapped_limit.unwrap_or(limits.unwrapped_bytes);
        limits.header_bytes = self.header_limit.unwrap_or(limits.header_bytes);
        limits.nesting = self.nesting_limit.unwrap_or(limits.nesting);
        limits
    }

    pub fn reader(&self) -> Reader {
        let mut reader = Reader::new()
            .digest(self.digest)
            .strict(self.strict)
            .flags(self.flags)
            .threads(self.threads.unwrap_or(0))
            .limits(self.limits());
        if let Some(dictionary) = &self.dictionary {
            reader = reader.dictionary(dictionary);
        }
        if let Some(folder) = &self.external_root {
            reader = reader.external_root(folder);
        }
        if let Some(name) = &self.channel {
            reader = reader.channel(name);
        }
        if let Some(markers) = self.markers {
            reader = reader.markers(markers);
        }
        reader
    }

    pub fn open_any(&self, path: &Path) -> cbf::Result<FrameFile> {
        if is_standard_stream(path) {
            self.reader()
                .open_any_from(std::io::stdin().lock())
                .map_err(|error| error.in_file(path))
        } else {
            self.reader().open_any(path)
        }
    }

    /// Reads the header of a file's first frame.
    pub fn open_header(&self, path: &Path) -> cbf::Result<Header> {
        if is_standard_stream(path) {
            return Sweep::from(self.open_any(path)?).header(0);
        }
        self.reader().any_format(true).read_header(path)
    }
}
