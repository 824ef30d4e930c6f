//! Collects the frames' experiments: what they have in common, and what changes from frame to
//! frame.

use super::frame_lines::FrameLines;
use crate::error::unsupported;
use crate::{Number, Result, mcstas};
use cbf_experiment::internal::{Z, add, is_close, principal, scale, tidy, written_goniometer};
use cbf_experiment::{DetectorHeader, Experiment, GoniometerAxis, Panel, Timestamp, Vector};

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

    /// Returns the value of the frame that was added last, which is NaN if it is unknown.
    pub(super) fn latest(&self) -> f64 {
        self.values.last().copied().unwrap_or(f64::NAN)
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

/// The positions of a frame's panels and goniometer.
pub(super) struct Positions {
    pub(super) panels: Vec<Panel>,
    pub(super) goniometer: Vec<GoniometerAxis>,
}

/// Returns the panels as NXmx's modules, whose pixels must run the same way as the frame's.
fn modules_of(experiment: &Experiment, shape: &[usize]) -> Result<Vec<Panel>> {
    let mut modules = Vec::new();
    for mut panel in experiment.placed_panels() {
        // A panel that was placed by the plain values has no size of its own.
        if let (true, &[rows, columns]) = (experiment.panels.is_empty(), shape) {
            panel.size_px = [columns, rows];
        }
        let module = panel.in_array_order().filter(|module| {
            let last = module.size_px.map(|length| length.wrapping_sub(1));
            module.offset(last, shape).is_some()
                && module.array_id == experiment.panels.first().and_then(|it| it.array_id.clone())
        });
        match module {
            Some(module) => modules.push(module),
            None if experiment.panels.is_empty() => {}
            None => {
                return unsupported(
                    "a panel's pixels are not a rectangle of the frame, as NXmx requires",
                );
            }
        }
    }
    Ok(modules)
}

impl Positions {
    fn of(experiment: &Experiment, shape: &[usize]) -> Result<Self> {
        if experiment.source_direction.is_some_and(|source| !is_close(source, Z)) {
            return unsupported("the beam is not along Z, which NXmx requires");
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
        let panels = if experiment.geometry_error.is_none() {
            modules_of(experiment, shape)?
        } else {
            Vec::new()
        };
        Ok(Self { panels, goniometer })
    }

    /// Returns how far each panel's origin is from the first panel's.
    pub(super) fn offsets(&self) -> impl Iterator<Item = Vector> {
        self.panels.iter().map(|panel| add(panel.origin_mm, scale(self.panels[0].origin_mm, -1.0)))
    }

    /// Names what differs between two frames, among the things that NXmx stores only once.
    fn difference(&self, other: &Self) -> Option<&'static str> {
        let are_alike = |(own, other): (&Panel, &Panel)| {
            is_close(own.fast_axis, other.fast_axis)
                && is_close(own.slow_axis, other.slow_axis)
                && own.pixel_size_mm == other.pixel_size_mm
                && (own.size_px, own.window()) == (other.size_px, other.window())
        };
        let is_same_axis =
            |(own, other): (&GoniometerAxis, &GoniometerAxis)| is_close(own.vector, other.vector);
        if self.panels.len() != other.panels.len()
            || !self.panels.iter().zip(&other.panels).all(are_alike)
        {
            return Some("the panel's tilt or pixel size");
        }
        if !self.offsets().zip(other.offsets()).all(|(own, other)| is_close(own, other)) {
            return Some("the arrangement of the panels");
        }
        let is_same = self.goniometer.len() == other.goniometer.len()
            && self.goniometer.iter().zip(&other.goniometer).all(is_same_axis);
        (!is_same).then_some("the goniometer")
    }
}

/// Returns whether NXmx's factor and offset can say how a frame's values relate to intensity.
pub(super) fn is_linear(experiment: &Experiment) -> bool {
    let applies = |name: &str| experiment.linearity.as_deref().is_none_or(|it| it.contains(name));
    let is_known = ["linear", "scaling", "offset", "scaling_offset"];
    experiment.linearity.as_deref().is_none_or(|name| is_known.contains(&name))
        && experiment.scaling.is_none_or(|it| it == 1.0 || (it != 0.0 && applies("scaling")))
        && experiment.offset.is_none_or(|it| it == 0.0 || applies("offset"))
}

/// The header values of all the frames that have been written.
pub(super) struct FrameValues {
    pub(super) number: Number,
    /// A frame's modules if it has an axis for them, its rows and its columns.
    pub(super) shape: Vec<usize>,
    pub(super) count: usize,
    /// Whether more frames will follow the header.
    pub(super) is_growing: bool,
    pub(super) first: Experiment,
    pub(super) setting: Positions,
    pub(super) wavelength: PerFrame,
    pub(super) flux: PerFrame,
    pub(super) transmission: PerFrame,
    pub(super) threshold: PerFrame,
    pub(super) exposure_time: PerFrame,
    pub(super) exposure_period: PerFrame,
    pub(super) overload: PerFrame,
    /// The factor and the offset of NXmx, where the true value is (stored + offset) × factor.
    pub(super) scaling_factor: PerFrame,
    pub(super) data_offset: PerFrame,
    pub(super) trusted: TrustedRange,
    /// The first panel's origin, in McStas's frame.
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
    pub(super) fn new(first: &Experiment, number: Number, shape: &[usize]) -> Result<Self> {
        let setting = Positions::of(first, shape)?;
        Ok(Self {
            number,
            shape: shape.to_vec(),
            count: 0,
            is_growing: false,
            first: first.clone(),
            wavelength: PerFrame::default(),
            flux: PerFrame::default(),
            transmission: PerFrame::default(),
            threshold: PerFrame::default(),
            exposure_time: PerFrame::default(),
            exposure_period: PerFrame::default(),
            overload: PerFrame::default(),
            scaling_factor: PerFrame::default(),
            data_offset: PerFrame::default(),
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
        let mut setting = Positions::of(experiment, &self.shape)?;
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
        let (factor, offset) = if is_linear(experiment) {
            (experiment.scaling, experiment.offset)
        } else {
            (None, None)
        };
        self.scaling_factor.push(factor);
        self.data_offset.push(offset.map(|offset| tidy(offset / factor.unwrap_or(1.0))));
        let origin = setting.panels.first().map(|panel| mcstas::turned(panel.origin_mm));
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
