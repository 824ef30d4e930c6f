//! Collects the frames' experiments: what they have in common, and what changes from frame to
//! frame.

use super::frame_lines::FrameLines;
use crate::error::unsupported;
use crate::{Layout, Result, mcstas};
use cbf_experiment::internal::{Z, is_close, principal, tidy, written_goniometer};
use cbf_experiment::{DetectorHeader, Experiment, GoniometerAxis, Panel, Timestamp};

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
            self.values.resize(self.count, self.values.first().copied().unwrap_or(f64::NAN));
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

    pub(super) fn for_each_frame(&self) -> Vec<f64> {
        let mut values = self.values.clone();
        values.resize(self.count, values.first().copied().unwrap_or(f64::NAN));
        values
    }
}

/// The limits outside which a reader must not trust a pixel, where the experiment's own underload
/// and overload would let a marked pixel pass for a count.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct TrustedRange {
    /// The least count. It is written only if the frames state no underload.
    pub lowest: Option<f64>,
    /// The greatest count. It is written in place of the overload.
    pub highest: Option<f64>,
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
    pub(super) layout: Layout,
    pub(super) count: usize,
    pub(super) first: Experiment,
    pub(super) setting: Positions,
    pub(super) wavelength: PerFrame,
    pub(super) flux: PerFrame,
    pub(super) transmission: PerFrame,
    pub(super) threshold: PerFrame,
    pub(super) exposure_time: PerFrame,
    pub(super) exposure_period: PerFrame,
    pub(super) overload: PerFrame,
    pub(super) trusted: TrustedRange,
    /// The panel's origin, in McStas's frame.
    pub(super) origin: [PerFrame; 3],
    /// The angle of each goniometer axis.
    pub(super) angles: Vec<PerFrame>,
    pub(super) step: PerFrame,
    /// The angle at which the last frame ended.
    next_angle: Option<f64>,
    /// Whether some frame does not begin where the one before it ended.
    pub(super) has_jump: bool,
    /// When the last frame ended.
    pub(super) end_time: Option<Timestamp>,
    /// Whether the last frame's time differs from what a reader works out from the period.
    has_own_time: bool,
    pub(super) lines: FrameLines,
}

impl FrameValues {
    pub(super) fn new(first: &Experiment, layout: Layout) -> Result<Self> {
        let setting = Positions::of(first, layout.shape)?;
        Ok(Self {
            layout,
            count: 0,
            first: first.clone(),
            wavelength: PerFrame::default(),
            flux: PerFrame::default(),
            transmission: PerFrame::default(),
            threshold: PerFrame::default(),
            exposure_time: PerFrame::default(),
            exposure_period: PerFrame::default(),
            overload: PerFrame::default(),
            trusted: TrustedRange::default(),
            origin: Default::default(),
            angles: vec![PerFrame::default(); setting.goniometer.len()],
            step: PerFrame::default(),
            next_angle: None,
            has_jump: false,
            end_time: None,
            has_own_time: false,
            lines: FrameLines::default(),
            setting,
        })
    }

    pub(super) fn push(&mut self, experiment: &Experiment) -> Result<()> {
        let mut setting = Positions::of(experiment, self.layout.shape)?;
        if let Some(part) = self.setting.difference(&setting) {
            return unsupported(format_args!(
                "{part} is not the first frame's, and an NXmx file has only one"
            ));
        }
        self.wavelength.push(experiment.wavelength_angstrom);
        self.flux.push(experiment.flux);
        self.transmission.push(experiment.transmission);
        self.threshold.push(experiment.threshold_ev);
        self.exposure_time.push(experiment.exposure_time_s);
        self.exposure_period.push(experiment.exposure_period_s);
        self.overload.push(experiment.overload);
        self.step.push(experiment.angle_increment_deg);
        let origin = setting.panel.map(|panel| mcstas::turned(panel.origin_mm));
        for (axis, track) in self.origin.iter_mut().enumerate() {
            track.push(origin.map(|origin| origin[axis]));
        }
        if let Some(axis) = setting.goniometer.get_mut(principal(&self.setting.goniometer))
            && let Some(angle) = axis.angle_deg
        {
            axis.angle_deg = Some(self.continue_scan(angle, experiment.angle_increment_deg));
        }
        for (track, axis) in self.angles.iter_mut().zip(setting.goniometer) {
            track.push(axis.angle_deg);
        }
        let period = experiment.exposure_period_s.or(experiment.exposure_time_s);
        let by_period =
            self.first.timestamp.and_then(|start| start.after(period? * self.count as f64));
        self.has_own_time = self.count > 0 && experiment.timestamp != by_period;
        self.end_time = experiment.timestamp.and_then(|start| start.after(period.unwrap_or(0.0)));
        self.count += 1;
        Ok(())
    }

    /// Adds the frame's own header lines. Call it after [`push`](Self::push).
    pub(super) fn push_lines(&mut self, header: &DetectorHeader) {
        self.lines.push(header, self.has_own_time);
    }

    /// Returns the scanned axis's angle, with whole turns added so that it continues the scan. DIALS
    /// takes a step from 359 to 0 degrees for a negative one.
    fn continue_scan(&mut self, mut angle: f64, step: Option<f64>) -> f64 {
        if let Some(expected) = self.next_angle {
            let unwrapped = tidy(angle + ((expected - angle) / 360.0).round() * 360.0);
            // Headers round their angles.
            if (unwrapped - expected).abs() <= (step.unwrap_or(0.0).abs() / 10.0).max(2e-4) {
                angle = unwrapped;
            } else {
                self.has_jump = true;
            }
        }
        self.next_angle = step.map(|step| angle + step);
        angle
    }
}
