//! A link's frames in files. [`values`] says how its channel bits are spelt, and `reader` decodes them,
//! as `blocks` or as a `stream`.

mod blocks;
pub mod decode;
mod hints;
pub mod reader;
pub mod record;
mod run;
mod status;
mod stream;
pub mod values;
