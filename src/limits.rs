//! The limits of the library. Going past one is an error.

/// The narrowest symbol, in bits.
pub const MIN_SYMBOL_BITS: u32 = 2;
/// The widest symbol, in bits.
pub const MAX_SYMBOL_BITS: u32 = 16;
/// The most symbols that Chase decoding may flip (η).
pub const MAX_ETA: u32 = 24;
/// The largest list size (l), and so the largest multiplicity (m).
pub const MAX_LIST_SIZE: u32 = 64;
/// The highest effort level of the default decoder.
pub const MAX_EFFORT: u32 = 4;
/// The most candidates that can be read after a soft decode.
pub const MAX_CANDIDATES: usize = 32;
/// The most threads that one decoder or one batch may use.
pub const MAX_THREADS: usize = 256;
/// The most memory, in bytes, for a code's tables or for a decoder's search.
pub const MAX_MEMORY: usize = 1 << 30;
/// The most codewords in a link's frame.
pub const MAX_LINK_DEPTH: usize = 255;
/// The most line codes in a link.
pub const MAX_LINE_CODES: usize = 3;
/// The most bytes in a link's description.
pub const MAX_DESCRIPTION_LEN: usize = 4096;
/// The most `header=` words in a link's description.
pub const MAX_HEADER_ROWS: usize = 32;
/// The most `known=` words in a link's description.
pub const MAX_KNOWN_ROWS: usize = 32;
/// The most messages that a receiver's check is shown for one frame.
pub const MAX_CHECKED_MESSAGES: usize = 64;
/// The most bits of strength that a receiver's check may claim.
pub const MAX_CHECK_BITS: u32 = 64;
/// The most frames that a receiver remembers.
pub const MAX_MEMORY_FRAMES: usize = 1024;
