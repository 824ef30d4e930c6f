//! Splits a frame of several panels into an array for each.

use super::dials::has_negative_count;
use crate::file::header::write_lines_beside;
use crate::{
    Document, ErrorKind, Image, Panel, PixelState, Pixels, Result, Warning, WarningKind, Writer,
};

/// Copies a panel's own pixels out of the frame, and marks them in `is_taken`.
fn cut_out(image: &Image, panel: &Panel, is_taken: &mut [bool]) -> Result<Image> {
    let Some(indices) = panel.indices(image.shape()) else {
        return Err(ErrorKind::Malformed.because("a panel reaches outside the frame"));
    };
    let size = image.element_type().size();
    let from = image.pixels().elements().bytes;
    let mut pixels = Pixels::zeroed(image.element_type(), indices.len())?;
    for (to, index) in pixels.output().bytes.chunks_mut(size).zip(indices) {
        to.copy_from_slice(&from[index * size..][..size]);
        is_taken[index] = true;
    }
    let [fast, slow] = panel.size_px;
    Image::from_pixels(pixels, &[slow, fast])
}

/// Makes a document of one frame with an array for each panel.
pub(super) fn split_into_panels(
    image: &Image,
    writer: &Writer,
    warnings: &mut Vec<Warning>,
) -> Result<Document> {
    let mut experiment = image.header().experiment();
    let states = image.view().try_mask()?;
    let mut is_taken = vec![false; states.len()];
    let mut arrays = Vec::new();
    for panel in &mut experiment.panels {
        arrays.push(cut_out(image, panel, &mut is_taken)?);
        *panel = panel.starting_at([0; 3]);
        panel.array_id = panel.name.clone();
    }
    if states.iter().zip(is_taken).any(|(&state, is_taken)| state == PixelState::Valid && !is_taken)
    {
        let note = "some pixels lie in no panel, and are left out, as DIALS leaves them out; \
             choose the compression byte_offset to keep the frame in one array";
        warnings.push(WarningKind::Processing.remark(note));
    }
    // DIALS reads the cutoff of several panels only together with a lower limit.
    let has_lower_limit = experiment.underload.or(experiment.undefined_value).is_some();
    if experiment.overload.is_some() && !has_lower_limit {
        if has_negative_count(image) {
            let note = "DIALS ignores the cutoff of panels that have no underload; set underload";
            warnings.push(WarningKind::Processing.remark(note));
        } else {
            experiment.underload = Some(0.0);
        }
    }
    let views: Vec<_> = arrays.iter().map(Image::view).collect();
    let mut document = Document::of_panels(&experiment, &views, writer)?;
    let block = &mut document.cif_mut().blocks_mut()[0];
    write_lines_beside(block, &experiment, image.header().detector_header())?;
    Ok(document)
}
