//! Reads one window of many frames.

use super::Stack;
use crate::error::unsupported;
use crate::hdf5::{Array, Arrays, WindowReader};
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
        if !window.fits(layout.shape) {
            return 0;
        }
        let frame_count: usize = requests.iter().map(|request| request.frames.len()).sum();
        let mut reader = WindowReader::new(arrays, layout, window, frame_count * modules, goes_on);
        let mut done = 0;
        for (index, request) in requests.iter_mut().enumerate() {
            let flushes = reader.flushes();
            if self.add_frames(request, &mut reader, arrays).is_err() {
                return done;
            }
            if reader.flushes() > flushes {
                done = index;
            }
        }
        let is_complete = reader.flush().is_ok();
        drop(reader);
        if is_complete { requests.len() } else { done }
    }

    fn add_frames<'a>(
        &self,
        request: &'a mut WindowRequest<'_>,
        reader: &mut WindowReader<'_, 'a>,
        arrays: &Arrays,
    ) -> Result<()> {
        let frame_bytes = reader.plane_bytes() * self.axes.modules.unwrap_or(1) as usize;
        if request.frames.len().checked_mul(frame_bytes) != Some(request.bytes.len()) {
            return unsupported("the buffer has another size than the windows");
        }
        let (array, at) = self.locate(request.frames.start as u64, arrays)?;
        if let (Array::Stored(stored), true) = (&*array, self.is_plain_list()) {
            return reader.add_stored(stored, at, request.bytes);
        }
        for (frame, bytes) in
            request.frames.clone().zip(request.bytes.chunks_exact_mut(frame_bytes))
        {
            let (array, mut at) = self.locate(frame as u64, arrays)?;
            for (module, bytes) in (0..).zip(bytes.chunks_exact_mut(reader.plane_bytes())) {
                if let (Some(_), Some(index)) = (self.axes.modules, at.last_mut()) {
                    *index = module;
                }
                reader.add(&array, &at, bytes)?;
            }
        }
        Ok(())
    }
}
