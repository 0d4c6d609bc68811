//! The core below the formulas, against enumeration. Debug builds check its invariants on the way.

use fastrand::Rng;

use super::sat::Sat;
use super::tableau::Column;
use super::trail::{Cause, Lit};
use crate::int::Int;
use crate::runtime::budget;

type Clause = Vec<Lit>;

fn holds(clause: &[Lit], truth: impl Fn(usize) -> bool) -> bool {
    clause.iter().any(|lit| truth(lit.var()) != lit.is_negated())
}

fn random_clause(rng: &mut Rng, lits: &[Lit], length: usize) -> Clause {
    (0..length).map(|_| lits[rng.usize(..lits.len())].negated_if(rng.bool())).collect()
}

/// Solves in slices of a few steps, so that every place of a stop is tried.
fn solve_haltingly(sat: &mut Sat, assumptions: &[Lit]) -> Result<(), Vec<Lit>> {
    (1..).find_map(|step| budget::slice(7 * step, || sat.solve(assumptions)).unwrap()).unwrap()
}

#[test]
fn clauses_and_assumptions_agree_with_enumeration() {
    for seed in 0..300 {
        let (mut rng, mut sat) = (Rng::with_seed(seed), Sat::default());
        let lits: Vec<Lit> = (0..9).map(|_| sat.trail.new_lit()).collect();
        let mut clauses: Vec<Clause> = Vec::new();
        for _ in 0..5 {
            for _ in 0..8 {
                clauses.push(random_clause(&mut rng, &lits, 3));
                sat.assert_clause(&clauses[clauses.len() - 1]);
            }
            let assumptions = random_clause(&mut rng, &lits, 3);
            match solve_haltingly(&mut sat, &assumptions) {
                Ok(()) => {
                    let is_true = |lit: &Lit| sat.trail.value(*lit) == Some(true);
                    assert!(assumptions.iter().all(is_true) && clauses.iter().all(|own| own.iter().any(is_true)));
                }
                Err(core) => {
                    assert!(core.iter().all(|lit| assumptions.contains(lit)));
                    let all = || clauses.iter().map(Vec::as_slice).chain(core.chunks(1));
                    assert!(!(0..512).any(|bits| all().all(|own| holds(own, |var| bits >> var & 1 == 1))), "{seed}");
                }
            }
        }
    }
}

/// Three variables from `shift` to `shift + 4`, and random atoms on them and on their sums.
struct Boxed {
    sat: Sat,
    columns: Vec<Column>,
    /// By Boolean variable: coefficients, and a bound for the point less its shift.
    atoms: Vec<([i64; 3], i64)>,
}

impl Boxed {
    fn new(rng: &mut Rng, shift: &Int) -> Boxed {
        let mut sat = Sat::default();
        let columns: Vec<Column> = (0..3).map(|_| sat.theory.add_variable()).collect();
        let mut rows: Vec<_> = [[1, 0, 0], [0, 1, 0], [0, 0, 1]].into_iter().zip(columns.iter().copied()).collect();
        for _ in 0..3 {
            let row = [rng.i64(1..4), rng.i64(-3..4), rng.i64(-3..0)];
            let terms = columns.iter().zip(row).filter(|term| term.1 != 0).map(|term| (*term.0, term.1.into()));
            rows.push((row, sat.theory.add_sum(terms.collect())));
        }
        let mut boxed = Boxed { sat, columns, atoms: Vec::new() };
        for (at, &(row, column)) in rows.iter().enumerate() {
            let ends = if at < 3 { vec![-1, 4, rng.i64(0..4)] } else { (0..3).map(|_| rng.i64(-8..8)).collect() };
            for bound in ends {
                let shifted = Int::from(bound) + shift * Int::from(row.iter().sum::<i64>());
                let lit = boxed.sat.theory.atom(&mut boxed.sat.trail, column, shifted, true);
                boxed.atoms.extend((lit.var() == boxed.atoms.len()).then_some((row, bound)));
                if at < 3 && !(0..4).contains(&bound) {
                    boxed.sat.assert_clause(&[lit.negated_if(bound < 0)]);
                }
            }
        }
        boxed
    }

    fn satisfies(&self, point: [i64; 3], clause: &[Lit]) -> bool {
        let value = |row: [i64; 3]| (0..3).map(|at| row[at] * point[at]).sum::<i64>();
        holds(clause, |var| value(self.atoms[var].0) <= self.atoms[var].1)
    }
}

fn points() -> impl Iterator<Item = [i64; 3]> {
    (0..125).map(|code| [code % 5, code / 5 % 5, code / 25])
}

#[test]
fn atoms_agree_with_enumeration_near_zero_and_where_limits_stop_fitting() {
    for seed in 0..1500 {
        let mut rng = Rng::with_seed(seed);
        let far = Int::power_of_two(rng.choice([1, 64, 66, 100]).unwrap()) - Int::from(rng.i64(0..6));
        let shift = if rng.bool() { far } else { -far };
        let mut boxed = Boxed::new(&mut rng, &shift);
        let lits: Vec<Lit> = (0..boxed.atoms.len()).map(|var| Lit::of(var, true)).collect();
        let clauses: Vec<Clause> = (0..10).map(|_| random_clause(&mut rng, &lits, 2)).collect();
        clauses.iter().for_each(|clause| boxed.sat.assert_clause(clause));
        let is_sat = solve_haltingly(&mut boxed.sat, &[]).is_ok();
        let is_model = |point: [i64; 3]| clauses.iter().all(|clause| boxed.satisfies(point, clause));
        assert_eq!(is_sat, points().any(is_model), "{seed}");
        let value = |at: usize| (boxed.sat.theory.value(boxed.columns[at]) - &shift).to_i64().unwrap();
        assert!(!is_sat || is_model([0, 1, 2].map(value)), "{seed}");
    }
}

#[test]
fn each_explanation_is_a_valid_clause() {
    let mut explained = 0;
    for seed in 0..1500 {
        let mut rng = Rng::with_seed(seed);
        let mut boxed = Boxed::new(&mut rng, &Int::ZERO);
        let lits: Vec<Lit> = (0..boxed.atoms.len()).map(|var| Lit::of(var, true)).collect();
        boxed.sat.theory.bounds.is_relied_on = true;
        if boxed.sat.solve(&random_clause(&mut rng, &lits, 3)).unwrap().is_err() {
            continue;
        }
        for &lit in &boxed.sat.trail.assigned.to_vec() {
            if let (1.., Cause::Theory(event)) = boxed.sat.trail.causes[lit.var()] {
                let mut clause = vec![lit];
                boxed.sat.theory.bounds.explain_atom(event, &mut clause);
                if clause.iter().all(|lit| lit.var() < lits.len()) {
                    assert!(points().all(|point| boxed.satisfies(point, &clause)), "{seed}");
                    explained += 1;
                }
            }
        }
    }
    assert!(explained > 500, "only {explained} literals were explained");
}

#[test]
fn the_pigeonhole_principle_is_refuted_across_restarts_and_reductions() {
    let mut sat = Sat::default();
    let places: Vec<Clause> = (0..9).map(|_| (0..8).map(|_| sat.trail.new_lit()).collect()).collect();
    for (pigeon, own) in places.iter().enumerate().skip(1) {
        sat.assert_clause(own);
        for (&one, &other) in places[..pigeon].iter().flat_map(|others| own.iter().zip(others)) {
            sat.assert_clause(&[!one, !other]);
        }
    }
    let is_out = sat.gate(&places[0].iter().map(|&place| !place).collect::<Clause>());
    assert_eq!(sat.solve(&[!is_out]).unwrap(), Err(vec![!is_out]));
    assert_eq!(sat.solve(&[]).unwrap(), Ok(()));
}
