//! Decides which frame was sent.

mod choice;
mod presence;
mod rim;
mod rivals;

pub(crate) use choice::{Account, Claim, FLIP, Placement, WRONG_LENGTH, choose, out_of_place};
pub(crate) use presence::{
    BEYOND_DOUBT, OF_A_DELIVERED_FRAME, OF_EXPECTED_POSITION, Presence, Testimony, is_repetition,
};
pub(crate) use rim::Rim;
pub(crate) use rivals::{Case, Court, Rivals, Ruling};
