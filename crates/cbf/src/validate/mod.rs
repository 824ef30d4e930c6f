//! A file against the specification.

mod structure;
mod text;

pub(crate) use text::is_magic;

use crate::options::Options;
use crate::{Digest, Document, Reader, Result, Severity, Warning};
use std::collections::HashSet;
use std::io::Read;
use std::path::Path;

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
    /// The departures. Of each kind of faulty line, the first twenty are listed and the rest counted.
    pub fn findings(&self) -> &[Warning] {
        &self.findings
    }

    /// Whether there are at most notes.
    pub fn complies(&self) -> bool {
        self.findings.iter().all(|finding| finding.severity() == Severity::Note)
    }

    pub(crate) fn of(opened: Result<Document>) -> Result<Self> {
        let mut findings = Vec::new();
        match opened {
            Ok(document) => {
                findings.extend_from_slice(&document.warnings()[..document.cif_warnings]);
                text::check(&document, &mut findings);
                structure::check(&document, &mut findings)?;
            }
            Err(error) => findings.push(structure::unreadable(error)?),
        }
        let mut seen = HashSet::new();
        findings.retain(|finding| seen.insert(finding.clone()));
        findings.sort_by_key(|finding| finding.place().offset());
        Ok(Self { findings })
    }
}

impl Options {
    /// Everything is to be seen, and nothing to stop the reading.
    pub(crate) fn for_validation(&self) -> Self {
        Self { digest: Digest::Warn, strict: false, flags: false, ..self.clone() }
    }
}

impl Reader {
    /// Lists each of a file's departures from the specification. Every array is decoded.
    /// It is an error only if the system or a limit keeps the file from being read.
    pub fn validate(&self, path: impl AsRef<Path>) -> Result<Report> {
        Report::of(Self::from(self.options.for_validation()).open(path))
    }

    /// As [`validate`](Self::validate), for a stream, which is read to its end.
    pub fn validate_from(&self, stream: impl Read) -> Result<Report> {
        Report::of(Self::from(self.options.for_validation()).open_from(stream))
    }
}
