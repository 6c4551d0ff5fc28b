//! A receiver's figures, for an operator: live on a terminal, and summed up at the end.

use asd::{Figure, Receiver};

use crate::text::counted;
use crate::{progress, tell};

/// A receiver that lags by more than this many seconds has had no time even for hard decoding.
const TOO_FAR_BEHIND: f64 = 0.25;

#[derive(Default)]
pub(super) struct Status {
    has_warned: bool,
}

impl Status {
    pub fn update(&mut self, receiver: &Receiver) {
        progress::annotate(|| {
            let lock = if receiver.figure(Figure::Locked) > 0.0 { "locked" } else { "searching" };
            format!("{lock}: {}", figures(receiver))
        });
        if receiver.figure(Figure::SecondsBehind) > TOO_FAR_BEHIND
            && !std::mem::replace(&mut self.has_warned, true)
        {
            tell("warning: this machine is behind --pace even with hard decoding alone");
        }
    }
}

pub(super) fn report(receiver: &Receiver) {
    if receiver.figure(Figure::Delivered) + receiver.figure(Figure::Lost) > 0.0 {
        tell(figures(receiver));
    }
}

fn figures(receiver: &Receiver) -> String {
    let [delivered, rescued, lost, unsearched] =
        [Figure::Delivered, Figure::Rescued, Figure::Lost, Figure::Unsearched]
            .map(|figure| receiver.figure(figure));
    let for_the_pace =
        if unsearched > 0.0 { format!(" ({unsearched} unsearched for the pace)") } else { String::new() };
    let percent = 100.0 * receiver.figure(Figure::ChannelErrorRate);
    format!(
        "{} delivered ({rescued} rescued), {lost} lost{for_the_pace}; channel errors {percent:.1}%",
        counted(delivered, "frame")
    )
}
