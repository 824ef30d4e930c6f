//! Works out what the axes before a frame's last two stand for: points of a scan, channels or
//! modules.

use crate::groups::{NexusGroups, names_of_class, of_class};
use crate::hdf5::{Arrays, Node, indices_of};
use crate::{ErrorKind, Result};

/// The channel that is read, for data that have one frame for each energy threshold.
#[derive(Default)]
pub(crate) struct Channel {
    /// The data's axis that has the channels, if there is one.
    axis: Option<usize>,
    pub(crate) index: usize,
    /// The number of channels that the data have.
    pub(crate) count: u64,
    /// The names of all the channels, if the file gives them.
    pub(crate) names: Vec<String>,
    /// Whether the user has chosen it.
    pub(crate) is_chosen: bool,
}

/// The meaning of each axis before the last two.
#[derive(Default)]
pub(crate) struct LeadingAxes {
    /// The lengths of the axes of the scan, of which the last changes fastest.
    pub(crate) scan: Vec<u64>,
    pub(crate) channel: Channel,
    /// The length of the last leading axis, if that counts the detector's modules.
    pub(crate) modules: Option<u64>,
}

impl Channel {
    pub(crate) fn name(&self) -> Option<&str> {
        self.names.get(self.index).map(String::as_str)
    }

    /// Returns what selects each channel: its name, or else its index.
    pub(crate) fn choices(&self) -> Vec<String> {
        const MAX_UNNAMED: u64 = 64;
        if self.names.is_empty() {
            (0..self.count.min(MAX_UNNAMED)).map(|index| index.to_string()).collect()
        } else {
            self.names.clone()
        }
    }

    /// Finds the axis of the channels among `lengths`, and their names. `is_implied` says that a
    /// second axis can stand for nothing else.
    fn find(
        groups: &NexusGroups,
        lengths: &[u64],
        is_implied: bool,
        arrays: &Arrays,
    ) -> Result<Self> {
        let mut channel = Self::default();
        let Some(data) = groups.data.clone()? else { return Ok(channel) };
        // A field of this name that holds numbers belongs to a spectrum.
        if let Ok(Some(node)) = data.find("channel", &arrays.files)
            && node.holds_text().unwrap_or(false)
        {
            channel.names = node.texts()?;
        }
        if lengths.len() < 2 {
            // Data with no axis for the channels hold only one. That is not known until a data
            // file has arrived.
            if !is_implied && channel.names.len() > 1 {
                channel.names.clear();
            }
            channel.count = channel.names.len() as u64;
            return Ok(channel);
        }
        let axes = data.texts_of("axes").unwrap_or_default();
        let slice = data.texts_of("default_slice").unwrap_or_default();
        let named = axes.iter().position(|name| name == "channel");
        let sliced = slice.iter().skip(1).position(|name| name != ".").map(|index| index + 1);
        let axis = named.or(sliced).filter(|axis| (1..lengths.len()).contains(axis));
        let has_groups = match &groups.detector {
            Ok(Some(detector)) => names_of_class(detector, "NXdetector_channel", &arrays.files)
                .is_ok_and(|names| names.len() as u64 == lengths[1]),
            _ => false,
        };
        let is_named = !channel.names.is_empty();
        if is_named || is_implied || has_groups || named.is_some() {
            channel.axis = axis.or(Some(1));
            channel.count = lengths[axis.unwrap_or(1)];
        }
        Ok(channel)
    }

    /// Selects the channel that the user wants, or else the file's default, or else the first.
    fn select(mut self, wanted: Option<&str>, data: &Node) -> Result<Self> {
        let slice = data.texts_of("default_slice").unwrap_or_default();
        let default = self.axis.and_then(|axis| slice.get(axis)).filter(|name| *name != ".");
        let Some(name) = wanted.or(default.map(String::as_str)) else { return Ok(self) };
        let by_index = || name.parse().ok().filter(|_| wanted.is_none() || self.names.is_empty());
        let index = self.names.iter().position(|known| known == name).or_else(by_index);
        let Some(index) = index.filter(|&index| (index as u64) < self.count) else {
            let kind = if wanted.is_some() { ErrorKind::NoFrames } else { ErrorKind::Malformed };
            let choices = match self.choices()[..] {
                [] => "its frames have no channels".to_owned(),
                ref choices => format!("it has {}", choices.join(", ")),
            };
            let cause = format_args!("it has no channel {name:.80}; {choices}");
            return Err(data.with_path(kind.because(cause)));
        };
        self.index = index;
        self.is_chosen = wanted.is_some();
        Ok(self)
    }
}

/// Returns the first number of each module's `data_origin`, if they all have three.
fn module_indices(groups: &NexusGroups, arrays: &Arrays) -> Option<Vec<f64>> {
    const MAX_BYTES: u64 = 64;
    let detector = groups.detector.clone().ok()??;
    let modules = of_class(&detector, "NXdetector_module", &arrays.files).ok()?;
    let index = |module: &Node| {
        let origin = module.find("data_origin", &arrays.files).ok()??;
        let [index, _, _] = arrays.numbers(&origin, MAX_BYTES).ok()?.exactly()?;
        Some(index)
    };
    modules.iter().map(index).collect::<Option<Vec<_>>>().filter(|indices| !indices.is_empty())
}

impl LeadingAxes {
    /// Interprets the leading axes of a dataset. `is_linked` says that it is one of a master's
    /// numbered data files, whose frames lie along their first axis alone.
    pub(super) fn read(
        mut lengths: &[u64],
        is_linked: bool,
        wanted_channel: Option<&str>,
        groups: &NexusGroups,
        arrays: &Arrays,
    ) -> Result<Self> {
        let mut channel = Channel::find(groups, lengths, false, arrays)?;
        let mut modules = None;
        if let Some((&last, others)) = lengths.split_last()
            && last > 1
            && channel.axis != Some(others.len())
            && let Some(indices) = module_indices(groups, arrays)
            // Some writers count the axis of the frames among a module's three numbers.
            && (!others.is_empty() || indices.iter().any(|&index| index > 0.0))
        {
            modules = Some(last);
            lengths = others;
        }
        if is_linked && channel.axis.is_none() && lengths.len() != 1 {
            channel = Channel::find(groups, lengths, true, arrays)?;
        }
        if let Some(data) = groups.data.clone()? {
            channel = channel.select(wanted_channel, &data)?;
        }
        let mut scan = lengths.to_vec();
        if let Some(axis) = channel.axis {
            scan.remove(axis);
        }
        Ok(Self { scan, channel, modules })
    }

    /// Takes a dataset whose frames lie along its first axis, and whose other leading axes have
    /// the length 1.
    pub(super) fn of_plain_stack(lengths: &[u64]) -> Self {
        Self { scan: lengths.to_vec(), ..Self::default() }
    }

    pub(crate) fn frame_count(&self) -> u64 {
        self.scan.iter().copied().fold(1, u64::saturating_mul)
    }

    /// Returns the indices of a frame's plane, or of its first module's.
    pub(crate) fn indices_of(&self, frame: u64) -> Vec<u64> {
        let mut at = indices_of(frame, &self.scan);
        if let Some(axis) = self.channel.axis {
            at.insert(axis, self.channel.index as u64);
        }
        at.extend(self.modules.map(|_| 0));
        at
    }
}
