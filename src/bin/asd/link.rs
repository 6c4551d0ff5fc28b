//! Links as the command line describes them. Each flag is a word of the library's description.

use anyhow::{Context, Result, ensure};
use asd::research::LinkFacts;
use asd::{Algorithm, EncoderState, Link, Receiver};

use crate::format::BitOrder;
use crate::spec::{CODE_HELP, CodeSpec, DecoderSpec, value_name};

const HEADER_HELP: &str = "\
What follows the sync word, and gives a frame's length:
golay[:FLAGS]           a Golay word, as the AX100 sends it
length-byte[:OFFSET]    the frame's length in symbols, plus the offset
HEX:MESSAGE-LEN[:CODE]  one word of a list. Repeat it. With no sync word, these are tags
none";

#[derive(clap::Args, Clone, Default)]
#[command(group = clap::ArgGroup::new("scheme").args(["code", "link"]).required(true).multiple(true))]
pub struct LinkArgs {
    /// The code, such as rs-255-239 or ccsds-223
    #[arg(long, long_help = CODE_HELP)]
    pub code: Option<CodeSpec>,
    /// Codewords in each frame [default: 1]
    #[arg(long, value_name = "COUNT")]
    pub depth: Option<u16>,
    /// A link from `asd codes`, such as ccsds-concatenated, or a whole description. Other flags override its parts
    #[arg(long, value_name = "NAME", help_heading = "Link")]
    link: Option<String>,
    /// Message symbols in each frame, over all its codewords [default: as many as they hold]
    #[arg(long, value_name = "COUNT", value_parser = clap::value_parser!(u32).range(1..), help_heading = "Link")]
    message_len: Option<u32>,
    /// Where the codewords' symbols stand in a frame: interleaved, full-words-first or parity-apart
    #[arg(long, value_name = "NAME", help_heading = "Link")]
    arrangement: Option<String>,
    /// What is added to each frame: ccsds, ccsds-long, pn9, none, or your own bytes in hex
    #[arg(long, visible_alias = "randomizer", value_name = "NAME", help_heading = "Link")]
    randomiser: Option<String>,
    /// The sync word before each frame of a stream, or none
    #[arg(long, value_name = "HEX", help_heading = "Link")]
    sync: Option<String>,
    /// Which bit of the sync word and of each header word is sent first: msb or lsb [default: msb]
    #[arg(long, value_name = "ORDER", help_heading = "Link")]
    sync_order: Option<String>,
    /// What gives a frame's length: golay, length-byte, HEX:MESSAGE-LEN or none
    #[arg(long, long_help = HEADER_HELP, value_name = "KIND", help_heading = "Link")]
    header: Vec<String>,
    /// Bytes that every message has, or every message of one length, or none. Repeat it for more
    #[arg(long, value_name = "OFFSET:HEX[/MASK][@MESSAGE-LEN]", help_heading = "Link")]
    known: Vec<String>,
    /// The CRC that each message ends in: crc-32c, crc-16-ccitt, crc-16-x25 or none. `encode` does not write it
    #[arg(long, value_name = "NAME", help_heading = "Link")]
    crc: Option<String>,
    /// The bytes at the start of a message that the CRC leaves out [default: 0]
    #[arg(long, value_name = "BYTES", help_heading = "Link")]
    crc_skip: Option<String>,
    /// The CRC's byte order: big or little [default: big]
    #[arg(long, value_name = "ORDER", help_heading = "Link")]
    crc_order: Option<String>,
    /// Whether the sync word and the header are inside or outside the convolutional code [default: inside]
    #[arg(long, value_name = "PLACE", help_heading = "Link")]
    sync_place: Option<String>,
    /// A block interleaver that also spreads the sync word, as in AO-40. Or forney:BRANCHES, as in DVB-S, or none
    #[arg(long, value_name = "ROWSxCOLUMNS[:FIRST]", help_heading = "Link")]
    interleaver: Option<String>,
    /// A differential code or a scrambler: nrz-m, nrz-i, g3ruh or none. Repeat it in the order of sending
    #[arg(long, value_name = "NAME", help_heading = "Link")]
    line_code: Vec<String>,
    /// The convolutional code: ccsds, nasa-dsn, ccsds-uninverted, nasa-dsn-uninverted or none
    #[arg(long, value_name = "NAME", help_heading = "Link")]
    inner: Option<String>,
    /// Its puncturing: 2/3, 3/4, 5/6, 7/8, metop or none
    #[arg(long, value_name = "RATE", help_heading = "Link")]
    puncture: Option<String>,
    /// bpsk, or for I and Q in turn, qpsk or oqpsk [default: bpsk]
    #[arg(long, value_name = "NAME", help_heading = "Link")]
    modulation: Option<String>,
    /// Each command has its own flag for this, as it also applies without a link.
    #[arg(skip)]
    bit_order: Option<BitOrder>,
}

/// A link's description, as keys and values.
#[derive(Clone, Default)]
pub struct Words(Vec<(String, String)>);

impl LinkArgs {
    pub fn with_bit_order(&self, bit_order: Option<BitOrder>) -> Self {
        Self { bit_order, ..self.clone() }
    }

    /// The flags that were given, in a fixed order.
    pub fn words(&self) -> Words {
        let sync =
            self.sync.as_ref().map(|sync| sync.to_ascii_lowercase().trim_start_matches("0x").to_owned());
        let flags: [(&str, &[String]); 19] = [
            ("code", &Vec::from_iter(self.code.as_ref().map(|code| code.label.replace(' ', "")))),
            ("depth", &Vec::from_iter(self.depth.map(|depth| depth.to_string()))),
            ("message-len", &Vec::from_iter(self.message_len.map(|len| len.to_string()))),
            ("arrangement", self.arrangement.as_slice()),
            ("bit-order", &Vec::from_iter(self.bit_order.as_ref().map(value_name))),
            ("randomiser", self.randomiser.as_slice()),
            ("sync", sync.as_slice()),
            ("sync-order", self.sync_order.as_slice()),
            ("header", &self.header),
            ("known", &self.known),
            ("crc", self.crc.as_slice()),
            ("crc-skip", self.crc_skip.as_slice()),
            ("crc-order", self.crc_order.as_slice()),
            ("sync-place", self.sync_place.as_slice()),
            ("interleaver", self.interleaver.as_slice()),
            ("line-code", &self.line_code),
            ("inner", self.inner.as_slice()),
            ("puncture", self.puncture.as_slice()),
            ("modulation", self.modulation.as_slice()),
        ];
        let given = flags.iter().flat_map(|(key, values)| {
            values.iter().map(|value| (key.to_string(), value.to_ascii_lowercase()))
        });
        Words::of(self.link.as_deref().unwrap_or_default()).with(&Words(given.collect()))
    }

    /// The names of the flags that override parts of `--link`.
    pub fn overrides(&self) -> Vec<String> {
        let words = Self { link: None, ..self.clone() }.words();
        let mut flags: Vec<String> = words.0.iter().map(|word| format!("--{}", word.0)).collect();
        flags.dedup();
        flags
    }

    /// The code, if no flag asks for a link.
    pub fn plain_code(&self) -> Option<&CodeSpec> {
        let is_plain =
            self.words().0.iter().all(|word| ["code", "depth", "bit-order"].contains(&&word.0[..]));
        self.code.as_ref().filter(|_| is_plain)
    }
}

impl Words {
    pub fn of(description: &str) -> Self {
        let word = |word: &str| {
            let (key, value) = word.split_once('=').unwrap_or(("link", word));
            (key.to_owned(), value.to_owned())
        };
        Self(description.to_ascii_lowercase().split_whitespace().map(word).collect())
    }

    /// These, with `changes` in the place of those that have the same keys.
    pub fn with(&self, changes: &Self) -> Self {
        let kept = self.0.iter().filter(|word| changes.get(&word.0).is_none());
        Self(kept.chain(&changes.0).cloned().collect())
    }

    pub fn get(&self, key: &str) -> Option<&str> {
        self.0.iter().find(|word| word.0 == key).map(|word| &word.1[..])
    }

    pub fn flags(&self) -> String {
        self.0.iter().map(|(key, value)| format!("--{key} {value}")).collect::<Vec<_>>().join(" ")
    }

    /// It also names a curve: it has no leading dashes, which a spreadsheet would take for a formula.
    pub fn description(&self) -> String {
        self.0.iter().map(|(key, value)| format!("{key}={value}")).collect::<Vec<_>>().join(" ")
    }

    pub fn resolve(&self) -> Result<LinkSpec> {
        let link = Link::parse(&self.description()).with_context(|| self.flags())?;
        let spelt = Self::of(link.description());
        let code = self.get("code").or(spelt.get("code")).unwrap_or_default().parse()?;
        let facts = LinkFacts::of(&link);
        let order = if facts.lsb_first { BitOrder::Lsb } else { BitOrder::Msb };
        Ok(LinkSpec {
            words: self.clone(),
            frame_len: link.frame_len(link.message_len())?,
            link,
            code,
            order,
            facts,
        })
    }
}

/// A link, and what the tool must know of its parts.
pub struct LinkSpec {
    /// As they were given.
    pub words: Words,
    pub link: Link,
    pub code: CodeSpec,
    /// The symbols in a whole frame.
    pub frame_len: usize,
    pub order: BitOrder,
    pub facts: LinkFacts,
}

impl LinkSpec {
    /// The channel bits of a frame: as in a stream if the link has a sync word, and otherwise as a block.
    pub fn channel_len(&self, message_len: usize) -> asd::Result<usize> {
        self.link.channel_len(message_len, self.facts.is_stream)
    }

    /// `early_exit` holds for Chase and KV unless the user chose.
    pub fn receiver(&self, decoder: &DecoderSpec, early_exit: bool) -> Result<Receiver> {
        let settings = decoder.settings()?;
        ensure!(
            self.facts.is_direct || matches!(settings.algorithm, Algorithm::Hard | Algorithm::Auto),
            "--decoder {} cannot see through a line code or a convolutional code: use auto or hard",
            decoder.label
        );
        let mut receiver = Receiver::new(&self.link)?;
        *receiver.decoder_mut() = settings.build(self.link.code(), early_exit)?;
        Ok(receiver)
    }
}

/// Appends the channel bits of a block or, with a `state`, of a stream's next frame.
pub fn append_frame(
    link: &Link,
    message: &[u8],
    state: Option<&mut EncoderState>,
    bits: &mut Vec<u8>,
) -> Result<()> {
    let start = bits.len();
    let len = match &state {
        Some(state) => link.next_channel_len(message.len(), **state)?,
        None => link.channel_len(message.len(), false)?,
    };
    bits.resize(start + len, 0);
    Ok(link.encode(message, state, &mut bits[start..])?)
}
