//! Sequences of C calls, right and wrong. An internal error is a finding, and so are two answers that disagree.

#![no_main]

use std::ffi::{CStr, CString, c_char, c_void};
use std::ptr::{null, null_mut};

use arbitrary::Unstructured;
use ffi::*;

extern crate qlia;

#[allow(non_camel_case_types, unused)]
mod ffi {
    include!(concat!(env!("OUT_DIR"), "/qlia.rs"));
}

const NUMBERS: [&CStr; 10] = [
    c"0",
    c"1",
    c"-1",
    c"7",
    c"4294967296",
    c"9223372036854775807",
    c"-9223372036854775808",
    c"-340282366920938463463374607431768211457",
    c"1.5",
    c"",
];
const NAMES: [&CStr; 7] = [c"x", c"y", c"a b", c"|", c"and", c"", c"\xff"];
const OPTIONS: [(&CStr, &CStr); 14] = [
    (c"engine", c"auto"),
    (c"engine", c"classical"),
    (c"engine", c"derivative"),
    (c"engine", c"search"),
    (c"rewrite", c"false"),
    (c"rewrite", c"true"),
    (c"minimal-cores", c"true"),
    (c"priority", c"lex"),
    (c"priority", c"box"),
    (c"priority", c"pareto"),
    (c"cache-mb", c"0"),
    (c"work-limit", c"300"),
    (c"work-limit", c"30000"),
    (c"no such option", c""),
];

/// The objects that the calls work on. A freed one is null, which is one more wrong argument.
struct Host<'a> {
    input: Unstructured<'a>,
    context: *mut qlia_context,
    solver: *mut qlia_solver,
    model: *mut qlia_model,
    sets: [*mut qlia_set; 2],
    dimensions: [usize; 2],
    variables: Vec<qlia_term>,
    integers: Vec<qlia_term>,
    formulas: Vec<qlia_term>,
}

unsafe extern "C" fn stop(_: *mut c_void) -> bool {
    true
}

unsafe fn release<T>(memory: *mut T) {
    unsafe { qlia_free(memory.cast()) }
}

impl Host<'_> {
    fn byte(&mut self) -> u8 {
        self.input.arbitrary().unwrap_or(0)
    }

    fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[usize::from(self.byte()) % choices.len()]
    }

    /// Mostly a term of `pool`, counted from its newest, and now and then one of the wrong sort or none at all.
    fn term(&mut self, pool: fn(&Self) -> &[qlia_term]) -> qlia_term {
        match self.byte() {
            255 => 0,
            254 => self.variables[0] ^ u64::from(self.byte()) << 28,
            253 => self.integers[0],
            252 => self.formulas[0],
            age => pool(self)[pool(self).len() - 1 - usize::from(age) % pool(self).len()],
        }
    }

    fn terms(&mut self, n: usize, pool: fn(&Self) -> &[qlia_term]) -> Vec<qlia_term> {
        (0..n).map(|_| self.term(pool)).collect()
    }

    fn formula(&mut self) -> qlia_term {
        self.term(|host| &host.formulas)
    }

    fn integer(&mut self) -> qlia_term {
        self.term(|host| &host.integers)
    }

    fn keep(&mut self, term: qlia_term) {
        let mut sort = 0;
        if term != 0 && unsafe { qlia_term_get_sort(self.context, term, &mut sort) } == QLIA_OK {
            if sort == QLIA_SORT_INT { &mut self.integers } else { &mut self.formulas }.push(term);
        }
    }

    fn new_variable(&mut self, sort: qlia_sort, name: &CStr) {
        let variable = unsafe { qlia_mk_var(self.context, sort, name.as_ptr()) };
        self.variables.push(variable);
        self.keep(variable);
    }

    fn new_solver(&mut self) {
        unsafe {
            qlia_solver_free(self.solver);
            self.solver = qlia_solver_new(self.context);
            for (name, value) in [(c"work-limit", c"30000"), (c"memory-mb", c"64"), (c"self-check", c"true")] {
                qlia_solver_set_option(self.solver, name.as_ptr(), value.as_ptr());
            }
        }
    }

    fn build(&mut self, step: u8) {
        let (context, n) = (self.context, self.pick(&[2, 2, 2, 2, 1, 3, 1, 0]));
        let apply = |kind, args: &[qlia_term]| unsafe { qlia_mk_term(context, kind, args.len(), args.as_ptr()) };
        let term = unsafe {
            match step {
                0 => qlia_mk_int(context, i64::from(self.byte() as i8)),
                1 => qlia_mk_int_str(context, self.pick(&NUMBERS).as_ptr()),
                2..=3 => apply(self.pick(&[1, 2, 3, 4, 5, 7, 8, 0]), &self.terms(n, |host| &host.formulas)),
                4..=7 => apply(i32::from(self.byte() % 18) + 7, &self.terms(n, |host| &host.integers)),
                8..=9 => {
                    let constant = qlia_mk_int(context, i64::from(self.byte() as i8));
                    apply(self.pick(&[QLIA_KIND_MUL, QLIA_KIND_DIV, QLIA_KIND_MOD]), &[self.integer(), constant])
                }
                10 => apply(QLIA_KIND_ITE, &[self.formula(), self.integer(), self.integer()]),
                11 => qlia_mk_forall(context, n, self.terms(n, |host| &host.variables).as_ptr(), self.formula()),
                12 => qlia_mk_exists(context, n, self.terms(n, |host| &host.variables).as_ptr(), self.formula()),
                13 => {
                    let (vars, terms) = (self.terms(n, |host| &host.variables), self.terms(n, |host| &host.integers));
                    qlia_term_substitute(context, self.formula(), n, vars.as_ptr(), terms.as_ptr())
                }
                14 if n % 2 == 0 => qlia_solver_eliminate(self.solver, self.formula()),
                14 => qlia_solver_project(self.solver, self.formula()),
                _ => {
                    let (sort, name) = (self.pick(&[QLIA_SORT_INT, QLIA_SORT_BOOL, 9]), self.pick(&NAMES));
                    return self.new_variable(sort, name);
                }
            }
        };
        self.keep(term);
    }

    fn check(&mut self) {
        let n = self.pick(&[0, 1, 2]);
        let assumptions = self.terms(n, |host| &host.formulas);
        unsafe {
            if qlia_solver_check_assuming(self.solver, n, assumptions.as_ptr()) == QLIA_SAT {
                qlia_model_free(self.model);
                self.model = qlia_solver_get_model(self.solver);
                for assumption in assumptions {
                    let mut holds = true;
                    qlia_model_get_bool(self.model, assumption, &mut holds);
                    assert!(holds, "the model falsifies an assumption");
                }
            }
        }
    }

    /// Takes from text a term that no constructor makes.
    fn read_extended_term(&mut self) {
        let name = CString::new(format!("t{}", self.integers.len())).unwrap();
        let body = self.pick(&["(* x y)", "(div x y)", "(mod z 0)", "(** 2 y)", "(f x)", "(f (* z z))"]);
        let script = format!("(define-const {} Int {body})", name.to_str().unwrap());
        unsafe {
            self.variables[1..4].iter().for_each(|&variable| _ = qlia_solver_declare(self.solver, variable));
            for text in ["(declare-fun f (Int) Int)", &script] {
                qlia_solver_read_smtlib(self.solver, text.len(), text.as_ptr().cast());
            }
            self.keep(qlia_solver_lookup(self.solver, name.as_ptr()));
        }
    }

    fn drive_solver(&mut self, step: u8) {
        let solver = self.solver;
        let (mut n, mut code, mut text, mut names, mut words) = (0, 0, null_mut(), null_mut(), null_mut());
        unsafe {
            match step {
                0..=1 => _ = qlia_solver_assert(solver, self.formula()),
                2 => _ = qlia_solver_assert_named(solver, self.formula(), self.pick(&NAMES).as_ptr()),
                3 => _ = qlia_solver_push(solver, self.pick(&[1, 1, 0, 3, usize::MAX])),
                4 => _ = qlia_solver_pop(solver, self.pick(&[1, 1, 0, 3, usize::MAX])),
                5..=7 => self.check(),
                8 if self.byte() % 3 == 0 => {
                    qlia_solver_assert_soft(solver, self.formula(), self.integer(), self.pick(&NAMES).as_ptr(), &mut n);
                }
                8 => _ = qlia_solver_add_objective(solver, self.integer(), self.pick(&[1, 2, 0])),
                9 => {
                    qlia_solver_get_objective(solver, self.pick(&[0, 1]), &mut code, &mut text);
                    qlia_solver_get_unsat_core(solver, &mut n, &mut names);
                    qlia_solver_get_unsat_assumptions(solver, &mut n, &mut words);
                    release(qlia_solver_get_reason_unknown(solver));
                }
                10 => {
                    let (name, value) = self.pick(&OPTIONS);
                    qlia_solver_set_option(solver, name.as_ptr(), value.as_ptr());
                }
                11 => {
                    text = qlia_term_to_smtlib(self.context, self.formula());
                    if !text.is_null() {
                        let script = [b"(assert ", CStr::from_ptr(text).to_bytes(), b")"].concat();
                        qlia_solver_declare(solver, self.term(|host| &host.variables));
                        qlia_solver_read_smtlib(solver, script.len(), script.as_ptr().cast());
                    }
                }
                12 if self.byte() % 2 == 0 => self.read_extended_term(),
                12 => text = qlia_model_get_int_str(self.model, self.integer()),
                13 => {
                    qlia_solver_interrupt(solver);
                    qlia_solver_set_terminate(solver, self.pick(&[None, None, Some(stop as _)]), null_mut());
                    qlia_solver_get_statistics(solver, &mut n, &mut names, &mut words);
                }
                14 => self.new_solver(),
                _ => match self.byte() {
                    0 => qlia_context_free(std::mem::take(&mut self.context)),
                    1 => qlia_solver_free(std::mem::take(&mut self.solver)),
                    2 => qlia_set_free(std::mem::take(&mut self.sets[0])),
                    3..=40 => _ = qlia_solver_get_witnesses(solver, self.formula(), &mut n, &mut words),
                    41..=80 => {
                        let parts = self.terms(2, |host| &host.formulas);
                        qlia_solver_get_interpolants(solver, parts.len(), parts.as_ptr(), &mut n, &mut words);
                    }
                    81..=120 => text = qlia_solver_get_certificate(solver),
                    121..=160 => {
                        qlia_model_free(qlia_solver_get_best_model(solver));
                        qlia_solver_get_objective_bound(solver, self.pick(&[0, 1]), &mut code, &mut text);
                    }
                    _ => _ = qlia_term_get_children(self.context, self.formula(), &mut n, &mut words),
                },
            }
            release(text);
            release(names);
            release(words);
        }
    }

    /// Every way to ask about a point must give one answer.
    fn ask_about_a_point(&mut self, set: *mut qlia_set, n: usize) {
        let words: Vec<i64> = (0..n).map(|_| i64::from(self.byte() as i8) << self.pick(&[0, 0, 0, 56])).collect();
        let texts: Vec<CString> = words.iter().map(|word| CString::new(word.to_string()).unwrap()).collect();
        let point: Vec<*const c_char> = texts.iter().map(|text| text.as_ptr()).collect();
        let (mut by_word, mut by_text, mut explained, mut region) = (false, false, false, 0);
        let answered = unsafe {
            qlia_set_contains_int64(set, n, words.as_ptr(), &mut by_word) == QLIA_OK
                && qlia_set_contains(set, n, point.as_ptr(), &mut by_text) == QLIA_OK
                && qlia_set_explain(set, n, point.as_ptr(), &mut explained, &mut region) == QLIA_OK
        };
        assert!(!answered || by_word == by_text && by_word == explained, "membership has two answers");
        self.keep(region);
    }

    fn drive_set(&mut self, step: u8) {
        let which = self.pick(&[0, 1]);
        let (set, n, other) = (self.sets[which], self.dimensions[which], self.sets[self.pick(&[0, 1])]);
        let (mut truth, mut code, mut text, mut first, mut second) = (true, 0, null_mut(), null_mut(), null_mut());
        unsafe {
            match step {
                0..=1 => {
                    let n = self.pick(&[1, 2, 3, 0]);
                    let parameters = self.terms(n, |host| &host.variables);
                    qlia_set_free(set);
                    self.sets[which] = qlia_solver_compile(self.solver, self.formula(), n, parameters.as_ptr());
                    self.dimensions[which] = n;
                }
                2 => self.ask_about_a_point(set, n),
                3 => {
                    qlia_set_is_subset(set, other, &mut truth);
                    qlia_set_is_equal(set, other, &mut truth);
                }
                4 => _ = qlia_set_optimize(set, self.integer(), self.pick(&[1, 2, 0]), &mut code, &mut text),
                5 if qlia_set_count(set, &mut text) == QLIA_OK && qlia_set_is_empty(set, &mut truth) == QLIA_OK => {
                    assert_eq!(
                        truth,
                        !text.is_null() && CStr::from_ptr(text) == c"0",
                        "the count and emptiness differ"
                    );
                }
                6 if qlia_set_next(set, n, null(), &mut first) == QLIA_OK && !first.is_null() => {
                    qlia_set_contains(set, n, first.cast(), &mut truth);
                    assert!(truth, "enumeration gave a point outside the set");
                    qlia_set_next(set, n, first.cast(), &mut second);
                }
                7 => text = qlia_set_to_dot(set),
                _ => {}
            }
            release(text);
            release(first);
            release(second);
        }
    }
}

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let mut host = Host {
        input: Unstructured::new(input),
        context: unsafe { qlia_context_new() },
        solver: null_mut(),
        model: null_mut(),
        sets: [null_mut(); 2],
        dimensions: [0; 2],
        variables: Vec::new(),
        integers: Vec::new(),
        formulas: Vec::new(),
    };
    host.new_solver();
    host.new_variable(QLIA_SORT_BOOL, c"p");
    for name in [c"x", c"y", c"z"] {
        host.new_variable(QLIA_SORT_INT, name);
    }
    while !host.input.is_empty() {
        match host.byte() % 56 {
            step @ 0..32 => host.build(step % 16),
            step @ 32..48 => host.drive_solver(step - 32),
            step => host.drive_set(step - 48),
        }
        unsafe { assert_ne!(qlia_last_status(), QLIA_ERROR_INTERNAL, "{:?}", CStr::from_ptr(qlia_last_error())) };
    }
    unsafe {
        qlia_context_free(host.context);
        qlia_solver_free(host.solver);
        qlia_model_free(host.model);
        host.sets.into_iter().for_each(|set| qlia_set_free(set));
    }
});
