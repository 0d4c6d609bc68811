//! An index of a wide disjunction by the values that its cases ask for, so that looking a point up
//! in a finite relation does not read the whole relation.

use std::sync::Arc;

use smallvec::SmallVec;

use super::{Form, Formula, Formulas, List, Node, Store};
use crate::int::Int;
use crate::runtime::budget::{Res, spend};
use crate::runtime::tables::{Map, Table, hash_of};

pub(super) type Forms = SmallVec<[Form; 4]>;

/// The children of a conjunction, each of which may be the negation of a case.
#[derive(Default)]
pub(super) struct Guards {
    /// By the hash of the values, the last entry of `guarded` that has it.
    last: Map<u64, u32>,
    /// A child, and the entry before it with the same hash.
    guarded: Table<(Formula, Option<u32>)>,
    others: Table<Formula>,
}

impl Store {
    /// The equations that `case` is, or is a conjunction with.
    pub(crate) fn equations<'a>(&'a self, case: &'a Formula) -> impl Iterator<Item = (Form, &'a Int)> {
        let parts = match self.node(*case) {
            Node::And(list) if !case.is_negated() => self.list(*list),
            _ => std::slice::from_ref(case),
        };
        parts.iter().filter_map(|&part| match self.node(part) {
            Node::Eq(form, value) if !part.is_negated() => Some((*form, value)),
            _ => None,
        })
    }

    /// The children of `list` that may be false when `forms` have `values`.
    pub(super) fn children_at(&mut self, list: List, forms: Forms, values: &[Int]) -> Res<Formulas> {
        let key = (list, forms);
        if !self.guards.contains(&key) {
            let guards = Arc::new(self.index_guards(list, &key.1)?);
            self.guards.insert(key.clone(), guards);
        }
        let guards = self.guards.get(&key).expect("it is there by now");
        let mut children = Formulas::from_slice(&guards.others);
        let mut next = guards.last.get(&hash_of(values)).copied();
        while let Some(entry) = next {
            children.push(guards.guarded[entry as usize].0);
            next = guards.guarded[entry as usize].1;
        }
        Ok(children)
    }

    fn index_guards(&self, list: List, forms: &[Form]) -> Res<Guards> {
        let mut guards = Guards::default();
        for &child in self.list(list) {
            spend(6)?;
            let value = |form: &Form| {
                self.equations(&!child).find(|equation| equation.0 == *form).map(|equation| equation.1.clone())
            };
            match forms.iter().map(value).collect::<Option<SmallVec<[Int; 4]>>>() {
                Some(values) => {
                    let before = guards.last.insert(hash_of(&values[..]), guards.guarded.len() as u32);
                    guards.guarded.push((child, before));
                }
                None => guards.others.push(child),
            }
        }
        Ok(guards)
    }
}
