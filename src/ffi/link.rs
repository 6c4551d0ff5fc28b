//! The link handle: making one, its lengths, and encoding.

use std::ops::Deref;

use libc::c_char;

use super::code::asd_code;
use super::failure::{Failure, Result};
use super::guard::{guard, guard_or};
use super::handles::{Handle, Shared, create, free, shared};
use super::pointers::{Input, Names, Region, input, output, slot, text};
use super::status::asd_status;
use crate::error::validate_range;
use crate::limits::MAX_LINE_CODES;
use crate::link::LINKS;
use crate::{
    Arrangement, Code, EncoderState, Error, Inner, LineCode, Link, LinkParams, Randomiser, SyncWord,
};

const MESSAGE: Names = ("message", "message_len");

/// A code, and all that is done to its codewords on their way to the channel. It is immutable.
/// docs/links.md is its guide.
pub struct asd_link(Link);

impl Handle for asd_link {
    const NAME: &'static str = "link";
}

impl Deref for asd_link {
    type Target = Link;

    #[inline(always)]
    fn deref(&self) -> &Link {
        &self.0
    }
}

/// How a frame is made of its codewords: ASD_LINK_ values combined with |. With 0, they are interleaved.
/// If depth does not divide the message's length, the first ones are a symbol longer, as in Fox.
pub type asd_link_flags = u32;

/// CCSDS's randomiser is added to each frame, but not to its sync word.
pub const ASD_LINK_CCSDS_RANDOMISER: asd_link_flags = 1;
/// Each symbol's least significant bit is sent first.
pub const ASD_LINK_LSB_FIRST: asd_link_flags = 2;
/// A frame has as few codewords as hold its message, all but the last of full length, as in VDL2.
pub const ASD_LINK_FULL_WORDS_FIRST: asd_link_flags = 4;
/// Each codeword's parity stands in one piece, as in RS41.
pub const ASD_LINK_PARITY_APART: asd_link_flags = 8;

/// A code from data bits x to channel bits y: an ASD_LINE_ value.
pub type asd_line_code = u32;

/// y(t) = y(t - 1) + x(t).
pub const ASD_LINE_NRZ_M: asd_line_code = 1;
/// y(t) = y(t - 1) + x(t) + 1, as in AX.25 and FX.25.
pub const ASD_LINE_NRZ_I: asd_line_code = 2;
/// y(t) = x(t) + y(t - 12) + y(t - 17).
pub const ASD_LINE_G3RUH: asd_line_code = 3;

/// The convolutional code of rate 1/2 and constraint length 7, by the order of its outputs: an
/// ASD_INNER_ value. The names are those of gr-satellites.
pub type asd_inner = u32;

/// No convolutional code.
pub const ASD_INNER_NONE: asd_inner = 0;
/// 171, then 133 inverted.
pub const ASD_INNER_CCSDS: asd_inner = 1;
/// 133 inverted, then 171.
pub const ASD_INNER_NASA_DSN: asd_inner = 2;
/// 171, then 133.
pub const ASD_INNER_CCSDS_UNINVERTED: asd_inner = 3;
/// 133, then 171, as in libfec.
pub const ASD_INNER_NASA_DSN_UNINVERTED: asd_inner = 4;

/// Makes a standard's link, such as "ccsds-concatenated" or "meteor-lrpt". Letter case is ignored.
/// message_len and depth replace the standard's own, unless they are 0.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn asd_link_new_named(
    name: *const c_char,
    message_len: usize,
    depth: usize,
    out: *mut *mut asd_link,
) -> asd_status {
    // SAFETY: `name` is a C string.
    let name = unsafe { text(name) };
    // SAFETY: `out` has room for a handle.
    let out = unsafe { slot(out) };
    create(out, || {
        let (code, named) = LinkParams::named(name.read("name")?)?;
        let message_len = if message_len == 0 { named.message_len } else { message_len };
        let depth = if depth == 0 { named.depth } else { depth };
        Ok(asd_link(Link::new(&Code::named(code)?, &LinkParams { message_len, depth, ..named })?))
    })
}

/// Makes the link that a text describes, such as "link=ccsds depth=5", or just "usp". Only this call can
/// give a link a header, an interleaver, puncturing or QPSK. docs/links.md lists the words.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn asd_link_parse(description: *const c_char, out: *mut *mut asd_link) -> asd_status {
    // SAFETY: C lends a string and room for a handle.
    let (description, out) = unsafe { (text(description), slot(out)) };
    create(out, || Ok(asd_link(Link::parse(description.read("description")?)?)))
}

/// A link's description in full, or null for a null link. The text lasts as long as the handle.
/// asd_link_parse takes it, unless the link has a table of places.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn asd_link_description(link: *const asd_link) -> *const c_char {
    // SAFETY: a link is immutable until C frees it.
    let link = unsafe { shared(link) };
    link.ask_or(std::ptr::null(), |link| link.0.description.as_ptr().cast())
}

/// Makes a link for a systematic code of up to 8 bits, and keeps the code alive. A frame has `depth`
/// codewords. message_len is that of a stream's frames, or 0 for as much as they hold. The sync word is
/// the lowest sync_bits of sync_word, sent from the highest, and with 0 bits there is none. The line
/// codes are in the order of sending, and the convolutional code comes last.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn asd_link_new(
    code: *const asd_code,
    message_len: usize,
    depth: usize,
    flags: asd_link_flags,
    sync_word: u64,
    sync_bits: u32,
    line_codes: *const asd_line_code,
    line_code_count: usize,
    inner: asd_inner,
    out: *mut *mut asd_link,
) -> asd_status {
    // SAFETY: C lends a code, `line_code_count` line codes and room for a handle.
    let (code, line_codes, out) = unsafe { (shared(code), input(line_codes, line_code_count), slot(out)) };
    create(out, || {
        let arrangement = match flags & ARRANGEMENTS {
            0 => Arrangement::Interleaved,
            ASD_LINK_FULL_WORDS_FIRST => Arrangement::FullWordsFirst,
            ASD_LINK_PARITY_APART => Arrangement::ParityApart,
            _ => return Err(invalid("flags", flags, "without one of FULL_WORDS_FIRST and PARITY_APART")),
        };
        let frames = LinkParams { message_len, depth, arrangement, ..LinkParams::default() };
        Stages { flags, sync_word, sync_bits, line_codes, inner }.link(code, frames)
    })
}

/// asd_link_new for frames of one length with your own table. word_lens has the length of each of `depth`
/// codewords. places has the place in the frame of each symbol of the first, then of the second, and so on.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn asd_link_new_placed(
    code: *const asd_code,
    word_lens: *const usize,
    depth: usize,
    places: *const usize,
    frame_len: usize,
    flags: asd_link_flags,
    sync_word: u64,
    sync_bits: u32,
    line_codes: *const asd_line_code,
    line_code_count: usize,
    inner: asd_inner,
    out: *mut *mut asd_link,
) -> asd_status {
    // SAFETY: C lends a code, `line_code_count` line codes and room for a handle.
    let (code, line_codes, out) = unsafe { (shared(code), input(line_codes, line_code_count), slot(out)) };
    // SAFETY: C lends `depth` lengths and `frame_len` places.
    let (word_lens, places) = unsafe { (input(word_lens, depth), input(places, frame_len)) };
    create(out, || {
        if flags & ARRANGEMENTS != 0 {
            return Err(invalid("flags", flags, "without FULL_WORDS_FIRST and PARITY_APART, for a table"));
        }
        let arrangement = Arrangement::Table {
            word_lens: word_lens.read(("word_lens", "depth"))?,
            places: places.read(("places", "frame_len"))?,
        };
        let frames = LinkParams { depth, arrangement, ..LinkParams::default() };
        Stages { flags, sync_word, sync_bits, line_codes, inner }.link(code, frames)
    })
}

/// Frees a link. Its receivers go on working. Freeing null does nothing.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn asd_link_free(link: *mut asd_link) {
    // SAFETY: C gives the handle up, and each receiver has its own share of the link.
    unsafe { free(link) }
}

/// One of the names that asd_link_new_named knows, or null if index is past the last. The text is static.
#[unsafe(no_mangle)]
pub extern "C" fn asd_link_name_at(index: usize) -> *const c_char {
    guard_or(None, || Ok(LINKS.get(index))).map_or(std::ptr::null(), |standard| standard.name.as_ptr())
}

/// Symbols in the message of each frame of a stream. Single frames may have other lengths.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn asd_link_message_len(link: *const asd_link) -> usize {
    // SAFETY: a link is immutable until C frees it.
    let link = unsafe { shared(link) };
    link.ask_or(0, Link::message_len)
}

/// Writes how many symbols a message and its parity take.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn asd_link_frame_len(
    link: *const asd_link,
    message_len: usize,
    out: *mut usize,
) -> asd_status {
    // SAFETY: C lends a link and room for a length.
    let (link, out) = unsafe { (shared(link), slot(out)) };
    guard(|| out.fill(|| Ok(link.get()?.frame_len(message_len)?)))
}

/// Writes how many channel bits a message's frame takes. One in a stream starts with the sync word, if
/// the link has one. Any other is a block: it has no sync word, starts from the zero state, and behind
/// a convolutional code ends with six zero bits.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn asd_link_channel_len(
    link: *const asd_link,
    message_len: usize,
    in_stream: bool,
    out: *mut usize,
) -> asd_status {
    // SAFETY: C lends a link and room for a length.
    let (link, out) = unsafe { (shared(link), slot(out)) };
    guard(|| out.fill(|| Ok(link.get()?.channel_len(message_len, in_stream)?)))
}

/// Writes how many channel bits asd_link_encode makes of a stream's next frame, in this state. Only with
/// puncturing does that differ from asd_link_channel_len, which gives the first frame's.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn asd_link_next_channel_len(
    link: *const asd_link,
    message_len: usize,
    state: u64,
    out: *mut usize,
) -> asd_status {
    // SAFETY: C lends a link and room for a length.
    let (link, out) = unsafe { (shared(link), slot(out)) };
    guard(|| out.fill(|| Ok(link.get()?.next_channel_len(message_len, EncoderState(state))?)))
}

/// Writes a byte of 0 or 1 for each channel bit of a message's frame. With a null state it is a block.
/// Otherwise it is the next frame of a stream: set *state to 0 before the first, and then leave it alone.
/// In a dvb-s stream, message is the last 12 packets, oldest first, or all so far if there are fewer.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn asd_link_encode(
    link: *const asd_link,
    message: *const u8,
    message_len: usize,
    state: *mut u64,
    bits: *mut u8,
    bit_count: usize,
) -> asd_status {
    // SAFETY: C lends a link, `message_len` symbols and room for `bit_count` bits.
    let (link, message, bits) =
        unsafe { (shared(link), input(message, message_len), output(bits, bit_count)) };
    // SAFETY: unless it is null, `state` is one writable number.
    let state = unsafe { output(state, usize::from(!state.is_null())) };
    guard(|| {
        let link = link.get()?;
        let message = message.read(MESSAGE)?;
        // SAFETY: the bits are not borrowed until they are known to be apart from it.
        let state = unsafe { state.borrow(("state", "state"), &[Region::of("message", message)]) }?;
        let others = [Region::of("message", message), Region::of("state", state)];
        // SAFETY: those are the only other arrays.
        let bits = unsafe { bits.borrow(("bits", "bit_count"), &others) }?;
        let mut next = state.first().copied().map(EncoderState);
        link.encode(message, next.as_mut(), bits)?;
        state.iter_mut().zip(next).for_each(|(state, next)| *state = next.0);
        Ok(())
    })
}

/// Writes the symbols of a message's frame: encoded, arranged and randomised, with no sync word.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn asd_link_encode_frame(
    link: *const asd_link,
    message: *const u8,
    message_len: usize,
    frame: *mut u8,
    frame_len: usize,
) -> asd_status {
    // SAFETY: C lends a link, `message_len` symbols and room for `frame_len`.
    let (link, message, frame) =
        unsafe { (shared(link), input(message, message_len), output(frame, frame_len)) };
    guard(|| {
        let link = link.get()?;
        let message = message.read(MESSAGE)?;
        // SAFETY: the message is the only other array.
        let frame = unsafe { frame.borrow(("frame", "frame_len"), &[Region::of("message", message)]) }?;
        Ok(link.encode_frame(message, frame)?)
    })
}

const ARRANGEMENTS: asd_link_flags = ASD_LINK_FULL_WORDS_FIRST | ASD_LINK_PARITY_APART;

/// What follows the placing of the codewords, as C describes it.
struct Stages<'a> {
    flags: asd_link_flags,
    sync_word: u64,
    sync_bits: u32,
    line_codes: Input<'a, asd_line_code>,
    inner: asd_inner,
}

impl Stages<'_> {
    fn link(self, code: Shared<asd_code>, frames: LinkParams) -> Result<asd_link> {
        let code = code.get()?;
        if self.flags & !(ASD_LINK_CCSDS_RANDOMISER | ASD_LINK_LSB_FIRST | ARRANGEMENTS) != 0 {
            return Err(invalid("flags", self.flags, "a combination of ASD_LINK_ values"));
        }
        let numbers = self.line_codes.read(("line_codes", "line_code_count"))?;
        validate_range("line_code_count", numbers.len(), 0, MAX_LINE_CODES)?;
        let mut line_codes = [LineCode::NrzM; MAX_LINE_CODES];
        for (line_code, &number) in line_codes.iter_mut().zip(numbers) {
            *line_code = match number {
                ASD_LINE_NRZ_M => LineCode::NrzM,
                ASD_LINE_NRZ_I => LineCode::NrzI,
                ASD_LINE_G3RUH => LineCode::G3ruh,
                _ => return Err(invalid("one of line_codes", number, "an ASD_LINE_ value")),
            };
        }
        let inner = read_inner(self.inner)?;
        let has_sync = self.sync_bits != 0 || self.sync_word != 0;
        let params = LinkParams {
            lsb_first: self.flags & ASD_LINK_LSB_FIRST != 0,
            randomiser: (self.flags & ASD_LINK_CCSDS_RANDOMISER != 0).then_some(Randomiser::Ccsds),
            sync: has_sync.then_some(SyncWord { word: self.sync_word, bits: self.sync_bits }),
            line_codes: &line_codes[..numbers.len()],
            inner,
            ..frames
        };
        Ok(asd_link(Link::new(code, &params)?))
    }
}

fn invalid(argument: &'static str, value: u32, allowed: &'static str) -> Failure {
    Error::Invalid { argument, value: value.into(), allowed }.into()
}

pub(super) fn read_inner(inner: asd_inner) -> Result<Option<Inner>> {
    Ok(match inner {
        ASD_INNER_NONE => None,
        ASD_INNER_CCSDS => Some(Inner::Ccsds),
        ASD_INNER_NASA_DSN => Some(Inner::NasaDsn),
        ASD_INNER_CCSDS_UNINVERTED => Some(Inner::CcsdsUninverted),
        ASD_INNER_NASA_DSN_UNINVERTED => Some(Inner::NasaDsnUninverted),
        other => return Err(invalid("inner", other, "an ASD_INNER_ value")),
    })
}
