//! A receiver's figures, for an operator: live on a terminal, and summed up at the end.

use asd::Figure;

use super::run::{FrameCounts, Run};
use crate::text::counted;
use crate::{progress, tell};

/// A receiver that lags by more than this many seconds has had no time even for hard decoding.
const TOO_FAR_BEHIND: f64 = 0.25;

#[derive(Default)]
pub(super) struct Status {
    has_warned: bool,
}

impl Status {
    pub fn update(&mut self, run: &Run) {
        let receiver = &run.reader.receiver;
        progress::annotate(|| {
            let lock = if receiver.figure(Figure::Locked) > 0.0 { "locked" } else { "searching" };
            format!("{lock}: {}", figures(run))
        });
        if receiver.figure(Figure::SecondsBehind) > TOO_FAR_BEHIND
            && !std::mem::replace(&mut self.has_warned, true)
        {
            tell("warning: this machine is behind --pace even with hard decoding alone");
        }
    }
}

pub(super) fn report(run: &Run) {
    if run.frames.delivered + run.frames.lost > 0 {
        tell(figures(run));
    }
}

fn figures(run: &Run) -> String {
    let (receiver, FrameCounts { delivered, lost, refused, .. }) = (&run.reader.receiver, run.frames);
    let [rescued, unsearched] = [Figure::Rescued, Figure::Unsearched].map(|figure| receiver.figure(figure));
    // With no convolutional code, only a decoded frame shows the errors in it.
    let place = match (delivered, lost, run.spec.facts.values_per_bit > 1.0) {
        (_, 0, _) => "",
        (_, _, true) => " in the last few frames",
        (0, _, false) => " in the sync words",
        (_, _, false) => " outside the lost frames",
    };
    let for_the_crc = if refused > 0 { format!(" ({refused} failed the CRC)") } else { String::new() };
    let for_the_pace =
        if unsearched > 0.0 { format!(" ({unsearched} unsearched for the pace)") } else { String::new() };
    let percent = 100.0 * receiver.figure(Figure::ChannelErrorRate);
    format!(
        "{} delivered ({rescued} rescued), {lost} lost{for_the_crc}{for_the_pace}; channel errors {percent:.1}%{place}",
        counted(delivered, "frame")
    )
}
