//! The tool's text readers, on any bytes.

#![no_main]

#[path = "../../tool/reader_properties.rs"]
mod reader_properties;
#[path = "../../../src/bin/asd/text/mod.rs"]
mod text;

libfuzzer_sys::fuzz_target!(|data: &[u8]| reader_properties::check(data));
