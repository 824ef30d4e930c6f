//! The programs of the README and of the tutorial. They have a process to themselves, since they
//! need their own working folder.

#[path = "../examples/quick_start.rs"]
mod quick_start;
#[path = "../examples/read_sweep.rs"]
mod read_sweep;

fn program_in(source: &str) -> &str {
    &source[source.find("fn main").unwrap()..]
}

#[test]
fn the_programs_are_the_examples_and_run() -> Result<(), Box<dyn std::error::Error>> {
    let quick_start = program_in(include_str!("../examples/quick_start.rs"));
    assert!(include_str!("../../../README.md").contains(quick_start));
    let read_sweep = program_in(include_str!("../examples/read_sweep.rs"));
    assert!(include_str!("../../../docs/tutorial.md").contains(read_sweep));

    let folder = tempfile::tempdir()?;
    std::env::set_current_dir(&folder)?;
    std::fs::create_dir("fixtures")?;
    std::fs::write("fixtures/frame_0001.cbf", include_bytes!("../../../fixtures/frame_0001.cbf"))?;
    quick_start::main()?;
    assert_eq!(cbf::read("copy.cbf")?.header().experiment().wavelength_angstrom, Some(1.0332));

    std::fs::create_dir("data")?;
    std::fs::copy("copy.cbf", "data/run_0001.cbf")?;
    read_sweep::main()?;
    Ok(())
}
