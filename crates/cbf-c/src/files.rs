//! The calls that read and write files.

use crate::boundary::{Out, export_free, pointer, required, store, store_each};
use crate::handle::{Handle, export};
use crate::log::Log;
use crate::stream::{self, OwnedFile, Stream};
use cbf::Warning;
use cbf::cursor::{Cursor, Input, LITTLE_ENDIAN, MimeHeader, Result};
use std::ffi::{c_char, c_int, c_long, c_uint};
use std::io::Read;

impl Handle {
    fn take_over(&mut self, stream: Stream) -> Result {
        match self.file.replace(OwnedFile(stream)) {
            Some(old) if old.0 != stream => old.close(),
            _ => Ok(()),
        }
    }

    /// Reads a file that consists of `start` followed by the rest of the stream.
    fn read(
        &mut self,
        start: &[u8],
        stream: Option<Stream>,
        read: impl FnOnce(&mut Cursor, Input<'_>) -> Result<Vec<Warning>>,
    ) -> Result {
        if let Some(stream) = stream {
            self.take_over(stream)?;
        }
        let length = stream
            .and_then(Stream::remaining)
            .filter(|&length| start.is_empty() && (1..64 << 20).contains(&length));
        let cursor = &mut self.cursor;
        let outcome = match (stream, length) {
            (Some(stream), Some(length)) => {
                stream.read_all(length).and_then(|bytes| read(cursor, Input::Bytes(bytes)))
            }
            (Some(stream), None) => read(cursor, Input::Stream(&mut start.chain(stream))),
            (None, _) => read(cursor, Input::Bytes(start.into())),
        };
        let warnings = outcome.inspect_err(|failure| self.log.error(&failure.message))?;
        warnings.iter().for_each(|warning| self.log.warning(warning));
        Ok(())
    }

    fn read_file(&mut self, stream: Option<Stream>, flags: c_uint) -> Result {
        self.read(&[], Some(stream::required(stream)?), |cursor, input| cursor.read(input, flags))
    }

    fn write(
        &mut self,
        stream: Option<Stream>,
        readable: c_int,
        form: c_uint,
        flags: c_uint,
        encodings: c_uint,
    ) -> Result {
        let stream = stream::required(stream)?;
        if readable != 0 {
            self.take_over(stream)?;
        }
        let mut warn = |note: String| self.log.warning(&note);
        let outcome = self.cursor.write_with_warnings(stream, form, flags, encodings, &mut warn);
        outcome.inspect_err(|failure| self.log.error(&failure.message))
    }
}

export! {
    fn cbf_read_file(handle, stream: Option<Stream>, flags: c_uint) { handle.read_file(stream, flags) }
    fn cbf_read_widefile(handle, stream: Option<Stream>, flags: c_uint) { handle.read_file(stream, flags) }

    fn cbf_read_template(handle, stream: Option<Stream>) {
        handle.read(&[], Some(stream::required(stream)?), Cursor::read_template)
    }

    fn cbf_read_buffered_file(handle, stream: Option<Stream>, flags: c_uint, buffer: *const c_char, length: usize) {
        if buffer.is_null() || length == 0 || isize::try_from(length).is_err() {
            // A length without a usable buffer is refused, in the same way as a null stream.
            let stream = if length == 0 { stream } else { None };
            return handle.read_file(stream, flags);
        }
        // SAFETY: `buffer` is not null, so by the crate's contract it holds `length` bytes.
        let start = unsafe { std::slice::from_raw_parts(buffer.cast(), length) };
        handle.read(start, stream, |cursor, input| cursor.read(input, flags))
    }

    fn cbf_write_file(handle, stream: Option<Stream>, readable: c_int, form: c_uint, flags: c_uint, encodings: c_uint) {
        handle.write(stream, readable, form, flags, encodings)
    }

    fn cbf_write_widefile(handle, stream: Option<Stream>, readable: c_int, form: c_uint, flags: c_uint, encodings: c_uint) {
        handle.write(stream, readable, form, flags, encodings)
    }

    fn cbf_set_cbf_logfile(handle, stream: Option<Stream>) {
        handle.log = stream.map_or(Log::Nowhere, Log::Stream);
        Ok(())
    }
}

export_free! {
    /// A `cbf_file` begins with its stream, so a pointer to one is a pointer to the stream.
    fn cbf_parse_mimeheader(file: Option<&Option<Stream>>, encoding: Out<'_, c_uint>, size: Out<'_, usize>,
        id: Out<'_, c_long>, digest: Out<'_, [u8; 25]>, compression: Out<'_, c_uint>, bits: Out<'_, c_uint>,
        is_signed: Out<'_, c_int>, is_real: Out<'_, c_int>, order: Out<'_, *const c_char>, count: Out<'_, usize>,
        fast: Out<'_, usize>, mid: Out<'_, usize>, slow: Out<'_, usize>, padding: Out<'_, usize>) {
        let header = MimeHeader::read(&mut stream::required(*required(file)?)?)?;
        let fields = &header.fields;
        let mut text = fields.digest.map(|it| it.to_string()).unwrap_or_default().into_bytes().into_iter();
        store(digest, std::array::from_fn(|_| text.next().unwrap_or(0)));
        store(id, fields.id.unwrap_or(0) as c_long);
        store(order, pointer(fields.big_endian.map(|is_big| if is_big { c"big_endian" } else { LITTLE_ENDIAN })));
        store_each([encoding, compression, bits], [header.encoding, header.compression, header.bits])?;
        store_each([is_signed, is_real], [header.is_signed, header.is_real].map(c_int::from))?;
        store_each([fast, mid, slow], fields.dimensions.map(|length| length as usize))?;
        let lengths = [fields.size, fields.count, Some(fields.padding)];
        store_each([size, count, padding], lengths.map(|length| length.unwrap_or(0) as usize))
    }
}
