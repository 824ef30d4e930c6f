use super::Layout;
use crate::file::source::Source;
use crate::{Error, ErrorKind, Result, Warning, WarningKind};
use cbf_mime::{FaultKind, Lanes, Md5, Section};
use std::sync::{Arc, OnceLock};

/// A binary section in its file: what a binary value of a document stands for.
#[derive(Debug)]
pub(crate) struct Stored {
    pub(crate) source: Arc<Source>,
    pub(crate) section: Section,
    /// Settled as the file is opened, so that no edit can change what the data mean.
    pub(crate) settled: OnceLock<Settled>,
    /// The digest of the payload. A sweep computes many at once.
    pub(crate) digest: OnceLock<Md5>,
}

#[derive(Debug)]
pub(crate) struct Settled {
    pub(crate) layout: Result<Layout>,
    /// The layout rests on text at the end of the file, which may not all be there yet.
    pub(crate) is_tentative: bool,
}

impl Stored {
    pub(crate) fn scan(source: &Arc<Source>, start: usize) -> Self {
        let section = Section::scan(&source.bytes, start);
        Self { source: source.clone(), section, settled: OnceLock::new(), digest: OnceLock::new() }
    }

    pub(crate) fn layout(&self) -> Result<&Layout> {
        if let Some(error) =
            self.section.error.as_ref().filter(|_| !self.section.has_sound_header())
        {
            return Err(self.explain(error));
        }
        let settled = self.settled.get_or_init(|| Settled {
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
        self.section.error.as_ref().map_or(Ok(()), |error| Err(self.explain(error)))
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

    /// The data, if they are the payload as they stand and have a digest to check.
    fn hashable(&self) -> Option<&[u8]> {
        let Section { fields, error, data, .. } = &self.section;
        let is_plain = fields.encoding == crate::Encoding::Binary
            && self.section.size().is_some()
            && error.is_none();
        (is_plain && fields.digest.is_some()).then(|| &self.source.bytes[data.clone()])
    }

    /// Computes the digests of several side by side, which costs little more than one.
    pub(crate) fn hash_together<'s>(sections: impl Iterator<Item = &'s Self>) {
        let wanted = sections.filter(|it| it.digest.get().is_none());
        let hashable = wanted.filter_map(|stored| Some((&stored.digest, stored.hashable()?)));
        let (slots, payloads): (Vec<_>, Vec<_>) = hashable.unzip();
        // A lone payload is better hashed beside its decoding.
        if payloads.len() > 1 {
            let digests = Lanes::best().digests(&payloads);
            slots.into_iter().zip(digests).for_each(|(slot, digest)| _ = slot.set(digest));
        }
    }

    /// What a reader is told. What ordinary writers do every day is left to validation.
    pub(crate) fn warnings(&self) -> impl Iterator<Item = Warning> {
        use FaultKind::*;
        self.departures(|kind| {
            !matches!(kind, NoSize | AbsentPadding | UndeclaredPadding | BoundaryInLine)
        })
    }

    /// The faults of the framing that are `wanted`, and where the categories disagree.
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
