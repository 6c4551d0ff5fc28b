//! Where each codeword's symbols stand in a frame, as tables for one length at a time.

use crate::error::Result;
use crate::link::{Placement, Shape};
use crate::memory::Budget;

/// A *place* is a symbol's index in the frame, and a *position* its index in its codeword.
pub(crate) struct FrameMap {
    pub shape: Shape,
    /// The place of each message symbol.
    pub message_places: Vec<u16>,
    /// The places of each word's symbols, word after word, and where each word starts among them.
    places: Vec<u16>,
    starts: Vec<usize>,
}

impl FrameMap {
    pub fn new(placement: &Placement, budget: &mut Budget) -> Result<Self> {
        Ok(Self {
            shape: Shape::default(),
            message_places: budget.list(placement.longest_message())?,
            places: budget.list(placement.longest_frame())?,
            starts: budget.list(placement.most_words() + 1)?,
        })
    }

    pub fn set_shape(&mut self, placement: &Placement, shape: Shape) {
        if std::mem::replace(&mut self.shape, shape) == shape {
            return;
        }
        self.message_places.resize(shape.message_len, 0);
        self.places.clear();
        self.starts.clear();
        // A header in doubt has every length tried, and most links with one have this plain frame.
        if let Some(first) = placement.first_message_place(&shape) {
            self.places.extend((0..shape.frame_len).map(|place| place as u16));
            self.message_places.copy_from_slice(&self.places[first..][..shape.message_len]);
            return self.starts.extend([0, shape.frame_len]);
        }
        for word in 0..shape.words {
            self.starts.push(self.places.len());
            for place in placement.places(&shape, word) {
                self.places.push(place.in_frame as u16);
                if let Some(index) = place.in_message {
                    self.message_places[index] = place.in_frame as u16;
                }
            }
        }
        self.starts.push(self.places.len());
    }

    pub fn places(&self, word: usize) -> &[u16] {
        &self.places[self.starts[word]..self.starts[word + 1]]
    }
}
