//! Scores each account of one rival frame, and keeps the best so far.

use std::hash::{DefaultHasher, Hasher};

use super::resend::Resent;
use super::{Case, Court, HEAD, Rivals, Ruling, Spot, TAIL};
use crate::receive::decide::{Account, Claim, Placement, out_of_place};
use crate::receive::frame::{Layout, Solution};
use crate::receive::input::{Alignment, Worths};
use crate::soft::signs::{bit_at, low_bits};

impl Rivals {
    /// Makes the claim of a frame whose middle lies at `body`. The methods below are about that frame.
    pub(crate) fn resend(&mut self, frame: &Solution, body: Spot, layout: &Layout) {
        let track = &self.tracks[body.track];
        self.resent.send(
            layout,
            &frame.symbols,
            track,
            track.first.wrapping_add_signed(body.shift),
            body.inverted,
        );
    }

    pub(crate) fn learn_worths(&mut self, body: Spot, case: &Case, court: &mut Court) {
        let values = &self.placement(body, case, court).values[..self.claim(court.layout).end];
        let signed =
            |(index, &value): (usize, &i8)| if bit_at(&self.resent.bits, index) { -value } else { value };
        self.worths = Worths::learn(&mut values.iter().enumerate().map(signed));
    }

    /// An alias is as sure as its `source`.
    pub(crate) fn enter(
        &mut self,
        frame: &Solution,
        source: &Solution,
        body: Spot,
        case: &Case,
        court: &mut Court,
    ) {
        let layout = court.layout;
        let mut hasher = DefaultHasher::new();
        hasher.write(&frame.symbols);
        let is_apart = |spot: &Spot| self.alignment(*spot, layout) != self.alignment(body, layout);
        // Every rival may have the same flips, or those that an alias makes free would favour it.
        let flipped = layout.chain().has_polarity().then_some(Spot { inverted: !body.inverted, ..body });
        let may_start_flipped = case.tail.is_some() || !case.is_seen;
        let other_head =
            flipped.filter(|&head| may_start_flipped && self.alignment(head, layout) != case.head);
        let is_turned = case.tail.is_some_and(|tail| tail.iq_mapping != case.head.iq_mapping);
        let flipped_tail = Some(Spot { inverted: true, ..TAIL })
            .filter(|tail| is_turned && flipped.is_some() && is_apart(tail));
        let heads = [Some(HEAD).filter(is_apart), other_head].map(|head| Some((head?, body)));
        let tails = [
            case.tail.map(|_| TAIL).filter(is_apart),
            flipped,
            flipped_tail,
            self.best_tail.filter(|tail| std::ptr::eq(frame, source) && is_apart(tail)),
        ]
        .map(|tail| Some((body, tail?)));
        for (head, tail) in [(body, body)].into_iter().chain(heads.into_iter().chain(tails).flatten()) {
            let ruling =
                Ruling { head: self.alignment(head, layout), tail: self.alignment(tail, layout), doubt: 0.0 };
            let [from, to] = [head, tail].map(|spot| self.placement(spot, case, court));
            let claim = self.claim(layout);
            let score = if ruling.head == ruling.tail {
                claim.score(&from)
            } else {
                claim.score_with_mishap(&from, &to)
            };
            self.accounts.push(Account { frame: Some(hasher.finish()), score });
            if score > self.best.0 {
                self.best = (score, ruling);
                self.best_tail = Some(tail);
                self.winner.copy_from(frame);
                self.winner.results.clone_from(&source.results);
                if ruling.head != case.head || ruling.tail != case.head {
                    self.count_corrections([head, tail], court);
                }
            }
        }
        // A slip before the frame and one in it can cancel out. With two mishaps, this can only cast doubt.
        if body.shift != 0 && !case.is_seen {
            let [from, to] = [body, HEAD].map(|spot| self.placement(spot, case, court));
            let score = self.claim(layout).score_with_mishap(&from, &to);
            self.accounts.push(Account { frame: None, score });
        }
        if let Some(price) = case.price_of_shorter {
            self.enter_shorter(frame, body, price, case, court);
        }
        if let Some(price) = case.price_of_longer {
            let chain = layout.chain();
            let zero = chain.reorder(chain.random_symbol(layout.shape.frame_len));
            let next = self.decided(body, layout.lead + layout.frame_bits()) ^ u64::from(zero);
            let wrong_bits = low_bits(next, chain.symbol_bits()).count_ones();
            let score =
                self.claim(layout).score_if_longer(&self.placement(body, case, court), wrong_bits) - price;
            self.accounts.push(Account { frame: None, score });
        }
    }

    pub(crate) fn enter_broken(&mut self, case: &Case, court: &mut Court) {
        let [head, tail] = [HEAD, TAIL].map(|spot| self.placement(spot, case, court));
        let of_sync = court.correlator.weigh(court.buffer, case.head);
        let message_bits = court.layout.shape.message_len * court.layout.chain().symbol_bits();
        let score = self.claim(court.layout).score_if_broken(&head, &tail, of_sync, message_bits);
        self.accounts.push(Account { frame: None, score });
    }

    fn enter_shorter(&mut self, frame: &Solution, body: Spot, price: f32, case: &Case, court: &mut Court) {
        let layout = court.layout;
        let chain = layout.chain();
        let width = chain.symbol_bits();
        let zeros = frame.zeros_at_end(chain).min(layout.reach / width) * width;
        if zeros > 0 {
            let at = self.alignment(body, layout);
            let ends = (width..=zeros).step_by(width).map(|less| layout.after(at, -(less as isize)));
            let of_next_sync = ends.map(|end| court.correlator.weigh(court.buffer, end)).fold(0.0, f32::max);
            let placement = Placement { of_next_sync, ..self.placement(body, case, court) };
            let score =
                self.claim(layout).score_if_shorter(&placement, zeros * chain.values_per_bit(), zeros)
                    - price;
            self.accounts.push(Account { frame: None, score });
        }
    }

    /// Counts the winner's symbols that neither spot gave.
    fn count_corrections(&mut self, spots: [Spot; 2], court: &Court) {
        let chain = court.layout.chain();
        let width = chain.symbol_bits();
        self.winner.results.iter_mut().for_each(|result| result.corrected = 0);
        for (place, &word) in court.words.owners.iter().enumerate() {
            let sent = chain.sent_bits(&self.winner.symbols[..=place], place * width);
            let differs =
                |&spot: &Spot| low_bits(self.decided(spot, court.layout.lead + place * width), width) != sent;
            self.winner.results[usize::from(word)].corrected += usize::from(spots.iter().all(differs));
        }
    }

    fn claim(&self, layout: &Layout) -> Claim<'_> {
        let per_bit = layout.chain().values_per_bit();
        let end = layout.span.wrapping_add_signed(-Resent::first_step(layout)) * per_bit;
        Claim {
            bits: &self.resent.bits,
            end,
            len: end + layout.next_sync * per_bit,
            sync_bits_in_message: self.resent.sync_bits_in_message,
            is_differential: !layout.chain().has_polarity(),
            worths: &self.worths,
        }
    }

    fn placement(&self, spot: Spot, case: &Case, court: &mut Court) -> Placement<'_> {
        let layout = court.layout;
        let chain = layout.chain();
        let track = &self.tracks[spot.track];
        let at = self.alignment(spot, layout);
        let first = track.first.wrapping_add_signed(spot.shift + Resent::first_step(layout));
        let mut weigh = |at: Alignment| court.correlator.weigh(court.buffer, layout.after(at, 0));
        let elsewhere = case
            .tail
            .map(|tail| out_of_place(weigh(tail), tail.steps_after(chain, at), case.is_back_to_back));
        Placement {
            values: &track.quantised[first * chain.values_per_bit()..],
            inverted: spot.inverted,
            delay: at.steps_after(chain, case.head) * chain.values_per_bit() as isize,
            of_next_sync: elsewhere.unwrap_or(0.0).max(weigh(at)),
            is_unexpected: case.expected.is_some_and(|expected| expected != at),
        }
    }
}
