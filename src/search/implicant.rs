//! What makes a solver's formulas true in its last model.

use super::game::{Player, Witness};
use crate::formula::{Evaluator, Formula, Formulas, Node, Path, Store, Var};
use crate::runtime::budget::{Res, spend};
use crate::runtime::stack;
use crate::runtime::tables::{Map, Seen};

#[derive(Default)]
pub(super) struct Implicant {
    pub(super) literals: Formulas,
    /// Blocks that have to be false.
    pub(super) denied: Formulas,
    /// Blocks that have to be true, and whose bodies the solver does not have.
    pub(super) unopened: Formulas,
    /// Every subformula that it rests on.
    used: Seen<Formula>,
}

impl Implicant {
    /// Chooses a true disjunct wherever there is a choice: one that is in use already, or else a
    /// small one without quantifiers. The literals are complete only if `wants_literals`.
    pub(super) fn of(store: &mut Store, player: &Player, roots: Formulas, wants_literals: bool) -> Res<Implicant> {
        let mut found = Implicant::default();
        let (mut needed, mut choices) = (roots, Formulas::new());
        loop {
            while let Some(formula) = needed.pop() {
                spend(3)?;
                if !(wants_literals || store.summary(formula).has_quantifier) || !found.used.add(formula) {
                    continue;
                }
                match *store.node(formula) {
                    Node::True => {}
                    Node::And(_) if formula.is_negated() => choices.push(formula),
                    Node::And(list) => needed.extend_from_slice(store.list(list)),
                    Node::Exists(..) if formula.is_negated() => found.denied.push(!formula),
                    Node::Exists(..) if player.opened.contains(&formula) => needed.push(store.opening(formula)?.1),
                    Node::Exists(..) => found.unopened.push(formula),
                    _ => found.literals.push(formula),
                }
            }
            let Some(choice) = choices.pop() else { return Ok(found) };
            // A disjunction within an asserted one has become part of its clause, and has no value of its own.
            let Node::And(list) = *store.node(choice) else { unreachable!("a choice is a disjunction") };
            let mut cases: Formulas = store.list(list).iter().map(|&case| !case).collect();
            if !cases.iter().any(|&case| player.smt.is_justified(store, case)) {
                cases = store.disjuncts(choice)?;
            }
            spend(4 * cases.len())?;
            let cases = cases.into_iter().filter(|&case| player.smt.is_justified(store, case));
            let cost =
                |case: &Formula| (!found.used.contains(case), store.summary(*case).has_quantifier, store.size(*case));
            needed.push(cases.min_by_key(cost).expect("the model satisfies the disjunction"));
        }
    }
}

/// Generalises a witness of a block beyond one implicant.
///
/// The inner variables that the implicant ties to a parameter have to move with it, and projection
/// says where they can. All the others keep their values. What is then left of the body is a
/// formula over the parameters, with every way in which they can make this witness work.
pub(super) struct Residue<'a> {
    evaluator: Evaluator<'a>,
    implicant: &'a Implicant,
    parameters: &'a [Var],
    moving: Seen<Var>,
    memo: Map<Formula, Formula>,
}

impl<'a> Residue<'a> {
    /// The literals to project, and the formula that the result must be joined with.
    pub(super) fn of(
        store: &mut Store,
        Witness { model, implicant, regions }: &'a Witness,
        parameters: &'a [Var],
        goal: &[Formula],
    ) -> Res<(Formulas, Formula)> {
        let is_inner = |var: Var| parameters.binary_search(&var).is_err();
        let (mut projected, mut moving) = (Formulas::new(), Seen::default());
        // The literals that a choice brings in are not in the body, so like those of regions they have to be stated.
        let is_outer = |store: &Store, var: Var| !store.support_of(&var).iter().any(|&var| is_inner(var));
        let (mut path, mut literals) = (Path::new(Evaluator::new(model), &is_outer), Formulas::new());
        for &literal in &implicant.literals {
            let has_choice = store.summary(literal).has_choice;
            if has_choice && store.free_vars(literal)?.iter().any(|&var| is_inner(var)) {
                path.follow(store, literal)?;
            } else if store.node(literal).form().is_some() {
                literals.push(literal);
            }
        }
        regions.iter().try_for_each(|&literal| path.follow(store, literal))?;
        let mut stated = path.literals;
        stated.sort_unstable();
        literals.extend_from_slice(&stated);
        let mut components = store.components(&literals, is_inner)?.into_iter();
        let outer = components.next().expect("the outer parts come first").1;
        projected.extend(outer.into_iter().filter(|literal| stated.binary_search(literal).is_ok()));
        for (vars, literals) in components {
            let mut is_tied = false;
            for &literal in &literals {
                is_tied = is_tied || !store.free_vars(literal)?.iter().all(|&var| is_inner(var));
            }
            if is_tied {
                projected.extend(literals);
                vars.into_iter().for_each(|var| _ = moving.add(var));
            }
        }
        let mut residue =
            Residue { evaluator: Evaluator::new(model), implicant, parameters, moving, memo: Map::default() };
        let parts: Formulas = goal.iter().map(|&part| residue.remains(store, part)).collect::<Res<_>>()?;
        Ok((projected, store.and(parts)?))
    }

    fn remains(&mut self, store: &mut Store, formula: Formula) -> Res<Formula> {
        spend(3)?;
        if let Some(&known) = self.memo.get(&formula) {
            return Ok(known);
        }
        let (is_used, negated) = (self.implicant.used.contains(&formula), formula.is_negated());
        let result = match *store.node(formula) {
            Node::And(list) => {
                let mut parts = Formulas::new();
                for child in store.children(list) {
                    parts.push(stack::guard(|| self.remains(store, child.negated_if(negated)))?.negated_if(negated));
                    if parts.last() == Some(&Formula::FALSE) {
                        break;
                    }
                }
                store.and(parts)?.negated_if(negated)
            }
            Node::Exists(..) if is_used && !negated => {
                let body = store.opening(formula)?.1;
                stack::guard(|| self.remains(store, body))?
            }
            Node::Exists(..) => Formula::constant(is_used),
            _ => {
                let vars = store.free_vars(formula)?;
                let outer = vars.iter().filter(|var| self.parameters.binary_search(var).is_ok()).count();
                let is_still = outer == 0 && !vars.iter().any(|var| self.moving.contains(var));
                if outer == vars.len() {
                    formula
                } else {
                    Formula::constant(is_used || is_still && self.evaluator.holds(store, formula)?)
                }
            }
        };
        self.memo.insert(formula, result);
        Ok(result)
    }
}

impl Witness {
    /// A formula without quantifiers that holds in the model, and implies `goal` once the variables of the blocks that
    /// were opened are read as existential.
    pub(super) fn matrix(&self, store: &mut Store, goal: &[Formula]) -> Res<Formula> {
        let (mut parts, mut memo) = (self.regions.clone(), Map::default());
        for &part in goal {
            parts.push(self.without_blocks(store, part, &mut memo)?);
        }
        store.and(parts)
    }

    fn without_blocks(&self, store: &mut Store, formula: Formula, memo: &mut Map<Formula, Formula>) -> Res<Formula> {
        spend(3)?;
        if !store.summary(formula).has_quantifier {
            return Ok(formula);
        } else if let Some(&known) = memo.get(&formula) {
            return Ok(known);
        }
        let (is_used, negated) = (self.implicant.used.contains(&formula), formula.is_negated());
        let result = stack::guard(|| match *store.node(formula) {
            Node::And(list) => {
                let mut parts = store.children(list);
                for part in &mut parts {
                    *part = self.without_blocks(store, part.negated_if(negated), memo)?.negated_if(negated);
                }
                Ok(store.and(parts)?.negated_if(negated))
            }
            _ if is_used && !negated => {
                store.opening(formula).and_then(|(_, body)| self.without_blocks(store, body, memo))
            }
            _ => Ok(Formula::constant(is_used)),
        })?;
        memo.insert(formula, result);
        Ok(result)
    }
}
