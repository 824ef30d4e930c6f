//! Finds the strong spots of a sweep, and prints where each lies in reciprocal space.
//!
//! `cargo run --release --features nexus --example find_spots run_master.h5`

use cbf::{Extract, PanelPoint, PixelState, Reader, Sweep, View};

type Failure = Box<dyn std::error::Error + Send + Sync>;

/// A peak must exceed the panel's mean by this many standard deviations of a Poisson count.
const SIGMAS: f32 = 8.0;

struct Spot {
    frame: usize,
    point: PanelPoint,
    /// The position in reciprocal space, in 1/Å.
    position: [f64; 3],
}

/// Returns the centroid, as column and row, of each pixel that is strong and outshines its eight
/// neighbours. No comparison with NaN holds, so a peak beside a gap is left out.
fn peaks(counts: &[f32], columns: usize) -> Vec<[f64; 2]> {
    let valid = || counts.iter().filter(|count| !count.is_nan());
    let mean =
        (valid().map(|&count| f64::from(count)).sum::<f64>() / valid().count() as f64) as f32;
    let threshold = mean + SIGMAS * mean.max(1.0).sqrt();
    let mut found = Vec::new();
    for row in 1..(counts.len() / columns).saturating_sub(1) {
        for column in 1..columns - 1 {
            let peak = counts[row * columns + column];
            let around =
                (row - 1..=row + 1).flat_map(|y| (column - 1..=column + 1).map(move |x| (x, y)));
            let is_lower = |(x, y)| (x, y) == (column, row) || counts[y * columns + x] < peak;
            if peak > threshold && around.clone().all(is_lower) {
                let (mut total, mut fast, mut slow) = (0.0, 0.0, 0.0);
                for (x, y) in around {
                    let weight = f64::from((counts[y * columns + x] - mean).max(0.0));
                    total += weight;
                    fast += weight * x as f64;
                    slow += weight * y as f64;
                }
                found.push([fast / total, slow / total]);
            }
        }
    }
    found
}

fn add_spots(
    spots: &mut Vec<Spot>,
    frame: usize,
    image: cbf::Result<View<'_>>,
) -> Result<(), Failure> {
    let image = image?;
    let experiment = image.header().ok_or("the frame has no header")?.experiment();
    let start = experiment.start_angle_deg.ok_or("the header gives no angle")?;
    let middle = start + experiment.angle_increment_deg.unwrap_or(0.0) / 2.0;
    let geometry = experiment.geometry();
    for (index, panel) in geometry.panels()?.iter().enumerate() {
        let wanted = Extract::with_fill(f32::NAN).keep(PixelState::Overloaded).panel(panel);
        let counts = image.extract(&wanted)?;
        for [fast, slow] in peaks(&counts.values, counts.shape[1]) {
            let point = PanelPoint { panel: index, fast, slow };
            spots.push(Spot { frame, point, position: geometry.reciprocal_vector(point, middle)? });
        }
    }
    Ok(())
}

fn main() -> Result<(), Failure> {
    let path = std::env::args_os().nth(1).ok_or("usage: find_spots DATA_SET")?;
    let sweep = Sweep::open(path)?.reader(Reader::new().join_panels(true));
    let mut spots: Vec<_> =
        sweep.try_for_each(Vec::new, add_spots)?.into_iter().flatten().collect();
    spots.sort_by_key(|spot| spot.frame);

    println!("frame panel     fast     slow   x (1/Å)   y (1/Å)   z (1/Å)");
    for Spot { frame, point: PanelPoint { panel, fast, slow }, position: [x, y, z] } in spots {
        println!("{frame:5} {panel:5} {fast:8.2} {slow:8.2} {x:9.5} {y:9.5} {z:9.5}");
    }
    Ok(())
}
