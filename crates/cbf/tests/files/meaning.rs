//! What pixels and headers mean, and that conversions keep it.

use crate::support::{assert_complies, kinds, open, read, rewritten, written};
use cbf::PixelState::{self, *};
use cbf::{
    Document, Element, ElementType, Experiment, Header, Image, Markers, Reader, Retype, View,
    WarningKind, Writer,
};

fn with_values<T: Element>(pixels: &[T], values: &[(&str, &str)]) -> Image {
    let mut image = Image::from_vec(pixels.to_vec(), &[1, pixels.len()]).unwrap();
    values.iter().for_each(|(key, value)| image.header_mut().set(key, value).unwrap());
    image
}

fn states<T: Element>(pixels: &[T], values: &[(&str, &str)]) -> Vec<PixelState> {
    read(written(&Writer::new(), &with_values(pixels, values))).unwrap().mask()
}

fn placed() -> Experiment {
    let mut experiment = Experiment::default();
    (experiment.distance_mm, experiment.beam_center_px) = (Some(100.0), Some([2.0, 1.0]));
    (experiment.pixel_size_mm, experiment.wavelength_angstrom) = (Some([0.1; 2]), Some(1.0));
    experiment
}

#[test]
fn a_state_follows_from_what_the_file_says() {
    let (pilatus, eiger) = (("Detector", "PILATUS 6M"), ("Detector", "EIGER2 4M"));
    assert_eq!(states(&[-1, -2, -3], &[]), [Valid; 3]);
    assert_eq!(states(&[-1, -2, -3], &[("_diffrn_detector.type", "CCD")]), [Valid; 3]);
    assert_eq!(states(&[-1, -2, -3], &[pilatus]), [Gap, Bad, Valid]);
    assert_eq!(
        states(&[-1, -2, -3], &[("_array_data.header_convention", "XDS special")]),
        [Gap, Bad, Undefined]
    );
    assert_eq!(states(&[-1, -2, -3], &[pilatus, ("underload", "-1")]), [Valid, Bad, Underloaded]);
    assert_eq!(states(&[-1, -2], &[pilatus, ("markers", "none")]), [Valid; 2]);
    assert_eq!(states(&[-1.0, f32::NAN], &[pilatus]), [Valid, Undefined]);
    assert_eq!(states(&[u16::MAX, u16::MAX - 1], &[eiger]), [Gap, Valid]);
    assert_eq!(states(&[u16::MAX], &[pilatus]), [Valid]);
    assert_eq!(states(&[u32::MAX, u32::MAX - 1], &[pilatus]), [Gap, Bad]);
}

#[test]
fn a_change_of_type_keeps_the_states_or_names_them() {
    let image = with_values(&[-1, -2, 70_000, 5], &[("Detector", "EIGER2 4M")]);
    let wide = image.clone().convert(ElementType::U32).unwrap();
    assert_eq!((wide.mask(), wide.warnings()), (image.mask(), &[][..]));
    assert!(image.clone().convert(ElementType::U16).is_err());

    let narrow = image.clone().convert_clamped(ElementType::U16).unwrap();
    assert_eq!(narrow.as_slice::<u16>().unwrap(), [65_535, 0, 65_534, 5]);
    assert_eq!(
        narrow.warnings()[0].to_string(),
        "as u16, 1 of the bad pixels will be read as counts"
    );

    let bare = image.retype(Retype::to(ElementType::U32).clamp(true).headerless(true)).unwrap();
    assert_eq!(
        (bare.as_slice::<u32>().unwrap(), bare.warnings().len()),
        (&[0, 0, 70_000, 5][..], 2)
    );
}

#[test]
fn an_unreadable_number_is_a_warning_with_its_line() {
    let text = "###CBF: VERSION 1.5\ndata_a\n_axis.offset[1] 1,5\n_array_data.header_contents\n;\n# Tau 1 s\n# Wavelength one A\n;\n";
    let document = open(text);
    let lines: Vec<_> = document
        .warnings()
        .iter()
        .map(|warning| (warning.kind(), warning.place().line()))
        .collect();
    assert_eq!(lines, [(WarningKind::Value, Some(3)), (WarningKind::Value, Some(7))]);
    assert!(!Reader::new().validate_from(text.as_bytes()).unwrap().complies());
}

#[test]
fn flags_are_warnings_on_request() {
    let file = written(&Writer::new(), &with_values(&[1], &[("Detector_distance", "900 m")]));
    assert!(Reader::new().strict(true).read_bytes(&file).is_ok());
    assert_eq!(
        kinds(Reader::new().flags(true).read_bytes(&file).unwrap().warnings()),
        [WarningKind::Experiment]
    );
    assert!(Reader::new().flags(true).strict(true).read_bytes(&file).is_err());
}

#[test]
fn an_edit_reaches_both_headers_and_adds_neither() {
    let mut header = Header::full(&placed(), &[3, 4]).unwrap();
    header.set("Wavelength", "2").unwrap();
    assert_eq!(
        (header.get("Wavelength").as_deref(), header.get("_array_data.header_contents")),
        (Some("2.00000 A"), None)
    );

    header.set_detector_header(&placed().to_detector_header().unwrap()).unwrap();
    header.set("distance_mm", "80").unwrap();
    assert_eq!(
        (
            header.experiment().panels[0].origin_mm[2],
            header.detector_header().number("Detector_distance")
        ),
        (-80.0, Some(0.08))
    );
}

#[test]
fn nothing_is_made_up_or_dropped_in_silence() {
    let mut experiment = placed();
    (experiment.sensor_thickness_mm, experiment.markers) = (Some(1.0), Some(Markers::Xds));
    for header in [Header::mini(&experiment).unwrap(), Header::full(&experiment, &[3, 4]).unwrap()]
    {
        let found = header.experiment();
        assert_eq!(
            (found.sensor_material, found.detector, found.linearity, found.timestamp),
            (None, None, None, None)
        );
        assert_eq!(found.markers, Some(Markers::Xds));
    }
    (experiment.sensor_material, experiment.gain) = (Some("CdTe".into()), Some(2.5));
    assert!(Header::mini(&experiment).unwrap().warnings()[0].message().starts_with("gain"));
    let found = Header::describing(&experiment, &[3, 4]).unwrap().experiment();
    assert_eq!((found.sensor_material.as_deref(), found.gain), (Some("CdTe"), Some(2.5)));
}

/// Three frames of one scan, whose angles follow from the arrays' places alone.
fn three_frames() -> Document {
    let mut document = open(
        "data_a _diffrn_scan.frames 3 _diffrn_scan_axis.axis_id omega _diffrn_scan_axis.angle_increment 2
        loop_ _array_intensities.binary_id _array_intensities.overload 1 10 2 20 3 30\n",
    );
    (0..3).for_each(|frame| {
        document.add_array("a", "a", View::new(&[frame], &[1, 1]).unwrap(), &Writer::new()).unwrap()
    });
    open(rewritten(&Writer::new(), &document))
}

#[test]
fn one_array_keeps_its_own_values() {
    let document = three_frames();
    assert_eq!(
        (
            document.frame_count(),
            document.frame(2).unwrap().get("_array_intensities.overload").as_deref()
        ),
        (3, Some("30"))
    );
    let file = written(&Writer::new(), &document.array(2).unwrap().decode().unwrap());
    assert_complies(&file);
    let header = open(file).header().unwrap();
    assert_eq!(
        (header.experiment().start_angle_deg, header.experiment().overload),
        (Some(4.0), Some(30.0))
    );
    assert_eq!(header.block().table("array_intensities").rows().len(), 1);
}

#[cfg(feature = "tiff")]
#[test]
fn tiff_keeps_the_experiment() {
    let micro = with_values(
        &[1],
        &[("_array_data.header_contents", "# Exposure_time 100 µs\n# Comment für Å")],
    );
    for image in [micro, three_frames().array(1).unwrap().decode().unwrap()] {
        let mut file = Vec::new();
        cbf::formats::tiff::write(&mut file, &image).unwrap();
        let back = cbf::formats::tiff::read(&file[..], &Default::default()).unwrap();
        let summary = |image: &Image| {
            let found = image.header().experiment();
            (
                found.exposure_time_s,
                found.start_angle_deg,
                found.overload,
                image.header().get("Comment"),
            )
        };
        assert_eq!(summary(&back), summary(&image));
    }
}
