//! Fuzzes whole files.

use cbf::formats::{npy, png, tiff};
use cbf::{Digest, Header, Image, Limits, Reader, Severity, View, Warning, WarningKind, Writer};

/// Returns small limits, so that the fuzzer's own bound on memory can catch an excess.
pub(crate) fn limits() -> Limits {
    let mut limits = Limits::default();
    (limits.array_bytes, limits.unwrapped_bytes) = (1 << 20, 1 << 20);
    limits
}

/// Returns the type, the shape and the bits of the pixels, which compare equal even with NaNs.
fn pixel_bytes(image: cbf::Result<Image>) -> Option<Vec<u8>> {
    let mut bytes = Vec::new();
    npy::write(&mut bytes, &image.ok()?).ok().map(|()| bytes)
}

/// Checks that whatever a header says can be read, rewritten and edited, or is refused.
fn interpret(mut header: Header) {
    _ = (header.scans(), Header::describing(&header.experiment(), header.shape()));
    _ = View::new(&[0], &[1])
        .and_then(|view| Writer::new().write_to(std::io::sink(), view.with_header(&header)));
    for (key, value) in [
        ("distance_mm", "80"),
        ("pixel_size_mm", "0.1, 0.2"),
        ("angle_increment_deg", "2"),
        ("overload", "9"),
    ] {
        _ = header.set(key, value);
    }
}

/// Checks that every way of reading agrees, and that a written copy complies and has the same
/// pixels.
pub fn reader(input: &[u8]) {
    let mut reader = Reader::new().digest(Digest::Skip).threads(1).limits(limits());
    let first = pixel_bytes(reader.read_bytes(input));
    _ = reader.validate_from(input);
    let Ok(document) = reader.open_bytes(input) else { return assert_eq!(first, None) };
    let images = document.decode_all();
    for (array, image) in document.arrays().zip(&images) {
        let found = array.verify().map(|header| header.warnings().to_vec());
        assert_eq!(found.ok().as_deref(), image.as_ref().ok().map(Image::warnings));
    }
    images.iter().flatten().for_each(|image| _ = image.statistics());
    _ = document.frame(input.len() % 3).map(interpret);
    let images: Vec<_> = images.into_iter().map(pixel_bytes).collect();
    assert_eq!(first, images.first().cloned().flatten());

    let mut written = Vec::new();
    if Writer::new().text(input.len() % 2 == 1).write_document_to(&mut written, &document).is_ok() {
        let report = reader.validate_from(&written[..]).unwrap();
        // A writer keeps these faults, since nothing says what should replace them.
        let is_kept = |finding: &Warning| {
            use WarningKind::{Link, Meaning, Value};
            finding.severity() == Severity::Note
                || matches!(finding.kind(), Link | Meaning | Value)
                || finding.message().starts_with("a name is longer")
        };
        assert!(report.findings().iter().all(is_kept), "{report:?}");
        let copies = reader.open_bytes(written).unwrap().decode_all();
        assert_eq!(copies.into_iter().map(pixel_bytes).collect::<Vec<_>>(), images);
    }
}

/// Checks that a NumPy or TIFF file is refused, or can be drawn and read frame by frame.
pub fn formats(input: &[u8]) {
    if let Ok(file) = cbf::Reader::new().threads(1).limits(limits()).open_any_from(input) {
        let sweep = cbf::Sweep::from(file);
        for index in (0..sweep.len()).rev().take(4) {
            if let Ok(frame) = sweep.read(index) {
                assert_eq!(sweep.header(index).unwrap().shape(), frame.shape());
            }
        }
    }
    for image in [npy::read(input, &limits()), tiff::read(input, &limits())].iter().flatten() {
        let drawn = png::write(std::io::sink(), image, &png::Style::default());
        assert_eq!(drawn.is_ok(), !image.shape().contains(&0));
    }
}
