//! The public Rust API, against plain oracles and published data.

mod bad_input;
mod captures;
mod cases;
mod codes;
mod default_decoder;
mod descriptions;
mod formats;
mod frames;
mod knowledge;
mod links;
mod lists;
mod memory;
mod oracle;
mod ordered;
mod packets;
mod passes;
mod published;
mod rates;
mod readings;
mod soft_input;
mod streams;
mod support;
mod usual;
