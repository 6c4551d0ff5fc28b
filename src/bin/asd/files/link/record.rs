//! A frame as other programs read it.

use anyhow::{Result, ensure};
use clap::ValueEnum;

use super::reader::{FrameStatus, Judged};
use crate::files::word::Verdict;
use crate::link::LinkSpec;

const FRAME_END: u8 = 0xc0;
const ESCAPE: u8 = 0xdb;

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub enum OutputFormat {
    /// The bytes, with nothing between frames
    Raw,
    /// A line for each frame
    Hex,
    /// KISS data frames, which gr-satellites and Dire Wolf read. For AX.25, add --payload ax25
    Kiss,
    /// A line for each frame, with its status, position, corrections and error probability
    Json,
    /// The sync word, and the frame with its parity, as SatDump reads them
    Cadu,
}

impl OutputFormat {
    pub fn is_text(self) -> bool {
        matches!(self, Self::Hex | Self::Json)
    }

    pub fn validate(self, spec: &LinkSpec) -> Result<()> {
        let has_bytes = spec.facts.sync.is_some_and(|sync| sync.bits % 8 == 0) && spec.code.bits() == 8;
        ensure!(
            self != Self::Cadu || (has_bytes && !spec.facts.has_header),
            "--output-format cadu needs frames of bytes, of one length, behind a sync word of whole bytes"
        );
        Ok(())
    }

    /// `data` is the frame's message, its codewords or its payload. Audio gives it a `time` in seconds.
    pub fn record(self, spec: &LinkSpec, frame: &Judged, time: Option<f64>, data: &[u8]) -> Vec<u8> {
        let hex = || data.iter().map(|byte| format!("{byte:02x}")).collect::<String>();
        match self {
            Self::Raw => data.to_vec(),
            Self::Hex => (hex() + "\n").into(),
            Self::Kiss => {
                let escaped = data.iter().flat_map(|&byte| match byte {
                    FRAME_END => vec![ESCAPE, 0xdc],
                    ESCAPE => vec![ESCAPE, 0xdd],
                    _ => vec![byte],
                });
                [FRAME_END, 0].into_iter().chain(escaped).chain([FRAME_END]).collect()
            }
            Self::Json => {
                let Judged { position, inverted, corrected, error_probability, .. } = frame;
                let status = match frame.status {
                    FrameStatus::Delivered => "delivered",
                    FrameStatus::Doubtful => "doubtful",
                    FrameStatus::Failed => "failed",
                };
                let time = time.map(|time| format!("\"time\":{time:.4},")).unwrap_or_default();
                let codewords: Vec<String> =
                    frame.words.iter().map(|word| (word.0 != Verdict::Failed).to_string()).collect();
                format!(
                    "{{{time}\"position\":{position},\"inverted\":{inverted},\"corrected\":{corrected},\
                    \"error_probability\":{error_probability:.1e},\"status\":\"{status}\",\
                    \"codewords\":[{}],\"data\":\"{}\"}}\n",
                    codewords.join(","),
                    hex()
                )
                .into()
            }
            Self::Cadu => {
                let sync =
                    spec.facts.sync.iter().flat_map(|sync| {
                        sync.word.to_be_bytes().into_iter().skip(8 - sync.bits as usize / 8)
                    });
                sync.chain(frame.symbols.iter().copied()).collect()
            }
        }
    }
}
