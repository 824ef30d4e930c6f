//! Collects the frames' experiments: what they have in common, and what changes from frame to
//! frame.

use crate::error::unsupported;
use crate::{Result, mcstas};
use cbf_experiment::Field;
use cbf_experiment::internal::{Z, is_close, principal, written_goniometer};
use cbf_experiment::{Experiment, GoniometerAxis, Panel};

/// One value for each frame. As long as all are equal, only one is stored.
#[derive(Clone, Default)]
pub(super) struct PerFrame {
    /// The values, with NaN for an unknown one.
    values: Vec<f64>,
    count: usize,
}

impl PerFrame {
    fn push(&mut self, value: Option<f64>) {
        let value = value.unwrap_or(f64::NAN);
        if !matches!(self.values[..], [same] if same.to_bits() == value.to_bits()) {
            self.values = self.for_each_frame();
            self.values.push(value);
        }
        self.count += 1;
    }

    /// Returns one value if all are equal, one for each frame if not, and none if none is known.
    pub(super) fn values(&self) -> &[f64] {
        if matches!(self.values[..], [only] if only.is_nan()) { &[] } else { &self.values }
    }

    pub(super) fn varies(&self) -> bool {
        self.values.len() > 1
    }

    pub(super) fn for_each_frame(&mut self) -> Vec<f64> {
        let mut values = std::mem::take(&mut self.values);
        values.resize(self.count, values.first().copied().unwrap_or(f64::NAN));
        values
    }
}

/// The positions of a frame's panel and goniometer.
pub(super) struct Positions {
    pub(super) panel: Option<Panel>,
    pub(super) goniometer: Vec<GoniometerAxis>,
}

impl Positions {
    fn of(experiment: &Experiment, shape: [usize; 2]) -> Result<Self> {
        let mut panels = experiment.placed_panels();
        match &experiment.panels[..] {
            [_, _, ..] => {
                return unsupported(format_args!(
                    "the detector has {} panels, and NXmx is written only for one",
                    panels.len()
                ));
            }
            [panel] if !panel.fills(shape) => {
                return unsupported(
                    "the panel is not the whole array, and NXmx is written only for a panel that is",
                );
            }
            _ if experiment.source_direction.is_some_and(|source| !is_close(source, Z)) => {
                return unsupported("the beam is not along Z, which NXmx requires");
            }
            _ => {}
        }
        let mut goniometer = Vec::new();
        if experiment.start_angle_deg.is_some() || !experiment.goniometer.is_empty() {
            goniometer = written_goniometer(experiment).or_else(unsupported)?;
            let index = principal(&goniometer);
            let own = experiment.goniometer.get(index);
            goniometer[index].angle_deg =
                experiment.start_angle_deg.or(own.and_then(|it| it.angle_deg));
            goniometer[index].name = own.map_or("omega", |axis| &axis.name).to_owned();
        }
        let panel = if experiment.geometry_error.is_none() { panels.pop() } else { None };
        Ok(Self { panel, goniometer })
    }

    /// Names what differs between two frames, among the things that NXmx stores only once.
    fn difference(&self, other: &Self) -> Option<&'static str> {
        let are_alike = |(own, other): (&Panel, &Panel)| {
            is_close(own.fast_axis, other.fast_axis)
                && is_close(own.slow_axis, other.slow_axis)
                && own.pixel_size_mm == other.pixel_size_mm
        };
        let is_same_axis =
            |(own, other): (&GoniometerAxis, &GoniometerAxis)| is_close(own.vector, other.vector);
        if self.panel.is_some() != other.panel.is_some()
            || !self.panel.iter().zip(&other.panel).all(are_alike)
        {
            return Some("the panel's tilt or pixel size");
        }
        let is_same = self.goniometer.len() == other.goniometer.len()
            && self.goniometer.iter().zip(&other.goniometer).all(is_same_axis);
        (!is_same).then_some("the goniometer")
    }
}

/// The header values of all the frames that have been written.
pub(super) struct FrameValues {
    pub(super) shape: [usize; 2],
    pub(super) first: Experiment,
    pub(super) setting: Positions,
    pub(super) wavelength: PerFrame,
    pub(super) exposure_time: PerFrame,
    pub(super) exposure_period: PerFrame,
    pub(super) overload: PerFrame,
    /// The panel's origin, in McStas's frame.
    pub(super) origin: [PerFrame; 3],
    /// The angle of each goniometer axis.
    pub(super) angles: Vec<PerFrame>,
    pub(super) step: PerFrame,
}

impl FrameValues {
    pub(super) fn new(first: &Experiment, shape: [usize; 2]) -> Result<Self> {
        let setting = Positions::of(first, shape)?;
        let (wavelength, exposure_time, exposure_period, overload, origin, step) =
            Default::default();
        let (first, angles) = (first.clone(), vec![PerFrame::default(); setting.goniometer.len()]);
        Ok(Self {
            shape,
            first,
            setting,
            wavelength,
            exposure_time,
            exposure_period,
            overload,
            origin,
            angles,
            step,
        })
    }

    pub(super) fn push(&mut self, experiment: &Experiment) -> Result<()> {
        let setting = Positions::of(experiment, self.shape)?;
        if let Some(part) = self.setting.difference(&setting) {
            return unsupported(format_args!(
                "{part} is not the first frame's, and an NXmx file has only one"
            ));
        }
        self.wavelength.push(experiment.wavelength_angstrom);
        self.exposure_time.push(experiment.exposure_time_s);
        self.exposure_period.push(experiment.exposure_period_s);
        self.overload.push(experiment.overload);
        self.step.push(experiment.angle_increment_deg);
        let origin = setting.panel.map(|panel| mcstas::turned(panel.origin_mm));
        for (axis, track) in self.origin.iter_mut().enumerate() {
            track.push(origin.map(|origin| origin[axis]));
        }
        for (track, axis) in self.angles.iter_mut().zip(setting.goniometer) {
            track.push(axis.angle_deg);
        }
        Ok(())
    }

    /// Returns remarks on what the file lacks, or has in a form that few programs read.
    pub(super) fn notes(&self) -> Vec<String> {
        let first = &self.first;
        let left_out = first.beyond_detector_header().into_iter();
        let unwritten =
            [Field::Gain, Field::Linearity, Field::Scaling, Field::Offset].map(Field::name);
        let left_out = left_out.filter(|name| unwritten.contains(name));
        let mut notes: Vec<_> =
            left_out.map(|name| format!("{name} is left out of the NXmx file")).collect();
        let no_dxtbx = "so dxtbx will not open the NXmx file";
        let needs = [
            ("wavelength", first.wavelength_angstrom.is_some(), no_dxtbx),
            ("panel", self.setting.panel.is_some(), no_dxtbx),
            (
                "sensor material",
                first.sensor_material.is_some(),
                "so the NXmx file has Si as a placeholder",
            ),
            (
                "sensor thickness",
                first.sensor_thickness_mm.is_some(),
                "so the NXmx file has 0 for it, and DIALS needs more",
            ),
        ];
        for (name, _, outcome) in needs.into_iter().filter(|&(_, is_known, _)| !is_known) {
            notes.push(format!("the frames state no {name}, {outcome}"));
        }
        let tracks = [
            ("wavelength", self.wavelength.varies()),
            ("exposure", self.exposure_time.varies() || self.exposure_period.varies()),
            ("cutoff", self.overload.varies()),
            ("panel's place", self.origin.iter().any(PerFrame::varies)),
        ];
        for (name, _) in tracks.into_iter().filter(|&(_, varies)| varies) {
            notes.push(format!("the {name} differs among the frames; the NXmx file has each one's, and other programs may not read that"));
        }
        notes
    }
}
