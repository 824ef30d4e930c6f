//! gzip and bzip2, against the `flate2` and `bzip2` crates.

use cbf_wrapper::{Crew, Ends, Unwrapper, Wrapper};
use std::io::Read;

const MOST: u64 = 4 << 20;

/// The plain bytes up to a fault or to [`MOST`], and whether there was no fault.
fn read(input: impl Read, plain: &mut Vec<u8>) -> bool {
    input.take(MOST - plain.len() as u64).read_to_end(plain).is_ok()
}

fn by_peer(wrapper: Wrapper, mut file: &[u8]) -> (Vec<u8>, bool) {
    let (mut plain, mut is_sound) = (Vec::new(), true);
    while is_sound && (plain.len() as u64) < MOST && Wrapper::of_content(file) == Some(wrapper) {
        is_sound = match wrapper {
            Wrapper::Gzip => read(flate2::bufread::GzDecoder::new(&mut file), &mut plain),
            _ => read(bzip2::bufread::BzDecoder::new(&mut file), &mut plain),
        };
    }
    (plain, is_sound)
}

/// As a wrapped file the input gets the peer's verdict and bytes, and as plain bytes it comes back.
pub fn check(wrapper: Wrapper, input: &[u8]) {
    let (expected, is_sound) = by_peer(wrapper, input);
    let crew = Crew::new(1 + input.len() % 2, |tasks| tasks.into_iter().for_each(|task| task()));
    let mut plain = Vec::new();
    let outcome = read(Unwrapper::new(wrapper, input, crew), &mut plain);
    if [&plain, &expected].iter().all(|bytes| (bytes.len() as u64) < MOST / 2) {
        assert_eq!(outcome, is_sound);
        assert!(!is_sound || plain == expected);
    }
    if let Some(ends) =
        Ends::of(input, 100, Crew::ALONE).filter(|_| is_sound && wrapper == Wrapper::Bzip2)
    {
        assert!(expected.starts_with(&ends.start));
    }

    let (mut file, mut back) = (Vec::new(), Vec::new());
    wrapper.wrap(&mut file, |output| output.write_all(input)).unwrap();
    assert!(read(Unwrapper::new(wrapper, &file[..], crew), &mut back) && back == input);
    if wrapper == Wrapper::Gzip {
        let (mut stream, mut back) = (Vec::new(), Vec::new());
        cbf_wrapper::deflate_noise(input, &mut stream).unwrap();
        assert!(
            read(flate2::bufread::DeflateDecoder::new(&stream[..]), &mut back) && back == input
        );
    }
}
