//! The replies that come from a model: values, definitions and optima.

use std::fmt::Write;

use super::parser::Echoed;
use super::print::write_value;
use super::queries::list;
use super::symbols::{Body, Meaning, SortValue, Type};
use super::{Interpreter, quote};
use crate::error::Error;
use crate::int::Int;
use crate::solver::{Direction, Extremum, Model};
use crate::term::{Kind, Sort, TermId, Value};

fn literal(value: &Value) -> String {
    let mut text = String::new();
    write_value(&mut text, value);
    text
}

/// A quotient in its lowest terms, as Z3 writes a Real.
pub(super) fn real(numerator: &Int, denominator: &Int) -> String {
    let shared = numerator.gcd(denominator);
    let (above, below) = (numerator.abs().div_floor(&shared), denominator.div_floor(&shared));
    let magnitude = if below.is_one() { format!("{above}.0") } else { format!("(/ {above}.0 {below}.0)") };
    if numerator.is_negative() { format!("(- {magnitude})") } else { magnitude }
}

/// The definition of the function that `variable` names. Its table may be over just the first of its parameters.
fn table(model: &Model, variable: TermId, parameters: &[Sort]) -> String {
    let node = model.context().node(variable);
    let shown = |sort: Sort, number: &Int| literal(&Value::from_int(sort, number.clone()));
    let declared = list(parameters.iter().enumerate().map(|(at, sort)| format!("(x!{at} {sort:?})")));
    let mut text = format!("  (define-fun {} {declared} {:?} ", quote(node.name().unwrap_or_default()), node.sort);
    let mut closing = String::from(")\n");
    for (point, value) in model.tables.entries(variable) {
        let test = |(at, (number, &sort))| format!("(= x!{at} {})", shown(sort, number));
        let tests = point.iter().zip(parameters).enumerate().map(test).collect::<Vec<_>>().join(" ");
        let condition = if point.len() == 1 { tests } else { format!("(and {tests})") };
        let _ = write!(text, "(ite {condition} {} ", shown(node.sort, value));
        closing.insert(closing.len() - 1, ')');
    }
    text + &shown(node.sort, &Int::ZERO) + &closing
}

impl Interpreter {
    pub(super) fn model(&mut self) -> Result<Model, Error> {
        self.require_complete()?;
        self.solver.best_model()
    }

    pub(super) fn value(&self, model: &Model, term: TermId) -> Result<String, Error> {
        let evaluate = |term| model.evaluate(model.context().handle(term));
        Ok(match self.symbols.real(model.context(), term) {
            Some(fraction) => real(&evaluate(fraction.numerator)?.to_int(), &fraction.denominator),
            None => literal(&evaluate(term)?),
        })
    }

    pub(super) fn values(&mut self, terms: &[Echoed]) -> Result<String, Error> {
        let model = self.model()?;
        let pair = |echoed: &Echoed| Ok(format!("({} {})", echoed.text, self.value(&model, echoed.term)?));
        Ok(list(terms.iter().map(pair).collect::<Result<Vec<_>, Error>>()?))
    }

    pub(super) fn model_text(&mut self) -> Result<String, Error> {
        let model = self.model()?;
        let mut text = String::from("(\n");
        for declaration in self.symbols.declarations() {
            match &declaration.meaning {
                &Meaning::Constant(variable) => {
                    let (name, sort) =
                        (quote(self.symbols.name(declaration.symbol)), model.context().node(variable).sort);
                    let _ = writeln!(text, "  (define-fun {name} () {sort:?} {})", self.value(&model, variable)?);
                }
                Meaning::Function(function) => {
                    let sort =
                        |&sort: &SortValue| if sort == SortValue::Known(Type::Bool) { Sort::Bool } else { Sort::Int };
                    if let Body::Unknown(variable) = function.body {
                        text += &table(&model, variable, &function.parameters.iter().map(sort).collect::<Vec<_>>());
                    }
                }
                _ => {}
            }
        }
        for kind in [Kind::Div, Kind::Mod] {
            let variable = model.context().by_zero(kind)?;
            text.extend(model.tables.has(variable).then(|| table(&model, variable, &[Sort::Int; 2])));
        }
        Ok(text + ")")
    }

    pub(super) fn assignment(&mut self) -> Result<String, Error> {
        let model = self.model()?;
        let mut pairs = Vec::new();
        for declaration in self.symbols.declarations() {
            if let Meaning::Label(term) = declaration.meaning
                && model.context().node(term).sort == Sort::Bool
            {
                pairs.push(format!("({} {})", quote(self.symbols.name(declaration.symbol)), self.value(&model, term)?));
            }
        }
        Ok(list(pairs))
    }

    /// After a stop, an objective lies in an interval between the best model's value and the bound, as in Z3.
    pub(super) fn objectives(&mut self) -> Result<String, Error> {
        self.require_complete()?;
        let bounds = self.solver.objective_bounds()?;
        let best = self.solver.objectives().is_err().then(|| self.solver.best_model()).transpose()?;
        let mut pairs = vec!["objectives".into()];
        for ((term, direction, label, is_group), bound) in self.solver.labelled_objectives()?.into_iter().zip(bounds) {
            let label = if is_group && !label.is_empty() { quote(&label) } else { label.as_str().into() };
            let shown = |number: &Int| match number.is_multiple_of(&term.denominator) {
                true => literal(&Value::Int(number.div_floor(&term.denominator))),
                false => real(number, &term.denominator),
            };
            let bound = match (bound, direction) {
                (Extremum::Finite(value), _) => shown(&value),
                (Extremum::Unbounded, Direction::Maximize) => "oo".into(),
                (Extremum::Unbounded, Direction::Minimize) => "(* (- 1) oo)".into(),
            };
            let reached = best.as_ref().map(|best| best.evaluate(best.context().handle(term.numerator))).transpose()?;
            pairs.push(match (reached.map(|value| shown(&value.to_int())), direction) {
                (None, _) => format!("({label} {bound})"),
                (Some(reached), Direction::Maximize) => format!("({label} (interval {reached} {bound}))"),
                (Some(reached), Direction::Minimize) => format!("({label} (interval {bound} {reached}))"),
            });
        }
        Ok(list(pairs))
    }
}
