//! The three ways to search for a model or a refutation, each a loop of candidate, check and lemma.

use std::time::Duration;

use super::abstraction::{Abstraction, Proxied};
use super::arithmetic::{Arithmetic, Valuation};
use super::expr::{Exprs, HostSort, Id, Op};
use super::import::Importer;
use super::limits::MOST_INSTANCE_ROUNDS;
use super::refine::{Finding, Refinement};
use crate::options::Options;
use crate::runtime::budget::{self, Res};
use crate::runtime::tables::Seen;
use crate::term::{Kind, Value};

/// Who finds the candidates.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Ground {
    /// qlia, with a variable for each leaf. The host only confirms the last one.
    Own,
    /// The host, which sees no quantifier.
    Host,
    /// The host, which keeps the quantifiers that are not LIA.
    HostWithQuantifiers,
}

/// A host's formulas. Cores are made of the assumptions.
pub(super) struct Problem {
    pub(super) assertions: Vec<Id>,
    pub(super) assumptions: Vec<Id>,
}

impl Problem {
    pub(super) fn formulas(&self) -> impl Iterator<Item = Id> {
        self.assertions.iter().chain(&self.assumptions).copied()
    }
}

pub(super) enum Progress {
    /// There are new lemmas.
    Refined,
    /// The host has to say whether the conditions can hold. They imply the problem, and so its originals without
    /// quantifiers. The host checks those too if it can, which takes no trust in qlia.
    Candidate {
        conditions: Vec<Id>,
        originals: Vec<Id>,
    },
    /// These formulas imply the problem, and hold in the host's last model.
    Sat(Vec<Id>),
    /// These assumptions conflict.
    Unsat(Vec<Id>),
    Exhausted,
}

pub(super) struct Stage {
    pub(super) ground: Ground,
    /// How long it may work before the next stage does.
    pub(super) slice: Duration,
    /// The problem's formulas, in order: pointwise, or else abstracted.
    claims: Vec<Id>,
    lemmas: Vec<Id>,
    learnt: Seen<Id>,
    refinement: Refinement,
    abstraction: Abstraction,
    arithmetic: Arithmetic,
    /// For each assumption, a Boolean that implies it. A host may reword any other formula in its cores.
    pub(super) selectors: Vec<Id>,
    /// The leaves and atoms whose values the host was last asked for.
    queries: Vec<Id>,
}

impl Stage {
    pub(super) fn new(ground: Ground, slice: Duration, options: &Options) -> Stage {
        let abstraction = Abstraction::new(if ground == Ground::Host { Proxied::All } else { Proxied::Arithmetic });
        let (claims, lemmas, learnt, selectors, queries) = Default::default();
        let (refinement, arithmetic) = (Refinement::new(options), Arithmetic::new(options));
        Stage { ground, slice, claims, lemmas, learnt, refinement, abstraction, arithmetic, selectors, queries }
    }

    /// Makes the claims, and tells whether the stage is more than the host's own attempt over again.
    pub(super) fn prepare(&mut self, exprs: &mut Exprs, importer: &mut Importer, problem: &Problem) -> Res<bool> {
        for formula in problem.formulas().skip(self.claims.len()) {
            self.claims.push(match self.ground {
                Ground::HostWithQuantifiers => self.abstraction.of_original(exprs, importer, formula)?,
                _ => importer.pointwise(exprs, formula)?,
            });
        }
        let has_quantifier = |id: Id| exprs.contents(id).quantifier;
        Ok(match self.ground {
            Ground::Own => true,
            _ if importer.is_plain => true,
            Ground::Host => self.claims.iter().copied().any(has_quantifier),
            Ground::HostWithQuantifiers => self.abstraction.has_replaced || importer.has_gained,
        })
    }

    /// One candidate from qlia's own solver.
    pub(super) fn search(&mut self, exprs: &mut Exprs, importer: &mut Importer, problem: &Problem) -> Res<Progress> {
        let formulas = [&self.claims[..], &self.lemmas].concat();
        let start = budget::spent();
        if let Some(values) = self.arithmetic.solve(exprs, &formulas)? {
            return self.refine(exprs, importer, problem, values);
        }
        if problem.assumptions.is_empty() {
            return Ok(Progress::Unsat(Vec::new()));
        }
        let (asserted, assumed) = self.claims.split_at(problem.assertions.len());
        let core =
            self.arithmetic.unsat_core(exprs, &[asserted, &self.lemmas].concat(), assumed, budget::spent() - start)?;
        Ok(Progress::Unsat(core.into_iter().map(|place| problem.assumptions[place]).collect()))
    }

    /// What the host has to assert, after the first `sent` of it.
    pub(super) fn news(
        &mut self,
        exprs: &mut Exprs,
        importer: &Importer,
        problem: &Problem,
        sent: usize,
    ) -> Res<Vec<Id>> {
        self.selectors.resize_with(problem.assumptions.len(), || exprs.fresh(Op::Fresh, HostSort::BOOL));
        let mut news = Vec::new();
        for (at, &formula) in self.claims.iter().chain(&self.lemmas).enumerate().skip(sent) {
            let is_abstract = self.ground == Ground::HostWithQuantifiers && at < self.claims.len();
            let formula = if is_abstract { formula } else { self.abstraction.of(exprs, importer, formula)? };
            let selector = at.checked_sub(problem.assertions.len()).and_then(|at| self.selectors.get(at));
            news.push(selector.map_or(formula, |&selector| exprs.implies(selector, formula)));
        }
        Ok(news)
    }

    /// The terms whose values in the host's candidate are needed.
    pub(super) fn queries(&mut self, exprs: &mut Exprs, importer: &Importer) -> Res<Vec<Id>> {
        self.queries.clear();
        if self.ground == Ground::Host {
            self.queries = self.refinement.queries(exprs, &self.claims)?;
        } else {
            for &(atom, _) in &self.abstraction.proxies {
                self.queries.push(atom);
                self.queries.extend(exprs.leaves(atom)?);
            }
        }
        self.queries.iter().map(|&query| self.abstraction.of(exprs, importer, query)).collect()
    }

    /// Checks the host's candidate, given a value or none for each query.
    pub(super) fn answer(
        &mut self,
        exprs: &mut Exprs,
        importer: &mut Importer,
        problem: &Problem,
        answers: &[Option<Value>],
    ) -> Res<Progress> {
        let known = self.queries.iter().zip(answers).filter_map(|(&query, value)| Some((query, value.clone()?)));
        let values: Valuation = known.collect();
        if self.ground == Ground::Host {
            return self.refine(exprs, importer, problem, values);
        }
        let atoms = self.abstraction.proxies.clone();
        let (mut lemmas, mut pins, mut truths) = (Vec::new(), Vec::new(), Vec::new());
        // An atom in a parameter gets its proxy when that is first asked for, and so has no value yet.
        if atoms.iter().any(|(atom, _)| !self.queries.contains(atom)) {
            return Ok(Progress::Refined);
        }
        if answers.contains(&None) {
            return Ok(Progress::Exhausted);
        }
        for (atom, proxy) in atoms {
            let claimed = exprs.value_in(&values, atom) == Value::Bool(true);
            let point: Vec<_> =
                exprs.leaves(atom)?.into_iter().map(|leaf| (leaf, exprs.value_in(&values, leaf))).collect();
            lemmas.extend(self.arithmetic.correction(exprs, atom, &point, claimed)?);
            truths.push((proxy, exprs.truth(claimed)));
            for (leaf, value) in point {
                let (term, value) = (self.abstraction.of(exprs, importer, leaf)?, exprs.constant(value));
                pins.push(exprs.node(Op::Builtin(Kind::Eq), HostSort::BOOL, &[term, value]));
            }
        }
        if !lemmas.is_empty() {
            return Ok(self.learn(lemmas));
        }
        let mut memo = truths.into_iter().collect();
        let without_proxies =
            self.claims.iter().chain(&pins).map(|&formula| exprs.replace_verbatim(formula, &mut memo));
        without_proxies.collect::<Res<_>>().map(Progress::Sat)
    }

    fn refine(
        &mut self,
        exprs: &mut Exprs,
        importer: &mut Importer,
        problem: &Problem,
        values: Valuation,
    ) -> Res<Progress> {
        Ok(match self.refinement.check(exprs, &self.claims, values, self.ground == Ground::Own)? {
            Finding::Lemmas(lemmas) if self.refinement.instance_rounds <= MOST_INSTANCE_ROUNDS => self.learn(lemmas),
            Finding::Lemmas(_) | Finding::Nothing => Progress::Exhausted,
            Finding::Conditions(mut conditions) => {
                let mut originals = Vec::new();
                for formula in problem.formulas() {
                    let normal = importer.reduce(exprs, formula)?;
                    if matches!(exprs.op(formula), Op::Define(_)) && exprs.as_truth(normal).is_some() {
                        conditions.push(formula);
                    } else if !exprs.contents(formula).quantifier && !exprs.contents(normal).quantifier {
                        originals.push(formula);
                    }
                }
                conditions.retain(|&id| exprs.as_truth(id) != Some(true));
                Progress::Candidate { conditions, originals }
            }
        })
    }

    fn learn(&mut self, lemmas: Vec<Id>) -> Progress {
        let before = self.lemmas.len();
        self.lemmas.extend(lemmas.into_iter().filter(|&lemma| self.learnt.add(lemma)));
        if self.lemmas.len() > before { Progress::Refined } else { Progress::Exhausted }
    }
}
