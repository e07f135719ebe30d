#![no_main]

libfuzzer_sys::fuzz_target!(|text: &str| coupler_mpi::fuzz::formula(text));
