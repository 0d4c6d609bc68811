//! Whole problems. Most rules fire only on one shape of formula, which chance alone seldom makes.

use qlia::{Kind, Sort};

use crate::expr::*;
use crate::generate::Generator;
use crate::problem::Problem;

type Shape = fn(&mut Generator) -> Expr;

const SHAPES: [Shape; 18] = [
    |g| g.formula(3),
    |g| g.formula(4),
    |g| conjunction(g, 0),
    |g| conjunction(g, 0),
    |g| conjunction(g, 1),
    alternation,
    one_sided,
    congruence_in_window,
    best_value,
    digits,
    floors,
    words,
    coins,
    weights,
    relations,
    definitions,
    definitions,
    pieces,
];

/// Which variables have a window.
#[derive(Clone, Copy, PartialEq)]
pub enum Bounds {
    All,
    Quantified,
    Few,
}

/// From `least` to `most` formulas over the same few variables.
pub fn problem(seed: u64, bounds: Bounds, least: i128, most: i128) -> Problem {
    let mut g = Generator::new(seed);
    let is_wide = bounds != Bounds::Quantified && most <= 2 && g.chance(10);
    let (ints, bools) = match bounds {
        Bounds::All if is_wide => (4, g.between(1, 3)),
        Bounds::Few if is_wide => (g.between(4, 12), g.between(0, 8)),
        _ => (g.pick(&[1, 1, 2, 2, 2, 3]), g.pick(&[0, 0, 0, 1])),
    };
    g.bounded = [100, 0, 20][bounds as usize];
    let free = g.binders(&[vec![Sort::Int; ints as usize], vec![Sort::Bool; bools as usize]].concat());
    g.bounded = [100, 100, 20][bounds as usize];
    let formulas = g.several(least, most, |g| match g.between(0, 9) {
        _ if is_wide => clauses(g),
        0..=4 if least > 2 => g.formula(1),
        0 => g.connective(shaped),
        _ => shaped(g),
    });
    Problem { free, formulas, objective: g.term(1), seed }
}

/// One shape, its negation, or the points where two of one shape differ.
fn shaped(g: &mut Generator) -> Expr {
    let shape = g.pick(&SHAPES);
    let formula = shape(g);
    match g.between(0, 9) {
        0..=3 => not(formula),
        4 => apply(Kind::Xor, [formula, shape(g)]),
        _ => formula,
    }
}

/// A set with small periods, unbounded in every direction.
pub fn periodic(seed: u64) -> Problem {
    let mut g = Generator::new(seed);
    (g.bounded, g.large_constants, g.large_factors) = (0, 0, 0);
    let sorts = g.several(1, 2, |_| Sort::Int);
    let free = g.binders(&sorts);
    let formula = g.connective(|g| {
        let form = sum(g.several(1, 2, |g| times(g.pick(&[1, 1, -1, 2]), g.leaf(Sort::Int))));
        if g.chance(25) {
            return g.bound(form);
        }
        // The window always holds the quotient, so enumeration can judge the formula.
        let (period, quotient) = (g.between(2, 5), Var(2));
        let low = sum([apply(Kind::Div, [form.clone(), number(period)]), number(-2)]);
        let window = Some(Window { low, width: 3, wording: 0 });
        let multiple = sum([times(period, var(quotient)), number(g.between(0, period - 1))]);
        quantify(Kind::Exists, vec![Binder { var: quotient, window }], apply(Kind::Eq, [form, multiple]))
    });
    Problem { free, formulas: vec![formula], objective: number(0), seed }
}

/// A tiny formula with up to three alternations, large moduli and awkward coefficients, and no windows.
pub fn awkward(seed: u64) -> Problem {
    const FACTORS: [i128; 12] = [1, 1, -1, 2, -2, 3, 255, 12345, -65537, 1000003, (1 << 31) - 1, -(1 << 32)];
    const MODULI: [i128; 10] = [2, 17, 256, 12346, 65537, 99992, 1000004, (1 << 31) - 1, 1 << 31, 1 << 32];
    fn term(g: &mut Generator, scope: usize, depth: i128) -> Expr {
        if depth == 0 {
            return sum(g.several(1, 3, |g| times(g.pick(&FACTORS), var(Var(g.between(0, scope as i128) as usize)))));
        }
        let inner = term(g, scope, depth - 1);
        match g.pick(&[Kind::Mod, Kind::Mod, Kind::Mod, Kind::Div, Kind::Abs]) {
            Kind::Abs => apply(Kind::Abs, [inner]),
            kind => apply(kind, [inner, number(g.pick(&MODULI))]),
        }
    }
    let mut g = Generator::new(seed);
    let atom = |g: &mut Generator, scope: usize| {
        let (depth, other) = (g.between(1, 2), var(Var(g.between(0, scope as i128) as usize)));
        apply(g.pick(&[Kind::Lt, Kind::Ge, Kind::Eq]), [term(g, scope, depth), other])
    };
    let blocks = g.pick(&[1, 1, 2, 2, 3]);
    let mut formula = atom(&mut g, blocks + 1);
    for at in (2..blocks + 2).rev() {
        if g.chance(50) {
            formula = apply(g.pick(&[Kind::And, Kind::Or, Kind::Eq]), [atom(&mut g, at), formula]);
        }
        formula = quantify([Kind::Forall, Kind::Exists][at % 2], vec![Binder { var: Var(at), window: None }], formula);
    }
    let free = (0..2).map(|at| Binder { var: Var(at), window: None }).collect();
    Problem { free, formulas: vec![formula], objective: number(0), seed }
}

/// A linear form over some of `own` and perhaps one more term.
fn form(g: &mut Generator, own: &[Expr]) -> Expr {
    let mut parts: Vec<Expr> = own.iter().filter(|_| g.chance(65)).cloned().collect();
    if parts.is_empty() || g.chance(60) {
        let outer = g.vars(Sort::Int);
        parts.push(if outer.is_empty() || g.chance(g.nested) { g.term(1) } else { var(g.pick(&outer)) });
    }
    g.combination(parts)
}

fn constraint(g: &mut Generator, own: &[Expr]) -> Expr {
    let form = form(g, own);
    match g.between(0, 11) {
        0 | 1 => g.relate(&[Kind::Eq], form),
        2..=4 => g.congruence(form),
        5 => any([g.compare(form), g.atom(0)]),
        _ => g.bound(form),
    }
}

/// Bounds, equations and congruences under one block, with `depth` more such blocks inside.
fn conjunction(g: &mut Generator, depth: u8) -> Expr {
    let is_negated = g.chance(30);
    let block = g.block(if is_negated { Kind::Forall } else { Kind::Exists }, 3 - i128::from(depth), |g, own| {
        let mut parts = g.several(1, 4 - i128::from(depth), |g| constraint(g, own));
        if depth > 0 {
            parts.push(not(conjunction(g, depth - 1)));
        }
        if is_negated { any(parts.into_iter().map(not)) } else { all(parts) }
    });
    if is_negated { not(block) } else { block }
}

fn alternation(g: &mut Generator) -> Expr {
    fn prefix(g: &mut Generator, kind: Kind, length: i128) -> Expr {
        if length == 0 {
            return g.connective(|g| if g.chance(50) { g.atom(1) } else { g.connective(|g| g.atom(0)) });
        }
        let next = if kind == Kind::Forall { Kind::Exists } else { Kind::Forall };
        g.block(kind, 1, |g, _| prefix(g, next, length - 1))
    }
    let (kind, length) = (g.quantifier(), g.between(2, 4));
    prefix(g, kind, length)
}

/// A variable that nearly every atom pushes the same way.
fn one_sided(g: &mut Generator) -> Expr {
    g.block(Kind::Exists, 2, |g, own| {
        let Some((y, others)) = own.split_first() else { return g.atom(1) };
        let sign = g.pick(&[1, -1]);
        let pushing = |g: &mut Generator| {
            let left = sum([times(sign * g.coefficient().abs(), y.clone()), form(g, others)]);
            apply(Kind::Le, [left.clone(), g.near(&left)])
        };
        let mut parts = g.several(1, 3, |g| if g.chance(25) { any([pushing(g), g.atom(0)]) } else { pushing(g) });
        let multiple = times(g.coefficient(), y.clone());
        parts.extend(g.several(0, 1, |g| g.bound(multiple.clone())));
        parts.extend(g.several(0, 1, |g| g.congruence(multiple.clone())));
        all(parts)
    })
}

/// `∃y,m. bounds on y ∧ m in a window ∧ a·y + b·m ≡ c`, the shape of modulo linearisation.
fn congruence_in_window(g: &mut Generator) -> Expr {
    g.scoped(|g| {
        let outer = g.leaf(Sort::Int);
        let mut binders = g.binders(&[Sort::Int]);
        let y = var(binders[0].var);
        let m = g.choose_var(Sort::Int, &[binders[0].var]);
        binders.retain(|binder| binder.window.as_ref().is_none_or(|window| !window.low.free_vars().contains(&m)));
        if binders.is_empty() {
            return truth(true);
        }
        let window = (number(g.constant()), g.between(0, 6));
        binders.push(g.bind(m, Some(window)));
        let forms = [g.combination([y.clone(), var(m)]), g.combination([y.clone(), outer]), g.combination([y])];
        let mut parts = vec![g.congruence(forms[0].clone()), g.bound(forms[1].clone())];
        parts.extend(g.several(0, 2, |g| g.bound(forms[2].clone())));
        parts.extend(g.several(0, 1, |g| constraint(g, &[var(m)])));
        quantify(Kind::Exists, binders, all(parts))
    })
}

/// A block that meets the outside in one inequality.
fn best_value(g: &mut Generator) -> Expr {
    let outer = g.term(0);
    g.block(Kind::Exists, 3, |g, own| {
        let mut parts = g.several(1, 3, |g| {
            let form = g.combination(own.iter().cloned());
            if g.chance(25) { g.congruence(form) } else { g.compare(form) }
        });
        let link = sum([g.combination(own.iter().cloned()), outer]);
        parts.push(g.bound(link));
        all(parts)
    })
}

/// Bounded digits with strides that fit exactly, or nearly.
fn digits(g: &mut Generator) -> Expr {
    g.scoped(|g| {
        let outer = g.term(0);
        let (mut binders, mut summands) = (Vec::new(), Vec::new());
        let mut stride = g.pick(&[1, 1, 1, -1, 2, 3]);
        for _ in 0..g.between(2, 3) {
            let taken: Vec<Var> = binders.iter().map(|binder: &Binder| binder.var).collect();
            let (digit, radix) = (g.choose_var(Sort::Int, &taken), g.between(2, 5));
            let low = number(g.pick(&[0, 0, 0, 1, -2]));
            binders.push(g.bind(digit, Some((low, radix - 1))));
            summands.push(times(stride, var(digit)));
            stride = stride * radix * g.pick(&[1, 1, 1, 1, 2, -1]) + g.pick(&[0, 0, 0, 0, 0, 1, -1]);
        }
        let address = sum(summands);
        let mut parts = vec![g.relate(&[Kind::Eq], apply(Kind::Sub, [address.clone(), outer]))];
        parts.extend(g.several(0, 2, |g| {
            let cut = apply(g.pick(&[Kind::Div, Kind::Mod]), [address.clone(), number(g.between(2, 12))]);
            let difference = apply(Kind::Sub, [cut, g.leaf(Sort::Int)]);
            g.compare(difference)
        }));
        quantify(Kind::Exists, binders, all(parts))
    })
}

/// Nested `div` and `mod`, and identities between them that are right or slightly off.
fn floors(g: &mut Generator) -> Expr {
    let kind = g.quantifier();
    g.block(kind, 2, |g, _| {
        g.connective(|g| {
            let (x, a, b) = (g.term(0), g.modulus(), g.between(2, 5));
            let cut = |kind, term: &Expr, by| apply(kind, [term.clone(), number(by)]);
            let product = a * b + g.pick(&[0, 0, 0, 1]);
            let middle = cut(Kind::Mod, &cut(Kind::Div, &x, a), b);
            let left = match g.between(0, 5) {
                0 => sum([times(a, middle), cut(Kind::Mod, &x, a), times(-1, cut(Kind::Mod, &x, product))]),
                1 => sum([times(a, cut(Kind::Div, &x, a)), times(-1, g.leaf(Sort::Int))]),
                2 => cut(g.pick(&[Kind::Div, Kind::Mod]), &cut(Kind::Mod, &x, product), a),
                3 => g.quotient(2),
                _ => sum([g.quotient(1), g.term(0)]),
            };
            g.compare(left)
        })
    })
}

/// Machine words that wrap around.
fn words(g: &mut Generator) -> Expr {
    let (kind, size) = (g.quantifier(), g.pick(&[4, 8, 16, 256, 1 << 32, 1 << 64]));
    g.block(kind, 2, |g, own| {
        let word = |g: &mut Generator| {
            let offset = number(g.pick(&[0, 0, 1, -1, size / 2, size - 1]));
            apply(Kind::Mod, [sum([form(g, own), offset]), number(size)])
        };
        g.connective(|g| {
            let left = word(g);
            match g.between(0, 3) {
                0 => apply(g.pick(&[Kind::Eq, Kind::Le, Kind::Gt]), [left, word(g)]),
                1 => apply(g.pick(&[Kind::Eq, Kind::Le, Kind::Gt]), [left, g.leaf(Sort::Int)]),
                2 => apply(Kind::Lt, [left, number(size / 2)]),
                _ => g.compare(left),
            }
        })
    })
}

fn purse(g: &mut Generator) -> Vec<i128> {
    let most = g.pick(&[9, 9, 20, 45]);
    g.several(2, 3, |g| g.between(most / 4, most))
}

fn payable(g: &mut Generator, coins: &[i128], amount: Expr) -> Expr {
    g.scoped(|g| {
        let mut taken: Vec<Var> = amount.free_vars().into_iter().collect();
        let (mut binders, mut parts, mut total) = (Vec::new(), Vec::new(), Vec::new());
        for &coin in coins {
            let count = g.choose_var(Sort::Int, &taken);
            taken.push(count);
            let window = g.chance(g.bounded).then(|| (number(0), 12 / coins.len() as i128));
            binders.push(g.bind(count, window));
            parts.push(apply(Kind::Ge, [var(count), number(0)]));
            total.push(times(coin, var(count)));
        }
        parts.push(apply(Kind::Eq, [sum(total), amount]));
        quantify(Kind::Exists, binders, all(parts))
    })
}

/// An amount that coins cannot pay, or the last such amount.
fn coins(g: &mut Generator) -> Expr {
    let coins = purse(g);
    let amount = sum([g.leaf(Sort::Int), number(g.between(0, 3 * coins[0]))]);
    let unpaid = not(payable(g, &coins, amount.clone()));
    if g.chance(40) {
        return unpaid;
    }
    let later = g.block(Kind::Forall, 1, |g, _| {
        let more = g.leaf(Sort::Int);
        apply(Kind::Implies, [apply(Kind::Gt, [more.clone(), amount]), payable(g, &coins, more)])
    });
    all([unpaid, later])
}

/// A long sum of optional weights, compared with something or handed to coins.
fn weights(g: &mut Generator) -> Expr {
    let kind = g.quantifier();
    g.scoped(|g| {
        let (outer, count) = (g.term(0), g.between(5, 9));
        let binders = g.binders(&vec![Sort::Bool; count as usize]);
        let option = |g: &mut Generator| {
            let condition = if g.chance(85) { var(g.pick(&binders).var) } else { g.atom(0) };
            apply(Kind::Ite, [condition, number(g.between(-5, 40)), number(g.pick(&[0, 0, 0, 3]))])
        };
        let load = sum(g.several(9, 20, option));
        let linked = sum([load.clone(), outer]);
        let demand = if g.chance(50) {
            let coins = purse(g);
            payable(g, &coins, linked)
        } else {
            constraint(g, &[linked])
        };
        let body = apply(
            g.pick(&[Kind::And, Kind::Implies]),
            [g.bound(load), if g.chance(50) { not(demand) } else { demand }],
        );
        quantify(kind, binders, body)
    })
}

/// Finite relations, spelled as disjunctions of rows and joined under a quantifier.
fn relations(g: &mut Generator) -> Expr {
    let (kind, most) = (g.quantifier(), g.pick(&[12, 90]));
    g.scoped(|g| {
        let binders = g.binders(&[Sort::Int, Sort::Int]);
        let relation = |g: &mut Generator| {
            let mut columns: Vec<Expr> = binders.iter().filter(|_| g.chance(80)).map(|each| var(each.var)).collect();
            columns.extend(
                g.several(columns.is_empty().into(), 1, |g| if g.chance(70) { g.leaf(Sort::Int) } else { g.term(0) }),
            );
            let spread = if columns.len() == 1 { most / 2 } else { 4 };
            let cell = |g: &mut Generator, column: &Expr| {
                apply(Kind::Eq, [column.clone(), sum([g.near(column), number(g.between(-spread, spread))])])
            };
            any(g.several(most / 2, most, |g| all(columns.iter().map(|column| cell(g, column)).collect::<Vec<_>>())))
        };
        let first = relation(g);
        let rest = if g.chance(40) {
            relation(g)
        } else {
            g.connective(|g| if g.chance(40) { relation(g) } else { g.atom(1) })
        };
        let body = apply(if kind == Kind::Exists { Kind::And } else { Kind::Implies }, [first, rest]);
        quantify(kind, binders, body)
    })
}

/// Many quantifier-free clauses.
fn clauses(g: &mut Generator) -> Expr {
    let most = 4 * g.vars(Sort::Int).len() as i128;
    let literal = |g: &mut Generator| {
        let count = g.pick(&[1, 1, 2, 2, 3, 4, 11]);
        let vars = g.vars(Sort::Int);
        let parts = g.several(count, count, |g| var(g.pick(&vars)));
        let atom = if g.chance(30) { g.atom(1) } else { constraint(g, &parts) };
        if g.chance(40) { not(atom) } else { atom }
    };
    all(g.several(4, most, |g| any(g.several(1, 3, literal))))
}

/// That `defined` is a value by cases, in one of the ways in which that is written. Some ways leave a gap or overlap.
fn definition(g: &mut Generator, defined: &Expr, depth: u8) -> Expr {
    if depth == 0 || g.chance(25) {
        let is_int = defined.sort() == Sort::Int;
        let value = if is_int { sum([g.leaf(Sort::Int), number(g.between(-2, 2))]) } else { g.formula(0) };
        let value =
            if !is_int && g.chance(50) { apply(g.pick(&[Kind::And, Kind::Or]), [value, g.atom(0)]) } else { value };
        return apply(if is_int || g.chance(70) { Kind::Eq } else { Kind::Xor }, [defined.clone(), value]);
    }
    let condition = if g.chance(70) { g.atom(0) } else { g.formula(1) };
    let opposite = if g.chance(85) { not(condition.clone()) } else { g.atom(0) };
    let (then, otherwise) = (definition(g, defined, depth - 1), definition(g, defined, depth - 1));
    match g.between(0, 4) {
        0 => apply(Kind::Ite, [condition, then, otherwise]),
        1 => any([all([condition, then]), all([opposite, otherwise])]),
        2 => any([all([condition, g.atom(0), then]), all([opposite, otherwise])]),
        _ => all([apply(Kind::Implies, [condition, then]), apply(Kind::Implies, [opposite, otherwise])]),
    }
}

/// Variables of both sorts with definitions, which may read one another in any order, under either quantifier.
fn definitions(g: &mut Generator) -> Expr {
    g.scoped(|g| {
        let mut binders: Vec<Binder> = Vec::new();
        let mut parts = Vec::new();
        for at in 0..g.between(1, 4) {
            let sort = if at < 2 && g.chance(65) { Sort::Int } else { Sort::Bool };
            let chosen = g.choose_var(sort, &binders.iter().map(|binder| binder.var).collect::<Vec<_>>());
            // A definition that is made before its variable is in scope does not read that variable.
            let early = g.chance(70).then(|| definition(g, &var(chosen), 2));
            let window = (sort == Sort::Int && g.chance(g.bounded)).then(|| (number(-5), 10));
            binders.push(g.bind(chosen, window));
            parts.extend(early.or_else(|| g.chance(60).then(|| definition(g, &var(chosen), 1))));
        }
        let (kind, claim) = (g.quantifier(), g.formula(2));
        let body = apply(if kind == Kind::Exists { Kind::And } else { Kind::Implies }, [all(parts), claim]);
        quantify(kind, binders, body)
    })
}

/// Shifted copies of one small piece, whose union may or may not be one polyhedron.
fn pieces(g: &mut Generator) -> Expr {
    let forms = g.several(1, 3, |g| sum(g.several(1, 2, |g| times(g.pick(&[1, 1, -1, 2]), g.leaf(Sort::Int)))));
    let widths: Vec<i128> = forms.iter().map(|_| g.pick(&[0, 0, 1, 3])).collect();
    let steps: Vec<i128> = forms.iter().map(|_| g.between(-2, 2)).collect();
    let piece = |at: i128| {
        let within = |((form, width), step): ((&Expr, &i128), &i128)| {
            apply(Kind::Le, [number(at * step), form.clone(), number(at * step + width)])
        };
        all(forms.iter().zip(&widths).zip(&steps).map(within))
    };
    any((-2..=2).filter(|_| g.chance(85)).map(piece))
}
