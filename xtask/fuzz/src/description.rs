//! Fuzzes the archives that descriptions point to, and dictionaries.

use crate::file::limits;
use cbf::{Dictionary, Reader, Sweep};

const DESCRIPTION: &str = "data_a loop_ _array_data.external_data_id 1 2 3
    _array_data_external_data.uri https://archive.invalid/archive
    loop_ _array_data_external_data.id _array_data_external_data.archive_path 1 b.cbf 2 a.cbf 3 c.tif\n";

/// Checks that each frame of an archive is read or refused, both forwards and backwards.
pub fn archive(input: &[u8]) {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("archive"), input).unwrap();
    let reader = Reader::new().threads(1).limits(limits()).external_root(folder.path());
    let sweep = Sweep::from(reader.open_any_from(DESCRIPTION.as_bytes()).unwrap());
    assert_eq!(sweep.verify().count(), 3);
    (0..3).rev().for_each(|index| _ = sweep.read(index));
}

/// Checks that a dictionary is refused, or can validate a file. The file here is the dictionary
/// itself.
pub fn dictionary(input: &[u8]) {
    if let Ok(dictionary) = Dictionary::parse(input) {
        _ = Reader::new().threads(1).limits(limits()).dictionary(&dictionary).validate_from(input);
    }
}
