use super::live::{LiveDataSet, Recipe, Snapshot};
use super::{header, types};
use crate::array::cast;
use crate::array::element::{Elements, PIECE};
use crate::base::options::Options;
use crate::file::image::Marking;
use crate::file::section::{Destination, Kind};
use crate::formats::{Begin, Pages};
use crate::{ArrayInfo, Backend, Error, Header, Image, Limits, Pixels, Result, Warning};
use cbf_nexus::{Inventory, Origin, Plane};
use std::path::{Path, PathBuf};
use std::sync::Arc;

/// A master, a lone data file or an NXmx file.
pub(crate) struct NexusFrames {
    data_set: LiveDataSet,
    /// It stays as it was at the opening, whatever arrives later.
    frame_count: usize,
    limits: Limits,
    backend: Backend,
}

/// The error may name another file than the master, so the frame is named here.
fn of_frame(frame: usize) -> impl Fn(cbf_nexus::Error) -> Error {
    move |error| types::error(error).in_frame(frame)
}

fn their_options(options: &Options) -> cbf_nexus::Options {
    cbf_nexus::Options {
        array_bytes: options.limits.array_bytes,
        header_bytes: options.limits.header_bytes,
        external_root: options.external_root.as_deref().map(Path::to_owned),
        backend: options.backend,
    }
}

/// All that an HDF5 file holds and links to.
pub(crate) fn inventory(path: &Path, options: &Options) -> Result<Inventory> {
    Inventory::of(path, their_options(options)).map_err(types::error)
}

/// A frame's bytes, not yet decoded.
struct StoredFrame {
    index: usize,
    plane: Plane,
    snapshot: Arc<Snapshot>,
}

impl StoredFrame {
    /// A chunk that cannot be decoded may be one that was still being written.
    fn failure(&self, error: cbf_nexus::Error) -> Error {
        self.snapshot.suspect(error.path.as_deref());
        of_frame(self.index)(error)
    }

    fn decode(&self, output: &mut [u8]) -> Result<()> {
        self.plane.decode(output).map_err(|error| self.failure(error))
    }

    /// Shows the stored elements to `visit`, a [`PIECE`] at most at a time, until it fails.
    fn pieces(&self, mut visit: impl FnMut(usize, Elements<'_>) -> Result<()>) -> Result<()> {
        let of = types::element_type(self.plane.layout().number);
        let (mut done, mut outcome) = (0, Ok(()));
        let mut take = |bytes: &[u8]| {
            let elements = Elements { of, bytes };
            if outcome.is_ok() {
                outcome =
                    elements.pieces(0).try_for_each(|(start, piece)| visit(done + start, piece));
            }
            done += elements.len();
        };
        self.plane.skim(&mut take).map_err(|error| self.failure(error)).and(outcome)
    }
}

impl NexusFrames {
    pub(crate) fn open(path: &Path, options: &Options) -> Result<Self> {
        let recipe = Recipe { dataset: None, options: their_options(options), uses_mask: true };
        Self::open_by(Origin::Path(path.to_owned()), recipe, options)
    }

    /// For a description, whose header counts. So the file's mask does not.
    pub(crate) fn bare(origin: Origin, dataset: Option<&str>, options: &Options) -> Result<Self> {
        let dataset = dataset.map(String::from);
        let recipe = Recipe { dataset, options: their_options(options), uses_mask: false };
        Self::open_by(origin, recipe, options)
    }

    fn open_by(origin: Origin, recipe: Recipe, options: &Options) -> Result<Self> {
        let data_set = LiveDataSet::open(origin, recipe)?;
        let frame_count = data_set.latest().data_set.frame_count();
        Ok(Self { data_set, frame_count, limits: options.limits, backend: options.backend })
    }

    fn stored(&self, index: usize) -> Result<StoredFrame> {
        let (plane, snapshot) = self.data_set.ask(|it| it.plane(index)).map_err(of_frame(index))?;
        Ok(StoredFrame { index, plane, snapshot })
    }

    /// A frame's bytes, and the header of its stored values.
    fn read(&self, frame: usize) -> Result<(StoredFrame, Kind, Header)> {
        let stored = self.stored(frame)?;
        let (kind, found) =
            (types::kind(stored.plane.layout()), stored.snapshot.mask(&stored.plane));
        let experiment = stored.snapshot.data_set.experiment(frame);
        let mut header = header::describing(experiment, &kind.shape, Some(kind.of))?;
        header.mask.clone_from(&found.mask);
        header.warnings.extend(found.warning.clone());
        Ok((stored, kind, header))
    }
}

/// [`Frame`](crate::formats::frame_file::Frame) never asks for all the pages as one image, so `None` is the first.
impl Pages for NexusFrames {
    fn stacked(&self) -> Option<usize> {
        Some(self.frame_count)
    }

    fn kind(&self, page: usize) -> Result<Kind> {
        let (layout, _) = self.data_set.ask(|it| it.layout(page)).map_err(of_frame(page))?;
        Ok(types::kind(layout))
    }

    fn header(&self, page: usize) -> Result<Header> {
        let data_set = &self.data_set.latest().data_set;
        let shape = data_set.shape().map_or(Vec::new(), Vec::from);
        header::describing(data_set.experiment(page), &shape, None)
    }

    fn header_of(&self, page: Option<usize>) -> Result<Header> {
        self.header(page.unwrap_or(0))
    }

    fn pixels(&self, page: usize) -> Result<Pixels> {
        self.image(Some(page)).map(|image| image.into_parts().0)
    }

    fn limits(&self) -> Limits {
        self.limits
    }

    fn whereabouts(&self, page: usize) -> Result<Option<(PathBuf, String, usize)>> {
        let (found, _) = self.data_set.ask(|it| it.whereabouts(page)).map_err(of_frame(page))?;
        Ok(Some(found))
    }

    fn other_files(&self) -> Vec<PathBuf> {
        self.data_set.latest().data_set.other_files()
    }

    fn image(&self, page: Option<usize>) -> Result<Image> {
        let mut pixels = Pixels::default();
        self.decode_to(page, &mut pixels, self.backend).map(|header| Image::decoded(pixels, header))
    }

    fn decode_to(
        &self,
        page: Option<usize>,
        to: &mut dyn Destination,
        backend: Backend,
    ) -> Result<Header> {
        let (stored, kind, header) = self.read(page.unwrap_or(0))?;
        let mut output = to.output(&ArrayInfo::plain(kind.of, kind.shape))?;
        if output.of == kind.of {
            return stored.decode(output.bytes).map(|()| header);
        }
        // Whole, so that an error can name the pixel that does not fit.
        let mut whole = Pixels::zeroed(kind.of, output.len())?;
        stored.decode(whole.output().bytes)?;
        cast::exact(whole.elements(), output.part(0..output.len()), backend).map(|()| header)
    }

    fn marked(&self, page: Option<usize>, mut pixels: Pixels) -> Result<Image> {
        let (stored, kind, header) = self.read(page.unwrap_or(0))?;
        let mut marking = Marking::new(&header, kind.of, self.backend);
        let info = ArrayInfo::plain(marking.to, kind.shape);
        self.limits.admit(info.element_count() as u64, marking.to.size())?;
        let mut output = Destination::output(&mut pixels, &info)?;
        stored.pieces(|start, piece| {
            marking.apply(start, piece, output.part(start..start + piece.len()))
        })?;
        Ok(Image::decoded(pixels, header.without_mask()))
    }

    fn skim(&self, page: Option<usize>, begin: Begin<'_, '_>) -> Result<Header> {
        let (stored, kind, header) = self.read(page.unwrap_or(0))?;
        let mut marking = Marking::new(&header, kind.of, self.backend);
        let marked = header.clone().without_mask();
        let (mut visit, mut scratch) =
            (begin(&marked, marking.to)?, Pixels::zeroed(marking.to, PIECE)?);
        stored.pieces(|start, piece| {
            marking.apply(start, piece, scratch.output().part(0..piece.len()))?;
            visit(start, scratch.elements().part(0..piece.len()))
        })?;
        Ok(marked)
    }

    fn verify(&self, page: Option<usize>) -> Result<Vec<Warning>> {
        let stored = self.stored(page.unwrap_or(0))?;
        stored.plane.skim(&mut |_| {}).map_err(|error| stored.failure(error))?;
        let mut warnings = header::warnings(&stored.snapshot.data_set.experiment(stored.index));
        warnings.extend(stored.snapshot.mask(&stored.plane).warning.clone());
        Ok(warnings)
    }
}
