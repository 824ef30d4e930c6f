//! The contents of a TIFF or an HDF5 file → its pages.

use super::contents::Contents;
use crate::Result;
use crate::base::options::Options;
use crate::formats::Pages;
use std::sync::Arc;

#[cfg(feature = "tiff")]
pub(super) fn tiff(contents: Contents, options: &Options) -> Result<Arc<dyn Pages>> {
    use crate::formats::{Store, tiff::TiffPages};

    let store = match contents {
        Contents::Memory(_, bytes) => Store::Memory(bytes),
        on_disk => Store::open(on_disk.name())?,
    };
    Ok(Arc::new(TiffPages::open(store, &options.limits)?))
}

#[cfg(feature = "nexus")]
pub(super) fn hdf5(
    contents: Contents,
    link: &super::link::Link,
    shelf: &Arc<super::shelf::Shelf>,
    options: &Options,
) -> Result<Arc<dyn Pages>> {
    use crate::formats::nexus::{NexusFrames, Origin, lender, loan};

    let borrow = |contents| match contents {
        Contents::Memory(name, bytes) => loan(name, Some(&bytes)),
        on_disk => loan(on_disk.name().to_owned(), None),
    };
    let origin = match contents {
        Contents::Disk(path) => Origin::Path(path),
        contents => {
            let (link, shelf, options) = (link.clone(), shelf.clone(), options.clone());
            let beside = move |name: &str| {
                let link = link.beside(name);
                let found = shelf.find(&link, &options)?;
                borrow(shelf.fetch(&link, found, &(0..0), &options)?)
            };
            Origin::Lent(borrow(contents)?, lender(beside))
        }
    };
    Ok(Arc::new(NexusFrames::bare(origin, link.dataset.as_deref(), options)?))
}
