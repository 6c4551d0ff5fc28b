//! `asd sim`: Monte-Carlo error rates.

mod channel;
mod levels;
mod link_worker;
mod packet_worker;
mod point;
mod replay;
mod report;
mod slips;
mod subject;
mod word_worker;
mod worker;

use std::path::PathBuf;
use std::process::ExitCode;
use std::sync::atomic::Ordering;
use std::time::Duration;

use anyhow::{Context, Result, bail, ensure};
use asd::limits::MAX_THREADS;
use clap::ArgGroup;
use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use rayon::{ThreadPool, ThreadPoolBuilder};

use self::channel::{Channel, Conditions};
use self::levels::{Levels, round_db};
use self::point::{INTERRUPTED, Point, Stop};
use self::replay::Replay;
use self::report::{Level, Report};
use self::slips::Slips;
use self::subject::Subject;
use self::worker::Worker;
use crate::format::BitOrder;
use crate::link::LinkArgs;
use crate::plot::MAX_CURVES;
use crate::spec::{DECODER_HELP, DecoderSpec};
use crate::tell;
use crate::text::counted;
use crate::text::parse_count;

/// With no cap on the frames, a range would never get past a good decoder's highest levels.
const DEFAULT_STOP: Stop = Stop { errors: Some(100), frames: Some(10_000_000) };
/// The status that a shell gives a process stopped by Ctrl-C.
const STOPPED: u8 = 130;
const BAR_STEPS: u64 = 1000;

#[derive(clap::Args)]
#[command(group(ArgGroup::new("level").required(true)))]
pub struct Args {
    /// A decoder, such as hard, auto, chase:eta=4 or kv:l=8. Repeat it to compare several
    #[arg(long, long_help = DECODER_HELP, default_values = ["hard", "auto"])]
    decoder: Vec<DecoderSpec>,
    /// The channel
    #[arg(long, value_enum, default_value_t = Channel::Awgn)]
    channel: Channel,
    /// Eb/N0 in dB: one level, or FIRST:LAST:STEP
    #[arg(long, value_name = "DB", group = "level", allow_hyphen_values = true)]
    ebn0: Option<Levels>,
    /// Es/N0 in dB, per BPSK bit or FSK tone, in the place of --ebn0
    #[arg(long, value_name = "DB", group = "level", allow_hyphen_values = true)]
    esn0: Option<Levels>,
    /// Stop each decoder's point at this many frame errors [default: 100, unless --frames is given]
    #[arg(long, value_name = "COUNT", value_parser = positive_count)]
    errors: Option<u64>,
    /// Stop each point at this many frames [default: 1e7, unless --errors is given]
    #[arg(long, value_name = "COUNT", value_parser = positive_count)]
    frames: Option<u64>,
    /// End a decoder's curve at its first point below this frame error rate
    #[arg(long, value_name = "RATE")]
    min_fer: Option<f64>,
    /// Multiply the log-likelihoods by this, as a receiver with a wrong noise estimate does
    #[arg(long, value_name = "FACTOR", default_value_t = 1.0)]
    llr_scale: f64,
    /// Runs with different seeds see independent frames
    #[arg(long, default_value_t = 1)]
    seed: u64,
    /// No count depends on this [default: one for each processor]
    #[arg(long, value_name = "COUNT")]
    threads: Option<usize>,
    /// Report the field multiplications of each stage. It slows the decoders down
    #[arg(long)]
    count_ops: bool,
    /// Write each point to this file as it ends
    #[arg(long, value_name = "FILE")]
    csv: Option<PathBuf>,
    /// Draw the frame error rates in this SVG file
    #[arg(long, value_name = "FILE")]
    plot: Option<PathBuf>,
    #[command(flatten)]
    link: LinkArgs,
    /// Which bit of a symbol is sent first [default: msb]
    #[arg(long, value_enum, value_name = "ORDER", help_heading = "Link")]
    bit_order: Option<BitOrder>,
    #[command(flatten)]
    slips: Slips,
    #[command(flatten)]
    replay: Replay,
}

fn positive_count(text: &str) -> Result<u64> {
    parse_count(text)
        .filter(|&count| count > 0)
        .context("it must be a whole number from 1, such as 500 or 1e6")
}

pub fn run(args: &Args) -> Result<ExitCode> {
    args.validate()?;
    let processors = std::thread::available_parallelism().map_or(1, usize::from);
    let threads = args.threads.unwrap_or(processors.min(MAX_THREADS));
    let subject = Subject::new(args)?;
    let mut workers = subject.workers(args, threads)?;
    let pool = ThreadPoolBuilder::new().num_threads(threads).build()?;
    catch_ctrl_c()?;

    let mut report = Report::start(args, &subject)?;
    let mut decoders: Vec<usize> = (0..args.decoder.len()).collect();
    for level in args.levels(&subject) {
        let point = simulate(args, level, &decoders, &pool, &mut workers, &mut report)?;
        report.draw()?;
        if INTERRUPTED.load(Ordering::Relaxed) {
            tell(format_args!("Interrupted at Eb/N0 {:.2} dB. The finished points are kept.", level.ebn0));
            return Ok(STOPPED.into());
        }
        let lowest = args.min_fer.unwrap_or(0.0);
        let going_on = point
            .tallies
            .iter()
            .filter(|(_, tally)| tally.frame_errors as f64 >= lowest * tally.frames as f64);
        decoders = going_on.map(|&(decoder, _)| decoder).collect();
        if decoders.is_empty() {
            break;
        }
    }
    Ok(ExitCode::SUCCESS)
}

fn catch_ctrl_c() -> Result<()> {
    // One frame can take hours, so a second Ctrl-C does not wait for it.
    let handler = || {
        if INTERRUPTED.swap(true, Ordering::Relaxed) {
            std::process::exit(STOPPED.into());
        }
    };
    match ctrlc::try_set_handler(handler) {
        // SIGINT came ignored, as it does to a script's background jobs, and stays so.
        Err(ctrlc::Error::MultipleHandlers) => Ok(()),
        result => Ok(result?),
    }
}

/// Runs one level, and reports each decoder once it and those before it have stopped.
fn simulate(
    args: &Args,
    level: Level,
    decoders: &[usize],
    pool: &ThreadPool,
    workers: &mut [Box<dyn Worker>],
    report: &mut Report,
) -> Result<Point> {
    let stop = match (args.errors, args.frames) {
        (None, None) => DEFAULT_STOP,
        (errors, frames) => Stop { errors, frames },
    };
    let esn0 = libm::exp10(level.esn0 / 10.0) as f32;
    let conditions =
        Conditions { channel: args.channel, esn0, llr_scale: args.llr_scale as f32, slips: args.slips };
    let mut point = Point::new(conditions, stop, args.seed, decoders);
    // The bar draws itself only if standard error is a terminal.
    let bar = ProgressBar::new(BAR_STEPS)
        .with_style(ProgressStyle::with_template("{bar:24} {percent:>3}% {elapsed:>3} {msg}")?)
        .with_finish(ProgressFinish::AndClear);
    bar.enable_steady_tick(Duration::from_millis(250));
    for (index, &decoder) in decoders.iter().enumerate() {
        while !stop.is_reached(&point.tallies[index].1) && !INTERRUPTED.load(Ordering::Relaxed) {
            let label = &args.decoder[decoder].label;
            let tally = point.tallies[index].1;
            bar.set_message(format!(
                "{label}: {} in {}",
                counted(tally.frame_errors, "error"),
                counted(tally.frames, "frame")
            ));
            bar.set_position((stop.progress(&tally) * BAR_STEPS as f64) as u64);
            point.advance(pool, workers)?;
        }
        if stop.is_reached(&point.tallies[index].1) {
            bar.suspend(|| report.record(level, decoder, &point.tallies[index].1))?;
        }
    }
    Ok(point)
}

impl Args {
    fn validate(&self) -> Result<()> {
        let threads = self.threads.unwrap_or(1);
        ensure!(
            (1..=MAX_THREADS).contains(&threads),
            "--threads is {threads}, but must be from 1 to {MAX_THREADS}"
        );
        let scale = self.llr_scale;
        let fer = self.min_fer.unwrap_or(0.0);
        ensure!((1e-6..=1e6).contains(&scale), "--llr-scale is {scale}, but must be from 1e-6 to 1e6");
        ensure!((0.0..=1.0).contains(&fer), "--min-fer is {fer}, but must be from 0 to 1");
        let count = self.decoder.len();
        ensure!(count <= MAX_CURVES, "there are {count} decoders, and the limit is {MAX_CURVES}");
        for (index, decoder) in self.decoder.iter().enumerate() {
            if self.decoder[..index].iter().any(|earlier| earlier.label == decoder.label) {
                bail!("--decoder {} is given twice", decoder.label);
            }
        }
        Ok(())
    }

    fn channel_label(&self) -> String {
        self.channel.name() + &self.slips.label() + &self.replay.label()
    }

    fn levels(&self, subject: &Subject) -> impl Iterator<Item = Level> {
        let offset = subject.esn0_offset_db(self.channel);
        let by_bit = self.ebn0.iter().flat_map(|levels| &levels.0);
        let by_symbol = self.esn0.iter().flat_map(|levels| &levels.0);
        by_bit
            .map(move |&ebn0| Level { ebn0, esn0: round_db(ebn0 + offset) })
            .chain(by_symbol.map(move |&esn0| Level { ebn0: round_db(esn0 - offset), esn0 }))
    }
}
