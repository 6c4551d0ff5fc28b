//! Every kernel on every instruction set, against multiplication by shifting and adding.

use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

use super::*;
use crate::code::USUAL_POLYNOMIALS;

fn slow_mul(bits: u32, a: u16, b: u16) -> u16 {
    let product = (0..bits).filter(|bit| b >> bit & 1 == 1).fold(0u32, |sum, bit| sum ^ u32::from(a) << bit);
    let poly = USUAL_POLYNOMIALS[bits as usize - 2];
    (0..bits)
        .rev()
        .fold(product, |rest, bit| if rest >> (bits + bit) == 1 { rest ^ poly << bit } else { rest })
        as u16
}

fn compare_kernel<K: Kernel>(kernel: K, rng: &mut Xoshiro256PlusPlus) {
    let (field, len, shift, rows) =
        (kernel.field(), rng.random_range(1..300), rng.random_range(0..70), rng.random_range(1..6));
    let mut random =
        |count: usize| -> Vec<u16> { (0..count).map(|_| rng.random_range(0..field.size()) as u16).collect() };
    let (a, b, factors) = (random(512), random(2048), random(rows));
    let (factor, mul) = (factors[0], |a, b| slow_mul(field.bits(), a, b));
    let store =
        |values: &[u16]| -> Vec<K::Symbol> { values.iter().map(|&value| K::Symbol::narrow(value)).collect() };
    let padded = |values: &[u16]| store(&[&[0; BLOCK], values, &[0; 2 * BLOCK]].concat());
    let run = |mut symbols: Vec<K::Symbol>, operation: &dyn Fn(&mut [K::Symbol])| {
        operation(&mut symbols);
        symbols
    };
    let plus = |term: &dyn Fn(usize) -> u16| -> Vec<u16> { (0..a.len()).map(|i| a[i] ^ term(i)).collect() };

    assert_eq!(kernel.mul(a[0], factor), mul(a[0], factor));
    assert!(factor == 0 || mul(kernel.div(a[0], factor), factor) == a[0]);

    let sum = plus(&|i| if (shift..shift + len).contains(&i) { mul(b[i - shift], factor) } else { 0 });
    assert_eq!(
        run(padded(&a), &|out| kernel.add_shifted(out, &padded(&b[..len]), len, shift, factor)),
        padded(&sum)
    );

    let (near, scale) = (shift % BLOCK, b[2000]);
    let sum: Vec<u16> = (0..len + near)
        .map(|i| mul(a[i], scale) ^ i.checked_sub(near).map_or(0, |i| mul(b[i], factor)))
        .collect();
    assert_eq!(
        run(padded(&a[..len + near]), &|out| kernel.scale_and_add(
            out,
            scale,
            &padded(&b[..len]),
            len,
            near,
            factor
        )),
        padded(&sum)
    );

    let short = [&[0], &a[..len], &[0]].concat();
    let product: Vec<u16> = short.windows(2).map(|pair| pair[0] ^ mul(pair[1], factor)).collect();
    assert_eq!(run(padded(&short[1..]), &|poly| kernel.mul_linear(poly, len, factor)), padded(&product));

    let sum = plus(&|i| {
        (0..rows).filter(|_| i < len).fold(0, |sum, row| sum ^ mul(factors[row], b[row * shift + i]))
    });
    assert_eq!(
        run(store(&a), &|out| kernel.combine(out, len, &store(&b), shift, &store(&factors))),
        store(&sum)
    );

    let mut matrix = Matrix::new(field, rows + 2, len, &mut Budget::new("", 0)).unwrap();
    (0..rows * len)
        .for_each(|index| matrix.set(1 + index / len, index % len, b[index / len * shift + index % len]));
    assert_eq!(run(store(&a), &|out| kernel.apply(out, &matrix, 0..len, 1, &factors)), store(&sum));

    let sum = plus(&|i| mul(b[i], factor));
    assert_eq!(
        run(store(&b[..512]), &|out| kernel.add_scaled(out, &store(&a), &store(&b[..512]), factor)),
        store(&sum)
    );
    let sparse: Vec<u16> = (0..512).map(|i| if b[i + 512] % 4 == 0 { 0 } else { a[i] }).collect();
    let masked: Vec<u16> = (0..512).map(|i| sparse[i] ^ mul(b[i], factor)).collect();
    let zeros = sparse.iter().filter(|&&value| value == 0).count();
    assert_eq!(kernel.count_zeros_of_sum(&store(&masked), &store(&b[..512]), factor), zeros);
    let mask = (0..BLOCK).filter(|&i| sparse[i] == 0).fold(0, |mask, i| mask | 1 << i);
    assert_eq!(
        kernel.equal_mask(
            store(&plus(&|i| sparse[i])).first_chunk().unwrap(),
            store(&a).first_chunk().unwrap()
        ),
        mask
    );
}

#[test]
fn every_kernel_equals_plain_arithmetic() {
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(1);
    for instruction_set in InstructionSet::available() {
        println!("{:?}", instruction_set.name());
        for (bits, poly) in (2..).zip(USUAL_POLYNOMIALS) {
            let field = Field::new(bits, poly, instruction_set, &mut Budget::new("", 0)).unwrap();
            (0..40).for_each(|_| with_kernel!(&field, |kernel| compare_kernel(kernel, &mut rng)));
        }
    }
}

/// `scripts/cross-test` says which instruction set each emulated processor must select.
#[test]
fn the_best_instruction_set_is_selected() {
    #[cfg(target_arch = "x86_64")]
    let detected = if is_x86_feature_detected!("gfni") && is_x86_feature_detected!("avx512vbmi2") {
        "avx512"
    } else if is_x86_feature_detected!("avx2") {
        "avx2"
    } else if is_x86_feature_detected!("sse4.2") {
        "sse4.2"
    } else {
        "scalar"
    };
    #[cfg(not(target_arch = "x86_64"))]
    let detected = if cfg!(target_arch = "aarch64") { "neon" } else { "scalar" };
    let expected = std::env::var("ASD_EXPECTED_INSTRUCTION_SET")
        .or(std::env::var("ASD_INSTRUCTION_SET"))
        .unwrap_or(detected.into());
    assert_eq!(InstructionSet::best().name().to_str().unwrap(), expected);
}

/// A tall matrix, and the product of its rows from `first_row` on with random factors.
struct TallProduct {
    matrix: Matrix,
    first_row: usize,
    factors: Vec<u16>,
    expected: Vec<u8>,
}

fn tall_product(field: &Field, rng: &mut Xoshiro256PlusPlus) -> TallProduct {
    let (rows, columns) = (rng.random_range(64..256), rng.random_range(1..70));
    let len = rng.random_range(64..=rows);
    let first_row = rng.random_range(0..=rows - len);
    let factors: Vec<u16> = (0..len).map(|_| rng.random_range(0..field.size()) as u16).collect();
    let (mut matrix, mut expected) =
        (Matrix::new(field, rows, columns, &mut Budget::new("", 0)).unwrap(), vec![0; 96]);
    for (row, column) in (0..rows * columns).map(|index| (index / columns, index % columns)) {
        let entry = rng.random_range(0..field.size()) as u16;
        matrix.set(row, column, entry);
        let factor = row.checked_sub(first_row).and_then(|index| factors.get(index));
        expected[column] ^= slow_mul(field.bits(), entry, *factor.unwrap_or(&0)) as u8;
    }
    expected.truncate(columns);
    TallProduct { matrix, first_row, factors, expected }
}

#[test]
fn tall_matrices_of_bytes_equal_plain_arithmetic() {
    fn apply<K: Kernel, W: Symbol>(kernel: K, product: &TallProduct, factors: &[W]) -> Vec<u8> {
        let mut out = [K::Symbol::narrow(0); 96];
        kernel.apply(&mut out, &product.matrix, 0..product.expected.len(), product.first_row, factors);
        out[..product.expected.len()].iter().map(|symbol| symbol.widen() as u8).collect()
    }
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(2);
    for instruction_set in InstructionSet::available() {
        for (bits, poly) in (2..=8).zip(USUAL_POLYNOMIALS).cycle().take(70) {
            let field = &Field::new(bits, poly, instruction_set, &mut Budget::new("", 0)).unwrap();
            let product = tall_product(field, &mut rng);
            let bytes: Vec<u8> = product.factors.iter().map(|&factor| factor as u8).collect();
            with_inlined_kernel!(u8, field, |kernel| {
                assert_eq!(apply(kernel, &product, &bytes), product.expected);
                assert_eq!(apply(kernel, &product, &product.factors), product.expected);
            });
        }
    }
}

/// GF2P8AFFINEQB on one byte, as Intel's manual defines it.
fn model_affine(byte: u8, matrix: u64) -> u8 {
    (0..8).fold(0, |out, bit| out | ((matrix.to_le_bytes()[7 - bit] & byte).count_ones() as u8 & 1) << bit)
}

/// This runs on every processor, whether or not it has the instruction.
#[test]
fn the_affine_tables_give_products_under_a_model_of_the_instruction() {
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(3);
    let transpose = |bytes: [u8; 8]| {
        u64::from_le_bytes(
            affine::TRANSPOSER.to_le_bytes().map(|byte| model_affine(byte, u64::from_le_bytes(bytes))),
        )
    };
    for (bits, poly) in (2..=8).zip(USUAL_POLYNOMIALS) {
        let field = Field::new(bits, poly, InstructionSet::Scalar, &mut Budget::new("", 0)).unwrap();
        for (a, b) in
            (0..1_u32 << (2 * bits)).map(|pair| ((pair >> bits) as u16, (pair % (1 << bits)) as u16))
        {
            assert_eq!(model_affine(a as u8, field.bytes.matrix(b)), slow_mul(bits, a, b) as u8);
        }
        let TallProduct { matrix, first_row, factors, expected } = tall_product(&field, &mut rng);
        let symbols: Vec<u8> = [vec![0; first_row], factors, vec![0; 7]]
            .concat()
            .into_iter()
            .map(|symbol| symbol as u8)
            .collect();
        for (column, &expected) in expected.iter().enumerate() {
            let mut sum = 0;
            for (square, &symbols) in matrix.squares(column).iter().zip(symbols.as_chunks().0) {
                for (&plane, power) in square[8 * (column % 8)..].iter().zip(field.bytes.powers) {
                    sum ^= model_affine(model_affine(plane, transpose(symbols)), power);
                }
            }
            assert_eq!(sum, expected);
        }
        let images: u64 = rng.random();
        assert_eq!(transpose(images.to_be_bytes()), affine::matrix_of(images));
    }
}

#[test]
fn each_field_of_8_bits_maps_to_that_of_gfni_and_back() {
    // GF2P8MULB, as Intel's manual defines it.
    let model_multiply = |a: u8, b: u8| {
        let wide = (0..8).filter(|bit| b >> bit & 1 == 1).fold(0, |sum, bit| sum ^ u16::from(a) << bit);
        (8..15)
            .rev()
            .fold(wide, |rest, bit| if rest >> bit & 1 == 1 { rest ^ 0x11b << (bit - 8) } else { rest })
            as u8
    };
    let new = |bits, poly| Field::new(bits, poly, InstructionSet::Scalar, &mut Budget::new("", 0)).ok();
    let fields: Vec<Field> = (0x100..0x200).filter_map(|poly| new(8, poly)).collect();
    assert!(fields.len() == 16 && new(4, 0x13).unwrap().bytes.isomorphism.is_none());
    for field in fields {
        let [there, back] = field.bytes.isomorphism.unwrap();
        for [a, b] in (0..=u16::MAX).map(u16::to_le_bytes) {
            let product = model_multiply(model_affine(a, there), model_affine(b, there));
            assert_eq!(u16::from(model_affine(product, back)), field.mul(a.into(), b.into()));
        }
    }
}
