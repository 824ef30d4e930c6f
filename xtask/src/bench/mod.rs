//! `cargo xtask bench`, which times this project beside its peers.

mod chart;
mod clients;
mod collecting;
mod commands;
mod eiger;
mod indexing;
mod inputs;
mod jobs;
mod report;
mod storage;
mod timer;

use anyhow::Result;
use std::path::PathBuf;

#[derive(clap::Args)]
pub struct Bench {
    /// A folder of real frames; without one, frames are generated
    folder: Option<PathBuf>,
    /// A large CIF file to parse, such as cif_img.dic
    #[arg(long, value_name = "FILE")]
    cif: Option<PathBuf>,
    /// An EIGER data file, whose first frame is repeated behind a master; without one, a frame is generated
    #[arg(long, value_name = "FILE")]
    eiger: Option<PathBuf>,
    /// Draw the headline ratios in this SVG file
    #[arg(long, value_name = "FILE")]
    chart: Option<PathBuf>,
    /// Run only the groups whose names contain this: frame, sweep, collecting, wrappers, jobs, eiger,
    /// indexing, storage, codecs, text, fronts or clients
    #[arg(long, default_value = "")]
    only: String,
    /// How often to measure everything; the best time counts
    #[arg(long, default_value_t = 3)]
    rounds: usize,
}

impl Bench {
    pub fn run(&self) -> Result<()> {
        let scratch = tempfile::tempdir()?;
        let mut inputs =
            inputs::Inputs::prepare(self.folder.as_deref(), self.cif.as_deref(), scratch.path())?;
        if ["eiger", "indexing"].iter().any(|name| name.contains(&self.only)) {
            inputs.add_master(self.eiger.as_deref(), eiger::FRAMES)?;
        }
        let timer = timer::Timer::new(scratch.path());
        let mut rows = Vec::new();
        for (name, group) in jobs::GROUPS.iter().filter(|(name, _)| name.contains(&self.only)) {
            eprintln!("timing: {name}");
            let mut best = group(&inputs, &timer)?;
            for _ in 1..self.rounds {
                best.iter_mut()
                    .zip(group(&inputs, &timer)?)
                    .for_each(|(best, again)| best.improve(&again));
            }
            rows.extend(best);
        }
        report::print(&rows);
        println!("\n{}", crate::scale::memory_of_read(&inputs.frame)?);
        self.chart.as_ref().map_or(Ok(()), |path| Ok(std::fs::write(path, chart::draw(&rows))?))
    }
}
