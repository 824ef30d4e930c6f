//! Writes one frame with its header.

use super::status::{Result, Status, export, given, path_of, report, utf8};
use super::sweep::SweepArg;
use crate::boundary::Text;
use cbf::jobs::Conversion;
use cbf::{Field, FileType, Header, Image, Warning};
use std::path::Path;
use std::ptr::NonNull;

/// Splits the caller's text into keys and values, one pair to a line.
fn settings(text: &str) -> Result<Vec<(&str, &str)>> {
    let mut settings = Vec::new();
    for line in text.lines().filter(|line| !line.trim().is_empty()) {
        let Some((key, value)) = line.split_once('=') else {
            let cause = format_args!("{line:?} is not a setting such as \"distance_mm=250\"");
            return Err(Status::Usage.because(cause));
        };
        settings.push((key.trim(), value.trim()));
    }
    Ok(settings)
}

/// Makes a header from nothing but the fields among the settings, in the form that DIALS reads.
fn new_header(settings: &[(&str, &str)], shape: &[usize]) -> Result<Header> {
    let mut header = Header::new();
    for (key, value) in settings {
        // The conversion sets the rotation axis, for which it may need a full header.
        if Field::from_name(key) != Some(Field::RotationAxis) {
            header.edit(key, value)?;
        }
    }
    Ok(Header::describing(&header.experiment(), shape)?)
}

fn write(
    path: &Path,
    pixels: &[i32],
    shape: [usize; 2],
    model: Option<Image>,
    text: &str,
) -> Result<Vec<Warning>> {
    let settings = settings(text)?;
    let image = match model {
        // A frame with an axis for its modules has its rows one below another in C.
        Some(model)
            if model.shape().last() == Some(&shape[1])
                && model.shape().iter().product::<usize>() == pixels.len() =>
        {
            Image::from_vec(pixels.to_vec(), model.shape())?.with_header(model.into_parts().1)
        }
        Some(model) => {
            let cause = format_args!("the model has the shape {:?}, not {shape:?}", model.shape());
            return Err(Status::Usage.because(cause));
        }
        None => {
            Image::from_vec(pixels.to_vec(), &shape)?.with_header(new_header(&settings, &shape)?)
        }
    };
    let mut conversion = Conversion::to(FileType::of_path(path).unwrap_or(FileType::CBF));
    for (key, value) in settings {
        conversion = conversion.set(key, value);
    }
    Ok(conversion.save(path, image)?)
}

export! {
    fn cbf_rs_write_i32(path: Text, pixels: *const i32, slow: usize, fast: usize, model: SweepArg<'_>,
        index: usize, settings: Text) {
        let start = given(NonNull::new(pixels.cast_mut()), "pixels")?;
        let count = slow.checked_mul(fast).filter(|&count| count <= isize::MAX as usize / size_of::<i32>());
        let count = count.ok_or_else(|| Status::Usage.because("no array can have that many pixels"))?;
        // SAFETY: By the crate's contract `pixels` holds a frame of this shape, whose size in bytes
        // was just shown to fit an `isize`.
        let pixels = unsafe { NonNull::slice_from_raw_parts(start, count).as_ref() };
        let model = model.map(|sweep| sweep.read(index)).transpose()?;
        let text = if settings.get().is_some() { utf8(&settings, "settings")? } else { "" };
        report(&write(&path_of(&path)?, pixels, [slow, fast], model, text)?);
        Ok(())
    }
}
