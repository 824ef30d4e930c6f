//! Makes an HDF5 file a source of frames.

use super::live::{LiveDataSet, OpenSettings, Snapshot, Wanted};
use super::mask::{self, FoundMask};
use super::origin::input_of;
use super::{header, types};
use crate::array::element::{Elements, PIECE};
use crate::array::frame_type::FrameType;
use crate::base::latency;
use crate::base::options::Options;
use crate::experiment::internal::Mask;
use crate::file::frame_source::{
    BeginVisit, DataLocation, Fetched, FrameSource, RegionPart, RegionRequest, RegionsRead,
    Request, StackInFile, ValueOfFrame, Values, Verified,
};
use crate::file::image::Marking;
use crate::file::section::Destination;
use crate::file::source::Source;
use crate::formats::reader_spec::{OpenRequest, Purpose};
use crate::io::neighbours::Neighbours;
use crate::io::storage::OpenStorage;
use crate::{
    ArrayInfo, DigestState, Error, Experiment, Header, Markers, PixelState, Pixels, Result, Warning,
};
use cbf_nexus::{DataSet, Plane, Window, WindowRequest};
use std::collections::BTreeSet;
use std::path::PathBuf;
use std::sync::{Arc, OnceLock};

/// The frames of an HDF5 file.
#[derive(Clone)]
pub(super) struct NexusFrames {
    data_set: Arc<LiveDataSet>,
    /// The number of frames when the file was opened. It does not change if more arrive.
    frame_count: usize,
    neighbours: Arc<dyn Neighbours>,
    uses_mask: bool,
    /// The markers that the user has named.
    markers: Option<Markers>,
    fetched: Option<FetchedFrame>,
    /// The warnings of the first frame's header, for calls that make no headers.
    usual_warnings: OnceLock<Vec<Warning>>,
}

/// A frame that has been read ahead of its turn.
#[derive(Clone)]
struct FetchedFrame {
    stored: Arc<StoredFrame>,
    /// A forked process tells by the count of these whether the file was in use.
    _original: Arc<NexusFrames>,
}

/// Adds the frame's number to an error. That is done here, since the error may name a data file and
/// not the master.
fn of_frame(frame: usize) -> impl Fn(cbf_nexus::Error) -> Error {
    move |error| types::error(error).in_frame(frame)
}

/// A frame's bytes, not yet decoded.
struct StoredFrame {
    index: usize,
    plane: Plane,
    snapshot: Arc<Snapshot>,
}

impl StoredFrame {
    /// Converts an error of decoding. The chunk may have been only half written, so its file is
    /// looked at again next time.
    fn failure(&self, error: cbf_nexus::Error) -> Error {
        self.snapshot.suspect(error.path.as_deref());
        of_frame(self.index)(error)
    }

    fn frame_type(&self) -> FrameType {
        types::frame_type(self.plane.layout(), &self.snapshot.data_set)
    }

    /// Returns the header's mask, with the pixels that no source covers added as gaps.
    fn mask_with_gaps(&self, header: &Header) -> Result<Mask> {
        let gaps = mask::uncovered(&self.plane);
        if let Some(own) = &header.mask {
            return Ok(own.union(&gaps));
        }
        // Under any mask the largest value is an overload, so the pixels that it marks must be in
        // the mask too.
        let element_type = self.frame_type().element_type;
        let rule = header.pixel_rule(element_type);
        if rule.marker(PixelState::Gap).is_none() {
            return Ok(gaps);
        }
        let marked = mask::marked_by_value(&self.plane, element_type, &rule);
        Ok(marked.map_err(|error| self.failure(error))?.union(&gaps))
    }

    fn decode_stored(&self, request: Request<'_>, to: &mut dyn Destination) -> Result<()> {
        let FrameType { element_type, shape } = self.frame_type();
        let rows = request.region.filter(|_| shape.len() == 2).map(|region| &region.slow);
        to.fill(&ArrayInfo::plain(element_type, shape), request.options.backend, &mut |output| {
            let outcome = match rows {
                Some(rows) => self.plane.decode_rows(rows.clone(), output.bytes),
                None => self.plane.decode(output.bytes),
            };
            outcome.map_err(|error| self.failure(error))
        })
    }

    /// Decodes the frame with its mask put into the values. `header` is that of the stored values,
    /// and has the mask. Returns the header of the marked values.
    fn decode_marked(
        &self,
        header: &Header,
        options: &Options,
        to: &mut dyn Destination,
    ) -> Result<Header> {
        let FrameType { element_type, shape } = self.frame_type();
        let mut marking = Marking::new(header, element_type, options.backend)?;
        let info = ArrayInfo::plain(marking.to, shape);
        options.limits.admit(info.element_count() as u64, marking.to.size())?;
        to.fill(&info, options.backend, &mut |mut output| {
            self.pieces(|start, piece| {
                marking.apply(start, piece, output.part(start..start + piece.len()))
            })
        })?;
        Ok(marking.header)
    }

    /// Passes the stored elements to `visit`, at most a [`PIECE`] at a time, until it fails.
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
        self.plane.visit_pixels(&mut take).map_err(|error| self.failure(error)).and(outcome)
    }
}

impl NexusFrames {
    pub(super) fn open(storage: Arc<dyn OpenStorage>, request: &OpenRequest<'_>) -> Result<Self> {
        let options = request.options;
        let wanted = match request.purpose {
            Purpose::Frames => {
                let mut wanted = cbf_nexus::Request::default();
                wanted.path.clone_from(&storage.identity().stack);
                wanted.channel = options.channel.as_deref().map(String::from);
                wanted.trusts_symbolic_links = options.trusts_symbolic_links;
                Wanted::Frames(wanted)
            }
            Purpose::StoredPixels { dataset } => Wanted::StoredPixels(dataset.map(String::from)),
        };
        let uses_mask = matches!(wanted, Wanted::Frames(_));
        let settings = OpenSettings { wanted, options: types::their_options(options) };
        let neighbours = request.neighbours.clone();
        let path = storage.local_path().map(PathBuf::from);
        let input = input_of(storage, neighbours.clone(), options.limits)?;
        let data_set = Arc::new(LiveDataSet::open(input, path, settings)?);
        let frame_count = data_set.latest().data_set.frame_count();
        Ok(Self {
            data_set,
            frame_count,
            neighbours,
            uses_mask,
            markers: options.markers,
            fetched: None,
            usual_warnings: OnceLock::new(),
        })
    }

    fn experiment_in(&self, data_set: &DataSet, frame: usize) -> Experiment {
        let mut experiment = data_set.experiment(frame);
        experiment.markers = self.markers.or(experiment.markers);
        experiment
    }

    /// Returns a frame's warnings in a fraction of the time that making its header takes.
    fn warnings_without_header(
        &self,
        data_set: &DataSet,
        frame: usize,
        options: &Options,
    ) -> Vec<Warning> {
        let usual = self.usual_warnings.get_or_init(|| {
            let Ok(mut header) = self.header(0, options) else { return Vec::new() };
            if options.flags {
                header.add_flags(&Source::default());
            }
            header.warnings
        });
        let mut warnings = header::warnings(&data_set.experiment(frame));
        warnings.retain(|own| !usual.contains(own));
        [&usual[..], &warnings].concat()
    }

    fn detector_mask(&self, stored: &StoredFrame, experiment: &Experiment) -> FoundMask {
        if !self.uses_mask {
            return FoundMask::default();
        }
        mask::detector_mask(&stored.snapshot, stored.index, &stored.plane, experiment.markers)
    }

    fn stored(&self, index: usize) -> Result<Arc<StoredFrame>> {
        if let Some(FetchedFrame { stored, .. }) = &self.fetched
            && stored.index == index
        {
            return Ok(stored.clone());
        }
        let (plane, snapshot) = self.data_set.ask(|it| it.plane(index)).map_err(of_frame(index))?;
        Ok(Arc::new(StoredFrame { index, plane, snapshot }))
    }

    /// Reads a frame's bytes, and makes the header of its stored values.
    fn read(&self, frame: usize) -> Result<(Arc<StoredFrame>, Header)> {
        let stored = self.stored(frame)?;
        let FrameType { element_type, shape } = stored.frame_type();
        let data_set = &stored.snapshot.data_set;
        let mut experiment = self.experiment_in(data_set, frame);
        let found = self.detector_mask(&stored, &experiment);
        header::fit_limits(&mut experiment, element_type, found.mask.is_some());
        let mut header = header::describing(experiment, data_set.detector_header(frame), &shape)?;
        header.mask = found.mask;
        header.warnings.extend(found.warning);
        if self.uses_mask && !stored.plane.gaps().is_empty() {
            header.mask = Some(stored.mask_with_gaps(&header)?.into());
        }
        Ok((stored, header))
    }
}

impl FrameSource for NexusFrames {
    fn frame_count(&self) -> usize {
        self.frame_count
    }

    fn is_stack(&self) -> bool {
        true
    }

    fn needs_marking(&self) -> bool {
        true
    }

    fn info(&self, frame: usize, _: &Options) -> Result<ArrayInfo> {
        let (layout, snapshot) =
            self.data_set.ask(|it| it.layout(frame)).map_err(of_frame(frame))?;
        let FrameType { element_type, shape } = types::frame_type(layout, &snapshot.data_set);
        Ok(ArrayInfo::plain(element_type, shape))
    }

    fn header(&self, frame: usize, _: &Options) -> Result<Header> {
        let data_set = &self.data_set.latest().data_set;
        let shape = data_set.frame_shape().unwrap_or_default();
        header::describing(
            self.experiment_in(data_set, frame),
            data_set.detector_header(frame),
            shape,
        )
    }

    fn experiment(&self, frame: usize, _: &Options) -> Result<Experiment> {
        Ok(self.experiment_in(&self.data_set.latest().data_set, frame))
    }

    fn decode(
        &self,
        frame: usize,
        request: Request<'_>,
        to: &mut dyn Destination,
    ) -> Result<Header> {
        let (stored, header) = self.read(frame)?;
        if request.values == Values::Stored {
            stored.decode_stored(request, to)?;
            return Ok(header);
        }
        stored.decode_marked(&header, request.options, to)
    }

    fn visit_pixels(
        &self,
        frame: usize,
        request: Request<'_>,
        begin: BeginVisit<'_, '_>,
    ) -> Result<Header> {
        let (stored, header) = self.read(frame)?;
        let element_type = stored.frame_type().element_type;
        if request.values == Values::Stored {
            stored.pieces(begin(&header, element_type)?)?;
            return Ok(header);
        }
        let mut marking = Marking::new(&header, element_type, request.options.backend)?;
        let marked = marking.header.clone();
        let (mut visit, mut scratch) =
            (begin(&marked, marking.to)?, Pixels::zeroed(marking.to, PIECE)?);
        stored.pieces(|start, piece| {
            marking.apply(start, piece, scratch.output().part(0..piece.len()))?;
            visit(start, scratch.elements().part(0..piece.len()))
        })?;
        Ok(marked)
    }

    fn reads_regions(&self) -> bool {
        true
    }

    fn read_regions(
        &self,
        request: RegionRequest<'_>,
        parts: &mut [RegionPart<'_>],
    ) -> RegionsRead {
        let RegionRequest { frame_type, region, first_frame, options } = request;
        let (Ok(layout), Some(first)) =
            (types::layout(frame_type.element_type, &frame_type.shape), parts.first())
        else {
            return RegionsRead::default();
        };
        let first_in_sweep = first.frames.start;
        let own = |index: usize| first_frame + (index - first_in_sweep);
        let mut requests: Vec<_> = parts
            .iter_mut()
            .map(|RegionPart { frames, bytes }| WindowRequest {
                frames: own(frames.start)..own(frames.end),
                bytes,
            })
            .collect();
        let window = Window { rows: region.slow.clone(), columns: region.fast.clone() };
        let goes_on = || options.watched.check().is_ok();
        let data_set = &self.data_set.current().data_set;
        RegionsRead {
            count: data_set.read_windows(layout, &window, &mut requests, &goes_on),
            warnings: self.warnings_without_header(data_set, first_frame, options),
        }
    }

    fn is_slow(&self, frame: usize) -> bool {
        let data_set = &self.data_set.latest().data_set;
        // Opening the frame's data file takes time on any storage.
        data_set.layout(frame).is_ok() && latency::is_slow(|| _ = data_set.touch(frame))
    }

    fn fetch(self: Arc<Self>, index: usize) -> Option<Fetched> {
        let (plane, snapshot) = self.data_set.ask(|it| it.plane(index)?.fetched()).ok()?;
        let bytes_in_memory = plane.bytes_in_memory();
        let stored = Arc::new(StoredFrame { index, plane, snapshot });
        let fetched = Some(FetchedFrame { stored, _original: self.clone() });
        Some(Fetched { source: Arc::new(Self { fetched, ..Self::clone(&self) }), bytes_in_memory })
    }

    fn verify(&self, frame: usize, _: &Options) -> Result<Verified> {
        let stored = self.stored(frame)?;
        stored.plane.visit_pixels(&mut |_| {}).map_err(|error| stored.failure(error))?;
        let experiment = self.experiment_in(&stored.snapshot.data_set, frame);
        let mut warnings = header::warnings(&experiment);
        warnings.extend(self.detector_mask(&stored, &experiment).warning);
        Ok(Verified { digest: DigestState::Absent, warnings })
    }

    fn may_grow(&self) -> bool {
        self.data_set.latest().data_set.may_grow()
    }

    fn other_stacks(&self) -> Vec<StackInFile> {
        let own = |stack: cbf_nexus::OtherStack| StackInFile {
            path: stack.path,
            shape: stack.shape.into_iter().map(|length| length as usize).collect(),
        };
        self.data_set.latest().data_set.other_stacks().into_iter().map(own).collect()
    }

    fn values_of(&self, dataset: &str) -> Result<Option<ValueOfFrame>> {
        let (found, _) = self.data_set.ask(|it| it.values_of(dataset)).map_err(types::error)?;
        let Some(values) = found else { return Ok(None) };
        Ok(Some(Box::new(move |frame| values.of_frame(frame))))
    }

    fn location(&self, frame: usize) -> Result<Option<DataLocation>> {
        let (found, _) = self.data_set.ask(|it| it.location(frame)).map_err(of_frame(frame))?;
        let cbf_nexus::FrameLocation { file, dataset, index, .. } = found;
        Ok(Some(DataLocation { file, dataset, index }))
    }

    fn files(&self, _: &Options) -> Vec<PathBuf> {
        let data_set = &self.data_set.latest().data_set;
        if self.data_set.is_on_disk() {
            return data_set.other_files();
        }
        let names = BTreeSet::from_iter(data_set.linked_names());
        names.iter().filter_map(|name| self.neighbours.path(name)).collect()
    }
}
