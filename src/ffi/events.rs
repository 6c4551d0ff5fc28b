//! The events of a receiver's stream.

use std::ops::Deref;

use libc::c_void;

use super::failure::{Failure, Result};
use super::floats::Environment;
use super::formats::{asd_soft_format, soft_input};
use super::handles::{Handle, shared};
use super::receiver::{Parts, asd_frame, asd_receiver, entrance};
use super::status::asd_status;
use crate::limits::MAX_LINK_DEPTH;
use crate::{Event, EventStatus, Outcome};

/// One event of a stream. It lasts until the callback returns. A detection and its outcome come in turn, in
/// order of position, so at most one frame is in progress.
pub struct asd_event(Facts);

pub struct Facts {
    status: asd_event_kind,
    position: u64,
    frame: Option<asd_frame>,
    codeword_count: usize,
    is_decoded: [bool; MAX_LINK_DEPTH],
}

impl Handle for asd_event {
    const NAME: &'static str = "event";
}

impl Deref for asd_event {
    type Target = Facts;

    fn deref(&self) -> &Facts {
        &self.0
    }
}

/// What an event says: an ASD_EVENT_ value. A later release may add others, so ignore those that you do not know.
pub type asd_event_kind = u32;

/// A frame seems to have begun. The next event is one of the four below.
pub const ASD_EVENT_DETECTED: asd_event_kind = 1;
/// The frame is good. asd_receiver_push gives only these.
pub const ASD_EVENT_DELIVERED: asd_event_kind = 2;
/// The frame is the best candidate. Its error probability is over the limit, and is 1 if it failed a check.
pub const ASD_EVENT_DOUBTFUL: asd_event_kind = 3;
/// A codeword did not decode. The frame has the hard decisions in its place, descrambled.
pub const ASD_EVENT_FAILED: asd_event_kind = 4;
/// It was no frame, or the stream ended long before the frame did.
pub const ASD_EVENT_DISMISSED: asd_event_kind = 5;

/// Takes an event of a stream. The rules of asd_frame_callback apply.
pub type asd_event_callback = Option<unsafe extern "C" fn(event: *const asd_event, user: *mut c_void)>;

/// As asd_receiver_push, but `callback` is given every event: also that a frame has begun, and the frames
/// that are not delivered.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn asd_receiver_push_events(
    receiver: *mut asd_receiver,
    format: asd_soft_format,
    values: *const c_void,
    value_count: usize,
    callback: asd_event_callback,
    user: *mut c_void,
) -> asd_status {
    // SAFETY: C lends a receiver and `value_count` values in `format`.
    let (receiver, values) = unsafe { (entrance(receiver), soft_input(format, values, value_count)) };
    receiver.run(|Parts { decoder, core, .. }, host| {
        // SAFETY: C gave the function and the pointer to be called together.
        let mut callback = unsafe { closure(callback, user, host) }?;
        Ok(core.push(decoder, values.read()?.0, &mut callback)?)
    })
}

/// As asd_receiver_flush, with every event. No detection is left without its outcome.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn asd_receiver_flush_events(
    receiver: *mut asd_receiver,
    callback: asd_event_callback,
    user: *mut c_void,
) -> asd_status {
    // SAFETY: a receiver serves one thread at a time.
    let receiver = unsafe { entrance(receiver) };
    receiver.run(|Parts { decoder, core, .. }, host| {
        // SAFETY: C gave the function and the pointer to be called together.
        let mut callback = unsafe { closure(callback, user, host) }?;
        Ok(core.flush(decoder, &mut callback)?)
    })
}

/// What has happened, or 0 for a null event.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn asd_event_status(event: *const asd_event) -> asd_event_kind {
    // SAFETY: C passes on the event that its callback was lent.
    unsafe { shared(event) }.ask_or(0, |event| event.status)
}

/// How many values of the stream came before the sync word. A frame may turn out to start elsewhere than it
/// was detected.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn asd_event_position(event: *const asd_event) -> u64 {
    // SAFETY: C passes on the event that its callback was lent.
    unsafe { shared(event) }.ask_or(0, |event| event.position)
}

/// The frame, if it is delivered, doubtful or failed, and otherwise null.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn asd_event_frame(event: *const asd_event) -> *const asd_frame {
    // SAFETY: C passes on the event that its callback was lent.
    unsafe { shared(event) }
        .ask_or(std::ptr::null(), |event| event.frame.as_ref().map_or(std::ptr::null(), std::ptr::from_ref))
}

/// How many codewords the frame has, or 0 if there is no frame.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn asd_event_codeword_count(event: *const asd_event) -> usize {
    // SAFETY: C passes on the event that its callback was lent.
    unsafe { shared(event) }.ask_or(0, |event| event.codeword_count)
}

/// Whether one of those codewords decoded. It is false past the last.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn asd_event_codeword_decoded(event: *const asd_event, index: usize) -> bool {
    // SAFETY: C passes on the event that its callback was lent.
    unsafe { shared(event) }.ask_or(false, |event| event.is_decoded.get(index) == Some(&true))
}

impl From<&Event<'_>> for asd_event {
    fn from(event: &Event) -> Self {
        let words = event.frame.map_or(&[][..], |frame| frame.words);
        Self(Facts {
            status: match event.status {
                EventStatus::Detected => ASD_EVENT_DETECTED,
                EventStatus::Delivered => ASD_EVENT_DELIVERED,
                EventStatus::Doubtful => ASD_EVENT_DOUBTFUL,
                EventStatus::Failed => ASD_EVENT_FAILED,
                EventStatus::Dismissed => ASD_EVENT_DISMISSED,
            },
            position: event.position,
            frame: event.frame.as_ref().map(asd_frame::from),
            codeword_count: words.len(),
            is_decoded: std::array::from_fn(|word| {
                words.get(word).is_some_and(|word| word.outcome == Outcome::Decoded)
            }),
        })
    }
}

/// C's callback as a closure.
///
/// # Safety
/// While the closure lives, this thread may call `callback` with an event and `user`.
unsafe fn closure(
    callback: asd_event_callback,
    user: *mut c_void,
    host: &mut Environment,
) -> Result<impl FnMut(&Event)> {
    let callback = callback.ok_or(Failure::Null { argument: "callback" })?;
    Ok(move |event: &Event| {
        let event = asd_event::from(event);
        // SAFETY: `closure` was promised this, and the frame's arrays outlast the call.
        host.call_back(|| unsafe { callback(&event, user) })
    })
}
