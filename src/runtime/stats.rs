//! Counters of what a solver did, and the names of the rewrite rules.

use std::cell::RefCell;

/// Defines an enumeration whose variants each have a public name and a line of help.
macro_rules! named {
    ($(#[$meta:meta])* $type:ident { $($variant:ident $name:literal $help:literal,)* }) => {
        $(#[$meta])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub(crate) enum $type { $(#[doc = $help] $variant,)* }

        impl $type {
            /// Each variant with its name and help.
            pub(crate) const ALL: &[($type, &str, &str)] = &[$(($type::$variant, $name, $help),)*];
        }
    };
}

named! {
    Counter {
        Checks "checks" "Checks made.",
        Unconfirmed "unconfirmed" "Answers that `self-check` could neither confirm nor refute.",
        Work "work" "Counted work, the unit of `work-limit`.",
        States "states" "Automaton states built.",
        Conflicts "conflicts" "Conflicts in the search engine.",
        Pivots "pivots" "Simplex pivots.",
        Projections "projections" "Model-based projections.",
        AutomatonRegions "automaton-regions" "Regions that an automaton explained to the search engine.",
        Workers "workers" "Threads started under the option `threads`.",
    }
}

named! {
    /// A rewrite rule. Its name is that of its switch and of its counter.
    Rule {
        Bounds "rule.bounds" "Merge the bounds on one linear form.",
        Context "rule.context" "Simplify a subformula by the atoms beside it.",
        Antiprenex "rule.antiprenex" "Push quantifiers into disjunctions.",
        Isomorphic "rule.isomorphic" "Name bound variables canonically, so that equal subformulas meet.",
        Subsumption "rule.subsumption" "Drop a disjunct that implies another.",
        Monotone "rule.monotone" "Replace a quantified variable by its best value.",
        Unbounded "rule.unbounded" "Send a quantified variable to infinity.",
        Range "rule.range" "Try each value of a quantified variable with few values.",
        Linearize "rule.linearize" "Replace a congruence by the few lines that cross a window.",
        Equality "rule.equality" "Solve an equation for a quantified variable.",
        Congruence "rule.congruence" "Solve a congruence for a quantified variable.",
        ChineseRemainder "rule.chinese-remainder" "Merge the congruences on one linear form.",
        FloorBounds "rule.floor-bounds" "Carry bounds through `div` and `mod`.",
        UnfoldFloor "rule.unfold-floor" "Turn a bound on a quotient into a bound on its argument.",
        MixedRadix "rule.mixed-radix" "Read bounded variables as the digits of a number.",
        FourierMotzkin "rule.fourier-motzkin" "Eliminate a variable between its bounds where that is exact.",
        Cooper "rule.cooper" "Eliminate a variable by a small case split.",
        Boolean "rule.boolean" "Eliminate a quantified Boolean variable.",
        Independent "rule.independent" "Split into parts that share no variable.",
        Optimize "rule.optimize" "Replace a block that meets the outside in one inequality by its optimum.",
        Definition "rule.definition" "Replace a quantified variable that is defined by an equivalence or by cases.",
        SubsetSum "rule.subset-sum" "Solve a long equation over small choices by dynamic programming.",
        Relation "rule.relation" "Join finite relations by their values.",
    }
}

const COUNTERS: usize = Counter::ALL.len();

/// A value for each counter and each rule.
#[derive(Clone, Copy)]
pub(crate) struct Stats([u64; COUNTERS + Rule::ALL.len()]);

const NOTHING: Stats = Stats([0; COUNTERS + Rule::ALL.len()]);

impl Default for Stats {
    fn default() -> Stats {
        NOTHING
    }
}

impl Stats {
    pub(super) fn take(&mut self, counter: Counter) -> u64 {
        std::mem::take(&mut self.0[counter as usize])
    }

    pub(crate) fn absorb(&mut self, other: &Stats) {
        for (total, more) in self.0.iter_mut().zip(other.0) {
            *total += more;
        }
    }

    pub(crate) fn named(&self) -> Vec<(&'static str, u64)> {
        let names = Counter::ALL.iter().map(|row| row.1).chain(Rule::ALL.iter().map(|row| row.1));
        names.zip(self.0).collect()
    }
}

thread_local! {
    static CURRENT: RefCell<Stats> = const { RefCell::new(NOTHING) };
}

#[inline]
pub(crate) fn add(counter: Counter, amount: u64) {
    CURRENT.with_borrow_mut(|stats| stats.0[counter as usize] += amount);
}

/// Counts one application of `rule`.
#[inline]
pub(crate) fn fired(rule: Rule) {
    CURRENT.with_borrow_mut(|stats| stats.0[COUNTERS + rule as usize] += 1);
}

/// Adds what another thread counted to the call in progress.
pub(super) fn absorb(other: &Stats) {
    CURRENT.with_borrow_mut(|stats| stats.absorb(other));
}

pub(super) fn replace(stats: Stats) -> Stats {
    CURRENT.replace(stats)
}
