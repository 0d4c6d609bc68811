//! The normal form that every engine works on, and the ways into and out of it.
//!
//! Formulas are a hash-consed DAG of atoms, conjunctions and existential blocks. Negation is a
//! bit of the id, so a disjunction is a negated conjunction and De Morgan's laws cost nothing.
//! A floor `⌊t/d⌋` and a choice `ite(c, s, t)` are interned too, and stand in a linear form like a
//! variable. Those are the *defined* variables, and the others are *plain*.

mod atoms;
mod cases;
mod choice;
mod display;
mod evaluate;
mod guards;
mod interval;
mod lower;
mod partial_sums;
mod path;
mod program;
mod purify;
mod raise;
mod relax;
mod split;
mod strategy;
mod substitute;
mod sum;
mod support;
#[cfg(test)]
pub(crate) mod testing;

use std::ops::Not;
use std::sync::Arc;

use smallvec::SmallVec;

use crate::int::Int;
use crate::runtime::budget::{Res, spend};
use crate::runtime::tables::{Interner, Map, Seen, Slices, Table, hash_of, next_id};
use crate::thresholds::MERGED_LENGTH;

pub(crate) use atoms::{Literal, Relation, Remainder};
pub(crate) use choice::Choice;
pub(crate) use display::Notation;
pub(crate) use evaluate::{Assignment, Evaluator};
pub(crate) use interval::Interval;
pub(crate) use lower::Lowering;
pub(crate) use path::Path;
pub(crate) use program::Program;
pub(crate) use purify::{Sums, name_outer_choices, name_parameter, purify, purify_floors};
pub(crate) use raise::Raising;
pub(crate) use split::Splitter;
pub(crate) use strategy::{Replacement, Strategy};
pub(crate) use substitute::Substitution;
pub(crate) use sum::{Sum, Terms, Var};

/// A node of the store, negated if the lowest bit is set.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Formula(u32);

impl Formula {
    pub(crate) const TRUE: Formula = Formula(0);
    pub(crate) const FALSE: Formula = Formula(1);

    #[inline]
    pub(crate) fn constant(truth: bool) -> Formula {
        Formula(u32::from(!truth))
    }

    #[inline]
    pub(crate) fn is_constant(self) -> bool {
        self.0 < 2
    }

    #[inline]
    pub(crate) fn is_negated(self) -> bool {
        self.0 & 1 == 1
    }

    /// The node itself, without negation.
    #[inline]
    pub(crate) fn positive(self) -> Formula {
        Formula(self.0 & !1)
    }

    #[inline]
    pub(crate) fn negated_if(self, negate: bool) -> Formula {
        Formula(self.0 ^ u32::from(negate))
    }

    /// The id as a number below 2³¹, for the leaves of decision diagrams.
    #[inline]
    pub(crate) fn to_bits(self) -> u32 {
        self.0
    }

    #[inline]
    pub(crate) fn from_bits(bits: u32) -> Formula {
        Formula(bits)
    }

    #[inline]
    fn index(self) -> usize {
        (self.0 >> 1) as usize
    }
}

impl Not for Formula {
    type Output = Formula;
    #[inline]
    fn not(self) -> Formula {
        Formula(self.0 ^ 1)
    }
}

pub(crate) type Formulas = SmallVec<[Formula; 8]>;
pub(crate) type Vars = SmallVec<[Var; 8]>;

/// A formula throughout which some other has one truth value.
#[derive(Clone, Copy)]
pub(crate) struct Region {
    pub(crate) truth: bool,
    pub(crate) formula: Formula,
}

/// An interned vector of coefficients.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Form(u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct List(u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Binder(u32);

/// The coefficients of an atom have no common divisor, and the first is positive.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Node {
    True,
    Bool(Var),
    /// `form ≤ constant`.
    Le(Form, Int),
    /// `form = constant`.
    Eq(Form, Int),
    /// `form ≡ residue (mod modulus)`, in that order, with the residue in `0..modulus`.
    Mod(Form, Int, Int),
    And(List),
    Exists(Binder, Formula),
}

impl Node {
    /// The linear form of an arithmetic atom.
    #[inline]
    pub(crate) fn form(&self) -> Option<Form> {
        match self {
            Node::Le(form, _) | Node::Eq(form, _) | Node::Mod(form, ..) => Some(*form),
            _ => None,
        }
    }
}

/// `⌊(form + offset) / divisor⌋`, with `0 ≤ offset < divisor`.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Floor {
    pub(crate) form: Form,
    pub(crate) offset: Int,
    pub(crate) divisor: Int,
}

#[derive(Clone, Copy)]
enum VarKind {
    Int,
    Bool,
    Floor(u32),
    Choice(u32),
}

#[derive(Clone, Copy)]
struct VarInfo {
    kind: VarKind,
    /// One more than its place among the canonical names, or zero if it is none of them.
    rank: u32,
    mask: u64,
}

/// What is known of a node or a form without a walk through it.
#[derive(Clone, Copy, Default)]
pub(crate) struct Summary {
    /// A Bloom filter of the variables and floors in it, bound ones too.
    pub(crate) mask: u64,
    /// Its size as a tree, saturating.
    pub(crate) size: u32,
    /// A hash that ignores the constants of inequalities.
    pub(crate) shape: u32,
    /// The highest rank that is bound inside.
    pub(crate) rank: u32,
    pub(crate) has_floor: bool,
    pub(crate) has_choice: bool,
    pub(crate) has_quantifier: bool,
}

impl Summary {
    #[inline]
    pub(crate) fn has_defined(&self) -> bool {
        self.has_floor || self.has_choice
    }
}

/// The arena of one solver's formulas.
#[derive(Clone)]
pub(crate) struct Store {
    vars: Table<VarInfo>,
    /// Canonical names of bound variables by rank: an integer one and a Boolean one.
    canonical: Table<[Var; 2]>,
    floors: Interner<Floor>,
    /// For each floor, the variable that stands for it and the plain variables under it.
    floor_vars: Table<(Var, Arc<Table<Var>>)>,
    choices: Interner<Choice>,
    choice_traits: Table<choice::Traits>,
    forms: Slices<(Var, Int)>,
    form_summaries: Table<Summary>,
    lists: Slices<Formula>,
    binders: Slices<Var>,
    nodes: Interner<Node>,
    summaries: Table<Summary>,
    free: Map<Formula, Arc<Table<Var>>>,
    /// The much shared conjunctions that have too many variables to remember them at each node.
    wide: Seen<Formula>,
    openings: Map<Formula, (Vars, Formula)>,
    guards: Map<(List, guards::Forms), Arc<guards::Guards>>,
}

impl Default for Store {
    fn default() -> Store {
        let mut store = Store {
            vars: Table::new(),
            canonical: Table::new(),
            floors: Interner::default(),
            floor_vars: Table::new(),
            choices: Interner::default(),
            choice_traits: Table::new(),
            forms: Slices::default(),
            form_summaries: Table::new(),
            lists: Slices::default(),
            binders: Slices::default(),
            nodes: Interner::default(),
            summaries: Table::new(),
            free: Map::default(),
            wide: Seen::default(),
            openings: Map::default(),
            guards: Map::default(),
        };
        store.nodes.intern(Node::True);
        store.summaries.push(Summary::default());
        store
    }
}

impl Store {
    fn new_var(&mut self, kind: VarKind, inner_mask: u64) -> Var {
        let var = Var(next_id(self.vars.len()));
        self.vars.push(VarInfo { kind, rank: 0, mask: inner_mask | own_bit(var) });
        var
    }

    /// The number of nodes.
    pub(crate) fn len(&self) -> usize {
        self.nodes.len()
    }

    pub(crate) fn int_var(&mut self) -> Var {
        self.new_var(VarKind::Int, 0)
    }

    pub(crate) fn bool_var(&mut self) -> Var {
        self.new_var(VarKind::Bool, 0)
    }

    /// A new variable of the same sort as `var`.
    pub(crate) fn var_like(&mut self, var: Var) -> Var {
        if self.is_bool(var) { self.bool_var() } else { self.int_var() }
    }

    /// The canonical name of the given rank, from 1, and of the same sort as `like`.
    pub(crate) fn canonical_var(&mut self, rank: u32, like: Var) -> Var {
        while self.canonical.len() < rank as usize {
            let pair = [self.int_var(), self.bool_var()];
            self.canonical.push(pair);
            for var in pair {
                self.vars[var.0 as usize].rank = self.canonical.len() as u32;
            }
        }
        self.canonical[rank as usize - 1][usize::from(self.is_bool(like))]
    }

    #[inline]
    pub(crate) fn is_bool(&self, var: Var) -> bool {
        matches!(self.vars[var.0 as usize].kind, VarKind::Bool)
    }

    /// The floor that `var` stands for, if it is not a plain variable.
    #[inline]
    pub(crate) fn floor_of(&self, var: Var) -> Option<&Floor> {
        match self.vars[var.0 as usize].kind {
            VarKind::Floor(id) => Some(&self.floors[id as usize]),
            _ => None,
        }
    }

    #[inline]
    pub(crate) fn is_floor(&self, var: Var) -> bool {
        matches!(self.vars[var.0 as usize].kind, VarKind::Floor(_))
    }

    #[inline]
    pub(crate) fn is_plain(&self, var: Var) -> bool {
        matches!(self.vars[var.0 as usize].kind, VarKind::Int | VarKind::Bool)
    }

    /// Whether `var` is a choice, or a floor with one under it.
    #[inline]
    pub(crate) fn var_has_choice(&self, var: Var) -> bool {
        self.is_choice(var) || self.floor_of(var).is_some_and(|floor| self.form_summary(floor.form).has_choice)
    }

    pub(crate) fn choice_count(&self) -> usize {
        self.choice_traits.len()
    }

    /// The numerator and the divisor of the floor that `var` stands for.
    pub(crate) fn fraction(&self, var: Var) -> Option<(Sum, Int)> {
        self.floor_of(var).map(|floor| (self.sum_of(floor.form, floor.offset.clone()), floor.divisor.clone()))
    }

    #[inline]
    pub(crate) fn terms(&self, form: Form) -> &[(Var, Int)] {
        self.forms.get(form.0)
    }

    /// `form + constant`.
    #[inline]
    pub(crate) fn sum_of(&self, form: Form, constant: Int) -> Sum {
        Sum { terms: self.terms(form).iter().cloned().collect(), constant }
    }

    /// The variable, if `form` is a plain variable and nothing else.
    #[inline]
    pub(crate) fn lone_var(&self, form: Form) -> Option<Var> {
        match self.terms(form) {
            [(var, coefficient)] if coefficient.is_one() && self.is_plain(*var) => Some(*var),
            _ => None,
        }
    }

    pub(crate) fn form(&mut self, terms: &[(Var, Int)]) -> Form {
        let id = self.forms.intern(terms);
        if id as usize == self.form_summaries.len() {
            let mut summary = Summary { size: 1 + terms.len() as u32 / 2, shape: id, ..Summary::default() };
            for (var, _) in terms {
                summary.mask |= self.vars[var.0 as usize].mask;
                summary.has_choice |= self.var_has_choice(*var);
                summary.size = summary.size.saturating_add(self.choice_size(*var));
                if let Some(floor) = self.floor_of(*var) {
                    summary.has_floor = true;
                    summary.size = summary.size.saturating_add(self.form_summary(floor.form).size);
                }
            }
            self.form_summaries.push(summary);
        }
        Form(id)
    }

    #[inline]
    pub(crate) fn form_summary(&self, form: Form) -> &Summary {
        &self.form_summaries[form.0 as usize]
    }

    /// The node of `formula`, whether or not that is negated.
    #[inline]
    pub(crate) fn node(&self, formula: Formula) -> &Node {
        &self.nodes[formula.index()]
    }

    #[inline]
    pub(crate) fn summary(&self, formula: Formula) -> &Summary {
        &self.summaries[formula.index()]
    }

    #[inline]
    pub(crate) fn size(&self, formula: Formula) -> usize {
        self.summary(formula).size as usize
    }

    #[inline]
    pub(crate) fn list(&self, list: List) -> &[Formula] {
        self.lists.get(list.0)
    }

    #[inline]
    pub(crate) fn children(&self, list: List) -> Formulas {
        Formulas::from_slice(self.list(list))
    }

    #[inline]
    pub(crate) fn bound(&self, binder: Binder) -> &[Var] {
        self.binders.get(binder.0)
    }

    /// The variables and the body of an existential block, negated or not.
    pub(crate) fn block(&self, formula: Formula) -> Option<(Vars, Formula)> {
        match *self.node(formula) {
            Node::Exists(binder, body) => Some((Vars::from_slice(self.bound(binder)), body)),
            _ => None,
        }
    }

    /// Interns a node that is already in normal form.
    pub(crate) fn intern(&mut self, node: Node) -> Res<Formula> {
        spend(6)?;
        let id = self.nodes.intern(node);
        if id as usize == self.summaries.len() {
            debug_assert!(
                self.is_normal(&self.nodes[id as usize]),
                "{:?} is not in normal form",
                self.nodes[id as usize]
            );
            let summary = self.summarize(&self.nodes[id as usize]);
            self.summaries.push(summary);
        }
        Ok(Formula(id << 1))
    }

    /// The invariants that make equal formulas one node.
    fn is_normal(&self, node: &Node) -> bool {
        let is_primitive = |form: &Form| {
            let terms = self.terms(*form);
            terms.is_sorted_by(|a, b| a.0 < b.0)
                && terms.iter().all(|term| !term.1.is_zero() && !self.is_bool(term.0))
                && terms.first().is_some_and(|term| term.1.is_positive())
                && terms.iter().fold(Int::ZERO, |content, term| content.gcd(&term.1)).is_one()
        };
        match node {
            Node::True => true,
            Node::Bool(var) => self.is_bool(*var),
            Node::Le(form, _) | Node::Eq(form, _) => is_primitive(form),
            Node::Mod(_, residue, modulus) => !modulus.is_one() && Interval::below(modulus).contains(residue),
            Node::And(list) => {
                let children = self.list(*list);
                children.len() > 1
                    && !children[0].is_constant()
                    && children.is_sorted_by(|a, b| a.positive() < b.positive())
            }
            Node::Exists(binder, body) => {
                let vars = self.bound(*binder);
                !body.is_constant() && vars.is_sorted_by(|a, b| a < b) && vars.iter().all(|&var| self.is_plain(var))
            }
        }
    }

    fn summarize(&self, node: &Node) -> Summary {
        let signed_shape = |formula: Formula| hash_of(&(self.summary(formula).shape, formula.is_negated())) as u32;
        match *node {
            Node::True => Summary::default(),
            Node::Bool(var) => Summary { mask: own_bit(var), size: 1, shape: !var.0, ..Summary::default() },
            Node::Le(form, _) => *self.form_summary(form),
            Node::Eq(form, _) | Node::Mod(form, ..) => {
                Summary { shape: hash_of(node) as u32, ..*self.form_summary(form) }
            }
            Node::And(list) => self.list(list).iter().fold(Summary { size: 1, ..Summary::default() }, |all, &child| {
                let one = self.summary(child);
                Summary {
                    mask: all.mask | one.mask,
                    size: all.size.saturating_add(one.size),
                    shape: all.shape.wrapping_add(signed_shape(child)),
                    rank: all.rank.max(one.rank),
                    has_floor: all.has_floor | one.has_floor,
                    has_choice: all.has_choice | one.has_choice,
                    has_quantifier: all.has_quantifier | one.has_quantifier,
                }
            }),
            Node::Exists(binder, body) => {
                let inner = *self.summary(body);
                let rank =
                    self.bound(binder).iter().map(|var| self.vars[var.0 as usize].rank).fold(inner.rank, u32::max);
                let shape = signed_shape(body) ^ binder.0;
                Summary { size: inner.size.saturating_add(1), shape, rank, has_quantifier: true, ..inner }
            }
        }
    }

    pub(crate) fn boolean(&mut self, var: Var) -> Res<Formula> {
        self.intern(Node::Bool(var))
    }

    pub(crate) fn and(&mut self, parts: impl IntoIterator<Item = Formula>) -> Res<Formula> {
        let mut children = Formulas::new();
        for part in parts {
            match *self.node(part) {
                Node::True if part == Formula::FALSE => return Ok(part),
                Node::True => {}
                Node::And(list) if !part.is_negated() && self.list(list).len() <= MERGED_LENGTH => {
                    children.extend_from_slice(self.list(list));
                }
                _ => children.push(part),
            }
        }
        spend(2 * children.len())?;
        children.sort_unstable();
        children.dedup();
        match children[..] {
            [] => Ok(Formula::TRUE),
            [only] => Ok(only),
            _ if children.windows(2).any(|pair| pair[0] == !pair[1]) => Ok(Formula::FALSE),
            _ => {
                let list = List(self.lists.intern(&children));
                self.intern(Node::And(list))
            }
        }
    }

    pub(crate) fn or(&mut self, parts: impl IntoIterator<Item = Formula>) -> Res<Formula> {
        Ok(!self.and(parts.into_iter().map(Not::not))?)
    }

    pub(crate) fn ite(&mut self, condition: Formula, then: Formula, otherwise: Formula) -> Res<Formula> {
        if then == otherwise {
            return Ok(then);
        }
        if then.is_constant() && otherwise.is_constant() {
            return Ok(condition.negated_if(then == Formula::FALSE));
        }
        if then == Formula::TRUE || otherwise == Formula::TRUE {
            return if then == Formula::TRUE { self.or([condition, otherwise]) } else { self.or([!condition, then]) };
        }
        let cases = [self.and([condition, then])?, self.and([!condition, otherwise])?];
        self.or(cases)
    }

    pub(crate) fn iff(&mut self, left: Formula, right: Formula) -> Res<Formula> {
        let (left, right) = (left.min(right), left.max(right));
        let same = self.ite(left.positive(), right.positive(), !right.positive())?;
        Ok(same.negated_if(left.is_negated() != right.is_negated()))
    }

    /// `∃vars. body`, less the variables that `body` does not mention.
    pub(crate) fn exists(&mut self, vars: &[Var], body: Formula) -> Res<Formula> {
        if vars.is_empty() {
            return Ok(body);
        }
        let free = self.free_vars(body)?;
        let mut vars: Vars = vars.iter().copied().filter(|var| free.binary_search(var).is_ok()).collect();
        vars.sort_unstable();
        vars.dedup();
        self.exists_exactly(&vars, body)
    }

    /// `∃vars. body` for sorted variables, with no look at the body.
    pub(crate) fn exists_exactly(&mut self, vars: &[Var], body: Formula) -> Res<Formula> {
        if vars.is_empty() || body.is_constant() {
            return Ok(body);
        }
        let binder = Binder(self.binders.intern(vars));
        self.intern(Node::Exists(binder, body))
    }

    /// The parts whose conjunction is `formula`, none of them a conjunction.
    pub(crate) fn conjuncts(&self, formula: Formula) -> Res<Formulas> {
        let mut parts = Formulas::new();
        self.push_conjuncts(formula, &mut parts)?;
        Ok(parts)
    }

    /// The parts whose disjunction is `formula`, none of them a disjunction.
    pub(crate) fn disjuncts(&self, formula: Formula) -> Res<Formulas> {
        Ok(self.conjuncts(!formula)?.into_iter().map(Not::not).collect())
    }

    pub(crate) fn push_conjuncts(&self, formula: Formula, parts: &mut Formulas) -> Res<()> {
        let mut pending = Formulas::from_slice(&[formula]);
        let mut opened = Map::default();
        while let Some(part) = pending.pop() {
            match *self.node(part) {
                Node::True if part == Formula::TRUE => {}
                Node::And(list) if !part.is_negated() => {
                    if part == formula || opened.add(part) {
                        spend(self.list(list).len())?;
                        pending.extend(self.list(list).iter().rev().copied());
                    }
                }
                _ => parts.push(part),
            }
        }
        Ok(())
    }

    /// Whether `formula` is a disjunction of two or more.
    #[inline]
    pub(crate) fn is_disjunction(&self, formula: Formula) -> bool {
        formula.is_negated() && matches!(self.node(formula), Node::And(_))
    }
}

#[inline]
fn own_bit(var: Var) -> u64 {
    1 << (var.0 % 64)
}
