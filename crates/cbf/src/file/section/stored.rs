//! A binary section that has been found in a file, but not decoded.

use super::Layout;
use crate::file::source::Source;
use crate::{Error, ErrorKind, Result, Warning, WarningKind};
use cbf_mime::{FaultKind, Lanes, Md5, Section};
use std::sync::{Arc, OnceLock};

/// A binary section in its file. Each binary value of a document refers to one.
#[derive(Debug)]
pub(crate) struct StoredSection {
    pub(crate) source: Arc<Source>,
    pub(crate) section: Section,
    /// The layout is fixed when the file is opened, so that no edit can change what the data mean.
    pub(crate) settled: OnceLock<FixedLayout>,
    /// The digest of the payload, once it is known. A sweep computes many at once.
    pub(crate) digest: OnceLock<Md5>,
}

#[derive(Debug)]
pub(crate) struct FixedLayout {
    pub(crate) layout: Result<Layout>,
    /// Whether the layout depends on text at the end of the file, which may not all be there yet.
    pub(crate) is_tentative: bool,
}

impl StoredSection {
    pub(crate) fn scan(source: &Arc<Source>, start: usize) -> Self {
        let section = Section::scan(&source.bytes, start);
        Self { source: source.clone(), section, settled: OnceLock::new(), digest: OnceLock::new() }
    }

    pub(crate) fn layout(&self) -> Result<&Layout> {
        if let Some(error) = &self.section.error
            && !self.section.has_sound_header()
        {
            return Err(self.explain(error));
        }
        let settled = self.settled.get_or_init(|| FixedLayout {
            layout: Layout::new(&self.section.fields, None, false),
            is_tentative: false,
        });
        settled
            .layout
            .as_ref()
            .map_err(|error| self.source.locate(error.clone(), self.section.start))
    }

    /// Fails if the section is cut short or its MIME header is faulty.
    pub(crate) fn check_framing(&self) -> Result<()> {
        match &self.section.error {
            Some(error) => Err(self.explain(error)),
            None => Ok(()),
        }
    }

    pub(crate) fn is_tentative(&self) -> bool {
        self.settled.get().is_some_and(|settled| settled.is_tentative)
    }

    pub(crate) fn explain(&self, error: &cbf_mime::Error) -> Error {
        use cbf_mime::ErrorKind::*;
        let kind = match error.kind {
            HeaderCutShort | DataCutShort { .. } => ErrorKind::Incomplete,
            Unsupported { .. } => ErrorKind::Unsupported,
            HeaderTooLong | OutOfMemory => ErrorKind::Limit,
            _ => ErrorKind::Malformed,
        };
        self.source.error(kind, error.offset, error)
    }

    /// The section's bytes, if they have a digest to check and need no transfer decoding first.
    fn hashable(&self) -> Option<&[u8]> {
        let Section { fields, error, data, .. } = &self.section;
        let is_plain = fields.encoding == crate::Encoding::Binary
            && self.section.size().is_some()
            && error.is_none();
        (is_plain && fields.digest.is_some()).then(|| &self.source.bytes[data.clone()])
    }

    /// Computes the digests of several sections side by side, which costs little more than one.
    pub(crate) fn hash_together<'s>(sections: impl Iterator<Item = &'s Self>) {
        let wanted = sections.filter(|it| it.digest.get().is_none());
        let hashable = wanted.filter_map(|stored| Some((&stored.digest, stored.hashable()?)));
        let (slots, payloads): (Vec<_>, Vec<_>) = hashable.unzip();
        // A single payload is better hashed on a second thread while it is decoded.
        if payloads.len() > 1 {
            let digests = Lanes::best().digests(&payloads);
            slots.into_iter().zip(digests).for_each(|(slot, digest)| _ = slot.set(digest));
        }
    }

    /// The warnings for a reader. Departures that ordinary writers make every day are left to
    /// validation.
    pub(crate) fn warnings(&self) -> impl Iterator<Item = Warning> {
        use FaultKind::*;
        self.departures(|kind| {
            !matches!(kind, NoSize | AbsentPadding | UndeclaredPadding | BoundaryInLine)
        })
    }

    /// Lists the framing faults that `wanted` accepts, and the points in which the categories
    /// contradict the MIME header.
    pub(crate) fn departures(
        &self,
        wanted: fn(FaultKind) -> bool,
    ) -> impl Iterator<Item = Warning> {
        use FaultKind::*;
        let framing =
            self.section.faults.iter().filter(move |fault| wanted(fault.kind)).map(|fault| {
                let place = self.source.place(fault.offset);
                match fault.kind {
                    NoSize | AbsentPadding | UndeclaredPadding | PaddingLength => {
                        WarningKind::Size.error(place, fault.kind)
                    }
                    BoundaryInLine | NoBoundary | NoClosingSemicolon | NoTrailer => {
                        WarningKind::Trailer.error(place, fault.kind)
                    }
                    DeprecatedHeader => WarningKind::MimeHeader.note(place, fault.kind),
                    _ => WarningKind::MimeHeader.error(place, fault.kind),
                }
            });
        let layout = self.settled.get().and_then(|settled| settled.layout.as_ref().ok());
        let disagreements = layout.into_iter().flat_map(|layout| &layout.disagreements);
        framing.chain(disagreements.map(|message| {
            WarningKind::Description.error(self.source.place(self.section.start), message)
        }))
    }
}
