//! A rotation sweep from nothing, as mini CBFs and with full imgCIF descriptions.
//!
//! `cargo run --release --example write_sweep FOLDER`

use cbf::{Experiment, Header, SweepWriter, Timestamp, View};
use std::path::PathBuf;

/// One PILATUS module, slowest axis first.
const SHAPE: [usize; 2] = [195, 487];

fn first_frame() -> Experiment {
    let mut experiment = Experiment::default();
    experiment.detector = Some("PILATUS 100K, S/N 0-0000".into());
    experiment.timestamp = Timestamp::parse("2026-01-01T12:00:00");
    experiment.wavelength_angstrom = Some(0.9795);
    experiment.distance_mm = Some(120.0);
    experiment.beam_center_px = Some([243.5, 97.5]);
    experiment.pixel_size_mm = Some([0.172, 0.172]);
    experiment.sensor_thickness_mm = Some(0.45);
    experiment.exposure_time_s = Some(0.099);
    experiment.exposure_period_s = Some(0.1);
    experiment.start_angle_deg = Some(0.0);
    experiment.angle_increment_deg = Some(0.1);
    experiment.rotation_axis = Some([1.0, 0.0, 0.0]);
    experiment
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let folder = PathBuf::from(std::env::args_os().nth(1).ok_or("usage: write_sweep FOLDER")?);
    std::fs::create_dir_all(&folder)?;
    let mut mini = SweepWriter::new(folder.join("mini_####.cbf"))?;
    let mut full = SweepWriter::new(folder.join("full_####.cbf"))?;
    for number in 0..10 {
        let experiment = first_frame().advanced(number);
        let pixels = vec![number as i32; SHAPE[0] * SHAPE[1]];
        let frame = View::new(&pixels, &SHAPE)?;
        mini.push(frame.with_header(&Header::mini(&experiment)?))?;
        full.push(frame.with_header(&Header::full(&experiment, &SHAPE)?))?;
    }
    mini.finish()?;
    full.finish()?;
    println!("wrote two sweeps of 10 frames in {}", folder.display());
    Ok(())
}
