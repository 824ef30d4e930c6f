//! Reads one window of many frames.

use super::Stack;
use crate::hdf5::{Array, Arrays, WindowReader};
use crate::window::{Window, WindowRequest};
use crate::{Layout, Result};
use std::sync::Arc;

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
        let mut reader = WindowReader::new(arrays, layout, window, count * modules);
        let (mut done, mut last) = (0, None);
        for (index, request) in requests.iter_mut().enumerate() {
            if !goes_on()
                || self.add_frame(request, plane_bytes, &mut reader, &mut last, arrays).is_err()
            {
                return done;
            }
            done = index + 1 - reader.waiting().div_ceil(modules);
        }
        if reader.flush().is_ok() { count } else { done }
    }

    /// `last` has the place of the frame before, and gets that of this one.
    fn add_frame<'a>(
        &self,
        request: &'a mut WindowRequest<'_>,
        plane_bytes: usize,
        reader: &mut WindowReader<'_, 'a>,
        last: &mut Option<(Arc<Array>, Vec<u64>)>,
        arrays: &Arrays,
    ) -> Result<()> {
        let (array, at) = match last {
            // For a small window, locating each frame afresh would be most of the work.
            Some(place) if self.is_plain_list() => {
                place.1[0] = request.frame as u64;
                place
            }
            _ => last.insert(self.locate(request.frame as u64, arrays)?),
        };
        if self.axes.modules.is_none() {
            return reader.add(array, at, request.bytes);
        }
        let module_axis = at.len() - 1;
        for (module, bytes) in (0..).zip(request.bytes.chunks_exact_mut(plane_bytes)) {
            at[module_axis] = module;
            reader.add(array, at, bytes)?;
        }
        Ok(())
    }
}
