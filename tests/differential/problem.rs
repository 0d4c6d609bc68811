//! A test case, and the smaller cases that it shrinks to.

use std::fmt::{self, Display, Formatter};

use qlia::{Kind, Sort};

use crate::expr::*;

#[derive(Clone)]
pub struct Problem {
    /// Every free variable. The windows count as assertions.
    pub free: Vec<Binder>,
    /// At least one.
    pub formulas: Vec<Expr>,
    pub objective: Expr,
    /// For the choices that a property makes itself.
    pub seed: u64,
}

impl Problem {
    pub fn vars(&self) -> Vec<Var> {
        self.free.iter().map(|binder| binder.var).collect()
    }

    /// The formulas and the windows together.
    pub fn whole(&self) -> Expr {
        all([guards(&self.free)].into_iter().chain(self.formulas.iter().cloned()))
    }

    /// Problems that are one step smaller, the boldest first.
    pub fn smaller(&self) -> Vec<Problem> {
        let mut found = Vec::new();
        found.extend(shorter(&self.formulas, 1).map(|formulas| Problem { formulas, ..self.clone() }));
        found.extend(smaller_binders(&self.free).into_iter().map(|free| Problem { free, ..self.clone() }));
        found.extend(varied(&self.formulas, smaller).map(|formulas| Problem { formulas, ..self.clone() }));
        found.extend(smaller(&self.objective).into_iter().map(|objective| Problem { objective, ..self.clone() }));
        found.retain(|problem| {
            let vars = problem.vars();
            problem.whole().free_vars().union(&problem.objective.free_vars()).all(|var| vars.contains(var))
        });
        found
    }
}

impl Display for Problem {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        write!(out, "{}", declarations(self.vars()))?;
        let guards = Some(guards(&self.free)).filter(|guards| *guards != truth(true));
        guards.iter().chain(&self.formulas).try_for_each(|formula| writeln!(out, "(assert {formula})"))?;
        if self.objective != number(0) {
            writeln!(out, "; objective: {}", self.objective)?;
        }
        writeln!(out, "(check-sat)")
    }
}

/// `items` without one of them, as long as `least` remain.
pub fn shorter<T: Clone>(items: &[T], least: usize) -> impl Iterator<Item = Vec<T>> {
    (0..items.len()).filter(move |_| items.len() > least).map(|index| [&items[..index], &items[index + 1..]].concat())
}

/// `items` with one of them replaced by one of its `variants`.
pub fn varied<T: Clone>(items: &[T], variants: fn(&T) -> Vec<T>) -> impl Iterator<Item = Vec<T>> {
    (0..items.len()).flat_map(move |index| {
        variants(&items[index]).into_iter().map(move |item| [&items[..index], &[item], &items[index + 1..]].concat())
    })
}

fn smaller_numbers(value: i128) -> impl Iterator<Item = i128> {
    [0, 1, value >> 32, value / 2, value - value.signum()].into_iter().filter(move |other| other.abs() < value.abs())
}

fn smaller_binders(binders: &[Binder]) -> Vec<Vec<Binder>> {
    let narrower = |binder: &Binder| {
        let Some(window) = &binder.window else { return Vec::new() };
        let plain = (window.wording != 0).then(|| Window { wording: 0, ..window.clone() });
        let lows = smaller(&window.low).into_iter().map(|low| Window { low, ..window.clone() });
        let widths = smaller_numbers(window.width).map(|width| Window { width, ..window.clone() });
        let windows = plain.into_iter().chain(lows).chain(widths);
        windows.map(|window| Binder { var: binder.var, window: Some(window) }).collect()
    };
    shorter(binders, 0).chain(varied(binders, narrower)).collect()
}

fn smaller(expr: &Expr) -> Vec<Expr> {
    let mut found = match &**expr {
        Node::Number(value) => return smaller_numbers(*value).map(number).collect(),
        Node::Truth(_) => return Vec::new(),
        _ if expr.sort() == Sort::Int => vec![number(0), number(1)],
        _ => vec![truth(true), truth(false)],
    };
    match &**expr {
        Node::Apply(kind, args) => {
            found.extend(args.iter().filter(|arg| arg.sort() == expr.sort()).cloned());
            let least = if *kind == Kind::Ite { 3 } else { 2 };
            let divides_by_zero =
                |args: &Vec<Expr>| matches!(kind, Kind::Div | Kind::Mod) && args[1..].contains(&number(0));
            let lists = shorter(args, least).chain(varied(args, smaller));
            found.extend(lists.filter(|args| !divides_by_zero(args)).map(|args| apply(*kind, args)));
        }
        Node::Quantify(kind, binders, body) => {
            found.extend(smaller_binders(binders).into_iter().map(|binders| quantify(*kind, binders, body.clone())));
            found.extend(smaller(body).into_iter().map(|body| quantify(*kind, binders.clone(), body)));
        }
        _ => {}
    }
    found
}
