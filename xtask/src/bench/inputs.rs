//! Prepares the files that the benchmarks read.

use crate::shell::output;
use crate::simulate::Simulation;
use anyhow::Result;
use cbf::{Compression, Sweep, Wrapping, Writer};
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

/// The length of the sweep. It is long enough that setting up the buffers matters as little as in a
/// real data set.
pub const SWEEP_FRAMES: usize = 256;
pub const SMALL_FRAMES: usize = 1000;
pub const MASTER: &str = "eiger_master.h5";

/// A frame in a folder of its own. It is there as `frame.cbf`, wrapped by `gzip` and by `bzip2`,
/// and repeated as the sweeps `plain`, `few`, `gzip` and `bzip2`.
pub struct SampleFrame {
    pub name: &'static str,
    pub folder: PathBuf,
    pub has_goals: bool,
    /// Whether the wrapped forms exist, which needs `gzip` and `bzip2` to be installed.
    pub is_wrapped: bool,
}

impl SampleFrame {
    pub const FRAMES: usize = 64;
    pub const BZIP2_FRAMES: usize = 16;
    pub const FEW_FRAMES: usize = 8;

    fn prepare(name: &'static str, frame: &Path, has_goals: bool) -> Result<Self> {
        let folder = frame.with_extension("sweeps");
        fs::create_dir(&folder)?;
        let own = folder.join("frame.cbf");
        fs::copy(frame, &own)?;
        repeat(&own, &folder.join("plain"), "cbf", Self::FRAMES)?;
        repeat(&own, &folder.join("few"), "cbf", Self::FEW_FRAMES)?;
        let wraps = |program| output(Command::new(program).arg("--keep").arg(&own)).is_ok();
        let is_wrapped = wraps("gzip") && wraps("bzip2");
        if is_wrapped {
            repeat(&folder.join("frame.cbf.gz"), &folder.join("gzip"), "cbf.gz", Self::FRAMES)?;
            repeat(
                &folder.join("frame.cbf.bz2"),
                &folder.join("bzip2"),
                "cbf.bz2",
                Self::BZIP2_FRAMES,
            )?;
        }
        Ok(Self { name, folder, has_goals, is_wrapped })
    }
}

/// Makes a sweep of copies. Links would share their pages in the cache.
fn repeat(frame: &Path, folder: &Path, extension: &str, count: usize) -> Result<()> {
    fs::create_dir(folder)?;
    for number in 1..=count {
        fs::copy(frame, folder.join(format!("frame_{number}.{extension}")))?;
    }
    Ok(())
}

/// The input files, all freshly written and so in the page cache.
pub struct Inputs {
    pub scratch: PathBuf,
    /// The folder of real frames.
    pub real: Option<PathBuf>,
    pub frame: PathBuf,
    /// A frame in which a quarter of the differences need more than one byte.
    pub bright: PathBuf,
    pub huge: PathBuf,
    /// A PILATUS 2M frame with few counts.
    pub medium: PathBuf,
    /// A PILATUS 100K frame.
    pub small: PathBuf,
    pub sweep: PathBuf,
    pub small_sweep: PathBuf,
    pub samples: Vec<SampleFrame>,
    pub cif: PathBuf,
    pub master: Option<PathBuf>,
}

impl Inputs {
    pub fn prepare(folder: Option<&Path>, cif: Option<&Path>, scratch: &Path) -> Result<Self> {
        let real =
            folder.map(Sweep::open).transpose()?.map_or(Vec::new(), |sweep| sweep.paths().to_vec());
        let named = |start: &str| {
            real.iter().find(|path| {
                path.file_name().is_some_and(|name| name.to_string_lossy().starts_with(start))
            })
        };
        let provide = |role: &str, source: Option<&PathBuf>, simulation: Simulation| {
            let path = scratch.join(format!("{role}.cbf"));
            eprintln!(
                "{role}: {}",
                source.map_or("generated".into(), |source| source.display().to_string())
            );
            match source {
                Some(source) => Writer::new()
                    .verbatim(true)
                    .write_document(&path, &cbf::open(source)?)
                    .map(drop)?,
                None => cbf::write(&path, &simulation.frame(0)?)?,
            }
            anyhow::Ok(path)
        };
        let faint = provide(
            "faint",
            named("pilatus6m_2019"),
            Simulation { background: 1.0, ..Simulation::LARGE },
        )?;
        let mut inputs = Self {
            samples: Vec::new(),
            master: None,
            frame: provide("frame", named("pilatus6m_2007").or(real.first()), Simulation::LARGE)?,
            bright: provide(
                "bright",
                named("pilatus2m_bright"),
                Simulation { modules: [3, 8], background: 14_000.0, ..Simulation::LARGE },
            )?,
            huge: provide(
                "huge",
                named("eiger16m"),
                Simulation { modules: [8, 21], background: 0.02, ..Simulation::LARGE },
            )?,
            medium: provide(
                "medium",
                named("pilatus2m_sls"),
                Simulation { modules: [3, 8], background: 1.0, ..Simulation::LARGE },
            )?,
            small: provide(
                "small",
                named("pilatus100k"),
                Simulation { modules: [1, 1], ..Simulation::LARGE },
            )?,
            sweep: scratch.join("sweep"),
            small_sweep: scratch.join("small_sweep"),
            cif: cif.map_or(scratch.join("text.cif"), Path::to_owned),
            scratch: scratch.to_owned(),
            real: folder.map(Path::to_owned),
        };
        inputs.derive()?;
        inputs.samples = vec![
            SampleFrame::prepare("6M", &inputs.frame, true)?,
            SampleFrame::prepare("Faint 6M", &faint, true)?,
            SampleFrame::prepare("Bright 2M", &inputs.bright, false)?,
        ];
        Ok(inputs)
    }

    /// Has h5py write a master with this many frames, if h5py is installed.
    pub fn add_master(&mut self, data_file: Option<&Path>, frames: usize) -> Result<()> {
        let (generated, master) = (self.scratch.join("frame.nxs"), self.scratch.join(MASTER));
        eprintln!("eiger: {}", data_file.map_or("generated".into(), |it| it.display().to_string()));
        if data_file.is_none() {
            let frame = self.scratch.join("eiger.cbf");
            cbf::write(
                &frame,
                &Simulation { modules: [4, 11], background: 30.0, ..Simulation::LARGE }.frame(0)?,
            )?;
            crate::jobs::to_nxmx(&Sweep::open(frame)?, &generated)?;
        }
        let count = frames.to_string();
        match crate::peers::python(
            "eiger.py",
            "repeat",
            [data_file.unwrap_or(&generated), &master, Path::new(&count)],
        ) {
            Ok(_) => self.master = Some(master),
            Err(error) => {
                eprintln!("skipped eiger: {}", error.to_string().lines().last().unwrap_or_default())
            }
        }
        Ok(())
    }

    /// Returns the path of the main frame in another form.
    pub fn variant(&self, name: &str) -> PathBuf {
        self.scratch.join(name)
    }

    fn derive(&self) -> Result<()> {
        let image = cbf::read(&self.frame)?;
        repeat(&self.frame, &self.sweep, "cbf", SWEEP_FRAMES)?;
        repeat(&self.small, &self.small_sweep, "cbf", SMALL_FRAMES)?;
        for &compression in Compression::ALL {
            Writer::new()
                .compression(compression)
                .write(self.variant(compression.name()), &image)?;
        }
        cbf::write(self.variant("base64.icf"), &image)?;
        cbf::write(
            self.variant("u16.cbf"),
            &image.clone().convert_clamped(cbf::ElementType::U16)?,
        )?;
        Writer::new()
            .verbatim(true)
            .wrapping(Wrapping::Gzip)
            .write_document(self.variant("frame.cbf.gz"), &cbf::open(&self.frame)?)?;
        let prose = "A line of a definition's description, of the usual length.\n".repeat(8);
        let definition = |number| {
            format!(
                "save_item{number}\n_item.description\n;\n{prose};\nloop_ _item.name _item.code 'a b' yes c no\nsave_\n"
            )
        };
        Ok(fs::write(
            self.variant("text.cif"),
            format!("data_text\n{}", (0..900).map(definition).collect::<String>()),
        )?)
    }
}
