//! Writes the files of `fixtures/`. The README there says what each folder is for.

use crate::peers::{Exchange, Library, Method};
use crate::shell::workspace;
use crate::simulate::{self, Simulation};
use anyhow::{Context, Result};
use cbf::cif::Value;
use cbf::cursor::{Cursor, Level, NewArray};
use cbf::jobs::{Combine, Conversion, Deposit, Target};
use cbf::{
    Compression, Document, ElementType, Encoding, FileType, Header, Image, Region, Sweep,
    SweepWriter, WordOrder, Writer,
};
use std::path::Path;

/// Returns the value of a pixel in the pattern. The tests use the same formula.
fn value_at(index: i64) -> i64 {
    if index % 11 == 7 { index.pow(4) } else { index * index % 23 - 2 }
}

fn pattern(of: ElementType, shape: &[usize]) -> Result<Image> {
    let values = (0..shape.iter().product::<usize>() as i64).map(value_at);
    Ok(match of {
        ElementType::Bit => Image::from_pixels(
            cbf::Pixels::Bit(values.map(|value| (value & 1) as u8).collect()),
            shape,
        )?,
        ElementType::Complex => {
            Image::from_vec(values.map(|value| [value as f32, 0.5]).collect(), shape)?
        }
        _ => Image::from_vec(values.collect(), shape)?.convert_clamped(of)?,
    })
}

fn unless_present(path: &Path, write: impl FnOnce(&Path) -> Result<()>) -> Result<()> {
    if path.exists() {
        return Ok(());
    }
    std::fs::create_dir_all(path.parent().unwrap_or(path))?;
    println!("{}", path.display());
    write(path)
}

/// Writes the forms that exist for DIALS's sake, and the markers that a change of type brings.
fn write_for_dials(folder: &Path) -> Result<()> {
    let mut experiment = Simulation::SMALL.experiment();
    experiment.angle_increment_deg = Some(-0.5);
    experiment.probe = Some(cbf::Probe::XRay);
    let frame = |number: u64| {
        let mut header = Header::describing(&experiment.advanced(number), &[2, 3])?;
        header.set("Ion_chamber", &(70 + number).to_string())?;
        cbf::Result::Ok(Image::from_vec(vec![-1, -2, 0, 1, 2, 3], &[2, 3])?.with_header(header))
    };
    let writer = Writer::new().padding(0);
    for number in 0..2 {
        let path = folder.join(format!("generic_{}.cbf", number + 1));
        unless_present(&path, |path| Ok(writer.write(path, &frame(number)?)?))?;
    }
    unless_present(&folder.join("backward.nxs"), |path| {
        crate::jobs::to_nxmx(&Sweep::open(folder.join("generic_#.cbf"))?, path)
    })?;
    unless_present(&folder.join("unsigned.cbf"), |path| {
        Ok(writer.write(path, &frame(0)?.convert(ElementType::U16)?)?)
    })?;
    unless_present(&folder.join("underload.cbf"), |path| {
        let mut header = frame(0)?.header().clone();
        header.set("underload", "-10")?;
        header.set("markers", "underload")?;
        let image = Image::from_vec(vec![-11, -12, -1, -2, 2, 3], &[2, 3])?;
        Ok(writer.write(path, &image.with_header(header))?)
    })
}

/// Writes the kinds of header that `written-1` lacks.
fn write_full_headers(folder: &Path) -> Result<()> {
    let (image, writer) = (pattern(ElementType::I32, &[5, 7])?, Writer::new().padding(0));
    let panels = simulate::three_panels([7, 5]);
    let kappa =
        image.clone().with_header(Header::full(&simulate::kappa_scan().advanced(1), &[5, 7])?);
    unless_present(&folder.join("kappa.cbf"), |path| Ok(writer.write(path, &kappa)?))?;
    unless_present(&folder.join("kappa.tif"), |path| {
        Ok(cbf::formats::tiff::write(std::fs::File::create(path)?, &kappa)?)
    })?;
    unless_present(&folder.join("sections.cbf"), |path| {
        let header = Header::full(&panels, &[3, 5, 7])?;
        Ok(writer.write(path, &pattern(ElementType::I32, &[3, 5, 7])?.with_header(header))?)
    })?;
    unless_present(&folder.join("panels.cbf"), |path| {
        Ok(writer
            .write_document(path, &Document::of_panels(&panels, &[image.view(); 3], &writer)?)
            .map(drop)?)
    })?;
    unless_present(&folder.join("counts.cbf"), |path| {
        let mut experiment = Simulation::SMALL.experiment();
        (experiment.markers, experiment.underload) = (Some(cbf::Markers::None), Some(-1.0));
        Ok(writer.write(path, image.view().with_header(&Header::mini(&experiment)?))?)
    })
}

/// Writes a file as the C library and pycbf can: with one id twice, no dimensions, a third
/// dimension of 1, and chosen paddings.
fn write_as_given(path: &Path) -> cbf::cursor::Result {
    const BYTE_OFFSET: u32 = 0x70;
    let (mut cursor, values) = (Cursor::default(), (0..35).map(value_at));
    let bytes: Vec<_> = values.flat_map(|value| (value as i32).to_ne_bytes()).collect();
    cursor.add(Level::Block, c"given")?;
    cursor.add(Level::Category, c"array_data")?;
    cursor.add(Level::Column, c"data")?;
    for (dimensions, padding) in [([0; 3], 0), ([7, 5, 1], 3), ([7, 5, 0], 0)] {
        let (compression, of) = (BYTE_OFFSET, ElementType::I32);
        cursor.add_row()?;
        cursor.set_array(NewArray {
            compression,
            id: 0,
            of,
            bytes: &bytes,
            dimensions,
            padding,
        })?;
    }
    cursor.write_path(path, 0, 0, 0)
}

fn write_cif2(path: &Path) -> Result<()> {
    let (mut document, writer) = (Document::new(), Writer::new().padding(0));
    document.cif_mut().prepend_comment("#\\#CIF_2.0")?;
    let block = document.cif_mut().add_block("größe")?;
    block.set("_note.axes", Value::table([("ω", Value::list([1, 0, 0])?)])?)?;
    block.set("_note.lines", "0.98 Å\n;a[1]")?;
    block.set("_note.quotes", "'''\n;\"\"\"")?;
    document.add_array("größe", "counts", &pattern(ElementType::I32, &[5, 7])?, &writer)?;
    Ok(writer.write_document(path, &document).map(drop)?)
}

/// Writes the output formats that the earlier folders lack, all from `written-5/tilted.nxs`.
fn write_other_formats(fixtures: &Path) -> Result<()> {
    let frames = Sweep::open(fixtures.join("written-5/tilted.nxs"))?;
    let first = frames.select(1..=1)?;
    let outputs = [
        ("stack.npy", &frames),
        ("frame.tif", &first),
        ("frame.png", &first),
        ("frame.icf.gz", &first),
        ("frame.cif.bz2", &first),
    ];
    for (name, sweep) in outputs {
        unless_present(&fixtures.join("written-8").join(name), |path| {
            let file_type = FileType::of_path(path).context("the name has no format")?;
            crate::jobs::convert(sweep, &Conversion::to(file_type), &Target::file(path))
        })?;
    }
    Ok(())
}

pub fn write_missing() -> Result<()> {
    let (folder, scratch) = (workspace().join("fixtures"), tempfile::tempdir()?);
    unless_present(&folder.join("frame_0001.cbf"), |path| {
        Ok(cbf::write(path, &Simulation::SMALL.frame(0)?)?)
    })?;
    let (ours, theirs) = (folder.join("written-1"), folder.join("cbflib"));
    let cbflib = Exchange::new(&Library::Cbflib, scratch.path())?;

    let by_method = Method::all().map(|method| (method, Encoding::Binary));
    let by_encoding = Encoding::ALL[1..]
        .iter()
        .map(|&encoding| (Method::plain(Compression::ByteOffset), encoding));
    let image = pattern(ElementType::I32, &[2, 5, 7])?;
    for (method, encoding) in by_method.chain(by_encoding) {
        let flags = [(method.flat, "-flat"), (method.uncorrelated, "-uncorrelated")]
            .map(|(is_set, name)| if is_set { name } else { "" });
        let name = if encoding == Encoding::Binary {
            format!("{}{}.cbf", method.compression, flags.concat())
        } else {
            format!("{encoding}.icf")
        };
        unless_present(&ours.join(&name), |path| {
            Ok(method.writer().encoding(encoding).padding(0).write(path, &image)?)
        })?;
        if encoding != Encoding::Base45 {
            unless_present(&theirs.join(&name), |path| {
                cbflib.write(path, &image, method, encoding, encoding == Encoding::Base8)
            })?;
        }
    }
    let in_other_order =
        Writer::new().encoding(Encoding::Base16).word_order(WordOrder::Specification);
    unless_present(&ours.join("base16-specification.icf"), |path| {
        Ok(in_other_order.write(path, &image)?)
    })?;
    unless_present(&ours.join("mini.cbf.gz"), |path| {
        let mut header = Header::mini(&Simulation::SMALL.experiment())?;
        header.set("Comment", "0.98 Å")?;
        Ok(cbf::write(path, image.view().with_header(&header))?)
    })?;
    unless_present(&ours.join("full.cbf.bz2"), |path| {
        let header = Header::full(&Simulation::SMALL.experiment(), &[5, 7])?;
        Ok(cbf::write(path, &pattern(ElementType::I32, &[5, 7])?.with_header(header))?)
    })?;
    write_full_headers(&folder.join("written-2"))?;
    unless_present(&folder.join("written-3/mean.cbf"), |path| {
        let mean = Sweep::open(ours.join("mini.cbf.gz"))?.merge(Combine::Mean)?;
        Ok(Writer::new().padding(0).write(path, &mean)?)
    })?;
    unless_present(&folder.join("written-4/noise.cbf.gz"), |path| {
        // A fainter frame would be compressed by zlib's search, and not as noise.
        let frame = Simulation { background: 200.0, ..Simulation::SMALL }.frame(0)?;
        let top = frame.crop(&Region::new(0..487, 0..80))?;
        Ok(Writer::new().padding(0).write(path, &top)?)
    })?;
    unless_present(&folder.join("h5py"), |path| {
        std::fs::create_dir(path)?;
        crate::peers::python("hdf5_fixtures.py", "write", [path]).map(drop)
    })?;
    unless_present(&folder.join("facilities"), |path| {
        std::fs::create_dir(path)?;
        crate::peers::python("facility_fixtures.py", "write", [path]).map(drop)
    })?;
    unless_present(&folder.join("written-10/modules.nxs"), |path| {
        crate::jobs::to_nxmx(&Sweep::open(folder.join("facilities/modules.nxs"))?, path)
    })?;
    unless_present(&folder.join("written-5/tilted.nxs"), |path| {
        crate::jobs::to_nxmx(&Sweep::open(folder.join("h5py/tilted.nxs"))?, path)
    })?;
    unless_present(&folder.join("written-5/eiger2cbf.cbf"), |path| {
        let second = Sweep::open(folder.join("h5py/run_master.h5"))?.select(2..=2)?;
        crate::jobs::convert(
            &second,
            &Conversion::to(FileType::CBF).as_eiger2cbf(),
            &Target::file(path),
        )
    })?;
    unless_present(&folder.join("written-6/as_given.cbf"), |path| {
        write_as_given(path).map_err(|failure| anyhow::anyhow!("{failure:?}"))
    })?;
    unless_present(&folder.join("written-7/description.cif"), |path| {
        let (master, deposit) =
            (folder.join("h5py/tilted.nxs"), Deposit::at("https://archive.invalid/7/"));
        Ok(Sweep::open(master)?.describe(&deposit, &Target::file(path), |_| {})?)
    })?;
    unless_present(&folder.join("written-7/cif2.cbf"), write_cif2)?;
    write_other_formats(&folder)?;
    write_for_dials(&folder.join("written-9"))?;
    unless_present(&folder.join("written-11/finished.nxs"), |path| {
        let mut writer = SweepWriter::new(path)?;
        for frame in &Sweep::open(folder.join("h5py/tilted.nxs"))? {
            writer.push(&frame?)?;
        }
        writer.flush()?;
        // This is what a writer leaves if it is killed.
        std::fs::copy(path, path.with_file_name("unfinished.nxs"))?;
        Ok(writer.finish()?)
    })?;
    unless_present(&folder.join("pickled/images.pickle"), |path| {
        crate::peers::python("pickles.py", "write", [&*folder, path]).map(drop)
    })?;
    unless_present(&ours.join("types.cbf"), |path| {
        let (mut document, writer) = (Document::new(), Writer::new().padding(0));
        for &of in ElementType::ALL {
            document.add_array("types", of.name(), &pattern(of, &[5, 7])?, &writer)?;
        }
        Ok(writer.write_document(path, &document).map(drop)?)
    })
}
