//! Reads HDF5 files and writes NXmx, through the crate `cbf-nexus`.

mod frames;
mod growing;
mod header;
mod live;
mod mask;
mod origin;
mod trust;
mod types;
mod write;

use super::reader_spec::{Inventory, NeededFile, ReaderSpec};
use super::writer_spec::{BeginStack, StackSpec, WriterSpec};
use crate::Result;
use crate::base::options::Options;
use crate::file::frame_source::Values;
use frames::NexusFrames;
use growing::GrowingNxmx;
use std::path::Path;
use std::sync::Arc;
use write::NxmxStack;

pub(super) const READER: ReaderSpec = ReaderSpec {
    needs_memory: false,
    open: |storage, request| Ok(Arc::new(NexusFrames::open(storage, request)?)),
    inventory: Some(inventory),
};

pub(super) const WRITER: WriterSpec = WriterSpec {
    values: Values::Marked,
    uses_geometry: |_| true,
    write_image: write::write_image,
    stack: Some(StackSpec {
        encode: write::encode,
        begin_frame: Some(write::begin_frame),
        begin: BeginStack::ByName(|file, count| Box::new(NxmxStack::new(file, count))),
        begin_live: Some(|path| Box::new(GrowingNxmx::new(path))),
    }),
};

fn inventory(path: &Path, options: &Options) -> Result<Inventory> {
    let found =
        cbf_nexus::Inventory::of(path, types::their_options(options)).map_err(types::error)?;
    let linked =
        found.linked_files.into_iter().map(|it| NeededFile { path: it.path, name: it.name });
    Ok(Inventory { linked_files: linked.collect(), datasets: found.images })
}
