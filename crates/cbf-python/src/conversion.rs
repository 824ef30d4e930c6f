//! What is made of a frame, and where it goes.

use crate::arrays::{Outbound, owned};
use crate::errors::{Finding, Result, chosen, findings, unknown};
use crate::header::Header;
use crate::writer::Writer;
use cbf::formats::png::{Overlay, Style};
use cbf::jobs::Target;
use cbf::{ElementType, FileType, Region, Retype};
use pyo3::prelude::*;
use std::path::PathBuf;

/// The start and the end of the rows, and those of the columns.
#[derive(FromPyObject)]
pub struct Crop((usize, usize), (usize, usize));

impl Crop {
    pub fn region(&self) -> Region {
        let Self((top, bottom), (left, right)) = *self;
        Region::new(left..right, top..bottom)
    }
}

/// A `cbf_rs.Picture`.
#[derive(FromPyObject)]
pub struct Picture {
    binning: usize,
    range: Option<[f64; 2]>,
    log: bool,
    rings: Rings,
    beam_center: bool,
}

#[derive(FromPyObject)]
enum Rings {
    Wanted(bool),
    At(Vec<f64>),
}

impl Picture {
    pub fn drawing(self) -> (Style, Overlay) {
        let mut style = Style::default();
        (style.binning, style.range, style.is_logarithmic) = (self.binning, self.range, self.log);
        let rings = match self.rings {
            Rings::Wanted(is_wanted) => is_wanted.then(Vec::new),
            Rings::At(angstroms) => Some(angstroms).filter(|given| !given.is_empty()),
        };
        (
            style,
            rings
                .into_iter()
                .fold(Overlay::default().beam_center(self.beam_center), Overlay::rings),
        )
    }
}

pub fn retype(to: &str, clamp: bool) -> Result<Retype> {
    Ok(Retype::to(chosen("element type", to, ElementType::ALL, ElementType::name)?).clamp(clamp))
}

/// A path, whether there may be many outputs, and whether no file may be replaced.
#[derive(FromPyObject)]
pub struct Output(PathBuf, bool, bool);

impl Output {
    pub fn target(&self) -> Target {
        let Self(path, is_many, no_clobber) = self;
        Target::of_path(path, *is_many).no_clobber(*no_clobber)
    }

    /// That of the extension `to`, or else of its name.
    fn file_type(&self, to: Option<&str>) -> Result<FileType> {
        let found = match to {
            Some(extension) => FileType::from_extension(extension),
            None if self.target().is_folder() => Some(FileType::CBF),
            None => FileType::of_path(&self.0),
        };
        let choices = ["cbf", "icf", "cif", "cbf.gz", "cbf.bz2", "nxs", "npy", "tif", "png"];
        let name = to.map_or_else(|| self.0.to_string_lossy(), Into::into);
        found.ok_or_else(|| unknown("name of a known format", &name, choices))
    }
}

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
struct Changes<'py> {
    retype: Option<(String, bool)>,
    crop: Option<Crop>,
    template: Option<PyRef<'py, Header>>,
    array: Option<usize>,
    picture: Option<Picture>,
    skip_bad: bool,
}

#[pyclass(frozen, module = "cbf_rs._native")]
pub struct Conversion(pub cbf::jobs::Conversion);

#[pymethods]
impl Conversion {
    #[new]
    fn new(
        output: Output,
        to: Option<&str>,
        writer: &Writer,
        changes: Changes<'_>,
    ) -> Result<Self> {
        let mut made = cbf::jobs::Conversion::to(output.file_type(to)?);
        made = made.writer(writer.0.clone()).skip_bad(changes.skip_bad);
        if let Some((to, clamp)) = changes.retype {
            made = made.retype(retype(&to, clamp)?);
        }
        if let Some((style, overlay)) = changes.picture.map(Picture::drawing) {
            made = made.picture(style, overlay);
        }
        made = changes.crop.iter().fold(made, |made, crop| made.crop(crop.region()));
        made = changes.template.iter().fold(made, |made, header| made.template(header.0.clone()));
        Ok(Self(changes.array.into_iter().fold(made, cbf::jobs::Conversion::array)))
    }
}

/// Writes one image in the format that its name gives.
#[pyfunction]
pub fn save(
    py: Python<'_>,
    path: PathBuf,
    array: Outbound<'_>,
    writer: &Writer,
) -> Result<Vec<Finding>> {
    let (view, file_type) = (array.view()?, Output(path.clone(), false, false).file_type(None)?);
    let conversion = cbf::jobs::Conversion::to(file_type).writer(writer.0.clone());
    py.detach(|| Ok(findings(&conversion.save(path, owned(view)?)?)))
}
