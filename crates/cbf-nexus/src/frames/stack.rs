//! The stack of frames in a data set, and the channel that is read.

use super::linked::Linked;
use super::sources::SourceCheck;
use crate::groups::{NexusGroups, inside};
use crate::hdf5::{Array, Arrays, Node};
use crate::{ErrorKind, Result};
use std::sync::Arc;

/// How the frames are stored: in one dataset, or behind numbered links.
enum FrameStorage {
    One(Arc<Array>),
    Linked(Linked),
}

/// The channel that is read, for data whose second axis has one frame for each energy threshold.
#[derive(Default)]
pub(crate) struct Channel {
    index: u64,
    pub(crate) name: Option<String>,
    /// The number of channels that the data have.
    pub(crate) count: u64,
}

/// The frames of a data set.
pub(crate) struct Stack {
    storage: FrameStorage,
    sources: SourceCheck,
    pub(crate) count: u64,
    /// A frame's rows and columns, if a dataset that states them can be opened.
    pub(crate) shape: Option<[u64; 2]>,
    pub(crate) channel: Channel,
}

impl FrameStorage {
    /// Finds the frames. A single dataset is preferred, since only its mapping has the order of the
    /// numbered files.
    fn find(groups: &NexusGroups, stated: Option<u64>, arrays: &Arrays) -> Result<Self> {
        let (files, data) = (&arrays.files, groups.data.clone()?);
        let signal = data.as_ref().map(|data| data.text_of("signal")).transpose()?.flatten();
        let names = signal.iter().map(String::as_str).chain(["data"]);
        let mut dead_link = None;
        for (data, name) in data.iter().flat_map(|data| names.clone().map(move |name| (data, name)))
        {
            match data.find(name, files) {
                Ok(Some(node)) => return Self::one(&node).map(Self::One),
                Ok(None) => {}
                Err(error) if error.path.as_ref() == Some(&data.file.path) => return Err(error),
                Err(_) => {
                    _ = dead_link.get_or_insert_with(|| Linked::of_one(data.clone(), name, stated))
                }
            }
        }
        // Early firmware puts the links directly in the entry.
        for group in data.iter().chain(&groups.entry.clone()?) {
            if let Some(linked) = Linked::find(group, stated)? {
                return Ok(Self::Linked(linked));
            }
        }
        if let Some(linked) = dead_link {
            return Ok(Self::Linked(linked));
        }
        for group in [&groups.detector, &groups.entry, &Ok(Some(groups.root.clone()))] {
            if let Some(node) = inside(group, "data", files)?.filter(|node| !node.is_group()) {
                return Self::one(&node).map(Self::One);
            }
        }
        Err(ErrorKind::NoFrames.because(
            "the file has no frames: neither /entry/data/data, nor /entry/data/data_000001, nor /data",
        ))
    }

    fn one(node: &Node) -> Result<Arc<Array>> {
        let array = Array::open(node)?;
        match array.shape() {
            [0, _, _, ..] => {
                Err(node.with_path(ErrorKind::Incomplete.because("it has no frames yet")))
            }
            shape if (2..=4).contains(&shape.len()) => Ok(array.into()),
            shape => Err(node.with_path(ErrorKind::NoFrames.because(format_args!(
                "the shape {shape:?} is not that of frames, which have 2 to 4 axes"
            )))),
        }
    }
}

impl Channel {
    fn find(groups: &NexusGroups, count: u64, arrays: &Arrays) -> Result<Self> {
        let Some(data) = groups.data.clone()? else { return Ok(Self { count, ..Self::default() }) };
        let names =
            data.find("channel", &arrays.files)?.map_or(Ok(Vec::new()), |node| node.texts())?;
        let wanted = data.texts_of("default_slice")?.into_iter().nth(1).filter(|name| name != ".");
        let index = wanted.as_ref().map_or(Some(0), |wanted| {
            names.iter().position(|name| name == wanted).or(wanted.parse().ok())
        });
        match index.filter(|&index| (index as u64) < count) {
            Some(index) => {
                Ok(Self { index: index as u64, name: names.into_iter().nth(index), count })
            }
            None => data.fault(format_args!("it has no channel {}", wanted.unwrap_or_default())),
        }
    }
}

impl Stack {
    /// Finds the frames of a data set. `stated` is the number of frames that the header states.
    pub(crate) fn find(groups: &NexusGroups, stated: Option<u64>, arrays: &Arrays) -> Result<Self> {
        let storage = FrameStorage::find(groups, stated, arrays)?;
        let (sample, count) = match &storage {
            FrameStorage::One(array) => (
                Some(array.clone()),
                if let [count, _, _, ..] = array.shape() { *count } else { 1 },
            ),
            FrameStorage::Linked(linked) => {
                let last = linked.last(arrays);
                (last.clone(), linked.count(last.as_deref(), arrays).max(1))
            }
        };
        let lengths = sample.as_deref().map_or(&[][..], Array::shape);
        let channel = match *lengths {
            [_, channels, _, _] => Channel::find(groups, channels, arrays)?,
            _ => Channel::default(),
        };
        let shape = lengths.last_chunk().copied();
        Ok(Self { shape, storage, sources: SourceCheck::default(), count, channel })
    }

    /// Takes the frames of one dataset, whatever else its file holds.
    pub(crate) fn at(node: &Node) -> Result<Self> {
        let array = FrameStorage::one(node)?;
        let count = match *array.shape() {
            [_, 2..=u64::MAX, _, _] => {
                let cause = "it has several channels, so a number does not name one frame";
                return Err(node.with_path(ErrorKind::Unsupported.because(cause)));
            }
            [count, _, _, ..] => count,
            _ => 1,
        };
        let shape = array.shape().last_chunk().copied();
        let (sources, channel) = (SourceCheck::default(), Channel::default());
        Ok(Self { shape, storage: FrameStorage::One(array), sources, count, channel })
    }

    /// Returns whether every data file numbers its frames from 1, so that their order cannot be
    /// checked.
    pub(crate) fn is_order_unchecked(&self) -> bool {
        matches!(&self.storage, FrameStorage::Linked(linked) if linked.is_order_unchecked())
    }

    /// Returns the files that a virtual dataset names.
    pub(crate) fn source_files(&self) -> Vec<String> {
        if let FrameStorage::One(array) = &self.storage { array.source_files() } else { Vec::new() }
    }

    /// Returns the dataset that holds a frame, and the indices of the frame's plane in it.
    pub(crate) fn locate(&self, frame: u64, arrays: &Arrays) -> Result<(Arc<Array>, Vec<u64>)> {
        let (array, index) = match &self.storage {
            FrameStorage::One(array) => (array.clone(), frame),
            FrameStorage::Linked(linked) => linked.locate(frame, arrays)?,
        };
        let rank @ 2..=4 = array.shape().len() else {
            let cause = format!("the shape {:?} is not that of frames", array.shape());
            return array.node().fault(cause);
        };
        let at = [index, self.channel.index][..rank - 2].to_vec();
        if let FrameStorage::One(_) = self.storage {
            self.sources.check(&array, &at, arrays)?;
        }
        Ok((array, at))
    }
}
