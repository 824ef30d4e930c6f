//! Finds the NeXus groups of a master, by their usual names or else by their classes.

use crate::Result;
use crate::hdf5::{Files, Node};

/// The attribute that marks a field which this project wrote only because another program requires
/// it. Such a field is not read back.
pub(crate) const PLACEHOLDER: &str = "placeholder";

/// The detector's note whose `data` is the first frame's miniCBF header.
pub(crate) const HEADER_NOTE: &str = "detector_header";

/// The list in `detectorSpecific` that has each frame's own miniCBF header. A line that is the same
/// as in the first frame is left empty.
pub(crate) const FRAME_LINES: &str = "frame_header_lines";

/// A group that may be absent (`None`) or unreadable (an error).
pub(crate) type Group = Result<Option<Node>>;

/// The groups of a master that hold its frames and its header.
pub(crate) struct NexusGroups {
    pub(crate) root: Node,
    pub(crate) entry: Group,
    pub(crate) data: Group,
    pub(crate) instrument: Group,
    pub(crate) detector: Group,
    /// The group `detectorSpecific`, which DECTRIS adds to the detector.
    pub(crate) specific: Group,
    pub(crate) sample: Group,
}

/// Returns the members of a group that have this NeXus class, in the order of their names.
pub(crate) fn of_class(parent: &Node, class: &str, files: &Files) -> Result<Vec<Node>> {
    let mut names = parent.members()?;
    names.sort_by_key(|name| (name.len(), name.clone()));
    let members = names.iter().filter_map(|name| parent.find(name, files).ok()?);
    let is_of_class =
        |node: &Node| node.text_of("NX_class").is_ok_and(|it| it.as_deref() == Some(class));
    Ok(members.filter(is_of_class).collect())
}

/// Follows a path from a group that may be absent.
pub(crate) fn inside(group: &Group, path: &str, files: &Files) -> Group {
    match group.clone()? {
        Some(group) => group.find(path, files),
        None => Ok(None),
    }
}

pub(crate) fn subgroup(parent: &Group, name: &str, class: &str, files: &Files) -> Group {
    let Some(parent) = parent.clone()? else { return Ok(None) };
    match parent.find(name, files)?.filter(Node::is_group) {
        Some(group) => Ok(Some(group)),
        None => Ok(of_class(&parent, class, files)?.into_iter().next()),
    }
}

impl NexusGroups {
    pub(crate) fn new(files: &Files) -> Self {
        let root = Node::root(&files.master);
        let entry = subgroup(&Ok(Some(root.clone())), "entry", "NXentry", files);
        let instrument = subgroup(&entry, "instrument", "NXinstrument", files);
        let detector = subgroup(&instrument, "detector", "NXdetector", files);
        Self {
            data: subgroup(&entry, "data", "NXdata", files),
            specific: inside(&detector, "detectorSpecific", files),
            sample: subgroup(&entry, "sample", "NXsample", files),
            root,
            entry,
            instrument,
            detector,
        }
    }

    /// Yields the existing groups among those that may link to frames or to the detector's values.
    pub(crate) fn with_links(&self) -> impl Iterator<Item = &Node> {
        [&self.entry, &self.data, &self.detector, &self.specific].into_iter().flatten().flatten()
    }
}
