//! The arguments of `cbf header`.

use crate::inputs::{FrameArgs, is_set};
use crate::outcome::Outcome;
use crate::output_args::assignment;
use crate::outputs::OverwriteArgs;
use crate::reading::ReadingArgs;
use crate::wildcards;
use cbf::Sweep;
use std::num::NonZeroUsize;
use std::path::PathBuf;

/// Shows, tabulates or edits headers, without decoding any pixels
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  cbf header frame.cbf
  cbf header frame.cbf --get Beam_xy
  cbf header frame.cbf --set 'Detector_distance=250 mm' --set 'Beam_xy=1231.5, 1263.5'
  cbf header frame.cbf --set beam_center_px=1231.5,1263.5
  cbf header scan.cif --frame 20
  cbf header frame.cbf --set _diffrn.id=run7 --output copy.cbf
  cbf header data/ --get start_angle_deg --get Flux --csv
  cbf header data/ --set beam_center_px=1231.5,1263.5

A KEY is one of four things:
  - a field of the experiment, as --json names it, such as distance_mm;
  - a keyword of the miniCBF header, such as Wavelength;
  - a CIF tag, such as _diffrn.id, or '_tag[2]' for the third row of a looped tag;
  - for --get, the path of an HDF5 dataset, such as /entry/instrument/i0/data.
Setting a field or a keyword changes the value wherever the file keeps it. A number without a unit
is in the key's usual unit.

Many frames are shown as a table, with one row for each. With many files, --set tries the edits on
all of them before it changes any.")]
pub struct HeaderCommand {
    /// Files, a folder or a name template
    #[arg(required = true, value_name = "PATH")]
    pub(super) paths: Vec<PathBuf>,
    /// Print this value, or this column for many frames; a looped tag prints one line for each row
    #[arg(long, value_name = "KEY", conflicts_with_all = ["set", "raw"])]
    pub(super) get: Vec<String>,
    /// Change a value, in place unless --output is given; nothing else in the file changes
    #[arg(long, value_name = "KEY=VALUE", value_parser = assignment)]
    pub(super) set: Vec<(String, String)>,
    /// Write the edited file here; for many files, name a folder or a name template
    #[arg(short, long, value_name = "PATH", requires = "set")]
    pub(super) output: Option<PathBuf>,
    /// Use the header of this array or page of each file, counted from 0
    #[arg(long, value_name = "N")]
    pub(super) array: Option<usize>,
    /// Use the header of this frame of each file, counted from 1; the frame need not have an array
    #[arg(long, value_name = "N", conflicts_with = "array")]
    pub(super) frame: Option<NonZeroUsize>,
    #[command(flatten)]
    selection: FrameArgs,
    /// Print the CIF text, with `?` in place of the pixels
    #[arg(long, conflicts_with_all = ["set", "json"])]
    pub(super) raw: bool,
    /// Print a JSON object, or a list of objects for many frames
    #[arg(long)]
    pub(super) json: bool,
    /// Print the table as comma-separated values
    #[arg(long, conflicts_with_all = ["set", "json", "raw"])]
    pub(super) csv: bool,
    #[command(flatten)]
    pub(super) overwrite: OverwriteArgs,
}

impl HeaderCommand {
    pub fn expanded(self) -> Self {
        Self { paths: wildcards::expand(&self.paths), ..self }
    }

    pub(super) fn is_one_file(&self) -> bool {
        self.paths.len() == 1 && !is_set(&self.paths[0]) && self.selection.frames.is_none()
    }

    pub(super) fn sweep(&self, reading: &ReadingArgs) -> Outcome<Sweep> {
        self.selection.sweep(&self.paths, reading)
    }
}
