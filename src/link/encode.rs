//! From a message to its frame and its channel bits, with no allocation.

use super::convolutional::{MEMORY, STATES};
use super::forney::{Forney, GROUP, MOST_BRANCHES, SYNC_BYTE};
use super::{Chain, Link, Shape, SyncPlace, SyncWord};
use crate::error::{Error, Result, validate_length};
use crate::soft::signs::low_bits;

/// Where a state keeps the puncturing's phase. Below it are the convolutional code's last pair of bits, the
/// line codes' history and the code's own state.
const PHASE: usize = 60;
const LAST_PAIR: usize = 58;
/// Behind Forney's interleaver there is no line code, so its history holds a count of the packets instead.
const PACKET_BITS: usize = 5;

/// What a stream's line codes, convolutional code and puncturing remember from one frame to the next.
/// The default is the zero state.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct EncoderState(pub(crate) u64);

impl EncoderState {
    pub(crate) fn at_phase(phase: usize) -> Self {
        Self((phase as u64) << PHASE)
    }

    /// The packets so far. Past the longest interleaver, it keeps only their number in the group.
    pub(super) fn packets(self) -> usize {
        low_bits(self.0 >> MEMORY, PACKET_BITS) as usize
    }

    pub(crate) fn phase(self, chain: &Chain) -> usize {
        (self.0 >> PHASE) as usize % chain.phases()
    }
}

impl Link {
    /// Writes the symbols of a message's frame: encoded, arranged and randomised.
    pub fn encode_frame(&self, message: &[u8], frame: &mut [u8]) -> Result<()> {
        let (chain, shape) = self.validate_message(message)?;
        validate_length("frame_len", frame.len(), shape.frame_len, "the message and its parity")?;
        chain.write_frame(&shape, message, frame)
    }

    /// Writes a byte of 0 or 1 for each channel bit of a message's frame. With a `state`, it is the next
    /// frame of a stream, of [`Link::next_channel_len`] bits. Without one it is a block: see [`Link::channel_len`].
    ///
    /// In a stream behind Forney's interleaver, `message` is the last few packets, oldest first: as many as the
    /// interleaver has branches, or all so far. The bits are those from the newest one's sync byte up to the next.
    pub fn encode(
        &self,
        message: &[u8],
        mut state: Option<&mut EncoderState>,
        bits: &mut [u8],
    ) -> Result<()> {
        if let (Some(forney), Some(state)) = (&self.0.forney, &mut state) {
            validate_length(
                "bit_count",
                bits.len(),
                self.next_channel_len(message.len(), **state)?,
                "the block's channel bits",
            )?;
            return self.0.encode_block(forney, message, state, bits);
        }
        let (chain, shape) = self.validate_message(message)?;
        let len = match &state {
            Some(state) => self.next_channel_len(message.len(), **state)?,
            None => self.channel_len(message.len(), false)?,
        };
        validate_length("bit_count", bits.len(), len, "the frame's channel bits")?;
        // The symbols stand at the end, where the channel bits overtake them only once they are read.
        let first = len - shape.frame_len;
        chain.write_frame(&shape, message, &mut bits[first..])?;
        let place = state.is_some().then_some(chain.sync_place);
        let mut sender = Sender { chain, state: EncoderState::default(), bits, len: 0 };
        let mut state = state.filter(|_| place == Some(SyncPlace::Inside));
        sender.state = state.as_deref().copied().unwrap_or_default();
        if let Some(place) = place {
            let header = self.format_for(message.len()).map(|format| format.header);
            for word in chain.sync.into_iter().chain(header) {
                sender.send_word(word, place == SyncPlace::Inside);
            }
        }
        if let Some(SyncPlace::Distributed(interleaver)) = place {
            sender.fill_to(interleaver.first);
        }
        for index in first..len {
            let sent = chain.reorder(sender.bits[index]);
            (0..chain.symbol_bits()).for_each(|bit| sender.send(Some(sent >> bit & 1 == 1)));
        }
        match &mut state {
            Some(state) => **state = sender.state,
            None => (0..chain.tail_bits).for_each(|_| sender.send(None)),
        }
        if let Some(SyncPlace::Distributed(interleaver)) = place {
            sender.fill_to(len);
            interleaver.shuffle(bits);
        }
        Ok(())
    }

    fn validate_message(&self, message: &[u8]) -> Result<(&Chain, Shape)> {
        let chain = &self.variant(self.variant_for(message.len())).0;
        let shape = chain.placement.shape(message.len())?;
        self.code().field().validate_symbols("message", message)?;
        Ok((chain, shape))
    }
}

/// Appends channel bits to the first `len`.
struct Sender<'a> {
    chain: &'a Chain,
    state: EncoderState,
    bits: &'a mut [u8],
    len: usize,
}

impl Sender<'_> {
    fn send_word(&mut self, SyncWord { word, bits }: SyncWord, is_coded: bool) {
        for bit in (0..bits).rev().map(|bit| word >> bit & 1 == 1) {
            if is_coded { self.send(Some(bit)) } else { self.put(bit) }
        }
    }

    fn send(&mut self, bit: Option<bool>) {
        self.chain.send(&mut self.state, bit).for_each(|bit| self.put(bit));
    }

    fn fill_to(&mut self, len: usize) {
        (self.len..len).for_each(|_| self.put(false));
    }

    fn put(&mut self, bit: bool) {
        self.bits[self.len] = bit.into();
        self.len += 1;
    }
}

impl Chain {
    /// The channel bits for a data bit or, with none, for a bit of the tail.
    pub fn send(&self, state: &mut EncoderState, bit: Option<bool>) -> impl Iterator<Item = bool> + use<> {
        let mut history = low_bits(state.0, LAST_PAIR) >> MEMORY;
        let bit = bit.is_some_and(|bit| self.line_codes.encode(&mut history, bit));
        let register = ((state.0 % STATES as u64) as u8) << 1 | u8::from(bit);
        let pair = self.inner.map_or([bit; 2], |inner| inner.output(register));
        let mut sent = (pair, self.values_per_bit());
        let mut next = history << MEMORY | (u64::from(register) % STATES as u64);
        if let Some(puncture) = &self.puncture {
            let phase = state.phase(self);
            sent =
                puncture.select(phase, [[0, 1].map(|which| state.0 >> (LAST_PAIR + which) & 1 == 1), pair]);
            next |= EncoderState::at_phase((phase + 1) % puncture.period).0;
            next |= (u64::from(pair[0]) | u64::from(pair[1]) << 1) << LAST_PAIR;
        }
        state.0 = next;
        sent.0.into_iter().take(sent.1)
    }

    fn encode_block(
        &self,
        forney: &Forney,
        packets: &[u8],
        state: &mut EncoderState,
        bits: &mut [u8],
    ) -> Result<()> {
        let Shape { message_len, frame_len, .. } = self.shape;
        if let Some(index) =
            (0..packets.len()).step_by(message_len).find(|&index| packets[index] != SYNC_BYTE)
        {
            let allowed = "71 (0x47), which starts every packet";
            return Err(Error::InvalidElement {
                argument: "message",
                index,
                value: packets[index].into(),
                allowed,
            });
        }
        let newest = state.packets() % GROUP;
        let [mut block, mut message, mut word] = [[0; u8::MAX as usize]; 3];
        for (age, packet) in packets.rchunks(message_len).enumerate() {
            message[..message_len].copy_from_slice(packet);
            forney.disperse(newest + MOST_BRANCHES - age, &mut message[..message_len]);
            self.write_frame(&self.shape, &message[..message_len], &mut word)?;
            (age..frame_len).step_by(forney.branches).for_each(|index| block[index] = word[index]);
        }
        let mut sender = Sender { chain: self, state: *state, bits, len: 0 };
        block[..frame_len]
            .iter()
            .for_each(|&byte| sender.send_word(SyncWord { word: byte.into(), bits: 8 }, true));
        let count = (state.packets() + 1).min(MOST_BRANCHES + (newest + 1) % GROUP);
        state.0 = sender.state.0 & !(low_bits(u64::MAX, PACKET_BITS) << MEMORY) | (count as u64) << MEMORY;
        Ok(())
    }

    fn write_frame(&self, shape: &Shape, message: &[u8], frame: &mut [u8]) -> Result<()> {
        for word in 0..shape.words {
            let places = || self.placement.places(shape, word);
            let mut symbols = [0; u8::MAX as usize];
            let symbols = &mut symbols[..places().len()];
            for (symbol, place) in symbols.iter_mut().zip(places()) {
                *symbol = place.in_message.map_or(0, |index| message[index]);
            }
            self.code.encoder(self.code.message_len(symbols.len())?, symbols.len(), 1)?.complete(symbols);
            for (symbol, place) in symbols.iter().zip(places()) {
                frame[place.in_frame] = symbol ^ self.random_symbol(place.in_frame);
            }
        }
        Ok(())
    }
}
