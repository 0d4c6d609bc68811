//! SMT-LIB text, and its symbols.

use std::ffi::c_char;

use super::constants::{qlia_status, qlia_term};
use super::solver::{enter_interpreter, qlia_solver};
use super::{failure, input};
use crate::Error;

/// Adds the declarations, definitions, assertions and objectives in `n` bytes of SMT-LIB 2.7 text: all
/// of them, or on any error none. Its `push` and `pop` act on the solver, but it runs no check and sets
/// no option; see docs/smtlib.md. Symbols stay known to later text until their level is popped.
/// The message of an error begins with its line and column.
///
/// QLIA_ERROR_SYNTAX, QLIA_ERROR_ARGUMENT: the text is malformed, or ill-sorted.
/// QLIA_ERROR_UNSUPPORTED: it is not linear integer arithmetic.
/// QLIA_ERROR_STOPPED: a limit ran out.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn qlia_solver_read_smtlib(
    solver: *mut qlia_solver,
    n: usize,
    text: *const c_char,
) -> qlia_status {
    failure::status(|| unsafe {
        enter_interpreter(solver, |interpreter| Ok(interpreter.read(input::array(n, text.cast(), "text")?)?))
    })
}

/// The constant, or the definition without parameters, that SMT-LIB text knows as `name` (without bars).
///
/// QLIA_ERROR_ARGUMENT: there is none.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn qlia_solver_lookup(solver: *mut qlia_solver, name: *const c_char) -> qlia_term {
    failure::term(|| unsafe {
        let name = input::text(name, "name")?;
        let found = enter_interpreter(solver, |interpreter| Ok(interpreter.lookup(name)))?;
        Ok(found.ok_or_else(|| Error::argument(format!("unknown symbol {name:?}")))?)
    })
}

/// Lets SMT-LIB text refer to `variable` by its name, until the current level is popped.
///
/// QLIA_ERROR_ARGUMENT: it is no variable, or the name is taken.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn qlia_solver_declare(solver: *mut qlia_solver, variable: qlia_term) -> qlia_status {
    failure::status(|| unsafe {
        enter_interpreter(solver, |interpreter| Ok(interpreter.declare(input::term(variable)?)?))
    })
}
