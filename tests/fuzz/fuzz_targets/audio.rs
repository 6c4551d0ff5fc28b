//! The tool's demodulator and AX.25 deframers, on any bytes.

#![no_main]

#[path = "../../../src/bin/asd/audio/mod.rs"]
mod audio;
#[path = "../../tool/audio_properties.rs"]
mod audio_properties;
#[path = "../../../src/bin/asd/ax25.rs"]
mod ax25;

libfuzzer_sys::fuzz_target!(|data: &[u8]| audio_properties::check(data));
