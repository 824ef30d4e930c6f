//! Helpers that the tests share.

use cbf::{Document, ErrorKind, Image, Reader, WarningKind, Writer};
use std::io::Write;
use std::path::{Path, PathBuf};

pub const SHAPE: [usize; 2] = [2, 3];
pub const PIXELS: [i32; 6] = [0, 3, -1, 300, 70_000, 1];
/// `PIXELS` in byte_offset, worked out from the specification.
pub const STREAM: &[u8] =
    b"\x00\x03\xfc\x80\x2d\x01\x80\x00\x80\x44\x10\x01\x00\x80\x00\x80\x91\xee\xfe\xff";
pub const MARKER: &[u8] = b"\x0c\x1a\x04\xd5";
pub const TRAILER: &str = "\r\n--CIF-BINARY-FORMAT-SECTION----\r\n;\r\n";
/// The digest is that of `openssl md5`.
pub const HEAD: &str = "###CBF: VERSION 1.5\r\n\
    data_frame\r\n\
    _array_data.data\r\n\
    ;\r\n\
    --CIF-BINARY-FORMAT-SECTION--\r\n\
    Content-Type: application/octet-stream;\r\n     conversions=\"x-CBF_BYTE_OFFSET\"\r\n\
    Content-Transfer-Encoding: BINARY\r\n\
    X-Binary-Size: 20\r\n\
    X-Binary-ID: 1\r\n\
    X-Binary-Element-Type: \"signed 32-bit integer\"\r\n\
    X-Binary-Element-Byte-Order: LITTLE_ENDIAN\r\n\
    Content-MD5: cYlTqqQogLN8gBB85DB34w==\r\n\
    X-Binary-Number-of-Elements: 6\r\n\
    X-Binary-Size-Fastest-Dimension: 3\r\n\
    X-Binary-Size-Second-Dimension: 2\r\n\
    \r\n";

/// A file that owes nothing to this crate's writer, in parts that a test may bend.
#[derive(Clone)]
pub struct Sample {
    pub head: String,
    pub data: Vec<u8>,
    pub tail: String,
}

impl Sample {
    pub fn new() -> Self {
        Self { head: HEAD.into(), data: [MARKER, STREAM].concat(), tail: TRAILER.into() }
    }

    /// Replaces text of the head, which must be there.
    pub fn with(self, old: &str, new: &str) -> Self {
        assert!(self.head.contains(old), "{old}");
        Self { head: self.head.replace(old, new), ..self }
    }

    /// Drops the lines of the head that hold this.
    pub fn without(self, part: &str) -> Self {
        assert!(self.head.contains(part), "{part}");
        let lines = self.head.split_inclusive('\n').filter(|line| !line.contains(part));
        Self { head: lines.collect(), ..self }
    }

    /// Puts lines of CIF before the array.
    pub fn after(self, lines: &str) -> Self {
        self.with("_array_data.data", &format!("{lines}\r\n_array_data.data"))
    }

    pub fn ending(self, tail: &str) -> Self {
        Self { tail: tail.into(), ..self }
    }

    pub fn holding(self, stream: &[u8]) -> Self {
        Self { data: [MARKER, stream].concat(), ..self }
    }

    pub fn bytes(&self) -> Vec<u8> {
        [self.head.as_bytes(), &self.data, self.tail.as_bytes()].concat()
    }
}

pub fn fixture(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../../fixtures").join(name)
}

pub fn image() -> Image {
    Image::from_vec(PIXELS.to_vec(), &SHAPE).unwrap()
}

#[track_caller]
pub fn assert_is_sample(image: &Image) {
    assert_eq!((image.shape(), image.as_slice::<i32>().unwrap()), (&SHAPE[..], &PIXELS[..]));
}

pub fn read(bytes: impl AsRef<[u8]>) -> cbf::Result<Image> {
    Reader::new().read_bytes(bytes)
}

pub fn open(bytes: impl Into<Vec<u8>>) -> Document {
    Reader::new().open_bytes(bytes).unwrap()
}

pub fn written(writer: &Writer, image: &Image) -> Vec<u8> {
    let mut bytes = Vec::new();
    writer.write_to(&mut bytes, image).unwrap();
    bytes
}

pub fn rewritten(writer: &Writer, document: &Document) -> Vec<u8> {
    let mut bytes = Vec::new();
    writer.write_document_to(&mut bytes, document).unwrap();
    bytes
}

#[track_caller]
pub fn assert_complies(bytes: &[u8]) {
    let report = Reader::new().validate_from(bytes).unwrap();
    assert!(report.complies(), "{report:?}\n{}", bytes.escape_ascii());
}

#[track_caller]
pub fn refusal<T>(outcome: cbf::Result<T>) -> ErrorKind {
    outcome.err().expect("it should be refused").kind()
}

pub fn kinds(warnings: &[cbf::Warning]) -> Vec<WarningKind> {
    warnings.iter().map(cbf::Warning::kind).collect()
}

pub fn holds(bytes: &[u8], part: impl AsRef<[u8]>) -> bool {
    memchr::memmem::find(bytes, part.as_ref()).is_some()
}

pub fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

pub fn bzip2(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = bzip2::write::BzEncoder::new(Vec::new(), bzip2::Compression::fast());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}
