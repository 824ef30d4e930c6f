//! Finds the NeXus groups of a master, by their usual names or else by their classes.

use crate::Result;
use crate::hdf5::{Files, Node};

/// The attribute that marks a field which this project wrote only because another program requires
/// it. Such a field is not read back.
pub(crate) const PLACEHOLDER: &str = "placeholder";

/// The attribute that marks a `data_scale_factor` as the inverse of the gain, which is how DIALS
/// reads it, and not as a scaling of the values.
pub(crate) const INVERSE_GAIN: &str = "inverse_of_gain";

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
    /// The group that holds the frames or links to them, which is usually an `NXdata`.
    pub(crate) data: Group,
    pub(crate) instrument: Group,
    /// The detector that took the frames.
    pub(crate) detector: Group,
    /// The group `detectorSpecific`, which DECTRIS adds to the detector.
    pub(crate) specific: Group,
    pub(crate) sample: Group,
}

pub(crate) fn is_of_class(node: &Node, class: &str) -> bool {
    node.text_of("NX_class").is_ok_and(|it| it.as_deref() == Some(class))
}

/// Returns the number in the name of one of a DECTRIS master's links, such as `data_000001`.
pub(crate) fn link_number(name: &str) -> Option<u64> {
    name.strip_prefix("data_")?.parse().ok()
}

/// Returns the names of a group's members, so that `scan9` comes before `scan10`.
pub(crate) fn sorted_members(group: &Node) -> Result<Vec<String>> {
    let mut names = group.members()?;
    names.sort_by(|left, right| (left.len(), left).cmp(&(right.len(), right)));
    Ok(names)
}

/// Returns the names of a group's members that have this NeXus class, in order.
pub(crate) fn names_of_class(parent: &Node, class: &str, files: &Files) -> Result<Vec<String>> {
    let mut names = sorted_members(parent)?;
    // Following the numbered links would open every data file.
    names.retain(|name| {
        link_number(name).is_none()
            && matches!(parent.find(name, files), Ok(Some(node)) if is_of_class(&node, class))
    });
    Ok(names)
}

/// Returns the members of a group that have this NeXus class, in the order of their names.
pub(crate) fn of_class(parent: &Node, class: &str, files: &Files) -> Result<Vec<Node>> {
    names_of_class(parent, class, files)?.iter().map(|name| parent.require(name, files)).collect()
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

/// Returns the usual name if a group has such a subgroup, or else the name of its only member of this class.
pub(crate) fn sole_subgroup(
    parent: &Node,
    name: &str,
    class: &str,
    files: &Files,
) -> Result<Option<String>> {
    if parent.find(name, files)?.is_some_and(|node| node.is_group()) {
        return Ok(Some(name.to_owned()));
    }
    let mut names = names_of_class(parent, class, files)?;
    Ok(if names.len() == 1 { names.pop() } else { None })
}

impl NexusGroups {
    /// Yields the existing groups among those that may link to frames or to the detector's values.
    pub(crate) fn with_links(&self) -> impl Iterator<Item = &Node> {
        [&self.entry, &self.data, &self.detector, &self.specific].into_iter().flatten().flatten()
    }
}
