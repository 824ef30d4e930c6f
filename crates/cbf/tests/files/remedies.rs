//! Tests that an error or a warning has the remedy that gets past it.

use cbf::jobs::{Combine, Conversion, Target};
use cbf::{Digest, FileType, Image, Limits, Reader, Remedy, Sweep, Writer};
use std::path::PathBuf;

fn fixture(name: &str) -> PathBuf {
    [env!("CARGO_MANIFEST_DIR"), "../../fixtures", name].iter().collect()
}

fn remedy_with(name: &str, lower: impl FnOnce(&mut Limits)) -> Option<Remedy> {
    let mut limits = Limits::default();
    lower(&mut limits);
    Reader::new().any_format(true).limits(limits).read(fixture(name)).unwrap_err().remedy()
}

#[test]
fn each_limit_has_its_own_remedy() {
    let (plain, wrapped) = ("frame_0001.cbf", "written-1/mini.cbf.gz");
    assert_eq!(remedy_with(plain, |it| it.array_bytes = 9), Some(Remedy::RaiseArrayLimit));
    assert_eq!(remedy_with(plain, |it| it.header_bytes = 9), Some(Remedy::RaiseHeaderLimit));
    assert_eq!(
        remedy_with(wrapped, |it| it.unwrapped_bytes = 9),
        Some(Remedy::RaiseUnwrappedLimit)
    );
    assert_eq!(remedy_with(wrapped, |it| it.nesting = 0), Some(Remedy::RaiseNestingLimit));
}

#[cfg(all(feature = "nexus", feature = "npy", feature = "tiff"))]
#[test]
fn the_array_limit_has_its_remedy_in_every_format() {
    for name in ["h5py/run_master.h5", "written-8/stack.npy", "written-8/frame.tif"] {
        let remedy = remedy_with(name, |it| it.array_bytes = 9);
        assert_eq!(remedy, Some(Remedy::RaiseArrayLimit), "{name}");
    }
}

#[test]
fn a_wrong_digest_can_be_read_past_and_a_short_file_cannot() {
    let mut file = std::fs::read(fixture("frame_0001.cbf")).unwrap();
    assert_eq!(Reader::new().read_bytes(&file[..9000]).unwrap_err().remedy(), None);
    file[9000] ^= 1;
    assert_eq!(Reader::new().read_bytes(&file).unwrap_err().remedy(), Some(Remedy::WarnOfDigest));
    assert!(Reader::new().digest(Digest::Warn).read_bytes(&file).is_ok());
}

#[test]
fn jobs_name_their_options_by_remedy() -> cbf::Result<()> {
    let folder = tempfile::tempdir()?;
    let frame = Image::from_vec(vec![-1, 2, 3, 4], &[2, 2])?;
    for name in ["a_1.cbf", "a_2.cbf", "b_1.cbf"] {
        Writer::new().write(folder.path().join(name), &frame)?;
    }
    let mixture = Sweep::open(&folder)?.merge(Combine::Sum).unwrap_err();
    assert_eq!(mixture.remedy(), Some(Remedy::ChooseOneRun));

    let run = Sweep::open(folder.path().join("a_#.cbf"))?;
    let sum = run.merge(Combine::Sum)?;
    assert_eq!(sum.warnings()[0].remedy(), Some(Remedy::GiveHeaderTemplate));

    if cfg!(feature = "npy") {
        std::fs::write(folder.path().join("a_2.cbf"), "")?;
        let conversion = Conversion::to(FileType::from_extension("npy").unwrap());
        let outcome = run.convert(&conversion, &Target::file(folder.path().join("a.npy")), |_| {});
        assert_eq!(outcome.unwrap_err().remedy(), Some(Remedy::SkipBadFrames));
    }
    Ok(())
}
