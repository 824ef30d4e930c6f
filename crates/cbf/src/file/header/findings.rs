//! Turns the flags on a header's values into warnings, with their positions in the file.

use super::contents;
use super::model::Header;
use crate::cif::{Block, Value};
use crate::experiment::Flag;
use crate::file::source::Source;
use crate::{DetectorHeader, Experiment, Warning, WarningKind};

/// Finds the offset of a flag's value in the file. `contents` is the value that holds the detector
/// header.
fn offset(flag: &Flag, contents: Option<&Value<'_>>) -> Option<usize> {
    let of_line = || {
        let (contents, line) = contents.zip(flag.line())?;
        let ascii_start = line.split(|letter: char| !letter.is_ascii()).next()?;
        Some(
            contents.offset()?
                + memchr::memmem::find(contents.raw(), ascii_start.as_bytes()).unwrap_or(0),
        )
    };
    flag.offset().or_else(of_line)
}

fn placed(warning: Warning, source: &Source, offset: Option<usize>) -> Warning {
    match offset.filter(|&offset| offset <= source.bytes.len()) {
        Some(offset) => warning.at(source.place(offset)),
        None => warning,
    }
}

/// Lists the numbers in a block's categories and detector headers that cannot be read.
pub(crate) fn unreadable_numbers<'b>(
    block: &'b Block<'_>,
    source: &'b Source,
) -> impl Iterator<Item = Warning> + 'b {
    let texts = contents::SPELLINGS
        .into_iter()
        .filter_map(|tag| block.column(tag))
        .flat_map(|column| column.values());
    let in_lines = texts.flat_map(|text| {
        let flags: Vec<_> =
            DetectorHeader::parse(&text.text()).unreadable_numbers().take(MAX_PER_HEADER).collect();
        flags.into_iter().map(move |flag| (offset(&flag, Some(text)), flag))
    });
    let in_categories = Flag::unreadable_numbers(block).map(|flag| (flag.offset(), flag));
    in_categories
        .chain(in_lines)
        .map(|(offset, flag)| WarningKind::Value.error(source.place(offset.unwrap_or(0)), flag))
}

/// The most flags that are listed for one header. That is more than the lines that a detector
/// writes.
const MAX_PER_HEADER: usize = 64;

impl Header {
    /// Adds the experiment's flags to the warnings, except those that are there already.
    pub(crate) fn add_flags(&mut self, source: &Source) {
        let (flags, error) =
            Experiment::review(self.block(), &self.detector_header(), &self.selection());
        let contents = contents::stated(self.block(), self.row).map(|(_, value)| value);
        let as_warning = |flag: &Flag| {
            placed(WarningKind::of_flag(flag).remark(flag), source, offset(flag, contents))
        };
        let mut found: Vec<_> = flags.iter().take(MAX_PER_HEADER).map(as_warning).collect();
        found.retain(|new| self.warnings.iter().all(|old| old.message() != new.message()));
        self.warnings.extend(found);
        self.warnings.extend(
            error.map(|error| WarningKind::Experiment.remark(format_args!("no geometry: {error}"))),
        );
    }
}
