use crate::inputs::{Choice, is_set};
use crate::outcome::Outcome;
use crate::outputs::Care;
use crate::reading::Reading;
use crate::wildcards;
use cbf::Sweep;
use std::num::NonZeroUsize;
use std::path::PathBuf;

/// Shows, tabulates or edits headers, decoding no pixels
#[derive(clap::Args)]
#[command(after_help = "\
A KEY is a field of the JSON, such as distance_mm, a keyword of the detector header, such as
Wavelength, or a CIF tag, such as _diffrn.id. A field or a keyword is set wherever the file keeps it.
`_tag[2]` is the third row of a looped tag. A number with no unit is in the key's usual one.

Many frames give a table, with a row for each. --set tries its edits on all before it changes any.

Examples:
  cbf header frame.cbf
  cbf header frame.cbf --get Beam_xy
  cbf header frame.cbf --set 'Detector_distance=250 mm' --set 'Beam_xy=1231.5, 1263.5'
  cbf header frame.cbf --set beam_center_px=1231.5,1263.5
  cbf header scan.cif --frame 20
  cbf header frame.cbf --set _diffrn.id=run7 --output copy.cbf
  cbf header data/ --get start_angle_deg --get Flux --csv
  cbf header data/ --set beam_center_px=1231.5,1263.5")]
pub struct HeaderCommand {
    /// Files, a folder or a template
    #[arg(required = true, value_name = "PATH")]
    pub(super) paths: Vec<PathBuf>,
    /// Print this value, or with many frames this column; of a looped tag, a line for each row
    #[arg(long, value_name = "KEY", conflicts_with_all = ["set", "raw"])]
    pub(super) get: Vec<String>,
    /// Change a value, in place unless there is --output; nothing else in the file changes
    #[arg(long, value_name = "KEY=VALUE", value_parser = assignment)]
    pub(super) set: Vec<(String, String)>,
    /// Write the edited file here; many go to a folder or a template
    #[arg(short, long, value_name = "PATH", requires = "set")]
    pub(super) output: Option<PathBuf>,
    /// The array or page of each file whose header is meant, from 0
    #[arg(long, value_name = "N")]
    pub(super) array: Option<usize>,
    /// The frame of each file whose header is meant, from 1; it need not have an array
    #[arg(long, value_name = "N", conflicts_with = "array")]
    pub(super) frame: Option<NonZeroUsize>,
    #[command(flatten)]
    choice: Choice,
    /// Print the CIF text, with `?` for the data
    #[arg(long, conflicts_with_all = ["set", "json"])]
    pub(super) raw: bool,
    /// Print a JSON object, or for many frames a list of them
    #[arg(long)]
    pub(super) json: bool,
    /// Print a table as comma-separated values
    #[arg(long, conflicts_with_all = ["set", "json", "raw"])]
    pub(super) csv: bool,
    #[command(flatten)]
    pub(super) care: Care,
}

fn assignment(text: &str) -> Result<(String, String), &'static str> {
    let parts = text.split_once('=').filter(|(key, _)| !key.trim().is_empty());
    parts.map(|(key, value)| (key.trim().to_owned(), value.to_owned())).ok_or("it takes KEY=VALUE")
}

impl HeaderCommand {
    pub fn expanded(self) -> Self {
        Self { paths: wildcards::expand(&self.paths), ..self }
    }

    pub(super) fn is_one_file(&self) -> bool {
        self.paths.len() == 1 && !is_set(&self.paths[0]) && self.choice.frames.is_none()
    }

    pub(super) fn sweep(&self, reading: &Reading) -> Outcome<Sweep> {
        self.choice.sweep(&self.paths, reading)
    }
}
