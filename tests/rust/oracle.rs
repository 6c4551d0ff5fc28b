//! Slow, plain versions of what the library does fast.

use asd::{Code, CodeParams};

/// Multiplication by shifting and adding.
#[derive(Clone, Copy)]
pub struct Gf {
    pub bits: u32,
    pub poly: u32,
}

impl Gf {
    pub fn mul(self, a: u16, b: u16) -> u16 {
        let mut product = 0u32;
        for bit in (0..self.bits).rev() {
            product <<= 1;
            if product >> self.bits == 1 {
                product ^= self.poly;
            }
            if b >> bit & 1 == 1 {
                product ^= u32::from(a);
            }
        }
        product as u16
    }

    pub fn pow(self, base: u16, exponent: usize) -> u16 {
        (0..usize::BITS - exponent.leading_zeros()).rev().fold(1, |power, bit| {
            self.mul(self.mul(power, power), if exponent >> bit & 1 == 1 { base } else { 1 })
        })
    }

    /// Highest degree first.
    pub fn evaluate<'a>(self, coefficients: impl Iterator<Item = &'a u16>, x: u16) -> u16 {
        coefficients.fold(0, |sum, &coefficient| self.mul(sum, x) ^ coefficient)
    }
}

fn change_basis(symbol: u16, images: [u16; 8]) -> u16 {
    (0..8).filter(|bit| symbol >> bit & 1 == 1).fold(0, |sum, bit| sum ^ images[bit])
}

/// Long division by the generator, with the layout applied step by step.
pub fn encode(params: &CodeParams, message: &[u16]) -> Vec<u16> {
    let (gf, layout) = (Gf { bits: params.symbol_bits, poly: params.field_poly }, params.layout);
    let parity = params.n - params.k;
    let mut generator = vec![1u16];
    for index in 0..parity {
        let root = gf.pow(2, params.root_step as usize * (params.first_root as usize + index));
        generator.push(0);
        for degree in (1..generator.len()).rev() {
            generator[degree] ^= gf.mul(generator[degree - 1], root);
        }
    }
    let mut word = message.to_vec();
    if layout.reversed {
        word.reverse();
    }
    if layout.dual_basis {
        word.iter_mut().for_each(|s| *s = change_basis(*s, [0xcc, 0xac, 0x79, 0xf0, 0xfd, 0x2e, 0x42, 0xc5]));
    }
    let mut rest = word.clone();
    rest.resize(if layout.zeros_before_parity { (1 << gf.bits) - 1 } else { message.len() + parity }, 0);
    for start in 0..rest.len() - parity {
        let factor = rest[start];
        for (offset, &coefficient) in generator.iter().enumerate() {
            rest[start + offset] ^= gf.mul(coefficient, factor);
        }
    }
    word.extend(&rest[rest.len() - parity..rest.len() - layout.punctured]);
    if layout.dual_basis {
        word.iter_mut().for_each(|s| *s = change_basis(*s, [0x7b, 0xaf, 0x99, 0xfa, 0x86, 0xec, 0xef, 0x8d]));
    }
    if layout.reversed {
        word.reverse();
    }
    word
}

/// Every codeword of length `n`.
pub fn codebook(code: &Code, n: usize) -> Vec<Vec<u16>> {
    let (k, bits) = (code.message_len(n).unwrap(), code.symbol_bits() as usize);
    let encode = |index: usize| {
        let message: Vec<u16> = (0..k).map(|digit| (index >> (digit * bits)) as u16 % (1 << bits)).collect();
        let mut word = vec![0; n];
        code.encode(&message, &mut word).unwrap();
        word
    };
    (0..1 << (k * bits)).map(encode).collect()
}

pub fn distance(a: &[u16], b: &[u16]) -> usize {
    a.iter().zip(b).filter(|(a, b)| a != b).count()
}

pub fn hard_decisions(llr: &[f32], bits: u32) -> Vec<u16> {
    let symbol =
        |values: &[f32]| values.iter().fold(0, |symbol, &value| symbol << 1 | u16::from(value < 0.0));
    llr.chunks(bits as usize).map(symbol).collect()
}

/// ln P(hard decisions) − ln P(word).
pub fn cost(llr: &[f32], bits: u32, word: &[u16]) -> f64 {
    let bit = |index: usize| word[index / bits as usize] >> (bits as usize - 1 - index % bits as usize) & 1;
    llr.iter()
        .enumerate()
        .filter(|&(index, &value)| (value < 0.0) != (bit(index) == 1))
        .map(|(_, value)| f64::from(value.abs()))
        .sum()
}

/// The paper's Π.
pub fn probabilities(llr: &[f32], bits: u32) -> Vec<f32> {
    let column = |values: &[f32]| -> Vec<f32> {
        let mass: f64 = values.iter().map(|value| 1.0 + f64::from(-value.abs()).exp()).product();
        (0..1 << bits).map(|symbol| ((-cost(values, bits, &[symbol])).exp() / mass) as f32).collect()
    };
    llr.chunks(bits as usize).flat_map(column).collect()
}

/// The 2^η test vectors, flipping only at `allowed` positions.
pub fn test_vectors(llr: &[f32], bits: u32, eta: usize, allowed: impl Fn(usize) -> bool) -> Vec<Vec<u16>> {
    let weakest_bit = |(position, values): (usize, &[f32])| {
        let (offset, value) =
            values.iter().enumerate().min_by(|a, b| a.1.abs().total_cmp(&b.1.abs())).unwrap();
        (value.abs(), position, 1u16 << (bits as usize - 1 - offset))
    };
    let mut flips: Vec<_> =
        llr.chunks(bits as usize).enumerate().map(weakest_bit).filter(|flip| allowed(flip.1)).collect();
    flips.sort_by(|a, b| a.0.total_cmp(&b.0));
    let mut vectors = vec![hard_decisions(llr, bits)];
    for &(_, position, flip) in flips.iter().take(eta) {
        for mut vector in vectors.clone() {
            vector[position] ^= flip;
            vectors.push(vector);
        }
    }
    vectors
}

/// Algorithm A, one increment at a time, until a column sums to `list_size`.
pub fn multiplicities(p: &[f32], q: usize, list_size: u8) -> Vec<u8> {
    let mut matrix = vec![0u8; p.len()];
    while matrix.chunks(q).all(|column| column.iter().sum::<u8>() < list_size) {
        let quotient = |index: usize| f64::from(p[index]) / f64::from(matrix[index] + 1);
        let best = (0..p.len()).rev().max_by(|&a, &b| quotient(a).total_cmp(&quotient(b))).unwrap();
        matrix[best] += 1;
    }
    matrix
}

/// The least weighted degree with more monomials, of y-degree up to `list_size`, than constraints.
pub fn degree_bound(constraints: usize, k: usize, list_size: usize) -> usize {
    let monomials = |degree: usize| {
        (0..=list_size).map(|power| (degree + 1).saturating_sub(power * (k - 1))).sum::<usize>()
    };
    (0..).find(|&degree| monomials(degree) > constraints).unwrap()
}
