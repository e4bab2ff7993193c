//! How the parts of a job went, in a form that adds up.

use core::ops::{BitAnd, BitAndAssign};

use crate::error::{Error, Status};

/// A bit for each thing that held.
#[derive(Clone, Copy)]
#[must_use]
pub struct Outcome(u8);

impl Outcome {
    pub const DONE: Self = Self(0b1111);
    pub const NO_ROOM: Self = Self(0b0111);

    #[inline(always)]
    pub fn finite(holds: bool) -> Self {
        Self(0b1110 | u8::from(holds))
    }

    #[inline(always)]
    pub fn converged(holds: bool) -> Self {
        Self(0b1101 | u8::from(holds) << 1)
    }

    #[inline(always)]
    pub fn callback_was_sound(holds: bool) -> Self {
        Self(0b1011 | u8::from(holds) << 2)
    }

    /// The worst thing that happened.
    #[inline(always)]
    pub fn result(self) -> Result<Status, Error> {
        match self.0 {
            ..0b1000 => Err(Error::WorkspaceTooSmall),
            0b1000..0b1100 => Err(Error::BadCallback),
            0b1100..0b1110 => Ok(Status::NotConverged),
            0b1110 => Ok(Status::NonFinite),
            _ => Ok(Status::Done),
        }
    }
}

impl BitAnd for Outcome {
    type Output = Self;

    #[inline(always)]
    fn bitand(self, other: Self) -> Self {
        Self(self.0 & other.0)
    }
}

impl BitAndAssign for Outcome {
    #[inline(always)]
    fn bitand_assign(&mut self, other: Self) {
        self.0 &= other.0;
    }
}
