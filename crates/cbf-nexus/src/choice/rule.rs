//! The rule that chooses a file's frames.
//!
//! Below the group that the user has named, or else the root, it takes the first of these that
//! exists: what the `default` attributes lead to, the frames in one of the usual places, and the
//! dataset whose images are by far the largest. It refuses where that would be a guess.

use super::context::groups_around;
use super::survey::{Candidate, Content, Survey};
use super::target::{Chosen, Scope};
use crate::groups::{is_of_class, names_of_class, sole_subgroup};
use crate::hdf5::Files;
use crate::{Error, ErrorKind, Remedy, Result};
use cbf_experiment::Flag;

/// An image is by far the largest if it has this many times the pixels of any other.
const BY_FAR: u64 = 4;
/// The greatest number of `default` attributes that may lead from one to the next.
const MAX_DEFAULTS: usize = 8;
/// The number of stacks that a message names.
const MAX_NAMED: usize = 12;

/// What a user's path stands for.
pub(crate) struct Choice {
    pub(crate) stack: Chosen,
    /// The channel that the path ends with, if it does.
    pub(crate) channel: Option<String>,
}

fn sole(scope: &Scope, name: &str, class: &str, files: &Files) -> Result<Option<Scope>> {
    match sole_subgroup(&scope.group, name, class, files)? {
        Some(name) => scope.subgroup(&name, files),
        None => Ok(None),
    }
}

/// Lists the groups in which detectors and facilities usually put their frames.
fn usual_places(scope: &Scope, files: &Files) -> Result<Vec<Scope>> {
    let is_root = scope.path.is_empty();
    let entry = if is_root { sole(scope, "entry", "NXentry", files)? } else { Some(scope.clone()) };
    let mut places = Vec::new();
    if let Some(entry) = entry {
        // A link with the name `data` may lead straight to the frames, in a file that is absent.
        places.extend(sole(&entry, "data", "NXdata", files).or_else(|error| {
            if error.path.as_ref() == Some(&entry.group.file.path) { Err(error) } else { Ok(None) }
        })?);
        // Early DECTRIS firmware puts the links directly in the entry.
        places.push(entry.clone());
        if let Ok(Some(instrument)) = sole(&entry, "instrument", "NXinstrument", files) {
            places.extend(sole(&instrument, "detector", "NXdetector", files).ok().flatten());
        }
    }
    places.extend(is_root.then(|| scope.clone()));
    Ok(places)
}

fn list_of(paths: impl ExactSizeIterator<Item = String>) -> String {
    let left_out = paths.len().saturating_sub(MAX_NAMED);
    let list = paths.take(MAX_NAMED).collect::<Vec<_>>().join(", ");
    if left_out == 0 { list } else { format!("{list} and {left_out} more") }
}

fn refusal(rivals: &[&Candidate], files: &Files) -> Error {
    let file = files.master.path.display();
    let names = list_of(rivals.iter().map(|it| format!("{file}::{}", it.stack.path)));
    let cause = format_args!("it does not say which of its stacks of frames is meant: {names};");
    ErrorKind::Unsupported.because(cause).with_remedy(Remedy::NameStack)
}

/// Returns the stack whose images are by far the largest, if there are any images.
fn largest(scope: &Scope, files: &Files) -> Result<Option<Chosen>> {
    let survey = Survey::of(scope, files);
    // A stack that has not been seen might be the largest.
    if let Some(fault) = survey.fault {
        return Err(fault);
    }
    let is_stack = |it: &Candidate| it.stack.array().is_some_and(|array| array.shape().len() > 2);
    let mut rivals: Vec<_> = survey.candidates.iter().collect();
    rivals.retain(|it| it.content == Content::Frames && (it.is_image() || is_stack(it)));
    let pixels =
        |it: &Candidate| it.stack.image_shape().map(|[rows, columns]| rows.saturating_mul(columns));
    let most = rivals.iter().filter_map(|it| pixels(it)).max().unwrap_or(0);
    // The images behind a dead link may have any size.
    rivals.retain(|it| pixels(it).is_none_or(|own| own.saturating_mul(BY_FAR) > most));
    match rivals[..] {
        [] => Ok(None),
        [only] => Ok(Some(only.stack.clone())),
        _ => Err(refusal(&rivals, files)),
    }
}

/// Applies the rule below a group. A stack in a usual place that holds no images is kept in
/// `last_resort`.
fn search(
    scope: &Scope,
    defaults_left: usize,
    last_resort: &mut Option<Chosen>,
    files: &Files,
) -> Result<Option<Chosen>> {
    if defaults_left > 0
        && let Ok(Some(name)) = scope.group.text_of("default")
        && let Ok(Some(default)) = scope.subgroup(&name, files)
        && let Some(chosen) = search(&default, defaults_left - 1, last_resort, files)?
    {
        return Ok(Some(chosen));
    }
    for place in usual_places(scope, files)? {
        let Some(chosen) = place.own_frames(files)? else { continue };
        // The only `NXdata` of an entry may well be a table of counters, unless it has the usual
        // name or has been pointed to.
        let is_doubtful = chosen.array().is_some_and(|array| array.shape().len() == 2)
            && place.path != scope.path
            && !["data", "detector", "entry"].contains(&place.group.name());
        if !chosen.is_no_image() && !is_doubtful {
            return Ok(Some(chosen));
        }
        last_resort.get_or_insert(chosen);
    }
    largest(scope, files)
}

fn below(scope: &Scope, files: &Files) -> Result<Option<Chosen>> {
    let mut last_resort = None;
    match search(scope, MAX_DEFAULTS, &mut last_resort, files)?.or(last_resort) {
        Some(chosen) => chosen.checked().map(Some),
        None => Ok(None),
    }
}

/// Finds the frames of a detector that has no link to them, among those of its entry.
fn of_detector(detector: &Scope, files: &Files) -> Result<Option<Chosen>> {
    let entry = detector.path.split('/').nth(1).unwrap_or_default();
    let Some(entry) = Scope::root(files).subgroup(entry, files)? else { return Ok(None) };
    let id = detector.group.id()?;
    let is_its_own = |stack: &Chosen| {
        let own = groups_around(stack, files).detector;
        matches!(own, Ok(Some(own)) if own.id().is_ok_and(|own| own == id))
    };
    let usual = below(&entry, files).ok().flatten();
    let others = Survey::of(&entry, files).candidates.into_iter();
    let others = others.filter(|it| it.content == Content::Frames).map(|it| it.stack);
    Ok(usual.into_iter().chain(others).find(is_its_own))
}

fn no_frames(cause: impl std::fmt::Display) -> Error {
    ErrorKind::NoFrames.because(cause)
}

/// Returns an error for a path that names nothing, with the paths that would do.
fn not_there(path: &str, files: &Files) -> Error {
    let stacks = Survey::of(&Scope::root(files), files).candidates;
    let paths: Vec<_> =
        stacks.into_iter().filter(Candidate::is_image).map(|it| it.stack.path).collect();
    if paths.is_empty() {
        return no_frames(format_args!("there is no {path}"));
    }
    no_frames(format_args!(
        "there is no {path}; there are frames at {}",
        list_of(paths.into_iter())
    ))
}

fn at_path(path: &str, files: &Files) -> Result<Choice> {
    let root = Scope::root(files);
    let (parent_path, name) = path.rsplit_once('/').unwrap_or_default();
    let of_channel = |channel: &str| {
        let stack = choose(Some(parent_path), files)?.stack;
        Ok(Choice { stack, channel: Some(channel.to_owned()) })
    };
    let parent = match root.group.find(parent_path, files)? {
        Some(group) if group.is_group() => Scope { path: parent_path.to_owned(), group },
        Some(_) => return of_channel(name),
        None => return Err(not_there(path, files)),
    };
    if let Some(stack) = parent.member(name, files)? {
        return Ok(Choice { stack: stack.checked()?, channel: None });
    }
    let Some(scope) = parent.subgroup(name, files)? else {
        let has_channels = matches!(parent.group.find("channel", files), Ok(Some(_)));
        return if has_channels { of_channel(name) } else { Err(not_there(path, files)) };
    };
    if let Some(channel) = name.strip_suffix("_channel")
        && is_of_class(&scope.group, "NXdetector_channel")
    {
        return of_channel(channel);
    }
    let mut found = below(&scope, files)?;
    if found.is_none() && (name == "detector" || is_of_class(&scope.group, "NXdetector")) {
        found = of_detector(&scope, files)?;
    }
    match found {
        Some(stack) => Ok(Choice { stack, channel: None }),
        None => Err(no_frames(format_args!("there are no frames in {path}"))),
    }
}

/// Chooses the frames that a path names, or without one the file's own.
pub(crate) fn choose(path: Option<&str>, files: &Files) -> Result<Choice> {
    let names = path.unwrap_or_default().split('/').filter(|name| !name.is_empty());
    let path: String = names.flat_map(|name| ["/", name]).collect();
    if !path.is_empty() {
        return at_path(&path, files);
    }
    match below(&Scope::root(files), files)? {
        Some(stack) => Ok(Choice { stack, channel: None }),
        None => Err(no_frames(
            "the file has no frames: neither /entry/data/data, nor any other dataset of images",
        )),
    }
}

/// Returns a flag that names the other stacks of the chosen one's entry, and the other entries. A
/// file may have thousands of entries, so those are not looked into.
pub(crate) fn passed_over(chosen: &Chosen, files: &Files) -> Option<Flag> {
    let root = Scope::root(files);
    let entries = names_of_class(&root.group, "NXentry", files).unwrap_or_default();
    let own_name = chosen.path.split('/').nth(1).unwrap_or_default();
    let own_entry = match root.subgroup(own_name, files) {
        Ok(Some(entry)) if entries.len() > 1 => entry,
        _ => root,
    };
    let others = Survey::of(&own_entry, files).besides(chosen);
    let mut paths: Vec<_> = others.map(|other| other.stack.path).collect();
    if !own_entry.path.is_empty() {
        paths
            .extend(entries.iter().filter(|name| *name != own_name).map(|name| format!("/{name}")));
    }
    if paths.is_empty() {
        return None;
    }
    let reason = format!(
        "{} is read, and not {}; to choose, put :: and the path after the file's name",
        chosen.path,
        list_of(paths.into_iter())
    );
    Some(Flag::new("frames", reason))
}
