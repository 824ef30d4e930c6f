//! Files of releases must open for good, and those of CBFlib show that the formats are shared.

use crate::support::*;
use cbf::{ElementType, Pixels, Reader, Sweep};

/// The formula of `cargo xtask fixtures`.
fn pattern(count: i32) -> Vec<i32> {
    (0..count)
        .map(|index| if index % 11 == 7 { index.pow(4) } else { index * index % 23 - 2 })
        .collect()
}

#[test]
fn every_compression_and_encoding_gives_the_pattern() {
    for (folder, count) in [("written-1", 21), ("cbflib", 18)] {
        let sweep = Sweep::open(fixture(folder)).unwrap();
        let is_plain = |path: &&std::path::PathBuf| {
            !path.ends_with("types.cbf") && !path.ends_with("full.cbf.bz2")
        };
        let paths: Vec<_> = sweep.paths().iter().filter(is_plain).collect();
        assert_eq!(paths.len(), count);
        for path in paths {
            let image = Reader::new().strict(true).read(path).unwrap();
            assert_eq!(image.shape(), [2, 5, 7], "{path:?}");
            assert_eq!(image.as_slice::<i32>().unwrap(), pattern(70), "{path:?}");
        }
    }
}

#[test]
fn every_type_gives_the_pattern() {
    let (document, values) = (cbf::open(fixture("written-1/types.cbf")).unwrap(), pattern(35));
    assert_eq!(document.arrays().len(), 12);
    for array in document.arrays() {
        let image = array.decode().unwrap();
        assert_eq!(array.array_id(), Some(image.element_type().name()));
        match image.pixels() {
            Pixels::Bit(bits) => {
                assert!(values.iter().map(|value| (value & 1) as u8).eq(bits.clone()))
            }
            Pixels::Complex(pairs) => {
                assert!(values.iter().map(|&value| [value as f32, 0.5]).eq(pairs.clone()))
            }
            _ => {
                let (least, most) = match image.element_type() {
                    ElementType::U8 => (0, 255),
                    ElementType::I8 => (-128, 127),
                    ElementType::U16 => (0, 65_535),
                    ElementType::I16 => (-32_768, 32_767),
                    ElementType::U32 | ElementType::U64 => (0, i32::MAX),
                    _ => (i32::MIN, i32::MAX),
                };
                let clamped = values.iter().map(|&value| value.clamp(least, most));
                assert!(clamped.eq(image.to_vec::<i32>().unwrap()), "{array:?}");
            }
        }
    }
}

#[test]
fn both_kinds_of_header_give_the_experiment() {
    for name in ["frame_0001.cbf", "written-1/mini.cbf.gz", "written-1/full.cbf.bz2"] {
        let found = cbf::read(fixture(name)).unwrap().header().experiment();
        let figures = [
            found.wavelength_angstrom,
            found.distance_mm,
            found.start_angle_deg,
            found.exposure_time_s,
        ];
        assert_eq!(figures, [0.9795, 90.0, 30.0, 0.099].map(Some), "{name}");
        assert_eq!(found.beam_center_px, Some([246.25, 300.5]), "{name}");
    }
    let mini = cbf::read_header(fixture("written-1/mini.cbf.gz")).unwrap();
    assert_eq!(mini.get("Comment").as_deref(), Some("0.98 Å"));
    let full = cbf::read(fixture("written-1/full.cbf.bz2")).unwrap();
    assert_eq!(full.as_slice::<i32>().unwrap(), pattern(35));
}
