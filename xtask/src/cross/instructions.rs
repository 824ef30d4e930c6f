//! `cargo xtask instructions`, which counts a kernel's instructions, since an emulator cannot time
//! it.

use super::platform::{Emulator, Platform};
use super::toolchain::Toolchain;
use anyhow::{Context, Result, ensure};
use cbf::Image;
use std::collections::HashMap;
use std::io::{BufRead, BufReader};
use std::path::{Path, PathBuf};
use std::process::Stdio;

/// Only one row in this many is used, because tracing is slow.
const STRIDE: usize = 8;

#[derive(clap::Args)]
pub struct Instructions {
    /// Frames of 32-bit pixels
    #[arg(required = true)]
    frames: Vec<PathBuf>,
}

/// The number of instructions in one call, labelled with its name and back end.
struct Count {
    label: String,
    instructions: u64,
}

impl Instructions {
    pub fn run(&self) -> Result<()> {
        let program = Toolchain::find(Platform::Arm, "release")?.program("kernels")?;
        let scratch = tempfile::tempdir()?;
        let sample = scratch.path().join("sample.cbf");
        for frame in &self.frames {
            let pixels = write_sample(frame, &sample)? as f64;
            let counts = trace(&program, &sample)?;
            println!(
                "\n{}\n\n| Work | Portable | NEON | Share |\n|---|--:|--:|--:|",
                frame.display()
            );
            for count in &counts {
                let Some(work) = count.label.strip_suffix("\tportable") else { continue };
                let neon = counts.iter().find(|it| it.label == format!("{work}\tneon"));
                let neon = neon.context("the emulator has no NEON")?.instructions as f64 / pixels;
                let portable = count.instructions as f64 / pixels;
                println!("| {work} | {portable:.2} | {neon:.2} | {:.2} |", neon / portable);
            }
        }
        Ok(())
    }
}

/// Writes a sample of a frame's rows, and returns its number of pixels.
fn write_sample(frame: &Path, sample: &Path) -> Result<usize> {
    let image = cbf::read(frame)?;
    let width = *image.shape().last().context("the frame has no axes")?;
    let rows: Vec<_> = image.as_slice::<i32>()?.chunks(width).step_by(STRIDE).collect();
    let part = Image::from_vec(rows.concat(), &[rows.len(), width])?;
    cbf::write(sample, &part.with_header(image.header().clone()))?;
    Ok(rows.len() * width)
}

fn trace(program: &Path, sample: &Path) -> Result<Vec<Count>> {
    let mut qemu = Emulator::qemu().command(&["-d", "in_asm,exec,nochain"], program);
    let mut child = qemu.arg(sample).stderr(Stdio::piped()).spawn().context("cannot run QEMU")?;
    let counts = count(BufReader::new(child.stderr.take().context("it has no stream")?))?;
    ensure!(child.wait()?.success(), "{} failed", program.display());
    Ok(counts)
}

/// Counts the instructions in a trace. QEMU lists a block's instructions when it first meets the
/// block, and then names the block each time it runs.
fn count(trace: impl BufRead) -> Result<Vec<Count>> {
    let (mut lengths, mut listed) = (HashMap::<String, u64>::new(), 0);
    let (mut counts, mut current) = (Vec::new(), None::<Count>);
    for line in trace.lines() {
        let line = line?;
        if line.starts_with("0x") {
            listed += 1;
        } else if line.starts_with("Trace ") {
            let block = line.split(' ').nth(2).context("a trace names no block")?;
            if listed > 0 {
                lengths.insert(block.into(), std::mem::take(&mut listed));
            }
            let length = lengths.get(block).context("a block runs that was not listed")?;
            current.iter_mut().for_each(|count| count.instructions += length);
        } else if let Some(label) = line.strip_prefix("start ") {
            current = Some(Count { label: label.into(), instructions: 0 });
        } else if line == "stop" {
            counts.extend(current.take());
        }
    }
    Ok(counts)
}

#[cfg(test)]
mod tests {
    #[test]
    fn a_block_counts_at_each_run_between_the_marks() {
        let trace = "IN:\n0x10: add\n0x14: b\n\nTrace 0: 0x7f00 [0/10]\nstart work\tneon\n\
            Trace 0: 0x7f00 [0/10]\nIN:\n0x18: ret\n\nTrace 0: 0x7f40 [0/18] main\n\
            Trace 0: 0x7f00 [0/10]\nstop\nTrace 0: 0x7f00 [0/10]\n";
        let counts = super::count(trace.as_bytes()).unwrap();
        assert_eq!((counts.len(), &*counts[0].label, counts[0].instructions), (1, "work\tneon", 5));
    }
}
