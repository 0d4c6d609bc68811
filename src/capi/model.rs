//! Models.

use std::ffi::c_char;

use super::constants::{qlia_status, qlia_term};
use super::failure::{self, Outcome};
use super::solver::{enter, qlia_solver};
use super::{input, output};
use crate::{Model, Value};

/// A value for every variable: a snapshot that outlives later checks, and its solver.
pub struct qlia_model(Model);

unsafe fn evaluate(model: *const qlia_model, term: qlia_term) -> Outcome<Value> {
    Ok(unsafe { input::object(model, "model") }?.0.evaluate(input::term(term)?)?)
}

/// The model that the last check found.
///
/// QLIA_ERROR_STATE: that check did not answer QLIA_SAT, or the assertions have changed since.
/// QLIA_ERROR_STOPPED: a limit ran out.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn qlia_solver_get_model(solver: *mut qlia_solver) -> *mut qlia_model {
    failure::pointer(|| Ok(output::object(qlia_model(unsafe { enter(solver, |solver| Ok(solver.model()?)) }?))))
}

/// After QLIA_UNKNOWN, the best model that the objectives had come to. It satisfies the assertions, and may
/// not be optimal. After QLIA_SAT, the model.
///
/// QLIA_ERROR_STATE: the last check found no model, or the assertions have changed since.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn qlia_solver_get_best_model(solver: *mut qlia_solver) -> *mut qlia_model {
    failure::pointer(|| Ok(output::object(qlia_model(unsafe { enter(solver, |solver| Ok(solver.best_model()?)) }?))))
}

/// Frees a model.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn qlia_model_free(model: *mut qlia_model) {
    failure::status(|| {
        unsafe { output::free_object(model) };
        Ok(())
    });
}

/// Evaluates any integer term. A variable that no assertion constrains has some value all the same.
///
/// QLIA_ERROR_ARGUMENT: `term` is Boolean.
/// QLIA_ERROR_RANGE: the value does not fit.
/// QLIA_ERROR_STOPPED: a limit of the model's solver ran out.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn qlia_model_get_int64(model: *const qlia_model, term: qlia_term, out: *mut i64) -> qlia_status {
    unsafe { output::single(out, || output::int64(evaluate(model, term)?)) }
}

/// As qlia_model_get_int64, for a value of any size.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn qlia_model_get_int_str(model: *const qlia_model, term: qlia_term) -> *mut c_char {
    failure::pointer(|| output::decimal(unsafe { evaluate(model, term) }?))
}

/// Evaluates any Boolean term, a quantified one too.
///
/// QLIA_ERROR_ARGUMENT: `term` is an integer.
/// QLIA_ERROR_STOPPED: a limit of the model's solver ran out.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn qlia_model_get_bool(model: *const qlia_model, term: qlia_term, out: *mut bool) -> qlia_status {
    unsafe { output::single(out, || output::truth(evaluate(model, term)?)) }
}
