//! Baselines, operation counts and the insides of links, for the tool. Not part of the stable API.

mod baseline;
mod koetter;
mod links;
#[cfg(test)]
mod tests;

pub use crate::link::forney::null_packet;
pub use baseline::{Baseline, BaselineDecoder};
pub use links::{LinkFacts, lead_len, send_idle, write_crc};

use crate::code::{Code, CodeParams};
pub use crate::code::{DescribedCode, Origin};
use crate::error::Result;
pub use crate::field::Phase;
use crate::field::{InstructionSet, counting};

/// [`Code::named`], with decoders that count their multiplications.
pub fn counting_named_code(name: &str) -> Result<Code> {
    Code::named_on(name, InstructionSet::Counting)
}

/// [`Code::new`], with decoders that count their multiplications.
pub fn counting_code(params: &CodeParams) -> Result<Code> {
    Code::new_on(params, InstructionSet::Counting)
}

/// This thread's multiplications and divisions since the last call, indexed by [`Phase`].
pub fn take_counts() -> [u64; 4] {
    counting::take_counts()
}
