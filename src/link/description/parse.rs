//! Reads a link's description. It allocates nothing but the link.

use super::{
    ARRANGEMENTS, BYTE_ORDERS, CRCS, INNERS, LINE_CODES, MODULATIONS, NONE, ORDERS, PUNCTURES, RANDOMISERS,
    SYNC_PLACES, Values,
};
use crate::code::{Code, DescribedCode, nearest_name};
use crate::error::{Error, Result, validate_range};
use crate::limits::{MAX_DESCRIPTION_LEN, MAX_HEADER_ROWS, MAX_KNOWN_ROWS, MAX_LINE_CODES};
use crate::link::{
    Arrangement, Crc, Header, Inner, Interleaver, KnownBytes, LineCode, Link, LinkParams, Row, SyncPlace,
    SyncWord,
};

const KEYS: [&str; 20] = [
    "link",
    "code",
    "depth",
    "message-len",
    "arrangement",
    "bit-order",
    "randomiser",
    "sync",
    "sync-order",
    "header",
    "known",
    "crc",
    "crc-skip",
    "crc-order",
    "sync-place",
    "interleaver",
    "line-code",
    "inner",
    "puncture",
    "modulation",
];
const NO_WORD: SyncWord = SyncWord { word: 0, bits: 0 };

#[derive(Clone, Copy)]
struct Word<'a> {
    whole: &'a str,
    key: &'static str,
    value: &'a str,
}

/// A description whose words all have a known key.
#[derive(Clone, Copy)]
struct Words<'a>(&'a str);

impl Link {
    /// The link that a text describes, such as `link=ccsds depth=5`, or just `usp`. `docs/links.md` lists the
    /// words. Letter case is ignored.
    pub fn parse(description: &str) -> Result<Self> {
        validate_range("the description's length", description.len(), 0, MAX_DESCRIPTION_LEN)?;
        description.split_whitespace().try_for_each(|whole| Word::new(whole).map(drop))?;
        let words = Words(description);
        let (named_code, named) = match words.one("link")? {
            Some(name) => match LinkParams::named(name.value) {
                Ok((code, params)) => (Some(code), params),
                Err(_) if Code::named(name.value).is_ok() => {
                    return Err(Error::in_word(
                        name.value,
                        "is a code's name, and no link's: give it as the code",
                    ));
                }
                Err(error) => return Err(error),
            },
            None => (None, LinkParams::PLAIN),
        };
        let code = words.one("code")?.map(|word| word.value).or(named_code);
        let code =
            DescribedCode::parse(code.ok_or(Error::in_word(description, "needs a code= or a link="))?)?;
        let mut line_codes = [LineCode::NrzM; MAX_LINE_CODES];
        let mut rows = [Row { word: NO_WORD, message_len: 0, code: "" }; MAX_HEADER_ROWS];
        let mut known = [KnownBytes::default(); MAX_KNOWN_ROWS];
        // A named link's known bytes belong to its own formats.
        let has_named_formats = words.all("header").chain(words.all("code")).next().is_none();
        let named_known = if has_named_formats { named.known } else { &[] };
        let is_reversed = words.choice("sync-order", ORDERS, false)?;
        let mut params = LinkParams {
            depth: words.one("depth")?.map_or(Ok(named.depth), |word| word.number(word.value))?,
            arrangement: words.choice("arrangement", ARRANGEMENTS, named.arrangement)?,
            lsb_first: words.choice("bit-order", ORDERS, named.lsb_first)?,
            header: words.header(is_reversed, &mut rows)?.unwrap_or(named.header),
            known: words.known(&mut known)?.unwrap_or(named_known),
            crc: words.crc()?,
            sync_place: words.sync_place(named.sync_place)?,
            forney: words.one("interleaver")?.map_or(Ok(named.forney), Word::branches)?,
            line_codes: words.line_codes(&mut line_codes)?.unwrap_or(named.line_codes),
            puncture: words.choice("puncture", PUNCTURES, named.puncture)?,
            modulation: words.choice("modulation", MODULATIONS, named.modulation)?,
            ..named
        };
        // CCSDS inverts no output of a punctured code.
        let is_uninverted = params.puncture.is_some() && named.inner == Some(Inner::Ccsds);
        let inner = if is_uninverted { Some(Inner::CcsdsUninverted) } else { named.inner };
        params.inner = words.choice("inner", INNERS, inner)?;
        if let Some(word) = words.one("sync")? {
            params.sync = (!word.is(NONE)).then(|| word.bits(word.value, is_reversed)).transpose()?;
        }
        if let Some(word) = words.one("randomiser")? {
            let bytes = without_0x(word.value);
            let is_own = is_hex(bytes) && bytes.len().is_multiple_of(2);
            (params.randomiser, params.own_randomiser) =
                if is_own { (None, bytes) } else { (word.choice(RANDOMISERS)?, "") };
        }
        params.message_len = words.message_len(&named, &code, &params)?;
        Self::new(&code.code, &params)
    }
}

impl<'a> Words<'a> {
    fn all(self, key: &'static str) -> impl Iterator<Item = Word<'a>> {
        self.0.split_whitespace().flat_map(Word::new).filter(move |word| word.key == key)
    }

    fn one(self, key: &'static str) -> Result<Option<Word<'a>>> {
        match self.all(key).nth(1) {
            Some(second) => Err(second.error("gives its key a second time")),
            None => Ok(self.all(key).next()),
        }
    }

    fn choice<T: Copy>(self, key: &'static str, values: Values<T>, otherwise: T) -> Result<T> {
        self.one(key)?.map_or(Ok(otherwise), |word| word.choice(values))
    }

    fn line_codes(self, codes: &mut [LineCode]) -> Result<Option<&[LineCode]>> {
        let count = self.all("line-code").count();
        validate_range("line_code_count", count, 0, codes.len())?;
        for (code, word) in codes.iter_mut().zip(self.all("line-code")) {
            match word.choice(LINE_CODES)? {
                Some(chosen) => *code = chosen,
                None if count == 1 => return Ok(Some(&[])),
                None => return Err(word.error("cannot stand beside another line code")),
            }
        }
        Ok((count > 0).then_some(&codes[..count]))
    }

    fn header<'b>(self, is_reversed: bool, rows: &'b mut [Row<'a>]) -> Result<Option<Header<'b>>> {
        let count = self.all("header").count();
        validate_range("the number of headers", count, 0, rows.len())?;
        for (row, word) in rows.iter_mut().zip(self.all("header")) {
            let (kind, rest) = word.value.split_once(':').unwrap_or((word.value, ""));
            if !kind.is_empty() && word.bits(kind, false).is_err() {
                let number = u8::try_from(if rest.is_empty() { 0 } else { word.number(rest)? });
                let number = number.map_err(|_| word.error("must have a number below 256"))?;
                let kinds = [
                    (NONE, Header::None),
                    ("golay", Header::Golay { flags: number }),
                    ("length-byte", Header::LengthByte { offset: number }),
                ];
                let header = Word { value: kind, ..word }.choice(&kinds)?;
                return if count == 1 {
                    Ok(Some(header))
                } else {
                    Err(word.error("cannot stand beside another header"))
                };
            }
            let (len, code) = rest.split_once(':').unwrap_or((rest, ""));
            let bits = if kind.is_empty() { NO_WORD } else { word.bits(kind, is_reversed)? };
            *row = Row { word: bits, message_len: word.number(len)?, code };
        }
        Ok((count > 0).then_some(Header::List(&rows[..count])))
    }

    fn known<'b>(self, rows: &'b mut [KnownBytes<'a>]) -> Result<Option<&'b [KnownBytes<'a>]>> {
        let count = self.all("known").count();
        validate_range("the number of known words", count, 0, rows.len())?;
        for (row, word) in rows.iter_mut().zip(self.all("known")) {
            if word.is(NONE) && count == 1 {
                return Ok(Some(&[]));
            }
            let (bytes, len) =
                word.value.split_once('@').map_or((word.value, None), |(bytes, len)| (bytes, Some(len)));
            let (offset, bytes) = bytes.split_once(':').unwrap_or_default();
            let (hex, mask) = bytes.split_once('/').map_or((bytes, None), |(hex, mask)| (hex, Some(mask)));
            let (hex, mask) = (without_0x(hex), mask.map(without_0x));
            if !is_hex(hex) || !hex.len().is_multiple_of(2) {
                return Err(
                    word.error("must be OFFSET:HEX[/MASK][@MESSAGE-LEN] with whole bytes, or none alone")
                );
            }
            if mask.is_some_and(|mask| !is_hex(mask) || mask.len() != hex.len()) {
                return Err(word.error("must have as many hex digits in its mask as in its bytes"));
            }
            let message_len = len.map(|len| word.number(len)).transpose()?;
            *row =
                KnownBytes { offset: word.number(offset)?, hex, mask: mask.unwrap_or_default(), message_len };
        }
        Ok((count > 0).then_some(&rows[..count]))
    }

    fn crc(self) -> Result<Option<Crc>> {
        let skip = self.one("crc-skip")?.map_or(Ok(0), |word| word.number(word.value))?;
        let is_little_endian = self.choice("crc-order", BYTE_ORDERS, false)?;
        match (self.one("crc")?, self.one("crc-skip")?.or(self.one("crc-order")?)) {
            (Some(word), _) => Ok(word.choice(CRCS)?.map(|kind| Crc { kind, skip, is_little_endian })),
            (None, Some(option)) => Err(option.error("needs a crc= word")),
            (None, None) => Ok(None),
        }
    }

    fn sync_place(self, named: SyncPlace) -> Result<SyncPlace> {
        let place = self.choice("sync-place", SYNC_PLACES, named)?;
        let Some(word) = self.one("interleaver")? else { return Ok(place) };
        if word.is(NONE) || word.branches()?.is_some() {
            return Ok(if matches!(place, SyncPlace::Distributed(_)) { SyncPlace::Outside } else { place });
        }
        let (rows, rest) = word
            .value
            .split_once(['x', 'X'])
            .ok_or(word.error("must be ROWSxCOLUMNS, forney:BRANCHES or none"))?;
        let (columns, first) = rest.split_once(':').unwrap_or((rest, rows));
        let [rows, columns, first] = [word.number(rows)?, word.number(columns)?, word.number(first)?];
        Ok(SyncPlace::Distributed(Interleaver { rows, columns, first }))
    }

    fn message_len(self, named: &LinkParams, code: &DescribedCode, params: &LinkParams) -> Result<usize> {
        let fills_words = params.arrangement == Arrangement::FullWordsFirst;
        match (self.one("message-len")?, code.n) {
            (Some(word), Some(_)) => Err(word.error("and the code's n= both give a length")),
            (Some(word), None) => {
                Some(word.number(word.value)?).filter(|&len| len > 0).ok_or(word.error("must be at least 1"))
            }
            (None, Some(_)) if fills_words => Err(Error::in_word(
                "full-words-first",
                "takes its length from message-len, not the code's n=",
            )),
            (None, Some(n)) => Ok(code.code.message_len(n)?.saturating_mul(params.depth)),
            (None, None) if fills_words => Ok(named.message_len),
            // At another depth, a named link's codewords keep their length.
            (None, None) => Ok(named.message_len.saturating_mul(params.depth) / named.depth),
        }
    }
}

impl<'a> Word<'a> {
    /// A word with no key is a link's name.
    fn new(whole: &'a str) -> Result<Self> {
        if whole.starts_with("--") {
            return Err(Error::in_word(whole, "is a flag of the tool: in a description, write key=value"));
        }
        let (key, value) = whole.split_once('=').unwrap_or(("link", whole));
        let key = if key.eq_ignore_ascii_case("randomizer") { "randomiser" } else { key };
        match KEYS.into_iter().find(|known| known.eq_ignore_ascii_case(key)) {
            Some(key) => Ok(Self { whole, key, value }),
            None => Err(Error::in_word(whole, "has no known key")
                .with_nearest(nearest_name(key, &mut KEYS.into_iter()))),
        }
    }

    fn is(self, value: &str) -> bool {
        self.value.eq_ignore_ascii_case(value)
    }

    fn error(self, problem: &'static str) -> Error {
        Error::in_word(self.whole, problem)
    }

    fn choice<T: Copy>(self, values: &[(&'static str, T)]) -> Result<T> {
        values.iter().find(|row| self.is(row.0)).map(|row| row.1).ok_or_else(|| {
            self.error("has no known value")
                .with_nearest(nearest_name(self.value, &mut values.iter().map(|row| row.0)))
        })
    }

    fn number(self, digits: &str) -> Result<usize> {
        digits
            .parse::<u32>()
            .map(|number| number as usize)
            .map_err(|_| self.error("needs a whole number below 2^32"))
    }

    /// Those of `forney:BRANCHES`.
    fn branches(self) -> Result<Option<usize>> {
        let forney = self.value.split_once(':').filter(|(kind, _)| kind.eq_ignore_ascii_case("forney"));
        forney.map(|(_, branches)| self.number(branches)).transpose()
    }

    /// Hex digits, and after a slash their number of bits if that is not four each.
    fn bits(self, text: &str, is_reversed: bool) -> Result<SyncWord> {
        let text = without_0x(text);
        let (digits, bits) = text.split_once('/').map_or((text, None), |(digits, bits)| (digits, Some(bits)));
        let bits = bits.map_or(Ok(4 * digits.len()), |bits| self.number(bits))? as u32;
        let word =
            u64::from_str_radix(digits, 16).ok().filter(|_| is_hex(digits) && (1..=64).contains(&bits));
        let word = word.ok_or(self.error("must have 2 to 16 hex digits, such as 1acffc1d"))?;
        if word.unbounded_shr(bits) != 0 {
            return Err(self.error("has a value that does not fit its number of bits"));
        }
        let word = SyncWord { word, bits };
        Ok(if is_reversed { SyncWord { word: word.packed(), bits } } else { word })
    }
}

fn is_hex(text: &str) -> bool {
    !text.is_empty() && text.bytes().all(|digit| digit.is_ascii_hexdigit())
}

fn without_0x(hex: &str) -> &str {
    hex.strip_prefix("0x").or(hex.strip_prefix("0X")).unwrap_or(hex)
}
