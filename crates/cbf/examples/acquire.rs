//! Writes frames while a simulated detector takes them, as numbered CBFs or as one NXmx file.
//!
//! `cargo run --release --features nexus --example acquire run.nxs`, or with `run_####.cbf`

use cbf::{Experiment, Header, Panel, SweepWriter, View};
use std::time::{Duration, SystemTime};

type Failure = Box<dyn std::error::Error>;

/// One PILATUS module, slowest axis first.
const SHAPE: [usize; 2] = [195, 487];
const FRAMES: u64 = 40;
const PERIOD: Duration = Duration::from_millis(10);
/// The edge of the simulated crystal's cubic cell, in ångströms.
const CELL: f64 = 25.0;

fn first_frame() -> Experiment {
    let mut experiment = Experiment::default();
    experiment.detector = Some("PILATUS 100K, S/N 0-0000".into());
    experiment.timestamp = Some(SystemTime::now().into());
    experiment.wavelength_angstrom = Some(0.9795);
    experiment.panels =
        vec![Panel::facing_beam(80.0, [243.5, 97.5], [0.172; 2], [SHAPE[1], SHAPE[0]])];
    experiment.sensor_material = Some("Silicon".into());
    experiment.sensor_thickness_mm = Some(0.45);
    experiment.exposure_time_s = Some(PERIOD.as_secs_f64());
    experiment.start_angle_deg = Some(10.0);
    experiment.angle_increment_deg = Some(0.2);
    experiment
}

/// Stands for the detector. It draws each reflection that crosses the Ewald sphere in this frame.
fn expose(experiment: &Experiment) -> Result<Vec<i32>, Failure> {
    let geometry = experiment.geometry();
    let radius = experiment.wavelength_angstrom.ok_or("no wavelength")?.recip();
    let start = experiment.start_angle_deg.ok_or("no angle")?;
    let end = experiment.advanced(1).start_angle_deg.ok_or("no increment")?;
    let (before, after) = (geometry.goniometer_matrix(start)?, geometry.goniometer_matrix(end)?);
    let mut pixels = vec![1; SHAPE[0] * SHAPE[1]];
    let indices = || (-12..=12).map(|index| f64::from(index) / CELL);
    for point in
        indices().flat_map(|h| indices().flat_map(move |k| indices().map(move |l| [h, k, l])))
    {
        let [entering, leaving] = [before, after].map(|matrix| {
            let [x, y, z] =
                matrix.map(|row| (0..3).map(|axis| row[axis] * point[axis]).sum::<f64>());
            [x, y, z - radius] // The beam runs along -Z.
        });
        let is_inside = |[x, y, z]: [f64; 3]| x.hypot(y).hypot(z) < radius;
        if is_inside(entering) != is_inside(leaving)
            && let Some(hit) = geometry.pixel_at(entering)?
        {
            pixels[hit.slow.round() as usize * SHAPE[1] + hit.fast.round() as usize] = 500;
        }
    }
    Ok(pixels)
}

fn main() -> Result<(), Failure> {
    let name = std::env::args_os().nth(1).ok_or("usage: acquire run_####.cbf|run.nxs")?;
    let mut writer = SweepWriter::new(name)?;
    let first = first_frame();
    for number in 0..FRAMES {
        let experiment = first.advanced(number);
        let pixels = expose(&experiment)?;
        let header = Header::describing(&experiment, &SHAPE)?;
        // Other programs can read this frame within 100 ms, even if no further one comes.
        writer.push(View::new(&pixels, &SHAPE)?.with_header(&header))?;
        std::thread::sleep(PERIOD);
    }
    writer.close()?;
    for warning in writer.warnings() {
        eprintln!("warning: {warning}");
    }
    println!("wrote {FRAMES} frames");
    Ok(())
}
