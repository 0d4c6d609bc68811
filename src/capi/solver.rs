//! Solvers.

use std::ffi::{c_char, c_void};

use super::constants::*;
use super::context::{self, qlia_context};
use super::exclusive::Exclusive;
use super::failure::{self, Outcome};
use super::input;
use super::output::{self, Out};
use crate::smtlib::Interpreter;
use crate::{Answer, Direction, Error, Extremum, Interrupter, Reason, Solver};

/// A stack of assertions, and the engines that decide them. What it learns lasts across push and pop.
pub struct qlia_solver {
    state: Exclusive<State>,
    /// Outside the lock, for use while another thread is inside.
    interrupter: Interrupter,
}

struct State {
    interpreter: Interpreter,
    reason_unknown: Option<Reason>,
}

/// Polled by long calls. It returns true to stop the call, and must return: no exception, no longjmp.
pub type qlia_terminate_callback = Option<unsafe extern "C" fn(data: *mut c_void) -> bool>;

#[inline]
unsafe fn enter_state<T>(solver: *mut qlia_solver, task: impl FnOnce(&mut State) -> Outcome<T>) -> Outcome<T> {
    unsafe { input::object(solver, "solver") }?.state.enter("solver", task)
}

#[inline]
pub(super) unsafe fn enter_interpreter<T>(
    solver: *mut qlia_solver,
    task: impl FnOnce(&mut Interpreter) -> Outcome<T>,
) -> Outcome<T> {
    unsafe { enter_state(solver, |state| task(&mut state.interpreter)) }
}

#[inline]
pub(super) unsafe fn enter<T>(solver: *mut qlia_solver, task: impl FnOnce(&mut Solver) -> Outcome<T>) -> Outcome<T> {
    unsafe { enter_interpreter(solver, |interpreter| task(interpreter.solver_mut())) }
}

/// A solver with no assertions, for terms of `context`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn qlia_solver_new(context: *mut qlia_context) -> *mut qlia_solver {
    failure::pointer(|| {
        let solver = Solver::new(unsafe { context::open(context) }?);
        let interrupter = solver.interrupter();
        let state = Exclusive::new(State { interpreter: Interpreter::new(solver), reason_unknown: None });
        Ok(output::object(qlia_solver { state, interrupter }))
    })
}

/// Frees a solver. Its models and sets live on, and no longer poll its callback.
///
/// QLIA_ERROR_STATE, in qlia_last_status: the solver is in a call, and has not been freed.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn qlia_solver_free(solver: *mut qlia_solver) {
    failure::status(|| unsafe {
        if let Some(open) = solver.as_ref() {
            open.state.close("solver", |state| state.interpreter.solver_mut().set_terminate(None))?;
        }
        output::free_object(solver);
        Ok(())
    });
}

/// Sets an option, such as "timeout-ms", "memory-mb", "work-limit", "engine", "rewrite",
/// "minimal-cores" or "self-check". docs/options.md lists them all. Limits hold for each call.
///
/// QLIA_ERROR_ARGUMENT: there is no such option, or it does not take `value`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn qlia_solver_set_option(
    solver: *mut qlia_solver,
    name: *const c_char,
    value: *const c_char,
) -> qlia_status {
    failure::status(|| unsafe {
        enter(solver, |solver| Ok(solver.set_option(input::text(name, "name")?, input::text(value, "value")?)?))
    })
}

/// Makes long calls on the solver and on its sets poll `callback(data)`, many times a millisecond.
/// NULL removes the callback. It runs on the thread that made the call, whatever the option `threads` is.
/// It may use qlia, but of the object that polls it only qlia_solver_interrupt.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn qlia_solver_set_terminate(
    solver: *mut qlia_solver,
    callback: qlia_terminate_callback,
    data: *mut c_void,
) -> qlia_status {
    let address = data.expose_provenance();
    let callback = callback.map(|callback| {
        let poll = move || unsafe { callback(std::ptr::with_exposed_provenance_mut(address)) };
        Box::new(move || failure::marked(false, poll)) as Box<dyn Fn() -> bool + Send + Sync>
    });
    failure::status(|| unsafe {
        enter(solver, |solver| {
            solver.set_terminate(callback);
            Ok(())
        })
    })
}

/// Stops the call in progress on the solver, or on one of its sets: a check answers QLIA_UNKNOWN,
/// and another call fails with QLIA_ERROR_STOPPED. With no call in progress it does nothing.
/// Any thread may call it, and so may a signal handler, while the solver is not freed.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn qlia_solver_interrupt(solver: *mut qlia_solver) {
    // One atomic store. Thread-local storage, which the guard uses, may allocate in a signal handler.
    match unsafe { solver.as_ref() } {
        Some(solver) => solver.interrupter.interrupt(),
        None => drop(failure::status(|| Err(input::null("solver")))),
    }
}

/// Adds an assertion to the current level.
///
/// QLIA_ERROR_ARGUMENT: `formula` is not Boolean.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn qlia_solver_assert(solver: *mut qlia_solver, formula: qlia_term) -> qlia_status {
    failure::status(|| unsafe { enter(solver, |solver| Ok(solver.assert(input::term(formula)?)?)) })
}

/// As qlia_solver_assert, for an assertion that qlia_solver_get_unsat_core reports by `name`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn qlia_solver_assert_named(
    solver: *mut qlia_solver,
    formula: qlia_term,
    name: *const c_char,
) -> qlia_status {
    failure::status(|| unsafe {
        enter(solver, |solver| Ok(solver.assert_named(input::term(formula)?, input::text(name, "name")?)?))
    })
}

/// Adds an objective to the current level. A check optimises the objectives in order, the first foremost.
/// With the option "priority" as "box", each is optimised alone, and each check gives the model of the next one.
/// With "pareto", each check gives another Pareto optimum. Either way a check answers QLIA_UNSAT after the last.
///
/// QLIA_ERROR_ARGUMENT: `term` is not an integer.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn qlia_solver_add_objective(
    solver: *mut qlia_solver,
    term: qlia_term,
    direction: qlia_direction,
) -> qlia_status {
    failure::status(|| unsafe {
        enter(solver, |solver| Ok(solver.add_objective(input::term(term)?, Direction::decode(direction)?)?))
    })
}

/// Adds a formula to the current level that may fail, at the cost of `weight`, an integer term. The costs in one `group`
/// add up to an objective to minimise, which stands where the group's first formula came. `*index` is its place.
///
/// QLIA_ERROR_ARGUMENT: `formula` is not Boolean, or `weight` is not an integer.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn qlia_solver_assert_soft(
    solver: *mut qlia_solver,
    formula: qlia_term,
    weight: qlia_term,
    group: *const c_char,
    index: *mut usize,
) -> qlia_status {
    failure::status(|| unsafe {
        let (formula, weight, index) = (input::term(formula)?, input::term(weight)?, Out::new(index, "index")?);
        index.put(enter(solver, |solver| Ok(solver.assert_soft(formula, weight, input::text(group, "group")?)?))?);
        Ok(())
    })
}

/// Opens `levels` new levels.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn qlia_solver_push(solver: *mut qlia_solver, levels: usize) -> qlia_status {
    failure::status(|| unsafe { enter_interpreter(solver, |interpreter| Ok(interpreter.push(levels)?)) })
}

/// Closes `levels` levels, and drops their assertions, objectives and SMT-LIB symbols.
///
/// QLIA_ERROR_STATE: fewer levels are open.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn qlia_solver_pop(solver: *mut qlia_solver, levels: usize) -> qlia_status {
    failure::status(|| unsafe { enter_interpreter(solver, |interpreter| Ok(interpreter.pop(levels)?)) })
}

unsafe fn check(solver: *mut qlia_solver, n: usize, assumptions: *const qlia_term) -> qlia_result {
    failure::result(|| unsafe {
        enter_state(solver, |state| {
            let answer =
                state.interpreter.solver_mut().check_assuming(&input::terms(n, assumptions, "assumptions")?)?;
            let (result, reason) = match answer {
                Answer::Sat => (QLIA_SAT, None),
                Answer::Unsat => (QLIA_UNSAT, None),
                Answer::Unknown(reason) => (QLIA_UNKNOWN, Some(reason)),
            };
            state.reason_unknown = reason;
            Ok(result)
        })
    })
}

/// Decides whether the assertions have a model.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn qlia_solver_check(solver: *mut qlia_solver) -> qlia_result {
    unsafe { check(solver, 0, std::ptr::null()) }
}

/// Decides whether the assertions and `n` further formulas, of any shape, have a model.
///
/// QLIA_ERROR_ARGUMENT: an assumption is not Boolean.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn qlia_solver_check_assuming(
    solver: *mut qlia_solver,
    n: usize,
    assumptions: *const qlia_term,
) -> qlia_result {
    unsafe { check(solver, n, assumptions) }
}

/// Why the last check answered QLIA_UNKNOWN: "timeout", "memout", "work-limit", "interrupted",
/// "number-size" or "incomplete".
///
/// QLIA_ERROR_STATE: it did not.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn qlia_solver_get_reason_unknown(solver: *mut qlia_solver) -> *mut c_char {
    failure::pointer(|| {
        let reason = unsafe { enter_state(solver, |state| Ok(state.reason_unknown)) }?;
        output::string(&reason.ok_or_else(|| Error::state("the last check did not answer unknown"))?.to_string())
    })
}

/// The names of the named assertions in an unsat core, and their number. With the option
/// `minimal-cores`, no member of the core can be dropped.
///
/// QLIA_ERROR_STATE: the last check did not answer QLIA_UNSAT, or the assertions have changed since.
/// QLIA_ERROR_STOPPED: a limit ran out.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn qlia_solver_get_unsat_core(
    solver: *mut qlia_solver,
    n: *mut usize,
    out: *mut *mut *mut c_char,
) -> qlia_status {
    unsafe {
        output::single(out, || {
            let n = Out::new(n, "n")?;
            let names = enter(solver, |solver| Ok(solver.unsat_core()?))?;
            output::strings(&names).inspect(|_| n.put(names.len()))
        })
    }
}

/// The assumptions in the same core, and their number. It fails as qlia_solver_get_unsat_core does.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn qlia_solver_get_unsat_assumptions(
    solver: *mut qlia_solver,
    n: *mut usize,
    out: *mut *mut qlia_term,
) -> qlia_status {
    unsafe { output::terms(n, out, || enter(solver, |solver| Ok(solver.unsat_assumptions()?))) }
}

/// The best value of objective `index`, counted from 0. `*value` is NULL unless `*optimum` is
/// QLIA_OPTIMUM_FINITE.
///
/// QLIA_ERROR_STATE: the last check did not answer QLIA_SAT, or the assertions have changed since.
/// QLIA_ERROR_ARGUMENT: there are fewer objectives.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn qlia_solver_get_objective(
    solver: *mut qlia_solver,
    index: usize,
    optimum: *mut qlia_optimum,
    value: *mut *mut c_char,
) -> qlia_status {
    unsafe { output::optimum(optimum, value, || objective(enter(solver, |solver| Ok(solver.objectives()?))?, index)) }
}

/// Wherever there is a best model, a value that no model betters for objective `index` while it is optimal for the
/// earlier ones. QLIA_OPTIMUM_UNBOUNDED means that none is known. After QLIA_SAT it is the optimum.
///
/// QLIA_ERROR_STATE: the last check found no model, or the assertions have changed since.
/// QLIA_ERROR_ARGUMENT: there are fewer objectives.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn qlia_solver_get_objective_bound(
    solver: *mut qlia_solver,
    index: usize,
    optimum: *mut qlia_optimum,
    value: *mut *mut c_char,
) -> qlia_status {
    unsafe {
        output::optimum(optimum, value, || objective(enter(solver, |solver| Ok(solver.objective_bounds()?))?, index))
    }
}

fn objective(all: Vec<Extremum>, index: usize) -> Outcome<Option<Extremum>> {
    let missing = || Error::argument(format!("there is no objective {index}, only {}", all.len()));
    Ok(Some(all.get(index).ok_or_else(missing)?.clone()))
}

/// A quantifier-free term equivalent to `formula`. It may use `div` and `mod`. The assertions play no part.
///
/// QLIA_ERROR_ARGUMENT: `formula` is not Boolean.
/// QLIA_ERROR_STOPPED: a limit ran out.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn qlia_solver_eliminate(solver: *mut qlia_solver, formula: qlia_term) -> qlia_term {
    failure::term(|| unsafe { enter(solver, |solver| Ok(solver.eliminate(input::term(formula)?)?)) })
}

/// For `formula`, an `exists`, a term for each of its variables in turn, and their number. The terms have no
/// quantifier and are over its free variables. Wherever `formula` holds, its body holds at them. The assertions
/// play no part.
///
/// QLIA_ERROR_ARGUMENT: `formula` is not an `exists`.
/// QLIA_ERROR_STOPPED: a limit ran out.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn qlia_solver_get_witnesses(
    solver: *mut qlia_solver,
    formula: qlia_term,
    n: *mut usize,
    out: *mut *mut qlia_term,
) -> qlia_status {
    unsafe { output::terms(n, out, || enter(solver, |solver| Ok(solver.witnesses(input::term(formula)?)?))) }
}

/// A conjunction of literals that holds in the last model and implies `formula`. One formula has finitely many.
/// It is quickest for an `exists` whose body was asserted, since the model then has values for its variables.
///
/// QLIA_ERROR_STATE: the last check did not answer QLIA_SAT, or the assertions have changed since.
/// QLIA_ERROR_ARGUMENT: `formula` is not Boolean, or is false in the model.
/// QLIA_ERROR_STOPPED: a limit ran out.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn qlia_solver_project(solver: *mut qlia_solver, formula: qlia_term) -> qlia_term {
    failure::term(|| unsafe { enter(solver, |solver| Ok(solver.project(input::term(formula)?)?)) })
}

/// An interpolant between each two neighbours of the `n_parts` formulas `parts`, and their number.
///
/// The parts are usually assertions or assumptions, or conjunctions of them. The others of those are background.
/// The first part implies the first interpolant, each interpolant and the next part imply the next one, and the last
/// contradicts the last part and the background. Each has no quantifier, and only variables that occur both in an
/// earlier part and in a later one or the background.
///
/// QLIA_ERROR_STATE: the last check did not answer QLIA_UNSAT, or the assertions have changed since.
/// QLIA_ERROR_ARGUMENT: there is no part, or one is not Boolean.
/// QLIA_ERROR_STOPPED: a limit ran out.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn qlia_solver_get_interpolants(
    solver: *mut qlia_solver,
    n_parts: usize,
    parts: *const qlia_term,
    n: *mut usize,
    out: *mut *mut qlia_term,
) -> qlia_status {
    unsafe {
        output::terms(n, out, || {
            enter(solver, |solver| Ok(solver.interpolants(&input::terms(n_parts, parts, "parts")?)?))
        })
    }
}

/// Text with which a checker can confirm the last answer by one query without quantifiers. docs/certificates.md
/// gives the format.
///
/// QLIA_ERROR_STATE: the last check answered neither QLIA_SAT nor QLIA_UNSAT, or the assertions have changed since.
/// QLIA_ERROR_ARGUMENT: two free variables have one name.
/// QLIA_ERROR_STOPPED: a limit ran out. The answer stands.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn qlia_solver_get_certificate(solver: *mut qlia_solver) -> *mut c_char {
    failure::pointer(|| output::string(&unsafe { enter(solver, |solver| Ok(solver.certificate()?)) }?))
}

/// Every counter, summed over the solver's life: their number, their names and their values.
/// Release both arrays.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn qlia_solver_get_statistics(
    solver: *mut qlia_solver,
    n: *mut usize,
    names: *mut *mut *mut c_char,
    values: *mut *mut u64,
) -> qlia_status {
    failure::status(|| unsafe {
        let (n, names, values) = (Out::new(n, "n")?, Out::new(names, "names")?, Out::new(values, "values")?);
        let (labels, counts): (Vec<_>, Vec<_>) = enter(solver, |solver| Ok(solver.statistics()))?.into_iter().unzip();
        let name_block = output::strings(&labels)?;
        values.put(output::words(counts.into_iter()).inspect_err(|_| output::qlia_free(name_block.cast()))?);
        names.put(name_block);
        n.put(labels.len());
        Ok(())
    })
}
