//! Captures of real transmitters, as they come.

use asd::Link;
use rand::RngExt;
use rand_distr::StandardNormal;

use crate::streams::receive_whole;
use crate::support::*;

struct Capture {
    name: String,
    link: Link,
    values: Vec<f32>,
    messages: Vec<Vec<u8>>,
    /// The deviation of noise to add, and the share of the frames that must survive it.
    weakened: Option<(f32, f64)>,
}

fn captures() -> Vec<Capture> {
    let Some(index) = shared_file("captures/index.tsv") else { return Vec::new() };
    let capture = |line: &str| {
        let [name, frames, noise, _, _, least, flags] = line.split('\t').collect::<Vec<_>>()[..] else {
            panic!("{line}")
        };
        let description: Vec<String> = flags.split("--").map(|flag| flag.trim().replace(' ', "=")).collect();
        let [values, truth] =
            ["i8", "truth"].map(|kind| shared_file(&format!("captures/{name}.{kind}")).unwrap());
        let truth = String::from_utf8(truth).unwrap();
        let messages: Vec<_> =
            truth.lines().map(|line| packed_hex(line.split_whitespace().nth(1).unwrap())).collect();
        assert_eq!(messages.len().to_string(), frames);
        Capture {
            name: name.to_owned(),
            link: Link::parse(&description.join(" ")).unwrap(),
            values: values.iter().map(|byte| byte.cast_signed().into()).collect(),
            messages,
            weakened: noise.parse().ok().zip(least.parse().ok()),
        }
    };
    String::from_utf8(index).unwrap().lines().skip(1).map(capture).collect()
}

fn messages(link: &Link, values: &[f32]) -> Vec<Vec<u8>> {
    receive_whole(link, values).into_iter().map(|frame| frame.message).collect()
}

#[test]
fn each_capture_gives_all_its_frames_in_every_ambiguity() {
    for Capture { name, link, values, messages: sent, .. } in captures() {
        let ambiguities = if link.description().contains("modulation") { 8 } else { 2 };
        let found = (0..ambiguities).map(|ambiguity| {
            let signs = [ambiguity % 2, (ambiguity + ambiguity / 2) % 2].map(|sign| 1.0 - 2.0 * sign as f32);
            let turned = (0..values.len())
                .map(|index| signs[index % 2] * values.get(index ^ (ambiguity / 4)).unwrap_or(&0.0));
            let found = messages(&link, &turned.collect::<Vec<_>>());
            let mut rest = found.iter();
            assert!(
                sent.iter().all(|message| rest.any(|other| other == message)),
                "{name} {ambiguity}: {}",
                found.len()
            );
            found.len()
        });
        println!(
            "{name}: {:?}, where the conventional receiver has {}",
            found.collect::<Vec<_>>(),
            sent.len()
        );
    }
}

#[test]
fn weakened_bursts_reach_their_share_with_no_wrong_frame() {
    let mut rng = seeded(200);
    for Capture { name, link, values, messages: sent, weakened } in captures() {
        let Some((deviation, least)) = weakened else { continue };
        let known = messages(&link, &values);
        let repeats = 200_usize.div_ceil(sent.len());
        let mut right = 0;
        for _ in 0..repeats {
            let noisy = values.iter().map(|value| value + deviation * rng.sample::<f32, _>(StandardNormal));
            let found = messages(&link, &noisy.collect::<Vec<_>>());
            assert!(found.iter().all(|message| known.contains(message)), "{name}");
            right += found.iter().filter(|message| sent.contains(message)).count();
        }
        let share = right as f64 / (repeats * sent.len()) as f64;
        println!("{name}: {share:.2} of the frames, for a target of {least}");
        assert!(share >= least, "{name}");
    }
}
