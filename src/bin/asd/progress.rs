//! How far a long input has been read, on a terminal's last line.

use std::io::{IsTerminal, Read, Result};
use std::sync::OnceLock;
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressStyle};
use same_file::Handle;

use crate::paths::is_regular;

/// An input that ends sooner shows nothing.
const PATIENCE: Duration = Duration::from_millis(500);
const OF_A_FILE: &str = "{bar:24} {percent:>3}% {bytes} of {total_bytes} {wide_msg}";
const OF_A_PIPE: &str = "{bytes} read, {bytes_per_sec} {wide_msg}";

/// A command reads one input, so it has at most one bar.
static BAR: OnceLock<ProgressBar> = OnceLock::new();

/// Takes any bar off the screen while `write` runs.
pub fn make_way(write: impl FnOnce()) {
    match BAR.get().filter(|bar| !bar.is_finished()) {
        Some(bar) => bar.suspend(write),
        None => write(),
    }
}

/// Shows a text beside the bar, if there is one.
pub fn annotate(text: impl FnOnce() -> String) {
    BAR.get().inspect(|bar| bar.set_message(text()));
}

/// Passes bytes on, and counts them.
pub struct Progress<R> {
    bytes: R,
    size: Option<u64>,
    count: u64,
    due: Option<Instant>,
}

impl<R> Progress<R> {
    /// `bytes` come from `input`. A bar would disturb typing, and output that goes to the screen.
    pub fn new(bytes: R, input: &Handle, is_output_on_screen: bool) -> Self {
        let file = input.as_file();
        let size = file.metadata().ok().filter(|_| is_regular(input)).map(|metadata| metadata.len());
        let is_wanted = std::io::stderr().is_terminal() && !file.is_terminal() && !is_output_on_screen;
        Self { bytes, size, count: 0, due: is_wanted.then(|| Instant::now() + PATIENCE) }
    }

    fn bar(&self) -> ProgressBar {
        let template = if self.size.is_some() { OF_A_FILE } else { OF_A_PIPE };
        let style = ProgressStyle::with_template(template).expect("the templates are well formed");
        self.size.map_or_else(ProgressBar::no_length, ProgressBar::new).with_style(style)
    }
}

impl<R: Read> Read for Progress<R> {
    fn read(&mut self, buffer: &mut [u8]) -> Result<usize> {
        if self.due.is_some_and(|due| due <= Instant::now()) {
            BAR.get_or_init(|| self.bar()).set_position(self.count);
        }
        let len = self.bytes.read(buffer)?;
        self.count += len as u64;
        Ok(len)
    }
}

impl<R> Drop for Progress<R> {
    fn drop(&mut self) {
        BAR.get().inspect(|bar| bar.finish_and_clear());
    }
}
