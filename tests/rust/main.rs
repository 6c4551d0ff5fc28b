//! The public Rust API, against plain oracles and published data.

mod ambiguities;
mod bad_input;
mod captures;
mod cases;
mod codes;
mod conventional;
mod damage;
mod default_decoder;
mod descriptions;
mod events;
mod formats;
mod frames;
mod knowledge;
mod links;
mod lists;
mod memory;
mod message_checks;
mod oracle;
mod ordered;
mod packets;
mod passes;
mod published;
mod rates;
mod soft_input;
mod streams;
mod support;
