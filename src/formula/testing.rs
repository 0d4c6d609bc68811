//! Formulas from SMT-LIB text, for the tests of every layer.

use super::{Formula, Lowering, Notation, Store, Var};
use crate::Solver;
use crate::smtlib::Interpreter;
use crate::term::Context;

/// A store with the integer variables `x`, `z`, `y` and `m`, and the Boolean ones `p` and `q`.
pub(crate) struct Bench {
    pub(crate) store: Store,
    lowering: Lowering,
    interpreter: Interpreter,
    defined: usize,
}

impl Bench {
    pub(crate) fn new() -> Bench {
        let interpreter = Interpreter::new(Solver::new(&Context::new()));
        let mut bench = Bench { store: Store::default(), lowering: Lowering::default(), interpreter, defined: 0 };
        for (name, sort) in [("x", "Int"), ("z", "Int"), ("y", "Int"), ("m", "Int"), ("p", "Bool"), ("q", "Bool")] {
            bench.interpreter.read(format!("(declare-const {name} {sort})").as_bytes()).unwrap();
            bench.var(name);
        }
        bench
    }

    pub(crate) fn var(&mut self, name: &str) -> Var {
        let context = self.interpreter.solver().context();
        self.lowering.var(context, &mut self.store, context.id(self.interpreter.lookup(name).unwrap()).unwrap())
    }

    pub(crate) fn formula(&mut self, text: &str) -> Formula {
        self.defined += 1;
        let name = format!("formula{}", self.defined);
        self.interpreter.read(format!("(define-fun {name} () Bool {text})").as_bytes()).unwrap();
        let context = self.interpreter.solver().context();
        let term = context.id(self.interpreter.lookup(&name).unwrap()).unwrap();
        self.lowering.closed_formula(context, &mut self.store, term).unwrap()
    }

    pub(crate) fn text(&self, formula: Formula) -> String {
        let context = self.interpreter.solver().context();
        let name =
            |var| self.lowering.source(var).and_then(|term| context.node(term).name()).unwrap_or("_").to_string();
        Notation { store: &self.store, name: &name }.text(formula)
    }
}
