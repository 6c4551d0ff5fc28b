//! The tool's readers, on any bytes.

#![no_main]

#[allow(dead_code, reason = "only the readers are fuzzed")]
#[path = "../../../src/bin/asd/binary/mod.rs"]
mod binary;
#[path = "../../tool/reader_properties.rs"]
mod reader_properties;
#[path = "../../../src/bin/asd/text/mod.rs"]
mod text;

libfuzzer_sys::fuzz_target!(|data: &[u8]| reader_properties::check(data));
