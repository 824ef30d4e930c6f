//! `kernels FRAME` calls each vector kernel once, so that an emulator can count its instructions.
//!
//! It prints `start WORK<TAB>BACK END` and `stop` around each call, to standard error. An emulator
//! that traces to the same stream then shows which instructions belong to the call.
#![forbid(unsafe_code)]

use cbf::{Backend, Compression, Digest, Reader, Writer};
use cbf_compress::{bitshuffle, byte_offset};
use cbf_mime::Lanes;
use std::error::Error;
use std::hint::black_box;

/// The size of bitshuffle's usual block in bytes.
const BLOCK: usize = 8192;

fn counted<R>(name: &str, backend: &str, work: impl FnOnce() -> R) -> R {
    // The line goes out in one write, so that the trace cannot split it.
    let line = format!("start {name}\t{backend}\n");
    eprint!("{line}");
    let result = black_box(work());
    eprintln!("stop");
    result
}

fn main() -> Result<(), Box<dyn Error>> {
    let path = std::env::args_os().nth(1).ok_or("usage: kernels FRAME")?;
    let reader = Reader::new().digest(Digest::Skip).threads(1);
    let image = reader.clone().read(&path)?;
    let pixels: &[i32] = image.as_slice()?;
    let bytes: &[u8] = bytemuck::cast_slice(&pixels[..pixels.len() / 8 * 8]);
    let (mut stream, mut decoded) = (Vec::with_capacity(bytes.len()), vec![0i32; pixels.len()]);
    let (mut rows, mut elements) = (vec![0; bytes.len()], vec![0; bytes.len()]);
    let mut uncompressed = Vec::new();
    Writer::new()
        .compression(Compression::None)
        .digest(false)
        .write_to(&mut uncompressed, &image)?;
    for backend in Backend::available() {
        let (name, mut encoder) = (backend.name(), byte_offset::Encoder::new(backend));
        stream.clear();
        counted("byte_offset, encoding", name, || encoder.encode(pixels, &mut stream))?;
        let mut decoder = byte_offset::Decoder::new(backend);
        counted("byte_offset, decoding", name, || decoder.decode(&stream, &mut decoded));
        counted("bitshuffle, shuffling", name, || {
            let blocks = bytes.chunks(BLOCK).zip(rows.chunks_mut(BLOCK));
            blocks.for_each(|(from, to)| bitshuffle::shuffle(backend, 4, from, to));
        });
        counted("bitshuffle, unshuffling", name, || {
            let blocks = rows.chunks(BLOCK).zip(elements.chunks_mut(BLOCK));
            blocks.for_each(|(from, to)| bitshuffle::unshuffle(backend, 4, from, to));
        });
        assert!(decoded == pixels && elements == bytes, "{name} has changed the pixels");
        let document = reader.clone().backend(backend).open_bytes(&*uncompressed)?;
        let array = document.array(0)?;
        counted("Statistics", name, || array.statistics())?;
    }
    let messages: Vec<_> = stream.chunks(stream.len().div_ceil(16)).collect();
    for (lanes, backend) in Lanes::available().zip(Backend::available()) {
        counted("MD5 of sixteen messages", backend.name(), || lanes.digests(&messages));
    }
    Ok(())
}
