//! Checks a file against the specification.

mod axes;
mod defined;
mod findings;
mod links;
mod structure;
mod text;

pub(crate) use text::is_magic;

use crate::base::options::Options;
use crate::{Dictionary, Digest, Document, Result, Severity, Warning};
use findings::Findings;
use std::collections::HashSet;

/// A file's departures from the specification, in file order.
///
/// ```
/// use cbf::{Reader, WarningKind};
///
/// let report = Reader::new().validate_from(&b"data_a\r\n_tag 1\r\n"[..])?;
/// assert!(!report.complies());
/// assert_eq!(report.findings()[0].kind(), WarningKind::Magic);
/// # Ok::<(), cbf::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Report {
    findings: Vec<Warning>,
}

impl Report {
    /// The departures. Of those from one rule, the first twenty are listed and the rest are
    /// counted.
    pub fn findings(&self) -> &[Warning] {
        &self.findings
    }

    /// Whether the file complies, which it does if every finding is only a note.
    pub fn complies(&self) -> bool {
        self.findings.iter().all(|finding| finding.severity() == Severity::Note)
    }

    pub(crate) fn of(opened: Result<Document>) -> Result<Self> {
        let mut findings = match opened {
            Ok(document) => check(&document)?,
            Err(error) => vec![structure::unreadable(error)?],
        };
        let mut seen = HashSet::new();
        findings.retain(|finding| seen.insert(finding.clone()));
        findings.sort_by_key(|finding| finding.place().offset());
        Ok(Self { findings })
    }
}

fn check(document: &Document) -> Result<Vec<Warning>> {
    let list = document.warnings()[..document.cif_warnings].to_vec();
    if document.source.bytes.is_empty() {
        return Ok(if text::is_plain_cif(document) { Vec::new() } else { list });
    }
    let mut findings = Findings { source: &document.source, list };
    text::check(document, &mut findings);
    structure::check(document, &mut findings.list)?;
    for block in document.cif().blocks() {
        links::check(block, &mut findings);
        links::check_external(block, &document.linked_formats, &mut findings);
        axes::check(block, &mut findings);
        if let Some(Dictionary(definitions)) = &document.options.dictionary {
            defined::check(block, definitions, &mut findings);
        }
    }
    Ok(findings.list)
}

impl Options {
    /// Returns options under which every fault is seen, and none stops the reading.
    pub(crate) fn for_validation(&self) -> Self {
        Self {
            digest: Digest::Warn,
            strict: false,
            flags: false,
            is_validating: true,
            ..self.clone()
        }
    }
}
