//! Bound variables that their conjuncts define, by an equivalence or by cases.
//!
//! Any formula `φ` is read as `rest ∧ (guard → y = value)`, where the guard and the value are free of `y`. If the
//! guard always holds, `∃y. φ` is `rest` with the value in place of `y`. The value of an integer is a nest of
//! choices, so it is put in without a case split, and stays shared.

use smallvec::SmallVec;

use super::{Dialect, Rewriter};
use crate::formula::{Formula, Formulas, Node, Relation, Replacement, Store, Substitution, Var};
use crate::runtime::budget::{Res, spend};
use crate::runtime::stack;
use crate::runtime::stats::{self, Rule};
use crate::runtime::tables::{Map, Seen, Table};
use crate::thresholds::{DEFINITION_SIZE, MOST_GUARDS, SHORT_SUM, WIDEST_CHOICE};

/// `rest ∧ (guard → y = value)`.
#[derive(Clone)]
pub(super) struct Reading {
    pub(super) guard: Formula,
    pub(super) value: Replacement,
    pub(super) rest: Formula,
}

/// Whether the conjunction of `parts` is false for a plain reason: a conjunction beside the negation of its parts.
fn clash(store: &Store, parts: &[Formula]) -> Res<bool> {
    let mut all = Formulas::new();
    parts.iter().try_for_each(|&part| store.push_conjuncts(part, &mut all))?;
    all.sort_unstable();
    let has = |part: Formula| all.binary_search(&part).is_ok();
    let is_denied = |&part: &Formula| match store.node(part) {
        Node::And(list) if part.is_negated() => store.list(*list).iter().all(|&child| has(child)),
        Node::Eq(form, _) if !part.is_negated() => all.iter().any(|&other| {
            other != part && !other.is_negated() && matches!(store.node(other), Node::Eq(its, _) if its == form)
        }),
        _ => part == Formula::FALSE,
    };
    spend(2 * all.len())?;
    Ok(all.iter().any(|part| has(!*part) || is_denied(part)))
}

/// Whether `formula` has two parts, as an equivalence does, and each half of one between Booleans.
fn is_two_cases(store: &Store, formula: Formula) -> bool {
    matches!(*store.node(formula), Node::And(list) if store.list(list).len() == 2)
}

/// The readings of formulas for one variable.
pub(super) struct Reader<'a> {
    pub(super) store: &'a mut Store,
    pub(super) var: Var,
    /// The nodes that it may still visit.
    pub(super) fuel: usize,
}

impl Reader<'_> {
    /// The reading of a formula that mentions the variable, unless its guard would be false.
    pub(super) fn read(&mut self, formula: Formula) -> Res<Option<Reading>> {
        let Some(fuel) = self.fuel.checked_sub(1) else { return Ok(None) };
        self.fuel = fuel;
        spend(3)?;
        let always = |value| Some(Reading { guard: Formula::TRUE, value, rest: Formula::TRUE });
        match *self.store.node(formula) {
            Node::Bool(_) => Ok(always(Replacement::Bool(Formula::constant(!formula.is_negated())))),
            Node::And(_) if formula.is_negated() => stack::guard(|| self.disjunction(formula)),
            Node::And(list) => stack::guard(|| self.conjunction(&self.store.children(list))),
            Node::Eq(..) if !formula.is_negated() => {
                let mut literal = self.store.literal(formula).expect("the node is an atom");
                debug_assert!(literal.relation == Relation::Eq);
                let coefficient = literal.sum.remove(self.var);
                let is_solved = coefficient.is_unit() && !self.store.is_under_floor(&literal.sum, self.var);
                Ok(always(Replacement::Int(literal.sum.times(&-coefficient))).filter(|_| is_solved))
            }
            _ => Ok(None),
        }
    }

    /// The parts that mention the variable, and the others.
    fn partition(&mut self, parts: &[Formula]) -> Res<(Formulas, Formulas)> {
        let (mut own, mut others) = (Formulas::new(), Formulas::new());
        for &part in parts {
            if self.store.mentions(part, self.var)? { own.push(part) } else { others.push(part) }
        }
        Ok((own, others))
    }

    /// `d ∨ (rest ∧ (g → y = v))`  is  `(d ∨ rest) ∧ (¬d ∧ g → y = v)`, where `d` is free of `y`.
    fn disjunction(&mut self, formula: Formula) -> Res<Option<Reading>> {
        let (own, others) = self.partition(&self.store.disjuncts(formula)?)?;
        let escape = self.store.or(others)?;
        let inner = match own[..] {
            _ if self.store.summary(escape).has_quantifier => None,
            [only] => self.read(only)?,
            _ => self.exclusive_cases(&own)?,
        };
        let Some(Reading { guard, value, rest }) = inner else { return Ok(None) };
        Ok(Some(Reading { guard: self.store.and([!escape, guard])?, value, rest: self.store.or([escape, rest])? }))
    }

    /// `⋁ cᵢ ∧ restᵢ ∧ y = vᵢ`  is  `(⋁ cᵢ ∧ restᵢ) ∧ y = ite(c₁, v₁, ite(c₂, …))`, where no two `cᵢ` can both hold.
    fn exclusive_cases(&mut self, cases: &[Formula]) -> Res<Option<Reading>> {
        let mut readings: SmallVec<[(Formula, Reading); 2]> = SmallVec::new();
        if cases.len() > MOST_GUARDS {
            return Ok(None);
        }
        for &case in cases {
            let (own, mut others) = self.partition(&self.store.conjuncts(case)?)?;
            let all = self.store.and(others.iter().copied())?;
            others.retain(|part| !self.store.summary(*part).has_quantifier);
            let condition = self.store.and(others)?;
            for (earlier, _) in &readings {
                if !clash(self.store, &[*earlier, condition])? {
                    return Ok(None);
                }
            }
            let Some(reading) = self.conjunction(&own)?.filter(|reading| reading.guard == Formula::TRUE) else {
                return Ok(None);
            };
            readings.push((condition, Reading { rest: self.store.and([all, reading.rest])?, ..reading }));
        }
        let rests: Formulas = readings.iter().map(|case| case.1.rest).collect();
        let is_sure = clash(self.store, &rests.iter().map(|&rest| !rest).collect::<Formulas>())?;
        let rest = if is_sure { Formula::TRUE } else { self.store.or(rests)? };
        let conditions: Formulas = readings.iter().map(|case| case.0).collect();
        let mut value = readings.pop().expect("there are cases").1.value;
        for (at, (condition, reading)) in readings.into_iter().enumerate().rev() {
            let test = self.distinguishing(condition, &conditions[at + 1..])?;
            value = Replacement::choose(self.store, test, reading.value, value)?;
        }
        Ok(Some(Reading { guard: Formula::TRUE, value, rest }))
    }

    /// The fewest conjuncts of `condition` that plainly rule out each of `others`, as all of them do.
    fn distinguishing(&mut self, condition: Formula, others: &[Formula]) -> Res<Formula> {
        let (parts, mut kept) = (self.store.conjuncts(condition)?, Formulas::new());
        'others: for &other in others {
            for &part in kept.iter().chain(&parts) {
                if clash(self.store, &[part, other])? {
                    kept.push(part);
                    continue 'others;
                }
            }
            return Ok(condition);
        }
        self.store.and(kept)
    }

    fn conjunction(&mut self, parts: &[Formula]) -> Res<Option<Reading>> {
        let mut readings = Vec::new();
        for &part in parts {
            if self.store.mentions(part, self.var)? {
                readings.extend(self.read(part)?.map(|reading| (part, reading)));
            }
        }
        let Some((used, reading)) = self.combine(readings, parts)? else { return Ok(None) };
        let unused = parts.iter().copied().filter(|part| !used.contains(part));
        Ok(Some(Reading { rest: self.store.and(unused.chain([reading.rest]))?, ..reading }))
    }

    /// The reading of some of the conjuncts whose guards exclude one another, and which those are. It prefers some
    /// whose guards leave no gap, given the conjuncts `beside` them.
    pub(super) fn combine(
        &mut self,
        mut readings: Vec<(Formula, Reading)>,
        beside: &[Formula],
    ) -> Res<Option<(Formulas, Reading)>> {
        if let Some(at) = readings.iter().position(|entry| entry.1.guard == Formula::TRUE) {
            let (part, reading) = readings.swap_remove(at);
            return Ok(Some((Formulas::from_slice(&[part]), reading)));
        }
        readings.truncate(MOST_GUARDS);
        // One guard, and a guard for each way in which that can fail.
        for (part, reading) in &readings {
            let mut rests = Formulas::from_slice(&[reading.rest]);
            let (mut used, mut otherwise) = (Formulas::from_slice(&[*part]), None);
            let whole = readings.iter().any(|other| other.1.guard == !reading.guard);
            let failures =
                if whole { Formulas::from_slice(&[!reading.guard]) } else { self.store.disjuncts(!reading.guard)? };
            spend(readings.len() * failures.len())?;
            for &failure in &failures {
                let fits = |other: &&(Formula, Reading)| {
                    other.1.guard == failure && otherwise.is_none_or(|value: &Replacement| *value == other.1.value)
                };
                let Some((part, other)) = readings.iter().find(fits) else { break };
                otherwise = Some(&other.value);
                used.push(*part);
                rests.push(other.rest);
            }
            if let Some(otherwise) = otherwise.filter(|_| used.len() > failures.len()) {
                let value = Replacement::choose(self.store, reading.guard, reading.value.clone(), otherwise.clone())?;
                return Ok(Some((used, Reading { guard: Formula::TRUE, value, rest: self.store.and(rests)? })));
            }
        }
        let (mut used, mut guards, mut rests, mut value) = (Formulas::new(), Formulas::new(), Formulas::new(), None);
        'readings: for (part, reading) in readings {
            for &guard in &guards {
                if !clash(self.store, &[guard, reading.guard])? {
                    continue 'readings;
                }
            }
            value = Some(match value {
                Some(earlier) => Replacement::choose(self.store, reading.guard, reading.value, earlier)?,
                None => reading.value,
            });
            used.push(part);
            guards.push(reading.guard);
            rests.push(reading.rest);
        }
        let Some(value) = value else { return Ok(None) };
        let gap: Formulas = guards.iter().map(|&guard| !guard).collect();
        let guard = self.store.or(guards)?;
        spend(beside.len() / 8)?;
        let guard = if beside.contains(&guard) || clash(self.store, &gap)? { Formula::TRUE } else { guard };
        Ok(Some((used, Reading { guard, value, rest: self.store.and(rests)? })))
    }
}

/// Values that may mention one another, but never in a cycle.
#[derive(Default)]
struct Values {
    /// Each with the bound variables that it mentions.
    of: Map<Var, (Replacement, Table<Var>)>,
    order: Vec<Var>,
    mentioned: Seen<Var>,
}

impl Values {
    fn would_cycle(&self, var: Var, inputs: &[Var]) -> Res<bool> {
        let (mut pending, mut seen) = (inputs.to_vec(), Seen::default());
        while let Some(input) = pending.pop().filter(|_| self.mentioned.contains(&var)) {
            spend(2)?;
            if input == var {
                return Ok(true);
            } else if let Some(value) = self.of.get(&input).filter(|_| seen.add(input)) {
                pending.extend_from_slice(&value.1);
            }
        }
        Ok(false)
    }

    /// Gives `var` its value, after the variables in that.
    fn assign(&mut self, store: &mut Store, var: Var, substitution: &mut Substitution) -> Res<()> {
        let Some((value, inputs)) = self.of.remove(&var) else { return Ok(()) };
        inputs.iter().try_for_each(|&input| stack::guard(|| self.assign(store, input, substitution)))?;
        let value = value.under(store, substitution)?;
        substitution.replace(var, value);
        Ok(())
    }
}

impl Rewriter<'_> {
    /// A body for `∃vars` without the variables that it defines, not yet simplified.
    pub(super) fn without_defined(&mut self, vars: &[Var], body: Formula) -> Res<Formula> {
        let mut parts = self.store.conjuncts(body)?;
        if self.substitute_defined(&mut parts, vars)? > 0 { self.store.and(parts) } else { Ok(body) }
    }

    /// `∃y. δ ∧ φ`  ⇒  `φ[t/y]`, where `δ` says `y = t`, for all such variables at once. Counts them.
    pub(super) fn substitute_defined(&mut self, parts: &mut Formulas, vars: &[Var]) -> Res<usize> {
        let (count, mut substitution) = self.take_definitions(parts, vars)?;
        for part in parts.iter_mut().filter(|_| count > 0) {
            *part = substitution.apply(self.store, *part)?;
        }
        Ok(count)
    }

    /// Terms for some of `vars` that the conjunction of `parts` says they are equal to.
    pub(crate) fn definitions(&mut self, parts: &[Formula], vars: &[Var]) -> Res<Substitution> {
        Ok(self.take_definitions(&mut parts.into(), vars)?.1)
    }

    /// Takes the definitions of `vars` out of `parts`. Gives their number, and the substitution that they imply.
    fn take_definitions(&mut self, parts: &mut Formulas, vars: &[Var]) -> Res<(usize, Substitution)> {
        if !self.allows(Rule::Definition) {
            return Ok(Default::default());
        }
        let takes_all = self.memo.dialect == Dialect::Choices;
        let most = DEFINITION_SIZE[usize::from(takes_all)];
        let mut uses: Table<(Var, usize)> = Table::new();
        let (mut outer, mut width) = (Seen::default(), vars.len());
        for (at, &part) in parts.iter().enumerate() {
            let is_long = self.store.node(part).form().is_some_and(|form| self.store.terms(form).len() > SHORT_SUM);
            if self.store.size(part) <= most && !is_long {
                for &var in self.store.free_vars(part)?.iter() {
                    spend(2)?;
                    if vars.binary_search(&var).is_ok() {
                        uses.push((var, at))
                    } else {
                        width += usize::from(outer.add(var))
                    }
                }
            }
        }
        uses.sort_unstable();
        let (mut values, given) = (Values::default(), parts.clone());
        // A part that defines one variable is not read for another, whose place in it may have changed.
        let mut is_taken = vec![false; parts.len()];
        for group in uses.chunk_by(|a, b| a.0 == b.0) {
            let var = group[0].0;
            let mut reader = Reader { store: self.store, var, fuel: most };
            let mut readings = Vec::new();
            for &(_, at) in group.iter().filter(|entry| !is_taken[entry.1]) {
                // Every clause has a reading for each of its Booleans, and a check has too many of those.
                if !takes_all && reader.store.is_bool(var) && !is_two_cases(reader.store, given[at]) {
                    continue;
                }
                readings.extend(reader.read(given[at])?.map(|reading| (given[at], reading)));
            }
            // The first that can do without a cycle is taken, and an equation before any cases.
            readings.sort_by_key(|entry| reader.store.size(entry.0));
            while let Some((used, reading)) = reader.combine(readings.clone(), &given)?
                && reading.guard == Formula::TRUE
            {
                let support = reading.value.support(reader.store)?;
                let inputs: Table<Var> =
                    support.iter().copied().filter(|var| vars.binary_search(var).is_ok()).collect();
                let has_choice = matches!(&reading.value, Replacement::Int(sum) if sum.vars().any(|var| reader.store.is_choice(var)));
                let is_wanted =
                    (takes_all || reading.rest == Formula::TRUE) && !(has_choice && width > 4 * WIDEST_CHOICE);
                if !is_wanted || values.would_cycle(var, &inputs)? {
                    readings.retain(|entry| !used.contains(&entry.0));
                    continue;
                }
                let mut rest = reading.rest;
                for &(_, at) in group.iter().filter(|entry| used.contains(&given[entry.1])) {
                    (is_taken[at], parts[at]) = (true, std::mem::replace(&mut rest, Formula::TRUE));
                }
                inputs.iter().for_each(|&input| _ = values.mentioned.add(input));
                values.of.insert(var, (reading.value, inputs));
                values.order.push(var);
                break;
            }
        }
        let (order, mut substitution) = (std::mem::take(&mut values.order), Substitution::default());
        for &var in &order {
            stats::fired(Rule::Definition);
            values.assign(self.store, var, &mut substitution)?;
        }
        Ok((order.len(), substitution))
    }
}
