//! What a host may describe: sorts and arities.

use super::expr::{Exprs, HostSort, Id, Op};
use crate::error::{Error, ErrorKind};
use crate::int::Int;
use crate::term::{Kind, MAX_TERMS, Value, check, evaluate};

fn require(holds: bool, complaint: &str) -> Result<(), Error> {
    if holds { Ok(()) } else { Err(Error::argument(complaint)) }
}

impl Exprs {
    pub(super) fn require_sort(&self, sort: HostSort) -> Result<(), Error> {
        self.is_sort(sort)
            .then_some(())
            .ok_or_else(|| Error::argument(format!("{sort:?} is not a sort of this theory")))
    }

    pub(super) fn require_formula(&self, id: Id) -> Result<(), Error> {
        require(self.sort(id) == HostSort::BOOL, "a formula must have sort Bool")?;
        require(*self.op(id) != Op::Pattern, "a pattern must be the body of a quantifier")?;
        require(self.is_closed(id), "the formula has a variable that nothing binds")
    }

    /// The host's node, or its value if it is an operator of arithmetic on values.
    pub(super) fn describe(&mut self, op: Op, sort: HostSort, args: &[Id]) -> Result<Id, Error> {
        self.require_sort(sort)?;
        if self.len() >= MAX_TERMS {
            return Err(Error::new(ErrorKind::Limit, format!("the theory is at its limit of {MAX_TERMS} expressions")));
        }
        let op = if op == Op::Builtin(Kind::Sub) && args.len() == 1 { Op::Builtin(Kind::Neg) } else { op };
        let body = match op {
            Op::Builtin(Kind::Forall | Kind::Exists) => args.len().checked_sub(1),
            _ => (op == Op::Pattern).then_some(0),
        };
        let is_misplaced = |(at, &arg): (usize, &Id)| *self.op(arg) == Op::Pattern && Some(at) != body;
        require(!args.iter().enumerate().any(is_misplaced), "a pattern must be the body of a quantifier")?;
        let found = self.result_sort(&op, sort, args)?;
        if found != sort {
            return Err(Error::argument(format!("the expression has sort {found:?}, not {sort:?}")));
        }
        let id = self.node(op, sort, args);
        let values: Option<Vec<&Value>> = args.iter().map(|&arg| self.value(arg)).collect();
        match (self.kind(id).filter(|_| !self.is_leaf(id)), values) {
            (Some(kind), Some(values)) => Ok(self.constant(evaluate::operator(kind, &values, Int::within_limit)?)),
            _ => Ok(id),
        }
    }

    fn result_sort(&self, op: &Op, given: HostSort, args: &[Id]) -> Result<HostSort, Error> {
        let sorts: Vec<HostSort> = args.iter().map(|&arg| self.sort(arg)).collect();
        let array = sorts.first().and_then(|&sort| self.array(sort));
        let binds = || {
            let vars = args.split_last().map_or(&[][..], |split| split.1);
            require(
                !vars.is_empty() && vars.iter().all(|&var| self.is_var(var)),
                "a binder takes variables, then a body",
            )
        };
        match op {
            Op::Builtin(Kind::Forall | Kind::Exists) => {
                binds()?;
                require(sorts.last() == Some(&HostSort::BOOL), "the body of a quantifier must have sort Bool")?;
                Ok(HostSort::BOOL)
            }
            Op::Builtin(kind) => check::signature(*kind, args.len(), |at| sorts[at]),
            Op::Define(_) => {
                binds()?;
                let is_repeated = |(at, var): (usize, &Id)| args[..at].contains(var);
                require(
                    !args[..args.len() - 1].iter().enumerate().any(is_repeated),
                    "a definition repeats a variable",
                )?;
                Ok(HostSort::BOOL)
            }
            Op::Value(_) | Op::Var(_) if !args.is_empty() => {
                Err(Error::argument("a value or variable has no arguments"))
            }
            Op::Value(value) => Ok(if matches!(value, Value::Int(_)) { HostSort::INT } else { HostSort::BOOL }),
            Op::Var(_) | Op::Apply(_) => Ok(given),
            Op::Select => match array {
                Some((index, element)) if sorts[1..] == [index] => Ok(element),
                _ => Err(Error::argument("select takes an array and an index of it")),
            },
            Op::Store => match array {
                Some((index, element)) if sorts[1..] == [index, element] => Ok(sorts[0]),
                _ => Err(Error::argument("store takes an array, an index and an element of it")),
            },
            Op::ConstArray => match self.array(given) {
                Some((_, element)) if sorts == [element] => Ok(given),
                _ => Err(Error::argument("a constant array takes one element of its sort")),
            },
            Op::Pattern => {
                require(sorts.len() > 1 && sorts[0] == HostSort::BOOL, "a pattern takes a formula, then terms")?;
                Ok(HostSort::BOOL)
            }
            Op::Fresh(_) | Op::FreshVar(_) => Err(Error::argument("only qlia makes fresh constants and variables")),
        }
    }
}
