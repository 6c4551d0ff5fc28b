//! Codes and decoders as the command line names them: `name:key=value,key=value`.

use std::str::FromStr;

use anyhow::{Context, Error, Result, bail, ensure};
use asd::research::{Baseline, DescribedCode, Origin, counting_code, counting_named_code};
use asd::{Algorithm, Code, Decoder};
use clap::ValueEnum;

pub const CODE_HELP: &str = "\
A name from `asd codes`, or rs-N-K. NAME:n=121 shortens it.
Any other code: rs-N-K:poly=0x11d[,first-root=1][,root-step=1][,dual-basis=on]
[,reversed=on][,zeros-before-parity=on][,punctured=0]";

pub const DECODER_HELP: &str = "\
hard
auto[:effort=3]           the library's default
chase:eta=4[,m=1][,l=L]   algebraic Chase
kv:l=8                    Koetter-Vardy
gs:m=2[,l=L]              Guruswami-Sudan
gmd                       generalised minimum distance (sim only)
chase, kv and gs also take reencoding=off and, in sim, interpolation=koetter.
chase and kv take early-exit=on, which is faster and delivers the same words.";

const CCSDS_FIELD: u32 = 0x187;
/// Ends the name of a CCSDS code that is not in the dual basis.
const CONVENTIONAL: &str = "-conventional";

/// The word that selects `value` on the command line.
pub fn value_name(value: &impl ValueEnum) -> String {
    value.to_possible_value().map(|value| value.get_name().to_owned()).unwrap_or_default()
}

/// The options after a name, which are taken one by one.
struct Options<'a> {
    left: Vec<(&'a str, &'a str)>,
    known: Vec<&'static str>,
}

impl<'a> Options<'a> {
    fn split(spec: &'a str) -> Result<(&'a str, Self)> {
        let (name, options) = spec.split_once(':').unwrap_or((spec, ""));
        let mut left: Vec<(&str, &str)> = Vec::new();
        for option in options.split_terminator(',') {
            let (key, value) =
                option.split_once('=').with_context(|| format!("option {option:?} must be key=value"))?;
            ensure!(left.iter().all(|earlier| earlier.0 != key.trim()), "option {key:?} is given twice");
            left.push((key.trim(), value.trim()));
        }
        Ok((name, Self { left, known: Vec::new() }))
    }

    fn take(&mut self, key: &'static str) -> Option<&'a str> {
        self.known.push(key);
        let index = self.left.iter().position(|option| option.0 == key)?;
        Some(self.left.remove(index).1)
    }

    fn number(&mut self, key: &'static str) -> Result<Option<u32>> {
        let Some(value) = self.take(key) else { return Ok(None) };
        let (digits, radix) = value.strip_prefix("0x").map_or((value, 10), |digits| (digits, 16));
        let number = u32::from_str_radix(digits, radix).ok();
        number.with_context(|| format!("{key} is {value:?}, but must be a whole number below 2^32")).map(Some)
    }

    fn required(&mut self, key: &'static str) -> Result<u32> {
        self.number(key)?.with_context(|| format!("it needs the option {key}=NUMBER after a colon"))
    }

    /// Whether the option is the second of its two `words`.
    fn choice(&mut self, key: &'static str, words: [&str; 2]) -> Result<Option<bool>> {
        let Some(value) = self.take(key) else { return Ok(None) };
        ensure!(words.contains(&value), "{key} is {value:?}, but must be {} or {}", words[0], words[1]);
        Ok(Some(value == words[1]))
    }

    fn switch(&mut self, key: &'static str) -> Result<Option<bool>> {
        self.choice(key, ["off", "on"])
    }

    fn finish(self) -> Result<()> {
        let Some((key, _)) = self.left.first() else { return Ok(()) };
        ensure!(!self.known.is_empty(), "it takes no options, but was given {key:?}");
        bail!("option {key:?} does not apply here; those that do are {}", self.known.join(", "))
    }
}

/// A code at one length.
#[derive(Clone)]
pub struct CodeSpec {
    pub label: String,
    pub code: Code,
    pub n: usize,
    pub k: usize,
    origin: Origin,
}

impl CodeSpec {
    pub fn bits(&self) -> usize {
        self.code.symbol_bits() as usize
    }

    /// The same CCSDS code in its other basis.
    pub fn other_basis(&self) -> Option<Self> {
        let label = match self.origin {
            Origin::Params(params) if params.field_poly == CCSDS_FIELD => {
                let (name, options) = self.label.split_once(':')?;
                let kept = options.split_terminator(',').filter(|option| !option.contains("dual-basis"));
                let added = (!params.layout.dual_basis).then_some("dual-basis=on");
                format!("{name}:{}", kept.chain(added).collect::<Vec<_>>().join(","))
            }
            Origin::Named(name) if name.ends_with(CONVENTIONAL) => self.label.replace(CONVENTIONAL, ""),
            Origin::Named(name) => self.label.replacen(name, &format!("{name}{CONVENTIONAL}"), 1),
            _ => return None,
        };
        label.parse().ok()
    }

    /// The same code, with decoders that count their multiplications.
    pub fn counting(&self) -> Result<Code> {
        Ok(match self.origin {
            Origin::Params(params) => counting_code(&params),
            named => counting_named_code(&named.to_string()),
        }?)
    }
}

impl FromStr for CodeSpec {
    type Err = Error;

    fn from_str(spec: &str) -> Result<Self> {
        let described = DescribedCode::parse(spec)?;
        let n = described.n.unwrap_or(described.code.n());
        let k = described.code.message_len(n)?;
        Ok(Self { n, k, origin: described.origin(), code: described.code, label: spec.to_ascii_lowercase() })
    }
}

/// A decoder, under the name that the user gave it.
#[derive(Clone)]
pub struct DecoderSpec {
    pub label: String,
    pub method: Method,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Method {
    Library(Settings),
    Baseline(Baseline),
}

#[derive(Clone, Copy, PartialEq)]
pub struct Settings {
    pub algorithm: Algorithm,
    effort: Option<u32>,
    reencoding: bool,
    early_exit: Option<bool>,
}

impl DecoderSpec {
    pub fn hard() -> Self {
        Self { label: "hard".to_owned(), method: Method::Library(Settings::HARD) }
    }

    pub fn settings(&self) -> Result<Settings> {
        let Method::Library(settings) = self.method else {
            bail!("--decoder {} is a baseline, which only asd sim runs, on single codewords", self.label);
        };
        Ok(settings)
    }
}

impl Settings {
    const HARD: Self = Self { algorithm: Algorithm::Hard, effort: None, reencoding: true, early_exit: None };

    /// `early_exit` holds for Chase and KV unless the user chose.
    pub fn build(self, code: &Code, early_exit: bool) -> asd::Result<Decoder> {
        let mut decoder = Decoder::new(code)?;
        decoder.set_algorithm(self.algorithm)?;
        decoder.set_reencoding(self.reencoding)?;
        if let Some(effort) = self.effort {
            decoder.set_effort(effort)?;
        }
        if matches!(self.algorithm, Algorithm::Chase { .. } | Algorithm::Kv { .. }) {
            decoder.set_early_exit(self.early_exit.unwrap_or(early_exit));
        }
        Ok(decoder)
    }
}

impl FromStr for DecoderSpec {
    type Err = Error;

    fn from_str(spec: &str) -> Result<Self> {
        let label = spec.to_ascii_lowercase();
        let (name, mut options) = Options::split(&label)?;
        let method = match name {
            "hard" => Method::Library(Settings::HARD),
            "auto" => Method::Library(Settings {
                algorithm: Algorithm::Auto,
                effort: options.number("effort")?,
                ..Settings::HARD
            }),
            "gmd" => Method::Baseline(Baseline::Gmd),
            "kv" => interpolating(Algorithm::Kv { list_size: options.required("l")? }, &mut options)?,
            "gs" => {
                let multiplicity = options.required("m")?;
                let list_size = options.number("l")?.unwrap_or(0);
                interpolating(Algorithm::Gs { multiplicity, list_size }, &mut options)?
            }
            "chase" => {
                let eta = options.required("eta")?;
                let multiplicity = options.number("m")?.unwrap_or(1);
                let list_size = options.number("l")?.unwrap_or(0);
                interpolating(Algorithm::Chase { eta, multiplicity, list_size }, &mut options)?
            }
            _ => bail!("no decoder is called {name:?}; there are hard, auto, chase, kv, gs and gmd"),
        };
        options.finish()?;
        Ok(Self { label, method })
    }
}

fn interpolating(algorithm: Algorithm, options: &mut Options) -> Result<Method> {
    let reencoding = options.switch("reencoding")?.unwrap_or(true);
    if options.choice("interpolation", ["mm", "koetter"])? == Some(true) {
        return Ok(Method::Baseline(Baseline::Koetter { algorithm, reencoding }));
    }
    let early_exit =
        if matches!(algorithm, Algorithm::Gs { .. }) { None } else { options.switch("early-exit")? };
    Ok(Method::Library(Settings { algorithm, effort: None, reencoding, early_exit }))
}
