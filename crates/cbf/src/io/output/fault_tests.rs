//! Writing on file systems that fail or lack calls, with faults put in the place of the system's.

use super::attributes::Attributes;
use super::replace::Replacement;
use super::system::System;
use crate::{ErrorKind, Result, Warning};
use cbf_files::FileVersion;
use std::fs::{self, File, Metadata};
use std::io;
use std::path::Path;
use tempfile::PathPersistError;

fn full() -> io::Result<()> {
    Err(io::ErrorKind::StorageFull.into())
}

fn write(system: System, path: &Path) -> Result<Vec<Warning>> {
    let replacement = Replacement::on(system);
    replacement.write(path, |output| Ok(output.write_all(b"new")?)).map(|((), notes)| notes)
}

/// With nameless files, and as on a file system that has none.
fn systems() -> [System; 2] {
    [System::default(), System { create_nameless: |_, _| None, ..System::default() }]
}

#[test]
fn a_late_fault_is_an_error_and_leaves_what_was_there() {
    for sound in systems() {
        let has_link = (sound.create_nameless)(&std::env::temp_dir(), 0o666).is_some();
        // Each with whether it is met for a new file, and for one that replaces another.
        let faults = [
            ("closing", System { close: |_| full(), ..sound }, [true; 2]),
            ("its name", System { link: |_, _| full(), ..sound }, [has_link; 2]),
            ("flushing", System { sync: |_| full(), ..sound }, [false, true]),
            ("permissions", System { set_permissions: |_, _| full(), ..sound }, [false, true]),
            ("owner", System { set_owner: |_, _| full(), ..sound }, [false, true]),
        ];
        for (step, system, is_met) in faults {
            for old in [0, 1].into_iter().filter(|&old| is_met[old]) {
                let folder = tempfile::tempdir().unwrap();
                let path = folder.path().join("frame");
                (0..old).for_each(|_| fs::write(&path, "old").unwrap());
                let error = write(system, &path).unwrap_err();
                assert!(error.message().contains(step), "{error}");
                assert_eq!(error.path(), Some(&*path));
                assert_eq!(error.io_error().unwrap().kind(), io::ErrorKind::StorageFull);
                assert_eq!(fs::read_dir(&folder).unwrap().count(), old);
                assert_eq!(fs::read(&path).ok(), (old == 1).then(|| b"old".to_vec()));
            }
        }
    }
}

#[test]
fn an_owner_that_cannot_be_kept_is_a_note() {
    let old = tempfile::NamedTempFile::new().unwrap().into_temp_path();
    let set_owner = |_: &File, _: &Metadata| Err(io::ErrorKind::PermissionDenied.into());
    let notes = write(System { set_owner, ..System::default() }, &old).unwrap();
    assert!(notes[0].message().ends_with("could not keep its owner or its group"));
    assert_eq!(fs::read(&old).unwrap(), b"new");
}

#[test]
fn no_clobber_spares_a_file_that_appears_meanwhile() {
    for system in systems() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("frame");
        let replacement = Replacement::on(system).no_clobber(true);
        replacement.write(&path, |_| Ok(fs::write(&path, "rival")?)).unwrap_err();
        assert_eq!(fs::read(&path).unwrap(), b"rival");
        assert_eq!(fs::read_dir(&folder).unwrap().count(), 1);
    }
}

#[cfg(unix)]
#[test]
fn the_owner_is_kept_and_other_links_are_pointed_out() {
    use std::os::unix::fs::{MetadataExt, chown};
    let folder = tempfile::tempdir().unwrap();
    let [path, twin] = ["frame", "twin"].map(|name| folder.path().join(name));
    fs::write(&path, "old").unwrap();
    fs::hard_link(&path, &twin).unwrap();
    if chown(&path, Some(1234), Some(5678)).is_err() {
        eprintln!("skipped in part: only root can give a file to another owner");
    }
    let notes = write(System::default(), &path).unwrap();
    assert!(notes[0].message().contains("other hard links (1)"));
    let owner = |path| fs::metadata(path).map(|metadata| (metadata.uid(), metadata.gid())).unwrap();
    assert_eq!((owner(&path), fs::read(&twin).unwrap()), (owner(&twin), b"old".to_vec()));
}

fn lacking() -> io::Result<()> {
    Err(io::ErrorKind::Unsupported.into())
}

/// As on an SMB or FUSE mount that can do nothing but write and rename.
fn bare(system: System) -> System {
    System {
        set_permissions: |_, _| Err(io::ErrorKind::PermissionDenied.into()),
        set_attribute: |_, _, value| value.map_or(Ok(()), |_| lacking()),
        set_times: |_, _| lacking(),
        sync: |_| Err(io::ErrorKind::InvalidInput.into()),
        link: |_, _| Err(io::ErrorKind::PermissionDenied.into()),
        rename_new: |path, _| {
            Err(PathPersistError { error: io::ErrorKind::Unsupported.into(), path })
        },
        ..system
    }
}

/// Each message without the file's name.
fn endings(notes: &[Warning]) -> Vec<&str> {
    notes.iter().map(|note| note.message().split_once("frame ").unwrap().1).collect()
}

#[test]
fn a_file_is_written_without_fsync_chmod_and_links() {
    for system in systems().map(bare) {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("frame");
        assert_eq!(write(system, &path).unwrap(), []);
        fs::write(&path, "old").unwrap();
        let notes = write(system, &path).unwrap();
        assert_eq!(
            endings(&notes),
            ["is written, but its file system cannot flush it to the disk"]
        );
        assert_eq!(fs::read(&path).unwrap(), b"new");
        assert_eq!(fs::read_dir(&folder).unwrap().count(), 1);
    }
}

#[test]
fn no_clobber_holds_without_links() {
    for system in systems().map(bare) {
        let folder = tempfile::tempdir().unwrap();
        let [free, taken] = ["free", "taken"].map(|name| folder.path().join(name));
        let replacement = Replacement::on(system).no_clobber(true);
        replacement.write(&free, |output| Ok(output.write_all(b"new")?)).unwrap();
        replacement.write(&taken, |_| Ok(fs::write(&taken, "rival")?)).unwrap_err();
        assert_eq!([free, taken].map(|path| fs::read_to_string(path).unwrap()), ["new", "rival"]);
        assert_eq!(fs::read_dir(&folder).unwrap().count(), 2);
    }
}

#[test]
fn a_copy_that_cannot_get_its_times_is_kept_with_a_warning() {
    let folder = tempfile::tempdir().unwrap();
    let [original, copy] = ["original", "frame"].map(|name| folder.path().join(name));
    fs::write(&original, "").and(fs::write(&copy, "")).unwrap();
    let attributes = Attributes::of(&original, fs::metadata(&original).unwrap());
    let notes = attributes.give_to_copy_on(&copy, &bare(System::default())).unwrap();
    assert_eq!(endings(&notes), ["could not keep its times"]);
}

#[cfg(unix)]
#[test]
fn without_chmod_a_private_file_stays_private() {
    use std::os::unix::fs::PermissionsExt;
    for system in systems().map(bare) {
        for (mode, is_kept) in [(0o600, true), (0o4700, false)] {
            let folder = tempfile::tempdir().unwrap();
            let path = folder.path().join("frame");
            fs::write(&path, "old").unwrap();
            fs::set_permissions(&path, fs::Permissions::from_mode(mode)).unwrap();
            let notes = write(system, &path).unwrap();
            assert_eq!(endings(&notes).contains(&"could not keep its permissions"), !is_kept);
            assert_eq!(fs::metadata(&path).unwrap().permissions().mode() & 0o077, 0);
        }
    }
}

/// The owner and the user 1234 may read and write, and the file's group may only read.
#[cfg(target_os = "linux")]
fn access_list() -> Vec<u8> {
    let entries: [(u16, u16, u32); 5] =
        [(1, 6, u32::MAX), (2, 6, 1234), (4, 4, u32::MAX), (16, 6, u32::MAX), (32, 0, u32::MAX)];
    let mut list = 2u32.to_le_bytes().to_vec();
    for (tag, rights, id) in entries {
        list.extend([&tag.to_le_bytes()[..], &rights.to_le_bytes(), &id.to_le_bytes()].concat());
    }
    list
}

#[cfg(target_os = "linux")]
#[test]
fn an_access_list_is_kept_or_else_the_group_gains_nothing() {
    use super::extended::{ACCESS_LIST, DEFAULT_LIST};
    use std::os::unix::fs::PermissionsExt;
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("frame");
    fs::write(&path, "old").unwrap();
    let mode = || fs::metadata(&path).unwrap().permissions().mode() & 0o777;
    let get = |name| xattr::get(&path, name).unwrap();
    if xattr::set(&path, ACCESS_LIST, &access_list())
        .and(xattr::set(&path, "user.a", b"1"))
        .is_err()
    {
        assert!(std::env::var_os("CBF_REQUIRE_SHARED").is_none());
        return eprintln!("skipped: this file system has no access lists or extended attributes");
    }
    for system in systems() {
        assert_eq!(write(system, &path).unwrap(), []);
        assert_eq!((get(ACCESS_LIST), get("user.a")), (Some(access_list()), Some(b"1".into())));
        assert_eq!(mode(), 0o660);
    }

    let set_attribute = bare(System::default()).set_attribute;
    let notes = write(System { set_attribute, ..System::default() }, &path).unwrap();
    assert_eq!(
        endings(&notes),
        ["could not keep its extended attribute user.a", "could not keep its access list"]
    );
    assert_eq!((get(ACCESS_LIST), mode()), (None, 0o640));

    // A folder's default list would let the user 1234 into a file that had kept them out.
    xattr::set(folder.path(), DEFAULT_LIST, &access_list()).unwrap();
    assert_eq!(write(System::default(), &path).unwrap(), []);
    assert_eq!((get(ACCESS_LIST), mode()), (None, 0o640));
}

#[test]
fn a_file_that_changes_before_or_during_the_writing_is_not_replaced() {
    for system in systems() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("frame");
        fs::write(&path, "old").unwrap();
        let replacement = Replacement::on(system).only_version(FileVersion::of_path(&path));
        let during = replacement.write(&path, |_| Ok(fs::write(&path, "rival")?));
        let before = replacement.write(&path, |_| Ok(()));
        assert_eq!([during, before].map(|it| it.unwrap_err().kind()), [ErrorKind::Incomplete; 2]);
        assert_eq!(fs::read(&path).unwrap(), b"rival");
        assert_eq!(fs::read_dir(&folder).unwrap().count(), 1);
    }
}

/// Each thread adds one to a number in the file, so the number must end as the count of successes.
#[cfg(unix)]
#[test]
fn rivals_never_lose_a_change_that_succeeded() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("count");
    fs::write(&path, "0000").unwrap();
    let count = || fs::read_to_string(&path).unwrap().parse::<usize>().unwrap();
    let increment = |_: &usize| {
        let system = System { sync: |_| Ok(()), ..System::default() };
        let replacement = Replacement::on(system).only_version(FileVersion::of_path(&path));
        let next = count() + 1;
        replacement.write(&path, |output| Ok(write!(output, "{next:04}")?)).is_ok()
    };
    let successes = crate::base::parallel::on_each(4, || (0..300).filter(increment).count());
    assert_eq!(count(), successes.iter().sum::<usize>());
}
