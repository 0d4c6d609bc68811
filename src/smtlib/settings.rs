//! `set-option` and `get-option`: the options of SMT-LIB, and a way to the solver's own.

use std::fs::File;
use std::io::{self, Write};

use super::Interpreter;
use super::names::string_literal;
use super::script::Reply;
use crate::error::Error;
use crate::options;

/// These are accepted and reported back, but models, cores and the like are always there.
const PRODUCE: [&str; 7] = [
    "produce-models",
    "produce-assignments",
    "produce-unsat-cores",
    "produce-unsat-assumptions",
    "produce-assertions",
    "produce-interpolants",
    "interactive-mode",
];
/// These too have no effect: the solver uses no randomness, and is quiet.
const NUMBERS: [&str; 2] = ["random-seed", "verbosity"];

/// Where output goes. `Standard` is the output that the script was given.
pub(super) enum Channel {
    Standard,
    Error,
    File(String, File),
}

impl Channel {
    fn open(name: &str) -> Result<Channel, Error> {
        match name {
            "stdout" => Ok(Channel::Standard),
            "stderr" => Ok(Channel::Error),
            _ => match File::options().append(true).create(true).open(name) {
                Ok(file) => Ok(Channel::File(name.into(), file)),
                Err(error) => Err(Error::argument(format!("cannot open the output channel: {error}"))),
            },
        }
    }

    fn name(&self) -> String {
        string_literal(match self {
            Channel::Standard => "stdout",
            Channel::Error => "stderr",
            Channel::File(name, _) => name,
        })
    }

    pub(super) fn write_line(&mut self, mut line: String, standard: &mut dyn Write) -> io::Result<()> {
        line.push('\n');
        if !matches!(self, Channel::Standard) {
            // An empty write: the executable learns from it that a command has been answered.
            let _nothing = standard.write(&[])?;
        }
        match self {
            Channel::Standard => standard.write_all(line.as_bytes()).and_then(|()| standard.flush()),
            Channel::Error => io::stderr().write_all(line.as_bytes()),
            Channel::File(_, file) => file.write_all(line.as_bytes()),
        }
    }
}

pub(super) struct Settings {
    pub(super) print_success: bool,
    pub(super) regular: Channel,
    diagnostic: Channel,
    produce: [bool; PRODUCE.len()],
    numbers: [u64; NUMBERS.len()],
}

impl Settings {
    /// Writes a comment to the diagnostic channel. A lost one is no reason to fail a command.
    pub(super) fn hint(&mut self, text: &str, output: &mut dyn Write) {
        let _ = self.diagnostic.write_line(format!("; {text}"), output);
    }
}

impl Default for Settings {
    fn default() -> Settings {
        Settings {
            print_success: false,
            regular: Channel::Standard,
            diagnostic: Channel::Error,
            produce: [true; PRODUCE.len()],
            numbers: [0; NUMBERS.len()],
        }
    }
}

/// The solver's name for an option that SMT-LIB or Z3 has under another.
fn solver_option(name: &str) -> &str {
    match name {
        "reproducible-resource-limit" => "work-limit",
        "timeout" | "opt.timeout" => "timeout-ms",
        "opt.priority" => "priority",
        _ => name,
    }
}

fn position(names: &[&str], name: &str) -> Option<usize> {
    names.iter().position(|known| *known == name)
}

impl Interpreter {
    pub(super) fn set_option(
        &mut self,
        settings: &mut Settings,
        name: &str,
        value: &str,
        output: &mut dyn Write,
    ) -> Result<Reply, Error> {
        let flag = || value.parse().map_err(|_| Error::argument(format!("option {name} takes true or false")));
        if let Some(position) = position(&PRODUCE, name) {
            settings.produce[position] = flag()?;
        } else if let Some(position) = position(&NUMBERS, name) {
            let no_numeral = |_| Error::argument(format!("option {name} takes a numeral"));
            settings.numbers[position] = value.parse().map_err(no_numeral)?;
        } else {
            match name {
                "print-success" => settings.print_success = flag()?,
                "global-declarations" => self.symbols.global = flag()?,
                "regular-output-channel" => settings.regular = Channel::open(value)?,
                "diagnostic-output-channel" => settings.diagnostic = Channel::open(value)?,
                "produce-proofs" if flag()? => return Ok(Reply::unsupported()),
                "produce-proofs" | "incremental" => drop(flag()?),
                _ if options::names().any(|known| known == solver_option(name)) => {
                    self.solver.set_option(solver_option(name), value)?;
                }
                _ => {
                    let others = ["print-success", "global-declarations"];
                    if let Some(near) = options::nearest(name, options::names().chain(PRODUCE).chain(others)) {
                        settings.hint(&format!("unknown option :{name}; did you mean :{near}?"), output);
                    }
                    return Ok(Reply::unsupported());
                }
            }
        }
        Ok(Reply::Success)
    }

    pub(super) fn get_option(&self, settings: &Settings, name: &str) -> Option<String> {
        match name {
            "print-success" => Some(settings.print_success.to_string()),
            "global-declarations" => Some(self.symbols.global.to_string()),
            "regular-output-channel" => Some(settings.regular.name()),
            "diagnostic-output-channel" => Some(settings.diagnostic.name()),
            "produce-proofs" => Some("false".into()),
            "incremental" => Some("true".into()),
            _ => (position(&PRODUCE, name).map(|position| settings.produce[position].to_string()))
                .or_else(|| position(&NUMBERS, name).map(|position| settings.numbers[position].to_string()))
                .or_else(|| self.solver.options.get(solver_option(name)).ok()),
        }
    }
}
