//! Which variables a formula mentions.

use std::ops::Deref;
use std::sync::Arc;

use super::{Form, Formula, Formulas, Node, Store, Sum, Var, VarKind, Vars, own_bit};
use crate::runtime::budget::{Res, spend};
use crate::runtime::stack;
use crate::runtime::tables::{Seen, Table};
use crate::thresholds::{NARROW_SUPPORT, SHARED_TREE, SMALL_TREE};

/// Plain variables, in order.
pub(crate) enum Support {
    Few(Vars),
    Shared(Arc<Table<Var>>),
}

impl Deref for Support {
    type Target = [Var];
    #[inline]
    fn deref(&self) -> &[Var] {
        match self {
            Support::Few(vars) => vars,
            Support::Shared(vars) => vars,
        }
    }
}

fn sorted(mut vars: Vars) -> Vars {
    vars.sort_unstable();
    vars.dedup();
    vars
}

impl Store {
    /// The plain variables under `var`: those of a floor or a choice, or else `var` itself.
    #[inline]
    pub(crate) fn support_of<'a>(&'a self, var: &'a Var) -> &'a [Var] {
        match self.vars[var.0 as usize].kind {
            VarKind::Floor(id) => &self.floor_vars[id as usize].1,
            VarKind::Choice(id) => &self.choice_traits[id as usize].support,
            _ => std::slice::from_ref(var),
        }
    }

    pub(crate) fn form_support(&self, form: Form) -> Vars {
        sorted(self.terms(form).iter().flat_map(|term| self.support_of(&term.0)).copied().collect())
    }

    pub(crate) fn sum_support(&self, sum: &Sum) -> Vars {
        sorted(sum.terms.iter().flat_map(|term| self.support_of(&term.0)).copied().collect())
    }

    /// Whether a plain variable that `picks` takes is in `sum`, under a floor or not.
    pub(crate) fn sum_has(&self, sum: &Sum, mut picks: impl FnMut(Var) -> bool) -> bool {
        sum.terms.iter().flat_map(|term| self.support_of(&term.0)).any(|&var| picks(var))
    }

    /// Whether `var` is under a floor or a choice of `sum`.
    pub(crate) fn is_under_floor(&self, sum: &Sum, var: Var) -> bool {
        sum.terms.iter().any(|term| term.0 != var && self.support_of(&term.0).binary_search(&var).is_ok())
    }

    /// False only if `formula` is sure not to mention `var`.
    #[inline]
    pub(crate) fn may_mention(&self, formula: Formula, var: Var) -> bool {
        self.summary(formula).mask & own_bit(var) != 0
    }

    /// Whether the plain variable `var` is free in `formula`.
    pub(crate) fn mentions(&mut self, formula: Formula, var: Var) -> Res<bool> {
        Ok(self.may_mention(formula, var) && self.free_vars(formula)?.binary_search(&var).is_ok())
    }

    /// The plain variables that are free in `formula`.
    pub(crate) fn free_vars(&mut self, formula: Formula) -> Res<Support> {
        let formula = formula.positive();
        let summary = self.summary(formula);
        let is_small = summary.size as usize <= SMALL_TREE && !summary.has_quantifier && !summary.has_choice;
        if !is_small && let Some(known) = self.free.get(&formula) {
            return Ok(Support::Shared(known.clone()));
        }
        let vars = match *self.node(formula) {
            Node::Exists(binder, body) => {
                let inner = stack::guard(|| self.free_vars(body))?;
                spend(inner.len())?;
                inner.iter().copied().filter(|var| self.bound(binder).binary_search(var).is_err()).collect()
            }
            _ => match self.narrow_support(formula)? {
                Some(vars) => return Ok(Support::Shared(vars)),
                None => self.walk_for_vars(formula)?,
            },
        };
        if is_small {
            return Ok(Support::Few(vars));
        }
        let vars: Arc<Table<Var>> = Arc::new(vars.into_iter().collect());
        self.free.insert(formula, vars.clone());
        Ok(Support::Shared(vars))
    }

    /// The few variables of a conjunction that is much shared, from those of its parts. A walk from each of many
    /// roots would be quadratic.
    fn narrow_support(&mut self, formula: Formula) -> Res<Option<Arc<Table<Var>>>> {
        let Node::And(list) = *self.node(formula) else { return Ok(None) };
        if self.size(formula) < SHARED_TREE || self.size(formula) < self.len() || self.wide.contains(&formula) {
            return Ok(None);
        }
        let mut vars: Arc<Table<Var>> = Arc::default();
        for child in self.children(list).into_iter().map(Formula::positive) {
            let is_shared = self.size(child) >= SHARED_TREE.max(self.len()) && matches!(self.node(child), Node::And(_));
            let own = match is_shared && !self.free.contains(&child) {
                true => stack::guard(|| self.narrow_support(child))?.map(Support::Shared),
                false => Some(stack::guard(|| self.free_vars(child))?),
            };
            let Some(own) = own.filter(|own| own.len().max(vars.len()) <= NARROW_SUPPORT) else {
                self.wide.add(formula);
                return Ok(None);
            };
            spend(4 + own.len() / 4)?;
            let covers = |all: &[Var], some: &[Var]| {
                let mut all = all.iter();
                std::ptr::eq(all.as_slice(), some) || some.iter().all(|var| all.any(|own| own == var))
            };
            match own {
                own if covers(&vars, &own) => {}
                Support::Shared(own) if covers(&own, &vars) => vars = own,
                own => vars = Arc::new(sorted(vars.iter().chain(own.iter()).copied().collect()).into_iter().collect()),
            }
        }
        self.free.insert(formula, vars.clone());
        Ok(Some(vars))
    }

    /// Only the root is remembered: a set for each node of a deep formula would be quadratic.
    fn walk_for_vars(&mut self, root: Formula) -> Res<Vars> {
        let mut vars = Vars::new();
        let mut tidy_at = 256;
        let mut pending = Formulas::from_slice(&[root]);
        let mut seen = Seen::default();
        while let Some(formula) = pending.pop() {
            spend(2)?;
            if self.size(formula) > SMALL_TREE && formula != root && !seen.add(formula.positive()) {
                continue;
            }
            match *self.node(formula) {
                Node::True => {}
                Node::Bool(var) => vars.push(var),
                Node::Le(form, _) | Node::Eq(form, _) | Node::Mod(form, ..) => {
                    self.terms(form).iter().for_each(|term| vars.extend_from_slice(self.support_of(&term.0)));
                }
                Node::And(list) => pending.extend_from_slice(self.list(list)),
                Node::Exists(..) => vars.extend_from_slice(&self.free_vars(formula)?),
            }
            if vars.len() > tidy_at {
                spend(2 * vars.len())?;
                vars = sorted(vars);
                tidy_at = tidy_at.max(4 * vars.len());
            }
        }
        spend(vars.len())?;
        Ok(sorted(vars))
    }

    /// The distinct atoms, Boolean variables and blocks of `root`, without negation, in the order
    /// of a walk that goes into a block, after listing it, only if `enter_blocks`.
    pub(crate) fn leaves(&self, root: Formula, enter_blocks: bool) -> Res<Vec<Formula>> {
        let mut leaves = Vec::new();
        let mut pending = Formulas::from_slice(&[root]);
        let mut seen = Seen::default();
        while let Some(formula) = pending.pop() {
            spend(3)?;
            if !seen.add(formula.positive()) {
                continue;
            }
            match *self.node(formula) {
                Node::True => {}
                Node::And(list) => pending.extend(self.list(list).iter().rev().copied()),
                ref leaf => {
                    leaves.push(formula.positive());
                    if let (Node::Exists(_, body), true) = (leaf, enter_blocks) {
                        pending.push(*body);
                    }
                }
            }
        }
        Ok(leaves)
    }

    /// The floors in the atoms of `roots` outside any block, those under other floors too, with
    /// every floor after those under it.
    pub(crate) fn floors_in(&self, roots: &[Formula]) -> Res<Vars> {
        let mut forms = Vec::new();
        for &root in roots.iter().filter(|&&root| self.summary(root).has_floor) {
            forms.extend(self.leaves(root, false)?.iter().filter_map(|&leaf| self.node(leaf).form()));
        }
        let (mut floors, mut seen) = (Vars::new(), Seen::default());
        while let Some(form) = forms.pop() {
            spend(self.terms(form).len())?;
            for (var, _) in self.terms(form) {
                if let Some(floor) = self.floor_of(*var).filter(|_| seen.add(*var)) {
                    floors.push(*var);
                    forms.push(floor.form);
                }
            }
        }
        Ok(sorted(floors))
    }

    /// Groups `parts` so that no two groups share a variable that `links` takes. Parts with no
    /// such variable come first, as a group with no variables, which may be empty.
    pub(crate) fn components(&mut self, parts: &[Formula], links: impl Fn(Var) -> bool) -> Res<Vec<(Vars, Formulas)>> {
        fn find(parents: &mut [usize], mut at: usize) -> usize {
            while parents[at] != at {
                parents[at] = parents[parents[at]];
                at = parents[at];
            }
            at
        }
        let mut uses: Vec<(Var, usize)> = Vec::new();
        for (index, &part) in parts.iter().enumerate() {
            uses.extend(self.free_vars(part)?.iter().filter(|&&var| links(var)).map(|&var| (var, index)));
        }
        spend(4 * uses.len())?;
        uses.sort_unstable();
        let mut parents: Vec<usize> = (0..parts.len()).collect();
        for pair in uses.windows(2).filter(|pair| pair[0].0 == pair[1].0) {
            let (first, second) = (find(&mut parents, pair[0].1), find(&mut parents, pair[1].1));
            parents[second] = first;
        }
        let mut groups = vec![(Vars::new(), Formulas::new())];
        let mut group_of_root = vec![0; parts.len()];
        uses.dedup_by_key(|entry| entry.0);
        for (var, index) in uses {
            let group = &mut group_of_root[find(&mut parents, index)];
            if *group == 0 {
                *group = groups.len();
                groups.push(Default::default());
            }
            groups[*group].0.push(var);
        }
        for (index, &part) in parts.iter().enumerate() {
            groups[group_of_root[find(&mut parents, index)]].1.push(part);
        }
        Ok(groups)
    }
}
