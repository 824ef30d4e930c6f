//! The options for reading, which are passed down through every layer.

use crate::base::monitor::OptionalMonitor;
use crate::{Backend, Dictionary, Limits};
use cbf_experiment::Markers;
use std::path::Path;
use std::sync::Arc;

/// What to do about an array's `Content-MD5`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Digest {
    /// A mismatch is an error.
    #[default]
    Verify,
    /// A mismatch is a warning, so that damaged pixels can be salvaged.
    Warn,
    /// The digest is not computed, which makes reading several times faster.
    Skip,
}

impl Digest {
    /// Finds the choice named `verify`, `warn` or `skip`.
    pub fn from_name(name: &str) -> Option<Self> {
        name.parse().ok()
    }
}

impl std::str::FromStr for Digest {
    type Err = crate::Error;

    fn from_str(name: &str) -> crate::Result<Self> {
        let choices = [("verify", Self::Verify), ("warn", Self::Warn), ("skip", Self::Skip)];
        crate::base::choice::by_name(name, "a digest setting", choices)
    }
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Options {
    pub(crate) digest: Digest,
    pub(crate) threads: usize,
    /// Whether the caller has limited the threads. If not, `threads` is only a share of the cores,
    /// and further threads may wait for slow storage.
    pub(crate) has_thread_limit: bool,
    pub(crate) strict: bool,
    pub(crate) flags: bool,
    pub(crate) limits: Limits,
    pub(crate) backend: Backend,
    pub(crate) watched: OptionalMonitor,
    pub(crate) external_root: Option<Arc<Path>>,
    pub(crate) trusts_symbolic_links: bool,
    pub(crate) channel: Option<Arc<str>>,
    /// The markers that every frame is taken to have, whatever its header says.
    pub(crate) markers: Option<Markers>,
    /// Whether the arrays that are panels of one frame are read as that one frame.
    pub(crate) joins_panels: bool,
    pub(crate) dictionary: Option<Dictionary>,
    /// Whether a header that is cut short is opened all the same, so that its other faults can be
    /// found.
    pub(crate) is_validating: bool,
}

impl Options {
    /// Returns the options for a file that is not one of the inputs, or that is taken whole. They
    /// choose nothing in it.
    pub(crate) fn without_choices(&self) -> Self {
        Self { channel: None, markers: None, joins_panels: false, ..self.clone() }
    }

    /// Whether a file is read in the same way under both sets of options. The monitor makes no
    /// difference.
    pub(crate) fn has_same_choices(&self, other: &Self) -> bool {
        let Self {
            digest,
            threads,
            has_thread_limit,
            strict,
            flags,
            limits,
            backend,
            watched: _,
            external_root,
            trusts_symbolic_links,
            channel,
            markers,
            joins_panels,
            dictionary,
            is_validating,
        } = other;
        let address = |dictionary: &Dictionary| Arc::as_ptr(&dictionary.0);
        (self.digest, self.threads, self.strict, self.flags) == (*digest, *threads, *strict, *flags)
            && (self.limits, self.backend, self.is_validating)
                == (*limits, *backend, *is_validating)
            && self.has_thread_limit == *has_thread_limit
            && self.external_root == *external_root
            && self.trusts_symbolic_links == *trusts_symbolic_links
            && (&self.channel, self.markers, self.joins_panels)
                == (channel, *markers, *joins_panels)
            && self.dictionary.as_ref().map(address) == dictionary.as_ref().map(address)
    }
}
