//! What the tool must know of a link.

use crate::link::{EncoderState, Link, Modulation, SyncPlace, SyncWord};

#[derive(Clone, Copy)]
pub struct LinkFacts {
    pub is_stream: bool,
    /// The channel bits are the frame's own.
    pub is_direct: bool,
    pub has_header: bool,
    pub has_crc: bool,
    pub lsb_first: bool,
    pub is_quadrature: bool,
    pub is_offset: bool,
    pub sync: Option<SyncWord>,
    /// Those of Forney's interleaver.
    pub branches: Option<usize>,
    /// Channel bits for each bit of a frame.
    pub values_per_bit: f64,
}

impl LinkFacts {
    pub fn of(link: &Link) -> Self {
        let chain = &link.0;
        Self {
            is_stream: chain.is_stream(),
            is_direct: chain.is_direct(),
            has_header: chain.has_header(),
            has_crc: chain.crc.is_some(),
            lsb_first: chain.lsb_first,
            is_quadrature: chain.modulation != Modulation::Bpsk,
            is_offset: chain.modulation == Modulation::Oqpsk,
            sync: chain.sync,
            branches: chain.forney.as_ref().map(|forney| forney.branches),
            values_per_bit: chain.values_in(chain.phases(), 0) as f64 / chain.phases() as f64,
        }
    }
}

/// The channel bits from the start of a stream's next frame to its codewords, or 0 if those are interleaved.
pub fn lead_len(link: &Link, state: EncoderState) -> usize {
    let chain = &link.0;
    let lead = chain.sync_bits() + chain.header_bits;
    match chain.sync_place {
        SyncPlace::Inside => chain.values_in(lead, state.phase(chain)),
        SyncPlace::Outside => lead,
        SyncPlace::Distributed(_) => 0,
    }
}

/// Appends the channel bits for `idle` bits between frames.
pub fn send_idle(link: &Link, idle: &[bool], state: &mut EncoderState, bits: &mut Vec<u8>) {
    if link.0.sync_place == SyncPlace::Inside {
        bits.extend(idle.iter().flat_map(|&bit| link.0.send(state, Some(bit))).map(u8::from));
    } else {
        bits.extend(idle.iter().copied().map(u8::from));
    }
}

/// Makes a message end in the link's CRC, if it has one and the message is long enough.
pub fn write_crc(link: &Link, message: &mut [u8]) {
    if let Some(crc) = link.0.crc.filter(|crc| message.len() >= crc.shortest_message()) {
        let (bytes, first) = (crc.expected(message), message.len() - crc.len());
        message[first..].iter_mut().zip(bytes).for_each(|(old, new)| *old = new);
    }
}
