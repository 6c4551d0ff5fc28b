//! The receiver handle: single frames and streams.

use std::ops::{Deref, DerefMut};

use libc::c_void;
use triomphe::Arc;

use super::failure::{Failure, Result};
use super::floats::{Caller, Environment};
use super::formats::{asd_soft_format, soft_input};
use super::guard::{guard, guard_or};
use super::handles::{Handle, create, exclusive, free, shared};
use super::link::asd_link;
use super::pointers::{Slot, input, slot, validate};
use super::settings::{self, asd_decoder};
use super::status::{Status, asd_status};
use crate::receive::ReceiverCore;
use crate::{Decoder, Error, Event, Figure, Frame, MessageCheck, Outcome};

/// Decodes a link's frames, one at a time or from a stream, for one thread at a time. Its memory is fixed.
/// The bit order is the link's: a format may have ASD_SOFT_LSB_FIRST only if the link does, and need not.
pub struct asd_receiver {
    /// Calls borrow only the inside, so a callback can read this.
    is_in_call: bool,
    inside: Inside,
}

pub struct Inside(Parts);

pub struct Parts {
    pub(super) decoder: asd_decoder,
    pub(super) core: ReceiverCore,
    /// Where the check on messages finds the host's floating-point environment, if there is such a check.
    caller: Option<Arc<Caller>>,
}

impl Handle for asd_receiver {
    const NAME: &'static str = Inside::NAME;
}

impl Handle for Inside {
    const NAME: &'static str = "receiver";

    fn caller(&self) -> Option<&Caller> {
        self.decoder.caller()
    }
}

impl Deref for asd_receiver {
    type Target = Parts;

    fn deref(&self) -> &Parts {
        &self.inside
    }
}

impl Deref for Inside {
    type Target = Parts;

    fn deref(&self) -> &Parts {
        &self.0
    }
}

impl DerefMut for Inside {
    fn deref_mut(&mut self) -> &mut Parts {
        &mut self.0
    }
}

/// A receiver that a call may change, unless the call comes from one of its own callbacks.
pub(super) struct Entrance(*mut asd_receiver);

/// # Safety
/// `receiver` came from [`asd_receiver_new`], and is neither freed nor used by another thread during the call.
pub(super) unsafe fn entrance(receiver: *mut asd_receiver) -> Entrance {
    Entrance(receiver)
}

impl Entrance {
    /// The receiver, if no call is using it.
    fn idle(&self) -> Result<*mut asd_receiver> {
        let receiver = validate(Inside::NAME, self.0)?.as_ptr();
        // SAFETY: `entrance` was promised a live receiver, and no call borrows this field.
        let is_in_call = unsafe { (*receiver).is_in_call };
        if is_in_call { Err(Failure::InUse { argument: Inside::NAME }) } else { Ok(receiver) }
    }

    pub fn run<S: Status>(self, call: impl FnOnce(&mut Parts, &mut Environment) -> Result<S>) -> asd_status {
        let Ok(receiver) = self.idle() else { return guard(|| self.idle().map(drop)) };
        // SAFETY: the receiver is live and idle, and the flag keeps other calls from its inside.
        unsafe {
            (*receiver).is_in_call = true;
            let status = exclusive(&raw mut (*receiver).inside).run_with_host(|parts, host| {
                let caller = parts.caller.clone();
                Caller::lend(caller.as_deref(), host, |host| call(parts, host))
            });
            (*receiver).is_in_call = false;
            status
        }
    }
}

/// A decoded frame. Its arrays are the receiver's: they last until the callback returns or until the
/// receiver's next call, and may not be passed to that call. This struct will never grow.
#[repr(C)]
pub struct asd_frame {
    /// The message, in the order of the frame.
    pub message: *const u8,
    pub message_len: usize,
    /// The message and its parity, in the order of the frame, and not randomised.
    pub symbols: *const u8,
    pub symbol_count: usize,
    /// How many values of the stream came before its sync word, or 0 for a single frame.
    pub position: u64,
    /// A cautious estimate of the probability that any of its codewords is wrong or, in a stream, that
    /// it is shifted or inverted.
    pub error_probability: f64,
    /// Symbols that differ from what the Viterbi decoder and the line codes gave.
    pub corrected: u32,
    /// Whether the stream's values had the opposite sign. Behind a differential code, that cannot be told.
    pub inverted: bool,
}

/// Takes a frame of a stream. It must return normally, with no exception or longjmp, and must not use
/// the receiver's decoder. Calls on the receiver itself return ASD_ERROR_ARGUMENT.
pub type asd_frame_callback = Option<unsafe extern "C" fn(frame: *const asd_frame, user: *mut c_void)>;

/// Makes a receiver with the default decoder, and keeps the link alive. It needs no noise estimate.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn asd_receiver_new(link: *const asd_link, out: *mut *mut asd_receiver) -> asd_status {
    // SAFETY: C lends a link and room for a handle.
    let (link, out) = unsafe { (shared(link), slot(out)) };
    create(out, || {
        let link = link.get()?;
        let core = ReceiverCore::new(link)?;
        let decoder = asd_decoder::lent(Decoder::new(link.code())?);
        Ok(asd_receiver { is_in_call: false, inside: Inside(Parts { decoder, core, caller: None }) })
    })
}

/// Frees a receiver and its decoder. Freeing null, or a receiver from its own callback, does nothing.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn asd_receiver_free(receiver: *mut asd_receiver) {
    // SAFETY: a receiver serves one thread at a time.
    if !matches!(unsafe { entrance(receiver) }.idle(), Err(Failure::InUse { .. })) {
        // SAFETY: C gives the handle up, and no call is using it.
        unsafe { free(receiver) }
    }
}

/// The decoder whose algorithm, effort, limit and check apply to each codeword, or null for a null
/// receiver. It lasts as long as the receiver, and serves the same thread. asd_decoder_use_hard gives the
/// conventional receiver. Behind a line code or a convolutional code, Chase, KV and Guruswami-Sudan
/// hard decode each codeword too. A receiver searches on the calling thread: asd_decoder_set_threads does
/// nothing for the default decoder.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn asd_receiver_decoder(receiver: *mut asd_receiver) -> *mut asd_decoder {
    guard_or(std::ptr::null_mut(), || {
        let receiver = validate(asd_receiver::NAME, receiver)?.as_ptr();
        // SAFETY: the receiver is live. No reference is formed, so later calls leave the pointer valid.
        Ok(unsafe { &raw mut (*receiver).inside.0.decoder })
    })
}

/// Decodes one frame, with a message of message_len symbols, from a soft value for each channel bit.
/// If lead is 0 the values are a block: see asd_link_channel_len. Otherwise they are cut from a stream,
/// and the frame starts after the first `lead`, which end with any sync word and header. It uses
/// up to 128 bits' worth before the frame, and behind a convolutional code up to 48 bits' worth after it.
/// Unlike a stream, the values must have the right sign and rotation.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn asd_receiver_decode(
    receiver: *mut asd_receiver,
    format: asd_soft_format,
    values: *const c_void,
    value_count: usize,
    lead: usize,
    message_len: usize,
    out: *mut asd_frame,
) -> asd_status {
    // SAFETY: C lends a receiver, `value_count` values in `format` and room for a frame.
    let (receiver, values, out) =
        unsafe { (entrance(receiver), soft_input(format, values, value_count), slot(out)) };
    receiver.run(|Parts { decoder, core, .. }, _| {
        give(out, || Ok(core.decode(decoder, values.read()?.0, lead, message_len)?))
    })
}

/// Hard decodes the symbols of a frame, as asd_link_encode_frame writes them. erasures are positions in
/// frame, and may repeat. Like asd_decode_hard, it ignores the decoder's settings. The link's CRC and the
/// receiver's check still apply.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn asd_receiver_decode_hard(
    receiver: *mut asd_receiver,
    frame: *const u8,
    frame_len: usize,
    erasures: *const usize,
    erasure_count: usize,
    message_len: usize,
    out: *mut asd_frame,
) -> asd_status {
    // SAFETY: C lends a receiver and room for a frame.
    let (receiver, out) = unsafe { (entrance(receiver), slot(out)) };
    // SAFETY: C lends `frame_len` symbols and `erasure_count` positions.
    let (frame, erasures) = unsafe { (input(frame, frame_len), input(erasures, erasure_count)) };
    receiver.run(|Parts { decoder, core, .. }, _| {
        let frame = frame.read(("frame", "frame_len"))?;
        let erasures = erasures.read(("erasures", "erasure_count"))?;
        give(out, || Ok(core.decode_hard(decoder, frame, erasures, message_len)?))
    })
}

/// Takes the next soft values of a stream, and calls `deliver` with each frame that they complete, in
/// order. The link needs a sync word. The sizes of the pieces do not change the frames. A piece with a NaN
/// is refused whole, and the stream goes on without it. user is passed on, and may be null.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn asd_receiver_push(
    receiver: *mut asd_receiver,
    format: asd_soft_format,
    values: *const c_void,
    value_count: usize,
    deliver: asd_frame_callback,
    user: *mut c_void,
) -> asd_status {
    // SAFETY: C lends a receiver and `value_count` values in `format`.
    let (receiver, values) = unsafe { (entrance(receiver), soft_input(format, values, value_count)) };
    receiver.run(|Parts { decoder, core, .. }, host| {
        // SAFETY: C gave the function and the pointer to be called together.
        let mut deliver = unsafe { callback(deliver, user, host) }?;
        Ok(core.push(decoder, values.read()?.0, &mut deliver)?)
    })
}

/// Ends the stream, and calls `deliver` with any frame that was waiting for more values. The next push
/// starts another stream, at position 0.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn asd_receiver_flush(
    receiver: *mut asd_receiver,
    deliver: asd_frame_callback,
    user: *mut c_void,
) -> asd_status {
    // SAFETY: a receiver serves one thread at a time.
    let receiver = unsafe { entrance(receiver) };
    receiver.run(|Parts { decoder, core, .. }, host| {
        // SAFETY: C gave the function and the pointer to be called together.
        let mut deliver = unsafe { callback(deliver, user, host) }?;
        Ok(core.flush(decoder, &mut deliver)?)
    })
}

/// Returns true to accept a whole message. The rules of asd_frame_callback apply.
pub type asd_message_check =
    Option<unsafe extern "C" fn(message: *const u8, message_len: usize, user: *mut c_void) -> bool>;

/// Has check accept or refuse each whole message, after the link's CRC if it has one. It sees the likeliest
/// candidates first, and at most 64 for a frame. A wrong message must pass it at most
/// once in 2^bits, so bits is 16 for a CRC-16. Error probabilities rely on that: give 0 if you do not know.
/// user is passed to it, and may be null. A null check removes it.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn asd_receiver_set_check(
    receiver: *mut asd_receiver,
    check: asd_message_check,
    bits: u32,
    user: *mut c_void,
) -> asd_status {
    // SAFETY: a receiver serves one thread at a time, on which `check` takes `user` for as long as it is set.
    let (receiver, accepts) = unsafe { (entrance(receiver), settings::callback(check, user)) };
    receiver.run(|parts, _| {
        let (accepts, caller) = accepts.map(settings::in_host_environment).transpose()?.unzip();
        parts.core.set_check(accepts.map(|accepts| MessageCheck::new(bits, accepts)).transpose()?);
        parts.caller = caller;
        Ok(())
    })
}

/// Remembers the last so many frames that were delivered, up to 1,024, and forgets those that it has. Bits
/// that repeat from frame to frame then guide the default decoder's search. It allocates room for that many
/// of the longest messages. Streams start with 32, and a flush keeps them. 0 turns it off.
/// asd_receiver_decode uses the memory only after this call.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn asd_receiver_set_memory(receiver: *mut asd_receiver, frames: usize) -> asd_status {
    // SAFETY: a receiver serves one thread at a time.
    let receiver = unsafe { entrance(receiver) };
    receiver.run(|parts, _| Ok(parts.core.set_memory(frames)?))
}

/// Says how many values come each second, or with 0 that they may take any time, which is the default.
/// The receiver then times itself, and searches only as much as it can while it keeps up. This is the only
/// setting whose results depend on the clock.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn asd_receiver_set_pace(
    receiver: *mut asd_receiver,
    values_per_second: f64,
) -> asd_status {
    // SAFETY: a receiver serves one thread at a time.
    let receiver = unsafe { entrance(receiver) };
    receiver.run(|parts, _| Ok(parts.core.set_pace(values_per_second, std::time::Instant::now)?))
}

/// One figure of a receiver's status: an ASD_FIGURE_ value. Counts run on through flushes.
pub type asd_figure = u32;

/// 1 while it expects the next frame where the last one ended, and otherwise 0.
pub const ASD_FIGURE_LOCKED: asd_figure = 0;
/// The share of the channel's values that have the wrong sign, over the last few frames. It is 0 before any.
pub const ASD_FIGURE_CHANNEL_ERROR_RATE: asd_figure = 1;
/// Frames that it has delivered.
pub const ASD_FIGURE_DELIVERED: asd_figure = 2;
/// Those of them that had more errors than hard decoding corrects, or that were repaired.
pub const ASD_FIGURE_RESCUED: asd_figure = 3;
/// Frames that were doubtful or failed.
pub const ASD_FIGURE_LOST: asd_figure = 4;
/// Those of them whose search was cut short to keep the pace.
pub const ASD_FIGURE_UNSEARCHED: asd_figure = 5;
/// Seconds by which it lags the pace. Above 0.25, even hard decoding is too slow.
pub const ASD_FIGURE_SECONDS_BEHIND: asd_figure = 6;

/// Writes one figure of a receiver's status. Call it between pushes.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn asd_receiver_figure(
    receiver: *mut asd_receiver,
    figure: asd_figure,
    out: *mut f64,
) -> asd_status {
    // SAFETY: C lends a receiver and room for a number.
    let (receiver, out) = unsafe { (entrance(receiver), slot(out)) };
    receiver.run(|parts, _| {
        let figure = match figure {
            ASD_FIGURE_LOCKED => Figure::Locked,
            ASD_FIGURE_CHANNEL_ERROR_RATE => Figure::ChannelErrorRate,
            ASD_FIGURE_DELIVERED => Figure::Delivered,
            ASD_FIGURE_RESCUED => Figure::Rescued,
            ASD_FIGURE_LOST => Figure::Lost,
            ASD_FIGURE_UNSEARCHED => Figure::Unsearched,
            ASD_FIGURE_SECONDS_BEHIND => Figure::SecondsBehind,
            other => {
                return Err(Error::Invalid {
                    argument: "figure",
                    value: other.into(),
                    allowed: "an ASD_FIGURE_ value",
                }
                .into());
            }
        };
        out.fill(|| Ok(parts.core.figure(figure)))
    })
}

impl From<&Frame<'_>> for asd_frame {
    fn from(frame: &Frame) -> Self {
        Self {
            message: frame.message.as_ptr(),
            message_len: frame.message.len(),
            symbols: frame.symbols.as_ptr(),
            symbol_count: frame.symbols.len(),
            position: frame.position,
            error_probability: frame.error_probability,
            corrected: frame.corrected as u32,
            inverted: frame.inverted,
        }
    }
}

/// Fills `out` only if the frame decodes.
fn give<'a>(out: Slot<asd_frame>, decode: impl FnOnce() -> Result<Frame<'a>>) -> Result<Outcome> {
    let is_decoded =
        out.fill_if(|| decode().map(|frame| (frame.outcome == Outcome::Decoded).then(|| (&frame).into())))?;
    Ok(if is_decoded { Outcome::Decoded } else { Outcome::Uncorrectable })
}

/// C's callback as a closure.
///
/// # Safety
/// While the closure lives, this thread may call `deliver` with a frame and `user`.
unsafe fn callback(
    deliver: asd_frame_callback,
    user: *mut c_void,
    host: &mut Environment,
) -> Result<impl FnMut(&Event)> {
    let deliver = deliver.ok_or(Failure::Null { argument: "deliver" })?;
    Ok(move |event: &Event| {
        let Some(frame) = event.delivered().map(asd_frame::from) else { return };
        // SAFETY: `callback` was promised this, and the frame's arrays outlast the call.
        host.call_back(|| unsafe { deliver(&frame, user) })
    })
}
