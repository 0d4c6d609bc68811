use qlia::{Context, ErrorKind, Kind, Sort, Term};

use crate::large::on_a_small_stack;
use crate::random::{Pool, value};

fn variables(context: &Context, count: usize) -> Vec<Term> {
    (0..count).map(|i| context.var(Sort::Int, &format!("x{i}")).unwrap()).collect()
}

#[test]
fn substituting_terms_equals_evaluating_at_their_values() {
    for seed in 0..600 {
        let mut pool = Pool::new(seed, &["a", "b", "c", "d"], 22);
        let (context, term) = (pool.context.clone(), *pool.formulas.last().unwrap());
        let mut pairs = Vec::new();
        for &variable in &pool.variables {
            if pool.rng.bool() {
                pairs.push((variable, pool.numbers[pool.rng.usize(..pool.numbers.len().min(7))]));
            }
        }
        let result = context.substitute(term, &pairs).unwrap();
        for _ in 0..4 {
            let point = pool.point();
            let mut moved = point.clone();
            moved.extend(pairs.iter().map(|&(variable, image)| (variable, value(&context, image, &point))));
            assert_eq!(value(&context, result, &point), value(&context, term, &moved), "seed {seed}");
        }
    }
}

#[test]
fn a_quantifier_without_a_replaced_variable_stays_the_same_term() {
    let context = Context::new();
    let [x, y, z] = variables(&context, 3)[..] else { unreachable!() };
    let term = context.forall(&[x], context.term(Kind::Lt, &[x, z]).unwrap()).unwrap();
    assert_eq!(context.substitute(term, &[(y, x), (x, y)]), Ok(term));
}

#[test]
fn a_wrong_substitution_is_refused() {
    let context = Context::new();
    let (x, one, truth) = (variables(&context, 1)[0], context.int(1).unwrap(), context.bool(true).unwrap());
    let foreign = Context::new().int(1).unwrap();
    for (pairs, cause) in [
        (vec![(one, x)], "only variables"),
        (vec![(x, truth)], "must have sort Int"),
        (vec![(x, one), (x, x)], "twice"),
        (vec![(x, foreign)], "not from this context"),
    ] {
        let error = context.substitute(x, &pairs).unwrap_err();
        assert!(error.kind() == ErrorKind::Argument && error.to_string().contains(cause), "{error}");
    }
}

#[test]
fn substitution_cannot_square_a_number_without_end() {
    let context = Context::new();
    let (x, large) = (variables(&context, 1)[0], "9".repeat(15_000).parse::<qlia::Int>().unwrap());
    let large = context.int(large).unwrap();
    let product = context.term(Kind::Mul, &[large, x]).unwrap();
    assert_eq!(context.substitute(product, &[(x, large)]).unwrap_err().kind(), ErrorKind::Limit);
}

#[test]
fn shadowing_of_absent_variables_repeats_no_work() {
    let context = Context::new();
    let all = variables(&context, 201);
    let zero = context.int(0).unwrap();
    let tower = |base: Term| {
        all[1..].iter().fold(context.term(Kind::Lt, &[base, zero]).unwrap(), |below, &variable| {
            context.term(Kind::And, &[below, context.forall(&[variable], below).unwrap()]).unwrap()
        })
    };
    let pairs: Vec<_> = all.iter().map(|&variable| (variable, zero)).collect();
    assert_eq!(context.substitute(tower(all[0]), &pairs), Ok(tower(zero)));
}

#[test]
fn ten_thousand_nested_quantifiers_that_would_each_capture_are_renamed() {
    on_a_small_stack(|| {
        let context = Context::new();
        let all = variables(&context, 10_001);
        let sum = context.term(Kind::Add, &all[1..]).unwrap();
        let body = context.term(Kind::Lt, &[all[0], sum]).unwrap();
        let term = all[1..].iter().fold(body, |body, &variable| context.exists(&[variable], body).unwrap());
        let mut result = context.substitute(term, &[(all[0], sum)]).unwrap();
        let mut bound = Vec::new();
        while context.kind(result) == Ok(Kind::Exists) {
            let children = context.children(result).unwrap();
            bound.push(children[0]);
            result = children[1];
        }
        bound.reverse();
        assert!(bound.len() == 10_000 && bound.iter().all(|variable| variable > &all[10_000]));
        assert_eq!(context.children(result).unwrap(), [sum, context.term(Kind::Add, &bound).unwrap()]);
    });
}
