#![no_main]

libfuzzer_sys::fuzz_target!(|input: &[u8]| cbf_fuzz::hdf5::plugins(input));
