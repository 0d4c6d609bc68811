//! Operators that come down to those of the integers: Reals, powers, `rem`, and Z3's counts of true formulas.
//!
//! No variable is a Real, so each Real is an integer term over a positive numeral.

use smallvec::SmallVec;

use super::Parser;
use crate::error::{Error, ErrorKind};
use crate::int::Int;
use crate::runtime::budget;
use crate::smtlib::encoding::decode;
use crate::smtlib::symbols::Type;
use crate::smtlib::{Fault, hints};
use crate::solver::Fraction;
use crate::term::{Kind, Sort, TermId, Value, check, extended};

/// An operator whose name a script may take for itself.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Extension {
    ToReal,
    ToInt,
    IsInt,
    Divide,
    Caret,
    Power,
    Rem,
}

const EXTENSIONS: [(&str, Extension); 7] = [
    ("to_real", Extension::ToReal),
    ("to_int", Extension::ToInt),
    ("is_int", Extension::IsInt),
    ("/", Extension::Divide),
    ("^", Extension::Caret),
    ("**", Extension::Power),
    ("rem", Extension::Rem),
];

impl Extension {
    pub(super) fn of(name: &[u8]) -> Option<Extension> {
        EXTENSIONS.iter().find(|entry| entry.0.as_bytes() == name).map(|entry| entry.1)
    }
}

/// A comparison of the number of true arguments, or of their weights, with the first index.
#[derive(Clone, Copy)]
pub(super) struct Count {
    place: u8,
    pub(super) indices: u32,
}

const COUNTS: [(&str, Kind, bool); 5] = [
    ("at-most", Kind::Le, false),
    ("at-least", Kind::Ge, false),
    ("pble", Kind::Le, true),
    ("pbge", Kind::Ge, true),
    ("pbeq", Kind::Eq, true),
];

impl Count {
    pub(super) fn of(name: &[u8]) -> Option<Count> {
        COUNTS.iter().position(|entry| entry.0.as_bytes() == name).map(|place| Count { place: place as u8, indices: 0 })
    }
}

impl Parser<'_> {
    pub(super) fn number(&self, number: Int) -> Result<TermId, Error> {
        self.literal(Value::Int(number))
    }

    pub(super) fn fraction(&self, term: TermId) -> Fraction {
        self.symbols.real(self.context, term).unwrap_or_else(|| term.into())
    }

    /// The first Real of a script has to come from here.
    pub(super) fn first_real(&mut self, fraction: Fraction) -> Result<TermId, Error> {
        self.symbols.over = Some(self.context.reserved("/", Sort::Int)?);
        self.real(fraction)
    }

    fn real(&self, Fraction { mut numerator, mut denominator }: Fraction) -> Result<TermId, Error> {
        if let Some(number) = self.context.node(numerator).number() {
            let shared = number.gcd(&denominator);
            (numerator, denominator) = (self.number(number.div_floor(&shared))?, denominator.div_floor(&shared));
        }
        let over = self.symbols.over.expect("there has been a Real");
        let args = [over, numerator, self.number(denominator.within_limit()?)?];
        self.context.counted(3, || self.context.apply_freely(Kind::Apply, &args))
    }

    fn times(&self, factor: &Int, term: TermId) -> Result<TermId, Error> {
        self.context.counted(4, || self.context.times(factor, term))
    }

    /// The last token, which is a decimal.
    pub(super) fn decimal(&mut self) -> Result<TermId, Fault> {
        let text = decode(self.lexer.token());
        let (whole, part) = text.split_once('.').expect("a decimal has a point");
        let part = part.trim_end_matches('0');
        budget::owe((text.len() as u64 / 16).pow(2).min(1 << 20));
        let mut read = || {
            let numerator = self.number([whole, part].concat().parse()?)?;
            self.first_real(Fraction { numerator, denominator: format!("1{}", "0".repeat(part.len())).parse()? })
        };
        read().map_err(|error| self.fault(error))
    }

    /// An operator of the integers, of which some argument is a Real. As in Z3, the others may be integers.
    pub(super) fn apply_to_reals(&self, kind: Kind, arguments: &[TermId]) -> Result<TermId, Error> {
        let takes_reals =
            !matches!(kind, Kind::Div | Kind::Mod | Kind::Not | Kind::And | Kind::Or | Kind::Xor | Kind::Implies);
        let first = usize::from(kind == Kind::Ite);
        let is_number = |at: usize| takes_reals && at >= first && self.type_of(arguments[at]) != Type::Bool;
        let kind = if kind == Kind::Sub && arguments.len() == 1 { Kind::Neg } else { kind };
        let sort = check::signature(kind, arguments.len(), |at| {
            if is_number(at) { Type::Int } else { self.type_of(arguments[at]) }
        })?;
        let fractions: Vec<Fraction> = arguments.iter().map(|&argument| self.fraction(argument)).collect();
        let combine = if kind == Kind::Mul { |a: &Int, b: &Int| a * b } else { Int::lcm };
        let denominator =
            fractions.iter().try_fold(Int::ONE, |all, own| combine(&all, &own.denominator).within_limit())?;
        let scaled = |(at, own): (usize, &Fraction)| match kind == Kind::Mul || at < first {
            true => Ok(own.numerator),
            false => self.times(&denominator.div_floor(&own.denominator), own.numerator),
        };
        let numerator = self.apply(kind, &fractions.iter().enumerate().map(scaled).collect::<Result<Vec<_>, _>>()?)?;
        if sort == Type::Bool { Ok(numerator) } else { self.real(Fraction { numerator, denominator }) }
    }

    pub(super) fn extension(
        &mut self,
        extension: Extension,
        arguments: SmallVec<[TermId; 4]>,
    ) -> Result<TermId, Error> {
        let name = EXTENSIONS[extension as usize].0;
        let wanted = if matches!(extension, Extension::ToReal | Extension::ToInt | Extension::IsInt) { 1 } else { 2 };
        if arguments.len() < wanted || arguments.len() > wanted && extension != Extension::Divide {
            return Err(hints::wrong_arity(name, wanted, arguments.len()));
        }
        for (position, &argument) in (1..).zip(&arguments) {
            if self.type_of(argument) == Type::Bool || matches!(extension, Extension::Power | Extension::Rem) {
                self.require(argument, Type::Int, format_args!("argument {position} of {name}"))?;
            }
        }
        let first = self.fraction(arguments[0]);
        let by_denominator = |kind| self.apply(kind, &[first.numerator, self.number(first.denominator.clone())?]);
        match extension {
            Extension::ToInt if first.denominator.is_one() => Ok(first.numerator),
            Extension::ToInt => by_denominator(Kind::Div),
            Extension::IsInt => self.apply(Kind::Eq, &[by_denominator(Kind::Mod)?, self.number(Int::ZERO)?]),
            Extension::ToReal => self.first_real(first),
            Extension::Divide => {
                let quotient = arguments[1..].iter().try_fold(first, |dividend, &divisor| {
                    self.divide(dividend, self.fraction(divisor))?
                        .ok_or_else(|| self.not_constant(name, &arguments, "divisor"))
                })?;
                self.first_real(quotient)
            }
            Extension::Caret if arguments.iter().any(|&own| self.type_of(own) == Type::Real) => {
                let power = self.real_power(first, self.fraction(arguments[1]))?;
                self.real(power.ok_or_else(|| self.not_constant(name, &arguments, "exponent"))?)
            }
            Extension::Caret | Extension::Power => {
                self.context.counted(8, || self.context.power(arguments[0], arguments[1]))
            }
            // It has the sign of the divisor.
            Extension::Rem => {
                let remainder = self.apply(Kind::Mod, &arguments)?;
                let is_natural = self.apply(Kind::Ge, &[arguments[1], self.number(Int::ZERO)?])?;
                match self.context.node(is_natural).value() {
                    Some(Value::Bool(true)) => Ok(remainder),
                    _ => self.apply(Kind::Ite, &[is_natural, remainder, self.apply(Kind::Neg, &[remainder])?]),
                }
            }
        }
    }

    fn not_constant(&self, name: &str, arguments: &[TermId], role: &str) -> Error {
        let shown = |&argument: &TermId| match self.fraction(argument) {
            fraction if fraction.denominator.is_one() => self.context.excerpt(fraction.numerator),
            _ => self.context.excerpt(argument),
        };
        let shown = arguments.iter().take(4).map(shown).collect::<Vec<_>>().join(" ");
        let wanted = if role == "divisor" { "a constant other than zero" } else { "a whole constant" };
        let message =
            format!("({name} {shown}) is outside linear integer arithmetic: the {role} of a Real must be {wanted}");
        Error::new(ErrorKind::Unsupported, message)
    }

    fn divide(&self, dividend: Fraction, divisor: Fraction) -> Result<Option<Fraction>, Error> {
        let Some(number) = self.context.node(divisor.numerator).number().filter(|number| !number.is_zero()) else {
            return Ok(None);
        };
        let numerator = self.times(&(divisor.denominator * Int::from(i64::from(number.sign()))), dividend.numerator)?;
        Ok(Some(Fraction { numerator, denominator: (dividend.denominator * number.abs()).within_limit()? }))
    }

    fn real_power(&self, base: Fraction, exponent: Fraction) -> Result<Option<Fraction>, Error> {
        let Some(exponent) = self.context.node(exponent.numerator).number().filter(|_| exponent.denominator.is_one())
        else {
            return Ok(None);
        };
        let magnitude = self.number(exponent.abs())?;
        let power = Fraction {
            numerator: self.context.counted(8, || self.context.power(base.numerator, magnitude))?,
            denominator: extended::power(&base.denominator, &exponent.abs())?.expect("the exponent is not negative"),
        };
        if exponent.is_negative() { self.divide(self.number(Int::ONE)?.into(), power) } else { Ok(Some(power)) }
    }

    /// `arguments` has the indices first.
    pub(super) fn count(&self, count: Count, arguments: &[TermId]) -> Result<TermId, Error> {
        let (name, kind, has_weights) = COUNTS[usize::from(count.place)];
        let (indices, formulas) = arguments.split_at(count.indices as usize);
        let wanted = 1 + if has_weights { formulas.len() } else { 0 };
        if indices.len() != wanted {
            let weights = if has_weights { " and a weight for each argument" } else { "" };
            return Err(Error::argument(format!(
                "{name} takes a bound{weights}: {wanted} indices, not {}",
                indices.len()
            )));
        }
        let (zero, one) = (self.number(Int::ZERO)?, self.number(Int::ONE)?);
        let mut summands = vec![zero];
        for (position, &formula) in (1..).zip(formulas) {
            self.require(formula, Type::Bool, format_args!("argument {position} of {name}"))?;
            summands.push(self.apply(Kind::Ite, &[formula, indices.get(position).copied().unwrap_or(one), zero])?);
        }
        self.apply(kind, &[self.apply(Kind::Add, &summands)?, indices[0]])
    }
}
