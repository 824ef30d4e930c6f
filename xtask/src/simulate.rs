//! Simulates a diffraction frame: a protein crystal's spots on air and water scatter.

use anyhow::Result;
use cbf::experiment::Vector;
use cbf::{Experiment, GoniometerAxis, Header, Image, Panel, Timestamp};
use fastrand::Rng;

/// A PILATUS module and the gap after it, in pixels (fast, slow).
const MODULE: [usize; 2] = [487, 195];
const GAP: [usize; 2] = [7, 17];
const CUTOFF: f64 = 1_048_500.0;
/// The cell of tetragonal lysozyme, in ångströms.
const CELL: Vector = [79.1, 79.1, 37.9];

pub struct Simulation {
    pub detector: &'static str,
    /// The number of modules across and down.
    pub modules: [usize; 2],
    pub distance_mm: f64,
    /// The mean count in the water ring.
    pub background: f64,
}

impl Simulation {
    pub const SMALL: Self =
        Self { detector: "PILATUS 300K", modules: [1, 3], distance_mm: 90.0, background: 5.0 };
    pub const LARGE: Self =
        Self { detector: "PILATUS 6M", modules: [5, 12], distance_mm: 300.0, background: 12.0 };

    /// Returns the shape, slowest axis first.
    pub fn shape(&self) -> [usize; 2] {
        [1, 0].map(|axis| self.modules[axis] * (MODULE[axis] + GAP[axis]) - GAP[axis])
    }

    pub fn experiment(&self) -> Experiment {
        let [slow, fast] = self.shape();
        let mut experiment = Experiment::default();
        experiment.detector = Some(format!("{}, S/N 0-0000", self.detector));
        experiment.timestamp = Timestamp::parse("2026-01-01T12:00:00.000");
        (experiment.wavelength_angstrom, experiment.polarization_fraction) =
            (Some(0.9795), Some(0.99));
        (experiment.exposure_time_s, experiment.exposure_period_s) = (Some(0.099), Some(0.1));
        (experiment.sensor_thickness_mm, experiment.overload) = (Some(0.45), Some(CUTOFF));
        (experiment.distance_mm, experiment.pixel_size_mm) =
            (Some(self.distance_mm), Some([0.172; 2]));
        experiment.beam_center_px = Some([(fast / 2) as f64 + 3.25, (slow / 2) as f64 - 8.5]);
        (experiment.start_angle_deg, experiment.angle_increment_deg) = (Some(30.0), Some(0.5));
        experiment.rotation_axis = Some([1.0, 0.0, 0.0]);
        experiment
    }

    /// Simulates the frame with this number, from 0, with its miniCBF header.
    pub fn frame(&self, number: u64) -> Result<Image> {
        let (experiment, [slow, fast]) = (self.experiment().advanced(number), self.shape());
        let (wavelength, center) =
            experiment.wavelength_angstrom.zip(experiment.beam_center_px).unwrap_or_default();
        let panel = Panel::facing_beam(self.distance_mm, center, [0.172; 2], [fast, slow]);
        let places = || (0..slow).flat_map(|row| (0..fast).map(move |column| [column, row]));
        let scatter = |place| {
            let frequency = 1.0 / panel.resolution_angstrom(place, wavelength);
            self.background
                * (0.12
                    + 0.9 * (-frequency / 0.08).exp()
                    + 0.85 * (-((frequency - 0.29) / 0.07).powi(2)).exp())
        };
        let mut means: Vec<f64> = places().map(scatter).collect();
        add_spots(&mut means, &panel, wavelength, experiment.start_angle_deg.unwrap_or(0.0));

        let (mut noise, mut flaws) = (Rng::with_seed(number), Rng::with_seed(u64::MAX));
        let count = |(place, mean): ([usize; 2], f64)| {
            let [x, y] = [0, 1].map(|axis| place[axis] as f64 - center[axis]);
            let is_shaded = x.hypot(y) < 12.0 || (x > 0.0 && y.abs() < 3.0);
            let is_in_gap =
                (0..2).any(|axis| place[axis] % (MODULE[axis] + GAP[axis]) >= MODULE[axis]);
            if is_in_gap {
                -1
            } else if flaws.u32(..9000) == 0 {
                -2
            } else {
                poisson(&mut noise, if is_shaded { 0.02 } else { mean }).min(CUTOFF) as i32
            }
        };
        Ok(Image::from_vec(places().zip(means).map(count).collect(), &[slow, fast])?
            .with_header(Header::mini(&experiment)?))
    }
}

/// Adds a spot for each point of the reciprocal lattice that lies near the Ewald sphere.
fn add_spots(means: &mut [f64], panel: &Panel, wavelength: f64, angle_deg: f64) {
    let turn = |[a, b]: [f64; 2], degrees: f64| {
        let (sine, cosine) = degrees.to_radians().sin_cos();
        [a * cosine - b * sine, a * sine + b * cosine]
    };
    let (mut strengths, [fast, slow]) = (Rng::with_seed(7), panel.size_px);
    for indices in
        (-50..=50).flat_map(|h| (-50..=50).flat_map(move |k| (-25..=25).map(move |l| [h, k, l])))
    {
        let [x, y, z] = [0, 1, 2].map(|axis| f64::from(indices[axis]) / CELL[axis]);
        let ([x, z], strength) = (turn([x, z], 9.0), -(1.0 - strengths.f64()).ln());
        let [y, z] = turn([y, z], angle_deg - 24.0);
        let ray = [x, y, z - 1.0 / wavelength];
        let off_sphere = (ray[0].hypot(ray[1]).hypot(ray[2]) - 1.0 / wavelength) / 0.0008;
        if off_sphere.abs() > 2.5 || indices == [0; 3] {
            continue;
        }
        let peak = 900.0 * strength * (-off_sphere.powi(2) - 22.0 * (x * x + y * y + z * z)).exp();
        let reach = panel.origin_mm[2] / ray[2];
        let spot = [ray[0] * reach - panel.origin_mm[0], panel.origin_mm[1] - ray[1] * reach]
            .map(|length| length / 0.172);
        let near = |axis: usize, size: usize| {
            (spot[axis] - 3.0) as usize..((spot[axis] + 4.0) as usize).min(size)
        };
        for (row, column) in
            near(1, slow).flat_map(|row| near(0, fast).map(move |column| (row, column)))
        {
            let distance = (column as f64 + 0.5 - spot[0]).hypot(row as f64 + 0.5 - spot[1]);
            means[row * fast + column] += peak * (-(distance / 0.9).powi(2)).exp();
        }
    }
}

/// Draws a Poisson count, by Knuth's product of uniforms or for large means by the normal limit.
fn poisson(random: &mut Rng, mean: f64) -> f64 {
    if mean > 30.0 {
        let normal = (-2.0 * (1.0 - random.f64()).ln()).sqrt()
            * (std::f64::consts::TAU * random.f64()).cos();
        return (mean + normal * mean.sqrt()).round().max(0.0);
    }
    let products =
        std::iter::successors(Some(random.f64()), |product| Some(product * random.f64()));
    products.take_while(|&product| product > (-mean).exp()).count() as f64
}

/// Returns three panels of this size in a row, with the outer ones turned toward the sample.
pub fn three_panels(size_px: [usize; 2]) -> Experiment {
    let panel = |degrees: f64| {
        let (mut panel, (sine, cosine)) = (
            Panel::facing_beam(100.0, [3.0, 2.0], [0.172; 2], size_px),
            degrees.to_radians().sin_cos(),
        );
        let swing = |[x, y, z]: [f64; 3]| [x * cosine + z * sine, y, z * cosine - x * sine];
        (panel.origin_mm, panel.fast_axis) = (swing(panel.origin_mm), swing(panel.fast_axis));
        panel
    };
    let mut experiment = Simulation::SMALL.experiment();
    (experiment.distance_mm, experiment.beam_center_px) = (None, None);
    experiment.panels = [-25.0, 0.0, 25.0].map(panel).into();
    experiment
}

/// Returns a scan about phi, which omega and kappa have turned out of the horizontal.
pub fn kappa_scan() -> Experiment {
    let mut experiment = Simulation::SMALL.experiment();
    experiment.goniometer = vec![
        GoniometerAxis::new("OMEGA", [1.0, 0.0, 0.0], 30.0),
        GoniometerAxis::new("KAPPA", [0.6, 0.0, 0.8], 35.0),
        GoniometerAxis::new("PHI", [1.0, 0.0, 0.0], -20.0).scanned(),
    ];
    (experiment.start_angle_deg, experiment.rotation_axis) = (Some(-20.0), None);
    (experiment.frame_number, experiment.frame_count) = (Some(1), Some(3));
    experiment
}
