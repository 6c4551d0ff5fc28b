//! From a message to its frame and its channel bits, with no allocation.

use super::convolutional::{MEMORY, STATES};
use super::{Chain, Link, Shape};
use crate::error::{Result, validate_length};

/// What a stream's line codes and convolutional code remember from one frame to the next.
/// The default is the zero state.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct EncoderState(pub(crate) u64);

impl Link {
    /// Writes the symbols of a message's frame: encoded, arranged and randomised.
    pub fn encode_frame(&self, message: &[u8], frame: &mut [u8]) -> Result<()> {
        let shape = self.validate_message(message)?;
        validate_length("frame_len", frame.len(), shape.frame_len, "the message and its parity")?;
        self.0.each_symbol(&shape, message, &mut |place, symbol| frame[place] = symbol)
    }

    /// Writes a byte of 0 or 1 for each channel bit of a message's frame. With a `state`, it is the next
    /// frame of a stream. Without one it is a block: see [`Link::channel_len`].
    pub fn encode(&self, message: &[u8], state: Option<&mut EncoderState>, bits: &mut [u8]) -> Result<()> {
        let chain = &self.0;
        let shape = self.validate_message(message)?;
        let len = self.channel_len(message.len(), state.is_some())?;
        validate_length("bit_count", bits.len(), len, "the frame's channel bits")?;
        // The data bits stand at the end, where the channel bits overtake them only once they are read.
        let first = len - len / chain.values_per_bit();
        let sync = chain.sync.filter(|_| state.is_some());
        let (sync_bits, frame_bits) = bits[first..].split_at_mut(sync.map_or(0, |sync| sync.bits as usize));
        unpack(sync.map_or(0, |sync| sync.packed()), sync_bits);
        let width = chain.symbol_bits();
        chain.each_symbol(&shape, message, &mut |place, symbol| {
            unpack(chain.reorder(symbol).into(), &mut frame_bits[place * width..][..width])
        })?;
        let data_bits = sync_bits.len() + shape.frame_len * width;
        let mut zero_state = EncoderState::default();
        let state = state.unwrap_or(&mut zero_state);
        for step in 0..len - first {
            let bit = (step < data_bits).then(|| bits[first + step] == 1);
            for (out, bit) in bits[step * chain.values_per_bit()..].iter_mut().zip(chain.send(state, bit)) {
                *out = bit.into();
            }
        }
        Ok(())
    }

    fn validate_message(&self, message: &[u8]) -> Result<Shape> {
        let shape = self.0.placement.shape(message.len())?;
        self.code().field().validate_symbols("message", message)?;
        Ok(shape)
    }
}

impl Chain {
    /// The channel bits for a data bit or, with none, for a bit of the tail.
    pub fn send(&self, state: &mut EncoderState, bit: Option<bool>) -> impl Iterator<Item = bool> + use<> {
        let mut history = state.0 >> MEMORY;
        let bit = bit.is_some_and(|bit| self.line_codes.encode(&mut history, bit));
        let register = ((state.0 % STATES as u64) as u8) << 1 | u8::from(bit);
        state.0 = history << MEMORY | (u64::from(register) % STATES as u64);
        self.inner.map_or([bit; 2], |inner| inner.output(register)).into_iter().take(self.values_per_bit())
    }

    /// Gives each symbol of the frame, with its place.
    fn each_symbol(&self, shape: &Shape, message: &[u8], put: &mut dyn FnMut(usize, u8)) -> Result<()> {
        for word in 0..shape.words {
            let places = || self.placement.places(shape, word);
            let mut symbols = [0; u8::MAX as usize];
            let symbols = &mut symbols[..places().len()];
            for (symbol, place) in symbols.iter_mut().zip(places()) {
                *symbol = place.in_message.map_or(0, |index| message[index]);
            }
            self.code.encoder(self.code.message_len(symbols.len())?, symbols.len(), 1)?.complete(symbols);
            for (symbol, place) in symbols.iter().zip(places()) {
                put(place.in_frame, symbol ^ self.random_symbol(place.in_frame));
            }
        }
        Ok(())
    }
}

fn unpack(packed: u64, bits: &mut [u8]) {
    bits.iter_mut().enumerate().for_each(|(index, bit)| *bit = (packed >> index & 1) as u8);
}
