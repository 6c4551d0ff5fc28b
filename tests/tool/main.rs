//! The `asd` tool, run as a user runs it.

#![cfg(feature = "cli")]

#[path = "../../src/bin/asd/audio/mod.rs"]
mod audio;
mod audio_properties;
#[path = "../../src/bin/asd/ax25.rs"]
mod ax25;
#[allow(dead_code, reason = "these tests need only part of it")]
#[path = "../../src/bin/asd/binary/mod.rs"]
mod binary;
mod curves;
mod damage;
mod files;
mod formats;
mod headers;
mod hex;
mod inputs;
mod link_sim;
mod links;
mod mistakes;
mod outputs;
mod payloads;
mod plot;
mod reader_properties;
mod readers;
mod recordings;
mod run;
mod sim;
mod streams;
#[allow(dead_code, reason = "these tests need only part of it")]
#[path = "../rust/support.rs"]
mod support;
#[path = "../../src/bin/asd/text/mod.rs"]
mod text;
