//! A failure while writing loses nothing.

use crate::support::*;
use cbf::{Compression, ErrorKind, Wrapping, Writer};
use std::fs;

#[test]
fn a_failed_write_leaves_the_old_file_and_no_other() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("frame.cbf");
    fs::write(&path, "old").unwrap();
    let outcome = cbf::replace_file(&path, |output| {
        output.write_all(&[0; 100_000])?;
        output.flush()?;
        // What a process that is killed now would leave.
        assert_eq!(fs::read(&path).unwrap(), b"old");
        Err::<(), _>(std::io::Error::from(std::io::ErrorKind::StorageFull).into())
    });
    assert_eq!(outcome.unwrap_err().path(), Some(&*path));
    assert_eq!(fs::read(&path).unwrap(), b"old");
    assert_eq!(fs::read_dir(&folder).unwrap().count(), 1);
}

#[test]
fn a_full_stream_is_an_error_at_any_point() {
    for wrapping in [Wrapping::None, Wrapping::Gzip, Wrapping::Bzip2] {
        let writer = Writer::new().wrapping(wrapping).padding(0);
        let mut room = written(&writer, &image());
        for length in (0..room.len()).rev().step_by(13) {
            assert_eq!(refusal(writer.write_to(&mut room[..length], &image())), ErrorKind::Io);
        }
    }
}

#[test]
fn the_output_may_be_the_input() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("frame.cbf");
    fs::write(&path, Sample::new().bytes()).unwrap();
    let document = cbf::open(&path).unwrap();
    Writer::new().compression(Compression::Packed).write_document(&path, &document).unwrap();
    assert_is_sample(&cbf::read(&path).unwrap());
    assert_is_sample(&document.array(0).unwrap().decode().unwrap());
}

#[cfg(target_os = "linux")]
#[test]
fn any_name_works() {
    use std::os::unix::ffi::OsStrExt;
    let folder = tempfile::tempdir().unwrap();
    for name in [&b"\xff\xfe.cbf"[..], b"a b\n;c", b"-", &[b'n'; 255]] {
        let path = folder.path().join(std::ffi::OsStr::from_bytes(name));
        for _new_then_replaced in 0..2 {
            cbf::write(&path, &image()).unwrap();
            assert_is_sample(&cbf::read(&path).unwrap());
        }
    }
}

#[cfg(unix)]
#[test]
fn links_and_permissions_stay() {
    use std::os::unix::fs::{PermissionsExt, symlink};
    let folder = tempfile::tempdir().unwrap();
    let [target, link] = ["target.cbf", "link.cbf"].map(|name| folder.path().join(name));
    fs::write(&target, "old").unwrap();
    fs::set_permissions(&target, fs::Permissions::from_mode(0o640)).unwrap();
    symlink("target.cbf", &link).unwrap();
    cbf::write(&link, &image()).unwrap();
    assert!(link.is_symlink());
    assert_is_sample(&cbf::read(&target).unwrap());
    assert_eq!(target.metadata().unwrap().permissions().mode() & 0o777, 0o640);
}
