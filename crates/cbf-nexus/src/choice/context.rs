//! Finds the entry, the detector and the sample that a stack of frames belongs to.

use super::target::{Chosen, Scope};
use crate::groups::{Group, NexusGroups, inside, is_of_class, of_class, subgroup};
use crate::hdf5::{Array, Files, Node};

/// Lists the groups on a path, from the innermost to the one below the root.
fn groups_on(path: &str, root: &Node, files: &Files) -> Vec<Node> {
    let ends =
        path.match_indices('/').map(|(end, _)| end).chain([path.len()]).filter(|&end| end > 0);
    let nodes = ends.filter_map(|end| root.find(&path[..end], files).ok().flatten());
    let mut groups: Vec<_> = nodes.filter(Node::is_group).collect();
    groups.reverse();
    groups
}

/// Finds the entry. A master may lack its `NX_class` attributes, and a stack may lie outside it.
fn entry_of(ancestors: &[Node], root: &Node, files: &Files) -> Group {
    let is_full_subentry = |group: &Node| {
        is_of_class(group, "NXsubentry") && matches!(group.find("instrument", files), Ok(Some(_)))
    };
    let own = ancestors.iter().find(|it| is_of_class(it, "NXentry") || is_full_subentry(it));
    match own {
        Some(entry) => Ok(Some(entry.clone())),
        None => Ok(root.find("entry", files)?.filter(Node::is_group)),
    }
}

/// Returns the dataset that a detector has as its own frames, if it links to any.
fn frames_of(detector: &Node, name: &str, files: &Files) -> Option<Node> {
    let mut found = ["data", "image", name].into_iter().map(|name| detector.find(name, files));
    found.find_map(|node| node.ok().flatten().filter(|node| !node.is_group()))
}

/// Returns whether some other dataset has images of another shape than the stack's.
fn has_other_images(other: &Node, stack: &Chosen, files: &Files) -> bool {
    let (Ok(other), Some(own)) = (Array::open(other, files), stack.image_shape()) else {
        return false;
    };
    other.shape().last_chunk() != Some(&own)
}

/// Returns whether nothing suggests that the entry's one detector has not taken the frames.
fn may_be_of(detector: &Node, stack: &Chosen, entry: &Node, files: &Files) -> bool {
    if let Some(own) = frames_of(detector, "data", files) {
        return !has_other_images(&own, stack, files);
    }
    // The frames in the usual place are the detector's, so others of another shape are a camera's.
    let entry = Scope { path: String::new(), group: entry.clone() };
    let Ok(Some(data)) = entry.subgroup("data", files) else { return true };
    if data.group.path == stack.group.path {
        return true;
    }
    let usual = match data.own_frames(files) {
        Ok(Some(usual)) if !usual.is_no_image() => usual,
        _ => return true,
    };
    let first_link = || data.group.find("data_000001", files).ok().flatten();
    match usual.array().map(|array| array.node().clone()).or_else(first_link) {
        Some(node) => !has_other_images(&node, stack, files),
        None => false,
    }
}

/// Finds the detector that took the frames.
fn detector_of(
    stack: &Chosen,
    ancestors: &[Node],
    entry: &Group,
    instrument: &Group,
    files: &Files,
) -> Group {
    let dataset = stack.array().map(|array| array.node());
    // A soft link leads into the detector's group, and a hard link names it in its `target`.
    let mut around = ancestors.to_vec();
    if let Some(node) = dataset.filter(|node| node.file.path == stack.group.file.path) {
        let target = node.text_of("target").ok().flatten();
        for path in [Some(node.path.clone()), target].into_iter().flatten() {
            around.extend(groups_on(&path, &Node::root(&node.file), files));
        }
    }
    if let Some(detector) = around.into_iter().find(|group| is_of_class(group, "NXdetector")) {
        return Ok(Some(detector));
    }

    let (Some(entry), Some(instrument)) = (entry.clone()?, instrument.clone()?) else {
        return Ok(None);
    };
    let detectors = of_class(&instrument, "NXdetector", files)?;
    let name = stack.path.rsplit('/').next().unwrap_or_default();
    let links_to_stack = |detector: &&Node| {
        let own = frames_of(detector, name, files).and_then(|node| node.id().ok());
        own.is_some() && own == stack.id()
    };
    let has_same_name = |detector: &&Node| [name, stack.group.name()].contains(&detector.name());
    let mut all = detectors.iter();
    if let Some(detector) = all.clone().find(links_to_stack).or_else(|| all.find(has_same_name)) {
        return Ok(Some(detector.clone()));
    }
    let usual = instrument.find("detector", files)?.filter(Node::is_group);
    let only = if detectors.len() == 1 { detectors.into_iter().next() } else { None };
    Ok(usual.or(only).filter(|detector| may_be_of(detector, stack, &entry, files)))
}

/// Finds the groups that describe a stack's frames.
pub(crate) fn groups_around(stack: &Chosen, files: &Files) -> NexusGroups {
    let root = Node::root(&files.master);
    let ancestors = groups_on(&stack.path, &root, files);
    let entry = entry_of(&ancestors, &root, files);
    let instrument = subgroup(&entry, "instrument", "NXinstrument", files);
    let detector = detector_of(stack, &ancestors, &entry, &instrument, files);
    NexusGroups {
        data: Ok(Some(stack.group.clone())),
        specific: inside(&detector, "detectorSpecific", files),
        sample: subgroup(&entry, "sample", "NXsample", files),
        root,
        entry,
        instrument,
        detector,
    }
}
