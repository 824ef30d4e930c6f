//! Reads one window of many frames.

use super::Stack;
use crate::hdf5::{Arrays, WindowReader};
use crate::window::{Window, WindowRequest};
use crate::{Layout, Result};

impl Stack {
    /// See [`DataSet::read_windows`](crate::DataSet::read_windows).
    pub(crate) fn read_windows(
        &self,
        layout: Layout,
        window: &Window,
        requests: &mut [WindowRequest<'_>],
        arrays: &Arrays,
        goes_on: &dyn Fn() -> bool,
    ) -> usize {
        let modules = self.axes.modules.unwrap_or(1) as usize;
        let layout = Layout { shape: [layout.shape[0] / modules, layout.shape[1]], ..layout };
        let plane_bytes = window.pixel_count() * layout.number.size;
        let has_room = |request: &WindowRequest<'_>| request.bytes.len() == modules * plane_bytes;
        if !window.fits(layout.shape) || !requests.iter().all(has_room) {
            return 0;
        }
        let count = requests.len();
        let mut reader = WindowReader::new(arrays, layout, window);
        let mut done = 0;
        for (index, request) in requests.iter_mut().enumerate() {
            if !goes_on() || self.add_frame(request, plane_bytes, &mut reader, arrays).is_err() {
                return done;
            }
            done = ((index + 1) * modules - reader.waiting()) / modules;
        }
        if reader.flush().is_ok() { count } else { done }
    }

    fn add_frame<'a>(
        &self,
        request: &'a mut WindowRequest<'_>,
        plane_bytes: usize,
        reader: &mut WindowReader<'_, 'a>,
        arrays: &Arrays,
    ) -> Result<()> {
        let (array, mut at) = self.locate(request.frame as u64, arrays)?;
        for (module, bytes) in request.bytes.chunks_exact_mut(plane_bytes).enumerate() {
            if let (Some(_), Some(index)) = (self.axes.modules, at.last_mut()) {
                *index = module as u64;
            }
            reader.add(&array, &at, bytes)?;
        }
        Ok(())
    }
}
