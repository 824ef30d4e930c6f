//! Reads and edits the header of one array or frame, inside its document.

use super::contents::{self, CONTENTS, CONVENTION};
use super::tags::{self, looped_category, set_value};
use crate::cif::{self, Quoting};
use crate::experiment::{self, NumberKind, PixelRule, PixelState, Selection};
use crate::{DetectorHeader, Experiment, Result, Warning, WarningKind};
use std::borrow::Cow;

#[derive(Clone, Debug, Default)]
pub(crate) struct HeaderTarget {
    pub(crate) block: usize,
    /// The array's row of `_array_data`.
    pub(crate) row: usize,
    /// What is known without the CIF text: the array's ids and shape, or the frame's index.
    pub(crate) known: Selection,
}

impl HeaderTarget {
    pub(crate) fn selection(&self, cif: &cif::Document<'_>) -> Selection {
        let (block, mut selection) = (&cif.blocks()[self.block], self.known.clone());
        let row = block.table("array_data").row(self.row);
        selection.variant =
            row.and_then(|row| Some(row.get("variant")?.known_text()?.into_owned()));
        let header_block = &cif.blocks()[contents::header_block(cif, self.block)];
        let convention =
            contents::convention(block, self.row).or_else(|| contents::convention(header_block, 0));
        // This crate's writer puts its own first line above one that does not comply, such as
        // XDS's. So two lines are read.
        let magic = cif.leading_comments().take(2).filter(|line| line.starts_with("###"));
        let names = convention.map(Cow::from).into_iter().chain(magic);
        let shortened: Vec<String> = names.map(|name| name.chars().take(200).collect()).collect();
        selection.producer = Some(shortened.join(" "));
        selection
    }

    fn detector_header(&self, cif: &cif::Document<'_>, header_block: usize) -> DetectorHeader {
        match contents::stated(&cif.blocks()[header_block], self.row) {
            Some((_, text)) => DetectorHeader::parse(&text.text()),
            None if header_block == 0 => contents::commented(cif),
            None => DetectorHeader::new(),
        }
    }

    /// Implements [`Header::get`](super::Header::get), without needing a copy of the block.
    pub(crate) fn get(&self, cif: &cif::Document<'_>, key: &str) -> Option<String> {
        if key.starts_with('_') {
            return Some(self.value(cif, key)?.text().into_owned());
        }
        let lines = self.detector_header(cif, contents::header_block(cif, self.block));
        let block = &cif.blocks()[self.block];
        text_of(key, &lines, || Experiment::read(block, &lines, &self.selection(cif)))
    }

    /// Implements [`Header::value`](super::Header::value).
    pub(super) fn value<'c>(
        &self,
        cif: &'c cif::Document<'_>,
        tag: &str,
    ) -> Option<&'c cif::Value<'c>> {
        let block = &cif.blocks()[self.block];
        let own = looped_category(block, tag)
            .and_then(|category| self.selection(cif).rows(block, category));
        match own {
            Some(rows) => block.column(tag)?.get(*rows.first()?),
            None => tags::value(block, self.row, tag),
        }
    }

    /// Implements [`Header::edit`](super::Header::edit).
    pub(crate) fn edit(
        &self,
        cif: &mut cif::Document<'_>,
        key: &str,
        text: &str,
    ) -> Result<Vec<Warning>> {
        if key.starts_with('_') {
            return self.edit_tag(cif, key, text);
        }
        let (header_block, selection) =
            (contents::header_block(cif, self.block), self.selection(cif));
        let old = self.detector_header(cif, header_block);
        let mut header = old.clone();
        let block = &mut cif.blocks_mut()[self.block];
        let flags = experiment::edit(block, &mut header, &selection, key, text)?;
        let is_mini = !experiment::describes_experiment(block) && header_block == self.block;
        let mut notes: Vec<_> = flags.iter().map(note_for).collect();
        if header == old {
            return Ok(notes);
        }
        // Pixels from a file already have a meaning, which a new detector header may change.
        let has_plain_counts =
            !self.known.shape.is_empty() && !has_markers(block, &old, &selection);
        contents::write(&mut cif.blocks_mut()[header_block], self.row, &header, is_mini)?;
        // Writing may have added a header convention, so the selection is made anew.
        if has_plain_counts && has_markers(&cif.blocks()[self.block], &header, &self.selection(cif))
        {
            let note = "with this detector header, -1 and -2 mark gaps and bad pixels; set markers to none if they are counts";
            notes.push(WarningKind::Output.remark(format_args!("{key}: {note}")));
        }
        Ok(notes)
    }

    fn edit_tag(&self, cif: &mut cif::Document<'_>, tag: &str, text: &str) -> Result<Vec<Warning>> {
        // Readers of miniCBFs look for these two values in the detector's own quoting.
        let value = match &*tag.to_ascii_lowercase() {
            CONTENTS => cif.version().quoted(text, Quoting::TextField),
            CONVENTION => cif.version().quoted(text, Quoting::Double),
            _ => cif.version().value(text),
        }?;
        self.set_tag(cif, tag, value)
    }

    pub(super) fn set_tag(
        &self,
        cif: &mut cif::Document<'_>,
        tag: &str,
        value: cif::Value<'_>,
    ) -> Result<Vec<Warning>> {
        let selection = self.selection(cif);
        let block = &mut cif.blocks_mut()[self.block];
        match looped_category(block, tag)
            .and_then(|category| selection.rows(block, category))
            .as_deref()
        {
            Some(&[row]) => {
                set_value(block, self.row, &format!("{tag}[{row}]"), value)?;
                Ok(vec![
                    WarningKind::Output
                        .remark(format_args!("{tag}: only row {row} is set, which is this frame's"))
                        .for_one_frame(),
                ])
            }
            _ => set_value(block, self.row, tag, value).map(|()| Vec::new()),
        }
    }
}

/// Returns the text of a keyword in the detector header, or else of that keyword or field in the
/// experiment.
pub(super) fn text_of(
    key: &str,
    lines: &DetectorHeader,
    experiment: impl FnOnce() -> Experiment,
) -> Option<String> {
    if let Some(text) = lines.text(key) {
        return Some(text.to_owned());
    }
    if !Experiment::has_field(key) {
        return None;
    }
    let value = experiment().field(key)?;
    if DetectorHeader::knows(key) && key != "gain" {
        return DetectorHeader::new().with(key, value).ok()?.text(key).map(String::from);
    }
    Some(value.to_string())
}

fn note_for(flag: &experiment::Flag) -> Warning {
    let note = WarningKind::Output.remark(flag);
    if flag.is_for_one_frame() { note.for_one_frame() } else { note }
}

fn has_markers(block: &cif::Block<'_>, header: &DetectorHeader, selection: &Selection) -> bool {
    PixelRule::read(block, header, selection, NumberKind::Signed).marker(PixelState::Gap).is_some()
}
