//! Soft-decision Reed-Solomon decoding.
//!
//! A [`Code`] holds precomputed tables, and a [`Decoder`] holds settings and working memory. The
//! default decoder needs no settings and no noise estimate:
//!
//! ```
//! use asd::{Code, Decoder, Outcome};
//!
//! let code = Code::named("rs-255-239")?;
//! let mut sent = [0u8; 255];
//! code.encode(&[42; 239], &mut sent)?;
//!
//! // Twelve weak bits are wrong: four more than hard decoding can mend.
//! let bits = sent.iter().flat_map(|byte| (0..8).rev().map(move |bit| byte >> bit & 1));
//! let mut llr: Vec<f32> = bits.map(|bit| if bit == 0 { 4.0 } else { -4.0 }).collect();
//! (0..12).for_each(|symbol| llr[80 * symbol] *= -0.1);
//!
//! let mut codeword = [0u8; 255];
//! assert_eq!(Decoder::new(&code)?.decode_llr(&llr, &mut codeword)?, Outcome::Decoded);
//! assert_eq!(codeword, sent);
//! # Ok::<(), asd::Error>(())
//! ```

mod code;
mod decode;
mod error;
#[allow(unsafe_code, reason = "the C boundary")]
mod ffi;
mod field;
pub mod limits;
mod link;
mod memory;
mod module;
mod receive;
#[cfg(feature = "research")]
#[doc(hidden)]
pub mod research;
mod search;
mod soft;
mod sort;
mod threads;
mod verdict;

pub use code::{Code, CodeParams, Layout};
pub use decode::{Algorithm, Decoder, Outcome, WordResult};
pub use error::{Error, ErrorText, Result};
pub use field::Symbol;
pub use link::{Arrangement, EncoderState, Inner, LineCode, Link, LinkParams, Randomiser, SyncWord};
pub use receive::{Event, EventStatus, Figure, Frame, MessageCheck, Receiver, ViterbiDecoder};
pub use soft::{BestTwo, Mark, SoftBits, SoftValues};
pub use verdict::{Check, Stage};
