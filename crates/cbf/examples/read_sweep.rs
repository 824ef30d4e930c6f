//! Prints the angle and the brightest pixel of each frame that the tutorial makes.

pub(crate) fn main() -> cbf::Result<()> {
    let sweep = cbf::Sweep::open("data/run_####.cbf")?;
    for frame in &sweep {
        let frame = frame?;
        let counts: &[i32] = frame.as_slice()?;
        let experiment = frame.header().experiment();
        if let (Some(angle), Some(brightest)) = (experiment.start_angle_deg, counts.iter().max()) {
            println!("{angle:.1} deg: the brightest pixel has {brightest} counts");
        }
    }
    Ok(())
}
