//! Reads frames as integration programs want them: by number, as 32-bit counts, with -1 for gaps
//! and -2 for bad pixels.

use super::members::Route;
use super::{Members, Sweep};
use crate::array::cast;
use crate::array::element::Output;
use crate::file::image::Marking;
use crate::file::section::{BufferOrNew, Visitor};
use crate::sweep::names::{Listing, Name, Origin};
use crate::{Backend, ElementType, Error, ErrorKind, Header, PixelState, Result, Warning};

fn use_usual_marks(counts: &mut [i32], gap: i32, bad: i32) {
    for count in counts {
        if *count == gap {
            *count = -1;
        } else if *count == bad {
            *count = -2;
        }
    }
}

/// Returns a visitor that writes a frame's pixels into `counts`.
fn counts_visitor<'c>(
    counts: &'c mut [i32],
    header: &Header,
    element_type: ElementType,
    backend: Backend,
) -> Box<Visitor<'c>> {
    use ElementType::{Complex, F32, F64, U8, U16, U32};
    let unfit = |cause: &dyn std::fmt::Display| {
        ErrorKind::Unsupported.because(format_args!("the pixels are not 32-bit counts: {cause}"))
    };
    let mut marking = matches!(element_type, U8 | U16 | U32)
        .then(|| Marking::to_type(ElementType::I32, header, element_type, backend));
    // Frames in which -1 and -2 are counts have other marks, which XDS does not know.
    let rule = header.pixel_rule(element_type);
    let low_marks =
        [PixelState::Gap, PixelState::Bad].map(|state| rule.marker(state).filter(|&it| it < -2.0));
    Box::new(move |start, piece| {
        let output = Output::new(&mut counts[start..start + piece.len()]);
        match &mut marking {
            Some(Ok(marking)) => marking.apply(start, piece, output),
            Some(Err(error)) => Err(error.clone()),
            None if matches!(element_type, F32 | F64 | Complex) => {
                Err(unfit(&format_args!("they are {element_type}")))
            }
            None => {
                cast::exact(piece, output, backend).map_err(|error| unfit(&error))?;
                if let [Some(gap), Some(bad)] = low_marks {
                    use_usual_marks(
                        &mut counts[start..start + piece.len()],
                        gap as i32,
                        bad as i32,
                    );
                }
                Ok(())
            }
        }
    })
}

impl Sweep {
    /// Returns the index of the frame with this number, if the sweep lists it.
    fn index_of(&self, number: u64) -> Option<usize> {
        let number_of = |index: usize| self.number(index).unwrap_or(index as u64 + 1);
        // The numbers of a run have no gaps, so this is nearly always the frame.
        let likely = number.checked_sub(number_of(0)).and_then(|it| usize::try_from(it).ok());
        let mut candidates =
            likely.filter(|&index| index < self.len()).into_iter().chain(0..self.len());
        candidates.find(|&index| number_of(index) == number)
    }

    /// Finds the frame with this number. Returns a list of frames that holds it, and its index in
    /// that list.
    fn numbered(&self, number: u64) -> Result<(Members, usize)> {
        // A detector may have written more of a template's frames since the sweep was opened.
        if let Members::Files(listing @ Listing { origin: Origin::Template, .. }) = self.members()
            && let Some(first) = listing.names.first()
            && let Name::Numbered(template, _) = first.file()
        {
            let name = Name::Numbered(template.clone(), number).with_stack(first.stack());
            return Ok((Members::Files(listing.with_names(vec![name])), 0));
        }
        let absent = || {
            let cause = format!("no frame has this number; there are {}", self.len());
            let kind = if self.may_grow() { ErrorKind::Incomplete } else { ErrorKind::NoArray };
            kind.because(cause).named(self.path(0).ok().as_deref())
        };
        Ok((self.members().clone(), self.index_of(number).ok_or_else(absent)?))
    }

    /// Fills `counts` with the frame that has this [number](Self::number), masked as for CBF
    /// output, and returns its warnings. This method may change in any release.
    ///
    /// # Errors
    ///
    /// Fails if the frame is missing or bad, or if its pixels do not fit `i32`.
    #[doc(hidden)]
    pub fn read_counts(&self, number: u64, counts: &mut [i32]) -> Result<Vec<Warning>> {
        if self.info()?.element_count() != counts.len() {
            return Err(ErrorKind::Usage.because("the buffer's size is not that of a frame"));
        }
        let ((members, index), backend) = (self.numbered(number)?, self.options.backend);
        // A detector's frame is already of `i32`, and is then decoded straight into `counts`.
        let mut output = BufferOrNew { buffer: &mut *counts, instead: None };
        let route = match self.index_of(number).and_then(|it| self.take_read_ahead(it)) {
            Some(frame) => Ok(Route::General(frame)),
            None => members.try_quick(index, &self.options, |opener, file| {
                opener.decode_streaming(file, &mut output, &mut Vec::new())
            }),
        };
        let (route, other_pixels) = (route?, output.instead);
        let with_location = |error: Error| members.with_location(error, index);
        let header = match route {
            Route::Quick(header) => {
                self.usual_frame().check_header(&header).map_err(with_location)?;
                if let Some(pixels) = other_pixels {
                    let mut fill = counts_visitor(counts, &header, pixels.element_type(), backend);
                    fill(0, pixels.elements()).map_err(with_location)?;
                }
                header
            }
            Route::General(frame) => {
                self.usual_frame().check_frame(&frame)?;
                frame.visit_pixels(Box::new(|header, element_type| {
                    Ok(counts_visitor(counts, header, element_type, backend))
                }))?
            }
        };
        Ok(header.warnings)
    }
}
