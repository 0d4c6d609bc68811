mod paper;
mod properties;

use super::{Dialect, Memo, Optimum, Oracle, Rewriter};
use crate::formula::{Assignment, Formula, Store, Sum, testing::Bench};
use crate::options::Rules;
use crate::runtime::budget::{self, Account, Limits, Res};
use crate::runtime::stats::Rule;
use crate::search::Search;

impl Oracle for Search {
    fn holds(&mut self, store: &mut Store, formula: Formula, point: &Assignment) -> Res<bool> {
        Ok(self.explain(store, formula, point, false)?.truth)
    }

    fn maximize(&mut self, store: &mut Store, formula: Formula, objective: &Sum) -> Res<Optimum> {
        Search::maximize(self, store, formula, objective, &mut |_, _| Ok(()))
    }
}

fn only(rules: &[Rule]) -> Rules {
    rules.iter().fold(Rules::NONE, |all, &rule| all.with(rule, true))
}

/// The simplified formula, and how often each rule fired.
fn rewrite(
    bench: &mut Bench,
    formula: Formula,
    rules: Rules,
    dialect: Dialect,
    effort: u8,
) -> (Formula, impl Fn(Rule) -> u64 + use<>) {
    let (mut account, mut memo, mut oracle) = (Account::default(), Memo::new(rules, dialect), Search::default());
    let simplify =
        || Rewriter::new(&mut bench.store, &mut memo).with_effort(effort, Some(&mut oracle)).simplify(formula);
    let result = budget::run(Limits::default(), &mut account, simplify).unwrap();
    let counters = account.stats.named();
    (result, move |rule: Rule| counters.iter().find(|counter| counter.0 == Rule::ALL[rule as usize].1).unwrap().1)
}
