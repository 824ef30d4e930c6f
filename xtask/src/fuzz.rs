//! Seeds and runs the targets of `fuzz/`.

use crate::shell::{output, workspace};
use anyhow::{Result, ensure};
use cbf::formats::{npy, tiff};
use cbf::{Backend, Compression, Encoding, Image, Wrapping, Writer};
use cbf_mime::{BOUNDARY, Md5, Section};
use std::path::{Path, PathBuf};
use std::process::Command;

#[derive(clap::Args)]
pub struct Fuzz {
    /// The targets [default: all]
    targets: Vec<String>,
    /// How long each target runs
    #[arg(long, default_value_t = 300)]
    seconds: u32,
}

fn folder() -> PathBuf {
    workspace().join("xtask/fuzz")
}

fn files_in(folder: &Path) -> Result<Vec<PathBuf>> {
    std::fs::read_dir(folder)?.map(|entry| Ok(entry?.path())).collect()
}

fn seed(target: &str, bytes: &[u8]) -> Result<()> {
    let corpus = folder().join("corpus").join(target.replace('-', "_"));
    std::fs::create_dir_all(&corpus)?;
    Ok(std::fs::write(corpus.join(Md5::of(bytes).to_string().replace('/', "_")), bytes)?)
}

/// Seeds each layer's target with its own part of a file.
fn seed_layers(file: &[u8], image: &Image) -> Result<()> {
    seed("reader", file)?;
    seed("cif", file)?;
    let text = file.iter().map(|&byte| char::from(byte & 0x7f)).collect::<String>();
    let Some(start) = text.find(BOUNDARY).and_then(|at| text[..at].rfind(';')) else {
        return Ok(());
    };
    seed("mime", &file[start..])?;
    let section = Section::scan(file, start);
    if section.fields.encoding != Encoding::Binary {
        return seed(section.fields.encoding.name(), &file[section.data]);
    }
    let compression = image.header().array().map_or(Compression::None, |info| info.compression());
    let flags =
        8 * u8::from(section.fields.flat) + 16 * u8::from(section.fields.uncorrelated_sections);
    let dimensions = section.fields.dimensions.map(|length| length as u8);
    seed(compression.name(), &[&[flags], &dimensions[..], &file[section.data]].concat())
}

/// Seeds the HDF5 targets. A bitshuffle chunk has the same framing as an LZ4 one, so it serves
/// both.
fn seed_hdf5(pixels: &[i32]) -> Result<()> {
    for (choice, size) in [1, 2, 4, 8].into_iter().enumerate() {
        let chunk = cbf_nexus::filters::pack(bytemuck::cast_slice(pixels), size, Backend::best())?;
        seed("bitshuffle", &[&[choice as u8], &chunk[..]].concat())?;
        seed("lz4", &chunk)?;
    }
    let filters = rust_hdf5::H5File::open(workspace().join("fixtures/facilities/filters.h5"))?;
    for name in filters.dataset_names()? {
        seed("plugins", &filters.dataset(&name)?.read_chunk_raw_at(&[0, 0, 0])?.0)?;
    }
    let mut files = files_in(&workspace().join("fixtures/h5py"))?;
    files.extend(files_in(&workspace().join("fixtures/facilities"))?);
    files.iter().try_for_each(|path| seed("hdf5", &std::fs::read(path)?))
}

const DICTIONARY: &str = "data_d _a.b x loop_ _a.c 1 2
loop_ _item_type_list.code _item_type_list.primitive_code _item_type_list.construct w uchar '[]a-z\\t]+' n numb '-?[0-9]*'
save_a _category.id a _category_key.name '_a.c' save_
save__a.b _item.name '_a.b' _item.mandatory_code yes _item_type.code w _item_enumeration.value x
_item_linked.child_name '_a.c' _item_linked.parent_name '_a.b' save_
save__a.c _item.name '_a.c' _item_type.code n _item_range.minimum 0 _item_range.maximum 2 save_
";

fn seed_descriptions(fixtures: &Path) -> Result<()> {
    seed("dictionary", DICTIONARY.as_bytes())?;
    for file in files_in(&fixtures.join("written-7"))?.into_iter().map(std::fs::read) {
        let file = file?;
        ["cif", "reader"].into_iter().try_for_each(|target| seed(target, &file))?;
    }
    let scratch = tempfile::tempdir()?;
    for (name, source) in [
        ("a.cbf", "written-1/none.cbf"),
        ("b.cbf", "written-1/mini.cbf.gz"),
        ("c.tif", "written-2/kappa.tif"),
    ] {
        std::fs::copy(fixtures.join(source), scratch.path().join(name))?;
    }
    for maker in ["tar cf", "tar czf", "tar cjf", "python3 -m zipfile -c"] {
        let line = format!("{maker} archive a.cbf b.cbf c.tif");
        output(Command::new("sh").args(["-c", &line]).current_dir(scratch.path()))?;
        seed("archive", &std::fs::read(scratch.path().join("archive"))?)?;
    }
    Ok(())
}

fn seed_all() -> Result<()> {
    let fixtures = workspace().join("fixtures");
    seed_descriptions(&fixtures)?;
    for path in
        [files_in(&fixtures.join("written-1"))?, files_in(&fixtures.join("cbflib"))?].concat()
    {
        let (image, mut unwrapped) = (cbf::read(&path)?, Vec::new());
        seed_layers(&std::fs::read(&path)?, &image)?;
        Writer::new().verbatim(true).write_document_to(&mut unwrapped, &cbf::open(&path)?)?;
        seed_layers(&unwrapped, &image)?;
    }
    // A frame's rows are long enough for the vector kernels.
    let frame = cbf::read(fixtures.join("frame_0001.cbf"))?;
    let rows = Image::from_vec(frame.as_slice::<i32>()?[150_000..][..1000].to_vec(), &[4, 250])?;
    seed_hdf5(&frame.as_slice::<i32>()?[150_000..][..2500])?;
    for &compression in Compression::ALL {
        let mut file = Vec::new();
        Writer::new().compression(compression).padding(0).write_to(&mut file, &rows)?;
        seed_layers(&file, &cbf::Reader::new().read_bytes(&file)?)?;
    }
    for (target, wrapping) in [("gzip", Wrapping::Gzip), ("bzip2", Wrapping::Bzip2)] {
        let mut file = Vec::new();
        Writer::new().wrapping(wrapping).write_to(&mut file, &rows)?;
        seed(target, &file)?;
        seed(target, &file.repeat(2))?;
    }
    let stack = cbf::read(fixtures.join("written-1/none.cbf"));
    for image in
        cbf::open(fixtures.join("written-1/types.cbf"))?.decode_all().into_iter().chain([stack])
    {
        let (image, mut numpy, mut tagged) = (image?, Vec::new(), Vec::new());
        npy::write(&mut numpy, &image)?;
        seed("formats", &numpy)?;
        if tiff::write(&mut tagged, &image).is_ok() {
            seed("formats", &tagged)?;
        }
    }
    Ok(())
}

impl Fuzz {
    pub fn run(mut self) -> Result<()> {
        seed_all()?;
        if self.targets.is_empty() {
            let sources = files_in(&folder().join("targets"))?;
            let names = sources.iter().filter_map(|source| source.file_stem()?.to_str());
            self.targets = names.map(String::from).collect();
        }
        for target in &self.targets {
            let status = Command::new("cargo")
                // Sanitizers are not stable yet.
                .env("RUSTC_BOOTSTRAP", "1")
                .args([
                    "fuzz",
                    "run",
                    "--release",
                    "--debug-assertions",
                    "--codegen-units=16",
                    "--fuzz-dir",
                ])
                .arg(folder())
                .args([target, "--", "-timeout=5", "-malloc_limit_mb=100", "-print_final_stats=1"])
                .arg(format!("-max_total_time={}", self.seconds))
                .status()?;
            ensure!(status.success(), "the target {target} failed");
        }
        Ok(())
    }
}
