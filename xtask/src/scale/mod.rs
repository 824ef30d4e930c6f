//! `cargo xtask scale`, which measures time and peak memory, each in a process of its own. It runs
//! only on Linux.

mod descriptions;
mod frames;
mod jobs;
mod status;

use crate::shell::output;
use anyhow::{Context, Result};
use cbf::{Digest, Document, Image, Reader, Sweep, SweepWriter, View, Writer};
use std::path::{Path, PathBuf};
use std::process::Command;

#[derive(clap::Args)]
pub struct Scale {
    /// Do one job on one path, and print its milliseconds and the kibibytes that it added
    #[arg(long, hide = true, num_args = 2)]
    measure: Vec<PathBuf>,
    /// Measure only the memory of the jobs on data sets
    #[arg(long)]
    jobs: bool,
    /// Measure only the commands on one file of many frames
    #[arg(long)]
    frames: bool,
    /// Measure only descriptions and their archives
    #[arg(long)]
    descriptions: bool,
}

fn do_job(job: &str, path: &Path) -> Result<()> {
    let mut pixels = Vec::new();
    if job == "read" {
        pixels = vec![1i32; cbf::read_header(path)?.shape().iter().product()];
    }
    let (before, start) = (status::kib_of("self", "VmRSS:")?, std::time::Instant::now());
    match job {
        "read" => drop(Reader::new().digest(Digest::Skip).threads(1).read_into(path, &mut pixels)?),
        "sweep" => Sweep::open(path)?
            .reader(Reader::new().threads(2))
            .iter()
            .try_for_each(|frame| frame.map(drop))?,
        _ => drop(
            Writer::new()
                .write_document_to(std::io::sink(), &Reader::new().threads(1).open(path)?)?,
        ),
    }
    println!(
        "{} {}",
        start.elapsed().as_secs_f64() * 1e3,
        status::kib_of("self", "VmHWM:")?.saturating_sub(before)
    );
    Ok(())
}

/// Returns the best of three runs, as milliseconds and mebibytes.
fn measure(job: &str, path: &Path) -> Result<(f64, f64)> {
    (0..3).try_fold((f64::MAX, f64::MAX), |(time, memory), _| {
        let printed = output(
            Command::new(std::env::current_exe()?).args(["scale", "--measure", job]).arg(path),
        )?;
        let (milliseconds, kibibytes) = printed.trim().split_once(' ').context("no figures")?;
        Ok((time.min(milliseconds.parse()?), memory.min(kibibytes.parse::<f64>()? / 1024.0)))
    })
}

pub fn memory_of_read(path: &Path) -> Result<String> {
    let size = std::fs::metadata(path)?.len() as f64 / 1024.0 / 1024.0;
    Ok(match measure("read", path) {
        Ok((_, memory)) => format!(
            "`read_into` takes {memory:.2} MiB beyond its output, for a file of {size:.2} MiB."
        ),
        Err(error) => format!("The measurement of memory was skipped: {error}"),
    })
}

fn small_frame(count: usize) -> Result<Image> {
    Ok(Image::from_vec(
        (0..count).map(|index| (index * index % 37) as i32).collect(),
        &[count / 100, 100],
    )?)
}

fn write_sample(subject: &str, count: usize, path: &Path) -> Result<()> {
    let (mut document, small, writer) =
        (Document::new(), small_frame(10_000)?, Writer::new().padding(0));
    match subject {
        "pixels" => document.add_array("a", "a", &small_frame(count)?, &writer)?,
        "sections" => (0..count).try_for_each(|_| {
            document.add_array("a", "a", View::new(&[1; 100], &[10, 10])?, &writer)
        })?,
        "sweep frames" => {
            std::fs::create_dir(path)?;
            let mut frames = SweepWriter::new(path.join("#.cbf"))?;
            (0..count).try_for_each(|_| frames.push(&small).map(drop))?;
            return Ok(frames.finish()?);
        }
        _ => {
            let line = |number| {
                if subject == "tags" {
                    format!("_site.item{number} {number}\n")
                } else {
                    format!("axis{number} 0.5 1\n")
                }
            };
            let heading = if subject == "tags" {
                "data_a\n"
            } else {
                "data_a\nloop_ _site.id _site.x _site.y\n"
            };
            document = Reader::new()
                .open_bytes(heading.to_owned() + &(0..count).map(line).collect::<String>())?;
            document.add_array("a", "a", &small, &writer)?;
        }
    }
    Ok(writer.write_document(path, &document).map(drop)?)
}

impl Scale {
    pub fn run(&self) -> Result<()> {
        if let [job, path] = &self.measure[..] {
            return do_job(&job.to_string_lossy(), path);
        }
        if self.jobs {
            return jobs::report();
        }
        if self.frames {
            return frames::report();
        }
        if self.descriptions {
            return descriptions::report();
        }
        println!("| What grows | Count | ms | Peak MiB |\n|---|--:|--:|--:|");
        let subjects: [(&str, &[usize]); 5] = [
            ("pixels", &[6_000_000, 60_000_000]),
            ("sections", &[1000, 10_000]),
            ("tags", &[10_000, 100_000]),
            ("loop rows", &[10_000, 100_000]),
            ("sweep frames", &[100, 1000, 10_000]),
        ];
        for (subject, &count) in subjects
            .iter()
            .flat_map(|&(subject, counts)| counts.iter().map(move |count| (subject, count)))
        {
            let scratch = tempfile::tempdir()?;
            let path = scratch.path().join("sample");
            write_sample(subject, count, &path)?;
            let (time, memory) = measure(if path.is_dir() { "sweep" } else { "copy" }, &path)?;
            println!("| {subject} | {count} | {time:.1} | {memory:.1} |");
        }
        println!();
        frames::report()?;
        println!();
        descriptions::report()?;
        println!();
        jobs::report()
    }
}
