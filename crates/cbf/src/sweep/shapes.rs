//! Finds the files in a run whose shape or type differs from the majority, while files are checked
//! one by one.

use super::Sweep;
use crate::array::frame_type::FrameType;
use crate::base::parallel::lock;
use crate::base::warning;
use crate::sweep::names::NameGroups;
use crate::{Document, FrameFile, Result, Warning, WarningKind};
use std::collections::HashMap;
use std::hash::Hash;
use std::path::{Path, PathBuf};
use std::sync::Mutex;

/// The greatest number of odd frames in one run that warnings name. The rest are only counted.
const MAX_NAMED: usize = 10;

/// What the files of a run should have in common.
#[derive(Clone, PartialEq, Eq, Hash)]
struct FileShape {
    first_array: FrameType,
    arrays: usize,
}

impl std::fmt::Display for FileShape {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self.arrays {
            1 => write!(formatter, "{}", self.first_array),
            count => write!(formatter, "{count} arrays, the first with {}", self.first_array),
        }
    }
}

#[derive(Default)]
struct Seen {
    /// Each distinct shape, with the indices of the files that have it.
    files: HashMap<FileShape, Vec<usize>>,
    /// Warnings about odd frames inside files of many frames.
    warnings: Vec<Warning>,
}

/// Records the shape of each file of a sweep, while the threads have it open anyway.
#[derive(Default)]
pub(super) struct Shapes(Mutex<Seen>);

impl Shapes {
    /// Records the file at this index of the sweep.
    pub(super) fn add(&self, index: usize, file: &FrameFile) {
        let inside = file.document().map_or(Vec::new(), odd_frames_inside);
        lock(&self.0).warnings.extend(inside);
        // Stacks and descriptions are left out. The last stack of a scan is often shorter, and a
        // description's frames may be far away.
        let arrays = match file.document() {
            Some(document) if !document.has_external_arrays() => document.arrays().len(),
            None if !file.is_stack() => 1,
            _ => return,
        };
        if let Ok(info) = file.info() {
            let shape = FileShape { first_array: info.frame_type(), arrays };
            lock(&self.0).files.entry(shape).or_default().push(index);
        }
    }

    /// Returns a warning for each file that is unlike most of its run. In strict mode the first one
    /// is an error.
    pub(super) fn warnings(self, sweep: &Sweep) -> Result<Vec<Warning>> {
        let Seen { files, mut warnings } = std::mem::take(&mut *lock(&self.0));
        if files.len() > 1 {
            let mut shapes = HashMap::<PathBuf, _>::new();
            for (shape, indices) in &files {
                shapes.extend(indices.iter().map(|&index| (sweep.members().path(index), shape)));
            }
            for run in NameGroups::of(sweep.members().names()).runs {
                let paths = run.frames.iter().map(|name| name.path());
                let frames = paths
                    .filter_map(|path| Some((path.display().to_string(), *shapes.get(&path)?)));
                warnings.extend(odd_frames(&frames.collect::<Vec<_>>()));
            }
        }
        warning::refuse_if(sweep.options.strict, &warnings, None).map(|()| warnings)
    }
}

/// Returns the commonest shape and the number of frames that have it. In a tie, the earlier shape
/// wins.
fn usual_shape<S: Eq + Hash>(frames: &[(String, S)]) -> Option<(&S, usize)> {
    let mut counts = HashMap::<&S, usize>::new();
    for (_, shape) in frames {
        *counts.entry(shape).or_default() += 1;
    }
    let counted = frames.iter().map(|(_, shape)| (shape, counts[shape]));
    counted.rev().max_by_key(|(_, count)| *count)
}

/// Warns of the frames that have an unusual shape. Each shape is paired with the words that name
/// its frame.
fn odd_frames<S: Eq + Hash + std::fmt::Display>(frames: &[(String, S)]) -> Vec<Warning> {
    let Some((usual, count)) = usual_shape(frames) else { return Vec::new() };
    let odd = frames.iter().filter(|(_, shape)| shape != usual);
    let mut messages: Vec<_> = odd
        .take(MAX_NAMED)
        .map(|(name, shape)| format!("{name}: the frame has {shape}, and its run has {usual}"))
        .collect();
    if let more @ 1.. = frames.len() - count - messages.len() {
        messages.push(format!("{more} more frames of that run are unlike the others"));
    }
    messages.into_iter().map(|message| WarningKind::Mixture.remark(message)).collect()
}

/// Warns of odd frames among a document's arrays. The arrays count as frames only if they share one
/// id and most are alike. Otherwise they may be panels, a mask, or just a collection.
fn odd_frames_inside(document: &Document) -> Vec<Warning> {
    let first_id = document.arrays().next().map(|array| array.array_id());
    if document.arrays().len() < 2 || document.arrays().any(|it| Some(it.array_id()) != first_id) {
        return Vec::new();
    }
    let path = document.path().unwrap_or(Path::new("-")).display();
    let frames = document.sections().filter_map(|(array, _)| {
        Some((format!("{path}: frame {}", array.index() + 1), array.info().ok()?.frame_type()))
    });
    let frames: Vec<_> = frames.collect();
    let has_majority = usual_shape(&frames).is_some_and(|(_, count)| 2 * count > frames.len());
    if has_majority { odd_frames(&frames) } else { Vec::new() }
}
