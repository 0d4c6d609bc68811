//! The meaning of each operator, straight from SMT-LIB. No engine uses it, so it can check them.

use smallvec::SmallVec;

use super::{Context, Kind, Sort, TermId, Value};
use crate::int::Int;
use crate::runtime::budget::{Res, spend};
use crate::runtime::stack;
use crate::runtime::tables::{Map, Seen};

impl Value {
    pub(crate) fn default_of(sort: Sort) -> Value {
        match sort {
            Sort::Int => Value::Int(Int::ZERO),
            Sort::Bool => Value::Bool(false),
        }
    }

    /// The number, with 1 for true and 0 for false.
    pub(crate) fn to_int(&self) -> Int {
        match self {
            Value::Int(number) => number.clone(),
            Value::Bool(truth) => i64::from(*truth).into(),
        }
    }

    /// The inverse of [`Value::to_int`].
    pub(crate) fn from_int(sort: Sort, number: Int) -> Value {
        match sort {
            Sort::Int => Value::Int(number),
            Sort::Bool => Value::Bool(!number.is_zero()),
        }
    }
}

/// Applies an operator to well-sorted values. `admit` sees each intermediate number.
pub(crate) fn operator<E>(kind: Kind, args: &[&Value], admit: impl Fn(Int) -> Result<Int, E>) -> Result<Value, E> {
    let truths = || args.iter().map(|arg| **arg == Value::Bool(true));
    let chain = |holds: fn(&Int, &Int) -> bool| args.windows(2).all(|pair| holds(&pair[0].to_int(), &pair[1].to_int()));
    let fold = |step: fn(&Int, &Int) -> Int| {
        args[1..].iter().try_fold(args[0].to_int(), |left, right| admit(step(&left, &right.to_int()))).map(Value::Int)
    };
    Ok(Value::Bool(match kind {
        Kind::Not => *args[0] == Value::Bool(false),
        Kind::And => truths().all(|truth| truth),
        Kind::Or => truths().any(|truth| truth),
        Kind::Xor => truths().fold(false, |left, right| left != right),
        Kind::Implies => truths().rev().reduce(|right, left| !left || right).unwrap_or(true),
        Kind::Eq => args.windows(2).all(|pair| pair[0] == pair[1]),
        Kind::Distinct => {
            let mut seen = Seen::default();
            args.iter().all(|&arg| seen.add(arg.clone()))
        }
        Kind::Le => chain(|a, b| a <= b),
        Kind::Lt => chain(|a, b| a < b),
        Kind::Ge => chain(|a, b| a >= b),
        Kind::Gt => chain(|a, b| a > b),
        Kind::Ite => return Ok(args[if *args[0] == Value::Bool(true) { 1 } else { 2 }].clone()),
        Kind::Add => return fold(|a, b| a + b),
        Kind::Sub => return fold(|a, b| a - b),
        Kind::Mul => return fold(|a, b| a * b),
        Kind::Div => return fold(Int::div_euclid),
        Kind::Mod => return fold(Int::modulo),
        Kind::Neg => return Ok(Value::Int(-args[0].to_int())),
        Kind::Abs => return Ok(Value::Int(args[0].to_int().abs())),
        Kind::Value | Kind::Var | Kind::Forall | Kind::Exists | Kind::Apply => {
            unreachable!("{kind:?} is not an operator")
        }
    }))
}

/// Evaluates `root`, which is linear, asking `leaf` for the values of variables and of quantified subterms.
pub(crate) fn term(
    context: &Context,
    root: TermId,
    leaf: &mut dyn FnMut(TermId) -> Res<Value>,
    memo: &mut Map<TermId, Value>,
) -> Res<Value> {
    let node = context.node(root);
    if let Some(value) = node.value().or_else(|| memo.get(&root)) {
        return Ok(value.clone());
    }
    spend(4 + node.args.len())?;
    let value = if matches!(node.kind, Kind::Var | Kind::Forall | Kind::Exists) {
        leaf(root)?
    } else {
        let values: SmallVec<[Value; 3]> =
            stack::guard(|| node.args.iter().map(|&arg| term(context, arg, leaf, memo)).collect::<Res<_>>())?;
        operator(node.kind, &values.iter().collect::<SmallVec<[&Value; 4]>>(), |number| spend(1).map(|()| number))?
    };
    memo.insert(root, value.clone());
    Ok(value)
}
