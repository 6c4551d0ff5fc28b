//! Random passes: links, channels and mishaps of all kinds, against the usual receiver and the truth.

use asd::{Code, EncoderState, Link, LinkParams, Outcome, Receiver, SyncWord};
use rand::RngExt;
use rand_distr::{Exp1, StandardNormal};

use crate::links::*;
use crate::streams::receive;
use crate::support::*;
use crate::usual::usual_messages;

/// A mishap within this many unfaded bits of an end of a frame may have a twin at its other end.
const EDGE: usize = 16;

#[derive(Clone, Copy, Debug, PartialEq)]
enum Channel {
    Gaussian,
    HardBits,
    Clipped,
    FastFading,
    SlowFading,
    GainSteps,
}

#[derive(Clone, Copy, Debug)]
enum Mishap {
    Drop(usize),
    Insert(usize),
    Flip,
}

#[derive(Debug)]
struct Sent {
    position: usize,
    sign: f32,
    /// With the number of values before it, from the sync word on.
    mishap: Option<(usize, Mishap)>,
}

struct Pass {
    link: Link,
    params: LinkParams<'static>,
    channel: Channel,
    per_bit: usize,
    span: usize,
    messages: Vec<Vec<u8>>,
    sent: Vec<Sent>,
    values: Vec<f32>,
    /// Whether a slow fade hides each value.
    is_faded: Vec<bool>,
}

impl Pass {
    /// `weakness` is 1 where the default decoder starts to fail.
    fn new(rng: &mut Rng, frames: usize, weakness: f32, mishap_share: f64) -> Self {
        use Channel::*;
        let (_, mut params) = random_link(rng);
        let names =
            ["ccsds-223", "ccsds-223-conventional", "rs-255-239", "dvb", "rs41", "fx25-32", "rs-63-39"];
        let code = Code::named(names[rng.random_range(0..names.len())]).unwrap();
        params.depth = [1, 1, 1, 2, 3][rng.random_range(0..5)];
        params.message_len =
            if rng.random_bool(0.7) { 0 } else { params.depth * rng.random_range(20..code.k()) };
        let syncs = [(0xf1_5e48, 24), (0x1acf_fc1d, 32), (0x930b_51de, 32), (0x0347_76c7_2728_95b0, 64)];
        params.sync = Some(syncs[rng.random_range(0..4)]).map(|(word, bits)| SyncWord { word, bits });
        let link = Link::new(&code, &params).unwrap();
        let mut pass = Self {
            channel: [Gaussian, HardBits, Clipped, FastFading, SlowFading, GainSteps][rng.random_range(0..6)],
            per_bit: 1 + usize::from(params.inner.is_some()),
            span: link.channel_len(link.message_len(), true).unwrap(),
            link,
            params,
            messages: Vec::new(),
            sent: Vec::new(),
            values: Vec::new(),
            is_faded: Vec::new(),
        };
        while pass.sent.len() < frames {
            let burst = [1, 1, 3, 8][rng.random_range(0..4)];
            pass.add_burst(rng, burst, mishap_share);
        }
        pass.values.extend([0.0; 300]);
        pass.add_noise(rng, weakness);
        pass
    }

    fn add_burst(&mut self, rng: &mut Rng, frames: usize, mishap_share: f64) {
        let state = &mut EncoderState::default();
        let mut sign = if rng.random() { 1.0 } else { -1.0 };
        let mut next = |rng: &mut Rng| {
            let message = message(rng, &self.link, self.link.message_len());
            let bits = channel_bits(&self.link, &message, Some(state));
            (message, send(rng, &bits, 0.0))
        };
        self.values.resize(self.values.len() + rng.random_range(0..2000), 0.0);
        // The end of another frame lets the line codes settle.
        self.values.extend(next(rng).1[self.span - 120..].iter().map(|value| sign * value));
        for _ in 0..frames {
            let (message, mut values) = next(rng);
            values.iter_mut().for_each(|value| *value *= sign);
            let near = 80 * self.per_bit;
            let places = [0..self.span - 64, 0..self.sync_len() + near, self.span - near..self.span];
            let range = places[rng.random_range(0..3)].clone();
            let place = rng.random_range(range);
            let symbol = self.link.code().symbol_bits() as usize * self.per_bit;
            let len = if rng.random() { rng.random_range(1..=32) } else { symbol * rng.random_range(1..=3) };
            let kinds = [Mishap::Drop(len.min(self.span - place)), Mishap::Insert(len), Mishap::Flip];
            let mishap = rng.random_bool(mishap_share).then(|| (place, kinds[rng.random_range(0..3)]));
            self.sent.push(Sent { position: self.values.len(), sign, mishap });
            match mishap {
                Some((_, Mishap::Drop(len))) => drop(values.drain(place..place + len)),
                Some((_, Mishap::Insert(len))) => {
                    drop(
                        values.splice(place..place, (0..len).map(|_| if rng.random() { 1.0 } else { -1.0 })),
                    );
                }
                Some((_, Mishap::Flip)) => {
                    values[place..].iter_mut().for_each(|value| *value = -*value);
                    sign = -sign;
                }
                None => {}
            }
            self.messages.push(message);
            self.values.extend(values);
        }
    }

    fn add_noise(&mut self, rng: &mut Rng, weakness: f32) {
        let [uncoded, coded] = match self.channel {
            Channel::HardBits => [0.36, 0.68],
            Channel::FastFading => [0.28, 0.68],
            Channel::SlowFading => [0.2, 0.36],
            Channel::Clipped | Channel::GainSteps => [0.42, 0.8],
            Channel::Gaussian => [0.47, 0.9],
        };
        let deviation = weakness * if self.per_bit == 1 { uncoded } else { coded };
        let (mut fade, mut gain) = ([1.0_f32, 0.0], 1.0);
        for value in &mut self.values {
            let noise = deviation * rng.sample::<f32, _>(StandardNormal);
            *value = match self.channel {
                Channel::Gaussian => *value + noise,
                Channel::HardBits => (*value + noise).signum(),
                Channel::Clipped => (*value + noise).clamp(-0.4, 0.4),
                Channel::FastFading => {
                    let amplitude = rng.sample::<f32, _>(Exp1).sqrt();
                    amplitude * (amplitude * *value + noise)
                }
                Channel::SlowFading => {
                    fade = fade.map(|part| 0.998 * part + 0.0447 * rng.sample::<f32, _>(StandardNormal));
                    fade[0].hypot(fade[1]) * *value + noise
                }
                Channel::GainSteps => {
                    gain = if rng.random_bool(3e-4) { 31.0 / gain } else { gain };
                    gain * (*value + noise)
                }
            };
            self.is_faded.push(fade[0].hypot(fade[1]) < deviation);
        }
    }

    fn sync_len(&self) -> usize {
        self.params.sync.unwrap().bits as usize * self.per_bit
    }

    /// Whether a frame's mishap stands at its start, just by the sync word, or at its end.
    fn has_twin(&self, index: usize) -> bool {
        let is_near = |index: usize, edge: usize| {
            let Some(&Sent { position, mishap: Some((place, mishap)), .. }) = self.sent.get(index) else {
                return false;
            };
            let lost = if let Mishap::Drop(len) = mishap { len } else { 0 };
            let between = place.min(edge)..place.max(edge.saturating_sub(lost));
            let heard = self.is_faded[position..]
                .iter()
                .take(between.end)
                .skip(between.start)
                .filter(|&&is_faded| !is_faded);
            heard.count() <= EDGE * self.per_bit
        };
        is_near(index, self.sync_len()) || is_near(index, self.span) || is_near(index + 1, 0)
    }

    /// Whether a receiver that is told where a frame is decodes it.
    fn decodes_when_told(&self, receiver: &mut Receiver, index: usize) -> bool {
        let Sent { position, sign, .. } = self.sent[index];
        let cut: Vec<f32> =
            self.values[position - 120..][..self.span + 220].iter().map(|value| sign * value).collect();
        let frame = receiver.decode(floats(&cut), 120 + self.sync_len(), self.link.message_len()).unwrap();
        frame.outcome == Outcome::Decoded && frame.message == self.messages[index]
    }
}

#[derive(Debug, Default)]
struct Counts {
    sent: usize,
    right: usize,
    mishaps: usize,
    repaired: usize,
    wrong: usize,
    wrong_twins: usize,
    usual: usize,
    only_usual: usize,
    only_usual_twins: usize,
}

impl Counts {
    fn add(&mut self, rng: &mut Rng, pass: &Pass, effort: u32, is_compared: bool) -> Vec<bool> {
        let mut receiver = Receiver::new(&pass.link).unwrap();
        receiver.decoder_mut().set_effort(effort).unwrap();
        let frames = receive(&mut receiver, &pass.values, || rng.random_range(1..5000));
        let tell = |what: &str, index: usize| {
            let Pass { link, params, channel, sent, span, .. } = pass;
            let around = &sent[index.saturating_sub(1)..sent.len().min(index + 2)];
            println!(
                "{what}: frame at {} of {span}: {link:?} {params:?} {channel:?} {around:?}",
                sent[index].position
            );
        };
        for frame in frames.iter().filter(|frame| !pass.messages.contains(&frame.message)) {
            let index =
                (0..pass.sent.len()).min_by_key(|&index| pass.sent[index].position.abs_diff(frame.position));
            if pass.has_twin(index.unwrap()) {
                self.wrong_twins += 1;
            } else {
                self.wrong += 1;
                tell(
                    &format!("wrong at {}, p = {:.1e}", frame.position, frame.error_probability),
                    index.unwrap(),
                );
            }
        }
        let usual =
            if is_compared { usual_messages(&pass.link, &pass.params, &pass.values) } else { Vec::new() };
        let counts: Vec<usize> = pass
            .messages
            .iter()
            .map(|sent| frames.iter().filter(|frame| frame.message == *sent).count())
            .collect();
        for (index, &count) in counts.iter().enumerate() {
            assert!(count <= 1);
            let has_mishap = usize::from(pass.sent[index].mishap.is_some());
            let is_usual = usual.contains(&pass.messages[index]);
            self.sent += 1;
            self.right += count;
            self.mishaps += has_mishap;
            self.repaired += has_mishap * count;
            self.usual += usize::from(is_usual);
            if is_usual && count == 0 && pass.has_twin(index) {
                self.only_usual_twins += 1;
            } else if is_usual && count == 0 {
                self.only_usual += 1;
                tell("lost", index);
            }
        }
        counts.into_iter().map(|count| count == 1).collect()
    }
}

fn run_passes(seeds: std::ops::Range<u64>, is_compared: bool) -> Counts {
    let mut counts = Counts::default();
    for seed in seeds {
        let rng = &mut seeded(seed);
        let weakness = rng.random_range(0.3..1.0);
        let pass = Pass::new(rng, 12, weakness, 0.5);
        let faults = counts.wrong + counts.only_usual;
        counts.add(rng, &pass, if is_compared { 2 } else { 1 }, is_compared);
        if counts.wrong + counts.only_usual > faults {
            println!("That was seed {seed}.");
        }
    }
    println!("{counts:?}");
    counts
}

#[test]
fn no_frame_is_wrong_and_none_of_the_usual_receivers_is_lost() {
    let counts = run_passes(0..150, true);
    assert_eq!((counts.wrong, counts.only_usual), (0, 0));
    assert!(counts.right > counts.usual + counts.mishaps / 5 && counts.wrong_twins < counts.mishaps / 50);
}

#[test]
fn mishaps_that_come_close_together_give_no_wrong_frame() {
    for seed in [35_897, 36_204, 39_983, 40_912, 41_868, 43_857, 47_273, 58_137, 69_282] {
        assert_eq!(run_passes(seed..seed + 1, false).wrong, 0);
    }
}

#[test]
fn frames_that_the_usual_receiver_only_just_gets_are_not_lost() {
    for seed in [1142, 1173, 1626, 1962, 3046, 4189, 4715, 71_993, 72_765] {
        assert_eq!(run_passes(seed..seed + 1, true).only_usual, 0);
    }
}

#[test]
#[ignore = "it takes half an hour"]
fn a_million_frames_with_mishaps_give_no_wrong_one() {
    let parts = std::thread::scope(|scope| {
        [(1000..2000, true), (2000..36_000, false), (36_000..71_000, false)]
            .map(|(seeds, is_compared)| scope.spawn(move || run_passes(seeds, is_compared)))
            .map(|thread| thread.join().unwrap())
    });
    assert!(parts.iter().map(|counts| counts.sent).sum::<usize>() >= 1_000_000);
    assert!(parts.iter().all(|counts| (counts.wrong, counts.only_usual) == (0, 0)));
}

#[test]
fn a_stream_gets_nearly_all_that_it_would_if_told_where() {
    let mut tallies = std::collections::BTreeMap::new();
    for seed in 0..120 {
        let rng = &mut seeded(seed);
        let pass = Pass::new(rng, 12, 1.0, 0.0);
        let is_right = Counts::default().add(rng, &pass, 1, false);
        let mut receiver = Receiver::new(&pass.link).unwrap();
        receiver.decoder_mut().set_effort(1).unwrap();
        let told = (0..pass.sent.len()).filter(|&index| pass.decodes_when_told(&mut receiver, index));
        let [sent, decodable, found] = tallies.entry(format!("{:?}", pass.channel)).or_insert([0; 3]);
        *sent += pass.sent.len();
        told.for_each(|index| (*decodable, *found) = (*decodable + 1, *found + usize::from(is_right[index])));
    }
    println!("{tallies:?}");
    assert!(tallies.values().all(|&[sent, told, found]| told > sent / 4 && found * 100 >= told * 95));
}
