//! The mean intensity of a frame in shells of resolution.
//!
//! `cargo run --release --example radial_profile fixtures/frame_0001.cbf`

use cbf::PixelState;

const SHELLS: usize = 24;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let path = std::env::args_os().nth(1).ok_or("usage: radial_profile FRAME")?;
    let image = cbf::read(path)?;
    let experiment = image.header().experiment();
    let wavelength = experiment.wavelength_angstrom.ok_or("the header gives no wavelength")?;
    let (counts, mask) = (image.to_vec::<f64>()?, image.mask());
    let array_id = image.header().array().and_then(|array| array.array_id());

    // Each valid pixel's 1/d and count.
    let mut samples = Vec::new();
    for panel in &experiment.panels {
        if panel.array_id.as_deref().zip(array_id).is_some_and(|(its, ours)| its != ours) {
            continue;
        }
        let indices = panel.indices(image.shape()).ok_or("a panel lies outside the array")?;
        let width = panel.size_px[0];
        for (place, index) in indices.into_iter().enumerate() {
            if mask[index] == PixelState::Valid {
                let resolution =
                    panel.resolution_angstrom([place % width, place / width], wavelength);
                samples.push((resolution.recip(), counts[index]));
            }
        }
    }
    let edge = samples.iter().map(|sample| sample.0).reduce(f64::max);
    let width = edge.ok_or("the header places no valid pixel")? / SHELLS as f64;

    let mut shells = [(0u32, 0.0); SHELLS];
    for (frequency, count) in samples {
        let (pixels, sum) = &mut shells[((frequency / width) as usize).min(SHELLS - 1)];
        (*pixels, *sum) = (*pixels + 1, *sum + count);
    }
    println!("{:>8} {:>9} {:>10}", "d (Å)", "pixels", "mean");
    for (shell, &(pixels, sum)) in shells.iter().enumerate().filter(|(_, shell)| shell.0 > 0) {
        let resolution = ((shell as f64 + 0.5) * width).recip();
        println!("{resolution:8.2} {pixels:9} {:10.2}", sum / f64::from(pixels));
    }
    Ok(())
}
