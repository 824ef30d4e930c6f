//! The README's program. It has a process to itself, since it changes the working folder.

#[path = "../examples/quick_start.rs"]
mod quick_start;

#[test]
fn the_program_is_the_example_and_runs() -> Result<(), Box<dyn std::error::Error>> {
    let source = include_str!("../examples/quick_start.rs");
    let program = &source[source.find("fn main").unwrap()..];
    assert!(include_str!("../../../README.md").contains(program));

    let folder = tempfile::tempdir()?;
    std::env::set_current_dir(&folder)?;
    std::fs::create_dir("fixtures")?;
    std::fs::write("fixtures/frame_0001.cbf", include_bytes!("../../../fixtures/frame_0001.cbf"))?;
    quick_start::main()?;
    assert_eq!(cbf::read("copy.cbf")?.header().experiment().wavelength_angstrom, Some(1.0332));
    Ok(())
}
