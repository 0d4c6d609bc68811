use qlia::smtlib::{Interpreter, print};
use qlia::{Context, Kind, Solver, Sort, Term};

use crate::interpreter;
use crate::random::{Pool, value};

/// The term of the printed `text`, in which the names of `variables` stand for them.
fn reread(context: &Context, variables: &[Term], text: &str) -> Term {
    let mut reader = Interpreter::new(Solver::new(context));
    variables.iter().for_each(|&variable| reader.declare(variable).unwrap());
    reader
        .read(format!("(define-const result Bool {text})").as_bytes())
        .unwrap_or_else(|error| panic!("{error}: {text}"));
    reader.lookup("result").unwrap()
}

#[test]
fn a_small_term_prints_as_it_was_written() {
    let text =
        "(forall ((y Int) (p Bool)) (=> (< (- x) (* (- 3) y) (mod (+ x y) 7)) (ite p (< (+ x y) 0) (not true))))";
    let mut reader = interpreter();
    reader.read(format!("(declare-const x Int) (define-const f Bool {text})").as_bytes()).unwrap();
    assert_eq!(print(reader.solver().context(), reader.lookup("f").unwrap()).unwrap(), text);
}

#[test]
fn a_shared_term_keeps_its_meaning_under_binders_when_printed() {
    let mut with_lets = 0;
    for seed in 0..300 {
        let mut pool = Pool::new(seed, &["a", "t!1", "c"], 30);
        let (context, term) = (pool.context.clone(), *pool.formulas.last().unwrap());
        let text = print(&context, term).unwrap();
        with_lets += usize::from(text.contains(") (let "));
        let again = reread(&context, &pool.variables, &text);
        for _ in 0..4 {
            let point = pool.point();
            assert_eq!(value(&context, again, &point), value(&context, term, &point), "seed {seed}: {text}");
        }
    }
    assert!(with_lets > 50, "{with_lets}");
}

#[test]
fn doubling_under_quantifiers_prints_in_linear_space() {
    let context = Context::new();
    let [x, y] = ["x", "y"].map(|name| context.var(Sort::Int, name).unwrap());
    let atom = context.term(Kind::Lt, &[x, y]).unwrap();
    let tower = (0..200).fold(atom, |below, _| {
        let body = context.term(Kind::Or, &[below, atom]).unwrap();
        context.term(Kind::And, &[context.forall(&[x], body).unwrap(), context.exists(&[x], body).unwrap()]).unwrap()
    });
    let text = print(&context, context.forall(&[y], tower).unwrap()).unwrap();
    assert!(text.len() < 200 * 120, "{}", text.len());
    assert_eq!(print(&context, reread(&context, &[], &text)).unwrap(), text);
}

#[test]
fn every_name_prints_as_one_symbol_that_reads_back() {
    let context = Context::new();
    for (name, symbol) in [
        ("x", "x"),
        ("", "||"),
        ("a b", "|a b|"),
        ("1st", "|1st|"),
        ("-7", "|-7|"),
        ("let", "|let|"),
        ("and", "|and|"),
        ("assert", "|assert|"),
        (":key", "|:key|"),
        ("größe", "|größe|"),
        ("x) (assert false", "|x) (assert false|"),
        ("\"; q", "|\"; q|"),
        ("a|b\\c\0\r", "|a#x7Cb#x5Cc#x00#x0D|"),
        ("true", "|true#|"),
    ] {
        let variable = context.var(Sort::Bool, name).unwrap();
        assert_eq!(print(&context, variable).unwrap(), symbol);
        let term = context.term(Kind::And, &[variable, context.bool(true).unwrap()]).unwrap();
        assert_eq!(reread(&context, &[variable], &print(&context, term).unwrap()), term);
    }
}

#[test]
fn variables_with_one_name_stay_distinct_and_a_free_one_keeps_it() {
    let context = Context::new();
    let [bound, free, other, taken] = ["x", "x", "x", "x!1"].map(|name| context.var(Sort::Int, name).unwrap());
    let body = context.term(Kind::Distinct, &[bound, free, other, taken]).unwrap();
    let text = print(&context, context.exists(&[bound], body).unwrap()).unwrap();
    assert_eq!(text, "(exists ((x!3 Int)) (distinct x!3 x x!2 x!1))");
}
