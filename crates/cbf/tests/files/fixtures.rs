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

#[test]
fn a_goniometer_is_read_from_cbf_and_tiff() {
    let mut images = vec![cbf::read(fixture("written-2/kappa.cbf")).unwrap()];
    #[cfg(feature = "tiff")]
    images.push(
        cbf::formats::tiff::read(
            &std::fs::read(fixture("written-2/kappa.tif")).unwrap()[..],
            &Default::default(),
        )
        .unwrap(),
    );
    for image in images.drain(..) {
        let found = image.header().experiment();
        let angles: Vec<_> = found
            .goniometer
            .iter()
            .map(|axis| (axis.angle_deg.unwrap(), axis.is_scanned))
            .collect();
        assert_eq!(angles, [(30.0, false), (35.0, false), (-19.5, true)]);
        assert_eq!((found.frame_number, found.frame_count), (Some(2), Some(3)));
        assert_eq!(image.as_slice::<i32>().unwrap(), pattern(35));
    }
}

#[test]
fn several_panels_are_read_from_sections_and_from_arrays() {
    for (name, start) in [("sections", 70), ("panels", 0)] {
        let document = cbf::open(fixture(&format!("written-2/{name}.cbf"))).unwrap();
        let image = document.arrays().last().unwrap().decode().unwrap();
        let panels = image.header().experiment().panels;
        assert_eq!((panels.len(), panels[1].origin_mm), (3, [-0.516, 0.344, -100.0]));
        assert_eq!(
            panels[2].pixels(image.as_slice::<i32>().unwrap(), image.shape()).unwrap(),
            pattern(start + 35)[start as usize..]
        );
    }
}

#[test]
fn a_stated_pixel_rule_outranks_the_detectors() {
    let figures = cbf::read(fixture("written-2/counts.cbf")).unwrap().statistics();
    let below = pattern(35).into_iter().filter(|&value| value < -1).count() as u64;
    assert_eq!(
        (figures.gaps, figures.bad, figures.underloaded, figures.min),
        (0, 0, below, Some(-1.0))
    );
}

#[test]
fn a_mean_keeps_its_marks_as_real_numbers() {
    let mean = cbf::read(fixture("written-3/mean.cbf")).unwrap();
    let up_to_cutoff = pattern(70).into_iter().map(|value| f64::from(value.min(1_048_500)));
    assert_eq!(mean.as_slice::<f64>().unwrap(), up_to_cutoff.collect::<Vec<_>>());
    let figures = mean.statistics();
    assert_eq!((figures.gaps, figures.bad, figures.overloaded), (6, 4, 3));
}

#[test]
fn a_frame_deflated_as_noise_opens() {
    let top = cbf::read(fixture("written-4/noise.cbf.gz")).unwrap();
    assert_eq!(top.shape(), [80, 487]);
    // As fabio reads it.
    assert_eq!(top.as_slice::<i32>().unwrap().iter().sum::<i32>(), 967_116);
}

#[test]
fn arrays_that_were_written_as_a_c_program_gave_them_open() {
    let document = cbf::open(fixture("written-6/as_given.cbf")).unwrap();
    let images: Vec<_> = document.arrays().map(|array| array.decode().unwrap()).collect();
    assert_eq!(
        images.iter().map(|it| it.shape()).collect::<Vec<_>>(),
        [&[35][..], &[5, 7], &[5, 7]]
    );
    assert!(images.iter().all(|image| image.as_slice::<i32>().unwrap() == pattern(35)));
}

#[test]
fn cif2_keeps_its_lists_its_lines_and_its_letters() {
    let image = cbf::Reader::new().strict(true).read(fixture("written-7/cif2.cbf")).unwrap();
    assert_eq!(image.as_slice::<i32>().unwrap(), pattern(35));
    assert!(cbf::validate(fixture("written-7/cif2.cbf")).unwrap().complies());
    let (key, list) =
        image.header().value("_note.axes").unwrap().entries().unwrap().next().unwrap();
    assert_eq!((&*key, list.items().unwrap().count()), ("ω", 3));
    let texts = ["_note.lines", "_note.quotes"].map(|tag| image.header().get(tag).unwrap());
    assert_eq!(texts, ["0.98 Å\n;a[1]", "'''\n;\"\"\""]);
}

#[cfg(feature = "nexus")]
#[test]
fn nxmx_that_was_written_frame_by_frame_has_its_sources_frames() {
    let source = cbf::Sweep::open(fixture("h5py/tilted.nxs")).unwrap();
    let counts = cbf::Extract::with_fill(-9.0);
    for name in ["written-11/finished.nxs", "written-11/unfinished.nxs"] {
        let sweep = cbf::Sweep::open(fixture(name)).unwrap();
        assert_eq!(sweep.len(), 5);
        for index in 0..5 {
            let [read, given] = [&sweep, &source].map(|sweep| {
                let angle = sweep.header(index).unwrap().experiment().start_angle_deg;
                (sweep.read(index).unwrap().extract(&counts).unwrap(), angle.unwrap())
            });
            assert_eq!(read, given, "{name}");
        }
    }
}

#[cfg(feature = "nexus")]
#[test]
fn a_description_leads_to_its_masters_frames() {
    let reader = cbf::Reader::new().strict(true).external_root(fixture("h5py"));
    let images = reader.open(fixture("written-7/description.cif")).unwrap().decode_all();
    let master = cbf::Sweep::open(fixture("h5py/tilted.nxs")).unwrap();
    assert_eq!(images.len(), 5);
    for (read, given) in images.into_iter().zip(master.iter()) {
        let [read, given] = [read, given].map(|image| {
            let (image, found) =
                image.map(|it| (it.to_vec::<u16>().unwrap(), it.header().experiment())).unwrap();
            (image, found.start_angle_deg, found.distance_mm)
        });
        assert_eq!(read, given);
    }
}

#[cfg(all(feature = "nexus", feature = "npy", feature = "tiff"))]
#[test]
fn the_other_output_formats_give_the_frames_of_their_nxmx_file() {
    use crate::datasets::hdf5::marked;
    for (name, count) in
        [("stack.npy", 5), ("frame.tif", 1), ("frame.icf.gz", 1), ("frame.cif.bz2", 1)]
    {
        let sweep = Sweep::open(fixture("written-8").join(name)).unwrap();
        let sweep = sweep.reader(Reader::new().strict(true));
        let frames = sweep.iter().map(|frame| frame.unwrap().to_vec::<i32>().unwrap());
        assert!(frames.eq((0..count).map(marked)), "{name}");
        let angle = sweep.header(0).unwrap().experiment().start_angle_deg;
        assert_eq!(angle, (count == 1).then_some(12.5), "{name}");
    }
}

#[cfg(feature = "png")]
#[test]
fn a_released_picture_opens_in_the_png_crate() {
    let bytes = std::fs::read(fixture("written-8/frame.png")).unwrap();
    let mut picture = png::Decoder::new(std::io::Cursor::new(bytes)).read_info().unwrap();
    let mut dots = vec![0; picture.output_buffer_size().unwrap()];
    let found = picture.next_frame(&mut dots).unwrap();
    assert_eq!((found.width, found.height), (11, 9));
}
