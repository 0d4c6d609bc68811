//! The theory's thresholds, each with its reason. Work is counted, at some ten nanoseconds a unit.

use std::time::Duration;

/// The work to eliminate under a quantifier that stays. A problem can have thousands of such places.
pub(super) const INNER_ELIMINATION_WORK: u64 = 300_000;
/// The work to eliminate a whole atom, which saves the host a round for each of its regions.
pub(super) const ATOM_ELIMINATION_WORK: u64 = 2_000_000;
/// A larger equivalent would cost the host more than the regions that it needs.
pub(super) const MOST_EQUIVALENT_SIZE: usize = 300;

/// The tries at the entries that a candidate model leaves open, before instances go to the ground solver.
pub(super) const MOST_COMPLETIONS: usize = 8;
/// The terms with other values that are tried for one counterexample. Each try evaluates the quantifier's body.
pub(super) const MOST_TERM_TRIES: usize = 60;
/// The candidate models in which a stage instantiates. One that needs more is counting through the integers.
pub(super) const MOST_INSTANCE_ROUNDS: usize = 300;

const fn millis(count: u64) -> Duration {
    Duration::from_millis(count)
}

/// The host's first turn and qlia's, where qlia is likely to have a quick answer: no user notices either.
pub(super) const PROBE: (Duration, Duration) = (millis(20), millis(50));
/// Their first real turns. A host's attempt starts afresh each time, and what it does in a second is never put off.
pub(super) const FIRST_TURNS: (Duration, Duration) = (millis(1200), millis(800));
/// How the host's turns grow. Fast growth wastes little on attempts that were cut short.
pub(super) const HOST_GROWTH: u32 = 8;
/// How qlia's turns grow where a quantifier is not LIA, since instantiation seldom succeeds late.
pub(super) const GUEST_GROWTH: u32 = 2;
/// The host's part of what is left of a timeout, in its first real turn and in later ones.
pub(super) const HOST_PARTS: (f64, f64) = (0.6, 0.85);
/// The stages share qlia's turns in growing slices. Nearly all that one decides, it decides in the first.
pub(super) const FIRST_SLICE: Duration = millis(100);
pub(super) const SLICE_GROWTH: u32 = 4;
/// The time for a search that may not end, when the host has given up and there is no timeout.
pub(super) const LAST_TURN: Duration = millis(2000);
/// The assertions are read before the host's attempt once it has spent this many times as long as reading took.
pub(super) const SURVEY_RATIO: u32 = 50;
/// How long they may be read for then. A large problem is the host's to try first, with no delay.
pub(super) const SURVEY_TIME: Duration = millis(10);
