//! The derivative construction (the paper's section 4): a state is a formula, and its successor
//! on a symbol is what that formula says of the higher bits. States are built on demand and
//! rewritten as they appear.
//!
//! A transition accepts if the formula holds when its symbol is read as the signs. For a block
//! this is a closed formula, decided by a search of its own. The paper's reachability test would
//! be unsound here, since rewriting changes what the bound variables stand for.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::sync::Arc;

use super::atom::{Adder, Demand};
use super::dfa::{Automaton, Dfa, accepts, after_reading, from_signs, target, transition};
use super::diagram::{Combination, Combine, Diagrams, Edge, Symbol};
use super::minimize::minimize;
use crate::formula::{Assignment, Form, Formula, Formulas, Node, Store, Var, Vars};
use crate::int::Int;
use crate::options::Rules;
use crate::rewrite::{Dialect, Memo, Rewriter};
use crate::runtime::budget::{Res, spend};
use crate::runtime::stack;
use crate::runtime::stats::{self, Counter};
use crate::runtime::tables::{Interner, Map, Seen, Table};

fn leaf(formula: Formula) -> Edge {
    Edge::leaf(formula.to_bits())
}

/// The two diagrams of a state. Tracks are the indices of variables, and leaves are formulas.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Aspect {
    Successor,
    /// Its leaves are true and false.
    Acceptance,
}

/// The states built so far. Formulas given to it have no floors.
#[derive(Clone)]
pub(crate) struct Derivatives {
    memo: Memo,
    diagrams: Diagrams,
    edges: Map<(Formula, Aspect), Edge>,
    negations: Map<Edge, Edge>,
    adders: Map<(Form, Option<Int>), Adder>,
    /// A model, or `None` for a state that is known to have none.
    outcomes: Map<Formula, Option<Arc<Assignment>>>,
}

/// Makes the conjunction of the leaves or, with variables to project, the disjunction of their blocks.
struct Connective<'a> {
    store: &'a mut Store,
    memo: &'a mut Memo,
    projected: &'a [Var],
}

impl Combine for Connective<'_> {
    fn keep(&self, track: u32) -> Option<u32> {
        self.projected.iter().all(|var| var.index() != track).then_some(track)
    }

    fn decisive(&self) -> Option<u32> {
        Some(Formula::constant(!self.projected.is_empty()).to_bits())
    }

    fn merge(&mut self, leaves: &[u32]) -> Res<u32> {
        let is_block = !self.projected.is_empty();
        let mut parts = Formulas::new();
        for formula in leaves.iter().map(|&bits| Formula::from_bits(bits)) {
            // Nested connectives are opened, or one set of states would have endless spellings.
            if is_block {
                for case in self.store.disjuncts(formula)? {
                    parts.push(!self.store.exists(self.projected, case)?);
                }
            } else {
                self.store.push_conjuncts(formula, &mut parts)?;
            }
        }
        Ok(Rewriter::new(self.store, self.memo).simplify_all(parts)?.negated_if(is_block).to_bits())
    }
}

/// The automaton of a formula before minimisation, for drawing.
pub(crate) struct Exploration {
    pub(crate) states: Vec<Formula>,
    /// Source, target, acceptance, and the symbols as a pattern over the variables.
    pub(crate) transitions: Table<(u32, u32, bool, Vec<Option<bool>>)>,
}

impl Derivatives {
    pub(crate) fn new(rules: Rules) -> Derivatives {
        Derivatives {
            memo: Memo::new(rules, Dialect::Linear),
            diagrams: Diagrams::default(),
            edges: Map::default(),
            negations: Map::default(),
            adders: Map::default(),
            outcomes: Map::default(),
        }
    }

    fn simplify(&mut self, store: &mut Store, formula: Formula) -> Res<Formula> {
        Rewriter::new(store, &mut self.memo).simplify(formula)
    }

    fn diagram(&mut self, store: &mut Store, formula: Formula, aspect: Aspect) -> Res<Edge> {
        spend(3)?;
        if let Some(&known) = self.edges.get(&(formula, aspect)) {
            return Ok(known);
        }
        let edge =
            stack::guard(|| {
                if formula.is_negated() {
                    let edge = self.diagram(store, !formula, aspect)?;
                    self.diagrams
                        .map(None, edge, &mut self.negations, &mut |bits| Ok((!Formula::from_bits(bits)).to_bits()))
                } else {
                    self.derive(store, formula, aspect)
                }
            })?;
        self.edges.insert((formula, aspect), edge);
        Ok(edge)
    }

    fn derive(&mut self, store: &mut Store, node: Formula, aspect: Aspect) -> Res<Edge> {
        let (parts, projected) = match *store.node(node) {
            Node::True => return Ok(leaf(node)),
            Node::Bool(var) => {
                return Ok(self.diagrams.branch(var.index(), [leaf(Formula::FALSE), leaf(Formula::TRUE)]));
            }
            Node::Le(form, _) | Node::Eq(form, _) | Node::Mod(form, ..) => {
                return self.derive_atom(store, node, form, aspect);
            }
            Node::And(list) => (store.children(list), Vars::new()),
            Node::Exists(..) => {
                let (vars, body) = store.block(node).expect("the node is a block");
                match store.free_vars(node)?.first().copied() {
                    None => return Ok(leaf(Formula::constant(self.solve(store, body)?.is_some()))),
                    Some(var) if aspect == Aspect::Acceptance => return self.accept_by_cases(store, node, var),
                    Some(_) => (Formulas::from_slice(&[body]), vars),
                }
            }
        };
        let edges = parts.into_iter().map(|part| self.diagram(store, part, aspect)).collect::<Res<_>>()?;
        let mut how = Combination::new(Connective { store, memo: &mut self.memo, projected: &projected });
        self.diagrams.combine(None, edges, &mut how)
    }

    fn derive_atom(&mut self, store: &mut Store, atom: Formula, form: Form, aspect: Aspect) -> Res<Edge> {
        let demand = Demand::of(store.node(atom));
        let key = (form, demand.modulus().cloned());
        if !self.adders.contains(&key) {
            let terms = store.terms(form);
            self.adders.insert(key.clone(), Adder::new(terms, |at| terms[at].0.index(), demand.modulus())?);
        }
        let adder = self.adders.get(&key).expect("it is there by now");
        adder.instantiate(&mut self.diagrams, |sum| {
            let next =
                if aspect == Aspect::Successor { demand.after(sum) } else { Demand::Constant(demand.accepts(sum)) };
            let formula = match next {
                Demand::Constant(truth) => Formula::constant(truth),
                Demand::Le(bound) => store.intern(Node::Le(form, bound))?,
                Demand::Eq(value) => store.intern(Node::Eq(form, value))?,
                Demand::Mod(residue, modulus) => store.multiple(store.sum_of(form, -residue), &modulus)?,
            };
            Ok(formula.to_bits())
        })
    }

    /// Reads the sign of the first free variable of a block.
    fn accept_by_cases(&mut self, store: &mut Store, block: Formula, var: Var) -> Res<Edge> {
        let mut children = [leaf(Formula::FALSE); 2];
        for (child, value) in children.iter_mut().zip([Int::ZERO, Int::MINUS_ONE]) {
            let case = store.with_value(block, var, value)?;
            let case = self.simplify(store, case)?;
            *child = self.diagram(store, case, Aspect::Acceptance)?;
        }
        Ok(self.diagrams.branch(var.index(), children))
    }

    /// A model of `formula`, from a search that stops at the first accepting transition.
    pub(crate) fn solve(&mut self, store: &mut Store, formula: Formula) -> Res<Option<Arc<Assignment>>> {
        let start = self.simplify(store, formula)?;
        if let Some(known) = self.outcomes.get(&start) {
            return Ok(known.clone());
        }
        // Each state with the visit before it, and the symbol between them unless it is a disjunct.
        let mut visits: Table<(Formula, usize, Option<Symbol>)> = vec![(start, 0, None)].into();
        let mut queue = BinaryHeap::from([(Reverse(0), 0)]);
        let mut seen = Seen::from_iter([(leaf(start), ())]);
        while let Some((_, mut at)) = queue.pop() {
            let state = visits[at].0;
            let successors = match stack::guard(|| self.visit(store, state, &mut seen))? {
                Visit::Successors(successors) => successors,
                Visit::Model(mut model) => {
                    while at != 0 {
                        if let Some(symbol) = &visits[at].2 {
                            model = Arc::new(after_reading(store, &ones(symbol), &model)?);
                        }
                        at = visits[at].1;
                    }
                    self.outcomes.insert(start, Some(model.clone()));
                    return Ok(Some(model));
                }
            };
            for (next, symbol) in successors {
                queue.push((Reverse(distance(store, next)?), visits.len()));
                visits.push((next, at, symbol));
            }
        }
        for visit in visits.iter() {
            spend(3)?;
            self.outcomes.insert(visit.0, None);
        }
        Ok(None)
    }

    fn visit(&mut self, store: &mut Store, state: Formula, seen: &mut Seen<Edge>) -> Res<Visit> {
        if let Some(known) = self.outcomes.get(&state) {
            return Ok(known.clone().map_or(Visit::Successors(Vec::new()), Visit::Model));
        }
        // Free variables are existential too, so disjuncts are searched apart, and so is the
        // body of a block. Parts that share no variable are searches of their own.
        let cases = match store.node(state) {
            Node::And(_) if state.is_negated() => store.disjuncts(state)?,
            Node::Exists(..) if !state.is_negated() => Formulas::from_slice(&[store.opening(state)?.1]),
            _ => Formulas::new(),
        };
        if !cases.is_empty() {
            return Ok(Visit::Successors(
                cases.into_iter().filter(|&case| seen.add(leaf(case))).map(|case| (case, None)).collect(),
            ));
        }
        let parts = store.conjuncts(state)?;
        let components = store.components(&parts, |_| true)?;
        if components.len() > 2 {
            let mut model = Assignment::default();
            for (vars, parts) in components {
                let component = store.and(parts)?;
                let Some(own) = self.solve(store, component)? else { return Ok(Visit::Successors(Vec::new())) };
                model.extend(vars.iter().map(|&var| (var, own.get(var))));
            }
            return Ok(Visit::Model(Arc::new(model)));
        }
        stats::add(Counter::States, 1);
        let acceptance = self.diagram(store, state, Aspect::Acceptance)?;
        let signs = self.diagrams.leaves(acceptance, &mut Seen::default())?;
        if let Some((_, symbol)) = signs.iter().find(|entry| entry.0 == Formula::TRUE.to_bits()) {
            return Ok(Visit::Model(Arc::new(from_signs(store, &ones(symbol)))));
        }
        let successors = self.diagram(store, state, Aspect::Successor)?;
        let leaves = self.diagrams.leaves(successors, seen)?;
        Ok(Visit::Successors(
            leaves.into_iter().map(|(bits, symbol)| (Formula::from_bits(bits), Some(symbol))).collect(),
        ))
    }

    /// Every state that `formula` reaches, and their automaton over the sorted `tracks`.
    fn explore(&mut self, store: &mut Store, formula: Formula, tracks: &[Var]) -> Res<(Interner<Formula>, Dfa)> {
        let mut builder = Builder { tracks, states: Interner::default(), memo: Map::default(), dfa: Dfa::default() };
        builder.states.intern(self.simplify(store, formula)?);
        while let Some(&state) = builder.states.get(builder.dfa.roots.len()) {
            stats::add(Counter::States, 1);
            let edges =
                [self.diagram(store, state, Aspect::Successor)?, self.diagram(store, state, Aspect::Acceptance)?];
            let root = builder.zip(&self.diagrams, edges)?;
            builder.dfa.roots.push(root);
        }
        Ok((builder.states, builder.dfa))
    }

    pub(crate) fn automaton(&mut self, store: &mut Store, formula: Formula) -> Res<Automaton> {
        let tracks = Vars::from_slice(&store.free_vars(formula)?);
        let (_, dfa) = self.explore(store, formula, &tracks)?;
        Ok(Automaton { dfa: minimize(Arc::new(dfa))?, tracks, negated: false })
    }

    /// The states of `formula` and the transitions between them, over the sorted `tracks`.
    pub(crate) fn exploration(&mut self, store: &mut Store, formula: Formula, tracks: &[Var]) -> Res<Exploration> {
        let (states, dfa) = self.explore(store, formula, tracks)?;
        let mut transitions = Table::new();
        for (source, &root) in (0..).zip(dfa.roots.iter()) {
            let mut pending = vec![(root, vec![None; tracks.len()])];
            while let Some((edge, pattern)) = pending.pop() {
                spend(10 + tracks.len())?;
                if let Some(step) = edge.payload() {
                    transitions.push((source, target(step), accepts(step), pattern));
                    continue;
                }
                let branch = dfa.diagrams.branches()[edge.index()];
                for bit in [true, false] {
                    let mut pattern = pattern.clone();
                    pattern[branch.track as usize] = Some(bit);
                    pending.push((branch.children[usize::from(bit)], pattern));
                }
            }
        }
        Ok(Exploration { states: states.to_vec(), transitions })
    }
}

enum Visit {
    Model(Arc<Assignment>),
    Successors(Vec<(Formula, Option<Symbol>)>),
}

fn ones(symbol: &Symbol) -> Vars {
    symbol.iter().map(|&track| Var::from_index(track)).collect()
}

/// A guess at how far a state is from acceptance: the bits in the constants of its outer atoms.
fn distance(store: &Store, state: Formula) -> Res<u64> {
    let bits = |part: Formula| match store.node(part) {
        Node::Le(_, constant) | Node::Eq(_, constant) => constant.bits(),
        Node::Mod(_, residue, modulus) => residue.balanced_modulo(modulus).bits(),
        _ => store.size(part) as u64,
    };
    Ok(store.conjuncts(state)?.into_iter().map(bits).sum())
}

/// Joins the two diagrams of each state into the transitions of an automaton.
struct Builder<'a> {
    tracks: &'a [Var],
    states: Interner<Formula>,
    memo: Map<[Edge; 2], Edge>,
    dfa: Dfa,
}

impl Builder<'_> {
    fn zip(&mut self, source: &Diagrams, edges: [Edge; 2]) -> Res<Edge> {
        spend(5)?;
        if let [Some(next), Some(accepts)] = edges.map(Edge::payload) {
            return Ok(Edge::leaf(transition(
                self.states.intern(Formula::from_bits(next)),
                accepts == Formula::TRUE.to_bits(),
            )));
        }
        if let Some(&known) = self.memo.get(&edges) {
            return Ok(known);
        }
        let track = source.track(edges[0]).min(source.track(edges[1]));
        let [next, accepts] = edges.map(|edge| source.cofactors(edge, track));
        let children =
            stack::guard(|| Ok([self.zip(source, [next[0], accepts[0]])?, self.zip(source, [next[1], accepts[1]])?]))?;
        let edge = self.dfa.diagrams.branch(self.tracks.partition_point(|var| var.index() < track) as u32, children);
        self.memo.insert(edges, edge);
        Ok(edge)
    }
}
