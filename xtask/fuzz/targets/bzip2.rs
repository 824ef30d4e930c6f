#![no_main]

use cbf_wrapper::Wrapper;

libfuzzer_sys::fuzz_target!(|input: &[u8]| cbf_fuzz::wrapper::check(Wrapper::Bzip2, input));
