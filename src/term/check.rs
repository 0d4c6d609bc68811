//! Sorts, arities and linearity.

use super::{Context, Kind, Sort, TermId};
use crate::error::{Error, ErrorKind};

impl Kind {
    /// The SMT-LIB symbol of an operator or quantifier.
    pub(crate) fn symbol(self) -> &'static str {
        match self {
            Kind::Not => "not",
            Kind::And => "and",
            Kind::Or => "or",
            Kind::Xor => "xor",
            Kind::Implies => "=>",
            Kind::Ite => "ite",
            Kind::Eq => "=",
            Kind::Distinct => "distinct",
            Kind::Le => "<=",
            Kind::Lt => "<",
            Kind::Ge => ">=",
            Kind::Gt => ">",
            Kind::Add => "+",
            Kind::Sub | Kind::Neg => "-",
            Kind::Mul => "*",
            Kind::Div => "div",
            Kind::Mod => "mod",
            Kind::Abs => "abs",
            Kind::Value => "value",
            Kind::Var => "variable",
            Kind::Forall => "forall",
            Kind::Exists => "exists",
            Kind::Apply => "application",
        }
    }
}

/// The sort of `kind` applied to `args`, or what is wrong with that.
pub(super) fn operator(context: &Context, kind: Kind, args: &[TermId]) -> Result<Sort, Error> {
    let sort = signature(kind, args.len(), |position| context.node(args[position]).sort)?;
    let Some(breach) = breach(context, kind, args) else { return Ok(sort) };
    let message = match breach {
        Breach::Product => "nonlinear term: * multiplies two non-constant terms".into(),
        Breach::Divisor => format!("nonlinear term: the divisor of {} is not a constant", kind.symbol()),
        Breach::Zero => format!("the divisor of {} is zero", kind.symbol()),
    };
    Err(Error::new(ErrorKind::Unsupported, message))
}

/// The sort of `kind` applied to `count` arguments of the given sorts, or what is wrong with that.
pub(crate) fn signature<S>(kind: Kind, count: usize, sort_at: impl Fn(usize) -> S) -> Result<S, Error>
where
    S: From<Sort> + Copy + PartialEq + std::fmt::Debug,
{
    let symbol = kind.symbol();
    let exact = match kind {
        Kind::Not | Kind::Neg | Kind::Abs => Some(1),
        Kind::Mod => Some(2),
        Kind::Ite => Some(3),
        Kind::Value | Kind::Var | Kind::Forall | Kind::Exists => {
            return Err(Error::argument(format!(
                "the kind {symbol} is not an operator; it has a constructor of its own"
            )));
        }
        Kind::Apply => return Err(Error::argument("the kind application is not an operator; only text can make one")),
        _ => None,
    };
    if exact.map_or(count < 2, |exact| exact != count) {
        let wanted = match exact {
            Some(1) => "1 argument".into(),
            Some(count) => format!("{count} arguments"),
            None => "at least 2 arguments".into(),
        };
        return Err(Error::argument(format!("{symbol} takes {wanted}, not {count}")));
    }

    let (int, bool) = (S::from(Sort::Int), S::from(Sort::Bool));
    let (operands, result) = match kind {
        Kind::Not | Kind::And | Kind::Or | Kind::Xor | Kind::Implies => (bool, bool),
        Kind::Ite => (sort_at(1), sort_at(1)),
        Kind::Eq | Kind::Distinct => (sort_at(0), bool),
        Kind::Le | Kind::Lt | Kind::Ge | Kind::Gt => (int, bool),
        _ => (int, int),
    };
    for position in 0..count {
        let wanted = if kind == Kind::Ite && position == 0 { bool } else { operands };
        let found = sort_at(position);
        if found != wanted {
            let message = format!("argument {} of {symbol} must have sort {wanted:?}, not {found:?}", position + 1);
            return Err(Error::argument(message));
        }
    }
    Ok(result)
}

/// What keeps an operator from being linear as it stands.
pub(super) enum Breach {
    Product,
    Divisor,
    Zero,
}

#[inline]
pub(super) fn breach(context: &Context, kind: Kind, args: &[TermId]) -> Option<Breach> {
    let numbers = args.iter().map(|&arg| context.node(arg).number());
    match kind {
        Kind::Mul => numbers.filter(Option::is_none).nth(1).map(|_| Breach::Product),
        Kind::Div | Kind::Mod => numbers.skip(1).find_map(|divisor| match divisor {
            None => Some(Breach::Divisor),
            Some(divisor) => divisor.is_zero().then_some(Breach::Zero),
        }),
        _ => None,
    }
}

pub(super) fn quantifier(context: &Context, kind: Kind, vars: &[TermId], body: TermId) -> Result<(), Error> {
    let symbol = kind.symbol();
    if vars.is_empty() {
        return Err(Error::argument(format!("{symbol} takes at least 1 variable")));
    }
    if let Some(position) = vars.iter().position(|&var| context.node(var).kind != Kind::Var) {
        return Err(Error::argument(format!(
            "{symbol} binds only variables, and term {} of its list is not one",
            position + 1
        )));
    }
    if context.node(body).sort != Sort::Bool {
        return Err(Error::argument(format!("the body of {symbol} must have sort Bool, not Int")));
    }
    Ok(())
}
