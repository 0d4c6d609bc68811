//! The executable: runs an SMT-LIB script from a file or a pipe.

mod cli {
    pub(crate) mod arguments;
    pub(crate) mod terminal;
}

use std::fmt::Display;
use std::fs::File;
use std::io::{self, Read, Write};
use std::process::ExitCode;

use qlia::smtlib::Interpreter;
use qlia::{Context, Solver};

use crate::cli::arguments::{self, Arguments};
use crate::cli::terminal::Terminal;

const WRONG_USAGE: u8 = 2;

fn main() -> ExitCode {
    let arguments = Arguments::parse();
    if arguments.lists_options {
        return io::stdout()
            .write_all(arguments::option_list().as_bytes())
            .map_or(ExitCode::FAILURE, |()| ExitCode::SUCCESS);
    }
    let mut solver = Solver::new(&Context::new());
    for (name, value) in &arguments.options {
        if let Err(error) = solver.set_option(name, value) {
            return fail(format_args!("{error}\nqlia --list-options lists the options."), WRONG_USAGE);
        }
    }
    let input: Box<dyn Read> = match &arguments.file {
        None => Box::new(io::stdin().lock()),
        Some(path) => match File::open(path) {
            Ok(file) => Box::new(file),
            Err(error) => return fail(format_args!("cannot read {}: {error}", path.display()), WRONG_USAGE),
        },
    };

    let terminal = Terminal::attach(&mut solver);
    // The system takes the memory back faster than the destructors would.
    let mut interpreter = std::mem::ManuallyDrop::new(Interpreter::new(solver));
    let outcome = interpreter.run(terminal.watch(input), terminal.watch(io::stdout().lock()));
    terminal.restart();
    if arguments.shows_statistics {
        let _ = io::stderr().write_all((interpreter.statistics_text() + "\n").as_bytes());
    }
    match (outcome, &arguments.file) {
        (Ok(true), _) => ExitCode::SUCCESS,
        (Ok(false), _) => ExitCode::FAILURE,
        (Err(error), _) if error.kind() == io::ErrorKind::BrokenPipe => ExitCode::FAILURE,
        (Err(error), Some(path)) if error.kind() == io::ErrorKind::IsADirectory => {
            fail(format_args!("cannot read {}: {error}", path.display()), WRONG_USAGE)
        }
        (Err(error), _) => fail(format_args!("cannot read the script or write its replies: {error}"), 1),
    }
}

/// Unlike `eprintln!`, this does not panic when standard error is closed.
fn fail(message: impl Display, status: u8) -> ExitCode {
    let _ = writeln!(io::stderr(), "error: {message}");
    status.into()
}
