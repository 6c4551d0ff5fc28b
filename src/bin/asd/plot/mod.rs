//! `asd plot`: frame error rates from CSV files, as SVG.

mod curves;
mod limit;
mod svg;

use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use anyhow::{Context, Result, ensure};
use clap::ValueEnum;
use same_file::Handle;

pub use self::curves::{Curves, MAX_CURVES, confidence_interval};
use self::limit::Limit;
use crate::paths::{Output, open_input};
use crate::tell;
use crate::text::results::read_measurements;

/// The measure of the signal level.
#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub enum Axis {
    Ebn0,
    Esn0,
}

#[derive(clap::Args)]
pub struct Args {
    /// Files from `asd sim --csv`, or - for standard input. Runs with different seeds are added up
    #[arg(value_name = "CSV", required = true)]
    inputs: Vec<PathBuf>,
    /// The SVG file [default: standard output]
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// The heading [default: what the curves have in common]
    #[arg(long)]
    title: Option<String>,
    /// The horizontal axis
    #[arg(long, value_enum, default_value_t = Axis::Ebn0)]
    axis: Axis,
    /// Also draw the least error rate of any code with N symbols, K of them message, for BPSK on AWGN.
    /// A symbol has BITS bits [default: as for rs-N-K]. It may be repeated
    #[arg(long, value_name = "N,K[,BITS]")]
    limit: Vec<Limit>,
}

pub fn run(args: &Args) -> Result<ExitCode> {
    let mut output = args.output.as_ref().map(|path| reserve(path, [])).transpose()?;
    let level_column = if args.axis == Axis::Esn0 { "esn0_db" } else { "ebn0_db" };
    let mut curves = Curves::default();
    for path in &args.inputs {
        let (input, name) = open_input(path)?;
        ensure!(output.as_ref().is_none_or(|output| *output.handle() != input), "{name} is also the output");
        read_measurements(input.as_file(), level_column, |measurement| curves.add(measurement))
            .context(name)?;
    }
    ensure!(!curves.is_empty(), "the input has a header but no rows");
    if curves.repeats() > 0 {
        let count = curves.repeats();
        tell(format_args!(
            "note: {count} of the rows repeat a point and a seed; only the longest run counts"
        ));
    }
    let errorless = curves.errorless();
    if errorless > 0 {
        tell(format_args!("note: {errorless} of the points have no frame errors and are not drawn"));
    }
    match &mut output {
        Some(output) => write(&curves, &args.limit, args.axis, args.title.as_deref(), output)?,
        None => std::io::stdout()
            .write_all(svg::render(&curves, &args.limit, args.axis, args.title.as_deref())?.as_bytes())?,
    }
    Ok(ExitCode::SUCCESS)
}

/// Reserves a plot's file. Another extension would mislead, and is often a CSV file named by mistake.
pub fn reserve<'a>(path: &Path, in_use: impl IntoIterator<Item = &'a Handle>) -> Result<Output> {
    let is_svg = path.extension().is_none_or(|extension| extension.eq_ignore_ascii_case("svg"));
    ensure!(is_svg, "cannot write {}: plots are SVG, so the name must end in .svg", path.display());
    Output::reserve(path, in_use)
}

pub fn write(
    curves: &Curves,
    limits: &[Limit],
    axis: Axis,
    title: Option<&str>,
    output: &mut Output,
) -> Result<()> {
    let picture = svg::render(curves, limits, axis, title)?;
    output.start()?.write_all(picture.as_bytes()).with_context(|| output.complaint())
}
