//! What `--payload` takes out of a link's messages.

use anyhow::{Result, bail};
use clap::ValueEnum;

use crate::ax25::{hdlc_frames, usp_frame};
use crate::link::{LinkSpec, Words};

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub enum Payload {
    /// All that the code protects
    Message,
    /// The AX.25 frame in an FX.25 or USP message, without flags, bit stuffing or FCS
    Ax25,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Wrapping {
    None,
    Hdlc,
    Usp,
}

impl Wrapping {
    pub fn of(payload: Payload, spec: &LinkSpec) -> Result<Self> {
        if payload == Payload::Message {
            return Ok(Self::None);
        }
        let sync_word = |spec: &LinkSpec| spec.facts.sync.map(|sync| sync.word);
        if sync_word(spec) == sync_word(&Words::of("usp").resolve()?) {
            return Ok(Self::Usp);
        }
        if spec.code.label.starts_with("fx25") {
            return Ok(Self::Hdlc);
        }
        bail!("--payload ax25 needs an FX.25 link or usp")
    }

    pub fn packets(self, message: &[u8]) -> Vec<Vec<u8>> {
        match self {
            Self::None => vec![message.to_vec()],
            Self::Hdlc => hdlc_frames(message),
            Self::Usp => usp_frame(message).into_iter().map(<[u8]>::to_vec).collect(),
        }
    }
}
