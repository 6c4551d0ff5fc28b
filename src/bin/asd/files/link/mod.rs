//! A link's frames in files. [`values`] says how its channel bits are spelt, and `reader` decodes them,
//! as `blocks` or as a `stream`.

pub mod audio;
mod audio_hints;
mod blocks;
pub mod decode;
pub mod excerpts;
mod front;
mod hints;
pub mod payload;
pub mod reader;
pub mod record;
mod run;
mod status;
mod stream;
mod trial;
pub mod values;
