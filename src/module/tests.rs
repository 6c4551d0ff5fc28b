//! The interpolation step against the definitions in the paper.

use rand::rngs::Xoshiro256PlusPlus;
use rand::seq::SliceRandom;
use rand::{RngExt, SeedableRng};

use super::basis::{Basis, pitch};
use super::*;
use crate::code::USUAL_POLYNOMIALS;
use crate::field::{Dispatch, Field};
use crate::soft::ScoreMatrix;

/// Columns by power of y, each lowest degree first.
type Plain = Vec<Vec<u16>>;

fn plain(q: &Bivariate) -> Plain {
    q.columns()
        .iter()
        .map(|column| column.coefficients::<u8>().iter().map(|&c| u16::from(c)).collect())
        .collect()
}

/// The weighted degree and the power of y of the leading monomial.
fn leading(q: &Plain, y_weight: isize) -> (isize, usize) {
    let terms = q.iter().enumerate().filter(|(_, column)| !column.is_empty());
    terms.map(|(power, column)| (column.len() as isize - 1 + power as isize * y_weight, power)).max().unwrap()
}

/// A binomial coefficient is odd when the bits of the lower number are among those of the upper.
fn hasse_derivative(field: &Field, q: &Plain, (a, b): (usize, usize), (x, y): (u16, u16)) -> u16 {
    let terms =
        q.iter().enumerate().flat_map(|(j, column)| column.iter().enumerate().map(move |(i, &c)| (i, j, c)));
    let odd = terms.filter(|&(i, j, _)| i & a == a && j & b == b);
    odd.fold(0, |sum, (i, j, c)| sum ^ field.mul(c, field.mul(field.pow(x, i - a), field.pow(y, j - b))))
}

/// Any multiplicities: full, partial and empty columns, with one point or several.
fn random_matrix(rng: &mut Xoshiro256PlusPlus, n: usize, q: usize, list_size: usize) -> Vec<u8> {
    let (mut matrix, fullness) = (vec![0; n * q], rng.random_range(0.3..1.0));
    for column in matrix.chunks_mut(q) {
        let mut symbol = rng.random_range(0..q);
        for _ in 0..list_size {
            if rng.random_bool(0.15) {
                symbol = rng.random_range(0..q);
            }
            column[symbol] += u8::from(rng.random_bool(fullness));
        }
    }
    matrix
}

#[test]
fn q_is_the_least_polynomial_with_the_required_multiplicities() {
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(2);
    for _ in 0..300 {
        let bits = rng.random_range(2..=5);
        let (q, list_size) = (1usize << bits, rng.random_range(1..7));
        let mut locators: Vec<u16> = (1..q as u16).collect();
        locators.shuffle(&mut rng);
        locators.truncate(rng.random_range(2..q));
        let (n, k) = (locators.len(), rng.random_range(1..locators.len()));
        let code = Code::evaluation(bits, USUAL_POLYNOMIALS[bits as usize - 2], &locators, k).unwrap();
        let (field, budget) = (code.field(), &mut Budget::new("", 0));
        let (kernel, shortened) = (Dispatch::<u8>::new(field), Shortened::new(&code, budget).unwrap());
        let mut received = Received::new(&code, budget).unwrap();
        received.decisions.extend((0..n).map(|_| rng.random_range(0..q as u16)));
        shortened.syndromes(kernel, &received.decisions, received.syndromes.view_mut());
        let matrix = random_matrix(&mut rng, n, q, list_size);
        let mut lists =
            ListDecoder::new(&code, Capacity::for_frames(&code, |_, _| list_size), budget).unwrap();
        lists.multiplicities.set_matrix(&ScoreMatrix { entries: &matrix, q, list_size }, &received.decisions);

        let mut plain_list = Vec::new();
        lists.decode(kernel, &shortened, &received, list_size, false, &mut |word| {
            plain_list.push(word.to_vec())
        });
        let least = leading(&plain(&lists.q), k as isize - 1);
        let mut rows = Vec::new();
        for row in 0..lists.generators.basis.rows() {
            lists.generators.read_row::<u8>(row, k as isize - 1, &mut lists.q);
            let polynomial = plain(&lists.q);
            for (index, &multiplicity) in matrix.iter().enumerate() {
                let orders =
                    (0..usize::from(multiplicity)).flat_map(|total| (0..=total).map(move |a| (a, total - a)));
                for order in orders {
                    assert_eq!(
                        hasse_derivative(
                            field,
                            &polynomial,
                            order,
                            (locators[index / q], (index % q) as u16)
                        ),
                        0
                    );
                }
            }
            rows.push(leading(&polynomial, k as isize - 1));
        }
        assert_eq!(rows.iter().min(), Some(&least));

        // Weak Popov form, and a determinant no larger than the constraints force: a Gröbner basis.
        rows.sort_by_key(|row| row.1);
        assert!(rows.iter().map(|row| row.1).eq(0..rows.len()));
        let constraints = |powers: usize| -> usize {
            matrix.iter().map(|&m| (0..powers).map(|b| usize::from(m).saturating_sub(b)).sum::<usize>()).sum()
        };
        let determinant: usize = rows.iter().map(|&(degree, power)| degree as usize - power * (k - 1)).sum();
        let column_rank = |column: &[u8]| -> usize {
            let mut levels: Vec<usize> = column.iter().flat_map(|&m| 1..=usize::from(m)).collect();
            levels.sort_by(|a, b| b.cmp(a));
            levels.iter().take(rows.len()).sum()
        };
        assert_eq!(determinant, matrix.chunks(q).map(column_rank).sum::<usize>());
        let monomials_below = |degree: usize| {
            (0..=list_size).map(|power| degree.saturating_sub(power * (k - 1))).sum::<usize>()
        };
        assert!(monomials_below(least.0 as usize) <= constraints(list_size + 1));

        let mut reencoded_list = Vec::new();
        lists.decode(kernel, &shortened, &received, list_size, true, &mut |word| {
            reencoded_list.push(word.to_vec())
        });
        let chosen = (0..n).filter(|&j| lists.reencoding.is_chosen(j));
        let stripped: isize = chosen.map(|j| isize::from(*matrix[j * q..][..q].iter().max().unwrap())).sum();
        let (degree, power) = leading(&plain(&lists.q), -1);
        assert_eq!((degree + stripped, power), least);
        plain_list.sort();
        reencoded_list.sort();
        assert_eq!(plain_list, reencoded_list);
    }
}

/// Lemma 7, on triangular bases like the generators, whose determinant is their diagonal.
#[test]
fn reduction_reaches_weak_popov_form_within_the_bound() {
    let (mut rng, code) = (Xoshiro256PlusPlus::seed_from_u64(3), Code::named("rs-15-7").unwrap());
    let mut basis = Basis::new(code.field(), 9 * pitch(900), &mut Budget::new("", 0)).unwrap();
    for _ in 0..300 {
        let (width, mut determinant) = (rng.random_range(2..=9), 0);
        basis.clear::<u8>(900);
        for row in 0..width {
            let symbols = basis.push_row::<u8>(100 * width);
            for column in 0..=row {
                let degree = rng.random_range(0..if column == row { 20 } else { 100 });
                (0..=degree).for_each(|level| {
                    symbols[level * width + column] = rng.random_range(u8::from(level == degree)..16)
                });
                determinant += if column == row { degree } else { 0 };
            }
            basis.trim::<u8>(row);
        }
        let leads =
            |basis: &Basis| -> Vec<usize> { (0..width).map(|row| basis.row::<u8>(row).len() - 1).collect() };
        let degree = |basis: &Basis| -> usize { leads(basis).iter().map(|lead| lead / width).sum() };
        let bound = width * (degree(&basis) - determinant + width - 1);
        let kernel = Dispatch::<u8>::new(code.field());
        let steps = if width == 2 && rng.random() { basis.reduce_pair(kernel) } else { basis.reduce(kernel) };
        assert!((steps as usize) < bound);
        let mut positions: Vec<usize> = leads(&basis).iter().map(|lead| lead % width).collect();
        positions.sort();
        assert!(positions.into_iter().eq(0..width));
        assert_eq!(degree(&basis), determinant);
    }
}
