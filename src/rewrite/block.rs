//! The driver for a quantifier block: rounds of safe rules, each on one variable and the
//! conjuncts that mention it, and then each independent part by itself.

use smallvec::SmallVec;

use super::facts::Ranges;
use super::witness::{Witness, Witnesses};
use super::{Dialect, Rewriter, by};
use crate::formula::{Formula, Formulas, Literal, Node, Relation, Store, Substitution, Sum, Var, Vars};
use crate::int::Int;
use crate::options::Rules;
use crate::runtime::budget::{self, Res, spend};
use crate::runtime::stats::{self, Rule};
use crate::runtime::tables::{Seen, Table};
use crate::thresholds::{
    DEFINITION_WORK, DISTRIBUTED_BLOCK, LOCAL_DISJUNCTION, MAX_FOCUS, MAX_LONG_FOCI, PARTS_PER_CHANGE, SHORT_SUM, WIDE,
};

/// The variables of a block, and what the rules need to know of them.
pub(super) struct Scope<'a> {
    /// In order.
    pub(super) vars: Vars,
    pub(super) ranges: Ranges,
    /// The variables that count the strides of others.
    pub(super) strides: Seen<Var>,
    /// Present when the variables are the free ones of a problem, which need values in the end.
    witnesses: Option<&'a mut Witnesses>,
}

impl Scope<'_> {
    pub(super) fn new(store: &Store, vars: &[Var], parts: &[Formula]) -> Self {
        Scope {
            vars: Vars::from_slice(vars),
            ranges: Ranges::of(store, parts),
            strides: Seen::default(),
            witnesses: None,
        }
    }

    pub(super) fn binds(&self, var: Var) -> bool {
        self.vars.binary_search(&var).is_ok()
    }

    /// Whether `sum` has no variable of the block.
    pub(super) fn is_outer(&self, store: &Store, sum: &Sum) -> bool {
        !store.sum_has(sum, |var| self.binds(var))
    }

    pub(super) fn needs_witnesses(&self) -> bool {
        self.witnesses.is_some()
    }

    pub(super) fn record(&mut self, witness: impl FnOnce() -> Witness) {
        if let Some(witnesses) = &mut self.witnesses {
            witnesses.0.push(witness());
        }
    }

    /// A new integer variable of the block.
    pub(super) fn new_var(&mut self, store: &mut Store) -> Var {
        let var = store.int_var();
        self.vars.push(var);
        var
    }
}

/// A conjunct `coefficient·y + rest ⋈ 0` in which `y` is under no floor.
pub(super) struct Linear {
    pub(super) formula: Formula,
    pub(super) coefficient: Int,
    pub(super) rest: Sum,
    pub(super) relation: Relation,
}

/// One variable `y` of a block with all the conjuncts that mention it.
pub(super) struct Focus {
    pub(super) var: Var,
    pub(super) parts: Formulas,
    pub(super) linear: SmallVec<[Linear; 4]>,
}

impl Focus {
    pub(super) fn new(store: &Store, var: Var, parts: Formulas) -> Res<Focus> {
        let mut linear = SmallVec::new();
        for &formula in &parts {
            let Some(Literal { sum: mut rest, relation }) = store.literal(formula) else { continue };
            spend(4 + rest.terms.len())?;
            if !store.is_under_floor(&rest, var) {
                linear.push(Linear { formula, coefficient: rest.remove(var), rest, relation });
            }
        }
        Ok(Focus { var, parts, linear })
    }

    pub(super) fn without(&self, dropped: &[Formula]) -> Formulas {
        self.parts.iter().copied().filter(|part| !dropped.contains(part)).collect()
    }

    pub(super) fn size(&self, store: &Store) -> usize {
        self.parts.iter().map(|&part| store.size(part)).sum()
    }
}

/// A rule that may give a formula to stand in place of the conjuncts of a focus.
type Step<'r> = fn(&mut Rewriter<'r>, &Focus, &mut Scope) -> Res<Option<Formula>>;

impl<'r> Rewriter<'r> {
    /// The safe rules, the best first.
    const SAFE: [(Rule, Step<'r>); 11] = [
        (Rule::Equality, Self::solve_equation),
        (Rule::Boolean, Self::instantiate_boolean),
        (Rule::Unbounded, Self::instantiate_unbounded),
        (Rule::Monotone, Self::instantiate_monotone),
        (Rule::Congruence, Self::solve_congruence),
        (Rule::MixedRadix, Self::solve_leading_digit),
        (Rule::FourierMotzkin, Self::fourier_motzkin),
        (Rule::Linearize, Self::linearize),
        (Rule::Range, Self::instantiate_range),
        (Rule::Antiprenex, Self::push_into_disjunction),
        (Rule::Cooper, Self::eliminate_locally),
    ];

    /// A formula that has a model exactly if `formula` does, with the same values of the
    /// variables in `kept`. `witnesses` learns how to get from its models to those of `formula`.
    pub(crate) fn preprocess(&mut self, formula: Formula, kept: &[Var], witnesses: &mut Witnesses) -> Res<Formula> {
        let formula = self.simplify(formula)?;
        if self.memo.rules == Rules::NONE {
            return Ok(formula);
        }
        let formula = self.conjunction_reaching(&[formula], usize::MAX)?;
        let vars: Vars = self.store.free_vars(formula)?.iter().copied().filter(|var| !kept.contains(var)).collect();
        let (_, reduced) = self.reduce(&vars, formula, Some(witnesses))?;
        if reduced == formula { Ok(formula) } else { self.conjunction_reaching(&[reduced], usize::MAX) }
    }

    /// The simplified form of `∃vars. body`, for a simplified body and variables in order.
    pub(super) fn exists(&mut self, vars: &[Var], body: Formula) -> Res<Formula> {
        if self.store.is_disjunction(body) && self.allows(Rule::Antiprenex) {
            return self.exists_in_each(vars, body);
        }
        let (vars, body) = self.reduce(vars, body, None)?;
        if body.is_constant() {
            return Ok(body);
        } else if !self.allows(Rule::Independent) {
            return self.finish(&vars, body);
        }
        let parts = self.store.conjuncts(body)?;
        let mut components = self.store.components(&parts, |var| vars.binary_search(&var).is_ok())?.into_iter();
        let mut results = components.next().expect("the outer parts come first").1;
        if components.len() + usize::from(!results.is_empty()) > 1 {
            stats::fired(Rule::Independent);
        }
        for (vars, parts) in components {
            let body = self.store.and(parts)?;
            let body = self.settle(body);
            let is_split = self.store.is_disjunction(body) && self.allows(Rule::Antiprenex);
            match if is_split { self.exists_in_each(&vars, body)? } else { self.finish(&vars, body)? } {
                Formula::FALSE => return Ok(Formula::FALSE),
                result => results.push(result),
            }
        }
        self.conjunction(&results)
    }

    /// `∃y. φ ∨ ψ`  ⇒  `(∃y. φ) ∨ (∃y. ψ)`.
    fn exists_in_each(&mut self, vars: &[Var], disjunction: Formula) -> Res<Formula> {
        stats::fired(Rule::Antiprenex);
        let mut cases = self.store.disjuncts(disjunction)?;
        let is_relation = cases.len() >= WIDE && self.allows(Rule::Relation);
        for case in &mut cases {
            *case = match is_relation.then(|| self.project_member(vars, *case)).transpose()?.flatten() {
                Some(projected) => projected,
                None => self.store.exists(vars, *case).and_then(|block| self.simplify(block))?,
            };
            if *case == Formula::TRUE {
                return Ok(Formula::TRUE);
            }
        }
        self.disjunction(&cases)
    }

    /// Takes a small block into the few cases of its one disjunction, where each may have an optimum.
    fn exists_by_cases(&mut self, vars: &[Var], body: Formula) -> Res<Option<Formula>> {
        let (choices, others): (Formulas, Formulas) =
            self.store.conjuncts(body)?.into_iter().partition(|&part| self.store.is_disjunction(part));
        let is_small = self.store.size(body) <= DISTRIBUTED_BLOCK.0 && vars.len() == 1 && self.allows(Rule::Antiprenex);
        let [choice] = choices[..] else { return Ok(None) };
        let mut cases = self.store.disjuncts(choice)?;
        if !is_small || cases.len() > DISTRIBUTED_BLOCK.1 {
            return Ok(None);
        }
        for case in &mut cases {
            *case = self.store.and(others.iter().copied().chain([*case]))?;
        }
        let distributed = self.store.or(cases)?;
        let result = self.exists_in_each(vars, distributed)?;
        Ok((!self.store.summary(result).has_quantifier).then_some(result))
    }

    /// Pushes the quantifier of a variable into the one disjunction that mentions it, if that
    /// makes it vanish there.
    fn push_into_disjunction(&mut self, focus: &Focus, scope: &mut Scope) -> Res<Option<Formula>> {
        match focus.parts[..] {
            [only]
                if self.store.is_disjunction(only)
                    && self.store.size(only) <= LOCAL_DISJUNCTION
                    && !scope.needs_witnesses() =>
            {
                let effort = std::mem::take(&mut self.effort);
                let result = self.exists_in_each(&[focus.var], only);
                self.effort = effort;
                result.map(|result| (!self.store.summary(result).has_quantifier).then_some(result))
            }
            _ => Ok(None),
        }
    }

    /// The last resorts for a block that no safe rule changes.
    fn finish(&mut self, vars: &[Var], body: Formula) -> Res<Formula> {
        let block = self.store.exists(vars, body)?;
        let Some((vars, body)) = self.store.block(block).filter(|_| block != body) else { return Ok(block) };
        let block = if self.allows(Rule::Isomorphic) { self.rename_canonically(block, &vars, body)? } else { block };
        if self.effort == 0 {
            return Ok(self.settle(block));
        }
        let earlier = self.memo.blocks.get(&block).copied();
        if let Some((known, _)) =
            earlier.filter(|&(known, effort)| effort >= self.effort || !self.store.summary(known).has_quantifier)
        {
            return Ok(known);
        }
        let mut result = self.optimize(&vars, body)?;
        if result.is_none() {
            result = self.speculate(&vars, body)?;
        }
        if result.is_none() {
            result = self.exists_by_cases(&vars, body)?;
        }
        if result.is_none() && self.memo.dialect == Dialect::Floors {
            let work = DEFINITION_WORK.saturating_mul(self.store.size(body).min(self.store.len()) as u64);
            result = budget::slice(work, || {
                let rest = self.without_defined(&vars, body)?;
                (rest != body).then(|| self.simplify(rest).and_then(|rest| self.exists(&vars, rest))).transpose()
            })?
            .flatten();
        }
        let is_gone = result.is_some_and(|result| !self.store.summary(result).has_quantifier);
        self.memo.epoch += u32::from(earlier.is_some() && is_gone);
        let result = earlier.map(|earlier| earlier.0).filter(|_| !is_gone).or(result).unwrap_or(block);
        self.memo.blocks.insert(block, (result, self.effort));
        Ok(self.settle(result))
    }

    /// Gives the variables the first canonical names that are neither bound nor free inside, so
    /// that blocks which differ only in their names become one formula.
    fn rename_canonically(&mut self, block: Formula, vars: &[Var], body: Formula) -> Res<Formula> {
        let free = self.store.free_vars(block)?;
        let mut rank = self.store.summary(body).rank;
        let mut names = Vars::new();
        while let Some(&var) = vars.get(names.len()) {
            rank += 1;
            let name = self.store.canonical_var(rank, var);
            if free.binary_search(&name).is_err() {
                names.push(name);
            }
        }
        if names[..] == *vars {
            return Ok(block);
        }
        stats::fired(Rule::Isomorphic);
        let body = self.store.renamed(body, vars, &names)?;
        let body = self.settle(body);
        self.store.exists(&names, body)
    }

    /// Applies the safe rules until none fires, and gives the new variables and body.
    pub(super) fn reduce(
        &mut self,
        vars: &[Var],
        mut body: Formula,
        witnesses: Option<&mut Witnesses>,
    ) -> Res<(Vars, Formula)> {
        let mut scope =
            Scope { vars: Vars::from_slice(vars), ranges: Ranges::default(), strides: Seen::default(), witnesses };
        while !body.is_constant() {
            let mut parts = self.store.conjuncts(body)?;
            let count = parts.len();
            let mut changes = self.merge_inner_blocks(&mut parts, &mut scope)?;
            if changes == 0 {
                changes = self.substitute_definitions(&mut parts, &mut scope)?;
            }
            if changes == 0 && scope.needs_witnesses() && self.allows(Rule::Congruence) {
                changes = self.substitute_strides(&mut parts, &mut scope)?;
            }
            if changes == 0 && self.memo.dialect == Dialect::Choices {
                changes = self.substitute_defined(&mut parts, &scope.vars)?;
                for part in parts.iter_mut().filter(|_| changes > 0) {
                    *part = self.simplify(*part)?;
                }
            }
            if changes == 0 && self.allows(Rule::Relation) {
                changes = self.join_relation(&mut parts, &mut scope)?;
            }
            if changes == 0 {
                changes = self.apply_safe_rules(&mut parts, &mut scope)?;
                changes = if changes * PARTS_PER_CHANGE < count { 0 } else { changes };
            }
            if changes == 0 && self.effort > 0 && self.allows(Rule::SubsetSum) {
                changes = self.solve_subset_sum(&mut parts, &mut scope)?;
            }
            body = self.conjunction(&parts)?;
            if changes == 0 {
                break;
            }
        }
        Ok((scope.vars, body))
    }

    /// `∃x. φ ∧ ∃y. ψ`  ⇒  `∃x,y. φ ∧ ψ`, where `ψ` mentions `x` or the variables need values.
    fn merge_inner_blocks(&mut self, parts: &mut [Formula], scope: &mut Scope) -> Res<usize> {
        let mut merged = 0;
        for part in parts.iter_mut().filter(|part| !part.is_negated()) {
            if matches!(self.store.node(*part), Node::Exists(..))
                && (scope.needs_witnesses() || self.store.free_vars(*part)?.iter().any(|&var| scope.binds(var)))
            {
                let (vars, body) = self.store.open(*part)?;
                scope.vars.extend(vars);
                *part = self.settle(body);
                merged += 1;
            }
        }
        Ok(merged)
    }

    /// One round. A variable waits for the next if one of its conjuncts has changed in this one.
    fn apply_safe_rules(&mut self, parts: &mut Formulas, scope: &mut Scope) -> Res<usize> {
        scope.ranges = Ranges::of(self.store, parts);
        let mut uses: Table<(Var, usize)> = Table::new();
        for (index, &part) in parts.iter().enumerate() {
            let free = self.store.free_vars(part)?;
            spend(3 * free.len())?;
            free.iter().filter(|&&var| scope.binds(var)).for_each(|&var| uses.push((var, index)));
        }
        uses.sort_unstable();
        let mut foci: Table<(Focus, std::ops::Range<usize>)> = Table::new();
        let (mut start, mut long_foci) = (0, 0);
        for group in uses.chunk_by(|a, b| a.0 == b.0) {
            let size: usize = group.iter().map(|entry| self.store.size(parts[entry.1])).sum();
            let is_long = group.iter().any(|entry| {
                self.store.node(parts[entry.1]).form().is_some() && self.store.size(parts[entry.1]) > SHORT_SUM
            });
            long_foci += usize::from(is_long);
            if size <= MAX_FOCUS && (!is_long || long_foci <= MAX_LONG_FOCI) {
                let focus = Focus::new(self.store, group[0].0, group.iter().map(|entry| parts[entry.1]).collect())?;
                foci.push((focus, start..start + group.len()));
            }
            start += group.len();
        }
        let mut changes = 0;
        for (rule, step) in Self::SAFE {
            if !self.allows(rule) {
                continue;
            }
            for (focus, span) in foci.iter() {
                let own = &uses[span.clone()];
                spend(2 + own.len())?;
                if own.iter().all(|entry| parts[entry.1] != Formula::TRUE)
                    && (rule == Rule::Boolean || rule == Rule::Antiprenex || !self.store.is_bool(focus.var))
                    && let Some(replacement) = step(self, focus, scope)?
                {
                    own.iter().for_each(|entry| parts[entry.1] = Formula::TRUE);
                    parts.push(replacement);
                    changes += 1;
                }
            }
        }
        Ok(changes)
    }

    /// Replaces the variable by `numerator / denominator` in `parts`, as `rule`.
    pub(super) fn replace(
        &mut self,
        rule: Rule,
        var: Var,
        (numerator, denominator): (Sum, Int),
        parts: &[Formula],
        scope: &mut Scope,
    ) -> Res<Option<Formula>> {
        scope.record(|| Witness::Value(var, numerator.clone(), denominator.clone()));
        let mut substitution = Substitution::default();
        substitution.set_fraction(var, numerator, denominator);
        by(rule, self.substituted(parts, &mut substitution)?)
    }
}
