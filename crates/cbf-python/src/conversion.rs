//! The options of a conversion, and where its outputs go.

use crate::arrays::ImageFromPython;
use crate::errors::{Finding, Result, chosen, findings, unknown};
use crate::header::Header;
use crate::writer::Writer;
use cbf::formats::png::{Overlay, Style};
use cbf::jobs::Target;
use cbf::{ElementType, FileType, Region, Retype};
use pyo3::prelude::*;
use std::path::PathBuf;

/// The start and end of the rows, followed by those of the columns.
#[derive(FromPyObject)]
pub struct Crop((usize, usize), (usize, usize));

impl Crop {
    pub fn region(&self) -> Region {
        let Self((top, bottom), (left, right)) = *self;
        Region::new(left..right, top..bottom)
    }
}

/// The fields of a `cbf_rs.Picture`.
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
        style.binning = self.binning;
        style.range = self.range;
        style.is_logarithmic = self.log;
        let overlay = Overlay::default().beam_center(self.beam_center);
        let overlay = match self.rings {
            Rings::Wanted(true) => overlay.rings(Vec::new()),
            Rings::At(angstroms) if !angstroms.is_empty() => overlay.rings(angstroms),
            _ => overlay,
        };
        (style, overlay)
    }
}

pub fn retype(to: &str, clamp: bool) -> Result<Retype> {
    Ok(Retype::to(chosen("element type", to, ElementType::ALL, ElementType::name)?).clamp(clamp))
}

/// The fields of the Python class `Output`: where a job writes.
#[derive(FromPyObject)]
pub struct Output {
    path: PathBuf,
    is_many: bool,
    no_clobber: bool,
}

impl Output {
    pub fn target(&self) -> Target {
        Target::of_path(&self.path, self.is_many).no_clobber(self.no_clobber)
    }

    /// Returns the type that the extension `to` stands for, or else that of the output's name.
    fn file_type(&self, to: Option<&str>) -> Result<FileType> {
        let found = match to {
            Some(extension) => FileType::from_extension(extension),
            None if self.target().is_folder() => Some(FileType::CBF),
            None => FileType::of_path(&self.path),
        };
        let choices = ["cbf", "icf", "cif", "cbf.gz", "cbf.bz2", "nxs", "npy", "tif", "png"];
        let name = to.map_or_else(|| self.path.to_string_lossy(), Into::into);
        found.ok_or_else(|| unknown("name for an output format", &name, choices))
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
    set: Vec<(String, String)>,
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
        let mut conversion = cbf::jobs::Conversion::to(output.file_type(to)?);
        conversion = conversion.writer(writer.0.clone()).skip_bad(changes.skip_bad);
        if let Some((to, clamp)) = changes.retype {
            conversion = conversion.retype(retype(&to, clamp)?);
        }
        if let Some((style, overlay)) = changes.picture.map(Picture::drawing) {
            conversion = conversion.picture(style, overlay);
        }
        if let Some(crop) = changes.crop {
            conversion = conversion.crop(crop.region());
        }
        if let Some(header) = changes.template {
            conversion = conversion.template(header.0.clone());
        }
        if let Some(index) = changes.array {
            conversion = conversion.array(index);
        }
        for (key, value) in changes.set {
            conversion = conversion.set(key, value);
        }
        Ok(Self(conversion))
    }
}

/// Writes one image in the format that its name asks for.
#[pyfunction]
pub fn save(
    py: Python<'_>,
    path: PathBuf,
    array: ImageFromPython<'_>,
    writer: &Writer,
) -> Result<Vec<Finding>> {
    let view = array.view()?;
    let output = Output { path: path.clone(), is_many: false, no_clobber: false };
    let file_type = output.file_type(None)?;
    let conversion = cbf::jobs::Conversion::to(file_type).writer(writer.0.clone());
    py.detach(|| Ok(findings(&conversion.save(path, view.to_image()?)?)))
}

/// Writes images as the frames of one file, in the format that its name asks for.
#[pyfunction]
pub fn save_stack(
    py: Python<'_>,
    path: PathBuf,
    frames: Vec<ImageFromPython<'_>>,
    writer: &Writer,
) -> Result<Vec<Finding>> {
    let views = frames.iter().map(ImageFromPython::view).collect::<Result<Vec<_>>>()?;
    let output = Output { path: path.clone(), is_many: false, no_clobber: false };
    let conversion = cbf::jobs::Conversion::to(output.file_type(None)?).writer(writer.0.clone());
    let mut images = views.into_iter().map(|view| view.to_image());
    Ok(findings(&py.detach(|| conversion.save_stack(&path, &mut images))?))
}
