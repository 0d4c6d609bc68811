//! The constructor of `exists`, which moves it inward and removes the variables that it can.

use super::expr::{Exprs, HostSort, Id, Op};
use crate::runtime::budget::{Res, spend};
use crate::runtime::stack;
use crate::term::Kind;

impl Exprs {
    pub(super) fn exists(&mut self, vars: &[Id], body: Id) -> Res<Id> {
        spend(4 + vars.len())?;
        let vars: Vec<Id> = vars.iter().copied().filter(|&var| self.mentions(body, var)).collect();
        // A pattern has to find every variable of its quantifier, and no other.
        if vars.is_empty() || *self.op(body) == Op::Pattern {
            let bound = self.bind(&vars, body);
            let has_patterns = self.binder(bound).is_some_and(|binder| *self.op(binder.1) == Op::Pattern);
            return if vars.is_empty() || has_patterns { Ok(bound) } else { self.exists(&vars, self.plain(body)) };
        }
        stack::guard(|| match self.distribute(&vars, body)? {
            Some(cases) => Ok(cases),
            None => self.exists_conjunction(vars, body),
        })
    }

    /// The body of a quantifier without its patterns.
    pub(super) fn plain(&self, mut body: Id) -> Id {
        while *self.op(body) == Op::Pattern {
            body = self.args(body)[0];
        }
        body
    }

    /// `∃x. a ∨ b`  ⇒  `(∃x. a) ∨ (∃x. b)`, and likewise for an `ite` whose condition is free of `x`.
    fn distribute(&mut self, vars: &[Id], body: Id) -> Res<Option<Id>> {
        let (atom, sign) = self.signed(body);
        let args = self.parts(atom);
        let case = |exprs: &mut Exprs, part: Id| {
            let part = exprs.literal(part, sign);
            exprs.exists(vars, part)
        };
        Ok(match self.kind(atom) {
            Some(Kind::And) if !sign => {
                let cases: Vec<Id> = args.iter().map(|&part| case(self, part)).collect::<Res<_>>()?;
                Some(self.or(&cases))
            }
            Some(Kind::Ite) if !vars.iter().any(|&var| self.mentions(args[0], var)) => {
                let (yes, no) = (case(self, args[1])?, case(self, args[2])?);
                Some(self.ite(args[0], yes, no))
            }
            _ => None,
        })
    }

    fn exists_conjunction(&mut self, mut vars: Vec<Id>, body: Id) -> Res<Id> {
        let parts = self.absorb_blocks(&mut vars, body)?;
        let body = self.and(&parts);
        if let Some((var, term)) = self.definition(&vars, &parts, body)? {
            self.eliminated += 1;
            let body = self.substitute(body, &[var], &[term])?;
            return self.exists(&vars, body);
        }
        let groups = self.independent_groups(&vars, &parts)?;
        if groups.len() > 1 {
            let mut results = Vec::new();
            for group in groups {
                let group = self.and(&group);
                results.push(self.exists(&vars, group)?);
            }
            return Ok(self.and(&results));
        }
        for var in vars.clone() {
            if self.array(self.sort(var)).is_some()
                && let Some(body) = self.reduce_array(var, &mut vars, body)?
            {
                self.eliminated += 1;
                return self.exists(&vars, body);
            }
        }
        Ok(self.bind(&vars, body))
    }

    /// `∃x. a ∧ ∃y. b`  ⇒  `∃x y. a ∧ b`, where `b` hides `x`. Gives the conjuncts.
    fn absorb_blocks(&mut self, vars: &mut Vec<Id>, body: Id) -> Res<Vec<Id>> {
        let (mut parts, mut pending) = (Vec::new(), self.conjuncts(&[body])?);
        pending.reverse();
        while let Some(part) = pending.pop() {
            let is_plain_block = self.binder(part).is_some_and(|binder| *self.op(binder.1) != Op::Pattern);
            if is_plain_block && vars.iter().any(|&var| self.hides(part, var)) {
                let (more, inner) = self.open_afresh(part)?;
                vars.extend(more);
                pending.extend(self.conjuncts(&[inner])?.into_iter().rev());
            } else {
                parts.push(part);
            }
        }
        Ok(parts)
    }

    /// A variable that a conjunct equates with a term that is free of it: `∃x. x = t ∧ a`  ⇒  `a[t/x]`.
    /// One that only arithmetic sees goes first, so that the arguments of functions stay simple.
    fn definition(&mut self, vars: &[Id], parts: &[Id], body: Id) -> Res<Option<(Id, Id)>> {
        let mut vars = vars.to_vec();
        vars.sort_by_key(|&var| self.hides(body, var));
        for var in vars {
            spend(parts.len())?;
            for &part in parts {
                if self.mentions(part, var)
                    && let Some(term) = self.solve(part, var)
                {
                    return Ok(Some((var, term)));
                }
            }
        }
        Ok(None)
    }

    fn solve(&mut self, literal: Id, var: Id) -> Option<Id> {
        let (atom, sign) = self.signed(literal);
        if atom == var {
            return Some(self.truth(sign));
        }
        let &[left, right] = self.args(atom) else { return None };
        if !self.is(atom, Kind::Eq) || (!sign && self.sort(left) != HostSort::BOOL) {
            return None;
        }
        if self.sort(left) == HostSort::INT {
            return self
                .isolate(&self.difference(left, right), var)
                .filter(|found| found.1.is_one())
                .map(|found| found.0);
        }
        let other = [(left, right), (right, left)].into_iter().find(|sides| sides.0 == var)?.1;
        (!self.mentions(other, var)).then(|| self.literal(other, sign))
    }

    /// The conjuncts, in groups that share none of `vars`.
    fn independent_groups(&self, vars: &[Id], parts: &[Id]) -> Res<Vec<Vec<Id>>> {
        let mut groups: Vec<Vec<Id>> = parts.iter().map(|&part| vec![part]).collect();
        for &var in vars {
            spend(parts.len())?;
            let has_it = |group: &Vec<Id>| group.iter().any(|&part| self.mentions(part, var));
            let joined: Vec<Id> = groups.extract_if(.., |group| has_it(group)).flatten().collect();
            groups.extend((!joined.is_empty()).then_some(joined));
        }
        Ok(groups)
    }
}
