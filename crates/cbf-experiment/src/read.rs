//! Combines a file's imgCIF categories and its detector header into one experiment.

use crate::field::Field;
use crate::full::{self, Scope};
use crate::goniometer::principal;
use crate::pixel::PixelLimits;
use crate::{DetectorHeader, Error, Experiment, Flag, Markers, NumberKind, PixelRule, Selection};
use cbf_cif::Block;

impl Experiment {
    /// Reads the experiment from a block's imgCIF categories. The detector header supplies what
    /// they do not state.
    pub fn read(block: &Block<'_>, header: &DetectorHeader, selection: &Selection) -> Self {
        Self::read_within(Scope::Detector, block, header, selection)
    }

    /// Returns only the `flags` and the `geometry_error` of one array, without reading the panels
    /// of the others. Checking every array of a frame in this way takes no longer than reading the
    /// frame.
    pub fn review(
        block: &Block<'_>,
        header: &DetectorHeader,
        selection: &Selection,
    ) -> (Vec<Flag>, Option<Error>) {
        let experiment = Self::read_within(Scope::OwnArray, block, header, selection);
        (experiment.flags, experiment.geometry_error)
    }

    fn read_within(
        scope: Scope,
        block: &Block<'_>,
        header: &DetectorHeader,
        selection: &Selection,
    ) -> Self {
        let mut experiment = full::read(block, selection, scope);
        let mut mini = Self::from_detector_header(header, &selection.shape);
        experiment
            .flags
            .extend(disagreement(experiment.wavelength_angstrom, mini.wavelength_angstrom));
        if !experiment.panels.is_empty() {
            mini.flags.retain(|flag| !flag.is_unapplied);
        }
        if experiment.rotation_axis.is_some() || !experiment.goniometer.is_empty() {
            mini.flags.retain(|flag| !flag.is_note);
        } else {
            experiment.rotation_axis = mini.rotation_axis;
        }
        experiment.flags.append(&mut mini.flags);
        experiment.take_geometry(&mut mini);
        for field in Field::all().filter(|field| field.keyword().is_some()) {
            // `take_geometry` and the line below have rules of their own for these.
            let has_own_rule = matches!(
                field,
                Field::Detector | Field::Distance | Field::BeamCenter | Field::StartAngle
            );
            if !has_own_rule {
                field.fill(&mut experiment, &mini);
            }
        }
        // Only the name in the detector's own header has the serial number.
        experiment.detector = mini.detector.or(experiment.detector);
        experiment.markers = experiment
            .markers
            .or_else(|| inferred_markers(block, selection, experiment.detector.as_deref()));
        experiment
    }

    fn take_geometry(&mut self, mini: &mut Self) {
        if let (None, Some(angle)) = (self.start_angle_deg, mini.start_angle_deg) {
            let index = principal(&self.goniometer);
            self.start_angle_deg = Some(angle);
            if let Some(axis) = self.goniometer.get_mut(index) {
                axis.angle_deg = Some(angle);
            }
        }
        if !self.panels.is_empty() || matches!(self.geometry_error, Some(Error::Unreadable(_))) {
            return;
        }
        self.distance_mm = mini.distance_mm.or(self.distance_mm);
        self.beam_center_px = mini.beam_center_px.or(self.beam_center_px);
        self.geometry_error = self.geometry_error.take().or(mini.geometry_error.take());
        // Broken axes may well describe a tilted detector, which the header's upright panel would
        // hide.
        if self.geometry_error.is_none() {
            let sizes: Vec<_> = mini.panels.iter().map(|panel| panel.size_px).collect();
            (mini.panels, mini.source_direction) = (Vec::new(), self.source_direction);
            let sized = |(panel, size_px)| crate::Panel { size_px, ..panel };
            self.panels = mini.placed_panels().into_iter().zip(sizes).map(sized).collect();
        }
    }
}

/// Flags two wavelengths that disagree. Headers round differently, so only a difference of more
/// than 0.1% counts.
fn disagreement(full: Option<f64>, mini: Option<f64>) -> Option<Flag> {
    let (full, mini) =
        full.zip(mini).filter(|(full, mini)| (full - mini).abs() > 1e-3 * full.abs())?;
    Some(Flag::new(
        "Wavelength",
        format!("{mini} contradicts the categories, whose {full} is taken"),
    ))
}

fn inferred_markers(
    block: &Block<'_>,
    selection: &Selection,
    detector: Option<&str>,
) -> Option<Markers> {
    let convention = || Some(block.value("_array_data.header_convention")?.text().into_owned());
    Markers::infer(&selection.producer.clone().or_else(convention).unwrap_or_default(), detector)
}

impl PixelRule {
    /// Reads the rule for the selected array, whose elements are of this kind. It reads no
    /// geometry.
    ///
    /// ```
    /// use cbf_experiment::{DetectorHeader, NumberKind, PixelRule, PixelState};
    ///
    /// let document = cbf_cif::parse(b"data_a _array_intensities.underload 0").document;
    /// let header = DetectorHeader::parse("# Detector: PILATUS 6M");
    /// let rule = PixelRule::read(&document.blocks()[0], &header, &Default::default(), NumberKind::Signed);
    /// assert_eq!([-1.0, -5.0].map(|value| rule.state(value)), [PixelState::Gap, PixelState::Underloaded]);
    /// ```
    pub fn read(
        block: &Block<'_>,
        header: &DetectorHeader,
        selection: &Selection,
        kind: NumberKind,
    ) -> Self {
        let (detector, stated) = full::read_bounds(block, selection);
        let detector = header.get("Detector").and(header.text("Detector")).or(detector.as_deref());
        let markers = stated.markers.or_else(|| inferred_markers(block, selection, detector));
        Self::new(
            PixelLimits {
                markers,
                overload: stated.overload.or(header.number("Count_cutoff")),
                ..stated
            },
            kind,
        )
    }
}
