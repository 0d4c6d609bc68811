//! The replies to checks and to the `get-` commands.

use super::lexer::tidy;
use super::names::string_literal;
use super::parser::{Echoed, Query, Tactic};
use super::print::text_of;
use super::script::Reply;
use super::settings::Settings;
use super::{Interpreter, models, quote};
use crate::error::Error;
use crate::runtime::budget::Reason;
use crate::runtime::memory;
use crate::solver::Answer;
use crate::term::{Kind, Term, TermId, Value};

pub(super) fn list<T: AsRef<str>>(items: impl IntoIterator<Item = T>) -> String {
    let mut text = String::from("(");
    for (position, item) in items.into_iter().enumerate() {
        text.extend([if position == 0 { "" } else { " " }, item.as_ref()]);
    }
    text + ")"
}

impl Interpreter {
    pub(super) fn answer(&mut self, query: Query, settings: &Settings) -> Result<Reply, Error> {
        let or_unsupported = |text: Option<String>| Ok(text.map_or_else(Reply::unsupported, Reply::Text));
        Ok(Reply::Text(match query {
            Query::Check(assumptions) => self.check(assumptions)?.into(),
            Query::Model => self.model_text()?,
            Query::Values(terms) => self.values(&terms)?,
            Query::Value(term) => self.model().and_then(|model| self.value(&model, term))?,
            Query::Simplify(term) => self.simplified(term)?,
            Query::Apply(tactic) => self.goal(tactic)?,
            Query::Count(constants, formula) => {
                let context = self.solver.context().clone();
                let constants: Vec<Term> = constants.into_iter().map(|constant| context.handle(constant)).collect();
                let count = self.solver.set(context.handle(formula), &constants)?.count()?;
                count.map_or("oo".into(), |count| count.to_string())
            }
            Query::Assignment => self.assignment()?,
            Query::Assertions => self.assertions()?,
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
            Query::Unsupported => return Ok(Reply::unsupported()),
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
    pub(super) fn require_complete(&self) -> Result<(), Error> {
        match self.session.incomplete_from {
            Some(_) => Err(Error::state("there is no model, since an assertion has failed")),
            None => Ok(()),
        }
    }

    fn assertions(&mut self) -> Result<String, Error> {
        let unwritten = self.session.assertions.iter().filter(|own| own.text.is_none()).map(|own| own.term);
        let mut printed = self.texts(&unwritten.collect::<Vec<_>>())?.into_iter();
        Ok(list(
            self.session.assertions.iter().filter_map(|own| own.text.as_deref().map(tidy).or_else(|| printed.next())),
        ))
    }

    fn simplified(&mut self, term: TermId) -> Result<String, Error> {
        let context = self.solver.context().clone();
        let real = self.symbols.real(&context, term);
        let mut simple = self.solver.simplify(real.as_ref().map_or(term, |real| real.numerator))?;
        let mut summands = context.children(simple)?;
        // Z3 writes the number first.
        if context.kind(simple)? == Kind::Add && context.value(summands[summands.len() - 1])?.is_some() {
            summands.rotate_right(1);
            simple = context.term(Kind::Add, &summands)?;
        }
        let text = self.replies(&[simple])?.concat();
        Ok(match (real, context.value(simple)?) {
            (None, _) => text,
            (Some(real), Some(value)) => models::real(&value.to_int(), &real.denominator),
            (Some(real), None) if real.denominator.is_one() => format!("(to_real {text})"),
            (Some(real), None) => format!("(/ (to_real {text}) {}.0)", real.denominator),
        })
    }

    /// The assertions after a tactic, as Z3 shows a goal.
    fn goal(&mut self, Tactic { eliminates, steps }: Tactic) -> Result<String, Error> {
        if self.session.incomplete_from.is_some() {
            return Err(Error::state("there is no goal, since an assertion has failed"));
        }
        self.solver.require_no_doubt()?;
        let context = self.solver.context().clone();
        let truths = [context.id(context.bool(true)?)?; 2];
        let all = context.apply(Kind::And, &truths.into_iter().chain(self.solver.assertions()).collect::<Vec<_>>())?;
        let goal = if eliminates { self.solver.eliminate(context.handle(all))? } else { self.solver.simplify(all)? };
        let mut conjuncts = if context.kind(goal)? == Kind::And { context.children(goal)? } else { vec![goal] };
        conjuncts.retain(|&conjunct| context.value(conjunct) != Ok(Some(Value::Bool(true))));
        let lines: String = self.replies(&conjuncts)?.iter().map(|text| format!("  {text}\n")).collect();
        Ok(format!("(goals\n(goal\n{lines}  :precision precise :depth {steps})\n)"))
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

    pub(super) fn texts(&mut self, terms: &[TermId]) -> Result<Vec<String>, Error> {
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
