use super::entry;
use super::group::Group;
use super::log::Log;
use crate::error::unsupported;
use crate::hdf5::{guarded, of_number};
use crate::{Layout, Result};
use cbf_experiment::Experiment;
use cbf_experiment::internal::Mask;
use rust_hdf5::{FilterPipeline, H5Dataset, H5File, LibverBound};
use std::path::Path;

/// Closes a file that is given up, which `rust-hdf5` would do with a complaint on standard error.
struct Open(Option<H5File>);

impl Open {
    fn close(&mut self) -> Result<()> {
        guarded(|| self.0.take().map_or(Ok(()), H5File::close_no_sync))
    }
}

impl Drop for Open {
    fn drop(&mut self) {
        _ = self.close();
    }
}

/// Writes an NXmx file a frame at a time. It is whole only after [`finish`](Self::finish).
pub struct Writer {
    frames: H5Dataset,
    entry: Group,
    file: Open,
    log: Log,
    /// What has been marked in every frame.
    mask: Option<Mask>,
    written: usize,
    count: usize,
}

impl Writer {
    /// Begins a file of so many frames, of which the first has this experiment.
    pub fn create(path: &Path, layout: Layout, count: usize, first: &Experiment) -> Result<Self> {
        let log = Log::new(first, layout.shape)?;
        // The format's first version, with fixed dimensions, is the one that every reader knows.
        let file =
            guarded(|| H5File::options().no_locking().libver(LibverBound::Earliest).create(path))?;
        let (root, file) = (Group(file.root_group()), Open(Some(file)));
        let [rows, columns] = layout.shape.map(|length| length as u64);
        let (entry, frames) = guarded(|| {
            let entry = root
                .with("default", "entry")?
                .group("entry", "NXentry")?
                .with("default", "data")?;
            let data = entry.group("data", "NXdata")?.with("signal", "data")?;
            let frames = data.0.new_dataset::<u8>().datatype(of_number(layout.number));
            let frames = frames.shape([count as u64, rows, columns]).chunk(&[1, rows, columns]);
            Ok((entry, frames.filter_pipeline(FilterPipeline::bshuf_lz4()).create("data")?))
        })?;
        Ok(Self { frames, entry, file, log, mask: None, written: 0, count })
    }

    /// Adds a frame that [`pack`](crate::filters::pack) has compressed. `marked` is what its values mark.
    pub fn push(&mut self, chunk: &[u8], experiment: &Experiment, marked: Mask) -> Result<()> {
        self.log.push(experiment)?;
        self.mask = Some(self.mask.take().map_or(marked.clone(), |mask| mask.shared_with(&marked)));
        self.written += 1;
        guarded(|| self.frames.write_chunk_raw_at(&[self.written as u64 - 1, 0, 0], chunk, 0))
    }

    /// Writes the header, with the first frame's detector header as a note. It gives remarks on the file.
    pub fn finish(mut self, detector_header: &str) -> Result<Vec<String>> {
        let Some(mask) = self.mask.filter(|_| self.written == self.count) else {
            return unsupported(format_args!(
                "{} of {} frames were given",
                self.written, self.count
            ));
        };
        let (notes, bits) = (self.log.notes(), entry::mask_bits(&mask)?);
        guarded(|| entry::describe(&self.entry, self.log, self.count, &bits, detector_header))?;
        self.file.close().map(|()| notes)
    }
}
