//! Walks through a file's groups, and lists the datasets that may be frames.

use super::target::{Chosen, Scope, Target};
use crate::groups::{is_of_class, link_number, sorted_members};
use crate::hdf5::{Array, Files, Member, ObjectId};
use crate::{Error, ErrorKind};
use std::collections::HashSet;
use std::path::PathBuf;

/// The greatest depth of groups. Hard links can form a cycle, in which the walk would never end.
const MAX_DEPTH: usize = 32;
/// A link and its object take at least this many bytes of a file, which bounds the walk.
const LEAST_OBJECT_BYTES: u64 = 32;
/// A dataset with fewer rows or columns than this is a matrix or a table, rather than an image.
pub(crate) const LEAST_IMAGE_SIDE: u64 = 5;

/// The fields that NeXus defines with a value for each pixel or each channel of a spectrum.
const CALIBRATIONS: [&str; 16] = [
    "angular_calibration",
    "azimuthal_angle",
    "data_offset",
    "data_scale_factor",
    "data_scaling_factor",
    "dead_time",
    "distance",
    "efficiency",
    "incident_wavelength",
    "incident_wavelength_spread",
    "incident_wavelength_weights",
    "polar_angle",
    "solid_angle",
    "x_pixel_offset",
    "y_pixel_offset",
    "z_pixel_offset",
];

/// What a dataset's name says that it holds.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub(super) enum Content {
    Frames,
    /// Darks or flat fields, which a user may want to read, but which are never the default.
    Reference,
    /// A mask, a table of gains or the like.
    Calibration,
}

impl Content {
    fn of_name(name: &str) -> Self {
        let name = name.to_ascii_lowercase();
        let words: Vec<_> = name.split(|letter: char| !letter.is_ascii_alphabetic()).collect();
        let is_calibration = |word: &&str| {
            word.ends_with("mask")
                || ["masks", "gain", "gains", "error", "errors", "variance"].contains(word)
        };
        let is_reference = |word: &&str| {
            *word == "white" || ["dark", "flat", "pedestal"].iter().any(|it| word.starts_with(it))
        };
        if CALIBRATIONS.contains(&name.as_str()) || words.iter().any(is_calibration) {
            Self::Calibration
        } else if words.iter().any(is_reference) {
            Self::Reference
        } else {
            Self::Frames
        }
    }
}

pub(super) struct Candidate {
    pub(super) stack: Chosen,
    pub(super) content: Content,
    id: Option<ObjectId>,
}

impl Candidate {
    /// Returns whether the stack is large enough for images, or may be.
    pub(super) fn is_image(&self) -> bool {
        self.stack.image_shape().is_none_or(|shape| shape.iter().all(|&it| it >= LEAST_IMAGE_SIDE))
    }
}

/// The stacks below a group, each listed once however many links lead to it.
#[derive(Default)]
pub(super) struct Survey {
    pub(super) candidates: Vec<Candidate>,
    /// The reason why some groups could not be walked, if there is one.
    pub(super) fault: Option<Error>,
    known_objects: HashSet<ObjectId>,
    known_dead_links: HashSet<String>,
    known_files: HashSet<PathBuf>,
    /// The number of links that may still be followed.
    allowance: u64,
}

impl Survey {
    pub(super) fn of(scope: &Scope, files: &Files) -> Self {
        let mut survey = Self::default();
        survey.walk(scope, Content::Frames, 0, files);
        survey.drop_sources(files);
        survey
    }

    /// Adds the stacks in and below a group. `content` is what the group's own name says.
    fn walk(&mut self, scope: &Scope, content: Content, depth: usize, files: &Files) {
        if self.known_files.insert(scope.group.file.path.clone()) {
            self.allowance += scope.group.file.length() / LEAST_OBJECT_BYTES;
        }
        let names = match sorted_members(&scope.group) {
            Ok(names) => names,
            Err(error) => {
                self.fault.get_or_insert(error);
                return;
            }
        };
        match self.allowance.checked_sub(names.len() as u64) {
            Some(left) if depth < MAX_DEPTH => self.allowance = left,
            _ => {
                let cause = "its groups are too many or too deep to go through, or form a circle";
                self.fault.get_or_insert(scope.group.with_path(ErrorKind::Limit.because(cause)));
                return;
            }
        }
        let has_numbered_links = names.iter().any(|name| link_number(name).is_some());
        if has_numbered_links && let Ok(Some(stack)) = scope.own_frames(files) {
            self.add(stack, content);
        }
        // DECTRIS keeps hundreds of calibration arrays in `detectorSpecific`, and no frames.
        for name in names.iter().filter(|it| link_number(it).is_none() && *it != "detectorSpecific")
        {
            let own = Content::of_name(name);
            let member = scope.group.member(name);
            match (scope.group.find(name, files), member) {
                (Ok(Some(node)), Ok(Member::Alias)) if node.is_group() => {}
                (Ok(Some(group)), _) if group.is_group() => {
                    // An entry's name is the user's, and may be `dark_run` or `flat_sample`.
                    let own = if is_of_class(&group, "NXentry") { Content::Frames } else { own };
                    self.walk(&Scope { path: scope.path_of(name), group }, own, depth + 1, files);
                }
                (Ok(Some(node)), _) => {
                    // A dataset that cannot be opened as numbers holds text or a compound type.
                    if let Ok(array) = Array::open(&node, files)
                        && array.shape().len() >= 2
                    {
                        let stack = scope.chosen(name, Target::Dataset(array.into()));
                        self.add(stack, if own > content { own } else { content });
                    }
                }
                (Err(_), Ok(Member::External(file))) => {
                    let may_be_frames = ["data", "image"].contains(&name.as_str());
                    if may_be_frames && !has_numbered_links && self.known_dead_links.insert(file) {
                        self.add(scope.chosen(name, Target::DeadLink(name.clone())), content);
                    }
                }
                _ => {}
            }
        }
    }

    fn add(&mut self, stack: Chosen, content: Content) {
        let id = stack.id();
        let is_new = id.clone().is_none_or(|id| self.known_objects.insert(id));
        if is_new && content != Content::Calibration && !stack.is_no_image() {
            self.candidates.push(Candidate { stack, content, id });
        }
    }

    /// Drops the datasets that are only parts of a virtual one.
    fn drop_sources(&mut self, files: &Files) {
        if self.candidates.len() < 2 {
            return;
        }
        let mut sources = HashSet::new();
        for array in self.candidates.iter().filter_map(|it| it.stack.array()) {
            sources.extend(self.sources_among_candidates(array, files));
        }
        self.candidates.retain(|it| it.id.as_ref().is_none_or(|id| !sources.contains(id)));
    }

    /// Finds those of a virtual dataset's sources that lie in the files of the candidates.
    fn sources_among_candidates(&self, array: &Array, files: &Files) -> Vec<ObjectId> {
        let mut found = Vec::new();
        for source in array.sources().collect::<HashSet<_>>() {
            if link_number(source.path.rsplit('/').next().unwrap_or_default()).is_some() {
                continue;
            }
            let name = cbf_files::name_beside(source.file).file_name();
            let others = self.candidates.iter().filter_map(|it| Some(it.stack.array()?.node()));
            let mut in_same_file = others.filter(|other| other.file.path.file_name() == name);
            let start = if source.file == "." { Some(array.node()) } else { in_same_file.next() };
            if let Some(start) = start
                && let Ok(Some(node)) = start.find(&format!("/{}", source.path), files)
            {
                found.extend(node.id());
            }
        }
        found
    }

    /// Lists the stacks of images besides the chosen one.
    pub(super) fn besides(self, chosen: &Chosen) -> impl Iterator<Item = Candidate> {
        let id = chosen.id();
        let scan_shape =
            chosen.array().map(|it| it.shape()[..it.shape().len().saturating_sub(2)].to_vec());
        self.candidates.into_iter().filter(move |other| {
            let shape = other.stack.array().map(|array| array.shape());
            // A motor or a monitor of a raster scan has a value for each frame.
            let is_monitor = shape.is_some_and(|shape| {
                scan_shape.as_ref().is_some_and(|scan| scan.starts_with(shape))
            });
            let is_same = other.stack.path == chosen.path || (id.is_some() && other.id == id);
            // A single flat field or dark image is a part of the detector's calibration.
            let is_calibration = other.content == Content::Reference
                && shape.is_some_and(|shape| shape.len() == 2)
                && !is_of_class(&other.stack.group, "NXdata");
            other.is_image() && !is_same && !is_monitor && !is_calibration
        })
    }
}

/// A stack of frames that a file holds besides the one that is read.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct OtherStack {
    /// The path that selects it; see [`Request::path`](crate::Request::path).
    pub path: String,
    /// Its dataset's shape. It is empty if the dataset is in another file that has not been opened.
    pub shape: Vec<u64>,
}

/// Lists all the other stacks of images in the file.
pub(crate) fn other_stacks(chosen: &Chosen, files: &Files) -> Vec<OtherStack> {
    let describe = |Candidate { stack, .. }| OtherStack {
        shape: stack.array().map_or(Vec::new(), |array| array.shape().to_vec()),
        path: stack.path,
    };
    Survey::of(&Scope::root(files), files).besides(chosen).map(describe).collect()
}
