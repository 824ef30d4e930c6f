//! Adds frames to one thread's totals.
//!
//! The totals are far larger than the cache. So the CBFs of a batch are decoded in turns, a band of
//! pixels at a time, and each band of the totals is fetched from memory once for all of them.

use super::Combine;
use super::totals::Totals;
use crate::array::element::{Elements, PIECE};
use crate::experiment::PixelRule;
use crate::file::document::ArrayPieces;
use crate::formats::frame::Frame;
use crate::{Backend, ElementType, ErrorKind, Header, Result, Warning};

/// The number of pixels in a band. Their totals fit the second-level cache.
const BAND: usize = 16 * PIECE;

/// What all the frames of a merge are added under.
pub(super) struct Adder<'a> {
    pub(super) how: Combine,
    pub(super) backend: Backend,
    /// Returns the header that is in effect for the frame at an index, given its own.
    pub(super) in_effect: &'a dyn Fn(usize, Header) -> Result<Header>,
}

/// A frame that takes its turn in each band.
struct Taking<'a> {
    index: usize,
    pieces: ArrayPieces<'a>,
    rule: PixelRule,
}

impl Adder<'_> {
    /// Adds frames of one group, each with its index. Returns each frame's warnings or its error.
    pub(super) fn add_all(
        &self,
        frames: &[(usize, Result<Frame>)],
        own: &mut Option<Totals>,
    ) -> Vec<Result<Vec<Warning>>> {
        let all_pieces: Option<Vec<_>> = frames
            .iter()
            .map(|(index, frame)| Some((*index, frame.as_ref().ok()?.pieces()?)))
            .collect();
        match all_pieces {
            // A lone frame's digest is computed on another thread while it is decoded.
            Some(all) if all.len() > 1 => self.add_in_turns(all, own),
            _ => {
                let add = |(index, frame): &(usize, Result<Frame>)| {
                    self.add_alone(frame.as_ref().map_err(Clone::clone)?, *index, own)
                };
                frames.iter().map(add).collect()
            }
        }
    }

    /// Counts a frame among the totals, before its pixels are added. Returns its pixels' rule.
    fn begin(
        &self,
        index: usize,
        header: &Header,
        element_type: ElementType,
        own: &mut Option<Totals>,
    ) -> Result<PixelRule> {
        let header = (self.in_effect)(index, header.clone())?;
        let rule = header.pixel_rule(element_type);
        *own = Some(match own.take() {
            Some(totals) => totals.followed_by(&header),
            None => Totals::new(self.how, element_type, index, header, self.backend)?,
        });
        Ok(rule)
    }

    fn add_alone(
        &self,
        frame: &Frame,
        index: usize,
        own: &mut Option<Totals>,
    ) -> Result<Vec<Warning>> {
        if let count @ 2.. = frame.arrays().count() {
            let cause = format_args!(
                "the file holds {count} arrays, and only frames of one array can be merged"
            );
            return Err(ErrorKind::Unsupported.because(cause));
        }
        let header = frame.visit_pixels(Box::new(|header, element_type| {
            let rule = self.begin(index, header, element_type, own)?;
            Ok(Box::new(adding_to(own, rule)))
        }))?;
        Ok((self.in_effect)(index, header)?.warnings)
    }

    fn add_in_turns(
        &self,
        frames: Vec<(usize, ArrayPieces<'_>)>,
        own: &mut Option<Totals>,
    ) -> Vec<Result<Vec<Warning>>> {
        let pixel_count: usize = frames[0].1.header.shape().iter().product();
        let begin = |(index, pieces): (usize, _)| {
            let ArrayPieces { header, .. } = &pieces;
            let rule = self.begin(index, header, pieces.element_type(), own)?;
            Ok(Taking { index, pieces, rule })
        };
        let mut frames: Vec<Result<Taking<'_>>> = frames.into_iter().map(begin).collect();
        for end in (BAND..pixel_count).step_by(BAND) {
            for frame in &mut frames {
                if let Ok(Taking { pieces, rule, .. }) = frame
                    && let Err(error) = pieces.visit_until(end, &mut adding_to(own, *rule))
                {
                    *frame = Err(error);
                }
            }
        }
        let finish = |frame: Result<Taking<'_>>| {
            let Taking { index, pieces, rule } = frame?;
            let header = pieces.finish(&mut adding_to(own, rule))?;
            Ok((self.in_effect)(index, header)?.warnings)
        };
        frames.into_iter().map(finish).collect()
    }
}

/// Returns a visitor that adds pixels to totals which have been begun.
fn adding_to(
    own: &mut Option<Totals>,
    rule: PixelRule,
) -> impl FnMut(usize, Elements<'_>) -> Result<()> + Send {
    move |start, piece| own.as_mut().map_or(Ok(()), |totals| totals.add_piece(start, piece, &rule))
}
