//! The one way in which work is shared out: in rounds, each with four times the counted work of the last.
//!
//! Nobody knows beforehand which method will succeed, so each gets a slice of every round, and keeps what it has built
//! for the next. Whichever ends first has then cost a constant factor more than it would have alone.

use super::budget::{self, Res};

/// The work of a whole slice in the first round, which is about a millisecond.
const FIRST_SHARE: u64 = 100_000;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Round(pub(crate) u8);

impl Round {
    /// What is `first` in the first round.
    pub(crate) fn grown(self, first: u64) -> u64 {
        first << (2 * self.0.min(20))
    }

    pub(crate) fn share(self) -> u64 {
        self.grown(FIRST_SHARE)
    }

    pub(crate) fn next(self) -> Round {
        Round(self.0.saturating_add(1))
    }

    /// Gives `task` the share of this round. `None` if that was too little.
    pub(crate) fn slice<T>(self, task: impl FnOnce() -> Res<T>) -> Res<Option<T>> {
        budget::slice(self.share(), task)
    }

    /// Plays this round and the next ones, until one has a result or a limit ends the call.
    pub(crate) fn until<T>(mut self, mut play: impl FnMut(Round) -> Res<Option<T>>) -> Res<T> {
        loop {
            match play(self)? {
                Some(result) => return Ok(result),
                None => self = self.next(),
            }
        }
    }
}
