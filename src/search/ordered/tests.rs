//! The vector parts of the search against plain ones, on every instruction set.

use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

use super::elimination::{Elimination, NO_PIVOT, TILE};
use super::matching::Matcher;
use super::sets::{MOST_RANKS, Sets, ranks};
use crate::code::tiles;
use crate::field::{InstructionSet, with_simd};
use crate::memory::Budget;
use crate::soft::Sorter;

fn budget() -> Budget {
    Budget::new("", 0)
}

fn add(sum: &mut [bool], column: &[bool]) {
    sum.iter_mut().zip(column).for_each(|(sum, bit)| *sum ^= bit);
}

/// The columns that no earlier ones sum to.
fn independent(columns: &[Vec<bool>]) -> Vec<u16> {
    let (mut reduced, mut chosen) = (Vec::<(usize, Vec<bool>)>::new(), Vec::new());
    for (index, column) in (0..).zip(columns) {
        let mut column = column.clone();
        for (lead, earlier) in &reduced {
            if column[*lead] {
                add(&mut column, earlier);
            }
        }
        if let Some(lead) = column.iter().position(|&bit| bit) {
            reduced.push((lead, column));
            chosen.push(index);
        }
    }
    chosen
}

#[test]
fn elimination_takes_the_first_independent_columns_and_solves_in_them() {
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(1);
    for _ in 0..60 {
        let (rows, count, density) =
            (rng.random_range(1..200), rng.random_range(1..300), rng.random_range(0.01..0.5));
        let mut columns: Vec<Vec<bool>> =
            (0..count).map(|_| (0..rows).map(|_| rng.random_bool(density)).collect()).collect();
        let mut target = vec![false; rows];
        columns.iter().filter(|_| rng.random()).for_each(|column| add(&mut target, column));
        let expected = independent(&columns);
        columns.push(target);
        let mut source = vec![[0; TILE]; columns.len() * tiles(rows)];
        for (bytes, column) in source.as_flattened_mut().chunks_mut(TILE * tiles(rows)).zip(&columns) {
            (0..rows).for_each(|row| bytes[row / 8] |= u8::from(column[row]) << (row % 8));
        }
        let order: Vec<u16> = (0..=count as u16).collect();
        let added = rng.random_range(0..count);
        for instruction_set in InstructionSet::available() {
            let mut elimination = Elimination::new(rows, count + 1, &mut budget()).unwrap();
            let mut heads = vec![0; count + 1 + TILE];
            with_simd!(shuffles, instruction_set, |simd| {
                elimination.load(simd, rows, &source, &order);
                elimination.reduce(simd);
                elimination.write_heads(simd, &mut heads);
            });
            let mut pivots: Vec<u16> =
                elimination.pivots().iter().copied().filter(|&pivot| pivot != NO_PIVOT).collect();
            pivots.sort_unstable();
            assert_eq!(pivots, expected);

            let (mut sum, mut head) = (columns[added].clone(), 0);
            for row in elimination.rows_of_sum(&[added as u16]) {
                add(&mut sum, &columns[usize::from(elimination.pivots()[row])]);
                head |= 1_u64.checked_shl(row as u32).unwrap_or(0);
            }
            assert_eq!(sum, columns[count]);
            assert_eq!(u64::from_le(heads[added] ^ heads[count]), head);
        }
    }
}

#[test]
fn matching_finds_the_pairs_that_trying_all_of_them_does() {
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(2);
    let mut lists = Sets::new(300, &mut budget()).unwrap();
    let sets = lists.first(300, 40);
    // Few rows make near pairs common, and with 512 keys none overflows.
    let heads: [u64; MOST_RANKS] = std::array::from_fn(|_| rng.random_range(0..1 << 22));
    let target = rng.random_range(0..1 << 22);
    let sums: Vec<u64> =
        (0..300).map(|set| ranks(sets, set).fold(0, |sum, rank| sum ^ heads[usize::from(rank)])).collect();
    let pairs = (0..300).flat_map(|set| (0..set).map(move |earlier| (set, earlier)));
    let is_near = |&(set, earlier): &(u16, u16)| {
        let sum = sums[usize::from(set)] ^ sums[usize::from(earlier)] ^ target;
        sum.is_multiple_of(512) && sum.count_ones() <= 5
    };
    let expected: Vec<(u16, u16)> = pairs.filter(is_near).collect();
    assert!(expected.len() > 5);
    for instruction_set in InstructionSet::available() {
        let mut matcher = Matcher::new(2048, &mut budget()).unwrap();
        matcher.restart(2048, 9, 5);
        let mut found = Vec::new();
        with_simd!(shuffles, instruction_set, |simd| while let Some((set, partners)) =
            matcher.advance(simd, sets, &heads, target)
        {
            found.extend(partners.map(|partner| (set, partner)));
        });
        assert_eq!(found, expected);
    }
}

#[test]
fn the_sorter_equals_a_stable_sort() {
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(3);
    for _ in 0..200 {
        let scale = 2_f32.powi(rng.random_range(-100..100));
        let cost = |level: u8| if level > 240 { f32::INFINITY } else { scale * f32::from(level) };
        let costs: Vec<f32> = (0..rng.random_range(1..600)).map(|_| cost(rng.random())).collect();
        let wanted = rng.random_range(0..700);
        let mut expected: Vec<u32> =
            (0..costs.len() as u32).filter(|&index| costs[index as usize].is_finite()).collect();
        expected.sort_by(|&a, &b| costs[a as usize].total_cmp(&costs[b as usize]));
        expected.truncate(wanted);
        for instruction_set in InstructionSet::available() {
            assert_eq!(
                Sorter::new(instruction_set, 600, &mut budget()).unwrap().cheapest(&costs, wanted),
                expected
            );
        }
    }
}
