//! Rivals made by hand, with no code and no decoder: any bits can be a claim.

use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

use super::*;

const SYNC: usize = 32;
const END: usize = SYNC + 800;
/// Where the true frame's sync word starts.
const START: usize = 100;

/// Noise, a sync word and a frame, and then the next sync word if `is_followed`.
fn sent(is_followed: bool) -> (Vec<bool>, Vec<bool>) {
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(3);
    let mut stream: Vec<bool> = (0..START + END + 200).map(|_| rng.random()).collect();
    let claim = [&stream[START..START + END], &stream[START..START + SYNC]].concat();
    if is_followed {
        stream[START..START + END + SYNC].copy_from_slice(&claim);
    }
    (stream, claim)
}

/// The claim with its frame turned left, as a cyclic code allows.
fn rotated(claim: &[bool], by: usize) -> Vec<bool> {
    let mut claim = claim.to_vec();
    claim[SYNC..END].rotate_left(by);
    claim
}

fn inverted(claim: &[bool]) -> Vec<bool> {
    claim.iter().enumerate().map(|(index, bit)| bit ^ (SYNC..END).contains(&index)).collect()
}

/// Each rival may use each pair of `spots`, which are delays and polarities. Returns the winner's number.
fn winner(stream: &[bool], rivals: &[&[bool]], spots: &[(isize, bool)]) -> Option<(u64, f64)> {
    let values: Vec<i8> = stream.iter().map(|&bit| if bit { -6 } else { 6 }).collect();
    let worths = Worths::learn(&mut std::iter::repeat_n(6, END));
    let placements = spots.iter().map(|&(delay, inverted)| {
        let values = &values[START.wrapping_add_signed(delay)..];
        Placement { values, inverted, delay, of_next_sync: 0.0, is_unexpected: false }
    });
    let mut accounts = Vec::new();
    for (number, rival) in (0..).zip(rivals) {
        let pack = |bits: &[bool]| bits.iter().rev().fold(0, |word, &bit| word << 1 | u64::from(bit));
        let bits: Vec<u64> = rival.chunks(64).map(pack).collect();
        let sync_bits_in_message = if rival[..SYNC] == rival[SYNC..2 * SYNC] { SYNC } else { 0 };
        let claim = Claim {
            bits: &bits,
            end: END,
            len: END + SYNC,
            sync_bits_in_message,
            is_differential: false,
            worths: &worths,
        };
        for head in placements.clone() {
            let scores = placements.clone().map(|tail| claim.score_with_mishap(&head, &tail));
            accounts.push(Account { frame: Some(number), score: scores.fold(claim.score(&head), f32::max) });
        }
    }
    choose(&accounts)
}

#[test]
fn a_flip_after_the_start_gives_the_upright_frame() {
    for is_followed in [false, true] {
        let (mut stream, claim) = sent(is_followed);
        stream[START + SYNC + 24..].iter_mut().for_each(|bit| *bit ^= true);
        let chosen = winner(&stream, &[&inverted(&claim), &claim], &[(0, false), (0, true)]).unwrap();
        assert!(chosen.0 == 1 && chosen.1 < 1e-4, "{chosen:?}");
    }
}

#[test]
fn a_lost_byte_gives_the_frame_that_was_sent() {
    for place in [SYNC + 30, END - 40] {
        let (mut stream, claim) = sent(true);
        stream.drain(START + place..START + place + 8);
        let rivals = [rotated(&claim, 8), claim.clone(), rotated(&claim, 792)];
        let chosen =
            winner(&stream, &rivals.each_ref().map(Vec::as_slice), &[(0, false), (-8, false), (8, false)]);
        assert_eq!(chosen.unwrap().0, 1, "{place}");
    }
}

#[test]
fn twins_are_withheld() {
    let (mut stream, claim) = sent(true);
    stream.drain(START + SYNC..START + SYNC + 8);
    assert_eq!(winner(&stream, &[&rotated(&claim, 8), &claim], &[(0, false), (-8, false)]), None);
}

#[test]
fn noise_at_both_edges_is_no_slip_but_adds_to_the_doubt() {
    let (mut stream, claim) = sent(false);
    let rivals = [claim.clone(), rotated(&claim, 792), inverted(&claim)];
    let rivals = rivals.each_ref().map(Vec::as_slice);
    let spots = [(0, false), (-8, false), (0, true)];
    let clean = winner(&stream, &rivals, &spots).unwrap();
    for index in (SYNC..SYNC + 24).chain(END - 8..END).step_by(2) {
        stream[START + index] ^= true;
    }
    let noisy = winner(&stream, &rivals, &spots).unwrap();
    assert!((clean.0, noisy.0) == (0, 0) && noisy.1 > 100.0 * clean.1, "{clean:?} {noisy:?}");
}

#[test]
fn of_two_perfect_fits_the_one_that_starts_with_a_sync_word_wins() {
    let (mut stream, mut claim) = sent(true);
    claim.copy_within(..SYNC, SYNC);
    stream[START..START + END + SYNC].copy_from_slice(&claim);
    stream[START + END + SYNC..][..SYNC].copy_from_slice(&claim[..SYNC]);
    let chosen = winner(&stream, &[&rotated(&claim, SYNC), &claim], &[(SYNC as isize, false), (0, false)]);
    assert_eq!(chosen.unwrap().0, 1);
}

#[test]
fn an_account_with_no_frame_can_win_or_cast_doubt() {
    let accounts = |other| {
        [(Some(7), 50.0), (Some(7), 49.0), (None, other)].map(|(frame, score)| Account { frame, score })
    };
    assert_eq!([60.0, 45.0].map(|other| choose(&accounts(other))), [None; 2]);
    let (frame, doubt) = choose(&accounts(30.0)).unwrap();
    assert!(frame == 7 && (doubt.ln() + 20.0).abs() < 1e-3);
}
