//! `get-count` on kinds of set that are too large to enumerate, against closed forms and sums.

use crate::{about_xyz, replies};

/// The count of `formula` over `v0`, `v1` and so on, within a small limit on work.
fn count(variables: usize, sort: &str, formula: &str) -> String {
    let declarations: String = (0..variables).map(|at| format!("(declare-const v{at} {sort})")).collect();
    let names = each(variables, |at| format!("v{at}"));
    replies(format!("(set-option :work-limit 60000000) {declarations} (get-count ({names}) {formula})"))
}

fn each(count: usize, piece: impl Fn(usize) -> String) -> String {
    (0..count).map(piece).collect::<Vec<_>>().join(" ")
}

fn binomial(n: u128, k: u128) -> u128 {
    (0..k).fold(1, |product, at| product * (n - at) / (at + 1))
}

#[test]
fn other_constants_are_existential_and_assertions_play_no_part() {
    for (query, reply) in [
        ("(x) (and (<= 1 x 10) (= x (* 2 y)))", "5"),
        ("(x p) (<= 1 x 10)", "20"),
        ("(x y) (<= 1 x 10)", "oo"),
        ("(x y z) (and (> z 0) (= (* 2 x) (+ (* 4 y) 1)))", "0"),
        ("() (> x y)", "1"),
        ("(p q) (or p q)", "3"),
        ("(x x) true", "error"),
        ("((+ x 1)) true", "error"),
    ] {
        assert_eq!(about_xyz(&format!("(assert false) (get-count {query})")), reply, "{query}");
    }
}

#[test]
fn long_sums_are_counted_by_their_series() {
    let (bits, sum) = (each(40, |at| format!("(<= 0 v{at} 1)")), each(40, |at| format!("v{at}")));
    assert_eq!(count(40, "Int", &format!("(and {bits} (= (+ {sum}) 20))")), binomial(40, 20).to_string());
    assert_eq!(
        count(40, "Bool", &format!("(and ((_ at-most 9) {sum}) ((_ at-least 9) {sum}))")),
        binomial(40, 9).to_string()
    );
    let (naturals, sum) = (each(22, |at| format!("(>= v{at} 0)")), each(22, |at| format!("v{at}")));
    assert_eq!(count(22, "Int", &format!("(and {naturals} (= (+ {sum}) 2))")), "253");
    assert_eq!(count(22, "Int", &format!("(and {naturals} (= (+ {sum}) 200))")), binomial(221, 21).to_string());
}

#[test]
fn two_long_sums_are_counted_by_their_partial_sums() {
    let weight = |at: usize| 3 + at * at % 17;
    let mut ways = vec![[0u64; 121]; 13];
    ways[0][0] = 1;
    for (at, taken) in (0..30).flat_map(|at| (1..13).rev().map(move |taken| (at, taken))) {
        (weight(at)..121).for_each(|total| ways[taken][total] += ways[taken - 1][total - weight(at)]);
    }
    let (bits, sum) = (each(30, |at| format!("(<= 0 v{at} 1)")), each(30, |at| format!("v{at}")));
    let formula =
        format!("(and {bits} (= (+ {sum}) 12) (<= (+ {}) 120))", each(30, |at| format!("(* {} v{at})", weight(at))));
    assert_eq!(count(30, "Int", &formula), ways[12].iter().sum::<u64>().to_string());
}

#[test]
fn tiles_of_any_size_leave_the_count_of_a_nest_as_it_is() {
    let triangle = "(<= 0 v0) (< v0 v1 v2 1000000)";
    for size in [30, 4099, 999_983] {
        let by_number = each(3, |at| format!("(<= 0 (- (+ v{at} (* {at} v0)) (* {size} v{})) {})", at + 3, size - 1));
        let by_start =
            each(3, |at| format!("(= (mod v{0} {size}) 0) (<= 0 v{0} v{at} (+ v{0} {1}))", at + 3, size - 1));
        let index = |at| format!("(+ (* {size} v{at}) v{})", at + 3);
        let by_offset = format!(
            "(<= 0 {}) (< {} 1000000) {}",
            index(0),
            each(3, index),
            each(3, |at| format!("(< (- 1) v{} {size})", at + 3))
        );
        for nest in [format!("{triangle} {by_number}"), format!("{triangle} {by_start}"), by_offset] {
            assert_eq!(count(6, "Int", &format!("(and {nest})")), binomial(1_000_000, 3).to_string(), "{nest}");
        }
    }
}

#[test]
fn large_coefficients_cost_little() {
    let points: u64 = (0..=10u64.pow(12) / 1_000_003).map(|x| (10u64.pow(12) - 1_000_003 * x) / 999_983 + 1).sum();
    assert_eq!(
        count(2, "Int", "(and (>= v0 0) (>= v1 0) (<= (+ (* 1000003 v0) (* 999983 v1)) 1000000000000))"),
        points.to_string()
    );
    let lines = "(exists ((e Int)) (and (<= 0 e 999999) (<= (* 125000 e) v0) (<= (* 8 v0) (* 1000001 e))))";
    assert_eq!(count(1, "Int", lines), "62500500000");
    let gaps =
        "(and (>= v0 0) (not (exists ((a Int) (b Int)) (and (>= a 0) (>= b 0) (= v0 (+ (* 100003 a) (* 100019 b)))))))";
    assert_eq!(count(1, "Int", gaps), (100_002u64 * 100_018 / 2).to_string());
}

#[test]
fn distinct_values_and_unions_are_not_counted_twice() {
    let boxes = each(5, |at| format!("(<= 1 v{at} 1000)"));
    assert_eq!(
        count(5, "Int", &format!("(and {boxes} (distinct v0 v1 v2 v3 v4))")),
        (120 * binomial(1000, 5)).to_string()
    );
    let union = each(5, |at| format!("(> v{at} 900)"));
    assert_eq!(count(5, "Int", &format!("(and {boxes} (or {union}))")), (1000u64.pow(5) - 900u64.pow(5)).to_string());
}
