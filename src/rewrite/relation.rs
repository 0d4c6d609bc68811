//! Finite relations: a wide disjunction whose cases each give variables their values.

use super::Rewriter;
use super::block::Scope;
use super::witness::Witness;
use crate::formula::{Formula, Formulas, Node, Substitution, Var, Vars};
use crate::int::Int;
use crate::runtime::budget::{self, Res};
use crate::runtime::stats::{self, Rule};
use crate::thresholds::{JOIN_WORK, MAX_COLUMNS, WIDE};

impl Rewriter<'_> {
    /// Takes the other conjuncts into the cases of a relation, where they shrink or vanish.
    /// Substitution looks a point up in another relation by an index, so this is a hash join.
    ///
    /// `(⋁ᵢ y = cᵢ) ∧ φ`  ⇒  `⋁ᵢ y = cᵢ ∧ φ[cᵢ/y]`; and under `∃y`, true as soon as one `φ[cᵢ/y]` is.
    pub(super) fn join_relation(&mut self, parts: &mut Formulas, scope: &mut Scope) -> Res<usize> {
        let width = |part: Formula| match self.store.node(part) {
            Node::And(list) if part.is_negated() => self.store.list(*list).len(),
            _ => 0,
        };
        let mut relations: Formulas = parts.iter().copied().filter(|&part| width(part) >= WIDE).collect();
        relations.sort_by_key(|&relation| width(relation));
        for relation in relations {
            let cases = self.store.disjuncts(relation)?;
            let mut columns: Vars =
                self.pins(cases[0]).iter().map(|pin| pin.0).filter(|&var| scope.binds(var)).collect();
            columns.truncate(MAX_COLUMNS);
            for &case in &cases {
                budget::spend(2 + columns.len() * self.store.size(case).min(self.store.len()))?;
                columns.retain(|column| {
                    self.store.equations(&case).any(|equation| self.store.lone_var(equation.0) == Some(*column))
                });
            }
            let mut joined = Formulas::new();
            for &part in parts.iter().filter(|&&part| part != relation) {
                joined.extend(self.store.free_vars(part)?.iter().any(|var| columns.contains(var)).then_some(part));
            }
            let others = self.store.and(joined.iter().copied())?;
            let size =
                [relation, others].map(|part| self.store.size(part).min(4 * self.store.len())).iter().sum::<usize>();
            if !columns.is_empty()
                && let Some(result) =
                    budget::slice(JOIN_WORK * size as u64, || self.join(&cases, &columns, others, scope))?
                && result != relation
            {
                stats::fired(Rule::Relation);
                joined.sort_unstable();
                parts.retain(|part| *part != relation && joined.binary_search(part).is_err());
                parts.push(result);
                return Ok(1);
            }
        }
        Ok(0)
    }

    /// `∃vars. case` for a member of a relation, which only gives variables their values.
    pub(super) fn project_member(&mut self, vars: &[Var], case: Formula) -> Res<Option<Formula>> {
        let parts = self.store.conjuncts(case)?;
        let pins = self.pins(case);
        let is_member = pins.len() == parts.len()
            && pins.len() <= MAX_COLUMNS
            && (1..pins.len()).all(|at| pins[..at].iter().all(|pin| pin.0 != pins[at].0));
        if !is_member {
            return Ok(None);
        }
        self.store
            .and(parts.into_iter().zip(pins).filter(|(_, pin)| vars.binary_search(&pin.0).is_err()).map(|pair| pair.0))
            .map(Some)
    }

    fn pins(&self, case: Formula) -> smallvec::SmallVec<[(Var, Int); 4]> {
        self.store
            .equations(&case)
            .filter_map(|(form, value)| Some((self.store.lone_var(form)?, value.clone())))
            .collect()
    }

    fn join(&mut self, cases: &[Formula], columns: &[Var], others: Formula, scope: &mut Scope) -> Res<Formula> {
        let mut results = Formulas::new();
        for &case in cases {
            let mut pins = self.pins(case);
            let mut substitution = Substitution::default();
            pins.retain(|pin| columns.contains(&pin.0));
            pins.iter().for_each(|(var, value)| substitution.set(*var, value.clone().into()));
            let rest = substitution.apply(self.store, others)?;
            let rest = self.simplify(rest)?;
            if rest == Formula::TRUE && substitution.apply(self.store, case)? == Formula::TRUE {
                pins.into_iter().for_each(|(var, value)| scope.record(|| Witness::Value(var, value.into(), Int::ONE)));
                return Ok(Formula::TRUE);
            }
            if rest != Formula::FALSE {
                results.push(if rest == Formula::TRUE { case } else { self.conjunction(&[case, rest])? });
            }
        }
        self.disjunction(&results)
    }
}
