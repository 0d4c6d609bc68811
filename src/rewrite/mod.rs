//! Equivalence-preserving algebra, for the input and for the states of automata.
//!
//! The rules are those of sections 5 to 7 of Habermehl, Havlena, Hečko, Holík and Lengál,
//! *Algebraic Reasoning Meets Automata in Solving Linear Integer Arithmetic*, and steps of the
//! Omega test and of Cooper's algorithm. A *safe* rule never makes a formula harder, and is always
//! kept. The others run as a speculation, which is kept only if it removes a whole block.

mod atom;
mod block;
mod cases;
mod conjunction;
mod definitions;
mod equations;
mod expand;
mod facts;
mod fourier_motzkin;
mod instantiate;
mod optimize;
mod relation;
mod speculate;
mod subset_sum;
mod subsumption;
#[cfg(test)]
mod tests;
mod trend;
mod witness;

use crate::formula::{Assignment, Formula, Formulas, Node, Store, Substitution, Sum};
use crate::int::Int;
use crate::options::Rules;
use crate::runtime::budget::{Res, spend};
use crate::runtime::rounds::Round;
use crate::runtime::stack;
use crate::runtime::stats::{self, Rule};
use crate::runtime::tables::{Map, Seen};

pub(crate) use witness::Witnesses;

/// What the rules may introduce.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Dialect {
    /// For elimination, where every variable that goes is a gain.
    Choices,
    /// For checks, where definitions are put in only as a last resort, since search does well with their variables.
    Floors,
    /// For automata, which would have to quantify each floor again.
    Linear,
}

/// The greatest value of a sum over the models of a formula.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Optimum {
    Infeasible,
    Finite(Int),
    Unbounded,
}

/// An engine that the rules may consult. It runs on a slice of the budget.
pub(crate) trait Oracle {
    fn maximize(&mut self, store: &mut Store, formula: Formula, objective: &Sum) -> Res<Optimum>;

    fn holds(&mut self, store: &mut Store, formula: Formula, point: &Assignment) -> Res<bool>;
}

/// What one set of rules has done so far, kept from call to call.
#[derive(Clone)]
pub(crate) struct Memo {
    rules: Rules,
    dialect: Dialect,
    results: Map<Formula, Known>,
    /// For each block that the safe rules have left, the best that was made of it, and at what effort.
    blocks: Map<Formula, (Formula, u8)>,
    /// Counts the blocks that gave way only to a greater effort.
    epoch: u32,
    /// The blocks of one variable that did not give way when they were tried by themselves.
    stubborn: Seen<Formula>,
}

/// A result that still has a quantifier is good only for the same effort and epoch.
#[derive(Clone, Copy)]
struct Known {
    result: Formula,
    effort: u8,
    epoch: u32,
}

impl Memo {
    pub(crate) fn new(rules: Rules, dialect: Dialect) -> Memo {
        Memo { rules, dialect, results: Map::default(), blocks: Map::default(), epoch: 0, stubborn: Seen::default() }
    }
}

pub(crate) struct Rewriter<'a> {
    store: &'a mut Store,
    memo: &'a mut Memo,
    /// Zero allows only the safe rules. Each step up gives the others four times the work.
    effort: u8,
    oracle: Option<&'a mut dyn Oracle>,
}

impl<'a> Rewriter<'a> {
    /// A rewriter with only the safe rules.
    pub(crate) fn new(store: &'a mut Store, memo: &'a mut Memo) -> Rewriter<'a> {
        Rewriter { store, memo, effort: 0, oracle: None }
    }

    pub(crate) fn with_effort(self, effort: u8, oracle: Option<&'a mut dyn Oracle>) -> Rewriter<'a> {
        Rewriter { effort, oracle, ..self }
    }

    /// An equivalent formula.
    pub(crate) fn simplify(&mut self, formula: Formula) -> Res<Formula> {
        let node = formula.positive();
        let is_plain = match self.store.node(node) {
            Node::And(_) | Node::Exists(..) => self.memo.rules == Rules::NONE,
            _ => !self.store.summary(node).has_defined(),
        };
        if is_plain {
            return Ok(formula);
        }
        spend(3)?;
        let result = match self.memo.results.get(&node) {
            Some(known) if !self.store.summary(known.result).has_quantifier => known.result,
            Some(known) if known.effort >= self.effort && known.epoch == self.memo.epoch => known.result,
            _ => {
                let result = stack::guard(|| self.simplify_node(node))?;
                self.remember(node, result);
                self.settle(result)
            }
        };
        Ok(result.negated_if(formula.is_negated()))
    }

    fn simplify_node(&mut self, node: Formula) -> Res<Formula> {
        match self.store.node(node) {
            Node::And(_) => {
                let mut parts = self.store.conjuncts(node)?;
                for part in &mut parts {
                    *part = self.simplify(*part)?;
                    if *part == Formula::FALSE {
                        return Ok(Formula::FALSE);
                    }
                }
                self.conjunction(&parts)
            }
            Node::Exists(..) => {
                let (vars, body) = self.store.block(node).expect("the node is a block");
                // Definitions are read as they were written, and need not be simplified twice.
                let body =
                    if self.memo.dialect == Dialect::Choices { self.without_defined(&vars, body)? } else { body };
                let body = self.simplify(body)?;
                self.exists(&vars, body)
            }
            _ => self.simplify_atom(node),
        }
    }

    fn remember(&mut self, node: Formula, result: Formula) {
        self.memo.results.insert(node, Known { result, effort: self.effort, epoch: self.memo.epoch });
    }

    /// Notes that no rule need look at `formula` again.
    fn settle(&mut self, formula: Formula) -> Formula {
        if matches!(self.store.node(formula), Node::And(_) | Node::Exists(..)) {
            self.remember(formula.positive(), formula.positive());
        }
        formula
    }

    fn disjunction(&mut self, parts: &[Formula]) -> Res<Formula> {
        let negated: Formulas = parts.iter().map(|&part| !part).collect();
        Ok(!self.conjunction(&negated)?)
    }

    /// The simplified conjunction of formulas that are not yet simplified.
    pub(crate) fn simplify_all(&mut self, parts: impl IntoIterator<Item = Formula>) -> Res<Formula> {
        let parts: Formulas = parts.into_iter().map(|part| self.simplify(part)).collect::<Res<_>>()?;
        self.conjunction(&parts)
    }

    /// The simplified conjunction of `parts` under `substitution`.
    fn substituted(&mut self, parts: &[Formula], substitution: &mut Substitution) -> Res<Formula> {
        let parts: Formulas = parts.iter().map(|&part| substitution.apply(self.store, part)).collect::<Res<_>>()?;
        if parts.contains(&Formula::FALSE) { Ok(Formula::FALSE) } else { self.simplify_all(parts) }
    }

    #[inline]
    fn allows(&self, rule: Rule) -> bool {
        self.memo.rules.has(rule)
    }

    fn allows_floors(&self) -> bool {
        self.memo.dialect != Dialect::Linear
    }

    /// `base`, grown with the effort.
    fn allowance(&self, base: u64) -> u64 {
        Round(self.effort.saturating_sub(1)).grown(base)
    }
}

/// Counts an application of `rule` that gave `result`.
fn by<T>(rule: Rule, result: T) -> Res<Option<T>> {
    stats::fired(rule);
    Ok(Some(result))
}
