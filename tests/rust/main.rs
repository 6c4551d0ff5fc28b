//! The public Rust API, against plain oracles and published data.

mod lists;
mod oracle;
mod support;
