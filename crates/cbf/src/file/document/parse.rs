//! Parses the bytes of a file into a document.

use super::{ArrayEntry, Document};
use crate::base::options::Options;
use crate::base::{memory, warning};
use crate::cif::{self, Attachment, BinaryFields, Block, FaultKind, Token, TokenKind, Tokenizer};
use crate::file::external::LinkedFormats;
use crate::file::header;
use crate::file::section::{ArrayStructures, FixedLayout, Layout, StoredSection};
use crate::file::source::{HeaderSize, Source};
use crate::{ErrorKind, Result, Warning, WarningKind};
use cbf_mime::Section;
use std::collections::HashMap;
use std::sync::{Arc, OnceLock};

/// The most warnings that a document lists. Each array still has all of its own.
const MAX_WARNINGS: usize = 400;

/// The most unreadable numbers that are listed, since every header of the file carries them. A
/// frame's flags name its own in any case.
const MAX_UNREADABLE: usize = 100;

/// The document of a file smaller than this takes a few megabytes at most.
const SMALL_FILE: usize = 16 << 10;

struct Sections<'a> {
    source: &'a Arc<Source>,
    /// The sections that an earlier pass has measured, by their offsets.
    known: HashMap<usize, Arc<StoredSection>>,
}

impl BinaryFields for Sections<'_> {
    fn begins(&self, rest: &[u8], inside_text: bool) -> bool {
        Section::begins(rest, inside_text)
    }

    fn claim(&mut self, _input: &[u8], start: usize) -> (usize, Attachment) {
        let scan = || Arc::new(StoredSection::scan(self.source, start));
        let stored = self.known.entry(start).or_insert_with(scan);
        (stored.section.end, stored.clone())
    }
}

/// Estimates the most memory that a document and its headers can take, or returns 0 for a small
/// file.
///
/// A document is many small allocations, and the refusal of one would abort. So this much is asked
/// for first.
fn footprint(sections: &mut Sections<'_>) -> usize {
    let source = sections.source;
    if source.bytes.len() < SMALL_FILE {
        return 0;
    }
    let lines = |text: &[u8]| memchr::memchr_iter(b'\n', text).count();
    let cost = |token: Token<'_>| match token.kind() {
        TokenKind::Binary => 4096,
        TokenKind::Value(_) => 320 + 4 * token.text().len() + 160 * lines(token.text()),
        _ => 800,
    };
    let costs = Tokenizer::new(&source.bytes).with_binary(sections).map(cost);
    costs.fold(0, usize::saturating_add)
}

fn check_room(footprint: usize, source: &Source) -> Result<()> {
    memory::check_room(footprint).map_err(|error| error.named(source.path.as_deref()))
}

fn check_header_size(source: &Source, options: &Options) -> Result<()> {
    match HeaderSize::of(&source.bytes, options.limits.header_bytes) {
        HeaderSize::Over(offset) => Err(source.locate(options.limits.header_exceeded(), offset)),
        HeaderSize::Within { .. } => Ok(()),
    }
}

/// Checks that a file with no array is a plain header, and not a damaged or foreign file.
fn check_imageless(source: &Source, cut_short: bool) -> Result<()> {
    let bytes = &source.bytes;
    let first = Tokenizer::new(bytes).next();
    let begins_well = first.as_ref().is_none_or(|token| {
        let is_cut = |word: &&str| {
            word.as_bytes().starts_with(
                &bytes[token.offset()..][..(bytes.len() - token.offset()).min(6)]
                    .to_ascii_lowercase(),
            )
        };
        matches!(token.kind(), TokenKind::DataHeading | TokenKind::Loop | TokenKind::Tag)
            || bytes.starts_with(b"###CBF")
            || ["data_", "loop_", "\u{feff}"].iter().any(is_cut)
    });
    let is_half_a_mark = matches!(bytes[..], [0xff] | [0xfe]);
    let (kind, offset, cause) = match memchr::memmem::find(bytes, &cbf_mime::START_MARKER) {
        _ if bytes.is_empty() => (ErrorKind::Incomplete, 0, "the file is empty, or incomplete"),
        _ if !begins_well && !is_half_a_mark => (
            ErrorKind::Malformed,
            0,
            "this is not a CBF or imgCIF file: it has neither a `data_` heading nor a binary section",
        ),
        Some(marker) => (
            ErrorKind::Malformed,
            marker,
            "binary data begin here, and their opening MIME boundary is damaged or missing",
        ),
        None if cut_short => (
            ErrorKind::Incomplete,
            bytes.len(),
            "the file is incomplete: it ends inside its header",
        ),
        None => return Ok(()),
    };
    Err(source.error(kind, offset, cause))
}

fn describes_after_data(block: &Block<'_>) -> bool {
    let mut later = block
        .columns()
        .skip_while(|column| column.values().all(|value| value.attachment().is_none()));
    later.any(|column| column.tag().to_ascii_lowercase().starts_with("_array_structure"))
}

/// How a file ends. That matters for its last block, since an imgCIF's array categories may follow
/// its data.
#[derive(Clone, Copy)]
struct FileEnding {
    cut_short: bool,
    has_structure: bool,
}

fn settle(
    (site, stored): (&ArrayEntry, &StoredSection),
    structures: &ArrayStructures,
    is_alone: bool,
    ending: Option<FileEnding>,
) -> FixedLayout {
    let fields = &stored.section.fields;
    let own = structures.find(site.array_id.as_deref());
    let structure = if is_alone { own.or(structures.only()) } else { own };
    let layout = Layout::new(fields, structure, own.is_some());
    let ending = match ending {
        Some(ending) if Layout::needs_structure(fields) => ending,
        _ => return FixedLayout { layout, is_tentative: false },
    };

    let lacks_type =
        fields.element_type.is_none() && structure.is_none_or(|known| known.element_type.is_none());
    let lacks_shape = layout.as_ref().is_ok_and(|layout| layout.shape.is_none());
    let is_awaited = site.array_id.is_some() && (lacks_type || lacks_shape);
    let is_at_odds = ending.has_structure
        && layout.as_ref().is_err_and(|error| error.kind() == ErrorKind::Malformed);
    let incomplete = || {
        ErrorKind::Incomplete.because(
            "the file is incomplete: the header that describes the array is missing or cut short",
        )
    };
    FixedLayout {
        layout: if ending.cut_short || is_awaited || is_at_odds {
            Err(incomplete())
        } else {
            layout
        },
        is_tentative: ending.has_structure,
    }
}

fn cif_warnings(source: &Source, parsed: &cif::Parsed<'_>) -> Vec<Warning> {
    use FaultKind::{RepeatedBlock, RepeatedFrame, RepeatedKey, RepeatedTag};
    let warning = |fault: &cif::Fault| {
        match fault.kind {
            RepeatedTag | RepeatedBlock | RepeatedFrame | RepeatedKey => WarningKind::Repeated,
            _ => WarningKind::Syntax,
        }
        .error(source.place(fault.offset), fault.kind)
    };
    let mut warnings: Vec<_> = parsed.faults.iter().map(warning).collect();
    if let (Some(last), more @ 1..) = (warnings.last(), parsed.unlisted_faults) {
        let message = format_args!("there are {more} more faults of the same kinds");
        warnings.push(WarningKind::Syntax.error(last.place(), message));
    }
    warnings
}

impl Document {
    pub(crate) fn parse(source: Arc<Source>, options: Options) -> Result<Self> {
        check_header_size(&source, &options)?;
        let mut sections = Sections { source: &source, known: HashMap::new() };
        let footprint = footprint(&mut sections);
        check_room(footprint, &source)?;
        let parsed = cif::parse_with(Tokenizer::new(&source.bytes).with_binary(&mut sections));
        let mut warnings = cif_warnings(&source, &parsed);
        let blocks = parsed.document.blocks();
        if blocks.iter().all(|block| block.binaries().next().is_none())
            && let Err(error) = check_imageless(&source, parsed.cut_short)
        {
            let is_cif = error.kind() == ErrorKind::Incomplete
                || blocks.iter().any(|it| !it.name().is_empty());
            if !(options.is_validating && is_cif) {
                return Err(error);
            }
            warnings.push(
                WarningKind::Unreadable.error(error.place().unwrap_or_default(), error.message()),
            );
        }
        let numbers = parsed
            .document
            .blocks()
            .iter()
            .flat_map(|block| header::unreadable_numbers(block, &source));
        warnings.extend(numbers.take(MAX_UNREADABLE));
        let (cif_warnings, cut_short, cif) =
            (warnings.len(), parsed.cut_short, parsed.document.into_owned());
        let document = Self {
            cif,
            index: OnceLock::new(),
            options,
            source,
            linked_formats: LinkedFormats::default(),
            warnings: Vec::new(),
            cif_warnings,
            footprint,
        };
        document.settle_layouts(cut_short);

        let of_arrays = document.sections().flat_map(|(_, stored)| stored.warnings());
        warnings.extend(of_arrays.take(MAX_WARNINGS.saturating_sub(cif_warnings)));
        warning::refuse_if(document.options.strict, &warnings, document.path())?;
        Ok(Self { warnings, ..document })
    }

    /// Checks that there is memory for work that builds as much again as the document, such as an
    /// edit that is read back.
    ///
    /// # Errors
    ///
    /// If the system refuses that much memory.
    #[doc(hidden)]
    pub fn check_room_for_copy(&self) -> Result<()> {
        check_room(self.footprint, &self.source)
    }

    fn settle_layouts(&self, cut_short: bool) {
        let (blocks, mut structures) = (self.cif.blocks(), ArrayStructures::default());
        let sites: Vec<_> = self.sections().map(|(array, stored)| (array.site, stored)).collect();
        for sites in sites.chunk_by(|(left, _), (right, _)| left.block == right.block) {
            let (first, _) = sites[0];
            let block = &blocks[first.block];
            // A block with no heading was split off at a repeated image, and shares the previous
            // block's array categories.
            match ArrayStructures::of(block) {
                own if own.is_empty() && block.name().is_empty() => {}
                own => structures = own,
            }
            let is_last = first.block + 1 == blocks.len();
            let needs_it =
                sites.iter().any(|(_, stored)| Layout::needs_structure(&stored.section.fields));
            let ending = (is_last && needs_it)
                .then(|| FileEnding { cut_short, has_structure: describes_after_data(block) });
            let is_alone = sites.iter().all(|(site, _)| site.array_id == first.array_id);
            for &(site, stored) in sites {
                stored
                    .settled
                    .get_or_init(|| settle((site, stored), &structures, is_alone, ending));
            }
        }
    }
}
