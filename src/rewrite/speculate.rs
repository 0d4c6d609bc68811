//! Eliminating a block by steps that may each make it larger. The attempt runs on a slice of the
//! budget, and is kept only if no quantifier is left and the result is not much larger.

use super::Rewriter;
use super::block::{Focus, Linear, Scope};
use crate::formula::{Formula, Formulas, Interval, Literal, Relation, Substitution, Sum, Var, Vars, purify_floors};
use crate::int::Int;
use crate::runtime::budget::{self, Res};
use crate::runtime::stack;
use crate::runtime::stats::{self, Rule};
use crate::thresholds::{MAX_LOCAL_SIZE, SPECULATION_GROWTH, SPECULATION_SIZE, SPECULATION_VARS, SPECULATION_WORK};

impl Rewriter<'_> {
    /// A quantifier-free equivalent of `∃vars. body`, or at least one with fewer unknowns, if one is found.
    pub(super) fn speculate(&mut self, vars: &[Var], body: Formula) -> Res<Option<Formula>> {
        let (size, growth) = (self.store.size(body), usize::from(self.effort));
        if self.store.summary(body).has_quantifier
            || size > SPECULATION_SIZE * growth
            || vars.len() > SPECULATION_VARS * growth
        {
            return Ok(None);
        }
        let result = budget::slice(self.allowance(SPECULATION_WORK), || self.eliminate_part(vars, body))?.flatten();
        match result
            .filter(|&result| self.store.size(result) <= (SPECULATION_GROWTH.0 * size + SPECULATION_GROWTH.1) * growth)
        {
            None if self.allows(Rule::MixedRadix) => {
                Ok(budget::slice(self.allowance(SPECULATION_WORK), || self.in_digits(vars, body))?.flatten())
            }
            result => Ok(result),
        }
    }

    /// Eliminates one variable of a larger block through the disjunctions that it is in, if the
    /// result is no larger. A chain of definitions by cases unwinds from its end this way. It waits for
    /// the second effort, since it would spoil definitions that can be substituted.
    pub(super) fn eliminate_locally(&mut self, focus: &Focus, scope: &mut Scope) -> Res<Option<Formula>> {
        let size = focus.size(self.store);
        let is_plain = focus
            .parts
            .iter()
            .all(|&part| !self.store.summary(part).has_quantifier && !self.store.summary(part).has_defined());
        let has_cases = focus.parts.iter().any(|&part| self.store.is_disjunction(part));
        if self.effort < 2
            || scope.needs_witnesses()
            || scope.vars.len() <= SPECULATION_VARS
            || size > MAX_LOCAL_SIZE
            || !is_plain
            || !has_cases
        {
            return Ok(None);
        }
        let body = self.store.and(focus.parts.iter().copied())?;
        let block = self.store.exists_exactly(&[focus.var], body)?;
        if self.memo.stubborn.contains(&block) {
            return Ok(None);
        }
        let result = budget::slice(SPECULATION_WORK / 4, || self.eliminate_part(&[focus.var], body))?.flatten();
        let result = result.filter(|&result| self.store.size(result) <= size && !self.store.summary(result).has_floor);
        if result.is_none() {
            self.memo.stubborn.add(block);
        }
        Ok(result)
    }

    /// The block over the digits that its floors stand for, if enough of them merge.
    fn in_digits(&mut self, vars: &[Var], mut body: Formula) -> Res<Option<Formula>> {
        let (mut vars, mut unknowns) = (Vars::from_slice(vars), None);
        loop {
            let parts = self.store.conjuncts(body)?;
            let mut scope = Scope::new(self.store, &vars, &parts);
            let floors = self.inner_floors(&parts, &scope)?;
            let unknowns = *unknowns.get_or_insert(vars.len() + floors.len());
            let foci = self.foci(&parts, &scope)?;
            body = match self.merge_digits(&parts, &foci, &mut scope)? {
                Some(merged) => merged,
                None if !floors.is_empty() => self.name_digits(&parts, &floors, &mut scope)?,
                None if foci.len() + 1 < unknowns => return self.store.exists(&vars, body).map(Some),
                None => return Ok(None),
            };
            vars = scope.vars;
        }
    }

    fn inner_floors(&self, parts: &[Formula], scope: &Scope) -> Res<Vars> {
        let mut floors = self.store.floors_in(parts)?;
        floors.retain(|floor| self.store.support_of(floor).iter().any(|&var| scope.binds(var)));
        Ok(floors)
    }

    /// A variable with many values comes first, as the one to solve for: one with few can be split later.
    fn foci(&mut self, parts: &[Formula], scope: &Scope) -> Res<Vec<Focus>> {
        let mut foci = Vec::new();
        for &var in &scope.vars {
            let focus = self.focus(parts, var)?;
            foci.extend((!focus.parts.is_empty()).then_some(focus));
        }
        foci.sort_by_cached_key(|focus| scope.ranges.get(focus.var).and_then(Interval::count).map(|count| -count));
        Ok(foci)
    }

    fn focus(&mut self, parts: &[Formula], var: Var) -> Res<Focus> {
        let mut own = Formulas::new();
        for &part in parts {
            own.extend(self.store.mentions(part, var)?.then_some(part));
        }
        Focus::new(self.store, var, own)
    }

    /// Merges two digits that leave no gap, and that occur only together.
    ///
    /// `∃x,y. 0 ≤ x < b ∧ 0 ≤ y < c ∧ φ(x + b·y)`  ⇒  `∃x. 0 ≤ x < b·c ∧ φ(x)`.
    fn merge_digits(&mut self, parts: &[Formula], foci: &[Focus], scope: &mut Scope) -> Res<Option<Formula>> {
        let plain = || foci.iter().filter(|focus| focus.linear.len() == focus.parts.len());
        let shared = |focus: &'_ Focus| {
            focus
                .linear
                .iter()
                .filter(|linear| !linear.rest.is_constant())
                .map(|linear| (linear.formula, linear.coefficient.clone()))
                .collect::<Vec<_>>()
        };
        for low in plain() {
            let (in_low, count) = (shared(low), scope.ranges.get(low.var).and_then(Interval::count));
            for high in plain().filter(|high| high.var != low.var) {
                let in_high = shared(high);
                budget::spend(6)?;
                let Some(radix) = in_low.first().zip(in_high.first()).map(|(low, high)| high.1.div_floor(&low.1))
                else {
                    continue;
                };
                let is_in_step = in_low.len() == in_high.len()
                    && in_low.iter().zip(&in_high).all(|(low, high)| low.0 == high.0 && &low.1 * &radix == high.1);
                if !is_in_step || count.as_ref().is_some_and(|count| *count < radix.abs()) {
                    continue;
                }
                let mut shift = Substitution::of(low.var, Sum::from(low.var).minus(&Sum::term(high.var, radix)));
                let shifted: Formulas = parts.iter().map(|&part| shift.apply(self.store, part)).collect::<Res<_>>()?;
                let focus = self.focus(&shifted, high.var)?;
                if let Some(bounds) = self.shadow(&focus, scope)? {
                    stats::fired(Rule::MixedRadix);
                    return self
                        .simplify_all(shifted.into_iter().filter(|part| !focus.parts.contains(part)).chain([bounds]))
                        .map(Some);
                }
            }
        }
        Ok(None)
    }

    fn eliminate(&mut self, vars: &[Var], body: Formula) -> Res<Option<Formula>> {
        let (vars, body) = self.reduce(vars, body, None)?;
        let parts = self.store.conjuncts(body)?;
        let mut components = self.store.components(&parts, |var| vars.binary_search(&var).is_ok())?.into_iter();
        let mut results = components.next().expect("the outer parts come first").1;
        for (vars, parts) in components {
            let body = self.store.and(parts)?;
            match stack::guard(|| self.eliminate_part(&vars, body))? {
                None => return Ok(None),
                Some(Formula::FALSE) => return Ok(Some(Formula::FALSE)),
                Some(result) => results.push(result),
            }
        }
        self.conjunction(&results).map(Some)
    }

    /// Takes one step on a connected block that no safe rule changes, and goes on from there.
    fn eliminate_part(&mut self, vars: &[Var], body: Formula) -> Res<Option<Formula>> {
        let parts = self.store.conjuncts(body)?;
        let mut scope = Scope::new(self.store, vars, &parts);
        let foci = self.foci(&parts, &scope)?;
        let split = self.cheapest_split(&parts, &foci, &scope)?;
        if split.as_ref().is_none_or(|split| !split.is_urgent())
            && let Some(body) = self.transform(&parts, &foci, &mut scope)?
        {
            return self.eliminate(&scope.vars, body);
        }
        let Some(split) = split else { return Ok(None) };
        let mut results = Formulas::new();
        for case in self.cases(split, &parts)? {
            let case = self.simplify(case)?;
            match self.eliminate(vars, case)? {
                None => return Ok(None),
                Some(Formula::TRUE) => return Ok(Some(Formula::TRUE)),
                Some(result) => results.push(result),
            }
        }
        self.disjunction(&results).map(Some)
    }

    /// A step that needs no case split.
    fn transform(&mut self, parts: &[Formula], foci: &[Focus], scope: &mut Scope) -> Res<Option<Formula>> {
        let with_others = |this: &mut Self, focus: &Focus, replacement: Option<Formula>| {
            let others = parts.iter().copied().filter(|part| !focus.parts.contains(part));
            replacement
                .map(|replacement| this.conjunction(&others.chain([replacement]).collect::<Formulas>()))
                .transpose()
        };
        let linears = || foci.iter().flat_map(|focus| focus.linear.iter().map(move |linear| (focus, linear)));
        let easiest = |wanted: fn(&Linear) -> bool| {
            linears().filter(|pair| wanted(pair.1)).min_by_key(|pair| pair.1.coefficient.abs())
        };

        let floors = self.inner_floors(parts, scope)?;
        if self.allows(Rule::MixedRadix)
            && let Some(merged) = self.merge_digits(parts, foci, scope)?
        {
            return Ok(Some(merged));
        }
        if let Some((focus, equation)) = easiest(|linear| linear.relation == Relation::Eq)
            .filter(|_| self.allows(Rule::Equality) && floors.is_empty())
        {
            let replacement = self.solve_by_equation(focus, equation, scope)?;
            return with_others(self, focus, replacement);
        }
        for focus in foci {
            if self.allows(Rule::Linearize)
                && !self.store.is_bool(focus.var)
                && let Some(window) = self.window(focus, scope)?
            {
                stats::fired(Rule::Linearize);
                let window = self.store.within(&focus.var.into(), &window)?;
                return self.conjunction(&parts.iter().copied().chain([window]).collect::<Formulas>()).map(Some);
            }
        }
        if !floors.is_empty() {
            return if self.allows(Rule::MixedRadix) {
                self.name_digits(parts, &floors, scope).map(Some)
            } else {
                Ok(None)
            };
        }
        if self.allows(Rule::Congruence) {
            if let Some((focus, congruence)) = easiest(|linear| matches!(linear.relation, Relation::Multiple(_))) {
                let replacement = self.solve_by_congruence(focus, congruence, scope)?;
                return with_others(self, focus, replacement);
            }
            if let Some((_, other)) = easiest(|linear| matches!(linear.relation, Relation::NotMultiple(_))) {
                return self.name_residue(parts, other.formula, scope).map(Some);
            }
        }
        let mut bounded: Vec<_> = foci
            .iter()
            .filter_map(|focus| focus.bounds().map(|(lower, upper)| (lower.len() * upper.len(), focus)))
            .collect();
        bounded.sort_by_key(|entry| entry.0);
        for (_, focus) in bounded {
            if self.allows(Rule::FourierMotzkin)
                && let Some(replacement) = self.shadow(focus, scope)?
            {
                return with_others(self, focus, Some(replacement));
            }
        }
        Ok(None)
    }

    /// Gives the innermost floor with the least divisor a variable.
    ///
    /// `∃y. φ(y, ⌊y/b⌋)`  ⇒  `∃q,r. 0 ≤ r < b ∧ φ(b·q + r, q)`.
    fn name_digits(&mut self, parts: &[Formula], floors: &[Var], scope: &mut Scope) -> Res<Formula> {
        stats::fired(Rule::MixedRadix);
        let fractions =
            floors.iter().map(|&floor| (floor, self.store.fraction(floor).expect("the variable is a floor")));
        let innermost = fractions.filter(|(_, (numerator, _))| !numerator.vars().any(|var| floors.contains(&var)));
        let (floor, (mut numerator, divisor)) =
            innermost.min_by_key(|(_, (_, divisor))| divisor.clone()).expect("one floor is innermost");
        // Divisors that do not divide each other make no digits, but their remainders make congruences.
        let is_rival = |other: &Var| {
            self.store
                .fraction(*other)
                .is_some_and(|other| other.0.terms == numerator.terms && other.1.gcd(&divisor).is_one())
        };
        if floors.iter().any(is_rival) {
            let remainder = Sum::from(scope.new_var(self.store));
            let mut substitution = Substitution::default();
            substitution.set_fraction(floor, numerator.minus(&remainder), divisor.clone());
            let conditions = [
                self.store.within(&remainder, &Interval::below(&divisor))?,
                self.store.multiple(numerator.minus(&remainder), &divisor)?,
            ];
            return self.substituted(&parts.iter().copied().chain(conditions).collect::<Formulas>(), &mut substitution);
        }
        let width = |var: Var| scope.ranges.get(var).and_then(Interval::count).map(|count| -count);
        let is_solvable = |var: Var| scope.binds(var) && !self.store.is_under_floor(&numerator, var);
        let units = numerator.terms.iter().filter(|term| term.1.is_unit() && is_solvable(term.0));
        let Some(var) = units.map(|term| term.0).min_by_key(|&var| width(var)) else {
            let purified = purify_floors(self.store, parts, &[floor])?;
            scope.vars.push(purified.quotients[0].0);
            return self.simplify_all(purified.parts);
        };
        let (quotient, remainder) = (scope.new_var(self.store), scope.new_var(self.store));
        let sign = numerator.remove(var);
        let mut substitution = Substitution::of(floor, quotient.into());
        substitution
            .set(var, Sum::term(quotient, divisor.clone()).add(&remainder.into()).minus(&numerator).times(&sign));
        let digit = self.store.within(&remainder.into(), &Interval::below(&divisor))?;
        self.substituted(&parts.iter().copied().chain([digit]).collect::<Formulas>(), &mut substitution)
    }

    /// `t ≢ 0 (mod m)`  ⇒  `∃r. 0 < r < m ∧ t ≡ r (mod m)`.
    fn name_residue(&mut self, parts: &[Formula], negated: Formula, scope: &mut Scope) -> Res<Formula> {
        stats::fired(Rule::Congruence);
        let Some(Literal { sum, relation: Relation::NotMultiple(modulus) }) = self.store.literal(negated) else {
            unreachable!("the conjunct is a negated congruence")
        };
        let mut parts: Formulas = parts.iter().copied().filter(|&part| part != negated).collect();
        let residue = scope.new_var(self.store);
        if modulus == Int::from(2) {
            // The normal form would turn an odd residue into the same negation again.
            parts.push(self.store.eq(sum.minus(&Sum::term(residue, modulus)).plus(&Int::MINUS_ONE))?);
        } else {
            parts.push(self.store.within(&residue.into(), &Interval::new(Int::ONE, &modulus - Int::ONE))?);
            parts.push(self.store.multiple(sum.minus(&residue.into()), &modulus)?);
        }
        self.simplify_all(parts)
    }
}
