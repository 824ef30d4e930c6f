//! Expands `*` and `?` in the names of inputs. The shells of Windows leave that to each program.

use crate::outcome::{Outcome, usage};
use cbf::Sweep;
use std::ffi::OsStr;
use std::path::{Component, Path, PathBuf};
use wildmatch::WildMatch;

/// Returns the arguments as a Unix shell would have expanded them.
pub fn expand(arguments: &[PathBuf]) -> Vec<PathBuf> {
    if cfg!(windows) {
        arguments.iter().flat_map(|pattern| matches(pattern)).collect()
    } else {
        arguments.to_vec()
    }
}

/// Expands all the arguments but the last, which is the output.
pub fn expand_inputs(arguments: &[PathBuf]) -> Vec<PathBuf> {
    let (inputs, output) = arguments.split_at(arguments.len().saturating_sub(1));
    [&expand(inputs), output].concat()
}

/// Expands an argument that must stand for one name.
pub fn expand_one(argument: &Path) -> Outcome<PathBuf> {
    match &expand(&[argument.into()])[..] {
        [path] => Ok(path.clone()),
        many => usage(format!(
            "{} matches {} names, but only one can be given here",
            argument.display(),
            many.len()
        )),
    }
}

fn has(name: &OsStr, mark: u8) -> bool {
    name.as_encoded_bytes().contains(&mark)
}

/// Returns the paths that match. A pattern that matches nothing is kept, and is reported like any
/// missing file.
fn matches(pattern: &Path) -> Vec<PathBuf> {
    // The `?` in a prefix such as `\\?\C:` is not a wildcard.
    let is_wild =
        |part| matches!(part, Component::Normal(name) if has(name, b'*') || has(name, b'?'));
    if !pattern.components().any(is_wild) || has_frames(pattern) {
        return vec![pattern.into()];
    }
    let mut found = vec![PathBuf::new()];
    for part in pattern.components() {
        let step = |folder: &PathBuf| match folder.join(part) {
            path if is_wild(part) && !has_frames(&path) => matches_in(folder, part.as_os_str()),
            path => vec![path],
        };
        found = found.iter().flat_map(step).collect();
    }
    found.retain(|path| path.exists() || has_frames(path));
    if found.is_empty() { vec![pattern.into()] } else { found }
}

/// Returns whether the path is a name template that has frames. XDS's templates use `?` too, and a
/// template can report missing frames where a wildcard cannot.
fn has_frames(path: &Path) -> bool {
    Sweep::is_template(path) && Sweep::open(path).is_ok()
}

/// Returns the names in a folder that match, ignoring case. A hidden name matches only a pattern
/// that begins with a dot.
fn matches_in(folder: &Path, pattern: &OsStr) -> Vec<PathBuf> {
    let pattern = pattern.to_string_lossy();
    let matcher = WildMatch::new_case_insensitive(&pattern);
    let is_match =
        |name: &str| matcher.matches(name) && (pattern.starts_with('.') || !name.starts_with('.'));
    let entries = std::fs::read_dir(Path::new(".").join(folder)).into_iter().flatten().flatten();
    let names = entries.map(|entry| entry.file_name());
    let paths = names.filter(|name| is_match(&name.to_string_lossy())).map(|it| folder.join(it));
    Sweep::from_paths(paths).whole_files().paths().to_vec()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn patterns_give_names_and_templates_stay() {
        let folder = tempfile::tempdir().unwrap();
        for name in ["a/x_10.cbf", "a/x_09.cbf", "a/._x_09.cbf", "b[1]/x_01.CBF", "b[1]/é_a.cbf"] {
            let path = folder.path().join(name);
            std::fs::create_dir_all(path.parent().unwrap()).unwrap();
            std::fs::write(path, "").unwrap();
        }
        for (pattern, expected) in [
            ("*/x*.cbf", &["a/x_09.cbf", "a/x_10.cbf", "b[1]/x_01.CBF"][..]),
            ("a/*", &["a/x_09.cbf", "a/x_10.cbf"]),
            ("a/.*", &["a/._x_09.cbf"]),
            ("b[1]/É_?.cbf", &["b[1]/é_a.cbf"]),
            ("*/é_a.cbf", &["b[1]/é_a.cbf"]),
            ("a/x_??.cbf", &["a/x_??.cbf"]),
            ("?/x_##.cbf", &["a/x_##.cbf"]),
            ("a/?_1?.cbf", &["a/x_10.cbf"]),
            ("c/*.cbf", &["c/*.cbf"]),
        ] {
            let expected: Vec<_> = expected.iter().map(|name| folder.path().join(name)).collect();
            assert_eq!(matches(&folder.path().join(pattern)), expected, "{pattern}");
        }
    }
}
