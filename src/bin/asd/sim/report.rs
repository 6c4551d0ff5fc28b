//! A simulation's results: the table, the CSV file and the plot.

use std::fs::File;
use std::io::Write;

use anyhow::{Context, Result};
use same_file::Handle;

use super::Args;
use super::subject::Subject;
use super::worker::Tally;
use crate::paths::Output;
use crate::plot::{self, Axis, Curves, confidence_interval};
use crate::text::results::{FORMAT_VERSION, Measurement, Setup};

/// Columns are only ever added, and at the end.
const CSV_HEADER: &str = "format,code,channel,decoder,llr_scale,ebn0_db,esn0_db,seed,frames,frame_errors,\
    undetected_errors,bits,bit_errors,fer,fer_low,fer_high,ber,decode_seconds,\
    mul_reencoding,mul_formulation,mul_reduction,mul_root_finding,mul_total";

const HEADINGS: [(&str, usize); 9] = [
    ("Eb/N0", 6),
    ("Es/N0", 6),
    ("frames", 10),
    ("errors", 7),
    ("undetected", 10),
    ("BER", 8),
    ("FER", 8),
    ("95% interval", 17),
    ("Mb/s", 8),
];
const COUNT_HEADINGS: [(&str, usize); 5] =
    [("re-encoding", 11), ("formulation", 11), ("reduction", 11), ("roots", 11), ("total", 11)];

/// One signal level in both measures, in dB.
#[derive(Clone, Copy)]
pub struct Level {
    pub ebn0: f64,
    pub esn0: f64,
}

pub struct Report<'a> {
    args: &'a Args,
    subject: &'a Subject,
    csv: Option<(csv::Writer<File>, Output)>,
    plot: Option<Output>,
    curves: Curves,
}

impl<'a> Report<'a> {
    /// Opens the outputs and writes their headers.
    pub fn start(args: &'a Args, subject: &'a Subject) -> Result<Self> {
        let table = Handle::stdout().ok();
        let csv = args.csv.as_ref().map(|path| Output::reserve(path, &table)).transpose()?;
        let in_use = table.iter().chain(csv.as_ref().map(Output::handle));
        let plot = args.plot.as_ref().map(|path| plot::reserve(path, in_use)).transpose()?;
        let mut report = Self { args, subject, csv: None, plot, curves: Curves::default() };
        if let Some(mut output) = csv {
            report.csv = Some((csv::Writer::from_writer(output.start()?), output));
        }
        report.write_record(CSV_HEADER.split(','))?;

        let Args { seed, llr_scale, .. } = args;
        let scale = if *llr_scale == 1.0 { String::new() } else { format!(", LLRs times {llr_scale}") };
        let [n, k, bits] = subject.dimensions();
        let title = format!("{}: ({n}, {k}) over GF(2^{bits})", subject.label());
        writeln!(std::io::stdout(), "# {title}, channel {}{scale}, seed {seed}", args.channel_label())?;
        if args.count_ops {
            writeln!(std::io::stdout(), "# The last five columns are field multiplications per frame.")?;
        }
        let headings = HEADINGS.iter().chain(&COUNT_HEADINGS).map(|heading| heading.0.to_owned());
        report.print_row('#', "decoder", headings)?;
        Ok(report)
    }

    /// Records a finished point in every output.
    pub fn record(&mut self, level: Level, decoder: usize, tally: &Tally) -> Result<()> {
        let Args { seed, llr_scale, count_ops, .. } = self.args;
        let label = &self.args.decoder[decoder].label;
        let Tally { frames, frame_errors, undetected_errors, bit_errors, time, multiplications } = *tally;
        let [_, k, symbol_bits] = self.subject.dimensions();
        let bits = frames * (k * symbol_bits) as u64;
        let fer = frame_errors as f64 / frames as f64;
        let ber = bit_errors as f64 / bits as f64;
        let (low, high) = confidence_interval(frame_errors, frames);
        let counts = multiplications.into_iter().chain([multiplications.iter().sum()]);
        let counts = counts.map(|count| {
            if *count_ops { format!("{:.0}", count as f64 / frames as f64) } else { String::new() }
        });

        let setup = Setup {
            code: self.subject.label(),
            channel: self.args.channel_label(),
            decoder: label.to_owned(),
            llr_scale: *llr_scale,
        };
        let record =
            [FORMAT_VERSION.to_string(), self.subject.label(), self.args.channel_label(), label.to_owned()]
                .into_iter()
                .chain([*llr_scale, level.ebn0, level.esn0].map(|value| value.to_string()))
                .chain(
                    [*seed, frames, frame_errors, undetected_errors, bits, bit_errors].map(|n| n.to_string()),
                )
                .chain([fer, low, high, ber, time.as_secs_f64()].map(|value| format!("{value:.4e}")));
        self.write_record(record.chain(counts.clone()))?;

        if self.plot.is_some() {
            let level_db = if self.axis() == Axis::Esn0 { level.esn0 } else { level.ebn0 };
            self.curves.add(Measurement { setup, level_db, seed: *seed, frames, frame_errors })?;
        }
        let cells = ([level.ebn0, level.esn0].map(|db| format!("{db:.2}")).into_iter())
            .chain([frames, frame_errors, undetected_errors].map(|count| count.to_string()))
            .chain([format!("{ber:.2e}"), format!("{fer:.2e}"), format!("{low:.1e}..{high:.1e}")])
            .chain([format!("{:.2}", bits as f64 / time.as_secs_f64() / 1e6)]);
        self.print_row(' ', label, cells.chain(counts))
    }

    /// Draws the points recorded so far, if there are any.
    pub fn draw(&mut self) -> Result<()> {
        let axis = self.axis();
        match &mut self.plot {
            Some(output) if !self.curves.is_empty() => plot::write(&self.curves, &[], axis, None, output),
            _ => Ok(()),
        }
    }

    fn axis(&self) -> Axis {
        if self.args.esn0.is_some() { Axis::Esn0 } else { Axis::Ebn0 }
    }

    fn write_record(&mut self, record: impl Iterator<Item = impl AsRef<[u8]>>) -> Result<()> {
        let Some((writer, output)) = &mut self.csv else { return Ok(()) };
        writer.write_record(record)?;
        writer.flush().with_context(|| output.complaint())
    }

    fn print_row(&self, mark: char, decoder: &str, cells: impl Iterator<Item = String>) -> Result<()> {
        let width = self.args.decoder.iter().map(|decoder| decoder.label.len()).fold(7, usize::max);
        let columns = HEADINGS.iter().chain(COUNT_HEADINGS.iter().filter(|_| self.args.count_ops));
        let cells: String =
            cells.zip(columns).map(|(cell, &(_, width))| format!(" | {cell:>width$}")).collect();
        Ok(writeln!(std::io::stdout(), "{mark} {decoder:width$}{cells}")?)
    }
}
