//! Random passes: links and channels of all kinds, with slips and phase flips, against the conventional receiver and
//! the truth.

use asd::{Code, EncoderState, Link, LinkParams, Outcome, Receiver, SyncWord};
use rand::RngExt;
use rand_distr::{Exp1, StandardNormal};

use crate::ambiguities::turn;
use crate::conventional::conventional_messages;
use crate::links::*;
use crate::streams::receive;
use crate::support::*;

/// A slip or a flip within this many unfaded bits of one end of a frame can look like one at its other end.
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
enum Fault {
    Drop(usize),
    Insert(usize),
    Flip,
    /// QPSK turns by so many quarters.
    Turn(usize),
}

#[derive(Clone, Copy, PartialEq)]
enum Links {
    /// BPSK with one length, which the conventional receiver of these tests can take.
    Plain,
    /// With a header, puncturing or QPSK.
    Extended,
}

#[derive(Debug)]
struct Sent {
    position: usize,
    /// The values of its sync word and header, and those of the whole frame.
    lead: usize,
    span: usize,
    sign: f32,
    /// With the number of values before it, from the sync word on.
    fault: Option<(usize, Fault)>,
}

struct Pass {
    link: Link,
    params: LinkParams<'static>,
    channel: Channel,
    per_bit: f32,
    messages: Vec<Vec<u8>>,
    sent: Vec<Sent>,
    values: Vec<f32>,
    /// Whether a slow fade hides each value.
    is_faded: Vec<bool>,
}

impl Pass {
    /// `weakness` is 1 where the default decoder starts to fail.
    fn new(rng: &mut Rng, links: Links, frames: usize, weakness: f32, fault_share: f64) -> Self {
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
        let mut link = Link::new(&code, &params).unwrap();
        if links == Links::Extended {
            link = extended(rng, &link);
        }
        let bits = link.frame_len(link.message_len()).unwrap() * code.symbol_bits() as usize;
        let mut pass = Self {
            channel: [Gaussian, HardBits, Clipped, FastFading, SlowFading, GainSteps][rng.random_range(0..6)],
            per_bit: (100.0 * link.channel_len(link.message_len(), false).unwrap() as f32
                / (bits + 6 * params.inner.iter().len()) as f32)
                .round()
                / 100.0,
            link,
            params,
            messages: Vec::new(),
            sent: Vec::new(),
            values: Vec::new(),
            is_faded: Vec::new(),
        };
        while pass.sent.len() < frames {
            let burst = [1, 1, 3, 8][rng.random_range(0..4)];
            pass.add_burst(rng, burst, fault_share);
        }
        pass.values.extend([0.0; 300]);
        pass.add_noise(rng, weakness);
        pass
    }

    fn add_burst(&mut self, rng: &mut Rng, frames: usize, fault_share: f64) {
        let state = &mut EncoderState::default();
        let mut sign = if rng.random() { 1.0 } else { -1.0 };
        let lens: Vec<usize> =
            (1..=self.link.message_len()).filter(|&len| self.link.channel_len(len, true).is_ok()).collect();
        let [has_header, is_qpsk] =
            ["header=", "modulation="].map(|key| self.link.description().contains(key));
        let mut next = |rng: &mut Rng, is_longest: bool| {
            // A frame of full length has the most aliases.
            let is_longest = is_longest || !has_header || rng.random();
            let len =
                if is_longest { self.link.message_len() } else { lens[rng.random_range(0..lens.len())] };
            let message = message(rng, &self.link, len);
            let bits = channel_bits(&self.link, &message, Some(state));
            (message, send(rng, &bits, 0.0))
        };
        self.values.resize(self.values.len() + rng.random_range(0..2000), 0.0);
        // The end of another frame lets the line codes settle.
        let lead_in = next(rng, true).1;
        self.values.extend(lead_in[lead_in.len() - 120..].iter().map(|value| sign * value));
        let mut turns = Vec::new();
        for _ in 0..frames {
            let (message, mut values) = next(rng, false);
            values.iter_mut().for_each(|value| *value *= sign);
            let width = self.link.code().symbol_bits() as usize;
            let in_values = |bits: usize| (bits as f32 * self.per_bit).round() as usize;
            let span = values.len();
            let lead = span - in_values(self.link.frame_len(message.len()).unwrap() * width);
            let near = in_values(80);
            let places = [0..span - 64, 0..lead + near, span - near..span];
            let range = places[rng.random_range(0..3)].clone();
            let place = rng.random_range(range);
            let len = if rng.random() {
                rng.random_range(1..=32)
            } else {
                in_values(width * rng.random_range(1..=3))
            };
            // QPSK slips by whole pairs.
            let len = if is_qpsk { len.next_multiple_of(2) } else { len };
            let flip = if is_qpsk { Fault::Turn(rng.random_range(1..4)) } else { Fault::Flip };
            let kinds = [Fault::Drop(len.min(span - place)), Fault::Insert(len), flip];
            let fault = rng.random_bool(fault_share).then(|| (place, kinds[rng.random_range(0..3)]));
            self.sent.push(Sent { position: self.values.len(), lead, span, sign, fault });
            match fault {
                Some((_, Fault::Drop(len))) => drop(values.drain(place..place + len)),
                Some((_, Fault::Insert(len))) => {
                    drop(
                        values.splice(place..place, (0..len).map(|_| if rng.random() { 1.0 } else { -1.0 })),
                    );
                }
                Some((_, Fault::Flip)) => {
                    values[place..].iter_mut().for_each(|value| *value = -*value);
                    sign = -sign;
                }
                Some((_, Fault::Turn(quarters))) => turns.push((self.values.len() + place, quarters)),
                None => {}
            }
            self.messages.push(message);
            self.values.extend(values);
        }
        turns.into_iter().for_each(|(position, quarters)| turn(&mut self.values[position & !1..], quarters));
    }

    fn add_noise(&mut self, rng: &mut Rng, weakness: f32) {
        let [uncoded, coded] = match self.channel {
            Channel::HardBits => [0.36, 0.68],
            Channel::FastFading => [0.28, 0.68],
            Channel::SlowFading => [0.2, 0.36],
            Channel::Clipped | Channel::GainSteps => [0.42, 0.8],
            Channel::Gaussian => [0.47, 0.9],
        };
        let deviation =
            weakness * if self.params.inner.is_none() { uncoded } else { coded * self.per_bit / 2.0 };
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

    /// Whether a frame's fault stands at its start, just after the sync word and the header, or at its end.
    fn is_ambiguous(&self, index: usize) -> bool {
        let is_near = |index: usize, edge: usize| {
            let Some(&Sent { position, fault: Some((place, fault)), .. }) = self.sent.get(index) else {
                return false;
            };
            let lost = if let Fault::Drop(len) = fault { len } else { 0 };
            let between = place.min(edge)..place.max(edge.saturating_sub(lost));
            let heard = self.is_faded[position..]
                .iter()
                .take(between.end)
                .skip(between.start)
                .filter(|&&is_faded| !is_faded);
            heard.count() as f32 <= EDGE as f32 * self.per_bit
        };
        let Sent { lead, span, .. } = self.sent[index];
        is_near(index, lead) || is_near(index, span) || is_near(index + 1, 0)
    }

    /// Whether a receiver that is told where a frame is decodes it.
    fn decodes_when_told(&self, receiver: &mut Receiver, index: usize) -> bool {
        let Sent { position, lead, span, sign, .. } = self.sent[index];
        let cut: Vec<f32> =
            self.values[position - 120..][..span + 220].iter().map(|value| sign * value).collect();
        let frame = receiver.decode(floats(&cut), 120 + lead, self.link.message_len()).unwrap();
        frame.outcome == Outcome::Decoded && frame.message == self.messages[index]
    }
}

/// The link with at least one of a header, puncturing and QPSK.
fn extended(rng: &mut Rng, link: &Link) -> Link {
    let len = link.message_len();
    let list = format!("header=59:{len} header=a6:{}", len / 2);
    let headers = ["", "", "header=golay", "header=length-byte", &list];
    let punctures =
        ["", "", "puncture=2/3", "puncture=3/4", "puncture=5/6", "puncture=7/8", "puncture=metop"];
    let modulations = ["", "modulation=qpsk", "modulation=oqpsk"];
    loop {
        let words =
            [&headers[..], &punctures, &modulations].map(|words| words[rng.random_range(0..words.len())]);
        match Link::parse(&format!("{} {}", link.description(), words.join(" "))) {
            Ok(extended) if words != [""; 3] => return extended,
            _ => {}
        }
    }
}

#[derive(Debug, Default)]
struct Counts {
    sent: usize,
    right: usize,
    faults: usize,
    repaired: usize,
    wrong: usize,
    wrong_ambiguous: usize,
    conventional: usize,
    missed: usize,
    missed_ambiguous: usize,
}

impl Counts {
    fn add(&mut self, rng: &mut Rng, pass: &Pass, effort: u32, is_compared: bool) -> Vec<bool> {
        let mut receiver = Receiver::new(&pass.link).unwrap();
        receiver.decoder_mut().set_effort(effort).unwrap();
        let frames = receive(&mut receiver, &pass.values, || rng.random_range(1..5000));
        let tell = |what: &str, index: usize| {
            let Pass { link, channel, sent, .. } = pass;
            let around = &sent[index.saturating_sub(1)..sent.len().min(index + 2)];
            println!(
                "{what}: frame at {}: {} {channel:?} {around:?}",
                sent[index].position,
                link.description()
            );
        };
        for frame in frames.iter().filter(|frame| !pass.messages.contains(&frame.message)) {
            let index =
                (0..pass.sent.len()).min_by_key(|&index| pass.sent[index].position.abs_diff(frame.position));
            if pass.is_ambiguous(index.unwrap()) {
                self.wrong_ambiguous += 1;
            } else {
                self.wrong += 1;
                tell(
                    &format!("wrong at {}, p = {:.1e}", frame.position, frame.error_probability),
                    index.unwrap(),
                );
            }
        }
        let conventional = if is_compared {
            conventional_messages(&pass.link, &pass.params, &pass.values)
        } else {
            Vec::new()
        };
        let counts: Vec<usize> = pass
            .messages
            .iter()
            .map(|sent| frames.iter().filter(|frame| frame.message == *sent).count())
            .collect();
        for (index, &count) in counts.iter().enumerate() {
            assert!(count <= 1);
            let has_fault = usize::from(pass.sent[index].fault.is_some());
            let is_conventional = conventional.contains(&pass.messages[index]);
            self.sent += 1;
            self.right += count;
            self.faults += has_fault;
            self.repaired += has_fault * count;
            self.conventional += usize::from(is_conventional);
            if is_conventional && count == 0 && pass.is_ambiguous(index) {
                self.missed_ambiguous += 1;
            } else if is_conventional && count == 0 {
                self.missed += 1;
                tell("lost", index);
            }
        }
        counts.into_iter().map(|count| count == 1).collect()
    }
}

fn run_passes(links: Links, seeds: std::ops::Range<u64>, is_compared: bool) -> Counts {
    let mut counts = Counts::default();
    for seed in seeds {
        let rng = &mut seeded(seed);
        let weakness = rng.random_range(0.3..1.0);
        let pass = Pass::new(rng, links, 12, weakness, 0.5);
        let before = counts.wrong + counts.missed;
        counts.add(rng, &pass, if is_compared { 2 } else { 1 }, is_compared);
        if counts.wrong + counts.missed > before {
            println!("That was seed {seed}.");
        }
    }
    println!("{counts:?}");
    counts
}

#[test]
fn no_frame_is_wrong_and_none_of_the_conventional_receivers_is_lost() {
    let counts = run_passes(Links::Plain, 0..150, true);
    assert_eq!((counts.wrong, counts.missed), (0, 0));
    assert!(
        counts.right > counts.conventional + counts.faults / 5 && counts.wrong_ambiguous < counts.faults / 50
    );
}

#[test]
fn no_frame_is_wrong_with_headers_puncturing_and_qpsk() {
    let counts = run_passes(Links::Extended, 0..100, false);
    assert!(counts.wrong == 0 && counts.repaired > counts.faults / 2, "{counts:?}");
}

#[test]
fn slips_and_flips_that_come_close_together_give_no_wrong_frame() {
    for seed in [35_897, 36_204, 39_983, 40_912, 41_868, 43_857, 47_273, 58_137, 69_282] {
        assert_eq!(run_passes(Links::Plain, seed..seed + 1, false).wrong, 0);
    }
}

#[test]
fn frames_that_the_conventional_receiver_only_just_gets_are_not_lost() {
    for seed in [1142, 1173, 1626, 1962, 3046, 4189, 4715, 71_993, 72_765] {
        assert_eq!(run_passes(Links::Plain, seed..seed + 1, true).missed, 0);
    }
}

/// `ASD_FIRST_SEED` picks seeds that the receiver has not been tuned on.
#[test]
#[ignore = "it takes a quarter of an hour"]
fn a_million_frames_give_under_one_wrong_in_a_hundred_thousand() {
    let first = std::env::var("ASD_FIRST_SEED").map_or(1_000_000, |seed| seed.parse().unwrap());
    let runs = [
        (Links::Plain, 0..1000, true),
        (Links::Plain, 1000..35_000, false),
        (Links::Extended, 35_000..70_000, false),
    ];
    let parts = std::thread::scope(|scope| {
        let threads = runs.map(|(links, seeds, is_compared)| {
            scope.spawn(move || run_passes(links, first + seeds.start..first + seeds.end, is_compared))
        });
        threads.map(|thread| thread.join().unwrap())
    });
    let [sent, wrong] =
        [parts.each_ref().map(|counts| counts.sent), parts.each_ref().map(|counts| counts.wrong)]
            .map(|counts| counts.iter().sum::<usize>());
    assert!(sent >= 1_000_000 && wrong * 100_000 < sent, "{wrong} of {sent}");
}

#[test]
fn a_stream_gets_nearly_all_that_it_would_if_told_where() {
    let mut tallies = std::collections::BTreeMap::new();
    for seed in 0..120 {
        let rng = &mut seeded(seed);
        let pass = Pass::new(rng, Links::Plain, 12, 1.0, 0.0);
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
