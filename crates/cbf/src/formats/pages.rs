//! What a format other than CBF must tell of its frames, to be a data set.

use crate::array::cast;
use crate::file::section::{Destination, Kind, Visitor};
use crate::{
    ArrayInfo, Backend, ElementType, ErrorKind, Header, Image, Limits, Pixels, Result, Warning,
};
use std::io::Write;
use std::path::PathBuf;

/// Is given a header and a type, and gives what is to be shown the pixels.
pub(crate) type Begin<'b, 'v> =
    Box<dyn FnOnce(&Header, ElementType) -> Result<Box<Visitor<'v>>> + 'b>;

pub(crate) trait Pages: Send + Sync {
    /// How many lie along the file's first axis. `None` if it is one image, which is page 0.
    fn stacked(&self) -> Option<usize>;

    fn kind(&self, page: usize) -> Result<Kind>;

    fn header(&self, page: usize) -> Result<Header>;

    fn pixels(&self, page: usize) -> Result<Pixels>;

    /// The bounds on an array of this file.
    fn limits(&self) -> Limits;

    /// Of a page, or for `None` of all the pages as one array.
    fn kind_of(&self, page: Option<usize>) -> Result<Kind> {
        let mut kind = self.kind(page.unwrap_or(0))?;
        kind.shape.splice(..0, self.stacked().filter(|_| page.is_none()));
        Ok(kind)
    }

    /// The pixels of all the pages, one after another.
    fn all_pixels(&self) -> Result<Pixels> {
        let Some(count) = self.stacked() else { return self.pixels(0) };
        let first = self.kind(0)?;
        let lengths = first.shape.iter().map(|&length| length as u64);
        let total = lengths.fold(count as u64, u64::saturating_mul);
        let mut pixels = Pixels::zeroed(first.of, self.limits().admit(total, first.of.size())?)?;
        let mut rest = pixels.output().bytes;
        for page in 0..count {
            if self.kind(page)? != first {
                return Err(ErrorKind::Unsupported.because(format_args!(
                    "page {} is unlike the first, so the pages are not one array",
                    page + 1
                )));
            }
            rest.write_all(self.pixels(page)?.elements().bytes)?;
        }
        Ok(pixels)
    }

    /// A page, or for `None` all the pages as one array.
    fn image(&self, page: Option<usize>) -> Result<Image> {
        let pixels = page.map_or_else(|| self.all_pixels(), |page| self.pixels(page))?;
        let shape = self.kind_of(page)?.shape;
        let header = self.header(page.unwrap_or(0))?.with_shape(&shape);
        Ok(Image::from_pixels(pixels, &shape)?.with_header(header))
    }

    /// The header that [`image`](Self::image) would have.
    fn header_of(&self, page: Option<usize>) -> Result<Header> {
        Ok(self.header(page.unwrap_or(0))?.with_shape(&self.kind_of(page)?.shape))
    }

    fn decode_to(
        &self,
        page: Option<usize>,
        to: &mut dyn Destination,
        backend: Backend,
    ) -> Result<Header> {
        let (pixels, header) = self.image(page)?.into_parts();
        let info = ArrayInfo::plain(pixels.element_type(), header.shape().to_vec());
        cast::exact(pixels.elements(), to.output(&info)?, backend).map(|()| header)
    }

    /// As [`image`](Self::image), with any mask beside the pixels put into their values.
    fn marked(&self, page: Option<usize>, _spare: Pixels) -> Result<Image> {
        self.image(page)
    }

    /// Shows the [`marked`](Self::marked) pixels piece by piece.
    fn skim(&self, page: Option<usize>, begin: Begin<'_, '_>) -> Result<Header> {
        let (pixels, header) = self.marked(page, Pixels::default())?.into_parts();
        let mut visit = begin(&header, pixels.element_type())?;
        pixels.elements().pieces(0).try_for_each(|(start, piece)| visit(start, piece))?;
        Ok(header)
    }

    /// Decodes the pixels, and gives only the warnings.
    fn verify(&self, page: Option<usize>) -> Result<Vec<Warning>> {
        Ok(self.image(page)?.into_parts().1.warnings)
    }

    /// The file, the dataset and the place in that, from 0, where a page of HDF5 has its bytes.
    fn whereabouts(&self, _page: usize) -> Result<Option<(PathBuf, String, usize)>> {
        Ok(None)
    }

    /// The files beside this one that its frames need.
    fn other_files(&self) -> Vec<PathBuf> {
        Vec::new()
    }
}
