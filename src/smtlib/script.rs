//! Running a script: each command is answered as it arrives.

use std::io::{self, Read, Write};
use std::time::{Duration, Instant};

use super::names::string_literal;
use super::parser::{self, Command, Echoed, Query};
use super::settings::Settings;
use super::source::Source;
use super::{Fault, Interpreter, hints};
use crate::error::{Error, ErrorKind};
use crate::options::Options;
use crate::runtime::budget::{self, Limits};
use crate::solver::{Answer, Solver};
use crate::term::{Context, TermId};

/// Limits are meant for checks. However low they are, a command gets this much for its text, or
/// a short timeout would lose assertions and not just answers.
const LEAST_TIME: Duration = Duration::from_millis(250);
const LEAST_WORK: u64 = 1 << 22;

pub(super) struct Asserted {
    pub(super) level: usize,
    pub(super) term: TermId,
    /// As it was written, unless [`Interpreter::read`] has read it.
    pub(super) text: Option<Box<[u8]>>,
}

/// What the replies of a script depend on, beside the solver and the symbols.
#[derive(Default)]
pub(super) struct Session {
    pub(super) assertions: Vec<Asserted>,
    /// The lowest level that lacks an assertion which the script tried to make.
    pub(super) incomplete_from: Option<usize>,
    /// The last check's answer, as the script saw it, and its assumptions.
    pub(super) answer: Option<Answer>,
    pub(super) assumptions: Vec<Echoed>,
    /// The counters of the solvers that `reset` has replaced.
    earlier_statistics: Vec<u64>,
}

impl Session {
    /// Forgets the levels above `level`; `None` forgets level 0 too.
    pub(super) fn close_levels(&mut self, level: Option<usize>) {
        self.assertions.truncate(self.assertions.partition_point(|assertion| Some(assertion.level) <= level));
        self.incomplete_from = self.incomplete_from.filter(|&from| Some(from) <= level);
    }
}

pub(super) enum Reply {
    Success,
    Text(String),
}

impl Reply {
    pub(super) fn unsupported() -> Reply {
        Reply::Text("unsupported".into())
    }
}

impl Interpreter {
    /// Runs a script, and tells whether every command succeeded.
    ///
    /// Each reply is written and flushed before more input is awaited. A failed command gets an
    /// `(error ...)` reply and the script goes on; only a failure to read or write ends it early.
    /// `reset` replaces the solver and its context, and a script can send its replies to a file
    /// of its choice: use [`Interpreter::read`] for text that you do not trust.
    pub fn run(&mut self, mut input: impl Read, mut output: impl Write) -> io::Result<bool> {
        self.run_script(&mut input, &mut output)
    }

    fn run_script(&mut self, input: &mut dyn Read, output: &mut dyn Write) -> io::Result<bool> {
        let mut source = Source::new(input, None);
        let (mut settings, first_options) = (Settings::default(), self.solver.options);
        let (mut all_succeeded, mut exited) = (true, false);
        while !exited && let Some(framed) = source.next(self.memory_limit())? {
            let mut confirms = settings.print_success;
            let reply = match framed.and_then(|()| self.parse(source.text())) {
                Ok(None) => continue,
                Ok(Some(command)) => match command {
                    Command::Done => Ok(Reply::Success),
                    Command::Change(change) => self.change(change).map(|()| Reply::Success),
                    Command::Query(query) => {
                        let is_check = matches!(query, Query::Check(_));
                        let reply = self.answer(query, &settings);
                        if let Some(obstacle) = self.solver.obstacle.as_ref().filter(|_| is_check) {
                            settings.hint(&obstacle.replace(char::is_control, " "), output);
                        }
                        reply
                    }
                    Command::SetOption { name, value } => {
                        let reply = self.set_option(&mut settings, &name, &value, output);
                        confirms = settings.print_success;
                        reply
                    }
                    Command::Reset => {
                        self.reset(first_options);
                        settings = Settings::default();
                        Ok(Reply::Success)
                    }
                    Command::Exit => {
                        exited = true;
                        Ok(Reply::Success)
                    }
                }
                .map_err(|error| Fault::at(0, error)),
                Err(fault) => Err(fault),
            };
            let line = match reply {
                Ok(Reply::Success) if confirms => "success".into(),
                Ok(Reply::Success) => continue,
                Ok(Reply::Text(text)) => text,
                Err(fault) => {
                    all_succeeded = false;
                    if hints::holds_an_assertion(source.text()) {
                        self.session.incomplete_from.get_or_insert(self.solver.level());
                    }
                    let message = source.locate(fault).to_string().replace(char::is_control, " ");
                    format!("(error {})", string_literal(&message))
                }
            };
            settings.regular.write_line(line, output)?;
        }
        Ok(all_succeeded)
    }

    fn parse(&mut self, text: &[u8]) -> Result<Option<Command>, Fault> {
        let (limits, level, context) = (self.start_command(), self.solver.level(), self.solver.context());
        let mut offset = 0;
        let result = budget::run(limits, &mut self.account, || {
            match parser::parse(text, context, &mut self.symbols, &mut self.stacks, level, false) {
                Err(fault) if matches!(fault.0.1.kind(), ErrorKind::Stopped(_)) => {
                    offset = fault.0.0;
                    Err(budget::stop(budget::Reason::Work))
                }
                result => Ok(result),
            }
        });
        result.unwrap_or_else(|reason| Err(Fault::at(offset, stopped(reason))))
    }

    /// The limits for the text of a command or of its reply.
    pub(super) fn start_command(&self) -> Limits {
        let limits = self.start_call();
        Limits {
            deadline: limits.deadline.map(|deadline| deadline.max(Instant::now() + LEAST_TIME)),
            work: limits.work.map(|work| work.max(LEAST_WORK)),
            ..limits
        }
    }

    fn reset(&mut self, options: Options) {
        let earlier_statistics = self.statistics().into_iter().map(|counter| counter.1).collect();
        let mut solver = Solver::new(&Context::new());
        (solver.options, solver.control) = (options, self.solver.control.clone());
        *self = Interpreter::new(solver);
        self.session.earlier_statistics = earlier_statistics;
    }

    fn statistics(&self) -> Vec<(&'static str, u64)> {
        let mut counters = self.solver.statistics();
        for (counter, earlier) in counters.iter_mut().zip(&self.session.earlier_statistics) {
            counter.1 += earlier;
        }
        counters
    }

    /// The counters of the whole script, as `(get-info :all-statistics)` gives them. For the executable.
    #[doc(hidden)]
    pub fn statistics_text(&self) -> String {
        let is_shown = |(name, count): &(&str, u64)| *count > 0 || !name.starts_with("rule.");
        let counters = self.statistics().into_iter().filter(is_shown).map(|(name, count)| format!(":{name} {count}"));
        format!("({})", counters.collect::<Vec<_>>().join(" "))
    }
}

/// The error of text that ran out of a limit, with the option that sets it.
fn stopped(reason: budget::Reason) -> Error {
    let option = match reason {
        budget::Reason::Timeout => "timeout-ms",
        budget::Reason::Memory => "memory-mb",
        budget::Reason::Work => "work-limit",
        _ => return reason.into(),
    };
    let message = format!("{}; reading this command is past the limit that {option} sets", Error::from(reason));
    Error::new(ErrorKind::Stopped(reason), message)
}
