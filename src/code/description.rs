//! A code as text: `NAME[:n=LENGTH]`, or `rs-N-K:poly=0x11d,key=value` for one of your own.

use std::fmt::{Display, Formatter};

use super::standards::{nearest_name, plain_params};
use super::{Code, CodeParams};
use crate::error::{Error, Result};

const KEYS: [&str; 8] =
    ["n", "poly", "first-root", "root-step", "dual-basis", "reversed", "zeros-before-parity", "punctured"];

/// How a code was made.
#[derive(Clone, Copy, PartialEq)]
pub enum Origin {
    /// From a standard's name.
    Named(&'static str),
    /// From its parameters, or from `rs-N-K`.
    Params(CodeParams),
    /// From its locators, which no text describes.
    Evaluation,
}

/// A code, and the length that its text gave.
#[derive(Clone)]
pub struct DescribedCode {
    /// At its full length.
    pub code: Code,
    /// Symbols in a codeword.
    pub n: Option<usize>,
}

impl DescribedCode {
    /// Letter case is ignored.
    pub fn parse(text: &str) -> Result<Self> {
        let (name, options) = text.split_once(':').unwrap_or((text, ""));
        let mut values: [Option<u32>; KEYS.len()] = [None; KEYS.len()];
        for option in options.split_terminator(',') {
            let error = |problem| Error::in_word(option, problem);
            let (key, value) = option.split_once('=').ok_or(error("must be key=value"))?;
            let index =
                KEYS.iter().position(|known| known.eq_ignore_ascii_case(key.trim())).ok_or_else(|| {
                    error("is no option of a code").with_nearest(nearest_name(key, &mut KEYS.into_iter()))
                })?;
            let number = if (4..7).contains(&index) {
                let switch = ["off", "on"].iter().position(|word| word.eq_ignore_ascii_case(value.trim()));
                switch.map(|switch| switch as u32).ok_or(error("must be off or on"))?
            } else {
                number(value.trim()).ok_or(error("must be a whole number below 2^32"))?
            };
            if values[index].replace(number).is_some() {
                return Err(error("gives its key a second time"));
            }
        }
        let [n, poly, first_root, root_step, dual_basis, reversed, zeros_before_parity, punctured] = values;
        let mut code = Code::named(name)?;
        if let (Origin::Params(plain), Some(poly)) = (code.origin(), poly) {
            let (first_root, root_step) = (first_root.unwrap_or(1), root_step.unwrap_or(1));
            let mut params =
                CodeParams::new(poly.max(1).ilog2(), poly, first_root, root_step, plain.n, plain.k);
            params.layout.dual_basis = dual_basis == Some(1);
            params.layout.reversed = reversed == Some(1);
            params.layout.zeros_before_parity = zeros_before_parity == Some(1);
            params.layout.punctured = punctured.unwrap_or(0) as usize;
            code = Code::new(&params)?;
        } else if values[1..].iter().any(Option::is_some) {
            return Err(Error::in_word(text, "takes only n=; a code of your own starts with rs-N-K:poly="));
        }
        let n = n.map(|n| n as usize);
        n.map(|n| code.message_len(n)).transpose()?;
        Ok(Self { code, n })
    }

    /// How its code was made.
    #[cfg(feature = "research")]
    pub fn origin(&self) -> Origin {
        self.code.origin()
    }
}

fn number(text: &str) -> Option<u32> {
    let hex = text.strip_prefix("0x").or(text.strip_prefix("0X"));
    u32::from_str_radix(hex.unwrap_or(text), if hex.is_some() { 16 } else { 10 }).ok()
}

impl Display for Origin {
    fn fmt(&self, f: &mut Formatter<'_>) -> std::fmt::Result {
        let params = match self {
            Self::Named(name) => return f.write_str(name),
            Self::Evaluation => return f.write_str("evaluation"),
            Self::Params(params) => params,
        };
        let CodeParams { field_poly, first_root, root_step, n, k, layout, .. } = *params;
        write!(f, "rs-{n}-{k}")?;
        if *params == plain_params(n, k) {
            return Ok(());
        }
        write!(f, ":poly={field_poly:#x},first-root={first_root},root-step={root_step}")?;
        let switches = KEYS[4..].iter().zip([layout.dual_basis, layout.reversed, layout.zeros_before_parity]);
        switches.filter(|switch| switch.1).try_for_each(|(key, _)| write!(f, ",{key}=on"))?;
        if layout.punctured > 0 { write!(f, ",punctured={}", layout.punctured) } else { Ok(()) }
    }
}
