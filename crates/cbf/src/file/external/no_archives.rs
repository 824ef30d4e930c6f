//! Takes the place of the `archive` module in a build without that feature.

use super::link::Link;
use crate::base::options::Options;
use crate::io::load::Allowance;
use crate::io::storage::OpenStorage;
use crate::{ErrorKind, Result};
use std::ops::Range;
use std::path::Path;
use std::sync::Arc;

pub(super) struct Archives;

impl Archives {
    pub(super) fn new(_: &Arc<[(usize, Link)]>, _: Allowance, _threads: usize) -> Self {
        Self
    }

    pub(super) fn read(
        &self,
        _: &Link,
        path: &Path,
        _member: &str,
        _wanted: &Range<usize>,
        _: &Options,
    ) -> Result<Arc<dyn OpenStorage>> {
        let cause = "the crate was built without its feature `archives`";
        Err(ErrorKind::Unsupported.because(cause).in_file(path))
    }
}
