//! Links as the command line describes them: by a name, by flags, or by both.

use anyhow::{Context, Result, ensure};
use asd::{Algorithm, Arrangement, Inner, LineCode, Link, LinkParams, Randomiser, Receiver, SyncWord};
use clap::builder::{PossibleValuesParser, TypedValueParser};

use crate::format::BitOrder;
use crate::spec::{CODE_HELP, CodeSpec, DecoderSpec, value_name};

/// A flag's word, and what it stands for.
pub type Named<T> = (&'static str, T);

/// Takes a stage out of a named link.
const NONE: &str = "none";
pub const CCSDS_SYNC: SyncWord = SyncWord { word: 0x1acf_fc1d, bits: 32 };
pub const RANDOMISERS: [Named<Option<Randomiser>>; 2] = [("ccsds", Some(Randomiser::Ccsds)), (NONE, None)];
pub const LINE_CODES: [Named<Option<LineCode>>; 4] = [
    ("nrz-m", Some(LineCode::NrzM)),
    ("nrz-i", Some(LineCode::NrzI)),
    ("g3ruh", Some(LineCode::G3ruh)),
    (NONE, None),
];
pub const INNERS: [Named<Option<Inner>>; 5] = [
    ("ccsds", Some(Inner::Ccsds)),
    ("nasa-dsn", Some(Inner::NasaDsn)),
    ("ccsds-uninverted", Some(Inner::CcsdsUninverted)),
    ("nasa-dsn-uninverted", Some(Inner::NasaDsnUninverted)),
    (NONE, None),
];
pub const ARRANGEMENTS: [Named<Arrangement>; 3] = [
    ("interleaved", Arrangement::Interleaved),
    ("full-words-first", Arrangement::FullWordsFirst),
    ("parity-apart", Arrangement::ParityApart),
];

#[derive(clap::Args, Clone, Default)]
pub struct LinkArgs {
    /// The code, such as rs-255-239 or ccsds-223
    #[arg(long, long_help = CODE_HELP, required_unless_present = "link")]
    pub code: Option<CodeSpec>,
    /// Codewords in each frame [default: 1]
    #[arg(long, value_name = "COUNT")]
    pub depth: Option<u16>,
    /// A link from `asd codes`, such as ccsds-concatenated. Other flags override its parts
    #[arg(long, value_name = "NAME", help_heading = "Link")]
    pub link: Option<String>,
    /// The sync word before each frame of a stream, as it is sent, or none
    #[arg(long, value_name = "HEX", value_parser = parse_sync, help_heading = "Link")]
    pub sync: Option<Marker>,
    /// The sequence that is added to each frame
    #[arg(long, visible_alias = "randomizer", value_name = "NAME", value_parser = one_of(&RANDOMISERS))]
    #[arg(ignore_case = true, help_heading = "Link")]
    pub randomiser: Option<Named<Option<Randomiser>>>,
    /// A differential code or a scrambler. Repeat it in the order of sending
    #[arg(long, value_name = "NAME", value_parser = one_of(&LINE_CODES))]
    #[arg(ignore_case = true, help_heading = "Link")]
    pub line_code: Vec<Named<Option<LineCode>>>,
    /// The convolutional code, of rate 1/2 and constraint length 7
    #[arg(long, value_name = "NAME", value_parser = one_of(&INNERS))]
    #[arg(ignore_case = true, help_heading = "Link")]
    pub inner: Option<Named<Option<Inner>>>,
    /// Message symbols in each frame, over all its codewords [default: as many as they hold]
    #[arg(long, value_name = "COUNT", value_parser = clap::value_parser!(u32).range(1..))]
    #[arg(help_heading = "Link")]
    pub message_len: Option<u32>,
    /// Where the codewords' symbols stand in a frame [default: interleaved]
    #[arg(long, value_name = "NAME", value_parser = one_of(&ARRANGEMENTS))]
    #[arg(ignore_case = true, help_heading = "Link")]
    pub arrangement: Option<Named<Arrangement<'static>>>,
    /// Each command has its own flag for this, as it also applies without a link.
    #[arg(skip)]
    pub bit_order: Option<BitOrder>,
}

/// What `--sync` says.
#[derive(Clone, Copy)]
pub struct Marker(pub Option<SyncWord>);

fn one_of<T: Copy + Send + Sync>(table: &'static [Named<T>]) -> impl TypedValueParser<Value = Named<T>> {
    PossibleValuesParser::new(table.iter().map(|row| row.0)).try_map(|word| {
        table.iter().copied().find(|row| row.0.eq_ignore_ascii_case(&word)).context("it is not in the list")
    })
}

fn row_of<T: Copy + PartialEq>(table: &[Named<T>], value: T) -> Option<Named<T>> {
    table.iter().copied().find(|row| row.1 == value)
}

fn parse_sync(text: &str) -> Result<Marker> {
    let text = text.to_ascii_lowercase();
    if text == NONE {
        return Ok(Marker(None));
    }
    let digits = text.strip_prefix("0x").unwrap_or(&text);
    ensure!(
        (2..=16).contains(&digits.len()) && digits.bytes().all(|digit| digit.is_ascii_hexdigit()),
        "it must be 2 to 16 hex digits, such as 1acffc1d, or none"
    );
    Ok(Marker(Some(SyncWord { word: u64::from_str_radix(digits, 16)?, bits: 4 * digits.len() as u32 })))
}

impl LinkArgs {
    /// The flags that say the same as a name.
    pub fn spelling(name: &str) -> Result<Self> {
        let (code, params) = LinkParams::named(name)?;
        let plain = LinkParams::default();
        Ok(Self {
            code: Some(code.parse()?),
            depth: (params.depth != plain.depth).then_some(params.depth as u16),
            link: None,
            sync: params.sync.map(|sync| Marker(Some(sync))),
            randomiser: params.randomiser.and_then(|value| row_of(&RANDOMISERS, Some(value))),
            line_code: params.line_codes.iter().flat_map(|&code| row_of(&LINE_CODES, Some(code))).collect(),
            inner: params.inner.and_then(|value| row_of(&INNERS, Some(value))),
            message_len: (params.message_len != plain.message_len).then_some(params.message_len as u32),
            arrangement: row_of(&ARRANGEMENTS, params.arrangement).filter(|row| row.1 != plain.arrangement),
            bit_order: params.lsb_first.then_some(BitOrder::Lsb),
        })
    }

    /// The flags that were given, without their dashes, in a fixed order.
    fn given(&self) -> impl Iterator<Item = (&'static str, String)> {
        let sync = self.sync.map(|Marker(sync)| match sync {
            Some(SyncWord { word, bits }) => format!("{word:0digits$x}", digits = bits as usize / 4),
            None => NONE.to_owned(),
        });
        let before = [
            ("link", self.link.as_deref().map(str::to_ascii_lowercase)),
            ("code", self.code.as_ref().map(|code| code.label.clone())),
            ("depth", self.depth.map(|depth| depth.to_string())),
            ("message-len", self.message_len.map(|len| len.to_string())),
            ("arrangement", self.arrangement.map(|row| row.0.to_owned())),
            ("bit-order", self.bit_order.as_ref().map(value_name)),
            ("randomiser", self.randomiser.map(|row| row.0.to_owned())),
            ("sync", sync),
        ];
        (before.into_iter())
            .chain(self.line_code.iter().map(|row| ("line-code", Some(row.0.to_owned()))))
            .chain([("inner", self.inner.map(|row| row.0.to_owned()))])
            .filter_map(|(flag, value)| Some((flag, value?)))
    }

    pub fn flags(&self) -> String {
        self.given().map(|(flag, value)| format!("--{flag} {value}")).collect::<Vec<_>>().join(" ")
    }

    /// Names a curve. It has no leading dashes, which a spreadsheet would take for a formula.
    pub fn label(&self) -> String {
        self.given().map(|(flag, value)| format!("{flag}={value}")).collect::<Vec<_>>().join(" ")
    }

    /// The code, if no flag asks for a link.
    pub fn plain_code(&self) -> Option<&CodeSpec> {
        let is_plain = self.given().all(|(flag, _)| ["code", "depth", "bit-order"].contains(&flag));
        self.code.as_ref().filter(|_| is_plain)
    }

    /// These flags, with `base` for those that were not given.
    pub fn over(&self, base: &Self) -> Self {
        Self {
            code: self.code.as_ref().or(base.code.as_ref()).cloned(),
            depth: self.depth.or(base.depth),
            link: None,
            sync: self.sync.or(base.sync),
            randomiser: self.randomiser.or(base.randomiser),
            line_code: if self.line_code.is_empty() { &base.line_code } else { &self.line_code }.clone(),
            inner: self.inner.or(base.inner),
            message_len: self.message_len.or(base.message_len),
            arrangement: self.arrangement.or(base.arrangement),
            bit_order: self.bit_order.or(base.bit_order),
        }
    }

    pub fn resolve(&self) -> Result<LinkSpec> {
        let named = self.link.as_deref().map(Self::spelling).transpose()?.unwrap_or_default();
        let all = self.over(&named);
        let code = all.code.clone().context("a link needs --code or --link")?;
        let line_codes: Vec<LineCode> = all.line_code.iter().flat_map(|row| row.1).collect();
        ensure!(
            line_codes.len() == all.line_code.len() || line_codes.is_empty(),
            "--line-code none cannot stand beside another line code"
        );
        let order = all.bit_order.unwrap_or(BitOrder::Msb);
        let mut params = LinkParams::default();
        params.depth = all.depth.map_or(1, usize::from);
        params.arrangement = all.arrangement.map(|row| row.1).unwrap_or_default();
        params.lsb_first = order == BitOrder::Lsb;
        params.randomiser = all.randomiser.and_then(|row| row.1);
        params.sync = all.sync.and_then(|marker| marker.0);
        params.line_codes = &line_codes;
        params.inner = all.inner.and_then(|row| row.1);
        params.message_len = self.message_len(&named, &code, &params)?;
        let link = Link::new(&code.code, &params).with_context(|| format!("the link {}", self.flags()))?;
        let LinkParams { sync, inner, .. } = params;
        let frame_len = link.frame_len(link.message_len())?;
        Ok(LinkSpec { args: self.clone(), link, code, frame_len, order, sync, line_codes, inner })
    }

    /// As for [`LinkParams::message_len`].
    fn message_len(&self, named: &Self, code: &CodeSpec, params: &LinkParams) -> Result<usize> {
        let fills_words = params.arrangement == Arrangement::FullWordsFirst;
        if code.has_length {
            ensure!(self.message_len.is_none(), "--message-len and the code's n= both give a length");
            ensure!(!fills_words, "full-words-first takes its length from --message-len, not the code's n=");
            return Ok(code.k * params.depth);
        }
        Ok(match (self.message_len, named.message_len) {
            (Some(len), _) => len as usize,
            (None, Some(len)) if fills_words => len as usize,
            // At another depth, a named link's codewords keep their length.
            (None, Some(len)) => len as usize * params.depth / named.depth.map_or(1, usize::from),
            (None, None) => 0,
        })
    }
}

/// A link, and what the tool must know of its parts.
pub struct LinkSpec {
    pub args: LinkArgs,
    pub link: Link,
    pub code: CodeSpec,
    /// The symbols in a whole frame.
    pub frame_len: usize,
    pub order: BitOrder,
    pub sync: Option<SyncWord>,
    pub line_codes: Vec<LineCode>,
    pub inner: Option<Inner>,
}

impl LinkSpec {
    /// Whether the channel bits are the frame's own.
    pub fn is_direct(&self) -> bool {
        self.line_codes.is_empty() && self.inner.is_none()
    }

    /// The channel bits of a frame: with its sync word if the link has one, and otherwise as a block.
    pub fn channel_len(&self, message_len: usize) -> asd::Result<usize> {
        self.link.channel_len(message_len, self.sync.is_some())
    }

    /// Channel bits for each bit of a frame.
    pub fn values_per_bit(&self) -> usize {
        if self.inner.is_some() { 2 } else { 1 }
    }

    /// The channel bits of the sync word.
    pub fn sync_len(&self) -> usize {
        self.sync.map_or(0, |sync| sync.bits as usize * self.values_per_bit())
    }

    /// `early_exit` holds for Chase and KV unless the user chose.
    pub fn receiver(&self, decoder: &DecoderSpec, early_exit: bool) -> Result<Receiver> {
        let settings = decoder.settings()?;
        ensure!(
            self.is_direct() || matches!(settings.algorithm, Algorithm::Hard | Algorithm::Auto),
            "--decoder {} cannot see through a line code or a convolutional code: use auto or hard",
            decoder.label
        );
        let mut receiver = Receiver::new(&self.link)?;
        *receiver.decoder_mut() = settings.build(self.link.code(), early_exit)?;
        Ok(receiver)
    }
}
