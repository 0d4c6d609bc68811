//! The terms that only SMT-LIB text can make: any product, quotient and power, and functions. They may be linear in
//! meaning, which `solver/linear` finds out.

use super::{Context, Kind, Node, Payload, Sort, TermId, Value, check};
use crate::error::Error;
use crate::int::Int;
use crate::runtime::tables::hash_of;

/// The function `**` of SMT-LIB 2.7.
const POWER: &str = "**";
const BY_ZERO: [(Kind, &str); 2] = [(Kind::Div, "div0"), (Kind::Mod, "mod0")];
/// The length past which an excerpt is cut.
const EXCERPT_BYTES: usize = 80;

impl Node {
    /// The variable that names the function, if this is an application.
    #[inline]
    pub(crate) fn function(&self) -> Option<TermId> {
        (self.kind == Kind::Apply).then(|| self.args[0])
    }

    /// The arguments of an operator or a function.
    pub(crate) fn operands(&self) -> &[TermId] {
        &self.args[usize::from(self.kind == Kind::Apply)..]
    }
}

impl Context {
    /// The one variable of this name and sort that is the library's own. No caller's variable is it.
    pub(crate) fn reserved(&self, name: &str, sort: Sort) -> Result<TermId, Error> {
        let is_it = |node: &Node| node.name() == Some(name) && node.sort == sort;
        self.intern(hash_of(name), is_it, || Ok(Node::leaf(Kind::Var, sort, Payload::Name(name.into()))))
    }

    fn is_reserved(&self, var: TermId, name: &str) -> bool {
        self.node(var).name() == Some(name) && self.0.index.lock().find(hash_of(name), |id| id == var.0).is_some()
    }

    /// The unspecified function of the dividend that `div` or `mod` is for the divisor zero. It has Z3's name.
    pub(crate) fn by_zero(&self, kind: Kind) -> Result<TermId, Error> {
        self.reserved(BY_ZERO[usize::from(kind == Kind::Mod)].1, Sort::Int)
    }

    /// The operator that `node` is, if it is a division by zero.
    pub(crate) fn as_by_zero(&self, node: &Node) -> Option<Kind> {
        let is_named = |name| node.function().is_some_and(|function| self.is_reserved(function, name));
        BY_ZERO.into_iter().find(|entry| is_named(entry.1)).map(|entry| entry.0)
    }

    pub(crate) fn is_power(&self, node: &Node) -> bool {
        node.function().is_some_and(|function| self.is_reserved(function, POWER))
    }

    /// Whether `node` is a product, a quotient or a power that is not linear as it stands.
    pub(crate) fn needs_cases(&self, node: &Node) -> bool {
        self.is_power(node) || check::breach(self, node.kind, &node.args).is_some()
    }

    /// [`Context::apply`] with no limit on factors and divisors. The parser checks the arguments of a function.
    #[inline]
    pub(crate) fn apply_freely(&self, kind: Kind, args: &[TermId]) -> Result<TermId, Error> {
        match (kind, args) {
            (Kind::Mul | Kind::Div | Kind::Mod | Kind::Apply, _) => self.extended(kind, args),
            _ => self.apply(kind, args),
        }
    }

    fn extended(&self, kind: Kind, args: &[TermId]) -> Result<TermId, Error> {
        if kind == Kind::Apply {
            return match *args {
                [function, base, exponent] if self.is_reserved(function, POWER) => self.power(base, exponent),
                [function, ..] if self.node(function).kind == Kind::Var => {
                    self.compound(kind, self.node(function).sort, args, false)
                }
                _ => Err(Error::argument("the name of a function can only be replaced by a variable")),
            };
        }
        let sort = check::signature(kind, args.len(), |position| self.node(args[position]).sort)?;
        let is_linear = check::breach(self, kind, args).is_none();
        if kind == Kind::Div && args.len() > 2 && !is_linear {
            return args[1..].iter().try_fold(args[0], |dividend, &divisor| self.extended(kind, &[dividend, divisor]));
        }
        self.compound(kind, sort, args, is_linear)
    }

    /// `(** base exponent)`, for two integers.
    pub(crate) fn power(&self, base: TermId, exponent: TermId) -> Result<TermId, Error> {
        let number = |value: Int| self.literal(Value::Int(value));
        match (self.node(base).number(), self.node(exponent).number()) {
            (_, Some(exponent)) if exponent.is_zero() => number(Int::ONE),
            (_, Some(exponent)) if exponent.is_one() => Ok(base),
            (Some(base), Some(exponent)) => match power(base, exponent)? {
                Some(value) => number(value),
                None => self.extended(Kind::Div, &[number(Int::ONE)?, number(Int::ZERO)?]),
            },
            _ => self.compound(Kind::Apply, Sort::Int, &[self.reserved(POWER, Sort::Int)?, base, exponent], false),
        }
    }

    pub(crate) fn times(&self, factor: &Int, term: TermId) -> Result<TermId, Error> {
        match self.node(term).number() {
            _ if factor.is_one() => Ok(term),
            Some(number) => self.literal(Value::Int((number * factor).within_limit()?)),
            None => self.apply(Kind::Mul, &[self.literal(Value::Int(factor.clone()))?, term]),
        }
    }

    /// The start of `term` in SMT-LIB, for a message.
    pub(crate) fn excerpt(&self, term: TermId) -> String {
        let (mut text, mut pending) = (String::new(), vec![Some(term)]);
        while let Some(next) = pending.pop() {
            let Some(node) = next.map(|term| self.node(term)) else {
                text.push(')');
                continue;
            };
            if text.len() > EXCERPT_BYTES {
                return text.chars().take(EXCERPT_BYTES).chain("...".chars()).collect();
            }
            text.push_str(if text.is_empty() { "" } else { " " });
            match (node.name(), node.value()) {
                (Some(name), _) => text.extend(name.chars().take(EXCERPT_BYTES)),
                (_, Some(Value::Bool(truth))) => text += &truth.to_string(),
                (_, Some(Value::Int(number))) if number.is_negative() => text += &format!("(- {})", number.abs()),
                (_, Some(Value::Int(number))) => text += &number.to_string(),
                _ => {
                    let name = node.function().and_then(|function| self.node(function).name());
                    text.extend(["(", name.unwrap_or(node.kind.symbol())]);
                    pending.push(None);
                    pending.extend(node.operands().iter().take(EXCERPT_BYTES).rev().copied().map(Some));
                }
            }
        }
        text
    }
}

/// `base` to the power of `exponent`. For a negative one that is 1 divided by the opposite power, and `None` for 0.
pub(crate) fn power(base: &Int, exponent: &Int) -> Result<Option<Int>, Error> {
    if exponent.is_negative() && !base.is_unit() {
        return Ok((!base.is_zero()).then_some(Int::ZERO));
    }
    let (exponent, mut result) = (exponent.abs(), Int::ONE);
    for position in (0..exponent.bits()).rev() {
        result = (&result * &result).within_limit()?;
        if exponent.bit(position) {
            result = (result * base).within_limit()?;
        }
    }
    Ok(Some(result))
}
