//! Passes that rebuild an expression in normal form.
//!
//! No binder in a normal form has the variable of a binder around it. Substitution keeps it so by renaming each
//! binder that it goes through, so nothing is ever captured.

use super::expr::{Exprs, Id, Ids};
use crate::runtime::budget::{Res, spend};
use crate::runtime::stack;
use crate::runtime::tables::Map;

pub(super) type Memo = Map<Id, Id>;

impl Exprs {
    /// `id` with `each` applied to its arguments.
    pub(super) fn rebuild(&mut self, id: Id, mut each: impl FnMut(&mut Exprs, Id) -> Res<Id>) -> Res<Id> {
        spend(4)?;
        stack::guard(|| {
            let args: Ids = self.parts(id).into_iter().map(|arg| each(self, arg)).collect::<Res<_>>()?;
            if *args == *self.args(id) { Ok(id) } else { self.apply(self.op(id).clone(), self.sort(id), &args) }
        })
    }

    /// Replaces each outermost subterm for which `rule` has a result. That must not bind a variable in scope.
    pub(super) fn replace(
        &mut self,
        id: Id,
        memo: &mut Memo,
        rule: &mut dyn FnMut(&mut Exprs, Id) -> Res<Option<Id>>,
    ) -> Res<Id> {
        if let Some(&known) = memo.get(&id) {
            return Ok(known);
        }
        let result = match rule(self, id)? {
            Some(result) => result,
            None => self.rebuild(id, |exprs, arg| exprs.replace(arg, memo, rule))?,
        };
        memo.insert(id, result);
        Ok(result)
    }

    /// Replaces the closed terms in `memo`, in an expression that need not be in normal form.
    pub(super) fn replace_verbatim(&mut self, id: Id, memo: &mut Memo) -> Res<Id> {
        if let Some(&known) = memo.get(&id) {
            return Ok(known);
        }
        spend(4)?;
        let args = self.parts(id).into_iter().map(|arg| stack::guard(|| self.replace_verbatim(arg, memo)));
        let args: Ids = args.collect::<Res<_>>()?;
        let result = self.node(self.op(id).clone(), self.sort(id), &args);
        memo.insert(id, result);
        Ok(result)
    }

    /// `id` with `terms` for `vars`, all at once.
    pub(super) fn substitute(&mut self, id: Id, vars: &[Id], terms: &[Id]) -> Res<Id> {
        self.substitute_in(id, &mut vars.iter().copied().zip(terms.iter().copied()).collect())
    }

    fn substitute_in(&mut self, id: Id, memo: &mut Memo) -> Res<Id> {
        if let Some(&known) = memo.get(&id) {
            return Ok(known);
        }
        if !self.loose(id).iter().any(|var| memo.contains(var)) {
            return Ok(id);
        }
        if self.binder(id).is_some() {
            for var in self.open(id).0 {
                let sort = self.sort(var);
                memo.get_or_insert_with(var, || self.fresh_var(sort));
            }
        }
        let result = self.rebuild(id, |exprs, arg| exprs.substitute_in(arg, memo))?;
        memo.insert(id, result);
        Ok(result)
    }

    /// New variables for those of a quantifier, and its body with them.
    pub(super) fn open_afresh(&mut self, quantifier: Id) -> Res<(Vec<Id>, Id)> {
        let (vars, body) = self.open(quantifier);
        let renamed: Vec<Id> = vars.iter().map(|&var| self.fresh_var(self.sort(var))).collect();
        let body = self.substitute(body, &vars, &renamed)?;
        Ok((renamed, body))
    }
}
