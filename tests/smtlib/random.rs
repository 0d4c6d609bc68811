//! Random terms with much sharing and shadowing, and their meaning over a small domain.

use std::collections::HashMap;

use qlia::{Context, Kind, Sort, Term, Value};

pub struct Pool {
    pub context: Context,
    pub rng: fastrand::Rng,
    pub variables: Vec<Term>,
    pub numbers: Vec<Term>,
    pub formulas: Vec<Term>,
}

impl Pool {
    /// Terms over variables named `names`, each built from recent ones.
    pub fn new(seed: u64, names: &[&str], size: usize) -> Pool {
        let context = Context::new();
        let variables: Vec<Term> = names.iter().map(|name| context.var(Sort::Int, name).unwrap()).collect();
        let formulas = vec![context.term(Kind::Lt, &variables[..2]).unwrap()];
        let mut pool =
            Pool { context, rng: fastrand::Rng::with_seed(seed), numbers: variables.clone(), variables, formulas };
        (0..size).for_each(|_| pool.grow());
        pool
    }

    fn grow(&mut self) {
        let (context, rng) = (&self.context, &mut self.rng);
        let mut recent = |terms: &[Term]| terms[terms.len() - 1 - rng.usize(..terms.len().min(3))];
        let [a, b] = [(); 2].map(|()| recent(&self.numbers));
        let [p, q] = [(); 2].map(|()| recent(&self.formulas));
        let x = self.variables[rng.usize(..self.variables.len())];
        let term = match rng.usize(..9) {
            0 => context.term(Kind::Add, &[a, x, context.int(rng.i64(-2..3)).unwrap()]),
            1 => context.term(Kind::Sub, &[x, b]),
            2 => context.term(Kind::Ite, &[p, a, b]),
            3 => context.term(Kind::Le, &[a, x]).and_then(|atom| context.term(Kind::Xor, &[p, atom])),
            4 => context.term(Kind::Lt, &[a, b]).and_then(|atom| context.term(Kind::Eq, &[atom, q])),
            5 => context.term(Kind::Implies, &[p, q]),
            6 => context.term(Kind::Xor, &[p, q]),
            7 => context.forall(&[x], p),
            _ => context.exists(&[x], p),
        }
        .unwrap();
        if context.sort(term).unwrap() == Sort::Int { &mut self.numbers } else { &mut self.formulas }.push(term);
    }

    pub fn point(&mut self) -> Point {
        self.variables.iter().map(|&variable| (variable, self.rng.i64(-2..3))).collect()
    }
}

pub type Point = HashMap<Term, i64>;

/// The value of `term`, with 1 for true, where quantifiers range over -1 and 1. Scoping works as
/// it does over all integers, so this shows any capture.
pub fn value(context: &Context, term: Term, point: &Point) -> i64 {
    remembered(context, term, point, &mut HashMap::new())
}

fn remembered(context: &Context, term: Term, point: &Point, known: &mut HashMap<Term, i64>) -> i64 {
    if let Some(&value) = point.get(&term).or(known.get(&term)) {
        return value;
    }
    let (kind, children) = (context.kind(term).unwrap(), context.children(term).unwrap());
    let result = if matches!(kind, Kind::Forall | Kind::Exists) {
        let mut inner = point.clone();
        let truths = [-1, 1].map(|number| {
            inner.insert(children[0], number);
            value(context, children[1], &inner)
        });
        if kind == Kind::Forall { truths[0] & truths[1] } else { truths[0] | truths[1] }
    } else {
        let values: Vec<i64> = children.iter().map(|&child| remembered(context, child, point, known)).collect();
        match (kind, &values[..], context.value(term).unwrap()) {
            (Kind::Value, _, Some(Value::Int(number))) => number.to_i64().unwrap(),
            (Kind::Add, ..) => values.iter().sum(),
            (Kind::Sub, [a, b], _) => a - b,
            (Kind::Ite, [p, a, b], _) => p * a + (1 - p) * b,
            (Kind::Le | Kind::Implies, [a, b], _) => i64::from(a <= b),
            (Kind::Lt, [a, b], _) => i64::from(a < b),
            (Kind::Eq, [a, b], _) => i64::from(a == b),
            (Kind::Xor, [a, b], _) => a ^ b,
            _ => panic!("{kind:?} has no value here"),
        }
    };
    known.insert(term, result);
    result
}
