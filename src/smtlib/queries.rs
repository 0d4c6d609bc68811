//! The replies to checks and to the `get-` commands.

use std::fmt::Write;

use super::names::string_literal;
use super::parser::{Echoed, Query};
use super::print::{text_of, write_value};
use super::script::Reply;
use super::settings::Settings;
use super::symbols::Meaning;
use super::{Interpreter, quote};
use crate::error::Error;
use crate::runtime::budget::Reason;
use crate::runtime::memory;
use crate::solver::{Answer, Direction, Extremum, Model};
use crate::term::{Sort, Term, TermId, Value};

fn list<T: AsRef<str>>(items: impl IntoIterator<Item = T>) -> String {
    let mut text = String::from("(");
    for (position, item) in items.into_iter().enumerate() {
        text.extend([if position == 0 { "" } else { " " }, item.as_ref()]);
    }
    text + ")"
}

fn literal(value: &Value) -> String {
    let mut text = String::new();
    write_value(&mut text, value);
    text
}

fn pair(name: &str, value: &Value) -> String {
    format!("({name} {})", literal(value))
}

fn evaluate(model: &Model, term: TermId) -> Result<Value, Error> {
    model.evaluate(model.context().handle(term))
}

impl Interpreter {
    pub(super) fn answer(&mut self, query: Query, settings: &Settings) -> Result<Reply, Error> {
        let or_unsupported = |text: Option<String>| Ok(text.map_or_else(Reply::unsupported, Reply::Text));
        Ok(Reply::Text(match query {
            Query::Check(assumptions) => self.check(assumptions)?.into(),
            Query::Model => self.model_text()?,
            Query::Values(terms) => {
                let model = self.model()?;
                let value = |echoed: &Echoed| Ok(pair(&echoed.text, &evaluate(&model, echoed.term)?));
                list(terms.iter().map(value).collect::<Result<Vec<_>, Error>>()?)
            }
            Query::Assignment => self.assignment()?,
            Query::Assertions => {
                let terms: Vec<TermId> = self.session.assertions.iter().map(|assertion| assertion.1).collect();
                list(self.texts(&terms)?)
            }
            Query::UnsatCore => list(self.solver.unsat_core()?.iter().map(|name| quote(name))),
            Query::UnsatAssumptions => self.unsat_assumptions()?,
            Query::Objectives => self.objectives()?,
            Query::Elimination(formula) => {
                let result = self.solver.eliminate(self.solver.context().handle(formula))?;
                self.replies(&[result])?.concat()
            }
            Query::Witnesses(formula) => self.witnesses(formula)?,
            Query::Projection(formula) => {
                self.require_complete()?;
                let result = self.solver.project(self.solver.context().handle(formula))?;
                self.replies(&[result])?.concat()
            }
            Query::Interpolants(parts) => {
                let parts: Vec<Term> = parts.into_iter().map(|part| self.solver.context().handle(part)).collect();
                let interpolants = self.solver.interpolants(&parts)?;
                list(self.replies(&interpolants)?)
            }
            Query::Certificate => match self.session.incomplete_from {
                Some(_) => return Err(Error::state("there is no certificate, since an assertion has failed")),
                None => self.solver.certificate()?,
            },
            Query::Info(name) => return or_unsupported(self.info(&name)?),
            Query::Option(name) => return or_unsupported(self.get_option(settings, &name)),
            Query::Proof => return Ok(Reply::unsupported()),
            Query::Echo(literal) => literal,
        }))
    }

    fn check(&mut self, assumptions: Vec<Echoed>) -> Result<&'static str, Error> {
        let context = self.solver.context();
        let terms: Vec<Term> = assumptions.iter().map(|assumption| context.handle(assumption.term)).collect();
        let answer = match self.solver.check_assuming(&terms)? {
            Answer::Sat if self.session.incomplete_from.is_some() => Answer::Unknown(Reason::Incomplete),
            answer => answer,
        };
        (self.session.answer, self.session.assumptions) = (Some(answer), assumptions);
        Ok(match answer {
            Answer::Sat => "sat",
            Answer::Unsat => "unsat",
            Answer::Unknown(_) => "unknown",
        })
    }

    /// Fails if the solver's model, should it have one, may break an assertion that was refused.
    fn require_complete(&self) -> Result<(), Error> {
        match self.session.incomplete_from {
            Some(_) => Err(Error::state("there is no model, since an assertion has failed")),
            None => Ok(()),
        }
    }

    fn model(&mut self) -> Result<Model, Error> {
        self.require_complete()?;
        self.solver.best_model()
    }

    fn model_text(&mut self) -> Result<String, Error> {
        let model = self.model()?;
        let mut text = String::from("(\n");
        for declaration in self.symbols.declarations() {
            if let Meaning::Constant(variable) = declaration.meaning {
                let (name, sort) = (quote(self.symbols.name(declaration.symbol)), model.context().node(variable).sort);
                let _ = write!(text, "  (define-fun {name} () {sort:?} ");
                write_value(&mut text, &evaluate(&model, variable)?);
                text.push_str(")\n");
            }
        }
        Ok(text + ")")
    }

    fn assignment(&mut self) -> Result<String, Error> {
        let model = self.model()?;
        let mut pairs = Vec::new();
        for declaration in self.symbols.declarations() {
            if let Meaning::Label(term) = declaration.meaning
                && model.context().node(term).sort == Sort::Bool
            {
                pairs.push(pair(&quote(self.symbols.name(declaration.symbol)), &evaluate(&model, term)?));
            }
        }
        Ok(list(pairs))
    }

    /// The assumptions of the core, each in the words that the script used for it.
    fn unsat_assumptions(&mut self) -> Result<String, Error> {
        let mut core = self.solver.unsat_assumptions()?;
        core.sort_unstable();
        let mut is_listed = vec![false; core.len()];
        let context = self.solver.context();
        let members = self.session.assumptions.iter().filter(|assumption| {
            let place = core.binary_search(&context.handle(assumption.term));
            place.is_ok_and(|place| !std::mem::replace(&mut is_listed[place], true))
        });
        Ok(list(members.map(|assumption| &assumption.text)))
    }

    /// After a stop, an objective lies in an interval between the best model's value and the bound, as in Z3.
    fn objectives(&mut self) -> Result<String, Error> {
        self.require_complete()?;
        let bounds = self.solver.objective_bounds()?;
        let best = self.solver.objectives().is_err().then(|| self.solver.best_model()).transpose()?;
        let mut pairs = vec!["objectives".into()];
        for (at, ((_, text, direction), bound)) in self.session.objectives.iter().zip(bounds).enumerate() {
            let bound = match (bound, direction) {
                (Extremum::Finite(value), _) => literal(&Value::Int(value)),
                (Extremum::Unbounded, Direction::Maximize) => "oo".into(),
                (Extremum::Unbounded, Direction::Minimize) => "(* (- 1) oo)".into(),
            };
            let reached = best.as_ref().map(|best| best.evaluate(self.solver.objective_term(at))).transpose()?;
            pairs.push(match (reached.as_ref().map(literal), direction) {
                (None, _) => format!("({text} {bound})"),
                (Some(reached), Direction::Maximize) => format!("({text} (interval {reached} {bound}))"),
                (Some(reached), Direction::Minimize) => format!("({text} (interval {bound} {reached}))"),
            });
        }
        Ok(list(pairs))
    }

    fn witnesses(&mut self, formula: TermId) -> Result<String, Error> {
        let terms = self.solver.witnesses(self.solver.context().handle(formula))?;
        let (texts, context) = (self.replies(&terms)?, self.solver.context());
        let variables = context.node(formula).args.iter().map(|&variable| context.node(variable));
        Ok(list(variables.zip(texts).map(|(variable, text)| {
            format!("(define-fun {} () {:?} {text})", quote(variable.name().unwrap_or_default()), variable.sort)
        })))
    }

    fn replies(&mut self, terms: &[Term]) -> Result<Vec<String>, Error> {
        self.texts(&self.solver.context().ids(terms)?)
    }

    fn texts(&mut self, terms: &[TermId]) -> Result<Vec<String>, Error> {
        let (limits, context) = (self.start_command(), self.solver.context());
        Error::metered(limits, &mut self.account, || {
            let (mut texts, mut bytes) = (Vec::new(), 0);
            for &term in terms {
                let text = text_of(context, term)?;
                bytes += text.len();
                memory::require(bytes).map_err(Error::stopped)?;
                texts.push(text);
            }
            Ok(texts)
        })
    }

    fn info(&self, name: &str) -> Result<Option<String>, Error> {
        let value = match name {
            "name" => string_literal(env!("CARGO_PKG_NAME")),
            "version" => string_literal(env!("CARGO_PKG_VERSION")),
            "authors" => string_literal("the qlia project"),
            "error-behavior" => "continued-execution".into(),
            "assertion-stack-levels" => self.solver.level().to_string(),
            "all-statistics" => return Ok(Some(self.statistics_text())),
            "reason-unknown" => match self.session.answer {
                // Drivers know only the reasons that the standard names, and no option brings this one about.
                Some(Answer::Unknown(Reason::NumberSize)) => Reason::Memory.to_string(),
                Some(Answer::Unknown(reason)) => reason.to_string(),
                _ => return Err(Error::state("the last check did not answer unknown")),
            },
            _ => return Ok(None),
        };
        Ok(Some(format!("(:{name} {value})")))
    }
}
