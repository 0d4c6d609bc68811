//! Rules that take a bound array apart, one dimension at a time, and the meaning of an equation of arrays.
//!
//! Each rule gives an equivalent of `∃v. body`, and may add variables to the block. They rest on extensionality, and
//! on every function from indices to elements being an array.

use super::expr::{Exprs, HostSort, Id, Op};
use super::substitute::Memo;
use crate::runtime::budget::{Res, spend};
use crate::runtime::stack;
use crate::runtime::tables::Seen;
use crate::term::Kind;

/// An outermost quantifier of a formula, and whether it occurs where it helps the formula, and where it hurts.
struct Occurrence {
    block: Id,
    helps: bool,
    hurts: bool,
}

impl Exprs {
    /// The body after the first rule that applies to `array`.
    pub(super) fn reduce_array(&mut self, array: Id, vars: &mut Vec<Id>, body: Id) -> Res<Option<Id>> {
        let users = self.reach(&[body], |id| self.mentions(id, array))?;
        let users: Vec<Id> = users.into_iter().filter(|&id| self.mentions(id, array)).collect();
        if users.iter().any(|&id| self.is_array_equation(id)) {
            let mut rule = |exprs: &mut Exprs, id| match exprs.mentions(id, array) {
                true => exprs.is_array_equation(id).then(|| exprs.unfold(id)).transpose(),
                false => Ok(Some(id)),
            };
            return self.replace(body, &mut Memo::default(), &mut rule).map(Some);
        }
        let is_read = |id: Id| *self.op(id) == Op::Select && self.args(id)[0] == array && self.args(id)[1] != array;
        let is_other_use = |&id: &Id| *self.op(id) == Op::Pattern || (self.args(id).contains(&array) && !is_read(id));
        if users.iter().any(is_other_use) {
            return Ok(None);
        }
        let is_outer = |index: Id| self.loose(index).iter().all(|&var| var != array && self.mentions(body, var));
        if let Some(&read) = users.iter().find(|&&id| is_read(id) && is_outer(self.args(id)[1])) {
            return self.name_element(read, vars, body).map(Some);
        }
        let blocks = self.blocks_with(array, body)?;
        match blocks.iter().find(|occurrence| occurrence.helps) {
            Some(occurrence) => self.pull_up(occurrence, vars, body).map(Some),
            None => self.choose_pointwise(array, &blocks, vars, body),
        }
    }

    pub(super) fn is_array_equation(&self, id: Id) -> bool {
        self.is(id, Kind::Eq) && self.array(self.sort(self.args(id)[0])).is_some()
    }

    /// `a = b`  ⇒  they agree at each index that is written, and what they are written on agrees at all others.
    fn unfold(&mut self, equation: Id) -> Res<Id> {
        let sides = self.parts(equation);
        // A choice is split first, or its writes would end up under the quantifier.
        if let Some(at) = sides.iter().position(|&side| self.is(side, Kind::Ite)) {
            let (choice, other) = (self.parts(sides[at]), sides[1 - at]);
            let (yes, no) = (self.eq(choice[1], other), self.eq(choice[2], other));
            return Ok(self.ite(choice[0], yes, no));
        }
        let (index_sort, _) = self.array(self.sort(sides[0])).expect("the sides are arrays");
        let (mut bases, mut indices) = (sides.clone(), Vec::new());
        for base in &mut bases {
            while *self.op(*base) == Op::Store {
                indices.push(self.args(*base)[1]);
                *base = self.args(*base)[0];
            }
        }
        let agree = |exprs: &mut Exprs, arrays: &[Id], index: Id| {
            let (left, right) = (exprs.select(arrays[0], index)?, exprs.select(arrays[1], index)?);
            Ok(exprs.eq(left, right))
        };
        let mut parts: Vec<Id> = indices.iter().map(|&index| agree(self, &sides, index)).collect::<Res<_>>()?;
        let other = self.fresh_var(index_sort);
        let mut breach: Vec<Id> = indices.iter().map(|&index| self.differs(other, index)).collect();
        let agreement = agree(self, &bases, other)?;
        breach.push(self.not(agreement));
        let breach = self.and(&breach);
        let is_breached = self.exists(&[other], breach)?;
        parts.push(self.not(is_breached));
        Ok(self.and(&parts))
    }

    /// An equivalent with no patterns, in which arrays over integers are only read.
    pub(super) fn pointwise(&mut self, id: Id, memo: &mut Memo) -> Res<Id> {
        if let Some(&known) = memo.get(&id) {
            return Ok(known);
        }
        let mut result = self.rebuild(self.plain(id), |exprs, arg| exprs.pointwise(arg, memo))?;
        if self.is_array_equation(result)
            && self.array(self.sort(self.args(result)[0])).is_some_and(|(index, _)| index == HostSort::INT)
        {
            let unfolded = self.unfold(result)?;
            result = stack::guard(|| self.pointwise(unfolded, memo))?;
        }
        memo.insert(id, result);
        Ok(result)
    }

    /// `∃v. a(v)`  ⇒  `∃v e. a(store(v, t, e))`, after which nothing reads `v` at `t` (Ackermann, 1954).
    fn name_element(&mut self, read: Id, vars: &mut Vec<Id>, body: Id) -> Res<Id> {
        let (array, index) = (self.args(read)[0], self.args(read)[1]);
        let element = self.fresh_var(self.sort(read));
        vars.push(element);
        let written = self.node(Op::Store, self.sort(array), &[array, index, element]);
        // The read is named first, since substitution renames the binders in its index, which then is another term.
        let body = self.replace(body, &mut [(read, element)].into_iter().collect(), &mut |exprs, id| {
            Ok((!exprs.mentions(id, array)).then_some(id))
        })?;
        self.substitute(body, &[array], &[written])
    }

    /// The outermost quantifiers of `body` that mention `array`.
    fn blocks_with(&self, array: Id, body: Id) -> Res<Vec<Occurrence>> {
        let (mut found, mut seen) = (Vec::<Occurrence>::new(), Seen::default());
        let mut stack = vec![(body, true)];
        while let Some((id, helps)) = stack.pop() {
            spend(2 + found.len())?;
            if !self.mentions(id, array) || !seen.add((id, helps)) {
                continue;
            }
            if self.is(id, Kind::Exists) {
                match found.iter_mut().find(|occurrence| occurrence.block == id) {
                    Some(both) => (both.helps, both.hurts) = (true, true),
                    None => found.push(Occurrence { block: id, helps, hurts: !helps }),
                }
                continue;
            }
            for (at, &arg) in self.args(id).iter().enumerate() {
                match self.kind(id) {
                    Some(Kind::Not) => stack.push((arg, !helps)),
                    Some(Kind::And) => stack.push((arg, helps)),
                    Some(Kind::Ite) if at > 0 => stack.push((arg, helps)),
                    _ => stack.extend([(arg, true), (arg, false)]),
                }
            }
        }
        Ok(found)
    }

    /// Replaces `block` where it is under no other quantifier.
    fn replace_block(&mut self, body: Id, block: Id, by: Id) -> Res<Id> {
        self.replace(body, &mut [(block, by)].into_iter().collect(), &mut |exprs, id| {
            Ok((exprs.is(id, Kind::Exists) || !exprs.contents(id).quantifier).then_some(id))
        })
    }

    /// `a(∃x. b)`  ⇒  `∃x. a(b)` where the block only helps. Where it also hurts, a Boolean `p` takes its place, with
    /// `p → b` and `(∃x. b) → p`.
    fn pull_up(&mut self, occurrence: &Occurrence, vars: &mut Vec<Id>, body: Id) -> Res<Id> {
        let (more, inner) = self.open_afresh(occurrence.block)?;
        vars.extend(more);
        if !occurrence.hurts {
            return self.replace_block(body, occurrence.block, inner);
        }
        let name = self.fresh_var(HostSort::BOOL);
        vars.push(name);
        let named = self.replace_block(body, occurrence.block, name)?;
        let parts = [named, self.implies(name, inner), self.implies(occurrence.block, name)];
        Ok(self.and(&parts))
    }

    /// `∃v. ∀j. a(v[j])`  ⇒  `∀j. ∃e. a(e)`, by the axiom of choice.
    ///
    /// The blocks only hurt, so a Boolean `p` may take the place of each `∃x. b`, with `p ∨ ¬∃x. b` beside the body.
    /// If `b` reads `v` at `t` alone, that is `∀j. p ∨ ¬∃x. j = t ∧ b`, which sees no element but `v[j]`.
    fn choose_pointwise(&mut self, array: Id, blocks: &[Occurrence], vars: &mut Vec<Id>, body: Id) -> Res<Option<Id>> {
        let (index_sort, element_sort) = self.array(self.sort(array)).expect("it is an array");
        let (place, element) = (self.fresh_var(index_sort), self.fresh_var(element_sort));
        let everywhere = self.node(Op::ConstArray, self.sort(array), &[element]);
        let (mut rest, mut names, mut demands) = (body, Vec::new(), Vec::new());
        for &Occurrence { block, .. } in blocks {
            let (bound, inner) = self.open(block);
            let mut reads = self.reach(&[inner], |id| self.mentions(id, array))?;
            reads.retain(|&id| self.args(id).contains(&array));
            let [read] = *reads else { return Ok(None) };
            let index = self.args(read)[1];
            if !self.loose(index).iter().all(|&var| self.mentions(inner, var)) {
                return Ok(None);
            }
            let parts = [self.eq(place, index), self.substitute(inner, &[array], &[everywhere])?];
            let there = self.and(&parts);
            let (name, is_met) = (self.fresh_var(HostSort::BOOL), self.exists(&bound, there)?);
            names.push(name);
            demands.push(self.implies(is_met, name));
            rest = self.replace_block(rest, block, name)?;
        }
        if self.mentions(rest, array) {
            return Ok(None);
        }
        vars.extend(names);
        let demands = self.and(&demands);
        let has_element = self.exists(&[element], demands)?;
        let always = self.apply(Op::Builtin(Kind::Forall), HostSort::BOOL, &[place, has_element])?;
        Ok(Some(self.and(&[rest, always])))
    }
}
