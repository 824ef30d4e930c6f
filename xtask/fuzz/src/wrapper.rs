//! Compares gzip and bzip2 with the `flate2` and `bzip2` crates.

use cbf_wrapper::{Ends, Threads, Unwrapper, Wrapper};
use std::io::Read;

const MAX_BYTES: u64 = 4 << 20;

/// Reads the unwrapped bytes up to a fault or to [`MAX_BYTES`], and returns whether there was no
/// fault.
fn read(input: impl Read, plain: &mut Vec<u8>) -> bool {
    input.take(MAX_BYTES - plain.len() as u64).read_to_end(plain).is_ok()
}

fn by_peer(wrapper: Wrapper, mut file: &[u8]) -> (Vec<u8>, bool) {
    let (mut plain, mut is_sound) = (Vec::new(), true);
    while is_sound && (plain.len() as u64) < MAX_BYTES && Wrapper::of_content(file) == Some(wrapper)
    {
        is_sound = match wrapper {
            Wrapper::Gzip => read(flate2::bufread::GzDecoder::new(&mut file), &mut plain),
            _ => read(bzip2::bufread::BzDecoder::new(&mut file), &mut plain),
        };
    }
    (plain, is_sound)
}

/// Checks that the input unwraps exactly as with the peer, and that it survives being wrapped.
pub fn check(wrapper: Wrapper, input: &[u8]) {
    let (expected, is_sound) = by_peer(wrapper, input);
    let threads =
        Threads::new(1 + input.len() % 2, |tasks| tasks.into_iter().for_each(|task| task()));
    let mut plain = Vec::new();
    let outcome = read(Unwrapper::new(wrapper, input, threads), &mut plain);
    if [&plain, &expected].iter().all(|bytes| (bytes.len() as u64) < MAX_BYTES / 2) {
        assert_eq!(outcome, is_sound);
        assert!(!is_sound || plain == expected);
    }
    if let Some(ends) = Ends::of(input, 100, Threads::ALONE)
        && is_sound
        && wrapper == Wrapper::Bzip2
    {
        assert!(expected.starts_with(&ends.start));
    }

    let (mut file, mut back) = (Vec::new(), Vec::new());
    wrapper.wrap(&mut file, |output| output.write_all(input)).unwrap();
    assert!(read(Unwrapper::new(wrapper, &file[..], threads), &mut back) && back == input);
    if wrapper == Wrapper::Gzip {
        let (mut stream, mut back) = (Vec::new(), Vec::new());
        cbf_wrapper::deflate_noise(input, &mut stream).unwrap();
        assert!(
            read(flate2::bufread::DeflateDecoder::new(&stream[..]), &mut back) && back == input
        );
    }
}
