use crate::simulate::Scene;
use anyhow::Result;
use cbf::{Compression, Sweep, Wrapping, Writer};
use std::path::{Path, PathBuf};

/// Enough that setting up the buffers counts for as little as in a real data set.
pub const SWEEP_FRAMES: usize = 256;

/// Unwrapped files, fresh in the page cache.
pub struct Inputs {
    pub scratch: PathBuf,
    pub frame: PathBuf,
    /// A quarter of its steps need more than a byte.
    pub bright: PathBuf,
    pub huge: PathBuf,
    pub sweep: PathBuf,
    pub cif: PathBuf,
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
        let provide = |role: &str, source: Option<&PathBuf>, scene: Scene| {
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
                None => cbf::write(&path, &scene.frame(0)?)?,
            }
            anyhow::Ok(path)
        };
        let inputs = Self {
            frame: provide("frame", named("pilatus6m_2007").or(real.first()), Scene::LARGE)?,
            bright: provide(
                "bright",
                named("pilatus2m_bright"),
                Scene { modules: [3, 8], background: 14_000.0, ..Scene::LARGE },
            )?,
            huge: provide(
                "huge",
                named("eiger16m"),
                Scene { modules: [8, 21], background: 0.02, ..Scene::LARGE },
            )?,
            sweep: scratch.join("sweep"),
            cif: cif.map_or(scratch.join("text.cif"), Path::to_owned),
            scratch: scratch.to_owned(),
        };
        inputs.derive()?;
        Ok(inputs)
    }

    /// The main frame in another form.
    pub fn variant(&self, name: &str) -> PathBuf {
        self.scratch.join(name)
    }

    fn derive(&self) -> Result<()> {
        let image = cbf::read(&self.frame)?;
        std::fs::create_dir(&self.sweep)?;
        for number in 0..SWEEP_FRAMES {
            std::fs::copy(&self.frame, self.sweep.join(format!("frame_{number}.cbf")))?;
        }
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
        Ok(std::fs::write(
            self.variant("text.cif"),
            format!("data_text\n{}", (0..900).map(definition).collect::<String>()),
        )?)
    }
}
