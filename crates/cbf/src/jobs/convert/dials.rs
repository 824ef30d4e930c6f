//! Predicts how much of a frame's experiment DIALS takes from a file.
//!
//! All of this was found by running DIALS 3.26, and `cargo xtask interop` holds it to that.

use crate::array::element::sealed::Sealed;
use crate::array::element::with_element;
use crate::file::header::DialsReader;
use crate::{
    ArrayInfo, Compression, ElementType, Encoding, Experiment, Header, Image, PixelState, Timestamp,
};

/// The polarization that DIALS assumes wherever it reads none.
pub(super) const ASSUMED_POLARIZATION: f64 = 0.999;

/// How the pixels of a CBF are stored.
#[derive(Clone, Copy)]
pub(super) struct CbfStorage {
    pub(super) element_type: ElementType,
    pub(super) compression: Compression,
    pub(super) encoding: Encoding,
    /// Whether each of several panels has an array of its own.
    pub(super) has_array_for_each_panel: bool,
}

impl CbfStorage {
    pub(super) fn of(array: &ArrayInfo, experiment: &Experiment) -> Self {
        let panels = &experiment.panels;
        Self {
            element_type: array.element_type(),
            compression: array.compression(),
            encoding: array.encoding(),
            has_array_for_each_panel: panels.iter().any(|it| it.array_id != panels[0].array_id),
        }
    }
}

/// What DIALS makes of a frame.
pub(super) struct DialsView {
    pub(super) experiment: Experiment,
    /// Why DIALS cannot read the frame, with the way out.
    pub(super) refusal: Option<String>,
    pub(super) takes_sensor: bool,
    pub(super) takes_electrons: bool,
    /// Whether DIALS takes the detector for a QUADRO, with its beam and its spindle.
    pub(super) is_quadro: bool,
    pub(super) takes_gain: bool,
    pub(super) takes_spindle: bool,
    pub(super) takes_negative_counts: bool,
    pub(super) polarization: f64,
}

impl DialsView {
    /// The view of an NXmx file, from which DIALS takes everything but the polarization.
    pub(super) fn of_nxmx(experiment: Experiment) -> Self {
        Self {
            experiment,
            refusal: None,
            takes_sensor: true,
            takes_electrons: true,
            is_quadro: false,
            takes_gain: true,
            takes_spindle: true,
            takes_negative_counts: true,
            polarization: ASSUMED_POLARIZATION,
        }
    }

    /// The view of the file that a header was read from. Any format but CBF counts as NXmx, so
    /// that an output is held to the whole experiment.
    pub(super) fn of_input(header: &Header) -> Self {
        let header = header.as_stored();
        let experiment = header.experiment();
        match header.array() {
            Some(array) if !array.is_plain() => {
                let storage = CbfStorage::of(array, &experiment);
                Self::of_cbf(header, experiment, storage)
            }
            _ => Self::of_nxmx(experiment),
        }
    }

    /// Whether the frame has the values without which DIALS opens no file of any format.
    pub(super) fn has_geometry(&self) -> bool {
        self.experiment.wavelength_angstrom.is_some() && !self.experiment.placed_panels().is_empty()
    }

    /// The view of a CBF. `experiment` is that of `header`.
    pub(super) fn of_cbf(header: &Header, experiment: Experiment, storage: CbfStorage) -> Self {
        let reader = header.dials_reader(header.shape());
        let is_mini = reader.is_none_or(DialsReader::is_mini);
        let reads_categories = reader == Some(DialsReader::Full);
        Self {
            refusal: refusal(header, &experiment, reader, storage),
            takes_sensor: header.names_sensor_for_dials() && !reads_categories,
            takes_electrons: reader == Some(DialsReader::MiniQuadro),
            is_quadro: reader == Some(DialsReader::MiniQuadro),
            takes_gain: !is_mini,
            takes_spindle: header.gives_dials_spindle_of(&experiment),
            takes_negative_counts: !is_mini
                && (experiment.underload.is_some()
                    || experiment.undefined_value.is_some_and(|value| value < -1.0)),
            polarization: match experiment.polarization_ratio {
                Some(ratio) if reads_categories => ratio,
                _ => ASSUMED_POLARIZATION,
            },
            experiment,
        }
    }
}

pub(super) fn has_negative_count(image: &Image) -> bool {
    let rule = image.header().pixel_rule(image.element_type());
    let pixels = image.pixels().elements();
    let is_negative_count = |value: f64| value < 0.0 && rule.state(value) == PixelState::Valid;
    with_element!(pixels.of, T => pixels.typed::<T>().iter().any(|it| is_negative_count(it.to_f64())))
}

/// Says why DIALS cannot read a CBF, and what to do about it.
fn refusal(
    header: &Header,
    experiment: &Experiment,
    reader: Option<DialsReader>,
    storage: CbfStorage,
) -> Option<String> {
    use ElementType::{Complex, F32, F64};
    let Some(reader) = reader else {
        return Some("it has no header convention that DIALS knows; write NXmx".into());
    };
    if storage.encoding != Encoding::Binary {
        return Some("it is encoded as text; choose binary".into());
    }
    let is_byte_offset = storage.compression == Compression::ByteOffset;
    if experiment.panels.len() > 1 {
        if !storage.has_array_for_each_panel || is_byte_offset {
            let reason =
                "it needs an array for each panel, in another compression than byte_offset";
            return Some(reason.into());
        }
        return missing_value(header, experiment, DialsReader::Full);
    }
    if matches!(storage.element_type, F32 | F64 | Complex) {
        let reason = "it takes real pixels for integers; choose an integer type, or write NXmx";
        return Some(reason.into());
    }
    if !is_byte_offset {
        let reason =
            "it decodes only byte_offset; choose that compression, or run DIALS on cbf-pycbf";
        return Some(reason.into());
    }
    if reader.refuses_shape(header.shape()) {
        let reason = "under this header it needs whole PILATUS or EIGER modules; \
            a plain conversion of the input chooses a header that it reads";
        return Some(reason.into());
    }
    missing_value(header, experiment, reader)
}

/// Names the values that a reader needs and the header lacks.
fn missing_value(header: &Header, experiment: &Experiment, reader: DialsReader) -> Option<String> {
    let mut missing = Vec::new();
    if reader.is_mini() {
        let lines = header.detector_header();
        let keywords = [
            "Wavelength",
            "Detector_distance",
            "Beam_xy",
            "Pixel_size",
            "Exposure_period",
            "Count_cutoff",
            "Start_angle",
            "Angle_increment",
        ];
        missing.extend(keywords.into_iter().filter(|keyword| lines.get(keyword).is_none()));
        if experiment.sensor_thickness_mm == Some(0.0) {
            missing.push("sensor_thickness_mm");
        }
    }
    let needs_time = !reader.is_mini() || reader == DialsReader::MiniPilatus;
    if needs_time && experiment.timestamp.is_none() {
        missing.push("timestamp");
    }
    let has_zone = |time: Timestamp| time.offset_seconds().is_some();
    if reader == DialsReader::MiniPilatus
        && header.detector_header().timestamp().is_some_and(has_zone)
    {
        missing.push("a timestamp without a zone");
    }
    (!missing.is_empty()).then(|| format!("it needs more values; set {}", missing.join(" and ")))
}
