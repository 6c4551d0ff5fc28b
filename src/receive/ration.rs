//! Bounds the work that false sync words can cause, by the values that have arrived.

/// Work that each so many values earn, and that may be done a little before it is earned.
#[derive(Clone, Copy)]
pub(super) struct Ration {
    /// The values that earn one piece of work.
    price: u64,
    /// The values that a doubtful candidate may run ahead. A sure one may run twice as far.
    credit: u64,
    /// The position by which the work done so far will have been earned.
    earned_at: u64,
}

impl Ration {
    pub fn new(price: usize, pieces_ahead: usize) -> Self {
        let price = price.max(1) as u64;
        Self { price, credit: price * pieces_ahead as u64, earned_at: 0 }
    }

    /// Takes one piece of work for a candidate at `position`, if any is left.
    pub fn take(&mut self, position: u64, is_sure: bool) -> bool {
        let earned_at = self.earned_at.max(position);
        let is_left = earned_at < position + self.credit * (1 + u64::from(is_sure));
        if is_left {
            self.earned_at = earned_at + self.price;
        }
        is_left
    }

    pub fn restart(&mut self) {
        self.earned_at = 0;
    }
}
