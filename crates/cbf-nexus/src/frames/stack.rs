use super::linked::Linked;
use super::sources::SourceCheck;
use crate::hdf5::{Array, Arrays, Node};
use crate::places::{Places, inside};
use crate::{ErrorKind, Result};
use std::sync::Arc;

enum Holder {
    One(Arc<Array>),
    Linked(Linked),
}

/// The one that is read, of data whose second axis has a frame for each threshold.
#[derive(Default)]
pub(crate) struct Channel {
    index: u64,
    pub(crate) name: Option<String>,
    /// How many the data have.
    pub(crate) count: u64,
}

/// The frames of a data set.
pub(crate) struct Stack {
    holder: Holder,
    sources: SourceCheck,
    pub(crate) count: u64,
    /// A frame's rows and columns, if a dataset that has them can be opened.
    pub(crate) shape: Option<[u64; 2]>,
    pub(crate) channel: Channel,
}

impl Holder {
    /// The one dataset comes first, since only its mapping has the order of the numbered files.
    fn find(places: &Places, stated: Option<u64>, arrays: &Arrays) -> Result<Self> {
        let (files, data) = (&arrays.files, places.data.clone()?);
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
        // Early firmware has the links in the entry.
        for group in data.iter().chain(&places.entry.clone()?) {
            if let Some(linked) = Linked::find(group, stated)? {
                return Ok(Self::Linked(linked));
            }
        }
        if let Some(linked) = dead_link {
            return Ok(Self::Linked(linked));
        }
        for group in [&places.detector, &places.entry, &Ok(Some(places.root.clone()))] {
            if let Some(node) = inside(group, "data", files)?.filter(|node| !node.is_group()) {
                return Self::one(&node).map(Self::One);
            }
        }
        Err(ErrorKind::NoFrames.because(
            "it has no frames: neither /entry/data/data, nor /entry/data/data_000001, nor /data",
        ))
    }

    fn one(node: &Node) -> Result<Arc<Array>> {
        let array = Array::open(node)?;
        match array.shape() {
            [0, _, _, ..] => Err(node.blame(ErrorKind::Incomplete.because("it has no frames yet"))),
            shape if (2..=4).contains(&shape.len()) => Ok(array.into()),
            shape => Err(node.blame(
                ErrorKind::NoFrames
                    .because(format_args!("the shape {shape:?} is not that of frames")),
            )),
        }
    }
}

impl Channel {
    fn find(places: &Places, count: u64, arrays: &Arrays) -> Result<Self> {
        let Some(data) = places.data.clone()? else { return Ok(Self { count, ..Self::default() }) };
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
    /// `stated` is the number of frames that the header gives.
    pub(crate) fn find(places: &Places, stated: Option<u64>, arrays: &Arrays) -> Result<Self> {
        let holder = Holder::find(places, stated, arrays)?;
        let (sample, count) = match &holder {
            Holder::One(array) => (
                Some(array.clone()),
                if let [count, _, _, ..] = array.shape() { *count } else { 1 },
            ),
            Holder::Linked(linked) => {
                let last = linked.last(arrays);
                (last.clone(), linked.count(last.as_deref(), arrays).max(1))
            }
        };
        let lengths = sample.as_deref().map_or(&[][..], Array::shape);
        let channel = match *lengths {
            [_, channels, _, _] => Channel::find(places, channels, arrays)?,
            _ => Channel::default(),
        };
        let shape = lengths.last_chunk().copied();
        Ok(Self { shape, holder, sources: SourceCheck::default(), count, channel })
    }

    /// The frames of one dataset, whatever else its file holds.
    pub(crate) fn at(node: &Node) -> Result<Self> {
        let array = Holder::one(node)?;
        let count = match *array.shape() {
            [_, 2..=u64::MAX, _, _] => {
                let cause = "it has several channels, so a number does not name one frame";
                return Err(node.blame(ErrorKind::Unsupported.because(cause)));
            }
            [count, _, _, ..] => count,
            _ => 1,
        };
        let shape = array.shape().last_chunk().copied();
        let (sources, channel) = (SourceCheck::default(), Channel::default());
        Ok(Self { shape, holder: Holder::One(array), sources, count, channel })
    }

    /// Whether the data files number their frames so that their order cannot be checked.
    pub(crate) fn is_order_unchecked(&self) -> bool {
        matches!(&self.holder, Holder::Linked(linked) if linked.is_order_unchecked())
    }

    /// The files that a virtual dataset names.
    pub(crate) fn source_files(&self) -> Vec<String> {
        if let Holder::One(array) = &self.holder { array.source_files() } else { Vec::new() }
    }

    /// The dataset that has a frame, and the indices of its plane there.
    pub(crate) fn locate(&self, frame: u64, arrays: &Arrays) -> Result<(Arc<Array>, Vec<u64>)> {
        let (array, place) = match &self.holder {
            Holder::One(array) => (array.clone(), frame),
            Holder::Linked(linked) => linked.locate(frame, arrays)?,
        };
        let rank @ 2..=4 = array.shape().len() else {
            let cause = format!("the shape {:?} is not that of frames", array.shape());
            return array.node().fault(cause);
        };
        let at = [place, self.channel.index][..rank - 2].to_vec();
        if let Holder::One(_) = self.holder {
            self.sources.check(&array, &at, arrays)?;
        }
        Ok((array, at))
    }
}
