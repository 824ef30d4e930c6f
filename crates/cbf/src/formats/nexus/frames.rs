use super::{header, types};
use crate::element::{Elements, PIECE};
use crate::experiment::internal::Mask;
use crate::formats::{Begin, Pages};
use crate::image::Marking;
use crate::options::Options;
use crate::section::{Destination, Kind};
use crate::{
    ArrayInfo, Backend, Error, Header, Image, Limits, Pixels, Result, Warning, WarningKind, cast,
};
use cbf_nexus::{DataSet, Masking, Origin, Plane};
use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};

/// A master, a lone data file or an NXmx file.
pub(crate) struct NexusFrames {
    data_set: DataSet,
    limits: Limits,
    backend: Backend,
    /// It is read with the first pixels. If the file's is not usable, a warning says why.
    mask: OnceLock<(Option<Arc<Mask>>, Option<Warning>)>,
}

/// The error may name another file than the master, so the frame is named here.
fn of_frame(frame: usize) -> impl Fn(cbf_nexus::Error) -> Error {
    move |error| types::error(error).in_frame(frame)
}

/// Shows a plane's stored elements to `visit`, a [`PIECE`] at most at a time, until it fails.
fn pieces(
    plane: &Plane,
    frame: usize,
    mut visit: impl FnMut(usize, Elements<'_>) -> Result<()>,
) -> Result<()> {
    let (of, mut done, mut outcome) = (types::element_type(plane.layout().number), 0, Ok(()));
    let mut take = |bytes: &[u8]| {
        let elements = Elements { of, bytes };
        if outcome.is_ok() {
            outcome = elements.pieces(0).try_for_each(|(start, piece)| visit(done + start, piece));
        }
        done += elements.len();
    };
    plane.skim(&mut take).map_err(of_frame(frame)).and(outcome)
}

impl NexusFrames {
    pub(crate) fn open(path: &Path, options: &Options) -> Result<Self> {
        Self::open_at(Origin::Path(path.to_owned()), None, options)
    }

    /// For a description, whose header counts. So the file's mask does not.
    pub(crate) fn bare(origin: Origin, dataset: Option<&str>, options: &Options) -> Result<Self> {
        Ok(Self { mask: (None, None).into(), ..Self::open_at(origin, dataset, options)? })
    }

    fn open_at(origin: Origin, dataset: Option<&str>, options: &Options) -> Result<Self> {
        let Options { limits, backend, .. } = *options;
        let options = cbf_nexus::Options {
            array_bytes: limits.array_bytes,
            header_bytes: limits.header_bytes,
            external_root: options.external_root.as_deref().map(Path::to_owned),
            backend,
        };
        let data_set = DataSet::open_at(origin, dataset, options).map_err(types::error)?;
        Ok(Self { data_set, limits, backend, mask: OnceLock::new() })
    }

    fn mask(&self, plane: &Plane) -> &(Option<Arc<Mask>>, Option<Warning>) {
        let unused = |kind: WarningKind, reason: &str| {
            let message = format_args!(
                "the pixel mask is not used, so pixels of all ones count as gaps: {reason}"
            );
            (None, Some(kind.remark(message)))
        };
        self.mask.get_or_init(|| match self.data_set.mask(plane.layout().shape) {
            Masking::Usable(mask) => (Some(mask.into()), None),
            // A signed frame has its marks in its values.
            Masking::Blank if plane.layout().number.class == cbf_nexus::Class::Unsigned => {
                unused(WarningKind::Output, "it is all zero")
            }
            Masking::Absent | Masking::Blank => (None, None),
            Masking::Faulty(reason) => unused(WarningKind::Experiment, &reason),
        })
    }

    /// A frame's bytes, and the header of its stored values.
    fn read(&self, frame: usize) -> Result<(Plane, Kind, Header)> {
        let plane = self.data_set.plane(frame).map_err(of_frame(frame))?;
        let (kind, (mask, warning)) = (types::kind(plane.layout()), self.mask(&plane));
        let mut header =
            header::describing(self.data_set.experiment(frame), &kind.shape, Some(kind.of))?;
        header.mask.clone_from(mask);
        header.warnings.extend(warning.clone());
        Ok((plane, kind, header))
    }
}

/// [`Frame`](crate::frame_file::Frame) never asks for all the pages as one image, so `None` is the first.
impl Pages for NexusFrames {
    fn stacked(&self) -> Option<usize> {
        Some(self.data_set.frame_count())
    }

    fn kind(&self, page: usize) -> Result<Kind> {
        self.data_set.layout(page).map(types::kind).map_err(of_frame(page))
    }

    fn header(&self, page: usize) -> Result<Header> {
        let shape = self.data_set.shape().map_or(Vec::new(), Vec::from);
        header::describing(self.data_set.experiment(page), &shape, None)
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
        self.data_set.whereabouts(page).map(Some).map_err(of_frame(page))
    }

    fn other_files(&self) -> Vec<PathBuf> {
        self.data_set.other_files()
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
        let frame = page.unwrap_or(0);
        let (plane, kind, header) = self.read(frame)?;
        let mut output = to.output(&ArrayInfo::plain(kind.of, kind.shape))?;
        if output.of == kind.of {
            return plane.decode(output.bytes).map(|()| header).map_err(of_frame(frame));
        }
        // Whole, so that an error can name the pixel that does not fit.
        let mut stored = Pixels::zeroed(kind.of, output.len())?;
        plane.decode(stored.output().bytes).map_err(of_frame(frame))?;
        cast::exact(stored.elements(), output.part(0..output.len()), backend).map(|()| header)
    }

    fn marked(&self, page: Option<usize>, mut pixels: Pixels) -> Result<Image> {
        let frame = page.unwrap_or(0);
        let (plane, kind, header) = self.read(frame)?;
        let mut marking = Marking::new(&header, kind.of, self.backend);
        let info = ArrayInfo::plain(marking.to, kind.shape);
        self.limits.admit(info.element_count() as u64, marking.to.size())?;
        let mut output = Destination::output(&mut pixels, &info)?;
        pieces(&plane, frame, |start, piece| {
            marking.apply(start, piece, output.part(start..start + piece.len()))
        })?;
        Ok(Image::decoded(pixels, header.without_mask()))
    }

    fn skim(&self, page: Option<usize>, begin: Begin<'_, '_>) -> Result<Header> {
        let frame = page.unwrap_or(0);
        let (plane, kind, header) = self.read(frame)?;
        let mut marking = Marking::new(&header, kind.of, self.backend);
        let marked = header.clone().without_mask();
        let (mut visit, mut scratch) =
            (begin(&marked, marking.to)?, Pixels::zeroed(marking.to, PIECE)?);
        pieces(&plane, frame, |start, piece| {
            marking.apply(start, piece, scratch.output().part(0..piece.len()))?;
            visit(start, scratch.elements().part(0..piece.len()))
        })?;
        Ok(marked)
    }

    fn verify(&self, page: Option<usize>) -> Result<Vec<Warning>> {
        let frame = page.unwrap_or(0);
        let plane = self.data_set.plane(frame).map_err(of_frame(frame))?;
        plane.skim(&mut |_| {}).map_err(of_frame(frame))?;
        let mut warnings = header::warnings(&self.data_set.experiment(frame));
        warnings.extend(self.mask(&plane).1.clone());
        Ok(warnings)
    }
}
