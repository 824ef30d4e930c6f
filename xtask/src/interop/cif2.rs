//! Compares our reading of CIF 2 with PyCifRW's.

use super::setup::{Setup, imgcif};
use anyhow::{Result, ensure};
use cbf::cif::{self, Block};
use serde_json::{Map, Value, json};
use std::path::PathBuf;

/// The values in which PyCifRW 5 departs from the specification. It keeps a CR, knows no prefix of
/// one character, and does not undo the protocols in an empty field.
const MISREAD: [&str; 5] =
    ["_terminators", "_prefixed1", "_folded_empty", "_prefixed_empty", "_pfx_fold_empty"];

fn tree(value: &cif::Value<'_>) -> Value {
    match (value.items(), value.entries()) {
        (Some(items), _) => items.map(|item| tree(&item)).collect(),
        (_, Some(entries)) => entries.map(|(key, inner)| (key, tree(&inner))).collect(),
        _ => json!(value.text()),
    }
}

fn add_values(block: &Block<'_>, scope: &str, values: &mut Map<String, Value>) {
    for column in block.columns() {
        let key = format!("{scope} {}", column.tag()).to_lowercase();
        values.insert(key, column.values().map(tree).collect());
    }
    block
        .frames()
        .for_each(|frame| add_values(frame, &format!("{scope} {}", frame.name()), values));
}

/// Compares the files' values, and returns how many there are.
fn compare(paths: &[PathBuf]) -> Result<usize> {
    let (found, mut count) = (imgcif("values", paths)?, 0);
    for (place, path) in paths.iter().enumerate() {
        let (document, mut own) = (cbf::Reader::new().strict(true).open(path)?, Map::new());
        document.cif().blocks().iter().for_each(|it| add_values(it, &it.name(), &mut own));
        let theirs = &found[place];
        ensure!(
            theirs.as_object().map(Map::len) == Some(own.len()),
            "{}: {theirs}",
            path.display()
        );
        for (key, value) in
            own.iter().filter(|(key, _)| !MISREAD.iter().any(|it| key.ends_with(it)))
        {
            ensure!(
                theirs[key] == *value,
                "{}: {key} is {value}, and {} in PyCifRW",
                path.display(),
                theirs[key]
            );
            count += value.as_array().map_or(0, Vec::len);
        }
    }
    Ok(count)
}

fn random_text(random: &mut fastrand::Rng) -> String {
    const PIECES: [&str; 22] = [
        "a",
        "é",
        "𐘾",
        " ",
        "'",
        "\"",
        "'''",
        "\"\"\"",
        "\n",
        "\n;",
        ";",
        "#",
        "[",
        "]",
        "{",
        "}",
        ":",
        "_",
        "$",
        "data_",
        "\\",
        "a long way to go before the end of the line",
    ];
    (0..random.usize(0..7)).map(|_| PIECES[random.usize(..PIECES.len())]).collect()
}

fn random_value(random: &mut fastrand::Rng, depth: u32) -> Result<cif::Value<'static>> {
    let (kind, count) = (random.u32(0..4), random.usize(0..4));
    let mut members =
        || (0..count).map(|_| random_value(random, depth + 1)).collect::<Result<Vec<_>>>();
    Ok(match kind {
        0 if depth < 3 => cif::Value::list(members()?)?,
        1 if depth < 3 => cif::Value::table(["a", "it's", "é ]"].into_iter().zip(members()?))?,
        _ => cif::Version::Cif2.value(&random_text(random))?,
    })
}

pub fn edits(setup: &Setup<'_>) -> Result<String> {
    let (mut document, mut random) =
        (cif::parse(b"#\\#CIF_2.0\n").document, fastrand::Rng::with_seed(17));
    let block = document.add_block("edits")?;
    (0..1000).try_for_each(|number| {
        anyhow::Ok(block.set(&format!("_é.{number}"), random_value(&mut random, 0)?)?)
    })?;
    let path = setup.scratch.join("edits.cif");
    std::fs::write(&path, document.to_bytes())?;
    Ok(format!(
        "PyCifRW reads {} random strings, lists and tables as they were set",
        compare(&[path])?
    ))
}

pub fn public_files(setup: &Setup<'_>) -> Result<String> {
    let has_values = |path: &&PathBuf| {
        let is_sound = |it: cbf::Document| {
            it.cif().version() == cif::Version::Cif2 && !it.cif().blocks().is_empty()
        };
        // PyCifRW refuses save frames of one name in two blocks.
        !path.ends_with("cif20_simple_containers.cif")
            && cbf::Reader::new().strict(true).open(path).is_ok_and(is_sound)
    };
    let paths: Vec<_> =
        setup.files("../cases/public")?.iter().filter(has_values).cloned().collect();
    ensure!(paths.len() >= 10, "the public files of CIF 2 are not beside the corpus");
    Ok(format!("{} values of {} files agree with PyCifRW", compare(&paths)?, paths.len()))
}
