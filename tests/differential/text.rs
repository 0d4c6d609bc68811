//! Random scripts with the terms and commands that only SMT-LIB text has, judged by Z3's plain checks.

use fastrand::Rng;
use qlia::smtlib::Interpreter;
use qlia::{Context, Solver};

use crate::harness::variable;
use crate::z3::Z3;

const DECLARATIONS: &str = "(declare-const x Int) (declare-const y Int) (declare-const k Int) (declare-const p Bool)
    (declare-const q Bool) (declare-fun f (Int) Int) (declare-fun g (Int Bool) Bool)
    (define-fun safe ((a Int) (b Int)) Int (ite (= b 0) 0 (div a b))) (define-fun half ((a Real)) Real (/ a 2))";
const BOUNDS: &str = "(assert (<= (- 9) x 9)) (assert (<= (- 9) y 9))";

fn numeral(number: i64) -> String {
    if number < 0 { format!("(- {})", -number) } else { number.to_string() }
}

struct Writer {
    rng: Rng,
    /// The bound variables in scope: any integer, and one of few values.
    bound: Option<[&'static str; 2]>,
}

impl Writer {
    fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.rng.usize(..choices.len())]
    }

    fn small(&mut self) -> String {
        numeral(self.rng.i64(-4..=4))
    }

    /// One of the ways to give `name` few values.
    fn few_values(&mut self, name: &str) -> String {
        let (one, other) = (self.small(), self.small());
        match self.rng.u8(..5) {
            0 => format!("(= {name} {one})"),
            1 => format!("(<= (- 2) {name} 3)"),
            2 => format!("(or (= {name} {one}) (= {other} {name}))"),
            3 => format!("(= (+ {name} 1) (ite p {one} {other}))"),
            _ => format!("(< (abs {name}) 3)"),
        }
    }

    fn factor(&mut self) -> String {
        match (self.rng.u8(..7), self.bound) {
            (0, _) => self.small(),
            (1, _) => format!("(ite {} {} {})", self.pick(&["p", "q", "(> x 0)"]), self.small(), self.small()),
            (2, _) => "(- (mod y 3) 1)".into(),
            (3 | 4, Some([_, few])) => few.into(),
            _ => "k".into(),
        }
    }

    fn integer(&mut self, depth: u32) -> String {
        let Some(below) = depth.checked_sub(1) else {
            return match (self.rng.u8(..6), self.bound) {
                (0, _) => self.small(),
                (1..=3, Some([any, _])) => any.into(),
                _ => self.pick(&["x", "y", "k"]).into(),
            };
        };
        let term = self.integer(below);
        match self.rng.u8(..11) {
            0 | 1 => format!("({} {term} {})", self.pick(&["+", "-"]), self.integer(below)),
            2 | 3 => format!("(* {} {term})", self.factor()),
            4 | 5 if self.bound.is_none() => {
                format!("({} {term} {})", self.pick(&["div", "mod", "rem"]), self.factor())
            }
            4 | 5 => format!("(safe {term} {})", self.factor()),
            6 => format!("(to_int {})", self.real(below)),
            7 if self.bound.is_none() => format!("(f {term})"),
            7 => format!("(+ {term} (f k))"),
            8 => format!("(+ {term} ({} {} {}))", self.pick(&["^", "**"]), self.factor(), self.rng.u8(1..4)),
            9 => format!("(ite {} {term} {})", self.formula(below), self.integer(below)),
            _ => term,
        }
    }

    fn real(&mut self, depth: u32) -> String {
        let constant = self.pick(&["0.5", "2.0", "(- 1.25)", "(/ 1 3)", "(/ (- 7) 2)", "(^ 2.0 (- 2))"]);
        let Some(below) = depth.checked_sub(1) else { return format!("(* {constant} (to_real {}))", self.integer(0)) };
        let term = self.real(below);
        match self.rng.u8(..6) {
            0 => format!("({} {term} {})", self.pick(&["+", "-"]), self.real(below)),
            1 => format!("(/ {term} {constant})"),
            2 => format!("(+ {term} {} {constant})", self.integer(below)),
            3 => format!("(ite {} (- {term}) {constant})", self.formula(below)),
            4 => format!("(half {})", self.integer(below)),
            _ => format!("(abs {term})"),
        }
    }

    fn formula(&mut self, depth: u32) -> String {
        let relation = self.pick(&["=", "<", "<=", ">", ">=", "distinct"]);
        let Some(below) = depth.checked_sub(1) else {
            return if self.rng.bool() {
                self.pick(&["p", "q"]).into()
            } else {
                format!("({relation} {} {})", self.integer(0), self.small())
            };
        };
        match self.rng.u8(..12) {
            0 | 1 => format!(
                "({} {} {})",
                self.pick(&["and", "or", "=>", "xor", "="]),
                self.formula(below),
                self.formula(below)
            ),
            2 => format!("(not {})", self.formula(depth)),
            3 => format!("({relation} {} {})", self.real(below), self.real(below)),
            4 => format!("(is_int {})", self.real(below)),
            5 if self.bound.is_none() => format!("(g {} {})", self.integer(below), self.formula(0)),
            6 => {
                let operator = match self.pick(&["at-most", "at-least", "pble", "pbge", "pbeq"]) {
                    name if name.starts_with("at") => format!("{name} {}", self.rng.u8(..4)),
                    name => format!("{name} {} {} 2 {}", self.rng.u8(..6), self.rng.i8(-3..4), self.rng.u8(1..4)),
                };
                format!("((_ {operator}) {} {} q)", self.formula(below), self.formula(0))
            }
            7 if self.bound.is_none() => {
                self.bound = Some(["a", "b"]);
                let (guard, body) = (self.few_values("b"), self.formula(depth));
                self.bound = None;
                let (quantifier, connective) = self.pick(&[("forall", "=>"), ("exists", "and")]);
                format!("({quantifier} ((a Int) (b Int)) ({connective} (and (<= (- 3) a 4) {guard}) {body}))")
            }
            _ => format!("({relation} {} {})", self.integer(depth), self.integer(below)),
        }
    }

    /// Some assertions, of which any one gives `k` its few values.
    fn assertions(&mut self) -> String {
        let mut formulas: Vec<String> = (0..self.rng.usize(1..4)).map(|_| self.formula(2)).collect();
        formulas.push(self.few_values("k"));
        self.rng.shuffle(&mut formulas);
        formulas.iter().map(|formula| format!("(assert {formula})\n")).collect()
    }
}

struct Session(Interpreter);

impl Session {
    fn new() -> Session {
        let mut session = Session(Interpreter::new(Solver::new(&Context::new())));
        session.ask(&format!("(set-option :work-limit 100000000) {DECLARATIONS}"));
        session
    }

    fn ask(&mut self, commands: &str) -> String {
        let mut output = Vec::new();
        let succeeded = self.0.run(commands.as_bytes(), &mut output).unwrap();
        let output = String::from_utf8(output).unwrap();
        assert!(succeeded, "{commands}\n{output}");
        output.trim_end().into()
    }

    /// That each of `terms` has its value in the model.
    fn pins(&mut self, terms: &[&str]) -> String {
        terms.iter().map(|term| format!("(assert (= {term} {}))", self.ask(&format!("(eval {term})")))).collect()
    }
}

/// Runs `case` on each seed. It tells Z3 what to expect, and nearly all of that has to be confirmed.
fn judge(count: u64, case: impl Fn(&mut Writer, &mut dyn FnMut(String, bool))) {
    let Some(mut z3) = Z3::start() else { return eprintln!("skipped: QLIA_Z3 is not set") };
    let (first, count) = (variable("QLIA_SEED", 0), variable("QLIA_COUNT", count));
    let (mut asked, mut confirmed) = (0, [0; 2]);
    for seed in first..first + count {
        case(&mut Writer { rng: Rng::with_seed(seed), bound: None }, &mut |script, expected| {
            asked += 1;
            if let Some(answer) = z3.is_satisfiable(&format!("{DECLARATIONS}{script}")) {
                assert_eq!(answer, expected, "seed {seed}: Z3 differs on\n{script}");
                confirmed[usize::from(answer)] += 1;
            }
        });
    }
    assert!(
        confirmed.iter().all(|&own| 8 * own > asked) && 4 * (confirmed[0] + confirmed[1]) > 3 * asked,
        "{confirmed:?} of {asked}"
    );
}

#[test]
fn answers_and_models_of_extended_terms_are_right_across_levels() {
    judge(150, |writer, expect| {
        let (mut session, base) = (Session::new(), format!("(assert {})", writer.formula(2)));
        session.ask(&base);
        for _ in 0..2 {
            let level = writer.assertions();
            let answer = session.ask(&format!("(push) {level} (check-sat)"));
            assert_ne!(answer, "unknown", "{base}{level}");
            let term = writer.integer(2);
            let pins =
                if answer == "sat" { session.pins(&["x", "y", "k", "p", "q", "(f k)", &term]) } else { String::new() };
            expect(format!("{base}{level}{pins}"), answer == "sat");
            session.ask("(pop)");
        }
    });
}

#[test]
fn simplified_terms_and_eliminated_goals_are_equivalent() {
    judge(60, |writer, expect| {
        let (mut session, term) = (Session::new(), if writer.rng.bool() { writer.integer(2) } else { writer.real(2) });
        let simple = session.ask(&format!("(simplify {term})"));
        expect(format!("{BOUNDS} (assert (<= (- 3) k 3)) (assert (distinct {term} {simple}))"), false);
        let formula = format!("(and {} {})", writer.few_values("k"), writer.formula(2));
        let goal = session.ask(&format!("(assert {formula}) (apply (then simplify qe))"));
        let goal = goal
            .strip_prefix("(goals\n(goal")
            .and_then(|rest| rest.strip_suffix(":precision precise :depth 2)\n)"))
            .unwrap();
        assert!(!goal.contains("forall") && !goal.contains("exists"), "{goal}");
        expect(format!("{BOUNDS} (assert (distinct {formula} (and true {goal})))"), false);
        expect(format!("(assert (and true {goal}))"), session.ask("(check-sat-using smt)") == "sat");
    });
}

#[test]
fn optima_and_costs_are_right_under_each_priority() {
    judge(90, |writer, expect| {
        let (mut session, priority) = (Session::new(), writer.pick(&["lex", "box", "pareto"]));
        let problem = format!("{BOUNDS}{}", writer.assertions());
        // Each objective as a term to maximise, which assertions keep between -12 and 12.
        let terms = [writer.integer(2), format!("(/ (to_real {}) 2)", writer.integer(1))];
        let mut problem =
            problem + &terms.iter().map(|term| format!("(assert (<= (- 12) {term} 12))")).collect::<String>();
        let wishes = [(); 3].map(|()| (writer.formula(1), writer.pick(&["1", "3", "(- 2)", "0.5"])));
        let costs: String = wishes.iter().map(|(wish, weight)| format!(" (ite {wish} 0 {weight})")).collect();
        let gains = [terms[0].clone(), format!("(- (+{costs}))"), format!("(- {})", terms[1])];
        let soft: String =
            wishes.iter().map(|(wish, weight)| format!("(assert-soft {wish} :weight {weight} :id cost)")).collect();
        let (first, last) = (format!("(maximize {} :id first)", terms[0]), format!("(minimize {} :id last)", terms[1]));
        let script = format!("(set-option :opt.priority {priority}) {problem} {first} {soft} {last}");
        session.ask(&script);
        for check in 0.. {
            let answer = session.ask("(check-sat)");
            assert_ne!(answer, "unknown", "{}: {script}", session.ask("(get-info :reason-unknown)"));
            if answer == "unsat" {
                return if priority == "box" && check > 0 { assert_eq!(check, 3) } else { expect(problem, false) };
            }
            let reply = session.ask("(get-objectives)");
            let values = reply.strip_prefix("(objectives (first ").and_then(|rest| rest.strip_suffix("))")).unwrap();
            let values: Vec<&str> = values.split(") (cost ").flat_map(|part| part.split(") (last ")).collect();
            let best = [values[0].into(), format!("(- {})", values[1]), format!("(- {})", values[2])];
            let each = |relation: &str| {
                gains.iter().zip(&best).map(|(gain, best)| format!("({relation} {gain} {best})")).collect::<Vec<_>>()
            };
            let (met, kept, bettered) = (each("="), each(">="), each(">"));
            let (reached, improved) = match priority {
                "box" => (met[check].clone(), bettered[check].clone()),
                "pareto" => (met.concat(), format!("(and {} (or {}))", kept.concat(), bettered.concat())),
                _ => (
                    met.concat(),
                    format!(
                        "(or {} (and {} (or {} (and {} {}))))",
                        bettered[0], met[0], bettered[1], met[1], bettered[2]
                    ),
                ),
            };
            expect(format!("{problem}{} (assert (and {reached}))", session.pins(&["x", "y", "k", "p", "q"])), true);
            expect(format!("{problem} (assert {improved})"), false);
            match priority {
                "lex" => return,
                // What dominates a later point is no worse than it, so it passes this too.
                "pareto" => problem += &format!("(assert (or {}))", bettered.concat()),
                _ => {}
            }
        }
    });
}
